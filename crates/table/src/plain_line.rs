//! Splits a line that needs no parser, 16 bytes at a time.

use wide::u8x16;

/// The cells of a line whose quotation marks, if it has any, each open or close a whole cell.
#[derive(Default)]
pub(crate) struct PlainLine {
    ends: Vec<usize>,
}

impl PlainLine {
    /// Finds the cells, and counts the quotation marks.
    pub(crate) fn scan(&mut self, line: &str, delimiter: u8) -> usize {
        self.ends.clear();
        let mut quotes = 0;
        let mut scan = |bytes: [u8; 16], start: usize, already_seen: usize| {
            let places_of =
                |byte: u8| u8x16::from_array(bytes).simd_eq(u8x16::splat(byte)).to_bitmask() >> already_seen;
            quotes += places_of(b'"').count_ones() as usize;
            let mut delimiters = places_of(delimiter);
            while delimiters != 0 {
                self.ends.push(start + delimiters.trailing_zeros() as usize);
                delimiters &= delimiters - 1;
            }
        };
        let (chunks, rest) = line.as_bytes().as_chunks::<16>();
        chunks.iter().enumerate().for_each(|(index, &chunk)| scan(chunk, 16 * index, 0));
        let padded = || std::array::from_fn(|at| (at + rest.len()).checked_sub(16).map_or(0, |at| rest[at]));
        scan(line.as_bytes().last_chunk().copied().unwrap_or_else(padded), 16 * chunks.len(), 16 - rest.len());
        self.ends.push(line.len());
        quotes
    }

    /// Of the line that was scanned last, with their quotation marks.
    #[inline]
    pub(crate) fn cells<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> + Clone {
        let mut start = 0;
        self.ends.iter().map(move |&end| line.get(std::mem::replace(&mut start, end + 1)..end).unwrap_or_default())
    }
}

/// The inside of a cell that begins and ends with a quotation mark.
#[inline]
pub(crate) fn unquoted(cell: &str) -> Option<&str> {
    cell.strip_prefix('"')?.strip_suffix('"')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_of_every_length_split_as_by_the_standard_library() {
        let (text, mut plain) =
            (";1;\"Köln\";;-0,5;abcdefghijklmnopqrstuvwxyz;\";€;;;;;;;;;;;;;;;;;;7", PlainLine::default());
        for line in (0..=text.len()).filter_map(|end| text.get(..end)) {
            assert_eq!(plain.scan(line, b';'), line.matches('"').count());
            assert!(plain.cells(line).eq(line.split(';')), "{line}");
        }
    }
}
