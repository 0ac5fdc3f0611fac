//! LAWS (Cai, Sun and Xia 2022): p-values weighted by the share of signal nearby. `neighbourhood` has its steps.

use super::bandwidth;
use super::neighbourhood::{Neighbourhood, Weighted};
use crate::correction::context::NOISE_FWHM;
use crate::correction::method::{Guarantee, Method, Needs, question};
use crate::correction::settings::{VARIANT, Variant};
use crate::correction::{Context, Correction, Decision, Setting};
use crate::error::Result;
use crate::voxelwise::{Look, overall_fwhm};
use serde::Deserialize;

/// The authors' code keeps π this far from 0 and 1.
const MARGIN: f64 = 1e-4;

pub const BANDWIDTH: Setting =
    Setting::number("bandwidth_mm", "Bandwidth in mm, as a standard deviation (default: automatic)", "null", 1e-3, 1e6);
pub const AS_PUBLISHED: (Guarantee, &str) =
    (Guarantee::Exploratory, "Its weights are estimated from the same p-values, which can inflate the error rate.");

pub fn guarantee(correction: &Correction) -> (Guarantee, &'static str) {
    match correction.parse::<Settings>().variant {
        Variant::Published => AS_PUBLISHED,
        Variant::Guarded => (
            Guarantee::Exploratory,
            "This guarded variant is specific to Voxsift, and rests on simulations rather than a proof.",
        ),
    }
}

pub const METHOD: Method = Method {
    name: "laws",
    title: "LAWS",
    question: question::NEIGHBOURS,
    sentence: "Gives more weight to voxels whose surroundings also show an effect.",
    citation: &["cai2022"],
    needs: &[Needs::Neighbours],
    settings: &[VARIANT, BANDWIDTH, NOISE_FWHM],
    guarantee,
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    variant: Variant,
    bandwidth_mm: Option<f64>,
    noise_fwhm_mm: Option<f64>,
}

/// The settings of LAWS and NAPA, with what they leave open estimated.
pub struct Smoothing {
    bandwidth_mm: f64,
    guarding_fwhm: Option<[f64; 3]>,
}

impl Smoothing {
    pub fn of(context: &Context) -> Self {
        let Settings { variant, bandwidth_mm, noise_fwhm_mm } = context.settings.parse();
        Self {
            bandwidth_mm: bandwidth_mm.unwrap_or_else(|| bandwidth::spatial(context.space)),
            guarding_fwhm: (variant == Variant::Guarded).then(|| context.noise_fwhm(noise_fwhm_mm)),
        }
    }

    pub fn neighbourhood<'a>(&self, context: &Context<'a>) -> Neighbourhood<'a> {
        Neighbourhood::new(context.space, &context.evidence.p, self.bandwidth_mm, self.guarding_fwhm)
    }

    pub fn describe(&self, context: &Context, weighted: Weighted, tau: f64) -> Decision {
        let fwhm = self.guarding_fwhm.map_or(f64::NAN, |fwhm| overall_fwhm(context.space, fwhm));
        Decision::by_adjusted_p(weighted.adjusted_p, context.level())
            .prior(weighted.shares)
            .layer("weights", "Weight of each test", Look::Amount, weighted.weights)
            .detail("bandwidth_mm", "Bandwidth (mm)", self.bandwidth_mm)
            .detail("noise_fwhm_mm", "Noise FWHM (mm)", fwhm)
            .detail("screen", "Screening p", tau)
    }
}

fn apply(context: &Context) -> Result<Decision> {
    let smoothing = Smoothing::of(context);
    let neighbourhood = smoothing.neighbourhood(context);
    let weighted = neighbourhood.step_up(neighbourhood.signal_shares(), MARGIN);
    Ok(smoothing.describe(context, weighted, neighbourhood.tau))
}
