//! How many cells the sheets of an xls workbook span. The library fills each sheet's rectangle as it opens the file.

use std::io::{Cursor, Read};

const END_OF_SHEET: u16 = 0x000A;
/// The records that begin with a cell's row and column: formula, rich text, shared text, number, text, truth value
/// and packed number.
const ONE_CELL: [u16; 7] = [0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];
/// Several packed numbers in one row. The record ends with their last column.
const SEVERAL_CELLS: u16 = 0x00BD;

fn records_of(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut container = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let stream = container.open_stream("Workbook").or_else(|_| container.open_stream("Book")).ok()?;
    let mut records = Vec::new();
    stream.take(bytes.len() as u64).read_to_end(&mut records).ok()?;
    Some(records)
}

fn word(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// From each sheet's first cell to its farthest. It is 0 for a file of another kind.
pub fn cells_spanned(bytes: &[u8]) -> u64 {
    let records = records_of(bytes).unwrap_or_default();
    let mut rest = &records[..];
    let (mut earlier_sheets, mut rows, mut columns) = (0, 0, 0);
    while let Some((kind, length)) = word(rest, 0).zip(word(rest, 2))
        && let Some((content, later)) = rest[4..].split_at_checked(length.into())
    {
        let column = match kind {
            SEVERAL_CELLS => word(content, content.len().saturating_sub(2)),
            _ if ONE_CELL.contains(&kind) => word(content, 2),
            _ => None,
        };
        if let Some((row, column)) = word(content, 0).zip(column) {
            rows = rows.max(u64::from(row) + 1);
            columns = columns.max(u64::from(column) + 1);
        }
        if kind == END_OF_SHEET {
            earlier_sheets += std::mem::take(&mut rows) * std::mem::take(&mut columns);
        }
        rest = later;
    }
    earlier_sheets + rows * columns
}
