//! Who is in the study: table rows joined to images, less those who cannot be used.

use super::pairing::{Subject, Wishes, without_suffix};
use super::selection;
use super::sources::{Material, Sources};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Column, Folder, Image, Table};
use crate::limits;
use crate::notes::Notes;
use crate::study::profile::{profile_table::ProfileTable, profiles};
use crate::study::variables::columns::Coded;
use crate::study::variables::design::{Design, Variables};
use crate::study::variables::terms::Columns;
use crate::study::{BlockLabels, Dropped, Exclusion, Input, variables::contrast};
use crate::text::{base_name, clip};
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Cohort {
    /// They are in the natural order of their images' names, so that the order of files and rows changes nothing.
    pub subjects: Vec<Subject>,
    pub images: Arc<[Image]>,
    /// The table with the variable and the covariates.
    pub table: Option<Table>,
    pub profiles: Option<ProfileTable>,
    /// The variable, the covariates and the pairs, by row of the table.
    pub columns_used: Vec<Coded>,
    pub design: Design,
    /// The variables with every default filled in.
    pub variables: Variables,
    /// The column that pairs the subjects, or with `by_order` only names them.
    pub id_column: Option<String>,
    pub by_order: bool,
    pub dropped: Vec<Dropped>,
    pub notes: Notes,
}

fn rows_with_reason(reasons: &[Option<Exclusion>]) -> Vec<usize> {
    (0..reasons.len()).filter(|&row| reasons[row].is_some()).collect()
}

impl Cohort {
    pub fn assemble(sources: &Sources, variables: &Variables) -> Result<Self> {
        let (input, folder) = (sources.input, sources.folder);
        let mut notes = Notes::default();
        let Material { images, table, profiles } = sources.material(variables, &mut notes)?;
        let mut cohort = Self { variables: variables.clone(), images, profiles, notes, ..Self::default() };
        cohort.variables.selecting = input.conditions.iter().flatten().map(|one| one.column.clone()).collect();
        match table {
            Some(table) => cohort.join(table, input, folder)?,
            None if variables.variable.is_some()
                || variables.is_joint
                || variables.covariates.iter().flatten().count() > 0 =>
            {
                refuse!("The test reads columns, so it needs \"input.table\". Add a table with a row for each subject.")
            }
            None => cohort.take_unlisted_images(input)?,
        }
        let n = cohort.subjects.len();
        if !(3..=limits::SUBJECTS).contains(&n) {
            refuse!("The study has {n} usable subjects; it needs at least 3, and the limit is {}.", limits::SUBJECTS);
        }
        let table = cohort.table.as_ref();
        cohort.design.blocks =
            BlockLabels::read(&variables.blocks, table, &cohort.subjects, folder, &mut cohort.notes)?;
        cohort.notes.warnings.extend(Dropped::warnings(&cohort.dropped));
        Ok(cohort)
    }

    /// One subject for each volume or file, or for each row when there are no images.
    pub(in crate::study) fn in_order(&self, ids: Option<&[String]>) -> Vec<Subject> {
        let places = self
            .images
            .iter()
            .enumerate()
            .flat_map(|(image, file)| (0..file.header.volumes).map(move |volume| (image, volume)));
        let rows = (0..ids.map_or(0, <[_]>::len)).map(|row| (row, 0));
        let places: Vec<_> = if self.images.is_empty() { rows.collect() } else { places.collect() };
        let id = |row: usize| match ids {
            Some(ids) => ids[row].clone(),
            None if self.images.len() == 1 => format!("volume {}", row + 1),
            None => without_suffix(base_name(&self.images[row].name)).to_owned(),
        };
        places.into_iter().enumerate().map(|(row, place)| Subject { id: id(row), row, place }).collect()
    }

    fn coded_columns(&mut self, table: &Table, input: &Input, folder: &dyn Folder) -> Result<Columns> {
        if input.contrasts.is_some() {
            let number = *self.variables.contrast.get_or_insert(1);
            let parts = contrast::partition(table, input, number, self.variables.is_joint, folder, &mut self.notes)?;
            self.design.through_origin = parts.through_origin;
            self.design.is_contrast = true;
            return Ok(Columns { tested: parts.tested, covariates: parts.covariates, grouping: None });
        }
        let Variables { variable, joint, interaction_with, covariates, categorical, .. } = &mut self.variables;
        all_or_every_error(categorical.iter().map(|name| table.column(name)))?;
        let starred =
            || table.columns.iter().filter(|column| column.starred).map(|column| column.name.clone()).collect();
        let covariates = covariates.get_or_insert_with(starred);
        // The groups of an interaction are in its model already.
        covariates.retain(|name| Some(name) != interaction_with.as_ref());
        limits::check_design_columns(covariates.len(), "covariates")?;
        let names = variable.iter().chain(joint.iter()).chain(covariates.iter()).chain(interaction_with.iter());
        let mut tested = all_or_every_error(names.map(|name| Coded::read(table, name, categorical, &mut self.notes)))?;
        let grouping = tested.pop_if(|_| interaction_with.is_some());
        let covariates = tested.split_off(tested.len() - covariates.len());
        Ok(Columns { tested, covariates, grouping })
    }

    /// The columns as they would be read from a table of only these rows. The other rows have no value.
    fn columns_of_rows(
        &mut self,
        table: &Table,
        rows: &[usize],
        input: &Input,
        folder: &dyn Folder,
    ) -> Result<Columns> {
        if rows.len() == table.len() {
            return self.coded_columns(table, input, folder);
        }
        let mut columns = self.coded_columns(&table.with_rows(rows), input, folder)?;
        for column in columns.tested.iter_mut().chain(&mut columns.covariates).chain(&mut columns.grouping) {
            let mut values = vec![None; table.len()];
            rows.iter().zip(&column.values).for_each(|(&row, &value)| values[row] = value);
            column.values = values;
        }
        Ok(columns)
    }

    /// Leaves out each subject for whom there is a reason.
    pub(super) fn drop_where(&mut self, reason: impl Fn(&Subject) -> Option<Exclusion>) {
        let dropped = |subject: &Subject| Some(Dropped::new(clip(&subject.id), reason(subject)?));
        self.dropped.extend(self.subjects.iter().filter_map(dropped));
        self.subjects.retain(|subject| reason(subject).is_none());
    }

    fn join(&mut self, table: Table, input: &Input, folder: &dyn Folder) -> Result<()> {
        self.notes.include(&table.notes);
        if table.len() > limits::SUBJECTS {
            refuse!(
                "{} is too large: the limit is {} rows. Keep only the subjects of this study.",
                table.name,
                limits::SUBJECTS
            );
        }
        let listed = self.listed(&table, input)?;
        let conditions = input.conditions.as_deref().unwrap_or_default();
        let left_out = selection::left_out(&table, &listed, conditions, &mut self.notes)?;
        let columns = self.columns_of_rows(&table, &selection::rows_kept(&left_out), input, folder)?;
        let names: Vec<&str> = columns.all().map(|column| column.name.as_str()).collect();
        let first_missing = |row: usize| {
            let column = columns.all().find(|column| column.values[row].is_none());
            column.map(|column| Exclusion::NoValue(column.name.clone()))
        };
        let missing: Vec<_> = (0..table.len()).map(first_missing).collect();
        let without_profile = profiles::rows_without_values(self, input)?;

        let wishes = Wishes {
            used: &names,
            incomplete: &rows_with_reason(&missing),
            left_out: &rows_with_reason(&left_out),
            excused: &[&listed.partners[..], &without_profile].concat(),
            ..Wishes::default()
        };
        self.subjects = self.pair_rows(&table, input, wishes)?;
        self.drop_left_out(&table, &left_out, &listed, input)?;
        self.drop_where(|subject| missing[subject.row].clone());
        let lacks_profile = |subject: &Subject| without_profile.contains(&subject.place.0);
        let mut unusable_rows = rows_with_reason(&missing);
        unusable_rows.extend(self.subjects.iter().filter(|subject| lacks_profile(subject)).map(|subject| subject.row));
        self.drop_where(|subject| lacks_profile(subject).then_some(Exclusion::NoPartner("profile")));
        let pair = self.pair_column(&table, &names, columns.tested.first())?;
        if let Some(pair) = &pair {
            self.drop_lone_halves(pair, &unusable_rows);
        }
        if self.subjects.len() < 3 {
            refuse!(
                "Only {} subjects of {} have an image and every value that the test needs; at least 3 are needed.",
                self.subjects.len(),
                table.name
            );
        }
        let rows: Vec<_> = self.subjects.iter().map(|subject| subject.row).collect();
        self.design.fill_terms(&columns, &rows, &self.variables, &table.name, &mut self.notes)?;
        if let Some(pair) = &pair {
            self.design.pair_up(pair, &rows)?;
        }
        self.columns_used = columns.all().cloned().chain(pair).collect();
        self.table = Some(table);
        Ok(())
    }

    /// The column that says which two rows are one subject's: the one named, or the only one that could.
    fn pair_column(&mut self, table: &Table, used: &[&str], condition: Option<&Coded>) -> Result<Option<Coded>> {
        let Some(condition) = condition.filter(|_| self.variables.paired) else { return Ok(None) };
        if let Some(name) = &self.variables.pair {
            return Ok(Some(Coded::categories(table.column(name)?, &mut self.notes)));
        }
        let pairs_rows = |column: &&Column| {
            let mut rows = HashMap::<&String, Vec<Option<f64>>>::new();
            column
                .cells
                .iter()
                .zip(&condition.values)
                .for_each(|(cell, &value)| rows.entry(cell).or_default().push(value));
            let is_pair = |values: &Vec<Option<f64>>| matches!(values[..], [a, b] if a != b || a.is_none());
            !used.contains(&column.name.as_str()) && rows.values().all(is_pair)
        };
        let [column] = table.columns.iter().filter(pairs_rows).collect::<Vec<_>>()[..] else {
            refuse!(
                "The paired test needs \"test.pair\": the column of {} that has the same value in a subject's two rows.",
                table.name
            );
        };
        let choice = format!("The column \"{}\" names each pair", clip(&column.name));
        self.notes.chose(&table.name, choice, "It alone has each value once in each condition.").set_by("test.pair");
        self.variables.pair = Some(column.name.clone());
        Ok(Some(Coded::categories(column, &mut self.notes)))
    }

    /// Leaves out the rows that have no pair, or whose other half lacks a value or a profile, or was left out.
    fn drop_lone_halves(&mut self, pair: &Coded, unusable_rows: &[usize]) {
        let broken: Vec<_> = unusable_rows.iter().map(|&row| pair.values[row]).collect();
        let is_lone =
            |subject: &Subject| pair.values[subject.row].is_none() || broken.contains(&pair.values[subject.row]);
        self.drop_where(|subject| is_lone(subject).then_some(Exclusion::IncompletePair));
    }

    /// The number of people: a paired study has two rows for each.
    pub fn people(&self) -> usize {
        if self.design.pairs.is_empty() { self.subjects.len() } else { self.design.pairs.len() }
    }

    pub fn ids(&self) -> Vec<String> {
        self.subjects.iter().map(|subject| subject.id.clone()).collect()
    }

    /// Names a subject's image for a message.
    pub fn image_name(&self, subject: &Subject) -> String {
        match self.images.get(subject.place.0) {
            Some(image) if image.header.volumes > 1 => format!("{} (volume {})", image.name, subject.place.1 + 1),
            Some(image) => image.name.clone(),
            None => subject.id.clone(),
        }
    }
}
