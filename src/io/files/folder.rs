//! Finding the files that an analysis names.

use super::pattern::{PatternStep, is_zip_name, means, steps_of};
use crate::error::{Result, refuse};
use crate::io::File;
use crate::text::list;
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

pub trait Folder {
    /// The files that a path or a pattern means.
    fn find(&self, pattern: &str) -> Result<Vec<File>>;

    /// The file of this very name, if there is one.
    fn exactly(&self, name: &str) -> Result<Option<File>>;

    /// The one file that `path` names. `role` says in an error what it was wanted for.
    fn one(&self, path: &str, role: &str) -> Result<File> {
        match self.find(path)?.as_slice() {
            [file] => Ok(file.clone()),
            [] => refuse!("The {role} {path} was not found. Add it, or correct its name."),
            files => {
                let names = list(files.iter().map(|file| &file.name));
                refuse!("The {role} {path} could be any of {names}. Name one of them, with its folder.")
            }
        }
    }
}

/// A folder that notes the name of each file that is found in it.
pub struct Recording<'a> {
    folder: &'a dyn Folder,
    names: RefCell<BTreeSet<String>>,
}

impl<'a> Recording<'a> {
    pub fn new(folder: &'a dyn Folder) -> Self {
        Self { folder, names: RefCell::default() }
    }

    pub fn names(&self) -> Vec<String> {
        self.names.borrow().iter().cloned().collect()
    }
}

impl Folder for Recording<'_> {
    fn find(&self, pattern: &str) -> Result<Vec<File>> {
        let files = self.folder.find(pattern)?;
        self.names.borrow_mut().extend(files.iter().map(|file| file.name.clone()));
        Ok(files)
    }

    fn exactly(&self, name: &str) -> Result<Option<File>> {
        let file = self.folder.exactly(name)?;
        self.names.borrow_mut().extend(file.iter().map(|file| file.name.clone()));
        Ok(file)
    }
}

/// Files given without a place on disk, as the page has them. Of each path only the end is known.
#[derive(Clone, Default)]
pub struct Pile {
    pub files: Vec<File>,
    /// The folder of the analysis file, with its last slash; empty if that is not known.
    pub home: String,
}

/// How well a pattern fits a path of which only the end is known. Greater is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Overlap {
    steps_matched: usize,
    folders_before: Reverse<usize>,
}

/// The best way to lay a pattern over a path. Either may begin before the other, but their folders must not disagree,
/// apart from the folder or zip that was added, which may have been renamed.
fn fit(steps: &[PatternStep], path: &[&str]) -> Option<Overlap> {
    let renamable = path.iter().position(|name| is_zip_name(name)).map_or(1, |zip| zip + 2);
    let overlays = (0..steps.len()).flat_map(|unknown| (0..path.len()).map(move |before| (unknown, before)));
    overlays
        .filter(|&(unknown, before)| unknown == 0 || before <= renamable)
        .find(|&(unknown, before)| means(&steps[unknown..], &path[before..]))
        .map(|(unknown, before)| Overlap { steps_matched: steps.len() - unknown, folders_before: Reverse(before) })
}

impl Pile {
    pub fn of(files: Vec<File>) -> Self {
        Self { files, home: String::new() }
    }
}

impl Folder for Pile {
    fn find(&self, pattern: &str) -> Result<Vec<File>> {
        if let Some(file) = self.exactly(pattern)? {
            return Ok(vec![file]);
        }
        let steps = steps_of(pattern);
        let could_fit =
            |file: &&File| steps.last().is_none_or(|last| file.name.split('/').any(|name| last.matches(name)));
        let candidates: Vec<(&File, Vec<&str>)> =
            self.files.iter().filter(could_fit).map(|file| (file, file.name.split('/').collect())).collect();

        let from_home = steps_of(&format!("{}{pattern}", self.home));
        let at_home = candidates.iter().filter(|(_, path)| means(&from_home, path));
        let at_home: Vec<File> = at_home.map(|(file, _)| (*file).clone()).collect();
        if !at_home.is_empty() {
            return Ok(at_home);
        }

        let fits: Vec<Option<Overlap>> = candidates.iter().map(|(_, path)| fit(&steps, path)).collect();
        let Some(&best) = fits.iter().flatten().max() else { return Ok(Vec::new()) };
        let fitting = candidates.iter().zip(fits).filter(|&(_, fit)| fit == Some(best));
        Ok(fitting.map(|((file, _), _)| (*file).clone()).collect())
    }

    fn exactly(&self, name: &str) -> Result<Option<File>> {
        Ok(self.files.iter().find(|file| file.name == name).cloned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pile(names: &[&str]) -> Pile {
        Pile::of(names.iter().map(|&name| File::from_bytes(name, Vec::new())).collect())
    }

    fn found(pile: &Pile, pattern: &str) -> Vec<String> {
        pile.find(pattern).unwrap().into_iter().map(|file| file.name).collect()
    }

    #[test]
    fn a_path_matches_by_the_folders_that_are_known() {
        let pile = pile(&["study/lesions/a.nii", "study/other/a.nii", "b[1].nii", "scores.csv"]);
        assert_eq!(found(&pile, "lesions/*.nii"), ["study/lesions/a.nii"]);
        assert_eq!(found(&pile, "lesions"), ["study/lesions/a.nii"]);
        assert_eq!(found(&pile, "/home/renamed/lesions/*.nii"), ["study/lesions/a.nii"]);
        assert_eq!(found(&pile, "/home/data/scores.csv"), ["scores.csv"]);
        assert_eq!(found(&pile, "masks/b[1].nii"), ["b[1].nii"]);
        assert!(pile.one("a.nii", "mask").is_err());
    }

    #[test]
    fn folders_that_disagree_do_not_match() {
        assert_eq!(found(&pile(&["study/images/old/a.nii"]), "images/*.nii"), [""; 0]);
    }

    #[test]
    fn the_folder_of_the_analysis_file_comes_first() {
        let mut pile = pile(&["all/new/lesions/a.nii", "all/old/lesions/a.nii", "all/lesions/a.nii"]);
        pile.home = "all/new/".into();
        assert_eq!(found(&pile, "lesions/*"), ["all/new/lesions/a.nii"]);
        assert_eq!(found(&pile, "../old/lesions/*"), ["all/old/lesions/a.nii"]);
    }
}
