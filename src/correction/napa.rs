//! NAPA (Ma, Xia and Li): LAWS in which neighbours also count by how alike their auxiliary statistic U is.
//!
//! The published kernel has a correlation of its own at each voxel, so it is not separable and costs every pair. On
//! large maps that correlation is set to 0 and the Gaussian in U is expanded on nodes, each of which is one convolution.

use super::context::{AUXILIARY, NOISE_FWHM};
use super::laws::{self, BANDWIDTH, Neighbourhood, Sums, VARIANT};
use super::method::{DEFAULTS, Method, Needs, question};
use super::{Context, Decision, bandwidth};
use crate::error::Result;
use crate::numeric::convolve::{Kernel, convolve};
use crate::numeric::exponential::exp;
use crate::numeric::linear::dot;
use crate::numeric::order::ascending;
use crate::numeric::{gather, mean, tabulate};
use rayon::prelude::*;

pub const METHOD: Method = Method {
    name: "napa",
    title: "NAPA",
    question: question::NEIGHBOURS,
    sentence: "For two groups, gives more weight where nearby voxels with a similar overall level show an effect.",
    citation: "Ma, Xia and Li (NAPA)",
    needs: &[Needs::Neighbours, Needs::Auxiliary],
    settings: &[VARIANT, BANDWIDTH, NOISE_FWHM, AUXILIARY],
    guarantee: laws::guarantee,
    apply: |context| decide(context, context.space.len() <= DIRECT_UP_TO),
    ..DEFAULTS
};

const DIRECT_UP_TO: usize = 30_000;
/// The nodes' spacing and reach, in bandwidths of U.
const NODE_STEP: f64 = 0.75;
const NODE_REACH: f64 = 3.0;

/// The correlation of two lists, within ±0.99; 0 where it is undefined.
fn correlation(x: &[f64], y: &[f64], ones: &[f64]) -> f64 {
    let centred = |a: &[f64], b: &[f64]| dot(a, b) - dot(a, ones) * dot(b, ones) / ones.len() as f64;
    Some(centred(x, y) / (centred(x, x) * centred(y, y)).sqrt())
        .filter(|rho| rho.is_finite())
        .map_or(0.0, |rho| rho.clamp(-0.99, 0.99))
}

/// The sums over every pair. `u` is in bandwidths.
fn direct_sums(neighbourhood: &Neighbourhood, u: &[f64], large: &[f64]) -> Result<Sums> {
    let (context, m, hole) = (neighbourhood.context, u.len(), neighbourhood.hole());
    let [xs, ys, zs] =
        [0, 1, 2].map(|axis| (0..m).map(|site| context.space.coordinates(site)[axis] as f64).collect::<Vec<_>>());
    let ([sx, sy, sz], ones) = (neighbourhood.sigma.map(f64::recip), vec![1.0; m]);
    let at_site = |[x, y]: &mut [Vec<f64>; 2], site: usize| {
        let (x, y, xs, ys, zs) = (&mut x[..m], &mut y[..m], &xs[..m], &ys[..m], &zs[..m]);
        let offsets = |i: usize| [xs[i] - xs[site], ys[i] - ys[site], zs[i] - zs[site]];
        let squared = |[dx, dy, dz]: [f64; 3]| (dx * sx).powi(2) + (dy * sy).powi(2) + (dz * sz).powi(2);
        if let Some([rx, ry, rz]) = hole {
            for (i, kernel) in x.iter_mut().enumerate() {
                let [dx, dy, dz] = offsets(i);
                let outside = (dx.abs() > rx) | (dy.abs() > ry) | (dz.abs() > rz);
                *kernel =
                    exp(-0.5 * (squared([dx, dy, dz]) + (u[i] - u[site]).powi(2))) * if outside { 1.0 } else { 0.0 };
            }
        } else {
            (0..m).for_each(|i| (x[i], y[i]) = (squared(offsets(i)).sqrt(), (u[i] - u[site]).abs()));
            let rho = correlation(x, y, &ones);
            let scale = -0.5 / (1.0 - rho * rho);
            x.iter_mut().zip(y).for_each(|(x, y)| *x = exp(scale * (*x * *x - 2.0 * rho * *x * *y + *y * *y)));
        }
        context.progress.check().map(|()| (dot(x, &ones), dot(x, large)))
    };
    let sums = (0..m)
        .into_par_iter()
        .with_min_len(16)
        .map_init(|| [vec![0.0; m], vec![0.0; m]], at_site)
        .collect::<Result<Vec<_>>>()?;
    Ok(sums.into_iter().unzip::<_, _, Vec<_>, Vec<_>>().into())
}

/// Uses exp(−(u − u′)²/2) ≈ δ/√(π/2) · Σ a(u)·a(u′) over nodes v spaced δ apart, where a(u) = exp(−(u − v)²).
fn node_sums(neighbourhood: &Neighbourhood, u: &[f64], large: &[f64]) -> Result<Sums> {
    let (context, order) = (neighbourhood.context, ascending(u));
    let (frame, (kernel, hole)) = (context.space.frame(), neighbourhood.kernels(4.5));
    // Everything is in order of U, so that a node's sites are one stretch.
    let (u, large, cells) = (gather(u, &order), gather(large, &order), gather(&frame.cells, &order));
    let kernels: Vec<(&Kernel, f64)> =
        [(&kernel, 1.0)].into_iter().chain(hole.as_ref().map(|hole| (hole, -1.0))).collect();
    let taps: usize = kernels.iter().flat_map(|(kernel, _)| kernel.iter().map(Vec::len)).sum();
    let mut sums = [vec![0.0; u.len()], vec![0.0; u.len()]];
    let mut buffers = [(), ()].map(|()| (vec![0.0_f32; frame.grid.len()], Vec::new()));
    let nodes = ((u[u.len() - 1] - u[0] + 2.0 * NODE_REACH) / NODE_STEP) as usize + 1;
    context.progress.begin("Smoothing for NAPA", nodes);
    for node in (0..nodes).map(|node| u[0] - NODE_REACH + node as f64 * NODE_STEP) {
        context.progress.step(1)?;
        let near = u.partition_point(|&u| u < node - NODE_REACH)..u.partition_point(|&u| u <= node + NODE_REACH);
        let (cells, large) = (&cells[near.clone()], &large[near.clone()]);
        let loads: Vec<f64> = u[near.clone()].iter().map(|u| exp(-(u - node).powi(2))).collect();
        let values = [loads.clone(), loads.iter().zip(large).map(|(load, large)| load * large).collect()];
        if (cells.len() as f64).powi(2) * 30.0 < frame.grid.len() as f64 * taps as f64 {
            let places: Vec<_> = cells.iter().map(|&cell| frame.grid.coordinates(cell as usize)).collect();
            let smoothed = few_sites(&places, &kernels, &values);
            (0..2).for_each(|which| {
                sums[which][near.clone()]
                    .iter_mut()
                    .zip(&loads)
                    .zip(&smoothed)
                    .for_each(|((sum, load), both)| *sum += load * both[which])
            });
            continue;
        }
        sums.par_iter_mut().zip(&mut buffers).zip(&values).for_each(|((sums, (volume, scratch)), values)| {
            for (kernel, sign) in &kernels {
                volume.fill(0.0);
                cells.iter().zip(values).for_each(|(&cell, &value)| volume[cell as usize] = value as f32);
                convolve(volume, frame.grid.dims, kernel, scratch);
                sums[near.clone()]
                    .iter_mut()
                    .zip(cells)
                    .zip(&loads)
                    .for_each(|((sum, &cell), load)| *sum += sign * load * f64::from(volume[cell as usize]));
            }
        });
    }
    Ok(sums.map(|sums| {
        let mut by_site = vec![0.0; sums.len()];
        order
            .iter()
            .zip(sums)
            .for_each(|(&site, sum)| by_site[site as usize] = sum * NODE_STEP / std::f64::consts::FRAC_PI_2.sqrt());
        by_site
    }))
}

/// The same convolutions as a sum over pairs, for the outer nodes, which hold only a few sites.
fn few_sites(places: &[[usize; 3]], kernels: &[(&Kernel, f64)], values: &[Vec<f64>; 2]) -> Vec<[f64; 2]> {
    let at = |here: &[usize; 3]| {
        places.iter().enumerate().fold([0.0; 2], |sums, (other, there)| {
            let weight_in = |(kernel, sign): &(&Kernel, f64)| {
                (0..3).try_fold(*sign, |weight, axis| {
                    Some(weight * kernel[axis].get(kernel[axis].len() / 2 + here[axis].abs_diff(there[axis]))?)
                })
            };
            let weight: f64 = kernels.iter().map_while(weight_in).sum();
            [sums[0] + weight * values[0][other], sums[1] + weight * values[1][other]]
        })
    };
    places.par_iter().map(at).collect()
}

/// U in bandwidths, from its mean; all 0 if it is constant.
fn standardised(auxiliary: &[f64]) -> Vec<f64> {
    let (width, centre) = (bandwidth::of_values(auxiliary), mean(auxiliary));
    auxiliary.iter().map(|u| if width > 1e-12 * centre.abs() { (u - centre) / width } else { 0.0 }).collect()
}

/// `direct` sums over every pair, and not on nodes.
pub fn decide(context: &Context, direct: bool) -> Result<Decision> {
    let (u, neighbourhood) = (standardised(context.auxiliary()?), Neighbourhood::new(context));
    let large = neighbourhood.large(false);
    let [all, nulls] =
        if direct { direct_sums(&neighbourhood, &u, &large) } else { node_sums(&neighbourhood, &u, &large) }?;
    // The guarded variant shrinks towards LAWS by ten voxels' worth, as an extreme U has hardly any neighbours.
    let laws = neighbourhood.hole().map(|_| neighbourhood.signal_share());
    let shares = tabulate(u.len(), |site| match &laws {
        Some(laws) => (all[site] - 2.0 * nulls[site] + 10.0 * laws[site].clamp(0.0, 1.0)) / (all[site] + 10.0),
        None => 1.0 - nulls[site] / ((1.0 - neighbourhood.screen) * all[site]),
    });
    let mut decision = neighbourhood.decide(shares, 1e-5).detail(
        "auxiliary_bandwidth",
        "Bandwidth of U",
        bandwidth::of_values(context.auxiliary()?),
    );
    if !direct {
        decision.notes.push(
            "Above 30,000 voxels the kernel's correlation is set to 0 and its sums are approximated on nodes.".into(),
        );
    }
    Ok(decision)
}
