//! Which sheet of a workbook holds the table.

use super::{TableOptions, names_column};
use crate::error::{Result, refusal, refuse};
use crate::io::rows::workbook::Worksheet;
use crate::message::Message;
use crate::notes::Notes;
use crate::text::{clip, composed, list};

/// The name that NiiStat reads, or the one that it used to. That one is also what Excel calls a copy of `Data`.
pub fn is_niistat(sheet: &str) -> bool {
    sheet == "NiiStat" || sheet == "Data (2)"
}

/// Whether a sheet names the column near its top, with rows beneath.
fn has_column(sheet: &Worksheet, wanted: &str) -> bool {
    let mut with_rows_beneath = sheet.rows.iter().take(sheet.rows.len().saturating_sub(3).min(50));
    with_rows_beneath.any(|row| row.cells.iter().any(|cell| names_column(cell, wanted)))
}

fn same_cells(a: &Worksheet, b: &Worksheet) -> bool {
    a.rows.iter().map(|row| &row.cells).eq(b.rows.iter().map(|row| &row.cells))
}

/// The sheet's place, and the reason for taking it.
fn find(sheets: &[Worksheet], name: &str, options: TableOptions, key: &str) -> Result<(usize, String)> {
    let names = |places: &[usize]| list(places.iter().map(|&place| &sheets[place].name));
    let all: Vec<usize> = (0..sheets.len()).collect();
    let set_the_sheet = || Message::from(" Set ").then(Message::setting(key));
    let choose_one = || set_the_sheet().then(format!(" to one of: {}.", names(&all)));
    if sheets.is_empty() {
        refuse!("{name} is empty. Add a table with a row for each subject.");
    }
    if let Some(chosen) = options.sheet {
        let Some(place) = sheets.iter().position(|sheet| composed(&sheet.name).eq_ignore_ascii_case(&composed(chosen)))
        else {
            return Err(refusal!("{name} has no sheet \"{}\" with data.", clip(chosen)).then(choose_one()));
        };
        return Ok((place, "You chose it.".into()));
    }
    let (hidden, visible): (Vec<usize>, Vec<usize>) = all.iter().partition(|&&place| sheets[place].hidden);
    let unread =
        if hidden.is_empty() { String::new() } else { format!(" Hidden, and not read unasked: {}.", names(&hidden)) };
    let has_wanted = |place: &usize| options.wanted.is_none_or(|wanted| has_column(&sheets[*place], wanted));
    let holding: Vec<usize> = visible.iter().copied().filter(has_wanted).collect();
    let niistat = holding.iter().find(|&&place| sheets[place].name == "NiiStat");
    let column = clip(options.wanted.unwrap_or_default());
    let (place, reason) = match (&visible[..], &holding[..], niistat) {
        (&[only], _, _) if hidden.is_empty() => (only, "It is the only one with data.".into()),
        (_, &[only], _) if options.wanted.is_none() => (only, "It is the only visible one with data.".into()),
        (_, &[only], _) => (only, format!("No other visible sheet has the column \"{column}\".")),
        (_, _, Some(&place)) => (place, format!("NiiStat reads the sheet of this name, among {}.", names(&holding))),
        (_, [first, copies @ ..], _) if copies.iter().all(|&copy| same_cells(&sheets[*first], &sheets[copy])) => {
            (*first, format!("{} hold the same cells.", names(&holding)))
        }
        (_, [], _) => {
            let wanted = options.wanted.map_or("data".into(), |_| format!("a column \"{column}\""));
            return Err(refusal!("No visible sheet of {name} has {wanted}.{unread}").then(choose_one()));
        }
        _ => {
            let doubt = refusal!("{name} has several sheets that could hold the scores: {}.", names(&holding));
            return Err(doubt.then(set_the_sheet()).then(" to the right one."));
        }
    };
    Ok((place, reason + &unread))
}

pub fn choose<'a>(
    sheets: &'a [Worksheet],
    name: &str,
    options: TableOptions,
    notes: &mut Notes,
) -> Result<&'a Worksheet> {
    let key = options.sheet_key.unwrap_or("sheet");
    let (place, reason) = find(sheets, name, options, key)?;
    let sheet = &sheets[place];
    notes.chose(name, format!("The sheet \"{}\" is read", clip(&sheet.name)), reason).set_by(&format!("input.{key}"));
    Ok(sheet)
}
