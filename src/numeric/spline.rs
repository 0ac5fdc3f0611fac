//! Additive designs of natural cubic splines.
//!
//! A row has four non-zero B-splines per covariate, and a covariate has few distinct values on a grid, so the design
//! is never written out: a million rows of 73 columns cost six look-ups each.

use super::linear::{Basis, add_scaled, dot};
use super::order::{distinct, quantile, sorted};
use super::{in_chunks, ordered_sums, tabulate};

struct Term {
    /// Each row's place among the covariate's distinct values.
    places: Vec<u32>,
    /// For each distinct value, its first non-zero B-spline and the four values from there.
    splines: Vec<(usize, [f64; 4])>,
    /// Each design column as a combination of B-splines.
    columns: Vec<Vec<f64>>,
}

/// The four cubic B-splines that are not zero in `knots[span]..knots[span + 1]`, or one of their derivatives.
fn b_splines(knots: &[f64], span: usize, x: f64, derivative: usize) -> [f64; 4] {
    let mut values = [1.0, 0.0, 0.0, 0.0];
    for degree in 1..=3 {
        let mut carried = 0.0;
        for r in 0..degree {
            let (left, right) = (knots[span + 1 + r - degree], knots[span + 1 + r]);
            let (down, up) =
                if degree + derivative > 3 { (-(degree as f64), degree as f64) } else { (right - x, x - left) };
            let share = values[r] / (right - left);
            values[r] = carried + down * share;
            carried = up * share;
        }
        values[degree] = carried;
    }
    values
}

impl Term {
    /// Knots at quantiles, as R's `ns`; repeated knots are dropped. `None` for a constant covariate.
    fn new(values: &[f64], df: usize) -> Option<Self> {
        let ordered = sorted(values);
        let mut breaks: Vec<f64> = (0..=df).map(|j| quantile(&ordered, j as f64 / df as f64)).collect();
        let (low, high) = (breaks[0], breaks[df]);
        if high - low <= 1e-12 * high.abs() {
            return None;
        }
        breaks.dedup_by(|later, earlier| *later - *earlier <= 1e-9 * (high - low));
        *breaks.last_mut()? = high;
        let knots = [&[low; 3], &breaks[..], &[high; 3]].concat();
        let size = breaks.len() + 2;
        let at = |x: f64, derivative| {
            let first = (breaks.partition_point(|&knot| knot <= x) - 1).min(size - 4);
            (first, b_splines(&knots, first + 3, x, derivative))
        };
        let axis = |j: usize| (0..size).map(|i| f64::from(u8::from(i == j))).collect::<Vec<_>>();
        // The columns span what is left without the first B-spline and without curvature at either end.
        let mut basis = Basis { columns: vec![axis(0)] };
        for (first, curvature) in [at(low, 2), at(high, 2)] {
            let mut row = vec![0.0; size];
            row[first..first + 4].copy_from_slice(&curvature);
            basis.extend(&row);
        }
        let constraints = basis.rank();
        (1..size).for_each(|j| _ = basis.extend(&axis(j)));
        // Renumbered as they first appear, the values are looked up nearly in order.
        let (levels, mut places) = distinct(values);
        let (mut numbers, mut splines) = (vec![None; levels.len()], Vec::with_capacity(levels.len()));
        for place in &mut places {
            let level = *place as usize;
            *place = *numbers[level].get_or_insert_with(|| {
                splines.push(at(levels[level], 0));
                splines.len() as u32 - 1
            });
        }
        Some(Self { places, splines, columns: basis.columns.split_off(constraints) })
    }

    fn size(&self) -> usize {
        self.columns[0].len()
    }
}

/// A constant column followed by a natural-spline basis of each covariate.
pub struct SplineDesign {
    terms: Vec<Term>,
    rows: usize,
}

impl SplineDesign {
    pub fn new(rows: usize, covariates: impl IntoIterator<Item = Vec<f64>>, df: usize) -> Self {
        Self { terms: covariates.into_iter().filter_map(|values| Term::new(&values, df)).collect(), rows }
    }

    pub fn width(&self) -> usize {
        1 + self.terms.iter().map(|term| term.columns.len()).sum::<usize>()
    }

    /// The coefficients of a constant prediction.
    pub fn constant(&self, value: f64) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.width()];
        coefficients[0] = value;
        coefficients
    }

    /// X·coefficients.
    pub fn predict(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut next = coefficients[1..].iter();
        let mut curve = |term: &Term| {
            let mut heights = vec![0.0; term.size()];
            term.columns.iter().zip(&mut next).for_each(|(column, &scale)| add_scaled(&mut heights, scale, column));
            tabulate(term.splines.len(), |i| dot(&term.splines[i].1, &heights[term.splines[i].0..][..4]))
        };
        let curves: Vec<_> = self.terms.iter().map(|term| (&term.places, curve(term))).collect();
        let mut sums = vec![coefficients[0]; self.rows];
        in_chunks(&mut sums, 2048, &|start, sums| {
            for (places, curve) in &curves {
                sums.iter_mut().zip(&places[start..]).for_each(|(sum, &place)| *sum += curve[place as usize]);
            }
        });
        sums
    }

    /// Xᵀ·values.
    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        let project_term = |term: &Term| {
            let mut by_value = vec![0.0; term.splines.len()];
            term.places.iter().zip(values).for_each(|(&place, value)| by_value[place as usize] += value);
            let mut by_spline = vec![0.0; term.size()];
            for ((first, splines), &total) in term.splines.iter().zip(&by_value) {
                add_scaled(&mut by_spline[*first..][..4], total, splines);
            }
            term.columns.iter().map(|column| dot(column, &by_spline)).collect::<Vec<_>>()
        };
        let parts: Vec<_> = super::map_each(&self.terms, project_term);
        std::iter::once(values.iter().sum()).chain(parts.concat()).collect()
    }

    /// Xᵀ·diag(weights)·X, row-major.
    pub fn gram(&self, weights: &[f64]) -> Vec<f64> {
        let starts: Vec<usize> =
            self.terms.iter().scan(0, |end, term| Some(std::mem::replace(end, *end + term.size()))).collect();
        let size: usize = self.terms.iter().map(Term::size).sum();
        let blocks = ordered_sums(self.rows, size * size, |rows, sums| {
            let mut active = Vec::new();
            for row in rows {
                active.clear();
                for (term, start) in self.terms.iter().zip(&starts) {
                    let (first, splines) = term.splines[term.places[row] as usize];
                    active.push((start + first, splines));
                    for (i, spline) in splines.iter().enumerate() {
                        let line = &mut sums[(start + first + i) * size..][..size];
                        active
                            .iter()
                            .for_each(|(at, other)| add_scaled(&mut line[*at..][..4], weights[row] * spline, other));
                    }
                }
            }
        });
        let columns: Vec<_> =
            self.terms.iter().zip(&starts).flat_map(|(term, &at)| term.columns.iter().map(move |c| (at, c))).collect();
        let (width, margin) = (self.width(), self.project(weights));
        let entry = |i: usize, j: usize| {
            if j == 0 {
                return margin[i];
            }
            let ((a, left), (b, right)) = (columns[i - 1], columns[j - 1]);
            left.iter()
                .enumerate()
                .map(|(k, value)| value * dot(right, &blocks[(a + k) * size + b..][..right.len()]))
                .sum()
        };
        (0..width * width).map(|k| entry((k / width).max(k % width), (k / width).min(k % width))).collect()
    }
}
