//! Rows less their projection on a basis, with length 1. They are made as needed: a second copy might not fit.

use crate::numeric::linear::{Basis, add_scaled, dot};
use crate::study::Matrix;

pub fn is_constant(column: &[f64]) -> bool {
    column.iter().all(|&value| value == column[0])
}

pub struct Residuals<'a> {
    pub matrix: &'a Matrix,
    basis: Basis,
    only_centres: bool,
    /// Each row's projections, then one over its residual's length.
    fits: Vec<f64>,
}

impl<'a> Residuals<'a> {
    pub fn new(matrix: &'a Matrix, basis: Basis) -> Self {
        let fits = matrix.fill_rows(basis.rank() + 1, &|row, fit| {
            fit.iter_mut().zip(&basis.columns).for_each(|(projection, column)| *projection = dot(row, column));
            let length = basis.unit_residual(row);
            fit[basis.rank()] = if length > 0.0 { length.recip() } else { 0.0 };
        });
        Self { only_centres: basis.columns.iter().all(|column| is_constant(column)), matrix, basis, fits }
    }

    /// The rows as they are, each times its factor.
    pub fn scaled(matrix: &'a Matrix, factors: &[f64]) -> Self {
        Self { matrix, basis: Basis::default(), only_centres: true, fits: factors.to_vec() }
    }

    /// Visits some of the rows, in single precision.
    #[inline(always)]
    pub fn visit(&self, rows: impl Iterator<Item = usize>, mut visit: impl FnMut(u32, &mut [f32])) {
        let (mut exact, mut rounded) = (vec![0.0; self.matrix.subjects], vec![0.0; self.matrix.subjects]);
        for row in rows {
            self.write(row, &mut exact, &mut rounded);
            visit(row as u32, &mut rounded);
        }
    }

    #[inline(always)]
    pub fn for_each(&self, rows: &[u32], visit: impl FnMut(u32, &mut [f32])) {
        self.visit(rows.iter().map(|&row| row as usize), visit);
    }

    fn write(&self, row: usize, exact: &mut [f64], rounded: &mut [f32]) {
        let fit = &self.fits[row * (self.basis.rank() + 1)..];
        let (parts, scale) = (self.basis.columns.iter().zip(fit), fit[self.basis.rank()]);
        if let Some(held) = self.matrix.single_row(row).filter(|_| self.only_centres && scale < 1e30) {
            // With the mean in two parts, single precision loses nothing to cancellation.
            let mean: f64 = parts.map(|(column, projection)| column[0] * projection).sum();
            let (high, low) = (mean as f32, (mean - f64::from(mean as f32)) as f32);
            rounded.iter_mut().zip(held).for_each(|(rounded, value)| *rounded = (value - high - low) * scale as f32);
        } else {
            self.matrix.row(row, exact);
            parts.for_each(|(column, projection)| add_scaled(exact, -projection, column));
            rounded.iter_mut().zip(exact).for_each(|(rounded, exact)| *rounded = (*exact * scale) as f32);
        }
    }
}
