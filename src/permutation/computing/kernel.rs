//! What every kernel provides.

use super::collector::{Collector, Findings, Interest};
use super::keys::Keys;
use crate::numeric::lanes::{Floats, LANES, VECTORS, each, floats};
use crate::numeric::random::Shuffle;
use wide::f32x4;

pub type Block = [Shuffle; LANES];
type Scan<'a> = dyn Fn(&Block, &mut Collector) + Send + Sync + 'a;

type Screened<'a> = dyn Fn(&[Shuffle], &Interest) -> Option<Vec<Findings<'static>>> + Send + Sync + 'a;

type Largest<'a> = dyn Fn(&[Shuffle], bool) -> Option<Vec<f32>> + Send + Sync + 'a;

pub struct Kernel<'a> {
    pub keys: Keys,
    /// Gives the collector every unit's keys for a block of shuffles.
    scan: Box<Scan<'a>>,
    /// A faster way to the same findings for up to [`crate::permutation::screens::WIDTH`] shuffles, which may give up.
    pub screen: Option<Box<Screened<'a>>>,
    /// A yet faster way to the largest strength in each of some hundred shuffles, given whether the test is two-sided.
    /// It too may give up.
    pub largest: Option<Box<Largest<'a>>>,
}

impl<'a> Kernel<'a> {
    pub fn new(keys: Keys, scan: impl Fn(&Block, &mut Collector) + Send + Sync + 'a) -> Self {
        Self { keys, scan: Box::new(scan), screen: None, largest: None }
    }

    /// Runs up to [`LANES`] shuffles through the collector.
    pub fn collect(&self, shuffles: &[Shuffle], collector: &mut Collector) {
        collector.reset(shuffles.len());
        self.scan(shuffles, collector);
    }

    /// As [`Self::collect`], with a floor for each shuffle in place of that of the collector's interest.
    pub fn collect_above(&self, shuffles: &[Shuffle], floors: &[f32], collector: &mut Collector) {
        collector.reset(shuffles.len());
        collector.set_floors(floors);
        self.scan(shuffles, collector);
    }

    fn scan(&self, shuffles: &[Shuffle], collector: &mut Collector) {
        (self.scan)(&std::array::from_fn(|lane| shuffles[lane.min(shuffles.len() - 1)].clone()), collector);
    }

    pub fn with_screen(
        self,
        screen: impl Fn(&[Shuffle], &Interest) -> Option<Vec<Findings<'static>>> + Send + Sync + 'a,
    ) -> Self {
        Self { screen: Some(Box::new(screen)), ..self }
    }
}

/// Row `i` of each shuffle's column, side by side.
pub fn side_by_side(columns: &[Vec<f64>; LANES]) -> Vec<Floats> {
    (0..columns[0].len()).map(|row| floats(|lane| columns[lane][row] as f32)).collect()
}

/// Welch's test in four lanes, from one group's sum and sum of squares of values that have mean 0 and length 1 over both
/// groups.
#[derive(Clone, Copy)]
pub struct Welch {
    sizes: [f32; 2],
    sum: f32x4,
    /// The variance of each group's mean.
    variances: [f32x4; 2],
}

impl Welch {
    /// `sizes` are of that group and the other; `lost` is 1, or 0 for the divisor n.
    #[inline(always)]
    pub fn new(sizes @ [k, m]: [f32; 2], lost: f32, sum: f32x4, squares: f32x4) -> Self {
        let variance = |squares: f32x4, size: f32| {
            ((squares - sum * sum * size.recip()) * (size * (size - lost)).recip()).fast_max(f32x4::splat(1e-16))
        };
        Self { sizes, sum, variances: [variance(squares, k), variance(1.0 - squares, m)] }
    }

    #[inline(always)]
    pub fn t(self) -> f32x4 {
        let Self { sizes: [k, m], sum, variances: [a, b] } = self;
        sum * (1.0 / k + 1.0 / m) / (a + b).sqrt()
    }

    #[inline(always)]
    pub fn df(self) -> f32x4 {
        let Self { sizes: [k, m], variances: [a, b], .. } = self;
        (a + b) * (a + b) / (a * a / (k - 1.0) + b * b / (m - 1.0))
    }
}

/// Gives the collector [`Welch`]'s test in every lane.
#[inline(always)]
pub fn visit_welch(collector: &mut Collector, unit: u32, sizes: [f32; 2], lost: f32, sums: Floats, squares: Floats) {
    let test = |v: usize| Welch::new(sizes, lost, sums[v], squares[v]);
    collector.visit(unit, each(|v| test(v).t()), || each(|v| test(v).df()));
}

/// The degrees of freedom of a kernel whose test has the same everywhere; they are never read.
#[inline(always)]
pub fn no_df() -> Floats {
    [f32x4::ZERO; VECTORS]
}
