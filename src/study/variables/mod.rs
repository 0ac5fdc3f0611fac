//! The table's columns as the numbers that a test takes.

pub mod blocks;
pub mod ceiling;
pub mod columns;
pub mod contrast;
pub mod design;
pub mod missing_codes;
pub mod terms;
