//! Two groups of images of noise, which may differ in a ball, under every correction that applies to them.

use super::replicate::{DataSet, PERMUTATIONS, replicate};
use super::{Paper, Simulation};
use crate::correction::{METHODS, Needs};
use crate::error::Result;
use crate::io::Sheet;
use crate::numeric::FWHM_PER_SIGMA;
use crate::numeric::linear::{add_scaled, norm};
use crate::simulate::fields::smooth_noise;
use crate::volume::Grid;
use serde_json::{Value, json};

pub const PAPER: Paper = Paper {
    name: "noise",
    about: "Two groups of noisy images: every correction's false-alarm rate, or with an effect its FDR and power",
    options: &[
        ("fwhm", "0", "smoothness of the noise, in voxels"),
        ("grid", "20", "voxels a side, in three dimensions"),
        ("subjects", "20", "in each group"),
        ("effect", "0", "difference between the groups in a central ball of 7% of the voxels, in standard deviations"),
    ],
    corrections: |_| {
        let plain =
            METHODS.iter().filter(|method| !method.needs.contains(&Needs::Lesions)).map(|method| match method.name {
                "weighted_bh" | "weighted_holm" => json!({ "method": method.name, "weights": "random" }),
                name => json!({ "method": name }),
            });
        let published = ["laws", "napa", "binned_eb"]
            .map(|name| json!({ "id": format!("{name}_published"), "method": name, "variant": "published" }));
        let priors =
            ["camt", "adapt"].map(|prior| json!({ "id": format!("wabh_{prior}"), "method": "wabh", "prior": prior }));
        Ok(plain.chain(published).chain(priors).collect::<Value>())
    },
    run,
};

/// Whether each voxel lies in the central ball that fills about 7% of a cube.
fn central_ball(dims: [usize; 3]) -> Vec<bool> {
    const SHARE: f64 = 0.07;
    let grid = Grid::unit(dims);
    let radius = libm::cbrt(SHARE * grid.len() as f64 * 0.75 / std::f64::consts::PI);
    let centre = (dims[0] - 1) as f64 / 2.0;
    (0..grid.len()).map(|voxel| norm(&grid.position(voxel).map(|place| place - centre)) <= radius).collect()
}

fn run(run: &Simulation) -> Result<Sheet> {
    let (dims, n) = ([run.options.count("grid", 4..=100)?; 3], run.options.count("subjects", 3..=200)?);
    let sigma = run.options.number("fwhm", 0.0..=20.0)? / FWHM_PER_SIGMA;
    let effect = run.options.number("effect", 0.0..=100.0)?;
    let truth: Vec<bool> = central_ball(dims).into_iter().map(|is_inside| is_inside && effect > 0.0).collect();
    let difference: Vec<f64> = truth.iter().map(|&has_effect| f64::from(has_effect)).collect();
    replicate(run, PERMUTATIONS, |random| {
        let mut images: Vec<_> = (0..2 * n).map(|_| smooth_noise(dims, sigma, random)).collect();
        for image in &mut images[n..] {
            add_scaled(image, effect, &difference);
        }
        DataSet::of_groups(dims, &images, false, truth.clone())
    })
}
