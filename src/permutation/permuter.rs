//! Takes the measures, of the data as they are and of one shuffle's findings.

use super::computing::collector::{Findings, Hit};
use super::computing::kernel::Kernel;
use super::computing::keys::Keys;
use super::kernels::{self, Scope};
use super::spatial::forming::Forming;
use super::spatial::heights::Heights;
use super::spatial::summit::Summit;
use super::{Envelope, Measure, Ranks, Shuffles, Topology};
use crate::error::Result;
use crate::numeric::order::ascending;
use crate::numeric::{extent, gather};
use crate::progress::Progress;
use crate::study::Tail;
use crate::voxelwise::{Df, Model};
use std::sync::OnceLock;

pub struct Permuter<'a> {
    pub(super) model: &'a Model,
    pub shuffles: Shuffles,
    pub(super) sites_per_unit: Vec<u32>,
    /// For spatial measures: the sites' cells in order of unit, and where each unit's begin.
    cells: Vec<u32>,
    starts: Vec<u32>,
    /// Cluster-forming levels and their limits.
    forming: Vec<(f64, Forming)>,
    envelopes: Vec<(Ranks, Envelope)>,
    /// Made by the first shuffle that needs one, as many permuters only observe.
    summits: Vec<(Measure, OnceLock<Summit>)>,
    largest_only: bool,
    /// Only for an F.
    heights: Option<Heights>,
}

/// A spatial measure at each of its cells, which it may reorder.
fn spatial(measure: Measure, cells: &mut Vec<(u32, f64)>, topology: &mut Topology) -> Vec<f64> {
    match measure {
        Measure::Cluster { mass, connectivity, .. } => topology.extents(cells, connectivity, mass),
        Measure::Tfce { enhancement, connectivity, .. } => {
            let depths: Vec<f64> = cells.iter().map(|(_, height)| -height.abs()).collect();
            *cells = gather(cells, &ascending(&depths));
            topology.enhance(cells, connectivity, enhancement)
        }
        Measure::Peak { .. } | Measure::Envelope(_) | Measure::Exceedance | Measure::Pooled => Vec::new(),
    }
}

impl<'a> Permuter<'a> {
    /// Prepares for `measures`, given the degrees of freedom of the observed statistic.
    pub fn new(
        model: &'a Model,
        shuffles: Shuffles,
        measures: &[Measure],
        (stat, df): &(Vec<f64>, Df),
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (test, mut sites_per_unit) = (model.permuted_test(progress)?, vec![0; stat.len()]);
        (0..model.space.len()).for_each(|site| sites_per_unit[model.unit_of(site)] += 1);
        let (mut starts, mut cells) = (Vec::new(), Vec::new());
        if measures.iter().any(|measure| matches!(measure, Measure::Cluster { .. } | Measure::Tfce { .. })) {
            (starts, cells) = ([&sites_per_unit[..], &[0]].concat(), vec![0; model.space.len()]);
            (1..starts.len()).for_each(|unit| starts[unit] += starts[unit - 1]);
            for (site, &cell) in model.space.frame().cells.iter().enumerate().rev() {
                starts[model.unit_of(site)] -= 1;
                cells[starts[model.unit_of(site)] as usize] = cell;
            }
        }
        let forming = measures.iter().filter_map(|measure| match *measure {
            Measure::Cluster { forming_p, .. } => {
                Some((forming_p, Forming::new(test, df, forming_p, model.tail.sides())))
            }
            _ => None,
        });
        let envelopes = measures.iter().filter_map(|measure| match *measure {
            Measure::Envelope(ranks) => Some((ranks, Envelope::new(ranks, &model.space, df, model.rows, model.tail))),
            _ => None,
        });
        let summits = measures.iter().map(|&measure| (measure, OnceLock::new()));
        let heights = if let (Df::F(df), false) = (df, cells.is_empty()) { Some(Heights::new(*df)) } else { None };
        let (forming, envelopes, summits) = (forming.collect(), envelopes.collect(), summits.collect());
        let largest_only = measures == [Measure::Peak { v: 1 }];
        Ok(Self { model, shuffles, sites_per_unit, cells, starts, forming, envelopes, summits, largest_only, heights })
    }

    pub fn envelope(&self, ranks: Ranks) -> &Envelope {
        &self
            .envelopes
            .iter()
            .find(|(prepared, _)| *prepared == ranks)
            .expect("`new` prepares every measure that is used")
            .1
    }

    /// The ranks at which the pass must find each shuffle's statistic, in the order of the measures.
    pub(super) fn ranks(&self, measures: &[Measure]) -> Vec<u32> {
        let of_measure = |measure: &Measure| match *measure {
            Measure::Peak { v } => vec![v as u32],
            Measure::Envelope(ranks) => self.envelope(ranks).ranks.clone(),
            _ => Vec::new(),
        };
        measures.iter().flat_map(of_measure).collect()
    }

    pub(super) fn forming(&self, p: f64) -> &Forming {
        &self.forming.iter().find(|(level, _)| *level == p).expect("`new` prepares every measure that is used").1
    }

    pub(super) fn cells_of(&self, unit: u32) -> &[u32] {
        &self.cells[self.starts[unit as usize] as usize..self.starts[unit as usize + 1] as usize]
    }

    /// A statistic's height, unless it is an F whose z is not positive.
    pub(super) fn height(&self, stat: f64) -> Option<f64> {
        self.heights.as_ref().map_or(Some(stat), |heights| Some(heights.of(stat)).filter(|&z| z > 0.0))
    }

    /// The cells of the frame at which a spatial measure is not 0, with their heights. `units` gives the unit, its
    /// statistic (turned over for the lower tail) and its degrees of freedom.
    fn cells_in(&self, measure: Measure, units: impl Iterator<Item = (u32, f64, f64)>) -> Vec<(u32, f64)> {
        let forming =
            if let Measure::Cluster { forming_p, .. } = measure { Some(self.forming(forming_p)) } else { None };
        let mut cells = Vec::with_capacity(2 * units.size_hint().1.unwrap_or(0));
        for (unit, stat, df) in units {
            let strength = if self.model.tail == Tail::TwoSided { stat.abs() } else { stat };
            if strength > forming.map_or(0.0, |forming| forming.limit(unit, df))
                && let Some(height) = self.height(stat)
            {
                cells.extend(self.cells_of(unit).iter().map(|&cell| (cell, height)));
            }
        }
        cells
    }

    /// What the shuffles of a TFCE measure share.
    pub(super) fn summit(&self, measure: Measure) -> &Summit {
        let Measure::Tfce { enhancement, connectivity, .. } = measure else { unreachable!("only TFCE has a summit") };
        let (_, summit) =
            self.summits.iter().find(|(prepared, _)| *prepared == measure).expect("`new` lists every measure");
        summit.get_or_init(|| Summit::new(self.model, self.sites_per_unit.len(), enhancement, connectivity))
    }

    /// Turns the sizes of keys, in descending order, into heights. Those of an F whose z is not positive are dropped.
    pub(super) fn to_heights(&self, keys: Keys, values: &mut Vec<f64>) {
        keys.highest_stats(values);
        if self.heights.is_some() {
            *values = values.iter().map_while(|&stat| self.height(stat)).collect();
        }
    }

    /// At each site, the value that is compared with the measure's null distribution.
    pub fn observe(&self, measure: Measure, (stat, df): &(Vec<f64>, Df)) -> Vec<f64> {
        let tail = self.model.tail;
        if matches!(measure, Measure::Peak { .. } | Measure::Exceedance) {
            let mut observed = self.model.by_site(stat);
            observed.iter_mut().for_each(|stat| *stat = tail.turn(*stat));
            return observed;
        }
        let (frame, units) = (
            self.model.space.frame(),
            stat.iter().enumerate().map(|(unit, stat)| (unit as u32, tail.sign() * stat, df.at(unit))),
        );
        let mut cells = self.cells_in(measure, units);
        let values = spatial(measure, &mut cells, &mut Topology::new(frame));
        let mut observed = vec![0.0; frame.grid.len()];
        cells.into_iter().zip(values).for_each(|((cell, _), value)| observed[cell as usize] = value);
        gather(&observed, &frame.cells)
    }

    /// The data's own value of a measure, if that is the extreme of a map.
    pub fn extreme(&self, measure: Measure, stat: &(Vec<f64>, Df)) -> Option<f64> {
        let v = match measure {
            Measure::Peak { v } | Measure::Tfce { v, .. } => v,
            Measure::Cluster { .. } => 1,
            Measure::Envelope(_) | Measure::Exceedance | Measure::Pooled => return None,
        };
        let mut observed = self.observe(measure, stat);
        (v <= observed.len()).then(|| *observed.select_nth_unstable_by(v - 1, |a, b| b.total_cmp(a)).1)
    }

    /// One shuffle's value of each measure.
    pub(super) fn reduce(
        &self,
        measures: &[Measure],
        kernel: &Kernel,
        findings: &Findings,
        topology: &mut Option<Topology<'a>>,
    ) -> Vec<f64> {
        let unit = |hit: &Hit| (hit.unit, kernel.keys.furthest_stat(hit.key), f64::from(hit.df));
        let mut spatial = |measure| {
            let mut cells = self.cells_in(measure, findings.hits.iter().filter(|hit| hit.key != 0.0).map(unit));
            spatial(measure, &mut cells, topology.get_or_insert_with(|| Topology::new(self.model.space.frame())))
        };
        let mut peaks = findings.peaks.iter().map(|&peak| kernel.keys.highest_stat(peak));
        let value = |&measure: &Measure| match measure {
            Measure::Peak { .. } => peaks.next().expect("each has its rank"),
            Measure::Envelope(ranks) => self.envelope(ranks).of_shuffle(&mut peaks),
            Measure::Cluster { .. } => extent(spatial(measure)).1.max(0.0),
            Measure::Tfce { v: 1, .. } => {
                self.summit(measure).of(&findings.hits, &|values| self.to_heights(kernel.keys, values))
            }
            Measure::Tfce { v, .. } => match spatial(measure) {
                enhanced if enhanced.len() < v => 0.0,
                mut enhanced => *enhanced.select_nth_unstable_by(v - 1, |a, b| b.total_cmp(a)).1,
            },
            Measure::Exceedance | Measure::Pooled => 0.0,
        };
        measures.iter().map(value).collect()
    }

    /// The kernel for [`Self::run`]. Planning it takes as long as some hundred shuffles.
    pub fn kernel(&self, progress: &dyn Progress) -> Result<Kernel<'a>> {
        self.kernel_for(None, progress)
    }

    /// A kernel that visits only a `sample` of the units, if one is given.
    pub(super) fn kernel_for(&self, sample: Option<&[u32]>, progress: &dyn Progress) -> Result<Kernel<'a>> {
        let scope = Scope {
            lesions: self.model.lesions.as_deref(),
            sites_per_unit: &self.sites_per_unit,
            sample,
            largest_only: self.largest_only,
        };
        Ok(kernels::build(self.model.permuted_test(progress)?.recipe(), scope, self.model.tail.sign()))
    }
}
