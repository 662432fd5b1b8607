//! A column's cells as written, packed into blocks so that growing never doubles its memory.

use std::ops::Range;

pub(crate) const BLOCK_ROWS: usize = 4096;

pub(crate) struct Block {
    pub(crate) text: Box<str>,
    ends: Box<[u32]>,
}

impl Block {
    /// Where each cell lies in `text`.
    #[inline]
    pub(crate) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.ends.iter().map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize)
    }

    #[inline]
    pub(crate) fn span(&self, index: usize) -> Option<Range<usize>> {
        let start = if index == 0 { 0 } else { *self.ends.get(index - 1)? };
        Some(start as usize..*self.ends.get(index)? as usize)
    }
}

/// Cells can be read once they are sealed.
#[derive(Default)]
pub(crate) struct Cells {
    blocks: Vec<Block>,
    open_text: Vec<u8>,
    open_ends: Vec<u32>,
}

impl Cells {
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: &str) {
        // A copy of unknown length is a call out of WebAssembly, which costs more than all else that a cell needs.
        let (bytes, text) = (cell.as_bytes(), &mut self.open_text);
        match bytes.len() {
            4..=8 => append_by_ends::<4>(text, bytes),
            0..=3 => bytes.iter().for_each(|&byte| text.push(byte)),
            9..=16 => append_by_ends::<8>(text, bytes),
            17..=32 => append_by_ends::<16>(text, bytes),
            _ => text.extend_from_slice(bytes),
        }
        // The limit on a file's size keeps a block far below 4 GB.
        self.open_ends.push(text.len() as u32);
        if self.open_ends.len() == BLOCK_ROWS {
            self.close_block();
        }
    }

    /// The block gets copies without spare capacity, and the buffers serve again.
    #[cold]
    fn close_block(&mut self) {
        let text = std::str::from_utf8(&self.open_text).unwrap_or_default().into();
        self.blocks.push(Block { text, ends: self.open_ends[..].into() });
        self.open_text.clear();
        self.open_ends.clear();
    }

    /// No cell may be pushed afterwards.
    pub(crate) fn seal(&mut self) {
        self.close_block();
        (self.open_text, self.open_ends) = Default::default();
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Empty past the last row.
    #[inline]
    pub(crate) fn get(&self, row: usize) -> &str {
        let cell = self.blocks.get(row / BLOCK_ROWS).and_then(|block| block.text.get(block.span(row % BLOCK_ROWS)?));
        cell.unwrap_or_default()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_every_length_come_back_across_blocks() {
        let cell = |row: usize| "aé€bcdefghijklmnopqrstuvwxyz0123456789".chars().take(row % 39).collect::<String>();
        let (mut cells, rows) = (Cells::default(), 2 * BLOCK_ROWS + 5);
        (0..rows).for_each(|row| cells.push(&cell(row)));
        cells.seal();
        assert!((0..rows).all(|row| cells.get(row) == cell(row)) && cells.get(rows).is_empty());
        assert!(
            cells.blocks().iter().flat_map(|block| block.spans().map(|span| &block.text[span])).eq((0..rows).map(cell))
        );
    }
}
