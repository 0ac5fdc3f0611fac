//! Helpers for tests: the reference data, which is not in the repository, and small studies.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;

fn reference(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/reference").join(path)
}

/// The numeric columns of a reference CSV; anything else is NaN.
pub fn columns(path: &str) -> HashMap<String, Vec<f64>> {
    let file = std::fs::File::open(reference(path)).unwrap();
    let input: Box<dyn Read> =
        if path.ends_with(".gz") { Box::new(flate2::read::GzDecoder::new(file)) } else { Box::new(file) };
    let mut reader = csv::Reader::from_reader(input);
    let names = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    let column = |index: usize| rows.iter().map(|row| row[index].parse().unwrap_or(f64::NAN)).collect();
    names.iter().enumerate().map(|(index, name)| (name.into(), column(index))).collect()
}

pub fn json(path: &str) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(reference(path)).unwrap()).unwrap()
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
