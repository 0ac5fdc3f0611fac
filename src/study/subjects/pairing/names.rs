//! Matching a table's identifiers to file names.
//!
//! Matches are tried from strict to loose, and always on whole words and whole numbers, so `sub-1` never matches
//! `sub-10`. Where two would do equally well, neither is taken.

use crate::text::{base_name, composed, digit_runs, is_digits};
use std::collections::{BTreeMap, HashMap};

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
    composed(name)
        .split(|c: char| !c.is_alphanumeric())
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

/// How an identifier matches a file's path, from strict to loose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Path,
    Name,
    Spelling,
    Start,
    Within,
    Folder,
    FolderNumber,
    BidsLabel,
}

/// Longer names than this have their later words passed over.
const MOST_WORDS: usize = 12;

impl Rule {
    const ALL: [Self; 8] = [
        Self::Path,
        Self::Name,
        Self::Spelling,
        Self::Start,
        Self::Within,
        Self::Folder,
        Self::FolderNumber,
        Self::BidsLabel,
    ];

    /// Completes "Each identifier …".
    pub fn describe(self) -> &'static str {
        match self {
            Self::Path | Self::Name => "is a name",
            Self::Spelling => "is a name, but for letter case, punctuation or leading zeros",
            Self::Start => "begins a name",
            Self::Within => "is a whole word of a name, or its first number",
            Self::Folder => "is the name of a file's folder",
            Self::FolderNumber => "is the number of a file's BIDS folder",
            Self::BidsLabel => "is a name with \"sub-\" before it",
        }
    }

    /// The forms of a file's path that an identifier may equal.
    pub fn file_keys(self, path: &str) -> Vec<String> {
        let path = without_suffix(path);
        let stem = base_name(path);
        let folders = path.rsplit('/').skip(1);
        let first_number = |name: &str| words(name).concat().into_iter().find(|run| is_digits(run));
        match self {
            Self::Path => {
                let endings = path.match_indices('/').map(|(slash, _)| &path[slash + 1..]);
                endings.chain([path]).map(|ending| composed(ending).into_owned()).collect()
            }
            Self::Name => vec![composed(stem).into_owned()],
            Self::Spelling | Self::BidsLabel => vec![key(&words(stem))],
            Self::Start => {
                let parts = words(stem);
                (1..parts.len()).map(|end| key(&parts[..end])).collect()
            }
            Self::Within => {
                let parts = words(stem);
                let last = parts.len().min(MOST_WORDS);
                let spans = (1..last).flat_map(|start| (start + 1..=last).map(move |end| start..end));
                // A bare number must be the name's first, or `2` would match `sub-1_ses-2`.
                spans.map(|span| key(&parts[span])).filter(|key| !is_digits(key)).chain(first_number(stem)).collect()
            }
            Self::Folder => folders.map(|folder| key(&words(folder))).collect(),
            Self::FolderNumber => {
                folders.take(2).filter(|folder| folder.starts_with("sub-")).filter_map(first_number).collect()
            }
        }
    }

    pub fn identifier_key(self, identifier: &str) -> String {
        // pandas writes whole numbers as 101.0 in a column that has a gap.
        let identifier = identifier.strip_suffix(".0").filter(|whole| is_digits(whole)).unwrap_or(identifier);
        match self {
            Self::Path => composed(without_suffix(identifier)).replace('\\', "/"),
            Self::Name => composed(without_suffix(base_name(identifier))).into_owned(),
            Self::BidsLabel => identifier.strip_prefix("sub-").map(canonical).unwrap_or_default(),
            _ => canonical(base_name(identifier)),
        }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Matching {
    /// Each identifier's file.
    pub files: Vec<Option<usize>>,
    /// Identifiers and files that could be paired in more than one way.
    pub ambiguous: Vec<(Vec<usize>, Vec<usize>)>,
    /// The loosest rule that paired a row.
    pub loosest: Option<Rule>,
}

impl Matching {
    /// The rows that have a file of their own.
    pub fn paired(&self) -> usize {
        self.files.iter().flatten().count()
    }

    /// The rows that match some file, ambiguously or not.
    pub fn matched(&self) -> usize {
        self.paired() + self.ambiguous.iter().map(|(rows, _)| rows.len()).sum::<usize>()
    }

    /// The files that these rows match, ambiguously or not.
    pub fn files_of(&self, rows: &[usize]) -> Vec<usize> {
        let tied = self.ambiguous.iter().filter(|(claimants, _)| claimants.iter().any(|row| rows.contains(row)));
        rows.iter().filter_map(|&row| self.files[row]).chain(tied.flat_map(|(_, files)| files.clone())).collect()
    }

    /// A row that the two pair differently: with another file, or with a file that the other gives to another row.
    pub fn conflict(&self, other: &Self) -> Option<usize> {
        let row_of_file: HashMap<usize, usize> =
            other.files.iter().enumerate().filter_map(|(row, file)| Some(((*file)?, row))).collect();
        (0..self.files.len()).find(|&row| {
            let Some(file) = self.files[row] else { return false };
            other.files[row].is_some_and(|theirs| theirs != file) || row_of_file.get(&file).is_some_and(|&r| r != row)
        })
    }
}

/// The keys of every file under every rule.
pub struct FileIndex {
    by_rule: Vec<HashMap<String, Vec<usize>>>,
    len: usize,
}

impl FileIndex {
    pub fn new(paths: &[impl AsRef<str>]) -> Self {
        let index_under = |rule: Rule| {
            let mut index = HashMap::<String, Vec<usize>>::new();
            for (file, path) in paths.iter().enumerate() {
                for key in rule.file_keys(path.as_ref()).into_iter().filter(|key| !key.is_empty()) {
                    let files = index.entry(key).or_default();
                    files.extend((files.last() != Some(&file)).then_some(file));
                }
            }
            index
        };
        Self { by_rule: Rule::ALL.map(index_under).into(), len: paths.len() }
    }

    pub fn find(&self, identifiers: &[String]) -> Matching {
        let mut matching = Matching { files: vec![None; identifiers.len()], ..Matching::default() };
        let mut settled = vec![false; identifiers.len()];
        let mut taken = vec![false; self.len];
        for (rule, index) in Rule::ALL.into_iter().zip(&self.by_rule) {
            let mut claims = BTreeMap::<usize, Vec<usize>>::new();
            for (row, identifier) in identifiers.iter().enumerate() {
                if settled[row] {
                    continue;
                }
                let Some(files) = index.get(&rule.identifier_key(identifier)) else { continue };
                let free: Vec<usize> = files.iter().copied().filter(|&file| !taken[file]).take(13).collect();
                match free[..] {
                    [] => continue,
                    [file] => claims.entry(file).or_default().push(row),
                    _ => matching.ambiguous.push((vec![row], free)),
                }
                settled[row] = true;
            }
            for (file, rows) in claims {
                taken[file] = true;
                if let [row] = rows[..] {
                    matching.files[row] = Some(file);
                    matching.loosest = Some(rule);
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
            ("sub-04", "4.nii"),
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
