//! Decides how many rows a table's header has, and gives every column a name of its own.

use std::collections::HashSet;

use crate::missing::{as_written, is_bare_dash, is_usual_missing};
use crate::number::{self, Decimal};
use crate::{date, unit};

const MOST_HEADER_ROWS: usize = 4;
/// So many rows show what a column holds.
const BODY_ROWS: usize = 30;

/// A row that is not blank.
pub(crate) struct SampleRow {
    pub(crate) line: u32,
    pub(crate) cells: Vec<String>,
}

impl SampleRow {
    pub(crate) fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", String::as_str)
    }

    pub(crate) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last filled one.
    pub(crate) fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn is_all_words(&self) -> bool {
        !self.filled().any(is_value)
    }
}

fn number_in(cell: &str) -> Option<f64> {
    crate::missing::code_value(cell)
}

/// A number or a date.
pub(crate) fn is_value(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&mark| number::parse(cell, mark, 0).is_some())
        || date::looks_like_date(cell)
}

/// Neither a value nor a way to say that there is none.
pub(crate) fn is_word(cell: &str) -> bool {
    !(cell.is_empty() || is_usual_missing(cell) || is_value(cell))
}

/// The first rows of data, against which a row above them is judged.
#[derive(Clone, Copy)]
struct Body<'a>(&'a [SampleRow]);

impl<'a> Body<'a> {
    fn of(rows: &'a [SampleRow]) -> Self {
        Self(&rows[..rows.len().min(BODY_ROWS)])
    }

    fn column(self, position: usize) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(move |row| row.cell(position)).filter(|cell| !cell.is_empty() && !is_usual_missing(cell))
    }

    fn holds_values(self, position: usize) -> bool {
        2 * self.column(position).filter(|cell| is_value(cell)).count() > self.column(position).count()
    }

    fn holds(self, position: usize, cell: &str) -> bool {
        self.column(position).any(|other| other == cell)
    }

    /// Whether the label occurs in its column, or is a code of the same make, as `L1001` or `BB` may be.
    fn has_label_like(self, position: usize, label: &str) -> bool {
        let is_code = label.contains(char::is_numeric) || (label.len() <= 3 && !label.contains(char::is_lowercase));
        self.column(position).any(|other| other == label || (is_code && make_of(other) == make_of(label)))
    }
}

/// `A9` for `L1001`: each run of capitals, small letters or digits stands as one character.
fn make_of(label: &str) -> Vec<char> {
    let class = |letter: char| match letter {
        _ if letter.is_numeric() => '9',
        _ if letter.is_uppercase() => 'A',
        _ if letter.is_lowercase() => 'a',
        other => other,
    };
    let mut make: Vec<char> = label.chars().map(class).collect();
    make.dedup();
    make
}

/// How many of a table's first rows are its header. `is_set` says that the first one is known to be.
pub(crate) fn rows_of_header(table: &[SampleRow], is_set: bool) -> usize {
    let Some((top, below)) = table.split_first() else { return 0 };
    let wordy = below.iter().take(MOST_HEADER_ROWS - 1).take_while(|row| row.is_all_words()).count();
    let body = Body::of(&below[wordy..]);
    let further = (0..wordy).take_while(|&index| continues_header(&table[index], &below[index], body)).count();
    if further == 0 && !is_set && is_data(top, below) { 0 } else { 1 + further }
}

/// Whether a row of words under the header belongs to it, and is not a row of data with words for its numbers.
fn continues_header(above: &SampleRow, row: &SampleRow, body: Body) -> bool {
    let filled = (0..row.cells.len()).filter(|&position| is_word(row.cell(position)));
    let (over_values, over_labels): (Vec<usize>, Vec<usize>) =
        filled.partition(|&position| body.holds_values(position));
    let words: HashSet<&str> = over_values.iter().map(|&position| row.cell(position)).collect();
    // A row of units may have only dashes over the numbers. A row of data would have a label beside them.
    let is_dash = |cell: &str| is_bare_dash(as_written(cell));
    if row.filled().count() > 1
        && row.filled().any(is_dash)
        && row.filled().all(|cell| is_dash(cell) || unit::is_unit(cell) && is_word(cell))
    {
        return true;
    }
    if words.is_empty() || over_values.iter().any(|&position| body.holds(position, row.cell(position))) {
        return false;
    }
    if words.iter().all(|word| unit::is_unit(word)) {
        return true;
    }
    let is_labelled_as_data = over_labels.iter().any(|&position| body.has_label_like(position, row.cell(position)));
    let has_no_label = over_labels.is_empty() && over_values.len() > 1 && row.cell(0).is_empty();
    !is_labelled_as_data && (words.len() > 1 || has_no_label || (above.extent() > 1 && are_codes(above)))
}

/// As `X1`, `X2`, `Y` are.
fn are_codes(row: &SampleRow) -> bool {
    2 * row.filled().filter(|cell| cell.ends_with(char::is_numeric) && !cell.contains(' ')).count() > row.extent()
}

/// Whether a table's first row is of one kind with the rows below it.
fn is_data(top: &SampleRow, below: &[SampleRow]) -> bool {
    let body = Body::of(below);
    let words: Vec<usize> = (0..top.cells.len()).filter(|&position| is_word(top.cell(position))).collect();
    let values: Vec<usize> = (0..top.cells.len()).filter(|&position| is_value(top.cell(position))).collect();
    if values.is_empty() {
        // A header that is repeated further down is a header still.
        let recurs = |&position: &usize| {
            below.iter().any(|row| row.cell(position) == top.cell(position) && row.cells != top.cells)
        };
        return words.len() > 1 && words.iter().all(recurs);
    }
    if words.iter().any(|&position| below.is_empty() || body.holds_values(position)) {
        return false;
    }
    let has_labels = (0..top.cells.len()).any(|position| body.column(position).any(is_word));
    let has_known_label = words.iter().any(|&position| body.holds(position, top.cell(position)));
    let has_likely_label = words.iter().any(|&position| body.has_label_like(position, top.cell(position)));
    let are_names = are_of_another_kind(top, &values, body) || (!has_likely_label && are_steps(top, &values, body));
    has_known_label || !(has_labels && are_names)
}

/// Years, dates or percentages over columns that hold something else.
fn are_of_another_kind(top: &SampleRow, values: &[usize], body: Body) -> bool {
    let is_year = |cell: &str| cell.parse().is_ok_and(|year: u32| (1950..2100).contains(&year));
    let kinds: [&dyn Fn(&str) -> bool; 3] = [&is_year, &date::looks_like_date, &|cell| cell.ends_with('%')];
    kinds.iter().any(|is_kind| {
        values.iter().all(|&position| is_kind(top.cell(position)) && !body.column(position).all(is_kind))
    })
}

/// Rising numbers that name columns, as terms or grades do: the rows below do not rise so, or are not whole.
fn are_steps(top: &SampleRow, values: &[usize], body: Body) -> bool {
    let numbers = |row: &SampleRow| -> Vec<f64> {
        values.iter().map(|&position| number_in(row.cell(position)).unwrap_or(f64::NAN)).collect()
    };
    let rises = |row: &SampleRow| numbers(row).is_sorted_by(|left, right| left < right);
    let is_whole = |row: &SampleRow| numbers(row).iter().all(|number| number.fract() == 0.0);
    let few = |test: &dyn Fn(&SampleRow) -> bool| 2 * body.0.iter().filter(|row| test(row)).count() < body.0.len();
    let counts_up = numbers(top).windows(2).all(|pair| pair[1] == pair[0] + 1.0) && values.len() > 2;
    values.len() > 1 && rises(top) && (counts_up || few(&rises) || (is_whole(top) && few(&is_whole)))
}

/// R writes a name before each row, and nothing above those names.
pub(crate) fn lacks_cell_over_row_names(header: &SampleRow, data: &[SampleRow], has_commas: bool) -> bool {
    let width = header.cells.len() + 1;
    let names: HashSet<&str> = data.iter().map(|row| row.cell(0)).collect();
    let is_shaped_so = data.len() > 1
        && header.extent() + 1 == width
        && data.iter().all(|row| row.cells.len() == width)
        && data.iter().any(|row| row.extent() == width)
        && names.len() == data.len();
    // A header that starts with `id` names the first column, and the extra cell has another cause.
    let first_name = header.cell(0).to_lowercase();
    let names_first_column = (first_name == "id" || first_name.ends_with("_id"))
        && data.iter().map(|row| row.cell(1)).collect::<HashSet<_>>().len() < data.len();
    is_shaped_so && !names_first_column && !(has_commas && may_have_cut_a_number(data, width))
}

/// Whether two neighbouring columns could be one with a decimal comma, or with a comma for thousands.
fn may_have_cut_a_number(data: &[SampleRow], width: usize) -> bool {
    let is_digits = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
    let has_points =
        data.iter().flat_map(SampleRow::filled).any(|cell| cell.contains('.') && number_in(cell).is_some());
    let is_cut_at = |row: &SampleRow, position: usize| {
        let (head, tail) = (row.cell(position - 1).trim_start_matches('-'), row.cell(position));
        let is_thousands =
            head.len() <= 3 && tail.split('.').next().is_some_and(|group| group.len() == 3 && is_digits(group));
        is_digits(head) && (is_thousands || (!has_points && is_digits(tail.trim_end_matches('%'))))
    };
    (1..width).any(|position| data.iter().all(|row| is_cut_at(row, position)))
}

/// What the header says of one column.
#[derive(Clone, Default)]
pub(crate) struct Heading {
    pub(crate) name: String,
    /// Its cells in the header's other rows. A plan may name the column by these too.
    pub(crate) other_names: Vec<String>,
}

pub(crate) fn headings(header: &[SampleRow]) -> Vec<Heading> {
    let is_of_units = |row: &&SampleRow| {
        let is_under_a_name = |position: usize| row.cell(position).is_empty() || !header[0].cell(position).is_empty();
        let repeats = row.filled().collect::<HashSet<_>>().len() < row.filled().count();
        let leaves_gaps = row.filled().count() < header[0].filled().count();
        let mostly_units = 2 * row.filled().filter(|cell| unit::is_unit(cell) || is_usual_missing(cell)).count()
            >= row.filled().count();
        (0..row.cells.len()).all(is_under_a_name)
            && (leaves_gaps || (mostly_units && (repeats || !are_codes(&header[0]))))
    };
    let Some((top, lower)) = header.split_first() else { return Vec::new() };
    let lowest = lower.iter().rfind(|row| !is_of_units(row)).unwrap_or(top);
    // SAS and survey tools put a description under each short name.
    let spaced = |row: &SampleRow| row.filled().filter(|cell| cell.contains(' ')).count();
    let has_short_names = top.filled().collect::<HashSet<_>>().len() == lowest.extent() && spaced(top) == 0;
    let describes = || has_short_names && top.is_all_words() && !are_codes(top) && 2 * spaced(lowest) > lowest.extent();
    let named = if !lower.is_empty() && describes() { top } else { lowest };

    let heading = |position: usize| {
        let mut cells: Vec<&str> =
            header.iter().map(|row| row.cell(position)).filter(|cell| !cell.is_empty()).collect();
        cells.dedup();
        let own = named.cell(position);
        let needs_all = cells.len() > 1 && named.filled().filter(|other| *other == own).count() != 1;
        let name = if needs_all || own.is_empty() { cells.join(" ") } else { own.to_owned() };
        let joined = cells.join(" ");
        let other_names = cells.into_iter().map(str::to_owned).chain([joined]).filter(|other| *other != name).collect();
        Heading { name, other_names }
    };
    (0..header.iter().map(|row| row.cells.len()).max().unwrap_or(0)).map(heading).collect()
}

/// `column_3` for an empty name, `pd_2` for a second `pd`. A name that the file itself uses is never taken.
pub(crate) fn distinct_names(written: &[String]) -> Vec<String> {
    let written: Vec<String> = written.iter().map(|name| name.replace('\n', " ")).collect();
    let mut taken: HashSet<String> = written.iter().cloned().collect();
    let mut seen = HashSet::new();
    let mut name_of = |(index, name): (usize, &String)| {
        if !name.is_empty() && seen.insert(name.clone()) {
            return name.clone();
        }
        let (stem, first) = if name.is_empty() { ("column", index + 1) } else { (name.as_str(), 2) };
        (first..).map(|suffix| format!("{stem}_{suffix}")).find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    written.iter().enumerate().map(&mut name_of).collect()
}
