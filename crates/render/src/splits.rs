//! The groups of a split analysis in one table.

use plumbline_schema::chart::{Chart, Mark, Point};
use plumbline_schema::format::Unit;
use plumbline_schema::results::{AnalysisResult, Cell, Evidence, Field, Outcome, Row, Split, TableLayout, Verdict};

/// The names of the columns that are not key figures. No method's value has a colon in its name.
pub const GROUP: &str = "split:group";
/// Holds a verdict's name, or `error`.
pub const VERDICT: &str = "split:verdict";
/// Holds the finding, or the error's message.
pub const FINDING: &str = "split:finding";

const MOST_CHARTS: usize = 12;

/// So many failing groups have their findings told beside the verdict.
const MOST_REASONS: usize = 3;

pub const ALL_ROWS: &str = "All rows";

/// "Region = South", for the group with this label in a split by this column.
pub fn group_name(column: &str, label: &str) -> String {
    format!("{column} = {label}")
}

/// The findings of the groups that fail, which are the reason for the analysis's verdict. None if no group fails.
pub fn failures<'a>(column: &str, groups: impl Iterator<Item = (&'a str, &'a Evidence)>) -> Option<String> {
    let mut failing = groups.filter(|(_, evidence)| evidence.verdict == Verdict::Fail);
    let reason = |(label, evidence): (&str, &Evidence)| {
        format!("The group {} fails. {}", group_name(column, label), evidence.finding)
    };
    let mut sentences: Vec<String> = failing.by_ref().take(MOST_REASONS).map(reason).collect();
    let others = failing.map(|(label, _)| label).collect::<Vec<_>>().join(", ");
    if !others.is_empty() {
        sentences.push(format!("Also failing: {others}."));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// A group's chart under the group's name, which then goes wherever the chart is saved or pasted.
pub fn chart_of_group(label: &str, chart: &Chart) -> Chart {
    let mut named = chart.clone();
    named.title = format!("{label}: {}", chart.title);
    named
}

/// One row for all rows together, then one per group. None if the analysis is not split.
pub fn side_by_side(result: &AnalysisResult) -> Option<(TableLayout, Vec<Row>)> {
    if result.splits.is_empty() {
        return None;
    }
    let groups = result.splits.iter().map(|split| (split.label.as_str(), &split.outcome));
    let outcomes = std::iter::once((ALL_ROWS, &result.outcome)).chain(groups);
    let mut figures = Vec::new();
    if let Some(first) = outcomes.clone().find_map(|(_, outcome)| outcome.as_result().ok()) {
        let field = |path: &String| first.figure(path).map(|(field, _)| Field::new(path, &field.label, field.unit));
        figures.extend(first.layout.key_figures.iter().filter_map(field));
    }
    let rows = outcomes.map(|(label, outcome)| row(label, outcome, &figures)).collect();

    let mut layout = TableLayout {
        name: "splits".to_owned(),
        title: "The groups side by side".to_owned(),
        columns: vec![Field::new(GROUP, "Group", Unit::Text), Field::new(VERDICT, "Verdict", Unit::Term)],
        ..TableLayout::default()
    };
    layout.columns.extend(figures);
    layout.columns.push(Field::new(FINDING, "Finding", Unit::Text));
    Some((layout, rows))
}

/// Each group's first chart, under the group's name. None if they are too many to compare by eye.
pub fn charts(result: &AnalysisResult) -> Vec<Chart> {
    let first_chart =
        |split: &Split| Some(chart_of_group(&split.label, split.outcome.as_result().ok()?.charts.first()?));
    let mut charts: Vec<Chart> =
        result.splits.iter().filter(|_| result.splits.len() <= MOST_CHARTS).filter_map(first_chart).collect();
    if let Some(range) = common_range(&charts) {
        charts.iter_mut().for_each(|chart| chart.y.range = Some(range));
    }
    charts
}

/// Charts that stand side by side are read against one another, so they need one vertical scale.
fn common_range(charts: &[Chart]) -> Option<(f64, f64)> {
    let axis =
        charts.first().map(|chart| &chart.y).filter(|axis| axis.categories.is_empty() && axis.range.is_none())?;
    let layers =
        || charts.iter().flat_map(|chart| &chart.layers).filter(|layer| layer.mark != Mark::Backdrop && !layer.shading);
    let ends = |point: &Point| point.interval.map_or([point.y; 3], |(low, high)| [low, point.y, high]);
    let guides = charts.iter().flat_map(|chart| &chart.guides).filter(|guide| !guide.vertical).map(|guide| guide.at);
    let base = layers().any(|layer| matches!(layer.mark, Mark::Bars | Mark::Histogram)).then_some(0.0);
    let heights = layers().flat_map(|layer| &layer.points).flat_map(ends).chain(guides).chain(base);
    // A logarithmic axis makes room for zero only if it is free to, and a fixed range would cut those points off.
    if axis.logarithmic && heights.clone().any(|height| height <= 0.0) {
        return None;
    }
    let scaled =
        heights.map(|height| if axis.logarithmic { height.ln() } else { height }).filter(|height| height.is_finite());
    let (low, high) =
        scaled.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), height| (low.min(height), high.max(height)));
    let margin = 0.05 * (high - low);
    let (low, high) = (if base == Some(low) { low } else { low - margin }, high + margin);
    let is_shared = low < high && charts.iter().all(|chart| chart.y == *axis);
    is_shared.then(|| if axis.logarithmic { (low.exp(), high.exp()) } else { (low, high) })
}

fn row(label: &str, outcome: &Outcome, figures: &[Field]) -> Row {
    let (verdict, finding) = match outcome.as_result() {
        Ok(evidence) => (evidence.verdict.name(), &evidence.finding),
        Err(error) => ("error", &error.message),
    };
    let figure = |column: &Field| {
        let found = outcome.as_result().ok().and_then(|evidence| evidence.figure(&column.name));
        // A label can name a period or a grade, so a figure with another label is not the same figure.
        let same = found.filter(|(field, _)| field.label == column.label && field.unit == column.unit);
        (column.name.clone(), same.map(|(_, cell)| cell.clone()).unwrap_or_default())
    };
    let text = |name: &str, text: &str| (name.to_owned(), Cell::Text(text.to_owned()));
    let start = [text(GROUP, label), text(VERDICT, verdict)];
    start.into_iter().chain(figures.iter().map(figure)).chain([text(FINDING, finding)]).collect()
}

#[cfg(test)]
mod tests {
    use plumbline_schema::error::Error;
    use plumbline_schema::plan::Analysis;

    use super::*;

    fn evidence(verdict: Verdict, label: &str, value: f64) -> Evidence {
        let mut evidence = Evidence { verdict, finding: "Found.".to_owned(), ..Evidence::default() };
        evidence.values.insert("psi".into(), Cell::Number(value));
        evidence.layout.values.push(Field::new("psi", label, Unit::Decimal));
        evidence.layout.key_figures.push("psi".into());
        evidence
    }

    #[test]
    fn a_failing_group_opens_a_sentence_and_its_column_keeps_its_spelling() {
        let failing = evidence(Verdict::Fail, "PSI", 0.3);
        assert_eq!(failures("year", [("2023", &failing)].into_iter()).unwrap(), "The group year = 2023 fails. Found.");
    }

    #[test]
    fn each_group_has_a_row_and_no_figure_stands_under_another_label() {
        let mut result = AnalysisResult::new(&Analysis::new("a", "m"), Err(Error::invalid_data("Mixed.")));
        assert!(side_by_side(&result).is_none());
        result.splits.push(Split::new("North", Ok(evidence(Verdict::Fail, "PSI in 2025", 0.3))));
        result.splits.push(Split::new("South", Ok(evidence(Verdict::Pass, "PSI in 2024", 0.01))));

        let (layout, rows) = side_by_side(&result).unwrap();
        let shown = |row: &Row| layout.columns.iter().map(|field| field.unit.cell(&row[&field.name])).collect();
        assert_eq!(layout.columns[2].label, "PSI in 2025");
        assert_eq!(
            rows.iter().map(shown).collect::<Vec<Vec<_>>>(),
            [
                ["All rows", "Error", "–", "Mixed."],
                ["North", "Fail", "0.300", "Found."],
                ["South", "Pass", "–", "Found."]
            ]
        );
    }
}
