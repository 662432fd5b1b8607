//! The grid of tests against segments, which the page's summary and the report both draw.

use std::cmp::Reverse;

use plumbline_schema::format::Unit;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_schema::history::FigureChange;
use plumbline_schema::policy::Measure;
use plumbline_schema::results::{self, Evidence, Field, Verdict};

pub use crate::report::document::Status;

/// An analysis and its current result. The evidence is None where there is an error.
pub struct Test<'a> {
    pub id: &'a str,
    pub title: &'a str,
    pub split_by: Option<&'a str>,
    /// False if it has no current result.
    pub has_run: bool,
    pub whole: Option<&'a Evidence>,
    /// By label.
    pub groups: Vec<(&'a str, Option<&'a Evidence>)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grid {
    /// The column whose values are the groups. None if no test is split.
    pub split_by: Option<String>,
    pub groups: Vec<String>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// Of the analysis.
    pub id: String,
    pub title: String,
    /// The label of the figure in its cells. Empty if they have none.
    pub figure: String,
    /// For all rows together.
    pub whole: Cell,
    /// One for each of the grid's groups, and None where the test has no such group.
    pub groups: Vec<Option<Cell>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub status: Status,
    /// The method's own verdict, where the policy's differs.
    pub overruled: Option<Status>,
    /// The verdict in the latest earlier study, where it was another.
    pub earlier: Option<Status>,
    /// Rounded for display. Empty if there is none.
    pub figure: String,
    /// Since the latest earlier study: "−0.021", or "was 0.213" for a p-value. Empty if there is none.
    pub change: String,
}

/// The figure that stands for a test.
enum Lead {
    Value(Field),
    /// A column that a limit judges in every row of a table, by its name as `table.column`.
    WorstRow(Field),
}

/// One grid for each column by which tests are split. The tests that are not split stand in the first.
pub fn grids<'a>(tests: impl IntoIterator<Item = Test<'a>>) -> Vec<Grid> {
    let tests: Vec<Test> = tests.into_iter().collect();
    let column_of = |test: &Test<'a>| test.split_by.filter(|_| !test.groups.is_empty());
    let mut columns: Vec<Option<&str>> = Vec::new();
    for column in tests.iter().filter_map(column_of) {
        if !columns.contains(&Some(column)) {
            columns.push(Some(column));
        }
    }
    if columns.is_empty() && !tests.is_empty() {
        columns.push(None);
    }
    let grid = |&column: &Option<&str>| {
        let members: Vec<&Test> = tests.iter().filter(|test| column_of(test).or(columns[0]) == column).collect();
        Grid::new(column, &members)
    };
    columns.iter().map(grid).collect()
}

impl Grid {
    fn new(split_by: Option<&str>, tests: &[&Test]) -> Self {
        let mut groups: Vec<String> = Vec::new();
        for (label, _) in tests.iter().flat_map(|test| &test.groups) {
            if !groups.iter().any(|group| group == label) {
                groups.push((*label).to_owned());
            }
        }
        let rows = tests.iter().map(|test| Row::new(test, &groups)).collect();
        Self { split_by: split_by.map(str::to_owned), groups, rows }
    }

    /// Keeps the `most` groups with the worst verdicts, worst first, and gives the labels of the others. A grid that
    /// has no more stays in its order.
    pub fn keep_worst_groups(&mut self, most: usize) -> Vec<String> {
        if self.groups.len() <= most {
            return Vec::new();
        }
        let worst_of = |place: usize| {
            self.rows.iter().filter_map(|row| row.groups[place].as_ref()).map(|cell| cell.status.gravity()).max()
        };
        let gravities: Vec<Option<u8>> = (0..self.groups.len()).map(worst_of).collect();
        let mut kept: Vec<usize> = Vec::new();
        for gravity in (0..=Status::Fail.gravity()).rev() {
            kept.extend((0..gravities.len()).filter(|&place| gravities[place] == Some(gravity)));
        }
        let others = kept.split_off(most.min(kept.len())).iter().map(|&place| self.groups[place].clone()).collect();
        self.groups = kept.iter().map(|&place| self.groups[place].clone()).collect();
        for row in &mut self.rows {
            row.groups = kept.iter().map(|&place| row.groups[place].take()).collect();
        }
        others
    }
}

impl Row {
    fn new(test: &Test, groups: &[String]) -> Self {
        let results = || test.whole.into_iter().chain(test.groups.iter().filter_map(|group| group.1));
        let lead = results().filter_map(Lead::of_gravest_limit).min_by_key(|(verdict, _)| Reverse(*verdict));
        let lead = lead.map(|(_, lead)| lead).or_else(|| results().find_map(main_value).map(Lead::Value));
        let of_group = |label: &String| {
            let (_, evidence) = test.groups.iter().find(|(other, _)| other == label)?;
            Some(Cell::new(*evidence, lead.as_ref()))
        };
        Self {
            id: test.id.to_owned(),
            title: test.title.to_owned(),
            figure: lead.as_ref().map(Lead::label).unwrap_or_default(),
            whole: if test.has_run { Cell::new(test.whole, lead.as_ref()) } else { Cell::bare(Status::NotRun) },
            groups: groups.iter().map(of_group).collect(),
        }
    }
}

impl Cell {
    fn bare(status: Status) -> Self {
        Self { status, overruled: None, earlier: None, figure: String::new(), change: String::new() }
    }

    fn new(evidence: Option<&Evidence>, lead: Option<&Lead>) -> Self {
        let Some(evidence) = evidence else { return Self::bare(Status::Error) };
        let (figure, change) = lead.and_then(|lead| lead.shown(evidence)).unwrap_or_default();
        Self {
            status: evidence.verdict.into(),
            overruled: evidence.overruled_verdict().filter(|&own| own != Verdict::Info).map(Status::from),
            earlier: evidence.earlier_verdict.filter(|&earlier| earlier != evidence.verdict).map(Status::from),
            figure,
            change,
        }
    }
}

/// The value that the policy limits, or else the one that says most of the method's verdict.
pub(crate) fn main_value(evidence: &Evidence) -> Option<Field> {
    let number = |path: &str| {
        let (field, cell) = evidence.figure(path)?;
        Some((Field::new(path, &field.label, field.unit), cell.number()?))
    };
    let key_figures = || evidence.layout.key_figures.iter().filter_map(|path| number(path));
    let measures = || key_figures().filter(|(field, _)| !matches!(field.unit, Unit::Count | Unit::PValue));
    // A limit on a table's column points to the value of the same name.
    let limited = evidence.limits.iter().find_map(|outcome| evidence.figure(outcome.limit.figure.rsplit('.').next()?));
    let in_headline = measures().find(|(field, value)| evidence.headline.contains(&field.unit.number(*value)));
    let judged = ["ratio", ADJUSTED_P_VALUE].into_iter().filter_map(number);
    let own = in_headline.into_iter().chain(judged).chain(measures()).chain(key_figures()).next();
    limited.map(|(field, _)| field.clone()).or(own.map(|(field, _)| field))
}

impl Lead {
    /// With that limit's verdict. A red cell must not show a figure that is within its limits while another is not.
    fn of_gravest_limit(evidence: &Evidence) -> Option<(Verdict, Self)> {
        let shown = evidence.limits.iter().filter_map(|outcome| {
            let name = &outcome.limit.figure;
            let lead = match evidence.figure(name) {
                Some((field, _)) => Self::Value(field.clone()),
                None if name.contains('.') && outcome.limit.of == Measure::Value => {
                    Self::WorstRow(Field::new(name, &outcome.label, outcome.unit))
                }
                None => return None,
            };
            Some((outcome.verdict, lead))
        });
        shown.min_by_key(|(verdict, _)| Reverse(*verdict))
    }

    fn label(&self) -> String {
        match self {
            Self::Value(field) => field.label.clone(),
            Self::WorstRow(field) => format!("{}, at its worst", field.label),
        }
    }

    /// The figure and its change.
    fn shown(&self, evidence: &Evidence) -> Option<(String, String)> {
        match self {
            Self::WorstRow(field) => {
                let mut limits = evidence.limits.iter().filter(|outcome| outcome.limit.of == Measure::Value);
                let worst = limits.find(|outcome| outcome.limit.figure == field.name)?.value?;
                Some((field.unit.number(worst), String::new()))
            }
            Self::Value(field) => {
                // A label can name a period or a grade, so a figure with another label is not the same figure.
                let (own, cell) = evidence.figure(&field.name).filter(|(own, _)| own.label == field.label)?;
                let earlier = evidence.earlier_values.as_ref().and_then(|values| values.get(&field.name));
                let change = match (earlier, cell) {
                    (Some(results::Cell::Number(then)), _) if own.unit == Unit::PValue => {
                        format!("was {}", own.unit.number(*then))
                    }
                    (Some(&results::Cell::Number(then)), &results::Cell::Number(now)) => {
                        let [_, _, change] =
                            FigureChange { field: own.clone(), then: Some(then), now: Some(now) }.cells();
                        change
                    }
                    _ => String::new(),
                };
                Some((own.unit.cell(cell), change))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    fn evidence(verdict: &str, auc: f64) -> Evidence {
        let fields = json!([{"name": "n", "label": "Rows", "unit": "count"}, {"name": "auc", "label": "AUC", "unit": "decimal"}]);
        from_value(json!({
            "verdict": verdict, "values": {"n": 10, "auc": auc}, "earlier_values": {"auc": 0.8}, "earlier_verdict": "pass",
            "layout": {"key_figures": ["n", "auc"], "values": fields},
        }))
        .unwrap()
    }

    fn test<'a>(split_by: &'a str, groups: Vec<(&'a str, Option<&'a Evidence>)>) -> Test<'a> {
        Test { id: split_by, title: "", split_by: Some(split_by), has_run: !groups.is_empty(), whole: None, groups }
    }

    #[test]
    fn groups_are_matched_by_label_and_each_column_has_its_own_grid() {
        let (sound, weak) = (evidence("pass", 0.81), evidence("fail", 0.55));
        let grids = grids([
            test("stale", Vec::new()),
            test("region", vec![("North", Some(&sound)), ("South", Some(&weak))]),
            test("year", vec![("2025", None)]),
            test("region", vec![("South", Some(&sound))]),
        ]);
        assert_eq!(grids.iter().map(|grid| grid.rows.len()).collect::<Vec<_>>(), [3, 1]);
        let [stale, both, south_only] = &grids[0].rows[..] else { panic!() };
        assert_eq!((stale.whole.status, both.whole.status), (Status::NotRun, Status::Error));
        assert!(south_only.groups[0].is_none() && south_only.groups[1].is_some());
        let south = both.groups[1].as_ref().unwrap();
        assert_eq!((&*both.figure, &*south.figure, &*south.change), ("AUC", "0.550", "−0.250"));
        assert_eq!((south.status, south.earlier), (Status::Fail, Some(Status::Pass)));
    }

    #[test]
    fn a_row_shows_the_figure_of_its_gravest_limit() {
        let limits = json!([
            {"figure": "auc", "verdict": "pass"},
            {"figure": "grades.p_value", "label": "p-value", "unit": "p_value", "value": 0.004, "verdict": "fail"},
        ]);
        let judged = Evidence { limits: from_value(limits).unwrap(), ..evidence("fail", 0.8) };
        let grid = grids([test("region", vec![("North", Some(&judged))])]).remove(0);
        assert_eq!(grid.rows[0].groups[0].as_ref().unwrap().figure, "0.004");
    }

    #[test]
    fn a_grid_that_is_cut_keeps_its_worst_groups() {
        let [sound, doubtful, weak] = ["pass", "warn", "fail"].map(|verdict| evidence(verdict, 0.7));
        let groups = vec![("A", Some(&sound)), ("B", Some(&doubtful)), ("C", Some(&weak))];
        let mut grid = grids([test("region", groups)]).remove(0);
        assert_eq!(grid.keep_worst_groups(2), ["A"]);
        assert_eq!(grid.groups, ["C", "B"]);
        assert_eq!(grid.rows[0].groups[0].as_ref().unwrap().status, Status::Fail);
    }
}
