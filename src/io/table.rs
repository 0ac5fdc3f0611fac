//! A table of subjects, from whatever kind of file holds it.

use super::cells::{Decimal, is_missing, is_number};
use super::delimited::{self, Row, usual_width};
use super::{File, Format, fsl, gzip, workbook};
use crate::error::{Result, refusal, refuse};
use crate::limits;
use crate::text::{clip, is_digits, list};
use std::io::Read;

#[derive(Clone, Copy, Default)]
pub struct TableOptions<'a> {
    pub sheet: Option<&'a str>,
    pub decimal: Option<Decimal>,
    /// A column that the table should have; it helps to find the sheet and the header row.
    pub wanted: Option<&'a str>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub cells: Vec<String>,
    /// NiiStat marks a covariate with `*` before its name.
    pub starred: bool,
}

impl Column {
    /// How many cells are numbers, and how many are other text.
    pub fn numbers_and_words(&self) -> (usize, usize) {
        let numbers = self.cells.iter().filter(|cell| is_number(cell)).count();
        (numbers, self.cells.iter().filter(|cell| !is_missing(cell)).count() - numbers)
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// A bare list or an FSL design: nothing in it says whose row is whose.
    pub anonymous: bool,
    pub sheet: Option<String>,
    pub warnings: Vec<String>,
    /// What settles cells such as 1,234: the user's word, whether any cell proves a decimal point and any a decimal
    /// comma, and the separator.
    decimal: Option<Decimal>,
    proved: [bool; 2],
    semicolons: bool,
}

fn names_column(cell: &str, wanted: &str) -> bool {
    cell.trim_start_matches('*').trim().eq_ignore_ascii_case(wanted.trim_start_matches('*').trim())
}

fn choose_sheet(mut sheets: Vec<(String, Vec<Row>)>, name: &str, options: TableOptions) -> Result<(String, Vec<Row>)> {
    let names = list(sheets.iter().map(|(sheet, _)| sheet));
    if let Some(chosen) = options.sheet {
        let found = sheets.into_iter().find(|(sheet, _)| sheet.eq_ignore_ascii_case(chosen));
        return found
            .ok_or_else(|| refusal!("{name} has no sheet \"{chosen}\" with data. Set \"sheet\" to one of: {names}."));
    }
    if let Some(niistat) =
        ["NiiStat", "Data (2)"].iter().find_map(|known| sheets.iter().position(|(sheet, _)| sheet == known))
    {
        return Ok(sheets.swap_remove(niistat));
    }
    if let Some(wanted) = options.wanted.filter(|_| sheets.len() > 1) {
        sheets
            .retain(|(_, rows)| rows.iter().take(20).flat_map(|row| &row.cells).any(|cell| names_column(cell, wanted)));
    }
    match sheets.pop() {
        Some(only) if sheets.is_empty() => Ok(only),
        _ if names.is_empty() => refuse!("{name} is empty. Add a table with a row for each subject."),
        _ => refuse!("{name} has several sheets: {names}. Set \"sheet\" to the one with the scores."),
    }
}

fn content(file: &File) -> Result<Vec<u8>> {
    let (plain, _) = gzip::plain(Box::new(std::io::Cursor::new(file.bytes(limits::TABLE_BYTES)?)), 4096)
        .map_err(|e| file.unreadable(&e))?;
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

/// NPM keeps settings in its design file. Ours come from the analysis, so say when the two could differ.
fn npm_warnings(rows: &[Row], name: &str) -> Vec<String> {
    let setting = |row: &Row| {
        let key = [("#CritPct", "min_subjects"), ("#Covary Volume", "lesion_volume")]
            .into_iter()
            .find(|(npm, _)| row.cells[0] == *npm)?;
        let value = row.cells.get(1).filter(|value| *value != "0")?;
        Some(format!(
            "{name} sets {} to {}, which is not applied: \"{}\" in the analysis decides.",
            key.0,
            clip(value),
            key.1
        ))
    };
    let mut warnings: Vec<_> = rows.iter().filter_map(setting).collect();
    if rows.first().is_some_and(|row| row.cells[0].starts_with("#Version"))
        && rows.iter().any(|row| row.cells.contains(&"-".into()))
    {
        warnings.push(format!("{name}: a lone dash is read as missing, where NPM reads it as 0."));
    }
    warnings
}

/// The header's place among the rows, after any titles and comments; `None` if the rows hold only numbers.
fn header_row(rows: &[Row], wanted: Option<&str>) -> Option<usize> {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    if rows.iter().flat_map(|row| &row.cells).all(|cell| is_number(cell) || is_missing(cell)) {
        // Positions along a profile may be named by their numbers alone.
        let first: Option<Vec<i64>> = rows.first()?.cells.iter().map(|cell| cell.parse().ok()).collect();
        return first
            .filter(|first| first.len() > 2 && first.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1)))
            .map(|_| 0);
    }
    let usual = usual_width(rows.iter().map(filled)).0;
    let is_title = |row: &Row| row.cells[0].starts_with("sep=") || (filled(row) == 1 && usual > 1);
    let names_wanted =
        |row: &Row| !is_title(row) && row.cells.iter().any(|cell| wanted.is_some_and(|name| names_column(cell, name)));
    let is_comment = |row: &Row| row.cells[0].starts_with('#') && row.cells[0].len() > 1;
    let wide = |row: &Row| !is_title(row) && !is_comment(row) && filled(row) + 1 >= usual;
    Some(rows.iter().take(50).position(names_wanted).or_else(|| rows.iter().position(wide)).unwrap_or(0))
}

impl Table {
    /// The names of a workbook's sheets that hold data; none for a text file.
    pub fn sheet_names(file: &File) -> Result<Vec<String>> {
        let sheets = if Format::of(file)? == Format::Workbook {
            workbook::sheets(&content(file)?, &file.name)?
        } else {
            Vec::new()
        };
        Ok(sheets.into_iter().map(|(name, _)| name).collect())
    }

    pub fn read(file: &File, options: TableOptions) -> Result<Self> {
        let (name, bytes) = (&file.name, content(file)?);
        let mut table = Self {
            name: name.clone(),
            columns: Vec::new(),
            lines: Vec::new(),
            anonymous: false,
            sheet: None,
            warnings: Vec::new(),
            decimal: options.decimal,
            proved: [false; 2],
            semicolons: false,
        };
        let (rows, separator) = match Format::of_bytes(&bytes[..bytes.len().min(540)]) {
            Format::Zip | Format::Workbook => {
                let (sheet, rows) = choose_sheet(workbook::sheets(&bytes, name)?, name, options)?;
                table.sheet = Some(sheet);
                (rows, None)
            }
            Format::Text => {
                let text = delimited::decode(&bytes, name)?;
                table.anonymous = fsl::is_matrix(&text);
                if table.anonymous { (fsl::design_rows(&text, name)?, None) } else { delimited::rows(&text, name)? }
            }
            _ => refuse!("{name} is not a table. Save the scores as CSV, TSV, xlsx, xls or ods."),
        };
        table.warnings = npm_warnings(&rows, name);
        table.fill(&rows, options.wanted)?;
        let cells = || table.columns.iter().flat_map(|column| &column.cells);
        table.proved =
            [Decimal::Point, Decimal::Comma].map(|mark| cells().any(|cell| Decimal::proved_by(cell) == Some(mark)));
        table.semicolons = separator == Some(b';');
        Ok(table)
    }

    fn fill(&mut self, rows: &[Row], wanted: Option<&str>) -> Result<()> {
        let name = &self.name;
        let header = header_row(rows, wanted);
        let mut names = match (header, usual_width(rows.iter().map(|row| row.cells.len())).0) {
            (Some(header), _) => rows[header].cells.clone(),
            (None, 1) => vec![wanted.unwrap_or("score").to_owned()],
            (None, width) => vec![String::new(); width],
        };
        let data = &rows[header.map_or(0, |header| header + 1)..];
        let is_note = |row: &&Row| row.cells.len() == 1 && row.cells[0].starts_with("# ");
        let data: Vec<_> = data.iter().filter(|row| !is_note(row)).collect();
        if data.is_empty() {
            refuse!("{name} has no rows of data. It needs a row of column names, then a row for each subject.");
        }
        if data.len() > limits::SUBJECTS || data.len() * names.len() > limits::TABLE_CELLS {
            let (rows, cells) = (limits::SUBJECTS, limits::TABLE_CELLS);
            refuse!(
                "{name} is too large: the limit is {rows} rows and {cells} cells. Keep only the subjects of this study."
            );
        }
        if self.sheet.is_some() {
            // In a workbook a cell cannot slip into the wrong column, so notes beside the table do no harm.
            names.resize(
                data.iter().map(|row| row.cells.len()).fold(names.len(), usize::max).min(names.len() + 100),
                String::new(),
            );
        } else if let Some(row) = data.iter().find(|row| row.cells.len() > names.len()) {
            refuse!(
                "{name}, row {}: {} cells under {} column names. Name every column, and quote cells that hold the separator (such as decimal commas).",
                row.line,
                row.cells.len(),
                names.len()
            );
        }
        let column = |(index, given): (usize, &String)| Column {
            name: if given.is_empty() {
                format!("column{}", index + 1)
            } else {
                given.trim_start_matches('*').trim().to_owned()
            },
            cells: data.iter().map(|row| row.cells.get(index).cloned().unwrap_or_default()).collect(),
            starred: given.starts_with('*'),
        };
        let is_margin = |(index, given): &(usize, &String)| {
            given.is_empty() && data.iter().all(|row| row.cells.get(*index).is_none_or(String::is_empty))
        };
        self.columns = names.iter().enumerate().filter(|entry| !is_margin(entry)).map(column).collect();
        self.lines = data.iter().map(|row| row.line).collect();
        self.anonymous |= header.is_none() || self.columns.len() == 1;
        Ok(())
    }

    /// The mark that a column's own numbers prove; failing that, the one that the rest of the table does.
    fn decimal_of(&self, column: &Column) -> Option<Decimal> {
        let has = |mark: char| column.cells.iter().any(|cell| cell.contains(mark) && is_number(cell));
        // Beside 955, 1.170 is more likely a thousand than one.
        let has_hundreds =
            || column.cells.iter().any(|cell| cell.len() == 3 && is_digits(cell) && cell.as_str() > "199");
        let own = || column.cells.iter().find_map(|cell| Decimal::proved_by(cell));
        self.decimal.or_else(own).or_else(|| match (has('.'), has(','), self.proved) {
            (false, false, _) | (true, false, [true, false]) => Some(Decimal::Point),
            (true, false, [false, false]) if !has_hundreds() => Some(Decimal::Point),
            (false, true, [false, true]) => Some(Decimal::Comma),
            (false, true, [false, false]) if self.semicolons && !has_hundreds() => Some(Decimal::Comma),
            _ => None,
        })
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// The column of this name; letter case is ignored unless it tells two apart.
    pub fn column(&self, name: &str) -> Result<&Column> {
        let mut found: Vec<_> = self.columns.iter().filter(|column| column.name == name).collect();
        if found.is_empty() {
            found = self.columns.iter().filter(|column| names_column(&column.name, name)).collect();
        }
        match found[..] {
            [column] => Ok(column),
            [] => {
                let names = list(self.columns.iter().map(|column| &column.name));
                refuse!(
                    "{} has no column \"{}\". Its first row must name the columns; it names: {names}.",
                    self.name,
                    clip(name)
                )
            }
            _ => refuse!("{} has more than one column \"{}\". Rename all but one.", self.name, clip(name)),
        }
    }

    /// Names a cell for a message.
    fn cell_name(&self, column: &Column, row: usize) -> String {
        format!("{}, row {}, column \"{}\"", self.name, self.lines[row], clip(&column.name))
    }

    /// A column's numbers, `None` where missing. Any other text is an error.
    pub fn numbers(&self, column: &Column) -> Result<Vec<Option<f64>>> {
        let mark = self.decimal_of(column);
        let number = |(row, cell): (usize, &String)| {
            let (place, text) = (|| self.cell_name(column, row), clip(cell));
            let (point, comma) = (Decimal::Point.parse(cell), Decimal::Comma.parse(cell));
            match mark.map(|mark| mark.parse(cell)) {
                _ if is_missing(cell) => Ok(None),
                Some(Some(value)) if value.abs() < 1e100 => Ok(Some(value)),
                None if point.is_some() && point == comma => Ok(point),
                None if point.is_some() => refuse!(
                    "{}: \"{text}\" is ambiguous, as its mark could set off decimals or thousands. Set \"decimal\" to \"point\" or \"comma\".",
                    place()
                ),
                Some(None) if is_number(cell) => {
                    refuse!("{}: \"{text}\" uses another decimal mark than the rest. Use one mark throughout.", place())
                }
                _ => refuse!(
                    "{}: \"{text}\" is not a number. Correct it, or leave the cell empty if the value is missing.",
                    place()
                ),
            }
        };
        column.cells.iter().enumerate().map(number).collect()
    }
}
