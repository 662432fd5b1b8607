//! The ZIP file round a workbook's parts.
//!
//! Each part's time is stored twice, and some programs write two different ones, or a faulty extra one. Excel pays no
//! heed, but the ZIP library refuses such a file. So it is shown the file with those bytes put right.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

use zip::ZipArchive;
use zip::result::ZipResult;

const LOCAL_HEADER_BYTES: usize = 30;
const TIME_IN_LOCAL_HEADER: usize = 10;
const TIME_IN_DIRECTORY: u64 = 12;
const EXTRA_TIME_ID: [u8; 2] = *b"UT";

pub(super) struct Package<R> {
    file: RefCell<R>,
    /// By their place in the file.
    corrections: BTreeMap<u64, u8>,
    pub(super) unpacked_bytes: u64,
}

impl<R: Read + Seek> Package<R> {
    pub(super) fn open(mut file: R) -> ZipResult<Self> {
        let (mut headers, mut unpacked_bytes) = (Vec::new(), 0_u64);
        let archive = ZipArchive::new(&mut file)?;
        for index in 0..archive.len() {
            let part = archive.by_index_data(index)?;
            unpacked_bytes = unpacked_bytes.saturating_add(part.size());
            headers.push((part.header_start(), part.central_header_start()));
        }
        drop(archive);

        // The directory is read in one go, since each jump in a browser's file is slow.
        let directory_start = headers.iter().map(|&(_, central)| central).min().unwrap_or(0);
        let mut directory = Vec::new();
        file.seek(SeekFrom::Start(directory_start))?;
        file.read_to_end(&mut directory)?;
        let mut corrections = BTreeMap::new();
        for (local, central) in headers {
            let time =
                directory.get((central - directory_start + TIME_IN_DIRECTORY) as usize..).and_then(<[u8]>::first_chunk);
            correct_times(&mut file, local, *time.unwrap_or(&[0; 4]), &mut corrections)?;
        }
        Ok(Self { file: RefCell::new(file), corrections, unpacked_bytes })
    }

    /// Readers share the file. They take turns, and each seeks before it reads.
    pub(super) fn reader(&self) -> io::Result<PackageReader<'_, R>> {
        self.file.borrow_mut().rewind()?;
        Ok(PackageReader(self))
    }
}

fn correct_times(
    file: &mut (impl Read + Seek),
    start: u64,
    time: [u8; 4],
    corrections: &mut BTreeMap<u64, u8>,
) -> io::Result<()> {
    let mut header = [0; LOCAL_HEADER_BYTES];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut header)?;
    if !header[TIME_IN_LOCAL_HEADER..].starts_with(&time) {
        corrections.extend((start + TIME_IN_LOCAL_HEADER as u64..).zip(time));
    }

    let [name_length, extra_length] =
        [26, 28].map(|place| usize::from(u16::from_le_bytes([header[place], header[place + 1]])));
    let mut rest = vec![0; name_length + extra_length];
    file.read_exact(&mut rest)?;
    let mut place = name_length;
    while let Some(&[first, second, low, high]) = rest.get(place..place + 4) {
        if [first, second] == EXTRA_TIME_ID {
            // A field of an unknown kind is skipped.
            corrections.insert(start + (LOCAL_HEADER_BYTES + place) as u64, 0);
        }
        place += 4 + usize::from(u16::from_le_bytes([low, high]));
    }
    Ok(())
}

pub(super) struct PackageReader<'a, R>(&'a Package<R>);

impl<R: Read + Seek> Read for PackageReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.0.file.borrow_mut();
        let start = file.stream_position()?;
        let length = file.read(buffer)?;
        for (place, &byte) in self.0.corrections.range(start..start + length as u64) {
            buffer[(place - start) as usize] = byte;
        }
        Ok(length)
    }
}

impl<R: Seek> Seek for PackageReader<'_, R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.file.borrow_mut().seek(target)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        self.0.file.borrow_mut().stream_position()
    }
}
