//! A folder on disk, against which an analysis's paths are resolved.

use crate::error::{Result, refusal};
use crate::io::{File, Folder, Origin, Seekable, is_hidden, unzip};
use std::path::{Component, Path, PathBuf};

pub struct Directory(pub PathBuf);

impl Origin for PathBuf {
    fn open(&self) -> std::io::Result<Box<dyn Seekable>> {
        Ok(Box::new(std::fs::File::open(self)?))
    }
}

impl Directory {
    /// Only regular files count: a pipe or a device could block for ever.
    fn file(&self, name: &str) -> Option<File> {
        let path = self.0.join(name);
        Some(File::new(name, path.metadata().ok().filter(std::fs::Metadata::is_file)?.len(), path))
    }

    fn matches(&self, pattern: &str) -> Result<Vec<File>> {
        let invalid = |error| refusal!("{pattern} is not a valid pattern: {error}. Use * for any characters.");
        // Folders that exist under the very name are not patterns, whatever characters they hold.
        let fixed = Path::new(pattern).ancestors().find(|start| self.0.join(start).is_dir()).unwrap_or(Path::new(""));
        let (root, rest) = (self.0.join(fixed), Path::new(pattern).strip_prefix(fixed).unwrap_or(Path::new("")));
        let root: PathBuf = root.components().filter(|part| *part != Component::CurDir).collect();
        let rest = if rest.as_os_str().is_empty() { Path::new("**/*") } else { rest };
        let full = Path::new(&glob::Pattern::escape(&root.to_string_lossy())).join(rest);
        let name = |path: PathBuf| {
            fixed
                .join(path.strip_prefix(&root).unwrap_or(&path))
                .to_string_lossy()
                .replace(std::path::MAIN_SEPARATOR, "/")
        };
        let paths = glob::glob(&full.to_string_lossy()).map_err(invalid)?.flatten().map(name);
        Ok(paths.filter(|name| !is_hidden(name)).filter_map(|name| self.file(&name)).collect())
    }

    /// The same path as seen from anywhere.
    pub fn absolute(&self, path: &str) -> String {
        let joined = self.0.join(path);
        std::path::absolute(&joined).unwrap_or(joined).to_string_lossy().into()
    }
}

impl Folder for Directory {
    fn find(&self, pattern: &str) -> Result<Vec<File>> {
        if let Some(file) = self.file(pattern) {
            return Ok(Vec::from_iter((!is_hidden(pattern)).then_some(file)));
        }
        let archive = pattern.match_indices('/').find_map(|(at, _)| self.file(&pattern[..at]));
        let Some(archive) = archive else { return self.matches(pattern) };
        let inner = glob::Pattern::new(&pattern[archive.name.len()..]).ok();
        let wanted = |member: &File| {
            member.name == pattern
                || inner.as_ref().is_some_and(|inner| inner.matches(&member.name[archive.name.len()..]))
        };
        Ok(unzip(&archive)?.into_iter().filter(wanted).collect())
    }
}
