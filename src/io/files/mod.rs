//! Finding and opening files, wherever their bytes are kept.

pub mod archive;
mod crc;
pub mod file;
pub mod folder;
pub mod format;
pub mod gzip;
pub mod leaping;
#[cfg(any(test, fuzzing))]
pub mod leaping_check;
pub mod pattern;
pub mod sparse;
