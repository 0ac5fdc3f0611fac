//! BH on the voxels that are lesioned in more than 10% and fewer than 90% of the subjects.

use crate::correction::method::{Method, Needs, question};
use crate::correction::{Context, Decision, bh_adjusted};
use crate::error::{Result, refuse};
use crate::numeric::{PValues, gather};
use crate::voxelwise::{Layer, Reads};

pub const METHOD: Method = Method {
    name: "ten_percent_rule",
    title: "BH with the 10% rule",
    question: question::POWER,
    sentence: "Sets aside voxels that are lesioned in a tenth of the subjects or fewer, and runs BH on the rest.",
    citation: &["zheng2023"],
    needs: &[Needs::Lesions],
    reads: Reads::UpToLevel,
    ..Method::applying(apply)
};

/// BH among the sites that are kept; the others get 1.
fn adjusted_among(p: &PValues, kept: &[u32]) -> Vec<f64> {
    let mut adjusted = vec![1.0; p.len()];
    for (&site, value) in kept.iter().zip(bh_adjusted(&gather(p, kept))) {
        adjusted[site as usize] = value;
    }
    adjusted
}

fn apply(context: &Context) -> Result<Decision> {
    let Some(overlap) = &context.evidence.overlap else {
        refuse!("{}", crate::correction::needs::NO_LESIONS);
    };
    let n = context.evidence.subjects as u32;
    let is_kept = |lesioned: u32| n < 10 * lesioned && 10 * lesioned < 9 * n;
    let kept: Vec<u32> = (0..overlap.len() as u32).filter(|&site| is_kept(overlap[site as usize])).collect();
    let mut decision = Decision::by_adjusted_p(adjusted_among(&context.evidence.p, &kept), context.level());
    let set_aside = overlap.iter().map(|&lesioned| !is_kept(lesioned));
    decision.layers.push(Layer::flags("inconclusive", "Set aside: too few lesioned or spared", set_aside));
    Ok(decision
        .detail("kept", "Voxels kept", kept.len() as f64)
        .warn_if(kept.is_empty(), "No voxel is lesioned in more than 10% and fewer than 90% of the subjects."))
}
