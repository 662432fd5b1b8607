//! A scrolling view of a table of any size. Only the cells in view are asked of its worker.

use std::rc::Rc;
use std::sync::Arc;

use leptos::html::Div;
use leptos::prelude::*;
use plumbline_schema::data::{ColumnKind, ColumnSummary};
use plumbline_schema::format;
use plumbline_schema::message::{CellState, Distribution, OpenedTable, Window, WindowCells};
use plumbline_study::Study;
use plumbline_study::workers::OpenFile;

use super::settings::kind_name;
use crate::views::screen::watch_size;

// These four sizes are also in `www/styles/data.css`.
const ROW_HEIGHT: f64 = 26.0;
const HEAD_HEIGHT: f64 = 88.0;
const COLUMN_WIDTH: f64 = 144.0;
const GUTTER_WIDTH: f64 = 80.0;
/// Browsers cap an element's height, so past this a pixel of the scroll bar stands for more than a pixel of rows.
const TALLEST: f64 = 8e6;
/// The window moves in steps of this many rows, and reaches one step beyond the view each way.
const ROW_STEP: usize = 16;

/// Where the view stands.
#[derive(Clone, Copy)]
struct Scroll {
    frame: NodeRef<Div>,
    size: RwSignal<(f64, f64)>,
    rows: f64,
    /// The row at the top, with its fraction.
    top: RwSignal<f64>,
    left: RwSignal<f64>,
}

impl Scroll {
    fn full_height(self) -> f64 {
        (HEAD_HEIGHT + self.rows * ROW_HEIGHT).min(TALLEST)
    }

    fn rows_in_view(self) -> f64 {
        ((self.size.get().1 - HEAD_HEIGHT) / ROW_HEIGHT).max(1.0)
    }

    fn last_top(self) -> f64 {
        (self.rows - self.rows_in_view()).max(0.0)
    }

    fn pixels_per_row(self) -> f64 {
        if self.full_height() < TALLEST { ROW_HEIGHT } else { (TALLEST - self.size.get().1) / self.last_top() }
    }

    fn go_to(self, top: f64) {
        self.top.set(top.min(self.last_top()).max(0.0));
        self.frame.get().inspect(|frame| frame.set_scroll_top((self.top.get() * self.pixels_per_row()).round() as i32));
    }

    fn follow_scroll_bar(self) {
        let Some(frame) = self.frame.get() else { return };
        let (pixel, per_row) = (f64::from(frame.scroll_top()), self.pixels_per_row());
        // After `go_to`, the position is known more finely than the scroll bar can say.
        if (pixel - self.top.get() * per_row).abs() >= 1.0 {
            self.top.set((pixel / per_row).min(self.last_top()));
        }
        self.left.set(frame.scroll_left().into());
    }

    /// On a compressed scroll bar, the wheel and the keys would skip rows.
    fn step(self, event: &web_sys::Event, rows: f64) {
        if self.full_height() == TALLEST && rows != 0.0 {
            event.prevent_default();
            self.go_to(self.top.get() + rows);
        }
    }

    fn window(self) -> Window {
        let (step, column) = (self.top.get() as usize / ROW_STEP, (self.left.get() / COLUMN_WIDTH) as usize);
        Window {
            rows: step.saturating_sub(1) * ROW_STEP..(step + 2) * ROW_STEP + self.rows_in_view() as usize,
            columns: column.saturating_sub(1)..column + (self.size.get().0 / COLUMN_WIDTH) as usize + 3,
        }
    }
}

#[component]
pub(super) fn Preview(
    file: Rc<OpenFile>,
    table: Arc<OpenedTable>,
    heading: String,
    selected_column: RwSignal<usize>,
) -> impl IntoView {
    let (study, frame) = (Study::get(), NodeRef::<Div>::new());
    let (rows, columns) = (table.inspection.rows, table.inspection.columns.len());
    let scroll =
        Scroll { frame, size: watch_size(frame), rows: rows as f64, top: RwSignal::new(0.0), left: RwSignal::new(0.0) };
    let cells = fetch_cells(study, file, Memo::new(move |_| scroll.window()));
    let table = StoredValue::new(table);
    let marked = Memo::new(move |_| {
        let place = study.shown_cell.get()?;
        Some((
            place.row.saturating_sub(1),
            table.read_value().inspection.columns.iter().position(|column| column.name == place.column)?,
        ))
    });
    let is_measured = Memo::new(move |_| scroll.size.get().1 > 0.0);
    Effect::new(move || {
        if let Some(((row, column), frame)) = marked.get().zip(frame.get()).filter(|_| is_measured.get()) {
            untrack(|| scroll.go_to(row as f64 - 3.0));
            frame.set_scroll_left(((column as f64 - 1.0) * COLUMN_WIDTH) as i32);
            frame.scroll_into_view_with_bool(false);
            selected_column.set(column);
        }
    });

    let heads = move || {
        let (cells, table) = (cells.read(), table.read_value());
        let in_view = table.inspection.columns.iter().enumerate().skip(cells.window.columns.start).zip(&cells.columns);
        in_view
            .map(|((index, summary), column)| {
                head(summary, &column.distribution.clone().unwrap_or_default(), index, selected_column)
            })
            .collect_view()
    };
    let indent = move || format!("{}px", cells.read().window.columns.start as f64 * COLUMN_WIDTH);
    let body = move || body(&cells.read(), &table.read_value().inspection.columns, marked.get());
    let offset = move || {
        format!("translateY({}px)", ((cells.read().window.rows.start as f64 - scroll.top.get()) * ROW_HEIGHT).round())
    };
    let press = move |event: leptos::ev::KeyboardEvent| {
        let page = scroll.rows_in_view().floor();
        let keys = [("ArrowDown", 1.0), ("ArrowUp", -1.0), ("PageDown", page), ("PageUp", -page)];
        scroll.step(&event, keys.iter().find(|(key, _)| event.key() == *key).map_or(0.0, |(_, rows)| *rows));
    };
    let turn = move |event: leptos::ev::WheelEvent| {
        let is_vertical = event.delta_y().abs() > event.delta_x().abs() && !event.shift_key() && !event.ctrl_key();
        scroll.step(
            &event,
            if is_vertical { event.delta_y() / if event.delta_mode() == 0 { ROW_HEIGHT } else { 1.0 } } else { 0.0 },
        );
    };
    let go_to_row = move |event| {
        if let Ok(row) = event_target_value(&event).replace([',', ' '], "").parse::<f64>() {
            scroll.go_to(row - 1.0);
        }
    };

    view! {
        <div class="section-head">
            <h2>{heading}</h2>
            <input class="go-to" type="text" inputmode="numeric" aria-label="Go to row" placeholder="Go to row" on:change=go_to_row />
        </div>
        <div class="preview" node_ref=frame tabindex="0" role="table" aria-label="Preview" aria-rowcount=rows + 1 aria-colcount=columns + 1
            style:max-height=format!("{}px", scroll.full_height() + 20.0)
            on:scroll=move |_| scroll.follow_scroll_bar() on:wheel=turn on:keydown=press>
            <div style:width=format!("{}px", GUTTER_WIDTH + columns as f64 * COLUMN_WIDTH) style:height=format!("{}px", scroll.full_height())>
                <div class="preview-view" style:max-height=move || format!("{}px", scroll.size.get().1) style=("--indent", indent)>
                    <div class="preview-head" role="row"><div class="gutter" role="columnheader">"Row"</div>{heads}</div>
                    <div role="rowgroup" style:transform=offset>{body}</div>
                </div>
            </div>
        </div>
    }
}

fn without_rows_below(window: &Window) -> Window {
    Window { rows: window.rows.start..window.rows.end + 1 - 2 * ROW_STEP, columns: window.columns.clone() }
}

/// Follows the wanted window with one request at a time, so that fast scrolling builds no queue.
fn fetch_cells(study: Study, file: Rc<OpenFile>, wanted: Memo<Window>) -> RwSignal<WindowCells> {
    let (cells, is_fetching) = (RwSignal::new(WindowCells::default()), RwSignal::new(false));
    Effect::new(move || {
        let window = wanted.get();
        let is_busy = is_fetching.get();
        // The cells come first, and any distributions that take long follow once the view stands still.
        let shown = cells.read_untracked();
        let is_shown = shown.window == window || shown.window == without_rows_below(&window);
        let is_whole = shown.window == window && shown.columns.iter().all(|column| column.distribution.is_some());
        // The first cells reach the screen sooner without those below the view.
        let window = if shown.columns.is_empty() && !is_shown { without_rows_below(&window) } else { window };
        if is_busy || is_whole {
            return;
        }
        let file = Rc::clone(&file);
        is_fetching.set(true);
        wasm_bindgen_futures::spawn_local(async move {
            if is_shown {
                // Counting a long table would take a core from the drawing of its cells.
                plumbline_study::browser::after_next_frame().await;
            }
            match file.window(window, is_shown).await {
                Ok(fetched) => drop((cells.try_set(fetched), is_fetching.try_set(false))),
                Err(error) if !cells.is_disposed() => study.warn(error.message),
                Err(_) => {}
            }
        });
    });
    cells
}

fn head(summary: &ColumnSummary, distribution: &Distribution, index: usize, selected: RwSignal<usize>) -> AnyView {
    let tallest = f64::from(distribution.counts.iter().copied().max().unwrap_or(1).max(1));
    let height = |count: u32| if count == 0 { 0.0 } else { 1.0 + 17.0 * f64::from(count) / tallest };
    let bars: String = distribution
        .counts
        .iter()
        .enumerate()
        .map(|(place, &count)| format!("M{place} 18v-{:.1}h.85V18z", height(count)))
        .collect();
    let missing = if summary.missing > 0 {
        format!(" · {} missing", format::count(summary.missing as f64))
    } else {
        String::new()
    };
    let facts = format!("{}{missing}", kind_name(summary.kind));
    view! {
        <div role="columnheader" aria-colindex=index + 2 class:flagged=summary.problem.is_some() class:selected=move || selected.get() == index>
            <button title=format!("{}\n{facts}\n{}", summary.name, distribution.caption) on:click=move |_| selected.set(index)>
                <b>{summary.name.clone()}</b>
                <small>{facts.clone()}</small>
                <svg viewBox=format!("0 0 {} 18", distribution.counts.len().max(8)) preserveAspectRatio="none" aria-hidden="true"><path d=bars /></svg>
                <small>{distribution.caption.clone()}</small>
            </button>
        </div>
    }
    .into_any()
}

fn body(cells: &WindowCells, summaries: &[ColumnSummary], marked: Option<(usize, usize)>) -> impl IntoView + use<> {
    let (first_row, first_column) = (cells.window.rows.start, cells.window.columns.start);
    let row_view = |offset: usize| {
        let row = first_row + offset;
        let cell_views = cells.columns.iter().zip(first_column..).filter_map(|(column, index)| {
            let (text, state) = column.cells.get(offset)?;
            let style = match state {
                CellState::Missing => "missing",
                CellState::Wrong => "wrong",
                CellState::Read => "",
            };
            let side = if summaries.get(index)?.kind == ColumnKind::Number { "number" } else { "" };
            let class = format!("{side} {style} {}", if marked == Some((row, index)) { "marked" } else { "" });
            Some(view! { <div role="cell" class=class>{text.clone()}</div> })
        });
        view! { <div role="row" aria-rowindex=row + 2><div class="gutter" role="rowheader">{format::count(row as f64 + 1.0)}</div>{cell_views.collect_view()}</div> }
    };
    (0..cells.columns.first().map_or(0, |column| column.cells.len())).map(row_view).collect_view()
}
