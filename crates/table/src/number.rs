//! Reads a number in the forms that spreadsheets and statistics packages write.

use crate::unit::{self, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Decimal {
    Point,
    Comma,
}

const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const MAX_NUMBER_BYTES: usize = 400;

impl Decimal {
    pub fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn groups_with(self, character: char) -> bool {
        character != self.mark()
            && matches!(character, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}')
    }
}

/// The cell's value times 10^`shift`. Shifting the exponent, not multiplying, makes `7.9%` exactly `0.079`.
pub(crate) fn parse(cell: &str, decimal: Decimal, shift: i32) -> Option<f64> {
    // Most cells are plain, and need none of what follows.
    if shift == 0
        && decimal == Decimal::Point
        && let Ok(value) = fast_float2::parse::<f64, _>(cell)
    {
        return finite(value);
    }
    // An identifier such as L0001 is turned away before the costly search for ornaments.
    if starts_as_word(cell) || cell.len() > MAX_NUMBER_BYTES || !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }

    let bare = strip_ornaments(cell)?;
    let (mantissa, exponent) = match bare.digits.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, i32::from(exponent.replace('−', "-").parse::<i16>().ok()?)),
        None => (bare.digits, 0),
    };
    let (whole, fraction) = mantissa.split_once(decimal.mark()).unwrap_or((mantissa, ""));
    if !is_grouped_properly(whole, decimal) || !is_digits(fraction) || whole.len() + fraction.len() == 0 {
        return None;
    }
    // Nobody marks thousands before an exponent: `1.169E+03` has a decimal point.
    if mantissa.len() < bare.digits.len() && !is_digits(whole) {
        return None;
    }
    let mut plain = String::with_capacity(cell.len() + 8);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.push('.');
    plain.push_str(fraction);
    // A cell that says `%` is not made per cent a second time by its column's scale.
    let own_shift = bare.unit.map_or(0, Unit::shift);
    let exponent = exponent + own_shift + if own_shift < 0 { shift.max(0) } else { shift };
    if exponent != 0 {
        plain.push('e');
        plain.push_str(&exponent.to_string());
    }
    let value: f64 = fast_float2::parse(plain).ok()?;
    finite(if bare.negative { -value } else { value })
}

/// No such cell is a number.
#[inline]
pub(crate) fn starts_as_word(cell: &str) -> bool {
    cell.as_bytes().first().is_some_and(u8::is_ascii_alphabetic) && !unit::starts_with_currency(cell)
}

/// Adding zero turns −0 into 0, so that the two sort and group as one value.
fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value + 0.0)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

struct Bare<'a> {
    digits: &'a str,
    negative: bool,
    unit: Option<Unit>,
}

pub(crate) fn unit_of(cell: &str) -> Option<Unit> {
    strip_ornaments(cell)?.unit
}

/// Takes off a sign, a currency and a per cent sign, each at most once and in any order.
fn strip_ornaments(cell: &str) -> Option<Bare<'_>> {
    let (mut text, mut sign, mut unit) = (cell, None, None);
    loop {
        let bytes = text.as_bytes();
        if bytes.first()?.is_ascii_digit() && bytes.last()?.is_ascii_digit() {
            break;
        }
        let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
        let minus = || text.strip_prefix(MINUS_SIGNS).or_else(|| text.strip_suffix(MINUS_SIGNS));
        let signed =
            bracketed().or_else(minus).map(|rest| (rest, true)).or_else(|| Some((text.strip_prefix('+')?, false)));
        if let Some((rest, negative)) = signed.filter(|_| sign.is_none()) {
            (text, sign) = (rest.trim(), Some(negative));
        } else if let Some((rest, found)) = unit::strip(text).filter(|_| unit.is_none()) {
            (text, unit) = (rest.trim(), Some(found));
        } else {
            break;
        }
    }
    Some(Bare { digits: text, negative: sign == Some(true), unit })
}

/// Thousands come in threes, or as lakhs (`12,34,567`), with one kind of mark. No group follows a zero: `0,435` is
/// never 435.
fn is_grouped_properly(whole: &str, decimal: Decimal) -> bool {
    let Some(mark) = whole.chars().find(|character| !character.is_ascii_digit()) else { return true };
    let (Some((first, _)), Some((_, last))) = (whole.split_once(mark), whole.rsplit_once(mark)) else { return false };
    let all_later_have = |length: usize| {
        whole.rsplit_once(mark).is_some_and(|(head, _)| head.split(mark).skip(1).all(|group| group.len() == length))
    };
    decimal.groups_with(mark)
        && whole.split(mark).all(is_digits)
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_later_have(3) || (mark == ',' && first.len() <= 2 && all_later_have(2)))
}

/// Under which decimal marks a cell is a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    NotANumber,
    /// The same number under both.
    Whole,
    Only(Decimal),
    /// Two different numbers, as `1,250` is. Holds the mark that it is written with.
    Either(Decimal),
}

pub(crate) fn shape(cell: &str) -> Shape {
    if let Some(shape) = plain_shape(cell) {
        return shape;
    }
    match (parse(cell, Decimal::Point, 0), parse(cell, Decimal::Comma, 0)) {
        (None, None) => Shape::NotANumber,
        (Some(_), None) => Shape::Only(Decimal::Point),
        (None, Some(_)) => Shape::Only(Decimal::Comma),
        (Some(point), Some(comma)) if point == comma => Shape::Whole,
        _ => Shape::Either(if cell.contains('.') { Decimal::Point } else { Decimal::Comma }),
    }
}

/// Most cells are digits with at most one mark, and need no conversion to be classed.
#[inline]
pub(crate) fn plain_shape(cell: &str) -> Option<Shape> {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if !(1..=40).contains(&whole) {
        return None;
    }
    let Some((&mark, fraction)) = digits[whole..].split_first() else { return Some(Shape::Whole) };
    let mark = match mark {
        b'.' => Decimal::Point,
        b',' => Decimal::Comma,
        _ => return None,
    };
    let could_be_thousands = whole <= 3 && fraction.len() == 3 && digits[0] != b'0';
    let shape = if could_be_thousands { Shape::Either(mark) } else { Shape::Only(mark) };
    (fraction.len() <= 40 && fraction.iter().all(u8::is_ascii_digit)).then_some(shape)
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};
    use super::*;

    #[test]
    fn reads_the_forms_that_people_save() {
        let cases = [
            ("7.9%", Point, 0.079),
            ("25bp", Point, 0.0025),
            ("25 bps", Point, 0.0025),
            ("$2,413,686.76", Point, 2_413_686.76),
            ("339\u{202f}302,18 €", Comma, 339_302.18),
            ("1'250.50", Point, 1250.5),
            ("12,34,567", Point, 1_234_567.0),
            ("(1,250)", Point, -1250.0),
            ("($1,250)", Point, -1250.0),
            ("$(1,250)", Point, -1250.0),
            ("-$5", Point, -5.0),
            ("1250-", Point, -1250.0),
            ("−0,5", Comma, -0.5),
            (".03", Point, 0.03),
            ("-.03", Point, -0.03),
            ("1E-4", Point, 0.0001),
            ("1,5E+03", Comma, 1500.0),
            ("EUR 12", Point, 12.0),
        ];
        for (cell, decimal, expected) in cases {
            assert_eq!(parse(cell, decimal, 0), Some(expected), "{cell}");
        }
    }

    #[test]
    fn refuses_what_only_resembles_a_number() {
        for cell in
            ["0,435", "1,25", "1,2345", "--1", "(-1)", "1-2", "inf", "1e999", "5%%", "1,250 000", "e5", "2025-01", "A1"]
        {
            assert_eq!(parse(cell, Point, 0), None, "{cell}");
        }
    }

    #[test]
    fn only_a_possible_thousands_mark_is_ambiguous() {
        let shapes = ["1,250", "0,435", "1250,125", "1.25", "1.250.000", "$1,250", "12"].map(shape);
        let (either, comma) = (Shape::Either(Comma), Shape::Only(Comma));
        assert_eq!(shapes, [either, comma, comma, Shape::Only(Point), comma, either, Shape::Whole]);
        assert_eq!(["1.169E+03", "1,169e-5"].map(shape), [Shape::Only(Point), comma]);
    }
}
