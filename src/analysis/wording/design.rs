//! What a study compares, and what a finding in it says, as parts of sentences.

use crate::analysis::run::Run;
use crate::study::{Design, Factor, Kind};
use crate::text::in_a_row;
use crate::voxelwise::{LesionVolume, TestKind, TestSettings};

pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().map_or_else(String::new, |first| first.to_uppercase().chain(characters).collect())
}

/// A sentence as it follows a comma. It must begin with an ordinary word, and not with a name.
pub fn continued(sentence: &str) -> String {
    let mut characters = sentence.chars();
    characters.next().map_or_else(String::new, |first| first.to_lowercase().chain(characters).collect())
}

/// What a paper calls the people of this study.
pub fn people(run: &Run) -> &'static str {
    if run.analysis.input.kind == Kind::Lesions { "patients" } else { "participants" }
}

/// What the tests are called of which this run is one.
pub fn several_tests(run: &Run) -> &'static str {
    let is_of_a_factor = |test: &TestSettings| test.compare.is_some() || test.kind == TestKind::FTest;
    if is_fsl(run) || run.analysis.test.as_ref().is_some_and(is_of_a_factor) {
        "contrasts"
    } else if run.analysis.input.kind == Kind::Lesions {
        "scores"
    } else {
        "variables"
    }
}

/// Whether regions enter by the share of each that is lost, and not as lesioned or spared.
pub fn uses_loads(run: &Run) -> bool {
    run.study.lesions().is_some_and(|lesions| lesions.loads.is_some())
}

/// Whether the model is that of an FSL design, whose columns have no meaning that we know.
pub fn is_fsl(run: &Run) -> bool {
    run.analysis.input.contrasts.is_some()
}

/// The names of the covariates.
pub fn covariates(run: &Run) -> Vec<&str> {
    let Some(test) = &run.analysis.test else { return Vec::new() };
    let mut names: Vec<&str> = test.covariates.iter().flatten().map(String::as_str).collect();
    if is_fsl(run) && !run.cohort.design.covariates.is_empty() {
        names.push("the other regressors of the design");
    }
    match test.lesion_volume() {
        LesionVolume::Covariate => names.push("lesion volume"),
        LesionVolume::VolumeAndLog => names.extend(["lesion volume", "its logarithm"]),
        LesionVolume::None | LesionVolume::Score | LesionVolume::Dtlvc => {}
    }
    names
}

/// Such as `, adjusted for age and lesion volume`; empty if nothing is adjusted for.
pub fn adjusted_for(run: &Run) -> String {
    let mut names = covariates(run);
    if run.analysis.test.as_ref().is_some_and(|test| test.controls_volume() && !test.lesion_volume().is_covariate()) {
        names.push("lesion volume");
    }
    if names.is_empty() { String::new() } else { format!(", adjusted for {}", in_a_row(&names)) }
}

/// A column as the plural that follows "lower" or "higher", such as `naming scores`.
pub fn scores(name: &str) -> String {
    const NO_SCORES: [&str; 9] = ["score", "scores", "age", "volume", "time", "days", "weeks", "months", "years"];
    let lower = name.to_lowercase();
    if lower == "score" || lower == "scores" {
        "scores".into()
    } else if lower.split(|c: char| !c.is_alphabetic()).any(|word| NO_SCORES.contains(&word)) {
        format!("values of {name}")
    } else {
        format!("{name} scores")
    }
}

/// Such as `the patient group`, or for a label that is no name, `the group with sex = 1`.
pub fn group(column: &str, label: &str, noun: &str) -> String {
    let is_answer = ["yes", "true", "false", "none"].contains(&label.to_lowercase().as_str());
    if label.chars().filter(|c| c.is_alphabetic()).count() > 2 && !is_answer {
        format!("the {label} {noun}")
    } else {
        format!("the {noun} with {column} = {label}")
    }
}

/// The two groups or conditions that are compared: the one that is subtracted, and then the other.
pub fn two_groups(run: &Run, test: &TestSettings) -> Option<[String; 2]> {
    let noun = if test.kind == TestKind::Paired { "condition" } else { "group" };
    let labels = test.compare.as_ref().or(run.cohort.design.groups.as_ref())?;
    let column = test.variable.as_ref()?;
    Some(labels.each_ref().map(|label| group(column, label, noun)))
}

/// Such as `the 3 groups defined by site (a, n = 10; b, n = 12; c, n = 9)`.
pub fn groups_of(factor: &Factor) -> String {
    let with_size = |(label, level): (&String, u32)| {
        format!("{label}, n = {}", factor.of_subject.iter().filter(|&&own| own == level).count())
    };
    let sizes: Vec<String> = factor.labels.iter().zip(0..).map(with_size).collect();
    format!("the {} groups defined by {} ({})", factor.labels.len(), factor.name, sizes.join("; "))
}

fn interaction_finding(design: &Design, groups: &Factor, measure: &str, sign: Option<f64>) -> String {
    let association = format!("the association between {measure} and {}", design.name);
    match (&groups.labels[..], sign) {
        ([earlier, later], Some(sign)) => format!(
            "{association} was more {} in {} than in {}",
            if sign > 0.0 { "positive" } else { "negative" },
            group(&groups.name, later, "group"),
            group(&groups.name, earlier, "group")
        ),
        _ => format!("{association} differed between the groups defined by {}", groups.name),
    }
}

fn f_finding(run: &Run, test: &TestSettings, measure: &str, were: &str) -> String {
    let design = &run.cohort.design;
    match (&design.factor, &test.joint) {
        _ if is_fsl(run) => format!("the contrasts of {} were jointly significant", design.name),
        (Some(factor), _) => format!("{measure} differed among {}", groups_of(factor)),
        (None, Some(columns)) if columns.len() > 1 => {
            format!("{measure} {were} associated with {}, tested jointly,", in_a_row(columns))
        }
        (None, _) => format!("{measure} {were} associated with {}", design.name),
    }
}

/// The clause that states a finding whose statistic has this `sign`; with `None`, one of both signs.
pub fn finding(run: &Run, sign: Option<f64>) -> String {
    let choose = |positive: &'static str, negative| sign.map(|sign| if sign > 0.0 { positive } else { negative });
    let Some(test) = &run.analysis.test else {
        return match choose("a positive effect", "a negative effect") {
            _ if !run.analysis.input.scale.is_some_and(|scale| scale.is_signed()) => "the map showed an effect".into(),
            effect => format!("the map showed {}", effect.unwrap_or("positive and negative effects")),
        };
    };
    let (design, is_of_lesions) = (&run.cohort.design, run.analysis.input.kind == Kind::Lesions);
    let (measure, were) = match is_of_lesions {
        true if uses_loads(run) && run.analysis.input.tests_tracts() => ("disconnection", "was"),
        true if uses_loads(run) => ("lesion load", "was"),
        true => ("damage", "was"),
        false => ("values", "were"),
    };
    let is_f = test.kind == TestKind::FTest;
    if let Some(groups) = &design.interaction {
        return interaction_finding(design, groups, measure, sign.filter(|_| !is_f));
    }
    let frequency = if is_of_lesions && !uses_loads(run) { "the frequency of damage" } else { measure };
    if is_f {
        return f_finding(run, test, if design.factor.is_some() { frequency } else { measure }, were);
    }
    let positively = choose("positively", "negatively").unwrap_or("both positively and negatively");
    if is_fsl(run) {
        let direction = choose("positive", "negative").unwrap_or("different from zero, in both directions,");
        return format!("the contrast \"{}\" was {direction}", design.name);
    }
    match (test.kind, two_groups(run, test), choose("higher", "lower")) {
        (TestKind::SeedCorrelation, ..) => format!("values correlated {positively} with those at the seed"),
        (TestKind::OneSample, ..) => {
            let side = choose("above zero", "below zero").unwrap_or("different from zero, in both directions,");
            format!("the mean was {side}")
        }
        (_, Some([earlier, later]), Some(way)) => format!("{frequency} {were} {way} in {later} than in {earlier}"),
        (_, Some([earlier, later]), None) => {
            format!("{frequency} differed between {later} and {earlier}, in both directions,")
        }
        (_, None, Some(way)) if is_of_lesions => {
            format!("{measure} was associated with {way} {}", scores(&design.name))
        }
        (_, None, _) => format!("{measure} {were} {positively} associated with {}", design.name),
    }
}
