//! What a path or a pattern means. The disk, zips and the page all follow these rules.
//!
//! `*`, `?` and `[…]` stay within one name, and `**` stands for any folders. A folder that is named outright, or a zip,
//! stands for all that is in it. Wildcards pass over hidden names, and `**` does not look into zips.

use crate::text::{base_name, composed};

/// Files and folders that operating systems and office programs leave behind.
pub fn is_hidden(path: &str) -> bool {
    let name = base_name(path);
    let junk = ["thumbs.db", "desktop.ini"].iter().any(|junk| name.eq_ignore_ascii_case(junk));
    junk || name.starts_with('.')
        || name.starts_with("~$")
        || path.split('/').any(|part| ["__MACOSX", ".git"].contains(&part))
}

pub fn is_zip_name(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, suffix)| suffix.eq_ignore_ascii_case("zip"))
}

/// One step of a pattern, between slashes.
#[derive(Clone, Debug)]
pub enum PatternStep {
    AnyFolders,
    Name { text: String, wildcard: Option<glob::Pattern> },
}

impl PatternStep {
    fn name(text: &str) -> Self {
        let text = composed(text).into_owned();
        let has_wildcard = text.contains(['*', '?', '[']);
        let wildcard = has_wildcard.then(|| glob::Pattern::new(&text.replace("**", "*")).ok()).flatten();
        Self::Name { text, wildcard }
    }

    /// Whether the step spells out this very name, whatever characters it holds.
    pub fn spells(&self, name: &str) -> bool {
        matches!(self, Self::Name { text, .. } if *text == composed(name))
    }

    pub fn matches(&self, name: &str) -> bool {
        match self {
            Self::AnyFolders => !is_hidden(name) && !is_zip_name(name),
            Self::Name { wildcard: None, .. } => self.spells(name),
            Self::Name { wildcard: Some(wildcard), .. } => {
                self.spells(name) || (!is_hidden(name) && wildcard.matches(&composed(name)))
            }
        }
    }
}

pub fn steps_of(pattern: &str) -> Vec<PatternStep> {
    let mut steps = Vec::new();
    for part in pattern.split(['/', '\\']) {
        match (part, steps.last()) {
            ("" | ".", _) | ("**", Some(PatternStep::AnyFolders)) => {}
            ("..", Some(last)) if !last.spells("..") => _ = steps.pop(),
            ("**", _) => steps.push(PatternStep::AnyFolders),
            _ => steps.push(PatternStep::name(part)),
        }
    }
    if matches!(steps.last(), Some(PatternStep::AnyFolders)) {
        steps.push(PatternStep::name("*"));
    }
    steps
}

/// Whether the steps mean the file whose path has these parts.
pub fn means(steps: &[PatternStep], path: &[&str]) -> bool {
    // `reached[i]`: the steps so far can account for exactly the first i parts.
    let mut reached = vec![false; path.len() + 1];
    reached[0] = true;
    let Some((last, earlier)) = steps.split_last() else { return !path.iter().any(|name| is_hidden(name)) };
    for step in earlier {
        let mut next = vec![false; path.len() + 1];
        if matches!(step, PatternStep::AnyFolders) {
            next.clone_from(&reached);
            (0..path.len()).for_each(|i| next[i + 1] |= next[i] && step.matches(path[i]));
        } else {
            (0..path.len()).for_each(|i| next[i + 1] = reached[i] && step.matches(path[i]));
        }
        reached = next;
    }
    (0..path.len()).filter(|&i| reached[i] && last.matches(path[i])).any(|i| {
        let inside = &path[i + 1..];
        let opens = last.spells(path[i]) || is_zip_name(path[i]);
        inside.is_empty() || (opens && means(&[], inside))
    })
}
