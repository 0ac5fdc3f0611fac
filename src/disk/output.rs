//! Writes a folder whole or not at all, and removes nothing but files that we wrote.

use super::staging::{NEW, Staging, remove_abandoned};
use crate::error::{Error, Result, refusal, refuse};
use serde_json::Value;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// Finder leaves this in any folder that was looked at. It does not stand in the way.
const FINDER_FILE: &str = ".DS_Store";

pub struct Destination {
    path: PathBuf,
    overwrite: bool,
}

/// What a folder holds, by paths within it. A folder comes after its content.
#[derive(Default)]
struct FolderContent {
    files: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    finder_files: Vec<PathBuf>,
    /// Whole paths of entries that do not count.
    passed_over: Vec<PathBuf>,
}

fn read_json(path: &Path) -> Option<Value> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// The files that the results in `folder` were written with. None if it holds no results.
fn written_files(folder: &Path) -> Option<Vec<PathBuf>> {
    let display = read_json(&folder.join("display.json"))?;
    if display["files"].is_array() {
        return Some(texts(&display["files"]).map(PathBuf::from).collect());
    }
    // The first release listed only its maps. Its other files follow from them and from the summary.
    let summary = read_json(&folder.join("summary.json"))?;
    let mut files = ["analysis.json", "summary.json", "display.json", "methods.txt"].map(PathBuf::from).to_vec();
    if let Some(unit @ ("positions" | "regions")) = summary["unit"].as_str() {
        files.push(format!("{unit}.csv").into());
    }
    if summary["planted"].as_array().is_some_and(|rows| !rows.is_empty()) {
        files.push("planted.csv".into());
    }
    for map in display["maps"].as_array()? {
        let path = Path::new(map["path"].as_str()?);
        if path.ends_with("significant.nii.gz") {
            files.push(path.with_file_name("clusters.csv"));
        }
        if path.ends_with("partition.nii.gz") {
            files.push(path.with_file_name("cluster_tests.csv"));
        }
        files.push(path.into());
    }
    Some(files)
}

impl FolderContent {
    /// Lists `root`/`within`, and stops at the first entry that is not among `ours`, which it returns.
    fn list(&mut self, root: &Path, within: &Path, ours: &[PathBuf]) -> io::Result<Option<PathBuf>> {
        for entry in fs::read_dir(root.join(within))? {
            let entry = entry?;
            if self.passed_over.contains(&entry.path()) {
                continue;
            }
            let path = within.join(entry.file_name());
            // A link is neither a file nor a folder here, and we write none.
            let kind = entry.file_type()?;
            if kind.is_file() && ours.contains(&path) {
                self.files.push(path);
            } else if kind.is_file() && entry.file_name() == FINDER_FILE {
                self.finder_files.push(path);
            } else if kind.is_dir()
                && ours.iter().any(|file| file.parent().is_some_and(|above| above.starts_with(&path)))
            {
                if let Some(stranger) = self.list(root, &path, ours)? {
                    return Ok(Some(stranger));
                }
                self.folders.push(path);
            } else {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    /// Removes the folders of earlier results in `root` that no new file has come to.
    fn remove_unused_folders(&self, root: &Path, new_files: &[&Path]) -> io::Result<()> {
        for folder in self.folders.iter().filter(|folder| !new_files.iter().any(|file| file.starts_with(folder))) {
            let inside = self.finder_files.iter().filter(|file| file.parent() == Some(folder));
            inside.into_iter().try_for_each(|file| fs::remove_file(root.join(file)))?;
            fs::remove_dir(root.join(folder))?;
        }
        Ok(())
    }
}

/// Moves each file from its first path to its second. If one cannot be moved, those before it are moved back.
fn move_all(moves: &[(PathBuf, PathBuf)]) -> io::Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(error) = to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(from, to)) {
            moves[..done].iter().rev().for_each(|(from, to)| _ = fs::rename(to, from));
            return Err(error);
        }
    }
    Ok(())
}

impl Destination {
    /// Fails at once if the folder could not be used later.
    pub fn new(path: &Path, overwrite: bool) -> Result<Self> {
        let resolved = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let path = resolved.map_err(|error| refusal!("{} cannot be used: {error}.", path.display()))?;
        let destination = Self { path, overwrite };
        destination.path.ancestors().take(2).for_each(remove_abandoned);
        destination.replaceable_content(None)?;
        destination.try_writing().map_err(|error| destination.failure(error))?;
        Ok(destination)
    }

    /// Makes the missing part of the path in a hidden folder, which is removed again.
    fn try_writing(&self) -> io::Result<()> {
        let existing = self.path.ancestors().find(|above| above.exists()).unwrap_or(&self.path);
        let staging = Staging::within(existing)?;
        let missing = self.path.strip_prefix(existing).unwrap_or(Path::new(""));
        let names: PathBuf = missing.iter().filter(|&name| name != "..").collect();
        fs::create_dir_all(staging.path().join(NEW).join(names))
    }

    fn failure(&self, error: io::Error) -> Error {
        refusal!("{} cannot be written: {error}. Check the free space and your rights there.", self.path.display())
    }

    /// What writing would replace; `None` if the folder does not exist.
    fn replaceable_content(&self, staging: Option<&Staging>) -> Result<Option<FolderContent>> {
        let name = self.path.display();
        if fs::symlink_metadata(&self.path).is_err() {
            return Ok(None);
        }
        if !self.path.is_dir() {
            refuse!("{name} already exists and is not a folder, so it will not be overwritten. Choose another name.");
        }
        let ours = written_files(&self.path).unwrap_or_default();
        // The root of a file system has a folder for what is recovered from it.
        let passed_over =
            staging.map(|staging| staging.path().to_owned()).into_iter().chain([self.path.join("lost+found")]);
        let mut content = FolderContent { passed_over: passed_over.collect(), ..FolderContent::default() };
        let stranger = content.list(&self.path, Path::new(""), &ours).map_err(|error| self.failure(error))?;
        if let Some(stranger) = stranger {
            refuse!(
                "{name} already exists and holds other things than Voxsift results, such as {}, so it will not be overwritten. Choose another folder.",
                stranger.display()
            );
        }
        if !self.overwrite && !content.files.is_empty() {
            refuse!("{name} already holds results. Choose another folder, or pass --overwrite to replace them.");
        }
        Ok(Some(content))
    }

    /// A folder that exists is kept, and filled from within, as it may be a mount point or a shell's own.
    pub fn write(&self, files: &[(String, Vec<u8>)]) -> Result<()> {
        let failed = |error| self.failure(error);
        let home = if self.path.is_dir() { &self.path } else { self.path.parent().unwrap_or(Path::new(".")) };
        fs::create_dir_all(home).map_err(failed)?;
        let staging = Staging::within(home).map_err(failed)?;
        let new = staging.path().join(NEW);
        for (name, bytes) in files {
            let path = new.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&new)).map_err(failed)?;
            fs::write(&path, bytes).map_err(failed)?;
        }
        let Some(content) = self.replaceable_content(Some(&staging))? else {
            return fs::rename(&new, &self.path).map_err(failed);
        };

        let old = staging.path().join("old");
        let names: Vec<&Path> = files.iter().map(|(name, _)| Path::new(name)).collect();
        let away = content.files.iter().map(|file| (self.path.join(file), old.join(file)));
        let into_place = names.iter().map(|name| (new.join(name), self.path.join(name)));
        move_all(&away.chain(into_place).collect::<Vec<_>>()).map_err(failed)?;
        content.remove_unused_folders(&self.path, &names).map_err(|error| {
            refusal!(
                "The results are written, but a folder of the earlier ones is left in {} ({error}).",
                self.path.display()
            )
        })
    }
}
