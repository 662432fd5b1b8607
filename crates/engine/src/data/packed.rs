//! A frame on its way between workers.
//!
//! Long columns of numbers travel one at a time, and are converted from their cells only as they leave. So they exist
//! once, in the worker that computes with them, or cut into shares where several do.

use std::ops::Range;

use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::Share;

use super::binding::find_column;
use super::frame::{BoundColumn, Frame, Values};
use super::source::Source;
use crate::run::sharing::{LEAST_SHARED_ROWS, rows_of};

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
    /// The positions of those that are cut into shares, if several workers can share the rows.
    pub shared: Option<Range<usize>>,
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
    pub(crate) fn new(mut frame: Frame, source: &Source, shared_role: Option<&str>) -> Result<Self> {
        let mut long_columns = LongColumns::default();
        if frame.rows.count() < LONG_ROWS {
            frame = frame.with_numbers(source)?;
        } else {
            let take = |column: &mut BoundColumn| match column.values {
                Values::Unread => {
                    column.values = Values::Numbers(Vec::new());
                    Some(LongColumn::Unread(column.name.clone()))
                }
                _ => numbers_of(column).map(std::mem::take).map(LongColumn::Numbers),
            };
            let shared_role = shared_role.filter(|_| frame.rows.count() >= LEAST_SHARED_ROWS);
            long_columns.shared = shared_role.map(|_| 0..0);
            for (role, columns) in &mut frame.roles {
                let first = long_columns.columns.len();
                long_columns.columns.extend(columns.iter_mut().filter_map(take));
                if shared_role == Some(role) {
                    long_columns.shared = Some(first..long_columns.columns.len());
                }
            }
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
    /// How many numbers of each column go to the worker with this share.
    pub fn lengths(&self, share: Share) -> Vec<usize> {
        (0..self.columns.len()).map(|position| self.part(position, share).len()).collect()
    }

    fn part(&self, position: usize, share: Share) -> Range<usize> {
        let length = match &self.columns[position] {
            LongColumn::Unread(_) => self.rows.len(),
            LongColumn::Numbers(numbers) => numbers.len(),
        };
        match &self.shared {
            Some(shared) if shared.contains(&position) => rows_of(length, share),
            // A worker that helps with one input never reads another.
            None if share.index > 0 => 0..0,
            _ => 0..length,
        }
    }

    /// Visits these of them, a block at a time. `source` is the one that was bound.
    pub fn visit(
        &self,
        (position, share): (usize, Share),
        piece: Range<usize>,
        source: &Source,
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<()> {
        let column = self.columns.get(position).ok_or_else(|| lost("there is no such column"))?;
        let Range { start, end } = self.part(position, share);
        let part = end.min(start + piece.start)..end.min(start + piece.end);
        match column {
            LongColumn::Unread(name) => {
                find_column(source, name)?.visit_numbers(&self.rows[part], &mut |_, numbers| visit(numbers));
            }
            LongColumn::Numbers(numbers) => visit(&numbers[part]),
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
