//! The public interface, used as another crate would use it. What compiles here must go on compiling.

use std::sync::Mutex;
use voxsift::{Error, Progress, Results};

const ANALYSIS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1/analysis.json");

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
    assert!(matches!(results.write(folder.path()), Err(Error::Refused(message)) if message.contains("already holds")));
}

#[test]
fn a_caller_can_cancel() {
    let watcher = Watcher { cancel_in: Some("Permuting"), ..Watcher::default() };
    assert_eq!(voxsift::run(ANALYSIS, &watcher).err(), Some(Error::Cancelled));
    assert!(watcher.stages.lock().unwrap().last().unwrap().1 < 999);
}
