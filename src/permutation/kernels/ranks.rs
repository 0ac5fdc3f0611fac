//! The Brunner-Munzel statistic along the walk, without ranking anything again.
//!
//! A placement is a subject's overall midrank R less its midrank W within its own group, so a group's squared
//! placements sum to ΣR² − 2ΣRW + ΣW². Here 2ΣRW = ΣR + ΣΣ max(Rᵢ, Rⱼ) over the group, and ΣW² is fixed by the group's
//! size and ties. Adding a subject changes each of these by one pass over the group.
//!
//! The screen needs less: by the triangle inequality, the placements spread at least as far as the R do less the W.

use super::Scope;
use crate::numeric::lanes::{Integers, LANES, VECTORS, each, integers, set_bits};
use crate::numeric::{linear::Basis, random::Shuffle};
use crate::permutation::computing::collector::Hit;
use crate::permutation::computing::kernel::Kernel;
use crate::permutation::computing::keys::Keys;
use crate::permutation::computing::walk::{Leg, NO_PATTERN, SLOTS};
use crate::permutation::screens;
use crate::permutation::screens::groups::{Groups, Variance, Variances};
use crate::study::Patterns;
use crate::voxelwise::{Levels, from_placements};
use wide::i32x4;

type Lanes = [f64; LANES];

/// Sums over the lesioned group. All are multiples of ¼ far below 2⁵⁰, so they are exact.
#[derive(Clone, Copy)]
struct RankSums {
    ranks: Lanes,
    /// The lesioned and the spared each have ΣR² − ΣR − ΣΣ max − Σ(t³ − t)/12, t being the sizes of the group's ties.
    squares: [Lanes; 2],
}

/// One subject in every shuffle.
struct SubjectInLanes {
    rank: Lanes,
    /// Σ max(R, Rⱼ) over all subjects, and the number that share its score.
    maxima: Lanes,
    tied: Lanes,
}

/// Over the group: Σ max(R, Rⱼ) of doubled ranks, and the number of ties with `own`.
#[inline(always)]
fn against_group(own: &Integers, group: &[u64], doubled: &[Integers], any_ties: bool) -> [[i32; LANES]; 2] {
    let (mut maxima, mut ties) = ([i32x4::ZERO; VECTORS], [i32x4::ZERO; VECTORS]);
    for (doubled, &word) in doubled.chunks(64).zip(group) {
        for bit in set_bits(word) {
            maxima = each(|v| maxima[v] + own[v].max(doubled[bit][v]));
        }
        for bit in set_bits(if any_ties { word } else { 0 }) {
            ties = each(|v| ties[v] - own[v].simd_eq(doubled[bit][v]));
        }
    }
    bytemuck::cast([maxima, ties])
}

/// A sample that overrates the keys sets its floors too high, and the pass must be run again.
const CAUTION: f64 = 1.05;

/// The length of the untied ranks of `size` subjects, less their mean. Ties only shorten it.
fn length_of_ranks(size: f64) -> f64 {
    (size * (size * size - 1.0) / 12.0).sqrt()
}

/// With ranks scaled from `length` to 1, a group whose squared deviations sum to D adds at least (√D − w)²·k/(k − 1) to
/// the variance, w being the length of its own ranks W. That is convex in D, so its tangent at the expected D lies lower.
fn least_variance(k: usize, n: usize, length: f64) -> Variance {
    let mut variance = Variance::default();
    for (group, size) in [k, n - k].map(|size| size.max(2) as f64).into_iter().enumerate() {
        let expected = ((size - 1.0) / (n as f64 - 1.0)).sqrt();
        let own = (length_of_ranks(size) / length).min(expected);
        variance.slopes[group] = size / (size - 1.0) * (1.0 - own / expected);
        variance.constant -= size / (size - 1.0) * own * (expected - own);
    }
    variance
}

pub fn brunner_munzel<'a>(scope: Scope, patterns: &'a Patterns, ranks: &'a [f64], sign: f64) -> Kernel<'a> {
    let n = ranks.len();
    let mut turned: Vec<f64> = ranks.iter().map(|rank| sign * rank).collect();
    let length = Basis::intercept(n).unit_residual(&mut turned);
    // Ties shorten the W about as much as the R.
    let typical = |k: usize| {
        let Variance { slopes, constant } = least_variance(k, n, length_of_ranks(n as f64));
        Variance { slopes: slopes.map(|slope| CAUTION * slope), constant: CAUTION * constant }
    };
    let least = (0..=n).map(|k| least_variance(k, n, length)).collect();
    let variances = Variances::Bounded { least, typical: (0..=n).map(typical).collect() };
    let legs = scope.legs();
    let groups = Groups::new(&legs, patterns, scope.sites_per_unit, variances);
    let kernel = plain(legs, patterns, ranks, sign);
    let Some(groups) = groups else { return kernel };
    kernel.with_screen(move |shuffles, interest| {
        let exact = |lane: usize, chosen: &[u32]| {
            let levels = Levels::new(&shuffles[lane].apply(ranks));
            let mut bench = levels.bench();
            let hit = |&unit: &u32| {
                let (stat, df, _) = levels.test_group(patterns.members(unit as usize), &mut bench);
                Hit { unit, key: (sign * stat) as f32, df: df as f32 }
            };
            chosen.iter().map(hit).collect()
        };
        let columns: Vec<_> = shuffles.iter().map(|shuffle: &Shuffle| shuffle.apply(&turned)).collect();
        screens::run(&groups.screen(&columns, interest.two_sided, &exact), interest, shuffles.len())
    })
}

fn plain<'a>(legs: Vec<Leg>, patterns: &'a Patterns, ranks: &'a [f64], sign: f64) -> Kernel<'a> {
    let n = ranks.len();
    let over_all = |term: fn(f64, f64) -> f64| {
        ranks.iter().map(|&own| ranks.iter().map(|&other| term(own, other)).sum()).collect::<Vec<f64>>()
    };
    let (maxima, tied) = (over_all(f64::max), over_all(|own, other| f64::from(own == other)));
    let any_ties = tied.iter().any(|&tied| tied > 1.0);
    let all_spared = (0..n).map(|i| ranks[i] * (ranks[i] - 1.0) - maxima[i]).sum::<f64>()
        - tied.iter().map(|t| t * t - 1.0).sum::<f64>() / 12.0;
    Kernel::new(Keys::ROUNDED, move |block, collector| {
        let [rank, maxima, tied] =
            [ranks, &maxima, &tied].map(|values| block.each_ref().map(|shuffle| shuffle.apply(values)));
        let across = |columns: &[Vec<f64>; LANES], i: usize| columns.each_ref().map(|column| column[i]);
        let subjects: Vec<_> = (0..n)
            .map(|i| SubjectInLanes { rank: across(&rank, i), maxima: across(&maxima, i), tied: across(&tied, i) })
            .collect();
        let doubled: Vec<_> =
            subjects.iter().map(|subject| integers(|lane| (2.0 * subject.rank[lane]) as i32)).collect();
        let mut slots = vec![RankSums { ranks: [0.0; LANES], squares: [[0.0; LANES], [all_spared; LANES]] }; SLOTS];
        let words = patterns.words();
        let mut groups = vec![0_u64; SLOTS * words];
        for step in legs.iter().flat_map(|leg| &leg.steps) {
            let (from, to, i, removes) =
                (step.from as usize, step.to as usize, step.change as usize / 2, step.change % 2 == 1);
            if from != to {
                groups.copy_within(from * words..(from + 1) * words, to * words);
                slots.copy_within(from..=from, to);
            }
            let (group, sums, subject) = (&mut groups[to * words..][..words], &mut slots[to], &subjects[i]);
            group[i / 64] &= !(1 << (i % 64));
            let [twice_maxima, ties] = against_group(&doubled[i], group, &doubled, any_ties);
            group[i / 64] |= u64::from(!removes) << (i % 64);
            let direction = if removes { -1.0 } else { 1.0 };
            for lane in 0..LANES {
                let (rank, t, twice_maxima) =
                    (subject.rank[lane], f64::from(ties[lane]), f64::from(twice_maxima[lane]));
                let spared_t = subject.tied[lane] - t;
                sums.ranks[lane] += direction * rank;
                sums.squares[0][lane] += direction * (rank * (rank - 2.0) - twice_maxima - 0.25 * t * (t + 1.0));
                sums.squares[1][lane] += direction
                    * (2.0 * subject.maxima[lane] - twice_maxima - rank * rank + 0.25 * spared_t * (spared_t - 1.0));
            }
            if step.pattern == NO_PATTERN {
                continue;
            }
            let k = f64::from(patterns.counts[step.pattern as usize]);
            let sizes = [k, n as f64 - k];
            let untied = [0, 1].map(|group| sizes[group] * (sizes[group] + 1.0) * (2.0 * sizes[group] + 1.0) / 6.0);
            let (mut keys, mut df) = ([0.0_f32; LANES], [0.0_f32; LANES]);
            for lane in 0..LANES {
                let squares = [sums.squares[0][lane] + untied[0], sums.squares[1][lane] + untied[1]];
                let test = from_placements(sizes, sums.ranks[lane] - k * (k + 1.0) / 2.0, squares);
                (keys[lane], df[lane]) = ((sign * test.0) as f32, test.1 as f32);
            }
            collector.visit(step.pattern, bytemuck::cast(keys), || bytemuck::cast(df));
        }
    })
}
