//! DSI Studio's `.tt.gz` files: MATLAB 4 matrices, in which streamlines are steps of 1/32 voxel.

use super::stream::{ByteStream, damaged, word};
use super::{Point, Visit, check_length};
use crate::error::{Result, refuse};
use crate::io::File;
use crate::io::images::data_type::DataType::{self, Float, Signed, Unsigned};
use crate::limits;
use crate::volume::Affine;

const STEPS_IN_A_VOXEL: f64 = 32.0;
/// A record begins with its number of coordinates, and its first point.
const RECORD_START: usize = 16;

struct MatrixHeader {
    name: String,
    kind: DataType,
    length: u64,
}

impl MatrixHeader {
    fn read(file: &File, stream: &mut ByteStream) -> Result<Self> {
        let bytes = stream.take(20)?;
        let [code, rows, columns, imaginary, name_length] = [0, 4, 8, 12, 16].map(|at| word(bytes, at, false));
        let kind =
            [Float(8), Float(4), Signed(4), Signed(2), Unsigned(2), Unsigned(1)].get(code as usize / 10).copied();
        let Some(kind) = kind.filter(|_| imaginary == 0 && name_length <= 1000) else {
            return Err(damaged(file, "it is not made of DSI Studio's matrices"));
        };
        let name = String::from_utf8_lossy(stream.take(name_length as usize)?).trim_end_matches('\0').into();
        Ok(Self { name, kind, length: u64::from(rows) * u64::from(columns) })
    }

    fn bytes(&self) -> u64 {
        self.length.saturating_mul(self.kind.bytes() as u64)
    }

    /// Large tractograms go on in `track1`, `track2` and so on.
    fn holds_streamlines(&self) -> bool {
        self.name.strip_prefix("track").is_some_and(|number| number.bytes().all(|digit| digit.is_ascii_digit()))
    }
}

/// The values of the matrix with this name, if there is one.
fn matrix(file: &File, name: &str) -> Result<Option<Vec<f64>>> {
    let mut stream = ByteStream::open(file)?;
    while !stream.is_finished()? {
        let header = MatrixHeader::read(file, &mut stream)?;
        if header.name != name {
            stream.skip(header.bytes())?;
            continue;
        }
        if header.length > limits::STREAMLINES as u64 {
            return Err(damaged(file, &format!("its matrix {name} is too large")));
        }
        let mut values = Vec::new();
        header.kind.decode(stream.take(header.bytes() as usize)?, false, &mut values);
        return Ok(Some(values));
    }
    Ok(None)
}

/// The streamlines of each cluster, from cluster 0 to the last. It is empty for a file without clusters.
pub fn clusters(file: &File) -> Result<Vec<Vec<u32>>> {
    let mut clusters: Vec<Vec<u32>> = Vec::new();
    for (streamline, number) in (0..).zip(matrix(file, "cluster")?.unwrap_or_default()) {
        if !(0.0..=f64::from(u16::MAX)).contains(&number) {
            return Err(damaged(file, "a streamline has an impossible cluster number"));
        }
        clusters.resize(clusters.len().max(number as usize + 1), Vec::new());
        clusters[number as usize].push(streamline);
    }
    Ok(clusters)
}

fn to_world(file: &File) -> Result<Affine> {
    let values = matrix(file, "trans_to_mni")?.filter(|values| values.len() == 16);
    let by_rows = values.map(|values| Affine([0, 4, 8].map(|row| [0, 1, 2, 3].map(|column| values[row + column]))));
    let Some(voxels_to_world) = by_rows.filter(Affine::is_usable) else {
        refuse!(
            "{} has no usable trans_to_mni matrix, so it is not in standard space. Save it in template space from DSI Studio.",
            file.name
        );
    };
    Ok(voxels_to_world.after(&Affine::diagonal([STEPS_IN_A_VOXEL.recip(); 3], [0.0; 3])))
}

pub fn streamlines(file: &File, visit: Visit) -> Result<()> {
    let to_world = to_world(file)?;
    let mut stream = ByteStream::open(file)?;
    let mut points: Vec<Point> = Vec::new();
    while !stream.is_finished()? {
        let header = MatrixHeader::read(file, &mut stream)?;
        let mut left = header.bytes();
        while left > 0 && header.holds_streamlines() {
            let start = stream.take(RECORD_START)?;
            let coordinates = u64::from(word(start, 0, false));
            let mut place = [4, 8, 12].map(|at| f64::from(word(start, at, false) as i32));
            let record = RECORD_START as u64 + coordinates - 3;
            if coordinates == 0 || coordinates % 3 != 0 || record > left {
                return Err(damaged(file, "a streamline's length does not fit its data"));
            }
            left -= record;
            points.clear();
            points.push(to_world.apply(place).map(|mm| mm as f32));
            for step in stream.take(3 * (check_length(file, coordinates / 3)? - 1))?.chunks_exact(3) {
                place = [0, 1, 2].map(|axis| place[axis] + f64::from(step[axis] as i8));
                points.push(to_world.apply(place).map(|mm| mm as f32));
            }
            visit(&points)?;
        }
        stream.skip(left)?;
    }
    Ok(())
}
