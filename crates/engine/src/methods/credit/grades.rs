//! Puts rating grades in order, best first.

use std::collections::{HashMap, HashSet};

use plumbline_stats::credit::grade_order;
use plumbline_stats::credit::obligors::{Obligors, Totals};

use crate::data::frame::Rows;
use crate::prelude::*;

/// More groups than anyone can review usually means that an identifier was chosen by mistake.
pub(crate) const MOST_GROUPS: usize = 100_000;
const OPTION: &str = "grade_order";

pub(crate) fn order_option() -> Setting<Option<Vec<String>>> {
    Setting::order("Grade order")
        .help(
            "Best first. Without it: an agency's scale if the labels fit one, else rising mean PD if there are PDs, else natural order.",
        )
        .applies(Applies::WithRole("grade".into()))
        .optional()
}

/// The labels of a rating scale, best first.
pub(crate) struct Scale {
    pub(crate) labels: Vec<String>,
    basis: &'static str,
}

impl Scale {
    /// `present` are the data's labels in natural order, and `mean_pds` theirs if PDs are given. A label that the
    /// `given` order lacks goes to `unlisted` for its error. Listed labels that are not present stay on the scale.
    pub(crate) fn new(
        present: &[&str],
        given: Option<&[String]>,
        mean_pds: Option<&[f64]>,
        unlisted: impl Fn(&str) -> Error,
    ) -> Result<Self> {
        if let Some(given) = given {
            let mut listed = HashSet::new();
            if let Some(repeat) = given.iter().find(|label| !listed.insert(label.as_str())) {
                return Err(Error::invalid_option(format!(
                    "The grade order lists \"{repeat}\" twice. List each grade once."
                ))
                .at_option(OPTION));
            }
            return match present.iter().find(|label| !listed.contains(*label)) {
                Some(label) => Err(unlisted(label).at_option(OPTION)),
                None => Ok(Self { labels: given.to_vec(), basis: "option" }),
            };
        }
        let (order, basis) = match (grade_order::by_agency(present), mean_pds) {
            (Some(order), _) => (order, "agency"),
            (None, Some(mean_pds)) => (grade_order::by_pd(mean_pds), "pd"),
            (None, None) => ((0..present.len()).collect(), "natural"),
        };
        Ok(Self { labels: order.into_iter().map(|position| present[position].to_owned()).collect(), basis })
    }

    /// Each label's place on the scale, from 0.
    pub(crate) fn places(&self) -> HashMap<&str, usize> {
        self.labels.iter().map(String::as_str).zip(0..).collect()
    }

    /// Gives each row's place on the scale, if its label is on it.
    pub(crate) fn place_of_row<'a>(&self, labels: &'a Labels) -> impl Fn(usize) -> Option<usize> + use<'a> {
        let places = self.places();
        let of_name: Vec<Option<usize>> = labels.names.iter().map(|name| places.get(name.as_str()).copied()).collect();
        move |row| of_name[labels.code(row)]
    }

    /// Records the order and where it came from.
    pub(crate) fn record_in(&self, report: &mut Report) {
        report
            .values(Record::new().term("grade_order_basis", "Grade order taken from", self.basis))
            .resolved(OPTION, self.labels.clone());
    }

    /// For methods whose numbers depend on the order.
    pub(crate) fn warn_if_assumed(&self, report: &mut Report) {
        if self.basis == "natural" {
            let order = format::shortened(&self.labels.join(", "), 200);
            report.warn(
                "grade_order_assumed",
                format!(
                    "The grades were taken to run from best to worst as {order}. If they do not, set the grade order."
                ),
            );
        }
    }
}

/// The error for a label in a role's column that the grade order lacks.
pub(crate) fn unlisted(rows: &Rows, role: &str, labels: &Labels, label: &str) -> Error {
    let row = labels.codes.iter().position(|&code| labels.names[code as usize] == label).unwrap_or_default();
    rows.invalid(role, row, label, ", which the grade order does not list. Add it there, or reset the order.")
}

/// `limit_exceeded` if a role's column has more different labels than the method can take.
pub(crate) fn limit_labels(rows: &Rows, role: &str, labels: &Labels, most: usize) -> Result<()> {
    if labels.names.len() <= most {
        return Ok(());
    }
    let message = format!(
        "Column {} has {} different values, and this method takes at most {}. Check that it is the right column, or merge some of them.",
        rows.column(role),
        format::count(labels.names.len() as f64),
        format::count(most as f64),
    );
    Err(Error::limit_exceeded(message).at_role(rows.input(), role))
}

/// One grade that has obligors.
pub(crate) struct Grade {
    pub(crate) label: String,
    pub(crate) totals: Totals,
}

/// The grades that have obligors, best first, and the scale that ordered them.
pub(crate) fn graded(
    rows: &Rows,
    obligors: &Obligors,
    labels: &Labels,
    given: Option<&[String]>,
) -> Result<(Vec<Grade>, Scale)> {
    limit_labels(rows, "grade", labels, MOST_GROUPS)?;
    let totals = obligors.totals_by(labels.names.len(), |row| labels.code(row));
    let occupied = labels.names.iter().zip(totals).filter(|(_, totals)| totals.obligors > 0.0);
    let mut grades: Vec<Grade> = occupied.map(|(label, totals)| Grade { label: label.clone(), totals }).collect();

    let (present, mean_pds): (Vec<&str>, Vec<f64>) =
        grades.iter().map(|grade| (grade.label.as_str(), grade.totals.pd)).unzip();
    let scale = Scale::new(&present, given, obligors.pd.map(|_| &mean_pds[..]), |label| {
        unlisted(rows, "grade", labels, label)
    })?;
    let places = scale.places();
    grades.arrange_by_key(|grade| places.get(grade.label.as_str()).copied());
    Ok((grades, scale))
}
