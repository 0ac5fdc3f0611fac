//! Kernels for continuous data: a product of each row with 32 shuffled columns.

use super::kernel::{Block, Kernel, Keys, no_df, side_by_side, visit_welch};
use crate::numeric::lanes::{Floats, each, product};
use crate::numeric::linear::{Basis, add_scaled, dot};
use crate::numeric::random::Shuffle;
use crate::study::Matrix;
use crate::voxelwise::Conversion;
use wide::f32x4;

/// Rounding in a single-precision product of two vectors of `n` values and length 1.
fn product_keys(conversion: Conversion, n: usize) -> Keys {
    Keys { conversion, margin: [1.5e-7, 1e-7 * (n as f64).sqrt(), 0.0] }
}

fn is_constant(column: &[f64]) -> bool {
    column.iter().all(|&value| value == column[0])
}

fn shuffled(block: &Block, values: &[f64], sign: f64) -> Vec<Floats> {
    side_by_side(&block.each_ref().map(|shuffle| shuffle.apply(values).into_iter().map(|value| sign * value).collect()))
}

/// Rows less their projection on a basis, with length 1. They are made as needed: a second copy might not fit.
struct Residuals<'a> {
    matrix: &'a Matrix,
    basis: Basis,
    /// Each row's projections, then one over its residual's length.
    fits: Vec<f64>,
}

impl<'a> Residuals<'a> {
    fn new(matrix: &'a Matrix, basis: Basis) -> Self {
        let projections: Vec<_> = basis.columns.iter().map(|column| matrix.map_rows(|row| dot(row, column))).collect();
        let lengths = matrix.map_rows(|row| basis.unit_residual(row));
        let fit = |row: usize| {
            projections.iter().map(move |column| column[row]).chain([if lengths[row] > 0.0 {
                lengths[row].recip()
            } else {
                0.0
            }])
        };
        Self { fits: (0..matrix.rows).flat_map(fit).collect(), matrix, basis }
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(u32, &mut [f32])) {
        let (mut exact, mut rounded) = (vec![0.0; self.matrix.subjects], vec![0.0; self.matrix.subjects]);
        let only_centres = self.basis.columns.iter().all(|column| is_constant(column));
        for (row, fit) in self.fits.chunks(self.basis.rank() + 1).enumerate() {
            let (parts, scale) = (self.basis.columns.iter().zip(fit), fit[self.basis.rank()]);
            if let Some(held) = self.matrix.single_row(row).filter(|_| only_centres && scale < 1e30) {
                // With the mean in two parts, single precision loses nothing to cancellation.
                let mean: f64 = parts.map(|(column, projection)| column[0] * projection).sum();
                let (high, low) = (mean as f32, (mean - f64::from(mean as f32)) as f32);
                rounded
                    .iter_mut()
                    .zip(held)
                    .for_each(|(rounded, value)| *rounded = (value - high - low) * scale as f32);
            } else {
                self.matrix.row(row, &mut exact);
                parts.for_each(|(column, projection)| add_scaled(&mut exact, -projection, column));
                rounded.iter_mut().zip(&exact).for_each(|(rounded, exact)| *rounded = (exact * scale) as f32);
            }
            visit(row as u32, &mut rounded);
        }
    }
}

pub fn shuffled_score<'a>(
    matrix: &'a Matrix,
    inverse_norms: &'a [f64],
    conversion: Conversion,
    shuffled: impl Fn(&Shuffle) -> Vec<f64> + Send + Sync + 'a,
) -> Kernel<'a> {
    // These rows keep their means, which the centred score cancels, so rounding is a few times larger.
    let keys = Keys { margin: [1e-6, 1e-7 * (matrix.subjects as f64).sqrt(), 0.0], conversion };
    let rows = Residuals { matrix, basis: Basis::default(), fits: inverse_norms.to_vec() };
    Kernel::new(keys, move |block, collector| {
        let scores = side_by_side(&block.each_ref().map(&shuffled));
        rows.for_each(|unit, row| collector.visit(unit, product(row, &scores), no_df));
    })
}

pub fn shuffled_design<'a>(
    matrix: &'a Matrix,
    basis: &'a Basis,
    regressor: &'a [f64],
    conversion: Conversion,
    sign: f64,
) -> Kernel<'a> {
    let rows = Residuals::new(matrix, basis.clone());
    // No shuffle moves the intercept, and the residuals are free of it. Models that flip signs have none.
    let moving: Vec<_> = basis.columns.iter().filter(|column| !is_constant(column)).collect();
    Kernel::new(product_keys(conversion, matrix.subjects * (1 + moving.len())), move |block, collector| {
        let regressor = shuffled(block, regressor, sign);
        let nuisance: Vec<_> = moving.iter().map(|column| shuffled(block, column, 1.0)).collect();
        rows.for_each(|unit, row| {
            let mut keys = product(row, &regressor);
            if !nuisance.is_empty() {
                let left = nuisance
                    .iter()
                    .map(|column| product(row, column))
                    .fold(each(|_| f32x4::ONE), |left, part| each(|v| left[v] - part[v] * part[v]));
                keys = each(|v| keys[v] / left[v].fast_max(f32x4::splat(1e-6)).sqrt());
            }
            collector.visit(unit, keys, no_df);
        });
    })
}

pub fn welch<'a>(matrix: &'a Matrix, later: &'a [f64], large_sample: bool, sign: f64) -> Kernel<'a> {
    let (n, size) = (later.len(), later.iter().sum::<f64>() as f32);
    let rows = Residuals::new(matrix, Basis::intercept(n));
    Kernel::new(Keys::welch(n), move |block, collector| {
        let members = shuffled(block, later, 1.0);
        rows.for_each(|unit, row| {
            let sums = product(row, &members).map(|sum| sum * sign as f32);
            row.iter_mut().for_each(|value| *value *= *value);
            visit_welch(
                collector,
                unit,
                [size, n as f32 - size],
                f32::from(!large_sample),
                sums,
                product(row, &members),
            );
        });
    })
}
