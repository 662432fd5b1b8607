//! Finds where a table starts among a file's first rows.

use crate::header::{SampleRow, is_value};
use crate::missing::{code_value, is_usual_missing};

/// How far down titles and comments may reach.
const MAX_TITLE_ROWS: usize = 60;
/// How many blank lines or titles are tried as the first table's end.
const MOST_BREAKS: usize = 8;

fn is_comment(row: &SampleRow) -> bool {
    row.filled().next().is_some_and(|cell| cell.len() > 1 && (cell.starts_with('#') || cell.starts_with("//")))
}

/// The rows of the first table, from its header if it has one. A longer or wider table below has no say in where
/// that is.
pub(crate) fn first_table(rows: &[SampleRow]) -> std::ops::Range<usize> {
    let is_break = |&index: &usize| {
        let is_set_apart = rows[index].line > rows[index - 1].line + 1 || rows[index].filled().count() == 1;
        is_set_apart && rows[index..].iter().find(|row| row.filled().count() > 1).is_some_and(SampleRow::is_all_words)
    };
    let mut blocks = (1..rows.len()).filter(is_break).take(MOST_BREAKS).map(|end| first_table_row(&rows[..end])..end);
    blocks.find(|block| is_surely_a_table(&rows[block.clone()])).unwrap_or_else(|| first_table_row(rows)..rows.len())
}

/// Names over a column of numbers. A list of labelled facts about the file has no such column.
fn is_surely_a_table(rows: &[SampleRow]) -> bool {
    let Some((header, body)) = rows.split_first() else { return false };
    let holds_numbers = |position: usize| body.iter().all(|row| code_value(row.cell(position)).is_some());
    let least_rows = if header.extent() > 2 { 2 } else { 3 };
    header.is_all_words()
        && header.filled().count() > 1
        && body.len() >= least_rows
        && (0..header.extent()).any(holds_numbers)
}

fn first_table_row(rows: &[SampleRow]) -> usize {
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS)];
    let width = commonest_extent(rows);
    let could_be_header = |row: &SampleRow| row.extent() >= width && row.is_all_words() && !is_comment(row);
    // A header further down needs values under it: in a table of words, any row would pass for one.
    let heads_values = |index: usize| rows.get(index + 1).is_some_and(|next| !next.is_all_words());

    let is_title = |index: usize| {
        let row = &top[index];
        let filled = row.filled().count();
        let mut below = (index + 1..top.len()).skip_while(|&next| top[next].extent() < width || is_comment(&top[next]));
        let header_follows = below.next().is_some_and(|next| could_be_header(&top[next]) && heads_values(next));
        (filled == 1 && row.extent() < width)
            || (header_follows && (row.extent() < width || is_comment(row) || 2 * filled <= width))
    };
    let first = (0..top.len()).find(|&index| !is_title(index)).unwrap_or(0);

    // A block of labelled facts can be as wide as the table. A blank line and a second row of words give it away.
    let after_gap = (first + 1..top.len()).find(|&index| top[index].line > top[index - 1].line + 1);
    let is_true_header = |&index: &usize| {
        let (above, row) = (&top[first..index], &top[index]);
        let starts_with_value = |row: &SampleRow| row.filled().next().is_some_and(is_value);
        // Rows that could be a header and its data count as facts only if the rows below are of another kind.
        let could_be_table = above.len() > 1 && could_be_header(&above[0]);
        let differs_below = rows.get(index + 1).is_some_and(starts_with_value) && !above.iter().any(starts_with_value);
        let is_new_header = could_be_header(row) && row.cells != above[0].cells && !row.filled().any(is_usual_missing);
        is_new_header && heads_values(index) && (differs_below || !could_be_table)
    };
    after_gap.filter(is_true_header).unwrap_or(first)
}

fn commonest_extent(rows: &[SampleRow]) -> usize {
    let mut extents: Vec<usize> = rows.iter().map(SampleRow::extent).collect();
    // However many titles there are, they are not the table.
    if let Some(start) = extents.iter().position(|&extent| extent > 1) {
        extents.drain(..start);
    }
    extents.sort_unstable();
    extents.chunk_by(|left, right| left == right).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}
