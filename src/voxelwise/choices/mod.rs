//! The `test` part of an analysis file, and the blocks that it asks for.

pub mod blocks;
pub mod settings;
pub mod validation;
