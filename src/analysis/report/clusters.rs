//! The connected parts of a result, as a table.

use super::peaks::Landscape;
use crate::analysis::data::Data;
use crate::analysis::run::Run;
use crate::analysis::summary::{Cluster, Peak};
use crate::analysis::wording::anatomy;
use crate::correction::{Categories, Decision};
use crate::io::{Cell, Sheet};
use crate::numeric::gather;
use crate::permutation::Topology;
use crate::study::Tail;
use crate::volume::Connectivity;

/// A map, and where it is significant.
#[derive(Clone, Copy)]
pub struct Thresholded<'a> {
    pub values: &'a [f64],
    pub tail: Tail,
    pub significant: &'a [bool],
    pub adjusted_p: Option<&'a [f64]>,
    /// The degrees of freedom at each site, for a test in which they vary.
    pub df: Option<&'a [f64]>,
}

impl<'a> Thresholded<'a> {
    pub fn of_test(run: &'a Run, decision: &'a Decision) -> Self {
        Self {
            values: &run.evidence.stat,
            tail: run.evidence.tail,
            significant: &decision.significant,
            adjusted_p: decision.adjusted_p.as_deref(),
            df: run.evidence.df_of_site.as_deref(),
        }
    }
}

/// Largest first. A significant region is a cluster of its own.
pub fn find(run: &Run, map: Thresholded, connectivity: Connectivity, bounds: Option<&Categories>) -> Vec<Cluster> {
    let (space, atlas) = (&*run.study.space, &run.atlas);
    let mut sites: Vec<u32> = (0..space.len() as u32).filter(|&site| map.significant[site as usize]).collect();
    let mut roots = vec![0; space.len()];
    if space.regions.is_some() {
        sites.iter().for_each(|&site| roots[site as usize] = site);
    } else if !sites.is_empty() {
        let side = |site: u32| if map.tail == Tail::TwoSided { map.values[site as usize] } else { 1.0 };
        let cells: Vec<_> = sites.iter().map(|&site| (space.frame().cells[site as usize], side(site))).collect();
        sites
            .iter()
            .zip(Topology::new(space.frame()).clusters(&cells, connectivity))
            .for_each(|(&site, root)| roots[site as usize] = root);
    }
    let in_order = sites.clone();
    let has_neighbours = space.regions.is_none() && !sites.is_empty();
    let landscape = has_neighbours.then(|| Landscape::new(space, &in_order, map.values));
    let as_peak = |site: u32| {
        let voxel = space.voxels[site as usize];
        Peak {
            mm: space.grid.position(voxel as usize),
            stat: map.values[site as usize],
            region: anatomy::of_peak(atlas, voxel),
        }
    };
    let range = |sites: &[u32]| {
        let Data::Profiles(profiles) = &run.study.data else { return None };
        Some(
            [sites[0], sites[sites.len() - 1]].map(|site| profiles.names[space.voxels[site as usize] as usize].clone()),
        )
    };
    sites.sort_by_key(|&site| roots[site as usize]);
    let describe = |sites: &[u32]| {
        let strength = |site: &u32| map.tail.turn(map.values[*site as usize]);
        let peak = *sites.iter().rev().max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or(&sites[0]) as usize;
        let voxels: Vec<u32> = sites.iter().flat_map(|&site| space.members(site as usize)).copied().collect();
        let sign = if map.tail == Tail::TwoSided { map.values[peak].signum() } else { map.tail.sign() };
        let peaks = landscape.as_ref().map_or(vec![peak as u32], |land| land.peaks(sites, peak as u32, sign as f32));
        let shares = atlas.shares(&voxels);
        Cluster {
            voxels: voxels.len(),
            volume_mm3: voxels.len() as f64 * space.grid.voxel_mm3(),
            peak: map.values[peak],
            peak_mm: space.grid.position(space.voxels[peak] as usize),
            centre_mm: space.grid.centre_of(voxels.iter().copied()),
            peak_df: map.df.map(|df| df[peak]),
            peak_p: map.adjusted_p.map(|adjusted| adjusted[peak]),
            tested_region: space.regions.as_ref().map(|regions| atlas.region_name(regions.labels[peak])),
            corrected_p: map.adjusted_p.and_then(|adjusted| gather(adjusted, sites).into_iter().reduce(f64::min)),
            true_share: bounds
                .map(|bounds| bounds.bound(sites.iter().map(|&site| site as usize)) as f64 / sites.len() as f64),
            regions: anatomy::in_brief(atlas, &shares),
            unlabelled: atlas.is_present().then(|| anatomy::unlabelled(&shares)),
            peaks: peaks.into_iter().map(as_peak).collect(),
            shares,
            range: range(sites),
        }
    };
    let mut clusters: Vec<_> = sites.chunk_by(|&a, &b| roots[a as usize] == roots[b as usize]).map(describe).collect();
    clusters.sort_by(|a, b| b.voxels.cmp(&a.voxels).then(b.peak.abs().total_cmp(&a.peak.abs())));
    clusters
}

fn to_micrometres(mm: f64) -> Cell {
    ((mm * 1000.0).round() / 1000.0 + 0.0).into()
}

pub fn sheet(clusters: &[Cluster], has_bounds: bool) -> Sheet {
    let row = |(cluster, number): (&Cluster, usize)| {
        let places = cluster.peak_mm.into_iter().chain(cluster.centre_mm).map(to_micrometres);
        let start = [number.into(), cluster.voxels.into(), cluster.volume_mm3.into(), cluster.peak.into()];
        start.into_iter().chain(places).chain([cluster.corrected_p.into(), cluster.regions.as_str().into()]).collect()
    };
    let columns = [
        "cluster",
        "voxels",
        "volume_mm3",
        "peak",
        "peak_x",
        "peak_y",
        "peak_z",
        "centre_x",
        "centre_y",
        "centre_z",
        "corrected_p",
        "regions",
    ];
    let mut sheet = Sheet::new("clusters", &columns, clusters.iter().zip(1..).map(row));
    if has_bounds {
        sheet.add_column("true_share", clusters.iter().map(|cluster| cluster.true_share.into()));
    }
    if clusters.iter().any(|cluster| cluster.range.is_some()) {
        for (end, heading) in ["first_position", "last_position"].into_iter().enumerate() {
            sheet.add_column(
                heading,
                clusters.iter().flat_map(|cluster| &cluster.range).map(|range| range[end].as_str().into()),
            );
        }
    }
    sheet
}

pub fn sheet_of_peaks(clusters: &[Cluster]) -> Sheet {
    let row = |number: usize, peak: &Peak| {
        let [x, y, z] = peak.mm.map(to_micrometres);
        vec![number.into(), x, y, z, peak.stat.into(), peak.region.as_str().into()]
    };
    let rows =
        clusters.iter().zip(1..).flat_map(|(cluster, number)| cluster.peaks.iter().map(move |peak| row(number, peak)));
    Sheet::new("peaks", &["cluster", "x", "y", "z", "stat", "region"], rows)
}

/// Each cluster's shares add up to 1, as what lies in no region has a row too.
pub fn sheet_of_shares(clusters: &[Cluster]) -> Option<Sheet> {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for (cluster, number) in clusters.iter().zip(1_usize..) {
        let named = cluster.shares.iter().map(|share| (share.region.as_str(), share.of_cluster, Some(share.of_region)));
        let unnamed = cluster.unlabelled.filter(|&share| share > 0.0).map(|share| (anatomy::UNLABELLED, share, None));
        for (region, of_cluster, of_region) in named.chain(unnamed) {
            rows.push(vec![number.into(), region.into(), of_cluster.into(), of_region.into()]);
        }
    }
    let columns = ["cluster", "region", "share_of_cluster", "share_of_region"];
    (!rows.is_empty()).then(|| Sheet::new("cluster_regions", &columns, rows))
}
