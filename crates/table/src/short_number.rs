//! The commonest cell, a minus sign and up to eight digits and marks, held in four bytes from which it can be written
//! again exactly as it was.

use std::ops::Range;

use wide::{f64x2, i32x4};

use crate::number::Decimal;

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const DIGITS: u32 = (1 << 27) - 1;
const COMMA: u32 = 1 << 27;
const DECIMALS_SHIFT: u32 = 28;
const NEGATIVE: u32 = 1 << 31;
/// No short number has seven decimals, so that pattern marks every other cell.
const OTHER: u32 = 7 << DECIMALS_SHIFT;
/// With three decimals, these digits could also be a whole number with a mark for thousands.
const COULD_BE_THOUSANDS: Range<u32> = 1000..1_000_000;
const MOST_BYTES: usize = 9;

/// A short number, or the place among its block's other cells of one that is not.
///
/// A short number is digits without a leading zero, with at most one mark between two of them. From the top, its bits
/// are the sign, the number of decimals, whether the mark is a comma, and the digits as a whole number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Code(u32);

/// Room in which to write a short number.
pub(crate) type Spelling = [u8; MOST_BYTES];

impl Code {
    pub(crate) fn of_other(place: usize) -> Self {
        Self(OTHER | place as u32)
    }

    #[inline]
    pub(crate) fn other_place(self) -> Option<usize> {
        (self.0 & OTHER == OTHER).then_some((self.0 & DIGITS) as usize)
    }

    #[inline]
    pub(crate) fn of_number(cell: &[u8]) -> Option<Self> {
        if cell.len() > MOST_BYTES || !cell.last()?.is_ascii_digit() {
            return None;
        }
        let word = cell.iter().fold(0, |word: u64, &byte| word >> 8 | u64::from(byte) << 56);
        Self::of_word(word, cell.len(), *cell.first()?)
    }

    /// As `of_number` for the cell at `span`, in one read. It gives nothing unless eight bytes of the text end there.
    #[inline(always)]
    pub(crate) fn of_number_at(text: &[u8], span: Range<usize>) -> Option<Self> {
        let word = u64::from_le_bytes(*text.get(..span.end)?.last_chunk()?);
        Self::of_word(word, span.end.wrapping_sub(span.start), *text.get(span.start)?)
    }

    /// `word` ends with the cell. Nothing branches on a digit or on the sign, which the processor could not predict.
    #[inline(always)]
    fn of_word(word: u64, length: usize, first_byte: u8) -> Option<Self> {
        let is_negative = first_byte == b'-';
        let length = length.wrapping_sub(usize::from(is_negative));
        if !(1..=8).contains(&length) {
            return None;
        }
        let unused_bits = 64 - 8 * length as u32;
        let digits = (word ^ (0x30 * EACH_BYTE)) >> unused_bits;
        // A zero and then another digit.
        if (digits as u32 & 0x10ff == 0) & (length > 1) {
            return None;
        }
        let (mut digits, mut form) = (digits << unused_bits, NEGATIVE * u32::from(is_negative));
        // The top bit of each byte that is above 9.
        let marks = (digits.wrapping_add(0x76 * EACH_BYTE) | digits) & (0x80 * EACH_BYTE);
        if marks != 0 {
            let (mark_bit, before_mark) = (marks.trailing_zeros() - 7, (marks >> 7) - 1);
            let mark = (digits >> mark_bit) as u32 & 0xff;
            // A point is 0x1e here, and a comma 0x1c.
            if marks & (marks - 1) != 0 || mark | 2 != 0x1e || mark_bit == unused_bits || mark_bit == 56 {
                return None;
            }
            form |= (56 - mark_bit) << (DECIMALS_SHIFT - 3) | (!mark & 2) << 26;
            digits = (digits & !before_mark << 8) | (digits & before_mark) << 8;
        }
        let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        Some(Self(form | (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as u32))
    }

    fn decimals(self) -> u32 {
        (self.0 & OTHER) >> DECIMALS_SHIFT
    }

    fn mark(self) -> Option<Decimal> {
        (self.decimals() > 0).then_some(if self.0 & COMMA == 0 { Decimal::Point } else { Decimal::Comma })
    }

    /// A short number as it was written.
    pub(crate) fn spell(self, room: &mut Spelling) -> &str {
        let (mut digits, decimals, mut length) = (self.0 & DIGITS, self.decimals() as usize, 0);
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

    /// A short number's value with a decimal point if it has one in that way, and else with a decimal comma.
    pub(crate) fn value_preferring_point(self) -> f64 {
        let groups_thousands =
            self.0 & COMMA != 0 && self.decimals() == 3 && COULD_BE_THOUSANDS.contains(&(self.0 & DIGITS));
        f64::from(self.0 & DIGITS) / self.divisor(if groups_thousands { 0 } else { self.decimals() })
    }

    fn divisor(self, decimals: u32) -> f64 {
        (0..decimals).fold(if self.0 & NEGATIVE == 0 { 1.0 } else { -1.0 }, |power, _| 10.0 * power)
    }
}

/// Turns codes into numbers. Both sides of each division are exact, so it is rounded correctly.
pub(crate) struct Divisors([f64; 32]);

impl Divisors {
    /// For values times 10^`shift`. They give NaN for any other mark, for any other cell, and without a shift.
    pub(crate) fn new(decimal: Option<Decimal>, shift: Option<i32>) -> Self {
        const MOST_EXACT_POWER: u32 = 22;
        Self(std::array::from_fn(|form| {
            let code = Code((form as u32) << 27);
            let is_readable = code.other_place().is_none() && (code.mark().is_none() || code.mark() == decimal);
            let power = shift.and_then(|shift| code.decimals().checked_add_signed(-shift));
            power
                .filter(|&power| is_readable && power <= MOST_EXACT_POWER)
                .map_or(f64::NAN, |power| code.divisor(power))
        }))
    }

    /// Adding zero turns −0 into 0.
    #[inline]
    pub(crate) fn value(&self, code: Code) -> f64 {
        f64::from(code.0 & DIGITS) / self.0[(code.0 >> 27) as usize] + 0.0
    }

    /// Says whether every code has a value. The slices have one length.
    #[inline(never)]
    pub(crate) fn write_values(&self, codes: &[Code], values: &mut [f64]) -> bool {
        let ((pairs, last_code), (value_pairs, last_value)) = (codes.as_chunks::<2>(), values.as_chunks_mut::<2>());
        let mut total = f64x2::ZERO;
        for (&[first, second], values) in pairs.iter().zip(value_pairs) {
            let digits =
                f64x2::from_array([f64::from((first.0 & DIGITS) as i32), f64::from((second.0 & DIGITS) as i32)]);
            let divisors = f64x2::from_array([self.0[(first.0 >> 27) as usize], self.0[(second.0 >> 27) as usize]]);
            let pair = digits / divisors + f64x2::ZERO;
            (*values, total) = (pair.to_array(), total + pair);
        }
        for (&code, value) in last_code.iter().zip(last_value) {
            *value = self.value(code);
            total += f64x2::splat(*value);
        }
        !total.is_nan().any()
    }
}

/// How many short numbers there are of each form.
#[derive(Debug, PartialEq)]
pub(crate) struct Forms {
    pub(crate) whole: usize,
    /// Those that could also have a mark for thousands are among these.
    pub(crate) with_point: usize,
    pub(crate) with_comma: usize,
    pub(crate) open_with_point: usize,
    pub(crate) open_with_comma: usize,
}

impl Forms {
    #[inline(never)]
    pub(crate) fn of(codes: &[Code]) -> Self {
        let splat = |bits: u32| i32x4::splat(bits as i32);
        let [mut whole, mut others, mut commas, mut open, mut open_commas] = [i32x4::ZERO; 5];
        let (fours, rest) = codes.as_chunks::<4>();
        let padded = std::array::from_fn(|place| rest.get(place).copied().unwrap_or(Code(OTHER)));
        for fours in [fours, &[padded]] {
            for &[first, second, third, fourth] in fours {
                let codes = i32x4::from_array([first.0 as i32, second.0 as i32, third.0 as i32, fourth.0 as i32]);
                let (decimals, digits) = (codes & splat(OTHER), codes & splat(DIGITS));
                let has_comma = (codes & splat(COMMA)).simd_eq(splat(COMMA));
                let is_open = decimals.simd_eq(splat(3 << DECIMALS_SHIFT))
                    & digits.simd_gt(splat(COULD_BE_THOUSANDS.start - 1))
                    & digits.simd_lt(splat(COULD_BE_THOUSANDS.end));
                // A comparison that holds gives −1.
                whole -= decimals.simd_eq(i32x4::ZERO);
                others -= decimals.simd_eq(splat(OTHER));
                (commas, open, open_commas) = (commas - has_comma, open - is_open, open_commas - (is_open & has_comma));
            }
        }
        let [whole, others, with_comma, open, open_with_comma] =
            [whole, others, commas, open, open_commas].map(|counts| counts.reduce_add() as usize);
        let with_point = 4 * (fours.len() + 1) - whole - others - with_comma;
        Self { whole, with_point, with_comma, open_with_point: open - open_with_comma, open_with_comma }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::number::{self, Shape};

    const CELLS: &str = "-?0?[0-9]{0,7}[-.,.,/:eé ]?[0-9]{0,5}[.,]{0,1}";

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn exactly_the_short_numbers_get_a_code_and_it_spells_them(cell in CELLS) {
            let unsigned = cell.strip_prefix('-').unwrap_or(&cell);
            let parts: Vec<&str> = unsigned.split(['.', ',']).collect();
            let is_digits = |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
            let has_leading_zero = parts[0].len() > 1 && parts[0].starts_with('0');
            let is_short = unsigned.len() <= 8 && parts.len() <= 2 && parts.iter().all(is_digits) && !has_leading_zero;
            let text = format!("9.9,é-99{cell}-5");
            for code in [Code::of_number(cell.as_bytes()), Code::of_number_at(text.as_bytes(), 9..9 + cell.len())] {
                let spelt = code.map(|code| code.spell(&mut Spelling::default()).to_owned());
                prop_assert_eq!(spelt, is_short.then(|| cell.clone()));
            }
        }

        #[test]
        fn a_code_reads_as_its_text_does(cell in CELLS, shift in -20..3) {
            let Some(code) = Code::of_number(cell.as_bytes()) else { return Ok(()) };
            for decimal in [Decimal::Point, Decimal::Comma] {
                let (divisors, mut values) = (Divisors::new(Some(decimal), Some(shift)), [0.0; 3]);
                let has_values = divisors.write_values(&[code; 3], &mut values);
                let fits = code.mark().is_none_or(|mark| mark == decimal) && (0..=22).contains(&(code.decimals() as i32 - shift));
                prop_assert_eq!((has_values, values[0].is_nan(), values[2].is_nan()), (fits, !fits, !fits));
                let expected = number::parse(&cell, decimal, shift).map(f64::to_bits);
                prop_assert!(!fits || values.iter().all(|value| Some(value.to_bits()) == expected));
            }
            prop_assert_eq!(Some(code.value_preferring_point()), crate::column::code_value(&cell));

            let forms = Forms::of(&[code, Code::of_other(1), code, code, code]);
            let count = |shapes: &[Shape]| 4 * usize::from(shapes.contains(&number::shape(&cell)));
            let [point, comma] = [Decimal::Point, Decimal::Comma].map(|mark| [Shape::Either(mark), Shape::Only(mark)]);
            let expected = Forms {
                whole: count(&[Shape::Whole]),
                with_point: count(&point),
                with_comma: count(&comma),
                open_with_point: count(&point[..1]),
                open_with_comma: count(&comma[..1]),
            };
            prop_assert_eq!(forms, expected);
        }
    }
}
