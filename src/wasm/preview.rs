//! What the page shows before a run.

use super::picture::Picture;
use crate::analysis::{Data, PlannedTest, coverage_sentence, study_warnings};
use crate::chart::{Chart, Mark, histogram};
use crate::error::{Result, refusal};
use crate::message::{Message, Phrase};
use crate::notes::Reading;
use crate::numeric::extent;
use crate::study::{Disconnection, Dropped, LesionMasks, VoxelRun};
use crate::voxelwise::Look;
use serde::Serialize;
use tsify::Tsify;

#[derive(Serialize, Tsify)]
pub struct Pairing {
    id: String,
    /// The subject's row of the table, counted from 0.
    row: usize,
    image: String,
    value: String,
    lesion_ml: Option<f64>,
    threshold: Option<f64>,
    /// The share that is cut of each of the preview's `tracts`.
    shares: Vec<f64>,
}

#[derive(Serialize, Tsify)]
pub struct Preview {
    pairings: Vec<Pairing>,
    people: usize,
    id_column: Option<String>,
    /// Whether rows were paired by their order, so that `id_column` only names them.
    by_order: bool,
    readings: Vec<Reading>,
    dropped: Vec<Dropped>,
    warnings: Vec<String>,
    /// The same as their parts.
    warning_phrases: Vec<Vec<Phrase>>,
    /// The sites that will be tested.
    tested: usize,
    /// How much of the damage they cover, in words.
    coverage: Option<String>,
    levels: Option<u32>,
    /// The atlas that will name places, once the default is settled.
    atlas: Option<String>,
    /// The names of the tractogram's tracts.
    tracts: Vec<String>,
    charts: Vec<Chart>,
    /// The names of the files that were read.
    files: Vec<String>,
}

pub struct Previewed {
    pub plan: PlannedTest,
    overlap: Vec<(VoxelRun, u32)>,
    files: Vec<String>,
}

impl Previewed {
    pub fn new(plan: PlannedTest, files: Vec<String>) -> Self {
        let overlap = plan.study.masks().map(LesionMasks::overlap).unwrap_or_default();
        Self { plan, overlap, files }
    }

    fn charts(&self, millilitres: impl Fn(usize) -> Option<f64>, minimum: Option<usize>) -> Vec<Chart> {
        let (design, n) = (&self.plan.cohort.design, self.plan.cohort.subjects.len());
        if design.values.is_empty() {
            return Vec::new();
        }
        let levels = design.named_levels();
        let holding = |level: f64| design.values.iter().filter(|&&value| value == level).count() as f64;
        let bars = match levels.is_empty() {
            true => {
                histogram(design.values.iter().copied(), extent(design.values.iter().copied()), (n.isqrt() + 4).min(30))
            }
            false => levels.iter().map(|&(level, _)| (level, holding(level))).collect(),
        };
        let distribution = Chart::new(format!("Distribution of {}", design.name), &design.name, "subjects");
        let mut charts = vec![Chart { x_ticks: levels.clone(), ..distribution }.with(Mark::Bars, "subjects", bars)];
        if self.plan.study.masks().is_some() {
            let points =
                design.values.iter().enumerate().filter_map(|(subject, &value)| Some((millilitres(subject)?, value)));
            let scatter =
                Chart::new(format!("{} against lesion volume", design.name), "lesion volume (ml)", &design.name);
            charts.push(Chart { y_ticks: levels, ..scatter }.with_subjects(
                "subjects",
                self.plan.cohort.ids(),
                points.collect(),
            ));
            let mut kept = vec![0.0; n / 2 + 1];
            self.overlap
                .iter()
                .for_each(|(run, count)| kept[(*count as usize).min(n - *count as usize)] += run.len() as f64);
            (1..kept.len()).rev().for_each(|least| kept[least - 1] += kept[least]);
            let chart = Chart::new("Voxels kept by overlap", "least number lesioned and spared", "voxels");
            charts.push(
                chart.with(Mark::Line, "voxels", (1..kept.len()).map(|least| (least as f64, kept[least]))).with(
                    Mark::Rule,
                    "your minimum",
                    minimum.map(|least| (least as f64, 0.0)),
                ),
            );
        }
        charts
    }

    pub fn describe(&self) -> Preview {
        let analysis = &self.plan.analysis;
        let notes = self.plan.study.notes(&self.plan.cohort, &self.plan.atlas);
        let (cohort, design, masks) = (&self.plan.cohort, &self.plan.cohort.design, self.plan.study.masks());
        let millilitres = |subject: usize| masks.map(|masks| masks.millilitres(subject));
        let cells = cohort.table.as_ref().and_then(|table| table.column(&design.name).ok()).map(|column| &column.cells);
        let disconnection = self.plan.study.disconnection();
        let pairings = cohort.subjects.iter().enumerate().map(|(index, subject)| Pairing {
            id: subject.id.clone(),
            row: subject.row,
            image: cohort.image_name(subject),
            value: cells.map(|cells| cells[subject.row].clone()).unwrap_or_default(),
            lesion_ml: millilitres(index),
            threshold: masks.and_then(|masks| masks.masks[index].threshold()),
            shares: disconnection.map(|known| known.shares[index].clone()).unwrap_or_default(),
        });
        let warnings = [notes.warnings, study_warnings(&self.plan.study, design, analysis, true)].concat();
        Preview {
            pairings: pairings.collect(),
            people: cohort.people(),
            id_column: cohort.id_column.clone(),
            by_order: cohort.by_order,
            readings: notes.readings,
            dropped: cohort.dropped.clone(),
            warnings: warnings.iter().map(Message::to_string).collect(),
            warning_phrases: warnings.iter().map(Message::phrases).collect(),
            tested: self.plan.study.space.len(),
            coverage: self.plan.study.lesions().map(coverage_sentence),
            levels: if let Data::Map(map) = &self.plan.study.data { map.levels } else { None },
            atlas: analysis.input.atlas.clone(),
            files: self.files.clone(),
            tracts: disconnection.map(Disconnection::names).unwrap_or_default(),
            charts: self.charts(millilitres, self.plan.study.lesions().map(|lesions| lesions.minimum)),
        }
    }

    pub fn mask(&self) -> Picture {
        let space = &self.plan.study.space;
        Picture::new(&space.grid, Look::Flag, space.covered().into_iter().map(|(voxel, _)| (voxel, 1.0)))
    }

    pub fn tracts(&self, name: Option<&str>) -> Option<Picture> {
        let tractogram = &self.plan.study.disconnection()?.tractogram;
        let mut streamlines = vec![0.0_f32; tractogram.grid.len()];
        for tract in tractogram.tracts.iter().filter(|tract| name.is_none_or(|name| name == tract.name)) {
            tract.density.iter().for_each(|&(voxel, more)| streamlines[voxel as usize] += more);
        }
        let met = (0..).zip(streamlines).filter(|&(_, count)| count > 0.0);
        Some(Picture::new(&tractogram.grid, Look::Count, met.map(|(voxel, count)| (voxel, f64::from(count)))))
    }

    /// One subject's image; without one, the lesion overlap or the ready-made map.
    pub fn picture(&self, subject: Option<usize>) -> Result<Picture> {
        let missing = || refusal!("There is no such image to show.");
        Ok(match (&self.plan.study.data, subject) {
            (Data::Map(map), _) => Picture::new(
                &map.space.grid,
                Look::Signed,
                map.space.voxels.iter().copied().zip(map.values.iter().copied()),
            ),
            (Data::Lesions { masks, .. }, None) => Picture::new(
                &masks.grid,
                Look::Count,
                self.overlap.iter().flat_map(|(run, count)| run.clone().map(|voxel| (voxel, f64::from(*count)))),
            ),
            (Data::Lesions { masks, .. }, Some(subject)) => Picture::new(
                &masks.grid,
                Look::Flag,
                masks.masks.get(subject).ok_or_else(missing)?.voxels().map(|voxel| (voxel, 1.0)),
            ),
            _ => {
                let (image, volume) = self.plan.cohort.subjects.get(subject.unwrap_or(0)).ok_or_else(missing)?.place;
                let mut voxels = self.plan.cohort.images.get(image).ok_or_else(missing)?.voxels()?;
                (0..volume).try_for_each(|_| voxels.skip())?;
                Picture::whole(&voxels.volume()?)
            }
        })
    }
}
