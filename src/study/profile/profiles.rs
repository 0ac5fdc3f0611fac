//! One-dimensional data, such as tract profiles: a row for each subject, a column for each position.

use super::profile_table::{ProfileTable, numbered_family};
use crate::error::{Result, all_or_every_error, refusal};
use crate::io::{Column, IdName, Table, is_missing};
use crate::message::{Message, message};
use crate::notes::Notes;
use crate::study::{Cohort, Input, Matrix, Subject, variables::missing_codes};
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

fn position_columns<'a>(
    cohort: &Cohort,
    source: &'a ProfileTable,
    positions: Option<&[String]>,
    notes: &mut Notes,
) -> Result<(Vec<&'a Column>, &'static str)> {
    let table = &source.table;
    Ok(match (positions, &source.nodes) {
        (Some(patterns), _) => (named_positions(table, patterns)?, "You chose them."),
        (None, Some(nodes)) => (named_positions(table, nodes)?, "They are the nodes, in order."),
        (None, None) => likely_positions(table, cohort, notes),
    })
}

/// The profiles that have no value at any position, as when the tract was not found in a subject.
pub fn rows_without_values(cohort: &Cohort, input: &Input) -> Result<Vec<usize>> {
    let Some(source) = &cohort.profiles else { return Ok(Vec::new()) };
    let (mut columns, _) = position_columns(cohort, source, input.positions.as_deref(), &mut Notes::default())?;
    columns.retain(|column| Some(&column.name) != input.id_column.as_ref());
    let is_empty = |&row: &usize| !columns.is_empty() && columns.iter().all(|column| is_missing(&column.cells[row]));
    Ok((0..source.table.len()).filter(is_empty).collect())
}

/// The identifiers of the subjects whose values, one for each position, pass `test`.
fn subjects_with(cohort: &Cohort, values: &[Vec<Option<f64>>], test: impl Fn(&[Option<f64>]) -> bool) -> Vec<String> {
    let profile = |subject: &Subject| values.iter().map(|position| position[subject.place.0]).collect::<Vec<_>>();
    cohort.subjects.iter().filter(|subject| test(&profile(subject))).map(|subject| subject.id.clone()).collect()
}

/// A sentence that names the subjects whose profiles have gaps, if any do.
fn whose_gaps(cohort: &Cohort, values: &[Vec<Option<f64>>]) -> Message {
    let ids = subjects_with(cohort, values, |profile| profile.contains(&None));
    if ids.is_empty() {
        return Message::default();
    }
    Message::from(" Values are missing in ").naming("subject", ids).then(", which \"input.exclude\" can leave out.")
}

fn warn_of_values(
    cohort: &Cohort,
    source: &ProfileTable,
    names: &[String],
    values: &[Vec<Option<f64>>],
) -> Vec<Message> {
    let mut warnings = Vec::new();
    let zeros = subjects_with(cohort, values, |profile| profile.iter().flatten().all(|&value| value == 0.0));
    if !zeros.is_empty() {
        let opening = Message::from("The profile is 0 everywhere, and was tested as it is, in ");
        warnings.push(opening.naming("subject", zeros).then(". If the tract was not found, use \"input.exclude\"."));
    }
    let of_subjects = |position: &Vec<Option<f64>>| -> Vec<f64> {
        cohort.subjects.iter().filter_map(|subject| position[subject.place.0]).collect()
    };
    let present: Vec<Vec<f64>> = values.iter().map(of_subjects).collect();
    let codes = missing_codes::suspects(&present.concat());
    let holds_code = |(_, position): &(&String, &Vec<f64>)| position.iter().any(|value| codes.contains(value));
    let columns = match &source.measure {
        Some(measure) => vec![measure.clone()],
        None => names.iter().zip(&present).filter(holds_code).map(|(name, _)| name.clone()).collect(),
    };
    warnings.extend(missing_codes::warning(&codes, &format!("{}, in the profiles", source.table.name), columns));
    warnings
}

impl Profiles {
    /// `positions` are column names or patterns.
    pub fn read(cohort: &Cohort, source: &ProfileTable, positions: Option<&[String]>) -> Result<Self> {
        let table = &source.table;
        let mut notes = Notes::default();
        let (columns, reason) = position_columns(cohort, source, positions, &mut notes)?;
        let values = all_or_every_error(columns.iter().map(|column| table.numbers(column)))?;
        let testable = |values: &Vec<Option<f64>>| {
            let complete: Vec<f64> = cohort.subjects.iter().map(|one| values[one.place.0]).collect::<Option<_>>()?;
            complete.iter().any(|&value| value != complete[0]).then_some(complete)
        };
        let rows: Vec<_> = values.iter().map(testable).collect();
        let tested: Vec<u32> = (0..rows.len() as u32).filter(|&position| rows[position as usize].is_some()).collect();
        if tested.is_empty() {
            let error = refusal!(
                "{} has no column of positions that is complete and varies. Give each position a numeric column, or set \"positions\".",
                table.name
            );
            return Err(error.then(whose_gaps(cohort, &values)));
        }

        let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
        let (first, last) = (clip(&names[0]), clip(&names[names.len() - 1]));
        let choice = format!("There are {} positions, from \"{first}\" to \"{last}\"", names.len());
        notes.chose(&table.name, choice, reason).set_by("input.positions");
        columns.iter().for_each(|column| table.note_decimal(column, &mut notes));
        let skipped: Vec<_> = names.iter().zip(&rows).filter(|(_, row)| row.is_none()).map(|(name, _)| name).collect();
        if !skipped.is_empty() {
            let skipped = list(skipped);
            let warning =
                message!("Positions with missing values, or the same value in everyone, were not tested: {skipped}.");
            notes.warn(warning.then(whose_gaps(cohort, &values)));
        }
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        notes.warnings.extend(warn_of_values(cohort, source, &names, &values));

        let matrix = Matrix::from_rows(rows.len(), cohort.subjects.len(), |row, out| out.copy_from_slice(&rows[row]));
        let space = Space::new(Grid::unit([names.len(), 1, 1]), tested);
        Ok(Self { matrix: Arc::new(matrix), space: Arc::new(space), names, notes })
    }
}
