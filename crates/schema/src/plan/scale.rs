//! The plan's rating scale, which orders the grades of every analysis that has no order of its own.

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::{Analysis, ColumnChoice, Input, Plan, text_of};
use crate::error::{Error, Result};

/// The roles that hold grades.
pub const GRADE_ROLES: [&str; 6] = ["grade", "model_grade", "first", "second", "from", "to"];
pub const GRADE_ORDER: &str = "grade_order";
/// The further input, with the role `grade`, through which a master scale reaches an analysis.
pub const SCALE_INPUT: &str = "rating_scale";

/// The grades, best first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "the scale must be a list of grades, or an object with data and grade"
)]
pub enum RatingScale {
    Grades(#[serde(deserialize_with = "labels")] Vec<String>),
    /// A master scale: a column of a data entry, in the order of its rows.
    Column {
        data: String,
        grade: String,
    },
}

/// A plan may give a numeric grade as a JSON number.
fn labels<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let label = |value: &Value| (value.is_string() || value.is_number()).then(|| text_of(value));
    let labels: Option<Vec<String>> = Vec::deserialize(deserializer)?.iter().map(label).collect();
    labels.ok_or_else(|| serde::de::Error::custom("a grade is a text or a number"))
}

impl RatingScale {
    /// The data entry of a master scale.
    pub fn data(&self) -> Option<&str> {
        if let Self::Column { data, .. } = self { Some(data) } else { None }
    }
}

impl Plan {
    /// The scale, if the analysis reads grades and has no order of its own.
    pub fn scale_for(&self, analysis: &Analysis) -> Option<&RatingScale> {
        let has_grades = |input: &Input| input.columns.keys().any(|role| GRADE_ROLES.contains(&role.as_str()));
        let has_no_order = analysis.options.get(GRADE_ORDER).is_none_or(Value::is_null);
        self.scale.as_ref().filter(|_| has_no_order && analysis.inputs.values().any(has_grades))
    }

    /// The analysis with the scale attached. Whether its grades are all on it shows only once they are read.
    pub fn with_scale(&self, mut analysis: Analysis) -> Result<Analysis> {
        match self.scale_for(&analysis) {
            Some(RatingScale::Grades(grades)) => analysis.plan_scale.clone_from(grades),
            Some(RatingScale::Column { data, .. }) if !self.data.contains_key(data) => {
                return Err(Error::invalid_plan(format!(
                    "The rating scale comes from \"{data}\", which is not among the study's data. Add that file, or change the scale."
                )));
            }
            Some(RatingScale::Column { data, grade }) => {
                let columns = [("grade".to_owned(), ColumnChoice::One(grade.clone()))].into();
                analysis.inputs.insert(SCALE_INPUT.to_owned(), Input::new(data, columns));
            }
            None => {}
        }
        Ok(analysis)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Part;

    fn plan(scale: &str) -> Plan {
        let analyses = r#"[{"id": "graded", "method": "m", "inputs": {"main": {"data": "loans", "columns": {"grade": "g"}}}},
            {"id": "own", "method": "m", "inputs": {"main": {"data": "loans", "columns": {"grade": "g"}}}, "options": {"grade_order": ["A"]}},
            {"id": "scored", "method": "m", "inputs": {"main": {"data": "loans", "columns": {"score": "s"}}}}]"#;
        Plan::from_json(&format!(r#"{{"format": 1, "scale": {scale}, "analyses": {analyses}}}"#)).unwrap()
    }

    #[test]
    fn only_analyses_of_grades_without_an_order_depend_on_a_master_scale() {
        let plan = plan(r#"{"data": "master", "grade": "g"}"#);
        assert_eq!(plan.dependants(Part::Data("master")), [Part::Analysis("graded")]);
    }

    #[test]
    fn grades_may_be_numbers_and_any_other_shape_is_refused() {
        assert_eq!(plan(r#"[1, "2a"]"#).scale, Some(RatingScale::Grades(vec!["1".into(), "2a".into()])));
        let misshapen = r#"{"format": 1, "scale": {"data": "master", "column": "g"}, "analyses": []}"#;
        assert!(Plan::from_json(misshapen).unwrap_err().to_string().contains("list of grades"));
    }
}
