//! The screen for regression on continuous data: the products in 16-bit integers, which do twice the work of floats
//! in each instruction.

use super::doubt::Candidate;
use super::narrow::bits_of;
use super::products::{LaneColumns, Pairs, SCALE, TILE, narrow};
use super::search::{Found, SPACING, Screen, WIDTH, Wide};
use crate::numeric::lanes::{product_in_one_lane, set_bits};
use crate::numeric::{in_chunks, spread};
use crate::permutation::computing::collector::Hit;
use crate::permutation::computing::residuals::Residuals;
use std::array::from_fn;
use std::sync::Arc;
use wide::{f32x4, i16x8};

/// The least share of a row that the kernel takes the nuisance columns to leave.
pub const LEAST_LEFT: f32 = 1e-6;
/// The most memory that is spent on not rounding the rows again for every pass.
const KEPT_BYTES: usize = 200 << 20;
/// The rows that are rounded, or sifted, at a time.
const BATCH: usize = 64;

/// The rows in 16 bits.
pub struct NarrowRows<'a> {
    exact: Arc<Residuals<'a>>,
    width: usize,
    kept: Option<Vec<Pairs>>,
}

impl<'a> NarrowRows<'a> {
    pub fn new(exact: Arc<Residuals<'a>>) -> Self {
        let (count, width) = (exact.matrix.rows, exact.matrix.subjects.div_ceil(8));
        let mut rows = Self { exact, width, kept: None };
        if count * width <= KEPT_BYTES / size_of::<Pairs>() {
            let mut kept = vec![Pairs::default(); count * width];
            in_chunks(&mut kept, BATCH * width, &|start, out| rows.write(&mut (start / width..count), out));
            rows.kept = Some(kept);
        }
        rows
    }

    /// Fills `out` with the first of `rows`.
    fn write(&self, rows: &mut dyn Iterator<Item = usize>, out: &mut [Pairs]) {
        let mut out = out.chunks_mut(self.width);
        let rows = rows.take(out.len());
        self.exact.visit(rows, |_, row| narrow(row, out.next().expect("there is room for each")));
    }

    /// Visits up to [`BATCH`] rows, a tile at a time. The last tile may repeat a row.
    #[inline(always)]
    fn visit(&self, rows: &[usize], mut visit: impl FnMut(&[usize], [&[Pairs]; TILE])) {
        let mut fresh = Vec::new();
        if self.kept.is_none() {
            fresh.resize(rows.len() * self.width, Pairs::default());
            self.write(&mut rows.iter().copied(), &mut fresh);
        }
        let row = |index: usize| match &self.kept {
            Some(kept) => &kept[rows[index] * self.width..][..self.width],
            None => &fresh[index * self.width..][..self.width],
        };
        for (first, tile) in (0..).step_by(TILE).zip(rows.chunks(TILE)) {
            visit(tile, from_fn(|offset| row(first + offset.min(tile.len() - 1))));
        }
    }
}

/// One column of the design in every shuffle.
struct ShuffledTerm {
    columns: Vec<Vec<f32>>,
    narrow: LaneColumns,
}

impl ShuffledTerm {
    fn new(columns: Vec<Vec<f32>>) -> Self {
        Self { narrow: LaneColumns::new(&columns), columns }
    }
}

pub struct DenseScreen<'a> {
    rows: &'a NarrowRows<'a>,
    regressor: ShuffledTerm,
    nuisance: Vec<ShuffledTerm>,
    two_sided: bool,
}

impl<'a> DenseScreen<'a> {
    /// The columns are those of each shuffle.
    pub fn new(
        rows: &'a NarrowRows<'a>,
        regressor: Vec<Vec<f32>>,
        nuisance: impl Iterator<Item = Vec<Vec<f32>>>,
        two_sided: bool,
    ) -> Self {
        Self {
            rows,
            regressor: ShuffledTerm::new(regressor),
            nuisance: nuisance.map(ShuffledTerm::new).collect(),
            two_sided,
        }
    }

    /// Visits each row's rough strengths, and how far the kernel's own can lie from them.
    #[inline(always)]
    fn bracket(&self, rows: &[usize], mut visit: impl FnMut(u32, &Wide, &Wide)) {
        // Rounding two vectors of length 1 moves their product by at most √n/SCALE; the rest is single precision's.
        let n = self.rows.exact.matrix.subjects as f32;
        let error = 1.1 * (n.sqrt() / SCALE + n * 1e-7);
        let left_error = 2.2 * error * (self.nuisance.len() as f32).sqrt() + self.nuisance.len() as f32 * error * error;
        let mut keys = [Wide::default(); TILE];
        let mut parts = [Wide::default(); TILE];
        let mut slack = [[f32x4::splat(error); WIDTH / 4]; TILE];
        self.rows.visit(rows, |units, tile| {
            self.regressor.narrow.multiply(tile, &mut keys);
            if self.two_sided {
                keys.as_flattened_mut().iter_mut().for_each(|key| *key = key.abs());
            }
            if !self.nuisance.is_empty() {
                let mut left = [f32x4::ONE; TILE * WIDTH / 4];
                for term in &self.nuisance {
                    term.narrow.multiply(tile, &mut parts);
                    left.iter_mut().zip(parts.as_flattened()).for_each(|(left, &part)| *left -= part * part);
                }
                for ((key, slack), left) in keys.as_flattened_mut().iter_mut().zip(slack.as_flattened_mut()).zip(left) {
                    *key /= left.fast_max(f32x4::splat(LEAST_LEFT)).sqrt();
                    // Where next to nothing is left, this is larger than any key.
                    *slack = (error + left_error) / (left - 4.0 * left_error).fast_max(f32x4::splat(1e-9));
                }
            }
            for ((&unit, keys), slack) in units.iter().zip(&keys).zip(&slack) {
                visit(unit as u32, keys, slack);
            }
        });
    }
}

/// A bit for each lane whose bracket reaches its floor.
#[inline(always)]
fn reaching(strengths: &Wide, slack: &Wide, floors: &Wide) -> u64 {
    let four = |v: usize| (strengths[v] + slack[v]).simd_ge(floors[v]);
    let eight = |v: usize| i16x8::from_i32x8_saturate(bytemuck::cast([four(2 * v), four(2 * v + 1)]));
    bits_of(WIDTH / 8, eight)
}

impl Screen for DenseScreen<'_> {
    fn sample(&self, visit: &mut dyn FnMut(&Wide)) {
        let rows = self.rows.exact.matrix.rows;
        for batch in spread(rows, rows / SPACING).collect::<Vec<_>>().chunks(BATCH) {
            self.bracket(batch, |_, strengths, _| visit(strengths));
        }
    }

    fn sift(&self, floors: &[f32; WIDTH], most: usize, found: &mut Found) -> bool {
        let (floors, rows): (Wide, _) = (bytemuck::cast(*floors), self.rows.exact.matrix.rows);
        let mut total = 0;
        (0..rows).step_by(BATCH).all(|start| {
            let batch: [usize; BATCH] = from_fn(|offset| start + offset);
            self.bracket(&batch[..BATCH.min(rows - start)], |place, strengths, slack| {
                for lane in set_bits(reaching(strengths, slack, &floors)).map(|lane| lane % WIDTH) {
                    let [strength, slack] =
                        [strengths, slack].map(|values| bytemuck::cast_ref::<_, [f32; WIDTH]>(values)[lane]);
                    found[lane].push(Candidate { place, sites: 1, low: strength - slack, high: strength + slack });
                    total += 1;
                }
            });
            total <= most
        })
    }

    fn exact(&self, lane: usize, units: &[u32]) -> Vec<Hit> {
        let mut hits = Vec::with_capacity(units.len());
        self.rows.exact.visit(units.iter().map(|&unit| unit as usize), |unit, row| {
            let product = |term: &ShuffledTerm| product_in_one_lane(row, &term.columns[lane]);
            let left = self.nuisance.iter().map(product).fold(1.0, |left, part| left - part * part);
            hits.push(Hit { unit, key: product(&self.regressor) / left.max(LEAST_LEFT).sqrt(), df: 0.0 });
        });
        hits
    }
}
