//! An inflater (RFC 1951) for lesion masks, which leaps over zeros where the library's must write every one.
//!
//! A deflate stream is a series of *tokens*: a literal byte, or a *match*, which repeats up to 258 earlier bytes. A match
//! that begins after the last byte that is not zero only adds to the length. A long run of zeros is one such token over
//! and over, and its repeats are counted at once by comparing the stream with itself, one token on.
//!
//! It reports no errors. Given anything damaged, unusual or dense it gives up, and the library's inflater takes over.

use super::sparse::Sparse;

const END_OF_BLOCK: usize = 256;
/// The bits that one look at the stream shows. The longest token has 48.
const VISIBLE: u32 = 57;
/// The order in which a block gives the lengths of the code for its other codes' lengths.
const ORDER_OF_LENGTHS: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The sizes at which the inflater gives up.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// Of the content. It must be under 2³¹.
    pub length: usize,
    /// Of the spans that are not zero.
    pub held: usize,
}

/// A stream that is followed by at least eight bytes, as gzip's trailer is.
struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    #[inline(always)]
    fn peek(&self) -> Option<u64> {
        Some(u64::from_le_bytes(*self.bytes.get(self.position / 8..)?.first_chunk()?) >> (self.position % 8))
    }

    fn take(&mut self, count: u32) -> Option<usize> {
        let value = lowest(self.peek()?, count);
        self.position += count as usize;
        Some(value)
    }
}

#[inline(always)]
fn lowest(bits: u64, count: u32) -> usize {
    (bits & ((1 << count) - 1)) as usize
}

/// A Huffman code, as a table of every string of bits that is as long as its longest word. An entry is 16 times the
/// symbol that the string begins with plus the length of that word, or 0 if there is none.
struct Code(Vec<u16>);

impl Code {
    /// `None` unless the words use up every string. Only `is_of_distances` may have no word, or one of a single bit.
    fn new(lengths: &[u8], is_of_distances: bool) -> Option<Self> {
        let mut symbols: Vec<u16> =
            (0..lengths.len() as u16).filter(|&symbol| lengths[usize::from(symbol)] > 0).collect();
        symbols.sort_by_key(|&symbol| lengths[usize::from(symbol)]);
        let mut table = vec![0];
        let mut word: u32 = 0;
        for &symbol in &symbols {
            let length = lengths[usize::from(symbol)];
            while table.len() < 1 << length {
                table.extend_from_within(..);
                word *= 2;
            }
            if word as usize >= table.len() {
                return None;
            }
            // A word's first bit is the stream's lowest.
            table[(word.reverse_bits() >> (32 - length)) as usize] = 16 * symbol + u16::from(length);
            word += 1;
        }
        (word as usize == table.len() || (is_of_distances && table.len() <= 2)).then_some(Self(table))
    }

    /// The symbol that `bits` begin with, and the length of its word.
    #[inline(always)]
    fn decode(&self, bits: u64) -> Option<(usize, u32)> {
        let entry = self.0[bits as usize & (self.0.len() - 1)];
        (entry != 0).then_some((usize::from(entry / 16), u32::from(entry % 16)))
    }
}

/// The codes of a block: for literals and lengths, and for distances.
type Codes = (Code, Code);

fn fixed_codes() -> Option<Codes> {
    let lengths = [vec![8; 144], vec![9; 112], vec![7; 24], vec![8; 8]].concat();
    Code::new(&lengths, false).zip(Code::new(&[5; 32], true))
}

fn read_codes(bits: &mut Bits) -> Option<Codes> {
    let (literals, distances, of_lengths) = (257 + bits.take(5)?, 1 + bits.take(5)?, 4 + bits.take(4)?);
    let mut own_lengths = [0; ORDER_OF_LENGTHS.len()];
    for &symbol in &ORDER_OF_LENGTHS[..of_lengths] {
        own_lengths[symbol] = bits.take(3)? as u8;
    }
    let code = Code::new(&own_lengths, false)?;
    let mut lengths: Vec<u8> = Vec::new();
    while lengths.len() < literals + distances {
        let (symbol, used) = code.decode(bits.peek()?)?;
        bits.position += used as usize;
        let (length, count) = match symbol {
            16 => (*lengths.last()?, 3 + bits.take(2)?),
            17 => (0, 3 + bits.take(3)?),
            18 => (0, 11 + bits.take(7)?),
            _ => (symbol as u8, 1),
        };
        lengths.resize(lengths.len() + count, length);
    }
    if literals > 286 || distances > 30 || lengths.len() > literals + distances {
        return None;
    }
    Code::new(&lengths[..literals], false).zip(Code::new(&lengths[literals..], true))
}

/// The least length that a symbol stands for, and the number of bits that add to it.
#[inline(always)]
fn length_of(symbol: usize) -> Option<(usize, u32)> {
    match symbol - (END_OF_BLOCK + 1) {
        index @ 0..8 => Some((3 + index, 0)),
        index @ 8..28 => Some((3 + ((4 + index % 4) << (index / 4 - 1)), index as u32 / 4 - 1)),
        28 => Some((258, 0)),
        _ => None,
    }
}

/// As [`length_of`], for a distance.
#[inline(always)]
fn distance_of(symbol: usize) -> Option<(usize, u32)> {
    match symbol {
        0..4 => Some((1 + symbol, 0)),
        4..30 => Some((1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol as u32 / 2 - 1)),
        _ => None,
    }
}

fn read_tokens(bits: &mut Bits, (literals, distances): &Codes, most: Allowance, out: &mut Sparse) -> Option<()> {
    while out.len() <= most.length && out.held() <= most.held {
        let seen = bits.peek()?;
        let (symbol, mut used) = literals.decode(seen)?;
        if symbol <= END_OF_BLOCK {
            bits.position += used as usize;
            let Ok(literal) = u8::try_from(symbol) else { return Some(()) };
            out.push(literal);
            continue;
        }
        let (least, extra) = length_of(symbol)?;
        let length = least + lowest(seen >> used, extra);
        used += extra;
        let (symbol, word) = distances.decode(seen >> used)?;
        let (least, extra) = distance_of(symbol)?;
        let distance = least + lowest(seen >> (used + word), extra);
        used += word + extra;

        let mut tokens = 1;
        if distance <= out.trailing_zeros() {
            let repeated_bits = (seen ^ (seen >> used)).trailing_zeros().min(VISIBLE - used);
            tokens += (repeated_bits / used) as usize;
            out.push_zeros(tokens * length);
        } else if distance <= out.len() {
            out.repeat(distance, length);
        } else {
            return None;
        }
        bits.position += tokens * used as usize;
    }
    None
}

fn read_stored(bits: &mut Bits, out: &mut Sparse) -> Option<()> {
    bits.position = bits.position.next_multiple_of(8);
    let (length, complement) = (bits.take(16)?, bits.take(16)?);
    let stored = bits.bytes.get(bits.position / 8..)?.get(..length).filter(|_| length + complement == 0xffff)?;
    stored.iter().for_each(|&byte| out.push(byte));
    bits.position += 8 * length;
    Some(())
}

/// The content of the deflate stream that `bytes` begin with, and the bytes after it.
pub fn inflate(bytes: &[u8], most: Allowance) -> Option<(Sparse, &[u8])> {
    let (mut bits, mut out) = (Bits { bytes, position: 0 }, Sparse::new());
    while out.len() <= most.length && out.held() <= most.held {
        let is_last = bits.take(1)? == 1;
        match bits.take(2)? {
            0 => read_stored(&mut bits, &mut out)?,
            1 => read_tokens(&mut bits, &fixed_codes()?, most, &mut out)?,
            2 => {
                let codes = read_codes(&mut bits)?;
                read_tokens(&mut bits, &codes, most, &mut out)?;
            }
            _ => return None,
        }
        if is_last {
            return Some((out, bytes.get(bits.position.div_ceil(8)..)?));
        }
    }
    None
}
