//! TRX files: a zip of arrays, each named for its type. Positions are in world mm. The header can miscount, so only
//! the arrays are read.

use super::stream::{ByteStream, damaged, triple};
use super::{NamedGroup, Point, Visit, check_length};
use crate::error::Result;
use crate::io::{File, unzip};
use crate::limits;

/// A member's path within the archive.
fn path_of<'a>(member: &'a File, archive: &File) -> &'a str {
    &member.name[archive.name.len() + 1..]
}

fn integers(member: &File) -> Result<Vec<u64>> {
    let width = match member.name.rsplit('.').next() {
        Some("uint8" | "int8") => 1,
        Some("uint16" | "int16") => 2,
        Some("uint32" | "int32") => 4,
        Some("uint64" | "int64") => 8,
        _ => return Err(damaged(member, "it is not an array of whole numbers")),
    };
    let bytes = member.bytes(8 * (limits::STREAMLINES as u64 + 1))?;
    if bytes.len() % width != 0 || bytes.len() / width > limits::STREAMLINES + 1 {
        return Err(damaged(member, "its size does not suit its type"));
    }
    let little_endian = |bytes: &[u8]| bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
    Ok(bytes.chunks(width).map(little_endian).collect())
}

pub fn groups(file: &File) -> Result<Vec<NamedGroup>> {
    let mut groups = Vec::new();
    let mut listed = 0;
    for member in unzip(file)? {
        let in_groups = path_of(&member, file).strip_prefix("groups/");
        let Some((name, _)) = in_groups.and_then(|name| name.rsplit_once('.')) else { continue };
        let members: Vec<u32> = integers(&member)?.into_iter().map(|index| index.min(u32::MAX.into()) as u32).collect();
        listed += members.len() as u64;
        limits::check_memory(32 * listed, "The tractogram's groups")?;
        groups.push(NamedGroup { name: name.into(), members });
    }
    Ok(groups)
}

pub fn streamlines(file: &File, visit: Visit) -> Result<()> {
    let members = unzip(file)?;
    let array = |name: &str| {
        let found = members.iter().find(|member| path_of(member, file).starts_with(name));
        found.ok_or_else(|| damaged(file, &format!("it has no array of {name}")))
    };
    let positions = array("positions")?;
    let width = match path_of(positions, file) {
        "positions.3.float16" => 2,
        "positions.3.float32" => 4,
        "positions.3.float64" => 8,
        _ => return Err(damaged(file, "its positions are not triples of floating-point numbers")),
    };
    let vertices = positions.size / (3 * width as u64);
    let mut offsets = integers(array("offsets")?)?;
    // Some writers leave out the closing entry.
    if offsets.last() != Some(&vertices) {
        offsets.push(vertices);
    }
    if offsets[0] != 0 || !offsets.is_sorted() || positions.size % (3 * width as u64) != 0 {
        return Err(damaged(file, "its offsets do not fit its positions"));
    }
    let mut stream = ByteStream::open_raw(positions)?;
    let mut points: Vec<Point> = Vec::new();
    for ends in offsets.windows(2) {
        let bytes = stream.take(3 * width * check_length(file, ends[1] - ends[0])?)?;
        points.clear();
        points.extend(bytes.chunks(3 * width).map(|point| triple(point, width, false).map(|mm| mm as f32)));
        visit(&points)?;
    }
    // Reading to the end verifies the checksum.
    stream.is_finished().map(drop)
}
