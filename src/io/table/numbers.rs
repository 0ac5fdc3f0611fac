//! A column's cells as numbers, and the decimal mark of those that are text.

use super::layout::Source;
use super::{Column, Table};
use crate::error::{Result, refusal};
use crate::io::rows::cells::{Decimal, is_missing, is_number};
use crate::notes::Notes;
use crate::text::{clip, is_digits};

/// What settles a cell such as 1,234 when its own column does not.
#[derive(Clone, Copy, Debug)]
pub struct Marks {
    stated: Option<Decimal>,
    point_proved: bool,
    comma_proved: bool,
    semicolons: bool,
}

/// The cells that are text. A workbook's own numbers have no decimal mark, and prove none.
fn typed(column: &Column) -> impl Iterator<Item = &str> {
    let is_typed = |&(row, _): &(usize, &String)| column.stored.get(row).is_none_or(Option::is_none);
    column.cells.iter().enumerate().filter(is_typed).map(|(_, cell)| cell.as_str())
}

impl Marks {
    pub fn survey(columns: &[Column], stated: Option<Decimal>, source: Source) -> Self {
        let semicolons = source == Source::Text { separator: Some(b';') };
        Self { stated, point_proved: false, comma_proved: false, semicolons }.proved_by(columns)
    }

    pub(super) fn proved_by(self, columns: &[Column]) -> Self {
        let proves = |mark: Decimal| columns.iter().flat_map(typed).any(|cell| Decimal::proved_by(cell) == Some(mark));
        Self { point_proved: proves(Decimal::Point), comma_proved: proves(Decimal::Comma), ..self }
    }

    /// A column's decimal mark and the reason for it. `None` if no cell has a mark, or if nothing settles it.
    fn of(self, column: &Column) -> Option<(Decimal, &'static str)> {
        let has = |mark: char| typed(column).any(|cell| cell.contains(mark) && is_number(cell));
        let only_mark = match (has('.'), has(',')) {
            (false, false) => return None,
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            (true, true) => None,
        };
        if let Some(stated) = self.stated {
            return Some((stated, "You chose it."));
        }
        if let Some(proved) = typed(column).find_map(Decimal::proved_by) {
            return Some((proved, "Some numbers can be read in no other way."));
        }
        // Beside 955, 1.170 is more likely a thousand than one.
        let has_hundreds = column.cells.iter().any(|cell| cell.len() == 3 && is_digits(cell) && cell.as_str() > "199");
        let mark = only_mark?;
        let reason = match (mark, self.point_proved, self.comma_proved) {
            (Decimal::Point, true, false) | (Decimal::Comma, false, true) => "Other columns use it.",
            (Decimal::Point, false, false) if !has_hundreds => {
                "It could set off thousands, but no number suggests that."
            }
            (Decimal::Comma, false, false) if self.semicolons && !has_hundreds => "Semicolons separate the cells.",
            _ => return None,
        };
        Some((mark, reason))
    }
}

/// Without a `mark`, only a cell that is the same number under both has a value.
fn value_of(column: &Column, row: usize, mark: Option<Decimal>) -> Option<f64> {
    let cell = &column.cells[row];
    match (column.stored.get(row).copied().flatten(), mark) {
        (Some(stored), _) => Some(stored),
        (None, Some(mark)) => mark.parse(cell),
        (None, None) => Decimal::Point.parse(cell).filter(|&value| Decimal::Comma.parse(cell) == Some(value)),
    }
}

impl Table {
    /// Records the decimal mark with which [`Self::numbers`] reads a column, if it needs one.
    pub fn note_decimal(&self, column: &Column, notes: &mut Notes) {
        if let Some((mark, reason)) = self.marks.of(column) {
            let word = if mark == Decimal::Point { "point" } else { "comma" };
            notes.chose(&self.name, format!("The decimal mark is a {word}"), reason).set_by("input.decimal");
        }
    }

    fn number(&self, column: &Column, row: usize, mark: Option<Decimal>) -> Result<f64> {
        let cell = &column.cells[row];
        let (fault, remedy) = match value_of(column, row, mark) {
            Some(value) if value.abs() < 1e100 => return Ok(value),
            None if mark.is_none() && is_number(cell) => (
                "is ambiguous, as its mark could set off decimals or thousands",
                "Set \"decimal\" to \"point\" or \"comma\"",
            ),
            None if is_number(cell) => ("uses another decimal mark than the rest", "Use one mark throughout"),
            _ => ("is not a number", "Correct it, or leave the cell empty if the value is missing"),
        };
        Err(refusal!("{}: \"{}\" {fault}. ", self.cell_name(column, row), clip(cell)).then(remedy).then("."))
    }

    /// The number in each cell that has one, whatever the other cells hold.
    pub fn numbers_among_text(&self, column: &Column) -> Vec<Option<f64>> {
        let mark = self.marks.of(column).map(|(mark, _)| mark);
        (0..column.cells.len()).map(|row| value_of(column, row, mark)).collect()
    }

    /// A column's numbers, `None` where missing. Any other text is an error.
    pub fn numbers(&self, column: &Column) -> Result<Vec<Option<f64>>> {
        let mark = self.marks.of(column).map(|(mark, _)| mark);
        let number = |row: usize| (!is_missing(&column.cells[row])).then(|| self.number(column, row, mark)).transpose();
        (0..column.cells.len()).map(number).collect()
    }
}
