//! Which of a file's reading settings pass to the file that takes its place.
//!
//! What a person has set on the new file wins. An old setting carries over only if it still fits the cells.

use super::is_same_name;
use crate::data::{ColumnKind, ColumnSettings, Inspection, ReadSettings};

/// How a table was read, with some of its cells as they are written.
#[derive(Clone, Debug, Default)]
pub struct TableSample {
    pub inspection: Inspection,
    /// For each column, cells that have a value, from all over the table.
    pub cells: Vec<Vec<String>>,
}

/// The columns whose settings were not carried over.
#[derive(Debug, Default, PartialEq)]
pub struct Misfits {
    pub gone: Vec<String>,
    pub written_differently: Vec<String>,
}

/// How a column's cells are written, before any scale.
struct Notation {
    has_per_cent_signs: bool,
    /// Those that are not zero. None unless most cells are numbers.
    numbers: Option<Vec<f64>>,
}

impl TableSample {
    fn notation(&self, column: &str) -> Option<Notation> {
        let position = self.inspection.columns.iter().position(|other| is_same_name(&other.name, column))?;
        let cells = self.cells.get(position).map_or(&[][..], Vec::as_slice);
        let mark = if self.inspection.read.decimal.as_deref() == Some(",") { ',' } else { '.' };
        let number = |cell: &String| {
            let is_kept = |letter: &char| letter.is_ascii_digit() || [mark, '-', 'e', 'E'].contains(letter);
            cell.chars().filter(is_kept).collect::<String>().replace(',', ".").parse::<f64>().ok()
        };
        let numbers: Vec<f64> = cells.iter().filter_map(number).collect();
        let is_numeric = 2 * numbers.len() > cells.len();
        Some(Notation {
            has_per_cent_signs: cells.iter().any(|cell| cell.contains('%')),
            numbers: is_numeric.then(|| numbers.into_iter().filter(|&number| number != 0.0).collect()),
        })
    }
}

impl Notation {
    /// The median size, in powers of ten.
    fn magnitude(&self) -> Option<f64> {
        let mut sizes: Vec<f64> = self.numbers.as_ref()?.iter().map(|number| number.abs().log10()).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied()
    }

    fn share_negative(&self) -> f64 {
        let numbers = self.numbers.as_deref().unwrap_or_default();
        numbers.iter().filter(|&&number| number < 0.0).count() as f64 / numbers.len().max(1) as f64
    }

    /// Whether these cells are nearer to the old ones as written than to the old ones once scaled.
    fn needs_scale_of(&self, old: &Self, scale: f64) -> bool {
        let leeway = if scale.abs() == 1.0 { 1.0 } else { scale.abs().log10().abs() / 2.0 };
        let has_like_size = self.magnitude().zip(old.magnitude()).is_some_and(|(new, old)| (new - old).abs() < leeway);
        let has_like_sign = (self.share_negative() - old.share_negative()).abs() < 0.5;
        self.has_per_cent_signs == old.has_per_cent_signs && has_like_size && (scale > 0.0 || has_like_sign)
    }
}

impl ReadSettings {
    /// The settings of the column that has this name in the file, which a plan may spell differently.
    #[doc(hidden)]
    pub fn column(&self, name: &str) -> Option<&ColumnSettings> {
        let alike = || self.columns.iter().find(|(key, _)| is_same_name(key, name)).map(|(_, settings)| settings);
        self.columns.get(name).or_else(alike)
    }

    /// Ways to find the old table in a new file with these settings of its own. Of those that do equally well, the first
    /// is meant: the old sheet if there is one, and the old separator or header row only if they are needed.
    #[doc(hidden)]
    pub fn layouts_to_try(&self, old: &Self) -> Vec<Self> {
        let with_sheet = Self { sheet: self.sheet.clone().or_else(|| old.sheet.clone()), ..self.clone() };
        let with_layout = |base: &Self| Self {
            delimiter: base.delimiter.clone().or_else(|| old.delimiter.clone()),
            header_row: base.header_row.or(old.header_row),
            join_tables: base.join_tables || old.join_tables,
            ..base.clone()
        };
        let mut layouts: Vec<Self> = Vec::new();
        for layout in [with_sheet.clone(), with_layout(&with_sheet), self.clone(), with_layout(self)] {
            if !layouts.contains(&layout) {
                layouts.push(layout);
            }
        }
        layouts
    }

    /// Adds those of `old` that fit. `before` is the old table, and `after` the new one as these settings read it.
    #[doc(hidden)]
    pub fn inherit(&mut self, old: &Self, before: &TableSample, after: &TableSample) -> Misfits {
        // These three answer a question that the old cells left open. New cells may settle it for themselves.
        let found = &after.inspection.read;
        let is_unicode = found.encoding.as_ref().is_none_or(|encoding| encoding.starts_with("utf"));
        let mut carried = Self {
            encoding: old.encoding.clone().filter(|encoding| !is_unicode && !encoding.starts_with("utf")),
            decimal: old.decimal.clone().filter(|_| found.decimal.is_none()),
            date_order: old.date_order.clone().filter(|_| found.date_order.is_none()),
            missing: old.missing.iter().filter(|token| !self.missing.contains(token)).cloned().collect(),
            totals: old.totals.clone(),
            single_obligors: old.single_obligors,
            ..Self::default()
        };
        let mut misfits = Misfits::default();
        for (name, settings) in &old.columns {
            let column = after.inspection.columns.iter().find(|column| is_same_name(&column.name, name));
            let Some((column, now)) = column.zip(after.notation(name)) else {
                misfits.gone.push(name.clone());
                continue;
            };
            let own = self.column(&column.name).cloned().unwrap_or_default();
            let fitting = settings.fitting(before.notation(name).as_ref(), &now);
            let loses_scale = own.scale.is_none() && fitting.scale != settings.scale && settings.scale != Some(1.0);
            if loses_scale || (own.kind.is_none() && fitting.kind != settings.kind) {
                misfits.written_differently.push(column.name.clone());
            }
            if fitting != ColumnSettings::default() {
                carried.columns.insert(column.name.clone(), fitting);
            }
        }
        carried.merge(std::mem::take(self));
        *self = carried;
        misfits
    }
}

impl ColumnSettings {
    /// `then` is None if the old file could not be read, so that nothing can be shown to fit.
    fn fitting(&self, then: Option<&Notation>, now: &Notation) -> Self {
        let is_alike = then.is_some_and(|then| then.numbers.is_some() == now.numbers.is_some());
        Self {
            kind: self.kind.filter(|&kind| is_alike || kind == ColumnKind::Text),
            format: self.format.clone().filter(|_| is_alike),
            scale: self.scale.filter(|&scale| then.is_some_and(|then| now.needs_scale_of(then, scale))),
            // No cell shows whether the new file's rows run the same way in time, so that is asked again.
            order: None,
            ..self.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ColumnSummary;

    fn sample(cells: &[&str]) -> TableSample {
        let column = ColumnSummary { name: "pd".to_owned(), ..ColumnSummary::default() };
        let inspection = Inspection { columns: vec![column], ..Inspection::default() };
        TableSample { inspection, cells: vec![cells.iter().map(|&cell| cell.to_owned()).collect()] }
    }

    fn scaled(scale: f64) -> ReadSettings {
        let column = ColumnSettings { scale: Some(scale), ..ColumnSettings::default() };
        ReadSettings { columns: [("pd".to_owned(), column)].into(), ..ReadSettings::default() }
    }

    fn scale_after(mut own: ReadSettings, old_scale: f64, cells: &[&str]) -> Option<f64> {
        own.inherit(&scaled(old_scale), &sample(&["0.5", "4.25", "8"]), &sample(cells));
        own.column("pd")?.scale
    }

    #[test]
    fn a_scale_carries_over_only_to_cells_that_are_written_alike() {
        let after = |scale, cells: &[&str]| scale_after(ReadSettings::default(), scale, cells);
        assert_eq!(after(0.01, &["0.4", "0.9", "100"]), Some(0.01));
        assert_eq!(after(0.01, &["0.5%", "4.25%", "8%"]), None);
        assert_eq!(after(0.01, &["0.005", "0.0425", "1"]), None);
        assert_eq!(after(-1.0, &["1", "3", "9"]), Some(-1.0));
        assert_eq!(after(-1.0, &["-1", "-3", "-9"]), None);
    }

    #[test]
    fn what_is_set_on_the_new_file_wins() {
        assert_eq!(scale_after(scaled(0.0001), 0.01, &["1", "4", "9"]), Some(0.0001));
        let sheet = |name: &str| ReadSettings { sheet: Some(name.to_owned()), ..ReadSettings::default() };
        assert_eq!(sheet("Q2").layouts_to_try(&sheet("Q1")), [sheet("Q2")]);
    }
}
