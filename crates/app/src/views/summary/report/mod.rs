//! What the report has on its cover, which framework it follows, and how its Word file looks.

mod places;
mod sources;

use leptos::prelude::*;
use plumbline_schema::report::{Cover, Framework, ReportSettings};
use plumbline_study::Study;
use plumbline_study::browser;

use crate::views::fields::Field;

fn edit(study: Study, change: impl FnOnce(&mut ReportSettings)) {
    study.edit(|plan| change(&mut plan.report));
}

pub(super) fn view(study: Study) -> AnyView {
    let cover = Memo::new(move |_| study.with_plan(|plan| plan.report.cover.clone()));
    let on_cover = move |label: &str, place: fn(&mut Cover) -> &mut String| {
        let value = move || std::mem::take(place(&mut cover.get()));
        Field::new(label).words(value, move |text| edit(study, |report| *place(&mut report.cover) = text))
    };
    let chosen = Memo::new(move |_| study.with_plan(|plan| plan.report.framework));
    let sources = move || {
        let framework = chosen.get()?;
        Some(fold("Sources of the ECB workbook", move || sources::view(study, framework)))
    };
    view! {
        <section class="report" aria-label="The committee's report">
            <div class="section-head"><h2>"The committee's report"</h2><small>"None of this changes a result"</small></div>
            <div class="fields">
                {on_cover("Period under review", |cover| &mut cover.period)}
                {on_cover("Author", |cover| &mut cover.author)}
                {on_cover("Reviewer", |cover| &mut cover.reviewer)}
                {on_cover("Approver", |cover| &mut cover.approver)}
            </div>
            <div class="fields">{framework(study, chosen)}{word_styles(study)}</div>
            {fold("What goes where", move || places::view(study))}
            {sources}
        </section>
    }
    .into_any()
}

/// Its content exists only while it is open, since it has controls for every analysis.
fn fold(summary: &'static str, content: impl Fn() -> AnyView + Send + Sync + 'static) -> AnyView {
    let is_open = RwSignal::new(false);
    let toggle =
        move |event: leptos::ev::Event| is_open.set(event_target::<web_sys::Element>(&event).has_attribute("open"));
    view! {
        <details class="more" on:toggle=toggle><summary>{summary}</summary>{move || is_open.get().then(|| untrack(&content))}</details>
    }
    .into_any()
}

fn framework(study: Study, chosen: Memo<Option<Framework>>) -> AnyView {
    let choices = || {
        let named = Framework::ALL
            .map(|framework| (framework.models().to_owned(), format!("ECB, for {} models", framework.models())));
        [(String::new(), "None".to_owned())].into_iter().chain(named).collect()
    };
    let choose = move |models: String| {
        edit(study, |report| {
            report.framework = Framework::ALL.into_iter().find(|framework| framework.models() == models)
        });
    };
    Field::new("Framework").help("The report lists its sections that have no analysis.").select(
        choices,
        move || chosen.get().map_or("", Framework::models).to_owned(),
        choose,
    )
}

fn word_styles(study: Study) -> AnyView {
    let name = move || study.word_template.with(|template| template.as_ref().map(web_sys::File::name));
    let controls = view! {
        <span class="file">{move || name().unwrap_or_else(|| "Plumbline's own".to_owned())}</span>
        <button on:click=move |_| browser::pick_file(move |file| study.take_word_template(file))>"Choose a Word file"</button>
        <Show when=move || name().is_some()>
            <button class="link" on:click=move |_| study.word_template.set(None)>"Use Plumbline's own"</button>
        </Show>
    };
    Field::new("Styles for Word")
        .help("Your bank's .docx gives its styles, header and footer, until you close this page.")
        .group(controls.into_any())
}
