//! A table's file, parsed once. Several scores may each ask it for the table that has their column.

use super::layout::Source;
use super::numbers::Marks;
use super::{Table, TableOptions, layout, names_column, npm, sheets};
use crate::error::{Result, refuse};
use crate::io::rows::delimited::Row;
use crate::io::rows::workbook::{self, Worksheet};
use crate::io::{File, Format, files::gzip, rows::delimited, rows::fsl};
use crate::limits;
use crate::notes::Notes;
use std::cell::RefCell;
use std::io::Read;

enum Content {
    Workbook(Vec<Worksheet>),
    Text(Vec<Row>, Source),
}

/// All that the wanted column decides about how a file is laid out.
#[derive(PartialEq)]
struct LayoutKey {
    sheet: Option<String>,
    header_row: Option<usize>,
    /// The wanted column, where it gives the first column its name or its place.
    first_column: Option<String>,
}

pub struct TableFile {
    name: String,
    content: Content,
    laid_out: RefCell<Vec<(LayoutKey, Table)>>,
}

fn plain_bytes(file: &File) -> Result<Vec<u8>> {
    let stored = Box::new(std::io::Cursor::new(file.bytes(limits::TABLE_BYTES)?));
    let (plain, _) = gzip::plain(stored, 4096).map_err(|error| file.unreadable(&error))?;
    let mut bytes = Vec::new();
    plain.take(limits::TABLE_BYTES + 1).read_to_end(&mut bytes).map_err(|error| file.unreadable(&error))?;
    if bytes.len() as u64 > limits::TABLE_BYTES {
        refuse!(
            "{} is too large: it inflates past the limit of {} MB. Keep only what the analysis needs.",
            file.name,
            limits::TABLE_BYTES >> 20
        );
    }
    Ok(bytes)
}

impl Table {
    /// The names of a workbook's sheets that hold data, each with whether it is hidden; none for a text file.
    pub fn sheet_names(file: &File) -> Result<Vec<(String, bool)>> {
        if Format::of(file)? != Format::Workbook {
            return Ok(Vec::new());
        }
        let sheets = workbook::sheets(&plain_bytes(file)?, &file.name)?;
        Ok(sheets.into_iter().map(|sheet| (sheet.name, sheet.hidden)).collect())
    }
}

impl TableFile {
    pub fn parse(file: &File) -> Result<Self> {
        let name = &file.name;
        let bytes = plain_bytes(file)?;
        let content = match Format::of_bytes(&bytes[..bytes.len().min(540)]) {
            Format::Zip | Format::Workbook => Content::Workbook(workbook::sheets(&bytes, name)?),
            Format::Text => {
                let text = delimited::decode(&bytes, name)?;
                if fsl::is_matrix(&text) {
                    Content::Text(fsl::design_rows(&text, name)?, Source::FslDesign)
                } else {
                    let (rows, separator) = delimited::rows(&text, name)?;
                    let source = if npm::is_design(&rows, name) { Source::Npm } else { Source::Text { separator } };
                    Content::Text(rows, source)
                }
            }
            _ => refuse!("{name} is not a table. Save the scores as CSV, TSV, xlsx, xls or ods."),
        };
        Ok(Self { name: name.clone(), content, laid_out: RefCell::default() })
    }

    fn lay_out(&self, rows: &[Row], source: Source, sheet: Option<&str>, options: TableOptions) -> Result<Table> {
        let name = &self.name;
        let mut notes = Notes::default();
        npm::warn_of_differences(rows, name, &mut notes);
        let mut laid_out = layout::lay_out(rows, source, name, options.wanted, &mut notes)?;
        if let Some(first) = laid_out.columns.first_mut() {
            first.names_images = source == Source::Npm || sheet.is_some_and(sheets::is_niistat);
        }
        Ok(Table {
            name: name.clone(),
            marks: Marks::survey(&laid_out.columns, options.decimal, source),
            anonymous: source == Source::FslDesign || !laid_out.has_header || laid_out.columns.len() == 1,
            columns: laid_out.columns.into(),
            lines: laid_out.lines,
            sheet: sheet.map(String::from),
            notes,
        })
    }

    /// Every call must give the same `options.decimal`, as a table that was laid out earlier is used again.
    pub fn table(&self, options: TableOptions) -> Result<Table> {
        let mut notes = Notes::default();
        let (rows, source, sheet) = match &self.content {
            Content::Workbook(sheets) => {
                let chosen = sheets::choose(sheets, &self.name, options, &mut notes)?;
                (&chosen.rows, Source::Workbook, Some(chosen.name.as_str()))
            }
            Content::Text(rows, source) => (rows, *source, None),
        };
        let header_row = layout::header_row(rows, options.wanted);
        let first_name = header_row.and_then(|row| rows[row].cells.first());
        let is_first = |wanted: &&str| first_name.is_none_or(|name| names_column(name, wanted));
        let first_column = options.wanted.filter(is_first).map(String::from);
        let placement = LayoutKey { sheet: sheet.map(String::from), header_row, first_column };

        let mut laid_out = self.laid_out.borrow_mut();
        let table = match laid_out.iter().find(|(earlier, _)| *earlier == placement) {
            Some((_, table)) => table.clone(),
            None => {
                let table = self.lay_out(rows, source, sheet, options)?;
                laid_out.push((placement, table.clone()));
                table
            }
        };
        notes.include(&table.notes);
        Ok(Table { notes, ..table })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;

    #[test]
    fn several_scores_share_the_columns_of_one_table() {
        let file = File::from_bytes("scores.csv", b"id,a,b\ns1,1,2\ns2,3,4\ns3,5,7\n".to_vec());
        let file = TableFile::parse(&file).unwrap();
        let table_with = |wanted| file.table(TableOptions { wanted: Some(wanted), ..TableOptions::default() }).unwrap();
        assert!(Arc::ptr_eq(&table_with("a").columns, &table_with("b").columns));
    }
}
