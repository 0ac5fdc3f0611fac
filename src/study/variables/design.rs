//! The variable and the covariates, as numbers.

use super::columns::Coded;
use crate::error::{Result, refuse};
use crate::limits;
use crate::notes::Notes;
use crate::numeric::{extent, linear::Basis, logit, order::distinct, order::midranks};
use crate::study::{BlockLabels, BlockSource, Factor};
use crate::text::{clip, list};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    #[default]
    None,
    Log,
    Logit,
    Rank,
}

/// The columns that a test reads.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variables {
    pub variable: Option<String>,
    /// `None` takes the columns that the table marks with `*`.
    pub covariates: Option<Vec<String>>,
    pub categorical: Vec<String>,
    pub transform: Transform,
    /// Whether it is an F-test: of the variable, of the `joint` columns, or of a row of FSL's `design.fts`.
    pub is_joint: bool,
    pub joint: Vec<String>,
    pub interaction_with: Option<String>,
    pub reference: Option<String>,
    /// Two levels of the variable.
    pub compare: Option<[String; 2]>,
    /// The number of an FSL contrast or F-test, from 1.
    pub contrast: Option<usize>,
    pub paired: bool,
    pub pair: Option<String>,
    pub blocks: BlockSource,
    /// Every score of an analysis that has several.
    pub all_scores: Vec<String>,
    /// The columns of the conditions that subjects must meet.
    pub selecting: Vec<String>,
}

impl Variables {
    /// The columns that have a role in the analysis, and so hold no position of a profile.
    pub fn columns(&self) -> Vec<&String> {
        let blocks = if let BlockSource::Column(name) = &self.blocks { Some(name) } else { None };
        let single = [&self.variable, &self.pair, &self.interaction_with].into_iter().flatten().chain(blocks);
        let lists =
            [&self.joint, &self.all_scores, &self.categorical, &self.selecting].into_iter().chain(&self.covariates);
        single.chain(lists.flatten()).collect()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Design {
    pub name: String,
    /// The variable, one value per subject; empty for tests without one.
    pub values: Vec<f64>,
    /// For a variable with two values, the one that is subtracted and the other.
    pub groups: Option<[String; 2]>,
    /// The label that is subtracted, of the variable or of the interaction's groups.
    pub reference: Option<String>,
    /// Whether `values` stand for a contrast, which `name` spells out.
    pub is_contrast: bool,
    /// For an F-test, the columns that are tested, and the factor that they stand for if there is one.
    pub joint: Vec<Vec<f64>>,
    pub factor: Option<Factor>,
    /// The groups between which the association may differ.
    pub interaction: Option<Factor>,
    /// Named regressors. A categorical covariate gives one for each label after its first.
    pub covariates: Vec<(String, Vec<f64>)>,
    /// Subjects of the earlier and the later condition that belong together.
    pub pairs: Vec<(usize, usize)>,
    /// The variable itself carries the mean, as some FSL contrasts do: there is no intercept, and shuffles flip signs.
    pub through_origin: bool,
    pub blocks: Option<BlockLabels>,
}

fn transformed(values: Vec<f64>, transform: Transform, name: &str) -> Result<Vec<f64>> {
    let (low, high) = extent(values.iter().copied());
    Ok(match transform {
        Transform::None => values,
        Transform::Rank => midranks(&values),
        Transform::Log if low > 0.0 => values.into_iter().map(libm::log).collect(),
        Transform::Log => refuse!(
            "Column \"{name}\" goes down to {low}, and the log transform needs values above 0. Shift it, or use ranks."
        ),
        Transform::Logit if low > 0.0 && high < 1.0 => values.into_iter().map(logit).collect(),
        Transform::Logit if low > 0.0 && high < 100.0 => {
            values.into_iter().map(|percent| logit(percent / 100.0)).collect()
        }
        Transform::Logit => refuse!(
            "Column \"{name}\" runs from {low} to {high}, and the logit transform needs values strictly between 0 and 1, or 0 and 100. Rescale it, or use ranks."
        ),
    })
}

impl Design {
    /// If the variable stands for groups, each of its values with its label.
    pub fn named_levels(&self) -> Vec<(f64, String)> {
        if let Some(groups) = &self.groups {
            let (earlier, later) = crate::numeric::extent(self.values.iter().copied());
            return [earlier, later].into_iter().zip(groups.clone()).collect();
        }
        let Some(factor) = self.factor.as_ref().filter(|_| !self.values.is_empty()) else { return Vec::new() };
        let named = |(label, level): (&String, u32)| {
            Some((self.values[factor.of_subject.iter().position(|&held| held == level)?], label.clone()))
        };
        factor.labels.iter().zip(0..).filter_map(named).collect()
    }

    /// Takes in the table's `rows`, in that order, none of which has a missing value.
    pub(in crate::study) fn fill(
        &mut self,
        variable: Option<&Coded>,
        covariates: &[Coded],
        rows: &[usize],
        transform: Transform,
        notes: &mut Notes,
    ) -> Result<()> {
        if let Some(variable) = variable {
            let (name, values) = (clip(&variable.name), variable.at(rows));
            let (levels, places) = distinct(&values);
            let label = |level: &f64| variable.label(*level);
            self.values = match (&levels[..], &variable.labels) {
                _ if self.through_origin => values,
                ([only], _) => refuse!(
                    "Column \"{name}\" is constant: every subject has {}. Choose a column that varies.",
                    label(only)
                ),
                ([_, _], Some(_)) => places.into_iter().map(f64::from).collect(),
                (_, Some(_)) => refuse!(
                    "Column \"{name}\" has {} labels: {}. The variable must be numeric or have two labels; correct the cells, or use f_test to compare them all.",
                    levels.len(),
                    list(levels.iter().map(label))
                ),
                (_, None) => transformed(values, transform, &name)?,
            };
            self.groups = <&[f64; 2]>::try_from(&levels[..]).ok().map(|levels| levels.each_ref().map(label));
            self.name.clone_from(&variable.name);
        }
        for covariate in covariates {
            let (values, name) = (covariate.at(rows), &covariate.name);
            let levels = distinct(&values).0;
            if levels.len() == 1 {
                refuse!("The covariate \"{name}\" is constant. Remove it.");
            }
            if self.covariates.len() + covariate.labels.as_ref().map_or(1, |_| levels.len() - 1)
                > limits::COVARIATE_COLUMNS
            {
                refuse!(
                    "With \"{name}\" the covariates need more than the limit of {} columns. Use fewer, or merge rare labels.",
                    limits::COVARIATE_COLUMNS
                );
            }
            let lone = levels.iter().filter(|&level| values.iter().filter(|&value| value == level).count() == 1);
            if let Some(labels) = covariate.labels.as_ref().filter(|_| lone.clone().count() > 0) {
                let lone = list(lone.map(|&level| &labels[level as usize]));
                notes.warn(format!("Column \"{name}\": only one subject has the label {lone}, which became a category. If it is a slip, correct or empty the cell."));
            }
            let indicator =
                |level: &f64| (name.clone(), values.iter().map(|value| f64::from(value == level)).collect());
            match covariate.labels {
                Some(_) => self.covariates.extend(levels[1..].iter().map(indicator)),
                None => self.covariates.push((name.clone(), values)),
            }
        }
        Ok(())
    }

    /// Pairs the subjects that share a value of `pair`, one from each condition.
    pub(in crate::study) fn pair_up(&mut self, pair: &Coded, rows: &[usize]) -> Result<()> {
        if self.groups.is_none() {
            refuse!(
                "The paired test needs \"{}\" to name two conditions, such as before and after. Choose such a column.",
                self.name
            );
        }
        let (ids, low) = (pair.at(rows), extent(self.values.iter().copied()).0);
        let order = crate::numeric::order::ascending(&ids);
        let pairs = order.chunk_by(|&a, &b| ids[a as usize] == ids[b as usize]).map(|members| match *members {
            [a, b] if self.values[a as usize] != self.values[b as usize] => {
                Ok(if self.values[a as usize] == low { (a as usize, b as usize) } else { (b as usize, a as usize) })
            }
            _ => {
                let label = pair.labels.as_ref().map_or("", |labels| &labels[ids[members[0] as usize] as usize]);
                refuse!(
                    "\"{}\" in column \"{}\" needs exactly one row in each condition. Complete or remove that pair.",
                    clip(label),
                    pair.name
                )
            }
        });
        self.pairs = pairs.collect::<Result<_>>()?;
        Ok(())
    }

    /// An orthonormal basis of the intercept, the covariates and `extra`, for `n` subjects.
    pub fn nuisance(&self, n: usize, extra: &[(String, Vec<f64>)]) -> Result<Basis> {
        let (mut basis, mut earlier) =
            (if self.through_origin { Basis::default() } else { Basis::intercept(n) }, Vec::new());
        let columns = self.covariates.len() + extra.len();
        if n < columns + 3 {
            refuse!(
                "{n} subjects are too few for a model with {columns} covariate columns. Add subjects, or remove covariates."
            );
        }
        for (name, values) in self.covariates.iter().chain(extra) {
            if !basis.extend(values) {
                let others = if earlier.is_empty() { "the intercept (it is constant)".into() } else { list(&earlier) };
                refuse!(
                    "The covariate \"{name}\" is collinear with {others}: it adds nothing to them. Remove one of them."
                );
            }
            earlier.extend((earlier.last() != Some(&name)).then_some(name));
        }
        if !self.values.is_empty() && self.joint.is_empty() && !basis.clone().extend(&self.values) {
            refuse!(
                "The variable \"{}\" is collinear with the covariates {}: nothing of it is left to test. Remove a covariate.",
                self.name,
                list(&earlier)
            );
        }
        Ok(basis)
    }
}
