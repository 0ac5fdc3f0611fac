//! The tables of a result that have a row for each subject, position or region.

use crate::analysis::data::Data;
use crate::analysis::run::Run;
use crate::correction::Decision;
use crate::error::Result;
use crate::io::{Cell, Sheet};
use crate::study::Subject;

/// Each subject's identifier and values as the table has them, and its image. A ready-made map has none.
pub fn subjects(run: &Run) -> Option<Sheet> {
    let cohort = &run.cohort;
    let test = run.analysis.test.as_ref()?;
    let mut sheet = Sheet::new("subjects", &[], vec![Vec::new(); cohort.subjects.len()]);
    let mut add = |heading: &str, cell: &dyn Fn(usize, &Subject) -> Cell| {
        let cells = cohort.subjects.iter().enumerate().map(|(place, subject)| cell(place, subject));
        sheet.add_column(heading, cells);
    };
    add("subject", &|_, subject| subject.id.as_str().into());
    if !cohort.images.is_empty() {
        add("image", &|_, subject| cohort.image_name(subject).as_str().into());
    }
    for column in &cohort.columns_used {
        add(&column.name, &|_, subject| column.cell(subject.row));
    }
    if test.transform.unwrap_or_default() != Default::default() {
        add(&format!("{}_transformed", cohort.design.name), &|place, _| cohort.design.values[place].into());
    }
    if let Some(masks) = run.study.masks() {
        add("lesion_ml", &|place, _| masks.millilitres(place).into());
        add("lesion_threshold", &|place, _| masks.masks[place].threshold().unwrap_or(0.0).into());
    }
    Some(sheet)
}

pub fn tract_shares(run: &Run) -> Option<Sheet> {
    let disconnection = run.study.disconnection()?;
    let ids = run.cohort.subjects.iter().map(|subject| vec![subject.id.as_str().into()]);
    let mut sheet = Sheet::new("tract_shares", &["subject"], ids);
    for (place, tract) in disconnection.tractogram.tracts.iter().enumerate() {
        sheet.add_column(&tract.name, disconnection.shares_of(place).into_iter().map(Cell::from));
    }
    Some(sheet)
}

/// A row for each position of a profile, or each region.
pub fn sites(run: &Run, decisions: &[Result<Decision>]) -> Option<Sheet> {
    let (space, evidence) = (&run.study.space, &run.evidence);
    let (name, names): (_, Vec<(f64, String)>) = match (&run.study.data, &space.regions) {
        (Data::Profiles(profiles), _) => (
            "positions",
            space.voxels.iter().map(|&at| (f64::from(at + 1), profiles.names[at as usize].clone())).collect(),
        ),
        (_, Some(regions)) => {
            ("regions", regions.labels.iter().map(|&label| (label as f64, run.atlas.region_name(label))).collect())
        }
        _ => return None,
    };
    let made: Vec<_> = run
        .analysis
        .corrections()
        .iter()
        .zip(decisions)
        .filter_map(|(correction, decision)| Some((correction.id(), decision.as_ref().ok()?)))
        .collect();
    let row = |(site, (number, name)): (usize, &(f64, String))| {
        let effect = evidence.effect.as_ref().map(|effect| effect[site]);
        let start: [Cell; 6] = [
            (*number).into(),
            name.as_str().into(),
            evidence.stat[site].into(),
            evidence.p[site].into(),
            evidence.z[site].into(),
            effect.into(),
        ];
        let each = made.iter().flat_map(|(_, decision)| {
            [decision.significant[site].into(), decision.adjusted_p.as_ref().map(|adjusted| adjusted[site]).into()]
        });
        start.into_iter().chain(each).collect()
    };
    let mut sheet = Sheet::new(
        name,
        &[if name == "regions" { "label" } else { "position" }, "name", "stat", "p", "z", "effect"],
        names.iter().enumerate().map(row),
    );
    sheet.columns.extend(made.iter().flat_map(|(id, _)| [format!("{id}_significant"), format!("{id}_adjusted_p")]));
    Some(sheet)
}
