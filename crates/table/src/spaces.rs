//! Tables with spaces between their cells, as a console or a printed report has them.

use crate::header::is_value;
use crate::period::period_rank;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spacing {
    /// Any run of spaces ends a cell.
    Any,
    /// It takes two, so a label may have several words.
    Wide,
    /// Each space does, so two in a row enclose an empty cell.
    Single,
}

impl Spacing {
    /// The one that gives the most lines the same number of cells.
    pub(crate) fn of(sample: &[&str]) -> Self {
        let best = [Self::Single, Self::Wide, Self::Any].into_iter().max_by_key(|spacing| spacing.rows(sample).len());
        best.unwrap_or(Self::Any)
    }

    /// The lines that have the commonest number of cells above one.
    fn rows<'a>(self, sample: &[&'a str]) -> Vec<Vec<&'a str>> {
        let mut rows: Vec<Vec<&str>> = sample.iter().map(|line| self.cells(line)).collect();
        let mut widths: Vec<usize> = rows.iter().map(Vec::len).filter(|&width| width > 1).collect();
        widths.sort_unstable();
        let commonest = widths.chunk_by(|left, right| left == right).max_by_key(|run| run.len()).map(|run| run[0]);
        rows.retain(|row| Some(row.len()) == commonest);
        rows
    }

    fn cells(self, line: &str) -> Vec<&str> {
        let line = if self == Self::Single { line } else { line.trim() };
        let (mut cells, mut start, mut is_quoted) = (Vec::new(), 0, false);
        for (place, byte) in line.bytes().enumerate() {
            is_quoted ^= byte == b'"';
            if is_quoted || place < start {
                continue;
            }
            let run = line.as_bytes()[place..].iter().take_while(|byte| b" \t".contains(byte));
            let run = run.take(if self == Self::Single { 1 } else { usize::MAX }).count();
            if run > usize::from(self == Self::Wide) {
                cells.push(&line[start..place]);
                start = place + run;
            }
        }
        cells.push(&line[start..]);
        cells
    }

    pub(crate) fn with_tabs(self, text: &str) -> String {
        crate::lines::lines(text).map(|line| self.cells(line).join("\t") + "\n").collect()
    }
}

/// Whether these lines are such a table, and not one column of names, or of values such as `1 250` and `Dec 31, 2025`.
pub(crate) fn separate_cells(sample: &[&str]) -> bool {
    let Some(body) = sample.get(1..).filter(|body| body.iter().any(|line| line.contains(' '))) else { return false };
    let rows = Spacing::of(sample).rows(body);
    let is_most = |count: usize| 2 * count > body.len();
    let Some(last) = rows.last().filter(|_| is_most(rows.len())) else { return false };

    let is_one_value = |line: &&&str| is_value(line.trim()) || period_rank(line.trim()).is_some();
    let holds_values = |place: usize| is_most(rows.iter().filter(|row| is_value(row[place])).count());
    // As in `Grade 1`, `Grade 2`, or in `5 years`, `7 years`.
    let is_fixed_word = |place: usize| !is_value(last[place]) && rows.iter().all(|row| row[place] == last[place]);
    let is_one_label = last.len() == 2 && (is_fixed_word(0) || is_fixed_word(1));
    let has_stray_comma =
        rows.iter().flatten().any(|cell| cell.contains(',') && !cell.starts_with('"') && !is_value(cell));
    let has_header_or_none =
        sample.iter().any(|line| Spacing::Any.cells(line).len() > 1 && !line.contains(char::is_numeric))
            || Spacing::Any.cells(sample[0]).len() >= last.len();
    (0..last.len()).any(holds_values)
        && has_header_or_none
        && !(is_one_label || has_stray_comma || is_most(body.iter().filter(is_one_value).count()))
}
