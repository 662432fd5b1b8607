//! Reads a text file from bytes as they arrive, which in a browser is over twice as fast as asking for each block.

use encoding_rs::UTF_8;

use crate::delimited::{Pass, known_encoding};
use crate::portion::{RowShape, unpack};
use crate::signature::{self, Format};
use crate::{MAX_BYTES, START_BYTES, Settings, Table};

/// It gives the table that [`read`](crate::read) would, or nothing: for a workbook, a file that needs a second pass in
/// another encoding, or any fault. Then `read` must be asked.
pub struct Inflow {
    settings: Settings,
    start: Vec<u8>,
    pass: Option<Pass>,
}

impl Inflow {
    pub fn new(size: u64, settings: Settings) -> Option<Self> {
        (START_BYTES as u64..=MAX_BYTES).contains(&size).then(|| Self { settings, start: Vec::new(), pass: None })
    }

    /// Takes the file's next bytes.
    #[inline(never)]
    pub fn feed(&mut self, bytes: &[u8]) -> Option<()> {
        if let Some(pass) = &mut self.pass {
            return pass.feed(bytes).ok()?.then_some(());
        }
        self.start.extend_from_slice(bytes);
        let Some(start) = self.start.get(..START_BYTES) else { return Some(()) };
        let Format::Text = signature::identify(start, self.settings.encoding.is_some()).ok()? else { return None };
        self.pass = Some(Pass::new(known_encoding(start, &self.settings).ok()?.unwrap_or(UTF_8), &self.settings));
        let so_far = std::mem::take(&mut self.start);
        self.feed(&so_far)
    }

    /// Known once the header is, if other threads can help with [`Portion`](crate::Portion)s.
    pub fn row_shape(&self) -> Option<RowShape> {
        self.pass.as_ref()?.row_shape()
    }

    /// Takes a finished portion in place of the file's next `length` bytes, and says how many of them it has used.
    #[inline(never)]
    pub fn take_portion(&mut self, mut packed: &[u8], length: usize) -> Option<usize> {
        let first_line = unpack(&mut packed)?;
        self.feed(first_line)?;
        match self.pass.as_mut().filter(|pass| pass.is_between_rows()) {
            Some(pass) => pass.append(packed).map(|()| length),
            None => Some(first_line.len()),
        }
    }

    #[inline(never)]
    pub fn finish(self) -> Option<Table> {
        Table::interpret(self.pass?.finish().ok()??, &self.settings, &mut |_| {}).ok()
    }
}
