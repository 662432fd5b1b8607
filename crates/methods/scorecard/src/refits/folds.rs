//! The folds: given in a column, or dealt out so that an obligor stays in one.

use plumbline_method::common::{guards, loans};
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::two_samples::Events;
use plumbline_stats::scorecard::binning::Samples;
use plumbline_stats::scorecard::folds::{self, Partition};

use crate::characteristics;

const LEAST_FOLDS: usize = 3;

pub(super) const FOLDS_HELP: &str = "The folds are the levels of `fold`. Without it, obligors are dealt out to `K` folds in order of appearance, \
     those without a default first, so the result does not depend on the seed. Without `obligor`, each row is one.";

pub(super) fn default_role() -> Role<Vec<f64>> {
    loans::default_role().help("Yes or no.")
}

pub(super) fn fold_role() -> Role<Option<Labels>> {
    Role::group("Fold").help("Your own folds, such as years.").named_exactly(&["fold"]).optional()
}

pub(super) fn obligor_role() -> Role<Option<Labels>> {
    Role::identifier("Obligor")
        .help("Keeps an obligor's rows in one fold, so that the model is not tested on those it knows.")
        .optional()
}

pub(super) fn folds_option() -> Setting<u64> {
    Setting::whole("Folds").at_least(2.0).default(10).applies(Applies::WithoutRole("fold".into()))
}

pub(super) fn check_plan(analysis: &Analysis) -> Result<()> {
    if analysis.inputs.values().any(|input| input.columns.contains_key("fold") && input.columns.contains_key("obligor"))
    {
        let message = "The obligor only serves to make folds, and the folds are given. Keep one of the two columns.";
        return Err(Error::invalid_plan(message).at_role("main", "obligor"));
    }
    characteristics::check_plan(analysis)
}

/// The columns and options that decide the folds.
pub(super) struct Division<'a> {
    pub(super) rows: &'a Rows,
    pub(super) default: &'a [f64],
    pub(super) fold: Option<&'a Labels>,
    pub(super) obligor: Option<&'a Labels>,
    pub(super) folds: u64,
    pub(super) alpha: f64,
}

pub(super) struct Folds {
    pub(super) names: Vec<String>,
    /// Each fold's rows and defaults.
    pub(super) counts: Vec<Events>,
    of_row: Vec<u32>,
    /// The sentence on too few obligors in a class, if that is so.
    pub(super) few: Option<String>,
}

impl Folds {
    /// It applies the guards, and reports the values `n` and `defaults`.
    pub(super) fn new(division: Division, report: &mut Report) -> Result<Self> {
        let Division { rows, default, fold, obligor, folds, alpha } = division;
        let totals = loans::obligors(rows, None, Some(default), None)?.totals();
        report.values(Record::new().count("n", "Rows used", rows.count()).count(
            "defaults",
            "Defaults",
            totals.defaults,
        ));
        guards::check_dropped(report, rows, alpha);
        let few = guards::need_defaults(report, rows, &totals)?;

        let at_cause =
            |error: Error| if fold.is_some() { error.at_role("main", "fold") } else { error.at_option("folds") };
        let count = fold.map_or(folds, |labels| labels.names.len() as u64);
        let smaller_class = totals.defaults.min(totals.obligors - totals.defaults);
        if count < LEAST_FOLDS as u64 {
            let message = format!(
                "With {}, their spread says too little. Use at least {LEAST_FOLDS}.",
                format::counted(count as f64, "fold")
            );
            return Err(at_cause(Error::insufficient_data(message)));
        }
        if count as f64 > smaller_class {
            let message = format!(
                "Each of the {} needs both classes, but the smaller class has only {}. Use fewer folds, or more data.",
                format::counted(count as f64, "fold"),
                format::counted(smaller_class, "row")
            );
            return Err(at_cause(Error::insufficient_data(message)));
        }

        let (names, of_row): (Vec<String>, _) = match fold {
            Some(labels) => (labels.names.clone(), labels.codes.clone()),
            None => {
                let of_row = folds::dealt(default, obligor.map(|labels| &labels.codes[..]), count as u32);
                ((1..=count).map(|fold| fold.to_string()).collect(), of_row)
            }
        };
        let counts = Samples::ONE.counts(&of_row, names.len(), Some(default)).concat();
        if let Some(fold) = counts.iter().position(|counts| counts.events == 0.0 || counts.events == counts.size) {
            let lacking = if counts[fold].events == 0.0 { "defaulter" } else { "non-defaulter" };
            let name = format::shortened(&names[fold], 40);
            let message = format!("Fold {name} has no {lacking}, so it has no AUC. Use fewer folds, or more data.");
            return Err(at_cause(Error::insufficient_data(message)));
        }
        Ok(Self { names, counts, of_row, few })
    }

    pub(super) fn count(&self) -> usize {
        self.names.len()
    }

    pub(super) fn partition(&self, fold: usize) -> Partition {
        Partition::of(&self.of_row, fold as u32)
    }
}
