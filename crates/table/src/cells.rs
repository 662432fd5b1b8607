//! A column's cells as written, packed into blocks so that growing never doubles its memory.

const BLOCK_ROWS: usize = 8192;

#[derive(Clone, Default)]
struct Block {
    text: String,
    ends: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Cells {
    full: Vec<Block>,
    open: Block,
}

impl Cells {
    pub(crate) fn push(&mut self, cell: &str) {
        self.open.text.push_str(cell);
        // The limit on a file's size keeps a block far below 4 GB.
        self.open.ends.push(self.open.text.len() as u32);
        if self.open.ends.len() == BLOCK_ROWS {
            // A clone has no spare capacity, and the open block's buffers serve again.
            self.full.push(self.open.clone());
            self.open.text.clear();
            self.open.ends.clear();
        }
    }

    /// Empty past the last row.
    #[inline]
    pub(crate) fn get(&self, row: usize) -> &str {
        let (number, index) = (row / BLOCK_ROWS, row % BLOCK_ROWS);
        let block = self.full.get(number).or((number == self.full.len()).then_some(&self.open));
        let cell = block.and_then(|block| {
            let start = if index == 0 { 0 } else { *block.ends.get(index - 1)? };
            block.text.get(start as usize..*block.ends.get(index)? as usize)
        });
        cell.unwrap_or_default()
    }
}
