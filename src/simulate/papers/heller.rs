//! The design of Benjamini and Heller (2007): 1,024 points in equal clusters, some of them partly active.

use super::options::Options;
use super::replicate::{DataSet, PERMUTATIONS, replicate};
use super::{Paper, Simulation};
use crate::error::{Result, refuse};
use crate::io::Sheet;
use crate::numeric::FWHM_PER_SIGMA;
use crate::simulate::fields::smooth_noise;
use crate::study::Scale;
use serde_json::json;

pub const PAPER: Paper = Paper {
    name: "heller",
    about: "Benjamini and Heller (2007): cluster testing and trimming",
    options: &[
        ("size", "16", "points in a cluster; with smooth noise, a square number, on a 32 × 32 map"),
        ("active", "0.15", "share of clusters that hold signal"),
        ("h", "0.5", "share of an active cluster's points that hold signal"),
        ("mu", "2", "signal, in noise standard deviations"),
        ("fwhm", "0", "smoothness of the noise, in points"),
    ],
    corrections: |options| {
        let (edge, fwhm) = (layout(options)?.1, options.number("fwhm", 0.0..=20.0)?);
        let clusters = |id, trimming, level| json!({ "id": id, "method": "cluster_fdr", "partition": edge, "noise_fwhm_mm": fwhm, "trimming": trimming, "trim_level": level });
        Ok(
            json!([{ "method": "bh" }, clusters("untrimmed", "none", 0.05), clusters("trimmed_0.05", "conditional", 0.05), clusters("trimmed_0.25", "conditional", 0.25)]),
        )
    },
    run,
};

/// The map's shape, and a cluster's edge.
fn layout(options: &Options) -> Result<([usize; 3], usize)> {
    let (size, smooth) = (options.count("size", 1..=256)?, options.number("fwhm", 0.0..=20.0)? > 0.0);
    if !size.is_power_of_two() || (smooth && size.isqrt().pow(2) != size) {
        refuse!("The option size must be a power of 2, and with smooth noise also a square.");
    }
    Ok(if smooth { ([32, 32, 1], size.isqrt()) } else { ([1024, 1, 1], size) })
}

fn run(run: &Simulation) -> Result<Sheet> {
    let (options, (dims, edge)) = (&run.options, layout(&run.options)?);
    let (size, mu, sigma) = (
        options.count("size", 1..=256)?,
        options.number("mu", 0.0..=100.0)?,
        options.number("fwhm", 0.0..=20.0)? / FWHM_PER_SIGMA,
    );
    let active = (options.number("active", 0.0..=1.0)? * (1024 / size) as f64).round() as u32;
    let filled = (options.number("h", 0.0..=1.0)? * size as f64).round() as usize;
    let clusters: Vec<usize> =
        (0..1024).map(|point| point % dims[0] / edge + dims[0] / edge * (point / dims[0] / edge)).collect();
    replicate(run, PERMUTATIONS, |random| {
        let ranks = random.order(1024 / size);
        let within = |point: usize| point % dims[0] % edge + edge * (point / dims[0] % edge);
        let truth: Vec<bool> =
            (0..1024).map(|point| mu > 0.0 && ranks[clusters[point]] < active && within(point) < filled).collect();
        let z = smooth_noise(dims, sigma, random)
            .into_iter()
            .zip(&truth)
            .map(|(noise, &signal)| noise + mu * f64::from(signal))
            .collect();
        Ok(DataSet { clusters: Some(clusters.clone()), ..DataSet::of_map(dims, Scale::Z, z, None, truth) })
    })
}
