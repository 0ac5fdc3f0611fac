//! How a cohort's rows find their images or profiles, by identifier or in order, and who is left out by name.

use super::image_order;
use super::pairing::{self, Partners, Subject, Wishes};
use super::selection::{Listed, Roster};
use crate::error::{Result, refuse};
use crate::io::{Column, IdName, Table};
use crate::notes::Notes;
use crate::study::{Cohort, Dropped, Exclusion, Input};
use crate::text::clip;
use std::collections::HashSet;

fn headed_as_identifier<'a>(table: &'a Table, used: &[&str]) -> Option<&'a Column> {
    let headed = table.columns.iter().filter(|column| match column.id_name() {
        IdName::Plain => true,
        IdName::Likely => !column.is_grouping() && !used.contains(&column.name.as_str()),
        IdName::No => false,
    });
    headed.rev().max_by_key(|column| column.id_name())
}

fn identifiers(table: &Table, column: Option<&Column>) -> Vec<String> {
    match column {
        Some(column) => column.cells.clone(),
        None => table.lines.iter().map(|line| format!("row {line}")).collect(),
    }
}

fn named_column<'a>(table: &'a Table, input: &Input) -> Result<Option<&'a Column>> {
    input.id_column.as_ref().map(|name| table.column(name)).transpose()
}

impl Cohort {
    fn pairs_in_order(&self, input: &Input) -> bool {
        let is_stacked = matches!(&self.images[..], [only] if only.header.volumes > 1);
        let is_one_table = self.profiles.is_some() && input.scores.is_none();
        is_one_table || is_stacked || input.pairs_by_order()
    }

    /// The names of the images, or the identifiers of the profiles.
    fn partner_names(&self, input: &Input, notes: &mut Notes) -> Result<Vec<&str>> {
        Ok(match &self.profiles {
            Some(profiles) => {
                profiles.identifiers(input.id_column.as_deref(), notes)?.cells.iter().map(String::as_str).collect()
            }
            None => self.images.iter().map(|image| image.name.as_str()).collect(),
        })
    }

    fn partners<'a>(&self, names: &'a [&'a str]) -> Partners<'a> {
        if self.profiles.is_some() { Partners::profiles(names) } else { Partners::images(names) }
    }

    /// Makes the roster of rows that are in the order of the images. The volumes of a 4D file have no names.
    fn roster_in_order(&self, ids: Vec<String>) -> Roster<'_> {
        let files = if self.images.len() == ids.len() { &self.images[..] } else { &[] };
        let partners = files.iter().map(|image| image.name.as_str()).collect();
        Roster { partners, partner_of_row: (0..ids.len()).map(Some).collect(), ids }
    }

    /// Those whom `input.exclude` names.
    pub(super) fn listed(&self, table: &Table, input: &Input) -> Result<Listed> {
        let Some(exclude) = &input.exclude else { return Ok(Listed::default()) };
        let columns = self.variables.columns().into_iter().filter_map(|name| table.column(name).ok());
        let used: Vec<&str> = columns.map(|column| column.name.as_str()).collect();
        let id_column = named_column(table, input)?;
        if self.pairs_in_order(input) {
            let column = id_column.or_else(|| headed_as_identifier(table, &[]));
            return self.roster_in_order(identifiers(table, column)).listed(exclude);
        }
        let names = self.partner_names(input, &mut Notes::default())?;
        let wishes = Wishes { id_column, used: &used, ..Wishes::default() };
        let (ids, partner_of_row) = pairing::identify(table, self.partners(&names), wishes)?;
        Roster { ids, partners: names, partner_of_row }.listed(exclude)
    }

    /// The subjects of a study that has no table.
    pub(super) fn take_unlisted_images(&mut self, input: &Input) -> Result<()> {
        self.subjects = self.in_order(None);
        let ids = self.subjects.iter().map(|subject| subject.id.clone()).collect();
        let listed = self.roster_in_order(ids).listed(input.exclude.as_deref().unwrap_or_default())?;
        self.drop_where(|subject| listed.rows.contains(&subject.row).then_some(Exclusion::Listed));
        Ok(())
    }

    /// Records those whom the user leaves out, once the rows are paired.
    pub(super) fn drop_left_out(
        &mut self,
        table: &Table,
        left_out: &[Option<Exclusion>],
        listed: &Listed,
        input: &Input,
    ) -> Result<()> {
        if self.by_order {
            self.drop_where(|subject| left_out[subject.row].clone());
            return Ok(());
        }
        // A subject may have several rows, such as one for each visit, and is left out only if all of them are.
        let ids = identifiers(table, self.id_column.as_ref().and_then(|name| table.column(name).ok()));
        let kept = ids.iter().zip(left_out).filter(|(_, exclusion)| exclusion.is_none());
        let mut counted: HashSet<&String> = kept.map(|(id, _)| id).collect();
        let mut dropped = Vec::new();
        for (id, exclusion) in ids.iter().zip(left_out) {
            if let Some(exclusion) = exclusion.clone().filter(|_| counted.insert(id)) {
                dropped.push(Dropped::new(clip(id), exclusion));
            }
        }
        let names = self.partner_names(input, &mut Notes::default())?;
        dropped.extend(listed.partners.iter().map(|&partner| Dropped::new(names[partner], Exclusion::Listed)));
        self.dropped.extend(dropped);
        Ok(())
    }

    /// `input` supplies the column of identifiers, and says whether rows may stay unmatched.
    pub(super) fn pair_rows(&mut self, table: &Table, input: &Input, wishes: Wishes) -> Result<Vec<Subject>> {
        let skip_unmatched = input.skip_unmatched == Some(true);
        let wishes = Wishes { id_column: named_column(table, input)?, skip_unmatched, ..wishes };
        if self.pairs_in_order(input) {
            return self.pair_in_order(table, input, wishes);
        }
        let mut notes = Notes::default();
        let names = self.partner_names(input, &mut notes)?;
        let joined = pairing::by_identifier(table, self.partners(&names), wishes, &mut notes)?;
        self.notes.include(&notes);
        self.id_column = Some(joined.id_column);
        self.dropped = joined.dropped;
        Ok(joined.subjects)
    }

    /// Checks that there is a row for each image, in an order that nothing contradicts.
    fn check_rows_follow_images(&mut self, table: &Table, input: &Input, wishes: Wishes) -> Result<()> {
        let volumes: usize = self.images.iter().map(|image| image.header.volumes).sum();
        let (source, reason) = match &self.images[..] {
            [stack] => (format!("{} has {volumes} volumes", stack.name), "The volumes of a 4D file have no names."),
            _ if input.pairs_as_listed() => (
                format!("there are {volumes} images"),
                "You chose it. Files are taken in the order in which they are listed.",
            ),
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
        if !input.pairs_as_listed() {
            self.notes.warnings.extend(image_order::disagreement(&self.images));
        }
        pairing::check_order(table, wishes.id_column, Partners::images(&paths), wishes.used, &mut self.notes)
    }

    fn pair_in_order(&mut self, table: &Table, input: &Input, wishes: Wishes) -> Result<Vec<Subject>> {
        let Wishes { id_column: named, used, left_out, .. } = wishes;
        if !self.images.is_empty() {
            self.check_rows_follow_images(table, input, wishes)?;
        }
        let column = named.or_else(|| headed_as_identifier(table, used));
        self.id_column = column.map(|column| column.name.clone());
        self.by_order = true;
        let ids = identifiers(table, column);
        let kept: Vec<&String> = (0..ids.len()).filter(|row| !left_out.contains(row)).map(|row| &ids[row]).collect();
        if !self.variables.paired && kept.iter().collect::<HashSet<_>>().len() < kept.len() {
            self.notes.warn(format!(
                "{}: some identifiers are repeated, but the test treats every row as an independent subject.",
                table.name
            ));
        }
        Ok(self.in_order(Some(&ids)))
    }
}
