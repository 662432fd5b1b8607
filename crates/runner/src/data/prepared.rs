//! Hands tables to the steps of a prepared entry, and asks of their cells what an analysis would ask.

use std::io::Read;
use std::rc::Rc;

use indexmap::IndexMap;
use plumbline_method::declare::role::Role;
use plumbline_prepare::{Purpose, Tables};
use plumbline_schema::account::{StepRows, Trail};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::DataEntry;
use plumbline_schema::prepare::Preparation;
use plumbline_stats::blocks::positions;
use plumbline_table::{Column, Kind, MAX_BYTES, PackedTable, Table};

use super::cell_errors::Cell;
use super::doubts::{blanks, extremes, layout, units};
use super::source::Source;

/// The tables that one entry's steps read, by their names in the plan.
#[derive(Default)]
pub struct Inputs {
    sources: IndexMap<String, Rc<Source>>,
    unpacked_bytes: u64,
}

impl Source {
    /// This table, which the plan calls `name`, with the cells of only those columns that the steps need.
    pub fn packed_for(&self, name: &str, preparation: &Preparation) -> Result<PackedTable<'_>> {
        let needed = self.needed_by(name, preparation)?;
        Ok(self.pack(&|column| needed.iter().any(|other| std::ptr::eq(*other, column))))
    }

    /// First asks what is open about the file as a whole, since a table that is made from it could no longer be mended.
    fn needed_by(&self, name: &str, preparation: &Preparation) -> Result<Vec<&Column>> {
        let needed: Vec<&Column> = match plumbline_prepare::needed_columns(preparation, name) {
            Some(names) => self.table.columns().iter().filter(|column| is_among(column, &names)).collect(),
            None => self.table.columns().iter().collect(),
        };
        layout::check_end_of_table(self).map_err(|error| in_entry(name, error))?;
        if self.table.layout().encoding_is_doubtful {
            let rows = positions(self.table.rows());
            let checked = needed.iter().try_for_each(|column| layout::check_letters(self, column, &rows));
            checked.map_err(|error| self.about_own_cell(name, error))?;
        }
        Ok(needed)
    }

    /// An error about a file's cell does not name the file, which here is one of several.
    fn about_own_cell(&self, entry: &str, mut error: Error) -> Error {
        if !self.table.is_built() {
            error.message = format!("{}: {}", self.name, error.message);
        }
        in_entry(entry, error)
    }
}

fn is_among(column: &Column, names: &[String]) -> bool {
    let own = plumbline_table::plain_name(column.name());
    names.iter().any(|name| plumbline_table::plain_name(name) == own)
}

fn in_entry(entry: &str, mut error: Error) -> Error {
    error.place.data = Some(entry.to_owned());
    error
}

impl Inputs {
    /// Takes what [`Source::packed_for`] gave in another worker, which is so many `bytes` long.
    pub fn unpack(&mut self, name: &str, bytes: usize, packed: &mut dyn Read) -> Result<()> {
        self.unpacked_bytes += bytes as u64;
        if self.unpacked_bytes > MAX_BYTES {
            return Err(Error::limit_exceeded(format!(
                "With \"{name}\", the tables for these steps take over 1.5 GB, which is past the limit in a browser. Use fewer \
                 files, or save them with only the columns you need."
            )));
        }
        self.sources.insert(name.to_owned(), Rc::new(Source::of_packed(packed)?));
        Ok(())
    }

    /// Takes a table of this same process, which need not be copied.
    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) fn share(&mut self, name: &str, source: Rc<Source>, preparation: &Preparation) -> Result<()> {
        source.needed_by(name, preparation)?;
        self.sources.insert(name.to_owned(), source);
        Ok(())
    }

    /// The table of the entry called `name`, and how far its steps came. `progress` is told the share done.
    pub fn prepare(&self, name: &str, entry: &DataEntry, progress: &mut dyn FnMut(f64)) -> (Result<Source>, Trail) {
        let (table, trail) = match preparation_of(entry) {
            Ok(preparation) => plumbline_prepare::prepare(name, preparation, self, progress),
            Err(error) => (Err(error), Trail::default()),
        };
        let source =
            table.and_then(|table| self.source_of(name, table).read_as(entry).map_err(|error| in_entry(name, error)));
        (source, trail)
    }

    /// The first rows that one step passes on or leaves out. No later step is run.
    pub fn rows_at(&self, name: &str, entry: &DataEntry, which: StepRows) -> Result<Source> {
        Ok(self.source_of(name, plumbline_prepare::rows_at(name, preparation_of(entry)?, self, which)?))
    }

    fn source_of(&self, name: &str, table: Table) -> Source {
        Source::built(name, table, self.sources.values().map(|source| &**source))
    }

    fn source(&self, entry: &str) -> Result<&Source> {
        let lost = || Error::invalid_plan(format!("The plan has no data called \"{entry}\". Choose another table."));
        self.sources.get(entry).map(|source| &**source).ok_or_else(lost)
    }
}

fn preparation_of(entry: &DataEntry) -> Result<&Preparation> {
    entry.preparation().ok_or_else(|| Error::internal("An entry without steps was to be prepared. Please report it."))
}

impl Tables for Inputs {
    fn table(&self, entry: &str) -> Result<&Table> {
        Ok(&self.source(entry)?.table)
    }

    fn check_numbers(&self, entry: &str, column: &Column, rows: &[usize], purpose: Purpose) -> Result<()> {
        let source = self.source(entry)?;
        // A role's name tells whether it takes a fraction.
        let role = Role::number("The step").describe(if purpose == Purpose::Rate { "rate" } else { "value" });
        blanks::check_dashes(source, column, rows, false)
            .and_then(|()| extremes::check_codes(source, column, rows))
            .and_then(|()| units::check(source, &role, column, rows))
            .map_err(|error| source.about_own_cell(entry, error))
    }

    fn unreadable(&self, entry: &str, column: &Column, row: usize, wanted: Kind) -> Error {
        let about_cell = |source: &Source| {
            let cell = Cell { table: &source.table, column, row };
            source.about_own_cell(entry, if wanted == Kind::Date { cell.not_a_date() } else { cell.not_a_number() })
        };
        self.source(entry).map_or_else(|lost| lost, about_cell)
    }
}
