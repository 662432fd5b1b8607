//! The settings of the study as a whole.

use leptos::prelude::*;
use plumbline_study::{MOST_WORKERS, Study, UsedColumn};

use super::data_checks::column_field;
use super::standard;
use crate::views::fields::Field;

/// One list for each file, of the columns that fill a role by themselves.
fn columns(study: Study) -> impl IntoView {
    let used = Memo::new(move |_| study.used_columns());
    let of_file = move |(name, label): (String, String)| {
        let is_listed = move |column: &UsedColumn| column.data == name && column.stands_alone && !column.is_gone;
        let listed = Memo::new(move |_| used.get().into_iter().filter(&is_listed).collect::<Vec<_>>());
        let is_only_file = untrack(|| study.data_labels().len() == 1);
        let field = move |column: UsedColumn| column_field(study, column.purpose.clone(), &column);
        view! {
            <details class="more" open=is_only_file hidden=move || listed.read().is_empty()>
                <summary>{label}</summary>
                <For each=move || listed.get() key=Clone::clone children=field />
            </details>
        }
    };
    view! {
        <h2 hidden=move || used.read().iter().all(|column| !column.stands_alone)>"Columns in all analyses"</h2>
        <For each=move || study.data_labels() key=Clone::clone children=of_file />
    }
}

#[component]
pub(in crate::views) fn StudySettings() -> impl IntoView {
    let study = Study::get();
    let seed_problem = RwSignal::new(None);
    let set_seed = move |text: String| {
        let seed = text.trim().parse::<u64>().ok();
        seed_problem.set(
            seed.is_none()
                .then(|| format!("\"{text}\" is not a whole number from 0 up, so the seed was left as it was.")),
        );
        seed.into_iter().for_each(|seed| study.edit(|plan| plan.seed = seed));
    };
    let draw_seed = move |_| getrandom::u32().into_iter().for_each(|seed| set_seed(seed.to_string()));
    let counts = || (1..=MOST_WORKERS).map(|count| (count.to_string(), count.to_string())).collect();

    view! {
        <aside aria-label="Settings">
            <h2>"Study"</h2>
            {Field::new("Title").words(move || study.with_plan(|plan| plan.title.clone()), move |title| study.edit(|plan| plan.title = title))}
            {Field::new("Description")
                .paragraphs(move || study.with_plan(|plan| plan.description.clone()), move |text| study.edit(|plan| plan.description = text))}
            {standard::policy_settings(study)}
            {standard::history_settings(study)}
            {columns(study)}
            {crate::views::scale::settings(study)}
            <h2>"Simulations"</h2>
            {Field::new("Seed")
                .help("The same seed gives the same digits.")
                .problem(move || seed_problem.get())
                .text(move || study.with_plan(|plan| plan.seed.to_string()), set_seed)}
            <button class="link" on:click=draw_seed>"Draw a new one"</button>
            {Field::new("Workers")
                .help("Changes the speed and never a result.")
                .select(counts, move || study.workers().to_string(), move |count| study.set_workers(count.parse().unwrap_or(1)))}
            <div class="panel-actions">
                <button class="link" on:click=move |_| study.is_verifying.set(true)>"Verify this build"</button>
                <button class="link" on:click=move |_| study.close()>"Close this study"</button>
            </div>
        </aside>
    }
}
