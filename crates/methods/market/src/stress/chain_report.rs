//! The figures, tables, finding and charts of a chain of regressions.

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::market::chain::{Chain, Estimate, Forecast};
use plumbline_stats::market::regression::Regression;

use super::equations::flag;
use crate::wording;

/// On fewer, a standard deviation can be over a quarter higher than its estimate.
const LEAST_ROWS_TO_PASS: usize = 30;

const MOST_SCENARIOS_DRAWN: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    pub(super) width: Option<f64>,
    pub(super) relative: Option<f64>,
    pub(super) pass: f64,
    pub(super) warn: f64,
}

impl Tolerance {
    fn index(self, forecast: &Forecast) -> Option<f64> {
        let width = self.width.or(self.relative.map(|share| 2.0 * share * forecast.whole_chain.value.abs()));
        width.map(|width| width / (6.0 * forecast.standard_error))
    }

    /// `source` says whose index it is, and `rows` how many the chain was fitted on.
    fn judge(self, index: f64, source: &str, rows: usize) -> (Verdict, String) {
        if index >= self.pass && rows < LEAST_ROWS_TO_PASS {
            let finding = format!(
                "The data do not settle whether the chain is precise enough. Its lowest capability index is {} \
                 ({source}), but on {rows} rows the true one could be far lower. It takes at least \
                 {LEAST_ROWS_TO_PASS} to pass. ",
                format::decimal(index)
            );
            return (Verdict::Inconclusive, finding);
        }
        let (verdict, meaning, standing) = match index {
            _ if index >= self.pass => {
                (Verdict::Pass, "precise enough", format!("at least the {} that passes", wording::plain(self.pass)))
            }
            _ if index < self.warn => {
                (Verdict::Fail, "too uncertain", format!("below the minimum of {}", wording::plain(self.warn)))
            }
            _ => (
                Verdict::Warn,
                "barely precise enough",
                format!("short of the {} that passes", wording::plain(self.pass)),
            ),
        };
        (
            verdict,
            format!(
                "The chain is {meaning} for the tolerance: its lowest capability index is {} ({source}), {standing}. ",
                format::decimal(index)
            ),
        )
    }
}

pub(super) struct Findings<'a> {
    pub(super) chain: &'a Chain,
    /// The response and the predictors of each equation, the last one's last.
    pub(super) terms: Vec<(&'a str, Vec<&'a str>)>,
    pub(super) forecasts: Vec<(&'a str, Forecast)>,
    pub(super) tolerance: Tolerance,
    /// `None` if every driver is a direct predictor already.
    pub(super) bypass_p_value: Option<f64>,
    pub(super) alpha: f64,
    pub(super) confidence: f64,
}

impl Findings<'_> {
    fn fits(&self) -> impl Iterator<Item = &Regression> {
        self.chain.stages.iter().map(|stage| &stage.equation.regression).chain([&self.chain.last.regression])
    }

    fn response(&self) -> String {
        self.terms.last().map_or_else(String::new, |(name, _)| format::shortened(name, 40))
    }
}

pub(super) fn fill(found: &Findings, report: &mut Report) {
    let (chain, variances) = (found.chain, found.chain.variances());
    let total = moments::sum(variances.iter().copied());
    let (system_sd, shares) = (total.sqrt(), variances.iter().map(|variance| variance / total).collect::<Vec<f64>>());
    let index = found.tolerance.width.map(|width| width / (6.0 * system_sd));
    let lowest = found
        .forecasts
        .iter()
        .filter_map(|(_, forecast)| found.tolerance.index(forecast))
        .chain(index)
        .reduce(f64::min);
    let values = Record::new()
        .count("n", "Rows used", chain.last.regression.residuals.len())
        .number("system_sd", "System sd", system_sd)
        .number("correlated_sd", "System sd with correlation", chain.correlated_sd())
        .number("chain_rmse", "RMSE of the whole chain", chain.root_mean_square_error())
        .p_value("bypass_p_value", "Bypass p-value", found.bypass_p_value)
        .and(index.map(|index| Record::new().decimal("index", "Capability index", index)))
        .and(lowest.map(|lowest| Record::new().decimal("lowest_index", "Lowest index", lowest)));

    let weakest = found.forecasts.iter().find(|(_, forecast)| found.tolerance.index(forecast) == lowest);
    let source = weakest
        .map_or("on the system sd".to_owned(), |(name, _)| format!("in scenario {}", format::shortened(name, 40)));
    let (verdict, mut finding) = lowest.map_or((Verdict::Info, String::new()), |lowest| {
        found.tolerance.judge(lowest, &source, chain.last.regression.residuals.len())
    });
    finding += &uncertainty(found, system_sd);
    match found.bypass_p_value {
        Some(p_value) if p_value < found.alpha => {
            finding += &format!(
                " The drivers also act outside the chain ({}), which no interval allows for.",
                format::p_clause(p_value)
            );
            report.warn(
                "drivers_bypass_chain",
                format!(
                    "The drivers help to explain {} beyond what the intermediates \
                carry, so the chain misses part of a stress. Consider them as direct predictors.",
                    found.response()
                ),
            );
        }
        Some(p_value) if p_value.is_nan() => {
            report.explain_undefined(
                "undefined_value",
                "There is no bypass test: with the drivers added, the \
                response's equation has too few rows, a redundant term or a perfect fit.",
            );
        }
        _ => {}
    }
    if lowest.is_none() && found.tolerance.relative.is_some() {
        finding += " A relative tolerance needs scenarios, so nothing is judged.";
    }
    report
        .conclude(verdict, finding)
        .headline(lowest.map_or_else(
            || format!("sd {}", format::number(system_sd)),
            |lowest| format!("index {}", format::fixed(lowest, 2)),
        ))
        .values(values)
        .key_figures(&["lowest_index", "system_sd", "correlated_sd", "bypass_p_value", "n"]);
    if !found.forecasts.is_empty() {
        scenario_tables(found, report);
        report.chart(interval_chart(found));
    }
    equation_tables(found, &shares, report);
    let equations = Axis::categories("Equation", found.terms.iter().map(|(name, _)| *name));
    let chart = Chart::new(
        "Where the uncertainty comes from",
        equations,
        Axis::linear("Share of the system variance", Unit::Percent),
    )
    .described("Each equation's share of the variance of the final forecast.")
    .layer("", Mark::Bars, Tone::Primary, shares.into_iter().enumerate());
    report.chart(chart);
}

/// A sentence on the least certain scenario, or on the chain if there is none.
fn uncertainty(found: &Findings, system_sd: f64) -> String {
    let widest = found.forecasts.iter().max_by(|left, right| left.1.standard_error.total_cmp(&right.1.standard_error));
    let Some((name, forecast)) = widest else {
        let last = format::number(found.chain.last.regression.sigma);
        return format!(
            "The forecast of {} has a standard deviation of {} over the whole chain, against {last} in its last \
             equation alone.",
            found.response(),
            format::number(system_sd)
        );
    };
    let Estimate { value, lower, upper } = forecast.whole_chain;
    format!(
        "In the least certain scenario, {}, {} is forecast at {} ({} interval {}), with a standard error {} that of \
         the last equation alone{}.",
        format::shortened(name, 40),
        found.response(),
        format::number(value),
        format::level(found.confidence),
        wording::range(lower, upper),
        wording::above_or_below(forecast.standard_error / forecast.last_stage_standard_error - 1.0),
        if forecast.is_extrapolated { "; it lies outside the history" } else { "" }
    )
}

fn estimate_record(estimate: Estimate) -> Record {
    Record::new().number("predicted", "Predicted", estimate.value).number("lower", "Lower", estimate.lower).number(
        "upper",
        "Upper",
        estimate.upper,
    )
}

fn scenario_tables(found: &Findings, report: &mut Report) {
    let named = |name: &str| Record::new().text("scenario", "Scenario", name);
    let row = |(name, forecast): &(&str, Forecast)| {
        let record = named(name)
            .and(estimate_record(forecast.whole_chain))
            .number("standard_error", "Standard error", forecast.standard_error)
            .number("last_stage_standard_error", "Last stage alone", forecast.last_stage_standard_error)
            .number("independent_standard_error", "With independent stages", forecast.independent_standard_error)
            .minor()
            .number("corner_lower", "Corners, lower", forecast.corners.lower)
            .minor()
            .number("corner_upper", "Corners, upper", forecast.corners.upper)
            .minor()
            .and(found.tolerance.index(forecast).map(|index| Record::new().decimal("index", "Index", index)));
        flag(record, "extrapolated", "Extrapolated", forecast.is_extrapolated)
    };
    let intermediates = found.forecasts.iter().flat_map(|(name, forecast)| {
        let row = move |((variable, _), &estimate): (&(&str, _), &Estimate)| {
            named(name).text("variable", "Intermediate", *variable).and(estimate_record(estimate))
        };
        found.terms.iter().zip(&forecast.intermediates).map(row)
    });
    report.table("scenarios", "By scenario", found.forecasts.iter().map(row)).table(
        "intermediates",
        "Intermediates by scenario",
        intermediates,
    );
    let mut outside: Vec<&str> =
        found.forecasts.iter().filter(|(_, forecast)| forecast.is_extrapolated).map(|(name, _)| *name).collect();
    outside.dedup();
    if let Some(names) = wording::named("scenario", outside) {
        report.warn(
            "extrapolated",
            format!(
                "An equation is used outside its history in {names}. The intervals assume that it still holds there."
            ),
        );
    }
}

fn equation_tables(found: &Findings, shares: &[f64], report: &mut Report) {
    let named = |name: &str| Record::new().text("response", "Equation", name);
    let equations = found.terms.iter().zip(found.fits()).zip(shares).map(|(((name, _), fit), &share)| {
        named(name)
            .count("df", "Degrees of freedom", fit.df)
            .number("sigma", "Residual sd", fit.sigma)
            .decimal("r_squared", "R²", fit.r_squared)
            .percent("variance_share", "Share of the variance", share)
    });
    let coefficients = found.terms.iter().zip(found.fits()).flat_map(|((name, predictors), fit)| {
        let terms = ["intercept"].iter().chain(predictors).zip(&fit.coefficients).zip(fit.standard_errors());
        terms.map(move |((term, &estimate), error)| {
            named(name).text("term", "Term", *term).number("estimate", "Estimate", estimate).number(
                "standard_error",
                "Standard error",
                error,
            )
        })
    });
    report.table("equations", "Equations", equations).table("coefficients", "Coefficients", coefficients);
}

fn interval_chart(found: &Findings) -> Chart {
    let drawn = &found.forecasts[..found.forecasts.len().min(MOST_SCENARIOS_DRAWN)];
    let label = if drawn.len() < found.forecasts.len() {
        format!("The first {MOST_SCENARIOS_DRAWN} scenarios")
    } else {
        "Scenario".to_owned()
    };
    let dots = |pick: fn(&Forecast) -> Estimate| {
        let estimates = drawn.iter().map(move |(_, forecast)| pick(forecast)).enumerate();
        estimates
            .map(|(place, estimate)| Point::from((place, estimate.value)).with_interval(estimate.lower, estimate.upper))
    };
    let title = format!("Forecasts with {} intervals", format::level(found.confidence));
    Chart::new(
        title,
        Axis::categories(label, drawn.iter().map(|(name, _)| *name)),
        Axis::linear(found.response(), Unit::Number),
    )
    .described(
        "Each scenario's forecast with three intervals: the last equation's, the whole chain's, and the corners'.",
    )
    .layer("Last stage alone", Mark::GroupedDots, Tone::Muted, dots(|forecast| forecast.last_stage))
    .layer("Whole chain", Mark::GroupedDots, Tone::Primary, dots(|forecast| forecast.whole_chain))
    .layer("Corners", Mark::GroupedDots, Tone::Second, dots(|forecast| forecast.corners))
}
