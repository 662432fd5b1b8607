//! Reads one sheet of an Excel or OpenDocument workbook.

use std::fmt::Display;
use std::io::{Read, Seek};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xls, Xlsb, Xlsx};

use crate::grid::{Grid, GridBuilder};
use crate::signature::not_a_table;
use crate::{MAX_BYTES, MAX_COLUMNS, Notice, ReadError, Settings, too_large};

pub(crate) fn read_zipped<R: Read + Seek>(
    mut source: R,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Grid, ReadError> {
    let mut archive = zip::ZipArchive::new(&mut source).map_err(damaged)?;
    let mut unpacked = 0u64;
    for index in 0..archive.len() {
        unpacked = unpacked.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if unpacked > MAX_BYTES {
        return Err(too_large("unpacks to over 1.5 GB"));
    }
    let parts = ["xl/workbook.xml", "xl/workbook.bin", "content.xml", "word/document.xml"];
    let contents = parts.map(|part| archive.index_for_name(part).is_some());
    source.rewind()?;

    match contents {
        [true, ..] => read_sheet(Xlsx::new(source).map_err(damaged)?, settings, |book, name, rows| {
            stream_sheet(book, name, rows, progress)
        }),
        [_, true, ..] => read_sheet(Xlsb::new(source).map_err(damaged)?, settings, load_sheet),
        [_, _, true, _] => read_sheet(Ods::new(source).map_err(damaged)?, settings, load_sheet),
        [.., true] => Err(not_a_table("a Word document")),
        _ => Err(not_a_table("a compressed archive")),
    }
}

pub(crate) fn read_old_excel(source: impl Read + Seek, settings: &Settings) -> Result<Grid, ReadError> {
    read_sheet(Xls::new(source).map_err(damaged)?, settings, load_sheet)
}

fn damaged(cause: impl Display) -> ReadError {
    ReadError::Unreadable(format!(
        "could not be opened as a workbook ({cause}). It may be damaged or have a password: open it and save it again without one."
    ))
}

/// Reads the sheet that is set, or else the first visible one that holds a table.
fn read_sheet<R: Read + Seek, Book: Reader<R>>(
    mut book: Book,
    settings: &Settings,
    mut fill: impl FnMut(&mut Book, &str, &mut SheetRows) -> Result<(), ReadError>,
) -> Result<Grid, ReadError> {
    let mut sheets: Vec<_> =
        book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let names: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    match &settings.sheet {
        Some(wanted) => sheets.retain(|sheet| sheet.name.eq_ignore_ascii_case(wanted)),
        None => sheets.retain(|sheet| sheet.visible == SheetVisible::Visible),
    }
    let mut read = |name: &str| {
        let mut rows = SheetRows::new(settings);
        fill(&mut book, name, &mut rows)?;
        let mut grid = rows.finish()?;
        if settings.sheet.is_none() && names.len() > 1 {
            let message = format!(
                "The workbook has {} sheets, and \"{name}\" was read. Set the sheet to read another.",
                names.len()
            );
            grid.notices.push(Notice { code: "sheet_assumed", message });
        }
        (grid.layout.sheet, grid.layout.sheets) = (Some(name.to_owned()), names.clone());
        Ok(grid)
    };

    let mut fallback = None;
    for sheet in &sheets {
        match read(&sheet.name) {
            Ok(grid) if grid.rows > 0 && !is_cover(&grid) => return Ok(grid),
            Err(error @ ReadError::TooLarge(_)) => return Err(error),
            other if fallback.is_none() || (other.is_ok() && matches!(fallback, Some(Err(_)))) => {
                fallback = Some(other)
            }
            _ => {}
        }
    }
    fallback.unwrap_or_else(|| match &settings.sheet {
        Some(wanted) => {
            Err(ReadError::Setting(format!("has no sheet \"{wanted}\". Choose one of: {}.", names.join(", "))))
        }
        None => Err(not_a_table("a document without a visible sheet")),
    })
}

/// A few lines of text in one column.
fn is_cover(grid: &Grid) -> bool {
    matches!(&grid.columns[..], [only] if !only.has_workbook_numbers && grid.rows < 30)
}

/// An xlsx sheet can be large or sparse, so it is read cell by cell.
fn stream_sheet<R: Read + Seek>(
    book: &mut Xlsx<R>,
    name: &str,
    rows: &mut SheetRows,
    progress: &mut dyn FnMut(f64),
) -> Result<(), ReadError> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    let last_row = f64::from(cells.dimensions().end.0).max(1.0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        if row != rows.row && row % 4096 == 0 {
            progress((f64::from(row) / last_row).min(1.0));
        }
        rows.push(row, column as usize, &cell.get_value().clone().into())?;
    }
    Ok(())
}

fn load_sheet<R: Read + Seek, Book: Reader<R, Error: Display>>(
    book: &mut Book,
    name: &str,
    rows: &mut SheetRows,
) -> Result<(), ReadError> {
    let range = book.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .try_for_each(|(row, column, cell)| rows.push(top.saturating_add(row as u32), left as usize + column, cell))
}

/// Turns cells that arrive in reading order into rows of text.
struct SheetRows {
    builder: GridBuilder,
    row: u32,
    cells: Vec<String>,
    has_numbers: Vec<bool>,
}

impl SheetRows {
    fn new(settings: &Settings) -> Self {
        Self {
            builder: GridBuilder::for_sheet(settings.header_row),
            row: 0,
            cells: Vec::new(),
            has_numbers: Vec::new(),
        }
    }

    fn push(&mut self, row: u32, column: usize, cell: &Data) -> Result<(), ReadError> {
        if matches!(cell, Data::Empty) {
            return Ok(());
        }
        if column >= MAX_COLUMNS {
            return Err(too_large("has over 16,384 columns"));
        }
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        self.cells.resize(self.cells.len().max(column + 1), String::new());
        self.has_numbers.resize(self.cells.len(), false);
        self.cells[column] = text_of(cell);
        self.has_numbers[column] |= matches!(cell, Data::Float(number) if number.fract() != 0.0);
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        self.builder.push(self.row.saturating_add(1), self.cells.iter().map(String::as_str))?;
        self.cells.iter_mut().for_each(String::clear);
        Ok(())
    }

    fn finish(mut self) -> Result<Grid, ReadError> {
        self.end_row()?;
        let mut grid = self.builder.finish()?;
        for column in &mut grid.columns {
            column.has_workbook_numbers = self.has_numbers.get(column.position) == Some(&true);
        }
        Ok(grid)
    }
}

fn text_of(cell: &Data) -> String {
    const LAST_SERIAL_DAY: f64 = 2_958_465.0;
    match cell {
        Data::DateTime(moment) if moment.is_datetime() && (1.0..=LAST_SERIAL_DAY).contains(&moment.as_f64()) => {
            match moment.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                }
            }
        }
        Data::Bool(flag) => if *flag { "TRUE" } else { "FALSE" }.to_owned(),
        other => other.to_string(),
    }
}
