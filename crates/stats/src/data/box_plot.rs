//! Tukey's box plot, with type 7 quartiles.

use super::quantile;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoxPlot {
    pub count: usize,
    pub lower_quartile: f64,
    pub median: f64,
    pub upper_quartile: f64,
    /// The furthest values within one and a half box heights of the box, but never inside it.
    pub whiskers: (f64, f64),
    /// How many values lie beyond the whiskers.
    pub outliers: usize,
}

impl BoxPlot {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let sorted = quantile::sorted(values);
        let [lower_quartile, median, upper_quartile] = [0.25, 0.5, 0.75].map(|at| quantile::inclusive(&sorted, at));
        let reach = 1.5 * (upper_quartile - lower_quartile);
        let near =
            || sorted.iter().copied().filter(|value| (lower_quartile - reach..=upper_quartile + reach).contains(value));
        Self {
            count: sorted.len(),
            lower_quartile,
            median,
            upper_quartile,
            whiskers: (near().fold(lower_quartile, f64::min), near().fold(upper_quartile, f64::max)),
            outliers: sorted.len() - near().count(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whisker_never_ends_inside_the_box() {
        let plot = BoxPlot::of([1.0, 1.0, 1.0, 101.0]);
        assert_eq!((plot.upper_quartile, plot.whiskers, plot.outliers), (26.0, (1.0, 26.0), 1));
    }
}
