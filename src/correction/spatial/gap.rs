//! GAP (Xia, Cai and Sun 2020), as we reconstruct it: three groups by the auxiliary statistic, each weighted by its
//! odds of signal, with the two cuts chosen to find the most.

use super::laws::AS_PUBLISHED;
use crate::correction::method::{Method, Needs, question};
use crate::correction::needs::AUXILIARY;
use crate::correction::weighted::given;
use crate::correction::{Context, Decision, bh_adjusted};
use crate::error::Result;
use crate::numeric::order::sorted;
use crate::numeric::{Level, PValues};
use rayon::prelude::*;

pub const METHOD: Method = Method {
    name: "gap",
    title: "GAP",
    question: question::NEIGHBOURS,
    sentence: "For two groups, sorts voxels into three sets by their overall level and weights the sets.",
    citation: &["xia2020"],
    needs: &[Needs::Auxiliary],
    settings: &[AUXILIARY],
    guarantee: |_| AS_PUBLISHED,
    ..Method::applying(apply)
};

/// The weight of each bucket, when the groups end after buckets `ends`. Buckets hold ascending p-values.
fn bucket_weights(buckets: &[Vec<f64>], ends: [usize; 2], m: f64) -> Vec<f64> {
    let groups = [&buckets[..=ends[0]], &buckets[ends[0] + 1..=ends[1]], &buckets[ends[1] + 1..]];
    let sizes_and_odds = groups.map(|group| {
        let size = group.iter().map(Vec::len).sum::<usize>() as f64;
        let large =
            group.iter().map(|bucket| bucket.len() - bucket.partition_point(|&p| p <= 0.5)).sum::<usize>() as f64;
        let share = (1.0 - large / (0.5 * size)).clamp(1e-5, 1.0 - 1e-5);
        (size, if size > 0.0 { share / (1.0 - share) } else { 0.0 })
    });
    let total: f64 = sizes_and_odds.iter().map(|(size, odds)| size * odds).sum();
    groups
        .iter()
        .zip(sizes_and_odds)
        .flat_map(|(group, (_, odds))| std::iter::repeat_n(m * odds / total, group.len()))
        .collect()
}

/// BH's count is the largest k with k values below k·level/m, which iterating from above reaches.
fn rejections(buckets: &[Vec<f64>], weights: &[f64], level: f64, m: usize) -> usize {
    let below = |k: usize| {
        buckets
            .iter()
            .zip(weights)
            .map(|(bucket, weight)| bucket.partition_point(|p| p / weight <= level * k as f64 / m as f64))
            .sum()
    };
    let mut k = m;
    while let next = below(k)
        && next < k
    {
        k = next;
    }
    k
}

struct Gap {
    weights: Vec<f64>,
    cuts: [f64; 2],
    /// Whether no candidate cut falls among the values of U.
    is_undivided: bool,
}

/// Tries every pair of the cuts (j/10)·√(ln m), for j from −40 to 40.
fn gap(p: &PValues, auxiliary: &[f64], level: Level) -> Gap {
    let m = p.len();
    let cuts: Vec<f64> = (-40..=40).map(|j| f64::from(j) / 10.0 * libm::log(m as f64).sqrt()).collect();
    let bucket_of = |u: f64| cuts.partition_point(|&cut| cut < u);
    let mut buckets = vec![Vec::new(); cuts.len() + 1];
    p.iter().zip(auxiliary).for_each(|(&p, &u)| buckets[bucket_of(u)].push(p));
    let buckets: Vec<_> = buckets.iter().map(|bucket| sorted(bucket)).collect();

    let pairs: Vec<[usize; 2]> =
        (0..cuts.len()).flat_map(|low| (low + 1..cuts.len()).map(move |high| [low, high])).collect();
    let found = |ends: [usize; 2]| rejections(&buckets, &bucket_weights(&buckets, ends, m as f64), level.get(), m);
    let best = pairs.into_par_iter().min_by_key(|&ends| (std::cmp::Reverse(found(ends)), ends)).unwrap_or([0, 1]);
    let by_bucket = bucket_weights(&buckets, best, m as f64);
    Gap {
        weights: auxiliary.iter().map(|&u| by_bucket[bucket_of(u)]).collect(),
        cuts: best.map(|end| cuts[end]),
        is_undivided: buckets.iter().any(|bucket| bucket.len() == m),
    }
}

fn apply(context: &Context) -> Result<Decision> {
    let p = &context.evidence.p;
    let Gap { weights, cuts, is_undivided } = gap(p, context.auxiliary()?, context.level());
    let warning = "The cuts cannot divide the auxiliary statistic, whose values all lie beyond them or together, so this is plain BH. napa has no such limit.";
    Ok(Decision::by_adjusted_p(bh_adjusted(&given::ratios(p, &weights)), context.level())
        .weights(weights)
        .detail("lower_cut", "Lower cut of U", cuts[0])
        .detail("upper_cut", "Upper cut of U", cuts[1])
        .warn_if(is_undivided, warning))
}
