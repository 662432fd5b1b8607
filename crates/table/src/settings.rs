use crate::{DateOrder, Decimal, Kind};

/// Overrides of what the reader would detect.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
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
    pub columns: Vec<(String, ColumnSettings)>,
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ColumnSettings {
    pub kind: Option<Kind>,
    pub scale: Option<f64>,
}
