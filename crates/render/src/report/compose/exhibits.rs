//! An analysis's charts and tables, each in the part of the report where it belongs.

use plumbline_schema::chart::Chart;
use plumbline_schema::format::Unit;
use plumbline_schema::history;
use plumbline_schema::report::Place;
use plumbline_schema::results::{Evidence, Split, TableLayout};

use super::{Item, Study, tables};
use crate::ecb_sources::PROFILE;
use crate::placement::{self, ALL_FIGURES, ExhibitKind, LINES};
use crate::report::document::Document;
use crate::splits::{self, ALL_ROWS};

/// Says where the whole of a table is, when it has been cut.
pub(super) type Rest<'a> = dyn Fn(&TableLayout) -> String + 'a;

pub(super) fn in_annex<'a>(item: &'a Item) -> impl Fn(&TableLayout) -> String + 'a {
    |_| format!("Section {} has more.", item.annex_number)
}

/// The charts for all rows together that stand in `place`, and then `of_groups`.
pub(super) fn charts(study: &Study, item: &Item, place: Place, of_groups: Vec<Chart>, document: &mut Document) {
    let is_here = |key: &str| item.place_for_all_rows(ExhibitKind::Chart, key) == Some(place);
    let own = item.evidence().into_iter().flat_map(|evidence| &evidence.charts).filter(|chart| is_here(&chart.title));
    let named = |chart| if item.is_split() { splits::chart_of_group(ALL_ROWS, chart) } else { Chart::clone(chart) };
    document.charts(&own.map(named).chain(of_groups).collect::<Vec<_>>());
    if is_here(LINES) {
        document.small_charts(&lines(study, item));
    }
}

/// The tables for all rows together that stand in `place`.
pub(super) fn tables(item: &Item, place: Place, most_rows: usize, rest: &Rest, document: &mut Document) {
    let Some(evidence) = item.evidence() else { return };
    let is_here = |key: &str| item.place_for_all_rows(ExhibitKind::Table, key) == Some(place);
    let group = item.is_split().then_some(ALL_ROWS);
    if let Some(table) = tables::quoted(evidence, &item.analysis.quoted).filter(|_| place == item.place) {
        document.table("Quoted figures beside ours", table);
    }
    for layout in placement::filled_tables(evidence).filter(|layout| is_here(&layout.name)) {
        table(group, evidence, layout, most_rows, rest, document);
    }
    if let Some(table) = tables::all_figures(evidence).filter(|_| is_here(ALL_FIGURES)) {
        document.table(&titled(group, "All figures"), table);
    }
}

/// The key figures over the periods of a split, or else over the earlier studies.
fn lines(study: &Study, item: &Item) -> Vec<Chart> {
    let groups: Vec<_> = item.test().groups.into_iter().filter_map(|(label, found)| Some((label, found?))).collect();
    let over_periods = history::lines_over_periods(item.split_by(), &groups);
    let mut lines = match item.evidence() {
        Some(now) if over_periods.is_empty() => history::lines_over_studies(study.plan, item.analysis, None, now),
        _ => over_periods,
    };
    // The first measures tell the story, and a line of two points tells little.
    lines.sort_by_key(|line| line.y.unit == Unit::Count);
    lines.truncate(if lines.iter().any(|line| line.x.categories.len() > 2) { 4 } else { 2 });
    lines
}

/// For each wanted group that is not green, the chart that bears most on its verdict, unless that has been left out.
/// `is_wanted` is given the group's rank, from 0 for the worst.
pub(super) fn charts_of_groups(item: &Item, is_wanted: impl Fn(usize, &Evidence) -> bool) -> Vec<Chart> {
    let chart = |(rank, group): (usize, &Split)| {
        let evidence = group.outcome.as_result().ok().filter(|evidence| is_wanted(rank, evidence))?;
        let chart = placement::main_chart(evidence).filter(|_| item.analysis.method != PROFILE)?;
        let is_left_out = item.place_of(ExhibitKind::Chart, &chart.title) == Some(Place::Neither);
        (!is_left_out).then(|| splits::chart_of_group(&group.label, chart))
    };
    item.troubled_groups().into_iter().enumerate().filter_map(chart).collect()
}

/// A group's own tables, of those that stand in the body for all rows.
pub(super) fn tables_of_group(
    item: &Item,
    group: &Split,
    evidence: &Evidence,
    most_rows: usize,
    rest: &Rest,
    document: &mut Document,
) {
    for layout in placement::filled_tables(evidence) {
        if item.place_of(ExhibitKind::Table, &layout.name) == Some(Place::Body) {
            table(Some(&group.label), evidence, layout, most_rows, rest, document);
        }
    }
}

pub(super) fn table(
    group: Option<&str>,
    evidence: &Evidence,
    layout: &TableLayout,
    most_rows: usize,
    rest: &Rest,
    document: &mut Document,
) {
    document.table(&titled(group, &layout.title), tables::of_result(evidence, layout, most_rows, &rest(layout)));
}

fn titled(group: Option<&str>, title: &str) -> String {
    group.map_or(title.to_owned(), |group| format!("{group}: {title}"))
}
