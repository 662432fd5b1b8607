//! What passes between a file's own worker and the one that reads its format: settings one way, and the table or the
//! reason for none the other way. Both come from one build, so this is no stored format.

use crate::{ReadError, Settings, Table};

pub fn pack_settings(settings: &Settings) -> Vec<u8> {
    postcard::to_stdvec(settings).unwrap_or_default()
}

pub fn unpack_settings(packed: &[u8]) -> Option<Settings> {
    postcard::from_bytes(packed).ok()
}

pub fn pack_reading(reading: Result<Table, ReadError>) -> Vec<u8> {
    let (table, error) = match reading {
        Ok(table) => (Some(table), None),
        Err(error @ ReadError::Io(_)) => (None, Some(ReadError::Unreadable(error.to_string()))),
        Err(error) => (None, Some(error)),
    };
    let error = postcard::to_stdvec(&error).unwrap_or_default();
    match table {
        Some(table) => table.pack(&|_| true).after(&error).to_vec(),
        None => error,
    }
}

pub fn unpack_reading(packed: &[u8]) -> Result<Table, ReadError> {
    let garbled = || ReadError::Unreadable("was garbled between two workers. Reload the page.".to_owned());
    match postcard::take_from_bytes(packed).map_err(|_| garbled())? {
        (Some(error), _) => Err(error),
        (None, mut table) => Table::unpack(&mut table).ok_or_else(garbled),
    }
}
