//! The default bandwidths of LAWS and NAPA.

use crate::numeric::deviation;
use crate::numeric::tails::normal_density;
use crate::volume::Space;
use libm::pow;
use std::f64::consts::PI;

/// The two-stage plug-in bandwidth (Wand and Jones 1995) of the numbers 1 to `n`, on 401 nodes.
pub fn plug_in(n: usize) -> f64 {
    const NODES: usize = 401;
    let size = n.max(2) as f64;
    let scale = (size * (size + 1.0) / 12.0).sqrt().min((size - 1.0) / 2.0 / 1.349);
    let mut masses = [0.0; NODES];
    for place in (0..n.max(2) - 1).map(|i| i as f64 * (NODES - 1) as f64 / (size - 1.0)) {
        masses[place as usize] += 1.0 - place.fract();
        masses[place as usize + 1] += place.fract();
    }
    let step = (size - 1.0) / scale / (NODES - 1) as f64;
    let functional = |order: i32, g: f64, hermite: fn(f64) -> f64| {
        let at_lag = |lag: usize| {
            let u = lag as f64 * step / g;
            let pairs: f64 = masses.iter().zip(&masses[lag..]).map(|(a, b)| a * b).sum();
            pairs * hermite(u * u) * normal_density(u) * if lag == 0 { 1.0 } else { 2.0 }
        };
        (0..NODES).map(at_lag).sum::<f64>() / ((size - 1.0).powi(2) * g.powi(order + 1))
    };
    let sixth = functional(6, pow(pow(2.0, 5.5) / (7.0 * size), 1.0 / 9.0), |s| ((s - 15.0) * s + 45.0) * s - 15.0);
    let fourth = functional(4, pow(-3.0 * (2.0 / PI).sqrt() / (size * sixth), 1.0 / 7.0), |s| (s - 6.0) * s + 3.0);
    scale * pow(2.0 * PI.sqrt() * size * fourth, -0.2)
}

/// Gives the bandwidth in mm: the geometric mean over the axes of the plug-in bandwidth of their extent.
pub fn spatial(space: &Space) -> f64 {
    let (axes, spacing) = (space.axes(), space.grid.affine.spacing());
    pow(
        axes.iter().map(|&axis| plug_in(space.extent()[axis]) * spacing[axis]).product(),
        1.0 / axes.len().max(1) as f64,
    )
}

/// The normal-reference bandwidth.
pub fn of_values(values: &[f64]) -> f64 {
    pow(4.0 / (3.0 * values.len() as f64), 0.2) * deviation(values)
}
