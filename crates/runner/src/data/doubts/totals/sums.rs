//! Finds the totals in a table of counts by their arithmetic, whatever language labels them.

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use plumbline_method::declare::role::Content;
use plumbline_stats::blocks::positions;
use plumbline_table::{Column, Kind, mentions_total};

use super::{Evidence, Total};
use crate::data::doubts::{COUNT_ROLE, Chosen};
use crate::data::source::Source;

/// Smaller counts agree by chance too often for a row to be left out unasked.
const LEAST_CERTAIN_COUNT: f64 = 10.0;
/// Each search but the last rules out the labels that turned out to be those of ordinary rows.
const MOST_SEARCHES: usize = 4;

/// Sums also agree by chance, so a number, a letter, a numbered label or an agency's grade never marks a total.
pub(super) fn is_word(label: &str) -> bool {
    let made_of = |letters: &str| {
        label.chars().all(|letter| !letter.is_alphabetic() || letters.contains(letter.to_ascii_uppercase()))
    };
    let is_grade = made_of("ABCD")
        || made_of("IVX")
        || ["NR", "WR", "SD", "RD"].iter().any(|exit| label.eq_ignore_ascii_case(exit));
    // As in `Grade C`.
    let is_lettered = label.rsplit([' ', '_', '-']).next().is_some_and(|last| last.len() == 1 && last != ":");
    // One Chinese character is a word, and so is the sign for a sum.
    let is_letter = label.chars().nth(1).is_none() && label.chars().all(|letter| letter < '\u{2e80}' && letter != 'Σ');
    !is_letter && !label.contains(char::is_numeric) && !is_grade && !is_lettered
}

fn says_total(label: &str) -> bool {
    label.len() > 2 && mentions_total(label)
}

struct Search<'a> {
    /// The count of obligors, and then the counts of events, for every row of the table. NaN where a cell has none.
    counts: Vec<Vec<f64>>,
    /// The columns of groups and identifiers that the analysis uses.
    with_role: Vec<&'a Column>,
    /// The other columns that hold a word.
    others: Vec<&'a Column>,
    ordinary_labels: HashSet<&'a str>,
}

pub(super) fn among_counts<'a>(source: &'a Source, chosen: &[Chosen<'a>]) -> Vec<Total<'a>> {
    let Some(&(_, count)) = chosen.iter().find(|(role, _)| role.name == COUNT_ROLE) else { return Vec::new() };
    let with_content = |test: fn(Content) -> bool| {
        chosen.iter().filter(move |(role, _)| test(role.content) && role.name != COUNT_ROLE).map(|&(_, column)| column)
    };
    let with_role: Vec<&Column> = with_content(|content| matches!(content, Content::Label { .. })).collect();
    let holds_text = |column: &&Column| column.kind() == Kind::Text || column.first_unreadable().is_some();
    let has_no_role = |column: &&Column| with_role.iter().all(|used| used.name() != column.name());
    let others: Vec<&Column> = source.table.columns().iter().filter(holds_text).filter(has_no_role).collect();
    let may_mark = |cell: &str| cell.is_empty() || is_word(cell) || says_total(cell);
    if with_role.iter().chain(&others).all(|column| column.rows_with_text(may_mark).is_empty()) {
        return Vec::new();
    }

    let rows = positions(source.table.rows());
    let events = with_content(|content| matches!(content, Content::Outcome | Content::Count));
    let counts = [count].into_iter().chain(events).map(|column| column.numbers(&rows)).collect();
    let denied = source.given.totals.iter().filter(|(_, is_total)| !**is_total);
    let mut search =
        Search { counts, with_role, others, ordinary_labels: denied.map(|(label, _)| label.as_str()).collect() };
    let mut totals = search.totals(&rows);
    for _ in 1..MOST_SEARCHES {
        if !search.rule_out_ordinary_labels(&totals) {
            return with_like_rows(totals);
        }
        totals = search.totals(&rows);
    }
    totals.into_iter().map(|total| Total { evidence: Evidence::Sum, ..total }).collect()
}

/// For each label of a total, how many totals bear it and all the rows that do.
fn bearers<'a>(totals: &[Total<'a>]) -> HashMap<&'a str, (usize, Vec<Total<'a>>)> {
    let (mut by_label, mut columns) = (HashMap::<&str, (usize, Vec<Total>)>::new(), HashMap::new());
    for total in totals {
        by_label.entry(total.label()).or_default().0 += 1;
        columns.entry(total.column.name()).or_insert((total.column, HashSet::new())).1.insert(total.label());
    }
    for (column, labels) in columns.into_values() {
        for row in column.rows_with_text(|cell| labels.contains(cell)) {
            by_label.entry(column.text(row)).or_default().1.push(Total { row, column, evidence: Evidence::Label });
        }
    }
    by_label
}

/// Adds the rows that are labelled as a total is but do not add up, which are asked about.
fn with_like_rows(mut totals: Vec<Total>) -> Vec<Total> {
    let like_rows = bearers(&totals).into_iter().filter(|(label, _)| !label.is_empty());
    totals.extend(like_rows.flat_map(|(_, (_, rows))| rows).collect::<Vec<_>>());
    totals
}

impl<'a> Search<'a> {
    /// A label that mostly stands on rows that are no sums is a group's. Says whether there was one.
    fn rule_out_ordinary_labels(&mut self, totals: &[Total<'a>]) -> bool {
        let before = self.ordinary_labels.len();
        let ordinary =
            bearers(totals).into_iter().filter(|(label, (sums, rows))| 2 * sums < rows.len() && !says_total(label));
        self.ordinary_labels.extend(ordinary.map(|(label, _)| label));
        self.ordinary_labels.len() > before
    }

    fn totals(&self, rows: &[usize]) -> Vec<Total<'a>> {
        let (mut totals, mut rest) = self.sums_of_rows_before(rows, false);
        rest.reverse();
        // A pivot table may put each total above its rows.
        let (above, rest) = self.sums_of_rows_before(&rest, true);
        totals.extend(above);

        let sums: Vec<f64> =
            self.counts.iter().map(|counts| rest.iter().map(|&row| or_zero(counts[row])).sum()).collect();
        let is_half = |&&row: &&usize| self.agrees(row, |place| sums[place] - or_zero(self.counts[place][row]));
        totals.extend(rest.iter().filter(is_half).find_map(|&row| self.total_at(row, rest.len() - 1)));
        totals
    }

    /// Parts the rows into the totals of rows just before them, and the rest.
    fn sums_of_rows_before(&self, rows: &[usize], runs_upwards: bool) -> (Vec<Total<'a>>, Vec<usize>) {
        let (mut totals, mut rest) = (Vec::new(), Vec::new());
        let mut running: Vec<Vec<f64>> = vec![vec![0.0]; self.counts.len()];
        for (index, &row) in rows.iter().enumerate() {
            let (end, sum_before_start) = (rest.len(), running[0][rest.len()] - self.counts[0][row]);
            let start = running[0].partition_point(|&sum| sum <= sum_before_start).checked_sub(1);
            let start = start.filter(|&start| self.agrees(row, |place| running[place][end] - running[place][start]));
            let total = start.and_then(|start| self.total_at(row, end - start)).and_then(|total| {
                let covers_all = start == Some(0) && index + 1 == rows.len();
                if !runs_upwards || covers_all || says_total(total.label()) {
                    Some(total)
                } else {
                    (total.evidence == Evidence::Certain).then_some(Total { evidence: Evidence::Sum, ..total })
                }
            });
            match total {
                Some(total) => totals.push(total),
                None => {
                    rest.push(row);
                    running
                        .iter_mut()
                        .zip(&self.counts)
                        .for_each(|(sums, counts)| sums.push(sums[end] + or_zero(counts[row])));
                }
            }
        }
        (totals, rest)
    }

    /// Whether each count that the row has equals the sum for its place among the counts.
    fn agrees(&self, row: usize, sum: impl Fn(usize) -> f64) -> bool {
        let mut counts = self.counts.iter().map(|counts| counts[row]).enumerate();
        self.counts[0][row] > 0.0 && counts.all(|(place, count)| count.is_nan() || count == sum(place))
    }

    /// A row that is the sum of so many others is a total if its label allows.
    fn total_at(&self, row: usize, summed_rows: usize) -> Option<Total<'a>> {
        let column = self.label_column(row)?;
        let says_so = says_total(column.text(row));
        let agreeing = self.counts.iter().filter(|counts| !counts[row].is_nan()).count();
        let is_certain = agreeing > 1 && (says_so || self.counts[0][row] >= LEAST_CERTAIN_COUNT);
        let evidence = if is_certain { Evidence::Certain } else { Evidence::Sum };
        (summed_rows > 1 || (summed_rows == 1 && says_so)).then_some(Total { row, column, evidence })
    }

    fn label_column(&self, row: usize) -> Option<&'a Column> {
        let all = || self.with_role.iter().chain(&self.others).copied();
        let is_open = |column: &&Column| !self.ordinary_labels.contains(column.text(row));
        let has_word = |column: &&Column| is_word(column.text(row)) && column.has_value(row);
        // A word in another column cannot make a total of grade C.
        let is_graded = || self.with_role.iter().any(|column| column.has_value(row) && !has_word(column));
        all().filter(is_open).find(|column| says_total(column.text(row))).or_else(|| {
            let word = self.with_role.iter().copied().filter(is_open).find(has_word);
            let other_word = || self.others.iter().copied().filter(is_open).find(has_word).filter(|_| !is_graded());
            let blank = || all().next().filter(is_open).filter(|column| column.text(row).is_empty() && !is_graded());
            word.or_else(other_word).or_else(blank)
        })
    }
}

fn or_zero(count: f64) -> f64 {
    if count > 0.0 { count } else { 0.0 }
}
