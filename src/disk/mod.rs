//! Files on disk: finding an analysis's input, and writing its results.

mod folder;
mod output;
mod staging;

pub use folder::{Directory, NamedPath};
pub use output::Destination;
