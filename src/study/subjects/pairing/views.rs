//! Other ways to read the file names: without a start or an end that all of them share, by a later number, or by
//! their folders.
//!
//! SPM turns `K01.nii` into `wK01.nii`, and `001.nii` into `smwc1001.nii`. What every name shares tells no subject from
//! another, so it may be cut off, but never in the middle of a number: `sub-101` is not subject 1.

use super::names::{FileIndex, Matching, Rule, without_suffix};
use crate::text::{base_name, clip, composed, digit_runs, is_digits};
use std::cell::OnceCell;
use std::collections::HashSet;

/// Two names share a start by chance.
const FEWEST_TO_SHARE: usize = 3;
const LONGEST_START: usize = 40;
const LONGEST_END: usize = 16;
const LATER_NUMBERS: usize = 5;
const DEEPEST_FOLDER: usize = 6;
/// Names on which a view is tried before all are indexed.
const SAMPLE: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub enum View {
    Whole,
    Without {
        start: String,
        end: String,
    },
    /// The number that has `skipped` others before it. Unless those are `shared` by all names, it is only a rival.
    Number {
        skipped: usize,
        shared: bool,
    },
    /// The folder that tells files of one name apart. `steps` is 1 for a file's own folder.
    Folder {
        steps: usize,
    },
}

struct Name {
    path: String,
    /// The file's own name, without its suffix.
    stem: String,
}

fn numbers(stem: &str) -> impl Iterator<Item = &str> {
    digit_runs(stem).filter(|run| is_digits(run))
}

impl View {
    fn of<'a>(&self, Name { path, stem }: &'a Name) -> &'a str {
        match self {
            Self::Folder { steps } => path.rsplit('/').nth(*steps).unwrap_or_default(),
            Self::Whole => stem,
            Self::Without { start, end } => stem.get(start.len()..stem.len() - end.len()).unwrap_or_default(),
            Self::Number { skipped, .. } => numbers(stem).nth(*skipped).unwrap_or_default(),
        }
    }

    /// Such as `the names without "w"`.
    pub fn describe(&self) -> String {
        match self {
            Self::Whole => "the names as they are".into(),
            Self::Without { start, end } => {
                let start = (!start.is_empty()).then(|| format!("the start \"{}\"", clip(start)));
                let end = (!end.is_empty()).then(|| format!("the end \"{}\"", clip(end)));
                let parts: Vec<String> = start.into_iter().chain(end).collect();
                format!("the names without {}, which all share", parts.join(" and "))
            }
            Self::Folder { .. } => "the name or the first number of each file's folder".into(),
            Self::Number { skipped, .. } => format!("number {} of each name", skipped + 1),
        }
    }

    /// Whether this view may pair subjects, and not only cast doubt on another.
    pub fn may_pair(&self) -> bool {
        !matches!(self, Self::Number { shared: false, .. })
    }
}

/// SPM's and CAT12's mark of a normalised tissue map, such as `smwc1`, `s8mwp1` or `m0wrp2`.
fn is_tissue_prefix(start: &str) -> bool {
    let steps = start.strip_suffix(['1', '2', '3', '4', '5', '6']).and_then(|rest| rest.strip_suffix(['c', 'p']));
    steps.is_some_and(|steps| {
        steps.contains(['w', 'r', 'm']) && steps.chars().all(|c| "smwr".contains(c) || c.is_ascii_digit())
    })
}

fn splits_a_number(stems: &[String], place: impl Fn(&str) -> usize) -> bool {
    stems.iter().any(|stem| {
        let (before, after) = stem.split_at(place(stem));
        before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit())
    })
}

fn shared_starts(stems: &[String]) -> Vec<&str> {
    let starts = stems[0].char_indices().take(LONGEST_START).map(|(place, _)| &stems[0][..place]);
    let shared = starts.take_while(|start| stems.iter().all(|stem| stem.starts_with(start)));
    shared.filter(|start| is_tissue_prefix(start) || !splits_a_number(stems, |_| start.len())).collect()
}

/// Only ends that begin in the word next to what varies: an identifier may begin a name anyway.
fn shared_ends(stems: &[String]) -> Vec<&str> {
    let ends = stems[0].char_indices().rev().map(|(place, _)| &stems[0][place..]);
    let shared: Vec<&str> = ends.take_while(|end| stems.iter().all(|stem| stem.ends_with(end))).collect();
    let in_first_word = shared.into_iter().rev().take_while(|end| end.starts_with(char::is_alphanumeric));
    let whole = in_first_word.filter(|end| !splits_a_number(stems, |stem| stem.len() - end.len()));
    std::iter::once("").chain(whole.take(LONGEST_END)).collect()
}

fn views_of(stems: &[String]) -> Vec<View> {
    let mut views = Vec::new();
    if stems.len() < FEWEST_TO_SHARE {
        return views;
    }
    let ends = shared_ends(stems);
    for start in shared_starts(stems) {
        for end in ends.iter().filter(|end| !(start.is_empty() && end.is_empty())) {
            views.push(View::Without { start: start.into(), end: (*end).into() });
        }
    }
    for skipped in 1..=LATER_NUMBERS {
        let shared = stems.iter().all(|stem| numbers(stem).take(skipped).eq(numbers(&stems[0]).take(skipped)));
        views.push(View::Number { skipped, shared });
    }
    views
}

/// If files share their names, the nearest folder that differs for each.
fn telling_folder(names: &[Name]) -> Option<View> {
    let tells_apart = |view: &View| names.iter().map(|name| view.of(name)).collect::<HashSet<_>>().len() == names.len();
    let mut folders = (1..=DEEPEST_FOLDER).map(|steps| View::Folder { steps });
    if tells_apart(&View::Whole) { None } else { folders.find(tells_apart) }
}

struct Indexed {
    view: View,
    /// The keys of a few names, which show cheaply whether identifiers could match.
    sample: Vec<String>,
    index: OnceCell<FileIndex>,
}

/// The files' names under every view.
pub struct Names {
    whole: FileIndex,
    names: Vec<Name>,
    others: Vec<Indexed>,
}

impl Names {
    pub fn new(paths: &[&str]) -> Self {
        let stems: Vec<String> = paths.iter().map(|path| composed(without_suffix(base_name(path))).into()).collect();
        let name = |(path, stem): (&&str, &String)| Name { path: (*path).into(), stem: stem.clone() };
        let names: Vec<Name> = paths.iter().zip(&stems).map(name).collect();
        let indexed = |view: View| {
            let some = names.iter().step_by(names.len().div_ceil(SAMPLE)).map(|name| view.of(name));
            let keys = |name| [Rule::Spelling, Rule::Start].map(|rule| rule.file_keys(name)).concat();
            Indexed { sample: some.flat_map(keys).collect(), view, index: OnceCell::new() }
        };
        let others = views_of(&stems).into_iter().chain(telling_folder(&names)).map(indexed).collect();
        Self { whole: FileIndex::new(paths), names, others }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// How identifiers match under each view that is worth trying, the whole names first.
    pub fn matchings(&self, identifiers: &[String], are_numbers: bool) -> Vec<(View, Matching)> {
        let whole = self.whole.find(identifiers);
        let is_settled = !are_numbers && whole.paired() == identifiers.len().min(self.len());
        let mut found = vec![(View::Whole, whole)];
        if is_settled {
            return found;
        }
        let keys: HashSet<String> = identifiers.iter().map(|cell| Rule::Spelling.identifier_key(cell)).collect();
        for Indexed { view, sample, index } in &self.others {
            let suits = match view {
                View::Without { start, end } if are_numbers => end.is_empty() && is_tissue_prefix(start),
                View::Number { .. } => are_numbers,
                _ => true,
            };
            let is_promising =
                matches!(view, View::Folder { .. }) || sample.iter().any(|key| !key.is_empty() && keys.contains(key));
            if suits && is_promising {
                let seen = || self.names.iter().map(|name| view.of(name)).collect::<Vec<_>>();
                found.push((view.clone(), index.get_or_init(|| FileIndex::new(&seen())).find(identifiers)));
            }
        }
        found
    }
}
