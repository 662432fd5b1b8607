//! The commonest cell, a minus sign and up to eight digits and marks, held in four bytes from which it can be written
//! again exactly as it was.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice};
use wide::{f64x2, i32x4, u32x4};

use crate::number::Decimal;
use crate::numeral::{MOST_EXACT_POWER, Numeral};

const DIGITS: u32 = (1 << 27) - 1;
pub(crate) const COMMA: u32 = 1 << 27;
const DECIMALS_SHIFT: u32 = 28;
pub(crate) const NEGATIVE: u32 = 1 << 31;
/// No short number has seven decimals, so that pattern marks every other cell.
pub(crate) const OTHER: u32 = 7 << DECIMALS_SHIFT;
/// With three decimals, these digits could also be a whole number with a mark for thousands.
const COULD_BE_THOUSANDS: Range<u32> = 1000..1_000_000;
const MOST_BYTES: usize = 9;
/// Beside [`OTHER`], it says that the place is among the long numbers and not among the texts.
const LONG: u32 = 1 << 26;

/// A short number, or the place in its block of a cell that is none.
///
/// A short number is digits without a leading zero, with at most one mark between two of them. From the top, its bits
/// are the sign, the number of decimals, whether the mark is a comma, and the digits as a whole number.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Code(u32);

/// What a code stands for.
pub(crate) enum Coded {
    Short(Numeral),
    LongAt(usize),
    TextAt(usize),
}

impl Code {
    /// Of a cell that is a short number. For many cells that stand bare in a text, the [`Coder`](crate::coder::Coder)
    /// is faster.
    #[inline]
    pub(crate) fn of(cell: &[u8]) -> Option<Self> {
        let (mut form, unsigned) = cell.strip_prefix(b"-").map_or((0, cell), |unsigned| (NEGATIVE, unsigned));
        if unsigned.len() >= MOST_BYTES || matches!(unsigned, [] | [b'0', b'0'..=b'9', ..]) {
            return None;
        }
        let mut digits = 0;
        for (before, &byte) in unsigned.iter().enumerate() {
            let after = (unsigned.len() - before - 1) as u32;
            match byte {
                b'0'..=b'9' => digits = 10 * digits + u32::from(byte - b'0'),
                b'.' | b',' if before > 0 && after > 0 && form & OTHER == 0 => {
                    form |= after << DECIMALS_SHIFT | if byte == b',' { COMMA } else { 0 };
                }
                _ => return None,
            }
        }
        Some(Self(form | digits))
    }

    pub(crate) fn of_text(place: usize) -> Self {
        Self(OTHER | place as u32)
    }

    pub(crate) fn of_long(place: usize) -> Self {
        Self(OTHER | LONG | place as u32)
    }

    #[inline]
    pub(crate) fn is_short(self) -> bool {
        self.0 & OTHER != OTHER
    }

    #[inline]
    pub(crate) fn decode(self) -> Coded {
        let digits = self.0 & DIGITS;
        if self.is_short() {
            Coded::Short(Numeral::new(self.0 & NEGATIVE != 0, digits.into(), self.decimals(), self.0 & COMMA != 0))
        } else if digits & LONG == 0 {
            Coded::TextAt(digits as usize)
        } else {
            Coded::LongAt((digits & !LONG) as usize)
        }
    }

    #[inline(always)]
    pub(crate) fn are_all_numbers(codes: &[Self]) -> bool {
        let (other, (fours, rest)) = (std::hint::black_box(u32x4::splat(OTHER)), cast_slice(codes).as_chunks());
        let are_others = fours.iter().map(|&four| (u32x4::from_array(four) & other).simd_eq(other));
        !are_others.fold(u32x4::ZERO, |any, next| any | next).any() && rest.iter().all(|bits| bits & OTHER != OTHER)
    }

    fn decimals(self) -> u32 {
        (self.0 & OTHER) >> DECIMALS_SHIFT
    }

    fn mark(self) -> Option<Decimal> {
        (self.decimals() > 0).then_some(if self.0 & COMMA == 0 { Decimal::Point } else { Decimal::Comma })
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
        Self(std::array::from_fn(|form| {
            let code = Code((form as u32) << 27);
            let is_readable = code.is_short() && (code.mark().is_none() || code.mark() == decimal);
            let power = shift.and_then(|shift| code.decimals().checked_add_signed(-shift));
            power
                .filter(|&power| is_readable && power <= MOST_EXACT_POWER)
                .map_or(f64::NAN, |power| code.divisor(power))
        }))
    }

    /// Adding zero turns −0 into 0.
    #[inline]
    fn value(&self, code: Code) -> f64 {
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

/// How many numerals there are of each form.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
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
        let [other, digit_bits, comma, three, least, beyond] = std::hint::black_box(
            [OTHER, DIGITS, COMMA, 3 << DECIMALS_SHIFT, COULD_BE_THOUSANDS.start - 1, COULD_BE_THOUSANDS.end]
                .map(|bits| i32x4::splat(bits as i32)),
        );
        let [mut whole, mut others, mut commas, mut open, mut open_commas] = [i32x4::ZERO; 5];
        let (fours, rest) = codes.as_chunks::<4>();
        let padded = std::array::from_fn(|place| rest.get(place).copied().unwrap_or(Code(OTHER)));
        for fours in [fours, &[padded]] {
            for &[first, second, third, fourth] in fours {
                let codes = i32x4::from_array([first.0 as i32, second.0 as i32, third.0 as i32, fourth.0 as i32]);
                let (decimals, digits) = (codes & other, codes & digit_bits);
                let has_comma = (codes & comma).simd_eq(comma);
                let is_open = decimals.simd_eq(three) & digits.simd_gt(least) & digits.simd_lt(beyond);
                // A comparison that holds gives −1.
                whole -= decimals.simd_eq(i32x4::ZERO);
                others -= decimals.simd_eq(other);
                (commas, open, open_commas) = (commas - has_comma, open - is_open, open_commas - (is_open & has_comma));
            }
        }
        let [whole, others, with_comma, open, open_with_comma] =
            [whole, others, commas, open, open_commas].map(|counts| counts.reduce_add() as usize);
        let with_point = 4 * (fours.len() + 1) - whole - others - with_comma;
        Self { whole, with_point, with_comma, open_with_point: open - open_with_comma, open_with_comma }
    }

    #[inline]
    pub(crate) fn add(&mut self, numeral: Numeral) {
        let (all, open) = match numeral.mark() {
            None => return self.whole += 1,
            Some(Decimal::Point) => (&mut self.with_point, &mut self.open_with_point),
            Some(Decimal::Comma) => (&mut self.with_comma, &mut self.open_with_comma),
        };
        *all += 1;
        *open += usize::from(numeral.could_mark_thousands());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::coder::Coder;
    use crate::number::{self, Shape};
    use crate::numeral::Spelling;

    fn numeral_of(code: Code) -> Option<Numeral> {
        if let Coded::Short(numeral) = code.decode() { Some(numeral) } else { None }
    }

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
            let mut codes = Vec::new();
            for copies in [1, 4, 11] {
                let text = format!("-1.-2,3.9,é-99.-9{};-", format!(";{cell}").repeat(copies));
                let separators: Vec<u32> = text.match_indices(';').map(|(place, _)| place as u32).collect();
                let mut found = Vec::new();
                Coder::<8>::new().code(text.as_bytes(), &separators, &mut found);
                prop_assert_eq!(found.len(), copies);
                prop_assert_eq!(Code::are_all_numbers(&found), is_short);
                codes.extend(found);
            }
            for code in codes.into_iter().map(Some).chain([Code::of(cell.as_bytes())]) {
                let spelt = code.and_then(numeral_of).map(|numeral| numeral.spell(&mut Spelling::default()).to_owned());
                prop_assert_eq!(spelt, is_short.then(|| cell.clone()));
            }
        }

        #[test]
        fn a_code_reads_as_its_text_does(cell in CELLS, shift in -20..3) {
            let Some(code) = Code::of(cell.as_bytes()) else { return Ok(()) };
            let numeral = numeral_of(code).unwrap();
            for decimal in [Decimal::Point, Decimal::Comma] {
                let (divisors, mut values) = (Divisors::new(Some(decimal), Some(shift)), [0.0; 3]);
                let has_values = divisors.write_values(&[code; 3], &mut values);
                let fits = code.mark().is_none_or(|mark| mark == decimal) && (0..=22).contains(&(code.decimals() as i32 - shift));
                prop_assert_eq!((has_values, values[0].is_nan(), values[2].is_nan()), (fits, !fits, !fits));
                let expected = number::parse(&cell, decimal, shift).map(f64::to_bits);
                prop_assert!(!fits || values.iter().all(|value| Some(value.to_bits()) == expected));
                let value = numeral.value(Some(decimal), shift);
                prop_assert_eq!((!value.is_nan()).then_some(value.to_bits()), expected.filter(|_| fits));
            }
            prop_assert_eq!(Some(numeral.value_preferring_point()), crate::missing::code_value(&cell));

            let forms = Forms::of(&[code, Code::of_text(1), code, code, Code::of_long(0), code]);
            let count = |shapes: &[Shape]| 4 * usize::from(shapes.contains(&number::shape(&cell)));
            let [point, comma] = [Decimal::Point, Decimal::Comma].map(|mark| [Shape::Either(mark), Shape::Only(mark)]);
            let expected = Forms {
                whole: count(&[Shape::Whole]),
                with_point: count(&point),
                with_comma: count(&comma),
                open_with_point: count(&point[..1]),
                open_with_comma: count(&comma[..1]),
            };
            let mut one_by_one = Forms::default();
            (0..4).for_each(|_| one_by_one.add(numeral));
            prop_assert_eq!((forms, one_by_one), (expected, expected));
        }
    }
}
