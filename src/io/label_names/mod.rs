//! An atlas's list of names. A list may hold several columns of numbers; the labels in the image decide between them.

mod lines;
mod xml;

use super::File;
use super::rows::delimited::decode;
use crate::error::{Result, refuse};
use crate::limits;
use crate::notes::Notes;
use crate::text::{clip, list};
use std::collections::{BTreeMap, BTreeSet};

pub type Names = BTreeMap<i64, String>;

/// One way to number a list's names.
struct Numbering {
    /// Such as "column 2".
    source: String,
    /// A code after the name is usually another program's, so it must fit better than the rest to be taken.
    is_fallback: bool,
    names: Names,
}

impl Numbering {
    /// `None` if the entries give one label two names, as colours and other such columns do.
    fn new(source: String, is_fallback: bool, entries: impl IntoIterator<Item = (i64, String)>) -> Option<Self> {
        let mut names = Names::new();
        for (label, name) in entries.into_iter().filter(|(_, name)| !name.is_empty()) {
            if *names.entry(label).or_insert_with(|| name.clone()) != name {
                return None;
            }
        }
        (!names.is_empty()).then_some(Self { source, is_fallback, names })
    }

    fn covers(&self, labels: &BTreeSet<i64>) -> usize {
        labels.iter().filter(|label| self.names.contains_key(label)).count()
    }

    /// Whether every label would have a name if 1 were added to, or taken from, each number.
    fn is_off_by_one(&self, labels: &BTreeSet<i64>) -> bool {
        let is_region = |label: i64| self.names.get(&label).is_some_and(|name| !is_background(name));
        let fits = |shift: i64| labels.iter().all(|label| is_region(label.saturating_add(shift)));
        labels.len() > 1 && self.covers(labels) < labels.len() && (fits(-1) || fits(1))
    }
}

fn is_background(name: &str) -> bool {
    let name = name.to_lowercase();
    ["background", "unknown", "unclassified", "unlabel", "clear label", "none"].iter().any(|word| name.contains(word))
}

pub struct NameList {
    file: String,
    /// The likeliest first; never empty.
    numberings: Vec<Numbering>,
    /// Whether it is in no form of Unicode, so that its code page is a guess.
    is_legacy_text: bool,
}

impl NameList {
    pub fn read(file: &File) -> Result<Self> {
        let bytes = file.bytes(limits::ANALYSIS_BYTES)?;
        let text = decode(&bytes, &file.name)?;
        let is_legacy_text = std::str::from_utf8(&bytes).is_err() && !bytes.contains(&0);
        let numberings =
            if text.trim_start().starts_with('<') { xml::numberings(&text) } else { lines::numberings(&text) };
        if numberings.is_empty() {
            refuse!(
                "{} lists no region names, or gives a label more than one. Give a text file with a label and a name on each line.",
                file.name
            );
        }
        Ok(Self { file: file.name.clone(), numberings, is_legacy_text })
    }

    /// The names by their likeliest numbering, where there is no image to check them against.
    #[cfg(target_arch = "wasm32")]
    pub fn unchecked(mut self) -> Names {
        self.numberings.swap_remove(0).names
    }

    /// The names for the `labels` of an image. `key` is the setting that names this list.
    pub fn fitted(mut self, labels: &BTreeSet<i64>, image: &str, key: &str, notes: &mut Notes) -> Result<Names> {
        if self.is_legacy_text {
            notes.warn(format!(
                "{} is not UTF-8, and was read as Windows-1252. If its names look wrong, save it as UTF-8.",
                self.file
            ));
        }
        let file = &self.file;
        let fit = |numbering: &Numbering| (numbering.covers(labels), !numbering.is_fallback);
        self.numberings.sort_by_cached_key(|numbering| std::cmp::Reverse(fit(numbering)));
        let best = self.numberings.remove(0);
        for rival in self.numberings.iter().filter(|rival| fit(rival) == fit(&best)) {
            let named = |label: &&i64| best.names.get(label).zip(rival.names.get(label));
            let mut both = labels.iter().filter_map(|label| Some((label, named(&label)?)));
            if let Some((label, (one, other))) = both.find(|(_, (one, other))| one != other) {
                refuse!(
                    "{file}: {} and {} both fit the labels of {image}, but label {label} is \"{}\" by one and \"{}\" by the other. Keep only the labels and the names.",
                    best.source,
                    rival.source,
                    clip(one),
                    clip(other)
                );
            }
        }
        let unnamed: Vec<String> =
            labels.iter().filter(|label| !best.names.contains_key(label)).map(i64::to_string).collect();
        if best.is_off_by_one(labels) {
            refuse!(
                "The numbers in {file} are off by one from the labels of {image}: label {} has no name, and each region would get its neighbour's. Renumber the list.",
                list(&unnamed)
            );
        }
        if !unnamed.is_empty() {
            notes.warn(format!(
                "{file} has no name for {} of the {} labels of {image}: {}. Check that it is this image's list.",
                unnamed.len(),
                labels.len(),
                list(&unnamed)
            ));
        }
        let example =
            labels.iter().find_map(|label| Some(format!(" Label {label} is \"{}\".", clip(best.names.get(label)?))));
        let reason = format!(
            "They name {} of the {} labels of {image}.{}",
            best.covers(labels),
            labels.len(),
            example.unwrap_or_default()
        );
        notes.chose(file, format!("The labels are {}", best.source), reason).set_by(key);
        Ok(best.names)
    }
}
