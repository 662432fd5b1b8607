//! A regression of a loss rate on macroeconomic series: their unit roots, the fit, and the tests of its residuals.

use plumbline_schema::review::{Condition, Trait};

use super::recipe::{Likelihood, ListRecipe, Recipe, all, filled, has, slot, step};

const RESPONSES: &[&str] = &[
    "response",
    "default_rate",
    "loss_rate",
    "charge_off_rate",
    "chargeoff_rate",
    "write_off_rate",
    "npl_ratio",
    "delinquency_rate",
];
const TIMES: &[&str] = &["date", "quarter", "month", "period", "year", "time"];

pub(super) fn recipe() -> Recipe {
    let is_regression = || all([filled("response"), filled("predictors")]);
    let of_fit = |id| step(id).needs(&["response"]).takes(&["time"]).on_lists(&["predictors"]);
    Recipe {
        title: "Stress regression",
        holds: "a history of a loss rate beside the series that explain it",
        is_general: true,
        likelihood: Likelihood::AsLastResort(all([is_regression(), has("time", Trait::NoRepeats)])),
        slots: vec![
            slot("response", "ols.fit").needed().named(RESPONSES),
            slot("time", "ols.fit").needed().named(TIMES),
        ],
        lists: vec![ListRecipe { name: "predictors", label: "Explaining series", is_numeric: true }],
        steps: vec![
            step("data.profile"),
            // Series with unit roots may be cointegrated, so it is the fit that judges whether the regression is spurious.
            step("series.adf")
                .offered_if(is_regression())
                .takes(&["time"])
                .for_each(&["response", "predictors"], "value")
                .informing(),
            of_fit("ols.fit"),
            of_fit("ols.serial_correlation"),
            of_fit("ols.heteroskedasticity"),
            of_fit("ols.normality"),
            step("selection.vif")
                .offered_if(is_regression())
                .on_lists(&["predictors"])
                .left_out_if(!Condition::Listed(2), "it needs two explaining series"),
        ],
        ..Recipe::default()
    }
}
