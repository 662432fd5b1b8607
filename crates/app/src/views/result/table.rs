//! A result table that sorts, copies, and shows a page at a time.

use std::cmp::Ordering;
use std::sync::Arc;

use leptos::prelude::*;
use plumbline_render::{clipboard, splits};
use plumbline_schema::format::{self, Unit};
use plumbline_schema::results::{Cell, Evidence, Field, Row, TableLayout, Verdict};
use plumbline_study::browser;

use crate::views::status::Status;

const PAGE_ROWS: usize = 50;

/// A column's name, and whether it is sorted from high to low.
type Sorting = Option<(String, bool)>;

fn is_text(unit: Unit) -> bool {
    matches!(unit, Unit::Text | Unit::Term | Unit::Rejection)
}

/// Nulls go last either way. The first column's labels are already in their proper order, such as best grade first.
fn sorted<'a>(rows: &'a [Row], sorting: &Sorting) -> Vec<&'a Row> {
    let mut rows: Vec<(usize, &Row)> = rows.iter().enumerate().collect();
    if let Some((name, is_falling)) = sorting {
        let directed = |order: Ordering| if *is_falling { order.reverse() } else { order };
        rows.sort_by(|(left_place, left), (right_place, right)| match (&left[name], &right[name]) {
            (Cell::Number(left), Cell::Number(right)) => directed(left.total_cmp(right)),
            (Cell::Flag(left), Cell::Flag(right)) => directed(left.cmp(right)),
            (Cell::Text(_), Cell::Text(_)) if left.get_index_of(name) == Some(0) => {
                directed(left_place.cmp(right_place))
            }
            (Cell::Text(left), Cell::Text(right)) => directed((left.len(), left).cmp(&(right.len(), right))),
            (left, right) => (*left == Cell::Null).cmp(&(*right == Cell::Null)),
        });
    }
    rows.into_iter().map(|(_, row)| row).collect()
}

fn decimals(field: &Field, rows: &[&Row]) -> usize {
    format::shared_decimals(
        rows.iter()
            .filter_map(|row| if let Some(Cell::Number(number)) = row.get(&field.name) { Some(*number) } else { None }),
    )
}

fn status_named(word: &str) -> Option<Status> {
    let verdicts = Verdict::WORST_FIRST.map(Status::Judged);
    verdicts.into_iter().chain([Status::Error]).find(|status| status.class() == word)
}

fn cell_view(field: &Field, decimals: usize, row: &Row) -> AnyView {
    match (row.get(&field.name).unwrap_or(&Cell::Null), field.unit) {
        // A test that is undefined does not reject, but neither has it been passed.
        (Cell::Flag(false), Unit::Rejection) if row.get("p_value") == Some(&Cell::Null) => {
            view! { <td class="text soft">"Not tested"</td> }.into_any()
        }
        // Nor is a test that does not reject a pass, which needs a material error excluded.
        (cell @ Cell::Flag(false), Unit::Rejection) => {
            view! { <td class="text soft">{field.unit.cell(cell)}</td> }.into_any()
        }
        (cell @ Cell::Flag(true), Unit::Rejection) => {
            let status = Status::Judged(Verdict::Fail);
            view! { <td class="text"><span class=format!("badge plain {}", status.class())>{status.mark()}{field.unit.cell(cell)}</span></td> }.into_any()
        }
        (Cell::Text(word), Unit::Term) if status_named(word).is_some() => {
            view! { <td class="text">{status_named(word).map(Status::badge)}</td> }.into_any()
        }

        (Cell::Number(number), Unit::Number) => {
            view! { <td title=number.to_string()>{format::aligned(*number, decimals)}</td> }.into_any()
        }
        (cell @ Cell::Number(number), unit) => view! { <td title=number.to_string()>{unit.cell(cell)}</td> }.into_any(),
        (cell, unit) => {
            view! { <td class:text=is_text(unit)>{format::shortened(&unit.cell(cell), 80)}</td> }.into_any()
        }
    }
}

#[component]
pub(super) fn TableView(evidence: Arc<Evidence>, layout: TableLayout) -> impl IntoView {
    let (title, is_folded, has_minor) =
        (layout.title.clone(), layout.folded, layout.columns.iter().any(|field| field.minor));
    let count = evidence.tables.get(&layout.name).map_or(0, Vec::len);
    let (sorting, page, shows_all) = (RwSignal::new(Sorting::None), RwSignal::new(0), RwSignal::new(false));
    let columns = Memo::new(move |_| {
        layout.columns.iter().filter(|field| shows_all.get() || !field.minor).cloned().collect::<Vec<_>>()
    });
    let in_columns =
        move || columns.get().into_iter().filter(|field| field.name != splits::FINDING).collect::<Vec<_>>();
    let source = StoredValue::new((evidence, layout.name));
    let with_rows = move |read: &mut dyn FnMut(&[&Row])| {
        source.with_value(|(evidence, name)| {
            read(&sorted(evidence.tables.get(name).map_or(&[], Vec::as_slice), &sorting.read()))
        });
    };

    let heading = move |field: Field| {
        let name = StoredValue::new(field.name);
        let direction =
            move || sorting.get().filter(|(sorted, _)| *sorted == *name.read_value()).map(|(_, is_falling)| is_falling);
        let sort = move |_| {
            sorting.set(
                direction()
                    .map_or(Some(false), |is_falling| (!is_falling).then_some(true))
                    .map(|is_falling| (name.get_value(), is_falling)),
            );
            page.set(0);
        };
        let order = move || direction().map(|is_falling| if is_falling { "descending" } else { "ascending" });
        view! { <th scope="col" class:text=is_text(field.unit) aria-sort=order><button on:click=sort>{field.label}</button></th> }
    };
    let body = move || {
        let mut shown = Vec::new();
        with_rows(&mut |rows| {
            let columns: Vec<(usize, Field)> =
                in_columns().into_iter().map(|field| (decimals(&field, rows), field)).collect();
            let cells =
                |row: &Row| columns.iter().map(|(decimals, field)| cell_view(field, *decimals, row)).collect_view();
            // A sentence is too long for a column, so it runs beneath its row.
            let sentence = |row: &Row| {
                let Cell::Text(words) = row.get(splits::FINDING)? else { return None };
                Some(
                    view! { <tr class="sentence"><td></td><td class="text wraps" colspan=columns.len() - 1>{words.clone()}</td></tr> },
                )
            };
            let row_view = |row: &&Row| view! { <tr>{cells(row)}</tr>{sentence(row)} };
            shown = rows.iter().skip(page.get() * PAGE_ROWS).take(PAGE_ROWS).map(row_view).collect();
        });
        shown
    };
    let copy_label = RwSignal::new("Copy");
    let copy = move |_| {
        with_rows(&mut |rows| {
            let (text, html) = (clipboard::as_text(&columns.read(), rows), clipboard::as_html(&columns.read(), rows));
            wasm_bindgen_futures::spawn_local(async move {
                copy_label.try_set(if browser::copy(&text, Some(&html)).await {
                    "Copied"
                } else {
                    "The browser refused to copy"
                });
                set_timeout(move || _ = copy_label.try_set("Copy"), std::time::Duration::from_secs(3));
            });
        });
    };

    let file_name = format!("{}.csv", browser::slug(&title));
    let save = move |_| {
        with_rows(&mut |rows| browser::save_text(&file_name, "text/csv", &clipboard::as_csv(&columns.read(), rows)))
    };

    let tools = view! {
        {has_minor.then(|| view! {
            <button class="link" on:click=move |_| shows_all.set(!shows_all.get())>{move || if shows_all.get() { "Fewer columns" } else { "All columns" }}</button>
        })}
        <button class="link" on:click=copy>{copy_label}</button>
        <button class="link" aria-label=format!("Save as CSV: {title}") on:click=save>"CSV"</button>
    };
    // A folded table is seldom opened, and its rows would delay the result.
    let has_rows = RwSignal::new(!is_folded);
    let table = view! {
        <div class="table-frame" tabindex="0">
            <table aria-label=title.clone()>
                <thead><tr><For each=in_columns key=|field| field.name.clone() children=heading /></tr></thead>
                <tbody>{move || has_rows.get().then(body)}</tbody>
            </table>
        </div>
        {(count > PAGE_ROWS).then(|| pager(page, count))}
    };
    match (count, is_folded) {
        (0, _) => ().into_any(),
        (_, true) => view! { <details class="fold" on:toggle=move |_| has_rows.maybe_update(|has| !std::mem::replace(has, true))><summary>{title}</summary><div class="section-head">{tools}</div>{table}</details> }.into_any(),
        (_, false) => view! { <section><div class="section-head"><h2>{title}</h2>{tools}</div>{table}</section> }.into_any(),
    }
}

fn pager(page: RwSignal<usize>, count: usize) -> AnyView {
    let end = move || count.min((page.get() + 1) * PAGE_ROWS);
    let [first, last] = [Signal::derive(move || page.get() * PAGE_ROWS + 1), Signal::derive(end)]
        .map(|row| move || format::count(row.get() as f64));
    view! {
        <div class="pager">
            <small>"Rows " {first} " to " {last} " of " {format::count(count as f64)}</small>
            <button class="link" disabled=move || page.get() == 0 on:click=move |_| page.update(|page| *page = page.saturating_sub(1))>"Previous"</button>
            <button class="link" disabled=move || end() == count on:click=move |_| page.update(|page| *page += 1)>"Next"</button>
        </div>
    }
    .into_any()
}
