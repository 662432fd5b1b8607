use serde::{Deserialize, Serialize};

use crate::{DateOrder, Decimal, Kind};

/// Overrides of what the reader would detect.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settings {
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    /// A label of the Encoding Standard, such as `windows-1252`.
    pub encoding: Option<String>,
    /// The line or sheet row of the header, from 1; 0 if there is none.
    pub header_row: Option<u32>,
    pub sheet: Option<String>,
    /// Tokens that mean "no value" in every column, besides the usual ones.
    pub missing: Vec<String>,
    pub date_order: Option<DateOrder>,
    /// Whether a later table with the same header belongs to the first.
    pub joins_tables: bool,
    pub columns: Vec<(String, ColumnSettings)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ColumnSettings {
    pub kind: Option<Kind>,
    pub scale: Option<f64>,
    /// The pattern of its dates, as for [`parse_with_format`](crate::parse_with_format).
    pub format: Option<String>,
    /// Tokens that mean "no value" in this column.
    pub missing: Vec<String>,
    /// Whether an empty cell, or a usual token such as `NULL`, is the number 0.
    pub blank_is_zero: bool,
    pub dash_is_zero: bool,
    /// Amounts in any other currency are missing.
    pub currency: Option<String>,
}
