//! The sentences of the Methods on the data: what was analysed, in whom, and where.

use super::design::{is_fsl, people, several_tests};
use super::methods_text::Described;
use super::numbers::{level_in_percent, volume};
use crate::analysis::data::Data;
use crate::analysis::run::Run;
use crate::study::{Dropped, Exclusion, Kind, Lesions, Scale};
use crate::text::{count, figure, in_a_row};

/// Such as ` (2 mm isotropic voxels, MNI space)`.
fn grid(run: &Run) -> String {
    let [x, y, z] = run.study.space.grid.affine.spacing().map(figure);
    let size = if x == y && y == z { format!("{x} mm isotropic") } else { format!("{x} × {y} × {z} mm") };
    format!(" ({size} voxels{})", if run.atlas.is_shipped() { ", MNI space" } else { "" })
}

/// What the several tests of one analysis are.
fn several(tests: &[Described]) -> String {
    let names: Vec<&str> = tests.iter().filter_map(|test| test.name).collect();
    if names.len() < 2 {
        return String::new();
    }
    format!(" We tested {} {}: {}.", names.len(), several_tests(tests[0].run), in_a_row(&names))
}

fn lesion_labels(labels: &[u32]) -> String {
    let noun = if labels.len() == 1 { "label" } else { "labels" };
    format!(
        ", made from {noun} {} of the segmentations",
        in_a_row(&labels.iter().map(u32::to_string).collect::<Vec<_>>())
    )
}

pub fn opening(tests: &[Described]) -> String {
    let Described { run, summary, .. } = tests[0];
    let (program, grid) = (format!("Voxsift {}", summary.version), grid(run));
    let based = match run.study.space.regions {
        Some(_) if run.analysis.input.tests_tracts() => "Tract-based",
        Some(_) => "Region-based",
        None => "Voxel-based",
    };
    let sentence = match summary.kind {
        Kind::Lesions => {
            let labels = run.analysis.input.lesion_labels.as_deref().map(lesion_labels).unwrap_or_default();
            format!("{based} lesion-symptom mapping was performed in {program} on binary lesion masks{grid}{labels}.")
        }
        Kind::Images => format!("{based} analysis of the images{grid} was performed in {program}."),
        Kind::Profiles => format!("Pointwise analysis of the profiles was performed in {program}."),
        Kind::Map => {
            let scale = run.analysis.input.scale.unwrap_or(Scale::P).symbol();
            format!("An existing map of {scale} values{grid} was corrected for multiple comparisons in {program}.")
        }
    };
    sentence + &several(tests)
}

/// What follows "excluded".
fn ground(exclusion: &Exclusion) -> String {
    match exclusion {
        Exclusion::Listed => "by the investigators' decision".into(),
        Exclusion::Unmet(condition) => format!("for not meeting the criterion that {condition}"),
        Exclusion::NoValue(column) => format!("for a missing value of {column}"),
        Exclusion::NoPartner(noun) => format!("for a missing {noun}"),
        Exclusion::NoRow => "for having no entry in the table of scores".into(),
        Exclusion::IncompletePair => "for an incomplete pair".into(),
    }
}

fn exclusions(dropped: &[Dropped], are_people: bool) -> String {
    let who = match (dropped.len(), are_people) {
        (0, _) => return String::new(),
        (1, true) => "1 other was".into(),
        (1, false) => "1 further observation was".into(),
        (many, true) => format!("{} others were", count(many)),
        (many, false) => format!("{} further observations were", count(many)),
    };
    let groups = Dropped::by_exclusion(dropped);
    let counted = |(exclusion, ids): (&&Exclusion, &Vec<&str>)| format!("{} {}", count(ids.len()), ground(exclusion));
    match groups.keys().collect::<Vec<_>>()[..] {
        [only] => format!("; {who} excluded {}", ground(only)),
        _ => format!("; {who} excluded ({})", in_a_row(&groups.iter().map(counted).collect::<Vec<_>>())),
    }
}

/// Who was included, and who was left out and why. A ready-made map has no subjects.
pub fn sample(Described { run, summary, .. }: Described) -> Option<String> {
    let test = run.analysis.test.as_ref()?;
    let (is_paired, n) = (!run.cohort.design.pairs.is_empty(), count(summary.subjects));
    // The rows of a block that moves as a whole, and those of an FSL design in blocks, need not be different people.
    let has_fsl_blocks = is_fsl(run) && run.cohort.design.blocks.is_some();
    let are_people = !test.moves_blocks() && !has_fsl_blocks;
    let who = match is_paired {
        true => format!("{n} {}, each measured twice", people(run)),
        false if are_people => format!("{n} {}", people(run)),
        false => format!("{n} observations"),
    };
    Some(format!("We included {who}{}.", exclusions(&summary.dropped, are_people && !is_paired)))
}

fn lesioned_sites(run: &Run, lesions: &Lesions, sites: &str) -> String {
    let least = if lesions.minimum == 1 { "one patient".into() } else { format!("{} patients", lesions.minimum) };
    let threshold = run.analysis.input.region_threshold.filter(|_| lesions.space.regions.is_some());
    let spared = if lesions.loads.is_some() { "" } else { " and spared in at least as many" };
    let rule = match threshold {
        Some(share) if share > 0.0 => {
            format!(
                ", counting a {} as lesioned when more than {} of it was damaged",
                run.unit_in_singular(),
                level_in_percent(share)
            )
        }
        _ => String::new(),
    };
    format!("We analysed the {sites} that were lesioned in at least {least}{spared}{rule}.")
}

/// Which voxels, regions or positions were tested.
pub fn sites(run: &Run) -> String {
    let (input, space) = (&run.analysis.input, &run.study.space);
    let has_volume = space.regions.is_none() && input.kind != Kind::Profiles;
    let size = format!(" ({})", volume(space.len() as f64 * space.grid.voxel_mm3()));
    let sites = format!(
        "{} {}{}{}",
        count(space.len()),
        run.unit(),
        if has_volume { &size } else { "" },
        if input.mask.is_some() { " within a mask" } else { "" }
    );
    match &run.study.data {
        Data::Lesions { lesions, .. } => lesioned_sites(run, lesions, &sites),
        Data::Images { stack, .. } => {
            let means = if space.regions.is_some() { "the mean value in each of " } else { "" };
            let above = stack.threshold.map(|mean| format!(" in which the mean image exceeded {}", figure(mean)));
            let smoothing = input.smoothing_fwhm_mm.filter(|&fwhm| fwhm > 0.0);
            let smoothed = smoothing.map(|fwhm| format!(", after smoothing with a Gaussian kernel of {fwhm} mm FWHM"));
            format!("We analysed {means}{sites}{}{}.", above.unwrap_or_default(), smoothed.unwrap_or_default())
        }
        Data::Profiles(_) | Data::Map(_) => format!("We analysed {sites}."),
    }
}
