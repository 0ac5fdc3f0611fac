//! The `.mat` file in which SPM keeps an Analyze image's position. MATLAB's formats 4 to 7 are read, as far as a 4 × 4
//! matrix needs.

use super::data_type::DataType;
use crate::error::{Result, refuse};
use crate::io::File;
use crate::limits;
use crate::volume::Affine;
use std::io::Read;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpmPosition {
    /// The variable `mat`, which says which side is left.
    Oriented(Affine),
    /// The variable `M` of SPM99, to which SPM adds the site's own flip.
    Unflipped(Affine),
}

/// A variable's name, and its values if it is a real matrix.
type Variable = (Vec<u8>, Vec<f64>);

const TEXT_HEADER: usize = 128;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
/// Enough for a matrix for each of 500 volumes. Larger variables are other programs' data.
const LARGEST_VARIABLE: usize = 1 << 16;
const MOST_VARIABLES: usize = 200;

#[derive(Clone, Copy)]
struct Cursor<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        Some(taken)
    }

    fn word(&mut self) -> Option<usize> {
        let bytes = *self.take(4)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) } as usize)
    }

    fn decode(&self, kind: DataType, bytes: &[u8]) -> Vec<f64> {
        let mut values = Vec::new();
        kind.decode(&bytes[..bytes.len().min(LARGEST_VARIABLE)], self.big_endian, &mut values);
        values
    }

    /// Format 4: five words, the name, and the values.
    fn old_variable(&mut self) -> Option<Variable> {
        use DataType::{Float, Signed, Unsigned};
        let code = self.word().filter(|&code| code < 2000)?;
        let kind = *[Float(8), Float(4), Signed(4), Signed(2), Unsigned(2), Unsigned(1)].get(code / 10 % 10)?;
        let count = self.word()?.checked_mul(self.word()?)?;
        let parts = if self.word()? == 0 { 1 } else { 2 };
        let name_length = self.word()?;
        let name = self.take(name_length)?.strip_suffix(&[0])?;
        let data = self.take(count.checked_mul(parts * kind.bytes())?)?;
        Some((name.to_vec(), self.decode(kind, data)))
    }

    /// Format 5 and later: an element's type and content.
    fn element(&mut self) -> Option<(usize, &'a [u8])> {
        let tag = self.word()?;
        let packed_length = tag >> 16;
        if packed_length > 0 {
            return Some((tag & 0xffff, self.take(4)?.get(..packed_length)?));
        }
        let length = self.word()?;
        let content = self.take(length)?;
        if tag != COMPRESSED {
            // The last element may lack its padding.
            self.take(length.next_multiple_of(8) - length);
        }
        Some((tag, content))
    }

    /// The content of a matrix element: flags, dimensions, name and values.
    fn matrix(mut self) -> Option<Variable> {
        use DataType::{Float, Signed, Unsigned};
        self.element()?;
        self.element()?;
        let (_, name) = self.element()?;
        let (code, data) = self.element()?;
        // MATLAB stores whole numbers in the smallest type that holds them.
        let kind = match code {
            1 | 3 | 5 => Signed(1 << (code / 2)),
            2 | 4 | 6 => Unsigned(1 << (code / 2 - 1)),
            7 => Float(4),
            9 => Float(8),
            _ => return None,
        };
        Some((name.to_vec(), self.decode(kind, data)))
    }

    /// A variable of another kind has no name.
    fn new_variable(&mut self) -> Option<Variable> {
        let big_endian = self.big_endian;
        let mut inflated = Vec::new();
        let element = match self.element()? {
            (COMPRESSED, packed) => {
                flate2::read::ZlibDecoder::new(packed).take(LARGEST_VARIABLE as u64).read_to_end(&mut inflated).ok()?;
                Cursor { rest: &inflated, big_endian }.element()
            }
            plain => Some(plain),
        };
        let content = element.filter(|&(kind, _)| kind == MATRIX);
        Some(content.and_then(|(_, rest)| Cursor { rest, big_endian }.matrix()).unwrap_or_default())
    }
}

/// `None` if the bytes are not a MATLAB file that we can read.
fn variables(bytes: &[u8]) -> Option<Vec<Variable>> {
    let is_new = bytes.starts_with(b"MATLAB");
    let mut cursor = if is_new {
        Cursor { rest: bytes.get(TEXT_HEADER..)?, big_endian: &bytes[TEXT_HEADER - 2..TEXT_HEADER] == b"MI" }
    } else {
        // The first word is below 1000 on a little-endian machine, and from 1000 on a big-endian one.
        Cursor { rest: bytes, big_endian: u32::from_le_bytes(*bytes.first_chunk()?) >= 1000 }
    };
    let mut found = Vec::new();
    while !cursor.rest.is_empty() && found.len() < MOST_VARIABLES {
        found.push(if is_new { cursor.new_variable()? } else { cursor.old_variable()? });
    }
    Some(found)
}

/// MATLAB stores a matrix by columns, and SPM counts voxels from 1.
fn affine_of(values: &[f64], name: &str) -> Result<Affine> {
    let Some(first) = values.first_chunk::<16>().filter(|first| values.chunks(16).all(|each| each == *first)) else {
        refuse!(
            "{name} does not hold one 4 × 4 matrix for all volumes. Reslice the images in SPM, and save them as NIfTI."
        );
    };
    let from_one = Affine(std::array::from_fn(|row| std::array::from_fn(|column| first[4 * column + row])));
    Ok(from_one.after(&Affine::diagonal([1.0; 3], [1.0; 3])))
}

impl SpmPosition {
    /// `None` if the file holds something else.
    pub fn read(file: &File) -> Result<Option<Self>> {
        let name = &file.name;
        let bytes = file.bytes(limits::TABLE_BYTES)?;
        // FSL's designs and FLIRT's matrices are text, which MATLAB's files never are.
        let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
        if !bytes.is_empty() && !bytes.starts_with(b"MATLAB") && bytes.iter().all(is_text) {
            return Ok(None);
        }
        let Some(variables) = variables(&bytes).filter(|_| !bytes.starts_with(b"MATLAB 7.3")) else {
            refuse!(
                "{name} may hold its image's position, but is damaged or in MATLAB's format 7.3. Save it with -v7, or convert the image to NIfTI in SPM."
            );
        };
        let values_of = |wanted: &[u8]| variables.iter().find(|(name, _)| name == wanted).map(|(_, values)| values);
        Ok(match (values_of(b"mat"), values_of(b"M")) {
            (Some(values), _) => Some(Self::Oriented(affine_of(values, name)?)),
            (None, Some(values)) => Some(Self::Unflipped(affine_of(values, name)?)),
            (None, None) => None,
        })
    }
}
