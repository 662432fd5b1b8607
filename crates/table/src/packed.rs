//! A table as bytes, in which it passes from one worker to another of the same build. This is no stored format.

use std::io::Read;

use serde::{Deserialize, Deserializer, Serialize};

use crate::built::Ancestry;
use crate::cells::Cells;
use crate::grid::LineNumbers;
use crate::rules::Rules;
use crate::{Column, Layout, Notice, Table};

/// A short name that is written in the code. Under this alias, serde does not try to borrow it from the bytes.
pub(crate) type Constant = &'static str;

/// A table has only a few such names, so they may last as long as the worker that unpacks it.
pub(crate) fn constant<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Constant, D::Error> {
    Ok(String::deserialize(deserializer)?.leak())
}

pub(crate) fn optional_constant<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Constant>, D::Error> {
    Ok(Option::<String>::deserialize(deserializer)?.map(|name| &*name.leak()))
}

/// All but the cells, which follow it column by column.
#[derive(Serialize, Deserialize)]
struct Head {
    name: String,
    rows: usize,
    lines: LineNumbers,
    ancestry: Ancestry,
    layout: Layout,
    notices: Vec<Notice>,
    columns: Vec<ColumnHead>,
}

#[derive(Serialize, Deserialize)]
struct ColumnHead {
    name: String,
    other_names: Vec<String>,
    rules: Rules,
    may_have_units: bool,
    missing: usize,
    first_unreadable: Option<usize>,
    /// Of the parts of each block of its cells.
    lengths: Vec<[usize; 4]>,
}

/// The bytes of a table. Its cells stay where they are, so that they are copied only once, to where they are going.
pub struct PackedTable<'a> {
    head: Vec<u8>,
    cells: Vec<&'a [u8]>,
}

impl PackedTable<'_> {
    /// Puts these bytes before its own.
    pub fn after(mut self, bytes: &[u8]) -> Self {
        self.head = [bytes, &self.head].concat();
        self
    }

    pub fn parts(&self) -> impl Iterator<Item = &[u8]> {
        std::iter::once(&self.head[..]).chain(self.cells.iter().copied())
    }

    pub fn bytes(&self) -> usize {
        self.parts().map(<[u8]>::len).sum()
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.bytes());
        self.parts().for_each(|part| bytes.extend_from_slice(part));
        bytes
    }
}

impl ColumnHead {
    fn of(column: &Column, is_wanted: bool) -> Self {
        let blocks = column.cells.parts().filter(|_| is_wanted);
        Self {
            name: column.name.clone(),
            other_names: column.other_names.clone(),
            rules: Rules::of(column),
            may_have_units: column.may_have_units,
            missing: column.missing,
            first_unreadable: column.first_unreadable,
            lengths: blocks.map(|parts| parts.map(<[u8]>::len)).collect(),
        }
    }

    fn with_cells(self, parts: &mut dyn Read, rows: usize) -> Option<Column> {
        let Self { name, other_names, rules, may_have_units, missing, first_unreadable, lengths } = self;
        let column = rules.uncounted_column(name, Cells::read_parts(&lengths, parts)?, rows);
        Some(Column { other_names, may_have_units, missing, first_unreadable, ..column })
    }
}

impl Table {
    /// A column that is not wanted keeps its name and its type, and has no cells.
    pub fn pack(&self, is_wanted: &dyn Fn(&Column) -> bool) -> PackedTable<'_> {
        let head = Head {
            name: self.name.clone(),
            rows: self.rows,
            lines: self.lines.clone(),
            ancestry: self.ancestry.clone(),
            layout: self.layout.clone(),
            notices: self.notices.clone(),
            columns: self.columns.iter().map(|column| ColumnHead::of(column, is_wanted(column))).collect(),
        };
        let head = postcard::to_stdvec(&head).unwrap_or_default();
        let mut cells = Vec::new();
        for column in self.columns.iter().filter(|column| is_wanted(column)) {
            column.cells.parts().for_each(|parts| cells.extend(parts));
        }
        PackedTable { head: [&(head.len() as u32).to_le_bytes(), &head[..]].concat(), cells }
    }

    /// None if these are not the bytes of a packed table.
    pub fn unpack(packed: &mut dyn Read) -> Option<Self> {
        let (mut length, mut head) = ([0; 4], Vec::new());
        packed.read_exact(&mut length).ok()?;
        packed.take(u32::from_le_bytes(length).into()).read_to_end(&mut head).ok()?;
        let head: Head = postcard::from_bytes(&head).ok()?;
        let with_cells = |column: ColumnHead| column.with_cells(packed, head.rows);
        Some(Self {
            name: head.name,
            columns: head.columns.into_iter().map(with_cells).collect::<Option<_>>()?,
            rows: head.rows,
            lines: head.lines,
            layout: head.layout,
            notices: head.notices,
            ancestry: head.ancestry,
        })
    }
}

impl Column {
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// False if it was packed without them.
    pub fn has_cells(&self) -> bool {
        self.rows == 0 || !self.cells.blocks().is_empty()
    }

    /// About how much memory its cells take.
    pub fn bytes(&self) -> usize {
        self.cells.bytes()
    }
}
