//! Reads the formats that are not delimited text: workbooks, archives, Parquet, SAS and Stata.
//!
//! The page fetches this code only when such a file is dropped. It is not a supported interface.
#![doc(hidden)]

mod archive;
mod parquet;
mod sas;
mod stata;
mod typed;
mod workbook;

use std::fmt::Display;
use std::io::Cursor;

use plumbline_table::{Examined, Grid, OtherFormat, ReadError, Settings, Table};

/// Is told the share of the work done.
type Progress<'a> = &'a mut dyn FnMut(f64);

/// Reads a table from a file of any format that Plumbline knows.
pub fn read(file: Vec<u8>, settings: &Settings, progress: Progress<'_>) -> Result<Table, ReadError> {
    /// The rest of the work is deciding the columns' types.
    const READING_SHARE: f64 = 0.9;
    let reading = || grid_of(file, settings, &mut |share| progress(READING_SHARE * share));
    // A library may meet damage that it does not expect. In a browser that ends the worker, with the same message.
    let grid = std::panic::catch_unwind(std::panic::AssertUnwindSafe(reading)).map_err(|_| {
        ReadError::Unreadable("could not be read: it is damaged. Save it again, or export it as CSV.".to_owned())
    })??;
    Table::interpret(grid, settings, &mut |share| progress(READING_SHARE + (1.0 - READING_SHARE) * share))
}

fn grid_of(file: Vec<u8>, settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let examined = Examined::of(&mut Cursor::new(&file), settings.clone())?;
    match examined.other_format() {
        None => examined.read_cells(&mut Cursor::new(&file), progress),
        Some(OtherFormat::Zip) if archive::is_plain_zip(&file) => archive::read_zip(file, settings, progress),
        Some(OtherFormat::Zip) => workbook::read_zipped(Cursor::new(file), settings, progress),
        Some(OtherFormat::OldExcel) => workbook::read_old_excel(Cursor::new(file), settings),
        Some(OtherFormat::Gzip) => archive::read_gzip(file, settings, progress),
        Some(OtherFormat::Parquet) => parquet::read(file, progress),
        Some(OtherFormat::Sas) => sas::read_data_set(file, progress),
        Some(OtherFormat::SasTransport) => sas::read_transport(&file, settings, progress),
        Some(OtherFormat::Stata) => stata::read(&file, settings, progress),
    }
}

/// `what` is such as "a Stata file".
fn damaged(what: &str, cause: impl Display) -> ReadError {
    let cause = cause.to_string();
    ReadError::Unreadable(format!(
        "could not be read as {what} ({}). It may be damaged or cut short: copy or export it again.",
        cause.trim_end_matches('.')
    ))
}
