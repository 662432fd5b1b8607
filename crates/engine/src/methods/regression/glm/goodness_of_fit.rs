use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;

use super::fit_tests::{self, FitTests, Grouping};
use crate::methods::common::wording::p_headline;
use crate::methods::regression::binomial::{BinomialRows, Sample, weak_evidence};
use crate::methods::regression::{examples, literature, roles};
use crate::prelude::*;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::scorecard())
}

options! {
    struct Options {
        link: Link = roles::link(),
        alpha: f64 = Setting::alpha(),
        groups: u64 = fit_tests::groups_option(),
        grouping: bool = fit_tests::grouping_option(),
        cut_points: Option<Vec<f64>> = fit_tests::cut_points_option(),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

fn run(data: BinomialRows, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let (model, fit) = sample.fit(options.link, &mut report)?;
    let patterns = Patterns::of(&model.design, &sample.outcomes);
    let grouping = Grouping { groups: options.groups, is_fixed: options.grouping, cut_points: options.cut_points };
    report.values(Record::new().count("n", "Rows used", sample.predictors.count()));
    let tests = FitTests::add(
        &mut report,
        &patterns.outcomes,
        (fit.link, &patterns.pick(&fit.scores)),
        grouping,
        Some(model.width()),
    )?;

    let verdict = verdict::standard(options.alpha, tests.least_p_value(), []);
    let finding = match verdict {
        Verdict::Fail => {
            format!("The model does not fit its own data ({}).{}", tests.listed(options.alpha), tests.widest_gap())
        }
        Verdict::Pass => format!(
            "No lack of fit shows on the model's own data ({}).{}{}",
            tests.listed(f64::INFINITY),
            tests.widest_gap(),
            weak_evidence(&sample.outcomes)
        ),
        _ => format!(
            "With {} for {}, no test of fit is available: each lacks degrees of freedom or large enough counts.",
            format::counted(model.width() as f64, "term"),
            format::counted(patterns.first_rows.len() as f64, "pattern")
        ),
    };
    report.conclude(verdict, finding).headline(p_headline(tests.least_p_value())).key_figures(&[
        "n",
        "patterns",
        "hl_statistic",
        "hl_p_value",
    ]);
    Ok(report)
}

const ABOUT: About = About {
    id: "glm.goodness_of_fit",
    title: "Goodness of fit",
    question: "Does the model fit the data it was built on?",
    keywords: &["Hosmer-Lemeshow", "Pearson", "deviance", "calibration", "in sample"],
    help: Help {
        method: &[
            "Rows with the same predictors form a pattern. The Pearson statistic and the deviance add up the squared residuals of the \
             `J` patterns, and have `J − k` degrees of freedom for `k` terms.",
            "The Hosmer-Lemeshow test groups the patterns by probability, keeping ties together. A group with `M` trials, `O` events \
             and `E` expected contributes `(O − E)² / (E (1 − E / M))`. The degrees of freedom are the groups less 2.",
        ],
        reading: &[
            "The verdict is fail if a test that counts has a p-value below `alpha`. Pearson and deviance do not count if more than a \
             fifth of the patterns' expected events and non-events are below 5, as is usual with one row per loan.",
        ],
        limits: &[
            "The Hosmer-Lemeshow result moves with the grouping, misses much in small samples and rejects trifles in large ones. A \
             fit to the development data says little about new data: use the backtest.",
            "With continuous predictors nearly every row is its own pattern, and the deviance is then far from chi- \
             square: do not rely on its p-value.",
        ],
        departures: &[],
        literature: &[literature::HOSMER, literature::CHO],
    },
};
