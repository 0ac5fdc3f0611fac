//! How much an OpenDocument spreadsheet takes once its repeated rows and cells are written out.
//!
//! The library fills each sheet's whole rectangle as it opens the file, so one far cell could take gigabytes.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::io::BufRead;

#[derive(Default)]
pub struct SheetExtent {
    /// The rectangles of all the sheets, each from its first cell to its last row and column that are filled.
    pub cells: u64,
    pub text_bytes: u64,
}

/// Where the reader is. Rows and columns are counted from 1, and each is the last of those that an element repeats.
#[derive(Default)]
struct Position {
    row: u64,
    column: u64,
    row_repeats: u64,
    column_repeats: u64,
    last_filled_row: u64,
    last_filled_column: u64,
    is_in_cell: bool,
}

fn attributes<'a>(element: &'a BytesStart) -> impl Iterator<Item = (&'a str, std::borrow::Cow<'a, str>)> {
    let mut listed = element.attributes();
    listed.with_checks(false);
    listed.map_while(Result::ok).map(|attribute| (attribute.key.0, attribute.value))
}

fn repeats(element: &BytesStart, key: &str) -> u64 {
    let stated = attributes(element).find(|(name, _)| *name == key);
    stated.map_or(1, |(_, count)| count.parse().unwrap_or(u64::MAX))
}

impl Position {
    fn rectangle(&self) -> u64 {
        self.last_filled_row.saturating_mul(self.last_filled_column)
    }

    fn mark_filled(&mut self) {
        self.last_filled_row = self.row;
        self.last_filled_column = self.last_filled_column.max(self.column);
    }
}

impl SheetExtent {
    fn add_text(&mut self, bytes: u64, at: &Position) {
        let copies = at.row_repeats.saturating_mul(at.column_repeats).max(1);
        self.text_bytes = self.text_bytes.saturating_add(bytes.saturating_mul(copies));
    }

    fn open(&mut self, element: &BytesStart, at: &mut Position) {
        match element.name().0 {
            "table:table" if !at.is_in_cell => {
                self.cells = self.cells.saturating_add(std::mem::take(at).rectangle());
            }
            "table:table-row" => {
                at.row_repeats = repeats(element, "table:number-rows-repeated").max(1);
                at.row = at.row.saturating_add(at.row_repeats);
                at.column = 0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                at.is_in_cell = true;
                at.column_repeats = repeats(element, "table:number-columns-repeated");
                at.column = at.column.saturating_add(at.column_repeats);
                let is_content = |name: &str| name.starts_with("office:") || name == "table:formula";
                for (_, value) in attributes(element).filter(|(name, _)| is_content(name)) {
                    at.mark_filled();
                    self.add_text(value.len() as u64, at);
                }
            }
            "text:s" => self.add_text(repeats(element, "text:c"), at),
            _ => {}
        }
    }

    /// Measures `content.xml`, as far as it is well formed.
    pub fn of(content: impl BufRead) -> Self {
        let mut reader = Reader::from_reader(content);
        let config = reader.config_mut();
        config.expand_empty_elements = true;
        config.check_end_names = false;
        let (mut extent, mut at) = (Self::default(), Position::default());
        let mut buffer = Vec::new();
        loop {
            match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(element)) => extent.open(&element, &mut at),
                Ok(Event::End(element)) if element.name().0.ends_with("table-cell") => at.is_in_cell = false,
                Ok(Event::Text(text)) if at.is_in_cell => extent.add_text(text.len() as u64, &at),
                Ok(Event::Eof) | Err(_) => break,
                Ok(_) => {}
            }
            buffer.clear();
        }
        Self { cells: extent.cells.saturating_add(at.rectangle()), ..extent }
    }
}
