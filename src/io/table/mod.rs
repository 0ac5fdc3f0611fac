//! A table, from whatever kind of file holds it.

mod column;
mod file;
mod layout;
mod npm;
mod numbers;
mod sheets;

pub use column::{Column, IdName};
pub use file::TableFile;

use super::File;
use super::rows::cells::Decimal;
use crate::error::{Result, refuse};
use crate::notes::Notes;
use crate::text::{clip, composed, list};
use numbers::Marks;
use std::sync::Arc;

#[derive(Clone, Copy, Default)]
pub struct TableOptions<'a> {
    pub sheet: Option<&'a str>,
    /// The key of `input` that names the sheet, if it is not `sheet`.
    pub sheet_key: Option<&'static str>,
    pub decimal: Option<Decimal>,
    /// A column that the table should have; it helps to find the sheet and the header row.
    pub wanted: Option<&'a str>,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    /// Tables that are read from one sheet for several scores share these.
    pub columns: Arc<[Column]>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// A bare list or an FSL design: nothing in it says whose row is whose.
    pub anonymous: bool,
    pub sheet: Option<String>,
    pub notes: Notes,
    marks: Marks,
}

/// Whether a cell is the wanted column's name. NiiStat puts `*` before a covariate's.
fn names_column(cell: &str, wanted: &str) -> bool {
    let [cell, wanted] = [cell, wanted].map(|name| composed(name.trim_start_matches('*').trim()));
    cell.eq_ignore_ascii_case(&wanted)
}

impl Table {
    pub fn read(file: &File, options: TableOptions) -> Result<Self> {
        TableFile::parse(file)?.table(options)
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// A table of these rows and columns, which keeps what was learnt of the file.
    pub fn part(&self, rows: &[usize], columns: &[&Column]) -> Self {
        Self {
            name: self.name.clone(),
            columns: columns.iter().map(|column| column.part(rows)).collect(),
            lines: rows.iter().map(|&row| self.lines[row]).collect(),
            anonymous: self.anonymous,
            sheet: self.sheet.clone(),
            notes: self.notes.clone(),
            marks: self.marks,
        }
    }

    /// The same table with other cells, from which its decimal mark is judged anew.
    pub fn with_columns(&self, columns: Vec<Column>) -> Self {
        Self { marks: self.marks.proved_by(&columns), columns: columns.into(), ..self.clone() }
    }

    /// The table as it would be had the file only these rows.
    pub fn with_rows(&self, rows: &[usize]) -> Self {
        let part = self.part(rows, &self.columns.iter().collect::<Vec<_>>());
        Self { marks: self.marks.proved_by(&part.columns), ..part }
    }

    /// The column of this name; letter case is ignored unless it tells two apart.
    pub fn column(&self, name: &str) -> Result<&Column> {
        let mut found: Vec<_> = self.columns.iter().filter(|column| column.name == name).collect();
        if found.is_empty() {
            found = self.columns.iter().filter(|column| names_column(&column.name, name)).collect();
        }
        match found[..] {
            [column] => Ok(column),
            [] => {
                let names = list(self.columns.iter().map(|column| &column.name));
                refuse!(
                    "{} has no column \"{}\". Its first row must name the columns; it names: {names}.",
                    self.name,
                    clip(name)
                )
            }
            _ => refuse!("{} has more than one column \"{}\". Rename all but one.", self.name, clip(name)),
        }
    }

    /// Names a cell for a message.
    pub fn cell_name(&self, column: &Column, row: usize) -> String {
        format!("{}, row {}, column \"{}\"", self.name, self.lines[row], clip(&column.name))
    }
}
