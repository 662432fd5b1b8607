//! Gives equal keys one code, within a table and between two.
//!
//! Keys are equal if their text is, once trimmed. Numbers and dates are compared by value.

use std::hash::{Hash, Hasher};

use foldhash::{HashMap, HashMapExt};
use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_schema::prepare::Matching;
use plumbline_stats::blocks;
use plumbline_table::{Dictionary, Key, Kind, Reading};

use crate::Tables;
use crate::view::{Cell, DateReader, NONE, View};

/// Each row's code, in the order of first appearance and below `distinct`, or [`NONE`].
#[derive(Clone, PartialEq)]
pub(crate) struct Codes {
    pub(crate) of_rows: Vec<u32>,
    pub(crate) distinct: usize,
}

/// The codes of two tables' keys. A blank key has [`NONE`], and matches nothing.
pub(crate) struct Matched {
    codes: Codes,
    our_rows: usize,
}

/// A row of each table, whose keys differ only in case or leading zeros.
pub(crate) struct NearMatch {
    pub(crate) ours: usize,
    pub(crate) theirs: usize,
}

/// Whose keys are looking for a match.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Seekers {
    Ours,
    Both,
}

/// Text that is compared without its case, its leading zeros, and the `.0` of an id that was saved as a decimal.
#[derive(Clone, Copy)]
struct Loose<'v>(&'v str);

impl<'v> Loose<'v> {
    fn letters(self) -> impl Iterator<Item = char> + 'v {
        let bare = self.0.strip_suffix(".0").unwrap_or(self.0).trim_start_matches('0');
        bare.chars().map(|letter| match letter.is_ascii() {
            true => letter.to_ascii_lowercase(),
            false => letter.to_lowercase().next().unwrap_or(letter),
        })
    }
}

impl PartialEq for Loose<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.letters().eq(other.letters())
    }
}

impl Eq for Loose<'_> {}

impl Hash for Loose<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.letters().for_each(|letter| state.write_u32(letter.into()));
    }
}

impl Codes {
    /// By both keys together, for the rows that pass the test.
    fn paired(&self, other: &Self, has_key: fn(u32, u32) -> bool) -> Self {
        let mut dictionary = Dictionary::default();
        let code_at = |row: usize| match (self.of_rows[row], other.of_rows[row]) {
            (first, second) if !has_key(first, second) => NONE,
            (first, second) => dictionary.code(Key::Value(u64::from(first) << 32 | u64::from(second))),
        };
        Self { of_rows: blocks::tabulate(self.of_rows.len(), code_at), distinct: dictionary.keys().len() }
    }

    /// All rows are one group.
    pub(crate) fn alike(rows: usize) -> Self {
        Self { of_rows: vec![0; rows], distinct: 1 }
    }

    /// By both keys together. A row that lacks either has none.
    pub(crate) fn with(&self, other: &Self) -> Self {
        self.paired(other, |first, second| first != NONE && second != NONE)
    }

    /// By both keys together, where a blank is a value like any other.
    pub(crate) fn refined_by(&self, other: &Self) -> Self {
        self.paired(other, |_, _| true)
    }

    pub(crate) fn first_rows(&self) -> Vec<u32> {
        first_rows(&self.of_rows, self.distinct)
    }
}

/// For each code, the first row that has it, or [`NONE`].
pub(crate) fn first_rows(codes: &[u32], distinct: usize) -> Vec<u32> {
    let mut first = vec![NONE; distinct];
    for (row, &code) in codes.iter().enumerate().rev().filter(|&(_, &code)| code != NONE) {
        first[code as usize] = row as u32;
    }
    first
}

/// The first row whose code an earlier one has, after that earlier one.
pub(crate) fn first_repeat(codes: &[u32], distinct: usize) -> Option<(usize, usize)> {
    let first = first_rows(codes, distinct);
    let with_first =
        codes.iter().enumerate().filter_map(|(row, &code)| Some((*first.get(code as usize)? as usize, row)));
    with_first.into_iter().find(|(first, row)| first != row)
}

/// The codes of these columns' rows, one column after the other.
fn code_columns<'v>(columns: &[&'v View], tables: &dyn Tables) -> Result<(Codes, Dictionary<'v>)> {
    let has = |kind| columns.iter().any(|column| column.kind == kind && !column.is_blank());
    // Beside dates, a number is a date such as 20251231.
    let compared_as = [Kind::Text, Kind::Date].into_iter().find(|&kind| has(kind)).unwrap_or(Kind::Number);
    let (mut dates, mut ambiguous) = (DateReader::default(), None);
    let mut key_of = |cell: Cell<'v>| {
        let reading = match compared_as {
            Kind::Number => cell.column().number(cell.row),
            Kind::Date => dates.read(cell),
            Kind::Text => Reading::Wrong,
        };
        match reading {
            Reading::Value(value) => Some(Key::Value(value.to_bits())),
            Reading::Missing => None,
            Reading::Wrong => cell.column().label(cell.row).map(trimmed).filter(|text| !text.is_empty()).map(Key::Text),
            Reading::Either(..) => {
                ambiguous.get_or_insert(cell);
                None
            }
        }
    };
    let mut dictionary = Dictionary::default();
    let mut of_rows = Vec::with_capacity(columns.iter().map(|column| column.picks.len()).sum());
    for column in columns {
        blocks::in_blocks(column.picks.len(), |rows| {
            let keys = rows.map(|row| column.cell(row).and_then(&mut key_of));
            of_rows.extend(keys.map(|key| key.map_or(NONE, |key| dictionary.code(key))));
        });
    }
    let codes = Codes { of_rows, distinct: dictionary.keys().len() };
    ambiguous.map_or(Ok((codes, dictionary)), |cell| Err(cell.unreadable(tables, compared_as)))
}

/// Only computed text can have padding, and looking for it is far quicker than trimming.
fn trimmed(text: &str) -> &str {
    let is_bare = |end: Option<&u8>| end.is_some_and(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) { text } else { text.trim() }
}

/// A blank has [`NONE`].
pub(crate) fn codes(column: &View, tables: &dyn Tables) -> Result<Codes> {
    Ok(code_columns(&[column], tables)?.0)
}

/// Every row is in a group: blanks make one of their own.
pub(crate) fn groups(columns: &[&View], rows: usize, tables: &dyn Tables) -> Result<Codes> {
    columns.iter().try_fold(Codes::alike(rows), |groups, column| Ok(groups.refined_by(&codes(column, tables)?)))
}

/// The key of a row, for a message: `obligor "C1" and snapshot "2025-12-31"`.
pub(crate) fn in_words(columns: &[&View], row: usize) -> String {
    format::list(
        columns.iter().map(|column| format!("{} \"{}\"", column.name, format::shortened(&column.label(row), 40))),
    )
}

impl Matched {
    /// `pairs` holds each key column of ours with theirs, and is not empty. Unless the plan says how to match, this
    /// also looks for a key without a match that would have one if it were matched loosely.
    pub(crate) fn of(
        pairs: &[(&View, &View)],
        matching: Option<Matching>,
        seekers: Seekers,
        tables: &dyn Tables,
    ) -> Result<(Self, Option<NearMatch>)> {
        let (mut exact, mut loose): (Option<Codes>, Option<Codes>) = (None, None);
        let add = |earlier: Option<Codes>, codes: Codes| match earlier {
            Some(earlier) => earlier.with(&codes),
            None => codes,
        };
        for &(ours, theirs) in pairs {
            let (codes, keys) = code_columns(&[ours, theirs], tables)?;
            if matching != Some(Matching::Exact) {
                loose = Some(add(loose, loosened(&codes, &keys)));
            }
            exact = Some(add(exact, codes));
        }
        let our_rows = pairs.first().map_or(0, |(ours, _)| ours.picks.len());
        let exact = Self { codes: exact.unwrap_or(Codes::alike(0)), our_rows };
        Ok(match (matching, loose.map(|codes| Self { codes, our_rows })) {
            (Some(Matching::Loose), Some(loose)) => (loose, None),
            (None, Some(loose)) if loose.distinct() < exact.distinct() => {
                let near = exact.near_match(&loose, seekers);
                (exact, near)
            }
            _ => (exact, None),
        })
    }

    pub(crate) fn ours(&self) -> &[u32] {
        &self.codes.of_rows[..self.our_rows]
    }

    pub(crate) fn theirs(&self) -> &[u32] {
        &self.codes.of_rows[self.our_rows..]
    }

    pub(crate) fn distinct(&self) -> usize {
        self.codes.distinct
    }

    fn near_match(&self, loose: &Self, seekers: Seekers) -> Option<NearMatch> {
        let seek = |from: fn(&Self) -> &[u32], among: fn(&Self) -> &[u32]| {
            let exactly = first_rows(among(self), self.distinct());
            let loosely = first_rows(among(loose), loose.distinct());
            let mut keys = from(self).iter().zip(from(loose)).enumerate().filter(|&(_, (&code, _))| code != NONE);
            keys.find_map(|(row, (&code, &loose_code))| {
                let other = loosely[loose_code as usize];
                (exactly[code as usize] == NONE && other != NONE).then_some((row, other as usize))
            })
        };
        let of_theirs = || seek(Self::theirs, Self::ours).filter(|_| seekers == Seekers::Both);
        let (ours, theirs) =
            seek(Self::ours, Self::theirs).or_else(|| of_theirs().map(|(theirs, ours)| (ours, theirs)))?;
        Some(NearMatch { ours, theirs })
    }
}

/// False if the keys are spelt so evenly that no two of them can be loosely equal.
fn may_match_loosely(keys: &Dictionary) -> bool {
    let (mut has_capitals, mut has_small_letters) = (false, false);
    for key in keys.keys() {
        let Key::Text(text) = key else { continue };
        if !text.is_ascii() || text.starts_with('0') || text.ends_with(".0") {
            return true;
        }
        has_capitals = has_capitals || text.bytes().any(|letter| letter.is_ascii_uppercase());
        has_small_letters = has_small_letters || text.bytes().any(|letter| letter.is_ascii_lowercase());
    }
    has_capitals && has_small_letters
}

fn loosened(codes: &Codes, keys: &Dictionary) -> Codes {
    if !may_match_loosely(keys) {
        return codes.clone();
    }
    // A value is loosely equal to nothing but itself.
    let (mut known, mut distinct) = (HashMap::with_capacity(keys.keys().len()), 0);
    let code_of = |key| {
        let code = if let Key::Text(text) = key { *known.entry(Loose(text)).or_insert(distinct) } else { distinct };
        distinct += u32::from(code == distinct);
        code
    };
    let of_keys: Vec<u32> = keys.keys().map(code_of).collect();
    let of_rows = codes.of_rows.iter().map(|&code| of_keys.get(code as usize).copied().unwrap_or(NONE));
    Codes { of_rows: of_rows.collect(), distinct: distinct as usize }
}
