//! The capability block: one way of judging errors against tolerances, which several methods share.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::capability::Capability;

use super::wording;

pub(crate) const METHOD_HELP: &str = "Errors with mean `m` and deviation `s` (divisor `n − 1`), tolerated from `−F_L` \
    to `F_U`, have the capability index `C = min(F_L + m, F_U − m) / 3s`. Bissell's interval is `C ± z √(1 / 9n + C² / \
    2(n − 1))`.";

pub(crate) const READING_HELP: &str = "An index of at least `pass_index` passes: at 1.333 the nearer tolerance is \
    four deviations from the mean. One of at least `warn_index` warns, and a lower one fails. Errors that are all \
    equal have no index, and pass if they are within tolerance.";

pub(crate) const BISSELL: &str = "Bissell (1990), How reliable is your capability index?";

pub(crate) fn tolerance(help: &str) -> Setting<Option<f64>> {
    Setting::number("Tolerance").above(0.0).help(help).optional()
}

fn one_side(label: &str) -> Setting<Option<f64>> {
    Setting::number(label).above(0.0).help("Replaces the tolerance on that side.").optional().advanced()
}

options! {
    pub(crate) struct BlockOptions {
        lower_tolerance: Option<f64> = one_side("Tolerance below"),
        upper_tolerance: Option<f64> = one_side("Tolerance above"),
        pass_index: f64 = Setting::number("Least index that passes").at_least(0.0).default(1.333).advanced(),
        warn_index: f64 = Setting::number("Least index that only warns").at_least(0.0).default(0.667).advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

impl BlockOptions {
    pub(crate) fn has_a_side(&self) -> bool {
        self.lower_tolerance.or(self.upper_tolerance).is_some()
    }

    /// `tolerance` is the method's own option or default. `unit` is that of the errors.
    pub(crate) fn limits(&self, tolerance: Option<f64>, unit: Unit) -> Result<Limits> {
        if self.warn_index > self.pass_index {
            let message = "The option warn_index is above pass_index. Lower the first, or raise the second.";
            return Err(Error::invalid_option(message).at_option("warn_index"));
        }
        let Some((lower, upper)) = self.lower_tolerance.or(tolerance).zip(self.upper_tolerance.or(tolerance)) else {
            let message =
                "Set the tolerance, or both lower_tolerance and upper_tolerance: these errors have no default.";
            return Err(Error::invalid_plan(message).at_option("tolerance"));
        };
        Ok(Limits {
            lower,
            upper,
            unit,
            pass_index: self.pass_index,
            warn_index: self.warn_index,
            confidence: self.confidence,
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) unit: Unit,
    pub(crate) pass_index: f64,
    pub(crate) warn_index: f64,
    pub(crate) confidence: f64,
}

impl Limits {
    /// There is at least one error.
    pub(crate) fn judge(self, errors: &[f64]) -> Result<Block> {
        wording::computable(errors.iter().copied())?;
        let figures = Capability::of(errors, self.lower, self.upper);
        let verdict = match figures.index {
            index if index.is_nan() && figures.outside == 0 => Verdict::Pass,
            index if index >= self.pass_index => Verdict::Pass,
            index if index >= self.warn_index => Verdict::Warn,
            _ => Verdict::Fail,
        };
        Ok(Block { limits: self, figures, verdict })
    }

    /// "±1.00%", or both ends.
    pub(crate) fn in_words(self) -> String {
        let show = |limit: f64| if self.unit == Unit::Percent { format::percent(limit) } else { wording::plain(limit) };
        if self.lower == self.upper {
            format!("±{}", show(self.upper))
        } else {
            format!("{} to {}", show(-self.lower), show(self.upper))
        }
    }

    /// An error's size as a multiple of the tolerance on its side.
    pub(crate) fn usage(self, error: f64) -> f64 {
        if error < 0.0 { -error / self.lower } else { error / self.upper }
    }

    pub(crate) fn tone(self, error: f64) -> Option<Tone> {
        (error < -self.lower || error > self.upper).then_some(Tone::Fail)
    }

    /// Adds both tolerances to a chart whose heights are errors.
    pub(crate) fn across(self, chart: Chart) -> Chart {
        chart.horizontal("Tolerance", Tone::Fail, self.upper).horizontal("Tolerance", Tone::Fail, -self.lower)
    }

    /// One dot for each name that has an error.
    pub(crate) fn chart(self, noun: &str, measured: &str, errors: &[(&str, f64)]) -> Chart {
        let x = match errors.len() {
            ..=40 => Axis::categories(noun, errors.iter().map(|error| error.0)),
            _ => Axis::linear(format!("{noun}, in file order"), Unit::Count),
        };
        let first = if x.categories.is_empty() { 1.0 } else { 0.0 };
        let at = |index: usize| (index as f64 + first, errors[index].1);
        let dot =
            |index: usize| Point::from(at(index)).with_label(errors[index].0).with_tone(self.tone(errors[index].1));
        let chart = Chart::new("Errors against the tolerance", x, Axis::linear(measured, self.unit))
            .described("Each error, between the two tolerances. Those outside are marked.")
            .layer("", Mark::Dots, Tone::Primary, charts::dots_worth_drawing(errors.len(), at).into_iter().map(dot));
        self.across(chart)
    }
}

pub(crate) struct Block {
    pub(crate) limits: Limits,
    pub(crate) figures: Capability,
    pub(crate) verdict: Verdict,
}

impl Block {
    /// Bissell's, for the index.
    pub(crate) fn interval(&self) -> (f64, f64) {
        let half_width = self.figures.half_width(self.figures.count as f64, self.limits.confidence);
        (self.figures.index - half_width, self.figures.index + half_width)
    }

    /// The block's values, or the same names with nothing in them.
    pub(crate) fn record(block: Option<&Self>) -> Record {
        let figure = |pick: fn(&Capability) -> f64| block.map(|block| pick(&block.figures));
        let interval = block.map(Self::interval);
        let unit = block.map_or(Unit::Number, |block| block.limits.unit);
        Record::new()
            .in_unit(unit, "mean_error", "Mean error", figure(|figures| figures.mean))
            .in_unit(unit, "sd_error", "Deviation of errors", figure(|figures| figures.sd))
            .decimal("lower_side_index", "Index, lower side", figure(|figures| figures.lower_side))
            .decimal("upper_side_index", "Index, upper side", figure(|figures| figures.upper_side))
            .decimal("index", "Capability index", figure(|figures| figures.index))
            .decimal("index_lower", "Index, interval from", interval.map(|ends| ends.0))
            .decimal("index_upper", "Index, interval to", interval.map(|ends| ends.1))
            .count("outside", "Outside the tolerance", figure(|figures| figures.outside as f64))
    }

    /// Adds the values and the warnings.
    pub(crate) fn report(&self, report: &mut Report) {
        report.values(Self::record(Some(self)));
        if self.figures.index.is_nan() {
            let message =
                "The errors do not vary, so there is no index. The verdict says whether they are within tolerance.";
            report.explain_undefined("undefined_value", message);
        }
        if self.figures.count < 100 {
            let count = wording::counted(self.figures.count, "error");
            report.warn(
                "small_sample",
                format!("The index rests on {count}. With under 100 it is imprecise: see its interval."),
            );
        }
    }

    pub(crate) fn headline(&self) -> String {
        match self.figures.index {
            index if index.is_finite() => format!("index {}", short(index)),
            _ => format!("{} outside", format::count(self.figures.outside as f64)),
        }
    }

    /// Follows a subject that names the errors, in the plural.
    pub(crate) fn sentence(&self) -> String {
        let Self { limits, figures, verdict } = self;
        let (mean, tolerance) = (limits.unit.number(figures.mean), limits.in_words());
        if !figures.index.is_finite() {
            let place = if figures.outside == 0 { "within" } else { "outside" };
            return format!("are all {mean}, {place} the tolerance of {tolerance}.");
        }
        let standing = match verdict {
            Verdict::Pass => format!("meets the {} needed to pass", wording::plain(limits.pass_index)),
            Verdict::Warn => format!("is short of the {} needed to pass", wording::plain(limits.pass_index)),
            _ => format!("is below the minimum of {}", wording::plain(limits.warn_index)),
        };
        format!(
            "average {mean}, with {} of {} outside {tolerance}; their index of {} {standing}.",
            format::count(figures.outside as f64),
            format::count(figures.count as f64),
            short(figures.index)
        )
    }
}

pub(crate) fn short(index: f64) -> String {
    if index.abs() < 1000.0 { format::fixed(index, 2) } else { format::number(index) }
}
