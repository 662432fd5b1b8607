//! Reads the commonest cell, a minus sign and up to eight digits and marks, as one 64-bit word.
//!
//! Nothing branches on a digit or on the sign, which the processor could not predict.

use std::ops::Range;

use crate::number::Decimal;

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const POWERS_OF_TEN: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// Digits, with at most one mark between two of them.
#[derive(Clone, Copy)]
pub(crate) struct ShortNumber {
    is_negative: bool,
    /// A digit's value in each byte, the last one highest.
    digits: u64,
    pub(crate) mark: Option<Decimal>,
    pub(crate) whole_digits: usize,
    pub(crate) decimals: usize,
    pub(crate) starts_with_zero: bool,
}

impl ShortNumber {
    /// Of the cell at `span`. It reads the eight bytes that end there, so it gives nothing if there are fewer.
    #[inline(always)]
    pub(crate) fn at(text: &[u8], span: Range<usize>) -> Option<Self> {
        let word = u64::from_le_bytes(*text.get(..span.end)?.last_chunk()?);
        let is_negative = *text.get(span.start)? == b'-';
        let length = span.end.wrapping_sub(span.start + usize::from(is_negative));
        if !(1..=8).contains(&length) {
            return None;
        }
        let digits = (word ^ (0x30 * EACH_BYTE)) >> (64 - 8 * length);
        let (starts_with_zero, digits) = (digits as u8 == 0, digits << (64 - 8 * length));
        // The top bit of each byte that is above 9.
        let others = (digits.wrapping_add(0x76 * EACH_BYTE) | digits) & (0x80 * EACH_BYTE);
        if others == 0 {
            let whole_digits = length;
            return Some(Self { is_negative, digits, mark: None, whole_digits, decimals: 0, starts_with_zero });
        }

        let place = others.trailing_zeros() as usize / 8;
        let mark = match (digits >> (8 * place)) as u8 ^ 0x30 {
            b'.' => Decimal::Point,
            b',' => Decimal::Comma,
            _ => return None,
        };
        let (whole_digits, decimals) = (length + place - 8, 7 - place);
        if others & (others - 1) != 0 || whole_digits == 0 || decimals == 0 {
            return None;
        }
        let before_mark = (others >> 7) - 1;
        let digits = (digits & !before_mark << 8) | (digits & before_mark) << 8;
        Some(Self { is_negative, digits, mark: Some(mark), whole_digits, decimals, starts_with_zero })
    }

    /// With its mark as the decimal mark. Both sides of the division are exact, so it is rounded correctly.
    #[inline(always)]
    pub(crate) fn value(self) -> f64 {
        let pairs = (self.digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        let all = (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i32;
        f64::from(all * (1 - 2 * i32::from(self.is_negative))) / POWERS_OF_TEN[self.decimals % 8]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn it_agrees_with_the_standard_library(cell in "-?[0-9]{0,6}[-.,/:eé]?[0-9]{0,5}[.,]?") {
            let unsigned = cell.strip_prefix('-').unwrap_or(&cell);
            let parts: Vec<&str> = unsigned.split(['.', ',']).collect();
            let is_digits = |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
            let is_short = unsigned.len() <= 8 && parts.len() <= 2 && parts.iter().all(is_digits);
            let expected = is_short.then(|| {
                let value = cell.replace(',', ".").parse::<f64>().unwrap() + 0.0;
                (value.to_bits(), parts[0].len(), parts.get(1).map_or(0, |part| part.len()))
            });
            let text = format!("9.9,é-99{cell}-5");
            let found = ShortNumber::at(text.as_bytes(), 9..9 + cell.len());
            let found = found.map(|it| (it.value().to_bits(), it.whole_digits, it.decimals));
            prop_assert_eq!(found, expected);
        }
    }
}
