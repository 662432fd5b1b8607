//! The options that a review asks for once. The page shows every guess.

use indexmap::IndexMap;
use plumbline_schema::format;
use plumbline_schema::review::{Condition, Guess, Setting, Trait};
use serde_json::Value;

use super::recipe::{self, filled, has};

pub(super) fn setting<V: Into<Value>>(
    option: &str,
    label: &str,
    choices: impl IntoIterator<Item = (V, impl Into<String>)>,
    usual: V,
) -> Setting {
    Setting {
        option: option.to_owned(),
        label: label.to_owned(),
        choices: choices.into_iter().map(|(value, label)| (value.into(), label.into())).collect(),
        hint: String::new(),
        stands_for: IndexMap::new(),
        usual: usual.into(),
        guess: Guess::None,
        offered_if: Condition::ALWAYS,
    }
}

/// An option that no file tells and that has no usual value, so the person types it.
pub(super) fn typed(option: &str, label: &str, hint: &str) -> Setting {
    Setting { hint: hint.to_owned(), ..setting(option, label, Vec::<(Value, String)>::new(), Value::Null) }
}

pub(super) fn score_direction() -> Setting {
    let choices = [("higher_is_riskier", "Riskier"), ("higher_is_safer", "Safer")];
    // Scorecard points rise with quality; a score from 0 to 1 is usually a probability.
    let guess = Guess::ValueIf(has("score", Trait::MostlyAboveOne), "higher_is_safer".into());
    Setting { guess, ..setting("direction", "A higher score is", choices, "higher_is_riskier") }
}

pub(super) fn rating_philosophy() -> Setting {
    setting("asset_correlation", "The PDs are meant for", [(0.12, "The long run"), (0.0, "Each period")], 0.12)
}

pub(super) fn asset_class() -> Setting {
    let classes = recipe::option_of("pd.capital_effect", "asset_class").into_iter().flat_map(|option| &option.choices);
    let choices = classes.map(|class| (class.value.as_str(), &class.label));
    Setting { offered_if: !filled("asset_class"), ..setting("asset_class", "Price the loans as", choices, "corporate") }
}

/// `usual` holds if the chosen column's name gives no level.
pub(super) fn level(usual: f64) -> Setting {
    let choices = [0.9, 0.95, 0.975, 0.99, 0.995, 0.999].map(|level| (level, format::level(level)));
    Setting { guess: Guess::LevelInName, ..setting("level", "Level of the VaR", choices, usual) }
}

pub(super) fn var_sign(slot: &str) -> Setting {
    let choices = [("positive", "A positive amount"), ("negative", "A negative amount")];
    let guess = Guess::ValueIf(has(slot, Trait::MostlyNegative), "negative".into());
    Setting { guess, ..setting("var_sign", "VaR is written as", choices, "positive") }
}

pub(super) fn pnl_sign() -> Setting {
    setting("pnl_sign", "A positive P&L is", [("profit", "A profit"), ("loss", "A loss")], "profit")
}

/// No file says what is tolerated, so this and the next only offer the usual figures.
pub(super) fn relative_tolerance() -> Setting {
    let of_benchmark = |share| (share, format!("{} of the benchmark", format::level(share)));
    let choices = [0.001, 0.005, 0.01, 0.02, 0.05, 0.1].map(of_benchmark);
    Setting { offered_if: !filled("scale"), ..setting("tolerance", "Tolerated difference", choices, 0.01) }
}

pub(super) fn tolerance_in_dv01() -> Setting {
    let choices = [0.5, 1.0, 2.0, 3.0, 5.0, 10.0].map(|multiple| (multiple, format!("{multiple} times the DV01")));
    Setting { offered_if: filled("scale"), ..setting("tolerance", "Tolerated difference in DV01", choices, 3.0) }
}
