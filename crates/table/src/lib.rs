//! Reads delimited text, as people save it, into columns. The `formats` crate reads other files into the same.
//!
//! A column keeps its cells as written. Its type, decimal mark and date order are decided from all of them, and a
//! cell becomes a number or a date only when asked for. So a label loses no digit and an error can quote its cell.

mod built;
mod cells;
mod coder;
mod column;
mod column_builder;
mod date;
mod delimited;
mod delimiter;
mod dictionary;
mod encoding;
mod examined;
mod footer;
mod grid;
mod grid_builder;
pub mod handover;
mod header;
mod lines;
mod missing;
mod number;
mod numeral;
mod packed;
mod period;
mod plain;
mod quotes;
mod rules;
mod separators;
mod settings;
mod short_number;
mod signature;
mod spaces;
mod splitter;
mod stacked;
mod survey;
mod table;
mod titles;
mod typed_grid;
mod unit;

use std::io::{Read, Seek};

pub use built::TableBuilder;
pub use cells::BLOCK_ROWS;
pub use column::{Column, Kind, Reading};
pub use column_builder::ColumnBuilder;
pub use date::{DateOrder, Moment, parse_with_format, period_start};
pub use delimited::TextReader;
pub use dictionary::{Dictionary, Key};
pub use encoding::encoding_named;
pub use examined::{Examined, ReadSeek};
pub use footer::{is_total_name, mentions_total};
pub use grid::Grid;
pub use grid_builder::GridBuilder;
pub use missing::UNCALCULATED;
pub use number::Decimal;
pub use packed::PackedTable;
pub use period::period_rank;
pub use plain::write_number;
pub use settings::{ColumnSettings, Settings};
pub use signature::{OtherFormat, not_a_table};
pub use table::{Layout, Notice, Table, plain_name};
pub use typed_grid::TypedGrid;
pub use unit::{Unit, may_be_one_currency};

/// The most bytes of a file, and of what it unpacks to.
pub const MAX_BYTES: u64 = 1_500_000_000;
pub const MAX_ROWS: usize = 20_000_000;
pub const MAX_COLUMNS: usize = 16_384;
pub const MAX_CELLS: usize = 300_000_000;

/// Why a file gave no table. Each message is a sentence that follows the file's name.
#[derive(Debug, thiserror::Error, serde::Serialize, serde::Deserialize)]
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
    #[serde(skip)]
    Io(#[from] std::io::Error),
}

/// Reads delimited text. `progress` is told the share of the work done.
pub fn read(
    mut source: impl Read + Seek,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Table, ReadError> {
    Examined::of(&mut source, settings.clone())?.read(&mut source, progress)
}

pub fn too_large(excess: &str) -> ReadError {
    ReadError::TooLarge(format!("{excess}, which is past Plumbline's limit. Save only the rows and columns you need."))
}
