//! A study file: a ZIP archive of the plan, the results and the data, which any archiver opens too.

use std::collections::HashSet;
use std::io::{self, Read, Seek, Write};

use indexmap::IndexMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::Plan;
use plumbline_schema::{format, results};
use serde::{Deserialize, Serialize};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const FORMAT: u32 = 1;
const INDEX: &str = "study.json";
const PLAN: &str = "plan.json";
const RESULTS: &str = "results.json";
const LARGEST_JSON_BYTES: u64 = 400_000_000;
/// A browser holds about this much outside its disk.
const MOST_DATA_BYTES: u64 = 2_000_000_000;

/// The limits of a study file, which writing and reading share so that whatever is written can be read.
#[derive(Default)]
struct Limits {
    data_bytes: u64,
}

impl Limits {
    /// Counts a part in. The error says which limit that passes.
    fn admit(&mut self, path: &str, bytes: u64) -> Result<(), String> {
        let megabytes = |bytes: u64| format!("{} MB", format::count((bytes / 1_000_000) as f64));
        let is_json = [INDEX, PLAN, RESULTS].contains(&path);
        let largest = if is_json { LARGEST_JSON_BYTES } else { plumbline_table::MAX_BYTES };
        if bytes > largest {
            return Err(format!("{path} is past the limit of {}", megabytes(largest)));
        }
        self.data_bytes += if is_json { 0 } else { bytes };
        if self.data_bytes > MOST_DATA_BYTES {
            return Err(format!("its data files together are past the limit of {}", megabytes(MOST_DATA_BYTES)));
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct Index {
    format: u32,
    /// For each data entry that has its file, that file's path in the archive.
    #[serde(default)]
    files: IndexMap<String, String>,
}

#[derive(Deserialize)]
struct Versioned {
    format: u32,
}

pub struct Contents<File> {
    /// As JSON, like `results`.
    pub plan: String,
    pub results: String,
    /// By their names in the plan.
    pub files: IndexMap<String, File>,
}

pub fn write(contents: Contents<impl Read>, sink: impl Write) -> Result<()> {
    let plan = Plan::from_json(&contents.plan).map_err(|error| Error::internal(error.to_string()))?;
    let mut index = Index { format: FORMAT, files: IndexMap::new() };
    for name in contents.files.keys() {
        let file_name = plan.data.get(name).map_or("", |entry| entry.file_name());
        // Beside the plan where possible, so that the command line can replay the unpacked folder.
        let is_taken = index
            .files
            .values()
            .map(String::as_str)
            .chain([INDEX, PLAN, RESULTS])
            .any(|other| other.eq_ignore_ascii_case(file_name));
        let folder = if is_taken { format!("{}/", index.files.len() + 1) } else { String::new() };
        index.files.insert(name.clone(), folder + file_name);
    }

    let mut archive = ZipWriter::new_stream(sink);
    let options = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Deflated).compression_level(Some(1));
    let mut limits = Limits::default();
    let mut add = |path: &str, content: &mut dyn Read| {
        let mut content = content.take(plumbline_table::MAX_BYTES + 1);
        let started = archive.start_file(path, options).map_err(io::Error::from);
        let bytes = started.and_then(|()| io::copy(&mut content, &mut archive)).map_err(|_| {
            Error::unreadable_file(format!(
                "The study was not saved, because {path} could not be read. If it has moved or changed, add it again."
            ))
        })?;
        limits.admit(path, bytes).map_err(|excess| {
            Error::limit_exceeded(format!("The study was not saved, because {excess}. Remove what it does not need."))
        })
    };
    add(INDEX, &mut serde_json::to_string_pretty(&index).unwrap_or_default().as_bytes())?;
    add(PLAN, &mut contents.plan.as_bytes())?;
    add(RESULTS, &mut contents.results.as_bytes())?;
    for (path, mut file) in index.files.values().zip(contents.files.into_values()) {
        add(path, &mut file)?;
    }
    archive
        .finish()
        .map(drop)
        .map_err(|_| Error::limit_exceeded("The study is too large for one file. Remove data that it does not use."))
}

/// Gives all of it or an error. Every part is checked against its checksum. Whoever reads the results checks their shape.
pub fn read<File: Write + Default>(name: &str, source: impl Read + Seek) -> Result<Contents<File>> {
    let damaged = || {
        Error::unreadable_file(format!(
            "{name} is damaged, cut short or not a Plumbline study. Open another copy of it."
        ))
    };
    let newer = |format: u32| {
        Error::unreadable_file(format!(
            "{name} has format {format}, from a newer version of Plumbline. Open it with that version."
        ))
    };
    let mut archive = ZipArchive::new(source).map_err(|_| damaged())?;
    let mut limits = Limits::default();
    for position in 0..archive.len() {
        let part = archive.by_index_raw(position).map_err(|_| damaged())?;
        limits.admit(&part.name().map_err(|_| damaged())?, part.size()).map_err(|excess| {
            Error::limit_exceeded(format!(
                "{name} was not opened, because {excess}. It is a ZIP archive: unpack it, and add the plan and the data that you need."
            ))
        })?;
    }
    let mut unpack = |path: &str, sink: &mut dyn Write| {
        let part = archive.by_name(path).map_err(|_| damaged())?;
        let stated = part.size();
        io::copy(&mut part.take(stated + 1), sink).ok().filter(|&size| size <= stated).ok_or_else(damaged)
    };
    let mut text = |path: &str| {
        let mut bytes = Vec::new();
        unpack(path, &mut bytes)?;
        String::from_utf8(bytes).map_err(|_| damaged())
    };

    // The version comes first: a newer file may not fit today's types at all.
    let index: serde_json::Value = serde_json::from_str(&text(INDEX)?).map_err(|_| damaged())?;
    let format = u32::deserialize(&index["format"]).map_err(|_| damaged())?;
    if format > FORMAT {
        return Err(newer(format));
    }
    let index = Index::deserialize(index).map_err(|_| damaged())?;
    let mut contents = Contents { plan: text(PLAN)?, results: text(RESULTS)?, files: IndexMap::new() };
    Plan::from_json(&contents.plan).map_err(|error| Error::unreadable_file(format!("{name}: {error}")))?;
    match serde_json::from_str::<Versioned>(&contents.results).map_err(|_| damaged())?.format {
        format if format > results::FORMAT => return Err(newer(format)),
        _ => {}
    }
    // One part under many names would unpack to more than the limits have counted.
    if index.files.values().collect::<HashSet<_>>().len() < index.files.len() {
        return Err(damaged());
    }
    for (data, path) in index.files {
        unpack(&path, contents.files.entry(data).or_default())?;
    }
    Ok(contents)
}
