//! Every verdict at a glance, and the settings of the study as a whole.

use leptos::prelude::*;

use super::FILE_INPUT;
use super::fields::Field;
use super::status::Status;
use crate::study::{Focus, MOST_WORKERS, Study};

#[component]
pub(super) fn Summary() -> impl IntoView {
    let study = Study::get();
    let ids = Memo::new(move |_| study.analysis_ids());
    let needed = Memo::new(move |_| {
        let waiting = study
            .data_labels()
            .into_iter()
            .filter(|(name, _)| study.file(name).is_none() && study.origin(name).is_none());
        plumbline_schema::format::list(waiting.map(|(_, label)| label))
    });
    let description = move || study.with_plan(|plan| plan.description.clone());
    view! {
        <main>
            <h1>"Summary"</h1>
            <p class="question prose">{description}</p>
            <Show when=move || !needed.read().is_empty()>
                <div class="finding idle">
                    <p>"This plan needs " <b>{needed}</b> ". Drop the data here, or " <label class="link" for=FILE_INPUT>"browse for it"</label> "."</p>
                </div>
            </Show>
            <ul class="summary"><For each=move || ids.get() key=Clone::clone let:id><SummaryRow id /></For></ul>
            <Show when=move || ids.read().is_empty()>
                <p class="soft">"There is no analysis yet."</p>
                <button on:click=move |_| study.is_choosing_method.set(true)>"Browse the methods"</button>
            </Show>
        </main>
    }
}

#[component]
fn SummaryRow(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let status = Memo::new(move |_| Status::of(study, &id.read_value()));
    let text = move || match (status.get(), study.last_run(&id.read_value()).map(|run| run.outcome)) {
        (Status::Stale, _) => "Its settings or data have changed since it ran.".to_owned(),
        (Status::Running, _) | (_, None) => {
            let method = study.analysis(&id.read_value()).and_then(|analysis| study.method(&analysis.method));
            method.map(|method| method.question.clone()).unwrap_or_default()
        }
        (_, Some(Ok(evidence))) => evidence.finding.clone(),
        (_, Some(Err(error))) => error.message,
    };
    view! {
        <li>
            {move || status.get().badge()}
            <div>
                <button class="link" on:click=move |_| study.focus.set(Focus::Analysis(id.get_value()))>{move || study.title_of(&id.read_value())}</button>
                <p>{text}</p>
            </div>
        </li>
    }
}

#[component]
pub(super) fn StudySettings() -> impl IntoView {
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
            {Field::new("Title").text(move || study.with_plan(|plan| plan.title.clone()), move |title| study.edit(|plan| plan.title = title))}
            {Field::new("Description")
                .paragraphs(move || study.with_plan(|plan| plan.description.clone()), move |text| study.edit(|plan| plan.description = text))}
            <h2>"Simulations"</h2>
            {Field::new("Seed")
                .help("The same seed gives the same digits.")
                .problem(move || seed_problem.get())
                .text(move || study.with_plan(|plan| plan.seed.to_string()), set_seed)}
            <button class="link" on:click=draw_seed>"Draw a new one"</button>
            {Field::new("Workers")
                .help("Changes the speed and never a result.")
                .select(counts, move || study.workers().to_string(), move |count| study.set_workers(count.parse().unwrap_or(1)))}
            <div class="panel-actions"><button class="link" on:click=move |_| study.close()>"Close this study"</button></div>
        </aside>
    }
}
