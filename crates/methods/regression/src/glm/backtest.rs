use plumbline_method::common::wording::p_headline;
use plumbline_method::data::frame::pick;
use plumbline_method::judge::Level;
use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::credit::obligors::{Tally, Totals};
use plumbline_stats::credit::spiegelhalter::SquaredError;
use plumbline_stats::data::ratio_test::RatioTest;
use plumbline_stats::numerics::normal;
use plumbline_stats::regression::binomial::Outcomes;
use plumbline_stats::regression::fit_tests::{Group, groups};
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;
use plumbline_stats::regression::shift::Stacked;

use super::fit_tests::{self, FitTests, Grouping};
use super::shift::{JoinedColumns, ShiftTest};
use crate::binomial::{BinomialRows, Sample};
use crate::roles::{self, Categories, Numbers};
use crate::soundness::{self, LEAST_IN_CLASS};
use crate::{literature, plots};

const CLAIM: Claim = Claim { wrong: "the model does not hold", sound: "the model holds on new data" };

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
        material: f64 = Setting::material_ratio(2.0),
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
    report.values(values).key_figures(&["holdout_n", "observed", "predicted", "auc", "shift_p_value"]);

    let origins: Vec<usize> = (0..row_scores.len()).map(|row| holdout.predictors.origin(row)).collect();
    let period = period.map(|period| period.on_rows(&origins));
    let joined = JoinedColumns::of(&sample, &holdout);
    let later = Holdout {
        outcomes: &holdout.outcomes,
        probabilities: fit.link.probabilities(&row_scores),
        period: period.as_ref(),
    };
    let mut judgement = later.judgement(&joined.stacked(&model, &fit), &options, &mut report)?;
    if auc.is_finite() {
        judgement.remark(format!(
            "The AUC goes from {} in development to {}.",
            format::decimal(development_auc),
            format::decimal(auc)
        ));
    }
    if let Some(period) = &period {
        let flagged = plots::tone_of(judgement.verdict());
        add_periods(&mut report, period, &holdout, (fit.link, &row_scores), options.confidence, flagged);
    }
    let grouping = Grouping { groups: options.groups, is_fixed: options.grouping, cut_points: options.cut_points };
    let tests = FitTests::add(&mut report, outcomes, (fit.link, &scores), grouping, None)?;
    if judgement.verdict() == Verdict::Pass && tests.least_p_value().min(two_sided) < options.alpha {
        judgement.remark("A test that takes the coefficients as exact rejects, but their own error can explain that, so it only informs.");
    }
    report.judge(judgement);
    Ok(report)
}

/// The holdout's rows, as the fitted model sees them.
struct Holdout<'a> {
    outcomes: &'a Outcomes,
    probabilities: Vec<f64>,
    period: Option<&'a Labels>,
}

impl Holdout<'_> {
    /// Adds the figures of the tests that judge.
    fn judgement(&self, stacked: &Stacked, options: &Options, report: &mut Report) -> Result<Judgement> {
        let shift = ShiftTest::of(stacked, 0..self.probabilities.len());
        let values = Record::new()
            .number("shift_statistic", "Likelihood ratio of separate fits", shift.statistic)
            .count("shift_df", "Its degrees of freedom", shift.df)
            .p_value("shift_p_value", "Separate fits p-value", shift.p_value);
        report.values(values).headline(p_headline(shift.p_value));

        let totals = totals(self.outcomes, &self.probabilities);
        let figures = format!("the holdout had {}", against_predicted(&totals));
        let mut judgement = Judgement::new(options.alpha, CLAIM, &figures);
        judgement.family([Test::new(shift.p_value, format!("{figures}, and calls for other coefficients"))]);
        if shift.p_value.is_nan() {
            judgement.unsettled("The model cannot be fitted to the holdout, so a change in its coefficients is not excluded. Check the holdout's predictors for extreme values.");
        }
        self.judge_latest_period(stacked, options, &mut judgement, report)?;

        let level = Level {
            truth: "the true event rate",
            estimate: "the predicted one",
            too_prudent: "the predicted rate is too high",
            material: options.material,
        };
        let count = RatioTest::of_count(&totals, 0.0, options.alpha).converged()?;
        let (fewer, noun) = soundness::rarer_class(self.outcomes);
        judgement
            .warn_if_too_prudent(&level, &count)
            .bound(level.bound(&count).resting_on(totals.obligors, "holdout observation"))
            .floor(fewer, LEAST_IN_CLASS, &format!("holdout {noun}"));
        Ok(judgement)
    }

    /// Good periods must not hide a model that has just broken, so the latest is a family of its own.
    fn judge_latest_period(
        &self,
        stacked: &Stacked,
        options: &Options,
        judgement: &mut Judgement,
        report: &mut Report,
    ) -> Result<()> {
        let Some(period) = self.period.filter(|period| period.names.len() > 1) else { return Ok(()) };
        let latest = period.names.len() - 1;
        let rows: Vec<usize> = (0..self.probabilities.len()).filter(|&row| period.code(row) == latest).collect();
        let outcomes = self.outcomes.on_rows(&rows);
        let is_testable = soundness::rarer_class(&outcomes).0 >= LEAST_IN_CLASS;
        let p_value = is_testable.then(|| ShiftTest::of(stacked, rows.iter().copied()).p_value);
        report.values(Record::new().p_value("latest_shift_p_value", "The same, for the latest period", p_value));
        let totals = totals(&outcomes, &pick(&self.probabilities, &rows));
        let (name, rates) = (format::shortened(&period.names[latest], 40), against_predicted(&totals));
        let test = Test::new(p_value.unwrap_or(f64::NAN), format!("it had {rates}, and calls for other coefficients"));
        let family = judgement.family([test.at(format!("in the latest period, {name}"))]);

        // This is the second of two families, so it has half of alpha.
        let count = RatioTest::of_count(&totals, 0.0, options.alpha).converged()?;
        if count.p_value < options.alpha / 2.0 && count.ratio >= options.material {
            let test = format::p_clause(count.p_value);
            judgement.suspect(family, format!("The latest period, {name}, had {rates} ({test} by itself). That gap is material, though the period is too small to prove a change in the model."));
        }
        Ok(())
    }
}

fn totals(outcomes: &Outcomes, probabilities: &[f64]) -> Totals {
    Totals {
        obligors: outcomes.total_trials(),
        defaults: outcomes.total_events(),
        pd: outcomes.mean_of(probabilities).min(1.0),
    }
}

fn against_predicted(totals: &Totals) -> String {
    format!("a rate of {} where {} was predicted", format::percent(totals.default_rate()), format::percent(totals.pd))
}

/// `flagged` is the tone of a period outside its band.
fn add_periods(
    report: &mut Report,
    period: &Labels,
    holdout: &Sample,
    (link, scores): (Link, &[f64]),
    confidence: f64,
    flagged: Option<Tone>,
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
        Point::new(x, group.observed_rate()).with_tone(flagged.filter(|_| is_outside(group)))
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
            "The test that judges is the likelihood ratio of separate fits to the development data and the holdout, against one fit to \
             both. It is chi-square, with a degree of freedom for each term that the holdout determines, and allows for the error of the \
             fitted coefficients. With several periods, the latest is also tested by itself, if it has 10 events and 10 non-events.",
            "For the other figures, the coefficients are fixed at their development values. The Pearson, deviance and \
             Hosmer-Lemeshow tests run on the holdout with as many degrees of freedom as there are patterns or groups.",
            "Over the patterns, `S = Σ (Y − M p)²`. With `v = M p (1 − p)`, its standard score is \
             `z = (S − Σ v) / √(Σ v (1 + 2v − 6 p (1 − p)))`. A period's band is its predicted rate plus and minus the normal quantile \
             times `√(Σ v)` over its trials.",
        ],
        reading: &[
            "The verdict is fail if the likelihood ratio's adjusted p-value is below `alpha`, and warn if it is below twice that. It sees a \
             change of level in either direction, and a change in any slope. \
             A latest period whose count of events is significantly high, at `material` times the prediction or more, also warns. \
             The other tests inform.",
            "A pass also needs Clopper and Pearson's upper bound of the holdout's event rate, at `1 − alpha`, to be under `material` times \
             the predicted rate. If it is not, or the holdout has under 10 events or 10 non-events, the verdict is inconclusive.",
        ],
        limits: &[
            "The tests take events as independent, so a shock that is common to a period makes them reject more often. Holdout rows \
             with a level that the fit never saw are left out.",
            "The tests that inform, and the periods' bands, also take the coefficients as known. In simulations of a true model with 300 \
             rows in each sample, Hosmer-Lemeshow rejected 16% of the time at the 5% level, the test of squared error 18% and Pearson's 30%.",
        ],
        departures: &[
            "Cho et al. judge by the tests of fit, and keep the in-sample deductions from their degrees of freedom. Both reject a sound \
             model too often.",
            "Their one-sided test of squared error cannot see over-prediction of rare events, so we show the two-sided one too.",
        ],
        literature: &[literature::HOSMER, literature::CHO],
    },
};
