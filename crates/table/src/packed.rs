//! A table as bytes, in which it passes from one worker to another of the same build. This is no stored format.

use serde::{Deserialize, Deserializer, Serialize};

use crate::built::Ancestry;
use crate::cells::Cells;
use crate::framing::{pack, unpack};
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
}

impl ColumnHead {
    fn of(column: &Column) -> Self {
        Self {
            name: column.name.clone(),
            other_names: column.other_names.clone(),
            rules: Rules::of(column),
            may_have_units: column.may_have_units,
            missing: column.missing,
            first_unreadable: column.first_unreadable,
        }
    }

    fn with_cells(self, cells: Cells, rows: usize) -> Column {
        let Self { name, other_names, rules, may_have_units, missing, first_unreadable } = self;
        Column { other_names, may_have_units, missing, first_unreadable, ..rules.uncounted_column(name, cells, rows) }
    }
}

impl Table {
    /// Appends the table to `packed`. A column that is not wanted keeps its name and its type, and has no cells.
    pub fn pack_into(&self, packed: &mut Vec<u8>, is_wanted: &dyn Fn(&Column) -> bool) {
        let head = Head {
            name: self.name.clone(),
            rows: self.rows,
            lines: self.lines.clone(),
            ancestry: self.ancestry.clone(),
            layout: self.layout.clone(),
            notices: self.notices.clone(),
            columns: self.columns.iter().map(ColumnHead::of).collect(),
        };
        pack(packed, &postcard::to_stdvec(&head).unwrap_or_default());
        let none = Cells::default();
        let cells: Vec<&Cells> =
            self.columns.iter().map(|column| if is_wanted(column) { &column.cells } else { &none }).collect();
        packed.reserve_exact(cells.iter().map(|cells| cells.bytes()).sum());
        cells.iter().for_each(|cells| cells.pack_blocks(packed));
    }

    /// None if these are not the bytes of a packed table.
    pub fn unpack(mut packed: &[u8]) -> Option<Self> {
        let head: Head = postcard::from_bytes(unpack(&mut packed)?).ok()?;
        let with_cells = |column: ColumnHead| Some(column.with_cells(Cells::unpack_blocks(&mut packed)?, head.rows));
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
