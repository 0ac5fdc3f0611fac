//! Independent hypothesis weighting (Ignatiadis et al. 2016; Ignatiadis and Huber 2021).
//!
//! Tests are binned by standard error. Each fold's weights are learnt from the other folds by a linear programme, so
//! no p-value weights itself. Folds must be independent, so on images they are made of large blocks.

use super::ihw_programme::{BinnedTest, Goal, OtherFolds};
use crate::correction::context::{SPLINE_DF, STANDARD_ERROR};
use crate::correction::method::{Guarantee, Method, question};
use crate::correction::{Context, Decision, Setting, bh_adjusted};
use crate::error::{Result, refusal};
use crate::numeric::order::{ascending, distinct};
use crate::numeric::random::{Random, stream};
use crate::numeric::{PValues, extent, gather, try_map_indices};
use crate::progress::Progress;
use crate::volume::Space;
use serde::Deserialize;

const FOLDS: usize = 5;

pub const METHOD: Method = Method {
    name: "ihw",
    title: "IHW",
    question: question::POWER,
    sentence: "Learns from other parts of the brain how much weight voxels with a given standard error deserve.",
    citation: &["ignatiadis2021"],
    settings: &[
        Setting::choice("folds", "Folds", &["blocks", "random"]),
        Setting::choice("adaptive", "Estimate the null share", &["false", "true"]),
        Setting { default: "null", label: "Spline degrees of freedom (not used: IHW bins)", ..SPLINE_DF },
        STANDARD_ERROR,
    ],
    guarantee: |correction| match correction.parse::<Settings>().folds {
        IhwFolds::Random => (
            Guarantee::Exploratory,
            "Random folds are not independent on smooth images, so p-values help to set their own weights.",
        ),
        IhwFolds::Blocks => {
            (Guarantee::Proved, "It assumes valid p-values, and that distant blocks of the image are independent.")
        }
    },
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    folds: IhwFolds,
    adaptive: bool,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum IhwFolds {
    Blocks,
    Random,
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
fn deal(tests: &[BinnedTest], blocks: usize, random: &mut Random) -> Vec<usize> {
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
fn best_roughness(tests: &[BinnedTest], folds: &[usize], goal: Goal) -> f64 {
    let trainings: Vec<_> =
        (0..FOLDS).map(|fold| OtherFolds::new(tests, goal.bins, |test| folds[test.block] == fold)).collect();
    let found = |roughness: f64| {
        let weights = trainings.iter().map(|training| training.weights(roughness, goal)).collect::<Option<Vec<_>>>()?;
        let ratios = tests.iter().map(|test| ratio(test.p, weights[folds[test.block]][test.bin]));
        let small: Vec<f64> = ratios.map(|ratio| if ratio <= goal.level.get() { ratio } else { 1.0 }).collect();
        Some(bh_adjusted(&small).into_iter().filter(|&adjusted| goal.level.admits(adjusted)).count())
    };
    let bins = goal.bins as f64;
    [0.0, 1.0, bins / 8.0, bins / 4.0, bins / 2.0, bins, f64::INFINITY]
        .into_iter()
        .rev()
        .max_by_key(|&roughness| found(roughness))
        .unwrap_or(0.0)
}

/// Each site's block: a box of the image, or for random folds the site alone.
fn blocks(space: &Space, folds: IhwFolds) -> Vec<u32> {
    if folds == IhwFolds::Random {
        return (0..space.len() as u32).collect();
    }
    let per_axis = [1, 10, 5, 4][space.axes().len()];
    let frame = space.frame();
    let spans = space.extent();
    let block = |&cell: &u32| {
        let place = frame.grid.coordinates(cell as usize);
        (0..3).fold(0, |code, axis| code * per_axis + place[axis].saturating_sub(1) * per_axis / spans[axis]) as f64
    };
    distinct(&frame.cells.iter().map(block).collect::<Vec<_>>()).1
}

/// Each site's bin, by the rank of its standard error. Ties are broken at random.
fn bins_by_rank(standard_errors: &[f64], count: usize, random: &mut Random) -> Vec<usize> {
    let m = standard_errors.len();
    let shuffled = random.order(m);
    let order = gather(&shuffled, &ascending(&gather(standard_errors, &shuffled)));
    let mut bins = vec![0; m];
    for (site, rank) in order.into_iter().zip(1_u64..) {
        bins[site as usize] = (rank * count as u64).div_ceil(m as u64) as usize - 1;
    }
    bins
}

/// Each site's weight, learnt from the other folds. `None` if the solver fails.
fn cross_weights(
    sites: &[BinnedTest],
    p: &PValues,
    goal: Goal,
    adaptive: bool,
    seed: u64,
    progress: &dyn Progress,
) -> Result<Option<Vec<f64>>> {
    let random = |index: usize| Random::new(seed, stream::FOLDS, index as u64);
    let blocks = sites.iter().map(|test| test.block + 1).max().unwrap_or(0);
    let tests = gather(sites, &ascending(p));
    let folds = deal(&tests, blocks, &mut random(1));
    let weights_of = |fold: usize| {
        let (held_out, others): (Vec<BinnedTest>, Vec<BinnedTest>) =
            tests.iter().partition(|test| folds[test.block] == fold);
        let roughness = best_roughness(&others, &deal(&others, blocks, &mut random(2 + fold)), goal);
        let weights = OtherFolds::new(&tests, goal.bins, |test| folds[test.block] == fold).weights(roughness, goal)?;
        let weighted: Vec<_> = held_out.iter().map(|test| (test.p, weights[test.bin])).collect();
        let divisor = if adaptive { null_share(&weighted) } else { 1.0 };
        Some(weights.iter().map(|weight| weight / divisor).collect::<Vec<_>>())
    };
    let by_fold = try_map_indices(FOLDS, |fold| progress.check().map(|()| weights_of(fold)))?;
    let Some(by_fold) = by_fold.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
    Ok(Some(sites.iter().map(|test| by_fold[folds[test.block]][test.bin]).collect()))
}

fn apply(context: &Context) -> Result<Decision> {
    let Settings { folds, adaptive } = context.settings.parse();
    let p = &context.evidence.p;
    let standard_errors = context.standard_errors()?;
    let goal = Goal { bins: (p.len() / 1500).clamp(1, 40), level: context.level(), familywise: false };
    let (low, high) = extent(standard_errors.iter().copied());
    if goal.bins == 1 || low == high {
        let cause = if low == high { "The standard error is constant" } else { "There are fewer than 3,000 tests" };
        return Ok(context.plain_bh(&format!("{cause}, which leaves only one bin")).weights(vec![1.0; p.len()]));
    }
    let bins = bins_by_rank(standard_errors, goal.bins, &mut Random::new(context.seed, stream::FOLDS, 0));
    let blocks = blocks(context.space, folds);
    let sites: Vec<BinnedTest> =
        (0..p.len()).map(|site| BinnedTest { p: p[site], bin: bins[site], block: blocks[site] as usize }).collect();
    let weights = cross_weights(&sites, p, goal, adaptive, context.seed, context.progress)?
        .ok_or_else(|| refusal!("Its linear programme could not be solved for these p-values. Use wabh or bh."))?;
    let ratios: Vec<f64> = p.iter().zip(&weights).map(|(&p, &weight)| ratio(p, weight)).collect();
    Ok(Decision::by_adjusted_p(bh_adjusted(&ratios), goal.level).weights(weights).detail(
        "bins",
        "Bins",
        goal.bins as f64,
    ))
}
