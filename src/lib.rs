//! Voxelwise statistics for lesion masks and brain images, with control of false discoveries.
//!
//! An analysis is described by a JSON file, the same one that the page and the command line use (see
//! `docs/analysis-file.md`). [`run`] gives its [`Results`]. For data that are in memory, [`correct`] takes p-values
//! and [`analyse`] takes lesions or images.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let table = "group,fa_1,fa_2,fa_3\n\
//!              a,0.51,0.40,0.33\n a,0.48,0.42,0.35\n a,0.50,0.41,0.31\n\
//!              b,0.49,0.61,0.34\n b,0.52,0.63,0.32\n b,0.50,0.60,0.33\n";
//! std::fs::write(folder.path().join("tract.csv"), table)?;
//! let analysis = r#"{
//!     "format": 2,
//!     "input": { "kind": "profiles", "table": "tract.csv" },
//!     "test": { "kind": "welch", "variable": "group" },
//!     "corrections": [{ "method": "holm" }]
//! }"#;
//! std::fs::write(folder.path().join("analysis.json"), analysis)?;
//!
//! let results = voxsift::run(folder.path().join("analysis.json"), &())?;
//!
//! let summary: serde_json::Value = serde_json::from_str(&results.summary_json())?;
//! assert_eq!(summary["corrections"][0]["significant"], 1);
//! results.write(folder.path().join("results"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only those before it; `docs/architecture.md` says what each is for.
mod text;

mod message;

mod error;

mod chart;
mod notes;
mod progress;
mod references;

mod limits;

mod numeric;

mod volume;

mod io;

mod study;

mod voxelwise;

mod permutation;

mod correction;

mod multivariate;

mod simulate;

mod analysis;

#[cfg(not(target_arch = "wasm32"))]
mod disk;

#[cfg(not(target_arch = "wasm32"))]
mod api;
#[cfg(not(target_arch = "wasm32"))]
mod arrays;
#[cfg(not(target_arch = "wasm32"))]
mod cli;
#[cfg(target_arch = "wasm32")]
mod wasm;

#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::PublicError as Error;
pub use progress::Progress;
#[cfg(not(target_arch = "wasm32"))]
pub use {
    api::{Results, run},
    arrays::{Corrected, Subjects, analyse, correct},
    ndarray,
};

#[cfg(test)]
mod testing;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
