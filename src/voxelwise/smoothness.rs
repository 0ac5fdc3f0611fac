//! The smoothness of the noise, as a FWHM.
//!
//! Noise smoothed to a FWHM of f has correlation exp(−2·ln 2·d²/f²), which is ¼ at d = f. We look for that distance.
//! The usual estimate from adjacent voxels agrees for Gaussian noise, but is far too small for lesions, whose
//! correlation falls steeply at first and then lingers.

use crate::numeric::order::median;
use crate::numeric::{gather, spread};
use crate::volume::Space;
use libm::log;

const LAGS: [usize; 14] = [1, 2, 3, 4, 5, 6, 8, 11, 16, 22, 32, 45, 64, 128];

/// The FWHM in mm on each axis, 0 on those without extent. `correlation` is given pairs of sites.
pub(super) fn fwhm(space: &Space, pairs_per_lag: usize, correlation: impl Fn(&[(usize, usize)]) -> f64) -> [f64; 3] {
    let along = |axis: usize| {
        // The squared lag and the log correlation at the last lag tried; for Gaussian noise they are proportional.
        let mut last = (0.0, 0.0);
        for lag in LAGS {
            let pairs = space.pairs_along(axis, lag, pairs_per_lag);
            if pairs.len() < 4 {
                break;
            }
            let rho = correlation(&pairs);
            if lag == 1 && (rho < 0.05 || rho.is_nan()) {
                return 0.0;
            }
            let here = ((lag * lag) as f64, log(rho.max(1e-3)));
            if rho <= 0.25 {
                return (last.0 + (here.0 - last.0) * (log(0.25) - last.1) / (here.1 - last.1)).sqrt();
            }
            last = here;
        }
        last.0.sqrt()
    };
    let spacing = space.grid.affine.spacing();
    [0, 1, 2].map(|axis| along(axis) * spacing[axis])
}

/// From a map alone, by medians, so that a little signal does not count as smoothness.
pub fn fwhm_of_map(space: &Space, z: &[f64]) -> [f64; 3] {
    let mut sample = gather(z, &spread(z.len(), 20_000).map(|site| site as u32).collect::<Vec<_>>());
    let centre = median(&mut sample);
    sample.iter_mut().for_each(|value| *value = (*value - centre).powi(2));
    let variance = median(&mut sample);
    fwhm(space, 20_000, |pairs| {
        1.0 - median(&mut pairs.iter().map(|&(a, b)| (z[a] - z[b]).powi(2)).collect::<Vec<_>>()) / (2.0 * variance)
    })
}

/// The geometric mean over the axes that have extent.
pub fn overall_fwhm(space: &Space, fwhm: [f64; 3]) -> f64 {
    let axes = space.axes();
    if axes.is_empty() {
        0.0
    } else {
        libm::pow(axes.iter().map(|&axis| fwhm[axis]).product(), 1.0 / axes.len() as f64)
    }
}
