//! The p-value of a statistic whose distribution is simulated.

/// A run within this of the observed statistic counts as just as extreme.
pub const TIE: f64 = 1e-6;

/// The observed statistic counts as one run, so the result is never 0.
pub fn p_value(as_extreme: f64, runs: f64) -> f64 {
    (1.0 + as_extreme) / (1.0 + runs)
}

/// For a statistic whose large values are extreme. A run without a statistic counts as extreme.
pub fn upper_p_value(observed: f64, runs: &[f64]) -> f64 {
    let milder = runs.iter().filter(|&&run| run < observed - TIE).count();
    p_value((runs.len() - milder) as f64, runs.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_tie_is_as_extreme() {
        assert_eq!(upper_p_value(2.0, &[1.0, 2.0 - 1e-7, 3.0]), 0.75);
    }
}
