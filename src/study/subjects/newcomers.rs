//! Subjects whose scores are to be predicted. Unlike a study they may be few, and their covariates need not vary.

use super::pairing::Wishes;
use super::sources::read_images;
use crate::error::{Result, refuse};
use crate::io::{Folder, Table, TableOptions};
use crate::study::{Cohort, Input, Kind};
use crate::text::list;

impl Cohort {
    /// Every image must have a row if there is a table; rows without an image are passed over. `used` are the columns
    /// that will be read.
    pub fn of_newcomers(input: &Input, used: &[&str], folder: &dyn Folder) -> Result<Self> {
        let mut cohort = Self { images: read_images(input, &[], folder)?.into(), ..Self::default() };
        let everyone = cohort.in_order(None);
        let Some(path) = &input.table else { return Ok(Self { subjects: everyone, ..cohort }) };
        let (sheet, wanted) = (input.sheet.as_deref(), used.first().copied());
        let options = TableOptions { sheet, sheet_key: None, decimal: input.decimal, wanted };
        let table = Table::read(&folder.one(path, "table")?, options)?;
        cohort.notes.include(&table.notes);
        let lenient = Input { kind: Kind::Lesions, skip_unmatched: Some(true), ..input.clone() };
        cohort.subjects = cohort.pair_rows(&table, &lenient, Wishes { used, ..Wishes::default() })?;
        let has_row = |place| cohort.subjects.iter().any(|subject| subject.place == place);
        let without_row: Vec<String> = everyone
            .iter()
            .filter(|subject| !has_row(subject.place))
            .map(|subject| cohort.image_name(subject))
            .collect();
        if !without_row.is_empty() {
            refuse!(
                "No row of {} matches {}. Add their rows, or leave those images out.",
                table.name,
                list(without_row)
            );
        }
        Ok(Self { table: Some(table), ..cohort })
    }
}
