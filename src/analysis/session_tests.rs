//! A session that is used again must give what a fresh one gives, whatever happened to it in between.

use super::{Analysis, Session};
use crate::error::{Error, Result};
use crate::io::{File, Pile, Storage, ValueMeaning, write_nifti};
use crate::numeric::random::Random;
use crate::progress::Progress;
use crate::volume::Grid;
use serde_json::{Value, json};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const SUBJECTS: usize = 24;

/// Cancels once it has been polled so many times.
struct CancelAfter(AtomicUsize);

impl Progress for CancelAfter {
    fn begin(&self, _stage: &str, _total: usize) {}

    fn advance(&self, _steps: usize) {}

    fn cancelled(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
    }
}

fn random_file(name: &str, random: &mut Random) -> File {
    if name == "scores.csv" {
        let row = |subject: usize| {
            let rare = if subject.is_multiple_of(6) { String::new() } else { random.normal().to_string() };
            format!("s{subject},{},{rare},{},{}\n", random.normal(), random.normal(), subject % 2)
        };
        let rows: String = (0..SUBJECTS).map(row).collect();
        return File::from_bytes(name, format!("id,score,rare,age,site\n{rows}").into_bytes());
    }
    let grid = Grid::unit([6, 5, 4]);
    let share = if name == "mask.nii.gz" { 0.8 } else { 0.4 };
    let values = (0..grid.len() as u32).map(|voxel| (voxel, f64::from(random.uniform() < share)));
    let meaning = ValueMeaning { description: "", statistic: None };
    File::from_bytes(name, write_nifti(&grid, Storage::Byte, meaning, 0.0, values))
}

/// Each is merged into the analysis. `null` takes a key out again.
fn edits() -> Vec<Value> {
    let corrections = |methods: &[&str]| methods.iter().map(|method| json!({ "method": method })).collect::<Value>();
    vec![
        json!({ "input": { "mask": "mask.nii.gz" } }),
        json!({ "input": { "mask": null } }),
        json!({ "input": { "min_subjects": 8 } }),
        json!({ "input": { "kind": "images", "min_subjects": null }, "test": { "lesion_volume": null }, "models": null }),
        json!({ "input": { "kind": "lesions" } }),
        json!({ "test": { "variable": "rare", "variables": null } }),
        json!({ "test": { "variable": "score", "variables": null } }),
        json!({ "test": { "variable": null, "variables": ["score", "rare"] } }),
        json!({ "test": { "covariates": ["age"], "tail": "less" } }),
        json!({ "input": { "kind": "lesions" }, "test": { "lesion_volume": "volume_and_log" } }),
        json!({ "test": { "blocks": "site", "p_values": "parametric" } }),
        json!({ "test": { "blocks": null, "p_values": "pooled" } }),
        json!({ "corrections": corrections(&["holm"]) }),
        json!({ "corrections": corrections(&["tfce", "permutation_fdr"]) }),
        json!({ "corrections": [{ "method": "permutation_fwer", "v": 3, "level": 0.2 }, { "method": "bh", "gate": true }] }),
        json!({ "input": { "kind": "lesions" }, "models": [{ "method": "ridge", "forming_p": 0.1 }] }),
        json!({ "permutations": 79 }),
        json!({ "seed": 2 }),
    ]
}

fn merge(into: &mut Value, edit: &Value) {
    match edit.as_object() {
        Some(keys) => keys.iter().for_each(|(key, value)| merge(&mut into[key], value)),
        None => *into = edit.clone(),
    }
}

fn files_of(session: &mut Session, analysis: &Analysis, pile: &Pile) -> Result<Vec<(String, Vec<u8>)>> {
    session.run(analysis, pile, &())?.files(&str::to_owned, &())
}

#[test]
fn a_session_that_is_used_again_equals_a_fresh_one() {
    let (mut finished, mut cancelled) = (0, 0);
    for seed in 0..6 {
        let random = &mut Random::new(seed, 0, 0);
        let images = (0..SUBJECTS).map(|subject| format!("images/s{subject}.nii.gz"));
        let names = ["scores.csv".into(), "mask.nii.gz".into()].into_iter().chain(images);
        let mut pile = Pile::of(names.map(|name| random_file(&name, random)).collect());
        let mut keys = json!({
            "format": 2,
            "input": { "kind": "lesions", "images": "images/*", "table": "scores.csv" },
            "test": { "kind": "regression", "variable": "score" },
            "permutations": 59,
            "seed": 1,
        });
        let (mut session, edits) = (Session::default(), edits());
        for step in 0..30 {
            match random.below(10) {
                0 => session = Session::default(),
                1..=3 => {
                    let file = &mut pile.files[random.below(4)];
                    *file = random_file(&file.name, random);
                }
                _ => merge(&mut keys, &edits[random.below(edits.len())]),
            }
            let analysis = Analysis::parse(keys.to_string().as_bytes(), "analysis").unwrap();
            if random.coin() {
                let stopped = session.run(&analysis, &pile, &CancelAfter(random.below(60).into()));
                cancelled += usize::from(matches!(stopped, Err(Error::Cancelled)));
            }
            let reused = files_of(&mut session, &analysis, &pile);
            assert!(reused == files_of(&mut Session::default(), &analysis, &pile), "seed {seed}, step {step}: {keys}");
            finished += usize::from(reused.is_ok());
        }
    }
    assert!(finished > 120 && cancelled > 20, "{finished} runs finished, and {cancelled} were cancelled");
}
