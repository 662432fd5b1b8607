//! Puts rating grades in order, best first.

use std::collections::{HashMap, HashSet};

use plumbline_schema::error::Remedy;
use plumbline_stats::credit::grade_order;
use plumbline_stats::credit::obligors::{Obligors, Totals};

use crate::data::frame::{Rows, pick};
use crate::prelude::*;

/// More groups than anyone can review usually means that an identifier was chosen by mistake.
pub const MOST_GROUPS: usize = 100_000;
const OPTION: &str = "grade_order";

pub fn order_option() -> Setting<Option<Vec<String>>> {
    Setting::order("Grade order")
        .help(
            "Best first. Without it: an agency's scale if the labels fit one, else rising mean PD if there are PDs, else the order of letters or numbers. Words are asked about.",
        )
        .applies(Applies::WithRole("grade".into()))
        .optional()
}

/// The labels of a rating scale, best first.
pub struct Scale {
    pub labels: Vec<String>,
    basis: Basis,
}

/// Where an order came from.
#[derive(Clone, Copy, PartialEq)]
enum Basis {
    Given,
    Agency,
    Pd,
    Numbering,
    /// The labels are words. Their order will do for a table, but no figure may rest on it.
    Alphabet,
}

/// Whether a label such as NR marks an obligor without a rating. One that the `given` order lists is a grade.
pub fn is_exit(label: &str, given: Option<&[String]>) -> bool {
    grade_order::is_exit(label) && !given.is_some_and(|given| given.iter().any(|grade| grade == label))
}

impl Scale {
    /// `present` are the data's labels in natural order, and `mean_pds` theirs if PDs are given. A label that the
    /// `given` order lacks goes to `unlisted` for its error. Listed labels that are not present stay on the scale.
    /// Exits come last, unless PDs give the order.
    pub fn new(
        present: &[&str],
        given: Option<&[String]>,
        mean_pds: Option<&[f64]>,
        unlisted: impl Fn(&str) -> Error,
    ) -> Result<Self> {
        let (exits, rated): (Vec<&str>, Vec<&str>) = present.iter().partition(|label| is_exit(label, given));
        let ending_in_exits = |grades: Vec<&str>, basis: Basis| Self {
            labels: grades.iter().chain(&exits).map(|&label| label.to_owned()).collect(),
            basis,
        };
        if let Some(given) = given {
            let mut listed = HashSet::new();
            if let Some(repeat) = given.iter().find(|label| !listed.insert(label.as_str())) {
                return Err(Error::invalid_option(format!(
                    "The grade order lists \"{repeat}\" twice. List each grade once."
                ))
                .at_option(OPTION));
            }
            return match rated.iter().find(|label| !listed.contains(*label)) {
                Some(label) => Err(unlisted(label).at_option(OPTION).offering_relabel(label, given)),
                None => Ok(ending_in_exits(given.iter().map(String::as_str).collect(), Basis::Given)),
            };
        }
        if let Some(order) = grade_order::by_agency(&rated) {
            return Ok(ending_in_exits(pick(&rated, &order), Basis::Agency));
        }
        if let Some(mean_pds) = mean_pds {
            let labels = grade_order::by_pd(mean_pds).into_iter().map(|position| present[position].to_owned());
            return Ok(Self { labels: labels.collect(), basis: Basis::Pd });
        }
        Ok(match grade_order::by_numbering(&rated) {
            Some(order) => ending_in_exits(pick(&rated, &order), Basis::Numbering),
            None => ending_in_exits(rated, Basis::Alphabet),
        })
    }

    /// For methods whose figures depend on the order: asks for it if the labels do not give it. `labels` are the column of
    /// `role`, and `grades` have the default rates, if there are any.
    pub fn require_order(&self, rows: &Rows, role: &str, labels: &Labels, grades: &[Grade]) -> Result<()> {
        if self.basis != Basis::Alphabet {
            return Ok(());
        }
        let message = format!(
            "Column {} has the grades {}, whose order cannot be told from their names, and the figures depend on it. Set the \
             grade order, best first.",
            rows.column(role),
            format::list(self.labels.iter().map(|label| format::shortened(label, 40))),
        );
        let mut error = Error::invalid_data(message).at_role(rows.input(), role).at_option(OPTION);
        for order in self.likely_orders(labels, grades) {
            let button = format!("Best first: {}", format::shortened(&order.join(", "), 120));
            error = error.with_remedy(Remedy::set_option(button, OPTION, order));
        }
        Err(error)
    }

    /// By rising default rate if there are defaults, as the file first has the grades, and the reverse of that.
    fn likely_orders(&self, labels: &Labels, grades: &[Grade]) -> Vec<Vec<String>> {
        let mut first_rows: HashMap<&String, usize> = HashMap::new();
        for row in 0..labels.codes.len() {
            first_rows.entry(&labels.names[labels.code(row)]).or_insert(row);
        }
        let mut in_file = self.labels.clone();
        in_file.arrange_by_key(|label| first_rows.get(label).copied().unwrap_or(usize::MAX));
        let mut orders = vec![in_file.clone(), in_file.into_iter().rev().collect()];

        if grades.iter().any(|grade| grade.totals.defaults > 0.0) {
            let mut by_rate: Vec<&Grade> = grades.iter().collect();
            by_rate.arrange_by_number(|grade| grade.totals.default_rate());
            let by_rate: Vec<String> = by_rate.into_iter().map(|grade| grade.label.clone()).collect();
            orders.retain(|order| *order != by_rate);
            orders.insert(0, by_rate);
        }
        orders
    }

    /// Each label's place on the scale, from 0.
    pub fn places(&self) -> HashMap<&str, usize> {
        self.labels.iter().map(String::as_str).zip(0..).collect()
    }

    /// Gives each row's place on the scale, if its label is on it.
    pub fn place_of_row<'a>(&self, labels: &'a Labels) -> impl Fn(usize) -> Option<usize> + use<'a> {
        let places = self.places();
        let of_name: Vec<Option<usize>> = labels.names.iter().map(|name| places.get(name.as_str()).copied()).collect();
        move |row| of_name[labels.get(row)?]
    }

    /// Records the order and where it came from.
    pub fn record_in(&self, report: &mut Report) {
        let basis = match self.basis {
            Basis::Given => "option",
            Basis::Agency => "agency",
            Basis::Pd => "pd",
            Basis::Numbering | Basis::Alphabet => "natural",
        };
        report
            .values(Record::new().term("grade_order_basis", "Grade order taken from", basis))
            .resolved(OPTION, self.labels.clone());
    }

    /// For methods whose numbers depend on the order.
    pub fn warn_if_assumed(&self, report: &mut Report) {
        if self.basis == Basis::Numbering {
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
pub fn unlisted(rows: &Rows, role: &str, labels: &Labels, label: &str) -> Error {
    let row = (0..labels.codes.len())
        .position(|row| labels.get(row).is_some_and(|code| labels.names[code] == label))
        .unwrap_or_default();
    rows.invalid(role, row, label, ", which the grade order does not list. Add it there, or reset the order.")
}

/// `limit_exceeded` if a role's column has more different labels than the method can take.
pub fn limit_labels(rows: &Rows, role: &str, labels: &Labels, most: usize) -> Result<()> {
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

/// What to call the labels in a grade's role, which may be channels or regions: "grade", or "group" if most are words.
pub fn noun<T: AsRef<str>>(labels: impl IntoIterator<Item = T>) -> &'static str {
    let has_word =
        |label: &str| label.split(|character: char| !character.is_alphabetic()).any(|run| run.chars().count() > 3);
    let is_name = |label: &str| has_word(label) && !label.contains(char::is_numeric);
    let (names, others): (Vec<T>, Vec<T>) = labels.into_iter().partition(|label| is_name(label.as_ref()));
    if names.len() > others.len() { "group" } else { "grade" }
}

/// One grade that has obligors.
pub struct Grade {
    pub label: String,
    pub totals: Totals,
}

/// The grades that have obligors, best first, and the scale that ordered them.
pub fn graded(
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
