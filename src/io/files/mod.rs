//! Finding and opening files, wherever their bytes are kept.

pub mod archive;
pub mod file;
pub mod folder;
pub mod format;
pub mod gzip;
pub mod pattern;
