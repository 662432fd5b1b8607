//! A column of the table that is being prepared: for each row, the cell of an input that stands there.

use std::rc::Rc;

use plumbline_schema::error::{Error, Result};
use plumbline_stats::blocks;
use plumbline_table::{BLOCK_ROWS, Column, ColumnBuilder, Kind, Reading};

use crate::{Purpose, Tables};

/// For each row, a place among the rows of all the parts, one after the other. Columns that have gone through the same
/// steps share one list.
pub(crate) type Picks = Rc<Vec<u32>>;

/// In place of a row or a code: there is none.
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) enum Part<'a> {
    Input { entry: &'a str, column: &'a Column },
    Computed(Rc<Column>),
}

#[derive(Clone)]
pub(crate) struct View<'a> {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) parts: Vec<Part<'a>>,
    pub(crate) picks: Picks,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'v> {
    pub(crate) part: &'v Part<'v>,
    pub(crate) row: usize,
}

pub(crate) fn in_order(rows: usize) -> Picks {
    Rc::new((0..rows as u32).collect())
}

/// The picks of these rows, where [`NONE`] stays blank.
pub(crate) fn picked(picks: &[u32], rows: &[u32]) -> Picks {
    Rc::new(rows.iter().map(|&row| picks.get(row as usize).copied().unwrap_or(NONE)).collect())
}

/// How many picks, up to a block, follow each other from the first on. Most steps leave long runs of rows in their order.
#[inline(never)]
fn length_of_run(picks: &[u32]) -> usize {
    let picks = &picks[..picks.len().min(BLOCK_ROWS)];
    (1..picks.len()).find(|&place| picks[place] != picks[place - 1].wrapping_add(1)).unwrap_or(picks.len())
}

pub(crate) fn kind_in_words(kind: Kind) -> &'static str {
    match kind {
        Kind::Number => "numbers",
        Kind::Date => "dates",
        Kind::Text => "words",
    }
}

impl Part<'_> {
    pub(crate) fn column(&self) -> &Column {
        match self {
            Self::Input { column, .. } => column,
            Self::Computed(column) => column,
        }
    }
}

impl<'v> Cell<'v> {
    pub(crate) fn column(self) -> &'v Column {
        self.part.column()
    }

    pub(crate) fn unreadable(self, tables: &dyn Tables, wanted: Kind) -> Error {
        match self.part {
            Part::Input { entry, column } => tables.unreadable(entry, column, self.row, wanted),
            Part::Computed(column) => Error::invalid_data(format!(
                "Column {} has \"{}\" where {} are needed. Change the step that computes it.",
                column.name(),
                column.text(self.row),
                kind_in_words(wanted)
            )),
        }
    }
}

impl<'a> View<'a> {
    pub(crate) fn computed(column: Column) -> Self {
        let (name, kind, picks) = (column.name().to_owned(), column.kind(), in_order(column.rows()));
        Self { name, kind, picks, parts: vec![Part::Computed(Rc::new(column))] }
    }

    /// Each row has the label at its code.
    pub(crate) fn of_labels<'l>(name: &str, labels: impl Iterator<Item = &'l str>, codes: Vec<u32>) -> Self {
        let mut builder = ColumnBuilder::new(Kind::Text);
        labels.for_each(|label| builder.push_text(label));
        Self { picks: Rc::new(codes), ..Self::computed(builder.finish(name)) }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    pub(crate) fn on_rows(&self, rows: &[u32]) -> Self {
        Self { picks: picked(&self.picks, rows), ..self.clone() }
    }

    /// How many rows its parts have between them.
    pub(crate) fn reach(&self) -> usize {
        self.parts.iter().map(|part| part.column().rows()).sum()
    }

    /// A column that is blank all the way down in its file has no type of its own, and fits any.
    pub(crate) fn is_blank(&self) -> bool {
        self.parts.iter().map(Part::column).all(|column| column.missing() == column.rows())
    }

    /// A column of nothing but `NA` or `NULL` is read as words, though among numbers or dates it is blank.
    pub(crate) fn has_only_tokens(&self) -> bool {
        let is_missing = |column: &Column| (0..column.rows()).all(|row| column.number(row) == Reading::Missing);
        self.parts.iter().map(Part::column).all(is_missing)
    }

    /// The place of a row's part among the parts, and its row there.
    #[inline]
    fn locate(&self, row: usize) -> Option<(usize, usize)> {
        let mut place = *self.picks.get(row).filter(|&&place| place != NONE)? as usize;
        for (position, part) in self.parts.iter().enumerate() {
            match place.checked_sub(part.column().rows()) {
                Some(beyond) => place = beyond,
                None => return Some((position, place)),
            }
        }
        None
    }

    #[inline]
    pub(crate) fn cell(&self, row: usize) -> Option<Cell<'_>> {
        self.locate(row).map(|(part, row)| Cell { part: &self.parts[part], row })
    }

    /// The cell as written, or nothing if it is missing.
    pub(crate) fn text(&self, row: usize) -> &str {
        self.cell(row).and_then(|cell| cell.column().label(cell.row)).unwrap_or_default()
    }

    /// As [`Self::text`], but a date is always `YYYY-MM-DD`, so that it has one label however its files write it.
    pub(crate) fn label(&self, row: usize) -> String {
        let cell = self.cell(row).filter(|_| self.kind == Kind::Date);
        let Some(Reading::Value(moment)) = cell.map(|cell| cell.column().date(cell.row)) else {
            return self.text(row).to_owned();
        };
        let mut label = String::new();
        moment.write(&mut label);
        label
    }

    /// NaN where missing.
    pub(crate) fn numbers(&self, tables: &dyn Tables, purpose: Purpose) -> Result<Vec<f64>> {
        if self.kind != Kind::Number && !self.has_only_tokens() {
            return Err(Error::invalid_data(format!(
                "Column {} holds {}, where numbers are needed. Choose another column, or set its type.",
                self.name,
                kind_in_words(self.kind)
            )));
        }
        let mut is_used: Vec<Vec<bool>> = self.parts.iter().map(|part| vec![false; part.column().rows()]).collect();
        let mut numbers = vec![f64::NAN; self.picks.len()];
        for (row, number) in numbers.iter_mut().enumerate() {
            let Some((part, row)) = self.locate(row) else { continue };
            is_used[part][row] = true;
            match self.parts[part].column().number(row) {
                Reading::Value(value) => *number = value,
                Reading::Missing => {}
                _ => return Err(Cell { part: &self.parts[part], row }.unreadable(tables, Kind::Number)),
            }
        }
        for (part, is_used) in self.parts.iter().zip(is_used) {
            if let Part::Input { entry, column } = part {
                let rows: Vec<usize> = (0..is_used.len()).filter(|&row| is_used[row]).collect();
                tables.check_numbers(entry, column, &rows, purpose)?;
            }
        }
        Ok(numbers)
    }

    /// In days since 1970-01-01, and NaN where missing.
    pub(crate) fn dates(&self, tables: &dyn Tables) -> Result<Vec<f64>> {
        let (mut reader, mut unreadable) = (DateReader::default(), None);
        let date_at = |row| match self.cell(row).map(|cell| (cell, reader.read(cell))) {
            Some((_, Reading::Value(days))) => days,
            Some((_, Reading::Missing)) | None => f64::NAN,
            Some((cell, _)) => {
                unreadable.get_or_insert(cell);
                f64::NAN
            }
        };
        let dates = blocks::tabulate(self.picks.len(), date_at);
        unreadable.map_or(Ok(dates), |cell| Err(cell.unreadable(tables, Kind::Date)))
    }

    /// About how much memory its cells will take once they are copied.
    pub(crate) fn bytes(&self) -> f64 {
        let in_parts: usize = self.parts.iter().map(|part| part.column().bytes()).sum();
        self.picks.len() as f64 * (in_parts as f64 / self.reach().max(1) as f64).max(4.0)
    }

    pub(crate) fn copy_cells(&self, tables: &dyn Tables) -> Result<Column> {
        let columns: Vec<&Column> = self.parts.iter().map(Part::column).collect();
        let mut builder = ColumnBuilder::copying(self.kind, &columns, self.picks.contains(&NONE));
        let mut row = 0;
        while row < self.picks.len() {
            let Some(first) = self.cell(row) else {
                builder.push_blank();
                row += 1;
                continue;
            };
            let count = length_of_run(&self.picks[row..]).min(first.column().rows() - first.row);
            let copied = builder.copy(first.column(), first.row..first.row + count);
            copied.map_err(|row| Cell { row, ..first }.unreadable(tables, self.kind))?;
            row += count;
        }
        Ok(builder.finish(&self.name))
    }
}

/// Reads a run of equal dates once, since a snapshot has one date in a million rows.
#[derive(Default)]
pub(crate) struct DateReader {
    /// The address of the last cell's column, the cell's text and its reading.
    last: Option<(*const Column, String, Reading<f64>)>,
}

impl DateReader {
    pub(crate) fn read(&mut self, cell: Cell) -> Reading<f64> {
        let column = cell.column();
        let (address, text, reading) = self.last.get_or_insert((std::ptr::null(), String::new(), Reading::Missing));
        column.with_text(cell.row, |written| {
            if !std::ptr::eq(*address, column) || text != written {
                *address = column;
                written.clone_into(text);
                *reading = match column.date(cell.row) {
                    Reading::Value(moment) => Reading::Value(moment.in_days()),
                    Reading::Either(first, second) => Reading::Either(first.in_days(), second.in_days()),
                    Reading::Missing => Reading::Missing,
                    Reading::Wrong => Reading::Wrong,
                };
            }
        });
        *reading
    }
}
