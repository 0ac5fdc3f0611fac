//! Writes gzipped NIfTI: version 1, or version 2 where an axis is too long for it.

use super::layout::{NIFTI_1, NIFTI_2};
use super::orientation::{fits_a_qform, quaternion_of};
use crate::io::Statistic;
use crate::volume::Grid;
use flate2::{Compression, write::GzEncoder};
use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    Byte,
    Integer,
    Single,
    Double,
}

impl Storage {
    fn append(self, value: f64, out: &mut Vec<u8>) {
        match self {
            Self::Byte => out.push(value as u8),
            Self::Integer => out.extend((value as i32).to_le_bytes()),
            Self::Single => out.extend((value.clamp(f32::MIN.into(), f32::MAX.into()) as f32).to_le_bytes()),
            Self::Double => out.extend(value.to_le_bytes()),
        }
    }

    fn code_and_bits(self) -> [i64; 2] {
        match self {
            Self::Byte => [2, 8],
            Self::Integer => [8, 32],
            Self::Single => [16, 32],
            Self::Double => [64, 64],
        }
    }
}

/// What a header says of the values.
#[derive(Clone, Copy, Default)]
pub struct ValueMeaning<'a> {
    pub description: &'a str,
    pub statistic: Option<Statistic>,
}

impl<'a> From<&'a str> for ValueMeaning<'a> {
    fn from(description: &'a str) -> Self {
        Self { description, statistic: None }
    }
}

fn header(grid: &Grid, storage: Storage, meaning: ValueMeaning) -> Vec<u8> {
    let wide = grid.dims.iter().any(|&size| size > i16::MAX as usize);
    let layout = if wide { &NIFTI_2 } else { &NIFTI_1 };
    let integers = |values: &[i64], wide_bytes: usize| -> Vec<u8> {
        values
            .iter()
            .flat_map(|value| value.to_le_bytes().into_iter().take(if wide { wide_bytes } else { 2 }))
            .collect()
    };
    let reals = |values: &[f64]| {
        let mut bytes = Vec::new();
        values.iter().for_each(|&value| if wide { Storage::Double } else { Storage::Single }.append(value, &mut bytes));
        bytes
    };
    let (([b, c, d], mirrored), rows) = (quaternion_of(&grid.affine), grid.affine.0);
    let ([nx, ny, nz], [dx, dy, dz]) = (grid.dims.map(|size| size as i64), grid.affine.spacing());
    let offset = layout.size + 4;
    let (intent, parameters) = meaning.statistic.map(Statistic::intent).unwrap_or_default();
    let sform_code = grid.space_code.into();
    let qform_code = if fits_a_qform(&grid.affine) { sform_code } else { 0 };
    let fields = [
        (0, (layout.size as u32).to_le_bytes().to_vec()),
        (layout.magic, if wide { b"n+2\0\r\n\x1a\n".to_vec() } else { b"n+1\0".to_vec() }),
        (layout.datatype, integers(&storage.code_and_bits(), 2)),
        (layout.dim, integers(&[3, nx, ny, nz, 1, 1, 1, 1], 8)),
        (layout.pixdim, reals(&[if mirrored { -1.0 } else { 1.0 }, dx, dy, dz, 1.0, 1.0, 1.0, 1.0])),
        (layout.vox_offset, if wide { integers(&[offset as i64], 8) } else { reals(&[offset as f64]) }),
        (layout.slope, reals(&[1.0, 0.0])),
        (layout.units, vec![2]),
        (layout.description, meaning.description.bytes().filter(u8::is_ascii).take(79).collect()),
        (layout.intent, integers(&[intent], 4)),
        (layout.intent_p1, reals(&parameters)),
        (layout.codes, integers(&[qform_code, sform_code], 4)),
        (layout.quaternion, reals(&[b, c, d, rows[0][3], rows[1][3], rows[2][3]])),
        (layout.srow, reals(rows.as_flattened())),
    ];
    let mut header = vec![0; offset];
    for (at, bytes) in fields {
        header[at..][..bytes.len()].copy_from_slice(&bytes);
    }
    header
}

/// A `.nii.gz` file with the given `(voxel, value)` pairs, in ascending order of voxel, and `background` elsewhere.
pub fn write_nifti(
    grid: &Grid,
    storage: Storage,
    meaning: ValueMeaning,
    background: f64,
    values: impl Iterator<Item = (u32, f64)>,
) -> Vec<u8> {
    const BLOCK: usize = 1 << 15;
    let mut empty = Vec::new();
    (0..BLOCK).for_each(|_| storage.append(background, &mut empty));
    let width = empty.len() / BLOCK;
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    let (mut values, mut block) = (values.peekable(), Vec::new());
    let write = || {
        encoder.write_all(&header(grid, storage, meaning))?;
        for start in (0..grid.len()).step_by(BLOCK) {
            let end = grid.len().min(start + BLOCK);
            block.clear();
            while let Some((voxel, value)) = values.next_if(|&(voxel, _)| (voxel as usize) < end) {
                block.extend_from_slice(&empty[block.len()..(voxel as usize - start) * width]);
                storage.append(value, &mut block);
            }
            block.extend_from_slice(&empty[block.len()..(end - start) * width]);
            encoder.write_all(&block)?;
        }
        encoder.finish()
    };
    write().expect("writing to memory cannot fail")
}
