//! Several scores or contrasts in one analysis. Each has results of its own, and an overview stands above them.

mod across;
mod joined;
mod overview;

pub use across::correct_across;
pub use joined::Scores;
pub use overview::Overview;
