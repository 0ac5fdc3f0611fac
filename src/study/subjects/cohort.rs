//! Who is in the study: table rows joined to images, less those who cannot be used.

use super::pairing::{self, Partners, Subject, Wishes, without_suffix};
use super::sources::{Material, Sources};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Column, Folder, IdName, Image, Table};
use crate::limits;
use crate::notes::Notes;
use crate::study::profile::profile_table::ProfileTable;
use crate::study::variables::columns::Coded;
use crate::study::variables::design::{Design, Variables};
use crate::study::variables::terms::Columns;
use crate::study::{BlockLabels, Dropped, Exclusion, Input, variables::contrast};
use crate::text::{base_name, clip};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

#[derive(Default)]
pub struct Cohort {
    /// In the natural order of their images' names, so that the order of files and rows changes nothing.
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

impl Cohort {
    pub fn assemble(sources: &Sources, variables: &Variables) -> Result<Self> {
        let (input, folder) = (sources.input, sources.folder);
        let mut notes = Notes::default();
        let Material { images, table, profiles } = sources.material(variables.variable.as_deref(), &mut notes)?;
        let mut cohort = Self { variables: variables.clone(), images, profiles, notes, ..Self::default() };
        match table {
            Some(table) => cohort.join(table, input, folder)?,
            None if variables.variable.is_some()
                || variables.is_joint
                || variables.covariates.iter().flatten().count() > 0 =>
            {
                refuse!("The test reads columns, so it needs \"input.table\". Add a table with a row for each subject.")
            }
            None => cohort.subjects = cohort.in_order(None),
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
        let names = variable.iter().chain(joint.iter()).chain(covariates.iter()).chain(interaction_with.iter());
        let mut tested = all_or_every_error(names.map(|name| Coded::read(table, name, categorical, &mut self.notes)))?;
        let grouping = tested.pop_if(|_| interaction_with.is_some());
        let covariates = tested.split_off(tested.len() - covariates.len());
        Ok(Columns { tested, covariates, grouping })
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
        let columns = self.coded_columns(&table, input, folder)?;
        let used: Vec<&Coded> = columns.all().collect();
        let first_missing =
            |row: usize| used.iter().find(|column| column.values[row].is_none()).map(|column| column.name.clone());
        let missing: Vec<_> = (0..table.len()).map(first_missing).collect();
        let names: Vec<&str> = used.iter().map(|column| column.name.as_str()).collect();
        self.subjects = self.pair_rows(&table, input, &names, &missing)?;
        for subject in &self.subjects {
            if let Some(column) = &missing[subject.row] {
                self.dropped.push(Dropped::new(clip(&subject.id), Exclusion::NoValue(column.clone())));
            }
        }
        self.subjects.retain(|subject| missing[subject.row].is_none());
        let pair = self.pair_column(&table, &names, columns.tested.first())?;
        if let Some(pair) = &pair {
            self.drop_lone_halves(pair, &missing);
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

    pub(in crate::study) fn pair_rows(
        &mut self,
        table: &Table,
        input: &Input,
        used: &[&str],
        missing: &[Option<String>],
    ) -> Result<Vec<Subject>> {
        let id_column = input.id_column.as_ref().map(|name| table.column(name)).transpose()?;
        let is_stacked = matches!(&self.images[..], [only] if only.header.volumes > 1);
        let is_one_table = self.profiles.is_some() && input.scores.is_none();
        if is_one_table || is_stacked || input.pair_by_order == Some(true) {
            return self.pair_in_order(table, id_column, used);
        }
        let names: Vec<&str> = match &self.profiles {
            Some(profiles) => {
                let identifiers = profiles.identifiers(input.id_column.as_deref(), &mut self.notes)?;
                identifiers.cells.iter().map(String::as_str).collect()
            }
            None => self.images.iter().map(|image| image.name.as_str()).collect(),
        };
        let partners = if self.profiles.is_some() { Partners::profiles(&names) } else { Partners::images(&names) };
        let incomplete: Vec<usize> = (0..table.len()).filter(|&row| missing[row].is_some()).collect();
        let skip_unmatched = input.skip_unmatched == Some(true);
        let wishes = Wishes { id_column, used, incomplete: &incomplete, skip_unmatched };
        let joined = pairing::by_identifier(table, partners, wishes, &mut self.notes)?;
        self.id_column = Some(joined.id_column);
        self.dropped = joined.dropped;
        Ok(joined.subjects)
    }

    /// Checks that there is a row for each image, in an order that nothing contradicts.
    fn check_rows_follow_images(&mut self, table: &Table, named: Option<&Column>, used: &[&str]) -> Result<()> {
        let volumes: usize = self.images.iter().map(|image| image.header.volumes).sum();
        let (source, reason) = match &self.images[..] {
            [stack] => (format!("{} has {volumes} volumes", stack.name), "The volumes of a 4D file have no names."),
            _ => (
                format!("there are {volumes} images"),
                "You chose it. Files are taken in the natural order of their names.",
            ),
        };
        if volumes != table.len() {
            refuse!(
                "{} has {} rows but {source}. Pairing by order needs one row for each; write NA for a missing score.",
                table.name,
                table.len()
            );
        }
        let reading = self.notes.chose(&table.name, "Rows are paired with images in order, not by any column", reason);
        if self.images.len() == 1 {
            return Ok(());
        }
        reading.set_by("input.pair_by_order");
        let paths: Vec<&str> = self.images.iter().map(|image| image.name.as_str()).collect();
        pairing::check_order(table, named, Partners::images(&paths), used, &mut self.notes)
    }

    fn pair_in_order(&mut self, table: &Table, named: Option<&Column>, used: &[&str]) -> Result<Vec<Subject>> {
        if !self.images.is_empty() {
            self.check_rows_follow_images(table, named, used)?;
        }
        let headed = table.columns.iter().filter(|column| match column.id_name() {
            IdName::Plain => true,
            IdName::Likely => !column.is_grouping() && !used.contains(&column.name.as_str()),
            IdName::No => false,
        });
        let column = named.or_else(|| headed.rev().max_by_key(|column| column.id_name()));
        self.id_column = column.map(|column| column.name.clone());
        self.by_order = true;
        let ids = match column {
            Some(column) => column.cells.clone(),
            None => table.lines.iter().map(|line| format!("row {line}")).collect(),
        };
        if !self.variables.paired && ids.iter().collect::<HashSet<_>>().len() < ids.len() {
            self.notes.warn(format!(
                "{}: some identifiers are repeated, but the test treats every row as an independent subject.",
                table.name
            ));
        }
        Ok(self.in_order(Some(&ids)))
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
            !used.contains(&column.name.as_str()) && rows.values().all(|values| matches!(values[..], [a, b] if a != b))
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

    fn drop_lone_halves(&mut self, pair: &Coded, missing: &[Option<String>]) {
        let broken: Vec<_> =
            pair.values.iter().zip(missing).filter(|(_, missing)| missing.is_some()).map(|(value, _)| *value).collect();
        let lone = self
            .subjects
            .extract_if(.., |subject| pair.values[subject.row].is_none() || broken.contains(&pair.values[subject.row]));
        self.dropped.extend(lone.map(|subject| Dropped::new(subject.id, Exclusion::IncompletePair)));
    }

    /// The number of people: a paired study has two rows for each.
    pub fn people(&self) -> usize {
        if self.design.pairs.is_empty() { self.subjects.len() } else { self.design.pairs.len() }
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
