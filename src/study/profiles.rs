//! One-dimensional data, such as tract profiles: a row for each subject, a column for each position.

use super::join::is_id_name;
use super::{Cohort, Matrix};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Column, Table};
use crate::text::{digit_runs, is_digits, list};
use crate::volume::{Grid, Space};
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Profiles {
    /// A line of 1 mm voxels, one for each position.
    pub space: Arc<Space>,
    pub matrix: Arc<Matrix>,
    /// The name of every position, tested or not.
    pub names: Vec<String>,
    pub warnings: Vec<String>,
}

fn free_columns<'a>(table: &'a Table, cohort: &Cohort) -> Vec<&'a Column> {
    let variables = &cohort.variables;
    let used: Vec<_> = [&variables.variable, &variables.pair, &cohort.id_column]
        .into_iter()
        .flatten()
        .chain(variables.covariates.iter().flatten())
        .collect();
    let is_free = |column: &&Column| {
        !used.iter().any(|name| name.eq_ignore_ascii_case(&column.name)) && !is_id_name(&column.name)
    };
    table.columns.iter().filter(is_free).collect()
}

fn is_numeric(column: &Column) -> bool {
    let (numbers, words) = column.numbers_and_words();
    numbers > words
}

/// The largest family of numbered columns (`fa_1`, `fa_2`, …); without one, every numeric column that is not in use.
fn likely_positions<'a>(table: &'a Table, cohort: &Cohort) -> Vec<&'a Column> {
    let free = free_columns(table, cohort);
    let mut families = BTreeMap::<String, Vec<&Column>>::new();
    for column in free.iter().filter(|column| digit_runs(&column.name).any(is_digits)) {
        families
            .entry(column.name.replace(|c: char| c.is_ascii_digit() || c == '.' || c == '-', ""))
            .or_default()
            .push(column);
    }
    let numeric = || free.iter().copied().filter(|column| is_numeric(column)).collect();
    families.into_values().rev().max_by_key(Vec::len).filter(|family| family.len() > 2).unwrap_or_else(numeric)
}

impl Profiles {
    /// `positions` are column names or patterns.
    pub fn read(cohort: &Cohort, table: &Table, positions: Option<&[String]>) -> Result<Self> {
        let matching = |pattern: &String| {
            let glob = glob::Pattern::new(pattern).ok().filter(|_| pattern.contains(['*', '?']));
            let found: Vec<_> = table
                .columns
                .iter()
                .filter(|column| glob.as_ref().is_some_and(|glob| glob.matches(&column.name)))
                .collect();
            if found.is_empty() { table.column(pattern).map(|column| vec![column]) } else { Ok(found) }
        };
        let mut columns = match positions {
            Some(patterns) => all_or_every_error(patterns.iter().map(matching))?.concat(),
            None => likely_positions(table, cohort),
        };
        let mut seen = std::collections::HashSet::new();
        columns.retain(|column| seen.insert(std::ptr::from_ref(*column)));
        let mut warnings = Vec::new();
        let others: Vec<_> = free_columns(table, cohort)
            .into_iter()
            .filter(|column| is_numeric(column) && !seen.contains(&std::ptr::from_ref(*column)))
            .collect();
        if positions.is_none() && !others.is_empty() {
            let (first, others) =
                (columns.first().map_or("", |column| &column.name), list(others.iter().map(|column| &column.name)));
            warnings.push(format!(
                "The positions are the {} columns from {first} on. Not tested: {others}. \"positions\" chooses others.",
                columns.len()
            ));
        }
        let values = all_or_every_error(columns.iter().map(|column| table.numbers(column)))?;
        let complete = |values: &Vec<Option<f64>>| {
            cohort.subjects.iter().map(|subject| values[subject.row]).collect::<Option<Vec<f64>>>()
        };
        let rows: Vec<_> = values
            .iter()
            .map(|values| complete(values).filter(|row| row.iter().any(|&value| value != row[0])))
            .collect();
        let tested: Vec<u32> = (0..rows.len() as u32).filter(|&position| rows[position as usize].is_some()).collect();
        if tested.is_empty() {
            refuse!(
                "{} has no column of positions that is complete and varies. Give each position a numeric column, or set \"positions\".",
                table.name
            );
        }
        let skipped: Vec<_> =
            columns.iter().zip(&rows).filter(|(_, row)| row.is_none()).map(|(column, _)| &column.name).collect();
        let warning = format!(
            "Positions with missing values, or the same value in everyone, were not tested: {}.",
            list(&skipped)
        );
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        Ok(Self {
            matrix: Arc::new(Matrix::from_rows(rows.len(), cohort.subjects.len(), |row, out| {
                out.copy_from_slice(&rows[row])
            })),
            space: Arc::new(Space::new(Grid::unit([columns.len(), 1, 1]), tested)),
            names: columns.iter().map(|column| column.name.clone()).collect(),
            warnings: warnings.into_iter().chain((!skipped.is_empty()).then_some(warning)).collect(),
        })
    }
}
