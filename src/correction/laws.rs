//! LAWS (Cai, Sun and Xia 2022): p-values weighted by the share of signal nearby, and the steps that NAPA shares.
//!
//! As published, a small p raises its own weight, and so do its correlated neighbours. The guarded variant is ours: it
//! leaves out a hole of one noise FWHM round each voxel, and ends in ordinary weighted BH.

use super::context::NOISE_FWHM;
use super::decision::within;
use super::method::{DEFAULTS, Guarantee, Method, Needs, question};
use super::{Context, Correction, Decision, Setting, bandwidth, bh_adjusted, step_up};
use crate::error::Result;
use crate::numeric::convolve::{Kernel, convolve, gaussian};
use crate::numeric::{gather, tabulate};
use crate::voxelwise::{Look, overall_fwhm};

pub const VARIANT: Setting = Setting::choice("variant", "Variant", &["guarded", "published"]);
pub const BANDWIDTH: Setting =
    Setting::number("bandwidth_mm", "Bandwidth in mm, as a standard deviation (default: automatic)", "null", 1e-3, 1e6);
pub const AS_PUBLISHED: (Guarantee, &str) = (
    Guarantee::Exploratory,
    "As published, LAWS, NAPA and GAP found something in 16% to 81% of the pure-noise maps that we measured, at a level of 5%.",
);

pub fn guarantee(settings: &Correction) -> (Guarantee, &'static str) {
    match settings.is("variant", "published") {
        true => AS_PUBLISHED,
        false => (
            Guarantee::Exploratory,
            "This guarded variant is ours. It held its level in our simulations, but has no proof.",
        ),
    }
}

pub const METHOD: Method = Method {
    name: "laws",
    title: "LAWS",
    question: question::NEIGHBOURS,
    sentence: "Gives more weight to voxels whose surroundings also show an effect.",
    citation: "Cai, Sun and Xia (2022)",
    needs: &[Needs::Neighbours],
    settings: &[VARIANT, BANDWIDTH, NOISE_FWHM],
    guarantee,
    apply,
    ..DEFAULTS
};

/// Kernel sums at each site: over all sites, and over those whose p is large.
pub type Sums = [Vec<f64>; 2];

pub struct Neighbourhood<'a> {
    pub context: &'a Context<'a>,
    bandwidth_mm: f64,
    /// The bandwidth in voxels.
    pub sigma: [f64; 3],
    /// For the guarded variants, the noise FWHM in mm.
    fwhm: Option<[f64; 3]>,
    /// p-values beyond this are taken to be null.
    pub screen: f64,
}

/// The largest p that BH rejects at 0.9.
fn screen(p: &[f64]) -> f64 {
    let rejected = p.iter().zip(bh_adjusted(p)).filter(|&(_, adjusted)| within(adjusted, 0.9));
    rejected.map(|(&p, _)| p).reduce(f64::max).filter(|&largest| largest < 1.0).unwrap_or(0.9)
}

impl<'a> Neighbourhood<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let bandwidth_mm =
            context.settings.optional_number("bandwidth_mm").unwrap_or_else(|| bandwidth::spatial(context.space));
        let fwhm = context.settings.is("variant", "guarded").then(|| context.noise_fwhm());
        let sigma = context.space.grid.affine.spacing().map(|step| bandwidth_mm / step);
        Self {
            context,
            bandwidth_mm,
            sigma,
            fwhm,
            screen: if fwhm.is_some() { 0.5 } else { screen(&context.evidence.p) },
        }
    }

    /// For the guarded variants, how many voxels are left out on each side along each axis.
    pub fn hole(&self) -> Option<[f64; 3]> {
        let spacing = self.context.space.grid.affine.spacing();
        self.fwhm.map(|fwhm| [0, 1, 2].map(|axis| (fwhm[axis] / spacing[axis] - 1e-6).ceil().max(0.0)))
    }

    /// The Gaussian cut at `reach` bandwidths, and the part of it that lies in the hole.
    pub fn kernels(&self, reach: f64) -> (Kernel, Option<Kernel>) {
        let (dims, radius) = (self.context.space.frame().grid.dims, self.sigma.map(|sigma| reach * sigma));
        (
            gaussian(self.sigma, radius, dims),
            self.hole().map(|hole| gaussian(self.sigma, [0, 1, 2].map(|axis| hole[axis].min(radius[axis])), dims)),
        )
    }

    /// 1 where p is above the screen.
    pub fn large(&self, or_equal: bool) -> Vec<f64> {
        self.context.evidence.p.iter().map(|&p| f64::from(p > self.screen || (or_equal && p == self.screen))).collect()
    }

    /// LAWS's estimate of the share of signal, before it is clamped.
    pub fn signal_share(&self) -> Vec<f64> {
        let (frame, large, (kernel, hole)) =
            (self.context.space.frame(), self.large(self.fwhm.is_none()), self.kernels(6.0));
        let (mut volume, mut scratch) = (vec![0.0; frame.grid.len()], Vec::new());
        let mut sums = |kernel: &Kernel| -> Sums {
            [None, Some(&large)].map(|values| {
                volume.fill(0.0);
                frame
                    .cells
                    .iter()
                    .enumerate()
                    .for_each(|(site, &cell)| volume[cell as usize] = values.map_or(1.0, |values| values[site]));
                convolve(&mut volume, frame.grid.dims, kernel, &mut scratch);
                gather(&volume, &frame.cells)
            })
        };
        let ([all, nulls], inner) = (sums(&kernel), hole.as_ref().map(sums));
        tabulate(all.len(), |site| {
            let (around, nulls) =
                inner.as_ref().map_or((all[site], nulls[site]), |[a, b]| (all[site] - a[site], nulls[site] - b[site]));
            if around < 1e-6 * all[site] { 0.0 } else { 1.0 - nulls / ((1.0 - self.screen) * around) }
        })
    }

    /// The last step, from each site's share of signal. As published, shares are kept `margin` away from 0 and 1.
    pub fn decide(&self, mut shares: Vec<f64>, margin: f64) -> Decision {
        let (p, guarded) = (&self.context.evidence.p, self.fwhm.is_some());
        let (low, high) = if guarded { (0.01, 0.9) } else { (margin, 1.0 - margin) };
        shares.iter_mut().for_each(|share| *share = share.clamp(low, high));
        let mut weights = tabulate(p.len(), |site| shares[site] / (1.0 - shares[site]));
        let total: f64 = if guarded { weights.iter().sum() } else { shares.iter().sum() };
        let adjusted = step_up::adjusted(&tabulate(p.len(), |site| p[site] / weights[site]), total, |_| 1.0);
        weights.iter_mut().for_each(|weight| *weight *= p.len() as f64 / total);
        Decision::by_adjusted_p(adjusted, self.context.level())
            .prior(shares)
            .layer("weights", "Weight of each test", Look::Amount, weights)
            .detail("bandwidth_mm", "Bandwidth (mm)", self.bandwidth_mm)
            .detail(
                "noise_fwhm_mm",
                "Noise FWHM (mm)",
                self.fwhm.map_or(f64::NAN, |fwhm| overall_fwhm(self.context.space, fwhm)),
            )
            .detail("screen", "Screening p", self.screen)
    }
}

fn apply(context: &Context) -> Result<Decision> {
    let neighbourhood = Neighbourhood::new(context);
    Ok(neighbourhood.decide(neighbourhood.signal_share(), 1e-4))
}
