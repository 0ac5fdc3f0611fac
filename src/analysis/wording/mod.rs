//! What a run means, in words. Nothing here computes a statistic, and nothing elsewhere reads these words.

pub mod anatomy;
pub mod answer;
pub mod assurance;
pub mod corrections;
pub mod coverage;
mod data_text;
mod design;
pub mod findings;
pub mod headline;
pub mod meaning;
pub mod methods_text;
pub mod models;
pub mod numbers;
pub mod results_text;
mod settings;
mod test_text;
pub mod tracts;
pub mod warnings;
