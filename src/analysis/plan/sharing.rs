//! Whether several tests can follow the same permutations, which the correction across them by the least p needs.
//!
//! A permutation of everyone gives one of each test's subjects. That is the permutation that the test would have
//! alone only if everyone's blocks, without those who lack the score, are the test's own blocks. Otherwise its blocks
//! would be too small and it would lose power, so each test is then permuted as it would be alone.

use crate::analysis::data::Study;
use crate::error::Result;
use crate::study::{BlockLabels, Cohort, Design, Subject};
use crate::voxelwise::{Blocks, Shared, TestSettings};
use std::collections::BTreeMap;

/// All who take part in any test. Of the design, only the blocks are filled in.
pub fn everyone(cohorts: &[&Cohort]) -> Cohort {
    let mut by_image: BTreeMap<(usize, usize), (&Subject, Option<u32>)> = BTreeMap::new();
    for cohort in cohorts {
        for (row, subject) in cohort.subjects.iter().enumerate() {
            let block = cohort.design.blocks.as_ref().and_then(|labels| labels.of_subject[row]);
            // Sheets may disagree about a subject's block. `shared_by` then finds that the blocks differ.
            by_image.entry(subject.place).or_insert((subject, block));
        }
    }
    let blocks = cohorts[0].design.blocks.as_ref().map(|labels| BlockLabels {
        name: labels.name.clone(),
        of_subject: by_image.values().map(|&(_, block)| block).collect(),
        table_rows: by_image.values().map(|(subject, _)| subject.row).collect(),
    });
    Cohort {
        subjects: by_image.values().map(|&(subject, _)| subject.clone()).collect(),
        images: cohorts[0].images.clone(),
        design: Design { blocks, ..Design::default() },
        ..Cohort::default()
    }
}

/// The row among `everyone` of each subject of `cohort`, ascending.
pub fn rows_among(everyone: &Cohort, cohort: &Cohort) -> Vec<u32> {
    let row_of = |subject: &Subject| everyone.subjects.partition_point(|other| other.place < subject.place) as u32;
    cohort.subjects.iter().map(row_of).collect()
}

/// The blocks of the permutations, and those of the error check.
fn blocks_of(cohort: &Cohort, study: Option<&Study>, test: &TestSettings, flips: bool) -> Result<(Blocks, Blocks)> {
    let Some(masks) = study.and_then(Study::masks) else {
        let blocks = Blocks::of_design(&cohort.design, cohort.subjects.len(), test, flips)?;
        return Ok((blocks.clone(), blocks));
    };
    let volumes: Vec<f64> = masks.masks.iter().map(|mask| mask.size() as f64).collect();
    let blocks = Blocks::of_lesions(&cohort.design, &volumes, test)?;
    let for_checking = blocks.for_checking(&volumes, test);
    Ok((blocks, for_checking))
}

/// How one test takes part in everyone's permutations; `None` if those would not be its own.
///
/// An error is the test's own: it could not be permuted alone either.
pub fn shared_by(
    (cohort, study): (&Cohort, &Study),
    (everyone, study_of_everyone): (&Cohort, Option<&Study>),
    test: &TestSettings,
) -> Result<Option<Shared>> {
    let flips = cohort.design.through_origin;
    let (alone, alone_for_checking) = blocks_of(cohort, Some(study), test, flips)?;
    let Ok((blocks, for_checking)) = blocks_of(everyone, study_of_everyone, test, flips) else { return Ok(None) };
    let rows = rows_among(everyone, cohort);
    // Profiles are known by their rows, which on another sheet may be other people's.
    let is_same_person = |(subject, &row): (&Subject, &u32)| everyone.subjects[row as usize].id == subject.id;
    let are_same_people = cohort.profiles.is_none() || cohort.subjects.iter().zip(&rows).all(is_same_person);
    if !are_same_people || !blocks.restrict_to(&rows, &alone) {
        return Ok(None);
    }
    let blocks_for_checking = Some(for_checking).filter(|blocks| blocks.restrict_to(&rows, &alone_for_checking));
    Ok(Some(Shared { blocks, blocks_for_checking, rows }))
}
