//! A folder on disk, against which an analysis's paths are resolved.

use crate::error::{Result, refusal, refuse};
use crate::io::pattern::{PatternStep, is_hidden, is_zip_name, means, steps_of};
use crate::io::{File, Folder, Origin, Seekable, unzip};
use std::fs;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

pub struct Directory(pub PathBuf);

impl Origin for PathBuf {
    fn open(&self) -> std::io::Result<Box<dyn Seekable>> {
        Ok(Box::new(fs::File::open(self)?))
    }
}

/// A place on disk, and what the user calls it.
pub struct NamedPath {
    pub path: PathBuf,
    pub name: String,
}

impl NamedPath {
    /// Only regular files count: a pipe or a device could block for ever.
    pub fn file(&self) -> Result<Option<File>> {
        match fs::metadata(&self.path) {
            Ok(about) => Ok(about.is_file().then(|| File::new(&self.name, about.len(), self.path.clone()))),
            Err(_) if self.path.is_symlink() => refuse!(
                "{} is a link to a file that is not there. Fetch it (in DataLad, with `datalad get`), or remove the link.",
                self.name
            ),
            Err(_) => Ok(None),
        }
    }

    /// The entries of this folder that `step` matches, in order of name.
    fn entries(&self, step: &PatternStep) -> Result<Vec<Self>> {
        let unreadable =
            |error| refusal!("The folder {} cannot be listed: {error}. Check your rights.", self.path.display());
        let mut entries = Vec::new();
        for entry in fs::read_dir(&self.path).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let own_name = entry.file_name().to_string_lossy().into_owned();
            if step.matches(&own_name) {
                let slash = if self.name.is_empty() || self.name.ends_with('/') { "" } else { "/" };
                entries.push(Self { path: entry.path(), name: format!("{}{slash}{own_name}", self.name) });
            }
        }
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        if let Some(twins) = entries.windows(2).find(|pair| pair[0].name == pair[1].name) {
            refuse!("Two files are both called {}, as their names are not UTF-8. Rename them.", twins[0].name);
        }
        Ok(entries)
    }

    /// Whether this is a link to a folder that it lies in.
    fn leads_back(&self) -> bool {
        let Some(target) = self.path.is_symlink().then(|| fs::canonicalize(&self.path).ok()).flatten() else {
            return false;
        };
        self.path.ancestors().skip(1).any(|above| fs::canonicalize(above).is_ok_and(|above| above.starts_with(&target)))
    }

    /// Adds the files in or at this place that the remaining `steps` mean.
    fn search(&self, steps: &[PatternStep], found: &mut Vec<File>) -> Result<()> {
        if let Some(file) = self.file()? {
            if steps.is_empty() {
                found.push(file);
            } else if is_zip_name(&file.name) {
                let is_meant = |member: &File| {
                    let inner: Vec<&str> = member.name[file.name.len() + 1..].split('/').collect();
                    means(steps, &inner)
                };
                found.extend(unzip(&file)?.into_iter().filter(is_meant));
            }
            return Ok(());
        }
        let Some((step, rest)) = steps.split_first().filter(|_| self.path.is_dir()) else { return Ok(()) };
        if matches!(step, PatternStep::AnyFolders) {
            self.search(rest, found)?;
            let folders = self.entries(step)?.into_iter().filter(|entry| entry.path.is_dir() && !entry.leads_back());
            return folders.into_iter().try_for_each(|folder| folder.search(steps, found));
        }
        for entry in self.entries(step)? {
            let is_named_folder =
                rest.is_empty() && entry.path.is_dir() && step.spells(crate::text::base_name(&entry.name));
            if is_named_folder {
                entry.search(&steps_of("**"), found)?;
            } else {
                entry.search(rest, found)?;
            }
        }
        Ok(())
    }
}

impl Directory {
    fn place(&self, name: &Path) -> NamedPath {
        let plain: PathBuf = name.components().filter(|&step| step != Component::CurDir).collect();
        NamedPath { path: self.0.join(name), name: plain.to_string_lossy().replace(MAIN_SEPARATOR, "/") }
    }

    /// The same path as seen from anywhere.
    pub fn absolute(&self, path: &str) -> String {
        let joined = self.0.join(path);
        std::path::absolute(&joined).unwrap_or(joined).to_string_lossy().into()
    }
}

impl Folder for Directory {
    fn find(&self, pattern: &str) -> Result<Vec<File>> {
        if let Some(file) = self.place(Path::new(pattern)).file()? {
            return Ok(Vec::from_iter((!is_hidden(pattern)).then_some(file)));
        }
        let pattern = pattern.replace('\\', "/");
        // Folders that exist under the very name are not patterns, whatever characters they hold.
        let start = Path::new(&pattern).ancestors().find(|start| self.0.join(start).is_dir()).unwrap_or(Path::new(""));
        let rest = Path::new(&pattern).strip_prefix(start).unwrap_or(Path::new("")).to_string_lossy();
        let mut found = Vec::new();
        self.place(start).search(&steps_of(if rest.is_empty() { "**" } else { &rest }), &mut found)?;
        Ok(found)
    }

    fn exactly(&self, name: &str) -> Result<Option<File>> {
        if let Some(file) = self.place(Path::new(name)).file()? {
            return Ok(Some(file));
        }
        let is_in_zip = name.split('/').rev().skip(1).any(is_zip_name);
        let members = if is_in_zip { self.find(name)? } else { Vec::new() };
        Ok(members.into_iter().find(|member| member.name == name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::{Pile, zip};

    const TREE: [&str; 9] = [
        "a.nii",
        "b[1].nii",
        "images/s1.nii",
        "images/s2.nii.gz",
        "images/Zu\u{308}rich.nii",
        "images/old/s3.nii",
        "images/.trash/s4.nii",
        "sub-1/anat/m.nii",
        "sub-2/anat/m.nii",
    ];

    #[test]
    fn a_pattern_means_the_same_on_disk_in_a_zip_and_in_the_page() {
        let scratch = tempfile::tempdir().unwrap();
        for name in TREE {
            let path = scratch.path().join("study").join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        fs::write(scratch.path().join("all.zip"), zip(&TREE.map(|name| (name.into(), vec![]))).unwrap()).unwrap();
        let disk = Directory(scratch.path().into());
        let page = Pile::of(TREE.map(|name| File::from_bytes(format!("dropped/{name}"), vec![])).into());
        let within = |folder: &dyn Folder, pattern: &str| {
            let files = folder.find(pattern).unwrap();
            let mut names: Vec<String> = files.iter().map(|file| file.name.split_once('/').unwrap().1.into()).collect();
            names.sort_by_key(|name| TREE.iter().position(|known| known == name));
            names
        };
        let meanings: [(&str, &[usize]); 12] = [
            ("*.nii", &[0, 1]),
            ("b[1].nii", &[1]),
            ("images/*.nii", &[2, 4]),
            ("images/*", &[2, 3, 4]),
            ("./images\\s?.nii*", &[2, 3]),
            ("images", &[2, 3, 4, 5]),
            ("images/", &[2, 3, 4, 5]),
            ("images/**", &[2, 3, 4, 5]),
            ("images/Zürich.nii", &[4]),
            ("**/s[13].nii", &[2, 5]),
            ("sub-*/anat", &[7, 8]),
            ("*/*/*.nii", &[5, 7, 8]),
        ];
        for (pattern, meant) in meanings {
            let expected: Vec<&str> = meant.iter().map(|&index| TREE[index]).collect();
            assert_eq!(within(&disk, &format!("study/{pattern}")), expected, "{pattern} on disk");
            assert_eq!(within(&disk, &format!("all.zip/{pattern}")), expected, "{pattern} in a zip");
            let at_home = Pile { home: "dropped/".into(), ..page.clone() };
            assert_eq!(within(&at_home, pattern), expected, "{pattern} in the page");
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_dangling_link_is_an_error_and_a_loop_is_not_followed() {
        let scratch = tempfile::tempdir().unwrap();
        let disk = Directory(scratch.path().into());
        fs::create_dir(scratch.path().join("images")).unwrap();
        fs::write(scratch.path().join("images/a.nii"), "").unwrap();
        std::os::unix::fs::symlink("..", scratch.path().join("images/up")).unwrap();
        assert_eq!(disk.find("images").unwrap().len(), 1);
        std::os::unix::fs::symlink("absent", scratch.path().join("images/b.nii")).unwrap();
        for pattern in ["images", "images/*.nii", "images/b.nii", "**/?.nii"] {
            assert!(disk.find(pattern).is_err_and(|error| error.to_string().contains("b.nii is a link")), "{pattern}");
        }
    }
}
