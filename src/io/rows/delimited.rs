//! Text tables: finds the encoding and the separator, and splits the rows.

use super::cells::{Decimal, is_missing, tidy};
use crate::error::{Result, refusal, refuse};
use crate::limits;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::collections::HashMap;

/// A row that is not empty, without its empty cells at the end.
#[derive(Clone, Debug)]
pub struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    pub cells: Vec<String>,
    /// The number in each cell that its file stores as one. Empty for text.
    pub stored: Vec<Option<f64>>,
    /// The number of cells with the empty ones at the end.
    pub written: usize,
}

impl Row {
    pub fn new<T: AsRef<str>>(line: usize, cells: impl IntoIterator<Item = T>) -> Option<Self> {
        let mut cells: Vec<_> = cells.into_iter().map(|cell| tidy(cell.as_ref())).collect();
        let written = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self { line, cells, stored: Vec::new(), written })
    }
}

/// A line's words, of which one in quotation marks may hold spaces.
pub(in crate::io) fn words_of(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = line.trim();
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let (word, after) = quoted.or_else(|| rest.split_once(char::is_whitespace)).unwrap_or((rest, ""));
        words.push(word);
        rest = after.trim_start();
    }
    words
}

/// The most common width and how many have it; the wider on a tie.
pub(in crate::io) fn usual_width(widths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = HashMap::new();
    widths.for_each(|width| *counts.entry(width).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((0, 0))
}

/// The text with Unix line ends.
pub fn decode(bytes: &[u8], name: &str) -> Result<String> {
    let zeros = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros(1) > bytes.len().min(400) / 4 => UTF_16LE,
        None if zeros(0) > bytes.len().min(400) / 4 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let (text, _, malformed) = encoding.decode(bytes);
    let text = text.trim_end_matches(['\0', '\x1a']);
    if malformed || text.contains('\0') {
        refuse!("{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV (UTF-8) or xlsx.");
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub(in crate::io) fn records(text: &str, separator: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
        .into_records()
}

/// `None` for a single column, or for columns set off by spaces.
fn separator(text: &str) -> Option<u8> {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = lines.next()?;
    if let [declared] = first.trim_matches('"').strip_prefix("sep=").unwrap_or_default().as_bytes() {
        return Some(*declared);
    }
    let lone_number = |line: &str| Decimal::Comma.parse(line).is_some() || is_missing(line);
    if (lone_number(first) || !first.contains([',', ';', '\t'])) && lines.all(lone_number) {
        return None;
    }
    // Commas come last: they also serve as decimal marks between the other separators.
    b"\t;|,".iter().copied().find(|&separator| {
        let filled = records(text, separator)
            .flatten()
            .filter(|record| !record.as_slice().trim().starts_with('#') && !record.as_slice().trim().is_empty());
        let widths: Vec<_> = filled.take(200).map(|record| record.len()).collect();
        2 * widths.iter().filter(|&&width| width > 1).count() > widths.len()
    })
}

/// The rows, and the separator that was found.
pub(in crate::io) fn rows(text: &str, name: &str) -> Result<(Vec<Row>, Option<u8>)> {
    let separator = separator(text);
    let boundaries = text.bytes().filter(|&byte| byte == b'\n' || byte == separator.unwrap_or(b' ')).count();
    if boundaries > limits::TABLE_CELLS {
        refuse!(
            "{name} is too large: the limit is {} cells. Keep only the rows and columns that the analysis needs.",
            limits::TABLE_CELLS
        );
    }
    let Some(byte) = separator else {
        let lines = || text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
        let spaced = usual_width(lines().map(|(_, line)| words_of(line).len())).0 > 1;
        let split = |(index, line): (usize, &str)| {
            Row::new(index + 1, if spaced { words_of(line) } else { vec![line.trim_matches('"')] })
        };
        return Ok((lines().filter_map(split).collect(), None));
    };
    let mut rows = Vec::new();
    for record in records(text, byte) {
        let record =
            record.map_err(|error| refusal!("{name} cannot be read as a table ({error}). Save it as CSV or xlsx."))?;
        // A record's position is that of the blank lines before it.
        let (line, at) =
            record.position().map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
        let line = line + text.bytes().skip(at).take_while(|&byte| byte == b'\n').count();
        if record.as_slice().contains('\n') && text.matches('"').count() % 2 == 1 {
            refuse!("{name}, row {line}: a quotation mark is never closed. Remove it or close it.");
        }
        // A space after the separator hides a cell's quotation marks from the parser.
        let cells = record.iter().map(|cell| {
            cell.trim_start().strip_prefix('"').and_then(|rest| rest.trim_end().strip_suffix('"')).unwrap_or(cell)
        });
        rows.extend(Row::new(line, cells));
    }
    Ok((rows, separator))
}
