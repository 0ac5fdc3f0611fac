//! Tract profiles in long form, as AFQ writes them: a row for each subject, tract and node.

use crate::error::{Result, refuse};
use crate::io::{Column, IdName, Table};
use crate::notes::Notes;
use crate::numeric::order::distinct;
use crate::study::Input;
use crate::text::{clip, composed, list};
use std::collections::{HashMap, HashSet};

const NODES: [&str; 7] = ["node", "position", "point", "segment", "pos", "location", "disk"];
const TRACTS: [&str; 5] = ["tract", "bundle", "track", "fibergroup", "fascicle"];
/// A profile has at least this many nodes. Two rows for a subject are a paired design.
const FEWEST_NODES: usize = 3;

/// Whether a heading is one of `words`, perhaps followed by `ID` or the like.
fn is_headed(column: &Column, words: &[&str]) -> bool {
    let name = column.name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let is_tail = |tail: &str| ["", "s", "id", "name", "index", "number", "no"].contains(&tail);
    words.iter().any(|word| name.strip_prefix(word).is_some_and(is_tail))
}

/// The column that says whose row it is, if its values recur as often as in a long table.
pub fn recurring_identifiers(table: &Table) -> Option<&Column> {
    let headed = table.columns.iter().filter(|column| column.id_name() != IdName::No);
    let of_subjects = headed.filter(|column| !is_headed(column, &NODES) && !is_headed(column, &TRACTS));
    let likeliest = of_subjects.rev().max_by_key(|column| (column.id_name(), column.distinct()))?;
    (likeliest.distinct() > 0 && FEWEST_NODES * likeliest.distinct() <= table.len()).then_some(likeliest)
}

/// A long table's columns, by the part that each plays.
pub struct Long<'a> {
    table: &'a Table,
    subject: &'a Column,
    node: &'a Column,
    tract: Option<&'a Column>,
    /// Numbers that change along a profile.
    pub measures: Vec<&'a Column>,
    /// The columns that have one value for each subject, such as a group.
    pub traits: Vec<&'a Column>,
}

pub(super) struct Wide {
    pub table: Table,
    /// The columns that the nodes became.
    pub nodes: Vec<String>,
    /// The column of the long table that filled them.
    pub measure: String,
}

fn is_constant_within(column: &Column, subject: &Column) -> bool {
    let mut first_seen = HashMap::new();
    subject.cells.iter().zip(&column.cells).all(|(id, cell)| *first_seen.entry(id).or_insert(cell) == cell)
}

/// The option that is `wanted`, or the only one; and the reason.
fn settle<'a>(options: &[&'a str], wanted: Option<&str>, key: &str, file: &str) -> Result<(&'a str, &'static str)> {
    let Some(wanted) = wanted else {
        let [only] = options else {
            refuse!("{file} holds profiles of several {key}s: {}. Set \"{key}\" to the one to test.", list(options));
        };
        return Ok((only, "It is the only one."));
    };
    let exact = options.iter().find(|option| composed(option) == composed(wanted));
    match exact.or_else(|| options.iter().find(|option| option.eq_ignore_ascii_case(wanted))) {
        Some(option) => Ok((option, "You chose it.")),
        None => refuse!("{file} has no {key} \"{}\". Set \"{key}\" to one of: {}.", clip(wanted), list(options)),
    }
}

impl<'a> Long<'a> {
    /// `None` unless the table has a column of nodes, and subjects that recur.
    pub fn recognise(table: &'a Table, id_column: Option<&str>) -> Option<Self> {
        let node = table.columns.iter().find(|column| is_headed(column, &NODES) && column.is_numeric())?;
        let named = id_column.and_then(|name| table.column(name).ok());
        let recurs = |column: &&Column| FEWEST_NODES * column.distinct() <= table.len();
        let subject = named.map_or_else(|| recurring_identifiers(table), |column| Some(column).filter(recurs))?;
        let tract = table.columns.iter().find(|column| is_headed(column, &TRACTS));
        let is_other = |column: &&Column| !std::ptr::eq(*column, node) && !is_headed(column, &TRACTS);
        let (traits, mut measures): (Vec<_>, Vec<_>) =
            table.columns.iter().filter(is_other).partition(|column| is_constant_within(column, subject));
        measures.retain(|column| column.is_numeric() && column.id_name() == IdName::No && !column.counts_rows());
        Some(Self { table, subject, node, tract, measures, traits })
    }

    /// Lists the tracts in the order of the file.
    pub fn tracts(&self) -> Vec<&'a str> {
        let mut seen = HashSet::new();
        self.tract.into_iter().flat_map(Column::filled).filter(|tract| seen.insert(*tract)).collect()
    }

    fn rows_of_tract(&self, wanted: Option<&str>, notes: &mut Notes) -> Result<Vec<usize>> {
        let file = &self.table.name;
        let all = 0..self.table.len();
        let Some(column) = self.tract else {
            if wanted.is_some() {
                refuse!("{file} has no column of tracts. Remove \"tract\".");
            }
            return Ok(all.collect());
        };
        let (tract, reason) = settle(&self.tracts(), wanted, "tract", file)?;
        notes.chose(file, format!("The tract is \"{}\"", clip(tract)), reason).set_by("input.tract");
        Ok(all.filter(|&row| column.cells[row] == tract).collect())
    }

    fn measure(&self, wanted: Option<&str>, notes: &mut Notes) -> Result<&'a Column> {
        let file = &self.table.name;
        let names: Vec<&str> = self.measures.iter().map(|column| column.name.as_str()).collect();
        if names.is_empty() {
            refuse!("{file} has no column of numbers that change from node to node. Add the measure, such as FA.");
        }
        let (name, reason) = settle(&names, wanted, "measure", file)?;
        notes.chose(file, format!("The measure is \"{}\"", clip(name)), reason).set_by("input.measure");
        self.table.column(name)
    }

    /// The same profiles with a row for each subject and a column for each node.
    pub(super) fn widen(&self, input: &Input, notes: &mut Notes) -> Result<Wide> {
        let rows = self.rows_of_tract(input.tract.as_deref(), notes)?;
        let measure = self.measure(input.measure.as_deref(), notes)?;
        let part = self.table.part(&rows, &[self.subject, self.node, measure]);
        let ids = &part.columns[0].cells;
        let nodes = part.numbers(&part.columns[1])?;
        let values = part.numbers(&part.columns[2])?;
        part.note_decimal(&part.columns[2], notes);
        if let Some(row) = (0..rows.len()).find(|&row| nodes[row].is_none() || ids[row].is_empty()) {
            refuse!("{}, row {} lacks its subject or its node. Complete or remove it.", part.name, part.lines[row]);
        }
        let (nodes, node_of_row) = distinct(&nodes.into_iter().flatten().collect::<Vec<_>>());

        let mut subject_of_id = HashMap::new();
        let mut first_rows = Vec::new();
        for (id, &row) in ids.iter().zip(&rows) {
            subject_of_id.entry(id).or_insert_with(|| {
                first_rows.push(row);
                first_rows.len() - 1
            });
        }
        if nodes.len() * first_rows.len() > 10 * rows.len() {
            refuse!(
                "{}: the subjects share few values of \"{}\". Resample every profile to the same nodes.",
                part.name,
                clip(&self.node.name)
            );
        }
        // Those who have other tracts only are kept, without values, so that they are listed as left out.
        for (row, id) in self.subject.cells.iter().enumerate().filter(|(_, id)| !id.is_empty()) {
            subject_of_id.entry(id).or_insert_with(|| {
                first_rows.push(row);
                first_rows.len() - 1
            });
        }
        let mut source_row = vec![vec![None; first_rows.len()]; nodes.len()];
        for (row, id) in ids.iter().enumerate() {
            if let Some(earlier) = source_row[node_of_row[row] as usize][subject_of_id[id]].replace(row) {
                refuse!(
                    "{}: rows {} and {} give the same node of \"{}\". Keep one session of each subject, or head the column of tracts “tract”.",
                    part.name,
                    part.lines[earlier],
                    part.lines[row],
                    clip(id)
                );
            }
        }

        let mut wide = self.table.part(&first_rows, &self.traits);
        let names: Vec<String> = nodes.iter().map(|node| format!("{}_{node}", measure.name)).collect();
        let column_of_node = |(name, sources): (&String, Vec<Option<usize>>)| {
            Column::of_numbers(name.clone(), sources.into_iter().map(|row| values[row?]).collect())
        };
        wide.columns = wide.columns.iter().cloned().chain(names.iter().zip(source_row).map(column_of_node)).collect();
        let choice = format!("It holds long-form profiles of {} subjects at {} nodes", wide.len(), nodes.len());
        let (subject, node) = (clip(&self.subject.name), clip(&self.node.name));
        notes.chose(&wide.name, choice, format!("Each value of \"{subject}\" recurs, once for each \"{node}\"."));
        Ok(Wide { table: wide, nodes: names, measure: measure.name.clone() })
    }
}
