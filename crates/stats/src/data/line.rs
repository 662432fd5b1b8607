//! Least squares on a constant and one predictor.

use super::moments;

#[derive(Clone, Copy, Debug)]
pub struct Line {
    count: f64,
    mean_x: f64,
    mean_y: f64,
    squares_x: f64,
    /// NaN if the predictor varies by no more than rounding.
    pub slope: f64,
    pub residual_variance: f64,
}

impl Line {
    pub fn fit(x: &[f64], y: &[f64]) -> Self {
        let (count, mean_x, mean_y) = (x.len() as f64, moments::mean(x), moments::mean(y));
        let centred = || x.iter().zip(y).map(|(x, y)| (x - mean_x, y - mean_y));
        let squares_x = moments::sum(centred().map(|(x, _)| x * x));
        let varies = (squares_x / count).sqrt() > 1e-12 * mean_x.abs();
        let slope = if varies { moments::sum(centred().map(|(x, y)| x * y)) / squares_x } else { f64::NAN };
        let residual_squares = moments::sum(centred().map(|(x, y)| (y - slope * x).powi(2)));
        let residual_variance = moments::ratio(residual_squares, count - 2.0);
        Self { count, mean_x, mean_y, squares_x, slope, residual_variance }
    }

    pub fn df(&self) -> f64 {
        self.count - 2.0
    }

    pub fn slope_standard_error(&self) -> f64 {
        (self.residual_variance / self.squares_x).sqrt()
    }

    pub fn at(&self, x: f64) -> f64 {
        self.mean_y + self.slope * (x - self.mean_x)
    }

    /// The standard error of a new outcome at `x` about the line.
    pub fn prediction_error(&self, x: f64) -> f64 {
        (self.residual_variance * (1.0 + 1.0 / self.count + (x - self.mean_x).powi(2) / self.squares_x)).sqrt()
    }
}
