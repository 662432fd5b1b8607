//! A column's cells as written, packed into blocks so that growing never doubles its memory.

use std::sync::OnceLock;

use bytemuck::{cast_slice, pod_collect_to_vec};

use crate::framing::{pack, pack_count, unpack, unpack_count};
use crate::short_number::{Code, Forms, Spelling};

pub(crate) const BLOCK_ROWS: usize = 4096;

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

    #[inline(never)]
    fn code_for(&mut self, cell: &str) -> Code {
        Code::of(cell.as_bytes()).unwrap_or_else(|| self.keep(cell))
    }

    /// Gives a code to each cell that has none yet.
    #[inline(never)]
    fn mend<'a>(&mut self, codes: &mut [Code], text_at: impl Fn(usize) -> &'a str) {
        for (row, code) in codes.iter_mut().enumerate().filter(|(_, code)| code.other_place().is_some()) {
            *code = self.code_for(text_at(row));
        }
    }

    #[inline(always)]
    fn keep(&mut self, cell: &str) -> Code {
        self.push(cell);
        Code::of_other(self.ends.len() - 1)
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
    /// One for each cell, or none if no cell is a short number.
    pub(crate) codes: Box<[Code]>,
    /// The cells that are no short numbers.
    pub(crate) others: Texts,
    /// Counted while the codes are in the cache.
    pub(crate) forms: Forms,
    /// Every cell, written out when a short number is first borrowed as text.
    spelt: OnceLock<Texts>,
}

impl Block {
    /// The cell's text, or else its code.
    #[inline]
    fn cell(&self, index: usize) -> Result<&str, Code> {
        let place = self.codes.get(index).map_or(Ok(index), |&code| code.other_place().ok_or(code))?;
        Ok(self.others.get(place).unwrap_or_default())
    }

    #[inline(never)]
    fn spell_all(&self) -> Texts {
        let (mut texts, mut room) = (OpenTexts::default(), Spelling::default());
        for index in 0..self.codes.len() {
            texts.push(self.cell(index).unwrap_or_else(|code| code.spell(&mut room)));
        }
        texts.close()
    }
}

/// Cells can be read once they are sealed. Past the last row, every cell is empty.
#[derive(Default)]
pub(crate) struct Cells {
    blocks: Vec<Block>,
    open_codes: Vec<Code>,
    open_others: OpenTexts,
}

impl Cells {
    pub(crate) fn push(&mut self, cell: &str) {
        self.open_codes.push(self.open_others.code_for(cell));
        self.close_block_if_full();
    }

    /// Adds what [`Self::cell`] gave for some other cells.
    #[inline]
    pub(crate) fn push_copy(&mut self, cell: Result<&str, Code>) {
        self.open_codes.push(cell.map_or_else(|code| code, |text| self.open_others.keep(text)));
        self.close_block_if_full();
    }

    /// Of sealed cells.
    pub(crate) fn pack_blocks(&self, packed: &mut Vec<u8>) {
        pack_count(packed, self.blocks.len());
        for Block { codes, others, .. } in &self.blocks {
            for bytes in [cast_slice(codes), cast_slice(&others.ends), others.text.as_bytes()] {
                pack(packed, bytes);
            }
        }
    }

    /// How many bytes [`Self::pack_blocks`] gives, which is about the memory that they take.
    pub(crate) fn bytes(&self) -> usize {
        const COUNT: usize = size_of::<u32>();
        let of_block = |Block { codes, others, .. }: &Block| {
            3 * COUNT + size_of_val(&**codes) + size_of_val(&*others.ends) + others.text.len()
        };
        COUNT + self.blocks.iter().map(of_block).sum::<usize>()
    }

    /// The sealed cells that [`Self::pack_blocks`] gave.
    pub(crate) fn unpack_blocks(packed: &mut &[u8]) -> Option<Self> {
        let count = unpack_count(packed)?;
        let block = |_| {
            let codes: Box<[Code]> = pod_collect_to_vec(unpack(packed)?).into();
            let ends = pod_collect_to_vec(unpack(packed)?).into();
            let others = Texts { text: simdutf8::basic::from_utf8(unpack(packed)?).ok()?.into(), ends };
            Some(Block { forms: Forms::of(&codes), codes, others, spelt: OnceLock::new() })
        };
        Some(Self { blocks: (0..count).map(block).collect::<Option<_>>()?, ..Self::default() })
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
        let has_numbers = self.open_others.ends.len() < self.open_codes.len();
        let codes: Box<[Code]> = if has_numbers { self.open_codes[..].into() } else { Box::default() };
        let (forms, others) = (Forms::of(&codes), self.open_others.close());
        self.blocks.push(Block { codes, others, forms, spelt: OnceLock::new() });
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

    /// The cell's text, or else the code of a short number.
    #[inline]
    pub(crate) fn cell(&self, row: usize) -> Result<&str, Code> {
        self.blocks.get(row / BLOCK_ROWS).map_or(Ok(""), |block| block.cell(row % BLOCK_ROWS))
    }

    /// How many cells are no short numbers.
    pub(crate) fn count_of_texts(&self) -> usize {
        self.blocks.iter().map(|block| block.others.count()).sum()
    }

    /// The rows that are no short numbers and pass the test.
    pub(crate) fn rows_with_text(&self, test: impl Fn(&str) -> bool) -> Vec<usize> {
        let mut rows = Vec::new();
        for (block, start) in self.blocks.iter().zip((0..).step_by(BLOCK_ROWS)) {
            if block.others.iter().any(&test) {
                let indices = 0..block.codes.len().max(block.others.count());
                rows.extend(indices.filter(|&index| block.cell(index).is_ok_and(&test)).map(|index| start + index));
            }
        }
        rows
    }

    /// A short number's block keeps its text from then on, which takes memory. `peek` takes none.
    #[inline]
    pub(crate) fn get(&self, row: usize) -> &str {
        self.cell(row).unwrap_or_else(|_| {
            let block = &self.blocks[row / BLOCK_ROWS];
            block.spelt.get_or_init(|| block.spell_all()).get(row % BLOCK_ROWS).unwrap_or_default()
        })
    }

    #[inline]
    pub(crate) fn peek<'a>(&'a self, row: usize, room: &'a mut Spelling) -> &'a str {
        self.cell(row).unwrap_or_else(|code| code.spell(room))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_every_length_and_kind_come_back_across_blocks() {
        let word = |row: usize| "aé€bcdefghijklmnopqrstuvwxyz0123456789".chars().take(row % 39).collect::<String>();
        let cell = |row: usize| match (row / BLOCK_ROWS, row % 3) {
            (0, _) | (2.., 0) => word(row),
            _ => format!("-{},{}0", row % 50, row % 7),
        };
        let (mut cells, rows) = (Cells::default(), 3 * BLOCK_ROWS + 5);
        (0..rows).for_each(|row| cells.push(&cell(row)));
        cells.seal();
        assert!((0..rows).all(|row| cells.peek(row, &mut Spelling::default()) == cell(row)));
        assert!((0..rows).all(|row| cells.get(row) == cell(row)));
        assert!((rows..rows + 2 * BLOCK_ROWS).all(|row| cells.get(row).is_empty()));
    }
}
