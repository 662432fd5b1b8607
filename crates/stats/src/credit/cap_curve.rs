//! Van der Burgt's exponential curve for the cumulative accuracy profile (CAP).

use super::obligors::Totals;
use crate::Result;
use crate::data::moments::sum;
use crate::numerics::roots;

/// The range in which the concavity is sought.
pub const CONCAVITIES: (f64, f64) = (0.01, 500.0);
const SCAN_STEPS: usize = 199;

/// One grade's stretch of the observed profile, which starts at the worst grade.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The share of obligors in worse grades.
    pub start: f64,
    /// The grade's own share of obligors.
    pub width: f64,
    /// The share of obligors in this grade or worse.
    pub end: f64,
    /// The share of defaults in this grade or worse; NaN without defaults.
    pub captured: f64,
}

impl Step {
    pub fn middle(&self) -> f64 {
        self.start + self.width / 2.0
    }
}

/// Grades and steps are best first.
pub fn profile(grades: &[Totals]) -> Vec<Step> {
    let obligors: f64 = grades.iter().map(|grade| grade.obligors).sum();
    let defaults: f64 = grades.iter().map(|grade| grade.defaults).sum();
    let step = |left: &mut (f64, f64), grade: &Totals| {
        let (end, captured) = (left.0 / obligors, left.1 / defaults);
        *left = (left.0 - grade.obligors, left.1 - grade.defaults);
        Some(Step { start: left.0 / obligors, width: grade.obligors / obligors, end, captured })
    };
    grades.iter().scan((obligors, defaults), step).collect()
}

/// C(x) = (1 − exp(−k x)) / (1 − exp(−k)).
#[derive(Clone, Copy, Debug)]
pub struct CapCurve {
    pub concavity: f64,
}

/// The best concavity lies at or beyond one end of the range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfRange {
    Flat,
    Steep,
}

pub type Fit = Result<std::result::Result<CapCurve, OutOfRange>>;

impl CapCurve {
    pub fn with_ratio(ratio: f64, default_rate: f64) -> Fit {
        let excess = |concavity| Self { concavity }.accuracy_ratio(default_rate) - ratio;
        let (least, greatest) = CONCAVITIES;
        Ok(match (excess(least), excess(greatest)) {
            (low, _) if low > 0.0 => Err(OutOfRange::Flat),
            (_, high) if high < 0.0 => Err(OutOfRange::Steep),
            _ => Ok(Self { concavity: roots::between(excess, least, greatest)? }),
        })
    }

    /// The least-squares fit to a profile that has defaults.
    pub fn through(profile: &[Step]) -> Fit {
        let (least, greatest) = CONCAVITIES;
        let scanned = |index: usize| least * (greatest / least).powf(index as f64 / SCAN_STEPS as f64);
        // From the steep end, because an error that has rounded to 0 is still falling.
        let errors = (0..=SCAN_STEPS).rev().map(|index| (index, Self { concavity: scanned(index) }.rms_error(profile)));
        let gradient = |concavity| Self { concavity }.error_gradient(profile);
        Ok(match errors.min_by(|left, right| left.1.total_cmp(&right.1)).map_or(0, |best| best.0) {
            0 => Err(OutOfRange::Flat),
            SCAN_STEPS => Err(OutOfRange::Steep),
            best => Ok(Self { concavity: roots::between(gradient, scanned(best - 1), scanned(best + 1))? }),
        })
    }

    fn rise(self, share: f64) -> f64 {
        -(-self.concavity * share).exp_m1()
    }

    pub fn at(self, share: f64) -> f64 {
        self.rise(share) / self.rise(1.0)
    }

    pub fn slope(self, share: f64) -> f64 {
        self.concavity * (-self.concavity * share).exp() / self.rise(1.0)
    }

    pub fn mean_slope(self, step: &Step) -> f64 {
        self.slope(step.start) * self.rise(step.width) / (self.concavity * step.width)
    }

    pub fn accuracy_ratio(self, default_rate: f64) -> f64 {
        (2.0 / self.rise(1.0) - 2.0 / self.concavity - 1.0) / (1.0 - default_rate)
    }

    pub fn rms_error(self, profile: &[Step]) -> f64 {
        (sum(profile.iter().map(|step| (step.captured - self.at(step.end)).powi(2))) / profile.len() as f64).sqrt()
    }

    /// A positive multiple of the squared error's derivative in the concavity.
    fn error_gradient(self, profile: &[Step]) -> f64 {
        let change = |share: f64| share * self.slope(share) - self.at(share) * self.slope(1.0);
        sum(profile.iter().map(|step| (self.at(step.end) - step.captured) * change(step.end)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn with_defaults(defaults: [f64; 3]) -> Vec<Step> {
        profile(&defaults.map(|defaults| Totals { obligors: 100.0, defaults, pd: f64::NAN }))
    }

    #[test]
    fn defaults_that_halve_from_grade_to_grade_are_fitted_exactly() {
        let curve = CapCurve::through(&with_defaults([2.0, 4.0, 8.0])).unwrap().unwrap();
        assert_close(curve.concavity, 3.0 * 2f64.ln(), 1e-12);
    }

    #[test]
    fn perfect_and_useless_rankings_have_no_curve() {
        assert_eq!(CapCurve::through(&with_defaults([0.0, 0.0, 5.0])).unwrap().unwrap_err(), OutOfRange::Steep);
        assert_eq!(CapCurve::through(&with_defaults([5.0, 5.0, 5.0])).unwrap().unwrap_err(), OutOfRange::Flat);
    }
}
