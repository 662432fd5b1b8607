//! Round values along an axis, and their labels.

use jiff::ToSpan;
use jiff::civil::Date;
use plumbline_days::{checked_date_of, day_of};
use plumbline_schema::format::{self, Unit};

pub(super) struct Tick {
    pub(super) value: f64,
    pub(super) label: String,
}

/// At most about `most` ticks from `low` to `high`.
pub(super) fn linear(low: f64, high: f64, most: f64, unit: Unit) -> Vec<Tick> {
    if let Some(ticks) = (unit == Unit::Date).then(|| dates(low, high, most)).flatten() {
        return ticks;
    }
    // A single tick gives no scale, so a short axis takes the next finer step.
    let ticks = round_values(low, high, most, unit);
    if ticks.len() < 2 { round_values(low, high, 2.0 * most, unit) } else { ticks }
}

fn round_values(low: f64, high: f64, most: f64, unit: Unit) -> Vec<Tick> {
    let rough = (high - low) / most;
    let power = 10f64.powf(rough.log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= rough * (1.0 - 1e-9)).unwrap_or(10.0);
    let step = if unit == Unit::Count { step.max(1.0) } else { step };
    let first = (low / step - 1e-9).ceil();
    let values = (0..=2 * most as u32)
        .map(|index| (first + f64::from(index)) * step)
        .take_while(|&value| value <= high + 1e-9 * step);
    values.map(|value| Tick { value, label: label(value, step, low.abs().max(high.abs()), unit) }).collect()
}

/// Powers of ten, with 2 and 5 between them where there is room.
pub(super) fn logarithmic(low: f64, high: f64, most: f64, unit: Unit) -> Vec<Tick> {
    let decades = high.log10() - low.log10();
    let multiples: &[f64] = match decades / most {
        _ if decades < 0.8 => return linear(low, high, most, unit),
        ..0.34 => &[1.0, 2.0, 5.0],
        _ if decades < 2.2 => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride = (decades / most).ceil().max(1.0) as i32;
    let exponents = (low.log10().floor() as i32..=high.log10().ceil() as i32).filter(|exponent| exponent % stride == 0);
    let ticks = exponents.flat_map(|exponent| {
        multiples.iter().map(move |multiple| (multiple * 10f64.powi(exponent), 10f64.powi(exponent)))
    });
    let inside = ticks.filter(|&(value, _)| value >= low * (1.0 - 1e-9) && value <= high * (1.0 + 1e-9));
    inside.map(|(value, power)| Tick { value, label: label(value, power, value, unit) }).collect()
}

/// With the decimals that `step` needs, and in millions or billions if `largest` is that large.
pub(super) fn label(value: f64, step: f64, largest: f64, unit: Unit) -> String {
    let (divisor, suffix) = match largest {
        _ if unit == Unit::Percent => (0.01, "%"),
        1e15.. => (1.0, ""),
        1e12.. => (1e12, "tn"),
        1e9.. => (1e9, "bn"),
        1e6.. => (1e6, "m"),
        _ => (1.0, ""),
    };
    match (-(step / divisor).log10() - 1e-9).ceil().max(0.0) {
        _ if value == 0.0 && unit != Unit::Percent => "0".to_owned(),
        decimals @ ..=6.0 => format::fixed(value / divisor, decimals as usize) + suffix,
        _ => format::without_trailing_zeros(format::number(value / divisor)).replace(".00e", "e") + suffix,
    }
}

fn dates(low: f64, high: f64, most: f64) -> Option<Vec<Tick>> {
    let start = checked_date_of(low.ceil())?;
    let rough_days = (high - low) / most;
    let months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200]
        .into_iter()
        .find(|&months| f64::from(months) * 30.5 >= rough_days)?;
    let (first, step, pattern) = match months {
        _ if rough_days < 14.0 => (start, (rough_days.ceil().max(1.0) as i32).days(), "%-d %b %y"),
        12.. => (Date::new(start.year() - start.year() % (months as i16 / 12), 1, 1).ok()?, months.months(), "%Y"),
        _ => (start.first_of_year(), months.months(), "%b %Y"),
    };
    let ticks = first.series(step).map(|day| (f64::from(day_of(day)), day));
    let inside = ticks.skip_while(|&(value, _)| value < low).take_while(|&(value, _)| value <= high);
    Some(inside.map(|(value, day)| Tick { value, label: day.strftime(pattern).to_string() }).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(ticks: Vec<Tick>) -> Vec<String> {
        ticks.into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn labels_are_round_and_carry_the_unit() {
        assert_eq!(labels(linear(-0.004, 0.011, 4.0, Unit::Percent)), ["0.0%", "0.5%", "1.0%"]);
        assert_eq!(labels(linear(-3.4, 3.6, 3.0, Unit::Number)), ["−2", "0", "2"]);
        assert_eq!(labels(linear(0.0, 1.2e6, 3.0, Unit::Number)), ["0", "0.5m", "1.0m"]);
        assert_eq!(labels(logarithmic(0.0004, 0.3, 5.0, Unit::Percent)), ["0.1%", "1%", "10%"]);
        assert_eq!(labels(linear(20_000.0, 20_453.0, 3.0, Unit::Date)), ["Jan 2025", "Jul 2025"]);
    }
}
