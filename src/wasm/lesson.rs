//! The examples, and the six named lessons that the first release exported.

use super::course::{Course, by_turns};
use super::to_json;
use crate::error::{Result, refusal, refuse};
use crate::simulate::{Recipe, Teacher, example, example_of_tracts};
use crate::study::Kind;
use serde::Serialize;
use serde_json::{Value, json};
use tsify::Tsify;
use wasm_bindgen::prelude::*;

#[derive(Serialize, Tsify)]
struct Panel {
    title: String,
    error: Option<String>,
    true_found: usize,
    false_found: usize,
    missed: usize,
    /// A character for each voxel: `.` not tested, `-` rightly not found, `T` true discovery, `F` false discovery,
    /// `m` missed, `?` inconclusive.
    cells: String,
}

#[derive(Serialize, Tsify)]
struct Lesson {
    width: usize,
    height: usize,
    /// The first voxel's place and the voxel size, in mm.
    origin: [f64; 3],
    voxel_mm: f64,
    panels: Vec<Panel>,
}

fn recipe(name: &str, [first, second]: [f64; 2]) -> Result<Recipe> {
    let methods = |names: &[&str]| names.iter().map(|name| json!({ "method": name })).collect::<Value>();
    let strokes = |subjects: f64| json!({ "kind": "strokes", "subjects": subjects as usize, "effect": 1.0 / second.max(0.01), "allows_for_volume": true });
    let (data, corrections) = match name {
        "why" => (
            json!({ "kind": "map", "effect": first, "radius_mm": 16, "sigma": 0.7 }),
            ["uncorrected", "bonferroni", "bh"].map(|method| json!({ "method": method, "level": second })).into(),
        ),
        "first-map" => (strokes(first), methods(&["permutation_fwer", "bh"])),
        "false-voxels" => {
            (strokes(90.0), json!([{ "method": "permutation_fwer", "v": first }, { "method": "cluster_size" }]))
        }
        "power" => (strokes(first), methods(&["bh", "ten_percent_rule", "wabh"])),
        "neighbours" => (
            json!({ "kind": "groups", "effect": first, "radius_mm": 22 }),
            json!([
                { "method": "bh" },
                { "method": "laws", "bandwidth_mm": second },
                { "method": "napa", "bandwidth_mm": second },
                { "method": "cluster_fdr", "partition": 5, "trim_level": 0.1 },
            ]),
        ),
        "rounded" => (
            json!({ "kind": "rounded", "effect": 2.8, "bits": first as u8, "shift": second }),
            methods(&["bh", "binned_eb"]),
        ),
        _ => refuse!("There is no lesson \"{name}\"."),
    };
    let input = if name == "power" { json!({ "min_subjects": 1 }) } else { json!({}) };
    let settings = json!({ "input": input, "permutations": 1000, "corrections": corrections });
    serde_json::from_value(json!({ "data": data, "seed": 1, "settings": settings }))
        .map_err(|error| refusal!("{error}"))
}

fn run(name: &str, controls: [f64; 2]) -> Result<Lesson> {
    let mut course = Course::default();
    let (outcome, taught) = course.run(&recipe(name, controls)?)?;
    let (space, report) = (&outcome.run.study.space, &outcome.report);
    let panels = report.summary.corrections.iter().map(|correction| {
        let [significant, inconclusive] =
            ["significant", "inconclusive"].map(|name| report.layer(&format!("{}/{name}.nii.gz", correction.id)));
        let mut cells = vec!['.'; space.grid.len()];
        taught.cause.voxels().for_each(|voxel| cells[voxel as usize] = 'm');
        for (site, &voxel) in space.voxels.iter().enumerate() {
            let is_set = |layer: Option<&crate::voxelwise::Layer>| layer.is_some_and(|layer| layer.values[site] > 0.0);
            cells[voxel as usize] = match (is_set(significant), taught.cause.contains(voxel)) {
                (true, true) => 'T',
                (true, false) => 'F',
                (false, true) => 'm',
                (false, false) if is_set(inconclusive) => '?',
                (false, false) => '-',
            };
        }
        let [true_found, false_found, missed] =
            ['T', 'F', 'm'].map(|kind| cells.iter().filter(|&&cell| cell == kind).count());
        Panel {
            title: correction.title.clone(),
            error: correction.error.clone(),
            true_found,
            false_found,
            missed,
            cells: cells.into_iter().collect(),
        }
    });
    let grid = space.grid;
    Ok(Lesson {
        width: grid.dims[0],
        height: grid.dims[1],
        origin: grid.position(0),
        voxel_mm: grid.affine.spacing()[0],
        panels: panels.collect(),
    })
}

/// A `Lesson` for the values of its two controls.
#[wasm_bindgen]
pub fn run_lesson(name: &str, first: f64, second: f64) -> std::result::Result<String, JsError> {
    Ok(to_json(&run(name, [first, second])?))
}

/// The files of a lesson, or of the example of a kind of study (of lesions, if the name is empty): names and contents by
/// turns.
#[wasm_bindgen]
pub fn synthetic_files(name: &str, first: f64, second: f64) -> std::result::Result<Vec<JsValue>, JsError> {
    Ok(by_turns(&match name {
        "" | "lesions" => example(Kind::Lesions, 90, 1),
        "tracts" => example_of_tracts(90, 1),
        "images" => example(Kind::Images, 60, 1),
        "profiles" => example(Kind::Profiles, 60, 1),
        "map" => example(Kind::Map, 0, 1),
        _ => Teacher::default().prepare(&recipe(name, [first, second])?).files,
    }))
}
