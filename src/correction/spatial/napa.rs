//! NAPA (Ma, Xia and Li 2022): LAWS in which neighbours also count by how alike their auxiliary statistic U is.

use super::bandwidth;
use super::laws::{self, BANDWIDTH, Smoothing};
use super::napa_sums::{direct_sums, node_sums};
use super::neighbourhood::{Neighbourhood, Sums};
use crate::correction::context::NOISE_FWHM;
use crate::correction::method::{Method, Needs, question};
use crate::correction::needs::AUXILIARY;
use crate::correction::settings::VARIANT;
use crate::correction::{Context, Decision};
use crate::error::Result;
use crate::numeric::{mean, tabulate};

pub const METHOD: Method = Method {
    name: "napa",
    title: "NAPA",
    question: question::NEIGHBOURS,
    sentence: "For two groups, gives more weight where nearby voxels with a similar overall level show an effect.",
    citation: &["ma2022"],
    needs: &[Needs::Neighbours, Needs::Auxiliary],
    settings: &[VARIANT, BANDWIDTH, NOISE_FWHM, AUXILIARY],
    guarantee: laws::guarantee,
    ..Method::applying(|context| decide(context, context.space.len() <= DIRECT_UP_TO))
};

const DIRECT_UP_TO: usize = 30_000;
/// The paper keeps π this far from 0 and 1.
const MARGIN: f64 = 1e-5;
/// An extreme U has hardly any neighbours, so the guarded variant shrinks towards LAWS by this many voxels' worth.
const SHRINKAGE: f64 = 10.0;

/// U in bandwidths, from its mean; all 0 if it is constant.
fn standardised(auxiliary: &[f64], bandwidth: f64) -> Vec<f64> {
    let centre = mean(auxiliary);
    let varies = bandwidth > 1e-12 * centre.abs();
    auxiliary.iter().map(|u| if varies { (u - centre) / bandwidth } else { 0.0 }).collect()
}

/// π, as in LAWS but with NAPA's kernel.
fn signal_shares(neighbourhood: &Neighbourhood, Sums { all, screened }: &Sums) -> Vec<f64> {
    if neighbourhood.hole.is_none() {
        return tabulate(all.len(), |site| 1.0 - screened[site] / ((1.0 - neighbourhood.tau) * all[site]));
    }
    let of_laws = neighbourhood.signal_shares();
    tabulate(all.len(), |site| {
        (all[site] - 2.0 * screened[site] + SHRINKAGE * of_laws[site].clamp(0.0, 1.0)) / (all[site] + SHRINKAGE)
    })
}

/// `direct` sums over every pair, and not on nodes.
pub fn decide(context: &Context, direct: bool) -> Result<Decision> {
    let auxiliary = context.auxiliary()?;
    let bandwidth_of_u = bandwidth::of_values(auxiliary);
    let u = standardised(auxiliary, bandwidth_of_u);
    let smoothing = Smoothing::of(context);
    let neighbourhood = smoothing.neighbourhood(context);
    let sum = if direct { direct_sums } else { node_sums };
    let sums = sum(&neighbourhood, &u, context.progress)?;
    let weighted = neighbourhood.step_up(signal_shares(&neighbourhood, &sums), MARGIN);
    Ok(smoothing
        .describe(context, weighted, neighbourhood.tau)
        .detail("auxiliary_bandwidth", "Bandwidth of U", bandwidth_of_u)
        .note_if(
            !direct,
            "Above 30,000 voxels the kernel's correlation is set to 0 and its sums are approximated on nodes.",
        ))
}
