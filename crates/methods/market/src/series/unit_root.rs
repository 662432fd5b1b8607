//! What the unit-root tests share: the choice of lags, the figures, the finding and the charts.

use plumbline_method::prelude::*;
use plumbline_stats::market::mackinnon;
use plumbline_stats::market::regression::{Regression, Unfit};
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::unit_root::{self, Lags, Model, UnitRoot};

use super::stationarity::{self, Pair, Prewhitened};
use crate::series_input::Series;
use crate::{checks, settings};

pub(super) const LEAST_VALUES: usize = 12;

const MODELS: &[(&str, &str, Model)] = &[
    ("constant", "A constant", Model::Constant),
    ("trend", "A constant and a trend", Model::Trend),
    ("none", "None", Model::None),
];

#[derive(Clone, Copy)]
pub(super) enum LagRule {
    Akaike,
    Schwarz,
    CubeRoot,
}

const LAG_RULES: &[(&str, &str, LagRule)] = &[
    ("aic", "Lowest AIC", LagRule::Akaike),
    ("bic", "Lowest BIC", LagRule::Schwarz),
    ("cube_root", "Cube root of the length", LagRule::CubeRoot),
];

pub(super) fn model_option() -> Setting<Model> {
    Setting::choice("Fixed terms", MODELS).help("Take a trend for a series that grows, such as the log of GDP.")
}

/// For the tests that always have a constant.
pub(super) fn constant_or_trend_option() -> Setting<Model> {
    Setting::choice("Fixed terms", &MODELS[..2])
}

pub(super) fn lags_option() -> Setting<Option<u64>> {
    Setting::whole("Lags").help("Otherwise the rule chooses.").optional()
}

pub(super) fn lag_rule_option() -> Setting<LagRule> {
    Setting::choice("Rule for the lags", LAG_RULES)
}

pub(super) fn max_lags_option() -> Setting<Option<u64>> {
    Setting::whole("Most lags to try").when("lag_rule", &["aic", "bic"]).advanced().optional()
}

#[derive(Clone, Copy)]
pub(super) struct LagChoice {
    pub(super) fixed: Option<u64>,
    pub(super) rule: LagRule,
    pub(super) most: Option<u64>,
}

impl LagChoice {
    pub(super) fn by(rule: LagRule) -> Self {
        Self { fixed: None, rule, most: None }
    }
}

/// `insufficient_data` for more lags than `cap`.
pub(super) fn within_cap(lags: u64, cap: usize, count: usize) -> Result<usize> {
    if lags <= cap as u64 {
        return Ok(lags as usize);
    }
    let message = format!(
        "A series of {} values bears at most {} here, not {}. Use fewer lags, or add rows.",
        format::count(count as f64),
        format::counted(cap as f64, "lag"),
        format::count(lags as f64)
    );
    Err(Error::insufficient_data(message).at_option("lags"))
}

/// Guards a sum of products at every lag.
pub(super) fn check_lag_work(count: usize, lags: usize) -> Result<()> {
    checks::affordable(count as f64 * lags as f64, 5e8, "lags", "Use fewer lags.")
}

/// `name` is that of the series, for an error.
pub(super) fn dickey_fuller(values: &[f64], name: &str, model: Model, choice: LagChoice) -> Result<UnitRoot> {
    let count = values.len();
    checks::enough(count, LEAST_VALUES, "usable value")?;
    let cap = unit_root::lag_cap(count, model);
    let most = cap.min(choice.most.map_or_else(|| unit_root::default_search_lags(count), settings::size));
    let lags = match (choice.fixed, choice.rule) {
        (Some(lags), _) => Lags::Fixed(within_cap(lags, cap, count)?),
        (None, LagRule::Akaike) => Lags::Akaike(most),
        (None, LagRule::Schwarz) => Lags::Schwarz(most),
        (None, LagRule::CubeRoot) => Lags::Fixed(cap.min(unit_root::cube_root_lags(count))),
    };
    check_regression_work(count, lags)?;
    unit_root::dickey_fuller(values, model, lags).map_err(|cause| too_regular(cause, name))
}

/// As `series.adf` gives it by default, and NaN where that has none. A very long series searches fewer lags, to keep
/// within the limit on a regression's work.
pub(super) fn default_p_value(series: &Series, model: Model) -> f64 {
    let count = series.values.len();
    let affordable = (1e9 / count as f64).sqrt() as usize;
    let most = unit_root::default_search_lags(count).min(affordable);
    let choice = LagChoice { most: Some(most as u64), ..LagChoice::by(LagRule::Akaike) };
    let test = dickey_fuller(&series.values, &series.name, model, choice);
    test.map_or(f64::NAN, |test| mackinnon::tau_p_value(test.tau, model, 1))
}

/// The error names the most lags that fit, beside the option that sets them.
fn check_regression_work(count: usize, lags: Lags) -> Result<()> {
    // The other terms are the constant, the trend and the last level.
    let load = |lags: usize| checks::regression_load(count, lags + 3);
    let (option, label) = if let Lags::Fixed(_) = lags { ("lags", "Lags") } else { ("max_lags", "Most lags to try") };
    let remedy = match (0..=lags.most()).take_while(|&lags| load(lags) <= 1.0).last() {
        Some(most) => format!("Set \"{label}\" to {most} or fewer, or test a shorter series."),
        None => "Test a shorter series.".to_owned(),
    };
    checks::within_limit(load(lags.most()), &remedy).map_err(|error| error.at_option(option))
}

pub(super) fn too_regular(cause: Unfit, name: &str) -> Error {
    let problem = match cause {
        Unfit::Aliased(_) => "a term of the test's regression follows from the others",
        Unfit::Perfect => "the test's regression fits it exactly",
    };
    let message = format!(
        "There is too little chance variation in {name}: {problem}. Check the column, or try fewer lags or fixed \
         terms."
    );
    Error::degenerate_data(message).at_input("main")
}

/// The series on a constant, and on a trend if the model has one.
pub(super) fn on_fixed_terms(series: &Series, model: Model) -> Result<Regression> {
    Regression::fit(&series.values, true, model.trend(series.values.len()).into_iter().collect())
        .map_err(|cause| too_regular(cause, &series.name))
}

/// The lags of a long-run variance by the short rule.
pub(super) fn short_bandwidth(count: usize) -> usize {
    unit_root::bandwidth(4.0, count)
}

/// "unemployment around a constant mean".
pub(super) fn subject(series: &Series, model: Model) -> String {
    let around = match model {
        Model::None => "around zero",
        Model::Constant => "around a constant mean",
        Model::Trend => "around a linear trend",
    };
    format!("{} {around}", series.name)
}

pub(super) fn warn_if_short(count: usize, report: &mut Report) {
    if count < 50 {
        report.warn(
            "small_sample",
            format!("With {count} values the test has little power, so a failure to reject says little."),
        );
    }
}

pub(super) fn critical_record([one, five, ten]: [f64; 3]) -> Record {
    Record::new()
        .decimal("critical_1", "Critical tau at 1%", one)
        .decimal("critical_5", "Critical tau at 5%", five)
        .decimal("critical_10", "Critical tau at 10%", ten)
}

/// `test_name` is that of the unit-root test, for a sentence.
pub(super) fn conclude(
    series: &Series,
    test_name: &'static str,
    test: &UnitRoot,
    model: Model,
    alpha: f64,
    report: &mut Report,
) -> Result<()> {
    let (p_value, critical) =
        (mackinnon::tau_p_value(test.tau, model, 1), mackinnon::critical_values(model, 1, test.rows));
    let count = series.values.len();
    let pair = Pair {
        claim: stationarity::SERIES,
        subject: subject(series, model),
        count,
        unit_root_test: test_name,
        unit_root_p_value: p_value,
        kpss: Prewhitened::of(&on_fixed_terms(series, model)?.residuals, model, short_bandwidth(count)),
    };
    let values = Record::new()
        .count("n", "Values", series.values.len())
        .count("lags", "Lags", test.lags)
        .count("rows", "Rows in the regression", test.rows)
        .decimal("tau", "Tau", test.tau)
        .p_value("p_value", "p-value", p_value)
        .decimal("rho", "Rho", test.rho)
        .p_value("rho_p_value", "p-value of rho", mackinnon::rho_p_value(test.rho, model))
        .and(critical_record(critical));
    let differences = series.timeline.line(&Transform::Difference.apply(&series.values));
    let differences = series
        .timeline
        .chart("Its differences", "Change from the value before")
        .described("The change in the series from each value to the next.")
        .layer("", Mark::Line, Tone::Primary, differences);
    report
        .headline(format::p_clause(p_value))
        .values(values)
        .key_figures(&["tau", "critical_5", "p_value", "prewhitened_kpss_p_value", "n"])
        .chart(series.chart())
        .chart(differences)
        .chart(tau_chart(test.tau, critical));
    pair.conclude(alpha, None, report);
    warn_if_short(count, report);
    Ok(())
}

fn tau_chart(tau: f64, critical: [f64; 3]) -> Chart {
    let bars = Axis::categories("", ["This series", "Critical at 10%", "Critical at 5%", "Critical at 1%"]);
    let limits = critical
        .into_iter()
        .rev()
        .zip(1_usize..)
        .map(|(limit, place)| Point::from((place, limit)).with_tone(Tone::Muted));
    Chart::new("Tau against its critical values", bars, Axis::linear("Tau", Unit::Decimal))
        .described("A unit root is rejected at each level whose critical value lies above the series' tau.")
        .layer("", Mark::Bars, Tone::Primary, [Point::new(0.0, tau)].into_iter().chain(limits))
        .horizontal("", Tone::Primary, tau)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A million rows times 44² terms is under 2 billion, and times 45² is not.
    #[test]
    fn a_long_series_is_told_the_most_lags_that_fit() {
        let refusal = |count, lags| check_regression_work(count, lags).err().map(|error| error.message);
        let by_default = Lags::Akaike(unit_root::default_search_lags(1_000_000));
        assert!(refusal(1_000_000, by_default).unwrap().contains("Set \"Most lags to try\" to 41 or fewer"));
        assert_eq!(refusal(1_000_000, Lags::Akaike(41)), None);
        assert!(refusal(1_000_000, Lags::Fixed(42)).unwrap().contains("Set \"Lags\" to 41 or fewer"));
        assert!(refusal(20_000_000, Lags::Fixed(0)).unwrap().ends_with("on. Test a shorter series."));
    }
}
