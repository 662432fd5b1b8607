//! A ready set of analyses for one kind of file, with its columns guessed. It is no public format.
//!
//! The engine makes the guesses and lists the facts. From those and the person's [`Choices`], the page and the command
//! line work out the same analyses with the code here.

mod addition;
mod facts;
mod level;
mod list;
mod setting;
mod step;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::format;
use crate::plan::Analysis;
pub use addition::{Addition, OtherTable, Surroundings};
pub use facts::{Condition, Facts, Relation, Trait};
pub use level::{follow_named_level, level_in, named_level};
pub use list::List;
pub use setting::{Guess, Setting, SettingInForce};
pub use step::{Filter, Repetition, Step, StepRole};

/// The slot by whose column a review can be split.
pub const SEGMENT: &str = "segment";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub title: String,
    /// What such a file holds, to follow "This looks like".
    pub holds: String,
    /// Many files have its columns beside others, so any other review that fits comes first.
    pub is_general: bool,
    /// Nearly any file has columns that could fill it, and this one shows no sign of being meant for it. So it runs
    /// only if it is asked for.
    pub is_unlikely: bool,
    /// Its first analysis gives the overview, so the page shows that one in place of the summary.
    pub opens_with_overview: bool,
    pub slots: Vec<Slot>,
    /// Its slot [`SEGMENT`] fills no role, but splits every step that has columns.
    pub splits_by_segment: bool,
    pub lists: Vec<List>,
    pub settings: Vec<Setting>,
    pub filter: Option<Filter>,
    pub steps: Vec<Step>,
    /// If the file has several desks side by side, each one's columns by slot. The first slot picks the desk.
    pub desks: Vec<IndexMap<String, Option<String>>>,
    /// Where a column that goes unread could change a figure, the table's columns. The person is told of those unread.
    pub columns_to_account_for: Vec<String>,
    pub rows: usize,
    /// By column, for those that have any.
    pub facts: IndexMap<String, Facts>,
    #[serde(skip)]
    pub choices: Choices,
    /// It is set by [`Self::look_around`].
    #[serde(skip)]
    pub surroundings: Option<Surroundings>,
}

/// A column that is chosen once for all the analyses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slot {
    pub name: String,
    pub label: String,
    pub is_outcome: bool,
    /// It holds the series that is tested, so that another column means another desk or book.
    pub is_series: bool,
    /// When the review's main question cannot be answered without it.
    pub needed_if: Condition,
    pub guess: Option<String>,
    /// The columns that fit equally well, the guess among them; empty if it has no rival.
    pub rivals: Vec<String>,
}

/// What the person has set. Each goes before any guess, whatever else changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices {
    /// By slot.
    pub columns: IndexMap<String, Option<String>>,
    /// By list.
    pub lists: IndexMap<String, Vec<String>>,
    /// By the setting's label.
    pub settings: IndexMap<String, Value>,
    /// By column, the label that means yes.
    pub events: IndexMap<String, String>,
}

/// The chosen yes/no column, if its labels are not plainly yes and no.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub column: String,
    pub labels: Vec<String>,
    /// The one that means yes.
    pub label: String,
}

impl Review {
    pub fn slot(&self, name: &str) -> Option<&Slot> {
        self.slots.iter().find(|slot| slot.name == name)
    }

    /// While a slot is among the [`Self::questions`], this is merely the first of its rivals.
    pub fn column(&self, slot: &str) -> Option<&str> {
        let settled = self.choices.columns.get(slot).or_else(|| self.chosen_desk()?.get(slot));
        settled.or_else(|| self.slot(slot).map(|slot| &slot.guess))?.as_deref()
    }

    fn chosen_desk(&self) -> Option<&IndexMap<String, Option<String>>> {
        let is_chosen = |(slot, column): (&String, _)| self.choices.columns.get(slot) == Some(column);
        self.desks.iter().find(|desk| desk.first().is_some_and(is_chosen))
    }

    pub fn event(&self) -> Option<Event> {
        let column = self.column(&self.slots.iter().find(|slot| slot.is_outcome)?.name)?;
        let labels = &self.facts.get(column)?.event_labels;
        let label = self.choices.events.get(column).filter(|label| labels.contains(label)).or(labels.first())?;
        Some(Event { column: column.to_owned(), labels: labels.clone(), label: label.clone() })
    }

    /// Those that an analysis takes.
    pub fn settings(&self) -> Vec<SettingInForce> {
        let steps = self.steps_to_run();
        let is_taken = |setting: &&Setting| steps.iter().any(|step| step.settings.contains(&setting.option));
        let offered = self.settings.iter().filter(|setting| setting.offered_if.holds(self));
        offered.filter(is_taken).map(|setting| setting.in_force(self)).collect()
    }

    /// Those that the person must give before the review may run.
    pub fn open_settings(&self) -> Vec<SettingInForce> {
        self.settings().into_iter().filter(|setting| setting.value.is_null()).collect()
    }

    fn filter(&self) -> Option<&Filter> {
        self.filter.as_ref().filter(|filter| filter.applied_if.holds(self))
    }

    fn steps_offered(&self) -> Vec<&Step> {
        let mut steps: Vec<&Step> = Vec::new();
        for step in self.steps.iter().filter(|step| step.is_offered(self)) {
            if steps.iter().all(|other| other.method != step.method) {
                steps.push(step);
            }
        }
        steps
    }

    fn steps_to_run(&self) -> Vec<&Step> {
        self.steps_offered().into_iter().filter(|step| step.obstacle(self).is_none()).collect()
    }

    /// Whether the columns allow more than a look at the data's quality.
    pub fn fits(&self) -> bool {
        self.steps_to_run().iter().any(|step| !step.roles.is_empty())
    }

    /// The slots whose columns an analysis takes.
    pub fn slots_in_use(&self) -> Vec<&Slot> {
        let steps = self.steps_to_run();
        let passed: Vec<_> = steps.iter().flat_map(|step| step.roles_passed(self)).collect();
        self.slots.iter().filter(|slot| passed.iter().any(|(role, _)| role.slot == slot.name)).collect()
    }

    /// Those that the chosen columns allow, on the table called `data`. They have no ids yet.
    pub fn analyses(&self, data: &str) -> Vec<Analysis> {
        self.steps_to_run().iter().flat_map(|step| step.analyses(self, data)).collect()
    }

    /// The slots whose rivals the person must choose between before the review may run.
    pub fn questions(&self) -> Vec<&Slot> {
        let is_open = |slot: &&Slot| !slot.rivals.is_empty() && !self.is_chosen(&slot.name);
        self.slots_in_use().into_iter().filter(is_open).filter(|slot| !self.follows_the_desk(&slot.name)).collect()
    }

    /// Whether the slot's column waits for the answer to a question, its own or that for the desk.
    pub fn is_undecided(&self, slot: &str) -> bool {
        let has_column = self.desks.iter().any(|desk| desk.get(slot).is_some_and(Option::is_some));
        let is_desk_open = self.chosen_desk().is_none();
        let waits_for_desk = has_column && is_desk_open && self.follows_the_desk(slot) && !self.is_chosen(slot);
        waits_for_desk || self.questions().iter().any(|open| open.name == slot)
    }

    fn is_chosen(&self, slot: &str) -> bool {
        self.choices.columns.contains_key(slot)
    }

    /// Whether choosing a desk settles the slot, or has settled it.
    fn follows_the_desk(&self, slot: &str) -> bool {
        let mut slots = self.desks.first().into_iter().flat_map(IndexMap::keys);
        let can_settle = slots.next().is_some_and(|first| !self.is_chosen(first) || self.chosen_desk().is_some());
        can_settle && slots.any(|later| later == slot)
    }

    /// Why a slot is among the [`Self::questions`].
    pub fn doubt_about(&self, slot: &Slot) -> String {
        let columns = format::list(&slot.rivals);
        if slot.is_series && !self.desks.is_empty() {
            format!("The file seems to hold several desks side by side, in {columns}. A review tests one at a time.")
        } else {
            format!("The columns {columns} fit \"{}\" equally well.", slot.label)
        }
    }

    /// The slots that its main question needs and that have no column.
    pub fn lacking(&self) -> Vec<&Slot> {
        self.slots.iter().filter(|slot| self.column(&slot.name).is_none() && slot.needed_if.holds(self)).collect()
    }

    /// "The VaR model review lacks a column for "VaR".", if it lacks any.
    pub fn lack_in_words(&self) -> Option<String> {
        let lacking =
            self.lacking().into_iter().map(|slot| &slot.label).chain(self.lacking_list().map(|list| &list.label));
        let labels: Vec<String> = lacking.map(|label| format!("\"{label}\"")).collect();
        let columns = if labels.len() == 1 { "a column" } else { "columns" };
        (!labels.is_empty()).then(|| format!("The {} lacks {columns} for {}.", self.title, format::list(labels)))
    }

    /// Whether it has some of the columns that it needs, and lacks just one.
    pub fn is_near_miss(&self) -> bool {
        let is_there = |slot: &Slot| self.column(&slot.name).is_some() && slot.needed_if.holds(self);
        !self.is_unlikely && !self.fits() && self.lacking().len() == 1 && self.slots.iter().any(is_there)
    }

    /// What the review leaves out of this file and why, and what it reads from other files.
    pub fn omissions(&self) -> Vec<String> {
        let left_out = |step: &Step| Some(format!("\"{}\" is left out, because {}.", step.title, step.obstacle(self)?));
        let rows = self.filter().filter(|_| self.fits()).map(|filter| filter.notice.clone());
        let guessed = self.steps_to_run().into_iter().flat_map(|step| step.addition.guesses(self, &step.method));
        let left_out = self.steps_offered().into_iter().filter_map(left_out);
        let remarks: IndexSet<String> = rows.into_iter().chain(self.unread()).chain(guessed).chain(left_out).collect();
        remarks.into_iter().collect()
    }

    fn unread(&self) -> Option<String> {
        let is_unread = |column: &&String| self.slots.iter().all(|slot| self.column(&slot.name) != Some(column));
        let unread: Vec<&String> = self.columns_to_account_for.iter().filter(is_unread).collect();
        (self.fits() && !unread.is_empty()).then(|| format!("The review does not read {}.", format::list(unread)))
    }
}

/// What the reviews that would have gone before the `offered` one lack, if that is a single column.
pub fn near_misses(reviews: &[Review], offered: &Review) -> Vec<String> {
    let would_go_first = |other: &&Review| !offered.fits() || (offered.is_general && !other.is_general);
    let others = reviews.iter().filter(|other| other.title != offered.title && other.is_near_miss());
    others.filter(would_go_first).filter_map(Review::lack_in_words).collect()
}
