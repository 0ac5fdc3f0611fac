//! Rows of cells, from text, FSL's matrices and workbooks. `table` gives them their columns.

pub mod cells;
pub mod delimited;
pub mod fsl;
mod ods_extent;
pub mod workbook;
mod xls_extent;
