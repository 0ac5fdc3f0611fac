//! Separable convolution of a 3D array (first index fastest) with zeros beyond its edges.

use rayon::prelude::*;
use std::ops::{Add, Mul};

pub trait Real: Copy + Default + Send + Sync + PartialEq + Add<Output = Self> + Mul<Output = Self> {
    fn of(value: f64) -> Self;
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }
}

/// An odd number of taps for each axis.
pub type Kernel = [Vec<f64>; 3];

/// exp(−d²/2σ²) out to `radius` steps on each axis, or as far as `dims` can use. Not normalised.
pub fn gaussian(sigma: [f64; 3], radius: [f64; 3], dims: [usize; 3]) -> Kernel {
    std::array::from_fn(|axis| {
        let reach = (radius[axis].ceil() as usize).min(dims[axis] - 1) as i64;
        let tap = |step: i64| if step == 0 { 1.0 } else { libm::exp(-0.5 * (step as f64 / sigma[axis]).powi(2)) };
        (-reach..=reach).map(tap).collect()
    })
}

/// `out[i] = Σ taps[t] · input[i + t·stride]`, in blocks that stay in registers.
fn filter<T: Real>(out: &mut [T], input: &[T], stride: usize, taps: &[T]) {
    fn block<T: Real, const N: usize>(out: &mut [T], input: &[T], stride: usize, taps: &[T]) {
        let mut sums = [T::default(); N];
        for (t, &tap) in taps.iter().enumerate() {
            let values = &input[t * stride..][..N];
            (0..N).for_each(|i| sums[i] = sums[i] + tap * values[i]);
        }
        out[..N].copy_from_slice(&sums);
    }
    const BLOCK: usize = 16;
    if out.len() < BLOCK {
        return (0..out.len()).for_each(|i| block::<T, 1>(&mut out[i..], &input[i..], stride, taps));
    }
    for start in (0..out.len()).step_by(BLOCK) {
        let start = start.min(out.len() - BLOCK);
        block::<T, BLOCK>(&mut out[start..], &input[start..], stride, taps);
    }
}

/// Filters along a slower axis: `out` is row `row` of `rows`, each `stride` apart in `input`.
fn filter_across<T: Real>(out: &mut [T], input: &[T], (row, rows): (usize, usize), stride: usize, taps: &[T]) {
    let reach = taps.len() / 2;
    let (first, last) = (row.saturating_sub(reach), (row + reach).min(rows - 1));
    filter(out, &input[first * stride..], stride, &taps[first + reach - row..=last + reach - row]);
}

/// Convolves `data` in place. `scratch` is reused between calls to save allocations.
pub fn convolve<T: Real>(data: &mut [T], [nx, ny, nz]: [usize; 3], kernel: &Kernel, scratch: &mut Vec<T>) {
    let [along_x, along_y, along_z] =
        kernel.each_ref().map(|taps| taps.iter().map(|&tap| T::of(tap)).collect::<Vec<_>>());
    let (plane_len, reach, zero) = (nx * ny, along_x.len() / 2, T::default());
    scratch.resize(data.len(), zero);
    data.par_chunks_mut(plane_len).zip(scratch.par_chunks_mut(plane_len)).for_each(|(plane, out)| {
        let mut padded = vec![zero; nx + 2 * reach];
        for row in plane.chunks_mut(nx).filter(|row| row.iter().any(|&value| value != zero)) {
            padded[reach..][..nx].copy_from_slice(row);
            filter(row, &padded, 1, &along_x);
        }
        for (y, row) in out.chunks_mut(nx).enumerate() {
            filter_across(row, plane, (y, ny), nx, &along_y);
        }
    });
    let smoothed = &*scratch;
    data.par_chunks_mut(plane_len).enumerate().for_each(|(z, plane)| {
        filter_across(plane, smoothed, (z, nz), plane_len, &along_z);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn equals_the_direct_sum() {
        let (dims, sigma) = ([19, 5, 4], [2.0, 1.0, 0.7]);
        let mut random = Random::new(3, 0, 0);
        let input: Vec<f64> = (0..380).map(|_| random.normal()).collect();
        let mut output = input.clone();
        convolve(&mut output, dims, &gaussian(sigma, [99.0; 3], dims), &mut Vec::new());
        let place = |i: usize| [i % 19, i / 19 % 5, i / 95].map(|c| c as f64);
        for (i, got) in output.iter().enumerate() {
            let square = |j| (0..3).map(|a| ((place(i)[a] - place(j)[a]) / sigma[a]).powi(2)).sum::<f64>();
            let expected: f64 = (0..380).map(|j| input[j] * libm::exp(-square(j) / 2.0)).sum();
            assert!((got - expected).abs() < 1e-12);
        }
    }
}
