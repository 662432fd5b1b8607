use plumbline_schema::results::Cell;
use plumbline_stats::credit::obligors::Tally;
use plumbline_stats::credit::spiegelhalter::SquaredError;
use plumbline_stats::numerics::normal;
use plumbline_stats::regression::fit_tests::{Group, groups};
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;

use super::fit_tests::{self, FitTests, Grouping};
use crate::methods::common::wording::p_headline;
use crate::methods::regression::binomial::{BinomialRows, Sample, weak_evidence};
use crate::methods::regression::roles::{self, Categories, Numbers};
use crate::methods::regression::{literature, plots};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let roles = [("response", "prepaid"), ("count", "deals"), ("predictors", "seasoning"), ("predictors", "incentive")];
    let example = Example::new("Synthetic monthly cohorts of loans: a prepayment model, tested on later months.")
        .main("cohorts_development.csv", &roles)
        .table("holdout", "cohorts_holdout.csv", &[&roles[..], &[("period", "month")]].concat());
    Method::new(ABOUT, run).example(example)
}

columns! {
    struct HoldoutRows as "Rows that the fit has not seen, with the same predictors in the same order." {
        response: Vec<f64> = roles::event(),
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
        count: Option<Vec<f64>> = roles::count(),
        weight: Option<Vec<f64>> = roles::weight(),
        period: Option<Labels> = Role::period("Period").named(&["period", "month", "quarter"]).optional(),
    }
}

tables! {
    struct Tables {
        main: BinomialRows = "Development data",
        holdout: HoldoutRows = "Holdout data",
    }
}

options! {
    struct Options {
        link: Link = roles::link(),
        alpha: f64 = Setting::alpha(),
        confidence: f64 = Setting::confidence(),
        groups: u64 = fit_tests::groups_option(),
        grouping: bool = fit_tests::grouping_option(),
        cut_points: Option<Vec<f64>> = fit_tests::cut_points_option(),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(tables.main, options.event_threshold, &mut report)?;
    let (model, fit) = sample.fit(options.link, &mut report)?;
    let HoldoutRows { rows, response, predictors, categorical, count, weight, period } = tables.holdout;
    let holdout = BinomialRows { rows, response, predictors, categorical, count, weight };
    let holdout = Sample::new(holdout, options.event_threshold, &mut report)?.aligned_to(&model, &mut report)?;
    let design = holdout.design_of(&model)?;
    let row_scores = design.times(&fit.estimates(&model.design).values);
    let patterns = Patterns::of(&design, &holdout.outcomes);
    let (outcomes, scores) = (&patterns.outcomes, patterns.pick(&row_scores));
    let probabilities = fit.link.probabilities(&scores);

    let tallies = outcomes.with(&probabilities).map(|(obligors, defaults, value)| Tally { value, obligors, defaults });
    let error = SquaredError::of(&tallies.collect::<Vec<_>>());
    let (z, observed, predicted) = (error.grouped_z, outcomes.rate(), outcomes.mean_of(&probabilities));
    let (one_sided, two_sided) = (normal::upper_tail(z), 2.0 * normal::upper_tail(z.abs()));
    let (auc, development_auc) = (outcomes.auc(&probabilities), sample.outcomes.auc(&fit.probabilities()));
    let values = Record::new()
        .count("n", "Development rows", sample.predictors.count())
        .count("holdout_n", "Holdout rows", holdout.predictors.count())
        .percent("observed", "Observed rate", observed)
        .percent("predicted", "Predicted rate", predicted)
        .decimal("auc", "Holdout AUC", auc)
        .decimal("accuracy_ratio", "Accuracy ratio", 2.0 * auc - 1.0)
        .decimal("development_auc", "Development AUC", development_auc)
        .number("squared_error", "Squared error", error.grouped_statistic)
        .decimal("z", "Squared error z", z)
        .p_value("z_p_value", "Squared error p-value", one_sided)
        .p_value("z_two_sided_p_value", "Squared error p-value, two-sided", two_sided);
    report.values(values).key_figures(&["holdout_n", "observed", "predicted", "auc", "hl_p_value"]);
    if let Some(period) = period {
        let rows: Vec<usize> = (0..row_scores.len()).map(|row| holdout.predictors.origin(row)).collect();
        add_periods(&mut report, &period.on_rows(&rows), &holdout, (fit.link, &row_scores), options.confidence);
    }
    let grouping = Grouping { groups: options.groups, is_fixed: options.grouping, cut_points: options.cut_points };
    let mut tests = FitTests::add(&mut report, outcomes, (fit.link, &scores), grouping, None)?;
    tests.counted.extend([("squared error", one_sided)].into_iter().filter(|_| !z.is_nan()));

    let (verdict, judgement) = match () {
        () if tests.least_p_value() < options.alpha => {
            (Verdict::Fail, format!("The model does not hold on the holdout ({}).", tests.listed(options.alpha)))
        }
        () if two_sided < options.alpha => {
            let test = format::p_clause(two_sided);
            (
                Verdict::Warn,
                format!(
                    "The holdout's squared error is smaller than the model expects (two-sided {test}), as when rare events are over-predicted."
                ),
            )
        }
        () => (Verdict::Pass, format!("No test rejects the model on the holdout ({}).", tests.listed(f64::INFINITY))),
    };
    let ranking = match auc.is_finite() {
        true => format!(
            ", and its AUC goes from {} in development to {}",
            format::decimal(development_auc),
            format::decimal(auc)
        ),
        false => String::new(),
    };
    let weak = if verdict == Verdict::Pass { weak_evidence(outcomes) } else { String::new() };
    let finding = format!(
        "{judgement} It predicts {} against {} observed{ranking}.{weak}",
        format::percent(predicted),
        format::percent(observed)
    );
    report.conclude(verdict, finding).headline(p_headline(if verdict == Verdict::Warn {
        two_sided
    } else {
        tests.least_p_value()
    }));
    Ok(report)
}

fn add_periods(
    report: &mut Report,
    period: &Labels,
    holdout: &Sample,
    (link, scores): (Link, &[f64]),
    confidence: f64,
) {
    let codes: Vec<f64> = period.codes.iter().map(|&code| code.into()).collect();
    let cuts: Vec<f64> = (1..period.names.len()).map(|code| code as f64 - 0.5).collect();
    let periods = groups(&holdout.outcomes, link, scores, &codes, &cuts);
    let band = |group: &Group| {
        let (lower, upper) = normal::interval(group.expected_rate(), group.variance.sqrt() / group.trials, confidence);
        (lower.max(0.0), upper.min(1.0))
    };
    let is_outside = |group: &Group| !(band(group).0..=band(group).1).contains(&group.observed_rate());
    let row = |(name, group): (&String, &Group)| {
        Record::new()
            .text("period", "Period", name)
            .number("trials", "Trials", group.trials)
            .number("events", "Events", group.events)
            .percent("observed", "Observed", group.observed_rate())
            .percent("predicted", "Predicted", group.expected_rate())
            .percent("lower", "Lower", band(group).0)
            .percent("upper", "Upper", band(group).1)
            .cell(Unit::Term, "outside", "Outside", Cell::Flag(is_outside(group)))
    };
    let (axis, places) = plots::time_axis("Period", period);
    let placed = || places.iter().copied().zip(&periods);
    let predicted =
        |(x, group): (f64, &Group)| Point::new(x, group.expected_rate()).with_interval(band(group).0, band(group).1);
    let observed = |(x, group): (f64, &Group)| {
        Point::new(x, group.observed_rate()).with_tone(is_outside(group).then_some(Tone::Fail))
    };
    let chart = Chart::new("Observed and predicted by period", axis, Axis::linear("Event rate", Unit::Percent))
        .described("Each holdout period's observed rate, against the predicted rate and the band that chance allows.")
        .layer(format!("{} band", format::level(confidence)), Mark::Band, Tone::Second, placed().map(predicted))
        .layer("Predicted", Mark::Line, Tone::Second, placed().map(|(x, group)| (x, group.expected_rate())))
        .layer("Observed", Mark::Dots, Tone::Primary, placed().map(observed));
    report.table("periods", "By period", period.names.iter().zip(&periods).map(row)).chart(chart);
}

const ABOUT: About = About {
    id: "glm.backtest",
    title: "Holdout backtest",
    question: "Does the fitted model hold on data it has not seen?",
    keywords: &["out of sample", "out of time", "Hosmer-Lemeshow", "prepayment", "squared error"],
    help: Help {
        method: &[
            "The model is fitted on the development data, and its coefficients are then fixed. The Pearson, deviance and \
             Hosmer-Lemeshow tests run on the holdout with as many degrees of freedom as there are patterns or groups.",
            "Over the patterns, `S = Σ (Y − M p)²`. With `v = M p (1 − p)`, its standard score is \
             `z = (S − Σ v) / √(Σ v (1 + 2v − 6 p (1 − p)))`. A period's band is its predicted rate plus and minus the normal quantile \
             times `√(Σ v)` over its trials.",
        ],
        reading: &[
            "The verdict is fail if a test of fit that counts rejects, or if `z` is too high. It is warn if only the two-sided test of \
             `z` rejects. Pearson and deviance count only where the patterns are large.",
        ],
        limits: &[
            "The tests take events as independent and the coefficients as known. A common shock or a small development sample makes \
             them reject more often. Holdout rows with a level that the fit never saw are left out.",
            "This matters: in simulations of a true model with a holdout as large as the development sample (300 rows \
             each), Hosmer-Lemeshow rejected 16% of the time at the 5% level, the test of squared error 18% and \
             Pearson's 30%.",
        ],
        departures: &[
            "Cho et al. keep the in-sample deductions from the degrees of freedom, which rejects a sound model too often.",
            "Their one-sided test of squared error cannot see over-prediction of rare events. We keep it, and warn on the two-sided one.",
        ],
        literature: &[literature::HOSMER, literature::CHO],
    },
};
