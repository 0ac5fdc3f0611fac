//! Binned empirical Bayes FDR for rounded or discrete p-values (Nguyen et al. 2019).
//!
//! The guarded variant is ours. It moves bin edges to the borders of storage cells, gives each stored value the local
//! fdr of its whole cell, never rejects below the null's mean, and rejects nothing if the null cannot be identified.

use super::bins::{BinRule, Bins};
use super::local_fdr;
use super::mixture::{Mixture, NullKind};
use crate::chart::{Chart, Mark};
use crate::correction::method::{Controls, Guarantee, Method, question};
use crate::correction::settings::{VARIANT, Variant};
use crate::correction::{Context, Decision, Setting};
use crate::error::{Result, refuse};
use crate::numeric::tails::normal_z;
use crate::numeric::{Level, PValues, extent, tabulate};
use crate::text::figure;
use crate::voxelwise::Look;
use serde::Deserialize;

/// The mixture has five parameters.
const FEWEST_BINS: usize = 7;

#[derive(Clone, Copy, Deserialize)]
struct Settings {
    variant: Variant,
    null: NullKind,
    bins: BinRule,
}

struct EmpiricalBayes {
    bins: Bins,
    mixture: Mixture,
    converged: bool,
    /// Whether the fit can be trusted to tell the null from the signal.
    is_identified: bool,
    local_fdr: Vec<f64>,
    q: Vec<f64>,
}

/// `levels` is L, if every p is a multiple of 1/L.
fn empirical_bayes(p: &PValues, levels: Option<f64>, settings: Settings) -> Result<EmpiricalBayes> {
    let guarded = settings.variant == Variant::Guarded;
    let z = tabulate(p.len(), |site| normal_z(p[site]));
    let bins = Bins::new(&z, settings.bins, levels.filter(|_| guarded));
    if bins.occupied() < FEWEST_BINS {
        let occupied = bins.occupied();
        refuse!(
            "The p-values fill only {occupied} bins, and the fit needs {FEWEST_BINS}. Use a less coarsely rounded map, or bh."
        );
    }
    let (mixture, converged) = Mixture::fit(&bins, settings.null);
    let is_identified = converged && mixture.null.share >= 0.5;
    let local_fdr = if guarded {
        let in_cells = local_fdr::in_cells(&mixture, p, &z, levels);
        tabulate(p.len(), |site| if z[site] <= mixture.null.mean { 1.0 } else { in_cells[site] })
    } else {
        local_fdr::at_points(&mixture, p, &z)
    };
    let q = if guarded && !is_identified { vec![1.0; p.len()] } else { local_fdr::q_values(&local_fdr) };
    Ok(EmpiricalBayes { bins, mixture, converged, is_identified, local_fdr, q })
}

pub const METHOD: Method = Method {
    name: "binned_eb",
    title: "Binned empirical Bayes",
    question: question::ROUNDED,
    sentence: "Fits a null and a signal curve to the histogram of z, which still works when p-values are rounded or exactly 0.",
    controls: Controls::MarginalFalseDiscoveries,
    citation: &["nguyen2019"],
    settings: &[
        VARIANT,
        Setting::choice("null", "Null", &["empirical", "theoretical"]),
        Setting::choice("bins", "Bin rule", &["sturges", "scott", "freedman_diaconis"]),
    ],
    guarantee: |correction| match correction.parse::<Settings>().variant {
        Variant::Published => (
            Guarantee::Exploratory,
            "It assumes that the z-values follow a mixture of two normal distributions, and can call most of a null map significant.",
        ),
        Variant::Guarded => (
            Guarantee::Exploratory,
            "It assumes that the z-values follow a mixture of two normal distributions. Its guards are specific to Voxsift, and rest on simulations.",
        ),
    },
    ..Method::applying(apply)
};

fn apply(context: &Context) -> Result<Decision> {
    let settings: Settings = context.settings.parse();
    let p = &context.evidence.p;
    let result = empirical_bayes(p, context.evidence.levels.map(f64::from), settings)?;
    let doubt = doubt(&result, p, settings.variant, context.level());
    let Mixture { null, signal } = result.mixture;
    Ok(Decision::by_adjusted_p(result.q, context.level())
        .chart(chart(&result.bins, &result.mixture))
        .layer("local_fdr", "Local false discovery rate", Look::PValue, result.local_fdr)
        .detail("null_share", "Null share", null.share)
        .detail("null_mean", "Null mean", null.mean)
        .detail("null_sd", "Null SD", null.deviation)
        .detail("signal_mean", "Signal mean", signal.mean)
        .detail("signal_sd", "Signal SD", signal.deviation)
        .detail("log_likelihood", "Log-likelihood", result.mixture.ln_likelihood(&result.bins))
        .warnings(doubt)
        .warn_if(
            context.evidence.overlap.is_some(),
            "On lesion studies it finds something in pure noise far more often than its level says. Use permutation FDR or FWER, or run the error check.",
        ))
}

fn doubt(result: &EmpiricalBayes, p: &PValues, variant: Variant, level: Level) -> Option<String> {
    if !result.is_identified {
        let small_share = format!("its fitted share is only {}", figure(result.mixture.null.share));
        let cause = if result.converged { &small_share } else { "the fit did not converge" };
        let outcome =
            if variant == Variant::Guarded { "Nothing was rejected" } else { "The result should not be trusted" };
        return Some(format!("The null could not be identified: {cause}. {outcome}. Try the theoretical null, or bh."));
    }
    let strongest = (0..p.len()).min_by(|&a, &b| p[a].total_cmp(&p[b]))?;
    if level.admits(result.q[strongest]) {
        return None;
    }
    if result.q.iter().any(|&q| level.admits(q)) {
        return Some("The largest z was not rejected though smaller ones were, as the fitted signal is narrower than the null. Check the plot, or use BH.".into());
    }
    let least = figure(result.local_fdr[strongest]);
    (p[strongest] == 0.0).then(|| {
        format!("Storage is too coarse for this level: even p = 0 has a local fdr of {least}, the smallest level within reach.")
    })
}

fn chart(bins: &Bins, Mixture { null, signal }: &Mixture) -> Chart {
    let inner = &bins.edges[1..bins.edges.len() - 1];
    let total: f64 = bins.counts.iter().sum();
    let bar = |(edges, count): (&[f64], &f64)| ((edges[0] + edges[1]) / 2.0, count / total / (edges[1] - edges[0]));
    let (low, high) = extent(inner.iter().copied());
    // Most of the signal may lie in the open bin, and its curve is still worth seeing.
    let high = high.max((signal.mean + 2.0 * signal.deviation).min(high + 5.0));
    let places = || (0..=120).map(|i| low + (high - low) * f64::from(i) / 120.0);
    Chart::new("Fitted mixture (the two open end bins are not drawn)", "z", "density")
        .with(Mark::Bars, "voxels", inner.windows(2).zip(&bins.counts[1..]).map(bar))
        .with(Mark::Line, "mixture", places().map(|z| (z, null.density(z) + signal.density(z))))
        .with(Mark::Line, "null", places().map(|z| (z, null.density(z))))
        .with(Mark::Line, "signal", places().map(|z| (z, signal.density(z))))
}
