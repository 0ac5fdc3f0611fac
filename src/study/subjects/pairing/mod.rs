//! Joining a table's rows to image files, or to another table's rows, by identifier.

mod choice;
mod names;
mod order;
#[cfg(test)]
mod tests;
mod views;

pub use names::{canonical, without_suffix};
pub use order::check_order;

use crate::error::{Result, all_or_every_error, refusal, refuse};
use crate::io::{Column, IdName, Table, is_missing};
use crate::notes::Notes;
use crate::study::{Dropped, Exclusion};
use crate::text::{base_name, clip, list};
use choice::MatchingColumn;
use names::Matching;
use std::collections::HashMap;
use views::{Names, View};

#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    /// As the table has it.
    pub id: String,
    pub row: usize,
    /// The image and the volume within it, or the row of the profile and 0.
    pub place: (usize, usize),
}

/// What the rows are paired with.
#[derive(Clone, Copy)]
pub struct Partners<'a> {
    pub names: &'a [&'a str],
    pub noun: &'static str,
    can_pair_by_order: bool,
}

impl<'a> Partners<'a> {
    pub fn images(paths: &'a [&'a str]) -> Self {
        Self { names: paths, noun: "image", can_pair_by_order: true }
    }

    pub fn profiles(identifiers: &'a [&'a str]) -> Self {
        Self { names: identifiers, noun: "profile", can_pair_by_order: false }
    }

    fn example(self) -> String {
        format!("\"{}\"", clip(base_name(self.names.first().copied().unwrap_or_default())))
    }
}

/// What the analysis says about the rows.
#[derive(Clone, Copy, Default)]
pub struct Wishes<'a> {
    pub id_column: Option<&'a Column>,
    /// The columns that the test reads.
    pub used: &'a [&'a str],
    /// The rows that lack a value of those, and so need no partner.
    pub incomplete: &'a [usize],
    /// The rows that the user leaves out. They are not paired, and their partners need no other row.
    pub left_out: &'a [usize],
    /// Further partners that need no row.
    pub excused: &'a [usize],
    pub skip_unmatched: bool,
}

pub struct Joined {
    /// The subjects are in the order of their partners.
    pub subjects: Vec<Subject>,
    pub id_column: String,
    pub dropped: Vec<Dropped>,
}

fn check_unambiguous(table: &Table, column: &Column, matching: &Matching, paths: &[&str]) -> Result<()> {
    let mut rows_by_id = HashMap::<String, Vec<usize>>::new();
    for (row, cell) in column.cells.iter().enumerate().filter(|(_, cell)| !is_missing(cell)) {
        rows_by_id.entry(canonical(cell)).or_default().push(row);
    }
    // Spellings such as 1 and 01 are different subjects only if each has its own file.
    let mut repeated: Vec<_> = rows_by_id
        .into_values()
        .filter(|rows| rows.len() > 1 && rows.iter().any(|&row| matching.files[row].is_none()))
        .collect();
    repeated.sort();
    let describe = |rows: &[usize]| {
        list(rows.iter().map(|&row| format!("\"{}\" (row {})", clip(&column.cells[row]), table.lines[row])))
    };
    let repeats = repeated.iter().map(|rows| {
        refusal!("{}: an identifier is repeated: {}. Keep one row for each image.", table.name, describe(rows))
    });
    let ties = matching.ambiguous.iter().filter(|(rows, _)| !repeated.contains(rows)).map(|(rows, files)| {
        let files = list(files.iter().map(|&file| paths[file]));
        refusal!("{}: it is ambiguous how {} pairs with {files}. Use full file names as identifiers, or remove the extra files.", table.name, describe(rows))
    });
    all_or_every_error(repeats.chain(ties).take(50).map(Err::<(), _>)).map(drop)
}

fn note_choice(table: &Table, chosen: &MatchingColumn, was_named: bool, partners: Partners, notes: &mut Notes) {
    let grounds = match chosen.heading {
        _ if was_named => "You chose it.",
        IdName::No if chosen.holds_numbers => {
            "No column is named like an identifier, and its numbers match one to one."
        }
        IdName::No => "Its text matches, and no other column pairs them differently.",
        IdName::Likely | IdName::Plain => "It is named like an identifier.",
    };
    let rule = match (&chosen.view, chosen.matching.loosest) {
        (View::Whole, Some(rule)) => format!("each identifier {}", rule.describe()),
        (view, _) => format!("it was compared with {}", view.describe()),
    };
    let choice = format!("Rows are paired with {}s by the column {}", partners.noun, chosen.name());
    let reason = format!("{grounds} It pairs {} of {} rows: {rule}.", chosen.matching.paired(), table.len());
    notes.chose(&table.name, choice, reason).set_by("input.id_column");
}

/// The rows and partners that are left over. They are an error unless the user lets them be skipped.
fn unmatched(table: &Table, chosen: &MatchingColumn, partners: Partners, wishes: Wishes) -> Result<Vec<Dropped>> {
    let MatchingColumn { column, matching, .. } = chosen;
    let noun = partners.noun;
    let mut has_row = vec![false; partners.names.len()];
    matching.files.iter().flatten().chain(wishes.excused).for_each(|&file| has_row[file] = true);
    let lone_partners: Vec<&str> =
        partners.names.iter().zip(has_row).filter(|(_, has_row)| !has_row).map(|(name, _)| *name).collect();
    let lone_rows: Vec<usize> =
        (0..table.len()).filter(|row| matching.files[*row].is_none() && !wishes.left_out.contains(row)).collect();

    let row_name = |&row: &usize| format!("\"{}\" (row {})", clip(&column.cells[row]), table.lines[row]);
    let scored: Vec<_> = lone_rows.iter().filter(|row| !wishes.incomplete.contains(row)).map(row_name).collect();
    let mut causes = Vec::new();
    if !lone_partners.is_empty() {
        causes.push(format!("No row of {} matches the {noun} {}.", table.name, list(&lone_partners)));
    }
    if !scored.is_empty() {
        causes.push(format!("No {noun} matches {} in column {} of {}.", list(&scored), chosen.name(), table.name));
    }
    if !wishes.skip_unmatched && !causes.is_empty() {
        let causes = causes.join(" ");
        refuse!("{causes} Correct the identifiers, add what is missing, or set \"skip_unmatched\" to leave them out.");
    }
    let without_row = lone_partners.iter().map(|&name| Dropped::new(name, Exclusion::NoRow));
    let alone = lone_rows.iter().map(|&row| Dropped::new(clip(&column.cells[row]), Exclusion::NoPartner(noun)));
    Ok(without_row.chain(alone).collect())
}

fn identifying_column<'a>(
    table: &'a Table,
    names: &Names,
    partners: Partners,
    wishes: Wishes<'a>,
) -> Result<MatchingColumn<'a>> {
    let chosen = match wishes.id_column {
        Some(column) => MatchingColumn::new(column, names),
        None if table.anonymous => return Err(choice::no_match(table, &[], &[], partners)),
        None => choice::choose(table, choice::candidates(table, names, wishes.used), partners)?,
    };
    if chosen.matching.matched() == 0 {
        return Err(choice::no_match(table, &[&chosen], &[], partners));
    }
    chosen.check_views(table, partners)?;
    Ok(chosen)
}

/// Each row's identifier and partner, before anyone is left out and before any conflict is refused.
pub fn identify(table: &Table, partners: Partners, wishes: Wishes) -> Result<(Vec<String>, Vec<Option<usize>>)> {
    let chosen = identifying_column(table, &Names::new(partners.names), partners, wishes)?;
    Ok((chosen.column.cells.clone(), chosen.matching.files))
}

pub fn by_identifier(table: &Table, partners: Partners, wishes: Wishes, notes: &mut Notes) -> Result<Joined> {
    let names = Names::new(partners.names);
    let of_all = identifying_column(table, &names, partners, wishes)?;
    let excused = [wishes.excused, &of_all.matching.files_of(wishes.left_out)].concat();
    let mut kept = of_all.column.clone();
    wishes.left_out.iter().for_each(|&row| kept.empty_cell(row));
    let chosen = if wishes.left_out.is_empty() { of_all } else { MatchingColumn::new(&kept, &names) };
    check_unambiguous(table, chosen.column, &chosen.matching, partners.names)?;
    let dropped = unmatched(table, &chosen, partners, Wishes { excused: &excused, ..wishes })?;
    note_choice(table, &chosen, wishes.id_column.is_some(), partners, notes);

    let subject = |(row, file): (usize, &Option<usize>)| {
        Some(Subject { id: chosen.column.cells[row].clone(), row, place: ((*file)?, 0) })
    };
    let mut subjects: Vec<_> = chosen.matching.files.iter().enumerate().filter_map(subject).collect();
    subjects.sort_by_key(|subject| subject.place);
    Ok(Joined { subjects, id_column: chosen.column.name.clone(), dropped })
}
