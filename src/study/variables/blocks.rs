//! The user's exchangeability blocks: a column of the table, FSL's `design.grp`, or a bare column as PALM takes it.

use super::columns::Coded;
use super::missing_codes;
use crate::error::{Result, refusal, refuse};
use crate::io::{Folder, Table, TableOptions, is_number};
use crate::notes::Notes;
use crate::study::Subject;
use crate::text::clip;
use serde::{Deserialize, Serialize};

const FILE_SUFFIXES: [&str; 4] = [".grp", ".csv", ".tsv", ".txt"];

/// The value of `test.blocks`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub enum BlockSource {
    #[default]
    None,
    LesionVolume,
    Column(String),
    File(String),
}

impl From<String> for BlockSource {
    fn from(text: String) -> Self {
        match text.as_str() {
            "none" => Self::None,
            "lesion_volume" => Self::LesionVolume,
            _ if FILE_SUFFIXES.iter().any(|suffix| text.to_lowercase().ends_with(suffix)) => Self::File(text),
            _ => Self::Column(text),
        }
    }
}

impl From<BlockSource> for String {
    fn from(source: BlockSource) -> Self {
        match source {
            BlockSource::None => "none".into(),
            BlockSource::LesionVolume => "lesion_volume".into(),
            BlockSource::Column(text) | BlockSource::File(text) => text,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BlockLabels {
    /// The column or file, for messages.
    pub name: String,
    /// Each subject's block; `None` for one that stays in place.
    pub of_subject: Vec<Option<u32>>,
    /// Each subject's row of the table, by which the members of whole blocks correspond.
    pub table_rows: Vec<usize>,
}

fn of_column(table: &Table, name: &str, subjects: &[Subject], notes: &mut Notes) -> Result<Vec<Option<u32>>> {
    let column = table.column(name)?;
    let coded = Coded::categories(column, notes);
    let labels = coded.labels.as_deref().unwrap_or_default();
    // Sites and families are often numbered with gaps, so only words are doubted.
    let words: Vec<String> = labels.iter().filter(|label| !is_number(label)).cloned().collect();
    notes.warnings.extend(missing_codes::warnings_of_labels(&words, &table.name, &column.name));
    let label = |subject: &Subject| {
        let cell = || table.cell_name(column, subject.row);
        let label = coded.values[subject.row].map(|label| Some(label as u32));
        label.ok_or_else(|| {
            refusal!(
                "{}: the subject has no block. Fill in the cell, or leave the subject out with \"input.exclude\".",
                cell()
            )
        })
    };
    subjects.iter().map(label).collect()
}

/// As in randomise, rows marked 0 stay in place.
fn of_file(groups: &Table, rows: usize, subjects: &[Subject]) -> Result<Vec<Option<u32>>> {
    let name = &groups.name;
    let [column] = &groups.columns[..] else {
        refuse!(
            "{name} has {} columns. Blocks are one column of numbers; nested blocks are not read.",
            groups.columns.len()
        );
    };
    if groups.len() != rows {
        refuse!("{name} has {} rows, but the design has {rows}. Give a block for each.", groups.len());
    }
    let numbers = groups.numbers(column)?;
    let label = |subject: &Subject| match numbers[subject.row] {
        Some(0.0) => Ok(None),
        Some(number) if number.fract() == 0.0 && (1.0..1e9).contains(&number) => Ok(Some(number as u32)),
        _ => refuse!("{name}, row {}: a block must be a whole number from 1, or 0 to stay in place.", subject.row + 1),
    };
    subjects.iter().map(label).collect()
}

impl BlockLabels {
    /// `None` unless the source is the user's own.
    pub fn read(
        source: &BlockSource,
        table: Option<&Table>,
        subjects: &[Subject],
        folder: &dyn Folder,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let (file, name, of_subject) = match (source, table) {
            (BlockSource::None | BlockSource::LesionVolume, _) => return Ok(None),
            (BlockSource::Column(name), None) => {
                refuse!("\"blocks\" names the column \"{}\", but there is no table. Add one.", clip(name))
            }
            (BlockSource::Column(name), Some(table)) => {
                (table.name.clone(), format!("\"{}\"", clip(name)), of_column(table, name, subjects, notes)?)
            }
            (BlockSource::File(path), _) => {
                let groups = Table::read(&folder.one(path, "file of blocks")?, TableOptions::default())?;
                let labels = of_file(&groups, table.map_or(subjects.len(), Table::len), subjects)?;
                (groups.name, "the file of blocks".into(), labels)
            }
        };
        let count = of_subject.iter().flatten().collect::<std::collections::HashSet<_>>().len();
        notes
            .chose(&file, format!("Subjects fall in {count} blocks, by {name}"), "You chose it.")
            .set_by("test.blocks");
        Ok(Some(Self { name, of_subject, table_rows: subjects.iter().map(|subject| subject.row).collect() }))
    }
}
