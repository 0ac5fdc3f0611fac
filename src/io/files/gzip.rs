//! Gzip framing (RFC 1952) round the library's inflater, with a checksum that leaps over runs of zeros.
//!
//! A lesion mask is about 99% zeros, and wasm has no CRC instruction: the plain checksum costs more than inflating.

use super::crc;
use super::leaping::{self, Allowance};
use super::sparse::Sparse;
use crc32fast::Hasher;
use flate2::{Decompress, FlushDecompress, Status};
use std::io::{self, BufRead, BufReader, Read};
use wide::u8x16;

const MAGIC: [u8; 2] = [0x1f, 0x8b];
const BLOCK: usize = 256;
const STRIDE: usize = 64;

#[derive(Default)]
pub(in crate::io) struct Checksum {
    value: u32,
    pending_zeros: u64,
    length: u32,
}

/// How many bytes at the start are `word` over and over, in whole strides.
#[inline]
pub(in crate::io) fn repeating_prefix(bytes: &[u8], word: u64) -> usize {
    let word: u8x16 = bytemuck::cast([word; 2]);
    let same = |stride: &&[u8; STRIDE]| {
        let changed = stride.as_chunks::<16>().0.iter().map(|&part| u8x16::new(part) ^ word).reduce(|a, b| a | b);
        changed.is_some_and(|changed| changed.simd_eq(u8x16::ZERO).all())
    };
    STRIDE * bytes.as_chunks::<STRIDE>().0.iter().take_while(same).count()
}

impl Checksum {
    pub fn update(&mut self, mut bytes: &[u8]) {
        self.length = self.length.wrapping_add(bytes.len() as u32);
        while !bytes.is_empty() {
            let zeros = repeating_prefix(bytes, 0);
            // A leap costs as much as some hundred bytes.
            let zeros = if zeros < BLOCK && self.pending_zeros == 0 { 0 } else { zeros };
            self.pending_zeros += zeros as u64;
            let (block, rest) = bytes[zeros..].split_at(BLOCK.min(bytes.len() - zeros));
            if !block.is_empty() {
                let mut hasher = Hasher::new_with_initial(self.value());
                hasher.update(block);
                self.value = hasher.finalize();
            }
            bytes = rest;
        }
    }

    pub fn value(&mut self) -> u32 {
        self.value = !crc::after_zeros(!self.value, std::mem::take(&mut self.pending_zeros));
        self.value
    }
}

struct Inflater<R> {
    input: R,
    decompress: Decompress,
    /// `None` between members.
    checksum: Option<Checksum>,
}

fn damaged(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn take<const N: usize>(input: &mut dyn BufRead) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// Reads the next member's header; false at the end of the file. Zeros that pad the file are passed over.
fn begin_member(input: &mut dyn BufRead) -> io::Result<bool> {
    loop {
        let waiting = input.fill_buf()?;
        match waiting.iter().take_while(|&&byte| byte == 0).count() {
            _ if waiting.is_empty() => return Ok(false),
            0 => break,
            zeros => input.consume(zeros),
        }
    }
    let [first, second, method, flags, ..] = take::<10>(input)?;
    if [first, second] != MAGIC || method != 8 {
        return Err(damaged("it holds bytes that are not gzip data"));
    }
    if flags & 4 != 0 {
        let extra = u16::from_le_bytes(take(input)?);
        io::copy(&mut input.take(extra.into()), &mut io::sink())?;
    }
    for _name_or_comment in [8, 16].iter().filter(|&flag| flags & flag != 0) {
        input.skip_until(0)?;
    }
    if flags & 2 != 0 {
        take::<2>(input)?;
    }
    Ok(true)
}

impl<R: BufRead> Read for Inflater<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            let Some(checksum) = &mut self.checksum else {
                if !begin_member(&mut self.input)? {
                    break;
                }
                self.decompress.reset(false);
                self.checksum = Some(Checksum::default());
                continue;
            };
            let (read, written) = (self.decompress.total_in(), self.decompress.total_out());
            let status = self.decompress.decompress(self.input.fill_buf()?, out, FlushDecompress::None);
            let status = status.map_err(|_| damaged("its compressed data are corrupt"))?;
            let (read, written) =
                ((self.decompress.total_in() - read) as usize, (self.decompress.total_out() - written) as usize);
            self.input.consume(read);
            checksum.update(&out[..written]);
            if status == Status::StreamEnd {
                let expected = [checksum.value(), checksum.length].map(u32::to_le_bytes);
                if [take(&mut self.input)?, take(&mut self.input)?] != expected {
                    return Err(damaged("its gzip checksum is wrong"));
                }
                self.checksum = None;
            } else if read == 0 && written == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

/// The content of a stream, inflated if it is gzip, and whether it was.
pub(in crate::io) fn plain(reader: Box<dyn Read>, buffer: usize) -> io::Result<(Box<dyn Read>, bool)> {
    let mut input = BufReader::with_capacity(buffer, reader);
    Ok(if input.fill_buf()?.starts_with(&MAGIC) {
        (Box::new(Inflater { input, decompress: Decompress::new(false), checksum: None }), true)
    } else {
        (Box::new(input), false)
    })
}

/// The content of a gzip file of one member that is nearly all zeros. `None` if it is anything else, or is damaged.
pub(in crate::io) fn sparse(mut bytes: &[u8], most: Allowance) -> Option<Sparse> {
    if !bytes.starts_with(&MAGIC) || !begin_member(&mut bytes).ok()? {
        return None;
    }
    let (content, mut rest) = leaping::inflate(bytes, most)?;
    let [checksum, length] = [take(&mut rest).ok()?, take(&mut rest).ok()?].map(u32::from_le_bytes);
    let is_whole = length as usize == content.len() && content.has_checksum(checksum);
    (is_whole && rest.iter().all(|&byte| byte == 0)).then_some(content)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_leaping_checksum_equals_the_plain_one() {
        for seed in 0..50 {
            let mut random = Random::new(seed, 0, 0);
            let mut bytes = vec![0; random.below(40_000)];
            for _ in 0..random.below(8).min(bytes.len()) {
                let at = random.below(bytes.len());
                bytes[at] = random.bits() as u8;
            }
            let mut checksum = Checksum::default();
            bytes.chunks(1 + random.below(5000)).for_each(|part| checksum.update(part));
            assert_eq!(checksum.value(), crc32fast::hash(&bytes));
        }
    }
}
