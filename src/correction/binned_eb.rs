//! Binned empirical Bayes FDR for rounded or discrete p-values (Nguyen et al. 2019).
//!
//! The guarded variant is ours. It moves bin edges to the borders of storage cells, gives each stored value the local
//! fdr of its whole cell, never rejects below the null's mean, and rejects nothing if the null cannot be identified.

use super::decision::within;
use super::laws::VARIANT;
use super::method::{DEFAULTS, Guarantee, Method, question};
use super::mixture::{Bins, Mixture};
use super::{Context, Decision, Setting};
use crate::chart::{Chart, Mark};
use crate::error::{Result, refuse};
use crate::numeric::order::{ascending, quantile, sorted};
use crate::numeric::tails::{normal_tail, normal_z};
use crate::numeric::{deviation, extent, ordered_sums, tabulate};
use crate::text::figure;
use crate::voxelwise::Look;

pub const METHOD: Method = Method {
    name: "binned_eb",
    title: "Binned empirical Bayes",
    question: question::ROUNDED,
    sentence: "Fits a null and a signal curve to the histogram of z, which still works when p-values are rounded or exactly 0.",
    controls: "marginal false discovery rate",
    citation: "Nguyen et al. (2019)",
    settings: &[
        VARIANT,
        Setting::choice("null", "Null", &["empirical", "theoretical"]),
        Setting::choice("bins", "Bin rule", &["sturges", "scott", "freedman_diaconis"]),
    ],
    guarantee: |settings| match settings.is("variant", "published") {
        true => (
            Guarantee::Exploratory,
            "As published, it found something in 17% to 33% of the pure-noise maps that we measured, and often most of the map.",
        ),
        false => (
            Guarantee::Exploratory,
            "It holds only if the z-values follow two normal curves. The guards are ours, and rest on simulation.",
        ),
    },
    apply,
    ..DEFAULTS
};

/// Round inner edges for about `bins` bins, as R's `hist` chooses them, and their spacing.
fn round_edges((low, high): (f64, f64), bins: f64) -> (Vec<f64>, f64) {
    let width = (high - low) / bins.clamp(1.0, 200.0);
    let unit = libm::exp10(libm::log10(width).floor());
    let step = unit
        * [(1.4, 1.0), (2.8, 2.0), (7.0, 5.0)]
            .into_iter()
            .find(|&(most, _)| width / unit <= most)
            .map_or(10.0, |(_, step)| step);
    let (first, last) = ((low / step + 1e-7).floor() as i64, (high / step - 1e-7).ceil() as i64);
    ((first + 1..last).map(|multiple| multiple as f64 * step).collect(), step)
}

/// The z below which the cells of codes above `code` lie.
fn border(code: f64, levels: f64) -> f64 {
    normal_z((code + 0.5) / levels)
}

/// `z` may be infinite. With `levels`, edges are moved to the borders of storage cells.
pub fn bin(z: &[f64], rule: &str, levels: Option<f64>) -> Result<Bins> {
    let finite = || z.iter().copied().filter(|z| z.is_finite());
    let ((low, high), n) = (extent(finite()), finite().count() as f64);
    let by_width = |width: f64| ((high - low) / width * libm::cbrt(n)).ceil();
    let (mut inner, step) = match rule {
        _ if high - low < 1e-6 => (Vec::new(), 0.0),
        "scott" => round_edges((low, high), by_width(3.5 * deviation(&finite().collect::<Vec<_>>()))),
        "freedman_diaconis" => {
            let ordered = sorted(&finite().collect::<Vec<_>>());
            round_edges((low, high), by_width(2.0 * (quantile(&ordered, 0.75) - quantile(&ordered, 0.25))))
        }
        _ => round_edges((low, high), (libm::log2(n) + 1.0).ceil()),
    };
    if let Some(levels) = levels {
        inner.iter_mut().for_each(|edge| {
            *edge = border(((normal_tail(*edge) * levels).ceil() - 1.0).clamp(0.0, levels - 1.0), levels)
        });
        inner.dedup();
    }
    let counts = ordered_sums(z.len(), inner.len() + 1, |part, counts| {
        z[part].iter().for_each(|&z| counts[inner.partition_point(|edge| edge + 1e-7 * step < z)] += 1.0)
    });
    let occupied = counts.iter().filter(|&&count| count > 0.0).count();
    if occupied < 7 {
        refuse!("The p-values fill only {occupied} bins, and the fit needs 7. Use a less coarsely rounded map, or bh.");
    }
    Ok(Bins { edges: [&[f64::NEG_INFINITY][..], &inner, &[f64::INFINITY]].concat(), counts })
}

/// Each voxel's mean local fdr over all voxels at least as strong (equations 4 and 5).
pub fn q_values(local: &[f64]) -> Vec<f64> {
    let (mut q, mut sum, mut seen) = (vec![1.0; local.len()], 0.0, 0);
    for tie in ascending(local).chunk_by(|&a, &b| local[a as usize] == local[b as usize]) {
        (sum, seen) = (sum + local[tie[0] as usize] * tie.len() as f64, seen + tie.len());
        tie.iter().for_each(|&site| q[site as usize] = sum / seen as f64);
    }
    q
}

/// The local fdr before any guard. With `cells`, a stored value stands for its cell; without `levels`, only 0 and 1 do.
pub fn local_fdr(mixture: &Mixture, p: &[f64], z: &[f64], cells: bool, levels: Option<f64>) -> Vec<f64> {
    let (point, finest) = (
        mixture.point_fdr(),
        levels.unwrap_or_else(|| p.iter().copied().filter(|&p| p > 0.0).fold(1.0, f64::min).max(1e-300).recip()),
    );
    let of_code = |code: f64| mixture.cell_fdr(border(code, finest), border(code - 1.0, finest));
    let table = levels
        .filter(|&levels| cells && levels < p.len() as f64)
        .map(|levels| tabulate(levels as usize + 1, |code| of_code(code as f64)));
    tabulate(p.len(), |site| match &table {
        Some(table) => table[(p[site] * finest).round() as usize],
        None if cells && levels.is_some() => of_code((p[site] * finest).round()),
        None if z[site].is_finite() => point(z[site]),
        None if !cells => p[site],
        None if p[site] == 0.0 => of_code(0.0),
        None => mixture.cell_fdr(f64::NEG_INFINITY, -border(0.0, finest)),
    })
}

fn chart(bins: &Bins, mixture: &Mixture) -> Chart {
    let (inner, total) = (&bins.edges[1..bins.edges.len() - 1], bins.counts.iter().sum::<f64>());
    let bars = inner
        .windows(2)
        .zip(&bins.counts[1..])
        .map(|(edges, count)| ((edges[0] + edges[1]) / 2.0, count / total / (edges[1] - edges[0])));
    let (low, high) = extent(inner.iter().copied());
    let curve = |parts: std::ops::Range<usize>| {
        (0..=120)
            .map(move |i| low + (high - low) * f64::from(i) / 120.0)
            .map(move |z| (z, mixture.0[parts.clone()].iter().map(|part| part.density(z)).sum()))
    };
    let chart = Chart::new("Fitted mixture (the two open end bins are not drawn)", "z", "density").with(
        Mark::Bars,
        "voxels",
        bars,
    );
    chart.with(Mark::Line, "mixture", curve(0..2)).with(Mark::Line, "null", curve(0..1)).with(
        Mark::Line,
        "signal",
        curve(1..2),
    )
}

fn apply(context: &Context) -> Result<Decision> {
    let (settings, p, guarded) = (context.settings, &context.evidence.p, context.settings.is("variant", "guarded"));
    let levels = context.evidence.levels.map(f64::from);
    let z = tabulate(p.len(), |site| normal_z(p[site]));
    let bins = bin(&z, settings.settings["bins"].as_str().unwrap_or_default(), levels.filter(|_| guarded))?;
    let (mixture, converged) = Mixture::fit(&bins, settings.is("null", "theoretical"));
    let ([null, signal], mut warnings) = (mixture.0, Vec::new());
    let mut local = local_fdr(&mixture, p, &z, guarded, levels);
    if guarded {
        local.iter_mut().zip(&z).filter(|&(_, &z)| z <= null.mean).for_each(|(local, _)| *local = 1.0);
    }
    if null.share < 0.5 || !converged {
        let cause = if converged {
            format!("its fitted share is only {}", figure(null.share))
        } else {
            "the fit did not converge".into()
        };
        let outcome = if guarded { "Nothing was rejected" } else { "The result should not be trusted" };
        warnings
            .push(format!("The null could not be identified: {cause}. {outcome}. Try the theoretical null, or bh."));
    }
    let q = if guarded && !warnings.is_empty() { vec![1.0; p.len()] } else { q_values(&local) };
    let strongest = (0..p.len()).min_by(|&a, &b| p[a].total_cmp(&p[b])).unwrap_or(0);
    if warnings.is_empty() && !within(q[strongest], context.level()) {
        if q.iter().any(|&q| within(q, context.level())) {
            warnings.push("The largest z was not rejected though smaller ones were, as the fitted signal is narrower than the null. Check the plot, or use bh.".into());
        } else if p[strongest] == 0.0 {
            warnings.push(format!("Storage is too coarse for this level: even p = 0 has a local fdr of {}, the smallest level within reach.", figure(local[strongest])));
        }
    }
    if context.evidence.overlap.is_some() {
        warnings.push("On lesion studies it finds something in pure noise far more often than its level says. Use permutation_fdr or permutation_fwer, or run the error check.".into());
    }
    let mut decision = Decision::by_adjusted_p(q, context.level());
    decision.charts.push(chart(&bins, &mixture));
    Ok(decision
        .layer("local_fdr", "Local false discovery rate", Look::PValue, local)
        .detail("null_share", "Null share", null.share)
        .detail("null_mean", "Null mean", null.mean)
        .detail("null_sd", "Null SD", null.deviation)
        .detail("signal_mean", "Signal mean", signal.mean)
        .detail("signal_sd", "Signal SD", signal.deviation)
        .detail("log_likelihood", "Log-likelihood", mixture.likelihood(&bins))
        .warnings(warnings))
}
