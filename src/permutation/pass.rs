//! The pass over the shuffles, and the same measures taken of the data as they are.

use super::collector::{Collector, Findings, Hit, Interest};
use super::forming::Forming;
use super::kernel::{self, Kernel};
use super::screen;
use super::{Enhancement, Shuffles, Topology};
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::numeric::order::{roughly_descending, sorted};
use crate::numeric::{extent, gather, try_map_indices};
use crate::progress::Progress;
use crate::study::Tail;
use crate::volume::Connectivity;
use crate::voxelwise::{Df, Model};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// What is recorded of each shuffle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The v-th largest statistic, counting sites.
    Peak { v: usize },
    /// The largest cluster's size, or its sum of statistics.
    Cluster { mass: bool, forming_p: f64, connectivity: Connectivity },
    /// The v-th largest enhanced statistic.
    Tfce { enhancement: Enhancement, connectivity: Connectivity, v: usize },
    /// At each site, whether it reached the observed statistic.
    Exceedance,
}

#[derive(Clone, Debug, Default)]
pub struct Null {
    /// The number of shuffles.
    pub len: usize,
    pub enumerated: bool,
    /// Each measure's values in ascending order; for [`Measure::Exceedance`], each site's count.
    records: Vec<(Measure, Vec<f64>)>,
}

impl Null {
    pub fn get(&self, measure: Measure) -> Option<&[f64]> {
        self.records.iter().find(|(recorded, _)| *recorded == measure).map(|(_, values)| &values[..])
    }

    /// Takes in the records of another pass over the same shuffles.
    pub fn absorb(&mut self, other: Self) {
        (self.len, self.enumerated) = (other.len, other.enumerated);
        self.records.retain(|&(measure, _)| other.get(measure).is_none());
        self.records.extend(other.records);
    }
}

pub struct Permuter<'a> {
    model: &'a Model,
    pub shuffles: Shuffles,
    sites_per_unit: Vec<u32>,
    /// For spatial measures: the sites' cells in order of unit, and where each unit's begin.
    cells: Vec<u32>,
    starts: Vec<u32>,
    /// Cluster-forming levels and their limits.
    forming: Vec<(f64, Forming)>,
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
        Ok(Self { model, shuffles, sites_per_unit, cells, starts, forming: forming.collect() })
    }

    fn forming(&self, p: f64) -> &Forming {
        &self.forming.iter().find(|(level, _)| *level == p).expect("`new` prepares every measure that is used").1
    }

    /// A spatial measure where it is not 0: cells of the frame with their heights, and the values. `units` gives the
    /// unit, its height (the statistic, turned over for the lower tail) and its degrees of freedom.
    fn spatial(
        &self,
        measure: Measure,
        units: impl Iterator<Item = (u32, f64, f64)>,
        topology: &mut Topology,
    ) -> (Vec<(u32, f64)>, Vec<f64>) {
        let strength = |height: f64| if self.model.tail == Tail::TwoSided { height.abs() } else { height };
        let forming =
            if let Measure::Cluster { forming_p, .. } = measure { Some(self.forming(forming_p)) } else { None };
        let mut cells = Vec::with_capacity(2 * units.size_hint().1.unwrap_or(0));
        for (unit, height, _) in units
            .filter(|&(unit, height, df)| strength(height) > forming.map_or(0.0, |forming| forming.limit(unit, df)))
        {
            let own = &self.cells[self.starts[unit as usize] as usize..self.starts[unit as usize + 1] as usize];
            own.iter().for_each(|&cell| cells.push((cell, height)));
        }
        let values = match measure {
            Measure::Cluster { mass, connectivity, .. } => topology.extents(&cells, connectivity, mass),
            Measure::Tfce { enhancement, connectivity, .. } => {
                cells = gather(&cells, &roughly_descending(cells.iter().map(|(_, height)| height.abs())));
                // What single precision could not tell apart is put right; it is in order almost everywhere.
                cells
                    .chunk_by_mut(|a, b| a.1.abs() as f32 == b.1.abs() as f32)
                    .filter(|run| run.len() > 1)
                    .for_each(|run| run.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs())));
                topology.enhance(&cells, connectivity, enhancement)
            }
            Measure::Peak { .. } | Measure::Exceedance => Vec::new(),
        };
        (cells, values)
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
        let (cells, values) = self.spatial(measure, units, &mut Topology::new(frame));
        let mut observed = vec![0.0; frame.grid.len()];
        cells.into_iter().zip(values).for_each(|((cell, _), value)| observed[cell as usize] = value);
        gather(&observed, &frame.cells)
    }

    /// One shuffle's value of each measure.
    fn reduce(
        &self,
        measures: &[Measure],
        kernel: &Kernel,
        findings: &Findings,
        topology: &mut Option<Topology<'a>>,
    ) -> Vec<f64> {
        let height = |hit: &Hit| kernel.keys.highest_stat(hit.key.abs()).copysign(hit.key.into());
        let units =
            || findings.hits.iter().filter(|hit| hit.key != 0.0).map(|hit| (hit.unit, height(hit), f64::from(hit.df)));
        let mut spatial = |measure| {
            self.spatial(measure, units(), topology.get_or_insert_with(|| Topology::new(self.model.space.frame()))).1
        };
        let mut peaks = findings.peaks.iter().map(|&peak| kernel.keys.highest_stat(peak));
        let value = |&measure: &Measure| match measure {
            Measure::Peak { .. } => peaks.next().expect("each has its rank"),
            Measure::Cluster { .. } | Measure::Tfce { v: 1, .. } => extent(spatial(measure)).1.max(0.0),
            Measure::Tfce { v, .. } => match spatial(measure) {
                enhanced if enhanced.len() < v => 0.0,
                mut enhanced => *enhanced.select_nth_unstable_by(v - 1, |a, b| b.total_cmp(a)).1,
            },
            Measure::Exceedance => 0.0,
        };
        measures.iter().map(value).collect()
    }

    /// The kernel for [`Self::run`]. Planning it takes as long as some hundred shuffles.
    pub fn kernel(&self, progress: &dyn Progress) -> Result<Kernel<'a>> {
        Ok(kernel::build(
            self.model.permuted_test(progress)?.recipe(),
            self.model.lesions.as_deref(),
            &self.sites_per_unit,
            self.model.tail.sign(),
        ))
    }

    /// Runs every shuffle. `stat` is the observed statistic of each unit.
    pub fn run(&self, kernel: &Kernel, measures: &[Measure], stat: &[f64], progress: &dyn Progress) -> Result<Null> {
        let (total, tail) = (self.shuffles.len, self.model.tail);
        let observed: Option<Vec<f32>> = measures
            .contains(&Measure::Exceedance)
            .then(|| stat.iter().map(|&stat| kernel.keys.lowest_key(tail.turn(stat))).collect());
        let rank = |measure: &Measure| if let Measure::Peak { v } = *measure { Some(v as u32) } else { None };
        let ranks: Vec<u32> = measures.iter().filter_map(rank).collect();
        let mut interest = Interest {
            two_sided: tail == Tail::TwoSided,
            floor: f32::INFINITY,
            ranks: &ranks,
            sites_per_unit: &self.sites_per_unit,
            observed: observed.as_deref(),
        };
        for measure in measures {
            match *measure {
                Measure::Cluster { forming_p, .. } => {
                    interest.floor = interest.floor.min(kernel.keys.lowest_key(self.forming(forming_p).lowest))
                }
                Measure::Tfce { .. } => interest.floor = interest.floor.min(0.0),
                Measure::Peak { .. } | Measure::Exceedance => {}
            }
        }
        let screened = kernel.screen.as_ref().filter(|_| screen::pays(&interest, self.model.space.len()));
        let width = if screened.is_some() { screen::WIDTH } else { LANES };
        // Each thread takes the next shuffles as it comes free, and keeps one collector throughout.
        let (next, records) = (AtomicUsize::new(0), Mutex::new(vec![Vec::with_capacity(total); measures.len()]));
        let work = |_| -> Result<_> {
            let (mut collector, mut topology) = (Collector::new(interest), None);
            let mut record = |findings: &Findings| {
                let values = self.reduce(measures, kernel, findings, &mut topology);
                let mut records = records.lock().expect("no thread panics");
                records.iter_mut().zip(values).for_each(|(record, value)| record.push(value));
                drop(records);
                progress.step(1)
            };
            while let first = next.fetch_add(width, Ordering::Relaxed)
                && first < total
            {
                let shuffles: Vec<_> =
                    (first..total.min(first + width)).map(|index| self.shuffles.get(index)).collect();
                if let Some(findings) = screened.and_then(|screen| screen(&shuffles, &interest)) {
                    findings.iter().try_for_each(&mut record)?;
                    continue;
                }
                for block in shuffles.chunks(LANES) {
                    kernel.collect(block, &mut collector);
                    (0..block.len()).try_for_each(|lane| record(&collector.findings(lane)))?;
                }
            }
            Ok(collector.exceedances)
        };
        let counts = try_map_indices(rayon::current_num_threads(), work)?;
        let finish = |(&measure, values): (&Measure, Vec<f64>)| {
            let exceedances = |unit: usize| counts.iter().map(|counts| f64::from(counts[unit])).sum::<f64>();
            let by_site = || self.model.by_site(&(0..stat.len()).map(exceedances).collect::<Vec<_>>());
            (measure, if measure == Measure::Exceedance { by_site() } else { sorted(&values) })
        };
        let records = measures.iter().zip(records.into_inner().expect("no thread panics")).map(finish).collect();
        Ok(Null { len: total, enumerated: self.shuffles.enumerated, records })
    }
}
