//! What is tested, where that is more than one plain column: a factor, several columns, a pair of levels or an interaction.

use super::columns::Coded;
use crate::error::{Result, refuse};
use crate::limits;
use crate::message::message;
use crate::notes::Notes;
use crate::numeric::order::distinct;
use crate::study::{Design, Variables};
use crate::text::{clip, composed, list};

/// More levels than this are likelier to be measurements or identifiers.
const MOST_LEVELS: usize = 20;

/// A column that sorts the subjects into groups.
#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    pub name: String,
    pub labels: Vec<String>,
    pub of_subject: Vec<u32>,
}

impl Factor {
    fn new(column: &Coded, rows: &[usize]) -> Result<Self> {
        let (levels, of_subject) = distinct(&column.at(rows));
        if !(2..=MOST_LEVELS).contains(&levels.len()) {
            refuse!(
                "Column \"{}\" has {} different values, and a factor has from 2 to {MOST_LEVELS}. Choose a column of groups; for a measurement, use regression.",
                clip(&column.name),
                levels.len()
            );
        }
        let labels = levels.into_iter().map(|level| column.label(level)).collect();
        Ok(Self { name: column.name.clone(), labels, of_subject })
    }

    fn indicator(&self, level: usize) -> Vec<f64> {
        self.of_subject.iter().map(|&held| f64::from(held as usize == level)).collect()
    }

    /// One for each level after the first.
    pub fn indicators(&self) -> Vec<Vec<f64>> {
        (1..self.labels.len()).map(|level| self.indicator(level)).collect()
    }

    fn put_first(&mut self, level: usize) {
        self.labels.swap(0, level);
        let swapped = |held: u32| {
            if held == 0 {
                level as u32
            } else if held as usize == level {
                0
            } else {
                held
            }
        };
        self.of_subject.iter_mut().for_each(|held| *held = swapped(*held));
    }

    /// The values less the mean of each subject's own group.
    pub fn centred(&self, values: &[f64]) -> Vec<f64> {
        let mean_in = |level: usize| {
            let members = self.indicator(level);
            crate::numeric::linear::dot(&members, values) / members.iter().sum::<f64>()
        };
        let means: Vec<f64> = (0..self.labels.len()).map(mean_in).collect();
        values.iter().zip(&self.of_subject).map(|(value, &held)| value - means[held as usize]).collect()
    }
}

/// Each column of one term times each of the other.
pub fn products(first: &[Vec<f64>], second: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let product = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).collect();
    first.iter().flat_map(|a| second.iter().map(move |b| product(a, b))).collect()
}

fn place_of(wanted: &str, labels: &[String], column: &str, key: &str) -> Result<usize> {
    let plain = |text: &str| composed(text.trim()).to_lowercase();
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let is_meant = |label: &String| {
        plain(label) == plain(wanted) || number(label).is_some_and(|held| Some(held) == number(wanted))
    };
    match labels.iter().position(is_meant) {
        Some(place) => Ok(place),
        None => refuse!(
            "\"test.{key}\" is \"{}\", but column \"{}\" has {}. Choose among those.",
            clip(wanted),
            clip(column),
            list(labels)
        ),
    }
}

/// The table's columns that a test reads.
#[derive(Default)]
pub(in crate::study) struct Columns {
    /// The variable, or those that are tested jointly.
    pub tested: Vec<Coded>,
    pub covariates: Vec<Coded>,
    pub grouping: Option<Coded>,
}

impl Columns {
    pub fn all(&self) -> impl Iterator<Item = &Coded> {
        self.tested.iter().chain(&self.covariates).chain(&self.grouping)
    }
}

impl Design {
    /// Takes in the table's `rows`, in that order, none of which has a missing value. `file` is the table.
    pub(in crate::study) fn fill_terms(
        &mut self,
        columns: &Columns,
        rows: &[usize],
        variables: &Variables,
        file: &str,
        notes: &mut Notes,
    ) -> Result<()> {
        let first = columns.tested.first();
        let is_plain = !variables.is_joint && variables.compare.is_none();
        self.fill(first.filter(|_| is_plain), &columns.covariates, rows, variables.transform, notes)?;
        match (first, &variables.compare) {
            (Some(column), Some(pair)) => self.compare_levels(&Factor::new(column, rows)?, pair)?,
            (Some(_), None) if variables.is_joint => self.test_jointly(columns, rows, variables, file, notes)?,
            _ => {}
        }
        self.interaction = columns.grouping.as_ref().map(|column| Factor::new(column, rows)).transpose()?;
        self.choose_reference(variables, file, notes)?;
        self.check_cells()
    }

    /// The second level against the first, in the model that has them all.
    fn compare_levels(&mut self, factor: &Factor, [earlier, later]: &[String; 2]) -> Result<()> {
        let earlier = place_of(earlier, &factor.labels, &factor.name, "compare")?;
        let later = place_of(later, &factor.labels, &factor.name, "compare")?;
        if earlier == later {
            refuse!("\"test.compare\" names one level twice. Give two different ones.");
        }
        self.name = format!("{} {} minus {}", factor.name, factor.labels[later], factor.labels[earlier]);
        self.values = factor.indicator(later);
        self.is_contrast = true;
        let others = (0..factor.labels.len()).filter(|&level| level != earlier && level != later);
        self.covariates
            .extend(others.map(|level| (format!("the other levels of {}", factor.name), factor.indicator(level))));
        Ok(())
    }

    fn test_jointly(
        &mut self,
        columns: &Columns,
        rows: &[usize],
        variables: &Variables,
        file: &str,
        notes: &mut Notes,
    ) -> Result<()> {
        // A lone variable is a factor even if its labels are numbers, unless its slope is what differs between groups.
        let is_lone_variable = variables.variable.is_some() && columns.grouping.is_none();
        for column in &columns.tested {
            if column.labels.is_none() && !is_lone_variable {
                self.joint.push(column.at(rows));
                continue;
            }
            let factor = Factor::new(column, rows)?;
            if column.labels.is_none() {
                let choice = format!(
                    "\"{}\" is a factor of {} levels: {}",
                    clip(&column.name),
                    factor.labels.len(),
                    list(&factor.labels)
                );
                notes.chose(file, choice, "An F-test of one variable compares its groups.");
            }
            self.joint.extend(factor.indicators());
            self.factor = (columns.tested.len() == 1).then_some(factor);
        }
        if self.joint.len() > limits::COVARIATE_COLUMNS {
            refuse!(
                "The F-test has {} columns; the limit is {}. Test fewer.",
                self.joint.len(),
                limits::COVARIATE_COLUMNS
            );
        }
        let mut names: Vec<&str> = columns.tested.iter().map(|column| column.name.as_str()).collect();
        names.dedup();
        self.name = names.join(", ");
        self.values = columns.tested[0].at(rows);
        Ok(())
    }

    /// Settles which group is subtracted: of the interaction's groups if there are any, otherwise of the variable's two.
    fn choose_reference(&mut self, variables: &Variables, file: &str, notes: &mut Notes) -> Result<()> {
        let (name, labels) = match (&self.interaction, &self.groups, &self.factor) {
            (Some(factor), _, _) | (None, None, Some(factor)) => (factor.name.clone(), factor.labels.clone()),
            (None, Some(groups), _) if !self.is_contrast => (self.name.clone(), groups.to_vec()),
            _ if variables.reference.is_some() => {
                refuse!("\"test.reference\" chooses between groups, and \"{}\" has none. Remove it.", clip(&self.name))
            }
            _ => return Ok(()),
        };
        let place =
            variables.reference.as_ref().map_or(Ok(0), |wanted| place_of(wanted, &labels, &name, "reference"))?;
        if let Some(factor) = &mut self.interaction {
            factor.put_first(place);
        } else if let Some(groups) = self.groups.as_mut().filter(|_| place == 1) {
            groups.reverse();
            let (low, high) = crate::numeric::extent(self.values.iter().copied());
            self.values.iter_mut().for_each(|value| *value = if *value == low { high } else { low });
        }
        if variables.is_joint || labels.len() != 2 {
            return Ok(());
        }
        let (subtracted, other) = (clip(&labels[place]), clip(&labels[1 - place]));
        let reason =
            if variables.reference.is_some() { "You chose it." } else { "It is the earlier in natural order." };
        notes
            .chose(file, format!("In \"{}\", \"{subtracted}\" is subtracted from \"{other}\"", clip(&name)), reason)
            .set_by("test.reference");
        let begins = |label: &str, words: [&str; 2]| words.iter().any(|word| label.to_lowercase().starts_with(word));
        if variables.reference.is_none() && begins(&subtracted, ["post", "after"]) && begins(&other, ["pre", "before"])
        {
            notes.warn(message!(
                "Labels are taken in alphabetical order, so the statistic is \"{other}\" minus \"{subtracted}\". For the reverse, set \"reference\" to \"{other}\"."
            ));
        }
        self.reference = Some(labels[place].clone());
        Ok(())
    }

    /// The variable as columns.
    pub fn tested(&self) -> Vec<Vec<f64>> {
        if self.joint.is_empty() { vec![self.values.clone()] } else { self.joint.clone() }
    }

    /// An interaction compares the groups' effects, so each group must have one.
    fn check_cells(&self) -> Result<()> {
        let Some(grouping) = &self.interaction else { return Ok(()) };
        for (group, label) in (0..).zip(&grouping.labels) {
            let members = || (0..self.values.len()).filter(|&subject| grouping.of_subject[subject] == group);
            let (name, within) = (clip(&self.name), format!("\"{}\" of \"{}\"", clip(label), clip(&grouping.name)));
            let lacking = self.factor.as_ref().and_then(|factor| {
                let is_empty =
                    |&(level, _): &(u32, &String)| members().all(|subject| factor.of_subject[subject] != level);
                (0..).zip(&factor.labels).find(is_empty)
            });
            if let Some((_, level)) = lacking {
                refuse!(
                    "A cell of the design is empty: nobody in {within} has \"{}\" for \"{name}\". Merge levels, or leave that group out.",
                    clip(level)
                );
            }
            if distinct(&members().map(|subject| self.values[subject]).collect::<Vec<_>>()).0.len() < 2 {
                refuse!(
                    "A cell of the design is empty: \"{name}\" is constant in {within}. Merge groups, or leave that one out."
                );
            }
        }
        Ok(())
    }
}
