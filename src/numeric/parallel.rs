//! Sharing work among threads. Going through `dyn` leaves few copies of rayon's machinery, not one for each caller,
//! which keeps the wasm small.

use super::linear;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Calls `work(start, chunk)` on chunks of `out` in parallel.
pub fn in_chunks<T: Send>(out: &mut [T], size: usize, work: &(dyn Fn(usize, &mut [T]) + Sync)) {
    if out.len() <= size {
        return work(0, out);
    }
    out.par_chunks_mut(size).enumerate().for_each(|(index, chunk)| work(index * size, chunk));
}

/// Adds up `part`'s contributions to `width` sums over `0..len`, in parallel. The parts are fixed, so rounding does
/// not depend on the number of threads.
pub fn ordered_sums(len: usize, width: usize, part: impl Fn(Range<usize>, &mut [f64]) + Sync) -> Vec<f64> {
    if width == 0 {
        return Vec::new();
    }
    let size = len.div_ceil(64).max(4096);
    let (mut total, mut parts) = (vec![0.0; width], vec![0.0; width * len.div_ceil(size).max(1)]);
    in_chunks(&mut parts, width, &|start, sums| part(start / width * size..len.min((start / width + 1) * size), sums));
    parts.chunks(width).for_each(|sums| linear::add_scaled(&mut total, 1.0, sums));
    total
}

/// `value(i)` for each `i` below `len`, in parallel.
pub fn tabulate<T: Clone + Default + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = vec![T::default(); len];
    in_chunks(&mut values, 2048, &|start, chunk| {
        chunk.iter_mut().enumerate().for_each(|(i, out)| *out = value(start + i))
    });
    values
}

/// `work(i)` for each `i` below `len`, in parallel, where each is a task of some size.
pub fn map_indices<T: Send>(len: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let results: Vec<Mutex<Option<T>>> = (0..len).map(|_| Mutex::default()).collect();
    for_each_index(len, &|index| {
        let result = work(index);
        *results[index].lock().expect("no thread panics") = Some(result);
    });
    results.into_iter().filter_map(|result| result.into_inner().expect("no thread panics")).collect()
}

/// As [`map_indices`], for work that can fail. Once some has, no more is begun.
pub fn try_map_indices<T: Send, E: Send>(len: usize, work: impl Fn(usize) -> Result<T, E> + Sync) -> Result<Vec<T>, E> {
    let failed = AtomicBool::new(false);
    let attempt = |index| (!failed.load(Relaxed)).then(|| work(index).inspect_err(|_| failed.store(true, Relaxed)));
    map_indices(len, attempt).into_iter().flatten().collect()
}

pub fn map_each<S: Sync, T: Send>(items: &[S], work: impl Fn(&S) -> T + Sync) -> Vec<T> {
    map_indices(items.len(), |index| work(&items[index]))
}

fn for_each_index(len: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..len).into_par_iter().with_max_len(1).for_each(work);
}
