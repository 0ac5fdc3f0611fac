//! Empties the cells that hold a code which `input.missing` declares.

use crate::error::Result;
use crate::io::Table;
use crate::notes::Notes;
use crate::study::Literal;
use crate::text::{clip, list, plural};
use std::collections::BTreeMap;

pub type Codes = BTreeMap<String, Vec<Literal>>;

/// Columns that the table lacks are passed over, as they may be another table's.
pub fn emptied(table: &Table, codes: &Codes, notes: &mut Notes) -> Table {
    let mut columns = table.columns.to_vec();
    for (name, codes) in codes {
        let Ok(column) = table.column(name) else { continue };
        let Some(place) = table.columns.iter().position(|other| std::ptr::eq(other, column)) else { continue };
        let numbers = table.numbers_among_text(column);
        let holds_code = |&row: &usize| codes.iter().any(|code| code.is_in(&column.cells[row], numbers[row]));
        let rows: Vec<usize> = (0..table.len()).filter(holds_code).collect();
        rows.iter().for_each(|&row| columns[place].empty_cell(row));
        let choice =
            format!("In \"{}\", these codes are missing: {}", clip(name), list(codes.iter().map(Literal::to_string)));
        let reason = format!("You declared them. They fill {}.", plural(rows.len(), "cell"));
        notes.chose(&table.name, choice, reason).set_by("input.missing");
    }
    table.with_columns(columns)
}

/// Each column must be in one of `tables`, or be one of the `scores`, which may each have a sheet of their own.
pub fn check_columns(codes: &Codes, tables: &[&Table], scores: &[String]) -> Result<()> {
    let is_known = |name: &&String| scores.contains(name) || tables.iter().any(|table| table.column(name).is_ok());
    match codes.keys().find(|name| !is_known(name)).zip(tables.last()) {
        Some((name, table)) => table.column(name).map(drop).map_err(|error| error.after("In \"input.missing\": ")),
        None => Ok(()),
    }
}
