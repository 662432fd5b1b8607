//! Picks several columns quickly: by a filter, all that suit at once, or a range with Shift.

use indexmap::IndexSet;
use leptos::prelude::*;
use plumbline_schema::format;

#[derive(Clone, PartialEq)]
pub(in crate::views) struct Candidate {
    pub(in crate::views) name: String,
    /// Of the role's type, and in no other role.
    pub(in crate::views) suits: bool,
}

/// A shorter list needs no filter.
const FEWEST_TO_FILTER: usize = 9;
/// More boxes would hold up the page. The filter finds the other columns, and the buttons act on them too.
const MOST_BOXES: usize = 300;

/// The order of ticking is the order of the list, which some methods give a meaning.
pub(in crate::views) fn view(
    candidates: Memo<Vec<Candidate>>,
    chosen: Memo<Vec<String>>,
    choose: Callback<Vec<String>>,
) -> AnyView {
    let (filter, last_clicked) = (RwSignal::new(String::new()), StoredValue::new(None::<String>));
    let shown = Memo::new(move |_| {
        let (mut candidates, filter) = (candidates.get(), filter.read().to_lowercase());
        // A column that the plan names and the file lacks must be there to untick.
        let present: IndexSet<String> = candidates.iter().map(|candidate| candidate.name.clone()).collect();
        let absent = chosen.get().into_iter().filter(|name| !present.contains(name));
        candidates.splice(..0, absent.map(|name| Candidate { name, suits: false }));
        candidates.retain(|candidate| candidate.name.to_lowercase().contains(filter.trim()));
        candidates
    });
    let set = move |names: Vec<String>, is_ticked: bool| {
        let mut all = chosen.get();
        if is_ticked {
            let ticked: IndexSet<String> = all.iter().cloned().collect();
            all.extend(names.into_iter().filter(|name| !ticked.contains(name)));
        } else {
            let unticked: IndexSet<String> = names.into_iter().collect();
            all.retain(|name| !unticked.contains(name));
        }
        choose.run(all);
    };
    let names = move |keeps: fn(&Candidate) -> bool| {
        shown.get().into_iter().filter(keeps).map(|candidate| candidate.name).collect::<Vec<_>>()
    };

    let item = move |name: String| {
        let name = StoredValue::new(name);
        let position = move || chosen.read().iter().position(|other| *other == *name.read_value());
        let toggle = move |event: leptos::ev::MouseEvent| {
            let (listed, earlier) = (names(|_| true), last_clicked.write_value().replace(name.get_value()));
            let place = |wanted: &String| listed.iter().position(|other| other == wanted);
            let Some(here) = place(&name.read_value()) else { return };
            let there = earlier.filter(|_| event.shift_key()).and_then(|earlier| place(&earlier)).unwrap_or(here);
            set(listed[here.min(there)..=here.max(there)].to_vec(), position().is_none());
        };
        view! {
            <label>
                <input type="checkbox" prop:checked=move || position().is_some() on:click=toggle />
                <span class="name">{name.get_value()}</span>
                <small aria-hidden="true">{move || position().map(|position| position + 1)}</small>
            </label>
        }
    };
    let rest = move || {
        let count = shown.read().len();
        let words =
            format!("The first {MOST_BOXES} of {} are shown. Filter to find the others.", format::count(count as f64));
        (count > MOST_BOXES).then(|| view! { <small>{words}</small> })
    };
    view! {
        <Show when=move || { candidates.read().len() >= FEWEST_TO_FILTER }>
            <input class="checklist-filter" type="text" aria-label="Filter the columns" placeholder="Filter" spellcheck="false" bind:value=filter />
        </Show>
        <div class="checklist"><For each=move || names(|_| true).into_iter().take(MOST_BOXES) key=Clone::clone children=item /></div>
        {rest}
        <div class="checklist-tools">
            <button class="link" on:click=move |_| set(names(|candidate| candidate.suits), true)>"Tick all that suit"</button>
            <button class="link" on:click=move |_| set(names(|_| true), false)>"Clear"</button>
            <small>{move || format!("{} ticked", chosen.read().len())}</small>
        </div>
    }
    .into_any()
}
