//! Screens: the same findings as a kernel's, to the last bit, without working out most units exactly.
//!
//! A *site* is a voxel, and a *unit* the sites that share a statistic: for lesions, one *pattern* of lesioned subjects.
//! A unit's *key* rises with its statistic, and its *strength* is the key, or if two-sided the key's size.
//!
//! A shuffle matters only through its few strongest units. A screen runs 64 shuffles side by side, one to a *lane*:
//!
//! 1. A sample of the sites suggests a *floor* for each lane, which enough sites will reach.
//! 2. One pass in 16-bit integers finds the *candidates*: every unit that could reach the floor. Rounding moves a rough
//!    value by at most its *slack*, so each candidate comes with a *bracket* that holds its true strength.
//! 3. Only the candidates whose brackets leave a result in doubt get the kernel's own arithmetic.
//!
//! Say that the second strongest site is wanted, the floor is 0.30 and the slack 0.01:
//!
//! ```text
//! unit   rough   bracket
//!  A     0.52    0.51 to 0.53    surely first, so its exact value is not needed
//!  B     0.41    0.40 to 0.42    second or third: worked out, 0.404
//!  C     0.40    0.39 to 0.41    second or third: worked out, 0.407, which is the answer
//!  D     0.33    0.32 to 0.34    surely below both
//!  E     0.28                    cannot reach the floor, so it is no candidate
//! ```
//!
//! The answer is exact because at least two brackets lie wholly above the floor: no unit that was passed over can be
//! second. If too few do, the lane runs again with a lower floor. If that fails, the screen gives up and the kernel runs.
//!
//! `search` has steps 1 and 2 in general, and `doubt` step 3. `dense`, `lesion`, `joint` and `groups` do the rough
//! arithmetic. `largest` is a screen of another design, for when only the strongest site is wanted.

pub mod dense;
mod doubt;
pub mod groups;
pub mod joint;
pub mod largest;
pub mod lesion;
mod narrow;
mod narrow_route;
mod products;
mod ring;
mod search;

pub use search::{WIDTH, pays, run};
