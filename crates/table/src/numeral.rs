//! A plain number of up to 17 digits, held in eight bytes from which it can be written again exactly as it was.
//!
//! Programs write computed numbers with 15 to 17 digits. As text, such a cell would take three times the memory.

use bytemuck::{Pod, Zeroable};

use crate::number::Decimal;

const MOST_DIGITS: usize = 17;
/// No higher power of ten is exact in an `f64`.
pub(crate) const MOST_EXACT_POWER: u32 = 22;
const POWERS_OF_TEN: [f64; MOST_EXACT_POWER as usize + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

const DIGITS: u64 = (1 << 57) - 1;
const COMMA: u64 = 1 << 57;
const DECIMALS_SHIFT: u32 = 58;
const NEGATIVE: u64 = 1 << 63;
/// A sign, a zero, a mark and the decimals.
const MOST_BYTES: usize = 3 + MOST_EXACT_POWER as usize;

/// Digits without a leading zero, with at most one mark between two of them.
///
/// From the top, its bits are the sign, the number of decimals, whether the mark is a comma, and the digits as a whole
/// number.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Numeral(u64);

/// Room in which to write a numeral.
pub(crate) type Spelling = [u8; MOST_BYTES];

impl Numeral {
    #[inline]
    pub(crate) fn new(is_negative: bool, digits: u64, decimals: u32, has_comma: bool) -> Self {
        Self(
            (u64::from(is_negative) * NEGATIVE)
                | u64::from(decimals) << DECIMALS_SHIFT
                | (u64::from(has_comma) * COMMA)
                | digits,
        )
    }

    /// Of a cell that is too long for a short number. It must have a mark, since a long whole number may be an identifier.
    #[inline]
    pub(crate) fn of_long(cell: &[u8]) -> Option<Self> {
        let is_negative = cell.first() == Some(&b'-');
        let unsigned = &cell[usize::from(is_negative)..];
        let (mut digits, mut whole) = (0, 0);
        while let Some(&byte @ b'0'..=b'9') = unsigned.get(whole).filter(|_| whole < MOST_DIGITS) {
            (digits, whole) = (10 * digits + u64::from(byte - b'0'), whole + 1);
        }
        let (&mark @ (b'.' | b','), fraction) = unsigned[whole..].split_first()? else { return None };
        let has_leading_zero = whole > 1 && unsigned[0] == b'0';
        if whole == 0 || has_leading_zero || !(1..=MOST_EXACT_POWER as usize).contains(&fraction.len()) {
            return None;
        }

        let (eights, rest) = fraction.as_chunks();
        for eight in eights {
            digits = with_more_digits(digits, eight, 8)?;
        }
        digits = with_more_digits(digits, unsigned.last_chunk()?, rest.len())?;
        Some(Self::new(is_negative, digits, fraction.len() as u32, mark == b','))
    }

    fn digits(self) -> u64 {
        self.0 & DIGITS
    }

    fn decimals(self) -> u32 {
        ((self.0 & !NEGATIVE) >> DECIMALS_SHIFT) as u32
    }

    #[inline]
    pub(crate) fn mark(self) -> Option<Decimal> {
        (self.decimals() > 0).then_some(if self.0 & COMMA == 0 { Decimal::Point } else { Decimal::Comma })
    }

    /// As `1,250` or `1.250` could.
    #[inline]
    pub(crate) fn could_mark_thousands(self) -> bool {
        self.decimals() == 3 && (1000..1_000_000).contains(&self.digits())
    }

    /// As it was written.
    pub(crate) fn spell(self, room: &mut Spelling) -> &str {
        let (mut digits, decimals, mut length) = (self.digits(), self.decimals() as usize, 0);
        let (least_length, mut bytes) = (if decimals > 0 { decimals + 2 } else { 1 }, room.iter_mut().rev());
        while (digits > 0 || length < least_length)
            && let Some(byte) = bytes.next()
        {
            match self.mark().filter(|_| length == decimals) {
                Some(mark) => *byte = mark.mark() as u8,
                None => (*byte, digits) = (b'0' + (digits % 10) as u8, digits / 10),
            }
            length += 1;
        }
        if let Some(byte) = bytes.next().filter(|_| self.0 & NEGATIVE != 0) {
            (*byte, length) = (b'-', length + 1);
        }
        std::str::from_utf8(&room[MOST_BYTES - length..]).unwrap_or_default()
    }

    /// Its value times 10^`shift`, rounded as its text would be. It is NaN with another mark than `decimal`, and for the
    /// few that only their text can settle.
    #[inline]
    pub(crate) fn value(self, decimal: Option<Decimal>, shift: i32) -> f64 {
        let power = self.decimals().checked_add_signed(-shift).and_then(|power| POWERS_OF_TEN.get(power as usize));
        let Some(&divisor) = power.filter(|_| self.mark().is_none() || self.mark() == decimal) else { return f64::NAN };
        let size = quotient(self.digits() as i64, divisor);
        // Adding zero turns −0 into 0.
        f64::from_bits(size.to_bits() | self.0 & NEGATIVE) + 0.0
    }

    /// Its value with a decimal point if it has one in that way, and else with a decimal comma.
    pub(crate) fn value_preferring_point(self) -> f64 {
        let groups_thousands = self.mark() == Some(Decimal::Comma) && self.could_mark_thousands();
        match self.value(self.mark(), if groups_thousands { 3 } else { 0 }) {
            value if value.is_nan() => {
                crate::missing::code_value(self.spell(&mut Spelling::default())).unwrap_or(value)
            }
            value => value,
        }
    }
}

/// Appends the last `count` of these bytes, all at once. None if one is no digit, or if the digits become too many.
#[inline(always)]
fn with_more_digits(digits: u64, bytes: &[u8; 8], count: usize) -> Option<u64> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    const SCALES: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let wanted = !u64::MAX.unbounded_shr(8 * count as u32);
    let values = (u64::from_le_bytes(*bytes) ^ (EACH_BYTE * u64::from(b'0'))) & wanted;
    // A value over 9 sets its byte's top bit, by itself or in the sum.
    let are_digits = (values | values.wrapping_add(EACH_BYTE * (0x80 - 10))) & (EACH_BYTE * 0x80) == 0;
    if !are_digits || digits >= SCALES[8 - count] * 10_u64.pow(MOST_DIGITS as u32 - 8) {
        return None;
    }
    let pairs = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(digits * SCALES[count] + (fours & 0xffff) * 10_000 + (fours >> 32))
}

/// Correctly rounded, or NaN if it lies so near the middle between two floats that this cannot tell which is nearer.
#[inline]
fn quotient(dividend: i64, divisor: f64) -> f64 {
    const EXACT_DIVIDENDS: i64 = 1_000_000_000_000_000;
    /// Far more than the two roundings of the correction can come to.
    const MARGIN: f64 = 1e-12;
    let rounded = dividend as f64;
    let estimate = rounded / divisor;
    if dividend < EXACT_DIVIDENDS {
        return estimate;
    }
    let (product, product_error) = exact_product(estimate, divisor);
    let remainder = rounded - product - product_error + (dividend - rounded as i64) as f64;
    let correction = remainder / divisor;
    let [low, high] = [1.0 - MARGIN, 1.0 + MARGIN].map(|factor| estimate + correction * factor);
    if low == high { low } else { f64::NAN }
}

/// The rounded product and what the rounding lost, by Dekker's method. WebAssembly has no fused multiply-add.
#[inline(always)]
fn exact_product(left: f64, right: f64) -> (f64, f64) {
    let halves = |value: f64| {
        let spread = value * f64::from((1 << 27) + 1);
        let high = spread - (spread - value);
        (high, value - high)
    };
    let (left_high, left_low) = halves(left);
    let (right_high, right_low) = halves(right);
    let product = left * right;
    (product, left_high * right_high - product + left_high * right_low + left_low * right_high + left_low * right_low)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::missing::code_value;
    use crate::number::{self, Shape};

    const CELLS: &str = "-?(0|[0-9]{0,3}|[0-9]{0,19})[.,.,.,/e-]0{0,6}[0-9]{0,18}([.,:/é ][0-9]{0,9}|){0,1}";

    fn is_long_numeral(cell: &str) -> bool {
        let Some((whole, fraction)) = cell.strip_prefix('-').unwrap_or(cell).split_once(['.', ',']) else {
            return false;
        };
        let digits = format!("{whole}{fraction}");
        digits.bytes().all(|byte| byte.is_ascii_digit())
            && (whole == "0" || whole.starts_with(|first| first != '0'))
            && (1..=22).contains(&fraction.len())
            && digits.trim_start_matches('0').len() <= 17
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 30_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_long_number_is_spelt_classed_and_read_as_its_text_is(cell in CELLS, shift in -6..3) {
            let numeral = Numeral::of_long(cell.as_bytes());
            if cell.trim_start_matches('-').len() > 8 {
                prop_assert_eq!(numeral.is_some(), is_long_numeral(&cell));
            }
            let Some(numeral) = numeral else { return Ok(()) };
            prop_assert_eq!(numeral.spell(&mut Spelling::default()).to_owned(), cell.clone());
            prop_assert_eq!(numeral.mark().map(Shape::Only), Some(number::shape(&cell)));
            prop_assert_eq!(Some(numeral.value_preferring_point()), code_value(&cell));
            for decimal in [Decimal::Point, Decimal::Comma] {
                let value = numeral.value(Some(decimal), shift);
                prop_assert!(value.is_nan() || Some(value.to_bits()) == number::parse(&cell, decimal, shift).map(f64::to_bits));
            }
        }
    }

    #[test]
    fn quotients_are_those_of_the_standard_library_and_nearly_all_are_settled() {
        let (mut state, mut unsettled) = (1_u64, 0);
        for turn in 0..500_000 {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let (dividend, power) = ((state >> 7) % 10_u64.pow(16 + turn % 2), 5 + turn as usize % 18);
            match quotient(dividend as i64, POWERS_OF_TEN[power]) {
                value if value.is_nan() => unsettled += 1,
                value => assert_eq!(Ok(value), format!("{dividend}e-{power}").parse(), "{dividend}e-{power}"),
            }
        }
        assert!(unsettled < 50, "{unsettled}");
    }

    /// From 2^52 to 2^53, the floats are the whole numbers.
    #[test]
    fn a_number_midway_between_two_floats_is_left_to_its_text() {
        let value = |cell: &str| Numeral::of_long(cell.as_bytes()).unwrap().value(Some(Decimal::Point), 0);
        assert!(value("4503599627370497.5").is_nan());
        assert_eq!(
            [value("4503599627370497.4"), value("4503599627370497.6")],
            [4503599627370497.0, 4503599627370498.0]
        );
    }
}
