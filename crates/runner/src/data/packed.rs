//! A frame on its way between workers.
//!
//! Long columns of numbers travel one at a time, and are converted from their cells only as they leave. So they exist
//! once, in the worker that computes with them.

use std::ops::Range;

use plumbline_method::data::frame::{BoundColumn, Frame, Values};
use plumbline_schema::error::{Error, Result};

use super::binding::find_column;
use super::source::Source;

/// From here on, a message for each column costs less than a copy of them all.
const LONG_ROWS: usize = 10_000;

pub struct Packed {
    /// The frame without its long columns.
    pub head: Vec<u8>,
    pub long_columns: LongColumns,
}

#[derive(Default)]
pub struct LongColumns {
    /// Of the table.
    rows: Vec<usize>,
    columns: Vec<LongColumn>,
}

enum LongColumn {
    /// With its name in the table.
    Unread(String),
    Numbers(Vec<f64>),
}

fn numbers_of(column: &mut BoundColumn) -> Option<&mut Vec<f64>> {
    match &mut column.values {
        Values::Numbers(numbers) => Some(numbers),
        Values::Whole(whole) => Some(&mut whole.numbers),
        _ => None,
    }
}

fn lost(cause: impl std::fmt::Display) -> Error {
    Error::internal(format!("The columns could not be passed between workers ({cause}). Reload the page."))
}

impl Packed {
    pub(crate) fn new(mut frame: Frame, source: &Source) -> Result<Self> {
        let mut long_columns = LongColumns::default();
        if frame.rows.count() < LONG_ROWS {
            source.fill_numbers(&mut frame)?;
        } else {
            let take = |column: &mut BoundColumn| match column.values {
                Values::Unread => {
                    column.values = Values::Numbers(Vec::new());
                    Some(LongColumn::Unread(column.name.clone()))
                }
                Values::Whole(ref whole) if whole.is_unread() => Some(LongColumn::Unread(column.name.clone())),
                _ => numbers_of(column).map(std::mem::take).map(LongColumn::Numbers),
            };
            long_columns.columns = frame.roles.values_mut().flatten().filter_map(take).collect();
            long_columns.rows = frame.rows.of_table();
        }
        // A buffer that grew by doubling would take up to three times the room, which WebAssembly never gives back.
        let size = postcard::serialize_with_flavor(&frame, postcard::ser_flavors::Size::default()).map_err(lost)?;
        let mut head = vec![0; size];
        postcard::to_slice(&frame, &mut head).map_err(lost)?;
        Ok(Self { head, long_columns })
    }
}

impl LongColumns {
    /// How many numbers each column has.
    pub fn lengths(&self) -> Vec<usize> {
        let length = |column: &LongColumn| match column {
            LongColumn::Unread(_) => self.rows.len(),
            LongColumn::Numbers(numbers) => numbers.len(),
        };
        self.columns.iter().map(length).collect()
    }

    /// Visits a piece of one column, a block at a time. `source` is the one that was bound.
    pub fn visit(
        &self,
        position: usize,
        piece: Range<usize>,
        source: &Source,
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<()> {
        let column = self.columns.get(position).ok_or_else(|| lost("there is no such column"))?;
        match column {
            LongColumn::Unread(name) => {
                find_column(source, name)?.visit_numbers(&self.rows[piece], &mut |_, numbers| visit(numbers));
            }
            LongColumn::Numbers(numbers) => visit(&numbers[piece]),
        }
        Ok(())
    }
}

/// Takes as many of the long columns as the frame has.
pub(crate) fn unpack(head: &[u8], long_columns: &mut dyn Iterator<Item = Vec<f64>>) -> Result<Frame> {
    let mut frame: Frame = postcard::from_bytes(head).map_err(lost)?;
    if frame.rows.count() >= LONG_ROWS {
        for numbers in frame.roles.values_mut().flatten().filter_map(numbers_of) {
            *numbers = long_columns.next().ok_or_else(|| lost("one is missing"))?;
        }
    }
    Ok(frame)
}
