//! Finding the files that an analysis names.

use super::File;
use crate::error::{Result, refuse};
use crate::text::{base_name, list};

pub trait Folder {
    /// The files with this path, or that match it as a pattern. Hidden files never match a pattern.
    fn find(&self, pattern: &str) -> Result<Vec<File>>;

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

/// Files that operating systems and office programs leave behind.
pub fn is_hidden(path: &str) -> bool {
    let name = base_name(path);
    let junk = ["thumbs.db", "desktop.ini"].iter().any(|junk| name.eq_ignore_ascii_case(junk));
    junk || name.starts_with('.')
        || name.starts_with("~$")
        || path.split('/').any(|part| ["__MACOSX", ".git"].contains(&part))
}

/// Files given without a place on disk, as the page has them. A path matches by as much of its end as is known.
#[derive(Clone, Default)]
pub struct Pile(pub Vec<File>);

impl Folder for Pile {
    fn find(&self, pattern: &str) -> Result<Vec<File>> {
        if let Some(file) = self.0.iter().find(|file| file.name == pattern) {
            return Ok(vec![file.clone()]);
        }
        let wanted: Vec<_> = pattern.rsplit(['/', '\\']).map(|part| (part, glob::Pattern::new(part).ok())).collect();
        // How many parts agree, counted from the end of the path or from a zip that holds the file.
        let agreement = |file: &File| {
            let parts: Vec<_> = file.name.rsplit('/').collect();
            let agree_from = |skip: usize| {
                let same = |((text, pattern), part): &(&(&str, Option<glob::Pattern>), &&str)| {
                    text == *part || pattern.as_ref().is_some_and(|pattern| pattern.matches(part))
                };
                wanted.iter().zip(&parts[skip..]).take_while(same).count()
            };
            let zips =
                (1..parts.len()).filter(|&skip| file.member.is_some() && parts[skip].to_lowercase().ends_with(".zip"));
            zips.map(agree_from).fold(agree_from(0), usize::max)
        };
        let scores: Vec<_> = self.0.iter().map(agreement).collect();
        let best = scores.iter().copied().max().unwrap_or(0).max(1);
        Ok(self.0.iter().zip(scores).filter(|&(_, score)| score == best).map(|(file, _)| file.clone()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_matches_by_the_folders_that_are_known() {
        let names = ["study/lesions/a.nii", "study/other/a.nii", "b[1].nii", "scores.csv"];
        let pile = Pile(names.map(|name| File::from_bytes(name, Vec::new())).to_vec());
        let found = |pattern| pile.find(pattern).unwrap().into_iter().map(|file| file.name).collect::<Vec<_>>();
        assert_eq!(found("lesions/*.nii"), ["study/lesions/a.nii"]);
        assert_eq!(found("/home/data/scores.csv"), ["scores.csv"]);
        assert_eq!(found("masks/b[1].nii"), ["b[1].nii"]);
        assert!(pile.one("a.nii", "mask").is_err());
    }
}
