//! Numbers the distinct cells of a column. It is here, and not generic, so that it is compiled once and for speed.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// A column with this many keys holds identifiers. Room for them is made at once, since growing would move them all again.
const MANY_KEYS: usize = 1 << 16;
const KEYS_FORESEEN: usize = 1_500_000;

/// What makes two cells equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    /// The bits of a number or of a date.
    Value(u64),
    Text(&'a str),
}

#[derive(Default)]
pub struct Dictionary<'a> {
    keys: IndexSet<Key<'a>, RandomState>,
    latest: usize,
}

impl<'a> Dictionary<'a> {
    /// Codes run from 0, in the order in which the keys first appear.
    #[inline(never)]
    pub fn code(&mut self, key: Key<'a>) -> u32 {
        if self.keys.len() == MANY_KEYS {
            self.keys.reserve(KEYS_FORESEEN);
        }
        // Snapshots mostly list their obligors in one order, and looking one up among many misses the cache.
        let is_next = self.keys.len() > MANY_KEYS && self.keys.get_index(self.latest + 1) == Some(&key);
        self.latest = if is_next { self.latest + 1 } else { self.keys.insert_full(key).0 };
        self.latest as u32
    }

    /// In the order of their codes.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = Key<'a>> {
        self.keys.iter().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_keeps_its_first_code_in_any_order() {
        let (mut dictionary, count) = (Dictionary::default(), MANY_KEYS as u32 + 1000);
        let with_gaps = (0..count).filter(|code| code % 7 != 0);
        for code in (0..count).chain(with_gaps).chain((0..count).rev()).chain([5, 5, count]) {
            assert_eq!(dictionary.code(Key::Value(3 * u64::from(code))), code);
        }
    }
}
