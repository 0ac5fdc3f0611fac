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

/// The column whose cells match the most file names, most closely.
fn best_id_column<'a>(table: &'a Table, index: &FileIndex, used: &[&str]) -> Result<Option<(&'a Column, Matching)>> {
    let candidates = table.columns.iter().take(200).filter(|column| !used.contains(&column.name.as_str()));
    let mut tried: Vec<_> = candidates.map(|column| (column, index.find(&column.cells))).collect();
    let rank = |(column, matching): &(&Column, Matching)| {
        let matched = matching.files.iter().flatten().count()
            + matching.ambiguous.iter().map(|(rows, _)| rows.len()).sum::<usize>();
        // Row numbers would match numbered files too, so a column that is named as an identifier comes first.
        (
            matched > 0 && is_id_name(&column.name),
            !column.name.starts_with("column") && matched > 0,
            matched,
            usize::MAX - matching.looseness,
        )
    };
    tried.sort_by_key(|entry| std::cmp::Reverse(rank(entry)));
    if let [best, second, ..] = &tried[..]
        && rank(best) == rank(second)
        && best.1.files != second.1.files
    {
        refuse!(
            "{}: columns \"{}\" and \"{}\" both match the image names, differently. Set \"id_column\".",
            table.name,
            best.0.name,
            second.0.name
        );
    }
    Ok(tried.into_iter().next().filter(|best| rank(best).2 > 0))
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
            "{} has no identifiers that match the image names (such as {}). Add a column of them, or confirm that its rows are in the natural order of the file names by setting \"pair_by_order\".",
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
