//! How a voxel's value is stored.

use crate::error::{Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataType {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl DataType {
    pub fn bytes(self) -> usize {
        let (Self::Unsigned(bytes) | Self::Signed(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// Converts whole values from `bytes` and appends them to `out`.
    pub fn decode(self, bytes: &[u8], big_endian: bool, out: &mut Vec<f64>) {
        macro_rules! each {
            ($kind:ty) => {{
                let values = bytes.as_chunks().0.iter();
                if big_endian {
                    out.extend(values.map(|value| <$kind>::from_be_bytes(*value) as f64))
                } else {
                    out.extend(values.map(|value| <$kind>::from_le_bytes(*value) as f64))
                }
            }};
        }
        match self {
            Self::Unsigned(1) => each!(u8),
            Self::Unsigned(2) => each!(u16),
            Self::Unsigned(4) => each!(u32),
            Self::Unsigned(_) => each!(u64),
            Self::Signed(1) => each!(i8),
            Self::Signed(2) => each!(i16),
            Self::Signed(4) => each!(i32),
            Self::Signed(_) => each!(i64),
            Self::Float(4) => each!(f32),
            Self::Float(_) => each!(f64),
        }
    }

    pub(in crate::io) fn of_code(code: i64, name: &str) -> Result<Self> {
        let unsupported = match code {
            2 => return Ok(Self::Unsigned(1)),
            4 => return Ok(Self::Signed(2)),
            8 => return Ok(Self::Signed(4)),
            16 => return Ok(Self::Float(4)),
            64 => return Ok(Self::Float(8)),
            256 => return Ok(Self::Signed(1)),
            512 => return Ok(Self::Unsigned(2)),
            768 => return Ok(Self::Unsigned(4)),
            1024 => return Ok(Self::Signed(8)),
            1280 => return Ok(Self::Unsigned(8)),
            32 | 1792 | 2048 => "complex numbers",
            128 | 2304 => "RGB colours",
            1536 => "128-bit floats, whose layout differs between computers",
            _ => "an unknown kind of value",
        };
        refuse!("{name} holds {unsupported} (data type {code}). Save it with integer or float32 values.")
    }
}
