//! The stream of an image's voxels.

use crate::error::{Result, refuse};
use crate::io::Image;
use crate::io::files::gzip::{STRIDE, repeating_prefix};
use crate::limits;
use crate::message::Message;
use crate::volume::Volume;
use std::io::{self, Read};

const BUFFER: usize = 1 << 18;

/// An image's volumes, read one after another.
pub struct Voxels<'a> {
    pub image: &'a Image,
    reader: Box<dyn Read>,
    buffer: Vec<u8>,
}

impl<'a> Voxels<'a> {
    /// `reader` stands at the first voxel.
    pub(in crate::io) fn new(image: &'a Image, reader: Box<dyn Read>) -> Self {
        Self { image, reader, buffer: vec![0; image.header.data_bytes().min(BUFFER as u64) as usize] }
    }

    fn blocks(&mut self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let header = &self.image.header;
        let mut left = header.grid.len() as u64 * header.datatype.bytes() as u64;
        while left > 0 {
            let size = left.min(self.buffer.len() as u64) as usize;
            let block = &mut self.buffer[..size];
            self.reader.read_exact(block).map_err(|error| self.image.data.unreadable(&error))?;
            visit(block)?;
            left -= size as u64;
        }
        Ok(())
    }

    pub fn skip(&mut self) -> Result<()> {
        self.blocks(|_| Ok(()))
    }

    pub fn volume(&mut self) -> Result<Volume> {
        let header = &self.image.header;
        // Past this size, memory grows only as data arrive, whatever the header claims.
        let mut values = Vec::with_capacity(header.grid.len().min(1 << 24));
        self.blocks(|block| {
            header.datatype.decode(block, header.big_endian, &mut values);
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
            header.datatype.decode(&word.to_ne_bytes()[..width], header.big_endian, &mut decoded);
            if end > start {
                visit(start, end - start, decoded[0] * header.scaling.0 + header.scaling.1)
            } else {
                Ok(())
            }
        };
        // `word` is the current value's bytes, repeated to fill eight.
        let (mut start, mut position, mut word) = (0, 0, 0_u64);
        self.blocks(|mut block| {
            while !block.is_empty() {
                let same = repeating_prefix(block, word);
                position += (same / width) as u32;
                let (stride, rest) = block[same..].split_at(STRIDE.min(block.len() - same));
                for value in stride.chunks_exact(width) {
                    let next = match *value {
                        [a] => u64::from(a) * 0x0101_0101_0101_0101,
                        [a, b] => u64::from(u16::from_ne_bytes([a, b])) * 0x0001_0001_0001_0001,
                        [a, b, c, d] => u64::from(u32::from_ne_bytes([a, b, c, d])) * 0x0000_0001_0000_0001,
                        _ => bytemuck::pod_read_unaligned(value),
                    };
                    if next != word {
                        emit(start, position, word)?;
                        (start, word) = (position, next);
                    }
                    position += 1;
                }
                block = rest;
            }
            Ok(())
        })?;
        emit(start, position, word)
    }

    /// Reads to the end, which verifies the checksums. Gives a warning if data follow the last volume.
    pub fn finish(self) -> Result<Option<Message>> {
        let file = &self.image.data;
        let extra = io::copy(&mut self.reader.take(limits::PADDING_BYTES), &mut io::sink())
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
