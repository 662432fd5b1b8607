//! Writes a workbook for Excel. No cell is ever a formula.

mod styles;

use plumbline_render::markup;
use plumbline_render::report::workbook::{Sheet, TOP_ROWS, Value, Workbook, within};
use plumbline_schema::error::Error;
use plumbline_schema::format::{self, Unit};
use rust_xlsxwriter::{ColNum, DocProperties, ExcelDateTime, RowNum, Url, Worksheet, XlsxError};

use styles::{Formats, Style};

/// In characters. Longer text wraps.
const WIDEST_COLUMN: usize = 70;
const LONGEST_TEXT: usize = 32_767;
const CUT: &str = " … [cut: a cell holds no more]";
/// Excel's number for 1970-01-01.
const EPOCH: f64 = plumbline_days::SPREADSHEET_SERIAL_OF_DAY_0 as f64;
/// From 1900-03-01, before which Excel counts a day that never was, to the end of 9999.
const DATES: std::ops::Range<f64> = 61.0..2_958_466.0;
const FIRST_DATA_ROW: RowNum = TOP_ROWS as RowNum;

/// An `.xlsx` file with every figure and table at full precision.
pub fn write(workbook: &Workbook) -> Result<Vec<u8>, Error> {
    file_of(workbook).map_err(|cause| Error::internal(format!("The workbook could not be written: {cause}")))
}

fn file_of(workbook: &Workbook) -> Result<Vec<u8>, XlsxError> {
    let mut file = rust_xlsxwriter::Workbook::new();
    // With a fixed date, the same report is always the same file.
    let properties = DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(1980, 1, 1)?);
    file.set_properties(&properties.set_title(markup::legal(&workbook.title)));
    let mut formats = Formats::default();
    for sheet in &workbook.sheets {
        let mut writer = SheetWriter { worksheet: file.add_worksheet(), formats: &mut formats };
        writer.top(sheet)?;
        for (row, values) in (FIRST_DATA_ROW..).zip(&sheet.rows) {
            writer.row(row, values)?;
        }
    }
    file.save_to_buffer()
}

struct SheetWriter<'a> {
    worksheet: &'a mut Worksheet,
    formats: &'a mut Formats,
}

impl SheetWriter<'_> {
    /// The title, the subtitle and the headings, which stay in view.
    fn top(&mut self, sheet: &Sheet) -> Result<(), XlsxError> {
        self.worksheet.set_name(&sheet.name)?.set_freeze_panes(FIRST_DATA_ROW, 0)?;
        self.text(0, 0, &sheet.title, Style::Title)?;
        self.text(1, 0, &sheet.subtitle, Style::Subtitle)?;
        for (column, heading) in (0..).zip(&sheet.headings) {
            let values = || sheet.rows.iter().filter_map(|row| row.get(usize::from(column)));
            let longest = values().map(length).fold(heading.chars().count().min(16), usize::max);
            self.worksheet.set_column_width(column, (longest.clamp(6, WIDEST_COLUMN) + 3) as f64)?;
            let has_numbers = values().any(|value| matches!(value, Value::Number(..)));
            let style = if has_numbers { Style::NumberHeading } else { Style::Heading };
            self.text(FIRST_DATA_ROW - 1, column, heading, style)?;
        }
        Ok(())
    }

    fn row(&mut self, row: RowNum, values: &[Value]) -> Result<(), XlsxError> {
        // Not every spreadsheet fits a row to its wrapped text on opening.
        if let Some(lines @ 2..) = values.iter().map(lines).max() {
            self.worksheet.set_row_height(row, (13 * lines.min(31) + 3) as f64)?;
        }
        (0..).zip(values).try_for_each(|(column, value)| self.cell(row, column, value))
    }

    fn cell(&mut self, row: RowNum, column: ColNum, value: &Value) -> Result<(), XlsxError> {
        match value {
            Value::Empty => Ok(()),
            Value::Number(days, Unit::Date) if DATES.contains(&(days + EPOCH)) => {
                self.number(row, column, days + EPOCH, Style::Date)
            }
            Value::Number(days, Unit::Date) => self.text(row, column, &format::date(*days), Style::Text),
            Value::Number(number, unit) => self.number(row, column, *number, Style::of_number(*number, *unit)),
            Value::Text(text) if format::reads_as_formula(text) => self.text(row, column, text, Style::GuardedText),
            Value::Text(text) => self.text(row, column, text, Style::Text),
            Value::Prompt(text) => self.text(row, column, text, Style::Prompt),
            Value::Status(status) => self.text(row, column, status.word(), Style::of_status(*status)),
            Value::Sheet(name) => {
                let link = Url::new(format!("internal:'{name}'!A1")).set_text(name);
                self.worksheet.write_url_with_format(row, column, link, self.formats.of(Style::Link)).map(drop)
            }
        }
    }

    fn number(&mut self, row: RowNum, column: ColNum, number: f64, style: Style) -> Result<(), XlsxError> {
        self.worksheet.write_number_with_format(row, column, number, self.formats.of(style)).map(drop)
    }

    fn text(&mut self, row: RowNum, column: ColNum, text: &str, style: Style) -> Result<(), XlsxError> {
        let mut text = markup::legal(text);
        if within(&text, LONGEST_TEXT).len() < text.len() {
            text = within(&text, LONGEST_TEXT - CUT.len()).to_owned() + CUT;
        }
        self.worksheet.write_string_with_format(row, column, text, self.formats.of(style)).map(drop)
    }
}

fn lines(value: &Value) -> usize {
    let (Value::Text(text) | Value::Prompt(text)) = value else { return 1 };
    text.lines().map(|line| line.chars().count().div_ceil(WIDEST_COLUMN).max(1)).sum()
}

/// About as many characters as it shows.
fn length(value: &Value) -> usize {
    match value {
        Value::Empty => 0,
        Value::Number(number, _) if number.abs() < 1e6 => 11,
        Value::Number(..) => 20,
        Value::Text(text) | Value::Prompt(text) | Value::Sheet(text) => text.chars().count(),
        Value::Status(status) => status.word().len(),
    }
}
