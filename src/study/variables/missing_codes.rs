//! Numbers that stand for a missing value, such as 999, and would pass for measurements.

use crate::message::Message;
use crate::numeric::order::sorted;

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

/// `place` names the file and the column.
pub fn warning(values: &[f64], place: &str) -> Option<Message> {
    let codes: Vec<String> = suspects(values).iter().map(f64::to_string).collect();
    let claim = match &codes[..] {
        [] => return None,
        [code] => format!("{code} looks like a code for a missing value, but was used as a number. If it is one"),
        _ => format!("{} look like codes for missing values, but were used as numbers. If they are", codes.join(", ")),
    };
    Some(format!("{place}: {claim}, empty those cells.").into())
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
    fn a_long_tail_is_no_code() {
        assert_eq!(suspects_among_scores(&[0.0, 45.0, 71.0]), [0.0; 0]);
        assert_eq!(suspects(&[0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 5.0, 7.0, 8.0, 9.0]), [0.0; 0]);
    }
}
