//! Several columns that are chosen once for all the analyses, such as a scorecard's characteristics.

use serde::{Deserialize, Serialize};

use super::Review;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct List {
    /// No slot of the review has it too.
    pub name: String,
    pub label: String,
    /// The columns that could be in it by their names and contents, those in slots among them.
    pub guess: Vec<String>,
}

impl Review {
    pub fn list(&self, name: &str) -> Option<&List> {
        self.lists.iter().find(|list| list.name == name)
    }

    /// A list's columns, or a slot's one. A column that is in a slot is in no list, and one that the person has put
    /// into a list is guessed for no other.
    pub fn columns(&self, name: &str) -> Vec<&str> {
        let Some(list) = self.list(name) else { return self.column(name).into_iter().collect() };
        let chosen = self.choices.lists.get(name);
        let is_in_slot = |column: &str| self.slots.iter().any(|slot| self.column(&slot.name) == Some(column));
        let is_chosen_elsewhere =
            |column: &str| chosen.is_none() && self.choices.lists.values().flatten().any(|other| other == column);
        let columns = chosen.unwrap_or(&list.guess).iter().map(String::as_str);
        columns.filter(|column| !is_in_slot(column) && !is_chosen_elsewhere(column)).collect()
    }

    /// How many columns its lists have together.
    pub fn listed(&self) -> usize {
        self.lists.iter().map(|list| self.columns(&list.name).len()).sum()
    }

    /// Its first list, if all are empty: a review with lists needs a column in one of them.
    pub fn lacking_list(&self) -> Option<&List> {
        self.lists.first().filter(|_| self.listed() == 0)
    }
}

impl super::Choices {
    /// The columns leave any other list.
    pub fn choose_list(&mut self, name: &str, columns: Vec<String>) {
        self.lists.values_mut().for_each(|others| others.retain(|other| !columns.contains(other)));
        self.lists.insert(name.to_owned(), columns);
    }
}
