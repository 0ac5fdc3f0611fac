//! A named file that can be opened as a stream, wherever its bytes are kept.

use super::archive::Member;
use crate::error::{Error, Result, refusal, refuse};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

/// Where bytes are kept. In the page, only the thread that received a file can open it.
pub trait Origin: Send + Sync {
    fn open(&self) -> io::Result<Box<dyn Seekable>>;
}

#[derive(Clone)]
struct Bytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Origin for Bytes {
    fn open(&self) -> io::Result<Box<dyn Seekable>> {
        Ok(Box::new(Cursor::new(self.clone())))
    }
}

#[derive(Clone)]
pub struct File {
    pub name: String,
    pub size: u64,
    /// Differs between any two files that were added, even under one name.
    pub serial: u64,
    pub(in crate::io) origin: Arc<dyn Origin>,
    /// Where in the origin it begins.
    pub(in crate::io) offset: u64,
    /// Set when the origin is a zip archive that holds this file.
    pub(in crate::io) member: Option<Member>,
}

impl File {
    pub fn new(name: impl Into<String>, size: u64, origin: impl Origin + 'static) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self {
            name: name.into(),
            size,
            serial: NEXT.fetch_add(1, Ordering::Relaxed),
            origin: Arc::new(origin),
            offset: 0,
            member: None,
        }
    }

    pub fn from_bytes(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self::new(name, bytes.len() as u64, Bytes(Arc::new(bytes)))
    }

    /// The bytes that the file takes where it is kept.
    pub fn stored_size(&self) -> u64 {
        self.member.map_or(self.size, |member| member.stored_size)
    }

    fn open_stored(&self) -> io::Result<impl Read + use<>> {
        let mut reader = self.origin.open()?;
        reader.seek(SeekFrom::Start(self.offset))?;
        Ok(reader.take(self.stored_size()))
    }

    pub fn open(&self) -> Result<Box<dyn Read>> {
        let stored = self.open_stored().map_err(|error| self.unreadable(&error))?;
        Ok(match self.member {
            Some(member) => member.unpack(stored, self.size),
            None => Box::new(stored),
        })
    }

    /// A copy in memory, which any thread can open.
    pub fn fetched(&self) -> Result<Self> {
        let mut bytes = vec![0; self.stored_size() as usize];
        self.open_stored()
            .and_then(|mut stored| stored.read_exact(&mut bytes))
            .map_err(|error| self.unreadable(&error))?;
        Ok(Self { origin: Arc::new(Bytes(Arc::new(bytes))), offset: 0, ..self.clone() })
    }

    /// Some of its bytes. `None` for a member of a zip, which can be checked only as a whole.
    pub(in crate::io) fn part(&self, start: u64, size: u64) -> Option<Self> {
        self.member.is_none().then(|| Self { offset: self.offset + start, size, ..self.clone() })
    }

    /// The whole content, if it is no larger than `limit`.
    pub fn bytes(&self, limit: u64) -> Result<Vec<u8>> {
        if self.size > limit {
            let (name, size, limit) = (&self.name, self.size >> 20, limit >> 20);
            refuse!(
                "{name} is too large ({size} MB; the limit for this kind of file is {limit} MB). Keep only what the analysis needs."
            );
        }
        // A zip may overstate a member's size, so memory beyond what is stored is taken only as data arrive.
        let mut bytes = Vec::with_capacity(self.size.min(self.stored_size()) as usize);
        self.open()?.read_to_end(&mut bytes).map_err(|error| self.unreadable(&error))?;
        Ok(bytes)
    }

    pub fn unreadable(&self, error: &io::Error) -> Error {
        let name = &self.name;
        match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                refusal!("{name} is truncated: it ends before its data do. Copy or export it again.")
            }
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                refusal!("{name} is damaged: {error}. Copy or export it again.")
            }
            _ => refusal!(
                "{name} cannot be read: {error}. Check that it has not been moved or changed, and add it again."
            ),
        }
    }
}
