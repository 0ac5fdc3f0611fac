//! The null distribution of the largest TFCE value, exact only in its upper tail.
//!
//! A threshold and the small p-values depend only on the k largest values of the shuffles. For any other shuffle, an
//! upper bound that lies below those k will do: it can only make a large p-value larger. Each shuffle's value goes
//! through up to three stages, each smaller than the last and dearer to find:
//!
//! 1. No cluster at height h has more than N(h) voxels, the number of its sign that reach h. So ∫ N(h)ᴱ·hᴴ dh bounds
//!    every voxel's TFCE value. This needs only a histogram.
//! 2. The clusters of the strongest few voxels are followed down to a *floor*, and the bound by counts serves below it.
//! 3. All clusters are followed, which gives the exact value.
//!
//! In each round, some of the k largest that are not yet exact go on to their next stage. With k = 2, say:
//!
//! ```text
//! shuffle   stage 1   stage 2   stage 3
//!    A        130       108       100
//!    B        120        85        80
//!    C         90        76               below the second exact value, so it stays a bound
//!    D         70                         likewise
//! ```
//!
//! The rounds do not depend on the number of threads, so neither do the bounds that are left.

use super::computing::collector::{Collector, Hit, Interest};
use super::computing::counts::{BINS, SiteCounts, end_of};
use super::computing::kernel::Kernel;
use super::spatial::summit::Summit;
use super::{Measure, Permuter};
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::numeric::order::ascending;
use crate::numeric::random::Shuffle;
use crate::numeric::try_map_indices;
use crate::progress::Progress;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The share of the voxels that lie above a shuffle's floor.
const SHARE_ABOVE_FLOOR: f64 = 0.03;
/// A bound is raised by this factor, as its sums round differently from those of the exact value.
const FOR_ROUNDING: f64 = 1.0 + 1e-9;
/// The kernel takes as long over a few shuffles as over [`LANES`], so a round tightens at least this many bounds.
const FEWEST_TIGHTENED: usize = 2 * LANES;
/// With more of the shuffles exact than this, bounds save no time.
const LARGEST_EXACT_SHARE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The bound by counts, with the last bin below the floor and the part of the bound that comes from those bins.
    Counted {
        under_floor: usize,
        below: f64,
    },
    Tightened,
    Exact,
}

#[derive(Clone, Copy)]
struct Known {
    value: f64,
    stage: Stage,
}

/// Reports the work of all three stages as a share of the shuffles. How much there will be is an estimate.
struct Meter<'a> {
    progress: &'a dyn Progress,
    shuffles: usize,
    expected: usize,
    done: AtomicUsize,
}

impl<'a> Meter<'a> {
    /// What each stage costs for one shuffle.
    const COUNTING: usize = 1;
    const TIGHTENING: usize = 2;
    const FLOODING: usize = 20;

    fn new(shuffles: usize, exact: usize, progress: &'a dyn Progress) -> Self {
        let tightened = shuffles.min(6 * exact);
        let expected = Self::COUNTING * shuffles + Self::TIGHTENING * tightened + Self::FLOODING * exact * 3 / 2;
        Self { progress, shuffles, expected, done: AtomicUsize::new(0) }
    }

    fn add(&self, cost: usize) -> Result<()> {
        let steps =
            |work: usize| (work.min(self.expected) as u64 * self.shuffles as u64 / self.expected as u64) as usize;
        let before = self.done.fetch_add(cost, Relaxed);
        self.progress.step(steps(before + cost) - steps(before))
    }
}

struct Bounder<'a> {
    permuter: &'a Permuter<'a>,
    kernel: &'a Kernel<'a>,
    summit: &'a Summit,
    /// ∫ hᴴ dh up to the end of each bin but the last.
    levels: Vec<f64>,
    meter: Meter<'a>,
}

impl Bounder<'_> {
    fn to_heights(&self) -> impl Fn(&mut Vec<f64>) {
        |values| self.permuter.to_heights(self.kernel.keys, values)
    }

    fn shuffles(&self, numbers: &[u32]) -> Vec<Shuffle> {
        numbers.iter().map(|&number| self.permuter.shuffles.get(number as usize)).collect()
    }

    /// ∫ N(h)ᴱ·hᴴ dh over the first `bins` bins, for the sign at which it is larger.
    fn bound_by_counts(&self, reaching: &[Vec<u32>; 2], bins: usize) -> f64 {
        let width = |bin: usize| self.levels[bin] - if bin > 0 { self.levels[bin - 1] } else { 0.0 };
        let of_sign = |reaching: &Vec<u32>| {
            let occupied = (0..bins).take_while(|&bin| reaching[bin] > 0);
            occupied.map(|bin| self.summit.rate(reaching[bin]) * width(bin)).sum::<f64>()
        };
        of_sign(&reaching[0]).max(of_sign(&reaching[1]))
    }

    fn count(&self, numbers: &[u32]) -> Result<Vec<Known>> {
        let mut collector = Collector::new(self.permuter.interest_in_nothing());
        collector.counts = Some(SiteCounts::new());
        self.kernel.collect(&self.shuffles(numbers), &mut collector);
        let counts = collector.counts.expect("they were just set");
        let wanted = (SHARE_ABOVE_FLOOR * self.permuter.model.space.len() as f64) as u32;
        let of_lane = |lane: usize| {
            let reaching = counts.reaching(lane);
            let above = |bin: usize| reaching[0][bin + 1] + reaching[1][bin + 1];
            let under_floor = (0..BINS - 1).find(|&bin| above(bin) <= wanted).unwrap_or(BINS - 2);
            let is_bounded = above(BINS - 2) == 0;
            let value =
                if is_bounded { FOR_ROUNDING * self.bound_by_counts(&reaching, BINS - 1) } else { f64::INFINITY };
            Known {
                value,
                stage: Stage::Counted { under_floor, below: self.bound_by_counts(&reaching, under_floor + 1) },
            }
        };
        self.meter.add(Meter::COUNTING * numbers.len())?;
        Ok((0..numbers.len()).map(of_lane).collect())
    }

    /// Takes each of up to [`LANES`] shuffles to its next stage.
    fn refine(&self, numbers: &[u32], known: &[Known]) -> Result<Vec<Known>> {
        let floor_of = |&number: &u32| match known[number as usize].stage {
            Stage::Counted { under_floor, .. } => end_of(under_floor),
            Stage::Tightened | Stage::Exact => 0.0,
        };
        let floors: Vec<f32> = numbers.iter().map(floor_of).collect();
        let mut collector = Collector::new(Interest { floor: 0.0, ..self.permuter.interest_in_nothing() });
        self.kernel.collect_above(&self.shuffles(numbers), &floors, &mut collector);
        let of_lane = |(lane, &number): (usize, &u32)| {
            let hits = collector.findings(lane).hits;
            let Stage::Counted { under_floor, below } = known[number as usize].stage else {
                self.meter.add(Meter::FLOODING)?;
                return Ok(Known { value: self.summit.of(&hits, &self.to_heights()), stage: Stage::Exact });
            };
            let cells_of = |hit: &Hit| self.permuter.cells_of(hit.unit).iter().copied().zip(std::iter::repeat(hit.key));
            let above = self.summit.above(hits.iter().flat_map(cells_of), &self.to_heights(), self.levels[under_floor]);
            self.meter.add(Meter::TIGHTENING)?;
            Ok(Known { value: FOR_ROUNDING * (above + below), stage: Stage::Tightened })
        };
        numbers.iter().enumerate().map(of_lane).collect()
    }
}

/// Does `work` on blocks of at most [`LANES`] of the shuffles, with as many blocks for each thread.
fn in_blocks(numbers: &[u32], work: &(dyn Fn(&[u32]) -> Result<Vec<Known>> + Sync)) -> Result<Vec<Known>> {
    let blocks = numbers.len().div_ceil(LANES).next_multiple_of(rayon::current_num_threads()).min(numbers.len());
    let start = |block: usize| (block as u64 * numbers.len() as u64 / blocks as u64) as usize;
    Ok(try_map_indices(blocks, |block| work(&numbers[start(block)..start(block + 1)]))?.concat())
}

/// The shuffles that the next round refines. There are none once the `exact` largest values are exact.
fn next_round(known: &[Known], exact: usize) -> Vec<u32> {
    let falling = ascending(&known.iter().map(|known| -known.value).collect::<Vec<_>>());
    let stage = |number: &u32| known[*number as usize].stage;
    let is_counted = |number: &u32| matches!(stage(number), Stage::Counted { .. });
    // The cheap stage goes first, so that the dear one has many shuffles to share among the threads.
    match falling[..exact].iter().filter(|number| is_counted(number)).count() {
        0 => falling[..exact].iter().copied().filter(|number| stage(number) == Stage::Tightened).collect(),
        among_largest => falling.iter().copied().filter(is_counted).take(among_largest.max(FEWEST_TIGHTENED)).collect(),
    }
}

impl Permuter<'_> {
    /// If some shuffles get only a bound on this measure, the p-value up to which they make no difference.
    ///
    /// Bounds pay only for the largest value in a lesion study. Several scores that share their shuffles are compared
    /// by the rank of every shuffle, so they need all the values.
    pub fn exact_up_to(&self, measure: Measure) -> Option<f64> {
        let Measure::Tfce { v: 1, exact_up_to, .. } = measure else { return None };
        let is_suitable = self.model.lesions.is_some() && self.model.shared.is_none();
        (is_suitable && exact_up_to <= LARGEST_EXACT_SHARE).then_some(exact_up_to)
    }

    /// Each shuffle's largest TFCE value, or an upper bound on it that leaves p-values up to `exact_up_to` as they are.
    pub(super) fn bounded_tfce(
        &self,
        kernel: &Kernel,
        measure: Measure,
        exact_up_to: f64,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>> {
        let Measure::Tfce { enhancement, .. } = measure else { unreachable!("only TFCE is bounded") };
        let shuffles = self.shuffles.len;
        let exact = ((exact_up_to * (shuffles + 1) as f64) as usize + 1).min(shuffles);
        let level =
            |bin: usize| enhancement.integral(self.height(kernel.keys.highest_stat(end_of(bin))).unwrap_or(0.0));
        let bounder = Bounder {
            permuter: self,
            kernel,
            summit: self.summit(measure),
            levels: (0..BINS - 1).map(level).collect(),
            meter: Meter::new(shuffles, exact, progress),
        };
        let mut known = in_blocks(&(0..shuffles as u32).collect::<Vec<_>>(), &|block| bounder.count(block))?;
        while let numbers = next_round(&known, exact)
            && !numbers.is_empty()
        {
            let refined = in_blocks(&numbers, &|block| bounder.refine(block, &known))?;
            numbers.iter().zip(refined).for_each(|(&number, refined)| known[number as usize] = refined);
        }
        Ok(known.into_iter().map(|known| known.value).collect())
    }
}
