//! Sizes past which input is refused. `docs/inputs.md` states them for users.

use crate::error::{Result, refuse};

const IN_PAGE: bool = cfg!(target_arch = "wasm32");
const MIB: u64 = 1 << 20;

pub const VOXELS: u64 = if IN_PAGE { 1 << 26 } else { 1 << 28 };
pub const SUBJECTS: usize = 20_000;
/// The multivariate models hold and decompose a matrix of subjects by subjects.
pub const MODEL_SUBJECTS: usize = 2000;
/// The grid of a saved model, and its weights other than 0. Standard space at 0.5 mm has 58 million voxels.
pub const MODEL_VOXELS: usize = 1 << 27;
pub const MODEL_WEIGHTS: usize = 1 << 24;
pub const PERMUTATIONS: usize = 1_000_000;
pub const SHUFFLES: usize = 100_000;
pub const COVARIATE_COLUMNS: usize = 100;
pub const REGIONS: usize = 100_000;
pub const TRACTS: usize = 2000;
/// In one file, and along one streamline.
pub const STREAMLINES: usize = 20_000_000;
pub const STREAMLINE_VERTICES: usize = 100_000;
pub const TABLE_BYTES: u64 = 64 * MIB;
pub const WORKBOOK_INFLATED_BYTES: u64 = 256 * MIB;
pub const TABLE_CELLS: usize = 5_000_000;
/// A sheet of an xls workbook has 17 million cells, so one of them may be spanned whole.
pub const XLS_SPANNED_CELLS: u64 = 20_000_000;
pub const ANALYSIS_BYTES: u64 = 8 * MIB;
pub const ZIP_MEMBERS: usize = 100_000;
pub const INFLATED_BYTES: u64 = 256 * 1024 * MIB;
/// Header extensions before the voxels, and unused bytes after them.
pub const PADDING_BYTES: u64 = 64 * MIB;
/// Stretches of equal non-zero values in one lesion mask.
pub const RUNS_PER_MASK: usize = 8_000_000;
/// The subjects' data held at once.
pub const STUDY_BYTES: u64 = if IN_PAGE { 2200 * MIB } else { 16 * 1024 * MIB };

/// What to do about a study that is too large.
pub const REMEDY: &str = if IN_PAGE {
    "Run the same analysis file with the voxsift command line, which has higher limits, or use larger voxels or a smaller mask."
} else {
    "Use larger voxels or a smaller mask."
};

/// `what` names the columns, such as `covariates`.
pub fn check_design_columns(count: usize, what: &str) -> Result<()> {
    if count > COVARIATE_COLUMNS {
        refuse!("There are {count} {what}; the limit is {COVARIATE_COLUMNS} columns. Use fewer.");
    }
    Ok(())
}

pub fn check_memory(bytes: u64, what: &str) -> Result<()> {
    if bytes > STUDY_BYTES {
        refuse!(
            "{what} would need about {} MB of memory; the limit is {} MB. {REMEDY}",
            bytes / MIB,
            STUDY_BYTES / MIB
        );
    }
    Ok(())
}
