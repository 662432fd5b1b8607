//! The groups of a split analysis: side by side in a table and in charts, and each in full on request.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_render::splits;
use plumbline_schema::history::lines_over_periods;
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Evidence;
use plumbline_study::{Run, Study};

use super::chart::ChartView;
use super::table::TableView;
use crate::views::fields::Field;
use crate::views::status::{self, Status};

/// The verdict that the analysis counts for, with its reason and the verdicts of the groups. None if it is not split.
pub(super) fn overall(study: Study, id: &str, run: &Run) -> Option<AnyView> {
    let (groups, status) = (status::of_groups(run)?, Status::of_run(run));
    let of_whole = run.outcome.as_ref().map_or_else(|error| &error.message, |evidence| &evidence.finding);
    let reason = status::failures(study, id, run).unwrap_or_else(|| format!("{}: {of_whole}", splits::ALL_ROWS));
    let view = view! {
        <div class=format!("finding {}", status.class()) role="group" aria-label="The overall verdict">
            {status.badge()}<div><p>{reason}</p><p>{groups}</p></div>
        </div>
    };
    Some(view.into_any())
}

/// `shown` is the group whose whole result follows; none for all rows.
pub(super) fn view(run: &Run, analysis: &Analysis, shown: RwSignal<Option<usize>>) -> Option<AnyView> {
    let result = (!run.splits.is_empty()).then(|| run.result(analysis))?;
    let (layout, rows) = splits::side_by_side(&result)?;
    let mut table = Evidence::default();
    table.tables.insert(layout.name.clone(), rows);
    let column = analysis.split_by.clone().unwrap_or_default();
    let named = |label: &String| splits::group_name(&column, label);

    let lines = super::changes::lines(lines_over_periods(&column, &run.groups().collect::<Vec<_>>()));
    let charts = splits::charts(&result).into_iter().map(|chart| view! { <ChartView chart=Arc::new(chart) /> });
    let groups = run.splits.iter().enumerate().map(|(index, (label, _))| (index.to_string(), named(label)));
    let groups: Vec<_> = std::iter::once(("all".to_owned(), splits::ALL_ROWS.to_owned())).chain(groups).collect();
    let choice = Field::new("Full result for").select(
        move || groups.clone(),
        move || shown.get().map_or("all".to_owned(), |index| index.to_string()),
        move |index| shown.set(index.parse().ok()),
    );
    let caution = (analysis.inputs.len() > 1)
        .then(|| view! { <small>"Only the first table is split. Each group uses the others whole."</small> });
    Some(
        view! {
            <TableView evidence=Arc::new(table) layout />
            {caution}
            {lines}
            <div class="charts groups">{charts.collect_view()}</div>
            <div class="group-choice">{choice}</div>
        }
        .into_any(),
    )
}
