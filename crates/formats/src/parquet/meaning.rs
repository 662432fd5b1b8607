//! What the whole numbers and the bytes of a Parquet column stand for.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;
use plumbline_table::{Kind, ReadError};

use super::{Visitor, damaged};
use crate::typed::{DAY_SECONDS, Value};

/// The digits that 128 bits always hold.
const MOST_DECIMAL_DIGITS: i32 = 38;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Number,
    Unsigned,
    Decimal {
        scale: u8,
    },
    Days,
    /// Since 1970, in units of ten to the power of `-scale` seconds.
    Moment {
        scale: u8,
        is_in_utc: bool,
    },
    /// Text and truth values. Bytes that are no text, such as a UUID, are written in hexadecimal.
    Text,
}

fn scale_of(unit: &TimeUnit) -> u8 {
    match unit {
        TimeUnit::MILLIS => 3,
        TimeUnit::MICROS => 6,
        TimeUnit::NANOS => 9,
    }
}

impl Meaning {
    /// None for what a cell cannot hold. A time of day is read as its seconds.
    pub(super) fn of(column: &ColumnDescriptor) -> Option<Self> {
        if column.max_rep_level() > 0 {
            return None;
        }
        // Older programs write only the converted type, and the library fills it in for the newer ones where it can.
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(moment)), _) => {
                Self::Moment { scale: scale_of(&moment.unit), is_in_utc: moment.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(time)), _) => Self::Decimal { scale: scale_of(&time.unit) },
            (Some(LogicalType::Float16), _) | (_, ConvertedType::INTERVAL | ConvertedType::BSON) => return None,
            (_, ConvertedType::DECIMAL) if column.type_precision() > MOST_DECIMAL_DIGITS => return None,
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale().try_into().ok()? },
            (_, ConvertedType::DATE) => Self::Days,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { scale: 3, is_in_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { scale: 6, is_in_utc: true },
            (_, ConvertedType::TIME_MILLIS) => Self::Decimal { scale: 3 },
            (_, ConvertedType::TIME_MICROS) => Self::Decimal { scale: 6 },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => match column.physical_type() {
                Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE => Self::Number,
                // Spark and Hive write their times so, after turning them into UTC.
                Type::INT96 => Self::Moment { scale: 0, is_in_utc: true },
                Type::BOOLEAN | Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => Self::Text,
            },
        })
    }

    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Number | Self::Unsigned | Self::Decimal { .. } => Kind::Number,
            Self::Days | Self::Moment { .. } => Kind::Date,
            Self::Text => Kind::Text,
        }
    }

    pub(super) fn is_in_utc(self) -> bool {
        matches!(self, Self::Moment { is_in_utc: true, .. })
    }

    pub(super) fn of_int32(self, number: i32) -> Value<'static> {
        match self {
            Self::Unsigned => Value::whole(number.cast_unsigned()),
            _ => self.of_int64(number.into()),
        }
    }

    pub(super) fn of_int64(self, number: i64) -> Value<'static> {
        match self {
            Self::Unsigned => Value::whole(number.cast_unsigned()),
            Self::Decimal { scale } => Value::Decimal { digits: number.into(), scale },
            Self::Days => Value::Moment(number as f64 * DAY_SECONDS),
            Self::Moment { scale, .. } => Value::Moment(number.div_euclid(10_i64.pow(scale.into())) as f64),
            Self::Number | Self::Text => Value::whole(number),
        }
    }

    pub(super) fn visit_bytes(self, bytes: &[u8], visit: Visitor<'_>) -> Result<(), ReadError> {
        if let Self::Decimal { scale } = self {
            let digits = from_big_endian(bytes).ok_or_else(|| damaged("a decimal number is too long"))?;
            return visit(Value::Decimal { digits, scale });
        }
        match std::str::from_utf8(bytes) {
            Ok(text) => visit(Value::Text(text)),
            Err(_) => visit(Value::Text(&bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>())),
        }
    }
}

/// In two's complement, of any length.
fn from_big_endian(bytes: &[u8]) -> Option<i128> {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
    bytes.iter().try_fold(sign, |number: i128, &byte| number.checked_mul(256)?.checked_add(byte.into()))
}
