//! From an analysis of several scores or contrasts to an analysis of each.

use super::Resolved;
use crate::error::{Result, refuse};
use crate::study::{Cohort, Sources, Tail, Which, names_of_tests};
use crate::text::is_safe_folder_name;
use crate::voxelwise::{Score, TestKind, TestSettings};

const MOST: usize = 100;

/// What one test of an analysis is called. Both are empty for an analysis of one score.
#[derive(Clone, Default)]
pub struct Heading {
    pub name: String,
    /// Within the results, with its last slash.
    pub folder: String,
}

fn of_columns(scores: &[Score], one: &TestSettings) -> Vec<(String, TestSettings)> {
    let of_score = |score: &Score| {
        let (variable, tail) = match score {
            Score::Column(variable) => (variable, one.tail),
            Score::Directed { variable, tail } => (variable, Some(*tail)),
        };
        (variable.clone(), TestSettings { variable: Some(variable.clone()), tail, ..one.clone() })
    };
    scores.iter().map(of_score).collect()
}

/// The F-tests of an FSL design, after its t contrasts unless the test is an F itself.
fn of_contrasts(one: &TestSettings, sources: &Sources) -> Result<Vec<(String, TestSettings)>> {
    let (of_t, of_f) = names_of_tests(sources.input, sources.folder)?;
    let numbered = |names: Vec<String>, test: TestSettings| {
        let with_number =
            move |(name, number)| (name, TestSettings { contrast: Some(Which::Number(number)), ..test.clone() });
        names.into_iter().zip(1..).map(with_number)
    };
    let of_t = if one.kind == TestKind::FTest { Vec::new() } else { of_t };
    let joint = TestSettings { kind: TestKind::FTest, tail: None, ..one.clone() };
    Ok(numbered(of_t, one.clone()).chain(numbered(of_f, joint)).collect())
}

/// The F-test of a factor, and then a two-sided t for each pair of its levels.
fn of_pairs(one: &TestSettings, sources: &Sources) -> Result<Vec<(String, TestSettings)>> {
    let factor = Cohort::assemble(sources, &one.variables())?.design.factor;
    let labels = factor.map(|factor| factor.labels).unwrap_or_default();
    let mut tests = vec![("F-test".to_owned(), one.clone())];
    for (index, earlier) in labels.iter().enumerate() {
        for later in &labels[index + 1..] {
            let compare = Some([earlier.clone(), later.clone()]);
            let pair = TestSettings {
                kind: TestKind::Regression,
                compare,
                reference: None,
                tail: Some(Tail::TwoSided),
                ..one.clone()
            };
            tests.push((format!("{later} minus {earlier}"), pair));
        }
    }
    Ok(tests)
}

/// The name itself, if every system takes it and it is not taken.
fn folder_for(name: &str, earlier: &[Heading]) -> String {
    let plain: String = name.chars().take(30).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let numbered = (earlier.len() + 1..).map(|number| format!("{number}_{plain}"));
    let mut folders = is_safe_folder_name(name)
        .then(|| name.to_owned())
        .into_iter()
        .chain(numbered)
        .map(|name| format!("scores/{name}/"));
    let is_free = |folder: &String| earlier.iter().all(|other| other.folder.to_lowercase() != folder.to_lowercase());
    folders.find(is_free).unwrap_or_default()
}

/// The heading and the analysis of each test. A single score gives a list of one.
pub fn expand(analysis: &Resolved, sources: &Sources) -> Result<(Vec<Heading>, Vec<Result<Resolved>>)> {
    let Some(test) = analysis.test.as_ref().filter(|test| test.is_many()) else {
        return Ok((vec![Heading::default()], vec![Ok(analysis.clone())]));
    };
    let one = TestSettings { variables: None, across_scores: None, pairwise: None, ..test.clone() };
    let tests = match &test.variables {
        Some(scores) => of_columns(scores, &one),
        None if test.pairwise == Some(true) => of_pairs(&one, sources)?,
        None => of_contrasts(&one, sources)?,
    };
    if !(1..=MOST).contains(&tests.len()) {
        refuse!(
            "The analysis has {} tests, and one run takes from 1 to {MOST}. For F-tests, give \"input.f_tests\".",
            tests.len()
        );
    }
    let mut headings = Vec::new();
    let mut analyses = Vec::new();
    for (name, test) in tests {
        let folder = folder_for(&name, &headings);
        headings.push(Heading { name, folder });
        analyses.push(analysis.with_test(test));
    }
    Ok((headings, analyses))
}
