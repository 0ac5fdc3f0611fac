//! The eigenvectors of the lesions' overlaps, which give the dual weights of any score at any penalty.

use crate::error::{Result, refusal};
use crate::multivariate::training::Training;
use crate::numeric::linear::{add_scaled, dot};
use crate::numeric::order::ascending;
use crate::numeric::{map_each, mean};
use nalgebra::{DMatrix, Dyn, SymmetricEigen};
use ndarray::Array2;
use std::array::from_fn;

/// PGP = W·diag(e)·Wᵀ among some subjects, where G = XXᵀ and the columns of W span what Z leaves.
pub struct Decomposition {
    /// The columns of W.
    pub vectors: Vec<Vec<f64>>,
    /// e.
    pub values: Vec<f64>,
    /// Each penalty λ that is tried, with Σₜ W²ᵢₜ/(eₜ + λ) for each subject i.
    pub penalties: Vec<(f64, Vec<f64>)>,
}

#[inline(never)]
fn eigenvectors(symmetric: DMatrix<f64>) -> Option<SymmetricEigen<f64, Dyn>> {
    let most_rounds = 1000 * symmetric.nrows();
    symmetric.try_symmetric_eigen(f64::EPSILON, most_rounds)
}

/// Decomposes a small matrix, so that the browser has optimised the library's code before the large ones come. Without
/// this, each thread's first decomposition of 944 subjects takes ten times as long as its next.
pub fn warm_up() {
    std::hint::black_box(eigenvectors(DMatrix::from_fn(100, 100, |i, j| i.min(j) as f64)));
}

impl Decomposition {
    pub fn new(gram: &Array2<f64>, training: &Training) -> Result<Self> {
        let m = training.rows.len();
        let column_of_g = |&j: &u32| training.rows.iter().map(|&i| gram[[i as usize, j as usize]]).collect::<Vec<_>>();
        let pg: Vec<Vec<f64>> = training.rows.iter().map(|j| training.basis.residual(&column_of_g(j))).collect();
        let row_of_pg = |i: usize| pg.iter().map(|column| column[i]).collect::<Vec<_>>();
        let pgp: Vec<Vec<f64>> = (0..m).map(|i| training.basis.residual(&row_of_pg(i))).collect();

        // Z's own directions have the eigenvalue 0, as may others. Giving them a negative one tells them apart.
        let shift = 1.0 + (0..m).map(|i| pgp[i][i]).sum::<f64>() / m as f64;
        let of_z = |i: usize, j: usize| training.basis.columns.iter().map(|q| q[i] * q[j]).sum::<f64>();
        let eigen = eigenvectors(DMatrix::from_fn(m, m, |i, j| pgp[i][j] - shift * of_z(i, j)))
            .ok_or_else(|| refusal!("The lesions' overlaps could not be decomposed. Remove the ridge model."))?;
        let kept = &ascending(eigen.eigenvalues.as_slice())[training.basis.rank()..];
        let values: Vec<f64> = kept.iter().map(|&t| eigen.eigenvalues[t as usize].max(0.0)).collect();
        let vectors: Vec<Vec<f64>> =
            kept.iter().map(|&t| eigen.eigenvectors.as_slice()[t as usize * m..][..m].to_vec()).collect();

        let typical = mean(&values).max(1e-6);
        let with_divisors = |half_decades: i32| {
            let penalty = typical * libm::pow(10.0, f64::from(half_decades) / 2.0);
            let divisor = |i: usize| vectors.iter().zip(&values).map(|(w, e)| w[i] * w[i] / (e + penalty)).sum();
            (penalty, (0..m).map(divisor).collect())
        };
        let penalties = (-4..=6).map(with_divisors).collect();
        Ok(Self { vectors, values, penalties })
    }

    /// Wᵀy.
    pub fn coordinates(&self, score: &[f64]) -> Vec<f64> {
        self.vectors.iter().map(|w| dot(w, score)).collect()
    }

    /// a = W·diag(1/(e + λ))·Wᵀy.
    fn dual(&self, coordinates: &[f64], penalty: f64) -> Vec<f64> {
        let mut dual = vec![0.0; self.vectors[0].len()];
        for ((w, e), coordinate) in self.vectors.iter().zip(&self.values).zip(coordinates) {
            add_scaled(&mut dual, coordinate / (e + penalty), w);
        }
        dual
    }

    /// The dual weights at the penalty with the least leave-one-out error. Subject i's is aᵢ over its divisor.
    pub fn best_dual(&self, score: &[f64]) -> Vec<f64> {
        let coordinates = self.coordinates(score);
        let judged = |(penalty, divisors): &(f64, Vec<f64>)| {
            let dual = self.dual(&coordinates, *penalty);
            let informative = dual.iter().zip(divisors).filter(|&(_, divisor)| is_informative(*divisor, *penalty));
            (informative.map(|(a, divisor)| (a / divisor).powi(2)).sum::<f64>(), dual)
        };
        self.penalties.iter().map(judged).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, dual)| dual).unwrap_or_default()
    }

    /// The rows of W, one for each subject.
    pub fn rows(&self) -> Vec<Vec<f64>> {
        (0..self.vectors[0].len()).map(|subject| self.vectors.iter().map(|w| w[subject]).collect()).collect()
    }

    /// The map's penalty is trace(PGP)/n. One that was chosen from the score would differ between shuffles.
    pub fn for_the_map(&self) -> Smoother {
        let rows = self.rows();
        let penalty = self.values.iter().sum::<f64>().max(1e-6) / rows.len() as f64;
        let row_of_smoother = |row: &Vec<f64>| {
            let shrunk: Vec<f64> = row.iter().zip(&self.values).map(|(w, e)| w / (e + penalty)).collect();
            rows.iter().map(|other| dot(&shrunk, other)).collect()
        };
        Smoother(map_each(&rows, row_of_smoother))
    }
}

/// A subject who is alone in a category is fitted by Z whatever the penalty, and so says nothing of it.
pub fn is_informative(divisor: f64, penalty: f64) -> bool {
    divisor * penalty > 1e-12
}

/// The rows of W·diag(1/(e + λ))·Wᵀ, which turns a score into its dual weights at one penalty.
pub struct Smoother(Vec<Vec<f64>>);

impl Smoother {
    /// The scores that [`Self::duals`] takes at once, so that the matrix is read only once for them all.
    pub const AT_ONCE: usize = 16;

    pub fn duals(&self, scores: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let of_subject = |subject: usize| from_fn(|lane| scores.get(lane).map_or(0.0, |score| score[subject]));
        let side_by_side: Vec<[f64; Self::AT_ONCE]> = (0..self.0.len()).map(of_subject).collect();
        let mut duals = vec![Vec::with_capacity(self.0.len()); scores.len()];
        for row in &self.0 {
            let mut sums = [0.0; Self::AT_ONCE];
            for (&entry, values) in row.iter().zip(&side_by_side) {
                sums = from_fn(|lane| sums[lane] + entry * values[lane]);
            }
            duals.iter_mut().zip(sums).for_each(|(dual, sum)| dual.push(sum));
        }
        duals
    }
}
