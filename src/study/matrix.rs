//! Continuous data: a row for each site, a column for each subject.

use crate::numeric::convolve::Real;
use rayon::prelude::*;

/// Rows in one allocation. Wasm cannot allocate more than 2 GB at once.
const CHUNK: usize = 1024;
/// Up to this many values keep double precision; more are held in single precision, as images usually come.
const DOUBLE_UP_TO: u64 = 1 << 23;

enum Chunks {
    Single(Vec<Vec<f32>>),
    Double(Vec<Vec<f64>>),
}

pub struct Matrix {
    pub rows: usize,
    pub subjects: usize,
    chunks: Chunks,
}

macro_rules! either {
    ($chunks:expr, $name:ident => $body:expr) => {
        match $chunks {
            Chunks::Single($name) => $body,
            Chunks::Double($name) => $body,
        }
    };
}

fn widen<T: Copy + Into<f64>>(row: &[T], out: &mut [f64]) {
    out.iter_mut().zip(row).for_each(|(out, &value)| *out = value.into());
}

impl Matrix {
    pub fn zeros(rows: usize, subjects: usize) -> Self {
        fn chunks<T: Real>(rows: usize, subjects: usize) -> Vec<Vec<T>> {
            (0..rows).step_by(CHUNK).map(|start| vec![T::default(); CHUNK.min(rows - start) * subjects]).collect()
        }
        let small = rows as u64 * subjects as u64 <= DOUBLE_UP_TO;
        Self {
            rows,
            subjects,
            chunks: if small { Chunks::Double(chunks(rows, subjects)) } else { Chunks::Single(chunks(rows, subjects)) },
        }
    }

    pub fn bytes(rows: usize, subjects: usize) -> u64 {
        4 * rows as u64 * subjects as u64
    }

    /// `fill(row, values)` writes each row.
    pub fn from_rows(rows: usize, subjects: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        let mut matrix = Self::zeros(rows, subjects);
        either!(&mut matrix.chunks, chunks => chunks.par_iter_mut().enumerate().for_each(|(chunk, stored)| {
            let mut values = vec![0.0; subjects];
            for (row, stored) in stored.chunks_mut(subjects).enumerate() {
                fill(chunk * CHUNK + row, &mut values);
                stored.iter_mut().zip(&values).for_each(|(stored, &value)| *stored = Real::of(value));
            }
        }));
        matrix
    }

    /// Sets the columns from `first` on.
    pub fn set_columns(&mut self, first: usize, columns: &[Vec<f64>]) {
        let subjects = self.subjects;
        either!(&mut self.chunks, chunks => chunks.par_iter_mut().enumerate().for_each(|(chunk, stored)| {
            for (row, stored) in stored.chunks_mut(subjects).enumerate() {
                stored[first..].iter_mut().zip(columns).for_each(|(stored, column)| *stored = Real::of(column[chunk * CHUNK + row]));
            }
        }));
    }

    #[inline]
    pub fn row(&self, row: usize, out: &mut [f64]) {
        either!(&self.chunks, chunks => widen(&chunks[row / CHUNK][row % CHUNK * self.subjects..][..self.subjects], out));
    }

    /// The row as it is held, if that is in single precision.
    #[inline]
    pub fn single_row(&self, row: usize) -> Option<&[f32]> {
        let Chunks::Single(chunks) = &self.chunks else { return None };
        Some(&chunks[row / CHUNK][row % CHUNK * self.subjects..][..self.subjects])
    }

    /// `reduce` of each row, which it may overwrite, in parallel.
    pub fn map_rows<T: Send>(&self, reduce: impl Fn(&mut [f64]) -> T + Sync) -> Vec<T> {
        let each = |values: &mut Vec<f64>, row| {
            self.row(row, values);
            reduce(values)
        };
        (0..self.rows).into_par_iter().with_min_len(256).map_init(|| vec![0.0; self.subjects], each).collect()
    }
}
