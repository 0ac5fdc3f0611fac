//! NIfTI and Analyze images.

pub mod afni;
pub mod data_type;
pub mod header;
pub mod image;
pub mod layout;
pub mod mat_file;
pub mod nifti_writer;
pub mod orientation;
pub mod statistic;
pub mod voxels;
