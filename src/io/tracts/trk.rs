//! TrackVis files. Their points are in mm from the corner of the first voxel.

use super::stream::{ByteStream, damaged, real, triple, word};
use super::{Point, Visit, check_length};
use crate::error::Result;
use crate::io::File;
use crate::volume::Affine;

const HEADER: usize = 1000;
/// Where the header's fields begin.
const DIMS: usize = 6;
const VOXEL_SIZE: usize = 12;
const SCALARS: usize = 36;
const PROPERTIES: usize = 238;
const VOX_TO_RAS: usize = 440;
const VOXEL_ORDER: usize = 948;
const COUNT: usize = 988;
const HEADER_SIZE: usize = 996;

struct TrkHeader {
    bytes: Vec<u8>,
    big_endian: bool,
}

impl TrkHeader {
    fn read(file: &File, stream: &mut ByteStream) -> Result<Self> {
        let bytes = stream.take(HEADER)?.to_vec();
        let big_endian = word(&bytes, HEADER_SIZE, true) == HEADER as u32;
        if !bytes.starts_with(b"TRACK") || word(&bytes, HEADER_SIZE, big_endian) != HEADER as u32 {
            return Err(damaged(file, "it lacks a TrackVis header"));
        }
        Ok(Self { bytes, big_endian })
    }

    fn short(&self, at: usize) -> usize {
        let two = [self.bytes[at], self.bytes[at + 1]];
        usize::from(if self.big_endian { u16::from_be_bytes(two) } else { u16::from_le_bytes(two) })
    }

    fn real(&self, at: usize) -> f64 {
        real(&self.bytes[at..at + 4], self.big_endian)
    }

    /// From the stored voxel axes to those of `vox_to_ras`. `None` if `voxel_order` does not name three axes.
    fn reorientation(&self, vox_to_ras: &Affine) -> Option<Affine> {
        // TrackVis takes a blank order for LPS.
        let order = if self.bytes[VOXEL_ORDER] == 0 { b"LPS" } else { &self.bytes[VOXEL_ORDER..][..3] };
        let mut rows = [[0.0; 4]; 3];
        for (stored, letter) in order.iter().enumerate() {
            let code = b"RLAPSI".iter().position(|known| known.eq_ignore_ascii_case(letter))?;
            let along = vox_to_ras.0[code / 2];
            let alignment = |axis: usize| along[axis].abs() / vox_to_ras.spacing()[axis];
            let axis = (0..3).max_by(|&a, &b| alignment(a).total_cmp(&alignment(b)))?;
            let is_flipped = (along[axis] > 0.0) != (code % 2 == 0);
            rows[axis][stored] = if is_flipped { -1.0 } else { 1.0 };
            rows[axis][3] = if is_flipped { self.short(DIMS + 2 * stored) as f64 - 1.0 } else { 0.0 };
        }
        Some(Affine(rows)).filter(Affine::is_usable)
    }

    fn vox_to_ras(&self) -> Option<Affine> {
        let entry = |row: usize, column: usize| self.real(VOX_TO_RAS + 16 * row + 4 * column);
        let matrix = Affine([0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| entry(row, column))));
        (entry(3, 3) != 0.0 && matrix.is_usable()).then_some(matrix)
    }

    /// Without a matrix the points are given in voxels, which serves only to inspect the file.
    fn to_world(&self, file: &File) -> Result<Affine> {
        let vox_to_ras = self.vox_to_ras().unwrap_or(Affine::diagonal([1.0; 3], [0.0; 3]));
        let to_voxels = Affine::diagonal([0, 1, 2].map(|axis| self.real(VOXEL_SIZE + 4 * axis).recip()), [-0.5; 3]);
        let reorientation = self.reorientation(&vox_to_ras).filter(|_| to_voxels.is_usable());
        let reorientation = reorientation.ok_or_else(|| damaged(file, "its voxel size or voxel order is invalid"))?;
        Ok(vox_to_ras.after(&reorientation).after(&to_voxels))
    }
}

pub fn has_matrix(file: &File) -> Result<bool> {
    Ok(TrkHeader::read(file, &mut ByteStream::open(file)?)?.vox_to_ras().is_some())
}

pub fn streamlines(file: &File, visit: Visit) -> Result<()> {
    let mut stream = ByteStream::open(file)?;
    let header = TrkHeader::read(file, &mut stream)?;
    let big_endian = header.big_endian;
    let to_world = header.to_world(file)?;
    let (point_bytes, property_bytes) = (4 * (3 + header.short(SCALARS)), 4 * header.short(PROPERTIES));
    let mut points: Vec<Point> = Vec::new();
    let mut found = 0;
    while !stream.is_finished()? {
        let length = check_length(file, word(stream.take(4)?, 0, big_endian).into())?;
        points.clear();
        for _ in 0..length {
            points.push(to_world.apply(triple(stream.take(point_bytes)?, 4, big_endian)).map(|mm| mm as f32));
        }
        stream.take(property_bytes)?;
        visit(&points)?;
        found += 1;
    }
    match word(&header.bytes, COUNT, big_endian) {
        // A count of 0 means that it is unknown.
        stated if stated == 0 || stated == found => Ok(()),
        stated => Err(damaged(file, &format!("its header counts {stated} streamlines, but it holds {found}"))),
    }
}
