//! Reading a cell as a number or as missing.

use crate::text::is_digits;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

/// Trims spaces of every kind, and the invisible marks that copying leaves.
pub(in crate::io) fn tidy(cell: &str) -> String {
    let visible: String =
        cell.chars().filter(|c| !['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}'].contains(c)).collect();
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What a spreadsheet shows for a failed formula, and SPSS exports for a missing value: `#NULL!`, `#DIV/0!`, `#NAME?`,
/// `Err:502`, and the same in other languages.
pub fn is_error_cell(cell: &str) -> bool {
    let Some(word) = cell.strip_prefix('#') else { return cell.strip_prefix("Err:").is_some_and(is_digits) };
    let unmarked = ["N/A", "NV", "N/D", "N/B", "NA", "Н/Д", "GETTING_DATA"];
    (word.len() > 2 && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase))
        || unmarked.iter().any(|known| word.eq_ignore_ascii_case(known))
}

pub fn is_missing(cell: &str) -> bool {
    let codes = ["", "na", "n/a", "n.a.", "<na>", "nan", "null", "-", "--", "–", "—", "−", "."];
    codes.iter().any(|code| cell.eq_ignore_ascii_case(code)) || is_error_cell(cell)
}

impl Decimal {
    fn marks(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }

    /// A finite number written with this decimal mark. Thousands may be set off by the other mark or by spaces.
    pub(in crate::io) fn parse(self, cell: &str) -> Option<f64> {
        let (mark, grouping) = self.marks();
        let signed = cell.replace(['−', '–'], "-");
        let (whole, fraction) =
            signed.split_once(mark).map_or((signed.as_str(), None), |(whole, rest)| (whole, Some(rest)));
        let separators = [grouping, ' ', '\'', '’'];
        if whole.contains(separators) {
            let mut groups = whole.trim_start_matches(['-', '+']).split(separators);
            let leading =
                groups.next().is_some_and(|group| is_digits(group) && group.len() <= 3 && !group.starts_with('0'));
            if !leading || !groups.all(|group| is_digits(group) && group.len() == 3) {
                return None;
            }
        }
        let plain = whole.replace(separators, "") + &fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
        plain.parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// The only decimal mark with which the cell is a number, if there is just one.
    pub(in crate::io) fn proved_by(cell: &str) -> Option<Self> {
        match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

pub fn is_number(cell: &str) -> bool {
    Decimal::Point.parse(cell).or_else(|| Decimal::Comma.parse(cell)).is_some()
}
