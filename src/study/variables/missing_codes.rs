//! Cells that stand for a missing value, such as 999 or NASK, and would pass for measurements or categories.

use crate::message::{Declaration, Message, message};
use crate::numeric::order::sorted;
use crate::text::clip;

/// Plain words, and the codes of HL7 that REDCap offers, such as NASK for "not asked".
const WORDS_FOR_MISSING: &str = "?,??,unknown,unk,missing,not known,not tested,not asked,not done,not available,\
    not applicable,not recorded,refused,nk,n.d.,nask,asku,nav,navu,ni,inv,msk,np";

/// A table rarely has more codes than these: refused, not known, not applicable, and so on.
const MOST_CODES: usize = 4;
/// A value is far outside when it lies this many times the range of the rest beyond them.
const FAR_FOR_A_CODE: f64 = 0.5;
const FAR_FOR_ANY: f64 = 3.0;
/// Among fewer values than this, a wide gap is common.
const FEWEST_TO_JUDGE_ANY: usize = 8;

/// Such as −1, 9, 77, 998, 9997, 999.9 and 1000.
pub fn is_spelt_like_a_code(value: f64) -> bool {
    let digits: Vec<char> = value.abs().to_string().chars().filter(char::is_ascii_digit).collect();
    match digits[..] {
        [digit] => value < 0.0 || digit >= '7',
        [first, second] => value.fract() == 0.0 && (first == '9' || (first == second && first >= '5')),
        [first, ref middle @ .., last] => {
            let repeats = middle.iter().all(|&digit| digit == first);
            let is_round = middle.iter().all(|&digit| digit == '0') && last == '0' && value.abs() >= 1000.0;
            value.abs() >= 9.0 && ((repeats && (last == first || first >= '7')) || is_round)
        }
        [] => false,
    }
}

/// The distinct values that lie far outside the rest. Codes hide one another, so the most that can be set apart together
/// are.
pub fn suspects(values: &[f64]) -> Vec<f64> {
    let mut levels = sorted(values);
    levels.dedup();
    let mut found = Vec::new();
    for below in 0..=MOST_CODES {
        for above in 0..=MOST_CODES - below {
            if below + above <= found.len() || below + above + 2 > levels.len() {
                continue;
            }
            let (low, high) = (levels[below], levels[levels.len() - 1 - above]);
            let within = values.iter().filter(|value| (low..=high).contains(*value)).count();
            let is_far = |&value: &f64| {
                let gap = (low - value).max(value - high) / (high - low);
                if is_spelt_like_a_code(value) {
                    gap > FAR_FOR_A_CODE || (value <= -99.0 && low >= 0.0)
                } else {
                    gap > FAR_FOR_ANY && within >= FEWEST_TO_JUDGE_ANY
                }
            };
            let outer = [&levels[..below], &levels[levels.len() - above..]].concat();
            if 3 * within >= values.len() && outer.iter().all(is_far) {
                found = outer;
            }
        }
    }
    found
}

/// `codes` are the suspects among some `columns`, and `place` names those and their file.
pub fn warning(codes: &[f64], place: &str, columns: Vec<String>) -> Option<Message> {
    let codes: Vec<String> = codes.iter().map(f64::to_string).collect();
    let claim = match &codes[..] {
        [] => return None,
        [code] => {
            format!("{code} looks like a code for a missing value, but was used as a number. If it is one, declare it")
        }
        _ => format!(
            "{} look like codes for missing values, but were used as numbers. If they are, declare them",
            codes.join(", ")
        ),
    };
    Some(message!("{place}: {claim} under ").then(Message::declaration(Declaration { columns, codes })).then("."))
}

/// Stata and SAS write their kinds of missing value as `.a` to `.z`.
fn is_word_for_missing(label: &str) -> bool {
    let is_dotted_letter =
        matches!(label.as_bytes(), [b'.', letter] if letter.is_ascii_alphabetic() || *letter == b'_');
    is_dotted_letter || WORDS_FOR_MISSING.split(',').any(|word| label.eq_ignore_ascii_case(word))
}

/// A small number such as 9 is a code only if it does not continue the other levels, as it does in 1 to 9.
fn is_code_among(level: f64, levels: &[f64]) -> bool {
    let continues = |step: f64| {
        let run = (1..).map(|steps| level + step * f64::from(steps)).take_while(|next| levels.contains(next));
        run.into_iter().any(|next| !is_spelt_like_a_code(next))
    };
    let is_effect_coding = level == -1.0 && levels.len() == 2 && levels.contains(&1.0);
    is_spelt_like_a_code(level) && (level.abs() >= 99.0 || !(is_effect_coding || continues(-1.0) || continues(1.0)))
}

/// A warning for each of a column's categories that looks like a missing value.
pub fn warnings_of_labels(labels: &[String], file: &str, column: &str) -> Vec<Message> {
    let levels: Vec<f64> = labels.iter().filter_map(|label| label.parse().ok()).collect();
    let is_doubtful =
        |label: &&String| is_word_for_missing(label) || label.parse().is_ok_and(|level| is_code_among(level, &levels));
    let warning = |label: &String| {
        let declaration = Declaration { columns: vec![column.to_owned()], codes: vec![label.clone()] };
        message!(
            "{file}, column \"{}\": \"{label}\" looks like a missing value, but became a category. If it is one, declare it under ",
            clip(column)
        )
        .then(Message::declaration(declaration))
        .then(".")
    };
    labels.iter().filter(is_doubtful).map(warning).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suspects_among_scores(extra: &[f64]) -> Vec<f64> {
        suspects(&(10..=30).map(f64::from).chain(extra.iter().copied()).collect::<Vec<_>>())
    }

    #[test]
    fn codes_of_any_spelling_are_found_together() {
        for codes in
            [&[777.0, 998.0][..], &[-999.0, 99.0, 9999.0], &[-1.0], &[88.0], &[999.9], &[12345.0], &[-7.0, 555.0]]
        {
            assert_eq!(suspects_among_scores(codes), codes);
        }
        assert_eq!(suspects(&[1.0, 2.0, 2.0, 1.0, 9.0]), [9.0]);
    }

    #[test]
    fn a_level_that_continues_the_others_is_no_code() {
        let doubted = |labels: &str| {
            let labels: Vec<String> = labels.split(' ').map(String::from).collect();
            warnings_of_labels(&labels, "a.csv", "group").len()
        };
        assert_eq!(["1 2 9", "0 1 -9", "1 2 7 8 9", "left right NASK .a"].map(doubted), [1, 1, 3, 2]);
        assert_eq!(["1 2 3 4 5 6 7 8 9", "-1 0 1", "-1 1", "a b"].map(doubted), [0; 4]);
    }

    #[test]
    fn a_long_tail_is_no_code() {
        assert_eq!(suspects_among_scores(&[0.0, 45.0, 71.0]), [0.0; 0]);
        assert_eq!(suspects(&[0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 5.0, 7.0, 8.0, 9.0]), [0.0; 0]);
    }
}
