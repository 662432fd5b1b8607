//! Where each analysis, chart and table stands in the report: as the plan says, or else in its usual place.

use plumbline_schema::chart::{Chart, Tone};
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_schema::history;
use plumbline_schema::plan::Analysis;
use plumbline_schema::report::{Place, ReportSettings};
use plumbline_schema::results::{Evidence, TableLayout, Verdict};

use crate::ecb_sources::PROFILE;
use crate::grid::Test;

/// The key of the charts that follow the key figures over earlier studies or over the periods of a split.
pub const LINES: &str = "Key figures over time";
/// The key of the table of every single value. No method's table has a colon in its name.
pub const ALL_FIGURES: &str = "values:all";

#[derive(Clone, Debug, PartialEq)]
pub struct Exhibit {
    pub kind: ExhibitKind,
    /// A chart's title or a table's name, by which the plan refers to it.
    pub key: String,
    pub title: String,
    pub place: Place,
    /// The plan gives that place.
    pub is_chosen: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExhibitKind {
    Chart,
    Table,
}

/// The body has what answers a question. So an analysis that only supports another one, or the ECB workbook, is in the
/// annex, unless a limit gives it a verdict.
pub fn of_analysis(settings: &ReportSettings, analysis: &Analysis, test: &Test) -> Place {
    if let Some(chosen) = settings.places.get(&analysis.id).and_then(|placement| placement.place) {
        return chosen;
    }
    let feeds_workbook =
        analysis.method == PROFILE && settings.sources.values().any(|source| source.analysis == analysis.id);
    let only_informs = analysis.informs && evidence_in(test).all(|evidence| evidence.verdict == Verdict::Info);
    if feeds_workbook || only_informs { Place::Annex } else { Place::Body }
}

/// Its charts and tables. By default the body has the one of each that bears most on the verdict.
pub fn exhibits(settings: &ReportSettings, analysis: &Analysis, test: &Test) -> Vec<Exhibit> {
    let Some(shown) = evidence_in(test).next() else { return Vec::new() };
    let worst = evidence_in(test).fold(shown, |worst, other| if other.verdict > worst.verdict { other } else { worst });
    let is_profile = analysis.method == PROFILE;
    let groups: Vec<_> = test.groups.iter().filter_map(|&(label, evidence)| Some((label, evidence?))).collect();
    let is_by_period = !history::lines_over_periods("", &groups).is_empty();

    let mut exhibits = Vec::new();
    let mut add = |kind, key: &str, title: &str, place| {
        exhibits.push(Exhibit { kind, key: key.to_owned(), title: title.to_owned(), place, is_chosen: false });
    };
    let has_chart = |wanted: &&Chart| shown.charts.iter().any(|chart| chart.title == wanted.title);
    let main = main_chart(worst).filter(has_chart).or(main_chart(shown)).filter(|_| !is_profile);
    for chart in &shown.charts {
        let place = match main {
            Some(main) if main.title == chart.title => Place::Body,
            // A profile draws every column, ids included, in a square chart.
            _ if is_profile && chart.square => Place::Neither,
            _ => Place::Annex,
        };
        add(ExhibitKind::Chart, &chart.title, &chart.title, place);
    }
    if !is_profile && (is_by_period || evidence_in(test).any(|evidence| evidence.earlier_values.is_some())) {
        let place = match worst.verdict {
            _ if is_by_period => Place::Body,
            Verdict::Info if analysis.informs => Place::Neither,
            _ => Place::Annex,
        };
        add(ExhibitKind::Chart, LINES, LINES, place);
    }
    let main = main_table(shown).filter(|_| !is_profile);
    for table in filled_tables(shown) {
        let place = match main {
            Some(main) if main.name == table.name => Place::Body,
            _ if table.folded => Place::Neither,
            _ => Place::Annex,
        };
        add(ExhibitKind::Table, &table.name, &table.title, place);
    }
    add(ExhibitKind::Table, ALL_FIGURES, "All figures", Place::Annex);

    let (chosen, of_analysis) = (settings.places.get(&analysis.id), of_analysis(settings, analysis, test));
    for exhibit in &mut exhibits {
        let places =
            chosen.map(|chosen| if exhibit.kind == ExhibitKind::Chart { &chosen.charts } else { &chosen.tables });
        let own = places.and_then(|places| places.get(&exhibit.key)).copied();
        exhibit.is_chosen = own.is_some();
        exhibit.place = own.unwrap_or(exhibit.place).max(of_analysis);
    }
    exhibits
}

/// That of all rows, and then that of each group.
fn evidence_in<'a>(test: &Test<'a>) -> impl Iterator<Item = &'a Evidence> {
    test.whole.into_iter().chain(test.groups.iter().filter_map(|(_, evidence)| *evidence))
}

pub(crate) fn filled_tables(evidence: &Evidence) -> impl Iterator<Item = &TableLayout> {
    evidence.layout.tables.iter().filter(|table| evidence.tables.get(&table.name).is_some_and(|rows| !rows.is_empty()))
}

/// The first that marks a point as failing, or else the first.
pub(crate) fn main_chart(evidence: &Evidence) -> Option<&Chart> {
    let marks_a_failure = |chart: &&Chart| {
        chart.layers.iter().flat_map(|layer| &layer.points).any(|point| point.tone == Some(Tone::Fail))
    };
    evidence.charts.iter().find(marks_a_failure).or(evidence.charts.first())
}

/// The first whose rows are judged, by a limit or by a test, or else the first.
fn main_table(evidence: &Evidence) -> Option<&TableLayout> {
    let tables = || filled_tables(evidence).filter(|table| !table.folded);
    let is_limited = |table: &&TableLayout| {
        evidence
            .limits
            .iter()
            .any(|outcome| outcome.limit.figure.split_once('.').is_some_and(|(name, _)| name == table.name))
    };
    let is_tested = |table: &&TableLayout| table.columns.iter().any(|field| field.name == ADJUSTED_P_VALUE);
    tables().find(is_limited).or_else(|| tables().find(is_tested)).or_else(|| tables().next())
}
