//! A frame on its way between workers. Its numbers travel as they lie in memory, so each is copied and never encoded.

use std::io::Read;

use plumbline_schema::error::{Error, Result};

use super::frame::{Frame, Values};

pub struct Packed {
    /// The length of `head`.
    prefix: [u8; 8],
    /// The frame without its numbers, and how many each column has.
    head: Vec<u8>,
    numbers: Vec<Vec<f64>>,
}

fn number_columns(frame: &mut Frame) -> impl Iterator<Item = &mut Vec<f64>> {
    frame.roles.values_mut().flatten().filter_map(|column| match &mut column.values {
        Values::Numbers(numbers) => Some(numbers),
        Values::Whole(whole) => Some(&mut whole.numbers),
        _ => None,
    })
}

fn lost(cause: impl std::fmt::Display) -> Error {
    Error::internal(format!("The columns could not be passed between workers ({cause}). Reload the page."))
}

impl Packed {
    pub(crate) fn new(mut frame: Frame) -> Result<Self> {
        let numbers: Vec<Vec<f64>> = number_columns(&mut frame).map(std::mem::take).collect();
        let rest = (frame, numbers.iter().map(Vec::len).collect::<Vec<_>>());
        // A buffer that grew by doubling would take up to three times the room, which WebAssembly never gives back.
        let size = postcard::serialize_with_flavor(&rest, postcard::ser_flavors::Size::default()).map_err(lost)?;
        let mut head = vec![0; size];
        postcard::to_slice(&rest, &mut head).map_err(lost)?;
        Ok(Self { prefix: (size as u64).to_le_bytes(), head, numbers })
    }

    /// The bytes, in pieces that are to be joined.
    pub fn parts(&self) -> impl Iterator<Item = &[u8]> {
        let numbers = self.numbers.iter().map(|numbers| bytemuck::cast_slice(numbers));
        [&self.prefix[..], &self.head].into_iter().chain(numbers)
    }
}

pub(crate) fn unpack(bytes: &mut dyn Read) -> Result<Frame> {
    let mut prefix = [0; 8];
    bytes.read_exact(&mut prefix).map_err(lost)?;
    let mut head = vec![0; u64::from_le_bytes(prefix) as usize];
    bytes.read_exact(&mut head).map_err(lost)?;
    let (mut frame, lengths): (Frame, Vec<usize>) = postcard::from_bytes(&head).map_err(lost)?;
    drop(head);
    for (numbers, length) in number_columns(&mut frame).zip(lengths) {
        *numbers = vec![0.0; length];
        bytes.read_exact(bytemuck::cast_slice_mut(numbers)).map_err(lost)?;
    }
    Ok(frame)
}
