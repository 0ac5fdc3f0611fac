//! Kernels whose statistic is a function of sums over the lesioned subjects.

use super::Scope;
use crate::numeric::lanes::{Floats, Integers, LANES, VECTORS, each, floats, integers};
use crate::numeric::{extent, linear::norm, random::Shuffle};
use crate::permutation::computing::collector::Hit;
use crate::permutation::computing::fixed_point::{FULL_SCALE, FixedKeys, fixed, fixed_sums};
use crate::permutation::computing::kernel::{Kernel, Welch, no_df, visit_welch};
use crate::permutation::computing::keys::Keys;
use crate::permutation::computing::walk::{Leg, NO_PATTERN, SLOTS};
use crate::permutation::screens;
use crate::permutation::screens::groups::{Groups, Variance, Variances};
use crate::permutation::screens::lesion::Route;
use crate::study::Patterns;
use crate::voxelwise::Conversion;
use wide::{f32x4, i32x4};

/// Each subject's values times `scale`, followed by their negation, in the order of `Step::change`.
pub fn changes(columns: &[Vec<f64>; LANES], scale: f64) -> Vec<Integers> {
    let added = |subject: usize| integers(|lane| fixed(columns[lane][subject] * scale));
    (0..columns[0].len()).map(added).flat_map(|row| [row, each(|v| -row[v])]).collect()
}

/// Calls `visit` with each pattern and its sums.
#[inline(always)]
fn walk<const SUMS: usize>(legs: &[Leg], changes: [&[Integers]; SUMS], mut visit: impl FnMut(u32, &[Integers; SUMS])) {
    let mut slots = [[[i32x4::ZERO; VECTORS]; SUMS]; SLOTS];
    for leg in legs {
        let mut steps = leg.steps.iter();
        while let Some(first) = steps.as_slice().first() {
            // In a large study many steps lead to each pattern, so the sums stay in registers until they reach it.
            let mut sums = slots[first.from as usize % SLOTS];
            for step in steps.by_ref() {
                for sum in 0..SUMS {
                    let change = &changes[sum][step.change as usize];
                    sums[sum] = each(|v| sums[sum][v] + change[v]);
                }
                if step.pattern != NO_PATTERN {
                    slots[step.to as usize % SLOTS] = sums;
                    visit(step.pattern, &sums);
                    break;
                }
            }
        }
    }
}

#[inline(always)]
pub fn scaled(sums: &Integers, scale: f32) -> Floats {
    each(|v| f32x4::from_i32x4(sums[v]) * scale)
}

/// `shuffled` gives the weighted score, which before weighting has length 1.
pub fn correlation<'a>(
    legs: Vec<Leg>,
    patterns: &'a Patterns,
    sites_per_unit: &[u32],
    weights: &[f64],
    inverse_norms: &[f64],
    conversion: Conversion,
    shuffled: impl Fn(&Shuffle) -> Vec<f64> + Copy + Send + Sync + 'a,
) -> Kernel<'a> {
    // By Cauchy and Schwarz, no sum exceeds the length of the weights.
    let scale = FULL_SCALE / norm(weights);
    let factors: Vec<f32> = inverse_norms.iter().map(|inverse| (inverse / scale) as f32).collect();
    let errors: Vec<f64> =
        (0..=patterns.subjects).map(|count| 0.5 * (count as f64).min(4.0 * (count as f64).sqrt())).collect();
    let rounding = |(&count, inverse): (&u32, &f64)| errors[count as usize] * inverse / scale;
    let margin = [extent(patterns.counts.iter().zip(inverse_norms).map(rounding)).1, 2e-7, 0.0];
    let route = Route::new(&legs, patterns, sites_per_unit, inverse_norms, weights);
    let keys = FixedKeys { patterns, scale, factors: factors.clone() };
    let kernel = Kernel::new(Keys { conversion, margin }, move |block, collector| {
        walk(&legs, [&changes(&block.each_ref().map(shuffled), scale)], |pattern, [sums]| {
            collector.visit(pattern, scaled(sums, factors[pattern as usize]), no_df)
        });
    });
    let Some(route) = route else { return kernel };
    kernel.with_screen(move |shuffles, interest| {
        let columns = shuffles.iter().map(shuffled).collect();
        screens::run(&route.screen(columns, &keys, interest.two_sided), interest, shuffles.len())
    })
}

/// The square of t's denominator, when its numerator is the lesioned group's sum.
fn welch_variance(k: usize, n: usize) -> Variance {
    let sizes = [k, n - k].map(|size| size.max(2) as f64);
    let difference_per_sum = sizes[0].recip() + sizes[1].recip();
    Variance { slopes: sizes.map(|size| (size * (size - 1.0) * difference_per_sum.powi(2)).recip()), constant: 0.0 }
}

pub fn welch<'a>(scope: Scope, patterns: &'a Patterns, score: &'a [f64], sign: f64) -> Kernel<'a> {
    let n = score.len();
    let scales = [FULL_SCALE / (n as f64).sqrt(), FULL_SCALE];
    let units = scales.map(|scale| scale.recip() as f32);
    let turned = move |shuffle: &Shuffle| shuffle.apply(score).iter().map(|value| sign * value).collect::<Vec<_>>();
    let squared = |column: &Vec<f64>| column.iter().map(|value| value * value).collect::<Vec<_>>();
    let sizes = move |pattern: u32| {
        let k = patterns.counts[pattern as usize] as f32;
        [k, n as f32 - k]
    };
    let legs = scope.legs();
    let variances = Variances::Exact((0..=n).map(|k| welch_variance(k, n)).collect());
    let groups = Groups::new(&legs, patterns, scope.sites_per_unit, variances);
    let kernel = Kernel::new(Keys::welch(n), move |block, collector| {
        let columns = block.each_ref().map(turned);
        let tables = [changes(&columns, scales[0]), changes(&columns.each_ref().map(squared), scales[1])];
        walk(&legs, [&tables[0], &tables[1]], |pattern, [sums, squares]| {
            visit_welch(collector, pattern, sizes(pattern), 1.0, scaled(sums, units[0]), scaled(squares, units[1]));
        });
    });
    let Some(groups) = groups else { return kernel };
    kernel.with_screen(move |shuffles, interest| {
        let columns: Vec<_> = shuffles.iter().map(turned).collect();
        let exact = |lane: usize, chosen: &[u32]| {
            let sums = fixed_sums(patterns, chosen, &columns[lane], scales[0]);
            let squares = fixed_sums(patterns, chosen, &squared(&columns[lane]), scales[1]);
            let hit = |(index, &unit): (usize, &u32)| {
                let sum = f32x4::splat(sums[index] as f32 * units[0]);
                let test = Welch::new(sizes(unit), 1.0, sum, f32x4::splat(squares[index] as f32 * units[1]));
                Hit { unit, key: test.t().to_array()[0], df: test.df().to_array()[0] }
            };
            chosen.iter().enumerate().map(hit).collect()
        };
        screens::run(&groups.screen(&columns, interest.two_sided, &exact), interest, shuffles.len())
    })
}

pub fn counts<'a>(
    legs: Vec<Leg>,
    patterns: &'a Patterns,
    impaired: &'a [f64],
    stats: &[Vec<f64>],
    sign: f64,
) -> Kernel<'a> {
    let keys: Vec<Vec<f32>> =
        stats.iter().map(|table| table.iter().map(|stat| (sign * stat) as f32).collect()).collect();
    Kernel::new(Keys::ROUNDED, move |block, collector| {
        let changes = changes(&block.each_ref().map(|shuffle| shuffle.apply(impaired)), 1.0);
        walk(&legs, [&changes], |pattern, [sums]| {
            let (table, hits) =
                (&keys[patterns.counts[pattern as usize] as usize], bytemuck::cast_ref::<_, [i32; LANES]>(sums));
            collector.visit(pattern, floats(|lane| table[hits[lane] as usize]), no_df);
        });
    })
}
