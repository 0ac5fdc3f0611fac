//! Tests of several columns at once (F; Winkler et al. 2014), and of interactions in lesion studies.
//!
//! A unit's values lose the fixed nuisance effects and are scaled to length 1. Each shuffle gives orthonormal columns,
//! some of them nuisance and some tested. With aⱼ the unit's product with column j,
//!
//! R² = Σ aⱼ² over the tested / (1 − Σ aⱼ² over the nuisance), and F = R²/(1 − R²) · df₂/df₁.

use super::lesion_tests::regression::Rows;
use super::test::{Conversion, Exchange, Fit, KernelInputs, Test};
use crate::error::{Result, refuse};
use crate::numeric::linear::{Basis, dot};
use crate::numeric::random::Shuffle;
use crate::numeric::tabulate;
use crate::progress::Progress;
use crate::study::{Design, Matrix, Patterns, products};
use std::sync::Arc;

/// The nuisance columns may explain no more of a unit than leaves this.
pub const LEAST_LEFT: f64 = 1e-6;

pub enum Units {
    /// The lesion patterns, and one over the length of each pattern's residual.
    Patterns(Arc<Patterns>, Vec<f64>),
    Values(Arc<Matrix>),
}

/// What a shuffle moves.
enum Moved {
    /// The data's residuals (Freedman and Lane 1983), which is to move the whole design the other way.
    Design { tested: Vec<Vec<f64>>, flips: bool },
    /// For lesions, the tested columns' residuals, which then lose the nuisance effects again.
    Tested(Vec<Vec<f64>>),
    /// For an interaction in lesions, the group labels, from which the products are formed anew. Moving the products
    /// themselves would raise false alarms whenever damage matters in every group.
    Labels { indicators: Vec<Vec<f64>>, variable: Vec<Vec<f64>> },
}

/// The nuisance columns of one shuffle, and then the tested ones.
pub struct ShuffledColumns {
    pub all: Vec<Vec<f64>>,
    pub nuisance: usize,
}

pub struct Joint {
    pub units: Units,
    /// The nuisance effects that no shuffle changes.
    pub basis: Basis,
    moved: Moved,
    pub conversion: Conversion,
}

/// Each column's part that is new to `basis`, with length 1; all 0 if it has none.
fn orthonormal(basis: &mut Basis, columns: impl IntoIterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let new_part = |column: Vec<f64>| match basis.extend(&column) {
        true => basis.columns[basis.rank() - 1].clone(),
        false => vec![0.0; column.len()],
    };
    columns.into_iter().map(new_part).collect()
}

/// Those of the orthonormalised `columns` that `basis` does not explain.
fn independent(basis: &Basis, columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut extended = basis.clone();
    orthonormal(&mut extended, columns);
    extended.columns.split_off(basis.rank())
}

/// Degrees of freedom come from ranks, never from counts of columns.
fn conversion(design: &Design, nuisance: usize, tested: usize, is_signed: bool) -> Result<Conversion> {
    let (name, n) = (&design.name, design.values.len());
    if tested == 0 {
        refuse!("The other terms explain \"{name}\" fully, so nothing of it is left to test. Remove a covariate.");
    }
    if n < nuisance + tested + 2 {
        refuse!(
            "{n} subjects are too few for a model of {} columns. Add subjects, or merge levels.",
            nuisance + tested
        );
    }
    let df = (n - nuisance - tested) as f64;
    Ok(if is_signed { Conversion::T { df } } else { Conversion::F { df: [tested as f64, df] } })
}

/// The nuisance effects with both main effects among them, and the products that are tested.
pub fn interaction_terms(design: &Design, mut basis: Basis) -> (Basis, Vec<Vec<f64>>) {
    let Some(grouping) = &design.interaction else { return (basis, design.tested()) };
    let variable: Vec<Vec<f64>> = design.tested().iter().map(|column| grouping.centred(column)).collect();
    let indicators = grouping.indicators();
    orthonormal(&mut basis, indicators.iter().chain(&variable).cloned());
    (basis, products(&variable, &indicators))
}

impl Joint {
    pub fn of_values(matrix: Arc<Matrix>, design: &Design, basis: Basis) -> Result<Self> {
        let (basis, tested) = interaction_terms(design, basis);
        let tested = independent(&basis, tested);
        let conversion = conversion(design, basis.rank(), tested.len(), false)?;
        let moved = Moved::Design { tested, flips: design.through_origin };
        Ok(Self { units: Units::Values(matrix), basis, moved, conversion })
    }

    /// An interaction of one column with two groups is a t if it `is_signed`.
    pub fn of_lesions(rows: Rows, design: &Design, mut basis: Basis, is_signed: bool) -> Result<Self> {
        let (whole_nuisance, tested) = interaction_terms(design, basis.clone());
        let tested = independent(&whole_nuisance, tested);
        let conversion = conversion(design, whole_nuisance.rank(), tested.len(), is_signed)?;
        let moved = match &design.interaction {
            None => Moved::Tested(tested),
            Some(grouping) => {
                let variable: Vec<Vec<f64>> = design.tested().iter().map(|column| grouping.centred(column)).collect();
                orthonormal(&mut basis, variable.clone());
                Moved::Labels { indicators: grouping.indicators(), variable }
            }
        };
        let inverse_norms = rows.inverse_norms(&basis);
        let units = match rows {
            Rows::Lesions { patterns, .. } => Units::Patterns(patterns, inverse_norms),
            Rows::Graded { matrix, .. } => Units::Values(matrix),
        };
        Ok(Self { units, basis, moved, conversion })
    }

    pub fn columns(&self, shuffle: &Shuffle) -> ShuffledColumns {
        let shuffled = |columns: &[Vec<f64>]| columns.iter().map(|column| shuffle.apply(column)).collect::<Vec<_>>();
        let mut basis = self.basis.clone();
        let (nuisance, tested) = match &self.moved {
            // No order moves the intercept, which comes first, and the residuals are free of it.
            Moved::Design { tested, flips } => (shuffled(&basis.columns[usize::from(!flips)..]), shuffled(tested)),
            Moved::Tested(tested) => (Vec::new(), orthonormal(&mut basis, shuffled(tested))),
            Moved::Labels { indicators, variable } => {
                let indicators = shuffled(indicators);
                let tested = products(variable, &indicators);
                (orthonormal(&mut basis, indicators), orthonormal(&mut basis, tested))
            }
        };
        ShuffledColumns { nuisance: nuisance.len(), all: [nuisance, tested].concat() }
    }

    /// The partial correlation for a t, or the partial R for an F. `part(j)` is aⱼ.
    fn association(&self, columns: &ShuffledColumns, part: impl Fn(usize) -> f64) -> f64 {
        let squares = |range: std::ops::Range<usize>| range.map(|column| part(column).powi(2)).sum::<f64>();
        let left = (1.0 - squares(0..columns.nuisance)).max(LEAST_LEFT);
        match self.conversion {
            Conversion::F { .. } => (squares(columns.nuisance..columns.all.len()) / left).min(1.0).sqrt(),
            _ => part(columns.nuisance) / left.sqrt(),
        }
    }
}

impl Test for Joint {
    fn fit(&self, shuffle: &Shuffle, _: bool, _: &dyn Progress) -> Result<Fit> {
        let columns = self.columns(shuffle);
        // The weighted corrections read how precise each unit is, up to a factor.
        let (correlations, standard_error) = match &self.units {
            Units::Patterns(patterns, inverse_norms) => {
                let sums: Vec<Vec<f64>> = columns.all.iter().map(|column| patterns.sums(column)).collect();
                let of_unit =
                    |unit: usize| self.association(&columns, |column| sums[column][unit] * inverse_norms[unit]);
                (tabulate(patterns.len(), of_unit), inverse_norms.clone())
            }
            Units::Values(matrix) => {
                let [correlations, lengths] = matrix.map_rows(|row| {
                    let length = self.basis.unit_residual(row);
                    [self.association(&columns, |column| dot(row, &columns.all[column])), length]
                });
                let is_of_loads = !matches!(self.moved, Moved::Design { .. });
                (correlations, if is_of_loads { lengths.into_iter().map(f64::recip).collect() } else { lengths })
            }
        };
        let stat = tabulate(correlations.len(), |unit| self.conversion.stat(correlations[unit]));
        let is_f = matches!(self.conversion, Conversion::F { .. });
        let effect = if is_f { correlations.iter().map(|r| r * r).collect() } else { correlations };
        Ok(Fit { stat, df: self.conversion.df(), effect, standard_error, ..Fit::default() })
    }

    fn exchange(&self) -> Exchange {
        match &self.moved {
            Moved::Design { flips: true, .. } => Exchange::Signs,
            Moved::Design { tested, .. } => Exchange::of_columns(self.basis.columns.iter().chain(tested)),
            Moved::Tested(columns) | Moved::Labels { indicators: columns, .. } => Exchange::of_columns(columns),
        }
    }

    fn recipe(&self) -> KernelInputs<'_> {
        KernelInputs::Joint(self)
    }

    fn residual(&self, unit: usize, less_effect: bool, out: &mut [f64]) {
        match &self.units {
            Units::Patterns(patterns, _) => patterns.row(unit, out),
            Units::Values(matrix) => matrix.row(unit, out),
        }
        self.basis.unit_residual(out);
        if let (Moved::Design { tested, .. }, true) = (&self.moved, less_effect) {
            Basis { columns: tested.clone() }.unit_residual(out);
        }
    }
}
