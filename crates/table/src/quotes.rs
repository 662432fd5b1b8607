//! Follows the quotation marks in a text, 64 bytes at a time. A set bit stands for a byte, and the lowest for the first.

/// What the quotation marks of a line do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quoting {
    /// Each, if there is any, opens or closes a whole cell.
    #[default]
    Plain,
    /// The same, and some cell has a delimiter within its marks.
    AroundDelimiter,
    /// Only a parser can tell the cells apart.
    Awkward,
}

/// The places of the bytes that give 64 bytes of text their structure.
#[derive(Clone, Copy, Default)]
pub(crate) struct Marks {
    /// Delimiters and line ends.
    pub(crate) separators: u64,
    pub(crate) line_ends: u64,
    pub(crate) quotes: u64,
}

/// The bytes that keep their lines from being [`Quoting::Plain`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Findings {
    pub(crate) quoted_delimiters: u64,
    awkward: u64,
}

impl Findings {
    #[inline(always)]
    pub(crate) fn among(self, bytes: u64) -> Quoting {
        match (self.awkward & bytes, self.quoted_delimiters & bytes) {
            (0, 0) => Quoting::Plain,
            (0, _) => Quoting::AroundDelimiter,
            _ => Quoting::Awkward,
        }
    }
}

/// What the byte before the next 64 was, as 0 or 1.
pub(crate) struct Quotes {
    was_inside: u64,
    was_separator: u64,
    was_closing: u64,
}

impl Quotes {
    pub(crate) const AT_LINE_START: Self = Self { was_inside: 0, was_separator: 1, was_closing: 0 };

    #[inline(always)]
    pub(crate) fn follow(&mut self, Marks { separators, line_ends, quotes }: Marks) -> Findings {
        let after_separator = separators << 1 | std::mem::replace(&mut self.was_separator, separators >> 63);
        if quotes | self.was_inside | self.was_closing == 0 {
            return Findings::default();
        }
        // A byte is inside if the marks up to it, itself included, are odd in number.
        let mut inside = [1, 2, 4, 8, 16, 32].iter().fold(quotes ^ self.was_inside, |odd, shift| odd ^ odd << shift);
        let mut unclosed = 0;
        while inside & line_ends != 0 {
            // The next line starts afresh.
            let end = (inside & line_ends).trailing_zeros();
            unclosed |= 1 << end;
            inside ^= u64::MAX << end;
        }
        let (opening, closing) = (quotes & inside, quotes & !inside);
        let after_closing = closing << 1 | self.was_closing;
        (self.was_inside, self.was_closing) = (inside >> 63, closing >> 63);
        Findings {
            quoted_delimiters: separators & inside,
            awkward: unclosed | opening & !after_separator | after_closing & !separators,
        }
    }
}
