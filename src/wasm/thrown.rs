//! An error as JavaScript catches it: a plain `Error`, which also has the parts of its message as `phrases`.

use super::to_json;
use crate::error::Error;
use wasm_bindgen::prelude::*;

pub struct Thrown(JsValue);

impl From<Error> for Thrown {
    fn from(error: Error) -> Self {
        let thrown = js_sys::Error::new(&error.to_string());
        if let Ok(phrases) = js_sys::JSON::parse(&to_json(&error.message().phrases())) {
            // Without the parts, the page still has the text.
            _ = js_sys::Reflect::set(&thrown, &"phrases".into(), &phrases);
        }
        Self(thrown.into())
    }
}

impl From<serde_json::Error> for Thrown {
    fn from(error: serde_json::Error) -> Self {
        Self(JsError::from(error).into())
    }
}

impl From<JsError> for Thrown {
    fn from(error: JsError) -> Self {
        Self(error.into())
    }
}

impl From<Thrown> for JsValue {
    fn from(Thrown(value): Thrown) -> Self {
        value
    }
}
