//! Exchangeability blocks: which rows a shuffle may swap (Winkler et al. 2014).

use crate::error::{Result, refuse};
use crate::study::{BlockLabels, BlockSource, Design};
use crate::voxelwise::TestSettings;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Blocks of lesion volume have at least this many subjects. Smaller ones hold the level no better.
const VOLUME_BLOCK: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum BlockShuffle {
    /// Each block's rows among themselves.
    #[default]
    Within,
    /// Blocks as they are: the j-th row of one goes to the j-th of another.
    Whole,
    Both,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Blocks {
    /// Each block's rows. A row that is in none stays in place.
    pub members: Vec<Vec<u32>>,
    pub rows: usize,
    pub shuffle: BlockShuffle,
}

/// The blocks of all who have any of several scores, whose shuffles each score follows.
#[derive(Clone, Debug, PartialEq)]
pub struct Shared {
    pub blocks: Blocks,
    /// `None` if the score's own blocks for the error check differ from everyone's.
    pub blocks_for_checking: Option<Blocks>,
    /// The rows among those of this score's subjects, ascending.
    pub rows: Vec<u32>,
}

impl Blocks {
    /// One block: any row may go anywhere.
    pub fn free(rows: usize) -> Self {
        Self { members: vec![(0..rows as u32).collect()], rows, shuffle: BlockShuffle::Within }
    }

    fn of_labels(labels: &[Option<u32>], table_rows: &[usize], shuffle: BlockShuffle) -> Self {
        let mut by_label = BTreeMap::<u32, Vec<u32>>::new();
        for (row, label) in (0..).zip(labels) {
            label.iter().for_each(|&label| by_label.entry(label).or_default().push(row));
        }
        let mut members: Vec<Vec<u32>> = by_label.into_values().collect();
        // Within a block the order is of no account, and must not depend on that of the table.
        if shuffle == BlockShuffle::Whole {
            members.iter_mut().for_each(|rows| rows.sort_by_key(|&row| table_rows.get(row as usize)));
        }
        Self { members, rows: labels.len(), shuffle }
    }

    /// Cuts each block of n subjects, in order of lesion volume, into ⌊n/10⌋ that are as equal as can be.
    pub fn cut_by_volume(&self, volumes: &[f64]) -> Self {
        if self.shuffle != BlockShuffle::Within {
            return self.clone();
        }
        let mut members = Vec::new();
        for mut rows in self.members.clone() {
            rows.sort_by(|&a, &b| volumes[a as usize].total_cmp(&volumes[b as usize]).then(a.cmp(&b)));
            for parts_left in (1..=(rows.len() / VOLUME_BLOCK).max(1)).rev() {
                let mut part: Vec<u32> = rows.drain(..rows.len().div_ceil(parts_left)).collect();
                part.sort_unstable();
                members.push(part);
            }
        }
        Self { members, ..*self }
    }

    /// Whether these blocks, with only `rows` left in them, are `blocks`, which number those rows from 0.
    pub fn restrict_to(&self, rows: &[u32], blocks: &Self) -> bool {
        if self.shuffle != BlockShuffle::Within && rows.len() < self.rows {
            return false;
        }
        let renumbered = |members: &Vec<u32>| -> Vec<u32> {
            members.iter().filter_map(|row| Some(rows.binary_search(row).ok()? as u32)).collect()
        };
        let restricted: BTreeSet<Vec<u32>> =
            self.members.iter().map(renumbered).filter(|rows| !rows.is_empty()).collect();
        restricted == blocks.members.iter().cloned().collect()
    }

    /// Those of the error check, which follow lesion volume whenever that is controlled for.
    pub fn for_checking(&self, volumes: &[f64], settings: &TestSettings) -> Self {
        let has_no_blocks = settings.blocks.as_ref().is_none_or(|source| *source == BlockSource::None);
        if settings.controls_volume() && has_no_blocks { self.cut_by_volume(volumes) } else { self.clone() }
    }

    /// The user's own blocks, of subjects or of pairs. `flips` says that shuffles change signs and move nothing.
    pub fn of_design(design: &Design, rows: usize, settings: &TestSettings, flips: bool) -> Result<Self> {
        let shuffle = settings.block_shuffle.unwrap_or_default();
        let Some(labels) = &design.blocks else { return Ok(Self::free(rows)) };
        if flips && shuffle == BlockShuffle::Within {
            return Ok(Self::free(rows));
        }
        let blocks = Self::of_labels(&labels_of_rows(design, labels)?, &labels.table_rows, shuffle);
        let name = &labels.name;
        let sizes = || blocks.members.iter().map(Vec::len);
        if shuffle != BlockShuffle::Within && !flips && sizes().min() != sizes().max() {
            refuse!(
                "The blocks of {name} have from {} to {} rows, and only blocks of one size can change places. Complete or remove the short ones, or set \"block_shuffle\" to \"within\".",
                sizes().min().unwrap_or(0),
                sizes().max().unwrap_or(0)
            );
        }
        let tested = design.tested();
        let varies_in = |rows: &Vec<u32>| {
            tested.iter().any(|column| rows.iter().any(|&row| column[row as usize] != column[rows[0] as usize]))
        };
        if shuffle == BlockShuffle::Within && !design.values.is_empty() && !blocks.members.iter().any(varies_in) {
            refuse!(
                "\"{}\" is constant within every block of {name}, so shuffles within them change nothing. Set \"block_shuffle\" to \"whole\", or choose other \"blocks\".",
                design.name
            );
        }
        Ok(blocks)
    }

    /// The blocks of a lesion study. The user's own are cut by volume too where that is controlled for.
    pub fn of_lesions(design: &Design, volumes: &[f64], settings: &TestSettings) -> Result<Self> {
        let of_user = Self::of_design(design, volumes.len(), settings, false)?;
        let is_mixed = |rows: &Vec<u32>, of_subject: &[u32]| {
            rows.iter().any(|&row| of_subject[row as usize] != of_subject[rows[0] as usize])
        };
        if let Some(groups) = design.interaction.as_ref().filter(|_| of_user.shuffle == BlockShuffle::Within)
            && !of_user.members.iter().any(|rows| is_mixed(rows, &groups.of_subject))
        {
            refuse!(
                "\"{}\" is constant within every block, and an interaction shuffles its labels. Choose other \"blocks\".",
                groups.name
            );
        }
        let by_volume = match settings.blocks.as_ref().unwrap_or(&BlockSource::None) {
            BlockSource::None => false,
            BlockSource::LesionVolume => true,
            BlockSource::Column(_) | BlockSource::File(_) => settings.controls_volume(),
        };
        Ok(if by_volume { of_user.cut_by_volume(volumes) } else { of_user })
    }
}

/// The rows of a paired test are its pairs.
fn labels_of_rows(design: &Design, labels: &BlockLabels) -> Result<Vec<Option<u32>>> {
    let of_subject = &labels.of_subject;
    if design.pairs.is_empty() {
        return Ok(of_subject.clone());
    }
    if design.pairs.iter().any(|&(earlier, later)| of_subject[earlier] != of_subject[later]) {
        refuse!("The two rows of a pair lie in different blocks of {}. Give each pair one block.", labels.name);
    }
    Ok(design.pairs.iter().map(|&(earlier, _)| of_subject[earlier]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn volume_blocks_are_consecutive_and_as_equal_as_can_be() {
        let cut =
            |n: usize| Blocks::free(n).cut_by_volume(&(0..n).rev().map(|size| (size / 2) as f64).collect::<Vec<_>>());
        assert_eq!(cut(19), Blocks::free(19));
        assert_eq!(cut(32).members.iter().map(Vec::len).collect::<Vec<_>>(), [11, 11, 10]);
        // Subjects 20 and 21 tie, and the earlier counts as the smaller.
        assert_eq!(cut(32).members[0], [20].into_iter().chain(22..32).collect::<Vec<_>>());
    }
}
