//! Who is in a study: the rows of its table joined to its images.

pub mod cohort;
pub mod dropped;
pub mod newcomers;
pub mod pairing;
pub mod sources;
