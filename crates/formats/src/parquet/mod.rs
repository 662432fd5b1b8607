//! Parquet files, read one column of one group of rows at a time.

mod meaning;
mod zstandard;

use std::fmt::Display;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use plumbline_table::{Grid, MAX_BYTES, Notice, ReadError, too_large};

use self::meaning::Meaning;
use self::zstandard::ZstandardPages;
use crate::Progress;
use crate::typed::{Columns, DAY_SECONDS, Value};

const BATCH_ROWS: usize = 8192;

fn damaged(cause: impl Display) -> ReadError {
    crate::damaged("a Parquet file", cause)
}

/// One of the file's columns that a table can hold.
struct Field {
    /// Among the file's columns.
    position: usize,
    name: String,
    meaning: Meaning,
}

pub(crate) fn read(file: Vec<u8>, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let file = Arc::new(Bytes::from(file));
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&*file).map_err(damaged)?;
    let rows = checked_rows(&metadata)?;
    let (mut fields, mut left_out) = (Vec::new(), Vec::new());
    for (position, column) in metadata.file_metadata().schema_descr().columns().iter().enumerate() {
        match Meaning::of(column) {
            Some(meaning) => fields.push(Field { position, name: column.path().string(), meaning }),
            None => left_out.extend(column.path().parts().first().cloned()),
        }
    }

    let headings = fields.iter().map(|field| (field.name.clone(), field.meaning.kind())).collect();
    let mut columns = Columns::new("Parquet", headings, rows)?;
    let (mut in_utc, mut cells_read) = (Vec::new(), 0.0);
    for (column, field) in fields.iter().enumerate() {
        let mut has_time_of_day = false;
        for group in metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let chunk = group.columns().get(field.position).ok_or_else(|| damaged("a column is lost"))?;
            let group_rows = group.num_rows() as usize;
            let reader = get_column_reader(chunk.column_descr_ptr(), pages_of(&file, chunk, group_rows)?);
            let chunk = Chunk { rows: group_rows, level_of_a_value: chunk.column_descr().max_def_level() };
            chunk.visit(reader, field.meaning, &mut |value| {
                has_time_of_day |= matches!(value, Value::Moment(seconds) if seconds % DAY_SECONDS != 0.0);
                columns.push(column, value)
            })?;
            cells_read += group_rows as f64;
            progress(cells_read / (rows as f64 * fields.len() as f64));
        }
        if has_time_of_day && field.meaning.is_in_utc() {
            in_utc.push(field.name.as_str());
        }
    }

    let mut grid = columns.finish()?;
    left_out.dedup();
    if !left_out.is_empty() {
        let message =
            format!("Columns that hold lists or other compound values were left out: {}.", left_out.join(", "));
        grid.notices.push(Notice { code: "columns_left_out", message });
    }
    if !in_utc.is_empty() {
        let message = format!(
            "The times in {} were read in UTC, in which a local midnight can fall on the day before. If the day matters, export them as dates.",
            in_utc.join(", ")
        );
        grid.notices.push(Notice { code: "times_in_utc", message });
    }
    Ok(grid)
}

/// The number of rows, if what the file says of itself is possible and within the limits.
fn checked_rows(metadata: &ParquetMetaData) -> Result<u64, ReadError> {
    let count = |number: i64| u64::try_from(number).map_err(|_| damaged("a size or a place is negative"));
    let (mut rows, mut unpacked_bytes) = (0_u64, 0_u64);
    for group in metadata.row_groups() {
        rows = rows.saturating_add(count(group.num_rows())?);
        for chunk in group.columns() {
            unpacked_bytes = unpacked_bytes.saturating_add(count(chunk.uncompressed_size())?);
            count(chunk.compressed_size())?;
            count(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()))?;
        }
    }
    if rows != count(metadata.file_metadata().num_rows())? {
        return Err(damaged("its counts of rows disagree"));
    }
    if unpacked_bytes > MAX_BYTES {
        return Err(too_large("unpacks to over 1.5 GB"));
    }
    Ok(rows)
}

fn pages_of(file: &Arc<Bytes>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Box<dyn PageReader>, ReadError> {
    let pages = |chunk| SerializedPageReader::new(Arc::clone(file), chunk, rows, None).map_err(damaged);
    match chunk.compression() {
        Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::GZIP(_) => Ok(Box::new(pages(chunk)?)),
        Compression::ZSTD(_) => {
            let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build();
            let as_stored = as_stored.map_err(damaged)?;
            Ok(Box::new(ZstandardPages::new(Box::new(pages(&as_stored)?), chunk.uncompressed_size() as u64)))
        }
        _ => Err(ReadError::Unreadable(format!(
            "is compressed with {:?}, which Plumbline cannot undo. Save it with Snappy, gzip or Zstandard.",
            chunk.compression_codec()
        ))),
    }
}

type Visitor<'a> = &'a mut dyn FnMut(Value<'_>) -> Result<(), ReadError>;

/// One column's part of one group of rows.
struct Chunk {
    rows: usize,
    /// The definition level of a row that has a value. It is 0 if every row must have one.
    level_of_a_value: i16,
}

impl Chunk {
    fn visit(&self, reader: ColumnReader, meaning: Meaning, visit: Visitor<'_>) -> Result<(), ReadError> {
        use ColumnReader::*;
        match reader {
            BoolColumnReader(reader) => {
                self.each(reader, visit, |&flag, visit| visit(Value::Text(if flag { "TRUE" } else { "FALSE" })))
            }
            Int32ColumnReader(reader) => self.each(reader, visit, |&number, visit| visit(meaning.of_int32(number))),
            Int64ColumnReader(reader) => self.each(reader, visit, |&number, visit| visit(meaning.of_int64(number))),
            Int96ColumnReader(reader) => {
                self.each(reader, visit, |moment, visit| visit(Value::Moment(moment.to_seconds() as f64)))
            }
            FloatColumnReader(reader) => self.each(reader, visit, |&number, visit| visit(Value::Single(number))),
            DoubleColumnReader(reader) => self.each(reader, visit, |&number, visit| visit(Value::Number(number))),
            ByteArrayColumnReader(reader) => {
                self.each(reader, visit, |bytes, visit| meaning.visit_bytes(bytes.data(), visit))
            }
            FixedLenByteArrayColumnReader(reader) => {
                self.each(reader, visit, |bytes, visit| meaning.visit_bytes(bytes.data(), visit))
            }
        }
    }

    /// Tells `visit` of the missing values itself, and leaves the others to `visit_stored`.
    fn each<Stored: DataType>(
        &self,
        mut reader: ColumnReaderImpl<Stored>,
        visit: Visitor<'_>,
        visit_stored: impl Fn(&Stored::T, Visitor<'_>) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let (mut levels, mut values, mut rows_left) = (Vec::new(), Vec::new(), self.rows);
        while rows_left > 0 {
            levels.clear();
            values.clear();
            let batch = reader.read_records(rows_left.min(BATCH_ROWS), Some(&mut levels), None, &mut values);
            let (rows, ..) = batch.map_err(damaged)?;
            if rows == 0 {
                return Err(damaged("a column has too few rows"));
            }
            rows_left -= rows;
            levels.resize(rows, 0);
            let mut stored = values.iter();
            for &level in &levels {
                if level < self.level_of_a_value {
                    visit(Value::Missing)?;
                } else {
                    visit_stored(stored.next().ok_or_else(|| damaged("a column has too few values"))?, visit)?;
                }
            }
        }
        Ok(())
    }
}
