//! Tables that are no files, and the bytes in which a table passes to another worker.

use std::io::Read;

use plumbline_schema::data::{ColumnSettings, Meaning, ReadSettings};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::DataEntry;
use plumbline_table::{Column, PackedTable, Table};

use super::read_settings;
use super::source::{Source, in_words, name_of};

impl Source {
    /// A table that was built from `sources`. Whatever a person has answered about them holds for it too.
    pub(super) fn built<'a>(name: &str, table: Table, sources: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut answers = ReadSettings::default();
        for source in sources {
            answers.totals.extend(source.given.totals.clone());
            answers.single_obligors |= source.given.single_obligors;
            for (column, given) in &source.given.columns {
                let answered = answers_among(given);
                if answered != ColumnSettings::default() && table.column(column).is_some() {
                    answers.columns.entry(column.clone()).or_default().merge(answered);
                }
            }
        }
        Self::new(name.to_owned(), answers, table)
    }

    /// With the entry's own reading settings on top.
    pub(crate) fn read_as(self, entry: &DataEntry) -> Result<Self> {
        name_of(entry)?;
        let Self { name, table, mut given, .. } = self;
        let settings = read_settings::for_reader(&entry.read)?;
        let table = table.with_settings(&settings).map_err(|error| in_words(&name, error))?;
        given.merge(entry.read.clone());
        Ok(Self::new(name, given, table))
    }

    /// The whole table, for [`Self::unpack`] in another worker.
    pub fn packed(&self) -> Vec<u8> {
        self.pack(&|_| true).to_vec()
    }

    /// The table of an entry that is no file.
    pub fn unpack(entry: &DataEntry, packed: &mut dyn Read) -> Result<Self> {
        Self::of_packed(packed)?.read_as(entry)
    }

    /// The settings come first, as JSON after its length.
    pub(super) fn pack(&self, is_wanted: &dyn Fn(&Column) -> bool) -> PackedTable<'_> {
        let settings = serde_json::to_vec(&self.given).unwrap_or_default();
        self.table.pack(is_wanted).after(&settings).after(&(settings.len() as u32).to_le_bytes())
    }

    pub(super) fn of_packed(packed: &mut dyn Read) -> Result<Self> {
        let mut unpack = || {
            let (mut length, mut settings) = ([0; 4], Vec::new());
            packed.read_exact(&mut length).ok()?;
            packed.take(u32::from_le_bytes(length).into()).read_to_end(&mut settings).ok()?;
            let table = Table::unpack(packed)?;
            Some(Self::new(table.name().to_owned(), serde_json::from_slice(&settings).ok()?, table))
        };
        unpack().ok_or_else(|| Error::internal("A table was damaged on its way between workers. Reload the page."))
    }
}

/// The settings that change no cell. The others have gone into the cells already.
fn answers_among(given: &ColumnSettings) -> ColumnSettings {
    ColumnSettings {
        order: given.order,
        not_missing: given.not_missing.clone(),
        blank: given.blank.filter(|&meaning| meaning == Meaning::Missing),
        dash: given.dash.filter(|&meaning| meaning == Meaning::Missing),
        ..ColumnSettings::default()
    }
}
