//! A confidence bound beside the error that would be material, and how much data would part them.

use plumbline_schema::format;

use crate::report::record::Record;

pub struct Bound {
    /// "the true default rate".
    quantity: String,
    /// Follows each figure in a sentence: " times the PD".
    suffix: String,
    /// The figure of a model that is just right, and of one that is materially wrong. The second may be the lower.
    sound: f64,
    material: f64,
    estimate: f64,
    /// The one-sided confidence bound, on the side of `material`.
    limit: f64,
    remedy: Remedy,
}

enum Remedy {
    MoreData,
    LargerSample { size: f64, noun: &'static str },
    Own(String),
}

impl Bound {
    /// `quantity` is what is bounded, as the subject of a sentence: "the true AUC".
    pub fn new(quantity: impl Into<String>, estimate: f64, limit: f64) -> Self {
        let (quantity, suffix) = (quantity.into(), String::new());
        Self { quantity, suffix, sound: 0.0, material: f64::NAN, estimate, limit, remedy: Remedy::MoreData }
    }

    /// The quantity is `sound` for a model that is just right, and `material` for one that is materially wrong.
    pub fn between(self, sound: f64, material: f64) -> Self {
        Self { sound, material, ..self }
    }

    /// The quantity is a ratio to `estimate`, such as "the PD", and `material` is the ratio that matters.
    pub fn times(self, estimate: &str, material: f64) -> Self {
        self.between(1.0, material).followed_by(&format!("times {estimate}"))
    }

    /// Words that follow each figure: "standard errors".
    pub fn followed_by(self, words: &str) -> Self {
        Self { suffix: format!(" {words}"), ..self }
    }

    /// The sample whose size sets the bound's width, so that the finding can say how large it should be.
    pub fn resting_on(self, size: f64, noun: &'static str) -> Self {
        Self { remedy: Remedy::LargerSample { size, noun }, ..self }
    }

    /// Sentences on what would settle it, where more of the same data would not.
    pub fn settled_by(self, sentences: impl Into<String>) -> Self {
        Self { remedy: Remedy::Own(sentences.into()), ..self }
    }

    pub(super) fn excludes_material_error(&self) -> bool {
        if self.is_upper() { self.limit < self.material } else { self.limit > self.material }
    }

    /// The value `bound`. One that is not finite does not apply, as the finding says.
    pub fn record(&self) -> Record {
        let label = match (self.is_upper(), self.suffix.starts_with(" times")) {
            (true, true) => "Upper bound of the ratio",
            (false, true) => "Lower bound of the ratio",
            (true, false) => "Upper bound",
            (false, false) => "Lower bound",
        };
        Record::new().decimal("bound", label, self.limit.is_finite().then_some(self.limit))
    }

    /// The sentence that backs a pass.
    pub(super) fn assurance(&self, alpha: f64) -> String {
        format!(
            "With {} confidence {} is {} {}, clear of the {} that would be material.",
            format::level(1.0 - alpha),
            self.quantity,
            if self.is_upper() { "at most" } else { "at least" },
            self.shown(self.limit) + &self.suffix,
            self.shown(self.material),
        )
    }

    /// What cannot be excluded, and what would settle it.
    pub(super) fn what_is_open(&self) -> String {
        let (quantity, material) = (&self.quantity, self.shown(self.material));
        let open = if self.limit.is_finite() {
            let side = if self.is_upper() { "high" } else { "low" };
            let limit = self.shown(self.limit) + &self.suffix;
            format!("{} could be as {side} as {limit}, and {material} is material.", format::capitalised(quantity))
        } else {
            format!("The data put no bound on {quantity}, and {material}{} is material.", self.suffix)
        };
        format!("{open} {}", self.remedy())
    }

    fn remedy(&self) -> String {
        match (&self.remedy, self.growth_needed()) {
            (Remedy::Own(sentences), _) => sentences.clone(),
            (Remedy::LargerSample { size, noun }, Some(growth)) => {
                let needed = format::counted(rounded_up(size * growth).ceil(), noun);
                format!("About {needed} in place of {} should settle it.", format::count(*size))
            }
            (Remedy::MoreData, Some(growth)) => {
                format!("About {} times as much data should settle it.", plain(rounded_up(growth), 1))
            }
            (_, None) => "A larger sample is needed to settle it.".to_owned(),
        }
    }

    /// A bound narrows with the root of the sample's size. Were the estimate to stay, the question would be settled
    /// once the bound cleared the material error, or its mirror image the sound value. The estimate is held between
    /// the two, because a small sample's is too wild to plan by.
    fn growth_needed(&self) -> Option<f64> {
        let span = self.material - self.sound;
        let share = ((self.estimate - self.sound) / span).clamp(0.0, 1.0);
        let room = share.max(1.0 - share) * span;
        let growth = ((self.limit - self.estimate) / room).powi(2);
        growth.is_finite().then(|| growth.max(1.5))
    }

    fn is_upper(&self) -> bool {
        self.material >= self.sound
    }

    fn shown(&self, figure: f64) -> String {
        // A figure close to the material one keeps the digit that shows on which side it lies.
        let is_close = (figure - self.material).abs() <= 0.01;
        match figure.abs() {
            100.0.. => format::count(figure),
            10.0.. => plain(figure, 1),
            1.0.. if !is_close => plain(figure, 2),
            _ => plain(figure, 3),
        }
    }
}

fn plain(figure: f64, decimals: usize) -> String {
    format::without_trailing_zeros(format::fixed(figure, decimals))
}

/// To two significant digits.
fn rounded_up(amount: f64) -> f64 {
    let step = 10_f64.powf(amount.max(1.0).log10().floor() - 1.0);
    (amount / step).ceil() * step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_bound_says_how_large_a_sample_would_close_it() {
        let bound = Bound::new("the true rate", 1.0, 3.0).times("the PD", 2.0).resting_on(333.0, "obligor");
        assert_eq!(
            bound.what_is_open(),
            "The true rate could be as high as 3 times the PD, and 2 is material. About 1,400 obligors in place of 333 should settle it."
        );
    }

    #[test]
    fn a_lower_bound_must_lie_above_the_material_value_and_none_excludes_nothing() {
        let excludes = |limit| Bound::new("the true AUC", 0.75, limit).between(0.7, 0.65).excludes_material_error();
        assert_eq!([0.66, 0.64, f64::NAN].map(excludes), [true, false, false]);
    }
}
