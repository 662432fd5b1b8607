use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::{Fit, Outcomes};
use plumbline_stats::regression::design::{Design, Term};
use plumbline_stats::regression::fit_tests;

use super::ShapeOptions;
use crate::binomial::{self, BinomialRows, Sample};
use crate::coefficients::Coefficient;
use crate::{examples, literature, plots, roles, soundness};

const CLAIM: Claim = Claim { wrong: "the score is bent", sound: "the score can be taken as straight" };
const TERMS: [&str; 3] = ["intercept", "score", "score_squared"];

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::scorecard())
}

fn run(data: BinomialRows, options: ShapeOptions) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let ((_, fit), outcomes) = (sample.fit(options.link, &mut report)?, &sample.outcomes);
    let squares: Vec<f64> = fit.scores.iter().map(|score| score * score).collect();
    let design = Design::new(squares.len(), [Term::Intercept, Term::Number(&fit.scores), Term::Number(&squares)]);
    // Scores that are 0 but for rounding would pass the test of aliasing, which is relative.
    if design.mean_and_spread(1).1 < 1e-9 || design.independent_terms().len() < TERMS.len() {
        let message =
            "The model gives fewer than three clearly distinct scores, so no bend can be seen. Add a predictor.";
        return Err(Error::degenerate_data(message).at_role("main", "predictors"));
    }
    let refit = binomial::finite_fit(&design, outcomes, options.link, |place| TERMS[place].to_owned())?;
    let coefficients = Coefficient::all(&refit.estimates(&design), 0.95, None);
    let (square, ratio) = (coefficients[2], binomial::likelihood_ratio(refit.log_likelihood, fit.log_likelihood));

    let (link, z) = (roles::link_name(options.link), format::fixed(square.statistic(), 2));
    let figures =
        format!("added to the {link} model, the squared score has a z of {z} ({})", format::p_clause(square.p_value));
    let direction = if square.estimate > 0.0 { "little" } else { "much" };
    let mut judgement = Judgement::new(options.alpha, CLAIM, figures);
    judgement.family([Test::new(
        square.p_value,
        format!("the model predicts too {direction} at both extremes, and the squared score has a z of {z}"),
    )]);
    soundness::binomial_floors(&mut judgement, outcomes);
    if judgement.verdict() == Verdict::Fail {
        judgement.remark(format!("A term is missing or bent, or the {link} link does not suit the data."));
    }
    let values = Record::new()
        .count("n", "Rows used", sample.predictors.count())
        .decimal("statistic", "z of the squared score", square.statistic())
        .p_value("p_value", "p-value", square.p_value)
        .number("lr_statistic", "Likelihood ratio", ratio)
        .p_value("lr_p_value", "Likelihood ratio p-value", binomial::chi_square_p_value(ratio, 1));
    let row =
        |(term, it): (&str, &Coefficient)| Record::new().term("term", "Term", term).and(Coefficient::record(Some(*it)));
    report
        .headline(format::p_clause(square.p_value))
        .values(values)
        .judge(judgement)
        .key_figures(&["n", "statistic", "p_value", "lr_p_value"])
        .table("coefficients", "The second fit", TERMS.into_iter().zip(&coefficients).map(row))
        .chart(chart(outcomes, &fit, &coefficients));
    Ok(report)
}

fn chart(outcomes: &Outcomes, fit: &Fit, second: &[Coefficient]) -> Chart {
    let deciles = fit_tests::deciles(outcomes, fit.link, &fit.scores, &fit.scores);
    let (from, to) = plumbline_stats::data::moments::extremes(fit.scores.iter().copied());
    let scores = || (0..=100).map(|step| from + (to - from) * f64::from(step) / 100.0);
    let bent = |score: f64| second.iter().rev().fold(0.0, |sum, it| sum * score + it.estimate);
    Chart::new("Event rate by score", Axis::linear("Score", Unit::Number), Axis::linear("Event rate", Unit::Percent))
        .described("The observed rate in each decile of the score, with the model's curve and the curve that has the squared score.")
        .layer("Model", Mark::Line, Tone::Second, scores().map(|score| (score, fit.link.probability(score))))
        .layer("With the squared score", Mark::Dashed, Tone::Third, scores().map(|score| (score, fit.link.probability(bent(score)))))
        .layer("Observed, with 95% interval", Mark::Dots, Tone::Primary, deciles.iter().map(|it| plots::observed_dot(it.mean_value(), it)))
}

const ABOUT: About = About {
    id: "glm.link_test",
    title: "Link test",
    question: "Is the link, or the score as a whole, misspecified?",
    keywords: &["Pregibon", "specification", "functional form", "RESET"],
    help: Help {
        method: &[
            "The response is refitted with the same link on an intercept, the model's score `η` and `η²`. If the model is right, the \
             square adds nothing. It has a Wald test, and a likelihood ratio test with one degree of freedom.",
        ],
        reading: &[
            "The verdict is fail if the Wald p-value is below `alpha`, and warn if it is below twice that. The Box-Tidwell test may \
             then show which predictor is at fault.",
            soundness::BINOMIAL_FLOOR,
        ],
        limits: &[
            "The test sees one kind of bend, so a pass does not show that no predictor is missing. It needs three distinct scores.",
        ],
        departures: &[
            "Cho et al. describe adding squared diagonals of the hat matrix for each predictor. The \"hat\" of this test is the fitted \
             score, and we use that.",
        ],
        literature: &["Pregibon (1980), Goodness of link tests for generalized linear models.", literature::CHO],
    },
};
