//! Asks which of several columns fits a role, showing each one's first values.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::message::Window;
use plumbline_study::Study;

const FIRST_VALUES: usize = 4;

/// `doubt` says why the page asks. `choose` gets the name of a column.
pub(super) fn question(
    study: Study,
    data: &str,
    label: &str,
    doubt: String,
    columns: &[String],
    choose: Callback<String>,
) -> AnyView {
    let answer = |column: &String| {
        let (chosen, values) = (column.clone(), first_values(study, data, column));
        view! {
            <li><button on:click=move |_| choose.run(chosen.clone())>{format!("Use {column}")}</button><span>{values}</span></li>
        }
    };
    view! {
        <div class="rivals" role="group" aria-label=format!("Which column for {label}?")>
            <p>{doubt}" "<b>"Which one should be used?"</b></p>
            <ul>{columns.iter().map(answer).collect_view()}</ul>
        </div>
    }
    .into_any()
}

/// Empty until the file's worker has sent them.
fn first_values(study: Study, data: &str, column: &str) -> RwSignal<String> {
    let values = RwSignal::new(String::new());
    let position = untrack(|| study.column_names(data)).iter().position(|name| name == column);
    if let Some((file, position)) = untrack(|| study.file(data)).zip(position) {
        wasm_bindgen_futures::spawn_local(async move {
            match file.window(Window { rows: 0..FIRST_VALUES, columns: position..position + 1 }, false).await {
                Ok(window) => {
                    let cells = window.columns.iter().flat_map(|column| &column.cells);
                    let shown =
                        cells.map(
                            |(text, _)| {
                                if text.is_empty() { "(blank)".to_owned() } else { format::shortened(text, 20) }
                            },
                        );
                    values.try_set(format!("starts {}", shown.collect::<Vec<_>>().join(" · ")));
                }
                Err(error) if !values.is_disposed() => study.warn(error.message),
                Err(_) => {}
            }
        });
    }
    values
}
