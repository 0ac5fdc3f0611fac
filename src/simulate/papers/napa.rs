//! The three designs of Ma, Xia and Li: two groups, with signal that is denser in some regions.

use super::replicate::{DataSet, PERMUTATIONS, replicate};
use super::{Paper, Simulation};
use crate::error::Result;
use crate::io::Sheet;
use crate::volume::Grid;
use serde_json::json;

pub const PAPER: Paper = Paper {
    name: "napa",
    about: "Ma, Xia and Li: two-sample tests with spatial and auxiliary weights",
    options: &[
        ("dimensions", "3", "1, 2 or 3"),
        ("delta", "0.6708", "difference between the groups' means"),
        ("subjects", "100", "in each group"),
    ],
    corrections: |_| {
        Ok(json!([
            { "method": "bh" }, { "method": "gap" },
            { "id": "laws_published", "method": "laws", "variant": "published" }, { "id": "napa_published", "method": "napa", "variant": "published" },
            { "id": "laws_guarded", "method": "laws" }, { "id": "napa_guarded", "method": "napa" },
        ]))
    },
    run,
};

/// The chance of signal at a voxel, counted from 1.
fn chance(dimensions: usize, place: [usize; 3]) -> f64 {
    match (dimensions, place) {
        (1, [1001..=1200 | 2001..=2200, ..]) | (2, [20..=40, 10..=30, _]) => 0.8,
        (1, [3001..=3200 | 4001..=4200, ..]) | (2, [60..=80, 10..=30, _]) => 0.6,
        (3, [5..=15, 5..=15, 1..=10]) => 0.7,
        _ => 0.05,
    }
}

fn run(run: &Simulation) -> Result<Sheet> {
    let (dimensions, n, delta) = (
        run.options.count("dimensions", 1..=3)?,
        run.options.count("subjects", 3..=2000)?,
        run.options.number("delta", 0.0..=100.0)?,
    );
    let grid = Grid::unit([[5000, 1, 1], [100, 50, 1], [20, 25, 15]][dimensions - 1]);
    replicate(run, PERMUTATIONS, |random| {
        let truth: Vec<bool> = (0..grid.len())
            .map(|voxel| random.uniform() < chance(dimensions, grid.coordinates(voxel).map(|c| c + 1)))
            .collect();
        let levels: Vec<f64> = truth.iter().map(|_| random.between(-1.0, 1.0) / 5.0_f64.sqrt()).collect();
        let image = |subject: usize| {
            let later = f64::from(subject >= n);
            truth
                .iter()
                .zip(&levels)
                .map(|(&signal, level)| f64::from(signal) * (level + later * delta) + (1.0 + later) * random.normal())
                .collect()
        };
        DataSet::of_groups(grid.dims, &(0..2 * n).map(image).collect::<Vec<_>>(), true, truth)
    })
}
