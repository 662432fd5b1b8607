//! Basel's asset classes, under the labels by which a file names them.

use plumbline_stats::capital::basel::AssetClass;

use crate::data::frame::Rows;
use crate::prelude::*;

/// In the order of their labels, which is the order of a table by class.
pub const CLASSES: &[(&str, &str, AssetClass)] = &[
    ("bank", "Bank", AssetClass::Bank),
    ("corporate", "Corporate", AssetClass::Corporate),
    ("financial", "Large or unregulated financial", AssetClass::Financial),
    ("hvcre", "High-volatility real estate", AssetClass::VolatileRealEstate),
    ("mortgage", "Residential mortgage", AssetClass::Mortgage),
    ("other_retail", "Other retail", AssetClass::OtherRetail),
    ("revolving", "Revolving retail", AssetClass::Revolving),
    ("sovereign", "Sovereign", AssetClass::Sovereign),
    ("transactor", "Revolving retail, repaid in full", AssetClass::Transactor),
];

pub fn role() -> Role<Labels> {
    Role::group("Asset class").named(&["asset_class", "exposure_class"]).keeping_blanks()
}

/// The position in [`CLASSES`].
pub fn place_of(class: AssetClass) -> usize {
    CLASSES.iter().position(|entry| entry.2 == class).unwrap_or_default()
}

pub fn label_of(class: AssetClass) -> &'static str {
    CLASSES[place_of(class)].0
}

/// Each row's class. A row without one takes `otherwise`.
pub fn of_rows(rows: &Rows, labels: Option<&Labels>, otherwise: AssetClass) -> Result<Vec<AssetClass>> {
    let Some(labels) = labels else { return Ok(vec![otherwise; rows.count()]) };
    let classes: Vec<Option<AssetClass>> = labels.names.iter().map(|label| named(label)).collect();
    let class_of = |row: usize| {
        let Some(code) = labels.get(row) else { return Ok(otherwise) };
        classes[code].ok_or_else(|| {
            let known: Vec<&str> = CLASSES.iter().map(|entry| entry.0).collect();
            let problem = format!(", but it must be blank or one of {}.", known.join(", "));
            rows.unknown_label("asset_class", row, &labels.names[code], &known, &problem)
        })
    };
    (0..rows.count()).map(class_of).collect()
}

fn named(label: &str) -> Option<AssetClass> {
    let label = label.replace([' ', '-'], "_");
    CLASSES.iter().find(|entry| entry.0.eq_ignore_ascii_case(&label)).map(|entry| entry.2)
}
