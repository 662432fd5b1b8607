use plumbline_schema::error::ErrorCode;
use plumbline_schema::prepare::FUNCTIONS;
use serde_json::json;

use crate::support::Study;

const ROW: &str = "name,x,gap,zero,on,days past due,never\n  Ab  c ,2,,0,2024-01-31,95,\nz,1,1,1,2020-01-01,1,\n";

fn study(formula: &str) -> Study {
    Study::new(
        &[("loans", ROW)],
        json!([{"keep": {"where": "x = 2"}}, {"add": {"name": "result", "formula": formula}}]),
    )
}

#[test]
fn formulas_read_like_excel_but_a_blank_is_never_zero() {
    let cases = [
        ("=1 + x * 3 ^ 2", "19"),
        ("2 ^ 3 ^ 2", "64"),
        ("2 ^ -x * 4", "1"),
        ("-(x ^ 2) - -1", "-3"),
        ("50% * x & \"a\"\"b\"", "\"1a\"\"b\""),
        ("if([Days_Past_Due] > 90, \"late\", \"\")", "late"),
        ("IF(x > 5, x, \"\")", ""),
        ("IF(zero = 0, 7, x / zero)", "7"),
        ("IF(gap > 0, 1, 0)", ""),
        ("IFS(x < 1, 1, x < 3, 2, gap > 0, 3)", "2"),
        ("IFS(x < 1, 1, TRUE, 9)", "9"),
        ("IFS(x < 1, 1)", ""),
        ("AND(gap > 0, x > 5) & OR(gap > 0, x > 1)", "01"),
        ("AND(gap > 0, x > 1)", ""),
        ("OR(gap > 0, x > 5)", ""),
        ("NOT(ISBLANK(gap)) + ISBLANK(x / zero)", "1"),
        ("COALESCE(gap, x / zero, x)", "2"),
        ("COALESCE(never, on)", "2024-01-31"),
        ("MAX(gap, 1)", ""),
        ("MIN(x, 5, 3) + MAX(x, ABS(-4))", "6"),
        ("gap & \"a\"", ""),
        ("gap ^ 0", ""),
        ("ROUND(2.5, 0) & ROUND(-2.5) & ROUND(1.005, 2) & ROUND(1250, -2)", "3-31.011300"),
        ("LN(zero)", ""),
        ("SQRT(x + 2) + LN(EXP(0))", "2"),
        ("ROUND(NORM.S.INV(NORM.S.DIST(1.5, TRUE)), 9)", "1.5"),
        ("ROUND(NORM.S.DIST(0, FALSE), 4)", "0.3989"),
        ("NORM.S.INV(1)", ""),
        ("DATE(2024, 14, 0)", "2025-01-31"),
        ("DATE(1e9, 1, 1)", ""),
        ("EDATE(on, 1) - on", "29"),
        ("EDATE(on, 1e7)", ""),
        ("EOMONTH(on + 1, -3)", "2023-11-30"),
        ("YEAR(on) * 100 + MONTH(on)", "202401"),
        ("on & \"\"", "2024-01-31"),
        ("on >= DATE(2024, 1, 31)", "1"),
        ("UPPER(TRIM(name)) & LEFT(name) & RIGHT(2024, 2)", "AB CA24"),
        ("name = \"ab  c\"", "0"),
        ("\"=1+1\"", "'=1+1"),
    ];
    for (formula, expected) in cases {
        assert_eq!(study(formula).csv().trim_end().rsplit(',').next().unwrap(), expected, "{formula}");
    }
}

#[test]
fn a_wrong_formula_is_refused_at_its_place() {
    let cases = [
        ("x + name", "name", "is text"),
        ("1 - -x^2", "-x^2", "brackets"),
        ("\"é\" & drwan", "drwan", "no column"),
        ("on + on", "on", "is a date"),
        ("on > \"2024-01-01\"", "\"2024-01-01\"", "DATE("),
        ("IF(x > 1, 1, \"a\")", "\"a\"", "is text"),
        ("IF(x > 1, 1)", "IF(x > 1, 1)", "arguments"),
        ("SUM(x)", "SUM", "summarise"),
        ("VLOOKUP(x)", "VLOOKUP", "no function"),
        ("1 < x < 3", "<", "chained"),
        ("x == 2", "=", "compared"),
        ("days past due", "p", "square brackets"),
        ("MIN(x; 1)", ";", "commas"),
        ("(x + 1", "", "closing bracket"),
        ("x + ", "", "is needed"),
        ("[x + 1", "[", "never closed"),
        ("", "", "empty"),
    ];
    for (formula, marked, words) in cases {
        let error = study(formula).error();
        let span = error.place.formula.clone().unwrap();
        assert_eq!(formula.chars().take(span.end).skip(span.start).collect::<String>(), marked, "{error}");
        assert!(
            error.code == ErrorCode::InvalidPlan && error.message.contains(words) && error.place.step == Some(1),
            "{error}"
        );
    }
}

#[test]
fn no_nesting_overflows_the_stack() {
    for depth in [399, 100_000] {
        for formula in
            ["ABS(".repeat(depth) + "x" + &")".repeat(depth), "-".repeat(depth) + "x", "x+".repeat(depth) + "x"]
        {
            assert_eq!(study(&formula).source("sample").is_ok(), depth < 400);
        }
    }
}

#[test]
fn only_results_that_are_undefined_are_counted_as_such() {
    let undefined = |formula| study(formula).account("sample")[1].noted.get("undefined").copied();
    assert_eq!(["1 + x / zero", "gap / x", "IF(zero = 0, 0, x / zero)"].map(undefined), [Some(1), None, None]);
}

#[test]
fn every_function_that_the_page_completes_exists() {
    for (name, _) in FUNCTIONS {
        let message = study(&format!("{name}()")).error().message;
        assert!(message.contains("number of arguments") || message.contains("summarise"), "{message}");
    }
}
