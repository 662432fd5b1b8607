//! The fields of a step that map names to texts: old labels to new ones, and new columns to their formulas.

use leptos::prelude::*;
use plumbline_schema::account::FormulaUse;
use plumbline_schema::plan::unused_name;
use serde_json::Value;

use super::form::EditedKey;
use super::formula;
use crate::views::fields::Field;

/// Makes the field for a pair's text, from that text and what changes it.
type TextField = Callback<(Signal<String>, Callback<String>), AnyView>;

struct Wording {
    name_label: &'static str,
    add: &'static str,
    /// What a new pair is called until it is given a name.
    stem: &'static str,
}

impl EditedKey {
    pub(super) fn labels(self) -> AnyView {
        let field = |(text, change): (Signal<String>, Callback<String>)| {
            Field::new("Becomes").text(move || text.get(), move |text| change.run(text))
        };
        self.pair_fields(&Wording { name_label: "Label", add: "Add a label", stem: "label" }, Callback::new(field))
    }

    pub(super) fn figures(self) -> AnyView {
        let columns = self.own_columns();
        let field =
            move |(text, change)| formula::field(Field::new("Formula"), FormulaUse::Summary, columns, text, change);
        self.pair_fields(&Wording { name_label: "Name", add: "Add a figure", stem: "figure" }, Callback::new(field))
    }

    fn pairs(self) -> Vec<(String, String)> {
        let pairs = self.value.get().as_object().cloned().unwrap_or_default().into_iter();
        pairs.map(|(name, text)| (name, text.as_str().unwrap_or_default().to_owned())).collect()
    }

    fn has_pair(self, name: &str) -> bool {
        self.value.read().get(name).is_some()
    }

    fn edit_pairs(self, change: impl FnOnce(&mut Vec<(String, String)>)) {
        let mut pairs = self.pairs();
        change(&mut pairs);
        self.set(pairs.into_iter().collect::<Value>());
    }

    fn pair_fields(self, wording: &'static Wording, text_field: TextField) -> AnyView {
        let count = Memo::new(move |_| self.pairs().len());
        let add = move |_| {
            let name = unused_name(wording.stem, |name| self.has_pair(name));
            self.edit_pairs(|pairs| pairs.push((name, String::new())));
        };
        view! {
            <For each=move || 0..count.get() key=|place| *place children=move |place| self.pair(place, wording, text_field) />
            <button class="link" on:click=add>{wording.add}</button>
        }
        .into_any()
    }

    fn pair(self, place: usize, wording: &Wording, text_field: TextField) -> AnyView {
        let pair = Memo::new(move |_| self.pairs().get(place).cloned().unwrap_or_default());
        let problem = RwSignal::new(None);
        let rename = move |name: String| {
            let is_taken = name != pair.get().0 && self.has_pair(&name);
            problem.set(is_taken.then(|| format!("\"{name}\" is in the list already, so nothing was changed.")));
            if !is_taken {
                self.edit_pairs(|pairs| pairs.get_mut(place).into_iter().for_each(|pair| pair.0.clone_from(&name)));
            }
        };
        let rewrite = move |text: String| {
            self.edit_pairs(|pairs| pairs.get_mut(place).into_iter().for_each(|pair| pair.1.clone_from(&text)));
        };
        let remove = move |_| self.edit_pairs(|pairs| pairs.retain(|(name, _)| *name != pair.get().0));
        view! {
            <div class="pair">
                {Field::new(wording.name_label).problem(move || problem.get()).text(move || pair.get().0, rename)}
                {text_field.run((Signal::derive(move || pair.get().1), Callback::new(rewrite)))}
                <button class="link" aria-label=move || format!("Remove {}", pair.get().0) on:click=remove>"Remove"</button>
            </div>
        }
        .into_any()
    }
}
