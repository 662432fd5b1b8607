//! A file that has been read.

use std::io::{Read, Seek};
use std::sync::OnceLock;

use plumbline_schema::data::{ColumnSummary, Inspection, ReadSettings};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::message::{Distribution, OpenedTable, Window, WindowCells, WindowColumn};
use plumbline_schema::plan::DataEntry;
use plumbline_schema::results::Warning;
use plumbline_table::{Column, ReadError, RowShape, Table};

use super::cell_errors::Cell;
use super::matching::Candidates;
use super::{preview, read_settings};
use crate::run::checks::refuse_unknown_keys;

/// With fewer rows, the distributions take less time than a frame.
const QUICK_ROWS: usize = 100_000;

pub struct Source {
    pub(crate) name: String,
    pub(crate) table: Table,
    read: ReadSettings,
    /// Worked out when a column first comes into view.
    distributions: Vec<OnceLock<Distribution>>,
}

impl Source {
    /// `progress` is told the share of the file that has been read.
    #[inline(never)]
    pub fn open(
        entry: &DataEntry,
        file: std::io::Result<impl Read + Seek>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self> {
        refuse_unknown_keys(&entry.unknown, "The data entry")?;
        let (name, settings) = (name_of(entry)?, read_settings::for_reader(&entry.read)?);
        let file = file.map_err(|cause| {
            Error::unreadable_file(format!("{} could not be opened: {cause}. Check its name and folder.", entry.file))
        })?;
        let table = plumbline_table::read(file, &settings, progress).map_err(|error| match error {
            ReadError::TooLarge(_) => Error::limit_exceeded(format!("{name} {error}")),
            ReadError::Setting(_) => Error::invalid_plan(format!("{name} {error}")).with_remedy(Remedy::Layout),
            ReadError::Malformed(_) => Error::unreadable_file(format!("{name} {error}")).with_remedy(Remedy::Layout),
            _ => Error::unreadable_file(format!("{name} {error}")),
        })?;
        Ok(Self::new(name, entry, table))
    }

    fn new(name: String, entry: &DataEntry, table: Table) -> Self {
        let read = read_settings::in_force(&entry.read, table.layout());
        Self { name, read, distributions: vec![OnceLock::new(); table.columns().len()], table }
    }

    pub fn inspection(&self) -> Inspection {
        let summarise = |column: &Column| {
            let mut summary = ColumnSummary::default();
            (summary.name, summary.missing) = (column.name().to_owned(), column.missing());
            summary.kind = read_settings::column_kind(column.kind());
            summary.problem =
                column.first_unreadable().map(|row| Cell { table: &self.table, column, row }.unreadable());
            summary
        };
        let mut inspection = Inspection::default();
        (inspection.rows, inspection.columns) =
            (self.table.rows(), self.table.columns().iter().map(summarise).collect());
        (inspection.read, inspection.sheets) = (self.read.clone(), self.table.layout().sheets.clone());
        inspection.warnings =
            self.table.notices().iter().map(|notice| Warning::new(notice.code, &notice.message)).collect();
        inspection
    }

    /// What the reader left out or assumed, for every result that rests on this file.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.table
            .notices()
            .iter()
            .map(|notice| Warning::new(notice.code, format!("{}: {}", self.name, notice.message)))
            .collect()
    }

    /// With the columns that seem to fit each input of each method, and every review, the likeliest first.
    #[inline(never)]
    pub fn described(&self) -> Box<OpenedTable> {
        let candidates = Candidates::of(&self.table);
        let (matches, reviews) = (candidates.matches(), crate::reviews::reviews(&self.table, &candidates));
        Box::new(OpenedTable { inspection: self.inspection(), matches, reviews })
    }

    /// Unless `is_patient`, a long table's distributions that are not yet known are left out.
    #[inline(never)]
    pub fn window(&self, window: Window, is_patient: bool) -> WindowCells {
        let works_out = is_patient || self.table.rows() < QUICK_ROWS;
        let rows = window.rows.start..window.rows.end.min(self.table.rows());
        let in_view =
            self.table.columns().iter().zip(&self.distributions).take(window.columns.end).skip(window.columns.start);
        let columns = in_view.map(|(column, distribution)| WindowColumn {
            cells: rows.clone().map(|row| preview::cell(column, row)).collect(),
            distribution: match works_out {
                true => Some(distribution.get_or_init(|| preview::distribution(column, self.table.rows())).clone()),
                false => distribution.get().cloned(),
            },
        });
        WindowCells { columns: columns.collect(), window }
    }
}

/// A file that is read as its bytes arrive. Wherever this gives nothing, [`Source::open`] has the table or the error.
pub struct Inflow<'a> {
    entry: &'a DataEntry,
    table: plumbline_table::Inflow,
}

impl<'a> Inflow<'a> {
    #[inline(never)]
    pub fn new(entry: &'a DataEntry, size: u64) -> Option<Self> {
        let settings = read_settings::for_reader(&entry.read).ok().filter(|_| entry.unknown.is_empty())?;
        Some(Self { entry, table: plumbline_table::Inflow::new(size, settings)? })
    }

    pub fn feed(&mut self, bytes: &[u8]) -> Option<()> {
        self.table.feed(bytes)
    }

    pub fn row_shape(&self) -> Option<RowShape> {
        self.table.row_shape()
    }

    #[inline(never)]
    pub fn take_portion(&mut self, packed: &[u8], length: usize) -> Option<usize> {
        self.table.take_portion(packed, length)
    }

    #[inline(never)]
    pub fn finish(self) -> Option<Source> {
        Some(Source::new(name_of(self.entry).ok()?, self.entry, self.table.finish()?))
    }
}

/// What messages call the entry's table.
pub(crate) fn name_of(entry: &DataEntry) -> Result<String> {
    match (&entry.from, entry.file.is_empty()) {
        (None, false) => Ok(entry.file_name().to_owned()),
        (Some(from), true) if from.input == "main" => Ok(format!("Scored rows of {}", from.analysis)),
        (Some(from), true) => Ok(format!("Scored {} rows of {}", from.input, from.analysis)),
        (None, true) => Err(Error::invalid_plan("A data entry names no file. Give it a \"file\".")),
        (Some(_), false) => {
            Err(Error::invalid_plan("A data entry has both \"file\" and \"from\". Remove one of them."))
        }
    }
}
