//! A kernel gives keys: single-precision values that rise with the test's statistic, and are cheaper to find.

use crate::voxelwise::Conversion;

/// The statistic of a key so large that rounding could hide any.
const UNRESOLVED: f64 = 1e30;

/// How a kernel's keys relate to the test's statistic, and how far rounding can move them.
///
/// A permuted value within rounding of the observed one may be a true tie, and must count as one. So permuted values
/// are raised by that margin, and then compared with the observed statistic at its full precision.
#[derive(Clone, Copy, Debug)]
pub struct Keys {
    pub conversion: Conversion,
    /// The margin is `margin[0] + margin[1]·|key| + margin[2]·|key|³`.
    pub margin: [f64; 3],
}

impl Keys {
    /// Keys that are the statistic, rounded once.
    pub const ROUNDED: Self = Self { conversion: Conversion::Scaled(1.0), margin: [1e-12, 2e-7, 0.0] };

    /// Keys that are a Welch t of `n` subjects from single-precision moments, which cancel more as it grows.
    pub fn welch(n: usize) -> Self {
        let rounding = 1e-6 * (n as f64 / 30.0).sqrt().max(1.0);
        Self { margin: [rounding, rounding, 4.0 * rounding / n as f64], ..Self::ROUNDED }
    }

    #[inline]
    fn margin(self, key: f64) -> f64 {
        self.margin[0] + key.abs() * (self.margin[1] + self.margin[2] * key * key)
    }

    #[inline]
    fn is_unresolved(self, key: f64) -> bool {
        self.margin[2] * key * key > 0.1 && key > 0.0
    }

    /// The largest statistic that could have given this key.
    #[inline]
    pub fn highest_stat(self, key: f32) -> f64 {
        let key = f64::from(key);
        if self.is_unresolved(key) { UNRESOLVED } else { self.conversion.stat(key + self.margin(key)) }
    }

    /// The statistic furthest from 0 that could have given this key.
    #[inline]
    pub fn furthest_stat(self, key: f32) -> f64 {
        self.highest_stat(key.abs()).copysign(key.into())
    }

    /// As [`Self::highest_stat`], in place and two at a time, for keys in descending order.
    pub fn highest_stats(self, keys: &mut [f64]) {
        let (unresolved, resolved) = keys.split_at_mut(keys.partition_point(|&key| self.is_unresolved(key)));
        unresolved.fill(UNRESOLVED);
        resolved.iter_mut().for_each(|key| *key += self.margin(*key));
        self.conversion.stats(resolved);
    }

    /// The smallest key that this statistic could give.
    pub fn lowest_key(self, stat: f64) -> f32 {
        let resolved = (0.1 / self.margin[2]).sqrt();
        let key = self.conversion.correlation(stat).min(resolved);
        ((key - self.margin(key)) as f32).next_down()
    }
}
