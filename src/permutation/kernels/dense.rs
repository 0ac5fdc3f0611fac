//! Kernels for continuous data: a product of each row with 32 shuffled columns.

use super::Scope;
use crate::numeric::lanes::{Floats, each, product};
use crate::numeric::linear::Basis;
use crate::numeric::random::Shuffle;
use crate::permutation::computing::kernel::{Block, Kernel, no_df, side_by_side, visit_welch};
use crate::permutation::computing::keys::Keys;
use crate::permutation::computing::residuals::{Residuals, is_constant};
use crate::permutation::screens;
use crate::permutation::screens::dense::{DenseScreen, LEAST_LEFT, NarrowRows};
use crate::permutation::screens::largest::LargestScreen;
use crate::study::Matrix;
use crate::voxelwise::Conversion;
use std::sync::Arc;
use wide::f32x4;

/// Above a lower fixed floor lie so many rows that working each out again costs more than the screen saves.
const LOWEST_SCREENED_Z: f32 = 2.2;

/// Rounding in a single-precision product of two vectors of `n` values and length 1.
fn product_keys(conversion: Conversion, n: usize) -> Keys {
    Keys { conversion, margin: [1.5e-7, 1e-7 * (n as f64).sqrt(), 0.0] }
}

fn shuffled(block: &Block, values: &[f64], sign: f64) -> Vec<Floats> {
    side_by_side(&block.each_ref().map(|shuffle| shuffle.apply(values).into_iter().map(|value| sign * value).collect()))
}

/// The values in each shuffle.
fn columns(shuffles: &[Shuffle], values: &[f64], sign: f64) -> Vec<Vec<f32>> {
    shuffles.iter().map(|shuffle| shuffle.apply(values).iter().map(|value| (sign * value) as f32).collect()).collect()
}

pub fn shuffled_score<'a>(
    matrix: &'a Matrix,
    units: Vec<u32>,
    inverse_norms: &'a [f64],
    conversion: Conversion,
    shuffled: impl Fn(&Shuffle) -> Vec<f64> + Send + Sync + 'a,
) -> Kernel<'a> {
    // These rows keep their means, which the centred score cancels, so rounding is a few times larger.
    let keys = Keys { margin: [1e-6, 1e-7 * (matrix.subjects as f64).sqrt(), 0.0], conversion };
    let rows = Residuals::scaled(matrix, inverse_norms);
    Kernel::new(keys, move |block, collector| {
        let scores = side_by_side(&block.each_ref().map(&shuffled));
        rows.for_each(&units, |unit, row| collector.visit(unit, product(row, &scores), no_df));
    })
}

pub fn shuffled_design<'a>(
    matrix: &'a Matrix,
    scope: Scope,
    basis: &'a Basis,
    regressor: &'a [f64],
    conversion: Conversion,
    sign: f64,
) -> Kernel<'a> {
    let rows = Arc::new(Residuals::new(matrix, basis.clone()));
    // No shuffle moves the intercept, and the residuals are free of it. Models that flip signs have none.
    let moving = || basis.columns.iter().filter(|column| !is_constant(column));
    let units = scope.rows(matrix);
    let narrow_rows = scope.is_whole().then(|| NarrowRows::new(rows.clone()));
    // With a covariate the key has a denominator, which the sums of bytes cannot bound closely enough.
    let suits_bytes = scope.is_whole() && scope.largest_only && moving().next().is_none();
    let by_bytes = suits_bytes.then(|| LargestScreen::new(rows.clone(), regressor, basis.rank() > 0)).flatten();
    let mut kernel =
        Kernel::new(product_keys(conversion, matrix.subjects * (1 + moving().count())), move |block, collector| {
            let regressor = shuffled(block, regressor, sign);
            let nuisance: Vec<_> = moving().map(|column| shuffled(block, column, 1.0)).collect();
            rows.for_each(&units, |unit, row| {
                let mut keys = product(row, &regressor);
                if !nuisance.is_empty() {
                    let left = nuisance
                        .iter()
                        .map(|column| product(row, column))
                        .fold(each(|_| f32x4::ONE), |left, part| each(|v| left[v] - part[v] * part[v]));
                    keys = each(|v| keys[v] / left[v].fast_max(f32x4::splat(LEAST_LEFT)).sqrt());
                }
                collector.visit(unit, keys, no_df);
            });
        });
    if let Some(screen) = by_bytes {
        let largest =
            move |shuffles: &[Shuffle], two_sided| screen.largest(&columns(shuffles, regressor, sign), two_sided);
        kernel.largest = Some(Box::new(largest));
    }
    let Some(narrow_rows) = narrow_rows else { return kernel };
    kernel.with_screen(move |shuffles, interest| {
        if interest.floor * (matrix.subjects as f32).sqrt() < LOWEST_SCREENED_Z {
            return None;
        }
        let nuisance = moving().map(|column| columns(shuffles, column, 1.0));
        screens::run(
            &DenseScreen::new(&narrow_rows, columns(shuffles, regressor, sign), nuisance, interest.two_sided),
            interest,
            shuffles.len(),
        )
    })
}

pub fn welch<'a>(matrix: &'a Matrix, units: Vec<u32>, later: &'a [f64], large_sample: bool, sign: f64) -> Kernel<'a> {
    let (n, size) = (later.len(), later.iter().sum::<f64>() as f32);
    let rows = Residuals::new(matrix, Basis::intercept(n));
    Kernel::new(Keys::welch(n), move |block, collector| {
        let members = shuffled(block, later, 1.0);
        rows.for_each(&units, |unit, row| {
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
