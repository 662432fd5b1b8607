use plumbline_method::common::{grades, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::moment_matching::{self, RATIO_ROUNDING};
use plumbline_stats::credit::obligors::Totals;

use super::portfolio::{self, GradedLoans, Portfolio};
use crate::wording;

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("default", "defaults"), ("pd", "pd"), ("count", "obligors")];
    Method::new(ABOUT, run)
        .example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles).option("target_pd", 0.015))
}

options! {
    struct Options {
        target_pd: Option<f64> = portfolio::target_pd_option("Without it: the default rate, or else the current mean PD."),
        target_ar: Option<f64> = portfolio::target_ratio_option("Without it: the one that the default rates imply, or else the current PDs."),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

fn run(loans: GradedLoans, options: Options) -> Result<Report> {
    let missing = portfolio::missing_target(options.target_pd, options.target_ar);
    if let Some(option) = missing.filter(|_| loans.default.is_none() && loans.pd.is_none()) {
        let message = "With neither defaults nor PDs to take them from, both the target mean PD and the target accuracy ratio must be given.";
        return Err(Error::invalid_plan(message).at_option(option));
    }
    let portfolio = loans.portfolio(options.grade_order.as_deref())?;
    let positions = moment_matching::positions(&portfolio.grades);
    if let Some((_, label)) =
        positions.iter().zip(&portfolio.labels).find(|&(&position, _)| !(position > 0.0 && position < 1.0))
    {
        let message = format!(
            "Every obligor of grade {label} defaulted, which leaves it no position among the non-defaulters. Leave that grade out, or \
             merge it with its neighbour."
        );
        return Err(Error::degenerate_data(message).at_role("main", "grade"));
    }
    let (target_pd, target_ar) = targets(&portfolio, &options, loans.default.is_some())?;
    let curve = moment_matching::fit(&portfolio.grades, target_pd, target_ar).converged()?;

    let values = Record::new()
        .percent("target_pd", "Target mean PD", target_pd)
        .decimal("target_ar", "Target accuracy ratio", target_ar)
        .number("intercept", "Intercept", curve.intercept)
        .number("slope", "Slope", curve.slope);
    let finding = format!(
        "For a mean PD of {} and an accuracy ratio of {}, the curve runs {}.{}{}",
        format::percent(target_pd),
        format::decimal(target_ar),
        portfolio.span(&curve.pds),
        if options.target_ar.is_none() { portfolio.weak_evidence() } else { String::new() },
        portfolio.misfit(&curve.pds),
    );
    let mut report = portfolio.report(values, |place| portfolio::calibrated_record(positions[place], curve.pds[place]));
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("PD {}", format::percent(target_pd)))
        .key_figures(&["obligors", "pd", "default_rate", "target_pd", "target_ar"])
        .chart(portfolio.calibration_chart(&curve.pds));
    Ok(report)
}

/// The mean PD and the accuracy ratio, given or derived, once it is known that a curve can reach them.
fn targets(portfolio: &Portfolio, options: &Options, has_defaults: bool) -> Result<(f64, f64)> {
    let (source, rate_of): (_, fn(&Totals) -> f64) =
        if has_defaults { ("default rates", Totals::default_rate) } else { ("current PDs", |totals| totals.pd) };
    let rates: Vec<f64> = portfolio.grades.iter().map(rate_of).collect();
    let refuse = |option, message: String| Err(Error::degenerate_data(message).at_option(option));

    let mean_pd = options.target_pd.unwrap_or(rate_of(&portfolio.whole));
    if !(mean_pd > 0.0 && mean_pd < 1.0) {
        return refuse(
            "target_pd",
            format!(
                "The {source} are all {}, which no curve has as its mean. Give a target mean PD.",
                format::level(mean_pd)
            ),
        );
    }
    let ratio = options.target_ar.unwrap_or_else(|| moment_matching::implied_ratio(&portfolio.grades, &rates));
    if options.target_ar.is_none() && !(ratio > RATIO_ROUNDING && ratio < 1.0) {
        let implied = if ratio.is_nan() {
            "no accuracy ratio".to_owned()
        } else {
            format!("an accuracy ratio of {}", format::decimal(ratio))
        };
        return refuse(
            "target_ar",
            format!(
                "The {source} imply {implied}, and a curve needs one between 0 and 1. Check the grade order, or give a target accuracy ratio."
            ),
        );
    }
    let limit = moment_matching::ratio_limit(&portfolio.grades, mean_pd);
    if ratio >= limit - RATIO_ROUNDING {
        let [ratio, limit] = [ratio, limit].map(|ratio| format::fixed(ratio, 4));
        return refuse(
            "target_ar",
            format!(
                "An accuracy ratio of {ratio} is out of reach: with these grades and this mean PD the limit is {limit}, when all defaults \
                 fall in the worst grades. Give a target below that."
            ),
        );
    }
    Ok((mean_pd, ratio))
}

const ABOUT: About = About {
    id: "pd.calibrate_qmm",
    title: "Moment matching",
    question: "What PD per grade gives a chosen mean PD and accuracy ratio?",
    keywords: &[
        "QMM",
        "quasi moment matching",
        "Tasche",
        "calibration",
        "recalibration",
        "central tendency",
        "master scale",
    ],
    help: Help {
        method: &[
            "A grade's position `F` is the share of non-defaulters in worse grades plus half the share in its own. Without defaults, \
             all obligors are used. Its calibrated PD is `1 / (1 + exp(a + b Φ⁻¹(F)))`.",
            "The intercept `a` and the slope `b` are solved for so that the mean PD over all obligors and the implied accuracy ratio hit \
             their targets. The implied ratio is the one that the grades would show if each defaulted exactly at its PD.",
            "A target that is not given comes from the grades' default rates, or without defaults from their current PDs.",
        ],
        reading: &[
            "The curve always rises with the grade and gives a PD above 0 to grades without defaults. Set the target mean PD to the \
             long-run default rate to move a scale to that level.",
            portfolio::NO_VERDICT,
        ],
        limits: &[
            "Two parameters cannot follow a kink in the default rates, and the PDs of the best grades are extrapolated: compare the \
             curve with the dots. It carries no margin of conservatism.",
            "Coarse grades cap the accuracy ratio, at the value reached when all defaults fall in the worst ones. A target at or above \
             that is refused. At most 10,000 grades are taken.",
        ],
        departures: &[],
        literature: &["Tasche (2013), The art of probability-of-default curve calibration.", wording::CHO],
    },
};
