//! Maps an axis's values to pixels.

use plumbline_schema::chart::Axis;

use super::ticks::{self, Tick};

/// The strip at the low end of a logarithmic axis in which zeros are drawn.
const ZERO_STRIP: f64 = 24.0;
/// Values beyond this are drawn at it, so that no difference overflows.
const LARGEST: f64 = 1e300;

/// The values that an axis must show, before its length is known.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    /// Logarithms, on a logarithmic axis.
    low: f64,
    high: f64,
    logarithmic: bool,
    has_zero_strip: bool,
}

impl Domain {
    /// With `from_zero`, as for bars, a linear axis includes zero and has no margin beyond it.
    pub(super) fn new(axis: &Axis, values: impl Iterator<Item = f64>, from_zero: bool, margin: f64) -> Self {
        if !axis.categories.is_empty() {
            return Self {
                low: -0.5,
                high: axis.categories.len() as f64 - 0.5,
                logarithmic: false,
                has_zero_strip: false,
            };
        }
        let logarithmic = axis.logarithmic;
        let place =
            |value: f64| if logarithmic { value.max(1.0 / LARGEST).log10() } else { value.clamp(-LARGEST, LARGEST) };
        let (mut low, mut high, mut has_zero_strip) = (f64::INFINITY, f64::NEG_INFINITY, false);
        for value in values.filter(|value| value.is_finite()).chain((from_zero && !logarithmic).then_some(0.0)) {
            if logarithmic && value <= 0.0 {
                has_zero_strip = true;
            } else {
                (low, high) = (low.min(place(value)), high.max(place(value)));
            }
        }

        let fixed = axis
            .range
            .map(|(low, high)| (place(low), place(high)))
            .filter(|(low, high)| high - low > 1e-12 * high.abs());
        let (low, high) = fixed.unwrap_or_else(|| match high - low {
            _ if low > high => (if logarithmic { -2.0 } else { 0.0 }, if logarithmic { 0.0 } else { 1.0 }),
            range if range > 1e-12 * high.abs().max(1e-200) => {
                let room = |end: f64| if from_zero && end == 0.0 && !logarithmic { 0.0 } else { margin * range };
                (low - room(low), high + room(high))
            }
            _ if logarithmic => (low - 0.5, high + 0.5),
            _ if high.abs() < 1e-200 => (if from_zero { 0.0 } else { -1.0 }, 1.0),
            _ => (low - 0.2 * low.abs(), high + 0.2 * high.abs()),
        });
        Self { low, high, logarithmic, has_zero_strip }
    }

    /// For an axis `length` pixels long, with about `spacing` pixels or more between ticks.
    pub(super) fn ticks(&self, axis: &Axis, length: f64, spacing: f64) -> Vec<Tick> {
        let most = (length / spacing).clamp(3.0, 12.0);
        if !self.logarithmic {
            return ticks::linear(self.low, self.high, most, axis.unit);
        }
        let zero = self.has_zero_strip.then(|| Tick { value: 0.0, label: "0".to_owned() });
        zero.into_iter()
            .chain(ticks::logarithmic(
                10f64.powf(self.low).max(f64::MIN_POSITIVE),
                10f64.powf(self.high).min(f64::MAX),
                most,
                axis.unit,
            ))
            .collect()
    }

    /// `start` is the pixel of the low end.
    pub(super) fn between(self, start: f64, end: f64) -> Scale {
        Scale { domain: self, start, end }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scale {
    domain: Domain,
    start: f64,
    end: f64,
}

impl Scale {
    /// NaN for a value that is not finite.
    pub(super) fn pixel(&self, value: f64) -> f64 {
        let Domain { low, high, logarithmic, has_zero_strip } = self.domain;
        let strip = if has_zero_strip { ZERO_STRIP.copysign(self.end - self.start) } else { 0.0 };
        let place = match value {
            _ if !value.is_finite() => return f64::NAN,
            ..=0.0 if logarithmic => return self.start + strip / 4.0,
            _ if logarithmic => value.log10(),
            _ => value.clamp(-LARGEST, LARGEST),
        };
        self.start + strip + ((place - low) / (high - low)).clamp(-1e6, 1e6) * (self.end - self.start - strip)
    }

    /// The width of one category.
    pub(super) fn unit_length(&self) -> f64 {
        ((self.end - self.start) / (self.domain.high - self.domain.low)).abs()
    }

    /// Where bars start.
    pub(super) fn base(&self) -> f64 {
        if self.domain.logarithmic { self.start } else { self.pixel(0.0) }
    }
}
