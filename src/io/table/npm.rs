//! NPM's `.val` design files.

use crate::io::rows::delimited::Row;
use crate::notes::Notes;
use crate::text::clip;

pub fn is_design(rows: &[Row], name: &str) -> bool {
    name.to_lowercase().ends_with(".val") || rows.first().is_some_and(|row| row.cells[0].starts_with("#Version"))
}

/// NPM keeps settings in its design file. Ours come from the analysis, so say when the two could differ.
pub fn warn_of_differences(rows: &[Row], name: &str, notes: &mut Notes) {
    for (theirs, ours) in [("#Covary Volume", "lesion_volume"), ("#CritPct", "min_subjects")] {
        let value = rows.iter().find(|row| row.cells[0] == theirs).and_then(|row| row.cells.get(1));
        if let Some(value) = value.filter(|value| *value != "0") {
            let value = clip(value);
            notes.warn(format!(
                "{name} sets {theirs} to {value}, which is not applied: \"{ours}\" in the analysis decides."
            ));
        }
    }
    if is_design(rows, name) && rows.iter().flat_map(|row| &row.cells).any(|cell| cell == "-") {
        notes.warn(format!("{name}: a lone dash is read as missing, where NPM reads it as 0."));
    }
}
