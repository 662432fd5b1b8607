//! The option that lists copula families.

use plumbline_method::prelude::*;
use plumbline_stats::capital::copula::Family;

/// A family with its name in a plan and its name in a sentence.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Named {
    pub(super) id: &'static str,
    pub(super) label: &'static str,
    pub(super) family: Family,
}

const ALL: [Named; 7] = [
    Named { id: "gaussian", label: "Gaussian", family: Family::Gaussian },
    Named { id: "t", label: "t", family: Family::Student },
    Named { id: "clayton", label: "Clayton", family: Family::Clayton { survival: false } },
    Named { id: "gumbel", label: "Gumbel", family: Family::Gumbel { survival: false } },
    Named { id: "frank", label: "Frank", family: Family::Frank },
    Named { id: "survival_clayton", label: "survival Clayton", family: Family::Clayton { survival: true } },
    Named { id: "survival_gumbel", label: "survival Gumbel", family: Family::Gumbel { survival: true } },
];

pub(super) fn option() -> Setting<Vec<String>> {
    Setting::labels("Copula families")
        .default(ALL[..5].iter().map(|named| named.id).collect::<Vec<_>>())
        .help("Any of gaussian, t, clayton, gumbel, frank, survival_clayton and survival_gumbel.")
}

pub(super) fn chosen(ids: &[String]) -> Result<Vec<Named>> {
    let refuse = |problem: &str| {
        let known = ALL.map(|named| named.id).join(", ");
        Err(Error::invalid_option(format!("The copula families (families) {problem}. Choose among {known}."))
            .at_option("families"))
    };
    let mut chosen = Vec::new();
    for id in ids {
        match ALL.into_iter().find(|named| named.id == id) {
            None => return refuse(&format!("include \"{}\", which is not one", format::shortened(id, 40))),
            Some(named) if chosen.contains(&named) => return refuse(&format!("list {id} twice")),
            Some(named) => chosen.push(named),
        }
    }
    if chosen.is_empty() { refuse("are an empty list") } else { Ok(chosen) }
}

/// `figure` names the tau that is not positive.
pub(super) fn warn_left_out(report: &mut Report, left_out: &[&str], figure: &str, tau: f64) {
    if !left_out.is_empty() {
        let message = format!(
            "Left empty for want of positive dependence, as {figure} is {}: {}.",
            format::decimal(tau),
            format::list(left_out)
        );
        report.warn("family_not_applicable", message);
    }
}
