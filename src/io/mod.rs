//! File formats, from and to bytes. No paths on disk, and no statistics.

mod afni;
mod archive;
mod cells;
mod data_type;
mod delimited;
mod file;
mod folder;
mod format;
mod fsl;
mod gzip;
mod header;
mod image;
mod label_names;
mod layout;
mod mat_file;
mod nifti_writer;
mod orientation;
pub mod pattern;
mod sheet;
mod statistic;
mod table;
mod voxels;
mod workbook;
mod xml;

pub use afni::VolumeLabel;
pub use archive::{unzip, zip};
pub use cells::{Decimal, is_error_cell, is_missing, is_number};
pub use delimited::decode as text_of;
pub use file::{File, Origin, Seekable};
pub use folder::{Folder, Pile, Recording};
pub use format::Format;
pub use fsl::Contrasts;
pub use image::{Image, ImageId};
pub use label_names::{NameList, Names};
pub use nifti_writer::{Meaning, Storage, write_nifti};
pub use orientation::Orientation;
pub use sheet::{Cell, Sheet};
pub use statistic::Statistic;
pub use table::{Column, IdName, Table, TableFile, TableOptions};
pub use voxels::Voxels;
#[cfg(any(test, fuzzing))]
pub use {afni::volume_labels, mat_file::SpmPosition};
