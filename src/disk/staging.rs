//! A hidden folder in which results are put together. One that a killed run left is removed by the next.

use std::fs;
use std::io;
use std::path::Path;
use std::time::Duration;
use tempfile::TempDir;

const PREFIX: &str = ".voxsift-";
/// The system releases the lock on this file when its run ends, however that happens.
const LOCK: &str = "lock";
/// The folder of the files that are being written.
pub const NEW: &str = "new";
/// A folder that has no lock yet may be that of a run which has just begun.
const GRACE: Duration = Duration::from_secs(60);

pub struct Staging {
    // It is closed first, as Windows removes no file that is open.
    _lock: fs::File,
    folder: TempDir,
}

impl Staging {
    pub fn within(parent: &Path) -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent)?;
        let unlocked = folder.path().join("unlocked");
        let lock = fs::File::create(&unlocked)?;
        // Where the file system has no locks, no other run can take this one either.
        _ = lock.try_lock();
        fs::rename(unlocked, folder.path().join(LOCK))?;
        Ok(Self { _lock: lock, folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// Earlier releases left no lock, and only the folder of new files.
fn is_abandoned(folder: &Path) -> io::Result<bool> {
    if let Ok(lock) = fs::OpenOptions::new().write(true).open(folder.join(LOCK)) {
        return Ok(lock.try_lock().is_ok());
    }
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    let is_old = fs::metadata(folder)?.modified()?.elapsed().is_ok_and(|age| age > GRACE);
    Ok(names == [NEW] || (names.is_empty() && is_old))
}

/// What cannot be removed, such as another user's folder, is left.
pub fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_named_as_ours = entry.file_name().to_string_lossy().starts_with(PREFIX);
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_named_as_ours && is_folder && is_abandoned(&entry.path()).unwrap_or(false) {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}
