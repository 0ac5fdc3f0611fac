//! The cells of the table of scores, for the page's sheet of subjects.

use crate::error::Result;
use crate::io::{Column, File, Table, TableOptions, is_missing};
use crate::study::Input;
use serde::Serialize;
use tsify::Tsify;

/// A table of profiles can have thousands of columns, and nobody reads them in a sheet.
const MOST_COLUMNS: usize = 80;

#[derive(Serialize, Tsify)]
pub struct SheetColumn {
    name: String,
    /// As the file has them.
    cells: Vec<String>,
    /// The number in each cell that has one.
    numbers: Vec<Option<f64>>,
    /// The rows whose cell is empty, says that it is missing, or holds a code that the user has declared.
    missing: Vec<usize>,
}

#[derive(Serialize, Tsify)]
pub struct SheetCells {
    columns: Vec<SheetColumn>,
    /// The number of further columns, which are not given.
    omitted: usize,
}

/// Gives the first columns, and the `wanted` one, which is that of the score.
pub fn cells(file: &File, sheet: Option<&str>, wanted: Option<&str>, input: &Input) -> Result<SheetCells> {
    let table = Table::read(file, TableOptions { sheet, wanted, decimal: input.decimal, ..TableOptions::default() })?;
    let describe = |column: &Column| {
        let numbers = table.numbers_among_text(column);
        let declared = input.missing.iter().flatten();
        let is_for_column = |name: &str| table.column(name).is_ok_and(|named| std::ptr::eq(named, column));
        let codes: Vec<_> = declared.filter(|(name, _)| is_for_column(name)).flat_map(|(_, codes)| codes).collect();
        let has_no_value = |&row: &usize| {
            is_missing(&column.cells[row]) || codes.iter().any(|code| code.is_in(&column.cells[row], numbers[row]))
        };
        let missing = (0..table.len()).filter(has_no_value).collect();
        SheetColumn { name: column.name.clone(), cells: column.cells.clone(), numbers, missing }
    };
    let is_given = |(place, column): &(usize, &Column)| *place < MOST_COLUMNS || Some(column.name.as_str()) == wanted;
    let columns: Vec<_> =
        table.columns.iter().enumerate().filter(is_given).map(|(_, column)| describe(column)).collect();
    Ok(SheetCells { omitted: table.columns.len() - columns.len(), columns })
}
