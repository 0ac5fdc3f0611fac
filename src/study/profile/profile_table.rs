//! The table of a profile study, brought to a row for each subject.

use super::long_profiles::{Long, recurring_identifiers};
use crate::error::{Result, refuse};
use crate::io::{Column, IdName, Table};
use crate::notes::Notes;
use crate::study::Input;
use crate::text::{clip, digit_runs, is_digits, list};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct ProfileTable {
    pub table: Table,
    /// For a table that was long, the columns that its nodes became.
    pub nodes: Option<Vec<String>>,
    /// For such a table, the column that held the values.
    pub measure: Option<String>,
}

/// The largest family of numbered columns, such as `fa_1`, `fa_2`, …, if there is one.
pub(in crate::study) fn numbered_family<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Option<Vec<&'a Column>> {
    let mut families = BTreeMap::<String, Vec<&Column>>::new();
    for column in columns.into_iter().filter(|column| digit_runs(&column.name).any(is_digits)) {
        let family = column.name.replace(|c: char| c.is_ascii_digit() || c == '.' || c == '-', "");
        families.entry(family).or_default().push(column);
    }
    families.into_values().rev().max_by_key(Vec::len).filter(|family| family.len() > 2)
}

impl ProfileTable {
    pub fn new(table: Table, input: &Input, notes: &mut Notes) -> Result<Self> {
        if let Some(long) = Long::recognise(&table, input.id_column.as_deref()) {
            let wide = long.widen(input, notes)?;
            return Ok(Self { table: wide.table, nodes: Some(wide.nodes), measure: Some(wide.measure) });
        }
        if input.tract.is_some() || input.measure.is_some() {
            refuse!(
                "\"tract\" and \"measure\" apply to a table with columns of subjects and nodes, which {} lacks. Remove them.",
                table.name
            );
        }
        let has_positions = input.positions.is_some() || numbered_family(table.columns.iter()).is_some();
        if let Some(column) = recurring_identifiers(&table).filter(|_| !has_positions) {
            refuse!(
                "{} has {} rows for only {} values of \"{}\", so it seems to be in long form. Head its columns “subject”, “tract” and “node”; or, if each row is a subject, set \"positions\".",
                table.name,
                table.len(),
                column.distinct(),
                clip(&column.name)
            );
        }
        Ok(Self { table, nodes: None, measure: None })
    }

    /// The column by which a second table finds these rows. `id_column` is that table's, and may be this one's too.
    pub fn identifiers(&self, id_column: Option<&str>, notes: &mut Notes) -> Result<&Column> {
        let table = &self.table;
        let unique: Vec<&Column> = table.columns.iter().filter(|column| column.is_unique()).collect();
        let rank = |column: &Column| (column.id_name(), !column.is_numeric());
        let best = unique.iter().map(|column| rank(column)).max().filter(|&best| best != (IdName::No, false));
        let likeliest: Vec<&Column> = unique.into_iter().filter(|column| Some(rank(column)) == best).collect();
        let (column, reason) = match (id_column.and_then(|name| table.column(name).ok()), &likeliest[..]) {
            (Some(named), _) => (named, "You chose it."),
            (None, [only]) => {
                (*only, "Of the columns with a value for each subject, it is the most like an identifier.")
            }
            (None, []) => refuse!(
                "{} has no column that identifies each profile, so the scores cannot be joined to it. Add one, headed \"id\".",
                table.name
            ),
            (None, several) => refuse!(
                "Any of {} could identify the profiles in {}. Give the right one the same heading in both tables, and set \"id_column\" to it.",
                list(several.iter().map(|column| &column.name)),
                table.name
            ),
        };
        notes.chose(&table.name, format!("The column \"{}\" identifies the profiles", clip(&column.name)), reason);
        Ok(column)
    }
}
