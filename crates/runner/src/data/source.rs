//! A table that analyses can read.

use std::io::{Read, Seek};
use std::sync::OnceLock;

use plumbline_method::data::frame::{BoundColumn, Frame, Values};
use plumbline_schema::data::{ColumnSettings, ColumnSummary, Inspection, ReadSettings};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::message::{Distribution, Window, WindowCells, WindowColumn};
use plumbline_schema::plan::{DataEntry, Origin};
use plumbline_schema::results::Warning;
use plumbline_table::{Column, ReadError, ReadSeek, Table, TextReader, handover};

use super::binding::find_column;
use super::cell_errors::Cell;
use super::coding::Coding;
use super::doubts::extremes::BlockExtremes;
use super::{preview, read_settings};
use crate::run::checks::refuse_unknown_keys;

/// With fewer rows, the distributions take less time than a frame.
const QUICK_ROWS: usize = 100_000;

pub struct Source {
    pub(crate) name: String,
    pub(crate) table: Table,
    /// As the plan has them.
    pub(super) given: ReadSettings,
    /// One for each column.
    facts: Vec<ColumnFacts>,
}

/// Each is worked out when it is first needed.
#[derive(Default)]
struct ColumnFacts {
    distribution: OnceLock<Distribution>,
    coding: OnceLock<Coding>,
    extremes: OnceLock<BlockExtremes>,
    rows_named_total: OnceLock<Vec<usize>>,
}

impl Source {
    /// `progress` is told the share of the file that has been read.
    pub fn open(
        entry: &DataEntry,
        file: std::io::Result<impl Read + Seek>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Self> {
        let (examined, mut file) = Examined::of(entry, file)?;
        #[cfg(not(target_arch = "wasm32"))]
        if examined.file.other_format().is_some() {
            return examined.read_other_format(&mut file, progress);
        }
        examined.read(&mut file, progress)
    }

    /// From what the formats module has made of [`Examined::settings_for_other_format`].
    pub fn of_packed_reading(entry: &DataEntry, packed: &[u8]) -> Result<Self> {
        let name = name_of(entry)?;
        let table = handover::unpack_reading(packed).map_err(|error| in_words(&name, error))?;
        Ok(Self::new(name, entry.read.clone(), table))
    }

    pub(super) fn new(name: String, given: ReadSettings, table: Table) -> Self {
        let facts = table.columns().iter().map(|_| ColumnFacts::default()).collect();
        Self { table: table.named(&name), name, given, facts }
    }

    /// What the plan sets for one of this table's columns, under any spelling of its name.
    pub(super) fn settings_of(&self, column: &Column) -> ColumnSettings {
        let mut settings = ColumnSettings::default();
        for (name, given) in &self.given.columns {
            if self.table.column(name).is_some_and(|named| named.name() == column.name()) {
                settings.merge(given.clone());
            }
        }
        settings
    }

    fn facts_of(&self, column: &Column) -> &ColumnFacts {
        &self.facts[self.table.columns().iter().position(|other| other.name() == column.name()).unwrap_or_default()]
    }

    pub(super) fn coding_of(&self, column: &Column) -> &Coding {
        self.facts_of(column).coding.get_or_init(|| Coding::of(column, self.table.rows()))
    }

    pub(super) fn extremes_of(&self, column: &Column) -> &BlockExtremes {
        self.facts_of(column).extremes.get_or_init(|| BlockExtremes::of(column, self.table.rows()))
    }

    pub(super) fn rows_named_total(&self, column: &Column) -> &[usize] {
        self.facts_of(column).rows_named_total.get_or_init(|| column.rows_with_text(plumbline_table::is_total_name))
    }

    /// Converts the numbers of a frame that are still unread. It must have been bound from this table.
    pub(crate) fn fill_numbers(&self, frame: &mut Frame) -> Result<()> {
        let rows = frame.rows.of_table();
        for BoundColumn { name, values } in frame.roles.values_mut().flatten() {
            match values {
                Values::Unread => *values = Values::Numbers(find_column(self, name)?.numbers(&rows)),
                Values::Whole(whole) if whole.is_unread() => whole.numbers = find_column(self, name)?.numbers(&rows),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn inspection(&self) -> Inspection {
        let summarise = |column: &Column| ColumnSummary {
            name: column.name().to_owned(),
            missing: column.missing(),
            kind: read_settings::column_kind(column.kind()),
            problem: column.first_unreadable().map(|row| Cell { table: &self.table, column, row }.unreadable()),
        };
        let mut inspection = Inspection {
            rows: self.table.rows(),
            columns: self.table.columns().iter().map(summarise).collect(),
            read: read_settings::in_force(&self.given, self.table.layout()),
            format: self.table.layout().format.clone(),
            ..Inspection::default()
        };
        inspection.sheets.clone_from(&self.table.layout().sheets);
        inspection.other_tables.clone_from(&self.table.layout().other_tables);
        inspection.warnings =
            self.table.notices().iter().map(|notice| Warning::new(notice.code, &notice.message)).collect();
        inspection
    }

    /// What the reader left out or assumed, for every result that rests on this file.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let own = self.table.notices().iter();
        let own = own.map(|notice| Warning::new(notice.code, format!("{}: {}", self.name, notice.message)));
        own.chain(self.table.inherited_notices().iter().map(|(code, message)| Warning::new(code, message))).collect()
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Unless `is_patient`, a long table's distributions that are not yet known are left out.
    #[inline(never)]
    pub fn window(&self, window: Window, is_patient: bool) -> WindowCells {
        let works_out = is_patient || self.table.rows() < QUICK_ROWS;
        let rows = window.rows.start..window.rows.end.min(self.table.rows());
        let in_view = self.table.columns().iter().zip(&self.facts).take(window.columns.end).skip(window.columns.start);
        let columns = in_view.map(|(column, ColumnFacts { distribution, .. })| WindowColumn {
            cells: rows.clone().map(|row| preview::cell(column, row)).collect(),
            distribution: match works_out {
                true => Some(distribution.get_or_init(|| preview::distribution(column, self.table.rows())).clone()),
                false => distribution.get().cloned(),
            },
        });
        WindowCells { columns: columns.collect(), window }
    }
}

/// A file whose format and encoding have been chosen.
pub struct Examined<'a> {
    entry: &'a DataEntry,
    name: String,
    file: plumbline_table::Examined,
}

impl<'a> Examined<'a> {
    /// Hands the file back, for [`Self::read`].
    pub fn of<File: Read + Seek>(entry: &'a DataEntry, file: std::io::Result<File>) -> Result<(Self, File)> {
        let (name, settings) = (name_of(entry)?, read_settings::for_reader(&entry.read)?);
        let mut file = file.map_err(|cause| {
            Error::unreadable_file(format!(
                "{} could not be opened: {cause}. Check its name and folder.",
                entry.file().unwrap_or_default()
            ))
        })?;
        let examined = plumbline_table::Examined::of(&mut file, settings).map_err(|error| in_words(&name, error))?;
        Ok((Self { entry, name, file: examined }, file))
    }

    #[inline(never)]
    pub fn read(self, file: &mut dyn ReadSeek, progress: &mut dyn FnMut(f64)) -> Result<Source> {
        let table = self.file.read(file, progress).map_err(|error| in_words(&self.name, error))?;
        Ok(Source::new(self.name, self.entry.read.clone(), table))
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn read_other_format(self, file: &mut dyn ReadSeek, progress: &mut dyn FnMut(f64)) -> Result<Source> {
        let mut bytes = Vec::new();
        let loaded = file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map_err(ReadError::from);
        let table = loaded.and_then(|_| plumbline_formats::read(bytes, self.file.settings(), progress));
        let table = table.map_err(|error| in_words(&self.name, error))?;
        Ok(Source::new(self.name, self.entry.read.clone(), table))
    }

    /// None for delimited text. A browser's worker cannot read any other file, and passes these to the formats module.
    pub fn settings_for_other_format(&self) -> Option<Vec<u8>> {
        self.file.other_format().map(|_| handover::pack_settings(self.file.settings()))
    }

    /// For UTF-8 text, whose bytes can be fed as they arrive, from the place that this gives.
    pub fn inflow(&self) -> Option<(Inflow<'a>, u64)> {
        let (reader, start) = self.file.text_reader()?;
        Some((Inflow { entry: self.entry, name: self.name.clone(), reader }, start))
    }
}

pub(super) fn in_words(name: &str, error: ReadError) -> Error {
    let message = format!("{name} {error}");
    match error {
        ReadError::TooLarge(_) => Error::limit_exceeded(message),
        ReadError::Setting(_) => Error::invalid_plan(message).with_remedy(Remedy::Layout),
        ReadError::Malformed(_) => Error::unreadable_file(message).with_remedy(Remedy::Layout),
        _ => Error::unreadable_file(message),
    }
}

/// A text file that is read as its bytes arrive.
pub struct Inflow<'a> {
    entry: &'a DataEntry,
    name: String,
    reader: TextReader,
}

impl Inflow<'_> {
    pub fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        self.reader.feed(bytes).map_err(|error| in_words(&self.name, error))
    }

    /// The error for bytes that did not arrive.
    pub fn broken_off(&self) -> Error {
        in_words(&self.name, std::io::Error::other("the browser refused").into())
    }

    #[inline(never)]
    pub fn finish(self) -> Result<Source> {
        let table = self.reader.finish().map_err(|error| in_words(&self.name, error))?;
        Ok(Source::new(self.name, self.entry.read.clone(), table))
    }
}

/// What messages call the entry's table.
pub(crate) fn name_of(entry: &DataEntry) -> Result<String> {
    if let Some(key) = ["from", "table", "steps"].into_iter().find(|key| entry.unknown.contains_key(*key)) {
        return Err(Error::invalid_plan(match &entry.origin {
            Origin::File(file) if file.is_empty() => {
                "A data entry has \"steps\" but no \"table\" to start from. Give it one.".to_owned()
            }
            Origin::File(_) => format!("A data entry has both \"file\" and \"{key}\". Remove one of them."),
            _ => format!("A data entry has both \"from\" and \"{key}\". Remove one of them."),
        }));
    }
    refuse_unknown_keys(&entry.unknown, "The data entry")?;
    match &entry.origin {
        Origin::File(file) if file.is_empty() => {
            Err(Error::invalid_plan("A data entry names no file. Give it a \"file\"."))
        }
        Origin::File(_) => Ok(entry.file_name().to_owned()),
        Origin::Scored(scored) if scored.input == "main" => Ok("The scored table".to_owned()),
        Origin::Scored(scored) => Ok(format!("The scored {} table", scored.input)),
        Origin::Steps(_) => Ok("The prepared table".to_owned()),
    }
}
