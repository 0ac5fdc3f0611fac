//! Brings the subjects' images and the side images to one grid.

pub mod lattice;
pub mod reading;
pub mod side_images;
