//! One-dimensional data, such as tract profiles: a row for each subject, a column for each position.

use super::profile_table::{ProfileTable, numbered_family};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Column, IdName, Table};
use crate::message::message;
use crate::notes::Notes;
use crate::study::{Cohort, Matrix, variables::missing_codes};
use crate::text::{clip, list};
use crate::volume::{Grid, Space};
use std::collections::HashSet;
use std::sync::Arc;

pub struct Profiles {
    /// A line of 1 mm voxels, one for each position.
    pub space: Arc<Space>,
    pub matrix: Arc<Matrix>,
    /// The name of every position, tested or not.
    pub names: Vec<String>,
    pub notes: Notes,
}

fn free_columns<'a>(table: &'a Table, cohort: &Cohort) -> Vec<&'a Column> {
    let names = cohort.variables.columns().into_iter().chain(&cohort.id_column);
    let used: Vec<&str> = names.filter_map(|name| Some(table.column(name).ok()?.name.as_str())).collect();
    let is_used = |column: &Column| used.contains(&column.name.as_str());
    table.columns.iter().filter(|column| !is_used(column) && column.id_name() == IdName::No).collect()
}

fn likely_positions<'a>(table: &'a Table, cohort: &Cohort, notes: &mut Notes) -> (Vec<&'a Column>, &'static str) {
    let free = free_columns(table, cohort);
    let mut numeric: Vec<&Column> = free.iter().copied().filter(|column| column.is_numeric()).collect();
    let Some(family) = numbered_family(free) else {
        return (numeric, "They are the numeric columns that the test does not otherwise use.");
    };
    let chosen: HashSet<_> = family.iter().copied().map(std::ptr::from_ref).collect();
    numeric.retain(|column| !chosen.contains(&std::ptr::from_ref(*column)));
    if !numeric.is_empty() {
        notes.warn(message!(
            "The positions are the {} columns from {} on. Not tested: {}. \"positions\" chooses others.",
            family.len(),
            family[0].name,
            list(numeric.iter().map(|column| &column.name))
        ));
    }
    (family, "They are the largest family of numbered columns.")
}

/// The columns that names or patterns mean, each once.
fn named_positions<'a>(table: &'a Table, patterns: &[String]) -> Result<Vec<&'a Column>> {
    let matching = |pattern: &String| {
        let glob = glob::Pattern::new(pattern).ok().filter(|_| pattern.contains(['*', '?']));
        let matches = |column: &&Column| glob.as_ref().is_some_and(|glob| glob.matches(&column.name));
        let found: Vec<_> = table.columns.iter().filter(matches).collect();
        if found.is_empty() { table.column(pattern).map(|column| vec![column]) } else { Ok(found) }
    };
    let mut columns = all_or_every_error(patterns.iter().map(matching))?.concat();
    let mut seen = HashSet::new();
    columns.retain(|column| seen.insert(std::ptr::from_ref(*column)));
    Ok(columns)
}

impl Profiles {
    /// `positions` are column names or patterns.
    pub fn read(cohort: &Cohort, source: &ProfileTable, positions: Option<&[String]>) -> Result<Self> {
        let table = &source.table;
        let mut notes = Notes::default();
        let (columns, reason) = match (positions, &source.nodes) {
            (Some(patterns), _) => (named_positions(table, patterns)?, "You chose them."),
            (None, Some(nodes)) => (named_positions(table, nodes)?, "They are the nodes, in order."),
            (None, None) => likely_positions(table, cohort, &mut notes),
        };
        let values = all_or_every_error(columns.iter().map(|column| table.numbers(column)))?;
        let testable = |values: &Vec<Option<f64>>| {
            let complete: Vec<f64> = cohort.subjects.iter().map(|one| values[one.place.0]).collect::<Option<_>>()?;
            complete.iter().any(|&value| value != complete[0]).then_some(complete)
        };
        let rows: Vec<_> = values.iter().map(testable).collect();
        let tested: Vec<u32> = (0..rows.len() as u32).filter(|&position| rows[position as usize].is_some()).collect();
        if tested.is_empty() {
            refuse!(
                "{} has no column of positions that is complete and varies. Give each position a numeric column, or set \"positions\".",
                table.name
            );
        }

        let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
        let (first, last) = (clip(&names[0]), clip(&names[names.len() - 1]));
        let choice = format!("There are {} positions, from \"{first}\" to \"{last}\"", names.len());
        notes.chose(&table.name, choice, reason).set_by("input.positions");
        columns.iter().for_each(|column| table.note_decimal(column, &mut notes));
        let skipped: Vec<_> = names.iter().zip(&rows).filter(|(_, row)| row.is_none()).map(|(name, _)| name).collect();
        if !skipped.is_empty() {
            let skipped = list(skipped);
            notes.warn(format!(
                "Positions with missing values, or the same value in everyone, were not tested: {skipped}."
            ));
        }
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        notes.warnings.extend(missing_codes::warning(&rows.concat(), &format!("{}, in the profiles", table.name)));

        let matrix = Matrix::from_rows(rows.len(), cohort.subjects.len(), |row, out| out.copy_from_slice(&rows[row]));
        let space = Space::new(Grid::unit([names.len(), 1, 1]), tested);
        Ok(Self { matrix: Arc::new(matrix), space: Arc::new(space), names, notes })
    }
}
