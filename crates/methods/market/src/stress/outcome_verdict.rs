//! Judges a stress model's forecasts against what happened.

use plumbline_method::prelude::*;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::moments;
use plumbline_stats::market::regression::{chow_test, mean_absolute_percentage_error, prais_winsten_chow_p_value};

use super::outcome::Backtest;
use crate::wording;

const MOST_PERSISTENCE: f64 = 0.95;
const LEAST_OUTCOMES: f64 = 3.0;

const CLAIM: Claim =
    Claim { wrong: "the model does not predict the outcomes", sound: "the model predicts the outcomes well enough" };

pub(super) const METHOD_HELP: &str = "Persistent errors make that test reject too often. So `robust_p_value` repeats it \
    after a Prais-Winsten step: `r` times the row before is taken from every row, and the first is scaled by `√(1 − \
    r²)`, where `r` is the training residuals' autocorrelation held between 0 and 0.95. The bound is the size of the \
    mean error plus Student's one-sided quantile times `σ √((1 + r) / (m (1 − r)))`, in units of `σ`.";

pub(super) const READING_HELP: &str = "The verdict is fail if `robust_p_value` is below `alpha` or the MAPE is above \
    `max_mape`, and warn if that p-value is below twice `alpha`. A pass needs the bound below `material` and at least \
    three outcomes; otherwise the verdict is inconclusive. Extrapolation informs. Without outcomes the method only \
    forecasts.";

pub(super) fn material_option() -> Setting<f64> {
    Setting::number("Material mean error")
        .above(0.0)
        .default(2)
        .help("In residual standard deviations, in either direction. A pass must exclude it.")
}

pub(super) struct Standards {
    pub(super) alpha: f64,
    pub(super) material: f64,
    pub(super) max_mape: Option<f64>,
    pub(super) confidence: f64,
}

/// `remark` ends the finding. Gives the verdict, for the charts to agree with.
pub(super) fn judge(
    backtest: &Backtest,
    observed: &[f64],
    remark: &str,
    standards: &Standards,
    report: &mut Report,
) -> Verdict {
    let pairs = || observed.iter().zip(&backtest.predictions);
    let errors: Vec<f64> = pairs().map(|(observed, (prediction, _))| observed - prediction.value).collect();
    let inside = pairs().filter(|(observed, (_, interval))| interval.contains(**observed)).count() as f64;
    let (training, fit, periods) = (&backtest.training, &backtest.equation.regression, observed.len() as f64);
    let predictors: Vec<Vec<f64>> = (training.predictors.iter().zip(&backtest.later.predictors))
        .map(|((_, early), (_, late))| [&early[..], late].concat())
        .collect();
    let response = [training.response.as_deref().unwrap_or_default(), observed].concat();
    let persistence = backtest.residual_autocorrelation().clamp(0.0, MOST_PERSISTENCE);
    let robust_p_value = prais_winsten_chow_p_value(&response, &predictors, fit.residuals.len(), persistence);
    let (chow, chow_p_value) = chow_test(fit, &response, predictors);
    let mape = wording::if_defined(mean_absolute_percentage_error(observed, &errors));
    let mean_error = moments::mean(&errors);
    let values = Record::new()
        .percent("mape", "MAPE", mape)
        .number("rmse", "RMSE", moments::root_mean_square(errors.iter().copied()))
        .number("mean_error", "Mean error", mean_error)
        .percent("coverage", "Inside the interval", inside / periods)
        .decimal("chow_statistic", "Chow statistic", chow)
        .p_value("chow_p_value", "Chow p-value, for independent errors", chow_p_value)
        .p_value("robust_p_value", "Chow p-value, for persistent errors", robust_p_value);

    let figures = format!(
        "outcomes were on average {} {} the forecast, with {} of {} inside the {} interval",
        format::number(mean_error.abs()),
        if mean_error < 0.0 { "below" } else { "above" },
        format::count(inside),
        format::count(periods),
        format::level(standards.confidence)
    );
    let mut judgement = Judgement::new(standards.alpha, CLAIM, figures);
    judgement.test(robust_p_value);
    let size = Estimate {
        value: mean_error.abs() / fit.sigma,
        standard_error: ((1.0 + persistence) / (periods * (1.0 - persistence))).sqrt(),
        df: fit.df,
    };
    let bound = Bound::new("the size of the true mean error", size.value, size.upper_bound(standards.alpha))
        .between(0.0, standards.material)
        .followed_by("residual standard deviations")
        .resting_on(periods, "held-out period");
    judgement.bound(bound).floor_to_pass(periods, LEAST_OUTCOMES, "outcome");

    let mut headline = format::p_clause(robust_p_value);
    if let Some((mape, most)) = mape.zip(standards.max_mape) {
        let (shown, limit) = (format::percent(mape), format::level(most));
        if mape > most {
            judgement.broken_rule(Verdict::Fail, format!("The MAPE of {shown} is above the limit of {limit}."));
            headline = format!("MAPE {shown}");
        } else {
            judgement.remark(format!("The MAPE of {shown} is within the limit of {limit}."));
        }
    }
    judgement.remark(remark);
    let verdict = judgement.verdict();
    report.values(values).judge(judgement).headline(headline).key_figures(&[
        "robust_p_value",
        "mean_error",
        "bound",
        "coverage",
        "extrapolated",
    ]);
    verdict
}
