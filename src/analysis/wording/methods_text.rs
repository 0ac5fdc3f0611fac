//! The Methods of a paper: what was done, and what that assumes. They name no subject and no file.
//!
//! Several scores have one text. A sentence that holds for all of them is written once, and any other says which
//! scores it is about.

use super::assurance::{CEILING, Circumstances};
use super::corrections::{error_rate, is_across_scores, ordinal, procedure};
use super::design::continued;
use super::numbers::{level_in_percent, proportion};
use super::{data_text, models, settings, test_text};
use crate::analysis::run::Run;
use crate::analysis::summary::{CorrectionSummary, Summary};
use crate::correction::{Controls, Correction, Detail, Guarantee, LADDER};
use crate::references::Bibliography;
use crate::study::{Kind, harvard_oxford};
use crate::text::{count, in_a_row};

pub struct Methods {
    pub paragraphs: String,
    pub works: Bibliography,
}

impl Methods {
    /// Gives the Methods with the references after them.
    pub fn text(&self) -> String {
        self.paragraphs.clone() + &self.works.list()
    }

    pub fn files(&self) -> [(&'static str, Vec<u8>); 2] {
        [("methods.txt", self.text().into_bytes()), ("references.bib", self.works.bibtex().into_bytes())]
    }
}

/// One finished test of an analysis.
#[derive(Clone, Copy)]
pub struct Described<'a> {
    /// The score or contrast, if it is one of several.
    pub name: Option<&'a str>,
    pub run: &'a Run,
    pub summary: &'a Summary,
}

/// How several scores were corrected across each other.
#[derive(Clone, Copy, PartialEq)]
pub enum Across {
    LeastP,
    /// Bonferroni's rule was used. The text says why the tests could not share their permutations.
    Bonferroni(&'static str),
}

/// Writes the sentences about some tests, one topic after another.
struct Writer<'a> {
    tests: &'a [Described<'a>],
    sentences: Vec<String>,
    works: Bibliography,
}

impl Writer<'_> {
    /// Adds what `write` says of each test: once if it is the same for all, and otherwise with the tests' names.
    fn topic(&mut self, write: impl Fn(Described, &mut Bibliography) -> Option<String>) {
        let mut versions: Vec<(String, Vec<&str>)> = Vec::new();
        for &test in self.tests {
            let Some(sentence) = write(test, &mut self.works) else { continue };
            match versions.iter_mut().find(|(known, _)| *known == sentence) {
                Some((_, names)) => names.extend(test.name),
                None => versions.push((sentence, test.name.into_iter().collect())),
            }
        }
        for (sentence, names) in versions {
            let is_shared = names.is_empty() || names.len() == self.tests.len();
            let names: Vec<&str> =
                names.iter().map(|&name| if name == "F-test" { "the F-test" } else { name }).collect();
            self.sentences.push(match is_shared {
                true => sentence,
                false => format!("For {}, {}", in_a_row(&names), continued(&sentence)),
            });
        }
    }

    fn end_paragraph(&mut self) -> String {
        self.sentences.dedup();
        std::mem::take(&mut self.sentences).join(" ")
    }
}

/// Over which tests a correction holds, where there are several scores.
fn family(test: Described, correction: &Correction, across: Across, works: &mut Bibliography) -> String {
    match across {
        _ if test.name.is_none() => String::new(),
        _ if !is_across_scores(test.run, correction) => {
            " It was applied to each test separately, with no correction across them.".into()
        }
        Across::LeastP => format!(
            " This correction also held across the tests, by the minimum p-value over all of them in the same permutations (after {}).",
            works.cite(&["winkler2016"])
        ),
        Across::Bonferroni(reason) => {
            format!(" This correction also held across the tests, by the Bonferroni inequality, as {reason}.")
        }
    }
}

fn gate(run: &Run, correction: &Correction) -> String {
    if !correction.is_gated() {
        return String::new();
    }
    let ranks: Vec<String> = LADDER.into_iter().filter(|&v| v <= run.study.space.len()).map(ordinal).collect();
    format!(
        " Its findings were reported only if a permutation test for any effect was significant at the same level; that test took the minimum p-value over the {} largest statistics.",
        in_a_row(&ranks)
    )
}

fn correction(run: &Run, correction: &Correction, summary: &CorrectionSummary, works: &mut Bibliography) -> String {
    let (level, method) = (proportion(summary.level), correction.about());
    if method.controls == Controls::SingleTest {
        return format!("We report {} at p < {level} without correction for multiple comparisons.", run.unit());
    }
    let sources = match (method.name, correction.errors_that_count()) {
        ("permutation_fwer", 1) => &method.citation[..1],
        _ => method.citation,
    };
    let length_unit = if run.analysis.input.kind == Kind::Profiles { "positions" } else { "mm" };
    let phrases = settings::phrases(correction, &summary.details, length_unit);
    let with = if phrases.is_empty() { String::new() } else { format!(", with {}", in_a_row(&phrases)) };
    let how = format!("{} ({}){with}", procedure(correction), works.cite(sources));
    let rate = error_rate(correction);
    match (method.controls, summary.guarantee) {
        (Controls::Bounds, _) => format!(
            "We obtained simultaneous {} lower confidence bounds on the true discovery proportion of clusters by {how}.",
            level_in_percent(1.0 - summary.level)
        ),
        (_, Guarantee::Exploratory) => {
            format!("As an exploratory analysis, a nominal {rate} of {level} was set by {how}.")
        }
        _ => format!("The {rate} was controlled at {level} by {how}."),
    }
}

fn upper_bounds(summary: &CorrectionSummary) -> String {
    let exact_up_to = summary.details.iter().find(|detail| detail.key == "p_exact_up_to");
    let sentence =
        |detail: &Detail| format!(" Corrected p-values above {} are upper bounds.", proportion(detail.value));
    exact_up_to.map(sentence).unwrap_or_default()
}

fn error_check(summary: &Summary) -> Option<String> {
    let of_corrections = summary.corrections.iter().map(|entry| &entry.error_check);
    let checks = of_corrections.chain(summary.models.iter().map(|entry| &entry.error_check)).flatten();
    let shuffles = count(checks.map(|check| check.shuffles).max()?);
    Some(format!(
        "False-positive rates with no effect anywhere were estimated by repeating the analysis on {shuffles} further permutations."
    ))
}

fn anatomy(run: &Run, works: &mut Bibliography) -> Option<String> {
    let input = &run.analysis.input;
    let is_shipped = |path: &Option<String>| path.as_deref() == Some(harvard_oxford::KEY);
    if !is_shipped(&input.regions) && !is_shipped(&input.atlas) {
        return None;
    }
    let sources = works.cite(&["frazier2005", "desikan2006", "makris2006", "goldstein2007"]);
    let atlas = format!("the Harvard-Oxford atlas at a probability threshold of 25% ({sources})");
    Some(if is_shipped(&input.regions) {
        format!("The regions were those of {atlas}.")
    } else {
        let tissue = works.cite(&["fonov2011"]);
        format!("Anatomical labels came from {atlas}, and for white matter from the ICBM 2009a tissue map ({tissue}).")
    })
}

/// What one correction's error control rests on.
fn grounds(run: &Run, correction: &Correction, summary: &CorrectionSummary) -> Option<String> {
    if summary.error.is_some() || correction.about().controls == Controls::SingleTest {
        return None;
    }
    let circumstances = Circumstances::of(run);
    let (own_label, own_basis) = circumstances.grounds(correction);
    let basis = if own_label != summary.guarantee && circumstances.has_awkward_ceiling { CEILING } else { &own_basis };
    let label = match summary.guarantee {
        Guarantee::Exploratory => "is not guaranteed, so the result is exploratory".into(),
        guarantee => format!("is {}", guarantee.label()),
    };
    Some(format!("Error control by {} {label}. {basis}", procedure(correction)))
}

/// The paragraph, and a second on its assumptions. `tests` is not empty.
pub fn write(tests: &[Described], across: Across) -> Methods {
    let mut writer = Writer { tests, sentences: vec![data_text::opening(tests)], works: Bibliography::default() };
    let Described { run: first, summary: first_summary, .. } = tests[0];
    let corrections = first.analysis.corrections();
    writer.topic(|test, _| data_text::sample(test));
    writer.topic(|test, _| super::tracts::method(test.run));
    writer.topic(|test, _| Some(data_text::sites(test.run)));
    writer.topic(|test, _| test.run.study.lesions().map(super::coverage::sentence));
    writer.topic(test_text::model);
    writer.topic(|test, _| test_text::direction(test.run));
    writer.topic(|test, _| test_text::degrees_of_freedom(test.run));
    writer.topic(|test, works| test_text::adjustments(test.run, works));
    writer.topic(test_text::permutations);
    if !corrections.is_empty() {
        writer.topic(|test, _| test_text::pooling(test.run));
    }
    for (index, settings) in corrections.iter().enumerate() {
        writer.topic(|test, works| {
            let entry = Some(&test.summary.corrections[index]).filter(|entry| entry.error.is_none())?;
            let sentence = correction(test.run, settings, entry, works);
            Some(sentence + &upper_bounds(entry) + &family(test, settings, across, works) + &gate(test.run, settings))
        });
    }
    for index in 0..first.models.len() {
        writer.topic(|test, works| Some(models::method(test.run, &test.run.models[index], works)));
    }
    writer.topic(|test, _| models::cross_validation(test));
    writer.topic(|test, _| error_check(test.summary));
    writer.topic(|test, works| anatomy(test.run, works));
    if first_summary.permutations.is_some() || !first.models.is_empty() {
        writer.sentences.push(format!("The random seed was {}.", first_summary.seed));
    }
    let done = writer.end_paragraph();

    for (index, settings) in corrections.iter().enumerate() {
        writer.topic(|test, _| grounds(test.run, settings, &test.summary.corrections[index]));
    }
    writer.topic(|test, _| test.run.analysis.permutes().then(|| Circumstances::of(test.run).of_shuffles()));
    if corrections.iter().any(|correction| correction.measure().is_none()) {
        writer.topic(|test, _| Circumstances::of(test.run).of_p_values().map(String::from));
    }
    let paragraphs = [done, writer.end_paragraph()].join("\n\n").trim_end().to_owned() + "\n";
    Methods { paragraphs, works: writer.works }
}
