//! An FSL design and contrast, rewritten as tested columns and covariates that give the same t or F.

use super::columns::Coded;
use crate::error::{Result, refuse};
use crate::io::{Contrasts, File, Folder, Table};
use crate::limits;
use crate::notes::Notes;
use crate::numeric::linear::{Basis, add_scaled, dot, norm};
use crate::numeric::rounded_span::{RoundedSpan, rounding_errors};
use crate::study::Input;
use crate::text::{clip, list};
use serde::{Deserialize, Serialize};

/// Beside the design's largest column, a column this small is what demeaning leaves of a constant.
const NEGLIGIBLE: f64 = 1e-13;
/// Weights such as 0.5 are meant as written; 0.33 and 0.333 stand for a third.
const COARSEST_ROUNDED_WEIGHT: f64 = 0.006;

/// The value of `test.contrast`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", expecting = "expected a number from 1, or \"all\"")]
pub enum Which {
    All,
    #[serde(untagged)]
    Number(usize),
}

pub(in crate::study) struct SplitDesign {
    pub tested: Vec<Coded>,
    pub covariates: Vec<Coded>,
    /// The contrast involves the mean, so the model has no separate intercept.
    pub through_origin: bool,
}

/// A column of the design, with its weight in the contrast.
#[derive(Clone)]
struct Regressor {
    name: String,
    values: Vec<f64>,
    weight: f64,
    weight_error: f64,
}

/// The regressors that do not depend on earlier ones. Leaving out the rest changes no estimable contrast, and the
/// result is `None` for any other: there, a dependent column's weight differs from the one that its combination implies.
fn independent(regressors: &[Regressor]) -> Option<Vec<Regressor>> {
    let mut span = RoundedSpan::default();
    let mut kept: Vec<Regressor> = Vec::new();
    for regressor in regressors {
        let Some(combination) = span.add(&regressor.values) else {
            kept.push(regressor.clone());
            continue;
        };
        let weights: Vec<f64> = kept.iter().map(|kept| kept.weight).collect();
        let implied = dot(&weights, &combination.coefficients);
        let from_design = combination.tolerance * span.sensitivity(&weights);
        let terms = kept.iter().zip(&combination.coefficients);
        let from_weights: f64 = terms.map(|(kept, coefficient)| kept.weight_error * coefficient.abs()).sum();
        if (regressor.weight - implied).abs() > from_design + from_weights + regressor.weight_error {
            return None;
        }
    }
    Some(kept)
}

fn read_regressors(table: &Table, weights: &[f64]) -> Result<Vec<Regressor>> {
    let mut regressors = Vec::new();
    for ((column, &weight), error) in table.columns.iter().zip(weights).zip(rounding_errors(weights)) {
        let Some(values) = table.numbers(column)?.into_iter().collect::<Option<Vec<f64>>>() else {
            refuse!("{} has missing values, which a contrast cannot use. Fill or remove those rows.", table.name);
        };
        let is_rounded =
            weight.fract() != 0.0 && error < COARSEST_ROUNDED_WEIGHT * weights.iter().fold(0.0, |a, b| b.abs().max(a));
        let weight_error = 1e-9 * weight.abs() + if is_rounded { error } else { 0.0 };
        regressors.push(Regressor { name: column.name.clone(), values, weight, weight_error });
    }
    let largest = regressors.iter().map(|regressor| norm(&regressor.values)).fold(0.0, f64::max);
    for regressor in regressors.iter_mut().filter(|regressor| norm(&regressor.values) < NEGLIGIBLE * largest) {
        regressor.values.fill(0.0);
    }
    Ok(regressors)
}

fn combine(regressors: &[Regressor], weights: &[f64], scale: f64) -> Vec<f64> {
    let mut sum = vec![0.0; regressors[0].values.len()];
    for (regressor, weight) in regressors.iter().zip(weights) {
        add_scaled(&mut sum, weight * scale, &regressor.values);
    }
    sum
}

fn weights_of(regressors: &[Regressor]) -> Vec<f64> {
    regressors.iter().map(|regressor| regressor.weight).collect()
}

/// The combinations of the regressors to which no row of the contrast gives weight. Each row has them with its weights.
fn nuisance(rows: &[Vec<Regressor>]) -> Vec<Coded> {
    let regressors = &rows[0];
    let mut directions = Basis::default();
    rows.iter().for_each(|row| _ = directions.extend(&weights_of(row)));
    let rank = directions.rank();
    for axis in 0..regressors.len() {
        directions.extend(&(0..regressors.len()).map(|i| f64::from(i == axis)).collect::<Vec<_>>());
    }
    let others = directions.columns.iter().skip(rank).zip(1..);
    others
        .map(|(direction, number)| Coded::of(format!("nuisance {number}"), &combine(regressors, direction, 1.0)))
        .collect()
}

fn contrast_file(input: &Input, folder: &dyn Folder) -> Result<File> {
    folder.one(input.contrasts.as_deref().unwrap_or_default(), "contrast file")
}

/// For each F-test of `design.fts`, the numbers of its t contrasts.
fn f_tests(input: &Input, contrasts: usize, folder: &dyn Folder) -> Result<Vec<Vec<usize>>> {
    let Some(path) = &input.f_tests else { return Ok(Vec::new()) };
    let file = folder.one(path, "file of F-tests")?;
    let numbers = |(_, flags): (String, Vec<f64>)| {
        if flags.len() != contrasts || flags.iter().any(|&flag| flag != 0.0 && flag != 1.0) || !flags.contains(&1.0) {
            refuse!(
                "{}: each F-test must have a 0 or 1 for each of the {contrasts} contrasts, not all 0. Write it again with Glm.",
                file.name
            );
        }
        Ok((1..=contrasts).filter(|&number| flags[number - 1] == 1.0).collect())
    };
    Contrasts::read(&file)?.0.into_iter().map(numbers).collect()
}

fn name_of_f_test(number: usize) -> String {
    format!("F-test {number}")
}

/// Gives the names of the t contrasts, and those of the F-tests.
pub fn names_of_tests(input: &Input, folder: &dyn Folder) -> Result<(Vec<String>, Vec<String>)> {
    let contrasts = Contrasts::read(&contrast_file(input, folder)?)?.0;
    let joint = (1..=f_tests(input, contrasts.len(), folder)?.len()).map(name_of_f_test).collect();
    Ok((contrasts.into_iter().map(|(name, _)| name).collect(), joint))
}

/// The design's columns with the weights of one contrast: as they are written, and without the redundant ones.
fn estimable(table: &Table, file: &File, number: usize, weights: &[f64]) -> Result<(Vec<Regressor>, Vec<Regressor>)> {
    if weights.len() != table.columns.len() || weights.len() > limits::COVARIATE_COLUMNS || norm(weights) == 0.0 {
        refuse!(
            "{}: contrast {number} must have a weight for each of the {} columns of {}, not all 0.",
            file.name,
            table.columns.len(),
            table.name
        );
    }
    let written = read_regressors(table, weights)?;
    let Some(full_rank) = independent(&written) else {
        refuse!(
            "{}: contrast {number} cannot be estimated, as columns of {} that it tells apart are collinear. Compare groups with weights that sum to 0, or remove the redundant column.",
            file.name,
            table.name
        );
    };
    Ok((written, full_rank))
}

/// The covariates, and whether the model is without an intercept.
fn covariates(table: &Table, file: &File, rows: &[Vec<Regressor>], notes: &mut Notes) -> (Vec<Coded>, bool) {
    // If the contrast stays estimable beside an intercept of weight 0, it says nothing of the mean.
    let intercept = Regressor { name: String::new(), values: vec![1.0; table.len()], weight: 0.0, weight_error: 0.0 };
    let beside_intercept =
        |row: &Vec<Regressor>| Some(independent(&[std::slice::from_ref(&intercept), row].concat())?.split_off(1));
    let Some(without_mean) = rows.iter().map(beside_intercept).collect::<Option<Vec<_>>>() else {
        notes.chose(&file.name, "Shuffles flip signs", "The contrast involves the mean.");
        return (nuisance(rows), true);
    };
    if without_mean[0].len() == rows[0].len() {
        notes.warn(format!("{} has no intercept, so one was added, as randomise -D does.", table.name));
        notes.chose(&table.name, "An intercept is added", "No combination of the columns is constant.");
    }
    (nuisance(&without_mean), false)
}

/// Splits the design for the t contrast with this `number`, or if `is_joint` for the F-test.
pub(in crate::study) fn partition(
    table: &Table,
    input: &Input,
    number: usize,
    is_joint: bool,
    folder: &dyn Folder,
    notes: &mut Notes,
) -> Result<SplitDesign> {
    let file = contrast_file(input, folder)?;
    if file.name == table.name {
        refuse!("{} is given as both the design and its contrasts. Set \"contrasts\" to design.con.", file.name);
    }
    let contrasts = Contrasts::read(&file)?.0;
    let (name, numbers) = if is_joint {
        let tests = f_tests(input, contrasts.len(), folder)?;
        let Some(numbers) = tests.get(number.wrapping_sub(1)) else {
            refuse!(
                "There are {} F-tests. Give design.fts as \"input.f_tests\", and set \"test.contrast\" to the number of one.",
                tests.len()
            );
        };
        let reason = format!("It joins the contrasts {}.", list(numbers.iter().map(usize::to_string)));
        notes
            .chose(&file.name, format!("F-test {number} of {} is tested", tests.len()), reason)
            .set_by("test.contrast");
        (name_of_f_test(number), numbers.clone())
    } else {
        let Some((name, weights)) = contrasts.get(number.wrapping_sub(1)) else {
            refuse!(
                "{} has {} contrasts. Set \"test.contrast\" to a number from 1 to that.",
                file.name,
                contrasts.len()
            );
        };
        let choice = format!("Contrast {number} of {} is tested: {}", contrasts.len(), clip(name));
        let reason = format!("Its weights are {}.", list(weights.iter().map(f64::to_string)));
        notes.chose(&file.name, choice, reason).set_by("test.contrast");
        (name.clone(), vec![number])
    };

    let rows = numbers.iter().map(|&number| estimable(table, &file, number, &contrasts[number - 1].1));
    let (written, full_rank): (Vec<_>, Vec<_>) = rows.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let (all, kept) = (&written[0], &full_rank[0]);
    if kept.len() < all.len() {
        let redundant = all.iter().filter(|regressor| kept.iter().all(|kept| kept.name != regressor.name));
        let names = list(redundant.map(|regressor| &regressor.name));
        let choice = format!("The design has rank {}, with {} columns", kept.len(), all.len());
        notes.chose(&table.name, choice, format!("To within the digits written, the other columns explain {names}."));
    }
    let (covariates, through_origin) = covariates(table, &file, &full_rank, notes);
    let column = |row: &Vec<Regressor>| {
        let weights = weights_of(row);
        Coded::of(name.clone(), &combine(row, &weights, 1.0 / dot(&weights, &weights)))
    };
    // For an F, rounding in a redundant column must not pass for another degree of freedom.
    let tested = if is_joint { &full_rank } else { &written }.iter().map(column).collect();
    Ok(SplitDesign { tested, covariates, through_origin })
}
