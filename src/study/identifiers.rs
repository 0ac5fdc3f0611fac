//! Matching a table's identifiers to file names.
//!
//! Matches are tried from strict to loose, and always on whole words and whole numbers, so `sub-1` never matches
//! `sub-10`. Where two would do equally well, neither is taken.

use crate::text::{base_name, digit_runs, is_digits};
use std::collections::HashMap;

pub fn without_suffix(name: &str) -> &str {
    let strip = |name: &'_ str, suffix: &str| {
        let at = name.len().checked_sub(suffix.len())?;
        name.get(at..)?.eq_ignore_ascii_case(suffix).then_some(at)
    };
    let name = &name[..strip(name, ".gz").unwrap_or(name.len())];
    &name
        [..[".nii", ".hdr", ".img", ".voi", ".mat"].iter().find_map(|suffix| strip(name, suffix)).unwrap_or(name.len())]
}

/// The words of a name, each as its runs of letters and digits, in lower case and without leading zeros.
fn words(name: &str) -> Vec<Vec<String>> {
    let run = |run: &str| if is_digits(run) { format!("0{}", run.trim_start_matches('0')) } else { run.to_lowercase() };
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(|word| digit_runs(word).map(run).collect())
        .collect()
}

fn key(words: &[Vec<String>]) -> String {
    words.concat().join(" ")
}

/// What is left of an identifier once case, punctuation, leading zeros and an image suffix are ignored.
pub fn canonical(identifier: &str) -> String {
    key(&words(without_suffix(identifier)))
}

const TIERS: usize = 7;

/// The forms of a file's path that an identifier may equal at one tier.
fn file_keys(path: &str, tier: usize) -> Vec<String> {
    let stem = without_suffix(base_name(path));
    let parts = words(stem);
    let folders = || path.rsplit('/').skip(1);
    let first_number = |name: &str| words(name).concat().into_iter().find(|run| is_digits(run));
    match tier {
        0 => without_suffix(path)
            .match_indices('/')
            .map(|(at, _)| &without_suffix(path)[at + 1..])
            .chain([without_suffix(path)])
            .map(str::to_owned)
            .collect(),
        1 => vec![stem.to_owned()],
        2 => vec![key(&parts)],
        // The name goes on after the identifier, as in BIDS.
        3 => (1..parts.len()).map(|end| key(&parts[..end])).collect(),
        // The name begins before it. A bare number must be the name's first, or `2` would match `sub-1_ses-2`.
        4 => {
            let spans =
                (1..parts.len().min(12)).flat_map(|start| (start + 1..=parts.len().min(12)).map(move |end| start..end));
            spans.map(|span| key(&parts[span])).filter(|key| !is_digits(key)).chain(first_number(stem)).collect()
        }
        5 => folders().map(|folder| key(&words(folder))).collect(),
        _ => folders().take(2).filter(|folder| folder.starts_with("sub-")).filter_map(first_number).collect(),
    }
}

fn identifier_key(identifier: &str, tier: usize) -> String {
    // pandas writes whole numbers as 101.0 in a column that has a gap.
    let identifier = identifier.strip_suffix(".0").filter(|whole| is_digits(whole)).unwrap_or(identifier);
    match tier {
        0 => without_suffix(identifier).replace('\\', "/"),
        1 => without_suffix(base_name(identifier)).to_owned(),
        _ => canonical(base_name(identifier)),
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Matching {
    /// Each identifier's file.
    pub files: Vec<Option<usize>>,
    /// Identifiers and files that could be paired in more than one way.
    pub ambiguous: Vec<(Vec<usize>, Vec<usize>)>,
    /// The sum of the tiers used; less is a closer match.
    pub looseness: usize,
}

impl Matching {
    pub fn matched(&self) -> usize {
        self.files.iter().flatten().count() + self.ambiguous.iter().map(|(rows, _)| rows.len()).sum::<usize>()
    }

    /// Whether the two give some row different files.
    pub fn contradicts(&self, other: &Self) -> bool {
        self.files.iter().zip(&other.files).any(|pair| matches!(pair, (Some(a), Some(b)) if a != b))
    }
}

/// The keys of every file at every tier.
pub struct FileIndex {
    tiers: Vec<HashMap<String, Vec<usize>>>,
    len: usize,
}

impl FileIndex {
    pub fn new(paths: &[&str]) -> Self {
        let index_tier = |tier| {
            let mut index = HashMap::<String, Vec<usize>>::new();
            for (file, path) in paths.iter().enumerate() {
                for key in file_keys(path, tier).into_iter().filter(|key| !key.is_empty()) {
                    let files = index.entry(key).or_default();
                    files.extend((files.last() != Some(&file)).then_some(file));
                }
            }
            index
        };
        Self { tiers: (0..TIERS).map(index_tier).collect(), len: paths.len() }
    }

    pub fn find(&self, identifiers: &[String]) -> Matching {
        let mut matching = Matching { files: vec![None; identifiers.len()], ..Matching::default() };
        let (mut settled, mut taken) = (vec![false; identifiers.len()], vec![false; self.len]);
        for (tier, index) in self.tiers.iter().enumerate() {
            let mut claims = std::collections::BTreeMap::<usize, Vec<usize>>::new();
            for (row, identifier) in identifiers.iter().enumerate() {
                let Some(files) = index.get(&identifier_key(identifier, tier)).filter(|_| !settled[row]) else {
                    continue;
                };
                match files.iter().copied().filter(|&file| !taken[file]).take(13).collect::<Vec<_>>()[..] {
                    [] => continue,
                    [file] => claims.entry(file).or_default().push(row),
                    ref files => matching.ambiguous.push((vec![row], files.to_vec())),
                }
                settled[row] = true;
            }
            for (file, rows) in claims {
                taken[file] = true;
                if let [row] = rows[..] {
                    matching.files[row] = Some(file);
                    matching.looseness += tier;
                } else {
                    matching.ambiguous.push((rows, vec![file]));
                }
            }
        }
        matching
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(identifiers: &[&str], paths: &[&str]) -> Matching {
        FileIndex::new(paths).find(&identifiers.iter().map(|&id| id.to_owned()).collect::<Vec<_>>())
    }

    #[test]
    fn ordinary_spellings_match() {
        for (identifier, path) in [
            ("C:\\data\\P01.voi", "lesions/p1.nii.gz"),
            ("sub-1", "sub-001_ses-2_label-lesion_mask.nii.gz"),
            ("7", "Subject_007.nii"),
            ("101.0", "101.nii"),
            ("P03", "lesion_p3_mni.nii"),
            ("sub-04", "bids/sub-04/anat/lesion.nii"),
            ("sub04", "sub-04.hdr"),
        ] {
            assert_eq!(find(&[identifier], &[path]).files, [Some(0)], "{identifier}");
        }
    }

    #[test]
    fn parts_of_words_and_numbers_do_not_match() {
        for (identifier, path) in
            [("sub-1", "sub-10.nii"), ("P1", "P1b.nii"), ("2", "sub-1_ses-2.nii"), ("ann", "joanna.nii")]
        {
            assert_eq!(find(&[identifier], &[path]).files, [None], "{identifier}");
        }
    }

    #[test]
    fn ties_are_reported_and_not_resolved() {
        assert_eq!(find(&["sub-1"], &["sub-1_ses-1.nii", "sub-1_ses-2.nii"]).ambiguous, [(vec![0], vec![0, 1])]);
        assert_eq!(find(&["s01", "S1"], &["s001.nii"]).ambiguous, [(vec![0, 1], vec![0])]);
    }
}
