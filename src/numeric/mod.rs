//! Mathematics that knows nothing of brains or files.

pub mod bfgs;
pub mod convolve;
pub mod exponential;
pub mod glm;
pub mod lanes;
pub mod linear;
pub mod order;
mod parallel;
mod probability;
pub mod random;
pub mod root;
pub mod rounded_span;
pub mod spline;
pub mod tails;
pub mod union_find;

pub use parallel::{in_chunks, map_each, map_indices, ordered_sums, tabulate, try_map_indices};
pub use probability::{Level, PValues, ZScores};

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

/// The smallest and the largest value, NaN aside. It compares, since `f64::min` is a function call in wasm.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value: f64| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    };
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

pub fn is_whole(value: f64, tolerance: f64) -> bool {
    (value - value.round()).abs() <= tolerance
}

pub fn count_true(flags: &[bool]) -> usize {
    flags.iter().filter(|&&flag| flag).count()
}

#[inline]
pub fn logistic(x: f64) -> f64 {
    let small = exponential::exp(-x.abs());
    (if x >= 0.0 { 1.0 } else { small }) / (1.0 + small)
}

/// The logistic function and its integral, ln(1 + eˣ).
#[inline(always)]
pub fn logistic_and_integral(x: f64) -> (f64, f64) {
    let small = exponential::exp(-x.abs());
    let (above, linear) = if x >= 0.0 { (1.0, x) } else { (small, 0.0) };
    (above / (1.0 + small), linear + exponential::ln_1p_unit(small))
}

/// As [`logistic_and_integral`], for many values.
pub fn logistics_and_integrals(values: &[f64], logistics: &mut [f64], integrals: &mut [f64]) {
    let smalls = &mut logistics[..values.len()];
    exponential::exp_of_minus_size(values, smalls);
    exponential::ln_1p_of_each(smalls, integrals);
    for ((small, integral), &x) in smalls.iter_mut().zip(integrals).zip(values) {
        let (above, linear) = if x >= 0.0 { (1.0, x) } else { (*small, 0.0) };
        *small = above / (1.0 + *small);
        *integral += linear;
    }
}

pub fn logit(p: f64) -> f64 {
    libm::log(p / (1.0 - p))
}

/// The FWHM of a Gaussian, in standard deviations.
pub const FWHM_PER_SIGMA: f64 = 2.354_820_045_030_949;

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
