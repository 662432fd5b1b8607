//! The words in which the reviews are written.

use plumbline_method::declare::method::Method;
use plumbline_method::declare::role::RoleSpec;
use plumbline_schema::method::OptionDescription;
use plumbline_schema::review::{Addition, Condition, Filter, Repetition, Setting, Step, StepRole, Trait};
use serde_json::Value;

#[derive(Default)]
pub(super) struct Recipe {
    pub(super) title: &'static str,
    /// What such a file holds, to follow "This looks like".
    pub(super) holds: &'static str,
    pub(super) is_general: bool,
    pub(super) likelihood: Likelihood,
    pub(super) opens_with_overview: bool,
    pub(super) slots: Vec<SlotRecipe>,
    pub(super) lists: Vec<ListRecipe>,
    /// The slots that a file has once for each desk, if it has desks side by side. A desk needs the first two.
    pub(super) desk_slots: &'static [&'static str],
    pub(super) settings: Vec<Setting>,
    pub(super) filter: Option<Filter>,
    pub(super) steps: Vec<StepRecipe>,
}

/// For which of the files that fit a review it is offered unasked.
#[derive(Default)]
pub(super) enum Likelihood {
    #[default]
    Always,
    /// It shares its columns with a plainer review. It goes before that if the condition holds and it lacks no column.
    ForSuchFiles(Condition),
    /// Nearly any file could fill it. So the condition must hold, and no other kind of review may have all that it needs.
    AsLastResort(Condition),
}

fn method(id: &str) -> Option<&'static Method> {
    crate::methods().method(id)
}

pub(super) fn option_of(id: &str, option: &str) -> Option<&'static OptionDescription> {
    method(id)?.description.options.iter().find(|other| other.name == option)
}

/// The default of a method's option.
pub(super) fn default_of(id: &str, option: &str) -> Option<&'static Value> {
    Some(&option_of(id, option)?.default)
}

/// A slot takes its label, content and names from the role of the same name in a method.
pub(super) struct SlotRecipe {
    name: &'static str,
    method: &'static str,
    label: Option<&'static str>,
    names: Option<&'static [&'static str]>,
    pub(super) needed_if: Condition,
}

pub(super) fn slot(name: &'static str, method: &'static str) -> SlotRecipe {
    SlotRecipe { name, method, label: None, names: None, needed_if: Condition::NEVER }
}

impl SlotRecipe {
    /// The review's main question cannot be answered without it.
    pub(super) fn needed(self) -> Self {
        self.needed_if(Condition::ALWAYS)
    }

    pub(super) fn needed_if(self, needed_if: Condition) -> Self {
        Self { needed_if, ..self }
    }

    pub(super) fn labelled(self, label: &'static str) -> Self {
        Self { label: Some(label), ..self }
    }

    /// In place of the role's own names.
    pub(super) fn named(self, names: &'static [&'static str]) -> Self {
        Self { names: Some(names), ..self }
    }

    pub(super) fn role(&self) -> Option<RoleSpec> {
        let mut role = method(self.method)?.inputs.first()?.roles.iter().find(|role| role.name == self.name)?.clone();
        role.instead_of = None;
        role.label = self.label.unwrap_or(role.label);
        role.hints = self.names.unwrap_or(role.hints);
        Some(role)
    }
}

/// A list is guessed to hold every column of its kind that could be a model's input.
pub(super) struct ListRecipe {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) is_numeric: bool,
}

pub(super) struct StepRecipe(pub(super) Step);

pub(super) fn step(id: &str) -> StepRecipe {
    StepRecipe(Step {
        method: id.to_owned(),
        title: method(id).map(|method| method.description.title.clone()).unwrap_or_default(),
        roles: Vec::new(),
        lists: Vec::new(),
        repetition: None,
        offered_if: Condition::ALWAYS,
        obstacles: Vec::new(),
        settings: Vec::new(),
        options: Vec::new(),
        informs: false,
        addition: Addition::Nothing,
    })
}

impl StepRecipe {
    fn role(mut self, role: &str, slot: &str, is_required: bool, passed_if: Condition) -> Self {
        self.0.roles.push(StepRole { role: role.to_owned(), slot: slot.to_owned(), is_required, passed_if });
        self
    }

    /// Each slot fills the role of its own name.
    pub(super) fn needs(self, slots: &[&str]) -> Self {
        slots.iter().fold(self, |step, slot| step.needs_as(slot, slot))
    }

    pub(super) fn needs_as(self, slot: &str, role: &str) -> Self {
        self.role(role, slot, true, Condition::ALWAYS)
    }

    /// As `needs`, but the step runs without them too.
    pub(super) fn takes(self, slots: &[&str]) -> Self {
        slots.iter().fold(self, |step, slot| step.takes_if(slot, Condition::ALWAYS))
    }

    pub(super) fn takes_if(self, slot: &str, condition: Condition) -> Self {
        self.role(slot, slot, false, condition)
    }

    /// It needs a column in one of them.
    pub(super) fn on_lists(mut self, lists: &[&str]) -> Self {
        self.0.lists.extend(lists.iter().map(|&list| list.to_owned()));
        self.offered_if(any(lists.iter().map(|list| filled(list)).collect::<Vec<_>>()))
    }

    /// One analysis for each column of these slots and lists, which fills `role`.
    pub(super) fn for_each(mut self, over: &[&str], role: &str) -> Self {
        self.0.repetition =
            Some(Repetition { role: role.to_owned(), over: over.iter().map(|&name| name.to_owned()).collect() });
        self
    }

    pub(super) fn takes_as(self, slot: &str, role: &str) -> Self {
        self.role(role, slot, false, Condition::ALWAYS)
    }

    pub(super) fn adding(mut self, addition: Addition) -> Self {
        self.0.addition = addition;
        self
    }

    pub(super) fn offered_if(mut self, condition: Condition) -> Self {
        self.0.offered_if = all([self.0.offered_if, condition]);
        self
    }

    /// `reason` follows "because".
    pub(super) fn left_out_if(mut self, condition: Condition, reason: &str) -> Self {
        self.0.obstacles.push((condition, reason.to_owned()));
        self
    }

    pub(super) fn with_settings(mut self, options: &[&str]) -> Self {
        self.0.settings.extend(options.iter().map(|&option| option.to_owned()));
        self
    }

    pub(super) fn with_option(self, option: &str, value: impl Into<Value>) -> Self {
        self.with_option_if(Condition::ALWAYS, option, value)
    }

    pub(super) fn with_option_if(mut self, condition: Condition, option: &str, value: impl Into<Value>) -> Self {
        self.0.options.push((condition, option.to_owned(), value.into()));
        self
    }

    /// Another step judges its question.
    pub(super) fn informing(mut self) -> Self {
        self.0.informs = true;
        self
    }
}

pub(super) fn filled(slot: &str) -> Condition {
    Condition::Filled(slot.to_owned())
}

pub(super) fn has(slot: &str, wanted: Trait) -> Condition {
    Condition::Has(slot.to_owned(), wanted)
}

pub(super) fn fewer_values(slot: &str, least: usize) -> Condition {
    Condition::FewerValues(slot.to_owned(), None, least)
}

pub(super) fn all(conditions: impl Into<Vec<Condition>>) -> Condition {
    Condition::All(conditions.into())
}

pub(super) fn any(conditions: impl Into<Vec<Condition>>) -> Condition {
    Condition::Any(conditions.into())
}
