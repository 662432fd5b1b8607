use plumbline_method::common::predictors::Predictors;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::regression::king_zeng::Correction;
use plumbline_stats::regression::link::Link;

use crate::binomial::{BinomialRows, Sample};
use crate::coefficients::{self, Coefficient, Coefficients, Shifts};
use crate::{examples, literature, plots, roles, row_lists};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::rare_defaults())
}

options! {
    struct Options {
        link: Link = roles::link(),
        population_rate: Option<f64> = Setting::fraction("Event rate in the population")
            .optional()
            .help("For a logit on a sample that over-represents events: moves the intercept to this rate."),
        confidence: f64 = Setting::confidence(),
        max_shift: f64 = Shifts::limit(0.2),
        event_threshold: Option<f64> = roles::event_threshold(),
        positive_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be positive"),
        negative_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be negative"),
        max_rows: u64 = row_lists::max_rows(),
    }
}

fn run(data: BinomialRows, options: Options) -> Result<Report> {
    if options.population_rate.is_some() && options.link != Link::Logit {
        let message =
            "Only a logit can be moved to a population rate by its intercept. Choose that link, or remove the rate.";
        return Err(Error::invalid_option(message).at_option("population_rate"));
    }
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let ((model, fit), outcomes) = (sample.fit(options.link, &mut report)?, &sample.outcomes);
    let offset =
        options.population_rate.map_or(0.0, |rate| Link::Logit.score(rate) - Link::Logit.score(outcomes.rate()));
    let correction = Correction::of(&model.design, outcomes, &fit, offset);
    let (plain, uncorrected) = (fit.estimates(&model.design), fit.probabilities());
    let shifts =
        Shifts(correction.bias.iter().zip(&plain.standard_errors).map(|(bias, error)| -bias / error).collect());
    let coefficients = Coefficients::new(&model, Coefficient::all(&correction.estimates, options.confidence, None))
        .expecting(&options.positive_terms, &options.negative_terms, &mut report)?;

    let (before, after) = (outcomes.mean_of(&uncorrected), outcomes.mean_of(&correction.probabilities));
    let closing = format!(
        " The mean probability goes from {} to {}{}.",
        format::percent(before),
        format::percent(after),
        if options.population_rate.is_some() { ", with the move to the population's rate" } else { "" }
    );
    shifts.conclude(&mut report, &model, options.max_shift, "Removing the rare-event bias", &closing);
    let values = Record::new()
        .count("n", "Rows used", sample.predictors.count())
        .number("intercept_offset", "Intercept offset", offset)
        .decimal("largest_shift", "Largest shift (SE)", shifts.largest())
        .percent("mean_ml", "Mean uncorrected", before)
        .percent("mean_corrected", "Mean corrected", after)
        .percent(
            "mean_adjusted",
            "Mean adjusted",
            correction.adjusted.as_ref().map(|adjusted| outcomes.mean_of(adjusted)),
        );
    let comparison = |place: Option<usize>| {
        Record::new()
            .number("bias", "Bias", place.map(|place| correction.bias[place]))
            .minor()
            .number("ml_estimate", "Uncorrected", place.map(|place| plain.values[place]))
            .decimal("shift", "Shift (SE)", place.map(|place| shifts.0[place]))
    };
    let probability_row = |row: usize| {
        Record::new()
            .count("row", "Row", sample.predictors.data_row(row))
            .percent("ml", "Uncorrected", uncorrected[row])
            .percent("corrected", "Corrected", correction.probabilities[row])
            .percent("adjusted", "Adjusted", correction.adjusted.as_ref().map(|adjusted| adjusted[row]))
    };
    let listed = row_lists::listed(uncorrected.len(), options.max_rows, &mut report);
    report
        .values(values)
        .key_figures(&["n", "largest_shift", "mean_ml", "mean_corrected", "mean_adjusted"])
        .table("coefficients", &coefficients.title("Corrected coefficients"), coefficients.rows(comparison))
        .folded_table("probabilities", "Probabilities by row", listed.map(probability_row))
        .scoring(&model.scorer(Some(options.link), &correction.estimates.values));
    if correction.adjusted.is_none() {
        report.warn(
            "logit_only",
            "The adjustment of probabilities for uncertain coefficients exists only for a logit, so it is left empty.",
        );
    }
    let plain: Vec<_> = Coefficient::all(&plain, options.confidence, None).into_iter().map(Some).collect();
    coefficients::add_chart(&mut report, &model, &[("Corrected", &coefficients.kept), ("Maximum likelihood", &plain)]);
    report.chart(probability_chart(&sample.predictors, &uncorrected, &correction.probabilities));
    Ok(report)
}

fn probability_chart(predictors: &Predictors, uncorrected: &[f64], corrected: &[f64]) -> Chart {
    let (_, greatest) = moments::extremes(uncorrected.iter().copied());
    let dots =
        plots::row_dots(corrected.len(), |row| (uncorrected[row], corrected[row]), |row| predictors.data_row(row));
    Chart::new(
        "Probabilities before and after",
        Axis::linear("Uncorrected", Unit::Percent),
        Axis::linear("Corrected", Unit::Percent),
    )
    .described("Each row's probability from the corrected coefficients, against that from maximum likelihood.")
    .square()
    .layer("No change", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (greatest, greatest)])
    .layer("Row", Mark::Dots, Tone::Primary, dots)
}

const ABOUT: About = About {
    id: "glm.king_zeng",
    title: "Rare-event correction",
    question: "How large is the rare-event bias in coefficients and probabilities?",
    keywords: &["King-Zeng", "bias correction", "prior correction", "oversampling", "low default"],
    help: Help {
        method: &[
            "At the maximum likelihood fit let `Q = x′Vx`. Then `ξ` is `Q (p − ½)` for a logit, `Q η / 2` for a probit and \
             `Q (exp(η) − 1) / 2` for a complementary log-log. The bias is `V X′W ξ`, and is subtracted from the estimates. Their \
             covariance becomes `V* = V (N / (N + k))²`.",
            "With a population rate, the logit of that rate less the logit of the sample's rate is added to the intercept.",
            "The corrected probability `q` comes from the corrected coefficients, and is what the scored rows hold. The adjusted one, \
             `q + (½ − q) q (1 − q) x′V*x`, also averages over their uncertainty.",
        ],
        reading: &[
            "The verdict is warn if the bias of a term exceeds `max_shift` standard errors. The default of 0.2 is our choice.",
        ],
        limits: &[
            "The correction is of first order, and can overshoot with very few events. Under separation use Firth's method.",
            "The table of probabilities lists the first `max_rows` rows. The scored rows have them all.",
        ],
        departures: &[
            "Cho et al. add the bias, which doubles it. We subtract it, as King and Zeng do.",
            "Their corrected probability is printed as the chance of no event, and their `V` is taken at the corrected fit. We give \
             the chance of the event and take `V` at the uncorrected fit, a difference of higher order.",
        ],
        literature: &["King and Zeng (2001), Logistic regression in rare events data.", literature::CHO],
    },
};
