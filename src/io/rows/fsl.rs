//! FSL's `design.mat` and `design.con`.

use super::delimited::{Row, decode};
use crate::error::{Result, refusal, refuse};
use crate::io::File;
use crate::limits;

pub(in crate::io) fn is_matrix(text: &str) -> bool {
    text.lines().any(|line| line.trim() == "/Matrix")
}

fn field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines()
        .find_map(|line| line.trim().strip_prefix(key).filter(|rest| rest.starts_with(char::is_whitespace)))
        .map(str::trim)
}

/// The rows after `/Matrix`, checked against the sizes that the file states.
fn matrix(text: &str, name: &str) -> Result<Vec<Vec<f64>>> {
    // Text2Vest writes /NumPoints for contrasts too.
    let size = |key| field(text, key).and_then(|value| value.parse::<usize>().ok()).filter(|&size| size > 0);
    let (Some(columns), Some(rows)) = (size("/NumWaves"), size("/NumContrasts").or(size("/NumPoints"))) else {
        refuse!("{name} lacks /NumWaves, or /NumPoints or /NumContrasts. Write it again with FSL's Glm or Text2Vest.");
    };
    let words = text.lines().skip_while(|line| line.trim() != "/Matrix").skip(1).flat_map(str::split_whitespace);
    let number = |word: &str| {
        let value = word.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| {
            refusal!("{name} has \"{}\" in its matrix, which is not a number. Correct it.", crate::text::clip(word))
        })
    };
    let values = words.take(limits::TABLE_CELLS + 1).map(number).collect::<Result<Vec<_>>>()?;
    if Some(values.len()) != rows.checked_mul(columns) || values.len() > limits::TABLE_CELLS {
        refuse!(
            "{name} states {rows} rows of {columns} numbers but holds {}. Write it again with FSL's Glm or Text2Vest.",
            values.len()
        );
    }
    Ok(values.chunks(columns).map(<[f64]>::to_vec).collect())
}

/// A design matrix as a table with the columns EV1, EV2 and so on.
pub(in crate::io) fn design_rows(text: &str, name: &str) -> Result<Vec<Row>> {
    let matrix = matrix(text, name)?;
    let header = Row::new(0, (1..=matrix[0].len()).map(|column| format!("EV{column}")));
    let as_row = |(values, line): (&Vec<f64>, usize)| {
        let stored = values.iter().copied().map(Some).collect();
        Some(Row { stored, ..Row::new(line, values.iter().map(f64::to_string))? })
    };
    Ok(header.into_iter().chain(matrix.iter().zip(1..).filter_map(as_row)).collect())
}

/// Named t contrasts.
pub struct Contrasts(pub Vec<(String, Vec<f64>)>);

impl Contrasts {
    pub fn read(file: &File) -> Result<Self> {
        let text = decode(&file.bytes(limits::ANALYSIS_BYTES)?, &file.name)?;
        if !is_matrix(&text) {
            refuse!(
                "{} is not an FSL contrast file: it has no /Matrix. Make it again with Glm or Text2Vest.",
                file.name
            );
        }
        let rows = matrix(&text, &file.name)?;
        if rows.len() > 1000 {
            refuse!("{} holds more than 1,000 contrasts. Keep those that you need.", file.name);
        }
        let name = |number: usize| {
            let given = field(&text, &format!("/ContrastName{number}"))
                .map(|name| name.trim_matches('"'))
                .filter(|name| !name.is_empty());
            given.map_or_else(|| format!("contrast {number}"), str::to_owned)
        };
        Ok(Self((1..).map(name).zip(rows).collect()))
    }
}
