//! Additive designs of natural cubic splines.
//!
//! A row has four non-zero B-splines per covariate, and a covariate has few distinct values on a grid, so the design
//! is never written out: a million rows of 73 columns cost six look-ups each.

use super::linear::{Basis, add_scaled, dot};
use super::order::{distinct, quantile, sorted};
use super::{in_chunks, ordered_sums, tabulate};

/// Runs at least this long, on average, are faster to add up whole.
const LONG_RUN: usize = 8;

#[derive(Clone)]
struct Term {
    /// Each row's place among the covariate's distinct values.
    places: Vec<u32>,
    /// Where each run of equal places ends, if they are long, as they are along a grid's slow axes.
    run_ends: Option<Vec<usize>>,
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
        let ends = || (1..=places.len()).filter(|&end| places.get(end) != Some(&places[end - 1]));
        let run_ends = (ends().count() * LONG_RUN <= places.len()).then(|| ends().collect());
        Some(Self { places, run_ends, splines, columns: basis.columns.split_off(constraints) })
    }

    /// Adds each row's point of `curve` to `sums`, which begin at row `first`.
    fn add_curve(&self, curve: &[f64], first: usize, sums: &mut [f64]) {
        let Some(ends) = &self.run_ends else {
            return sums.iter_mut().zip(&self.places[first..]).for_each(|(sum, &place)| *sum += curve[place as usize]);
        };
        let mut done = 0;
        for &end in &ends[ends.partition_point(|&end| end <= first)..] {
            let height = curve[self.places[end - 1] as usize];
            let until = sums.len().min(end - first);
            sums[done..until].iter_mut().for_each(|sum| *sum += height);
            done = until;
            if done == sums.len() {
                break;
            }
        }
    }

    /// The sum of `values` over the rows of each distinct value.
    fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.splines.len()];
        match &self.run_ends {
            Some(ends) => {
                for (&start, &end) in [0].iter().chain(ends).zip(ends) {
                    let total = &mut totals[self.places[start] as usize];
                    *total = values[start..end].iter().fold(*total, |total, value| total + value);
                }
            }
            None => self.places.iter().zip(values).for_each(|(&place, value)| totals[place as usize] += value),
        }
        totals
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

    /// For a design of at most one covariate: its distinct rows, and each row's place among them.
    pub fn distinct_rows(&self) -> (Self, Vec<u32>) {
        let Some(term) = self.terms.first() else { return (Self { terms: Vec::new(), rows: 1 }, vec![0; self.rows]) };
        assert_eq!(self.terms.len(), 1);
        let rows = term.splines.len();
        let each_once = Term { places: (0..rows as u32).collect(), run_ends: None, ..term.clone() };
        (Self { terms: vec![each_once], rows }, term.places.clone())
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
        let curves: Vec<_> = self.terms.iter().map(|term| (term, curve(term))).collect();
        let mut sums = vec![coefficients[0]; self.rows];
        in_chunks(&mut sums, 2048, &|start, sums| {
            curves.iter().for_each(|(term, curve)| term.add_curve(curve, start, sums));
        });
        sums
    }

    /// Xᵀ·values.
    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        let project_term = |term: &Term| {
            let by_value = term.totals(values);
            let mut by_spline = vec![0.0; term.size()];
            for ((first, splines), &total) in term.splines.iter().zip(&by_value) {
                add_scaled(&mut by_spline[*first..][..4], total, splines);
            }
            term.columns.iter().map(|column| dot(column, &by_spline)).collect::<Vec<_>>()
        };
        let (total, parts) = rayon::join(|| values.iter().sum(), || super::map_each(&self.terms, project_term));
        std::iter::once(total).chain(parts.concat()).collect()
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
