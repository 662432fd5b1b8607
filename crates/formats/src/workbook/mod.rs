//! Reads one sheet of an Excel or OpenDocument workbook.

mod markup;
mod package;
mod rows;

use std::fmt::Display;
use std::io::{Read, Seek};

use calamine::{DataRef, Ods, Reader, SheetType, SheetVisible, Xls, Xlsb, Xlsx};
use plumbline_table::{Grid, MAX_BYTES, Notice, ReadError, Settings, not_a_table, too_large};
use zip::ZipArchive;

use self::markup::{SheetMarkup, XlsxSheet};
use self::package::Package;
use self::rows::SheetRows;

pub(crate) fn read_zipped<R: Read + Seek>(
    source: R,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Grid, ReadError> {
    let package = Package::open(source).map_err(damaged)?;
    if package.unpacked_bytes > MAX_BYTES {
        return Err(too_large("unpacks to over 1.5 GB"));
    }
    let mut archive = ZipArchive::new(package.reader()?).map_err(damaged)?;
    let main_part = markup::main_part(&mut archive).unwrap_or_default();
    let is_open_document = archive.index_for_name("content.xml").is_some();
    let is_excel = !main_part.is_empty() || archive.index_for_name("xl/workbook.xml").is_some();
    let file = package.reader()?;

    if main_part.starts_with("word/") {
        Err(not_a_table("a Word document"))
    } else if main_part.ends_with(".bin") {
        read_sheet(Xlsb::new(file).map_err(damaged)?, settings, |book, name, rows| {
            rows.expect(SheetMarkup { merged: book.merge_cells_by_sheet_name(name).map_err(damaged)?, hidden_rows: 0 });
            load_sheet(book, name, rows)
        })
    } else if is_excel {
        read_sheet(Xlsx::new(file).map_err(damaged)?, settings, |book, name, rows| {
            stream_sheet(book, name, markup::of_xlsx_sheet(&mut archive, &main_part, name), rows, progress)
        })
    } else if is_open_document {
        let book = Ods::new(file).map_err(damaged)?;
        let sheets = markup::of_ods(&mut archive);
        read_sheet(book, settings, |book, name, rows| {
            rows.expect(
                sheets.iter().find(|(other, _)| other == name).map(|(_, markup)| markup.clone()).unwrap_or_default(),
            );
            load_sheet(book, name, rows)
        })
    } else {
        Err(not_a_table("a document"))
    }
}

pub(crate) fn read_old_excel(source: impl Read + Seek, settings: &Settings) -> Result<Grid, ReadError> {
    read_sheet(Xls::new(source).map_err(damaged)?, settings, |book, name, rows| {
        rows.expect(SheetMarkup { merged: book.merge_cells_by_sheet_name(name).map_err(damaged)?, hidden_rows: 0 });
        load_sheet(book, name, rows)
    })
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
    grid.is_one_column_of_text() && grid.rows < 30
}

/// An xlsx sheet can be large or sparse, so it is read cell by cell.
fn stream_sheet<R: Read + Seek>(
    book: &mut Xlsx<R>,
    name: &str,
    sheet: XlsxSheet,
    rows: &mut SheetRows,
    progress: &mut dyn FnMut(f64),
) -> Result<(), ReadError> {
    let merged =
        if sheet.has_merged_cells { book.merge_cells_by_sheet_name(name).map_err(damaged)? } else { Vec::new() };
    rows.expect(SheetMarkup { merged, hidden_rows: sheet.hidden_rows });
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    let last_row = f64::from(cells.dimensions().end.0).max(1.0);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = cell.pos;
        if row != rows.row && row % 4096 == 0 {
            progress((f64::from(row) / last_row).min(1.0));
        }
        let has_no_result =
            cell.value == DataRef::Empty || (sheet.stores_no_results() && cell.value == DataRef::Float(0.0));
        match cell.formula {
            Some(_) if has_no_result => rows.push_uncalculated(row, column as usize)?,
            _ => rows.push(row, column as usize, &cell.value.into())?,
        }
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
