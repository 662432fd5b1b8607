//! Finds every delimiter and line end in a stretch of text, 64 bytes at a time and with no regard to quotation marks.

use std::ops::Range;

use wide::u8x16;

/// With its separators, a stretch of this size stays in the fastest cache.
const STRETCH_BYTES: usize = 16 << 10;

#[derive(Default)]
pub(crate) struct Separators {
    /// Cell `n` lies between entries `n` and `n + 1`. There is spare room at the end.
    places: Vec<u32>,
    /// The entries of `places` that end a line.
    line_ends: Vec<usize>,
    pub(crate) has_quotes: bool,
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

        let (mut used, mut start, mut quotes) = (1, stretch.start as u32, u8x16::ZERO);
        self.line_ends.clear();
        for chunk in chunks.iter().chain([&padded]) {
            let (mut all, mut line_ends) = (0, 0);
            for (&part, shift) in chunk.as_chunks::<16>().0.iter().zip([0, 16, 32, 48]) {
                let is = |byte: u8| u8x16::from_array(part).simd_eq(u8x16::splat(byte));
                let ends_line = is(b'\n') | is(b'\r');
                all |= u64::from((ends_line | is(delimiter)).to_bitmask()) << shift;
                line_ends |= u64::from(ends_line.to_bitmask()) << shift;
                quotes |= is(b'"');
            }
            while line_ends != 0 {
                self.line_ends.push(used + (all & !line_ends & (line_ends - 1)).count_ones() as usize);
                line_ends &= line_ends - 1;
            }
            if self.places.len() < used + 64 {
                self.places.resize(2 * (used + 64), 0);
            }
            write_places(all, start, &mut self.places[used..used + 64]);
            (used, start) = (used + all.count_ones() as usize, start + 64);
        }
        self.places[0] = (stretch.start as u32).wrapping_sub(1);
        self.has_quotes = quotes.to_bitmask() != 0;
    }

    /// Each line's cells, by their numbers. A line ends with LF, CR LF or CR.
    pub(crate) fn lines(&self, text: &str) -> impl Iterator<Item = Range<usize>> {
        let mut first = 0;
        let follows_return = |cells: &Range<usize>| {
            let end = self.places[cells.end] as usize;
            cells.len() == 1 && text.as_bytes().get(..=end).is_some_and(|before| before.ends_with(b"\r\n"))
        };
        let lines = self.line_ends.iter().map(move |&end| std::mem::replace(&mut first, end)..end);
        lines.filter(move |cells| !follows_return(cells))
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

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn text_splits_as_by_the_standard_library(part in "(;{70}|[;\r\n\"a€]|\r\n|[0-9]{0,70}){0,30}", repeats in prop_oneof![1..3_usize, 100..101_usize]) {
            let (text, mut separators, mut found) = (part.repeat(repeats), Separators::default(), Vec::new());
            for stretch in stretches(&text) {
                separators.find(&text, stretch.clone(), b';');
                prop_assert_eq!(separators.has_quotes, text[stretch].contains('"'));
                found.extend(separators.lines(&text).map(|line| separators.cells(&text, line).collect::<Vec<_>>()));
            }
            prop_assert_eq!(found, lines(&text).map(|line| line.split(';').collect::<Vec<_>>()).collect::<Vec<_>>());
        }
    }
}
