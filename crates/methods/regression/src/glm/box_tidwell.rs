use plumbline_method::common::predictors::{Model, require_more_than_terms};
use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::{Fit, Outcomes};
use plumbline_stats::regression::design::Term;
use plumbline_stats::regression::fit_tests::{self, Group};

use super::ShapeOptions;
use crate::binomial::{self, BinomialRows, Sample};
use crate::coefficients::Coefficient;
use crate::{examples, literature, plots, roles, soundness};

const CLAIM: Claim =
    Claim { wrong: "straight lines do not fit the predictors", sound: "straight lines will do for the predictors" };

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::scorecard())
}

fn is_testable(values: &[f64]) -> bool {
    let mut others = values.iter().filter(|&value| Some(value) != values.first());
    let second = others.next();
    values.iter().all(|value| (0.0..1e300).contains(value)) && others.any(|value| Some(value) != second)
}

fn run(data: BinomialRows, options: ShapeOptions) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let ((model, fit), outcomes) = (sample.fit(options.link, &mut report)?, &sample.outcomes);
    let testable: Vec<_> = model.kept_numbers().filter(|(.., values)| is_testable(values)).collect();
    let bend = |&value: &f64| if value == 0.0 { 0.0 } else { value * value.ln() };
    let bends: Vec<Vec<f64>> = testable.iter().map(|(.., values)| values.iter().map(bend).collect()).collect();
    let extended = model.design.extended(bends.iter().map(|values| Term::Number(values)));
    let kept = extended.independent_terms();
    let tested: Vec<_> = kept.iter().filter_map(|term| Some(testable[term.checked_sub(model.width())?])).collect();
    explain_untested(&mut report, &model, &tested.iter().map(|test| test.1).collect::<Vec<_>>())?;
    require_more_than_terms(outcomes.total_trials(), kept.len())?;

    let (design, first_added) = (extended.with_terms(&kept), kept.len() - tested.len());
    let name_of = |place: usize| match place.checked_sub(first_added) {
        Some(added) => format!("the x ln x term of {}", tested[added].1),
        None => model.name(kept[place]).to_owned(),
    };
    let refit = binomial::finite_fit(&design, outcomes, options.link, name_of)?;
    let added = Coefficient::all(&refit.estimates(&design), 0.95, None).split_off(first_added);
    let slopes = fit.estimates(&model.design).values;
    let power = |test: usize| 1.0 + added[test].estimate / slopes[tested[test].0];
    let row = |test: usize| {
        let name = Record::new().text("predictor", "Predictor", tested[test].1);
        name.and(Coefficient::record(Some(added[test]))).decimal("power", "Suggested power", power(test))
    };

    let statistic = binomial::likelihood_ratio(refit.log_likelihood, fit.log_likelihood);
    let p_value = binomial::chi_square_p_value(statistic, tested.len());
    let bends: Vec<(&str, Coefficient)> = tested.iter().map(|test| test.1).zip(added.iter().copied()).collect();
    let least = added.iter().map(|bend| bend.p_value).fold(f64::NAN, f64::min);
    let mut judgement = judgement(p_value, &bends, options.alpha);
    soundness::binomial_floors(&mut judgement, outcomes);
    if judgement.verdict() == Verdict::Fail {
        judgement.remark("Try a transformation or bands.");
    } else if judgement.verdict() == Verdict::Pass && least < options.alpha {
        judgement
            .remark(format!("Taken alone, one term has {}, but only the joint test counts.", format::p_clause(least)));
    }
    let values = Record::new()
        .count("n", "Rows used", sample.predictors.count())
        .p_value("min_p_value", "Least p-value", least)
        .number("lr_statistic", "Joint likelihood ratio", statistic)
        .count("lr_df", "Degrees of freedom", tested.len())
        .p_value("lr_p_value", "Joint p-value", p_value);
    report
        .values(values)
        .judge(judgement)
        .headline(format::p_clause(p_value))
        .key_figures(&["n", "lr_statistic", "lr_p_value", "min_p_value"])
        .table("tests", "The added x ln x terms", (0..tested.len()).map(row));
    for (_, name, values) in model.kept_numbers().take(plots::MOST_CHARTS) {
        report.chart(decile_chart(name, values, outcomes, &fit));
    }
    Ok(report)
}

/// `p_value` is the joint test's, and `bends` are the predictors' names and added terms.
fn judgement(p_value: f64, bends: &[(&str, Coefficient)], alpha: f64) -> Judgement {
    let tested = format::counted(bends.len() as f64, "predictor");
    let by_size = |left: &&(&str, Coefficient), right: &&(&str, Coefficient)| {
        left.1.statistic().abs().total_cmp(&right.1.statistic().abs())
    };
    let clearest = bends.iter().max_by(by_size).map_or(String::new(), |(name, bend)| {
        format!(
            ", and the clearest bend is that of {name}, which curves {}",
            if bend.estimate > 0.0 { "upwards" } else { "downwards" }
        )
    });
    let mut judgement =
        Judgement::new(alpha, CLAIM, format!("the joint test of {tested} gives {}", format::p_clause(p_value)));
    judgement.family([Test::new(p_value, format!("the joint test covers {tested}{clearest}"))]);
    judgement
}

fn explain_untested(report: &mut Report, model: &Model, tested: &[&str]) -> Result<()> {
    const NEEDS: &str = "The test needs a numeric predictor with no negative value and more than two distinct ones";
    if tested.is_empty() {
        let message = format!("No predictor can be tested. {NEEDS}: add one, or use the link test.");
        return Err(Error::degenerate_data(message).at_role("main", "predictors"));
    }
    let names = model.predictors.numbers.iter().map(|(name, _)| name.as_str());
    let untested: Vec<&str> = names.filter(|name| !tested.contains(name)).collect();
    if !untested.is_empty() {
        report.warn(
            "not_testable",
            format!("Not tested: {}. {NEEDS}, whose x ln x term is not aliased.", format::list(untested)),
        );
    }
    Ok(())
}

fn decile_chart(name: &str, values: &[f64], outcomes: &Outcomes, fit: &Fit) -> Chart {
    let deciles = fit_tests::deciles(outcomes, fit.link, &fit.scores, values);
    // Half an event either way keeps a decile with one outcome on the chart.
    let on_scale =
        |group: &Group, events: f64| (group.mean_value(), fit.link.score((events + 0.5) / (group.trials + 1.0)));
    let rate = Axis::linear(format!("Rate on the {} scale", roles::link_name(fit.link)), Unit::Decimal);
    Chart::new(format!("Rate by decile of {name}"), Axis::linear(name, Unit::Number), rate)
        .described("The observed and the fitted rate of each decile on the link scale. A bend in their gap is what the test looks for.")
        .square()
        .layer("Fitted", Mark::Line, Tone::Second, deciles.iter().map(|group| on_scale(group, group.expected)))
        .layer("Observed", Mark::Dots, Tone::Primary, deciles.iter().map(|group| on_scale(group, group.events)))
}

const ABOUT: About = About {
    id: "glm.box_tidwell",
    title: "Box-Tidwell test",
    question: "Is each numeric predictor linear on the link scale?",
    keywords: &["linearity", "functional form", "transformation", "specification"],
    help: Help {
        method: &[
            "The term `x ln x`, which is 0 at 0, is added for every testable predictor at once, and the model is refitted. Each added \
             term has a Wald test, and all together a likelihood ratio test.",
            "The suggested power is 1 plus the added coefficient over the predictor's coefficient in the original model.",
        ],
        reading: &[
            "The joint test judges: the verdict is fail if its p-value is below `alpha`, and warn if it is below twice that. The terms' \
             own p-values show where to look, but among many predictors one may be small by chance.",
            soundness::BINOMIAL_FLOOR,
            "A power near 0 points to a logarithm, and one near 2 to a square. It is a first guess, and wild for a weak predictor.",
        ],
        limits: &[
            "A predictor with a negative value or only two values cannot be tested. The test sees smooth bends, not steps.",
            "The charts add half an event and half a non-event to each decile, and cover the first 24 numeric predictors.",
        ],
        departures: &[],
        literature: &["Box and Tidwell (1962), Transformation of the independent variables.", literature::CHO],
    },
};
