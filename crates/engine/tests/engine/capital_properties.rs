//! What holds for economic capital and dependence on any data.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::support::seeded;

/// A table in which every column has the one role.
pub(crate) fn listed(role: &str, rows: &[Vec<f64>]) -> String {
    let header = (0..rows[0].len()).map(|column| format!("{role}.{column}")).collect::<Vec<_>>().join(",");
    let lines = rows.iter().map(|row| row.iter().map(|cell| format!("{cell:?}")).collect::<Vec<_>>().join(","));
    [header].into_iter().chain(lines).collect::<Vec<_>>().join("\n")
}

#[track_caller]
pub(crate) fn column(result: &Value, table: &str, name: &str) -> Vec<f64> {
    let rows = result["tables"][table].as_array().unwrap_or_else(|| panic!("{}", result["error"]));
    rows.iter().map(|row| row[name].as_f64().unwrap()).collect()
}

/// Mostly small losses with many ties, and now and then a large loss or gain.
fn scenarios() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let loss = || prop_oneof![6 => (0..3).prop_map(f64::from), 1 => -50.0..200.0];
    (2..6_usize).prop_flat_map(move |width| prop::collection::vec(prop::collection::vec(loss(), width), 30..90))
}

fn adds_up(parts: &[f64], total: &Value) -> bool {
    let total = total.as_f64().unwrap();
    (parts.iter().sum::<f64>() - total).abs() <= 1e-9 * (1.0 + total.abs())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn allocations_add_up_to_the_total(rows in scenarios(), level in 0.6..0.96) {
        for measure in ["sd", "var", "es"] {
            let result = run_tables("ecap.allocation", &[("main", &listed("losses", &rows))], json!({"level": level, "measure": measure}));
            for split in ["euler", "shapley"] {
                prop_assert!(adds_up(&column(&result, "allocations", split), &result["values"]["capital"]), "{measure} {split}");
            }
        }
    }

    #[test]
    fn segments_add_up_to_the_simulated_portfolio(
        pools in prop::collection::vec((1..9, 0.05..0.6, 0..3, 0..4, 1..3), 1..30),
        volatility in prop::sample::select(&[0.0, 0.5][..]),
    ) {
        let lines = pools.iter().map(|(ead, pd, sector, segment, count)| format!("\n{ead},{pd},0.5,{sector},{segment},{count}"));
        let book = "ead,pd,lgd,sector,segment,count".to_owned() + &lines.collect::<String>();
        let options = json!({"level": 0.98, "simulations": 45_000, "recovery_volatility": volatility});
        let result = run_tables("ecap.simulate", &[("main", &book)], options);
        for total in ["sd", "es", "capital"] {
            prop_assert!(adds_up(&column(&result, "segments", &format!("{total}_contribution")), &result["values"][total]), "{total}");
        }
    }

    #[test]
    fn expected_shortfall_is_subadditive(rows in scenarios(), level in 0.6..0.96) {
        let options = json!({"level": level, "measure": "es", "resamples": 50, "confidence": 0.999});
        let result = run_tables("ecap.diversification", &[("main", &listed("losses", &rows))], options);
        let shortfalls = column(&result, "portfolios", "es");
        let (total, parts) = shortfalls.split_last().unwrap();
        prop_assert!(*total <= parts.iter().sum::<f64>() + 1e-9);
        prop_assert!(column(&result, "measures", "benefit")[2] >= 0.0 && column(&result, "measures", "lower")[2] >= 0.0);
    }

    #[test]
    fn the_repaired_matrix_is_a_correlation_matrix(size in 2..12_usize, cells in prop::collection::vec(-1.0..1.0, 144)) {
        let entry = |row: usize, column: usize| if row == column { 1.0 } else { cells[12 * row.min(column) + row.max(column)] };
        let rows: Vec<Vec<f64>> = (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect();
        let result = run_tables("dependence.nearest_correlation", &[("main", &listed("values", &rows))], json!({}));
        let mut matrix: Vec<Vec<f64>> = (1..=size).map(|place| column(&result, "matrix", &format!("column_{place}"))).collect();

        let again = run_tables("dependence.nearest_correlation", &[("main", &listed("values", &matrix))], json!({}));
        prop_assert_eq!(&again["verdict"], "pass");
        // Elimination finds only positive pivots if the matrix is positive definite, which needs no eigenvalues.
        (0..size).for_each(|place| matrix[place][place] += 1e-8);
        for place in 0..size {
            let pivot = matrix[place].clone();
            prop_assert!(pivot[place] > 0.0);
            for row in &mut matrix[place + 1..] {
                let factor = row[place] / pivot[place];
                row.iter_mut().zip(&pivot).for_each(|(cell, above)| *cell -= factor * above);
            }
        }
    }

    #[test]
    fn kendalls_tau_equals_the_count_over_all_pairs(mut points in prop::collection::vec((0..4_i32, 0..6_i32), 2..25)) {
        points.extend([(0, 1), (1, 0)]);
        let (mut net, mut untied_x, mut untied_y) = (0, 0, 0);
        for (one, other) in points.iter().flat_map(|one| points.iter().map(move |other| (one, other))) {
            let (x, y) = ((one.0 - other.0).signum(), (one.1 - other.1).signum());
            (net, untied_x, untied_y) = (net + x * y, untied_x + x * x, untied_y + y * y);
        }
        let rows: Vec<Vec<f64>> = points.iter().map(|&(x, y)| vec![x.into(), y.into()]).collect();
        let result = run_tables("dependence.correlation", &[("main", &listed("variables", &rows))], json!({"resamples": 0}));
        let expected = f64::from(net) / f64::from(untied_x * untied_y).sqrt();
        prop_assert!((column(&result, "pairs", "kendall")[0] - expected).abs() < 1e-14);
    }
}
