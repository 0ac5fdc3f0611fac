//! One column of a table, and what its name and its cells suggest that it is.

use crate::io::rows::cells::{is_missing, is_number};
use std::collections::HashSet;

#[derive(Clone, Debug, Default)]
pub struct Column {
    pub name: String,
    pub cells: Vec<String>,
    /// The number in each cell that a workbook stores as one. Empty for a text file.
    pub stored: Vec<Option<f64>>,
    /// NiiStat marks a covariate with `*` before its name.
    pub starred: bool,
    /// The first column of a NiiStat or NPM design names the images, whatever it is called.
    pub names_images: bool,
}

/// How strongly a column's name says that it identifies the subjects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum IdName {
    No,
    /// Such as `record_id`, which may as well be a database's own key.
    Likely,
    /// Such as `participant_id`.
    Plain,
}

const PLAIN: &str =
    "id participant participantid subject subjectid sub patient patientid imagename image file filename registrycode";
/// Each is a name on its own, and with `id`, `code` or `number` after it.
const PERSONS: &str =
    "participant participants subject subjects subj sub patient patients pat pt case record proband vp";
const SUFFIXES: &str = "id ids code no nr num number label";
const OTHERS: &str = "ids pid sid uid rid ptid eid mrn studyid scanid identifier pseudonym";
/// These may hold a measurement too, such as a lesion's volume, so they count only above text.
const FILES: &str = "scan mask lesion image file path nifti filepath filename code";

fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

impl IdName {
    pub fn of(name: &str, holds_text: bool) -> Self {
        let lower = name.to_lowercase();
        let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let joined = words.concat();
        let last = words.last().copied().unwrap_or_default();
        let is_person =
            |person: &str| joined.strip_prefix(person).is_some_and(|rest| rest.is_empty() || among(SUFFIXES, rest));
        let ends_in_capital_id = name.strip_suffix("ID").or(name.strip_suffix("Id"));
        let is_camel_case = ends_in_capital_id.is_some_and(|start| start.ends_with(char::is_lowercase));
        let has_id_word = last == "id" || words.first() == Some(&"id") || is_camel_case;
        if among(PLAIN, &joined) {
            Self::Plain
        } else if has_id_word
            || among(OTHERS, &joined)
            || PERSONS.split(' ').any(is_person)
            || (holds_text && among(FILES, last))
        {
            Self::Likely
        } else {
            Self::No
        }
    }
}

impl Column {
    pub fn of_numbers(name: String, numbers: Vec<Option<f64>>) -> Self {
        let cells = numbers.iter().map(|number| number.map(|number| number.to_string()).unwrap_or_default()).collect();
        Self { name, cells, stored: numbers, ..Self::default() }
    }

    pub fn part(&self, rows: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            cells: rows.iter().map(|&row| self.cells[row].clone()).collect(),
            stored: rows.iter().filter_map(|&row| self.stored.get(row).copied()).collect(),
            ..*self
        }
    }

    pub fn empty_cell(&mut self, row: usize) {
        self.cells[row].clear();
        if let Some(stored) = self.stored.get_mut(row) {
            *stored = None;
        }
    }

    /// The cells that are not missing.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !is_missing(cell))
    }

    /// How many cells are numbers, and how many are other text.
    pub fn numbers_and_words(&self) -> (usize, usize) {
        let numbers = self.filled().filter(|cell| is_number(cell)).count();
        (numbers, self.filled().count() - numbers)
    }

    pub fn is_numeric(&self) -> bool {
        let (numbers, words) = self.numbers_and_words();
        numbers > words
    }

    pub fn distinct(&self) -> usize {
        self.filled().collect::<HashSet<_>>().len()
    }

    /// Whether every row has a value of its own.
    pub fn is_unique(&self) -> bool {
        self.distinct() == self.cells.len()
    }

    /// Whether it has far fewer values than rows, as a group or a site has.
    pub fn is_grouping(&self) -> bool {
        2 * self.distinct() < self.filled().count()
    }

    /// Whether it only counts the rows, from 0 or from 1.
    pub fn counts_rows(&self) -> bool {
        [0_usize, 1].into_iter().any(|first| self.cells.iter().zip(first..).all(|(cell, row)| *cell == row.to_string()))
    }

    pub fn id_name(&self) -> IdName {
        let is_file_name =
            |cell: &str| [".nii", ".nii.gz", ".voi", ".hdr", ".img"].iter().any(|end| cell.ends_with(end));
        let holds_text = self.filled().next().is_some_and(|cell| !is_number(cell));
        if self.names_images || (holds_text && self.filled().all(is_file_name)) {
            return IdName::Plain;
        }
        IdName::of(&self.name, holds_text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_are_told_from_measurements_by_name() {
        for name in
            ["record_id", "Study ID", "SubjID", "patNr", "hospitalId", "PTID", "case", "subject.code", "ID patient"]
        {
            assert_eq!(IdName::of(name, false), IdName::Likely, "{name}");
        }
        for name in ["test_order", "valid", "COVID", "patient_age", "lesion", "scan", "No", "subtest", "fluid"] {
            assert_eq!(IdName::of(name, false), IdName::No, "{name}");
        }
    }
}
