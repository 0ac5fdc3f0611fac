//! Mathematics that knows nothing of brains or files.

pub mod bfgs;
pub mod convolve;
pub mod exponential;
pub mod glm;
pub mod lanes;
pub mod linear;
pub mod order;
pub mod random;
pub mod root;
pub mod spline;
pub mod tails;
pub mod union_find;

use rayon::prelude::*;
use std::ops::Range;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The standard deviation, with divisor n − 1.
pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len().max(2) - 1) as f64).sqrt()
}

pub fn skewness(values: &[f64]) -> f64 {
    let centre = mean(values);
    let moment = |power| values.iter().map(|value| (value - centre).powi(power)).sum::<f64>() / values.len() as f64;
    moment(3) / moment(2).sqrt().powi(3)
}

/// The smallest and the largest value.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

pub fn count_true(flags: &[bool]) -> usize {
    flags.iter().filter(|&&flag| flag).count()
}

#[inline]
pub fn logistic(x: f64) -> f64 {
    let small = exponential::exp(-x.abs());
    (if x >= 0.0 { 1.0 } else { small }) / (1.0 + small)
}

pub fn logit(p: f64) -> f64 {
    libm::log(p / (1.0 - p))
}

/// The FWHM of a Gaussian, in standard deviations.
pub const FWHM_PER_SIGMA: f64 = 2.354_820_045_030_949;

/// Adds up `part`'s contributions to `width` sums over `0..len`, in parallel. The parts are fixed, so rounding does
/// not depend on the number of threads.
pub fn ordered_sums(len: usize, width: usize, part: impl Fn(Range<usize>, &mut [f64]) + Sync) -> Vec<f64> {
    let size = len.div_ceil(64).max(4096);
    let sum_part = |index: usize| {
        let mut sums = vec![0.0; width];
        part(index * size..len.min((index + 1) * size), &mut sums);
        sums
    };
    let parts: Vec<_> = (0..len.div_ceil(size)).into_par_iter().map(sum_part).collect();
    parts.iter().fold(vec![0.0; width], |mut total, sums| {
        linear::add_scaled(&mut total, 1.0, sums);
        total
    })
}

/// `value(i)` for each `i` below `len`, in parallel.
pub fn tabulate<T: Send>(len: usize, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..len).into_par_iter().with_min_len(1024).map(value).collect()
}

/// `values[i]` for each of `indices`.
pub fn gather<T: Copy>(values: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&index| values[index as usize]).collect()
}

/// Up to `most` indices below `len`, evenly spread. They are jittered, so as not to fall in step with a grid's rows.
pub fn spread(len: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = len.min(most) as u64;
    (0..count).map(move |i| {
        let (start, end) = (i * len as u64 / count, (i + 1) * len as u64 / count);
        (start + (i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) % (end - start)) as usize
    })
}
