//! The review that a file seems to call for, with every guess shown and changeable.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::review::{Choices, List, Review, SettingInForce, Slot, near_misses};
use plumbline_study::{Focus, Study};
use serde_json::Value;

use super::choices::{self, FileChoices};
use super::rivals;
use crate::views::fields::Field;
use crate::views::form::checklist::{self, Candidate};
use crate::views::form::option_text;

/// What a slot shows while its question is open.
const UNDECIDED: &str = "To be chosen below";

/// The chosen review of one file, with the person's choices applied.
#[derive(Clone, Copy)]
struct Offer {
    study: Study,
    data: StoredValue<String>,
    /// As the engine guessed them, the likeliest first.
    reviews: StoredValue<Vec<Review>>,
    choices: RwSignal<FileChoices>,
    review: Memo<Review>,
}

impl Offer {
    fn new(study: Study, data: String, reviews: Vec<Review>) -> Self {
        let (choices, columns) = (choices::of_file(study, &data), study.column_names(&data));
        let (reviews, data) = (StoredValue::new(reviews), StoredValue::new(data));
        let review = Memo::new(move |_| {
            let (reviews, choices) = (reviews.read_value(), choices.read());
            let chosen = reviews.iter().find(|review| Some(&review.title) == choices.review.as_ref());
            let mut review = chosen.or(reviews.first()).cloned().unwrap_or_default();
            review.choices = choices.within_review.get(&review.title).cloned().unwrap_or_default();
            // A reading setting can take a column away. The choice counts again once it is back.
            review.choices.columns.retain(|_, column| column.as_ref().is_none_or(|column| columns.contains(column)));
            review.choices.lists.values_mut().for_each(|list| list.retain(|column| columns.contains(column)));
            let matches_of = |other: &str| study.table(other).map(|table| table.matches.clone()).unwrap_or_default();
            study.with_plan(|plan| review.look_around(plan, &data.read_value(), &matches_of));
            review
        });
        Self { study, data, reviews, choices, review }
    }

    /// A choice within a review is also a choice of that review.
    fn choose(self, change: impl FnOnce(&mut Choices)) {
        let title = self.review.read_untracked().title.clone();
        self.choices.update(|choices| {
            change(choices.within_review.entry(title.clone()).or_default());
            choices.review = Some(title);
        });
    }

    fn choose_column(self, slot: &str, column: String) {
        self.choose(|choices| drop(choices.columns.insert(slot.to_owned(), (!column.is_empty()).then_some(column))));
    }

    fn review_field(self) -> AnyView {
        let titles = move || self.reviews.read_value().iter().map(|it| (it.title.clone(), it.title.clone())).collect();
        let choose = move |title| self.choices.write().review = Some(title);
        Field::new("Review").select(titles, move || self.review.read().title.clone(), choose)
    }

    fn slot_field(self, slot: Slot) -> AnyView {
        let name = StoredValue::new(slot.name);
        let columns = move || {
            let names = self.study.column_names(&self.data.read_value()).into_iter().map(|name| (name.clone(), name));
            std::iter::once((String::new(), "None".to_owned())).chain(names).collect()
        };
        let column = move || {
            let (review, name) = (self.review.read(), name.read_value());
            let shown = if review.is_undecided(&name) { Some(UNDECIDED) } else { review.column(&name) };
            shown.unwrap_or_default().to_owned()
        };
        let choose = move |column: String| {
            if column != UNDECIDED {
                self.choose_column(&name.read_value(), column);
            }
        };
        Field::new(slot.label).select(columns, column, choose)
    }

    fn list_field(self, List { name, label, guess }: List) -> AnyView {
        let (name, guess) = (StoredValue::new(name), indexmap::IndexSet::<String>::from_iter(guess));
        let candidates = Memo::new(move |_| {
            let review = self.review.read();
            let taken: Vec<&str> = review.slots.iter().filter_map(|slot| review.column(&slot.name)).collect();
            let is_free = |column: &String| !taken.contains(&column.as_str());
            let free = self.study.column_names(&self.data.read_value()).into_iter().filter(is_free);
            free.map(|name| Candidate { suits: guess.contains(&name), name }).collect()
        });
        let chosen =
            Memo::new(move |_| self.review.read().columns(&name.read_value()).into_iter().map(str::to_owned).collect());
        let choose = move |columns| self.choose(|choices| choices.choose_list(&name.read_value(), columns));
        Field::new(label).group(checklist::view(candidates, chosen, Callback::new(choose)))
    }

    fn event_field(self) -> impl IntoView {
        let column = Memo::new(move |_| self.review.read().event().map(|event| (event.column, event.labels)));
        move || {
            let (column, mut labels) = column.get()?;
            labels.sort();
            let choices = move || labels.iter().map(|label| (label.clone(), label.clone())).collect();
            let chosen = move || self.review.read().event().map(|event| event.label).unwrap_or_default();
            let choose = move |label| self.choose(|choices| drop(choices.events.insert(column.clone(), label)));
            Some(Field::new("Label that means yes").select(choices, chosen, choose))
        }
    }

    fn setting_fields(self) -> impl IntoView {
        let settings = Memo::new(move |_| self.review.read().settings());
        let field = move |label: String| {
            let label = StoredValue::new(label);
            let setting = move || settings.get().into_iter().find(|setting| setting.label == *label.read_value());
            if let Some(typed) = untrack(setting).filter(|setting| setting.choices.is_empty()) {
                return self
                    .typed_field(typed, Signal::derive(move || setting().map(|it| it.value).unwrap_or_default()));
            }
            let offered = move || setting().map(|setting| setting.choices).unwrap_or_default();
            let choices = move || offered().into_iter().map(|(value, label)| (value.to_string(), label)).collect();
            let chosen = move || {
                let value = setting().map(|setting| setting.value).filter(|value| !value.is_null());
                value.map(|value| value.to_string()).unwrap_or_default()
            };
            let choose = move |chosen: String| {
                if let Some((value, _)) = untrack(offered).into_iter().find(|(value, _)| *value.to_string() == chosen) {
                    self.choose(|choices| drop(choices.settings.insert(label.get_value(), value)));
                }
            };
            Field::new(label.get_value()).select(choices, chosen, choose)
        };
        let labels = move || settings.get().into_iter().map(|setting| setting.label);
        view! { <For each=labels key=Clone::clone children=field /> }
    }

    /// It is typed as in the form of a method that takes it.
    fn typed_field(self, SettingInForce { option, label, .. }: SettingInForce, value: Signal<Value>) -> AnyView {
        let review = self.review.read_untracked();
        let taker = review.steps.iter().find(|step| step.settings.contains(&option));
        let described = taker.and_then(|step| {
            self.study.method(&step.method)?.options.iter().find(|described| described.name == option).cloned()
        });
        let described = StoredValue::new(described.unwrap_or_default());
        let hint = review.settings.iter().find(|setting| setting.label == label).map(|setting| setting.hint.clone());
        let field = Field::new(label.clone()).placeholder(move || hint.clone().unwrap_or_default());
        let change = move |text: String| {
            let typed = option_text::read(&described.read_value(), &text).unwrap_or_default();
            self.choose(|choices| drop(choices.settings.insert(label.clone(), typed)));
        };
        field.text(move || option_text::show(&described.read_value(), &value.read()), change)
    }

    fn questions(self) -> impl IntoView {
        let open = Memo::new(move |_| self.review.read().questions().into_iter().cloned().collect::<Vec<Slot>>());
        let ask = move |slot: Slot| {
            let (name, doubt) = (slot.name.clone(), self.review.read_untracked().doubt_about(&slot));
            let choose = Callback::new(move |column| self.choose_column(&name, column));
            rivals::question(self.study, &self.data.get_value(), &slot.label, doubt, &slot.rivals, choose)
        };
        move || open.get().into_iter().map(ask).collect_view()
    }

    /// What the review lacks or leaves out.
    fn remarks(self) -> impl IntoView {
        move || {
            let review = self.review.read();
            let is_likeliest = self.choices.read().review.is_none();
            let others = if is_likeliest { near_misses(&self.reviews.read_value(), &review) } else { Vec::new() };
            let remarks = review.lack_in_words().into_iter().chain(others).chain(review.omissions());
            let items: Vec<_> = remarks.map(|remark| view! { <li>{remark}</li> }).collect();
            (!items.is_empty()).then(|| view! { <ul class="review-remarks" aria-label="Not covered">{items}</ul> })
        }
    }

    fn contents(self) -> String {
        let review = self.review.read();
        if !review.fits() {
            let lacks_tables = review.lacking().is_empty() && !review.omissions().is_empty();
            let remedy = if lacks_tables { "Add what is missing" } else { "Choose more columns" };
            return format!("{remedy} to see what can be run.");
        }
        let open: Vec<String> = review.open_settings().iter().map(|open| format!("\"{}\"", open.label)).collect();
        if !open.is_empty() {
            return format!("Fill in {} first.", format::list(open));
        }
        let analyses = review.analyses("");
        let mut titles: Vec<String> =
            analyses.iter().filter_map(|analysis| Some(self.study.method(&analysis.method)?.title.clone())).collect();
        titles.dedup();
        format!("{}: {}.", format::counted(analyses.len() as f64, "check"), titles.join(", "))
    }

    fn can_run(self) -> bool {
        let review = self.review.read();
        review.fits() && review.questions().is_empty() && review.open_settings().is_empty()
    }

    fn run(self) {
        let (study, review) = (self.study, self.review.get_untracked());
        let analyses = review.analyses(&self.data.read_value());
        if study.with_plan(|plan| plan.title.is_empty() && plan.analyses.is_empty()) {
            study.edit(|plan| plan.title = review.title);
        }
        let ids = study.add_analyses(analyses);
        if let Some(overview) = ids.into_iter().next().filter(|_| review.opens_with_overview) {
            study.focus.set(Focus::Analysis(overview));
        }
    }
}

/// `reviews` has the likeliest first.
pub(super) fn view(study: Study, data: String, reviews: Vec<Review>) -> Option<AnyView> {
    let likeliest = reviews.first()?;
    let is_recognised = likeliest.fits() || likeliest.is_near_miss();
    let opening = if likeliest.fits() {
        format!("This looks like {}. Check the guesses below.", likeliest.holds)
    } else if likeliest.is_near_miss() {
        "One column is missing for a review. Choose it below, or browse the methods.".to_owned()
    } else {
        "No review was recognised. Choose one and its columns, or browse the methods.".to_owned()
    };
    let is_new = study.with_plan(|plan| {
        !plan.analyses.iter().flat_map(|analysis| analysis.inputs.values()).any(|input| input.data == data)
    });

    let name = data.clone();
    let is_source = Memo::new(move |_| super::offers::is_source(study, &name));

    let offer = Offer::new(study, data, reviews);
    let is_open = is_new && (is_recognised || offer.choices.read().review.is_some());
    let slots = Memo::new(move |_| offer.review.read().slots.clone());
    let lists = Memo::new(move |_| offer.review.read().lists.clone());
    view! {
        <details class="review" open=move || is_open && !is_source.get() hidden=move || is_source.get() && !is_recognised>
            <summary>{opening}</summary>
            <div class="field-grid">
                {offer.review_field()}
                {move || slots.get().into_iter().map(|slot| offer.slot_field(slot)).collect_view()}
                {offer.event_field()}
                {offer.setting_fields()}
            </div>
            <div class="review-lists">{move || lists.get().into_iter().map(|list| offer.list_field(list)).collect_view()}</div>
            {offer.questions()}
            {offer.remarks()}
            <div class="review-start">
                <small>{move || offer.contents()}</small>
                <button class="primary" disabled=move || !offer.can_run() on:click=move |_| offer.run()>"Run the review"</button>
            </div>
        </details>
    }
    .into_any()
    .into()
}

/// Offers a file that nothing uses as the successor of one that analyses read, such as last quarter's.
pub(super) fn succession(study: Study, name: String) -> impl IntoView {
    let name = StoredValue::new(name);
    let offers = Memo::new(move |_| {
        let (used, own) = (study.used_columns(), study.column_names(&name.read_value()));
        let is_unused = used.iter().all(|column| column.data != *name.read_value())
            && !super::offers::is_source(study, &name.read_value())
            && !study.is_derived(&name.read_value());
        let shares_columns = |other: &String| {
            let is_here = |wanted: &str| own.iter().any(|own| plumbline_study::is_same_name(own, wanted));
            !study.is_derived(other) && used.iter().any(|column| column.data == *other && is_here(&column.name))
        };
        study.replaceable_data().into_iter().filter(|(other, _)| is_unused && shares_columns(other)).collect::<Vec<_>>()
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
