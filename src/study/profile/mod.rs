//! Profiles along a tract, from a wide or a long table.

pub mod long_profiles;
pub mod profile_table;
pub mod profiles;
