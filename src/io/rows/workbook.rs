//! Spreadsheets: xlsx, xls and ods.

use super::delimited::Row;
use super::ods_extent::SheetExtent;
use super::xls_extent::cells_spanned;
use crate::error::{Result, refusal, refuse};
use crate::io::{File, unzip};
use crate::limits;
use calamine::{Data, DataRef, Reader, Sheets};
use std::collections::BTreeMap;
use std::io::{self, BufReader, Cursor};

pub struct Worksheet {
    pub name: String,
    pub hidden: bool,
    pub rows: Vec<Row>,
}

#[derive(Clone, Default)]
struct CellContent {
    text: String,
    number: Option<f64>,
}

impl CellContent {
    fn of(cell: &Data) -> Self {
        let (text, number) = match *cell {
            Data::Float(number) if number.is_finite() => (number.to_string(), Some(number)),
            Data::Int(number) => (number.to_string(), Some(number as f64)),
            // Dates are not scores: they become words, so that a numeric column refuses them.
            Data::DateTime(date) => (format!("date {date}"), None),
            _ => (cell.to_string(), None),
        };
        Self { text, number }
    }
}

/// The library inflates parts whole, so their true sizes are checked first.
fn check_inflated_size(bytes: &[u8], name: &str) -> Result<()> {
    let parts = unzip(&File::from_bytes(name, bytes.to_vec()))?;
    if parts.iter().fold(0_u64, |total, part| total.saturating_add(part.size)) > limits::WORKBOOK_INFLATED_BYTES {
        refuse!(
            "{name} is too large: it inflates past the limit of {} MB. Save the sheet that you need as CSV.",
            limits::WORKBOOK_INFLATED_BYTES >> 20
        );
    }
    for part in &parts {
        io::copy(&mut part.open()?, &mut io::sink()).map_err(|error| part.unreadable(&error))?;
        if part.name.ends_with("/content.xml") {
            let extent = SheetExtent::of(BufReader::new(part.open()?));
            if extent.cells > limits::TABLE_CELLS as u64 || extent.text_bytes > limits::WORKBOOK_INFLATED_BYTES {
                refuse!(
                    "{name} is too large: its sheets span {} cells, and the limit is {} cells and {} MB of text. Delete any stray cell far from the data, or save the sheet that you need as CSV.",
                    extent.cells,
                    limits::TABLE_CELLS,
                    limits::WORKBOOK_INFLATED_BYTES >> 20
                );
            }
        }
    }
    Ok(())
}

/// A row and a column, and what is there.
type Cell = ((u32, u32), CellContent);

/// The filled cells of a sheet.
fn cells(workbook: &mut Sheets<Cursor<&[u8]>>, sheet: &str) -> std::result::Result<Vec<Cell>, calamine::Error> {
    let mut cells = Vec::new();
    // Whether there is room for another.
    let mut keep = |cell: calamine::Cell<DataRef>| {
        let content = CellContent::of(&cell.get_value().clone().into());
        if !content.text.is_empty() {
            cells.push((cell.get_position(), content));
        }
        cells.len() <= limits::TABLE_CELLS
    };
    // These two are streamed, since one stray cell far away would make the library's dense range enormous.
    if let Sheets::Xlsx(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while reader.next_cell()?.is_some_and(&mut keep) {}
    } else if let Sheets::Xlsb(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while reader.next_cell()?.is_some_and(&mut keep) {}
    } else {
        let range = workbook.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        cells.extend(
            range
                .used_cells()
                .map(|(row, column, cell)| ((top + row as u32, left + column as u32), CellContent::of(cell))),
        );
    }
    Ok(cells)
}

/// Every sheet that is not empty, with its rows.
pub(in crate::io) fn sheets(bytes: &[u8], name: &str) -> Result<Vec<Worksheet>> {
    // The library can panic on a damaged workbook.
    std::panic::catch_unwind(|| read_sheets(bytes, name))
        .unwrap_or_else(|_| refuse!("{name} is a damaged workbook. Save it again as xlsx or CSV."))
}

fn read_sheets(bytes: &[u8], name: &str) -> Result<Vec<Worksheet>> {
    if bytes.starts_with(b"PK") {
        check_inflated_size(bytes, name)?;
    } else if cells_spanned(bytes) > limits::XLS_SPANNED_CELLS {
        refuse!(
            "{name} is too large: its sheets span more than the limit of {} cells. Delete any stray cell far from the data, or save the sheet that you need as CSV.",
            limits::XLS_SPANNED_CELLS
        );
    }
    let unreadable = |error: calamine::Error| {
        refusal!(
            "{name} cannot be read as a workbook ({error}). If it has a password, remove it; otherwise save it again as xlsx or CSV."
        )
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let listed: Vec<_> = worksheets.cloned().collect();
    let (mut sheets, mut size) = (Vec::new(), 0);
    for sheet in listed {
        let mut grid = BTreeMap::<u32, Vec<CellContent>>::new();
        for ((row, column), content) in cells(&mut workbook, &sheet.name).map_err(unreadable)? {
            let (row, column) = (grid.entry(row).or_default(), column as usize);
            size = column.saturating_add(1).saturating_sub(row.len()).saturating_add(size);
            if size > limits::TABLE_CELLS {
                refuse!(
                    "{name} is too large: the limit is {} cells. Save the sheet that you need as CSV.",
                    limits::TABLE_CELLS
                );
            }
            row.resize(row.len().max(column + 1), CellContent::default());
            row[column] = content;
        }
        let as_row = |(row, contents): (u32, Vec<CellContent>)| {
            let stored = contents.iter().map(|content| content.number).collect();
            Some(Row { stored, ..Row::new(row as usize + 1, contents.iter().map(|content| &content.text))? })
        };
        let rows: Vec<Row> = grid.into_iter().filter_map(as_row).collect();
        if !rows.is_empty() {
            sheets.push(Worksheet { hidden: sheet.visible != calamine::SheetVisible::Visible, name: sheet.name, rows });
        }
    }
    Ok(sheets)
}
