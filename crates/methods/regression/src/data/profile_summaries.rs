//! The figures that supervisory returns ask of a file's numbers: weighted means, quantiles, and sums by bucket.

use plumbline_method::common::buckets::Buckets;
use plumbline_method::data::whole::WholeColumn;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments::{Mean, Sum};
use plumbline_stats::data::quantile;

use super::profile::Profile;

const MOST_LEVELS: usize = 1000;

/// Of the numbers in some rows of a column.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    count: usize,
    sum: Sum,
    weighted: Mean,
}

impl Summary {
    pub(super) fn of(column: &WholeColumn, weights: Option<&[f64]>) -> Self {
        Self::by_group(column, weights, 1, &|_| 0)[0]
    }

    fn by_group(
        column: &WholeColumn,
        weights: Option<&[f64]>,
        groups: usize,
        group_of: &dyn Fn(usize) -> usize,
    ) -> Vec<Self> {
        let mut summaries = vec![Self::default(); groups];
        for (row, &value) in column.numbers.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let summary = &mut summaries[group_of(row)];
            summary.count += 1;
            summary.sum.add(value);
            if let Some(weights) = weights {
                summary.weighted.add(value, weights[row]);
            }
        }
        summaries
    }

    pub(super) fn sum(&self) -> f64 {
        self.sum.value()
    }

    /// There is none if no number has a weight above 0.
    pub(super) fn weighted_mean(&self) -> Option<f64> {
        Some(self.weighted.value()).filter(|mean| !mean.is_nan())
    }
}

pub(super) fn weighted_mean_record(weighted_mean: Option<f64>) -> Record {
    Record::new().number("weighted_mean", "Weighted mean", weighted_mean)
}

pub(super) fn checked_levels(levels: Option<&[f64]>) -> Result<&[f64]> {
    let levels = levels.unwrap_or_default();
    if levels.len() > MOST_LEVELS {
        return Err(Error::limit_exceeded("The limit is 1,000 levels. Use fewer.").at_option("levels"));
    }
    Ok(levels)
}

pub(super) fn quantile_row(name: &str, sorted: &[f64], level: f64) -> Record {
    let quantile = quantile::inclusive(sorted, level);
    Record::new()
        .text("column", "Column", name)
        .percent("level", "Level", level)
        .number("quantile", "Quantile", quantile)
}

/// Every bucket of the column called `name`, and after them its blanks if it has any.
pub(super) fn add_buckets(
    report: &mut Report,
    profiles: &[Profile],
    (name, values): (&str, &[f64]),
    buckets: &Buckets,
    weights: Option<&[f64]>,
) {
    let blanks = buckets.count();
    let places: Vec<usize> =
        values.iter().map(|&value| if value.is_nan() { blanks } else { buckets.of(value) }).collect();
    let groups = blanks + usize::from(places.contains(&blanks));
    let numeric = profiles.iter().filter(|profile| profile.is_numeric());
    let columns: Vec<(&str, Vec<Summary>)> = numeric
        .map(|profile| (profile.name, Summary::by_group(profile.column, weights, groups, &|row| places[row])))
        .collect();

    let mut rows = Vec::new();
    for place in 0..groups {
        let of_blanks = || Record::new().count("bucket", "Bucket", None::<usize>).text("range", "Range", "(missing)");
        for (column, summaries) in &columns {
            let summary = summaries[place];
            rows.push(
                (if place < blanks { buckets.record(place) } else { of_blanks() })
                    .text("column", "Column", *column)
                    .count("n", "Numbers", summary.count)
                    .number("mean", "Mean", (summary.count > 0).then(|| summary.sum() / summary.count as f64))
                    .number("sum", "Sum", summary.sum())
                    .and(weights.map(|_| weighted_mean_record(summary.weighted_mean()))),
            );
        }
    }
    report.table("buckets", &format!("By bucket of {}", format::shortened(name, 40)), rows);
    buckets.warn_if_unsuited(report);
}
