//! From a file's rows to columns: the header, comments, and cells that have no name above them.

use super::{Column, IdName, names_column};
use crate::error::{Result, refuse};
use crate::io::rows::cells::{Decimal, is_missing, is_number};
use crate::io::rows::delimited::{Row, usual_width};
use crate::limits;
use crate::notes::Notes;
use crate::text::{clip, is_digits, list};

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Text { separator: Option<u8> },
    Npm,
    FslDesign,
    Workbook,
}

pub struct LaidOut {
    pub columns: Vec<Column>,
    pub lines: Vec<usize>,
    pub has_header: bool,
}

fn filled(row: &Row) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn begins_with_hash(row: &Row) -> bool {
    row.cells[0].starts_with('#') && !is_missing(&row.cells[0])
}

/// The header's place among the rows, after any titles and comments; `None` if the rows hold only numbers.
pub fn header_row(rows: &[Row], wanted: Option<&str>) -> Option<usize> {
    if rows.iter().flat_map(|row| &row.cells).all(|cell| is_number(cell) || is_missing(cell)) {
        // Positions along a profile may be named by their numbers alone.
        let first: Vec<i64> = rows.first()?.cells.iter().map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
        let counts_up = first.len() > 2 && first.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1));
        return counts_up.then_some(0);
    }
    let usual = usual_width(rows.iter().map(filled)).0;
    let is_title = |row: &Row| row.cells[0].starts_with("sep=") || (filled(row) == 1 && usual > 1);
    let names_wanted = |row: &Row| wanted.is_some_and(|name| row.cells.iter().any(|cell| names_column(cell, name)));
    let is_comment = |row: &Row| begins_with_hash(row) && row.cells[0].len() > 1;
    let is_wide = |row: &Row| !is_title(row) && !is_comment(row) && filled(row) + 1 >= usual;
    let top = || rows.iter().take(50);
    let named = top().position(|row| !is_title(row) && names_wanted(row));
    // One name above row names and one column is no title.
    let lone_name = || top().position(|row| usual == 2 && names_wanted(row));
    Some(named.or_else(lone_name).or_else(|| rows.iter().position(is_wide)).unwrap_or(0))
}

/// In NPM's files any row that begins with `#` is a comment. Elsewhere it is one unless most rows begin so, as
/// identifiers such as `#12` do. A workbook's cell is never commented out.
fn without_comments<'a>(rows: &'a [Row], source: Source, name: &str, notes: &mut Notes) -> Vec<&'a Row> {
    let are_few = 2 * rows.iter().filter(|row| begins_with_hash(row)).count() < rows.len();
    let is_note = |row: &Row| row.cells.len() == 1 && row.cells[0].starts_with("# ");
    let is_comment = |row: &&Row| match source {
        Source::Npm => begins_with_hash(row),
        Source::Text { .. } => is_note(row) || (are_few && begins_with_hash(row)),
        Source::Workbook | Source::FslDesign => is_note(row),
    };
    let (comments, data): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(is_comment);
    if !comments.is_empty() {
        let lines = list(comments.iter().map(|row| row.line.to_string()));
        notes.chose(name, format!("These rows are skipped as comments: {lines}"), "They begin with #.");
    }
    if source != Source::Npm && comments.iter().any(|row| !is_note(row)) {
        notes.warn(format!(
            "{name}: rows that begin with # were skipped as comments. If they are subjects, remove the #."
        ));
    }
    data
}

fn column_at(data: &[&Row], index: usize, given: &str) -> Column {
    let name = given.trim_start_matches('*').trim();
    let has_stored = data.iter().any(|row| !row.stored.is_empty());
    let stored = data.iter().filter(|_| has_stored).map(|row| row.stored.get(index).copied().flatten());
    Column {
        name: if given.is_empty() { format!("column{}", index + 1) } else { name.to_owned() },
        cells: data.iter().map(|row| row.cells.get(index).cloned().unwrap_or_default()).collect(),
        stored: stored.collect(),
        starred: given.starts_with('*'),
        names_images: false,
    }
}

/// What a header with one name fewer than the rows have cells leaves out.
#[derive(PartialEq)]
enum Unnamed {
    /// R's `write.table` gives its row names no name.
    First,
    /// The first name fits the first column, so the extra cells come later.
    Later,
    Unclear,
}

fn which_is_unnamed(names: &[String], data: &[&Row], source: Source, wanted: Option<&str>) -> Unnamed {
    let first = column_at(data, 0, "");
    let second = column_at(data, 1, "");
    let heads_identifiers = IdName::of(&names[0], true) != IdName::No;
    if !first.is_unique() || (heads_identifiers && !first.is_numeric()) {
        return Unnamed::Later;
    }
    if heads_identifiers {
        return if second.is_unique() && !second.is_numeric() { Unnamed::First } else { Unnamed::Later };
    }
    if !first.is_numeric() && wanted.is_some_and(|wanted| names_column(&names[0], wanted)) {
        return Unnamed::First;
    }
    // An unquoted decimal comma in every row makes one more cell too.
    let could_be_decimals =
        |index: usize| data.iter().all(|row| row.cells.get(index).is_some_and(|cell| is_digits(cell)));
    let has_points =
        || data.iter().flat_map(|row| &row.cells).any(|cell| Decimal::proved_by(cell) == Some(Decimal::Point));
    let by_commas = source == Source::Text { separator: Some(b',') };
    let may_be_split = by_commas && (1..=names.len()).any(could_be_decimals) && !has_points();
    match source {
        Source::Workbook if !column_at(data, names.len(), "").is_numeric() => Unnamed::Later,
        Source::Workbook => Unnamed::Unclear,
        _ if may_be_split || (first.is_numeric() && !first.filled().all(is_digits)) => Unnamed::Unclear,
        _ => Unnamed::First,
    }
}

/// Gives every column of the data a place among the names, or refuses.
fn widen_header(
    names: &mut Vec<String>,
    data: &[&Row],
    source: Source,
    name: &str,
    wanted: Option<&str>,
    notes: &mut Notes,
) -> Result<()> {
    let Some(wider) = data.iter().find(|row| row.cells.len() > names.len()) else { return Ok(()) };
    let all_one_wider = data.iter().all(|row| row.written == names.len() + 1);
    let unnamed = if all_one_wider { which_is_unnamed(names, data, source, wanted) } else { Unnamed::Later };
    let first_name = clip(&names[0]);
    match unnamed {
        Unnamed::First => {
            let choice = format!("The first column holds row names, and \"{first_name}\" names the second");
            notes.warn(format!("{name} has one column name too few. {choice}. If that is wrong, name every column."));
            notes.chose(name, choice, "The header is one cell short, as R writes it.");
            names.insert(0, String::new());
        }
        Unnamed::Unclear => refuse!(
            "{name} has {} cells in each row under {} column names, so \"{first_name}\" could name the first column or the second. Name every column, and quote cells that hold the separator (such as decimal commas).",
            wider.cells.len(),
            names.len()
        ),
        // In a workbook a cell cannot slip into the wrong column, so notes beside the table do no harm.
        Unnamed::Later if source == Source::Workbook => {
            if all_one_wider {
                notes.warn(format!(
                    "{name}: the last column has no name. Check that each name stands above its own column."
                ));
            }
            let widest = data.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            names.resize(widest.min(names.len() + 100), String::new());
        }
        Unnamed::Later => refuse!(
            "{name}, row {}: {} cells under {} column names. Name every column, and quote cells that hold the separator (such as decimal commas).",
            wider.line,
            wider.cells.len(),
            names.len()
        ),
    }
    Ok(())
}

pub fn lay_out(rows: &[Row], source: Source, name: &str, wanted: Option<&str>, notes: &mut Notes) -> Result<LaidOut> {
    let header = header_row(rows, wanted);
    let mut names = match (header, usual_width(rows.iter().map(|row| row.cells.len())).0) {
        (Some(header), _) => rows[header].cells.clone(),
        (None, 1) => vec![wanted.unwrap_or("score").to_owned()],
        (None, width) => vec![String::new(); width],
    };
    match header {
        Some(header) if header > 0 && source != Source::Npm => {
            notes.chose(
                name,
                format!("Row {} names the columns", rows[header].line),
                "The rows above it are titles or comments.",
            );
        }
        None => _ = notes.chose(name, "The first row is data, not names", "The file holds only numbers."),
        Some(_) => {}
    }
    let data = without_comments(&rows[header.map_or(0, |header| header + 1)..], source, name, notes);
    if data.is_empty() {
        refuse!("{name} has no rows of data. It needs a row of column names, then a row for each subject.");
    }
    if header.is_some() {
        widen_header(&mut names, &data, source, name, wanted, notes)?;
    } else if let Some(row) = data.iter().find(|row| row.cells.len() > names.len()) {
        refuse!(
            "{name}, row {}: {} cells where most rows have {}. Correct that row.",
            row.line,
            row.cells.len(),
            names.len()
        );
    }
    if data.len().saturating_mul(names.len()) > limits::TABLE_CELLS {
        refuse!(
            "{name} is too large: the limit is {} cells. Keep only the subjects of this study.",
            limits::TABLE_CELLS
        );
    }
    let is_margin = |index: usize| {
        names[index].is_empty() && data.iter().all(|row| row.cells.get(index).is_none_or(String::is_empty))
    };
    let columns =
        (0..names.len()).filter(|&index| !is_margin(index)).map(|index| column_at(&data, index, &names[index]));
    Ok(LaidOut {
        columns: columns.collect(),
        lines: data.iter().map(|row| row.line).collect(),
        has_header: header.is_some(),
    })
}
