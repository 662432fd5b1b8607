//! The questions on comparing with a dropped study, and on starting the next review.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::history::year_in;
use plumbline_study::{Answer, Offer, Study};

use super::fields::Field;
use super::modal;

fn is_label_taken(study: Study, label: &str) -> bool {
    study.with_plan(|plan| plan.earlier.iter().any(|earlier| earlier.label == label.trim()))
}

pub(super) fn offer_dialog(study: Study) -> AnyView {
    let offer = Memo::new(move |_| study.offer());
    let content = move || (move || offer.get().map(|offer| untrack(|| offer_view(study, offer)))).into_any();
    let is_open = Signal::derive(move || offer.read().is_some());
    let cancel = Callback::new(move |()| study.answer_offer(Answer::Cancel));
    modal::view("Another study was added", "sheet", is_open, cancel, content)
}

fn offer_view(study: Study, Offer { file, label, matches, can_open }: Offer) -> AnyView {
    let label = RwSignal::new(label);
    let can_compare = matches.is_ok();
    let explanation = match matches {
        Ok(matches) => {
            let all = study.analysis_ids().len() as f64;
            let all = format!("{} {}", format::count(all), format::agreeing(all, "analysis", "analyses"));
            let replacing = move || {
                is_label_taken(study, &label.read())
                    .then(|| "It takes the place of the one with this label.".to_owned())
            };
            let field = Field::new("Label").help("Such as its year. It heads the earlier figures.").problem(replacing);
            view! {
                <p>{format!("It has results for {matches} of {all} here. As an earlier study, it shows what has changed.")}</p>
                {field.words(move || label.get(), move |text| label.set(text))}
            }
            .into_any()
        }
        Err(mismatch) => view! { <p>{mismatch}</p> }.into_any(),
    };
    let compare = move |_| study.answer_offer(Answer::Compare(label.get().trim().to_owned()));
    view! {
        <div>
            <h2 class="prose">{if can_compare { format!("Compare with {file}?") } else { format!("Open {file}?") }}</h2>
            {explanation}
            <div class="dialog-actions">
                <button on:click=move |_| study.answer_offer(Answer::Cancel)>"Leave it out"</button>
                {can_open.then(|| view! { <button on:click=move |_| study.answer_offer(Answer::Open)>"Open it instead"</button> })}
                {can_compare.then(|| view! { <button class="primary" disabled=move || label.read().trim().is_empty() on:click=compare>"Compare with it"</button> })}
            </div>
        </div>
    }
    .into_any()
}

pub(super) fn next_review_dialog(study: Study, is_open: RwSignal<bool>) -> AnyView {
    let close = Callback::new(move |()| is_open.set(false));
    modal::view("The next review", "sheet", is_open.into(), close, move || next_review_view(study, is_open))
}

fn next_review_view(study: Study, is_open: RwSignal<bool>) -> AnyView {
    let plan = study.with_plan(Clone::clone);
    let (label, title) = match year_in(&plan.title) {
        Some(year) => (year.to_string(), plan.title.replacen(&year.to_string(), &(year + 1).to_string(), 1)),
        None => {
            let year_before = plan.earlier.last().and_then(|latest| latest.label.parse::<u16>().ok());
            let numbered = || format!("Review {}", plan.earlier.len() + 1);
            (year_before.map_or_else(numbered, |year| year.saturating_add(1).to_string()), plan.title.clone())
        }
    };
    let (label, title) = (RwSignal::new(label), RwSignal::new(title));
    let problem = move || match label.read().trim() {
        "" => Some("Give this study a label.".to_owned()),
        taken if is_label_taken(study, taken) => Some("An earlier study has this label. Choose another.".to_owned()),
        _ => None,
    };
    let open_findings = plan.assessment.findings.iter().filter(|finding| finding.status.is_open()).count();
    let carried = format!(
        "It has the same steps, analyses and policy, and {}. It is compared with this study, and asks for the new files. \
         Your description, notes and opinion stay with this one.",
        format::counted(open_findings as f64, "open finding")
    );
    let conditions =
        plan.analyses.iter().flat_map(|analysis| analysis.inputs.values()).flat_map(|input| &input.conditions);
    let filters = format::list(conditions.map(ToString::to_string).collect::<indexmap::IndexSet<_>>());
    let filters =
        (!filters.is_empty()).then(|| view! { <p>{format!("Check that these filters still fit: {filters}.")}</p> });
    let without_result = plan.analyses.iter().filter(|it| study.last_run(&it.id).is_none() || study.is_stale(&it.id));
    let without_result = format::list(without_result.map(|analysis| study.title_of(&analysis.id)));
    let lack = (!without_result.is_empty()).then(|| {
        view! { <p class="warnings">{format!("There is no current result to compare with for {without_result}. Run all first.")}</p> }
    });
    let start = move |_| {
        study.start_next_review(label.get().trim().to_owned(), title.get());
        is_open.set(false);
    };
    view! {
        <div>
            <h2>"The next review"</h2>
            <p>{carried}</p>
            {filters}
            {lack}
            {Field::new("Label for this study").help("Such as its year. It heads the earlier figures.").problem(problem).words(move || label.get(), move |text| label.set(text))}
            {Field::new("Title of the next review").words(move || title.get(), move |text| title.set(text))}
            <div class="dialog-actions">
                <button on:click=move |_| is_open.set(false)>"Not now"</button>
                <button on:click=move |_| study.save_study()>"Save this study first"</button>
                <button class="primary" disabled=move || problem().is_some() on:click=start>"Start it"</button>
            </div>
        </div>
    }
    .into_any()
}
