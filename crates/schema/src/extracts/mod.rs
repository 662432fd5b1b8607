//! Recognises several of a warehouse's extracts together, and fills in the steps that make a sample of them.
//!
//! Each file's worker describes its own file, since no worker holds them all. Every guess is shown.

mod lgd_sample;
mod pd_sample;

use serde::{Deserialize, Serialize};

use crate::plan::{Plan, RatingScale, is_same_name};
use crate::prepare::Preparation;
pub use pd_sample::moved_observation;

/// What one file seems to hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Extract {
    pub rows: usize,
    /// Of all its columns.
    pub names: Vec<String>,
    /// The columns that were recognised, the likeliest first.
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub holds: Holds,
    /// Its first and last day since 1970-01-01, for the likeliest date and date of default.
    pub days: Option<(i32, i32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Holds {
    Obligor,
    Facility,
    /// An id that does not say of what.
    Id,
    /// Of a snapshot or of a flow.
    Date,
    DefaultDate,
    CureDate,
    ClosingDate,
    Grade,
    Pd,
    Score,
    Ead,
    Limit,
    Drawn,
    Rate,
    Amount,
    Cost,
}

/// Steps that are offered to a person, with the guesses that they rest on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Proposal {
    pub title: String,
    /// What the files were taken for.
    pub holds: String,
    pub guesses: Vec<Guess>,
    /// Each with the name that is suggested for it. The first is the sample.
    pub entries: Vec<(String, Preparation)>,
    /// The entry of a master scale, and its column of grades.
    pub scale: Option<(String, String)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guess {
    pub what: String,
    pub guess: String,
    /// Empty where a column's name speaks for itself.
    pub reason: String,
}

/// An entry's name with what its file holds.
type File<'a> = (&'a str, &'a Extract);

pub fn proposals(files: &[(&str, &Extract)]) -> Vec<Proposal> {
    pd_sample::propose(files).into_iter().chain(lgd_sample::propose(files)).collect()
}

impl Proposal {
    /// Gives the names of the new entries. A plan that has a rating scale keeps it.
    pub fn add_to(&self, plan: &mut Plan) -> Vec<String> {
        if let Some((data, grade)) = self.scale.clone() {
            plan.scale.get_or_insert(RatingScale::Column { data, grade });
        }
        self.entries.iter().map(|(name, preparation)| plan.add_prepared(name, preparation.clone())).collect()
    }

    fn guessed(&mut self, what: &str, guess: &str, reason: &str) {
        self.guesses.push(Guess { what: what.to_owned(), guess: guess.to_owned(), reason: reason.to_owned() });
    }
}

impl Holds {
    pub fn is_id(self) -> bool {
        matches!(self, Self::Obligor | Self::Facility | Self::Id)
    }
}

impl Extract {
    fn field(&self, holds: Holds) -> Option<&Field> {
        self.fields.iter().find(|field| field.holds == holds)
    }

    fn name_of(&self, holds: Holds) -> Option<String> {
        self.field(holds).map(|field| field.name.clone())
    }

    fn has_any(&self, holds: &[Holds]) -> bool {
        self.fields.iter().any(|field| holds.contains(&field.holds))
    }

    fn has_column(&self, name: &str) -> bool {
        self.names.iter().any(|own| is_same_name(own, name))
    }

    fn ids(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.holds.is_id())
    }
}

/// The ids by which two files are most likely linked.
struct Link {
    ours: String,
    theirs: String,
    /// Lower is likelier.
    doubt: (u8, bool),
}

impl Link {
    /// An obligor's id is never set against a facility's.
    fn between(ours: &Extract, theirs: &Extract, preferred: Holds) -> Option<Self> {
        let pairs = ours.ids().flat_map(|our| theirs.ids().map(move |their| (our, their)));
        let link = |(our, their): (&Field, &Field)| {
            let unlikeness = match () {
                () if is_same_name(&our.name, &their.name) => 0,
                () if our.holds == their.holds => 1,
                () if our.holds == Holds::Id || their.holds == Holds::Id => 2,
                () => return None,
            };
            Some(Self {
                ours: our.name.clone(),
                theirs: their.name.clone(),
                doubt: (unlikeness, our.holds != preferred),
            })
        };
        pairs.filter_map(link).min_by_key(|link| link.doubt)
    }

    fn in_words(&self, their_file: &str) -> String {
        if self.ours == self.theirs {
            self.ours.clone()
        } else {
            format!("{}, which is {} in {their_file}", self.ours, self.theirs)
        }
    }
}
