//! Finds the short numbers among cells and gives their codes, four at a time.
//!
//! Nothing here branches on a cell's content, which the processor could not predict.

use std::hint::black_box;
use std::ops::Range;

use bytemuck::cast;
use wide::{u8x16, u16x8, u32x4};

use crate::short_number::{COMMA, Code, MOST_BYTES, NEGATIVE, OTHER};

/// By twice a cell's length, plus one after a minus sign: which of its last eight bytes count, and its [`Coder::lead`].
const BY_LENGTH: [(u64, u32); 2 * MOST_BYTES + 2] = {
    let (mut table, mut length) = ([(0, 0); 2 * MOST_BYTES + 2], 1);
    while length <= 8 {
        let (kept, lead) = (u64::MAX << (64 - 8 * length), 1 << (32 - 4 * length));
        (table[2 * length], table[2 * length + 3]) = ((kept, lead), (kept, lead | NEGATIVE));
        length += 1;
    }
    table
};

/// Cells that wait for their codes. `N` is a multiple of four.
pub(crate) struct Coder<const N: usize> {
    /// Each cell's last eight bytes without its sign. A digit is its own value, and zeros stand before the first.
    words: [u64; N],
    /// Each cell's sign, and the lowest bit of the half byte that its first digit will take. 0 for a wrong length.
    lead: [u32; N],
    /// Only the first quarter is used.
    texts: [u32x4; N],
    codes: [Code; N],
}

impl<const N: usize> Coder<N> {
    pub(crate) fn new() -> Self {
        Self { words: [0; N], lead: [0; N], texts: [u32x4::ZERO; N], codes: [Code::default(); N] }
    }

    /// The codes of `N` cells at most, and whether all are short numbers. One that ends within the first 16 bytes of
    /// the text is not taken for a number.
    #[inline(always)]
    pub(crate) fn code(&mut self, text: &[u8], spans: impl ExactSizeIterator<Item = Range<usize>>) -> (&[Code], bool) {
        let (count, starts) = (spans.len().min(N), text.len().saturating_sub(15));
        for ((word, lead), span) in self.words.iter_mut().zip(&mut self.lead).zip(spans) {
            let (start, length) = (span.end.wrapping_sub(16), span.end.wrapping_sub(span.start));
            if start < starts
                && length <= MOST_BYTES
                && let Some(bytes) = text[start..].first_chunk::<16>()
            {
                let is_negative = bytes[length.wrapping_neg() % 16] == b'-';
                let kept;
                (kept, *lead) = BY_LENGTH[2 * length + usize::from(is_negative)];
                *word = (u64::from_le(cast::<_, [u64; 2]>(*bytes)[1]) ^ 0x3030_3030_3030_3030) & kept;
            } else {
                *lead = 0;
            }
        }
        let used = count.next_multiple_of(4);
        // The number 0 fills the last group.
        (count..used).for_each(|spare| (self.words[spare], self.lead[spare]) = (0, BY_LENGTH[2].1));
        let (texts, leads) = (&mut self.texts[..used / 4], self.lead.as_chunks_mut().0);
        halve(self.words.as_chunks().0, texts);
        let are_all_numbers = take_out_marks(texts, leads);
        add_values(texts, leads, self.codes.as_chunks_mut().0);
        (&self.codes[..count], are_all_numbers)
    }
}

/// The code of one cell, if it is a short number.
#[inline]
pub(crate) fn code_of(cell: &[u8]) -> Option<Code> {
    if cell.len() > MOST_BYTES || !cell.last()?.is_ascii_digit() {
        return None;
    }
    let (mut bytes, mut coder) = ([0; 16], Coder::<4>::new());
    bytes.iter_mut().rev().zip(cell.iter().rev()).for_each(|(byte, &given)| *byte = given);
    let (codes, is_number) = coder.code(&bytes, std::iter::once(16 - cell.len()..16));
    codes.first().copied().filter(|_| is_number)
}

// The three steps are three loops because a processor overlaps many short chains of work, but few long ones. Their
// constants pass through `black_box` because a browser would otherwise build each afresh at every use.

/// Puts each cell's characters into half bytes, the last one highest. A digit stays itself, a point becomes 14, a
/// comma 12 and anything else 15.
#[inline(never)]
fn halve(words: &[[u64; 4]], texts: &mut [u32x4]) {
    let [nine, two, point, half_byte] = black_box([9, 2, 0x1e, 0x0f].map(u8x16::splat));
    let low_bytes = black_box(u16x8::splat(0xff));
    let halved = |bytes: u8x16| {
        let is_known = bytes.min(nine).simd_eq(bytes) | (bytes | two).simd_eq(point);
        let halves: u16x8 = cast((bytes | !is_known) & half_byte);
        cast((halves | halves >> 4) & low_bytes)
    };
    for (words, text) in words.iter().zip(texts) {
        let [first, second]: [u8x16; 2] = cast(*words);
        *text = cast(u8x16::narrow_i16x8(halved(first), halved(second)));
    }
}

/// Leaves only the digits in each text, and turns its lead into a code without them. Says whether all are numbers.
#[inline(never)]
fn take_out_marks(texts: &mut [u32x4], leads: &mut [[u32; 4]]) -> bool {
    let [each_top, each_bottom, negative, other, comma, minus_one] =
        black_box([0x8888_8888, 0x1111_1111, NEGATIVE, OTHER, COMMA, u32::MAX].map(u32x4::splat));
    let is_zero = |bits: u32x4| bits.simd_eq(u32x4::ZERO);
    let mut are_all_numbers = minus_one;
    for (digits, leads) in texts.iter_mut().zip(leads) {
        let (text, sign, lead) =
            (*digits, u32x4::from_array(*leads) & negative, u32x4::from_array(*leads) & each_bottom);
        let (at_first, marks): (u32x4, u32x4) = ((lead << 4) - lead, text & text << 1 & each_top);
        // A second mark, any other character, or a mark at either end.
        let misplaced = marks & ((marks + minus_one) | text << 3 | at_first | negative);
        let has_leading_zero = is_zero(text & at_first | marks & at_first << 4 | lead >> 28);
        let is_number = is_zero(misplaced) & !has_leading_zero;

        let has_no_mark = is_zero(marks);
        let before: u32x4 = ((marks >> 3) + minus_one) & !has_no_mark;
        let after = !(marks + marks + minus_one) | has_no_mark;
        // The product counts the half bytes after the mark in its highest one. Eight of them, without a mark, is 0.
        let decimals = ((after & each_bottom) * each_bottom) & other;
        let with_comma = is_zero(marks & text << 2) & !has_no_mark & comma;
        *digits = (text & after | (text & before) << 4) & is_number;
        *leads = (is_number & (sign | decimals | with_comma) | !is_number & other).to_array();
        are_all_numbers &= is_number;
    }
    are_all_numbers.all()
}

#[inline(never)]
fn add_values(digits: &[u32x4], forms: &[[u32; 4]], codes: &mut [[Code; 4]]) {
    let [low_halves, low_bytes, low_pairs] = black_box([0x0f0f_0f0f, 0x00ff_00ff, 0xffff].map(u32x4::splat));
    let [ten, hundred, ten_thousand] = black_box([10, 100, 10_000].map(u32x4::splat));
    for ((&digits, &form), codes) in digits.iter().zip(forms).zip(codes) {
        let pairs: u32x4 = (digits & low_halves) * ten + (digits >> 4 & low_halves);
        let fours: u32x4 = (pairs & low_bytes) * hundred + (pairs >> 8 & low_bytes);
        let value: u32x4 = (fours & low_pairs) * ten_thousand + (fours >> 16);
        let [first, second, third, fourth] = (value | u32x4::from_array(form)).to_array();
        *codes = [Code::from_bits(first), Code::from_bits(second), Code::from_bits(third), Code::from_bits(fourth)];
    }
}
