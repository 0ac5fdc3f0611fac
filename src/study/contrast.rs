//! An FSL design and t contrast, rewritten as one variable and covariates that give the same t.

use super::design::Coded;
use crate::error::{Result, refuse};
use crate::io::{Contrasts, File, Table};
use crate::numeric::linear::{Basis, add_scaled, dot};

pub(super) struct Partition {
    pub variable: Coded,
    pub covariates: Vec<Coded>,
    /// The contrast involves the mean, so the model has no separate intercept.
    pub through_origin: bool,
}

pub(super) fn partition(table: &Table, file: &File, number: usize, warnings: &mut Vec<String>) -> Result<Partition> {
    let contrasts = Contrasts::read(file)?.0;
    let Some((name, weights)) = contrasts.get(number.wrapping_sub(1)) else {
        refuse!("{} has {} contrasts. Set \"test.contrast\" to a number from 1 to that.", file.name, contrasts.len());
    };
    let mut directions = Basis::default();
    if weights.len() != table.columns.len()
        || weights.len() > crate::limits::COVARIATE_COLUMNS
        || !directions.extend(weights)
    {
        refuse!(
            "{}: contrast {number} must have a weight for each of the {} columns of {}, not all 0.",
            file.name,
            table.columns.len(),
            table.name
        );
    }
    let read = |column| Ok(table.numbers(column)?.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect());
    let columns: Vec<Vec<f64>> = table.columns.iter().map(read).collect::<Result<_>>()?;
    if columns.iter().flatten().any(|value| value.is_nan()) {
        refuse!("{} has missing values, which a contrast cannot use. Fill or remove those rows.", table.name);
    }
    let combine = |weights: &[f64], scale: f64| {
        let mut sum = vec![0.0; table.len()];
        columns.iter().zip(weights).for_each(|(column, weight)| add_scaled(&mut sum, weight * scale, column));
        sum
    };
    let coded =
        |name: String, values: &[f64]| Coded { name, values: values.iter().copied().map(Some).collect(), labels: None };
    for axis in 0..weights.len() {
        directions.extend(&(0..weights.len()).map(|i| f64::from(i == axis)).collect::<Vec<_>>());
    }
    let nuisance: Vec<_> = directions.columns[1..].iter().map(|direction| combine(direction, 1.0)).collect();
    let (variable, ones) = (combine(weights, 1.0 / dot(weights, weights)), vec![1.0; table.len()]);
    let spans_ones = |regressors: &[Vec<f64>]| {
        let mut basis = Basis::default();
        regressors.iter().for_each(|regressor| _ = basis.extend(regressor));
        !basis.extend(&ones)
    };
    let through_origin = spans_ones(&columns) && !spans_ones(&nuisance);
    if !spans_ones(&columns) {
        warnings.push(format!("{} has no intercept, so one was added, as randomise -D does.", table.name));
    }
    let mut basis = if through_origin { Basis::default() } else { Basis::intercept(table.len()) };
    let needed = nuisance.iter().filter(|regressor| basis.extend(regressor));
    let covariates =
        needed.zip(1..).map(|(regressor, number)| coded(format!("nuisance {number}"), regressor)).collect();
    Ok(Partition { variable: coded(name.clone(), &variable), covariates, through_origin })
}
