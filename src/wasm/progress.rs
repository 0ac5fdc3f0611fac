//! Progress and cancellation through shared memory, since the worker that runs an analysis cannot take messages.

use crate::Progress;
use js_sys::Function;
use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use wasm_bindgen::prelude::*;

/// The steps done in this stage, and a flag that the page sets to cancel.
static SIGNALS: [AtomicU32; 2] = [AtomicU32::new(0), AtomicU32::new(0)];

thread_local! {
    /// Only the worker's own thread has a listener.
    static LISTENER: RefCell<Option<Function>> = const { RefCell::new(None) };
    static LAST_TOLD: Cell<f64> = const { Cell::new(0.0) };
}

/// Sets the function that hears `(done, stage?, total?)`, and returns the address of the two signals.
#[wasm_bindgen]
pub fn listen(listener: Function) -> usize {
    LISTENER.set(Some(listener));
    SIGNALS.as_ptr().addr()
}

/// Gives the time in ms, by a clock that never goes back.
fn now() -> f64 {
    let clock = js_sys::global().unchecked_into::<web_sys::WorkerGlobalScope>().performance();
    clock.map_or(0.0, |clock| clock.now())
}

pub struct Signals;

impl Signals {
    pub fn fresh() -> Self {
        SIGNALS[1].store(0, Relaxed);
        Self
    }
}

impl Progress for Signals {
    fn begin(&self, stage: &str, total: usize) {
        SIGNALS[0].store(0, Relaxed);
        LISTENER.with_borrow(|listener| {
            listener
                .iter()
                .for_each(|listener| _ = listener.call3(&JsValue::NULL, &0.into(), &stage.into(), &total.into()))
        });
    }

    fn advance(&self, steps: usize) {
        let done = SIGNALS[0].fetch_add(steps as u32, Relaxed);
        // Without isolation the page cannot read the memory, so it is told.
        LISTENER.with_borrow(|listener| {
            if let Some(listener) = listener.as_ref().filter(|_| now() - LAST_TOLD.get() > 100.0) {
                LAST_TOLD.set(now());
                _ = listener.call1(&JsValue::NULL, &done.into());
            }
        });
    }

    fn cancelled(&self) -> bool {
        SIGNALS[1].load(Relaxed) != 0
    }
}
