//! Finds the headers further down a file: of other tables, or of the same table on each of its pages.

use crate::Notice;
use crate::grid::Grid;
use crate::header::{SampleRow, is_value, is_word};

/// So many rows show which columns hold values.
const BODY_ROWS: usize = 10;
const MOST_TITLE_ROWS: usize = 5;

/// Ends the grid with its first table. With `joins`, a later table with the same header belongs to it.
pub(crate) fn keep_first_table(grid: &mut Grid, joins: bool) {
    let (mut repeats, mut end, mut others) = (Vec::new(), None, Vec::new());
    for header in later_headers(grid) {
        let start = first_title_above(grid, header);
        let is_repeat = end.is_none() && names_repeated(grid, header) == named_columns(grid);
        if is_repeat && (joins || (start == header && !follows_gap(grid, header))) {
            repeats.extend(start..=header);
            continue;
        }
        grid.layout.may_go_on |= is_repeat && start == header;
        end.get_or_insert(start);
        others.push(grid.lines.of(header));
    }
    grid.layout.other_tables.splice(..0, others);
    if end.is_none() && !grid.layout.other_tables.is_empty() {
        end = Some(first_title_above(grid, grid.rows));
    }
    grid.rows = end.unwrap_or(grid.rows);

    if let Some(&first) = repeats.first() {
        let message =
            format!("The header is repeated, first on line {}. The repeats were left out.", grid.lines.of(first));
        grid.notices.push(Notice { code: "header_repeated", message });
        grid.remove_rows(&repeats);
    }
    if let Some(line) = grid.layout.other_tables.first() {
        let message = format!(
            "A second table starts on line {line}, and only the first was read. To read that one, set the header row to {line}."
        );
        grid.notices.push(Notice { code: "more_tables", message });
    }
}

fn later_headers(grid: &Grid) -> Vec<usize> {
    // The column with the most numbers has the fewest cells to look at.
    let named = grid.columns.iter().skip(1).filter(|column| !column.heading.name.is_empty());
    let Some(probe) = named.min_by_key(|column| column.cells.count_of_others()) else { return Vec::new() };
    let mut rows = probe.cells.rows_with_text(|cell| cell == probe.heading.name);
    rows.extend(probe.cells.rows_with_text(str::is_empty).into_iter().map(|blank| blank + 1));
    rows.extend(grid.lines.skips());
    rows.retain(|&row| (1..grid.rows).contains(&row));
    rows.sort_unstable();
    rows.dedup();

    let holds_values = |position: &usize| {
        let cells = &grid.columns[*position].cells;
        cells.cell(0).map_or(true, is_value)
            || (0..grid.rows.min(BODY_ROWS)).all(|row| cells.cell(row).map_or(true, |cell| !is_word(cell)))
    };
    let value_columns: Vec<usize> = (0..grid.columns.len()).filter(holds_values).collect();
    rows.retain(|&row| is_header(grid, row, &value_columns));
    rows
}

fn is_header(grid: &Grid, row: usize, value_columns: &[usize]) -> bool {
    let repeated = names_repeated(grid, row);
    if repeated == named_columns(grid) {
        return true;
    }
    let is_set_apart = follows_gap(grid, row) || is_title(grid, row - 1);
    let has_number = || grid.columns.iter().any(|column| column.cells.cell(row).is_err());
    if !is_set_apart || row + 1 == grid.rows || (repeated == 0 && has_number()) {
        return false;
    }
    let (cells, next) = (row_at(grid, row), row_at(grid, row + 1));
    let mut words: Vec<&str> =
        value_columns.iter().map(|&position| cells.cell(position)).filter(|cell| is_word(cell)).collect();
    words.dedup();
    // One word among numbers may be a slip in a row of data, which is reported when its column is used.
    let has_own_width = cells.extent() == next.extent() && cells.extent() != row_at(grid, 0).extent();
    let has_names =
        cells.is_all_words() && (words.len() > 1 || (!words.is_empty() && (has_own_width || is_title(grid, row - 1))));
    let repeats_first_name = cells.cell(0) == grid.columns[0].heading.name && repeated > 0;
    cells.filled().count() > 1 && !next.is_all_words() && (has_names || repeats_first_name)
}

fn named_columns(grid: &Grid) -> usize {
    grid.columns.iter().filter(|column| !column.heading.name.is_empty()).count()
}

/// How many of the row's cells are the names of their columns.
fn names_repeated(grid: &Grid, row: usize) -> usize {
    let named = grid.columns.iter().filter(|column| !column.heading.name.is_empty());
    named.filter(|column| column.cells.peek(row, &mut Default::default()) == column.heading.name).count()
}

fn follows_gap(grid: &Grid, row: usize) -> bool {
    grid.lines.of(row) > grid.lines.of(row - 1) + 1
}

fn is_title(grid: &Grid, row: usize) -> bool {
    let mut filled = grid.columns.iter().filter(|column| column.cells.cell(row).map_or(true, |cell| !cell.is_empty()));
    filled.nth(1).is_none()
}

/// The row itself if it has no titles.
fn first_title_above(grid: &Grid, row: usize) -> usize {
    let is_heading =
        |&above: &usize| is_title(grid, above) || (follows_gap(grid, above) && row_at(grid, above).is_all_words());
    (1..row).rev().take(MOST_TITLE_ROWS).take_while(is_heading).last().unwrap_or(row)
}

fn row_at(grid: &Grid, row: usize) -> SampleRow {
    let cells = grid.columns.iter().map(|column| column.cells.peek(row, &mut Default::default()).to_owned());
    SampleRow { line: grid.lines.of(row), cells: cells.collect() }
}
