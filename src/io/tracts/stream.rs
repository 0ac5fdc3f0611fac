//! A tractogram's bytes, read in order. A whole-brain one can be larger than memory.

use crate::error::{Error, Result, refusal};
use crate::io::File;
use crate::io::files::gzip;
use crate::limits;
use std::io::{self, BufRead, BufReader, Read};

const BUFFER: usize = 1 << 18;

pub struct ByteStream<'a> {
    file: &'a File,
    reader: BufReader<io::Take<Box<dyn Read>>>,
    taken: Vec<u8>,
}

pub fn damaged(file: &File, cause: &str) -> Error {
    refusal!("{} is damaged: {cause}. Copy or export it again.", file.name)
}

impl<'a> ByteStream<'a> {
    /// The content is inflated if it is gzip.
    pub fn open(file: &'a File) -> Result<Self> {
        let (plain, _) = gzip::plain(file.open()?, BUFFER).map_err(|error| file.unreadable(&error))?;
        Ok(Self::of(file, plain))
    }

    /// For bare numbers, which may begin as gzip does by chance.
    pub fn open_raw(file: &'a File) -> Result<Self> {
        Ok(Self::of(file, file.open()?))
    }

    fn of(file: &'a File, content: Box<dyn Read>) -> Self {
        Self { file, reader: BufReader::with_capacity(BUFFER, content.take(limits::INFLATED_BYTES)), taken: Vec::new() }
    }

    pub fn is_finished(&mut self) -> Result<bool> {
        Ok(self.reader.fill_buf().map_err(|error| self.file.unreadable(&error))?.is_empty())
    }

    /// The next bytes. Memory is taken only as they arrive, so a damaged count cannot exhaust it.
    pub fn take(&mut self, length: usize) -> Result<&[u8]> {
        self.taken.clear();
        while self.taken.len() < length {
            let available = self.reader.fill_buf().map_err(|error| self.file.unreadable(&error))?;
            if available.is_empty() {
                return Err(self.file.unreadable(&io::ErrorKind::UnexpectedEof.into()));
            }
            let used = available.len().min(length - self.taken.len());
            self.taken.extend_from_slice(&available[..used]);
            self.reader.consume(used);
        }
        Ok(&self.taken)
    }

    pub fn skip(&mut self, mut length: u64) -> Result<()> {
        while length > 0 {
            length -= self.take(length.min(BUFFER as u64) as usize)?.len() as u64;
        }
        Ok(())
    }
}

/// The four bytes at `at`, in the file's byte order.
pub fn word(bytes: &[u8], at: usize, big_endian: bool) -> u32 {
    let four = [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
    if big_endian { u32::from_be_bytes(four) } else { u32::from_le_bytes(four) }
}

/// An IEEE number of 2, 4 or 8 bytes.
pub fn real(bytes: &[u8], big_endian: bool) -> f64 {
    match *bytes {
        [low, high] => half(u16::from_le_bytes([low, high])),
        [_, _, _, _] => f32::from_bits(word(bytes, 0, big_endian)).into(),
        _ => {
            let [first, second] = [0, 4].map(|at| u64::from(word(bytes, at, big_endian)));
            f64::from_bits(if big_endian { first << 32 | second } else { second << 32 | first })
        }
    }
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (bits >> 10 & 31, f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction / f64::from(1 << 24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1_u32 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// The three numbers of `width` bytes with which `bytes` begin.
pub fn triple(bytes: &[u8], width: usize, big_endian: bool) -> [f64; 3] {
    [0, 1, 2].map(|axis| real(&bytes[axis * width..][..width], big_endian))
}
