//! Joining a table's rows to image files by identifier.

use super::identifiers::{FileIndex, Matching, canonical};
use super::{Dropped, Subject};
use crate::error::{Result, all_or_every_error, refusal, refuse};
use crate::io::{Column, Table, is_missing};
use crate::text::{clip, list};
use std::collections::HashMap;

pub struct Joined {
    /// In the order of their files.
    pub subjects: Vec<Subject>,
    pub id_column: String,
    pub dropped: Vec<Dropped>,
}

pub fn is_id_name(name: &str) -> bool {
    let known = [
        "id",
        "participant",
        "participantid",
        "subject",
        "subjectid",
        "sub",
        "patient",
        "patientid",
        "imagename",
        "image",
        "file",
        "filename",
        "registrycode",
    ];
    known.contains(&name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "").as_str())
}

/// Whether a column only counts the rows. That would match numbered files by accident.
fn counts_rows(column: &Column) -> bool {
    [0, 1]
        .into_iter()
        .any(|first| column.cells.iter().zip(first..).all(|(cell, row): (_, usize)| *cell == row.to_string()))
}

/// Whether a column has far fewer values than rows, as a group coded 0 and 1 has. That too would match by accident.
fn is_grouping(column: &Column) -> bool {
    let cells = || column.cells.iter().filter(|cell| !is_missing(cell));
    2 * cells().collect::<std::collections::HashSet<_>>().len() < cells().count()
}

/// The column whose cells match the most file names. It is an error if another matches as well, but differently.
fn best_id_column<'a>(table: &'a Table, index: &FileIndex, used: &[&str]) -> Result<Option<(&'a Column, Matching)>> {
    let could_be = |column: &&Column| {
        !used.contains(&column.name.as_str())
            && (is_id_name(&column.name) || !(counts_rows(column) || is_grouping(column)))
    };
    let tried = table.columns.iter().take(200).filter(could_be).map(|column| (column, index.find(&column.cells)));
    let mut tried: Vec<_> = tried.filter(|(_, matching)| matching.matched() > 0).collect();
    tried.sort_by_key(|(column, matching)| {
        (!is_id_name(&column.name), usize::MAX - matching.matched(), matching.looseness)
    });
    let mut tried = tried.into_iter();
    let Some((column, best)) = tried.next() else { return Ok(None) };
    let is_rival = |(other, matching): &(&Column, Matching)| {
        let as_close = matching.looseness <= best.looseness || is_id_name(&other.name);
        matching.matched() >= best.matched() && matching.ambiguous.is_empty() && as_close && matching.contradicts(&best)
    };
    if let Some((rival, _)) = tried.find(is_rival) {
        refuse!(
            "{}: columns \"{}\" and \"{}\" both match the image names, but pair them differently. Set \"id_column\" to the right one.",
            table.name,
            column.name,
            rival.name
        );
    }
    Ok(Some((column, best)))
}

/// Refuses pairing by order when the table's own identifiers say otherwise.
pub fn check_order(table: &Table, paths: &[&str], used: &[&str]) -> Result<()> {
    let found = best_id_column(table, &FileIndex::new(paths), used).ok().flatten().filter(|_| !table.anonymous);
    let in_order = Matching { files: (0..table.len()).map(Some).collect(), ..Matching::default() };
    match found.filter(|(_, matching)| matching.files.iter().all(Option::is_some) && matching.contradicts(&in_order)) {
        Some((column, _)) => refuse!(
            "{}: column \"{}\" names every image, in another order than that of the files. Remove \"pair_by_order\" to pair by it.",
            table.name,
            column.name
        ),
        None => Ok(()),
    }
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

/// `used` names the columns that the test reads, and `missing` the first of them that each row lacks.
pub fn by_identifier(
    table: &Table,
    named: Option<&Column>,
    paths: &[&str],
    used: &[&str],
    missing: &[Option<String>],
    skip_unmatched: bool,
) -> Result<Joined> {
    let index = FileIndex::new(paths);
    let found = match named {
        Some(column) => Some((column, index.find(&column.cells))),
        None if table.anonymous => None,
        None => best_id_column(table, &index, used)?,
    };
    let Some((column, matching)) = found else {
        refuse!(
            "{} has no identifiers that match the image names (such as {}). Add a column of them or name it as \"id_column\", or confirm that its rows are in the natural order of the file names by setting \"pair_by_order\".",
            table.name,
            paths[0]
        );
    };
    check_unambiguous(table, column, &matching, paths)?;
    let mut subjects: Vec<_> = (matching.files.iter().enumerate())
        .filter_map(|(row, file)| Some(Subject { id: column.cells[row].clone(), row, place: ((*file)?, 0) }))
        .collect();
    subjects.sort_by_key(|subject| subject.place);
    let lone_images: Vec<_> = (0..paths.len())
        .filter(|&file| subjects.binary_search_by_key(&file, |s| s.place.0).is_err())
        .map(|file| paths[file])
        .collect();
    let lone_rows: Vec<_> = (0..table.len()).filter(|&row| matching.files[row].is_none()).collect();
    let row_name = |row: usize| format!("\"{}\" (row {})", clip(&column.cells[row]), table.lines[row]);
    let scored: Vec<_> = lone_rows.iter().filter(|&&row| missing[row].is_none()).map(|&row| row_name(row)).collect();
    if !skip_unmatched && lone_images.len() + scored.len() > 0 {
        let images = (!lone_images.is_empty())
            .then(|| format!("No row of {} matches the image {}.", table.name, list(&lone_images)));
        let rows = (!scored.is_empty())
            .then(|| format!("No image matches {} in column \"{}\" of {}.", list(&scored), column.name, table.name));
        let causes = images.into_iter().chain(rows).collect::<Vec<_>>().join(" ");
        refuse!("{causes} Correct the identifiers, add what is missing, or set \"skip_unmatched\" to leave them out.");
    }
    let mut dropped = Vec::new();
    dropped.extend(lone_images.iter().map(|&path| Dropped { id: path.into(), reason: "no row in the table".into() }));
    dropped.extend(lone_rows.iter().map(|&row| Dropped { id: clip(&column.cells[row]), reason: "no image".into() }));
    Ok(Joined { subjects, id_column: column.name.clone(), dropped })
}
