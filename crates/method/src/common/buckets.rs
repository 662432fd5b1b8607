//! The buckets between rising edges, open at both ends. A value on an edge goes to the bucket above.

use crate::prelude::*;

const MOST_EDGES: usize = 199;

pub fn edges_option() -> Setting<Vec<f64>> {
    Setting::number("Bucket edges")
        .list()
        .default([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
        .help("Rising, and at most 199. A value on an edge goes to the bucket above. The default is the ECB's 12 segments.")
        .advanced()
}

/// A few realised CCFs can be huge, so it is the bulk that tells rates from amounts.
pub fn are_rates(values: &[f64]) -> bool {
    4 * values.iter().filter(|value| value.abs() > 3.0).count() <= values.len()
}

/// The unit in which the buckets of these values are named.
pub fn unit_of(values: &[f64]) -> Unit {
    if are_rates(values) { Unit::Percent } else { Unit::Number }
}

/// Here a bucket is a place from 0. Results number them from 1.
pub struct Buckets {
    /// At least one.
    edges: Vec<f64>,
    unit: Unit,
}

impl Buckets {
    pub fn new(edges: &[f64], unit: Unit) -> Result<Self> {
        if let Some(pair) = edges.windows(2).find(|pair| pair[0] >= pair[1]) {
            let message = format!(
                "The bucket edges must rise, but {} is followed by {}. Sort them and remove repeats.",
                as_given(pair[0]),
                as_given(pair[1])
            );
            return Err(Error::invalid_option(message).at_option("edges"));
        }
        if edges.len() > MOST_EDGES {
            return Err(
                Error::limit_exceeded("The limit is 199 edges, which make 200 buckets. Use fewer.").at_option("edges")
            );
        }
        Ok(Self { edges: edges.to_vec(), unit })
    }

    pub fn count(&self) -> usize {
        self.edges.len() + 1
    }

    pub fn of(&self, value: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= value)
    }

    pub fn of_each(&self, values: &[f64]) -> Vec<usize> {
        values.iter().map(|&value| self.of(value)).collect()
    }

    /// The rows of each occupied bucket, by rising bucket.
    pub fn rows_by(&self, values: &[f64]) -> Vec<(usize, Vec<usize>)> {
        let mut rows = vec![Vec::new(); self.count()];
        values.iter().enumerate().for_each(|(row, &value)| rows[self.of(value)].push(row));
        rows.into_iter().enumerate().filter(|(_, rows)| !rows.is_empty()).collect()
    }

    /// The first bucket is taken to start no later than 0, and the last to end no earlier than 1.
    pub fn midpoints(&self) -> Vec<f64> {
        let (start, end) = (self.edges.first().map(|edge| edge.min(0.0)), self.edges.last().map(|edge| edge.max(1.0)));
        let limits: Vec<f64> = start.into_iter().chain(self.edges.iter().copied()).chain(end).collect();
        limits.windows(2).map(|ends| ends[0].midpoint(ends[1])).collect()
    }

    /// "< 5%", "5–10%" or "≥ 100%".
    pub fn range(&self, bucket: usize) -> String {
        let edge = |place: usize| {
            self.edges.get(place).map(|&edge| match self.unit {
                Unit::Percent => format::level(edge),
                _ => format::without_trailing_zeros(format::number(edge)),
            })
        };
        match (bucket.checked_sub(1).and_then(edge), edge(bucket)) {
            (Some(from), Some(to)) => format!("{}–{to}", from.trim_end_matches('%')),
            (Some(from), None) => format!("≥ {from}"),
            (None, to) => format!("< {}", to.unwrap_or_default()),
        }
    }

    pub fn axis(&self, label: &str) -> Axis {
        Axis::categories(label, (0..self.count()).map(|bucket| self.range(bucket)))
    }

    /// The start of a table's row.
    pub fn record(&self, bucket: usize) -> Record {
        Record::new().count("bucket", "Bucket", bucket + 1).text("range", "Range", self.range(bucket))
    }

    /// For methods whose figures rest on the buckets, which mean nothing if they were made for rates and hold amounts.
    pub fn warn_if_unsuited(&self, report: &mut Report) {
        if self.unit != Unit::Percent && self.edges.last().is_some_and(|&edge| edge <= 1.0) {
            report.warn(
                "edges_unsuited",
                "The bucket edges are for rates from 0 to 1, but the values are far larger. If they are in per cent, give their columns a \
                 scale of 0.01. If they are amounts, set the edges.",
            );
        }
    }
}
