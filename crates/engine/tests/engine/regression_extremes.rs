//! Every regression method on tiny, tied, constant, gappy and badly scaled tables.

use proptest::prelude::*;
use serde_json::{Map, Value, json};

use crate::support::{assert_sound, run, seeded};

fn cells(rows: usize) -> impl Strategy<Value = Vec<String>> {
    let scale = prop::sample::select(vec![1.0, 1.0, 1.0, 0.0, 1e-150, 1e150]);
    (scale, prop::sample::select(vec![2, 4, 1000]), prop::collection::vec(0..1000, rows)).prop_map(
        |(scale, distinct, draws)| {
            let cell = |draw: i32| {
                if draw % 37 == 36 { String::new() } else { format!("{:e}", scale * f64::from(draw % distinct)) }
            };
            draws.into_iter().map(cell).collect()
        },
    )
}

fn files() -> impl Strategy<Value = String> {
    let of_length =
        |rows| (cells(rows), cells(rows), cells(rows), prop::collection::vec((0..2_u8, 0..3_u8, 0..4_u8), rows));
    prop::sample::select(vec![1, 2, 4, 7, 12, 25, 40]).prop_flat_map(of_length).prop_map(
        |(amount, first, second, others)| {
            let row = |(at, (flag, kind, class)): (usize, &(u8, u8, u8))| {
                format!("{},{},{},{flag},k{kind},{class}\n", amount[at], first[at], second[at])
            };
            format!("amount,first,second,flag,kind,class\n{}", others.iter().enumerate().map(row).collect::<String>())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(60) })]

    #[test]
    fn each_gives_a_sound_finding_or_blames_the_input(file in files(), variant in 0..3_usize) {
        let is_ours = |id: &str| ["data.", "glm.", "selection.", "ols."].iter().any(|prefix| id.starts_with(prefix));
        for method in plumbline_engine::catalogue().iter().filter(|method| is_ours(&method.id) && method.id != "glm.backtest") {
            let has_option = |name: &str| method.options.iter().any(|option| option.name == name);
            let is_linear = method.id.starts_with("ols.") || (has_option("family") && variant == 1);
            let response = if method.id == "glm.ordinal" { "class" } else if is_linear { "amount" } else { "flag" };
            let columns = json!({
                "response": response, "predictors": ["first", "second"], "categorical": ["kind"],
                "columns": ["amount", "first", "second"], "outcome": "flag", "value": "amount"
            });
            let options = json!({
                "link": (["logit", "probit", "cloglog"][variant]), "family": if is_linear { "gaussian" } else { "binomial" },
                "errors": if is_linear { ["classical", "hc3", "newey_west"][variant] } else { "robust" },
                "simulations": 20, "resamples": 100, "imputations": 2, "folds": 3, "path_length": 8
            });
            let only = |all: Value, has: &dyn Fn(&str) -> bool| -> Map<String, Value> {
                all.as_object().unwrap().clone().into_iter().filter(|(name, _)| has(name)).collect()
            };
            let columns = only(columns, &|name| method.inputs[0].roles.iter().any(|role| role.name == name));
            assert_sound(&run(&method.id, &file, columns.into(), only(options, &has_option).into()));
        }
    }
}
