use plumbline_method::common::wording::p_headline;
use plumbline_method::prelude::*;
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;

use super::fit_tests::{self, FitTests, Grouping};
use crate::binomial::{BinomialRows, Sample};
use crate::soundness::{self, LEAST_OBSERVATIONS};
use crate::{examples, literature, roles};

const CLAIM: Claim = Claim { wrong: "the model does not fit its own data", sound: "the model fits its own data" };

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

    let size = format!(
        "{} for {}",
        format::counted(model.width() as f64, "term"),
        format::counted(patterns.first_rows.len() as f64, "pattern")
    );
    if patterns.first_rows.len() <= model.width() && sample.outcomes.total_trials() >= LEAST_OBSERVATIONS {
        let finding = format!(
            "With {size} the model reproduces every pattern's rate by construction, so there is no fit to test."
        );
        report.conclude(Verdict::Info, finding).headline("no test");
    } else {
        let mut judgement = judgement(&tests, &size, options.alpha);
        soundness::binomial_floors(&mut judgement, &sample.outcomes);
        report.judge(judgement).headline(p_headline(tests.least_p_value()));
    }
    report.key_figures(&["n", "patterns", "hl_statistic", "hl_p_value"]);
    Ok(report)
}

/// `size` counts the terms and the patterns.
fn judgement(tests: &FitTests, size: &str, alpha: f64) -> Judgement {
    let figures = if tests.counted.is_empty() {
        format!("with {size}, each test lacks degrees of freedom or large enough counts")
    } else {
        tests.listed()
    };
    let mut judgement = Judgement::new(alpha, CLAIM, figures);
    judgement.family(tests.counted.iter().map(|&(name, p_value)| {
        Test::new(p_value, format!("{name} finds the gaps between observed and expected events too wide"))
    }));
    judgement.remark(tests.widest_gap());
    judgement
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
            "The tests that count are adjusted together, by Holm's method. The verdict is fail if an adjusted p-value is below `alpha`, \
             and warn if it is below twice that. Pearson and deviance do not count if more than a fifth of the patterns' expected events \
             and non-events are below 5, as is usual with one row per loan.",
            soundness::BINOMIAL_FLOOR,
            "A model with a term for every pattern fits by construction, and gets no verdict.",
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
