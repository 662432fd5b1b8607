//! The review that a file seems to call for, with every guess shown and changeable.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::review::{Review, Setting, Slot};

use crate::study::Study;
use crate::views::fields::{Choices, Field};

fn numbered(labels: impl Iterator<Item = String>) -> Choices {
    labels.enumerate().map(|(index, label)| (index.to_string(), label)).collect()
}

/// `reviews` has the likeliest first.
pub(super) fn view(study: Study, data: String, reviews: Vec<Review>) -> Option<AnyView> {
    let likeliest = reviews.first()?.clone();
    let opening = match likeliest.fits() {
        true => format!("This looks like {}. Check the guesses below.", likeliest.holds),
        false => "No column names were recognised. Choose a review and its columns, or browse the methods.".to_owned(),
    };
    let is_new = untrack(|| {
        study.with_plan(|plan| {
            !plan.analyses.iter().flat_map(|analysis| analysis.inputs.values()).any(|input| input.data == data)
        })
    });
    let is_open = likeliest.fits() && is_new;
    let (data, reviews, review, chosen) =
        (StoredValue::new(data), StoredValue::new(reviews), RwSignal::new(likeliest), RwSignal::new(0));
    let analyses = Memo::new(move |_| review.read().analyses(&data.read_value()));

    let choose = move |index: String| {
        chosen.set(index.parse().unwrap_or(0));
        reviews.read_value().get(chosen.get()).into_iter().for_each(|other| review.set(other.clone()));
    };
    let titles = move || numbered(reviews.read_value().iter().map(|review| review.title.clone()));
    let slot = move |(index, slot): (usize, Slot)| {
        let columns = move || {
            let names = study.column_names(&data.read_value()).into_iter().map(|name| (name.clone(), name));
            std::iter::once((String::new(), "None".to_owned())).chain(names).collect()
        };
        let column = move || review.read().slots.get(index).and_then(|slot| slot.column.clone()).unwrap_or_default();
        let set = move |name: String| {
            review
                .write()
                .slots
                .get_mut(index)
                .into_iter()
                .for_each(|slot| slot.column = (!name.is_empty()).then(|| name.clone()));
        };
        Field::new(slot.label).select(columns, column, set)
    };
    let setting = move |(index, Setting { option, label, choices, .. }): (usize, Setting)| {
        let is_used = Memo::new(move |_| analyses.read().iter().any(|analysis| analysis.options.contains_key(&option)));
        let value = move || review.read().settings.get(index).map_or(0, |setting| setting.chosen).to_string();
        let set = move |choice: String| {
            review
                .write()
                .settings
                .get_mut(index)
                .into_iter()
                .for_each(|setting| setting.chosen = choice.parse().unwrap_or(0))
        };
        let choices = StoredValue::new(numbered(choices.into_iter().map(|(_, label)| label)));
        move || is_used.get().then(|| Field::new(&label).select(move || choices.get_value(), value, set))
    };
    let labelled_column = Memo::new(move |_| review.read().event().map(|(column, _)| column.clone()));
    let event = move || {
        let column = StoredValue::new(labelled_column.get()?);
        let labels = move || review.read().events.get(&*column.read_value()).cloned().unwrap_or_default();
        let choices = move || {
            let mut choices: Choices = labels().into_iter().map(|label| (label.clone(), label)).collect();
            choices.sort();
            choices
        };
        let set = move |label: String| {
            review
                .write()
                .events
                .get_mut(&*column.read_value())
                .into_iter()
                .for_each(|labels| labels.sort_by_key(|other| *other != label));
        };
        Some(Field::new("Label that means yes").select(
            choices,
            move || labels().first().cloned().unwrap_or_default(),
            set,
        ))
    };
    let fields = move || {
        let Review { slots, settings, .. } = reviews.read_value().get(chosen.get())?.clone();
        Some(
            view! { {slots.into_iter().enumerate().map(slot).collect_view()} {event} {settings.into_iter().enumerate().map(setting).collect_view()} },
        )
    };
    let fits = Memo::new(move |_| review.read().fits());
    let contents = move || {
        let titles: Vec<String> =
            analyses.read().iter().filter_map(|analysis| Some(study.method(&analysis.method)?.title.clone())).collect();
        if fits.get() {
            format!("{}: {}.", format::counted(titles.len() as f64, "check"), titles.join(", "))
        } else {
            "Choose more columns to see what can be run.".to_owned()
        }
    };
    let run = move |_| {
        if study.with_plan(|plan| plan.title.is_empty() && plan.analyses.is_empty()) {
            study.edit(|plan| plan.title = review.get().title);
        }
        study.add_analyses(analyses.get());
    };
    Some(view! {
        <details class="review" open=is_open>
            <summary>{opening}</summary>
            <div class="field-grid">{Field::new("Review").select(titles, move || chosen.get().to_string(), choose)}{fields}</div>
            <div class="review-start"><small>{contents}</small><button class="primary" disabled=move || !fits.get() on:click=run>"Run the review"</button></div>
        </details>
    }
    .into_any())
}

/// Offers a file that nothing uses as the successor of one that analyses read, such as last quarter's.
pub(super) fn succession(study: Study, name: String) -> impl IntoView {
    let name = StoredValue::new(name);
    let offers = Memo::new(move |_| {
        let (used, own) = (study.used_columns(), study.column_names(&name.read_value()));
        let is_unused =
            used.iter().all(|column| column.data != *name.read_value()) && study.origin(&name.read_value()).is_none();
        let shares_columns = |other: &String| {
            let is_here = |wanted: &str| own.iter().any(|own| crate::study::is_same_name(own, wanted));
            study.origin(other).is_none() && used.iter().any(|column| column.data == *other && is_here(&column.name))
        };
        study.data_labels().into_iter().filter(|(other, _)| is_unused && shares_columns(other)).collect::<Vec<_>>()
    });
    let button = move |(other, label): (String, String)| {
        view! { <button on:click=move |_| study.replace_data(&other, &name.get_value())>"Use it in place of "{label}</button> }
    };
    view! {
        <Show when=move || !offers.read().is_empty()>
            <div class="finding idle">
                <div><p>"Is this a newer extract? The study can be run again on it as it stands."</p><div class="remedies">{move || offers.get().into_iter().map(button).collect_view()}</div></div>
            </div>
        </Show>
    }
}
