//! Reads files, as people save them, into columns.
//!
//! A column keeps its cells as written. Its type, decimal mark and date order are decided from all of them, and a
//! cell becomes a number or a date only when asked for. So a label loses no digit and an error can quote its cell.

mod cells;
mod coder;
mod column;
mod date;
mod delimited;
mod delimiter;
mod encoding;
mod footer;
mod grid;
mod header;
mod inflow;
mod number;
mod portion;
mod separators;
mod settings;
mod short_number;
mod signature;
mod splitter;
mod survey;
mod table;
mod workbook;

use std::io::{Read, Seek, SeekFrom};

pub use column::{Column, Kind, Reading};
pub use date::{DateOrder, Moment, period_start};
pub use inflow::Inflow;
pub use number::Decimal;
pub use portion::{Portion, RowShape};
pub use settings::{ColumnSettings, Settings};
pub use table::{Layout, Notice, Table, plain_name};

use signature::Format;

/// The most bytes of a text file, or of a workbook once unpacked.
pub const MAX_BYTES: u64 = 1_500_000_000;
pub const MAX_ROWS: usize = 20_000_000;
pub const MAX_COLUMNS: usize = 16_384;
pub const MAX_CELLS: usize = 300_000_000;
/// A file's format and any mark of its encoding are told from this much of it.
const START_BYTES: usize = 4096;

/// Why a file gave no table. Each message is a sentence that follows the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error("{0}")]
    Unreadable(String),
    /// Other settings might make a table of it.
    #[error("{0}")]
    Malformed(String),
    #[error("{0}")]
    TooLarge(String),
    /// A setting that does not fit this file.
    #[error("{0}")]
    Setting(String),
    #[error("could not be read ({0}). If it has moved or changed, add it again.")]
    Io(#[from] std::io::Error),
}

/// Reads a table. `progress` is told the share of the work done.
pub fn read(
    mut source: impl Read + Seek,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Table, ReadError> {
    read_any(&mut source, settings, progress)
}

trait ReadSeek: Read + Seek {}

impl<Source: Read + Seek> ReadSeek for Source {}

/// Compiled once for all kinds of source, with the readers of workbooks.
fn read_any(
    mut source: &mut dyn ReadSeek,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Table, ReadError> {
    let size = source.seek(SeekFrom::End(0))?;
    if size > MAX_BYTES {
        return Err(too_large("is over 1.5 GB"));
    }
    source.rewind()?;
    let mut start = Vec::new();
    (&mut source).take(START_BYTES as u64).read_to_end(&mut start)?;
    source.rewind()?;

    const SPLITTING_SHARE: f64 = 0.9;
    let mut splitting = |share: f64| progress(SPLITTING_SHARE * share);
    let grid = match signature::identify(&start, settings.encoding.is_some())? {
        Format::Text => delimited::read(source, &start, size, settings, &mut splitting)?,
        Format::Zip => workbook::read_zipped(source, settings, &mut splitting)?,
        Format::OldExcel => workbook::read_old_excel(source, settings)?,
    };
    Table::interpret(grid, settings, &mut |share| progress(SPLITTING_SHARE + (1.0 - SPLITTING_SHARE) * share))
}

fn too_large(excess: &str) -> ReadError {
    ReadError::TooLarge(format!("{excess}, which is past Plumbline's limit. Save only the rows and columns you need."))
}
