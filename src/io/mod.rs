//! File formats, from and to bytes. No paths on disk, and no statistics.

mod files;
mod images;
mod label_names;
mod rows;
mod sheet;
mod table;
mod tracts;
mod xml;

pub use files::archive::{unzip, zip};
pub use files::file::{File, Origin, Seekable};
pub use files::folder::{Folder, Pile, Recording};
pub use files::format::Format;
pub use files::pattern;
pub use images::afni::VolumeLabel;
pub use images::image::{Image, ImageId};
pub use images::nifti_writer::{Storage, ValueMeaning, write_nifti};
pub use images::orientation::Orientation;
pub use images::statistic::Statistic;
pub use images::voxels::Voxels;
pub use label_names::{NameList, Names};
pub use rows::cells::{Decimal, is_error_cell, is_missing, is_number};
pub use rows::delimited::decode as text_of;
pub use rows::fsl::Contrasts;
pub use sheet::{Cell, Sheet};
pub use table::{Column, IdName, Table, TableFile, TableOptions};
pub use tracts::{Point, TractSource, is_tractogram, write_tck};
#[cfg(any(test, fuzzing))]
pub use {files::leaping_check::compare_inflaters, images::afni::volume_labels, images::mat_file::SpmPosition};
