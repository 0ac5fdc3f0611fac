//! The public interface, used as another crate would use it. What compiles here must go on compiling.

use std::sync::Mutex;
use voxsift::{Error, Progress, Results};

const ANALYSIS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1/analysis.json");
const WITH_MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-0.3/analysis.json");

/// Notes each stage's steps, and cancels in the stage named.
#[derive(Default)]
struct Watcher {
    stages: Mutex<Vec<(String, usize, usize)>>,
    cancel_in: Option<&'static str>,
}

impl Progress for Watcher {
    fn begin(&self, stage: &str, total: usize) {
        self.stages.lock().unwrap().push((stage.into(), 0, total));
    }

    fn advance(&self, steps: usize) {
        self.stages.lock().unwrap().last_mut().unwrap().1 += steps;
    }

    fn cancelled(&self) -> bool {
        self.stages.lock().unwrap().last().is_some_and(|(stage, ..)| Some(stage.as_str()) == self.cancel_in)
    }
}

#[test]
fn an_analysis_reports_its_steps_and_writes_its_results_once() {
    let watcher = Watcher::default();
    let results: Results = voxsift::run(ANALYSIS, &watcher).unwrap();
    assert!(watcher.stages.lock().unwrap().contains(&("Permuting".into(), 999, 999)));

    let folder = tempfile::tempdir().unwrap();
    results.write(folder.path()).unwrap();
    let written = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(written("summary.json").trim_end(), results.summary_json());
    assert_eq!(written("methods.txt"), results.methods());
    assert_eq!(written("results.txt"), results.results_text());
    assert!(matches!(results.write(folder.path()), Err(Error::Refused(message)) if message.contains("already holds")));
}

#[test]
fn a_caller_can_cancel() {
    let watcher = Watcher { cancel_in: Some("Permuting"), ..Watcher::default() };
    assert_eq!(voxsift::run(ANALYSIS, &watcher).err(), Some(Error::Cancelled));
    assert!(watcher.stages.lock().unwrap().last().unwrap().1 < 999);
}

#[test]
fn every_long_stage_counts_its_steps_and_can_be_cancelled() {
    let watcher = Watcher::default();
    voxsift::run(WITH_MODELS, &watcher).unwrap();
    let stages = watcher.stages.into_inner().unwrap();
    assert!(stages.iter().all(|(_, done, total)| done <= total), "{stages:?}");
    for name in [
        "Finding lesion patterns",
        "Preparing the place model",
        "Testing for a place",
        "Fitting the place model",
        "Cross-validating",
        "Comparing the lesions",
        "Preparing ridge regression",
        "Testing ridge against volume",
        "Refitting ridge regression",
        "Ranking the weights",
        "Finding clusters",
        "Permuting",
        "Permuting for TFCE",
    ] {
        assert!(stages.iter().any(|(stage, done, _)| stage == name && *done > 0), "{name} in {stages:?}");
        let cancelling = Watcher { cancel_in: Some(name), ..Watcher::default() };
        assert_eq!(voxsift::run(WITH_MODELS, &cancelling).err(), Some(Error::Cancelled), "{name}");
    }
}

#[test]
fn arrays_keep_their_axes() {
    use voxsift::ndarray::{Array2, Array4};
    let p = Array2::from_shape_fn((2, 3), |(i, j)| (1 + 3 * i + j) as f64 / 64.0);
    assert_eq!(voxsift::correct(&p, "bonferroni").unwrap().adjusted_p.unwrap(), &p * 6.0);

    // Subject s has the mean 1 + x + 2y + 6z, plus or minus 1, so t is that mean times √3.
    let images = Array4::from_shape_fn((2, 3, 4, 4), |(x, y, z, s)| (x + 2 * y + 6 * z + 2 * (s % 2)) as f64);
    let affine = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    let settings = r#"{ "input": { "mask_threshold": "none" }, "test": { "kind": "one_sample" }, "corrections": [] }"#;
    let results = voxsift::analyse(voxsift::Subjects::Images(images.view()), affine, &[], settings, &()).unwrap();
    assert!((results.map("stat").unwrap()[[1, 2, 3]] - 24.0 * 3.0_f64.sqrt()).abs() < 1e-9);
    assert!(results.map("absent").is_none());
}

#[test]
fn masks_and_columns_give_a_t_test() {
    use voxsift::ndarray::{Array3, Array4};
    let masks = Array4::from_shape_fn((2, 2, 2, 6), |(x, _, _, subject)| x == 0 && subject < 3);
    let affine: [[f64; 4]; 3] = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    let columns: &[(&str, &[f64])] = &[("score", &[1.0, 2.0, 3.0, 5.0, 6.0, 7.0])];
    let settings = r#"{
        "format": 1,
        "input": { "min_subjects": 2 },
        "test": { "kind": "regression", "variable": "score" },
        "corrections": []
    }"#;
    let results = voxsift::analyse(voxsift::Subjects::Lesions(masks.view()), affine, columns, settings, &()).unwrap();
    let t: Array3<f64> = results.map("stat").unwrap();
    // The means differ by −4, and each group's variance is 1.
    assert!((t[[0, 1, 1]] + 4.0 / (2.0_f64 / 3.0).sqrt()).abs() < 1e-9);
}

#[test]
fn a_correction_names_its_parts() {
    use voxsift::ndarray::{Array1, Ix1, array};
    let corrected: voxsift::Corrected<Ix1> = voxsift::correct(&[0.01, 0.5], "bonferroni").unwrap();
    let voxsift::Corrected { significant, adjusted_p, warnings, .. } = corrected.clone();
    let parts: (Array1<bool>, Option<Array1<f64>>, Vec<String>) = (significant, adjusted_p, warnings);
    assert_eq!(parts, (array![true, false], Some(array![0.02, 1.0]), Vec::new()));
    assert!(format!("{corrected:?}").contains("significant"));
}

#[test]
fn bad_arrays_are_refused() {
    let cases =
        [(&[0.5, f64::NAN][..], "bh"), (&[], "bh"), (&[0.5], "tfce"), (&[0.5], "hb"), (&[0.5], "{"), (&[0.5], "wabh")];
    for (p, correction) in cases {
        assert!(matches!(voxsift::correct(p, correction), Err(Error::Refused(_))), "{p:?} {correction}");
    }
}
