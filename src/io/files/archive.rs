//! Zip archives. Members are listed, then inflated as streams, so an archive is never unpacked whole.

use super::pattern::is_hidden;
use crate::error::{Result, refusal, refuse};
use crate::io::File;
use crate::limits;
use flate2::{CrcReader, read::DeflateDecoder};
use std::io::{self, BufReader, Cursor, Read, Write};
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

#[derive(Clone, Copy)]
pub(in crate::io) struct Member {
    pub stored_size: u64,
    pub deflated: bool,
    pub checksum: u32,
}

/// Holds a member to its stated size and checksum.
struct Verified {
    reader: CrcReader<Box<dyn Read>>,
    left: u64,
    checksum: u32,
}

impl Read for Verified {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        let damaged = |cause| io::Error::new(io::ErrorKind::InvalidData, cause);
        self.left = self.left.checked_sub(read as u64).ok_or_else(|| damaged("it is larger than its zip says"))?;
        if read == 0 && !buffer.is_empty() && (self.left > 0 || self.reader.crc().sum() != self.checksum) {
            return Err(damaged("its zip checksum is wrong"));
        }
        Ok(read)
    }
}

impl Member {
    pub fn unpack(self, stored: impl Read + 'static, size: u64) -> Box<dyn Read> {
        let reader: Box<dyn Read> =
            if self.deflated { Box::new(DeflateDecoder::new(stored)) } else { Box::new(stored) };
        Box::new(Verified { reader: CrcReader::new(reader), left: size, checksum: self.checksum })
    }
}

/// The visible files of a zip, named `archive/member`.
pub fn unzip(archive: &File) -> Result<Vec<File>> {
    let name = &archive.name;
    if archive.member.is_some() {
        refuse!("{name} is a zip inside a zip. Unpack the outer one first.");
    }
    let damaged =
        |error: zip::result::ZipError| refusal!("{name} is not a readable zip ({error}). Make or copy it again.");
    let reader = archive.origin.open().map_err(|error| archive.unreadable(&error))?;
    let mut zip = ZipArchive::new(BufReader::new(reader)).map_err(damaged)?;
    if zip.len() > limits::ZIP_MEMBERS {
        refuse!("{name} holds {} files; the limit is {}. Zip only the study's files.", zip.len(), limits::ZIP_MEMBERS);
    }
    if zip.has_duplicate_names() {
        refuse!("{name} holds two files of the same name. Unpack it, keep the right one and zip it again.");
    }
    let mut files = Vec::new();
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index).map_err(damaged)?;
        let inner = entry.name().map_err(damaged)?.replace('\\', "/");
        if inner.ends_with('/') || is_hidden(&inner) {
            continue;
        }
        let deflated = entry.compression() == CompressionMethod::Deflated;
        if entry.encrypted() || !(deflated || entry.compression() == CompressionMethod::Stored) {
            refuse!("{name} is encrypted or uses an unusual compression. Unpack it and add its files.");
        }
        let (offset, stored_size) = (entry.data_start().unwrap_or(u64::MAX), entry.compressed_size());
        if offset.saturating_add(stored_size) > archive.size {
            refuse!("{name} is truncated: it ends inside {inner}. Make or copy it again.");
        }
        let member = Some(Member { stored_size, deflated, checksum: entry.crc32() });
        files.push(File { name: format!("{name}/{inner}"), size: entry.size(), offset, member, ..archive.clone() });
    }
    Ok(files)
}

/// A zip of named contents. Those that are compressed already are stored as they are.
pub fn zip(files: &[(String, Vec<u8>)]) -> Result<Vec<u8>> {
    let write = || -> zip::result::ZipResult<Vec<u8>> {
        let size: usize = files.iter().map(|(name, bytes)| bytes.len() + 2 * name.len() + 200).sum();
        // Lent and not moved, which makes the library's code for it a third smaller in wasm.
        let mut archive = Cursor::new(Vec::with_capacity(size));
        let mut writer = ZipWriter::new(&mut archive);
        for (name, bytes) in files {
            let method = if name.ends_with(".gz") { CompressionMethod::Stored } else { CompressionMethod::Deflated };
            writer.start_file(name.as_str(), SimpleFileOptions::DEFAULT.compression_method(method))?;
            writer.write_all(bytes)?;
        }
        writer.finish()?;
        Ok(archive.into_inner())
    };
    write().map_err(|error| refusal!("The results could not be zipped ({error}). {}", limits::REMEDY))
}
