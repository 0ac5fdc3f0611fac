//! The subjects whom `input.exclude` and `input.where` leave out.

use super::pairing::{canonical, without_suffix};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Table, is_missing};
use crate::notes::Notes;
use crate::study::{Condition, Exclusion, Literal};
use crate::text::{base_name, clip, list};
use std::collections::{BTreeSet, HashMap};

/// Everyone who could be excluded.
pub struct Roster<'a> {
    /// The identifier in each row.
    pub ids: Vec<String>,
    /// The names of the images or profiles.
    pub partners: Vec<&'a str>,
    pub partner_of_row: Vec<Option<usize>>,
}

/// Those whom `exclude` names.
#[derive(Default)]
pub struct Listed {
    pub rows: Vec<usize>,
    /// The images or profiles among them that have no row.
    pub partners: Vec<usize>,
}

fn places_by_key(keys: impl Iterator<Item = String>) -> HashMap<String, Vec<usize>> {
    let mut places = HashMap::<String, Vec<usize>>::new();
    for (place, key) in keys.enumerate().filter(|(_, key)| !key.is_empty()) {
        places.entry(key).or_default().push(place);
    }
    places
}

/// pandas writes whole numbers as 101.0 in a column that has a gap.
fn spelling(identifier: &str) -> String {
    canonical(identifier.strip_suffix(".0").unwrap_or(identifier))
}

impl Roster<'_> {
    /// An entry is an identifier as it is written; or else one in another spelling, or the name of an image.
    pub fn listed(&self, exclude: &[Literal]) -> Result<Listed> {
        let rows_by_id = places_by_key(self.ids.iter().cloned());
        let rows_by_spelling = places_by_key(self.ids.iter().map(|id| spelling(id)));
        let by_path = places_by_key(self.partners.iter().map(|path| without_suffix(path).to_owned()));
        let by_name = places_by_key(self.partners.iter().map(|path| spelling(base_name(path))));
        let find = |entry: &Literal| {
            let text = match entry {
                Literal::Number(number) => number.to_string(),
                Literal::Text(text) => text.trim().to_owned(),
            };
            let rows = rows_by_id.get(&text).or_else(|| rows_by_spelling.get(&spelling(&text)));
            let partners = by_path.get(without_suffix(&text)).or_else(|| by_name.get(&spelling(&text)));
            let candidates: BTreeSet<&str> = match (rows, partners) {
                (Some(rows), _) => rows.iter().map(|&row| self.ids[row].as_str()).collect(),
                (None, Some(partners)) => partners.iter().map(|&partner| self.partners[partner]).collect(),
                (None, None) => refuse!(
                    "\"input.exclude\" lists \"{entry}\", which is no subject's identifier; one is \"{}\". Correct it, or remove it.",
                    clip(self.ids.first().map_or("", String::as_str))
                ),
            };
            if candidates.len() > 1 {
                refuse!("\"{entry}\" in \"input.exclude\" could be any of {}. Write one of these.", list(candidates));
            }
            Ok(rows.map_or_else(|| self.of_partner(partners.map_or(0, |found| found[0])), |rows| Listed::of_rows(rows)))
        };
        let mut all = Listed::default();
        for found in all_or_every_error(exclude.iter().map(find))? {
            all.rows.extend(found.rows);
            all.partners.extend(found.partners);
        }
        all.partners.sort_unstable();
        all.partners.dedup();
        Ok(all)
    }

    fn of_partner(&self, partner: usize) -> Listed {
        match self.partner_of_row.iter().position(|&of_row| of_row == Some(partner)) {
            Some(row) => Listed::of_rows(&[row]),
            None => Listed { rows: Vec::new(), partners: vec![partner] },
        }
    }
}

impl Listed {
    fn of_rows(rows: &[usize]) -> Self {
        Self { rows: rows.to_vec(), partners: Vec::new() }
    }
}

pub fn rows_kept(left_out: &[Option<Exclusion>]) -> Vec<usize> {
    (0..left_out.len()).filter(|&row| left_out[row].is_none()).collect()
}

/// Marks the rows that do not meet a condition, among those that are not left out already.
fn apply(condition: &Condition, table: &Table, left_out: &mut [Option<Exclusion>]) -> Result<()> {
    let column = table.column(&condition.column)?;
    let numbers = table.numbers_among_text(column);
    let holds = |row: usize, level: &Literal| level.is_in(&column.cells[row], numbers[row]);
    if let Some(unknown) = condition.is.iter().flatten().find(|level| !(0..table.len()).any(|row| holds(row, level))) {
        refuse!(
            "column \"{}\" of {} has no value \"{unknown}\". Its values are: {}.",
            clip(&column.name),
            table.name,
            list(column.filled().collect::<BTreeSet<_>>())
        );
    }
    let rows = rows_kept(left_out);
    let part = table.part(&rows, &[column]);
    let bounded = if condition.has_bounds() { part.numbers(&part.columns[0])? } else { vec![None; rows.len()] };
    for (row, number) in rows.into_iter().zip(bounded) {
        let has_level = condition.is.as_ref().is_none_or(|levels| levels.iter().any(|level| holds(row, level)));
        if is_missing(&column.cells[row]) {
            left_out[row] = Some(Exclusion::NoValue(column.name.clone()));
        } else if !has_level || number.is_some_and(|number| !condition.is_within_bounds(number)) {
            left_out[row] = Some(Exclusion::Unmet(condition.describe()));
        }
    }
    Ok(())
}

/// Shows the levels that a condition leaves out, among which a misspelt one stands out.
fn note_other_levels(condition: &Condition, table: &Table, notes: &mut Notes) {
    let Some((levels, column)) = condition.is.as_ref().zip(table.column(&condition.column).ok()) else { return };
    let cells = column.cells.iter().zip(table.numbers_among_text(column));
    let others =
        cells.filter(|(cell, number)| !is_missing(cell) && !levels.iter().any(|level| level.is_in(cell, *number)));
    let others: BTreeSet<&String> = others.map(|(cell, _)| cell).collect();
    // The values of a column that is no grouping may be the subjects' own.
    if column.is_grouping() && !others.is_empty() {
        let choice = format!("Rows with these values of \"{}\" are left out: {}", clip(&column.name), list(others));
        notes.chose(&table.name, choice, "They do not meet your condition.").set_by("input.where");
    }
}

/// For each row, the first reason to leave it out.
pub fn left_out(
    table: &Table,
    listed: &Listed,
    conditions: &[Condition],
    notes: &mut Notes,
) -> Result<Vec<Option<Exclusion>>> {
    let mut left_out = vec![None; table.len()];
    listed.rows.iter().for_each(|&row| left_out[row] = Some(Exclusion::Listed));
    for condition in conditions {
        apply(condition, table, &mut left_out).map_err(|error| error.after("In \"input.where\": "))?;
        note_other_levels(condition, table, notes);
    }
    let kept = rows_kept(&left_out).len();
    if kept < table.len().min(3) {
        refuse!(
            "\"input.exclude\" and \"input.where\" leave {kept} of the {} rows of {}; at least 3 are needed. Leave fewer out.",
            table.len(),
            table.name
        );
    }
    Ok(left_out)
}
