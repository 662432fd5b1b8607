//! Guesses which columns fit which roles, by name and content. The page always shows a guess for checking.

use std::cell::OnceCell;
use std::collections::HashSet;

use indexmap::IndexMap;
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::plan::ColumnChoice;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading, Table};

use super::yes_no;
use crate::declare::role::{Content, RoleSpec};
use crate::methods;

/// Enough to judge a guess; binding checks every cell later.
pub(crate) const SAMPLE_ROWS: usize = 2000;
const MOST_GROUPS: usize = 100;
/// A word that turns a name into its opposite, as in `non_default`.
pub(crate) const NEGATIONS: [&str; 5] = ["no", "non", "not", "never", "good"];

struct Candidate<'a> {
    column: &'a Column,
    words: Vec<String>,
    /// Of all the words. A hint with any other first letter cannot fit.
    initials: u64,
    rows: usize,
    sample: OnceCell<Sample>,
}

struct Sample {
    distinct: usize,
    is_yes_no: bool,
    is_counts: bool,
}

/// A table's columns, each sampled once at most.
pub(crate) struct Candidates<'a>(Vec<Candidate<'a>>);

impl<'a> Candidates<'a> {
    pub(crate) fn of(table: &'a Table) -> Self {
        let candidate = |column| {
            let words = words(Column::name(column));
            let initials = words.iter().fold(0, |initials, word| initials | initial(word));
            Candidate { column, words, initials, rows: table.rows().min(SAMPLE_ROWS), sample: OnceCell::new() }
        };
        Self(table.columns().iter().map(candidate).collect())
    }

    /// The likeliest column for each role that has one.
    pub(crate) fn guess(&self, roles: &[RoleSpec]) -> IndexMap<&'static str, &'a Column> {
        assign(roles, &self.0).into_iter().map(|(role, found)| (role, found.column)).collect()
    }

    #[inline(never)]
    pub(super) fn matches(&self) -> Vec<ColumnMatch> {
        let inputs = methods::all().iter().flat_map(|method| method.inputs.iter().map(move |input| (method, input)));
        let matched = inputs.map(|(method, input)| {
            let chosen = assign(&input.roles, &self.0);
            let is_met = |role: &RoleSpec| {
                let is_needed = role.required || role.needed_to_suggest;
                chosen.contains_key(role.name) || role.instead_of.map_or(!is_needed, |other| chosen.contains_key(other))
            };
            let columns = chosen
                .iter()
                .map(|(role, found)| ((*role).to_owned(), ColumnChoice::One(found.column.name().to_owned())));
            ColumnMatch {
                method: method.description.id.clone(),
                input: input.name.to_owned(),
                complete: !chosen.is_empty() && input.roles.iter().all(is_met),
                columns: columns.collect(),
            }
        });
        matched.filter(|found| !found.columns.is_empty()).collect()
    }
}

/// Gives each role at most one column and each column at most one role, best fits first.
#[inline(never)]
fn assign<'a, 'b>(roles: &[RoleSpec], candidates: &'b [Candidate<'a>]) -> IndexMap<&'static str, &'b Candidate<'a>> {
    let pairs = roles.iter().flat_map(|role| candidates.iter().map(move |candidate| (role, candidate)));
    let mut fits: Vec<_> =
        pairs.filter_map(|(role, candidate)| Some((candidate.distance(role)?, role, candidate))).collect();
    fits.arrange_by_key(|&(distance, ..)| distance);

    let mut chosen: IndexMap<&str, &Candidate> = IndexMap::new();
    for (_, role, candidate) in fits {
        if !chosen.values().any(|taken| std::ptr::eq(*taken, candidate)) {
            chosen.entry(role.name).or_insert(candidate);
        }
    }

    // Among loans with a default flag, a column of counts is one of their attributes and not a weight.
    if let Some(outcome) = roles.iter().find(|role| role.content == Content::Outcome).map(|role| role.name) {
        match chosen.get(outcome).map(|found| (found.sample().is_yes_no, found.rows)) {
            Some((true, MOST_GROUPS..)) => drop(chosen.shift_remove("count")),
            Some((false, _)) if !chosen.contains_key("count") => drop(chosen.shift_remove(outcome)),
            _ => {}
        }
    }
    for role in roles {
        if role.instead_of.is_some_and(|other| chosen.contains_key(other)) {
            chosen.shift_remove(role.name);
        }
    }
    roles.iter().filter_map(|role| Some((role.name, *chosen.get(role.name)?))).collect()
}

impl Candidate<'_> {
    /// How far the name is from the role's hints, if it is near one and the content fits.
    fn distance(&self, role: &RoleSpec) -> Option<(usize, usize)> {
        let distance_to = |(rank, hint): (usize, &&str)| {
            let length = hint.split('_').count();
            let is_whole_name =
                self.words.iter().flat_map(|word| word.chars()).eq(hint.chars().filter(|&letter| letter != '_'));
            let is_inside = self.words.windows(length).any(|run| run.iter().eq(hint.split('_')));
            // A wrong count would silently weight every row, so only its whole name will do.
            let is_near = is_inside
                && rank < role.hints.len()
                && role.content != Content::Count
                && !self.words.iter().any(|word| NEGATIONS.contains(&word.as_str()));
            if is_whole_name { Some((0, rank)) } else { is_near.then(|| (self.words.len() - length, rank)) }
        };
        let distance = role
            .hints
            .iter()
            .chain(role.exact_hints)
            .enumerate()
            .filter(|(_, hint)| self.initials & initial(hint) != 0)
            .filter_map(distance_to)
            .min_by_key(|&(extra_words, rank)| (extra_words > 0, rank, extra_words))?;
        self.can_hold(role.content).then_some(distance)
    }

    fn can_hold(&self, content: Content) -> bool {
        match content {
            Content::Number(_) => self.column.kind() == Kind::Number,
            Content::Probability => self.column.kind() == Kind::Number && !self.sample().is_counts,
            Content::Any => true,
            Content::Term { unique } => {
                super::terms::begins_with_terms(self.column, self.rows)
                    && (!unique || self.sample().distinct == self.rows)
            }
            Content::Count => self.sample().is_counts,
            Content::Outcome => self.sample().is_yes_no || self.sample().is_counts,
            Content::Label { few } => !few || self.sample().distinct <= MOST_GROUPS,
            Content::Period { .. } => self.column.kind() != Kind::Number || self.sample().is_counts,
        }
    }

    fn sample(&self) -> &Sample {
        self.sample.get_or_init(|| {
            let (column, filled) = (self.column, || (0..self.rows).filter(|&row| self.column.has_value(row)));
            // A few stray cells must not hide a column: using it then names them.
            let nearly_all = |fits: &dyn Fn(usize) -> bool| {
                10 * filled().filter(|&row| fits(row)).count() >= 9 * filled().count().max(1)
            };
            let distinct = filled().map(|row| column.text(row)).collect::<HashSet<_>>().len();
            let is_above_one = |row| matches!(column.number(row), Reading::Value(value) if value > 1.0);
            let is_flag = nearly_all(&|row| matches!(yes_no::usual(column, row), Reading::Value(_)))
                && !filled().any(is_above_one);
            Sample {
                distinct,
                is_yes_no: is_flag || (distinct == 2 && column.kind() == Kind::Text),
                is_counts: !filled().any(
                    |row| matches!(column.number(row), Reading::Value(value) if value < 0.0 || value.fract() != 0.0),
                ) && nearly_all(&|row| matches!(column.number(row), Reading::Value(_))),
            }
        })
    }
}

/// One bit, which several letters may share.
fn initial(word: &str) -> u64 {
    1 << (word.as_bytes().first().unwrap_or(&0) % 64)
}

/// `PD_12M` gives pd, 12, m; `DefaultFlag` gives default, flag; `PnL` and `VaR` stay whole.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        let starts_word = !previous.is_alphanumeric()
            || previous.is_numeric() != character.is_numeric()
            || (previous.is_lowercase()
                && character.is_uppercase()
                && characters.peek().is_some_and(|next| next.is_alphabetic()));
        if character.is_alphanumeric() {
            words.extend(starts_word.then(String::new));
            if let Some(word) = words.last_mut() {
                word.extend(character.to_lowercase());
            }
        }
        previous = character;
    }
    words
}
