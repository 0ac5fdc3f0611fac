//! Clusters that are chosen without the data under test: from a label image, as blocks, or from a separate scan.

use crate::error::{Result, refuse};
use crate::io::Image;
use crate::numeric::gather;
use crate::numeric::order::{distinct, median};
use crate::numeric::union_find::UnionFind;
use crate::study::LabelImage;
use crate::volume::{Sampling, Space, resample};

/// Each site's label, 0 for none.
pub fn read(image: &Image, space: &Space) -> Result<Vec<f64>> {
    if image.header.volumes > 1 {
        return grow(image, space);
    }
    let labels = LabelImage::read(image)?.on(&space.grid);
    Ok(gather(&labels, &space.voxels).into_iter().map(|label| label as f64).collect())
}

/// Cubes of `edge` voxels, counted from the grid's first voxel.
pub fn blocks(space: &Space, edge: usize) -> Vec<f64> {
    let codes: Vec<f64> =
        (0..space.len()).map(|site| space.grid.index(space.coordinates(site).map(|c| c / edge)) as f64).collect();
    numbered(&codes)
}

fn numbered(codes: &[f64]) -> Vec<f64> {
    distinct(codes).1.into_iter().map(|place| f64::from(place + 1)).collect()
}

/// Joins each voxel to the neighbour with which its series correlates best (after Heller et al. 2006). Correlations are
/// taken relative to their axis's median, so that unequal voxel sizes favour no direction.
fn grow(image: &Image, space: &Space) -> Result<Vec<f64>> {
    if image.header.volumes < 4 {
        refuse!(
            "{} has only {} volumes, too few for correlations. Give a longer scan, or a 3D label image.",
            image.name,
            image.header.volumes
        );
    }
    let (m, pairs) = (space.len(), [0, 1, 2].map(|axis| space.pairs_along(axis, 1, usize::MAX)));
    let (mut first, mut sums, mut squares) = (Vec::new(), vec![0.0; m], vec![0.0; m]);
    let mut products = pairs.each_ref().map(|pairs| vec![0.0; pairs.len()]);
    let mut voxels = image.voxels()?;
    for _ in 0..image.header.volumes {
        let mut values = gather(&resample(voxels.volume()?, &space.grid, Sampling::Linear), &space.voxels);
        if first.is_empty() {
            first.clone_from(&values);
        }
        for site in 0..m {
            values[site] -= first[site];
            (sums[site], squares[site]) = (sums[site] + values[site], squares[site] + values[site].powi(2));
        }
        (0..3).for_each(|axis| {
            products[axis].iter_mut().zip(&pairs[axis]).for_each(|(product, &(a, b))| *product += values[a] * values[b])
        });
    }
    voxels.finish()?;
    let centred = |product: f64, a: usize, b: usize| product - sums[a] * sums[b] / image.header.volumes as f64;
    let mut best = vec![(f64::NEG_INFINITY, None); m];
    for (pairs, products) in pairs.iter().zip(&products) {
        let correlation = |(&(a, b), &product): (&(usize, usize), &f64)| {
            (a, b, centred(product, a, b) / (centred(squares[a], a, a) * centred(squares[b], b, b)).sqrt())
        };
        let links: Vec<_> = pairs.iter().zip(products).map(correlation).filter(|link| link.2.is_finite()).collect();
        let typical =
            if links.is_empty() { 0.0 } else { median(&mut links.iter().map(|link| link.2).collect::<Vec<_>>()) };
        for (site, other, strength) in
            links.into_iter().flat_map(|(a, b, r)| [(a, b, r - typical), (b, a, r - typical)])
        {
            if strength > best[site].0 {
                best[site] = (strength, Some(other as u32));
            }
        }
    }
    let mut sets = UnionFind::new(m);
    (0..m).filter_map(|site| Some((site as u32, best[site].1?))).for_each(|(site, other)| _ = sets.join(site, other));
    let labels = numbered(&(0..m as u32).map(|site| f64::from(sets.root(site))).collect::<Vec<_>>());
    Ok((0..m).map(|site| if centred(squares[site], site, site) > 0.0 { labels[site] } else { 0.0 }).collect())
}
