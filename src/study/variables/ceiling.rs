//! Scores that pile up at one end of their scale.

use crate::numeric::extent;

/// A score is at ceiling, or at floor, when this share of the subjects have its most extreme value.
const AT_CEILING: f64 = 0.2;

pub fn is_at_ceiling(scores: &[f64]) -> bool {
    let (low, high) = extent(scores.iter().copied());
    let at = |end: f64| scores.iter().filter(|&&score| score == end).count();
    let at_ceiling = at(low).max(at(high));
    at_ceiling > 2 && at_ceiling as f64 >= AT_CEILING * scores.len() as f64
}
