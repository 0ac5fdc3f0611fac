//! Independent hypothesis weighting (Ignatiadis et al. 2016; Ignatiadis and Huber 2021).
//!
//! Tests are binned by standard error. Each fold's weights are learnt from the other folds by a linear programme, so
//! no p-value weights itself. Folds must be independent, so on images they are made of large blocks.

use super::context::STANDARD_ERROR;
use super::decision::within;
use super::method::{DEFAULTS, Guarantee, Method, question};
use super::{Context, Decision, Setting, bh_adjusted};
use crate::error::{Result, refusal};
use crate::numeric::order::{ascending, distinct};
use crate::numeric::random::{Random, stream};
use crate::numeric::{extent, gather, try_map_indices};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

const FOLDS: usize = 5;

pub const METHOD: Method = Method {
    name: "ihw",
    title: "IHW",
    question: question::POWER,
    sentence: "Learns from other parts of the brain how much weight voxels with a given standard error deserve.",
    citation: "Ignatiadis and Huber (2021)",
    settings: &[
        Setting::choice("folds", "Folds", &["blocks", "random"]),
        Setting::choice("adaptive", "Estimate the null share", &["false", "true"]),
        Setting {
            default: "null",
            label: "Spline degrees of freedom (not used: IHW bins)",
            ..super::context::SPLINE_DF
        },
        STANDARD_ERROR,
    ],
    guarantee: |settings| match settings.is("folds", "random") {
        true => (
            Guarantee::Exploratory,
            "Random folds are not independent on smooth images, so p-values help to set their own weights.",
        ),
        false => {
            (Guarantee::Proved, "It assumes valid p-values, and that distant blocks of the image are independent.")
        }
    },
    apply,
    ..DEFAULTS
};

#[derive(Clone, Copy)]
pub struct Test {
    pub p: f64,
    pub bin: usize,
    /// Tests of one block share a fold.
    pub block: usize,
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub bins: usize,
    pub level: f64,
    /// Bound the expected number of false findings, not their share.
    pub familywise: bool,
}

/// The corners of the least concave majorant of the empirical distribution of ascending p-values.
fn majorant(p: &[f64]) -> Vec<(f64, f64)> {
    let (zeros, n) = (p.partition_point(|&p| p <= 1e-20), p.len().max(1) as f64);
    let mut hull = vec![(0.0, zeros as f64 / n)];
    for (x, y) in p.iter().enumerate().skip(zeros).map(|(i, &p)| (p, (i + 1) as f64 / n)).chain([(1.0, 1.0)]) {
        while let [.., (x0, y0), (x1, y1)] = hull[..]
            && (y1 - y0) * (x - x1) <= (y - y1) * (x1 - x0)
        {
            hull.pop();
        }
        hull.push((x, y));
    }
    hull
}

/// What the other folds say of each bin, and the fold's own size in it.
pub struct Training {
    hulls: Vec<Vec<(f64, f64)>>,
    sizes: Vec<f64>,
}

impl Training {
    /// `tests` ascend in p.
    pub fn new(tests: &[Test], bins: usize, in_fold: impl Fn(&Test) -> bool) -> Self {
        let (mut others, mut sizes) = (vec![Vec::new(); bins], vec![0.0; bins]);
        tests
            .iter()
            .for_each(|test| if in_fold(test) { sizes[test.bin] += 1.0 } else { others[test.bin].push(test.p) });
        Self { hulls: others.iter().map(|p| majorant(p)).collect(), sizes }
    }

    /// Each bin's weight, with total variation at most `roughness`. `None` if the solver fails.
    pub fn weights(&self, roughness: f64, Goal { bins, level, familywise }: Goal) -> Option<Vec<f64>> {
        let total: f64 = self.sizes.iter().sum();
        if roughness == 0.0 || total == 0.0 {
            return Some(vec![1.0; bins]);
        }
        // Shares are multiplied by this, which lifts them well above the solver's tolerance.
        let scale = if familywise { total * 1e3 } else { total };
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let thresholds: Vec<_> = (0..bins).map(|_| problem.add_var(0.0, (0.0, f64::INFINITY))).collect();
        let shares: Vec<f64> = self.sizes.iter().map(|size| size / total).collect();
        let (mut budget, mut allowance) =
            (thresholds.iter().copied().zip(shares.iter().copied()).collect::<Vec<_>>(), 0.0);
        for (bin, hull) in self.hulls.iter().enumerate() {
            // One variable for the height climbed on each segment; concavity fills them in order.
            let mut width = vec![(thresholds[bin], -1.0)];
            for (rise, run) in hull
                .windows(2)
                .map(|ends| (ends[1].1 - ends[0].1, ends[1].0 - ends[0].0))
                .filter(|&(rise, _)| rise > 0.0)
            {
                let climb = problem.add_var(shares[bin], (0.0, rise * scale));
                width.push((climb, (run / rise).max(1e-9)));
                budget.extend((!familywise).then_some((climb, -level * shares[bin])));
            }
            problem.add_constraint(&width, ComparisonOp::Le, 0.0);
            allowance += level * shares[bin] * hull[0].1 * scale;
        }
        problem.add_constraint(&budget, ComparisonOp::Le, if familywise { level * scale / total } else { allowance });
        if roughness.is_finite() {
            let mut variation: Vec<_> =
                thresholds.iter().zip(&shares).map(|(&threshold, share)| (threshold, -roughness * share)).collect();
            for pair in thresholds.windows(2) {
                let gap = problem.add_var(0.0, (0.0, f64::INFINITY));
                [1.0, -1.0].into_iter().for_each(|side| {
                    problem.add_constraint([(pair[0], side), (pair[1], -side), (gap, -1.0)], ComparisonOp::Le, 0.0)
                });
                variation.push((gap, 1.0));
            }
            problem.add_constraint(&variation, ComparisonOp::Le, 0.0);
        }
        let solution = problem.solve().ok()?.into_solution().ok()?;
        let values: Vec<f64> = thresholds.iter().map(|&threshold| solution.var_value(threshold).max(0.0)).collect();
        let average = crate::numeric::linear::dot(&values, &shares);
        Some(values.iter().map(|value| if average > 1e-12 { value / average } else { 1.0 }).collect())
    }
}

/// What a fold's weights are divided by to allow for its share of nulls. `tests` gives each p and weight.
pub fn null_share(tests: &[(f64, f64)]) -> f64 {
    let large: f64 = tests.iter().filter(|(p, _)| *p > 0.5).map(|(_, weight)| weight).sum();
    (extent(tests.iter().map(|(_, weight)| *weight)).1 + large) / (0.5 * tests.len() as f64)
}

fn ratio(p: f64, weight: f64) -> f64 {
    if p == 0.0 { 0.0 } else { (p / weight).min(1.0) }
}

/// Each block's fold. The blocks that hold `tests` are dealt out in random order.
fn deal(tests: &[Test], blocks: usize, random: &mut Random) -> Vec<usize> {
    let (mut present, mut folds) = (vec![false; blocks], vec![0; blocks]);
    tests.iter().for_each(|test| present[test.block] = true);
    random
        .order(blocks)
        .into_iter()
        .filter(|&block| present[block as usize])
        .enumerate()
        .for_each(|(turn, block)| folds[block as usize] = turn % FOLDS);
    folds
}

/// The bound on the weights' variation that finds the most among `tests`, by cross-weighting within them.
fn best_roughness(tests: &[Test], folds: &[usize], goal: Goal) -> f64 {
    let trainings: Vec<_> =
        (0..FOLDS).map(|fold| Training::new(tests, goal.bins, |test| folds[test.block] == fold)).collect();
    let found = |roughness: f64| {
        let weights = trainings.iter().map(|training| training.weights(roughness, goal)).collect::<Option<Vec<_>>>()?;
        let ratios = tests.iter().map(|test| ratio(test.p, weights[folds[test.block]][test.bin]));
        let small: Vec<f64> = ratios.map(|ratio| if ratio <= goal.level { ratio } else { 1.0 }).collect();
        Some(bh_adjusted(&small).into_iter().filter(|&adjusted| within(adjusted, goal.level)).count())
    };
    let bins = goal.bins as f64;
    [0.0, 1.0, bins / 8.0, bins / 4.0, bins / 2.0, bins, f64::INFINITY]
        .into_iter()
        .rev()
        .max_by_key(|&roughness| found(roughness))
        .unwrap_or(0.0)
}

fn blocks(context: &Context) -> Vec<u32> {
    let (space, per_axis) = (context.space, [1, 10, 5, 4][context.space.axes().len()]);
    if context.settings.is("folds", "random") {
        return (0..space.len() as u32).collect();
    }
    let (frame, spans) = (space.frame(), space.extent());
    let block = |&cell: &u32| {
        let place = frame.grid.coordinates(cell as usize);
        (0..3).fold(0, |code, axis| code * per_axis + place[axis].saturating_sub(1) * per_axis / spans[axis]) as f64
    };
    distinct(&frame.cells.iter().map(block).collect::<Vec<_>>()).1
}

fn apply(context: &Context) -> Result<Decision> {
    let (p, errors, m) = (&context.evidence.p, context.standard_errors()?, context.space.len());
    let goal = Goal { bins: (m / 1500).clamp(1, 40), level: context.level(), familywise: false };
    let (low, high) = extent(errors.iter().copied());
    if goal.bins == 1 || low == high {
        let cause = if low == high { "The standard error is constant" } else { "There are fewer than 3,000 tests" };
        return Ok(context.plain_bh(&format!("{cause}, which leaves only one bin")).weights(vec![1.0; m]));
    }
    let random = |index: usize| Random::new(context.seed, stream::FOLDS, index as u64);
    let (shuffled, blocks, mut bins) = (random(0).order(m), blocks(context), vec![0; m]);
    for (rank, site) in gather(&shuffled, &ascending(&gather(errors, &shuffled))).into_iter().enumerate() {
        bins[site as usize] = ((rank as u64 + 1) * goal.bins as u64).div_ceil(m as u64) as usize - 1;
    }
    let (order, block_count) = (ascending(p), blocks.iter().max().map_or(0, |&last| last as usize + 1));
    let tests: Vec<_> = order
        .iter()
        .map(|&site| site as usize)
        .map(|site| Test { p: p[site], bin: bins[site], block: blocks[site] as usize })
        .collect();
    let folds = deal(&tests, block_count, &mut random(1));
    let weights_of = |fold: usize| {
        context.progress.check()?;
        let (own, others): (Vec<Test>, Vec<Test>) = tests.iter().partition(|test| folds[test.block] == fold);
        let roughness = best_roughness(&others, &deal(&others, block_count, &mut random(2 + fold)), goal);
        let weights = Training::new(&tests, goal.bins, |test| folds[test.block] == fold).weights(roughness, goal);
        let weights = weights
            .ok_or_else(|| refusal!("Its linear programme could not be solved for these p-values. Use wabh or bh."))?;
        let share = || null_share(&own.iter().map(|test| (test.p, weights[test.bin])).collect::<Vec<_>>());
        let divisor = if context.settings.is("adaptive", "true") { share() } else { 1.0 };
        Ok(weights.iter().map(|weight| weight / divisor).collect::<Vec<_>>())
    };
    let by_fold = try_map_indices(FOLDS, weights_of)?;
    let weights: Vec<f64> = (0..m).map(|site| by_fold[folds[blocks[site] as usize]][bins[site]]).collect();
    let ratios: Vec<f64> = p.iter().zip(&weights).map(|(&p, &weight)| ratio(p, weight)).collect();
    Ok(Decision::by_adjusted_p(bh_adjusted(&ratios), goal.level).weights(weights).detail(
        "bins",
        "Bins",
        goal.bins as f64,
    ))
}
