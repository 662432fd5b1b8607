//! The operators and functions, and what those compute that need all their arguments.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

use plumbline_stats::numerics::normal;
use plumbline_stats::valuation::dates::{self, Day};
use plumbline_table::Moment;

use super::Value;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Join,
    Compare(Comparison),
    If,
    Ifs,
    And,
    Or,
    Not,
    IsBlank,
    Coalesce,
    Min,
    Max,
    Abs,
    Round,
    Ln,
    Exp,
    Sqrt,
    NormalDistribution,
    NormalQuantile,
    Date,
    Year,
    Month,
    MonthsLater,
    EndOfMonth,
    Left,
    Right,
    Trim,
    Upper,
    /// No formula names these two. The check puts them wherever a number or a date is used as text.
    NumberAsText,
    DateAsText,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

const ANY: usize = usize::MAX;

impl Function {
    /// With how many arguments it takes. The name is in capitals.
    pub(super) fn named(name: &str) -> Option<(Self, RangeInclusive<usize>)> {
        Some(match name {
            "IF" => (Self::If, 3..=3),
            "IFS" => (Self::Ifs, 2..=ANY),
            "AND" => (Self::And, 1..=ANY),
            "OR" => (Self::Or, 1..=ANY),
            "NOT" => (Self::Not, 1..=1),
            "ISBLANK" => (Self::IsBlank, 1..=1),
            "COALESCE" => (Self::Coalesce, 1..=ANY),
            "MIN" => (Self::Min, 2..=ANY),
            "MAX" => (Self::Max, 2..=ANY),
            "ABS" => (Self::Abs, 1..=1),
            "ROUND" => (Self::Round, 1..=2),
            "LN" => (Self::Ln, 1..=1),
            "EXP" => (Self::Exp, 1..=1),
            "SQRT" => (Self::Sqrt, 1..=1),
            "NORM.S.DIST" => (Self::NormalDistribution, 1..=2),
            "NORM.S.INV" => (Self::NormalQuantile, 1..=1),
            "DATE" => (Self::Date, 3..=3),
            "YEAR" => (Self::Year, 1..=1),
            "MONTH" => (Self::Month, 1..=1),
            "EDATE" => (Self::MonthsLater, 2..=2),
            "EOMONTH" => (Self::EndOfMonth, 2..=2),
            "LEFT" => (Self::Left, 1..=2),
            "RIGHT" => (Self::Right, 1..=2),
            "TRIM" => (Self::Trim, 1..=1),
            "UPPER" => (Self::Upper, 1..=1),
            _ => return None,
        })
    }

    /// Of up to three numbers or dates. A result that is not finite is undefined.
    pub(super) fn of_numbers(self, first: f64, second: Option<f64>, third: Option<f64>) -> f64 {
        let other = second.unwrap_or(0.0);
        match self {
            Self::Negate => -first,
            Self::Add => first + other,
            Self::Subtract => first - other,
            Self::Multiply => first * other,
            Self::Divide => first / other,
            Self::Power => first.powf(other),
            Self::Compare(comparison) => comparison.of(first.partial_cmp(&other).unwrap_or(Ordering::Equal)),
            Self::Not => f64::from(first == 0.0),
            Self::Abs => first.abs(),
            Self::Round => round(first, other),
            Self::Ln => first.ln(),
            Self::Exp => first.exp(),
            Self::Sqrt => first.sqrt(),
            Self::NormalDistribution if second == Some(0.0) => normal::density(first),
            Self::NormalDistribution => normal::lower_tail(first),
            Self::NormalQuantile => normal::quantile(first),
            Self::Date => {
                start_of_month(12.0 * first.trunc() + other.trunc() - 1.0) + third.unwrap_or(1.0).trunc() - 1.0
            }
            Self::Year => (month_number(first) / 12.0).floor(),
            Self::Month => month_number(first) % 12.0 + 1.0,
            Self::MonthsLater if start_of_month(month_number(first) + other.trunc()).is_finite() => {
                dates::add_months(first.floor() as Day, other as i32).into()
            }
            Self::EndOfMonth => start_of_month(month_number(first) + other.trunc() + 1.0) - 1.0,
            _ => f64::NAN,
        }
    }

    /// Of text, and perhaps a second text or a count of characters.
    pub(super) fn of_text<'v>(self, text: Cow<'v, str>, second: Option<Value<'v>>) -> Value<'v> {
        let count = if let Some(Value::Number(count)) = second { count } else { 1.0 };
        let result = match (self, second) {
            (Self::Compare(comparison), Some(Value::Text(other))) => {
                return Value::Number(comparison.of(text.cmp(&other)));
            }
            (Self::Join, Some(Value::Text(other))) => text.into_owned() + &other,
            (Self::Left, _) if count >= 0.0 => text.chars().take(count as usize).collect(),
            (Self::Right, _) if count >= 0.0 => {
                text.chars().skip(text.chars().count().saturating_sub(count as usize)).collect()
            }
            (Self::Trim, _) => text.split_whitespace().collect::<Vec<_>>().join(" "),
            (Self::Upper, _) => text.to_uppercase(),
            _ => return Value::Undefined,
        };
        Value::Text(result.into())
    }
}

impl Comparison {
    fn of(self, order: Ordering) -> f64 {
        f64::from(match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        })
    }
}

/// Halves go away from zero, as in Excel.
fn round(number: f64, decimals: f64) -> f64 {
    let power = 10f64.powi(decimals.abs().min(308.0) as i32);
    let scaled = if decimals < 0.0 { number / power } else { number * power };
    if scaled.abs() >= 1e15 {
        return number;
    }
    // 1.005 is held as a little less than it is written, and must still become 1.01.
    let nudge = (2.0 * f64::EPSILON * scaled.abs()).min(1e-3);
    let rounded = (scaled + nudge.copysign(scaled)).round();
    if decimals < 0.0 { rounded * power } else { rounded / power }
}

/// Counted from January of the year 0.
fn month_number(date: f64) -> f64 {
    Moment::of_days(date).map_or(f64::NAN, |moment| dates::month_number(moment.day).into())
}

fn start_of_month(month: f64) -> f64 {
    const JANUARY_1970: f64 = 12.0 * 1970.0;
    let has_four_digit_year = (12.0 * 1000.0..12.0 * 10_000.0).contains(&month);
    if has_four_digit_year { dates::add_months(0, (month - JANUARY_1970) as i32).into() } else { f64::NAN }
}
