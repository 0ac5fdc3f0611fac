//! The works that results cite, in the text, in a list and as BibTeX.

use serde::Deserialize;
use std::collections::BTreeSet;
use std::sync::LazyLock;

#[derive(Deserialize)]
struct Work {
    key: String,
    /// Each as `Family, I.`, or `Family, I., Jr.`
    authors: Vec<String>,
    year: u32,
    title: String,
    journal: String,
    volume: Option<String>,
    number: Option<String>,
    pages: Option<String>,
    doi: Option<String>,
    /// What the user must know before citing it.
    note: Option<String>,
}

static WORKS: LazyLock<Vec<Work>> =
    LazyLock::new(|| serde_json::from_str(include_str!("works.json")).expect("the list of works is valid"));

/// BibTeX wants a suffix before the initials: `Family, Jr., I.`
fn in_bibtex(author: &str) -> String {
    match author.split(", ").collect::<Vec<_>>()[..] {
        [family, initials, suffix] => format!("{family}, {suffix}, {initials}"),
        _ => author.to_owned(),
    }
}

impl Work {
    fn of(key: &str) -> &'static Self {
        WORKS.iter().find(|work| work.key == key).expect("every cited work is in the list")
    }

    fn names(&self) -> String {
        let families: Vec<&str> = self.authors.iter().filter_map(|author| author.split(',').next()).collect();
        match families[..] {
            [only] => only.into(),
            [first, second] => format!("{first} and {second}"),
            _ => format!("{} et al.", families[0]),
        }
    }

    fn in_full(&self) -> String {
        let mut text = format!("{} ({}). {}. {}", self.authors.join(", "), self.year, self.title, self.journal);
        text.extend(self.volume.as_ref().map(|volume| format!(", {volume}")));
        text.extend(self.number.as_ref().filter(|_| self.volume.is_some()).map(|number| format!("({number})")));
        text.extend(self.pages.as_ref().map(|pages| format!(", {}", pages.replace('-', "–"))));
        text.push('.');
        text.extend(self.doi.as_ref().map(|doi| format!(" doi:{doi}")));
        text.extend(self.note.as_ref().map(|note| format!(" [{note}.]")));
        text
    }

    fn bibtex(&self) -> String {
        let fields = [
            ("author", Some(self.authors.iter().map(|author| in_bibtex(author)).collect::<Vec<_>>().join(" and "))),
            ("title", Some(format!("{{{}}}", self.title))),
            ("journal", Some(self.journal.replace('&', "\\&"))),
            ("year", Some(self.year.to_string())),
            ("volume", self.volume.clone()),
            ("number", self.number.clone()),
            ("pages", self.pages.as_ref().map(|pages| pages.replace('-', "--"))),
            ("doi", self.doi.clone()),
            ("note", self.note.clone()),
        ];
        let lines = fields.into_iter().filter_map(|(name, value)| Some(format!("  {name} = {{{}}},\n", value?)));
        format!("@article{{{},\n{}}}\n", self.key, lines.collect::<String>())
    }
}

/// Such as `Benjamini and Hochberg (1995); Holm (1979)`.
pub fn by_name(keys: &[&str]) -> String {
    let named = |key: &&str| format!("{} ({})", Work::of(key).names(), Work::of(key).year);
    keys.iter().map(named).collect::<Vec<_>>().join("; ")
}

/// The works that a text has cited.
#[derive(Default)]
pub struct Bibliography(BTreeSet<&'static str>);

impl Bibliography {
    /// Notes the works, and gives them as they stand in brackets: `Benjamini and Hochberg, 1995; Holm, 1979`.
    pub fn cite(&mut self, keys: &[&'static str]) -> String {
        self.0.extend(keys);
        let named = |key: &&str| format!("{}, {}", Work::of(key).names(), Work::of(key).year);
        keys.iter().map(named).collect::<Vec<_>>().join("; ")
    }

    /// Writes the list of references with its heading, to follow the text.
    pub fn list(&self) -> String {
        let entries: String = self.0.iter().map(|key| Work::of(key).in_full() + "\n").collect();
        if entries.is_empty() { entries } else { format!("\nReferences\n{entries}") }
    }

    pub fn bibtex(&self) -> String {
        self.0.iter().map(|key| Work::of(key).bibtex()).collect::<Vec<_>>().join("\n")
    }
}
