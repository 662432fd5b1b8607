//! Finds every delimiter and line end in a stretch of text, 64 bytes at a time. A delimiter within quotation marks is none.

use std::ops::Range;

use wide::u8x16;

use crate::quotes::{Marks, Quotes, Quoting};

/// With its separators, a stretch of this size stays in the fastest cache.
const STRETCH_BYTES: usize = 16 << 10;

#[derive(Default)]
pub(crate) struct Separators {
    /// Cell `n` lies between entries `n` and `n + 1`. There is spare room at the end.
    places: Vec<u32>,
    /// The entries of `places` that end a line.
    line_ends: Vec<(usize, Quoting)>,
}

/// The text in stretches that end at line ends.
pub(crate) fn stretches(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let ahead = text.as_bytes().get(start + STRETCH_BYTES..).unwrap_or_default();
        let end = memchr::memchr2(b'\n', b'\r', ahead).map_or(text.len(), |place| start + STRETCH_BYTES + place + 1);
        (start < end).then(|| std::mem::replace(&mut start, end)..end)
    })
}

impl Separators {
    #[inline(never)]
    pub(crate) fn find(&mut self, text: &str, stretch: Range<usize>, delimiter: u8) {
        let bytes = &text.as_bytes()[stretch.clone()];
        let (chunks, rest) = bytes.as_chunks::<64>();
        let mut padded = [!delimiter | 0x80; 64];
        padded[..rest.len()].copy_from_slice(rest);
        if !matches!(bytes.last(), Some(b'\n' | b'\r')) {
            padded[rest.len()] = b'\n';
        }

        let (mut used, mut start) = (1, stretch.start as u32);
        let (mut quotes, mut quoting) = (Quotes::AT_LINE_START, Quoting::Plain);
        self.line_ends.clear();
        for chunk in chunks.iter().chain([&padded]) {
            let marks = marks_in(chunk, delimiter);
            let findings = quotes.follow(marks);
            let all = marks.separators & !findings.quoted_delimiters;
            let mut ahead = u64::MAX;
            while marks.line_ends & ahead != 0 {
                let line_ends = marks.line_ends & ahead;
                let to_line_end = line_ends ^ (line_ends - 1);
                let of_line = std::mem::take(&mut quoting).max(findings.among(ahead & to_line_end));
                self.line_ends.push((used + (all & to_line_end).count_ones() as usize - 1, of_line));
                ahead = !to_line_end;
            }
            quoting = quoting.max(findings.among(ahead));
            if self.places.len() < used + 64 {
                self.places.resize(2 * (used + 64), 0);
            }
            write_places(all, start, &mut self.places[used..used + 64]);
            (used, start) = (used + all.count_ones() as usize, start + 64);
        }
        self.places[0] = (stretch.start as u32).wrapping_sub(1);
    }

    /// Each line's cells, by their numbers. A line ends with LF, CR LF or CR.
    pub(crate) fn lines(&self, text: &str) -> impl Iterator<Item = (Range<usize>, Quoting)> {
        let mut first = 0;
        let follows_return = |cells: &Range<usize>| {
            let end = self.places[cells.end] as usize;
            cells.len() == 1 && text.as_bytes().get(..=end).is_some_and(|before| before.ends_with(b"\r\n"))
        };
        let lines =
            self.line_ends.iter().map(move |&(end, quoting)| (std::mem::replace(&mut first, end)..end, quoting));
        lines.filter(move |(cells, _)| !follows_return(cells))
    }

    /// Where these cells lie in the text, with the delimiters between them.
    #[inline(always)]
    pub(crate) fn span(&self, cells: Range<usize>) -> Range<usize> {
        self.places[cells.start].wrapping_add(1) as usize..self.places[cells.end] as usize
    }

    /// The separators before, between and after these cells.
    pub(crate) fn around(&self, cells: Range<usize>) -> &[u32] {
        &self.places[cells.start..=cells.end]
    }

    /// With their quotation marks.
    #[inline]
    pub(crate) fn cells<'a>(&self, text: &'a str, cells: Range<usize>) -> impl Iterator<Item = &'a str> + Clone {
        cells.map(move |cell| text.get(self.span(cell..cell + 1)).unwrap_or_default())
    }
}

#[inline(always)]
fn marks_in(chunk: &[u8; 64], delimiter: u8) -> Marks {
    let mut marks = Marks::default();
    for (&part, shift) in chunk.as_chunks::<16>().0.iter().zip([0, 16, 32, 48]) {
        let is = |byte: u8| u8x16::from_array(part).simd_eq(u8x16::splat(byte));
        let ends_line = is(b'\n') | is(b'\r');
        marks.separators |= u64::from((ends_line | is(delimiter)).to_bitmask()) << shift;
        marks.line_ends |= u64::from(ends_line.to_bitmask()) << shift;
        marks.quotes |= u64::from(is(b'"').to_bitmask()) << shift;
    }
    marks
}

/// Writes six at a time, needed or not, because the processor cannot predict how many there are.
#[inline(always)]
fn write_places(mut bits: u64, start: u32, places: &mut [u32]) {
    let mut next = || {
        let place = start + bits.trailing_zeros();
        bits &= bits.wrapping_sub(1);
        (place, bits == 0)
    };
    let (sixes, rest) = places.as_chunks_mut::<6>();
    for six in sixes {
        let (first_five, (sixth, is_last)) = ([next().0, next().0, next().0, next().0, next().0], next());
        ([six[0], six[1], six[2], six[3], six[4]], six[5]) = (first_five, sixth);
        if is_last {
            return;
        }
    }
    rest.iter_mut().for_each(|place| *place = next().0);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::lines::lines;

    /// None for a line with awkward quotation marks.
    fn cells_one_by_one(mut line: &str) -> Option<Vec<&str>> {
        let mut cells = Vec::new();
        loop {
            let length = match line.strip_prefix('"') {
                Some(inside) => inside.find('"')? + 2,
                None => line.find([';', '"']).unwrap_or(line.len()),
            };
            cells.push(&line[..length]);
            if length == line.len() {
                return Some(cells);
            }
            line = line[length..].strip_prefix(';')?;
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn text_splits_as_it_does_one_cell_at_a_time(part in "(;{70}|[;\r\n\"a€]|\r\n|[0-9]{0,70}|[;\n]\"[a;]{0,70}\"[;\n]){0,30}", repeats in prop_oneof![1..3_usize, 100..101_usize]) {
            let (text, mut separators, mut found) = (part.repeat(repeats), Separators::default(), Vec::new());
            for stretch in stretches(&text) {
                separators.find(&text, stretch, b';');
                for (line, quoting) in separators.lines(&text) {
                    let cells: Vec<&str> = separators.cells(&text, line.clone()).collect();
                    prop_assert!(quoting == Quoting::Awkward || (quoting == Quoting::AroundDelimiter) == cells.concat().contains(';'));
                    found.push((&text[separators.span(line)], (quoting != Quoting::Awkward).then_some(cells)));
                }
            }
            prop_assert_eq!(found, lines(&text).map(|line| (line, cells_one_by_one(line))).collect::<Vec<_>>());
        }
    }
}
