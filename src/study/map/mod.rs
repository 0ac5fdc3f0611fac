//! A ready-made statistical map.

pub mod map_scale;
pub mod stat_map;
