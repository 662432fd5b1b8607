use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::{self, Solution};
use plumbline_stats::regression::firth::Firth;
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::patterns::Patterns;

use crate::binomial::{BinomialRows, Sample, separation_of};
use crate::coefficients::{self, Coefficient, Coefficients, Shifts};
use crate::{examples, literature, roles};

/// Patterns times cubed terms.
const MOST_PROFILE_WORK: f64 = 1e9;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::rare_defaults())
}

options! {
    struct Options {
        intervals: bool = Setting::choice("Intervals and p-values", &[("profile", "Profile likelihood", true), ("wald", "Wald", false)]),
        confidence: f64 = Setting::confidence(),
        max_shift: f64 = Shifts::limit(0.2),
        event_threshold: Option<f64> = roles::event_threshold(),
        positive_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be positive"),
        negative_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be negative"),
    }
}

async fn run(data: BinomialRows, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let model = sample.model(&mut report)?;
    let patterns = Patterns::of(&model.design, &sample.outcomes);
    let design = model.design.on_rows(&patterns.first_rows);
    let firth = Firth::fit(&design, &patterns.outcomes).converged()?;
    let estimates = firth.estimates();

    let mut penalised = Coefficient::all(&estimates, options.confidence, None);
    let work = design.rows() as f64 * (design.width() as f64).powi(3);
    if options.intervals && work > MOST_PROFILE_WORK {
        report.warn("wald_intervals", "The model is too large to profile, so the intervals and p-values are Wald's.");
    } else if options.intervals {
        let places: Vec<usize> = (0..model.width()).collect();
        let profiles = simulator.each(&places, 1, |&place| firth.profile(place, options.confidence)).await?;
        for (coefficient, (p_value, lower, upper)) in penalised.iter_mut().zip(profiles) {
            (coefficient.p_value, coefficient.interval) = (p_value, (lower, upper));
        }
    }
    let coefficients = Coefficients::new(&model, penalised).expecting(
        &options.positive_terms,
        &options.negative_terms,
        &mut report,
    )?;

    let solution = binomial::fit(&design, &patterns.outcomes, Link::Logit, None).converged()?;
    let (plain, shifts) = match &solution {
        Solution::Finite(fit) => {
            let plain = fit.estimates(&design);
            let shifts = Shifts::new(&plain, &estimates.values);
            shifts.conclude(&mut report, &model, options.max_shift, "Removing the small-sample bias", "");
            (Coefficient::all(&plain, options.confidence, None).into_iter().map(Some).collect(), Some(shifts))
        }
        Solution::Separated(separation) => {
            let names = format::list(separation.terms.iter().map(|&place| model.name(place)));
            let finding = format!(
                "The data are separated, so ordinary logistic regression has no finite estimate for {names}. Firth's method estimates \
                 all {} terms, but the size of a separated one comes from the penalty more than from the data.",
                model.width()
            );
            let message = format!("Separated: {names}. There is no maximum likelihood fit to compare with.");
            report.conclude(Verdict::Warn, finding).headline("separation").warn("separation", message);
            (vec![None; model.width()], None)
        }
    };
    let comparison = |place: Option<usize>| {
        Record::new()
            .number("ml_estimate", "Uncorrected", place.and_then(|place| plain[place]).map(|it| it.estimate))
            .decimal("shift", "Shift (SE)", place.zip(shifts.as_ref()).map(|(place, shifts)| shifts.0[place]))
    };
    let values = Record::new()
        .count("n", "Rows used", sample.predictors.count())
        .number("penalised_log_likelihood", "Penalised log-likelihood", firth.penalised_log_likelihood())
        .term("separation", "Separation", separation_of(&solution))
        .decimal("largest_shift", "Largest shift (SE)", shifts.as_ref().map(Shifts::largest));
    report
        .values(values)
        .key_figures(&["n", "separation", "largest_shift"])
        .table("coefficients", &coefficients.title("Penalised coefficients"), coefficients.rows(comparison))
        .scoring(&model.scorer(Some(Link::Logit), &estimates.values));
    coefficients::add_chart(&mut report, &model, &[("Firth", &coefficients.kept), ("Maximum likelihood", &plain)]);
    Ok(report)
}

const ABOUT: About = About {
    id: "glm.firth",
    title: "Firth's penalised logit",
    question: "Do the estimates change once small-sample bias is removed?",
    keywords: &[
        "penalised likelihood",
        "separation",
        "rare events",
        "low default",
        "bias reduction",
        "profile likelihood",
    ],
    help: Help {
        method: &[
            "The estimates maximise `PL = LL + ½ ln det(X′WX)`, which removes the first-order bias of a logit and has a finite \
             maximum even under separation. Standard errors come from `(X′WX)⁻¹` at that maximum.",
            "For profile intervals, `D(c)` is twice the fall in `PL` when one coefficient is held at `c` and the others are refitted. \
             The p-value is the chi-square tail of `D(0)` with one degree of freedom, and the limits are where `D` reaches that \
             distribution's quantile.",
            "A term's shift is its move from the maximum likelihood estimate, in that estimate's standard errors.",
        ],
        reading: &[
            "The verdict is warn on separation, or if a shift exceeds `max_shift`. The default of 0.2 is our choice.",
        ],
        limits: &[
            "The penalty pulls probabilities towards one half, so with rare events the mean prediction exceeds the observed rate.",
            "In a tiny sample the penalised likelihood can have several peaks. The profile follows the one that leads on from the estimate.",
            "If the distinct rows times the cube of the terms exceed a billion, the intervals are Wald's, with a warning.",
        ],
        departures: &[],
        literature: &[
            "Firth (1993), Bias reduction of maximum likelihood estimates.",
            "Heinze and Schemper (2002), A solution to the problem of separation in logistic regression.",
            literature::CHO,
        ],
    },
};
