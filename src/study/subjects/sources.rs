//! The tables and the image headers of a study. Each is read once, however many tests use it.

use super::{declared_codes, image_order};
use crate::error::{Result, all_or_every_error, refuse};
use crate::io::{Column, Folder, Image, Table, TableFile, TableOptions};
use crate::notes::Notes;
use crate::study::profile::profile_table::ProfileTable;
use crate::study::{Input, Kind, Variables};
use std::cell::RefCell;
use std::sync::Arc;

/// A table of profiles as it was laid out, the same with a row for each subject, and the choices that led there.
struct Widened {
    original: Table,
    profiles: ProfileTable,
    notes: Notes,
}

/// A table without its declared codes, the columns that it had with them, and the record of the change.
struct Cleaned {
    original: Arc<[Column]>,
    table: Table,
    notes: Notes,
}

pub struct Sources<'a> {
    pub input: &'a Input,
    pub folder: &'a dyn Folder,
    images: Result<Arc<[Image]>>,
    table: Option<Result<TableFile>>,
    /// The second table of a profile study.
    scores: Option<Result<TableFile>>,
    cleaned: RefCell<Vec<Cleaned>>,
    widened: RefCell<Option<Widened>>,
}

/// What one test takes from the sources.
pub(in crate::study) struct Material {
    pub images: Arc<[Image]>,
    /// The table with the test's variable.
    pub table: Option<Table>,
    pub profiles: Option<ProfileTable>,
}

pub(in crate::study) fn read_images(input: &Input, side_files: &[String], folder: &dyn Folder) -> Result<Vec<Image>> {
    let Some(patterns) = &input.images else { return Ok(Vec::new()) };
    let mut images = Image::find_all(folder, patterns, side_files, input.orientation)?;
    images.sort_by(if input.pairs_as_listed() { image_order::as_listed } else { image_order::by_name });
    if let Some(stack) = images.iter().find(|image| image.header.volumes > 1).filter(|_| images.len() > 1) {
        refuse!(
            "{} holds {} volumes. Give either one 4D file, or a 3D file for each subject.",
            stack.name,
            stack.header.volumes
        );
    }
    Ok(images)
}

impl<'a> Sources<'a> {
    /// `side_files` are the images that play another part, and so are no subject's. A file that cannot be read is
    /// reported when a test asks for it.
    pub fn read(input: &'a Input, side_files: &[String], folder: &'a dyn Folder) -> Self {
        let parse = |path: &String, role: &str| TableFile::parse(&folder.one(path, role)?);
        Self {
            input,
            folder,
            images: read_images(input, side_files, folder).map(Arc::from),
            table: input.table.as_ref().map(|path| parse(path, "table")),
            scores: input.scores.as_ref().map(|path| parse(path, "table of scores")),
            cleaned: RefCell::default(),
            widened: RefCell::default(),
        }
    }

    fn table_in(&self, file: &Result<TableFile>, options: TableOptions) -> Result<Table> {
        let mut original = file.as_ref().map_err(Clone::clone)?.table(options)?;
        let Some(codes) = &self.input.missing else { return Ok(original) };
        let mut cleaned = self.cleaned.borrow_mut();
        let earlier = cleaned.iter().position(|kept| Arc::ptr_eq(&kept.original, &original.columns));
        let place = earlier.unwrap_or_else(|| {
            let mut notes = Notes::default();
            let table = declared_codes::emptied(&original, codes, &mut notes);
            cleaned.push(Cleaned { original: original.columns.clone(), table, notes });
            cleaned.len() - 1
        });
        original.notes.include(&cleaned[place].notes);
        let mut table = cleaned[place].table.clone();
        table.notes = original.notes;
        Ok(table)
    }

    fn profiles(&self, mut table: Table, notes: &mut Notes) -> Result<ProfileTable> {
        notes.include(&std::mem::take(&mut table.notes));
        let mut kept = self.widened.borrow_mut();
        let widened = match kept.take().filter(|kept| Arc::ptr_eq(&kept.original.columns, &table.columns)) {
            Some(widened) => widened,
            None => {
                let mut notes = Notes::default();
                let profiles = ProfileTable::new(table.clone(), self.input, &mut notes)?;
                Widened { original: table, profiles, notes }
            }
        };
        notes.include(&widened.notes);
        Ok(kept.insert(widened).profiles.clone())
    }

    /// The table that has the test's variable, and that of the profiles.
    fn tables(&self, variables: &Variables, notes: &mut Notes) -> Result<(Option<Table>, Option<ProfileTable>)> {
        let (input, wanted) = (self.input, variables.variable.as_deref());
        let Some(file) = &self.table else { return Ok((None, None)) };
        let options = TableOptions { sheet: input.sheet.as_deref(), sheet_key: None, decimal: input.decimal, wanted };
        let table =
            self.table_in(file, TableOptions { wanted: wanted.filter(|_| self.scores.is_none()), ..options })?;
        let options = TableOptions { sheet: input.scores_sheet.as_deref(), sheet_key: Some("scores_sheet"), ..options };
        let scores = self.scores.as_ref().map(|file| self.table_in(file, options)).transpose()?;
        if let Some(codes) = &input.missing {
            let both: Vec<&Table> = std::iter::once(&table).chain(&scores).collect();
            declared_codes::check_columns(codes, &both, &variables.all_scores)?;
        }
        if input.kind != Kind::Profiles {
            return Ok((Some(table), None));
        }
        let profiles = self.profiles(table, notes)?;
        Ok((Some(scores.unwrap_or_else(|| profiles.table.clone())), Some(profiles)))
    }

    /// The faults of the images and of the tables are reported together.
    pub(in crate::study) fn material(&self, variables: &Variables, notes: &mut Notes) -> Result<Material> {
        let tables = self.tables(variables, notes);
        let faults = [self.images.as_ref().err(), tables.as_ref().err()];
        all_or_every_error(faults.into_iter().flatten().cloned().map(Err::<(), _>))?;
        let (table, profiles) = tables?;
        Ok(Material { images: self.images.clone()?, table, profiles })
    }
}
