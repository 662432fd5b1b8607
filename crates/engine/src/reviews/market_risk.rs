//! The review of all trading desks at once, by the tests that decide whether each may keep its internal model.

use plumbline_schema::review::{Setting, Trait};
use serde_json::json;

use super::recipe::{Likelihood, Recipe, all, any, filled, has, slot, step};
use super::{catalogue, settings};

const METHOD: &str = "var.desks";

pub(super) fn recipe() -> Recipe {
    let has_several_desks = all([filled("desk"), !has("desk", Trait::Constant)]);
    let has_both = all([filled("actual"), filled("hypothetical")]);
    let has_either = any([filled("actual"), filled("hypothetical")]);
    Recipe {
        title: "Market risk review",
        holds: "the daily P&L and VaR of trading desks",
        likelihood: Likelihood::ForSuchFiles(any([has_several_desks, has_both])),
        opens_with_overview: true,
        slots: vec![
            slot("actual", METHOD).needed_if(!filled("hypothetical")),
            slot("hypothetical", METHOD),
            slot("var_99", METHOD).needed(),
            slot("var_975", METHOD),
            slot("risk_theoretical", METHOD),
            slot("time", METHOD),
            slot("desk", METHOD),
            slot("pit", "var.distribution_backtest"),
        ],
        desk_slots: &["actual", "var_99", "hypothetical", "var_975", "risk_theoretical", "pit"],
        settings: vec![settings::var_sign("var_99"), pnl_sign()],
        steps: vec![
            step(METHOD)
                .offered_if(has_either)
                .needs(&["var_99"])
                .takes(&["actual", "hypothetical", "var_975", "risk_theoretical", "time", "desk"])
                .with_settings(&["var_sign", "pnl_sign"]),
            catalogue::whole_distribution(filled("var_99")),
            catalogue::profile(),
        ],
        ..Recipe::default()
    }
}

/// The method checks the sign only while the plan does not set it.
fn pnl_sign() -> Setting {
    const CHECKED: &str = "checked";
    let mut setting = settings::pnl_sign();
    setting.choices.insert(0, (CHECKED.into(), "A profit, if that fits".to_owned()));
    Setting { usual: CHECKED.into(), stands_for: [(CHECKED.to_owned(), json!({}))].into_iter().collect(), ..setting }
}
