//! What a run means, in words. Nothing here computes a statistic, and nothing elsewhere reads these words.

pub mod anatomy;
pub mod answer;
pub mod assurance;
pub mod coverage;
pub mod meaning;
pub mod methods_text;
pub mod models;
pub mod numbers;
mod settings;
pub mod warnings;
