//! Leads from a table such as one of quotes to the file whose review reads it.

use leptos::prelude::*;
use plumbline_schema::review::{Addition, Review};
use plumbline_study::{Focus, Study};

/// The name and label of the first other table that has a review which would read this one, and that review's title.
fn reader_of(study: Study, data: &str) -> Option<(String, String, String)> {
    let matches_of = |other: &str| study.table(other).map(|table| table.matches.clone()).unwrap_or_default();
    let takes_tables = |review: &&Review| {
        review.fits() && review.steps.iter().any(|step| matches!(step.addition, Addition::Tables(_)))
    };
    study.data_labels().into_iter().filter(|(other, _)| other != data).find_map(|(other, label)| {
        let table = study.table(&other)?;
        let reader = table.reviews.iter().filter(takes_tables).find(|&review| {
            let mut review = review.clone();
            study.with_plan(|plan| review.look_around(plan, &other, &matches_of));
            review.analyses(&other).iter().flat_map(|analysis| analysis.inputs.values()).any(|input| input.data == data)
        })?;
        Some((other, label, reader.title.clone()))
    })
}

pub(super) fn view(study: Study, data: String) -> impl IntoView {
    let reader = Memo::new(move |_| {
        let is_read = study.used_columns().iter().any(|column| column.data == data);
        if is_read { None } else { reader_of(study, &data) }
    });
    move || {
        let (other, label, title) = reader.get()?;
        let sentence = format!("The {title} of {label} reads this file.");
        let go = move |_| {
            super::choices::of_file(study, &other).write().review = Some(title.clone());
            study.focus.set(Focus::Data(other.clone()));
        };
        Some(view! {
            <div class="finding idle">
                <div><p>{sentence}</p><div class="remedies"><button on:click=go>"Go to that review"</button></div></div>
            </div>
        })
    }
}
