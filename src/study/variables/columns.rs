//! Whether a column holds numbers or categories, and its values as either.

use super::missing_codes;
use crate::error::{Result, refuse};
use crate::io::{Cell, Column, Table, is_error_cell, is_missing, is_number};
use crate::notes::Notes;
use crate::numeric::extent;
use crate::text::{clip, composed, figure, list, natural_order};
use std::collections::HashMap;

/// Up to this many labels such as 1.5T and 3T are likelier to be groups than measurements with a unit.
const MOST_LABELS_WITH_UNITS: usize = 4;

/// A column as numbers; for a categorical one, each cell's place among `labels`.
#[derive(Clone, Debug)]
pub struct Coded {
    pub name: String,
    pub values: Vec<Option<f64>>,
    pub labels: Option<Vec<String>>,
}

/// Such as `12 years`, `45%`, `<5` or `€ 12`, but not `18-25` or `site 2`.
fn is_number_with_unit(cell: &str) -> bool {
    let rest = cell.trim_start_matches(['<', '>', '≤', '≥', '=', '~', '≈', '$', '€', '£', ' ']);
    let end = rest.find(|c: char| !c.is_ascii_digit() && !"+-−.,".contains(c)).unwrap_or(rest.len());
    let (number, unit) = rest.split_at(end);
    // A power may end the unit, as in mm3.
    let unit = unit.strip_suffix(['2', '3']).filter(|start| start.ends_with(['m', '^'])).unwrap_or(unit);
    is_number(number) && number.len() < cell.len() && !unit.contains(|c: char| c.is_ascii_digit())
}

fn label_key(cell: &str) -> String {
    composed(cell).to_lowercase()
}

impl Coded {
    pub fn of(name: String, values: &[f64]) -> Self {
        Self { name, values: values.iter().copied().map(Some).collect(), labels: None }
    }

    pub fn categories(column: &Column, notes: &mut Notes) -> Self {
        let mut labels: Vec<&str> = column.filled().collect();
        labels.sort_by(|a, b| natural_order(&label_key(a), &label_key(b)).then(a.cmp(b)));
        labels.dedup_by(|a, b| composed(a) == composed(b));
        let spellings = labels.len();
        labels.dedup_by_key(|label| label_key(label));
        if labels.len() < spellings {
            notes.warn(format!("Column \"{}\": labels that differ only in letter case were read as one.", column.name));
        }
        let places: HashMap<String, f64> =
            labels.iter().zip(0..).map(|(label, i)| (label_key(label), i.into())).collect();
        let values = column.cells.iter().map(|cell| places.get(&label_key(cell)).copied()).collect();
        Self { name: column.name.clone(), values, labels: Some(labels.into_iter().map(String::from).collect()) }
    }

    /// Numeric unless most cells are words, or the user says otherwise.
    pub fn read(table: &Table, name: &str, categorical: &[String], notes: &mut Notes) -> Result<Self> {
        let column = table.column(name)?;
        let errors = column.cells.iter().filter(|cell| is_error_cell(cell)).count();
        if errors > 0 {
            let choice = format!("Error cells in \"{}\" are missing values", clip(&column.name));
            notes.chose(
                &table.name,
                choice,
                format!("It has {errors}, such as a spreadsheet shows for a failed formula."),
            );
        }
        let is_declared =
            categorical.iter().any(|other| table.column(other).is_ok_and(|other| std::ptr::eq(other, column)));
        if is_declared {
            return Ok(Self::noted_categories(table, column, "You said that it holds categories.", notes));
        }
        if holds_labels(table, column, notes)? {
            return Ok(Self::noted_categories(table, column, "Most of its cells are text.", notes));
        }
        Self::noted_numbers(table, column, notes)
    }

    fn noted_categories(table: &Table, column: &Column, reason: &str, notes: &mut Notes) -> Self {
        let coded = Self::categories(column, notes);
        let labels = coded.labels.as_deref().unwrap_or_default();
        let name = clip(&column.name);
        // Labels that are nearly as many as the rows may be the subjects' own.
        let shown =
            if labels.len() <= 2 || column.is_grouping() { format!(": {}", list(labels)) } else { String::new() };
        let choice = format!("\"{name}\" has {} categories{shown}", labels.len());
        notes.chose(&table.name, choice, reason).set_by("test.categorical");
        notes.warnings.extend(missing_codes::warnings_of_labels(labels, &table.name, &column.name));
        coded
    }

    fn noted_numbers(table: &Table, column: &Column, notes: &mut Notes) -> Result<Self> {
        let values = table.numbers(column)?;
        let present: Vec<f64> = values.iter().flatten().copied().collect();
        let name = clip(&column.name);
        if !present.is_empty() {
            let (low, high) = extent(present.iter().copied());
            let choice = format!("\"{name}\" holds numbers, from {} to {}", figure(low), figure(high));
            let reason = match values.len() - present.len() {
                0 => "Every cell is a number.".into(),
                missing => format!("Every cell is a number, but for {missing} missing."),
            };
            notes.chose(&table.name, choice, reason).set_by("test.categorical");
        }
        table.note_decimal(column, notes);
        let place = format!("{}, column \"{name}\"", table.name);
        notes.warnings.extend(missing_codes::warning(
            &missing_codes::suspects(&present),
            &place,
            vec![column.name.clone()],
        ));
        Ok(Self { name: column.name.clone(), values, labels: None })
    }

    /// The values in these rows, NaN where missing.
    pub fn at(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.values[row].unwrap_or(f64::NAN)).collect()
    }

    pub fn cell(&self, row: usize) -> Cell {
        match (self.values[row], &self.labels) {
            (Some(value), Some(labels)) => labels[value as usize].as_str().into(),
            (value, _) => value.into(),
        }
    }

    /// A value as the user knows it.
    pub fn label(&self, value: f64) -> String {
        self.labels.as_ref().map_or_else(|| value.to_string(), |labels| labels[value as usize].clone())
    }
}

/// Whether a column's cells are labels, and not measurements that would each become a category.
fn holds_labels(table: &Table, column: &Column, notes: &mut Notes) -> Result<bool> {
    let (numbers, words) = column.numbers_and_words();
    if words <= numbers {
        return Ok(false);
    }
    let labels = column.distinct();
    let name = clip(&column.name);
    let with_units: Vec<usize> =
        (0..column.cells.len()).filter(|&row| is_number_with_unit(&column.cells[row])).collect();
    let has_units = 2 * with_units.len() > words;
    if has_units && labels > MOST_LABELS_WITH_UNITS {
        refuse!(
            "{}: \"{}\" is not a number, as it has a unit or a sign. Leave only the numbers in this column, or list it under \"categorical\" if its {labels} values are categories.",
            table.cell_name(column, with_units[0]),
            clip(&column.cells[with_units[0]])
        );
    }
    let with_digits =
        column.cells.iter().filter(|cell| !is_missing(cell) && cell.contains(|c: char| c.is_ascii_digit()));
    if with_digits.count() > words / 2 && 2 * labels > words.max(4) {
        return Ok(false);
    }
    if (has_units || numbers > 0) && labels > 2 {
        let content = if has_units { "holds numbers with units" } else { "mixes numbers and words" };
        notes.warn(format!(
            "{}, column \"{name}\" {content}, and became {labels} categories. If it is a measurement, leave only numbers in it.",
            table.name
        ));
    }
    Ok(true)
}
