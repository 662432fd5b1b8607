//! Numbers the distinct cells of a column. It is here, and not generic, so that it is compiled once and for speed.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// What makes two cells equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    /// The bits of a number or of a date.
    Value(u64),
    Text(&'a str),
}

#[derive(Default)]
pub struct Dictionary<'a>(IndexSet<Key<'a>, RandomState>);

impl<'a> Dictionary<'a> {
    /// Codes run from 0, in the order in which the keys first appear.
    #[inline(never)]
    pub fn code(&mut self, key: Key<'a>) -> u32 {
        self.0.insert_full(key).0 as u32
    }

    /// In the order of their codes.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = Key<'a>> {
        self.0.iter().copied()
    }
}
