//! The grid of tests against segments, with each cell's verdict, figure and change.

use leptos::prelude::*;
use plumbline_render::grid::{self, Cell, Grid, Row, Test};
use plumbline_render::splits::ALL_ROWS;
use plumbline_schema::format;
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Verdict;
use plumbline_study::{Focus, Run, Study};

use crate::views::status::Status;

const MOST_GROUPS: usize = 12;

/// Nothing unless there are groups or an earlier study: the list below it tells the rest.
pub(super) fn view(study: Study) -> AnyView {
    let grids = Memo::new(move |_| {
        let is_wanted = study.with_plan(|plan| {
            plan.latest_earlier().is_some() || plan.analyses.iter().any(|analysis| analysis.split_by.is_some())
        });
        if is_wanted { study.over_all_analyses(|ids| grids_of(study, &ids)) } else { Vec::new() }
    });
    let since = Memo::new(move |_| study.with_plan(|plan| plan.latest_earlier().map(|(label, _)| label.to_owned())));
    let table = move |position| {
        table(study, Memo::new(move |_| grids.read().get(position).cloned().unwrap_or_default()), since)
    };
    view! { <For each=move || 0..grids.read().len() key=|position| *position children=table /> }.into_any()
}

fn grids_of(study: Study, ids: &[String]) -> Vec<Grid> {
    let entry = |analysis: Analysis| {
        let run = study.last_run(&analysis.id).filter(|_| !study.is_stale(&analysis.id));
        (study.title_of(&analysis.id), analysis, run)
    };
    let entries: Vec<(String, Analysis, Option<Run>)> =
        ids.iter().filter_map(|id| study.analysis(id)).map(entry).collect();
    if entries.iter().all(|(.., run)| run.is_none()) {
        return Vec::new();
    }
    grid::grids(entries.iter().map(|(title, analysis, run)| {
        let splits = run.iter().flat_map(|run| run.splits.iter());
        Test {
            id: &analysis.id,
            title,
            split_by: analysis.split_by.as_deref(),
            has_run: run.is_some(),
            whole: run.as_ref().and_then(|run| run.outcome.as_deref().ok()),
            groups: splits.map(|(label, outcome)| (label.as_str(), outcome.as_deref().ok())).collect(),
        }
    }))
}

/// A row is drawn again only when its own cells change, which a long study needs while its results arrive.
fn table(study: Study, grid: Memo<Grid>, since: Memo<Option<String>>) -> AnyView {
    let shown = Memo::new(move |_| {
        let mut grid = grid.get();
        let others = grid.keep_worst_groups(MOST_GROUPS);
        (grid, format::list(others))
    });
    let others = move || {
        let others = &shown.read().1;
        (!others.is_empty())
            .then(|| view! { <small>{format!("The worst groups are shown. The others are {others}.")}</small> })
    };
    let title = move || grid.read().split_by.as_ref().map_or("Tests".to_owned(), |column| format!("Tests by {column}"));
    let headings = move || {
        let headings = std::iter::once(ALL_ROWS.to_owned()).chain(shown.read().0.groups.clone());
        headings.map(|heading| view! { <th class="text">{heading}</th> }).collect_view()
    };
    let row = move |position: usize| {
        let content = Memo::new(move |_| shown.read().0.rows.get(position).cloned());
        move || content.get().map(|content| row(study, content))
    };
    view! {
        <section class="grid" aria-label=title>
            <div class="section-head"><h2>{title}</h2><small>{move || since.get().map(|label| format!("With the change since {label}"))}</small></div>
            <div class="table-frame" tabindex="0">
                <table>
                    <thead><tr><th class="text">"Test"</th>{headings}</tr></thead>
                    <tbody><For each=move || 0..grid.read().rows.len() key=|position| *position children=row /></tbody>
                </table>
            </div>
            {others}
        </section>
    }
    .into_any()
}

fn row(study: Study, Row { id, title, figure, whole, groups }: Row) -> AnyView {
    let cells = std::iter::once(Some(whole)).chain(groups).map(cell).collect_view();
    view! {
        <tr>
            <th scope="row" class="text">
                <button class="link" on:click=move |_| study.focus.set(Focus::Analysis(id.clone()))>{title}</button>
                <small>{figure}</small>
            </th>
            {cells}
        </tr>
    }
    .into_any()
}

fn cell(cell: Option<Cell>) -> AnyView {
    let Some(Cell { status, overruled, earlier, figure, change }) = cell else { return view! { <td></td> }.into_any() };
    let status = on_the_page(status);
    let word = |status| on_the_page(status).word().to_lowercase();
    let remarks = [
        earlier.map(|earlier| format!("was {}", word(earlier))),
        overruled.map(|own| format!("method: {}", word(own))),
    ];
    let remarks = remarks.into_iter().flatten().collect::<Vec<_>>().join(" · ");
    view! {
        <td class=format!("text {}", status.class())>
            <span class="verdict">{status.mark()}{status.word()}</span>
            <span>{figure}" "<small>{(!change.is_empty()).then(|| format!("({change})"))}</small></span>
            <small>{remarks}</small>
        </td>
    }
    .into_any()
}

fn on_the_page(status: grid::Status) -> Status {
    match Verdict::WORST_FIRST.into_iter().find(|&verdict| status == verdict.into()) {
        Some(verdict) => Status::Judged(verdict),
        None if status == grid::Status::Error => Status::Error,
        None => Status::NotRun,
    }
}
