//! A role: what one column must hold, and the names under which people keep it.

use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::{Range, RoleDescription};
use serde::{Deserialize, Serialize};

use super::alternative::Alternative;
use super::included::ColumnField;
use super::lasting::{self, Text};
use super::setting::Given;
use crate::data::frame::{BoundColumn, Frame, Values};
use crate::data::labels::{Keys, Labels};
use crate::data::terms::Terms;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Number(Range),
    /// From 0 to 1. A larger value draws the hint that it may be in per cent.
    Probability,
    /// A whole number, 0 or more.
    Count,
    /// Yes or no; or, where the table's `count` role is given, how many of that count.
    Outcome,
    /// `few` is true for groups such as grades, and false for identifiers. It only guides the matching of columns.
    Label {
        few: bool,
    },
    /// Dates, or else labels. With `timed`, the time of day tells rows apart too.
    Period {
        timed: bool,
    },
    /// A date, a tenor or a number of years. `unique` is true where no two rows share one, and only guides matching.
    Term {
        unique: bool,
    },
    /// A whole column of any type, with its faults. An input has only such roles, or none.
    Any,
}

/// What a role is to the check that rows left out are like those kept.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Side {
    Outcome,
    Estimate,
    /// Defaults or amounts, of which the rows left out must not hold much. They are added up, and not compared.
    Stake,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct RoleSpec {
    #[serde(deserialize_with = "lasting::text")]
    pub name: Text,
    #[serde(deserialize_with = "lasting::text")]
    pub label: Text,
    #[serde(deserialize_with = "lasting::text")]
    pub help: Text,
    pub content: Content,
    /// The first of these that applies takes the place of `content`.
    pub alternatives: Vec<Alternative>,
    pub required: bool,
    pub several: bool,
    #[serde(deserialize_with = "lasting::optional_text")]
    pub instead_of: Option<Text>,
    /// Column names that suggest this role, likeliest first, in lower case with `_` between words.
    #[serde(deserialize_with = "lasting::texts")]
    pub hints: &'static [Text],
    /// More such names, which count only as a column's whole name.
    #[serde(deserialize_with = "lasting::texts")]
    pub exact_hints: &'static [Text],
    pub needed_to_suggest: bool,
    pub keeps_blanks: bool,
    pub side: Option<Side>,
    /// It arrives as [`Keys`], which spares a million identifiers their sorting.
    pub is_key: bool,
    pub reports_codes: bool,
}

/// A role whose column arrives in the method as a `T`.
pub struct Role<T> {
    spec: Box<RoleSpec>,
    convert: Box<dyn Fn(Vec<BoundColumn>) -> Option<T>>,
}

impl<T: 'static> Role<T> {
    fn new(label: &'static str, content: Content, convert: fn(Values) -> Option<T>) -> Self {
        let spec = Box::new(RoleSpec {
            name: "",
            label,
            help: "",
            content,
            alternatives: Vec::new(),
            required: true,
            several: false,
            instead_of: None,
            hints: &[],
            exact_hints: &[],
            needed_to_suggest: false,
            keeps_blanks: false,
            side: None,
            is_key: false,
            reports_codes: false,
        });
        Self { spec, convert: Box::new(move |mut columns| convert(columns.pop()?.values)) }
    }

    pub fn help(mut self, help: &'static str) -> Self {
        self.spec.help = help;
        self
    }

    /// A role without names is never filled in unasked.
    pub fn named(mut self, hints: &'static [&'static str]) -> Self {
        self.spec.hints = hints;
        self
    }

    /// For words such as `to` or `date`, which say nothing as part of a longer name.
    pub fn named_exactly(mut self, hints: &'static [&'static str]) -> Self {
        self.spec.exact_hints = hints;
        self
    }

    /// The role may be optional, but the method is suggested only for a table that has a column for it.
    pub fn needed_to_suggest(mut self) -> Self {
        self.spec.needed_to_suggest = true;
        self
    }

    /// A missing cell keeps its row, and arrives as NaN or as a label that `Labels::get` gives as `None`.
    pub fn keeping_blanks(mut self) -> Self {
        self.spec.keeps_blanks = true;
        self
    }

    /// Rows left out are compared with those kept on their outcome, or on their estimate if the outcome is blank.
    pub fn on_side(mut self, side: Side) -> Self {
        self.spec.side = Some(side);
        self
    }

    /// For a method that reports a file's faults: a value such as -999 draws a warning, and no question.
    pub fn reporting_codes(mut self) -> Self {
        self.spec.reports_codes = true;
        self
    }

    pub fn optional(self) -> Role<Option<T>> {
        let Self { mut spec, convert } = self;
        spec.required = false;
        let convert =
            move |columns: Vec<BoundColumn>| if columns.is_empty() { Some(None) } else { convert(columns).map(Some) };
        Role { spec, convert: Box::new(convert) }
    }

    /// Takes a list of columns, each with its name.
    pub fn several(self) -> Role<Vec<(String, T)>> {
        let Self { mut spec, convert } = self;
        spec.several = true;
        let one = move |column: BoundColumn| Some((column.name.clone(), convert(vec![column])?));
        Role { spec, convert: Box::new(move |columns| columns.into_iter().map(&one).collect()) }
    }

    /// As `several`, but the list may be empty.
    pub fn any_number(self) -> Role<Vec<(String, T)>> {
        let mut role = self.several();
        role.spec.required = false;
        role
    }

    /// Exactly one of this role and `other`, which is declared earlier, must be given. Both are optional.
    pub fn instead_of(mut self, other: &'static str) -> Self {
        self.spec.instead_of = Some(other);
        self
    }

    pub fn describe(self, name: &'static str) -> RoleSpec {
        RoleSpec { name: name.trim_start_matches("r#"), ..*self.spec }
    }
}

impl<T: 'static> ColumnField<T> for Role<T> {
    fn describe(self, name: &'static str, roles: &mut Vec<RoleSpec>) {
        roles.push(Role::describe(self, name));
    }

    fn read(self, name: &str, frame: &mut Frame) -> Result<T> {
        let columns = frame.roles.swap_remove(name.trim_start_matches("r#")).unwrap_or_default();
        (self.convert)(columns).ok_or_else(|| Error::internal(format!("The role {name} was not passed on.")))
    }
}

impl Role<Vec<f64>> {
    pub fn number(label: &'static str) -> Self {
        Self::new(label, Content::Number(Range::default()), Values::into_numbers)
    }

    pub fn positive(label: &'static str) -> Self {
        let range = Range { above: Some(0.0), ..Range::default() };
        Self::new(label, Content::Number(range), Values::into_numbers)
    }

    pub fn not_negative(label: &'static str) -> Self {
        let range = Range { at_least: Some(0.0), ..Range::default() };
        Self::new(label, Content::Number(range), Values::into_numbers)
    }

    pub fn probability(label: &'static str) -> Self {
        Self::new(label, Content::Probability, Values::into_numbers)
    }

    pub fn count(label: &'static str) -> Self {
        Self::new(label, Content::Count, Values::into_numbers)
    }

    pub fn outcome(label: &'static str) -> Self {
        Self::new(label, Content::Outcome, Values::into_numbers)
    }
}

impl Role<Values> {
    /// For a role whose content the method adapts to its options.
    pub fn adaptable(label: &'static str, content: Content) -> Self {
        Self::new(label, content, Some)
    }
}

impl Role<Labels> {
    pub fn group(label: &'static str) -> Self {
        Self::new(label, Content::Label { few: true }, Values::into_labels)
    }

    pub fn identifier(label: &'static str) -> Self {
        Self::new(label, Content::Label { few: false }, Values::into_labels)
    }

    /// Groups rows in time.
    pub fn period(label: &'static str) -> Self {
        Self::new(label, Content::Period { timed: false }, Values::into_labels)
    }

    /// Orders rows in time.
    pub fn time(label: &'static str) -> Self {
        Self::new(label, Content::Period { timed: true }, Values::into_labels)
    }
}

impl Role<Keys> {
    /// An identifier that only says which rows belong together. A blank one keeps its row.
    pub fn key(label: &'static str) -> Self {
        let mut role = Self::new(label, Content::Label { few: false }, Values::into_keys).keeping_blanks();
        role.spec.is_key = true;
        role
    }
}

impl Role<Terms> {
    pub fn term(label: &'static str) -> Self {
        Self::new(label, Content::Term { unique: false }, Values::into_terms)
    }

    /// The term of a curve's node, a quote or a point of a profile.
    pub fn node(label: &'static str) -> Self {
        Self::new(label, Content::Term { unique: true }, Values::into_terms)
    }
}

impl Content {
    /// What a cell must hold, to follow "must be".
    pub fn takes(self) -> String {
        match self {
            Self::Number(range) if range == Range::default() => "a number".to_owned(),
            Self::Number(range) => format!("a number that is {}", range.in_words()),
            Self::Probability => "a number from 0 to 1".to_owned(),
            Self::Count => "a whole number, 0 or more".to_owned(),
            Self::Outcome => "yes or no (1/0, true/false, Y/N)".to_owned(),
            Self::Label { .. } => "a label".to_owned(),
            Self::Period { .. } => "a date, a period such as 2024Q1, or a number".to_owned(),
            Self::Term { .. } => "a date, a tenor such as 6M or, on a curve, a number of years".to_owned(),
            Self::Any => "anything".to_owned(),
        }
    }
}

impl RoleSpec {
    /// Settles what the role takes under these options.
    pub fn follow(&mut self, options: &Given) {
        if let Some(alternative) = self.alternatives.iter().find(|alternative| alternative.applies(options)) {
            self.content = alternative.content;
        }
    }

    pub fn description(&self) -> RoleDescription {
        RoleDescription {
            name: self.name.into(),
            label: self.label.into(),
            help: self.help.into(),
            required: self.required,
            several: self.several,
            numeric: matches!(self.content, Content::Number(_) | Content::Probability | Content::Count),
            takes: self.content.takes(),
            instead_of: self.instead_of.map(Into::into),
        }
    }
}
