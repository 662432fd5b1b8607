//! Finds the short numbers among cells and gives their codes, four at a time.
//!
//! Nothing here branches on a cell's content, which the processor could not predict.

use std::hint::black_box;

use bytemuck::{cast, cast_slice_mut};
use wide::{u8x16, u16x8, u32x4};

use crate::short_number::{COMMA, Code, NEGATIVE, OTHER};

/// Room for `N` cells on their way to a code. `N` is a multiple of four.
pub(crate) struct Coder<const N: usize> {
    /// Each cell's last eight bytes, with those before it if it is shorter.
    words: [u64; N],
    /// Each cell's first byte. That gives way to its sign and the lowest bit of the half byte that its first digit
    /// takes, which a cell of the wrong length lacks.
    leads: [u32; N],
    /// Only the first quarter is used.
    texts: [u32x4; N],
}

impl<const N: usize> Coder<N> {
    pub(crate) fn new() -> Self {
        Self { words: [0; N], leads: [0; N], texts: [u32x4::ZERO; N] }
    }

    /// Writes the code of each cell between two neighbouring `separators`, which are places in the text. A cell that
    /// ends within the text's first eight bytes, or its last two, is not taken for a number.
    pub(crate) fn code(&mut self, text: &[u8], separators: &[u32], codes: &mut Vec<Code>) {
        let count = separators.len().saturating_sub(1);
        codes.resize(count.next_multiple_of(4), Code::default());
        for (first, codes) in (0..).step_by(N).zip(codes.chunks_mut(N)) {
            self.code_batch(text, &separators[first..=count.min(first + N)], codes);
        }
        codes.truncate(count);
    }

    /// For `N` cells at most. `codes` has room for whole groups of four.
    #[inline(never)]
    fn code_batch(&mut self, text: &[u8], separators: &[u32], codes: &mut [Code]) {
        gather(text, separators, &mut self.words, &mut self.leads);
        let (texts, leads) = (&mut self.texts[..codes.len() / 4], self.leads.as_chunks_mut().0);
        find_leads(separators, leads);
        halve(self.words.as_chunks().0, texts);
        take_out_marks(texts, leads);
        add_values(texts, leads, cast_slice_mut(codes).as_chunks_mut().0);
    }
}

// The steps are separate loops because a processor overlaps many short chains of work, but few long ones. Their
// constants pass through `black_box` because a browser would otherwise build each afresh at every use.

/// The only step that takes one cell at a time, so it does nothing but copy.
#[inline(never)]
fn gather(text: &[u8], separators: &[u32], words: &mut [u64], first_bytes: &mut [u32]) {
    let Some((&before, ends)) = separators.split_first() else { return };
    let byte_after = |separator: u32| text.get(separator.wrapping_add(1) as usize).copied().unwrap_or(0);
    let (window_starts, mut next_byte) = (text.len().saturating_sub(9), byte_after(before));
    let mut copy = |end: u32, word: &mut u64, first_byte: &mut u32| {
        // One check of the bounds serves for this cell's word, its separator and the next cell's first byte.
        let start = (end as usize).wrapping_sub(8);
        let window = if start < window_starts { text[start..].first_chunk::<10>() } else { None };
        *first_byte = next_byte.into();
        (*word, next_byte) = match window {
            Some(&[ref word @ .., _, next]) => (u64::from_le_bytes(*word), next),
            None => (0, byte_after(end)),
        };
    };
    let (fours, rest) = ends.as_chunks::<4>();
    let mut targets = words.as_chunks_mut::<4>().0.iter_mut().zip(first_bytes.as_chunks_mut::<4>().0);
    for (ends, (words, first_bytes)) in fours.iter().zip(&mut targets) {
        (0..4).for_each(|cell| copy(ends[cell], &mut words[cell], &mut first_bytes[cell]));
    }
    if let Some((words, first_bytes)) = targets.next() {
        rest.iter().zip(words).zip(first_bytes).for_each(|((&end, word), first_byte)| copy(end, word, first_byte));
    }
}

/// Turns first bytes into leads.
#[inline(never)]
fn find_leads(separators: &[u32], leads: &mut [[u32; 4]]) {
    // The lengths at which the first digit takes the low half of each byte, and the high half.
    let [low_lengths, high_lengths, each_low, each_high, minus, negative, one, too_long] = black_box(
        [0x0204_0608, 0x0103_0507, 0x0101_0101, 0x1010_1010, b'-'.into(), NEGATIVE, 1, 0xff].map(u32x4::splat),
    );
    let lead = |before: [u32; 4], end: [u32; 4], first_byte: [u32; 4]| {
        let is_negative = u32x4::from_array(first_byte).simd_eq(minus);
        // A comparison that holds gives −1.
        let length = (u32x4::from_array(end) - u32x4::from_array(before) - one + is_negative).min(too_long);
        let in_each_byte: u8x16 = cast(length * each_low);
        let is = |lengths: u32x4| cast::<_, u32x4>(in_each_byte.simd_eq(cast::<_, u8x16>(lengths)));
        (is(low_lengths) & each_low | is(high_lengths) & each_high | is_negative & negative).to_array()
    };
    let (ends, last_ends) = separators.get(1..).unwrap_or_default().as_chunks();
    for ((&before, &end), leads) in separators.as_chunks().0.iter().zip(ends).zip(&mut *leads) {
        *leads = lead(before, end, *leads);
    }
    if let Some(leads) = leads.get_mut(ends.len()).filter(|_| !last_ends.is_empty()) {
        let padded = |places: &[u32]| std::array::from_fn(|cell| places.get(cell).copied().unwrap_or(0));
        *leads = lead(padded(&separators[4 * ends.len()..]), padded(last_ends), *leads);
    }
}

/// Puts each word's characters into half bytes, the last one highest. A digit becomes its value, a point 14, a comma
/// 12 and anything else 15.
#[inline(never)]
fn halve(words: &[[u64; 4]], texts: &mut [u32x4]) {
    let [zero, nine, two, point, half_byte] = black_box([b'0', 9, 2, b'.' ^ b'0', 0x0f].map(u8x16::splat));
    let low_bytes = black_box(u16x8::splat(0xff));
    let halved = |characters: u8x16| {
        let bytes = characters ^ zero;
        let is_known = bytes.min(nine).simd_eq(bytes) | (bytes | two).simd_eq(point);
        let halves: u16x8 = cast((bytes | !is_known) & half_byte);
        cast((halves | halves >> 4) & low_bytes)
    };
    for (words, text) in words.iter().zip(texts) {
        let [first, second]: [u8x16; 2] = cast(*words);
        *text = cast(u8x16::narrow_i16x8(halved(first), halved(second)));
    }
}

/// Leaves only the digits in each text, and turns its lead into a code without them.
#[inline(never)]
fn take_out_marks(texts: &mut [u32x4], leads: &mut [[u32; 4]]) {
    let [each_top, each_bottom, negative, other, comma, minus_one] =
        black_box([0x8888_8888, 0x1111_1111, NEGATIVE, OTHER, COMMA, u32::MAX].map(u32x4::splat));
    let is_zero = |bits: u32x4| bits.simd_eq(u32x4::ZERO);
    for (digits, leads) in texts.iter_mut().zip(leads) {
        let (sign, lead) = (u32x4::from_array(*leads) & negative, u32x4::from_array(*leads) & each_bottom);
        // What stands before the first digit is no part of the number.
        let text = *digits & (u32x4::ZERO - lead);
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
    }
}

#[inline(never)]
fn add_values(digits: &[u32x4], forms: &[[u32; 4]], codes: &mut [[u32; 4]]) {
    let [low_halves, low_bytes, low_pairs] = black_box([0x0f0f_0f0f, 0x00ff_00ff, 0xffff].map(u32x4::splat));
    let [ten, hundred, ten_thousand] = black_box([10, 100, 10_000].map(u32x4::splat));
    for ((&digits, &form), codes) in digits.iter().zip(forms).zip(codes) {
        let pairs: u32x4 = (digits & low_halves) * ten + (digits >> 4 & low_halves);
        let fours: u32x4 = (pairs & low_bytes) * hundred + (pairs >> 8 & low_bytes);
        let value: u32x4 = (fours & low_pairs) * ten_thousand + (fours >> 16);
        *codes = (value | u32x4::from_array(form)).to_array();
    }
}
