//! An atlas's list of names: a label and a name on each line.

use super::File;
use super::cells::tidy;
use super::delimited::decode;
use crate::error::{Result, refuse};
use crate::limits;
use std::collections::BTreeMap;

pub fn label_names(file: &File) -> Result<BTreeMap<i64, String>> {
    let entry = |line: &str| {
        let delimited = line.contains(['\t', ',', ';']);
        let cells: Vec<String> = line
            .split(|c| if delimited { "\t,;".contains(c) } else { c == ' ' })
            .map(|cell| tidy(cell).trim_matches('"').into())
            .collect();
        let is_word = |cell: &&String| !cell.is_empty() && cell.parse::<f64>().is_err();
        // Numbers after the name are colours or codes.
        let words: Vec<&str> = cells
            .iter()
            .skip_while(|cell| !is_word(cell))
            .take_while(is_word)
            .take(if delimited { 1 } else { 12 })
            .map(String::as_str)
            .collect();
        let label = cells.iter().find_map(|cell| cell.parse().ok())?;
        (!words.is_empty() && !line.starts_with('#')).then(|| (label, words.join(" ")))
    };
    let names: BTreeMap<_, _> =
        decode(&file.bytes(limits::ANALYSIS_BYTES)?, &file.name)?.lines().filter_map(entry).collect();
    if names.is_empty() {
        refuse!("{} lists no region names. Give a text file with a label and a name on each line.", file.name);
    }
    Ok(names)
}
