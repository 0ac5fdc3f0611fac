//! Ordering and printing names and numbers for people.

use std::borrow::Cow;
use std::cmp::Ordering;
use unicode_normalization::UnicodeNormalization;

/// A Mac stores ü as u and an accent, and a keyboard types it as one character. This gives the second form.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

/// Splits at every change between digits and other characters.
pub fn digit_runs(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let digits = rest.chars().next()?.is_ascii_digit();
        let (run, tail) = rest.split_at(rest.find(|c: char| c.is_ascii_digit() != digits).unwrap_or(rest.len()));
        rest = tail;
        Some(run)
    })
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Orders `s2` before `s10`, ignoring case unless nothing else differs.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    let key = |run: &str| {
        let number = run.trim_start_matches('0');
        if is_digits(run) { (false, number.len(), number.to_owned()) } else { (true, 0, run.to_lowercase()) }
    };
    digit_runs(a).map(key).cmp(digit_runs(b).map(key)).then_with(|| a.cmp(b))
}

/// The part of a path after the last slash of either kind.
pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// An id names a folder, so it must be one safe name on every system, and no result file's.
pub fn is_safe_folder_name(id: &str) -> bool {
    let lower = id.to_lowercase();
    let stem = lower.split('.').next().unwrap_or_default();
    let device = ["con", "prn", "aux", "nul"].contains(&stem)
        || matches!(stem.as_bytes(), [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']);
    id.len() <= 64
        && id.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && id.chars().all(|c| c.is_alphanumeric() || "_-.= ".contains(c))
        && !device
        && lower != "references.bib"
        && ![".", " ", ".json", ".txt", ".gz", ".csv"].iter().any(|end| lower.ends_with(end))
}

/// Joins names, and counts those past the first twelve.
pub fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown = names.by_ref().take(12).map(|name| clip(name.as_ref())).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// `a, b and c`.
pub fn in_a_row<T: AsRef<str>>(parts: &[T]) -> String {
    let parts: Vec<&str> = parts.iter().map(AsRef::as_ref).collect();
    match parts.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => parts.concat(),
    }
}

pub fn plural(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Shortens user text that is too long for a message.
pub fn clip(text: &str) -> String {
    text.char_indices().nth(120).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// `326828` as `326,828`.
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// Three significant digits.
pub fn figure(value: f64) -> String {
    if value == 0.0 || value.abs() >= 100.0 {
        format!("{value:.0}")
    } else if value.abs() < 1e-4 || value.is_nan() {
        format!("{value:.2e}")
    } else {
        let decimals = (2.0 - libm::log10(value.abs()).floor()) as usize;
        format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["s10", "S2", "s01", "a"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["a", "s01", "S2", "s10"]);
    }

    #[test]
    fn numbers_print_for_people() {
        assert_eq!(count(1_326_828), "1,326,828");
        assert_eq!([4.7041, 0.05, 20.0, 99.99, 1.234e-7].map(figure), ["4.7", "0.05", "20", "100", "1.23e-7"]);
    }
}
