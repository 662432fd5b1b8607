//! Writes counts, and runs of bytes with their length before them, and reads them back.

pub(crate) fn pack_count(packed: &mut Vec<u8>, count: usize) {
    packed.extend_from_slice(&(count as u32).to_le_bytes());
}

pub(crate) fn unpack_count(packed: &mut &[u8]) -> Option<usize> {
    let (count, rest) = packed.split_first_chunk()?;
    *packed = rest;
    Some(u32::from_le_bytes(*count) as usize)
}

pub(crate) fn pack(packed: &mut Vec<u8>, bytes: &[u8]) {
    pack_count(packed, bytes.len());
    packed.extend_from_slice(bytes);
}

pub(crate) fn unpack<'a>(packed: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = unpack_count(packed)?;
    packed.split_off(..length)
}
