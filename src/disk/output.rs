//! Writes a folder whole or not at all, and replaces nothing unasked.

use crate::error::{Error, Result, refusal, refuse};
use std::fs;
use std::path::{Path, PathBuf};

pub struct Destination {
    path: PathBuf,
    overwrite: bool,
}

/// Whether a folder holds earlier results and nothing else.
fn holds_only_results(path: &Path) -> bool {
    let json = |name: &str| serde_json::from_slice::<serde_json::Value>(&fs::read(path.join(name)).ok()?).ok();
    let Some(maps) = json("display.json").and_then(|display| display["maps"].as_array().cloned()) else { return false };
    let maps: Vec<PathBuf> = maps.iter().filter_map(|map| Some(path.join(map["path"].as_str()?))).collect();
    let at_top =
        ["analysis.json", "summary.json", "display.json", "methods.txt", "planted.csv", "positions.csv", "regions.csv"];
    let is_ours = |file: PathBuf| {
        let (name, folder) = (file.file_name().unwrap_or_default().to_string_lossy(), file.parent());
        let has_maps = |folder: Option<&Path>| maps.iter().any(|map| map.parent() == folder);
        let listed = if folder == Some(path) { &at_top[..] } else { &["clusters.csv", "cluster_tests.csv"] };
        maps.contains(&file)
            || has_maps(Some(&file))
            || (has_maps(folder) && listed.contains(&&*name))
            || name == ".DS_Store"
    };
    let everything = Path::new(&glob::Pattern::escape(&path.to_string_lossy())).join("**/*");
    glob::glob(&everything.to_string_lossy()).is_ok_and(|mut files| files.all(|file| file.is_ok_and(is_ours)))
}

impl Destination {
    /// Fails at once if the folder could not be used later.
    pub fn new(path: &Path, overwrite: bool) -> Result<Self> {
        let resolved = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
        let destination = Self {
            path: resolved.map_err(|error| refusal!("{} cannot be used: {error}.", path.display()))?,
            overwrite,
        };
        destination.is_occupied().map(|_| destination)
    }

    fn is_occupied(&self) -> Result<bool> {
        let name = self.path.display();
        if !self.path.exists() || fs::read_dir(&self.path).is_ok_and(|mut entries| entries.next().is_none()) {
            return Ok(false);
        }
        if !holds_only_results(&self.path) {
            refuse!(
                "{name} already exists and holds other things than Voxsift results, so it will not be overwritten. Choose another folder."
            );
        }
        if !self.overwrite {
            refuse!("{name} already holds results. Choose another folder, or pass --overwrite to replace them.");
        }
        Ok(true)
    }

    pub fn write(&self, files: &[(String, Vec<u8>)]) -> Result<()> {
        let failed = |error: std::io::Error| -> Error {
            refusal!("{} cannot be written: {error}. Check the free space and your rights there.", self.path.display())
        };
        let parent = self.path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(parent).map_err(failed)?;
        let staging = tempfile::Builder::new().prefix(".voxsift-").tempdir_in(parent).map_err(failed)?;
        let (new, old) = (staging.path().join("new"), staging.path().join("old"));
        for (name, bytes) in files {
            let path = new.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&new)).and_then(|()| fs::write(&path, bytes)).map_err(failed)?;
        }
        self.is_occupied()?;
        if self.path.exists() {
            fs::rename(&self.path, &old).map_err(failed)?;
        }
        fs::rename(&new, &self.path).inspect_err(|_| _ = fs::rename(&old, &self.path)).map_err(failed)
    }
}
