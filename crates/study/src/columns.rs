//! The columns that the analyses use, changed once for the whole study.

use indexmap::IndexMap;
use leptos::prelude::*;
use plumbline_schema::plan::{Analysis, ColumnChoice, Condition, Input, is_same_name};
use serde_json::Value;

use crate::{MAIN, Study};

/// A column as the plan names it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct UsedColumn {
    pub data: String,
    pub name: String,
    /// What it first serves as.
    pub purpose: String,
    /// The file has been read and has no such column.
    pub is_gone: bool,
    /// It fills a role by itself, and is not merely one of a list.
    pub stands_alone: bool,
}

impl Study {
    pub fn column_names(self, data: &str) -> Vec<String> {
        self.table(data).iter().flat_map(|table| &table.inspection.columns).map(|column| column.name.clone()).collect()
    }

    /// Each value that a column holds, with its label: the groups of a split by it. None if they are too many for that.
    pub fn values_in(self, data: &str, column: &str) -> impl Future<Output = Vec<(String, Value)>> + use<> {
        // This method needs no columns, so the split is sound whatever the table.
        let mut split = Analysis::new("", "data.profile");
        split.inputs.insert(MAIN.to_owned(), Input::new(data, IndexMap::new()));
        split.split_by = Some(column.to_owned());
        let file = self.file(data);
        let value_of = |(label, group): (String, Analysis)| {
            let condition = group.inputs.get(MAIN)?.conditions.last()?;
            (condition.op != Condition::BLANK).then(|| (label, condition.value.clone()))
        };
        async move {
            let Some(file) = file else { return Vec::new() };
            file.groups(&split).await.unwrap_or_default().into_iter().filter_map(value_of).collect()
        }
    }

    /// The name of the input that `split_by` divides.
    pub fn first_input(self, analysis: &Analysis) -> Option<String> {
        let method = self.method(&analysis.method)?;
        method.inputs.iter().map(|input| input.name.clone()).find(|name| analysis.inputs.contains_key(name))
    }

    pub fn used_columns(self) -> Vec<UsedColumn> {
        let mut used: IndexMap<(String, String), (String, bool)> = IndexMap::new();
        for analysis in &self.plan.read().analyses {
            let (method, first) = (self.method(&analysis.method), self.first_input(analysis));
            for (input_name, input) in &analysis.inputs {
                let mut add = |name: &String, purpose: &str, stands_alone: bool| {
                    let known =
                        used.entry((input.data.clone(), name.clone())).or_insert((purpose.to_owned(), stands_alone));
                    if stands_alone && !known.1 {
                        *known = (purpose.to_owned(), true);
                    }
                };
                let described = method.iter().flat_map(|method| &method.inputs).find(|other| other.name == *input_name);
                for (role, choice) in &input.columns {
                    let label = described.and_then(|input| input.roles.iter().find(|other| other.name == *role));
                    let stands_alone = matches!(choice, ColumnChoice::One(_));
                    choice
                        .names()
                        .iter()
                        .for_each(|name| add(name, label.map_or(role, |role| &role.label), stands_alone));
                }
                input.conditions.iter().for_each(|condition| add(&condition.column, "Filter", false));
                analysis
                    .split_by
                    .iter()
                    .filter(|_| first.as_ref() == Some(input_name))
                    .for_each(|name| add(name, "Split", false));
            }
        }
        let column = |((data, name), (purpose, stands_alone)): ((String, String), _)| {
            let has_it = |table: &plumbline_schema::message::OpenedTable| {
                let names = || table.inspection.columns.iter().map(|column| &column.name);
                names().any(|other| *other == name) || names().filter(|other| is_same_name(other, &name)).count() == 1
            };
            UsedColumn {
                is_gone: self.table(&data).is_some_and(|table| !has_it(&table)),
                data,
                name,
                purpose,
                stands_alone,
            }
        };
        used.into_iter().map(column).collect()
    }

    /// Everywhere in the study, and runs again what that touches.
    pub fn replace_column(self, data: &str, old: &str, new: &str) {
        let firsts: Vec<_> =
            untrack(|| self.plan.read().analyses.iter().map(|analysis| self.first_input(analysis)).collect());
        let rename = |name: &mut String| {
            if name == old {
                new.clone_into(name);
            }
        };
        self.edit(|plan| {
            for (analysis, first) in plan.analyses.iter_mut().zip(firsts) {
                self.with_level_following(analysis, |analysis| {
                    for (name, input) in analysis.inputs.iter_mut().filter(|(_, input)| input.data == data) {
                        for choice in input.columns.values_mut() {
                            match choice {
                                ColumnChoice::One(name) => rename(name),
                                ColumnChoice::Several(names) => names.iter_mut().for_each(rename),
                            }
                        }
                        input.conditions.iter_mut().for_each(|condition| rename(&mut condition.column));
                        analysis.split_by.iter_mut().filter(|_| first.as_ref() == Some(name)).for_each(rename);
                    }
                });
            }
        });
        self.run_stale();
    }

    /// For every analysis that reads this column as yes or no.
    pub fn set_event(self, id: &str, data: &str, column: &str, label: &str) {
        let reads_it = |analysis: &Analysis| {
            let error = untrack(|| self.last_run(&analysis.id)).and_then(|run| run.outcome.err());
            analysis.id == id || error.is_some_and(|error| error.place.column.as_deref() == Some(column))
        };
        self.edit(|plan| {
            let inputs = plan
                .analyses
                .iter_mut()
                .filter(|analysis| reads_it(analysis))
                .flat_map(|analysis| analysis.inputs.values_mut());
            for input in inputs.filter(|input| input.data == data) {
                if input.columns.values().flat_map(ColumnChoice::names).any(|name| is_same_name(name, column)) {
                    input.event = Some(label.into());
                }
            }
        });
    }
}
