//! Compares a result with a reference case, for the tests and for the page's self-verification. Internal.
//!
//! `tests/reference/README.md` describes a case's form.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::plan::Plan;

/// One expectation beside what was obtained.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub place: String,
    pub expected: String,
    pub obtained: String,
    pub holds: bool,
}

/// Who computed a case's expected values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Tool,
    Printed,
    Mixed,
    Own,
}

impl Origin {
    pub const ALL: [Self; 4] = [Self::Tool, Self::Printed, Self::Mixed, Self::Own];

    /// Read from the case's own statement of its reference. In doubt it is the weaker claim.
    pub fn of(reference: &str) -> Self {
        const TOOLS: [&str; 9] =
            ["r", "scipy", "statsmodels", "scikit", "quantlib", "arch", "vartests", "pyvinecopulib", "pandas"];
        const SOURCES: [&str; 7] = ["printed", "nist", "cho", "schaller", "manuge", "gourieroux", "forrest"];
        const OWN_WORK: [&str; 16] = [
            "own",
            "separate",
            "numpy",
            "formula",
            "formulas",
            "formed",
            "follow",
            "specified",
            "specification",
            "reference",
            "quadrature",
            "root",
            "checked",
            "sums",
            "totals",
            "maximised",
        ];
        let reference = reference.to_lowercase();
        let words: Vec<&str> = reference.split(|letter: char| !letter.is_alphanumeric()).collect();
        let starts_with = |names: &[&str]| words.first().is_some_and(|word| names.contains(word));
        let has = |names: &[&str]| words.iter().any(|word| names.contains(word));
        match (starts_with(&TOOLS), starts_with(&SOURCES), has(&OWN_WORK)) {
            (true, _, false) => Self::Tool,
            (_, true, false) => Self::Printed,
            (true, ..) | (_, true, _) => Self::Mixed,
            _ => Self::Own,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Tool => "Established tool",
            Self::Printed => "Printed figure",
            Self::Mixed => "Partly our own",
            Self::Own => "Our second implementation",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Tool => {
                "The statistics come from R, SciPy, statsmodels, QuantLib or their like. Our script prepared the data and applied the verdict rule."
            }
            Self::Printed => "The figures are printed in a paper, a regulation or a certified data set.",
            Self::Mixed => "A tool or a printed figure gives some values, and a script of our own the rest.",
            Self::Own => {
                "A separate script, or a rule, written from the same specification as the product. It catches slips in the code, but not a mistake that both share."
            }
        }
    }
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// A plan of one analysis, whose data entries have the names of its inputs.
pub fn plan_of(method: &str, case: &Value) -> Option<Plan> {
    let each_input = |part: &dyn Fn(&String, &Value) -> Value| -> Map<_, _> {
        entries(&case["inputs"]).map(|(name, input)| (name.clone(), part(name, input))).collect()
    };
    let data = each_input(&|_, input| json!({"file": input["file"]}));
    let inputs = each_input(&|name, input| json!({"data": name, "columns": input["columns"]}));
    let analysis =
        json!({"id": "case", "method": method, "inputs": inputs, "options": case.get("options").unwrap_or(&json!({}))});
    let plan = json!({"format": 1, "seed": case["seed"].as_u64().unwrap_or(1), "data": data, "analyses": [analysis]});
    Plan::deserialize(plan).ok()
}

/// `result` is an analysis's result as JSON.
pub fn checks(result: &Value, case: &Value) -> Vec<Check> {
    let (expect, tolerance) = (&case["expect"], case.get("tolerance").cloned().unwrap_or(json!({"rel": 1e-8})));
    let check = |place: String, obtained: Option<&Value>, expected: &Value, tolerance: &Value| Check {
        place,
        holds: obtained.is_some_and(|obtained| agrees(obtained, expected, tolerance)),
        expected: expectation(expected, tolerance),
        obtained: obtained.map_or("absent".to_owned(), text),
    };
    let exactly = |place: &str, obtained: &Value, expected: &Value| {
        check(place.to_owned(), Some(obtained), expected, &Value::Null)
    };
    if !expect["error"].is_null() || !result["error"].is_null() {
        let mut error = exactly("error", &result["error"]["code"], &expect["error"]);
        error.obtained.extend(result["error"]["message"].as_str().map(|message| format!(": {message}")));
        return vec![error];
    }

    let mut checks =
        Vec::from_iter(expect.get("verdict").map(|verdict| exactly("verdict", &result["verdict"], verdict)));
    for (name, expected) in entries(&expect["values"]) {
        checks.push(check(name.clone(), result["values"].get(name), expected, &tolerance));
    }
    let count_of = |table: &str| result["tables"][table].as_array().map_or(0, Vec::len);
    let listed_counts =
        entries(&expect["tables"]).filter_map(|(table, rows)| Some((table, rows.as_array()?.len().into())));
    for (table, count) in
        entries(&expect["row_counts"]).map(|(table, count)| (table, count.clone())).chain(listed_counts)
    {
        checks.push(exactly(&format!("rows of {table}"), &count_of(table).into(), &count));
    }
    for (table, expected) in entries(&expect["tables"]) {
        let picked = entries(expected).map(|(index, row)| (index.parse().unwrap_or(isize::MAX), row));
        for (index, row) in picked.chain((0..).zip(expected.as_array().into_iter().flatten())) {
            let position = if index < 0 { count_of(table).wrapping_add_signed(index) } else { index as usize };
            for (name, expected) in entries(row) {
                let obtained = result["tables"][table][position].get(name);
                checks.push(check(format!("{table}[{index}].{name}"), obtained, expected, &tolerance));
            }
        }
    }
    for code in expect["warnings"].as_array().into_iter().flatten() {
        let mut given = result["warnings"].as_array().into_iter().flatten().map(|warning| &warning["code"]);
        checks.push(check("warning".to_owned(), given.find(|given| *given == code), code, &Value::Null));
    }
    checks
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn slack(expected: f64, tolerance: &Value) -> f64 {
    let slack = tolerance["abs"].as_f64().unwrap_or(0.0) + tolerance["rel"].as_f64().unwrap_or(0.0) * expected.abs();
    if expected == 0.0 { slack.max(1e-12) } else { slack }
}

fn expectation(expected: &Value, tolerance: &Value) -> String {
    match expected.as_f64() {
        _ if expected.get("value").is_some() => expectation(&expected["value"], expected),
        Some(number) if !tolerance.is_null() => format!("{expected} ± {:.1e}", slack(number, tolerance)),
        None if expected.is_object() => {
            let limits = [("at least", "min"), ("at most", "max")];
            crate::format::list(
                limits.iter().filter_map(|(words, key)| Some(format!("{words} {}", expected.get(key)?))),
            )
        }
        _ => text(expected),
    }
}

fn agrees(obtained: &Value, expected: &Value, tolerance: &Value) -> bool {
    match (obtained.as_f64(), expected.as_f64()) {
        _ if expected.get("value").is_some() => agrees(obtained, &expected["value"], expected),
        (Some(obtained), _) if expected.is_object() => {
            expected["min"].as_f64().is_none_or(|least| obtained >= least)
                && expected["max"].as_f64().is_none_or(|most| obtained <= most)
        }
        (Some(obtained), Some(expected)) => (obtained - expected).abs() <= slack(expected, tolerance),
        _ => obtained == expected,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_difference_is_noticed() {
        let result =
            json!({"verdict": "pass", "values": {"x": 1.0, "none": null}, "tables": {"t": [{"x": 2}]}, "warnings": []});
        let wrong = [
            json!({"values": {"x": 1.000_001}}),
            json!({"values": {"x": {"min": 2}}}),
            json!({"values": {"none": 0}}),
            json!({"values": {"absent": null}}),
            json!({"tables": {"t": {"-1": {"x": 3}}}}),
            json!({"tables": {"t": []}}),
            json!({"row_counts": {"t": 2}}),
            json!({"verdict": "fail"}),
            json!({"warnings": ["ties"]}),
            json!({"error": "invalid_data"}),
        ];
        for expect in wrong {
            let failed = checks(&result, &json!({"expect": expect})).into_iter().filter(|check| !check.holds);
            assert_eq!(failed.count(), 1, "{expect}");
        }
    }

    #[test]
    fn our_own_work_is_never_passed_off_as_a_tools() {
        let references = [
            "R car 3.1.1, vif",
            "NIST StRD certified values for Longley",
            "R ordinal, clm; Brant's test by our own implementation",
            "Own closed forms, agreeing with QuantLib",
            "something new",
        ];
        assert_eq!(
            references.map(Origin::of),
            [Origin::Tool, Origin::Printed, Origin::Mixed, Origin::Own, Origin::Own]
        );
    }
}
