//! Lists with a region on each line: BIDS, FreeSurfer, ITK-SNAP, AAL, MRIcron and spreadsheets.

use super::Numbering;
use crate::io::rows::cells::tidy;
use std::collections::HashSet;

/// This many numbers in a row are a colour.
const COLOUR: usize = 3;
const MOST_COLUMNS: usize = 40;
const LABEL_HEADINGS: [&str; 8] = ["index", "id", "value", "label", "number", "code", "intensity", "no"];

fn whole(cell: &str) -> Option<i64> {
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}

fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_number(cell)
}

/// A line's cells. In `1,Ridge, front part` the space shows that the second comma is the name's own.
fn cells_of(line: &str, separator: u8) -> Vec<String> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.has_headers(false).delimiter(separator).buffer_capacity(256).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    let spaces_all = record.iter().skip(1).all(|cell| cell.starts_with(' '));
    let mut cells: Vec<String> = Vec::new();
    for cell in &record {
        let goes_on = separator == b',' && !spaces_all && cell.starts_with(' ') && is_word(cell.trim());
        match cells.last_mut().filter(|last| goes_on && is_word(last)) {
            Some(last) => *last = format!("{last}, {}", tidy(cell)),
            None => cells.push(tidy(cell).trim_matches('"').to_owned()),
        }
    }
    // CAT12 keeps a whole colour in one cell.
    cells.iter_mut().skip(1).filter(|cell| is_colour(cell)).for_each(String::clear);
    cells
}

fn is_colour(cell: &str) -> bool {
    (COLOUR..=COLOUR + 1).contains(&cell.split(' ').count()) && cell.split(' ').all(is_number)
}

/// Whether a separator sets a label apart from a name, and does not just occur in the name.
fn is_entry(cells: &[String]) -> bool {
    let has_label_inside = |cell: &String| cell.split_once(' ').is_some_and(|(first, _)| whole(first).is_some());
    cells.iter().any(|cell| whole(cell).is_some())
        && cells.iter().any(|cell| is_word(cell))
        && !cells.first().is_some_and(has_label_inside)
}

fn delimited(lines: &[&str]) -> Option<Vec<Vec<String>>> {
    b"\t|;,".iter().find_map(|&separator| {
        let rows: Vec<Vec<String>> = lines.iter().map(|line| cells_of(line, separator)).collect();
        let others = rows.iter().filter(|cells| !is_entry(cells)).count();
        (others < rows.len() && others <= 1 + rows.len() / 10).then_some(rows)
    })
}

fn heading_of(cell: &str) -> String {
    cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

fn most_are(rows: &[Vec<String>], column: usize, test: impl Fn(&str) -> bool) -> bool {
    2 * rows.iter().filter(|cells| cells.get(column).is_some_and(|cell| test(cell))).count() > rows.len()
}

fn name_column(rows: &[Vec<String>], headings: &[String], columns: usize) -> Option<usize> {
    let texts: Vec<usize> = (0..columns).filter(|&column| most_are(rows, column, is_word)).collect();
    let headed = |test: fn(&str) -> bool| {
        texts.iter().copied().find(|&column| headings.get(column).is_some_and(|heading| test(heading)))
    };
    let named = headed(|heading| heading == "name")
        .or_else(|| headed(|heading| heading.ends_with("name")))
        .or_else(|| headed(|heading| ["label", "region", "roi", "structure"].contains(&heading)));
    match texts[..] {
        // AAL puts an abbreviation first: FAG, Precentral_L, 2001.
        [0, 1, ..] if named.is_none() && headings.is_empty() => Some(1),
        _ => named.or(texts.first().copied()),
    }
}

fn of_cells(mut rows: Vec<Vec<String>>) -> Vec<Numbering> {
    let has_headings = !rows[0].iter().any(|cell| whole(cell).is_some());
    let titles = if has_headings { rows.remove(0) } else { Vec::new() };
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0).min(MOST_COLUMNS);
    let mut headings: Vec<String> = titles.iter().map(|title| heading_of(title)).collect();
    // R gives its row names no heading at all.
    let row_names = usize::from(has_headings && rows.iter().all(|cells| cells.len() == titles.len() + 1));
    headings.splice(..0, vec![String::new(); row_names]);
    let Some(name) = name_column(&rows, &headings, columns) else { return Vec::new() };

    let mut numbered: Vec<usize> =
        (0..columns).filter(|&column| most_are(&rows, column, |cell| whole(cell).is_some())).collect();
    let is_headed_label = |column: &usize| {
        headings.get(*column).is_some_and(|heading| LABEL_HEADINGS.iter().any(|word| heading.ends_with(word)))
    };
    let after_name = numbered.iter().filter(|&&column| column > name).count();
    let before_name = numbered.len() - after_name;
    if numbered.iter().any(is_headed_label) {
        numbered.retain(is_headed_label);
    } else if before_name > COLOUR {
        numbered.truncate(1);
    } else if after_name >= COLOUR {
        numbered.truncate(before_name.max(1));
    }
    let numbering = |column: usize| {
        let entries = rows.iter().filter_map(|cells| Some((whole(cells.get(column)?)?, cells.get(name)?.clone())));
        let is_fallback = column > name && !is_headed_label(&column);
        Numbering::new(format!("the numbers in column {}", column + 1), is_fallback, entries)
    };
    numbered.iter().filter_map(|&column| numbering(column)).collect()
}

/// A line's words; what is quoted is one.
fn words_of(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (place, piece) in line.split('"').enumerate() {
        if place % 2 == 1 { words.push(piece) } else { words.extend(piece.split_whitespace()) }
    }
    words
}

/// Numbers that every line has at its start or its end are columns; the words between them are the name.
fn of_words(lines: &[&str]) -> Vec<Numbering> {
    let mut rows: Vec<Vec<&str>> = lines.iter().map(|line| words_of(line)).collect();
    rows.retain(|words| words.iter().any(|word| is_word(word)) && words.iter().any(|word| whole(word).is_some()));
    let starts_with_label = |words: &Vec<&str>| whole(words[0]).is_some();
    if 2 * rows.iter().filter(|words| starts_with_label(words)).count() > rows.len() {
        rows.retain(starts_with_label);
    }
    let leading = rows.iter().map(|words| words.iter().take_while(|word| is_number(word)).count()).min().unwrap_or(0);
    let numbers_at_end = |words: &Vec<&str>| words.iter().rev().take_while(|word| is_number(word)).count();
    // The background's line often lacks the codes.
    let most_trailing = rows.iter().filter(|words| words[0] != "0").map(numbers_at_end).min().unwrap_or(0);
    let split = |trailing: usize| -> Vec<Vec<String>> {
        let cells = |words: &Vec<&str>| {
            let end = words.len() - trailing.min(numbers_at_end(words));
            let name = words[leading..end].join(" ");
            let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
            [owned(&words[..leading]), vec![name], owned(&words[end..])].concat()
        };
        rows.iter().map(cells).collect()
    };
    if rows.is_empty() {
        return Vec::new();
    }
    let stripped = split(most_trailing);
    let names: HashSet<&String> = stripped.iter().map(|cells| &cells[leading]).collect();
    let are_distinct = 10 * names.len() >= 9 * rows.len();
    let are_single_words = names.iter().all(|name| !name.contains(' '));
    // In "Area 44" the number is the name's own; in "Precentral_L 2001" it is a code.
    let kept_in_name = match most_trailing {
        _ if leading == 0 => 0,
        0..COLOUR if !(are_distinct && are_single_words) => most_trailing,
        5.. if !are_distinct => 1,
        _ => 0,
    };
    let mut numberings = of_cells(split(most_trailing - kept_in_name));
    if kept_in_name > 0 && are_distinct {
        numberings.extend(of_cells(stripped).into_iter().filter(|numbering| numbering.is_fallback));
    }
    numberings
}

pub fn numberings(text: &str) -> Vec<Numbering> {
    let lines = text.split(['\n', '\r']).map(str::trim_end);
    let lines: Vec<&str> = lines.filter(|line| !line.is_empty() && !line.trim_start().starts_with('#')).collect();
    match delimited(&lines) {
        Some(rows) if !is_padded(&rows) => of_cells(rows),
        _ => of_words(&lines),
    }
}

/// Whether tabs only pad the columns, so that a name has no fixed place or shares its cell with a colour.
fn is_padded(rows: &[Vec<String>]) -> bool {
    let name_of = |cells: &Vec<String>| cells.iter().position(|cell| is_word(cell));
    let entries = || rows.iter().filter(|cells| is_entry(cells));
    let holds_colour = |cell: &String| cell.split(' ').rev().take_while(|word| is_number(word)).count() >= COLOUR;
    entries().map(name_of).collect::<HashSet<_>>().len() > 1 || entries().all(|cells| cells.iter().any(holds_colour))
}
