//! The screen for each shuffle's largest correlation in continuous data, by sums of bytes.
//!
//! A product x·y of a row and a shuffled score needs a multiplication for each subject. But subjects with like scores
//! can share one, if their values are added up first, and 16 bytes are added in the time that 8 numbers are multiplied.
//! So each row is rounded to bytes, x̂ (see `byte_rows`), and each score to a few levels, ŷ (see `rounded_score`):
//!
//! ```text
//! y   0.52   0.48   0.01  −0.49  −0.51
//! ŷ   0.5    0.5    0     −0.5   −0.5        x̂·ŷ = 0.5·(x̂₁ + x̂₂) − 0.5·(x̂₄ + x̂₅)
//! ```
//!
//! As x·y − x̂·ŷ = x·(y − ŷ) + (x − x̂)·ŷ and x has length 1, the *slack* ‖y − ŷ‖ + ‖x − x̂‖·‖ŷ‖ bounds the error
//! whatever the data. A row that comes within the slack of the shuffle's largest key so far *survives*, and gets the
//! kernel's own arithmetic. Fewer than one row in a hundred does.

mod byte_rows;
mod rounded_score;
mod sums;

use crate::numeric::lanes::product_in_one_lane;
use crate::numeric::random::Random;
use crate::permutation::computing::residuals::Residuals;
use byte_rows::{ByteRows, TILE};
use rounded_score::{RoundedScore, Terms};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use sums::Sifting;
use wide::f32x4;

/// The most slack that pays, in standard deviations of a correlation. Beyond it too many rows survive.
const MOST_SLACK: f32 = 1.9;
/// With fewer rows the largest is too close to the others, and with more values the bytes take too much memory.
const FEWEST_ROWS: usize = 16 * TILE;
const MOST_VALUES: usize = 200 << 20;
/// The screen gives up once more than one in so many survives, not counting the first tiles, where most do.
const RAREST_USEFUL: usize = 25;
const FIRST_TILES: usize = 8;

pub struct LargestScreen<'a> {
    exact: Arc<Residuals<'a>>,
    bytes: ByteRows,
    terms: Terms,
    has_given_up: AtomicBool,
}

/// A product of two vectors of length 1, in whatever order is quickest.
#[inline(never)]
fn quick_product(row: &[f32], column: &[f32]) -> f32 {
    let ((rows, row_rest), (columns, column_rest)) = (row.as_chunks::<4>(), column.as_chunks::<4>());
    let sums = rows.iter().zip(columns).fold(f32x4::ZERO, |sums, (&a, &b)| sums + f32x4::new(a) * f32x4::new(b));
    row_rest.iter().zip(column_rest).fold(sums.reduce_add(), |sum, (a, b)| sum + a * b)
}

impl<'a> LargestScreen<'a> {
    /// `regressor` is the unshuffled column, of length 1. `None` if the screen would not pay.
    pub fn new(exact: Arc<Residuals<'a>>, regressor: &[f64], are_centred: bool) -> Option<Self> {
        let (rows, subjects) = (exact.matrix.rows, exact.matrix.subjects);
        if rows < FEWEST_ROWS || rows.saturating_mul(subjects) > MOST_VALUES {
            return None;
        }
        let regressor: Vec<f32> = regressor.iter().map(|&value| value as f32).collect();
        let terms = Terms::suiting(&regressor, are_centred);
        let step = byte_rows::finest_step(subjects);
        let rounded = RoundedScore::new(&regressor, terms, step);
        // Rounding to a step of s moves a row by about s·√(n/12), and the usual step is a fifth over the finest.
        let slack = rounded.slack(1.2 * step * (subjects as f32 / 12.0).sqrt());
        (slack * (subjects as f32).sqrt() <= MOST_SLACK && slack <= rounded_score::MOST_SLACK).then(|| Self {
            bytes: ByteRows::new(&exact, terms),
            exact,
            terms,
            has_given_up: AtomicBool::new(false),
        })
    }

    /// The largest strength for each of the shuffled `columns`, as the kernel has it, unless the screen gives up.
    pub fn largest(&self, columns: &[Vec<f32>], two_sided: bool) -> Option<Vec<f32>> {
        if self.has_given_up.load(Relaxed) {
            return None;
        }
        let (rows, subjects) = (self.exact.matrix.rows, self.exact.matrix.subjects);
        let strength = |key: f32| if two_sided { key.abs() } else { key };
        // No way of adding up the products differs from another by more than this.
        let rounding = 2.0 * subjects as f32 * f32::EPSILON;
        let step = byte_rows::finest_step(subjects);
        let scores: Vec<RoundedScore> =
            columns.iter().map(|column| RoundedScore::new(column, self.terms, step)).collect();
        let mut largest = vec![f32::NEG_INFINITY; columns.len()];
        let mut limits = vec![0; columns.len()];
        let mut surviving = vec![Vec::new(); TILE];
        let mut survivors = 0;
        // Neighbouring rows are alike, so the largest so far rises sooner if the tiles are taken from all over.
        for (visited, number) in Random::new(0, 0, 0).order(self.bytes.tiles.len()).into_iter().enumerate() {
            let (tile, first_row) = (&self.bytes.tiles[number as usize], number as usize * TILE);
            for ((limit, rounded), largest) in limits.iter_mut().zip(&scores).zip(&largest) {
                *limit = rounded.limit(largest - rounding, tile.step, tile.error);
            }
            Sifting { tile, terms: self.terms, scores: &scores, limits: &limits, two_sided, surviving: &mut surviving }
                .find_survivors(fearless_simd::Level::new());
            let wanted = (first_row..rows).zip(&surviving).filter(|(_, shuffles)| !shuffles.is_empty());
            self.exact.visit(wanted.map(|(row, _)| row), |row, values| {
                for shuffle in surviving[row as usize - first_row].iter().map(|&shuffle| usize::from(shuffle)) {
                    if strength(quick_product(values, &columns[shuffle])) + rounding > largest[shuffle] {
                        largest[shuffle] =
                            largest[shuffle].max(strength(product_in_one_lane(values, &columns[shuffle])));
                    }
                }
            });
            survivors += surviving.iter().map(Vec::len).sum::<usize>();
            surviving.iter_mut().for_each(Vec::clear);
            if survivors / (TILE * columns.len()) > FIRST_TILES + visited / RAREST_USEFUL {
                self.has_given_up.store(true, Relaxed);
                return None;
            }
        }
        Some(largest)
    }
}
