//! Guesses which columns fit which roles, by the meaning of their names and by their content.
//!
//! A guess is always shown. Where two columns fit equally well, neither is used until the person has chosen.

mod extract;
mod meaning;
mod model_inputs;
mod name;
mod sample;
mod vocabulary;

use std::cell::{OnceCell, RefCell};

use foldhash::HashMap;
use indexmap::IndexMap;
use plumbline_method::catalogue::Catalogue;
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::plan::ColumnChoice;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Table};

pub use extract::extract;
use meaning::{Header, Hint, Meaning, Quality};
pub use model_inputs::ModelInputs;
pub use name::in_english;
pub use sample::MOST_GROUPS;
use sample::{Sample, Suits};

/// A question offers this many columns at most. Any other can still be chosen from the full list.
const MOST_RIVALS: usize = 12;

struct Candidate<'a> {
    column: &'a Column,
    header: Header,
    sample: OnceCell<Sample>,
}

/// A table's columns, each sampled once at most.
pub struct Candidates<'a> {
    columns: Vec<Candidate<'a>>,
    table_rows: usize,
    sample_rows: Vec<usize>,
    /// Many roles share their names, and each is translated once.
    hints: RefCell<HashMap<&'static str, Vec<String>>>,
}

/// A column that could fill a role.
#[derive(Clone)]
pub struct Fit<'a> {
    pub column: &'a Column,
    /// The words of its name that are not known, such as a desk's name.
    pub unknown_words: Vec<String>,
    position: usize,
    quality: Quality,
    rank: usize,
}

impl Fit<'_> {
    /// Whether its content is unusual for the role.
    pub fn is_suspect(&self) -> bool {
        self.quality == Quality::Suspect
    }
}

pub struct Guess<'a> {
    /// The likeliest column, and after it any that fit as well and hold something else.
    pub best: Vec<&'a Column>,
    /// Every column that could do, the likeliest first.
    pub fits: Vec<Fit<'a>>,
}

pub type Guesses<'a> = IndexMap<&'static str, Guess<'a>>;

impl<'a> Candidates<'a> {
    pub fn of(table: &'a Table) -> Self {
        let candidate = |column: &'a Column| {
            let mut words = in_english(column.name());
            // Only the cells tell the Italian for a date from the English word.
            for word in words.iter_mut().filter(|word| *word == "data" && column.kind() == Kind::Date) {
                *word = "date".to_owned();
            }
            Candidate { column, header: Header::new(column.name(), words), sample: OnceCell::new() }
        };
        Self {
            columns: table.columns().iter().map(candidate).collect(),
            table_rows: table.rows(),
            sample_rows: sample::rows_of(table.rows()),
            hints: RefCell::default(),
        }
    }

    /// Of the table's column at this position.
    fn sample(&self, position: usize) -> &Sample {
        let candidate = &self.columns[position];
        candidate.sample.get_or_init(|| Sample::of(candidate.column, &self.sample_rows))
    }

    /// Gives each role at most one column and each column at most one role, best fits first.
    #[inline(never)]
    pub fn guess(&self, roles: &[RoleSpec]) -> Guesses<'a> {
        // Expected shortfall is tested with the VaR at its own level.
        let usual_level = if roles.iter().any(|role| role.name == "es") { 0.975 } else { 0.99 };
        let mut fits: Vec<Vec<Fit>> = roles.iter().map(|role| self.fits(role, usual_level)).collect();
        self.settle_counts(roles, &mut fits);

        let mut offers: Vec<(usize, &Fit)> =
            fits.iter().enumerate().flat_map(|(role, fits)| fits.iter().map(move |fit| (role, fit))).collect();
        offers.arrange_by_key(|(_, fit)| (fit.quality, fit.rank));
        let mut chosen: Vec<Option<&Fit>> = vec![None; roles.len()];
        let is_taken =
            |chosen: &[Option<&Fit>], fit: &Fit| chosen.iter().flatten().any(|it| it.position == fit.position);
        for (role, fit) in offers {
            if chosen[role].is_none() && !is_taken(&chosen, fit) {
                chosen[role] = Some(fit);
            }
        }

        let mut guesses = Guesses::new();
        for ((role, fits), first) in roles.iter().zip(&fits).zip(&chosen) {
            let Some(first) = first else { continue };
            if role.instead_of.is_some_and(|other| guesses.contains_key(other)) {
                continue;
            }
            let is_level = |fit: &&Fit| (fit.quality, fit.rank) == (first.quality, first.rank);
            let free = fits.iter().filter(is_level).filter(|fit| !role.several && !is_taken(&chosen, fit));
            let rivals = free.map(|fit| fit.column).filter(|rival| !self.are_alike(first.column, rival, role));
            let best = std::iter::once(first.column).chain(rivals).take(MOST_RIVALS).collect();
            guesses.insert(role.name, Guess { best, fits: fits.clone() });
        }
        guesses
    }

    fn fits(&self, role: &RoleSpec, usual_level: f64) -> Vec<Fit<'a>> {
        let hint = |name: &'static str, is_strict| {
            let words = self.hints.borrow_mut().entry(name).or_insert_with(|| in_english(name)).clone();
            Hint { words, is_strict }
        };
        let loose = role.hints.iter().map(|name| hint(name, false));
        let hints = loose.chain(role.exact_hints.iter().map(|name| hint(name, true))).collect();
        // A role such as `var_975` takes no column of another level, and a name without one means the usual level.
        let own_level = plumbline_schema::review::level_in(role.name);
        let meaning = Meaning::new(hints, role.content, own_level.unwrap_or(usual_level));

        let fit = |(position, candidate): (usize, &Candidate<'a>)| {
            let name = meaning.fit(&candidate.header)?;
            if own_level.is_some_and(|level| level != candidate.header.level.unwrap_or(usual_level)) {
                return None;
            }
            // A bare id that never repeats may number the rows, and would then hide that they are snapshots.
            let is_unique = || self.sample(position).distinct == self.sample_rows.len();
            if role.name == "obligor" && candidate.header.words == ["id"] && is_unique() {
                return None;
            }
            let quality = match (self.sample(position).suits(candidate.column, role), name.quality) {
                (Suits::Well, quality) => quality,
                (Suits::Barely, Quality::Plain | Quality::Doubtful) if name.unknown.is_empty() => Quality::Suspect,
                _ => return None,
            };
            Some(Fit { column: candidate.column, unknown_words: name.unknown, position, quality, rank: name.rank })
        };
        let mut fits: Vec<Fit> = self.columns.iter().enumerate().filter_map(fit).collect();
        fits.arrange_by_key(|fit| (fit.quality, fit.rank));
        fits
    }

    /// A row is either one obligor with a flag, or several with their count and their number of events.
    fn settle_counts(&self, roles: &[RoleSpec], fits: &mut [Vec<Fit>]) {
        let Some(outcome) = roles.iter().position(|role| role.content == Content::Outcome) else { return };
        let count = roles.iter().position(|role| role.name == "count");
        let is_flag = |fit: &Fit| self.sample(fit.position).is_yes_no;
        if count.is_none_or(|count| fits[count].is_empty()) && fits[outcome].iter().any(is_flag) {
            fits[outcome].retain(is_flag);
        }

        let Some((count, events)) = count.zip(fits[outcome].first()) else { return };
        let header = &self.columns[events.position].header;
        if !is_flag(events) || header.has("defaults") || header.has("count") {
            // A count may be named like an id, as the German `Schuldner` is.
            let counts: Vec<usize> = fits[count].iter().map(|fit| fit.position).collect();
            for (_, ids) in roles.iter().zip(fits).filter(|(role, _)| role.name == "obligor") {
                ids.retain(|fit| !counts.contains(&fit.position));
            }
        } else {
            // Among loans with a flag, a number of accounts is one of their attributes and not a weight.
            fits[count].retain(|fit| {
                let header = &self.columns[fit.position].header;
                let may_be_id = header.has("obligor") && !header.has("count");
                let is_short = self.table_rows < MOST_GROUPS && fit.quality == Quality::Plain && !may_be_id;
                is_short || header.words == ["count"] || header.words == ["obligors"]
            });
        }
    }

    /// Whether it makes no difference which of two columns fills the role.
    fn are_alike(&self, left: &Column, right: &Column, role: &RoleSpec) -> bool {
        let is_same = |row| left.with_text(row, |text| right.with_text(row, |other| text == other));
        match role.content {
            Content::Label { .. } if self.table_rows > MOST_GROUPS => {
                sample::group_alike(left, right, &self.sample_rows)
            }
            _ => (0..self.table_rows).all(is_same),
        }
    }

    /// Each input's match has the columns that are beyond doubt. Where one role of a usable input has rivals, a
    /// complete match for each of them follows, for the person to choose from.
    #[inline(never)]
    pub fn matches(&self, catalogue: &Catalogue) -> Vec<ColumnMatch> {
        let mut matches = Vec::new();
        for method in catalogue.methods() {
            for input in &method.inputs {
                let guesses = self.guess(&input.roles);
                let with = |columns: &[(&str, &Column)], complete| {
                    let named = |(role, column): &(&str, &Column)| {
                        ((*role).to_owned(), ColumnChoice::One(column.name().to_owned()))
                    };
                    let columns = columns.iter().map(named).collect();
                    ColumnMatch {
                        method: method.description.id.clone(),
                        input: input.name.to_owned(),
                        columns,
                        complete,
                    }
                };
                let (settled, open): (Vec<_>, Vec<_>) = guesses.iter().partition(|(_, guess)| guess.best.len() == 1);
                let settled: Vec<_> = settled.into_iter().map(|(role, guess)| (*role, guess.best[0])).collect();
                let is_usable = self.is_usable(&input.roles, &guesses);
                matches.extend((!guesses.is_empty()).then(|| with(&settled, is_usable && open.is_empty())));
                if let (true, [(role, guess)]) = (is_usable, &open[..]) {
                    let answer = |&rival| with(&[&settled[..], &[(**role, rival)]].concat(), true);
                    matches.extend(guess.best.iter().map(answer));
                }
            }
        }
        matches
    }

    /// Whether every role that the input needs has a column.
    fn is_usable(&self, roles: &[RoleSpec], guesses: &Guesses) -> bool {
        let is_met = |role: &RoleSpec| match guesses.get(role.name) {
            Some(guess) if role.content == Content::Outcome && !guesses.contains_key("count") => {
                self.sample(guess.fits[0].position).is_yes_no
            }
            Some(_) => true,
            None => role.instead_of.map_or(!role.required && !role.needed_to_suggest, |it| guesses.contains_key(it)),
        };
        !guesses.is_empty() && roles.iter().all(is_met)
    }
}
