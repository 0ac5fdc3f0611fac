//! MRtrix files: a header of text, and then points in world mm. NaN ends a streamline, and infinity the file.

use super::stream::{ByteStream, damaged, triple};
use super::{Point, Visit, check_length};
use crate::error::Result;
use crate::io::File;

const SIGNATURE: &str = "mrtrix tracks";
const LONGEST_HEADER: usize = 1 << 20;

fn header(file: &File, stream: &mut ByteStream) -> Result<Vec<u8>> {
    let mut text = stream.take(SIGNATURE.len())?.to_vec();
    while !text.ends_with(b"\nEND") {
        if !text.starts_with(SIGNATURE.as_bytes()) || text.len() > LONGEST_HEADER {
            return Err(damaged(file, "it lacks an MRtrix header"));
        }
        text.extend_from_slice(stream.take(1)?);
    }
    Ok(text)
}

/// The header's count is not checked, as files that MRtrix itself reads can miscount.
pub fn streamlines(file: &File, visit: Visit) -> Result<()> {
    let mut stream = ByteStream::open(file)?;
    let header = header(file, &mut stream)?;
    let text = String::from_utf8_lossy(&header);
    let field = |key: &str| text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim);
    let (width, big_endian) = match field("datatype:") {
        Some("Float32LE") => (4, false),
        Some("Float32BE") => (4, true),
        Some("Float64LE") => (8, false),
        Some("Float64BE") => (8, true),
        _ => return Err(damaged(file, "its header gives no known datatype")),
    };
    let offset = field("file:").and_then(|place| place.strip_prefix('.')?.trim().parse::<u64>().ok());
    let padding = offset.and_then(|offset| offset.checked_sub(header.len() as u64));
    stream.skip(padding.ok_or_else(|| damaged(file, "its header does not say where its data begin"))?)?;

    let mut points: Vec<Point> = Vec::new();
    loop {
        let point = triple(stream.take(3 * width)?, width, big_endian);
        let ends_file = point.iter().all(|mm| mm.is_infinite());
        if !ends_file && !point.iter().all(|mm| mm.is_nan()) {
            points.push(point.map(|mm| mm as f32));
            check_length(file, points.len() as u64)?;
            continue;
        }
        if !points.is_empty() {
            visit(&points)?;
            points.clear();
        }
        if ends_file {
            // Reading to the end verifies a gzip or zip checksum.
            return stream.is_finished().map(drop);
        }
    }
}

/// The content of a file with these streamlines.
pub fn write_tck(streamlines: &[Vec<Point>]) -> Vec<u8> {
    const DATA_START: usize = 80;
    let count = streamlines.len();
    let mut bytes =
        format!("{SIGNATURE}\ncount: {count}\ndatatype: Float32LE\nfile: . {DATA_START}\nEND\n").into_bytes();
    bytes.resize(DATA_START, 0);
    let points = streamlines.iter().flat_map(|points| points.iter().copied().chain([[f32::NAN; 3]]));
    bytes.extend(points.chain([[f32::INFINITY; 3]]).flatten().flat_map(f32::to_le_bytes));
    bytes
}
