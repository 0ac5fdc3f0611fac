//! Continuous data: a row for each site, a column for each subject.

use crate::numeric::{convolve::Real, in_chunks};
use ndarray::Array2;
use rayon::prelude::*;

/// Rows in one allocation. Wasm cannot allocate more than 2 GB at once.
const CHUNK: usize = 1024;
/// Up to this many values keep double precision; more are held in single precision, as images usually come.
const DOUBLE_UP_TO: u64 = 1 << 23;

type Reduce<'a> = dyn Fn(&mut [f64], &mut [f64]) + Sync + 'a;

enum Chunks {
    Single(Vec<Array2<f32>>),
    Double(Vec<Array2<f64>>),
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

#[inline]
fn stored_row<T>(chunks: &[Array2<T>], row: usize) -> &[T] {
    chunks[row / CHUNK].row(row % CHUNK).to_slice().expect("rows are contiguous")
}

fn widen<T: Copy + Into<f64>>(row: &[T], out: &mut [f64]) {
    out.iter_mut().zip(row).for_each(|(out, &value)| *out = value.into());
}

impl Matrix {
    pub fn zeros(rows: usize, subjects: usize) -> Self {
        fn chunks<T: Real>(rows: usize, subjects: usize) -> Vec<Array2<T>> {
            (0..rows)
                .step_by(CHUNK)
                .map(|start| Array2::from_elem((CHUNK.min(rows - start), subjects), T::default()))
                .collect()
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
            for (row, mut stored) in stored.rows_mut().into_iter().enumerate() {
                fill(chunk * CHUNK + row, &mut values);
                stored.iter_mut().zip(&values).for_each(|(stored, &value)| *stored = Real::of(value));
            }
        }));
        matrix
    }

    /// Sets the columns from `first` on.
    pub fn set_columns(&mut self, first: usize, columns: &[Vec<f64>]) {
        either!(&mut self.chunks, chunks => chunks.par_iter_mut().enumerate().for_each(|(chunk, stored)| {
            for (row, mut stored) in stored.rows_mut().into_iter().enumerate() {
                for (subject, column) in (first..).zip(columns) {
                    stored[subject] = Real::of(column[chunk * CHUNK + row]);
                }
            }
        }));
    }

    #[inline]
    pub fn row(&self, row: usize, out: &mut [f64]) {
        either!(&self.chunks, chunks => widen(stored_row(chunks, row), out));
    }

    /// The row as it is held, if that is in single precision.
    #[inline]
    pub fn single_row(&self, row: usize) -> Option<&[f32]> {
        let Chunks::Single(chunks) = &self.chunks else { return None };
        Some(stored_row(chunks, row))
    }

    /// `width` results for each row, which `reduce(row, results)` writes, in parallel. It may overwrite the row.
    pub fn fill_rows(&self, width: usize, reduce: &Reduce) -> Vec<f64> {
        let mut results = vec![0.0; self.rows * width];
        in_chunks(&mut results, 256 * width, &|start, results| {
            let mut values = vec![0.0; self.subjects];
            for (row, results) in (start / width..).zip(results.chunks_mut(width)) {
                self.row(row, &mut values);
                reduce(&mut values, results);
            }
        });
        results
    }

    /// As [`Self::fill_rows`], with a fixed number of results.
    pub fn map_rows<const N: usize>(&self, reduce: impl Fn(&mut [f64]) -> [f64; N] + Sync) -> [Vec<f64>; N] {
        let results = self.fill_rows(N, &|row, results| results.copy_from_slice(&reduce(row)));
        std::array::from_fn(|column| results.as_chunks::<N>().0.iter().map(|results| results[column]).collect())
    }
}
