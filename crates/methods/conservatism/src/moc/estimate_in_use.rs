//! The estimates that a bank uses, against the final values that their margins call for.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::aggregation::Aggregate;

use crate::groups;

pub(crate) struct InUse<'a> {
    pub(crate) names: &'a [&'a str],
    pub(crate) grades: &'a [Aggregate],
    /// One for each grade, and NaN for a blank.
    pub(crate) estimates: Vec<f64>,
    /// The share of a final value that rounding may take off it.
    pub(crate) tolerance: f64,
}

impl InUse<'_> {
    fn shortfall(&self, place: usize) -> f64 {
        self.grades[place].final_value - self.estimates[place]
    }

    fn falls_short(&self, place: usize) -> bool {
        self.shortfall(place) > (self.tolerance + 1e-12) * self.grades[place].final_value.abs()
    }

    fn places(&self, holds: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.grades.len()).filter(|&place| holds(place)).collect()
    }

    fn named(&self, places: &[usize]) -> String {
        groups::named_grades(&places.iter().map(|&place| self.names[place]).collect::<Vec<_>>())
    }

    pub(crate) fn values(&self) -> Record {
        Record::new().count(
            "below_final",
            "Grades in use below their final value",
            self.places(|place| self.falls_short(place)).len(),
        )
    }

    pub(crate) fn record(&self, place: usize) -> Record {
        let estimate = Some(self.estimates[place]).filter(|estimate| !estimate.is_nan());
        Record::new().number("production_estimate", "In use", estimate)
    }

    pub(crate) fn marks(&self) -> impl Iterator<Item = Point> {
        let mark = |place: usize| {
            Point::from((place, self.estimates[place])).with_tone(self.falls_short(place).then_some(Tone::Fail))
        };
        self.places(|place| !self.estimates[place].is_nan()).into_iter().map(mark)
    }

    pub(crate) fn conclusion(&self) -> (Verdict, String) {
        let short = self.places(|place| self.falls_short(place));
        let relative = |place: usize| self.shortfall(place) / self.grades[place].final_value.abs();
        if let Some(&worst) = short.iter().max_by(|&&left, &&right| relative(left).total_cmp(&relative(right))) {
            let (in_use, final_value) =
                (format::number(self.estimates[worst]), format::number(self.grades[worst].final_value));
            let finding = if short.len() == 1 {
                format!("{} uses an estimate of {in_use}, below its final value of {final_value}.", self.named(&short))
            } else {
                format!(
                    "{} use estimates below their final values. Grade {} is furthest, with {in_use} against {final_value}.",
                    self.named(&short),
                    format::shortened(self.names[worst], 40),
                )
            };
            return (Verdict::Fail, finding);
        }
        let blank = self.places(|place| self.estimates[place].is_nan());
        if blank.is_empty() {
            return (Verdict::Pass, "Every estimate in use reaches its final value.".to_owned());
        }
        let finding = format!(
            "{} cannot be checked, because the estimate in use is blank and could be too low. Fill it in to settle that.",
            self.named(&blank)
        );
        (Verdict::Inconclusive, finding)
    }
}
