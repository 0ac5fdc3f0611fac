//! The stream of an image's voxels.

use crate::error::{Result, refuse};
use crate::io::Image;
use crate::io::files::gzip::repeating_prefix;
use crate::io::files::sparse::Sparse;
use crate::limits;
use crate::message::Message;
use crate::volume::Volume;
use std::io::{self, Read};

const BUFFER: usize = 1 << 18;

enum Supply {
    /// The reader stands at the next voxel.
    Stream { reader: Box<dyn Read>, buffer: Vec<u8> },
    /// The whole file has been inflated and checked. The next voxel is at `position`.
    Sparse { content: Sparse, position: usize },
}

/// A whole number of voxels.
enum Piece<'a> {
    Bytes(&'a [u8]),
    /// So many bytes that are zero.
    Zeros(usize),
}

/// An image's volumes, read one after another.
pub struct Voxels<'a> {
    pub image: &'a Image,
    supply: Supply,
}

/// The number of bytes at the start that are `word` over and over, lowest byte first.
#[inline(always)]
fn repeated_bytes(bytes: &[u8], word: u64) -> usize {
    let starts_alike = bytes.first_chunk() == Some(&word.to_le_bytes());
    let mut same = if starts_alike { repeating_prefix(bytes, word) } else { 0 };
    while let Some(&next) = bytes[same..].first_chunk() {
        match u64::from_le_bytes(next) ^ word {
            0 => same += 8,
            changed => return same + changed.trailing_zeros() as usize / 8,
        }
    }
    same + bytes[same..].iter().zip(word.to_le_bytes()).take_while(|&(&byte, expected)| byte == expected).count()
}

/// One value's bytes, repeated to fill eight.
#[inline(always)]
fn word_of(value: &[u8]) -> u64 {
    match *value {
        [a] => u64::from(a) * 0x0101_0101_0101_0101,
        [a, b] => u64::from(u16::from_le_bytes([a, b])) * 0x0001_0001_0001_0001,
        [a, b, c, d] => u64::from(u32::from_le_bytes([a, b, c, d])) * 0x0000_0001_0000_0001,
        _ => u64::from_le(bytemuck::pod_read_unaligned(value)),
    }
}

impl<'a> Voxels<'a> {
    /// `reader` stands at the first voxel.
    pub(in crate::io) fn new(image: &'a Image, reader: Box<dyn Read>) -> Self {
        let buffer = vec![0; image.header.data_bytes().min(BUFFER as u64) as usize];
        Self { image, supply: Supply::Stream { reader, buffer } }
    }

    /// The voxels must begin at a multiple of eight bytes in `content`, and fill the rest of it.
    pub(in crate::io) fn of_sparse(image: &'a Image, content: Sparse) -> Self {
        Self { image, supply: Supply::Sparse { content, position: image.header.data_offset as usize } }
    }

    /// Visits the next volume.
    fn pieces(&mut self, visit: &mut dyn FnMut(Piece) -> Result<()>) -> Result<()> {
        let header = &self.image.header;
        let mut left = header.grid.len() as u64 * header.datatype.bytes() as u64;
        match &mut self.supply {
            Supply::Stream { reader, buffer } => {
                while left > 0 {
                    let size = left.min(buffer.len() as u64) as usize;
                    reader.read_exact(&mut buffer[..size]).map_err(|error| self.image.data.unreadable(&error))?;
                    visit(Piece::Bytes(&buffer[..size]))?;
                    left -= size as u64;
                }
            }
            Supply::Sparse { content, position } => {
                let end = *position + left as usize;
                if end > content.len() {
                    return Err(self.image.data.unreadable(&io::ErrorKind::UnexpectedEof.into()));
                }
                for (start, bytes) in content.words_from(*position).take_while(|&(start, _)| start < end) {
                    let within = start.max(*position)..end.min(start + bytes.len());
                    visit(Piece::Zeros(within.start - *position))?;
                    visit(Piece::Bytes(&bytes[within.start - start..within.end - start]))?;
                    *position = within.end;
                }
                visit(Piece::Zeros(end - *position))?;
                *position = end;
            }
        }
        Ok(())
    }

    pub fn skip(&mut self) -> Result<()> {
        self.pieces(&mut |_| Ok(()))
    }

    pub fn volume(&mut self) -> Result<Volume> {
        let header = &self.image.header;
        // Past this size, memory grows only as data arrive, whatever the header claims.
        let mut values = Vec::with_capacity(header.grid.len().min(1 << 24));
        self.pieces(&mut |piece| {
            match piece {
                Piece::Bytes(bytes) => header.datatype.decode(bytes, header.big_endian, &mut values),
                Piece::Zeros(bytes) => values.resize(values.len() + bytes / header.datatype.bytes(), 0.0),
            }
            Ok(())
        })?;
        if let (slope, intercept) = header.scaling
            && (slope, intercept) != (1.0, 0.0)
        {
            values.iter_mut().for_each(|value| *value = *value * slope + intercept);
        }
        Ok(Volume { grid: header.grid, values })
    }

    /// Visits the next volume as stretches of one value: first voxel, length, value.
    pub fn runs(&mut self, mut visit: impl FnMut(u32, u32, f64) -> Result<()>) -> Result<()> {
        let header = &self.image.header;
        let width = header.datatype.bytes();
        let mut decoded = Vec::new();
        let mut emit = |start: u32, end: u32, word: u64| {
            decoded.clear();
            header.datatype.decode(&word.to_le_bytes()[..width], header.big_endian, &mut decoded);
            if end > start {
                visit(start, end - start, decoded[0] * header.scaling.0 + header.scaling.1)
            } else {
                Ok(())
            }
        };
        // Widths are powers of 2, and a shift is quicker than a division.
        let in_voxels = |bytes: usize| bytes >> width.trailing_zeros();
        // The stretch in hand has the value `word` from `start` up to `position`.
        let (mut start, mut position, mut word) = (0, 0, 0_u64);
        self.pieces(&mut |piece| {
            match piece {
                Piece::Zeros(bytes) => {
                    if word != 0 && bytes > 0 {
                        emit(start, position, word)?;
                        (start, word) = (position, 0);
                    }
                    position += in_voxels(bytes) as u32;
                }
                Piece::Bytes(mut bytes) => loop {
                    let same = in_voxels(repeated_bytes(bytes, word));
                    position += same as u32;
                    bytes = &bytes[same * width..];
                    let Some(next) = bytes.get(..width) else { break };
                    emit(start, position, word)?;
                    (start, word) = (position, word_of(next));
                },
            }
            Ok(())
        })?;
        emit(start, position, word)
    }

    /// Reads to the end, which verifies the checksums. Gives a warning if data follow the last volume.
    pub fn finish(self) -> Result<Option<Message>> {
        let Supply::Stream { reader, .. } = self.supply else { return Ok(None) };
        let file = &self.image.data;
        let extra = io::copy(&mut reader.take(limits::PADDING_BYTES), &mut io::sink())
            .map_err(|error| file.unreadable(&error))?;
        if extra == limits::PADDING_BYTES {
            refuse!("{} holds far more data than its header describes. Export it again.", file.name);
        }
        Ok((extra > 0).then(|| {
            Message::about_file(
                &file.name,
                format!("{extra} bytes follow the voxels that the header describes, and were ignored."),
            )
        }))
    }
}
