//! BH on the voxels that are lesioned in more than 10% and fewer than 90% of the subjects.

use super::method::{DEFAULTS, Method, Needs, question};
use super::{Context, Decision, bh_adjusted};
use crate::error::{Result, refuse};
use crate::numeric::gather;
use crate::voxelwise::{Layer, Reads};

pub const METHOD: Method = Method {
    name: "ten_percent_rule",
    title: "BH with the 10% rule",
    question: question::POWER,
    sentence: "Sets aside voxels that are lesioned in a tenth of the subjects or fewer, and runs BH on the rest.",
    citation: "Zheng et al. (2023)",
    needs: &[Needs::Lesions],
    reads: Reads::UpToLevel,
    apply,
    ..DEFAULTS
};

fn apply(context: &Context) -> Result<Decision> {
    let (evidence, n) = (context.evidence, context.evidence.subjects as u32);
    let Some(overlap) = &evidence.overlap else {
        refuse!(
            "It needs the number of subjects lesioned at each voxel, which only a lesion study has. Use bh with a mask."
        );
    };
    let is_kept = |count: u32| n < 10 * count && 10 * count < 9 * n;
    let kept: Vec<u32> = (0..overlap.len() as u32).filter(|&site| is_kept(overlap[site as usize])).collect();
    let mut adjusted = vec![1.0; overlap.len()];
    kept.iter()
        .zip(bh_adjusted(&gather(&evidence.p, &kept)))
        .for_each(|(&site, value)| adjusted[site as usize] = value);
    let mut decision =
        Decision::by_adjusted_p(adjusted, context.level()).detail("kept", "Voxels kept", kept.len() as f64);
    decision.layers.push(Layer::flags(
        "inconclusive",
        "Set aside: too few lesioned or spared",
        overlap.iter().map(|&count| !is_kept(count)),
    ));
    Ok(decision.warnings(
        kept.is_empty().then(|| "No voxel is lesioned in more than 10% and fewer than 90% of the subjects.".to_owned()),
    ))
}
