//! A column's cells as written, packed into blocks so that growing never doubles its memory.

use std::io::Read;
use std::ops::Range;
use std::sync::OnceLock;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::numeral::{Numeral, Spelling};
use crate::short_number::{Code, Coded, Forms};

/// A column's cells are kept, and its numbers visited, in blocks of so many rows.
pub const BLOCK_ROWS: usize = 4096;

#[derive(Default)]
pub(crate) struct Texts {
    text: Box<str>,
    ends: Box<[u32]>,
}

impl Texts {
    pub(crate) fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        let mut start = 0;
        let span = move |&end: &u32| std::mem::replace(&mut start, end as usize)..end as usize;
        self.ends.iter().map(span).map(|span| self.text.get(span).unwrap_or_default())
    }

    #[inline]
    fn get(&self, index: usize) -> Option<&str> {
        let start = if index == 0 { 0 } else { *self.ends.get(index - 1)? };
        self.text.get(start as usize..*self.ends.get(index)? as usize)
    }
}

#[derive(Default)]
struct OpenTexts {
    text: Vec<u8>,
    ends: Vec<u32>,
}

impl OpenTexts {
    #[inline(always)]
    fn push(&mut self, cell: &str) {
        // A copy of unknown length is a call out of WebAssembly, which costs more than all else that a cell needs.
        let (bytes, text) = (cell.as_bytes(), &mut self.text);
        match bytes.len() {
            4..=8 => append_by_ends::<4>(text, bytes),
            0..=3 => bytes.iter().for_each(|&byte| text.push(byte)),
            9..=16 => append_by_ends::<8>(text, bytes),
            17..=32 => append_by_ends::<16>(text, bytes),
            _ => text.extend_from_slice(bytes),
        }
        // The limit on a file's size keeps a block far below 4 GB.
        self.ends.push(text.len() as u32);
    }

    /// Gives copies without spare capacity, and the buffers serve again.
    fn close(&mut self) -> Texts {
        let text = simdutf8::basic::from_utf8(&self.text).unwrap_or_default().into();
        let texts = Texts { text, ends: self.ends[..].into() };
        self.text.clear();
        self.ends.clear();
        texts
    }
}

/// The cells of an open block that are no short numbers.
#[derive(Default)]
struct OpenOthers {
    longs: Vec<Numeral>,
    texts: OpenTexts,
}

impl OpenOthers {
    #[inline(never)]
    fn code_for(&mut self, cell: &str) -> Code {
        Code::of(cell.as_bytes()).unwrap_or_else(|| self.keep(Numeral::of_long(cell.as_bytes()).map_or(Ok(cell), Err)))
    }

    /// Gives a code to each cell that has none yet.
    #[inline(never)]
    fn mend<'a>(&mut self, codes: &mut [Code], text_at: impl Fn(usize) -> &'a str) {
        for (row, code) in codes.iter_mut().enumerate().filter(|(_, code)| !code.is_short()) {
            *code = self.code_for(text_at(row));
        }
    }

    #[inline(always)]
    fn keep(&mut self, cell: Result<&str, Numeral>) -> Code {
        match cell {
            Ok(text) => {
                self.texts.push(text);
                Code::of_text(self.texts.ends.len() - 1)
            }
            Err(long) => {
                self.longs.push(long);
                Code::of_long(self.longs.len() - 1)
            }
        }
    }
}

/// Appends `N` to `2 N` bytes as their first and last `N`, which overlap.
#[inline(always)]
fn append_by_ends<const N: usize>(text: &mut Vec<u8>, bytes: &[u8]) {
    if let (Some(first), Some(last)) = (bytes.first_chunk::<N>(), bytes.last_chunk::<N>()) {
        let overlap_start = text.len() + bytes.len() - N;
        text.extend_from_slice(first);
        text.truncate(overlap_start);
        text.extend_from_slice(last);
    }
}

/// Says whether all of them are short numbers.
#[inline(never)]
fn append_picked(picked: &mut Vec<Code>, codes: &[Code], places: &[usize]) -> bool {
    let before = picked.len();
    picked.extend(places.iter().map(|&place| codes[place]));
    Code::are_all_numbers(&picked[before..])
}

pub(crate) struct Block {
    /// One for each cell, or none if all cells are long numbers or all are texts.
    pub(crate) codes: Box<[Code]>,
    pub(crate) longs: Box<[Numeral]>,
    /// The cells that are no numerals.
    pub(crate) texts: Texts,
    /// Counted while the numerals are in the cache.
    pub(crate) forms: Forms,
    /// Every cell, written out when a numeral is first borrowed as text.
    spelt: OnceLock<Texts>,
}

impl Block {
    fn new(codes: Box<[Code]>, longs: Box<[Numeral]>, texts: Texts) -> Self {
        let mut forms = Forms::of(&codes);
        longs.iter().for_each(|&long| forms.add(long));
        Self { codes, longs, texts, forms, spelt: OnceLock::new() }
    }

    pub(crate) fn rows(&self) -> usize {
        self.codes.len().max(self.longs.len() + self.texts.count())
    }

    /// The cell's text, or else its numeral.
    #[inline]
    pub(crate) fn cell(&self, index: usize) -> Result<&str, Numeral> {
        let uncoded = || if self.longs.is_empty() { Coded::TextAt(index) } else { Coded::LongAt(index) };
        match self.codes.get(index).map_or_else(uncoded, |code| code.decode()) {
            Coded::Short(numeral) => Err(numeral),
            Coded::LongAt(place) => self.longs.get(place).map_or(Ok(""), |&numeral| Err(numeral)),
            Coded::TextAt(place) => Ok(self.texts.get(place).unwrap_or_default()),
        }
    }

    #[inline(never)]
    fn spell_all(&self) -> Texts {
        let (mut texts, mut room) = (OpenTexts::default(), Spelling::default());
        for index in 0..self.rows() {
            texts.push(self.cell(index).unwrap_or_else(|numeral| numeral.spell(&mut room)));
        }
        texts.close()
    }
}

/// Cells can be read once they are sealed. Past the last row, every cell is empty.
#[derive(Default)]
pub(crate) struct Cells {
    blocks: Vec<Block>,
    open_codes: Vec<Code>,
    open_others: OpenOthers,
}

impl Cells {
    pub(crate) fn push(&mut self, cell: &str) {
        self.open_codes.push(self.open_others.code_for(cell));
        self.close_block_if_full();
    }

    /// Adds these rows of sealed cells. Short numbers go many at a time.
    pub(crate) fn push_copies(&mut self, from: &Self, mut rows: Range<usize>) {
        while !rows.is_empty() {
            let (block, first) = (from.blocks.get(rows.start / BLOCK_ROWS), rows.start % BLOCK_ROWS);
            let count = rows.len().min(self.room()).min(BLOCK_ROWS - first);
            let codes = block.map_or(&[][..], |block| &block.codes);
            match codes.get(first..first + count).filter(|codes| Code::are_all_numbers(codes)) {
                Some(codes) => self.open_codes.extend_from_slice(codes),
                None => {
                    let code_at = |row: usize| match codes.get(row % BLOCK_ROWS) {
                        Some(&code) if code.is_short() => code,
                        _ => self.open_others.keep(from.cell(row)),
                    };
                    self.open_codes.extend((rows.start..rows.start + count).map(code_at));
                }
            }
            self.close_block_if_full();
            rows.start += count;
        }
    }

    /// The bytes of each sealed block.
    pub(crate) fn parts(&self) -> impl Iterator<Item = [&[u8]; 4]> {
        self.blocks.iter().map(|Block { codes, longs, texts, .. }| {
            [cast_slice(codes), cast_slice(longs), cast_slice(&texts.ends), texts.text.as_bytes()]
        })
    }

    /// About the memory that they take.
    pub(crate) fn bytes(&self) -> usize {
        self.parts().flatten().map(<[u8]>::len).sum()
    }

    /// The sealed cells whose [`Self::parts`] have these lengths.
    pub(crate) fn read_parts(lengths: &[[usize; 4]], parts: &mut dyn Read) -> Option<Self> {
        let mut text = Vec::new();
        let block = |&[of_codes, of_longs, of_ends, of_text]: &[usize; 4]| {
            let mut codes: Box<[Code]> = vec![Code::default(); of_codes / size_of::<Code>()].into();
            let mut longs: Box<[Numeral]> = vec![Numeral::default(); of_longs / size_of::<Numeral>()].into();
            let mut ends: Box<[u32]> = vec![0; of_ends / size_of::<u32>()].into();
            text.resize(of_text, 0);
            for part in
                [cast_slice_mut(&mut codes), cast_slice_mut(&mut longs), cast_slice_mut(&mut ends), &mut text[..]]
            {
                parts.read_exact(part).ok()?;
            }
            Some(Block::new(codes, longs, Texts { text: simdutf8::basic::from_utf8(&text).ok()?.into(), ends }))
        };
        Some(Self { blocks: lengths.iter().map(block).collect::<Option<_>>()?, ..Self::default() })
    }

    /// How many cells `extend` can take at once.
    pub(crate) fn room(&self) -> usize {
        BLOCK_ROWS - self.open_codes.len()
    }

    /// Adds the cells with these places among `codes`. `text_at` gives any that the coder did not take for a number.
    #[inline(always)]
    pub(crate) fn extend<'a>(&mut self, codes: &[Code], places: &[usize], text_at: impl Fn(usize) -> &'a str) {
        let before = self.open_codes.len();
        if !append_picked(&mut self.open_codes, codes, places) {
            self.open_others.mend(&mut self.open_codes[before..], |row| text_at(places[row]));
        }
        self.close_block_if_full();
    }

    #[inline(always)]
    fn close_block_if_full(&mut self) {
        if self.open_codes.len() == BLOCK_ROWS {
            self.close_block();
        }
    }

    #[cold]
    fn close_block(&mut self) {
        let OpenOthers { longs, texts } = &mut self.open_others;
        let needs_codes = longs.len().max(texts.ends.len()) < self.open_codes.len();
        let codes = if needs_codes { self.open_codes[..].into() } else { Box::default() };
        self.blocks.push(Block::new(codes, longs[..].into(), texts.close()));
        longs.clear();
        self.open_codes.clear();
    }

    /// No cell may be added afterwards.
    pub(crate) fn seal(&mut self) {
        self.close_block();
        (self.open_codes, self.open_others) = Default::default();
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The cell's text, or else its numeral.
    #[inline]
    pub(crate) fn cell(&self, row: usize) -> Result<&str, Numeral> {
        self.blocks.get(row / BLOCK_ROWS).map_or(Ok(""), |block| block.cell(row % BLOCK_ROWS))
    }

    /// How many cells are no short numbers.
    pub(crate) fn count_of_others(&self) -> usize {
        self.blocks.iter().map(|block| block.longs.len() + block.texts.count()).sum()
    }

    /// The rows that are no numerals and pass the test.
    pub(crate) fn rows_with_text(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let mut rows = Vec::new();
        for (block, start) in self.blocks.iter().zip((0..).step_by(BLOCK_ROWS)) {
            if block.texts.iter().any(&test) {
                let indices = 0..block.rows();
                rows.extend(indices.filter(|&index| block.cell(index).is_ok_and(&test)).map(|index| start + index));
            }
        }
        rows
    }

    /// A numeral's block keeps its text from then on, which takes memory. `peek` takes none.
    #[inline]
    pub(crate) fn get(&self, row: usize) -> &str {
        self.cell(row).unwrap_or_else(|_| {
            let block = &self.blocks[row / BLOCK_ROWS];
            block.spelt.get_or_init(|| block.spell_all()).get(row % BLOCK_ROWS).unwrap_or_default()
        })
    }

    #[inline]
    pub(crate) fn peek<'a>(&'a self, row: usize, room: &'a mut Spelling) -> &'a str {
        self.cell(row).unwrap_or_else(|numeral| numeral.spell(room))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_every_length_and_kind_come_back_across_blocks() {
        let word = |row: usize| "aé€bcdefghijklmnopqrstuvwxyz0123456789".chars().take(row % 39).collect::<String>();
        let long = |row: usize| format!("{}", (row as f64).sin() / 7.0 + 0.3);
        let cell = |row: usize| match (row / BLOCK_ROWS, row % 3) {
            (0, _) | (2..=3, 0) => word(row),
            (4.., _) | (3, 1) => long(row),
            _ => format!("-{},{}0", row % 50, row % 7),
        };
        let (mut cells, rows) = (Cells::default(), 5 * BLOCK_ROWS + 5);
        (0..rows).for_each(|row| cells.push(&cell(row)));
        cells.seal();
        let mut copy = Cells::default();
        [0..7, 7..rows - 9, rows - 9..rows].into_iter().for_each(|run| copy.push_copies(&cells, run));
        copy.seal();
        let lengths: Vec<[usize; 4]> = cells.parts().map(|parts| parts.map(<[u8]>::len)).collect();
        let bytes = cells.parts().flatten().collect::<Vec<_>>().concat();
        for cells in [Cells::read_parts(&lengths, &mut &bytes[..]).unwrap(), copy, cells] {
            assert!((0..rows).all(|row| cells.peek(row, &mut Spelling::default()) == cell(row)));
            assert!((0..rows).all(|row| cells.get(row) == cell(row)));
            assert!((rows..rows + 2 * BLOCK_ROWS).all(|row| cells.get(row).is_empty()));
        }
    }

    #[test]
    fn a_number_with_all_its_digits_takes_eight_bytes() {
        let mut cells = Cells::default();
        (0..BLOCK_ROWS).for_each(|row| cells.push(&format!("-0.001234567890123{row:04}")));
        cells.seal();
        assert_eq!(cells.bytes(), 8 * BLOCK_ROWS);
    }
}
