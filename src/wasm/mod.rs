//! The page's door into the core. Structured values cross it as objects, or in the exports of the first
//! release as JSON. Their TypeScript types are generated.
//!
//! Exports are only ever added: each `wasm-exports.txt` in `tests/fixtures` lists those that must stay.

mod behind;
mod computed;
mod course;
mod engine;
mod files;
mod inventory;
mod lesson;
mod library;
mod panic;
mod picture;
mod preview;
mod progress;
mod sheet;
mod thrown;

// Linked for the `initThreadPool` that it exports.
use wasm_bindgen_rayon as _;

use crate::analysis::{Assurance, Circumstances};
use crate::correction::{Correction, METHODS, Method};
use crate::multivariate::{MODELS, ModelInfo};
use crate::voxelwise::{TESTS, TestInfo};
use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("our types serialise")
}

fn to_object(value: &impl Serialize) -> Result<JsValue, thrown::Thrown> {
    let serializer = serde_wasm_bindgen::Serializer::new().serialize_missing_as_null(true);
    Ok(value.serialize(&serializer).map_err(JsError::from)?)
}

/// Through JSON's own types, so that a misspelt key is an error here too.
fn from_object<T: serde::de::DeserializeOwned>(object: JsValue) -> Result<T, JsError> {
    let plain: serde_json::Value = serde_wasm_bindgen::from_value(object)?;
    Ok(serde_json::from_value(plain)?)
}

/// Without regard to any study.
fn assurance(method: &Method, correction: &Correction) -> Assurance {
    Circumstances::default().assurance(&Correction { method: method.name.into(), ..correction.clone() })
}

#[derive(Serialize, Tsify)]
struct Catalogue {
    version: &'static str,
    threads: usize,
    tests: &'static [TestInfo],
    methods: Vec<(Method, Assurance)>,
    exploratory: &'static [crate::correction::Exploratory],
    models: &'static [ModelInfo],
    /// The keys of `input` that each kind reads.
    input_keys: Vec<(crate::study::Kind, Vec<&'static str>)>,
}

/// The tests and corrections, as a `Catalogue`. Call it only once the thread pool has been started, if there is to be one.
#[wasm_bindgen]
pub fn catalogue() -> String {
    use crate::study::Kind::{Images, Lesions, Map, Profiles};
    to_json(&Catalogue {
        version: env!("CARGO_PKG_VERSION"),
        threads: rayon::current_num_threads(),
        tests: &*TESTS,
        methods: METHODS.iter().map(|method| (method.clone(), assurance(method, &Correction::default()))).collect(),
        exploratory: crate::correction::EXPLORATORY,
        models: &MODELS,
        input_keys: [Lesions, Images, Profiles, Map].map(|kind| (kind, kind.keys().0)).into(),
    })
}

/// The `Assurance` of a correction with its settings, or `null` for an unknown method.
#[wasm_bindgen]
pub fn assurance_of(correction: &str) -> String {
    let correction: Correction = serde_json::from_str(correction).unwrap_or_default();
    to_json(
        &METHODS.iter().find(|method| method.name == correction.method).map(|method| assurance(method, &correction)),
    )
}
