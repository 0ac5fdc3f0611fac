//! Helpers for tests: the reference data, which is not in the repository, and small studies.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::PathBuf;

/// A file under `$VOXSIFT_DATA`. Without it a test says that it was skipped, or fails if `CI` is `true`.
pub fn shared(path: &str) -> Option<PathBuf> {
    let root = std::env::var_os("VOXSIFT_DATA")
        .map_or_else(|| PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared"), PathBuf::from);
    let file = root.join(path);
    if !file.exists() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "{} is missing; set VOXSIFT_DATA", file.display());
        // Written directly, since the test harness hides what `eprintln!` prints.
        writeln!(std::io::stderr(), "skipped: {path} is not in VOXSIFT_DATA").unwrap();
    }
    file.exists().then_some(file)
}

/// The numeric columns of a reference CSV; anything else is NaN.
pub fn columns(path: &str) -> Option<HashMap<String, Vec<f64>>> {
    let file = std::fs::File::open(shared(&format!("reference/{path}"))?).unwrap();
    let input: Box<dyn Read> =
        if path.ends_with(".gz") { Box::new(flate2::read::GzDecoder::new(file)) } else { Box::new(file) };
    let mut reader = csv::Reader::from_reader(input);
    let names = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    Some(
        names
            .iter()
            .enumerate()
            .map(|(i, name)| (name.into(), rows.iter().map(|row| row[i].parse().unwrap_or(f64::NAN)).collect()))
            .collect(),
    )
}

pub fn json(path: &str) -> Option<serde_json::Value> {
    Some(serde_json::from_slice(&std::fs::read(shared(&format!("reference/{path}"))?).unwrap()).unwrap())
}

pub fn numbers(list: &serde_json::Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

#[track_caller]
pub fn assert_close(got: &[f64], expected: &[f64], absolute: f64, relative: f64) {
    assert_eq!(got.len(), expected.len());
    for (i, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!(
            (got - expected).abs() <= absolute + relative * expected.abs(),
            "at {i}: got {got}, expected {expected}"
        );
    }
}
