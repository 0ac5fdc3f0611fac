//! Who is in a study: the rows of its table joined to its images.

pub mod cohort;
pub mod declared_codes;
pub mod dropped;
pub mod image_order;
pub mod newcomers;
pub mod pairing;
pub mod rows;
pub mod selection;
pub mod sources;
