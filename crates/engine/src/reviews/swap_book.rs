//! The two reviews of a table of swaps: its values, and its CVA. Both read the market from the study's other tables.

use plumbline_method::declare::role::Role;
use plumbline_runner::matching::Candidates;
use plumbline_schema::format;
use plumbline_schema::review::{Addition, Condition, OtherTable, Review, Setting, Trait};
use plumbline_table::{Column, Reading, Table};
use serde_json::{Value, json};

use super::recipe::{Likelihood, Recipe, SlotRecipe, StepRecipe, any, filled, has, slot, step};
use super::settings::{setting, typed};

const SWAP_BOOK: &str = "Swap book review";
const CVA: &str = "CVA review";
const PRICE: &str = "valuation.price";
const PORTFOLIO: &str = "cva.portfolio";

const NEEDED: [&str; 5] = ["trade", "type", "notional", "maturity", "rate"];
/// Without these a trade is taken to be like the quoted swaps, and the person is told that the columns are missing.
const SCHEDULE: [&str; 3] = ["frequency", "day_count", "float_frequency"];
const USUAL: [&str; 5] = ["direction", "float_day_count", "spread", "index", "market"];
/// These slots are shown only for a file that has such a column.
const RARE: [&str; 14] = [
    "fixing",
    "float_type",
    "index_period",
    "spot_days",
    "payment_lag_days",
    "fixing_lag_days",
    "lookback_days",
    "lockout_days",
    "observation_shift",
    "calendar",
    "roll",
    "end_of_month",
    "stub",
    "accrual",
];

const CURVE_SETTINGS: [&str; 3] = ["valuation_date", "conventions", "interpolation"];
/// So many rows show what a book is made of.
const SAMPLE_ROWS: usize = 2000;

/// Such a book has trades that are under way. Without their starts, all would be priced as new ones, and would fail.
fn has_dated_maturities() -> Condition {
    has("maturity", Trait::Dates)
}

fn trade_slots(method: &'static str, own: Vec<SlotRecipe>) -> Vec<SlotRecipe> {
    let needed = NEEDED.map(|name| slot(name, method).needed());
    let schedule = SCHEDULE.map(|name| slot(name, method).needed_if(!filled("market")));
    let others = USUAL.into_iter().chain(RARE).map(|name| slot(name, method));
    let start = slot("start", method).needed_if(has_dated_maturities());
    needed.into_iter().chain([start]).chain(own).chain(schedule).chain(others).collect()
}

fn on_trades(method: &str, further: Vec<OtherTable>) -> StepRecipe {
    let market = [OtherTable::required("quotes", "quotes"), OtherTable::optional("fixings", "fixings"), holidays()];
    step(method)
        .offered_if(any([filled("start"), !has_dated_maturities()]))
        .needs(&NEEDED)
        .takes(&["start"])
        .takes(&SCHEDULE)
        .takes(&USUAL)
        .takes(&RARE)
        .with_settings(&CURVE_SETTINGS)
        .with_settings(&["fixing_lag_days"])
        .with_option("trades_as_quoted", true)
        .adding(Addition::Tables(market.into_iter().chain(further).collect()))
}

/// The step that answers the review's main question, which is open until the bank's figures are there.
fn main_question(method: &str, further: Vec<OtherTable>) -> StepRecipe {
    on_trades(method, further).with_option("without_production", "inconclusive")
}

fn holidays() -> OtherTable {
    OtherTable::optional("holidays", "holidays")
}

fn curves() -> StepRecipe {
    let tables = vec![
        OtherTable::required("main", "quotes"),
        OtherTable::optional("production", "production curves"),
        holidays(),
    ];
    step("curve.dual").with_settings(&CURVE_SETTINGS).adding(Addition::Tables(tables))
}

pub(super) fn values() -> Recipe {
    Recipe {
        title: SWAP_BOOK,
        holds: "a book of swaps",
        likelihood: Likelihood::AsLastResort(filled("notional")),
        opens_with_overview: true,
        slots: trade_slots(PRICE, vec![slot("production_value", PRICE).needed(), slot("amortisation", PRICE)]),
        settings: market_settings(),
        steps: vec![
            main_question(PRICE, Vec::new()).takes(&["production_value", "amortisation"]),
            curves(),
            on_trades("valuation.sensitivities", vec![OtherTable::required("production", "production DV01s")])
                .takes(&["amortisation"]),
        ],
        ..Recipe::default()
    }
}

pub(super) fn cva() -> Recipe {
    let credit = vec![
        OtherTable::required("credit", "credit quotes"),
        OtherTable::optional("counterparties", "production CVAs").without("there is nothing to compare ours with"),
        OtherTable::optional("agreements", "collateral agreements").without("no counterparty posts collateral"),
    ];
    let parties = vec![slot("counterparty", PORTFOLIO).needed(), slot("netting_set", PORTFOLIO)];
    Recipe {
        title: CVA,
        holds: "swaps with their counterparties",
        likelihood: Likelihood::AsLastResort(filled("notional")),
        opens_with_overview: true,
        slots: trade_slots(PORTFOLIO, parties),
        settings: market_settings()
            .into_iter()
            .chain([
                typed("a", "Mean reversion a", "such as 0.05"),
                typed("sigma", "Volatility σ", "such as 1%"),
                netting(),
            ])
            .collect(),
        steps: vec![
            main_question(PORTFOLIO, credit)
                .needs(&["counterparty"])
                .takes(&["netting_set"])
                .with_settings(&["a", "sigma", "netting"]),
            curves(),
        ],
        ..Recipe::default()
    }
}

/// It has no usual value, because netting can change a CVA several times over.
fn netting() -> Setting {
    let choices = [(json!("counterparty"), "By counterparty"), (json!("none"), "Not at all")];
    Setting { offered_if: !filled("netting_set"), ..setting("netting", "Trades are netted", choices, Value::Null) }
}

fn market_settings() -> Vec<Setting> {
    let lags = [(2, "2 days ahead"), (0, "On the first day")];
    let interpolations = [
        ("log_linear", "Log-linear"),
        ("linear", "Linear zero rates"),
        ("natural_cubic", "Natural cubic"),
        ("monotone_convex", "Monotone convex"),
    ];
    vec![
        typed("valuation_date", "Valuation date", "YYYY-MM-DD"),
        conventions(),
        setting("interpolation", "Interpolation", interpolations, "log_linear"),
        Setting {
            offered_if: !filled("fixing_lag_days"),
            ..setting("fixing_lag_days", "Term rates are fixed", lags, 2)
        },
    ]
}

/// It has no usual value, because the wrong market's conventions give prices that look right.
fn conventions() -> Setting {
    let euro = |float_frequency: u32| {
        json!({"calendar": "target", "spot_days": 2, "ois_payment_lag_days": 1, "fixed_frequency": 1,
            "fixed_day_count": "30E/360", "float_frequency": float_frequency})
    };
    let dollar = json!({"calendar": "sofr", "spot_days": 2, "ois_payment_lag_days": 2, "fixed_frequency": 1,
        "fixed_day_count": "ACT/360"});
    let sterling = json!({"calendar": "uk", "spot_days": 0, "ois_day_count": "ACT/365F", "fixed_frequency": 1,
        "fixed_day_count": "ACT/365F", "float_day_count": "ACT/365F"});
    let markets = [
        ("euro_6m", "€STR, Euribor 6M", euro(2)),
        ("euro_3m", "€STR, Euribor 3M", euro(4)),
        ("dollar", "SOFR", dollar),
        ("sterling", "SONIA", sterling),
    ];
    let choices = markets.iter().map(|(name, label, _)| (Value::from(*name), *label));
    Setting {
        stands_for: markets.iter().map(|(name, _, options)| ((*name).to_owned(), options.clone())).collect(),
        ..setting("conventions", "The quotes are of", choices, Value::Null)
    }
}

/// Any loan tape has an id, an amount and a maturity, so these reviews are likely only if the types name swaps.
pub(super) fn fit_to(reviews: &mut [Review], table: &Table, candidates: &Candidates) {
    let has_values = reviews.iter().any(|it| it.title == SWAP_BOOK && it.column("production_value").is_some());
    for review in reviews.iter_mut().filter(|review| [SWAP_BOOK, CVA].contains(&review.title.as_str())) {
        let words = |slot: &str| labels_in(table, review.column(slot));
        let are_swaps = words("type").iter().any(|name| name.contains("swap") || name == "irs" || name == "ois");
        let market = market_of(&[words("index"), words("market")].concat());
        review.is_unlikely |= !are_swaps || (review.title == CVA && has_values);

        review
            .slots
            .retain(|slot| slot.guess.is_some() || ![&RARE[..], &["amortisation"]].concat().contains(&&*slot.name));
        for step in &mut review.steps {
            step.roles.retain(|role| review.slots.iter().any(|slot| slot.name == role.slot));
        }
        if !are_swaps {
            continue;
        }
        if !shows_sides(table, review) {
            require_directions(review);
        }
        let dated = valuation_date(table, candidates);
        let is_no_date = |name: &&str| dated.as_ref().is_none_or(|(column, _)| column.name() != *name);
        review.columns_to_account_for =
            table.columns().iter().map(Column::name).filter(is_no_date).map(str::to_owned).collect();
        for setting in &mut review.settings {
            match setting.option.as_str() {
                "valuation_date" => setting.usual = dated.as_ref().map(|(_, date)| date.as_str()).into(),
                "conventions" => setting.usual = market.into(),
                _ => {}
            }
        }
    }
}

/// Whether the types or the notionals' signs say which trades pay the fixed rate.
fn shows_sides(table: &Table, review: &Review) -> bool {
    let has_negatives = |column: &Column| {
        (0..table.rows()).any(|row| matches!(column.number(row), Reading::Value(notional) if notional < 0.0))
    };
    labels_in(table, review.column("type")).iter().any(|name| name.contains("pay") || name.contains("rec"))
        || review.column("notional").and_then(|name| table.column(name)).is_some_and(has_negatives)
}

/// Without a column of directions, every swap would be read as receiving the fixed rate, and a sound book would fail.
fn require_directions(review: &mut Review) {
    for slot in review.slots.iter_mut().filter(|slot| slot.name == "direction") {
        slot.needed_if = Condition::ALWAYS;
    }
    for role in review.steps.iter_mut().flat_map(|step| &mut step.roles).filter(|role| role.slot == "direction") {
        role.is_required = true;
    }
}

/// Those of the first rows, in lower case.
fn labels_in(table: &Table, name: Option<&str>) -> Vec<String> {
    let Some(column) = name.and_then(|name| table.column(name)) else { return Vec::new() };
    (0..table.rows().min(SAMPLE_ROWS)).map(|row| column.with_text(row, |text| text.trim().to_lowercase())).collect()
}

/// The market that the trades' indices name, if they name just one.
fn market_of(indices: &[String]) -> Option<&'static str> {
    let has = |words: &[&str]| indices.iter().any(|index| words.iter().all(|word| index.contains(word)));
    let is_overnight_euro = (has(&["estr"]) || has(&["€str"])) && !has(&["euribor"]);
    let markets = [
        ("euro_6m", has(&["euribor", "6"]) || is_overnight_euro),
        ("euro_3m", has(&["euribor", "3"])),
        ("dollar", has(&["sofr"])),
        ("sterling", has(&["sonia"])),
    ];
    let mut named = markets.into_iter().filter_map(|(market, is_named)| is_named.then_some(market));
    named.next().filter(|_| named.next().is_none())
}

/// A column named like it that has the same date in every row, with that date.
fn valuation_date<'a>(table: &Table, candidates: &Candidates<'a>) -> Option<(&'a Column, String)> {
    let role = Role::term("").named_exactly(&["valuation_date", "as_of", "as_of_date", "cob_date", "reporting_date"]);
    let column = *candidates.guess(&[role.describe("valuation_date")]).values().next()?.best.first()?;
    let day = |row| match column.date(row) {
        Reading::Value(moment) => Some(moment.day),
        _ => None,
    };
    let first = (0..table.rows()).next().and_then(day)?;
    (0..table.rows()).all(|row| day(row) == Some(first)).then(|| (column, format::date(first.into())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_market_is_guessed_only_if_the_indices_name_one() {
        let of = |indices: &str| market_of(&indices.split(' ').map(str::to_owned).collect::<Vec<_>>());
        assert_eq!(of("estr euribor6m"), Some("euro_6m"));
        assert_eq!(of("estr eur-euribor-3m"), Some("euro_3m"));
        assert_eq!(of("usd-sofr"), Some("dollar"));
        assert_eq!(["euribor3m euribor6m", "estr sonia", "euribor", "libor"].map(of), [None; 4]);
    }
}
