//! SAS data sets (`sas7bdat`) and transport files (`xpt`). Every kind of missing value, `.` to `.Z`, is missing.

use std::ops::ControlFlow;

use encoding_rs::{UTF_8, WINDOWS_1252};
use plumbline_table::{Grid, Kind, Notice, ReadError, Settings};
use sas_xport::sas::SasVariableType;
use sas_xport::sas::xport::{XportDataset, XportReader, XportValue, XportVariable};
use sas7bdat::{CellValue, ColumnMeta, Dataset};

use crate::typed::{Columns, DAY_SECONDS, REPORT_ROWS, START_OF_1960, Value, set_encoding};
use crate::{Progress, damaged};

const DATA_SET: &str = "a SAS data set";
const TRANSPORT: &str = "a SAS transport file";
const TRANSPORT_LINE_BYTES: usize = 80;
/// The formats that show a count of seconds as a date, and the starts of whole families of them.
const SECOND_FORMATS: &str = "DATETIME DATEAMPM MDYAMPM DTDATE DTMONYY DTWKDATX DTYEAR DTYYQC EURDFDT \
    B8601DN B8601DT B8601DX B8601DZ B8601LX E8601DN E8601DT E8601DX E8601DZ E8601LX IS8601DN IS8601DT IS8601DZ";
const SECOND_FAMILIES: [&str; 1] = ["NLDATM"];
/// Likewise for a count of days.
const DAY_FORMATS: &str = "DATE DAY DOWNAME JULDAY JULIAN MINGUO MONNAME MONTH MONYY NENGO PDJULG PDJULI QTR QTRR \
    WEEKDATE WEEKDATX WEEKDAY WEEKU WEEKV WEEKW WORDDATE WORDDATX YEAR YYMON B8601DA E8601DA IS8601DA";
const DAY_FAMILIES: [&str; 7] = ["DDMMYY", "MMDDYY", "MMYY", "YYMM", "YYQ", "EURDF", "NLDATE"];

/// SAS has only numbers and text. A number is a date if its format shows it as one.
#[derive(Clone, Copy)]
enum Meaning {
    Number,
    Days,
    Seconds,
    Text,
}

impl Meaning {
    /// The format is such as `DATE9.`. A bank's own, such as `DAYSPD`, must not pass for one of SAS's.
    fn of_number(format: &str) -> Self {
        let name = format.trim().trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        let name = name.to_ascii_uppercase();
        let is_among = |formats: &str, families: &[&str]| {
            formats.split(' ').any(|format| format == name) || families.iter().any(|start| name.starts_with(start))
        };
        if is_among(SECOND_FORMATS, &SECOND_FAMILIES) {
            Self::Seconds
        } else if is_among(DAY_FORMATS, &DAY_FAMILIES) {
            Self::Days
        } else {
            Self::Number
        }
    }

    fn of_column(column: &ColumnMeta) -> Self {
        if column.logical_type.is_numeric() {
            Self::of_number(column.format.as_deref().unwrap_or(""))
        } else {
            Self::Text
        }
    }

    fn of_variable(variable: &XportVariable) -> Self {
        match variable.value_type() {
            SasVariableType::Character => Self::Text,
            SasVariableType::Numeric => Self::of_number(variable.full_format()),
        }
    }

    fn kind(self) -> Kind {
        match self {
            Self::Number => Kind::Number,
            Self::Days | Self::Seconds => Kind::Date,
            Self::Text => Kind::Text,
        }
    }

    fn value(self, number: f64) -> Value<'static> {
        match self {
            Self::Days => Value::Moment(START_OF_1960 + number.floor() * DAY_SECONDS),
            Self::Seconds => Value::Moment(START_OF_1960 + number),
            Self::Number | Self::Text => Value::Number(number),
        }
    }
}

pub(crate) fn read_data_set(file: Vec<u8>, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let data = Dataset::from_bytes(file).map_err(|cause| damaged(DATA_SET, cause))?;
    let rows = data.metadata().row_count.saturating_sub(data.metadata().deleted_row_count);
    let meanings: Vec<Meaning> = data.columns().iter().map(Meaning::of_column).collect();
    let headings = data.columns().iter().zip(&meanings).map(|(column, meaning)| (column.name.clone(), meaning.kind()));
    let mut columns = Columns::new("SAS", headings.collect(), rows)?;

    let (mut rows_read, mut outcome) = (0, Ok(()));
    let scan = data.scan().visit_rows(|row| {
        let mut cells = row.iter().zip(&meanings).enumerate();
        outcome = cells.try_for_each(|(column, (cell, &meaning))| columns.push(column, value_of(cell, meaning)));
        rows_read += 1;
        if rows_read % REPORT_ROWS == 0 {
            progress((rows_read as f64 / rows as f64).min(1.0));
        }
        Ok(if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    });
    scan.map_err(|cause| damaged(DATA_SET, cause))?;
    outcome?;
    if (rows_read as u64) < rows {
        return Err(damaged(DATA_SET, format!("it has {rows_read} of its {rows} rows")));
    }
    columns.finish()
}

fn value_of<'a>(cell: &CellValue<'a>, meaning: Meaning) -> Value<'a> {
    let number = match *cell {
        CellValue::Null | CellValue::Bytes(_) => return Value::Missing,
        CellValue::Str(text) => return Value::Text(text),
        CellValue::Int32(number) => number.into(),
        CellValue::Int64(number) => number as f64,
        CellValue::Float64(number) => number,
        CellValue::Date(date) => date.days_since_sas_epoch.into(),
        CellValue::DateTime(moment) => moment.seconds_since_sas_epoch as f64,
        CellValue::Time(time) => time.seconds_since_midnight.into(),
    };
    meaning.value(number)
}

/// A transport file may hold several data sets, among which the setting `sheet` chooses.
pub(crate) fn read_transport(file: &[u8], settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let failed = |cause| damaged(TRANSPORT, cause);
    let mut options = XportReader::options();
    options.encoding(set_encoding(settings)?.unwrap_or(UTF_8)).add_fallback_encoding(WINDOWS_1252);
    let mut next = options.from_reader(file).and_then(XportReader::next_dataset).map_err(failed)?;

    let (mut names, mut chosen, mut last_row_bytes) = (Vec::new(), None, 0);
    while let Some(mut data) = next {
        let name = data.schema().dataset_name().to_owned();
        let is_wanted = settings.sheet.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(&name));
        if is_wanted && chosen.is_none() {
            chosen = Some((name.clone(), read_member(&mut data, file.len(), progress)?));
        }
        names.push(name);
        last_row_bytes = row_bytes(data.schema().variables());
        next = data.next_dataset().map_err(failed)?;
    }
    if !ends_after_a_row(file, last_row_bytes) {
        return Err(damaged(TRANSPORT, "its last row is incomplete"));
    }

    let (name, mut grid) = chosen.ok_or_else(|| match &settings.sheet {
        Some(wanted) => {
            ReadError::Setting(format!("has no data set \"{wanted}\". Choose one of: {}.", names.join(", ")))
        }
        None => damaged(TRANSPORT, "it holds no data set"),
    })?;
    if names.len() > 1 {
        if settings.sheet.is_none() {
            let count = names.len();
            let message =
                format!("The file has {count} data sets, and \"{name}\" was read. Set the sheet to read another.");
            grid.notices.push(Notice { code: "sheet_assumed", message });
        }
        (grid.layout.sheet, grid.layout.sheets) = (Some(name), names);
    }
    Ok(grid)
}

fn row_bytes(variables: &[XportVariable]) -> usize {
    variables.iter().map(|variable| usize::from(variable.value_length())).sum()
}

/// A transport file does not count its rows, so this is the one sign that some are lost. The rows of its last data set
/// follow a header line, and spaces fill up the line on which they end.
fn ends_after_a_row(file: &[u8], row_bytes: usize) -> bool {
    let lines = file.rchunks(TRANSPORT_LINE_BYTES).position(|line| line.starts_with(b"HEADER RECORD*******OBS"));
    let spare_bytes = lines.and_then(|lines| (lines * TRANSPORT_LINE_BYTES).checked_rem(row_bytes));
    spare_bytes.is_some_and(|spare| file[file.len() - spare..].iter().all(|&byte| byte == b' ' || byte == 0))
}

fn read_member(data: &mut XportDataset<&[u8]>, file_bytes: usize, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let variables = data.schema().variables();
    let row_bytes = row_bytes(variables);
    let is_overlong = |variable: &XportVariable| {
        variable.value_type() == SasVariableType::Numeric && usize::from(variable.value_length()) > size_of::<f64>()
    };
    if row_bytes == 0 || variables.iter().any(is_overlong) {
        return Err(damaged(TRANSPORT, "its columns have impossible lengths"));
    }
    let meanings: Vec<Meaning> = variables.iter().map(Meaning::of_variable).collect();
    let heading = |variable: &XportVariable| (variable.full_name().to_owned(), Meaning::of_variable(variable).kind());
    let mut columns = Columns::new("SAS transport", variables.iter().map(heading).collect(), 0)?;

    let mut rows_read = 0;
    while let Some(record) = data.next_record().map_err(|cause| damaged(TRANSPORT, cause))? {
        for (column, (cell, meaning)) in record.iter().zip(&meanings).enumerate() {
            let value = match cell {
                XportValue::Character(text) => Value::Text(text),
                XportValue::Number(number) => meaning.value(*number),
            };
            columns.push(column, value)?;
        }
        rows_read += 1;
        if rows_read % REPORT_ROWS == 0 {
            progress((rows_read as f64 * row_bytes as f64 / file_bytes as f64).min(1.0));
        }
    }
    columns.finish()
}
