//! The design of Zheng et al. (2023): lesions from a logistic model on a square grid.

use super::replicate::{DataSet, PERMUTATIONS, SimulatedData, replicate};
use super::{Paper, Simulation};
use crate::error::Result;
use crate::io::Sheet;
use crate::numeric::order::sorted;
use crate::numeric::{deviation, logistic, mean};
use crate::simulate::fields::smooth_noise;
use crate::study::{Design, LesionMasks, Lesions, Mask, Tail};
use crate::volume::Grid;
use crate::voxelwise::{LesionVolume, Model, TestKind, TestSettings};
use serde_json::json;
use std::sync::Arc;

pub const PAPER: Paper = Paper {
    name: "zheng",
    about: "Zheng et al. (2023): weighted FDR for logistic tests of lesion status",
    options: &[
        ("K", "500", "signal voxels"),
        ("theta", "0.5", "mean slope"),
        ("C", "1.5", "standard deviation of the voxels' intercepts"),
        ("s", "10", "range of the signal's field"),
        ("subjects", "200", "number of subjects"),
        ("grid", "100", "voxels a side"),
        (
            "slopes",
            "subject",
            "one slope per subject, as the authors' code draws them, or per voxel, as their paper says",
        ),
    ],
    corrections: |_| {
        Ok(json!([
            { "method": "bh" }, { "method": "storey" }, { "method": "ten_percent_rule" },
            { "method": "ihw", "folds": "random", "adaptive": true }, { "method": "wabh" },
            { "id": "wabh_camt", "method": "wabh", "prior": "camt", "tau": 0.9 }, { "method": "camt" },
            { "method": "boca_leek", "regression": "linear" }, { "method": "adapt", "fits": 5 },
        ]))
    },
    run,
};

fn standardised(values: Vec<f64>) -> Vec<f64> {
    let (centre, spread) = (mean(&values), deviation(&values));
    values.into_iter().map(|value| (value - centre) / spread).collect()
}

fn run(run: &Simulation) -> Result<Sheet> {
    let options = &run.options;
    let (side, n, per_voxel) = (
        options.count("grid", 10..=500)?,
        options.count("subjects", 10..=2000)?,
        options.choice("slopes", &["subject", "voxel"])? == 1,
    );
    let (grid, signals) = (Grid::unit([side, side, 1]), options.count("K", 0..=side * side - 1)?);
    let (theta, spread, range) =
        (options.number("theta", 0.0..=10.0)?, options.number("C", 0.0..=10.0)?, options.number("s", 0.0..=100.0)?);
    let test = TestSettings {
        kind: TestKind::Logistic,
        lesion_volume: Some(LesionVolume::Covariate),
        tail: Some(Tail::Greater),
        ..TestSettings::default()
    };
    replicate(run, PERMUTATIONS, |random| {
        // Smoothing by σ = s/2 gives the correlation exp(−(d/s)²).
        let field = smooth_noise(grid.dims, range / 2.0, random);
        let cut = sorted(&field)[grid.len() - signals - 1];
        let truth: Vec<bool> = field.iter().map(|&value| value > cut).collect();
        let intercepts = standardised(smooth_noise(grid.dims, 25.0, random));
        let sizes: Vec<f64> = (0..n).map(|_| 0.8 * random.normal()).collect();
        let scores = standardised(sizes.iter().map(|size| 0.5 * size + 0.5 * random.normal()).collect());
        let slopes: Vec<f64> =
            (0..if per_voxel { grid.len() } else { n }).map(|_| random.between(0.0, 2.0 * theta)).collect();
        let mask = |subject: usize| {
            let effect = |voxel: usize| {
                if truth[voxel] { slopes[if per_voxel { voxel } else { subject }] * scores[subject] } else { 0.0 }
            };
            let lesioned = |&voxel: &usize| {
                random.uniform() < logistic(-1.0 + spread * intercepts[voxel] + sizes[subject] + effect(voxel))
            };
            Mask::of_voxels((0..grid.len()).filter(lesioned).map(|voxel| voxel as u32))
        };
        let lesions = Lesions::of_voxels(
            &LesionMasks { grid, masks: (0..n).map(mask).collect(), notes: Default::default() },
            1,
            None,
            &(),
        )?;
        let model = Model::of_lesions(Arc::new(lesions), &Design { values: scores, ..Design::default() }, &test, 0)?;
        Ok(DataSet { data: SimulatedData::Subjects(Box::new(model)), truth, clusters: None })
    })
}
