//! The pass over the shuffles. Each thread takes the next few as it comes free.

use super::computing::collector::{Collector, Findings, Interest};
use super::computing::kernel::Kernel;
use super::records::pooled::{AtLeast, Histogram, PooledNull, Strata};
use super::{Measure, Null, Permuter, Shuffles, screens};
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::numeric::order::sorted;
use crate::numeric::random::Shuffle;
use crate::numeric::try_map_indices;
use crate::progress::Progress;
use crate::study::Tail;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Hands out the shuffles, `width` at a time.
struct Queue<'a> {
    shuffles: &'a Shuffles,
    width: usize,
    next: AtomicUsize,
}

impl<'a> Queue<'a> {
    fn new(shuffles: &'a Shuffles, width: usize) -> Self {
        Self { shuffles, width, next: AtomicUsize::new(0) }
    }

    /// Takes the next batch of shuffles, and gives it with the number of its first.
    fn take(&self) -> Option<(usize, Vec<Shuffle>)> {
        let first = self.next.fetch_add(self.width, Ordering::Relaxed);
        let indices = first..self.shuffles.len.min(first + self.width);
        (!indices.is_empty()).then(|| (first, indices.map(|index| self.shuffles.get(index)).collect()))
    }
}

/// How the pass helps to pool the statistics.
enum Pooling {
    /// It counts every one.
    Whole(Strata),
    /// It counts the tail that a sample leaves to it.
    Tail(Strata, AtLeast),
}

/// What one thread made of its shuffles.
struct ThreadTally<'a> {
    /// Its shuffles, and for each measure their values.
    numbers: Vec<usize>,
    values: Vec<Vec<f64>>,
    exceedances: Vec<u32>,
    histogram: Option<Histogram<'a>>,
}

fn on_every_thread<T: Send>(work: impl Fn() -> Result<T> + Sync) -> Result<Vec<T>> {
    try_map_indices(rayon::current_num_threads(), |_| work())
}

fn total<'a>(histograms: impl Iterator<Item = Histogram<'a>>) -> Option<AtLeast> {
    histograms.reduce(Histogram::merged).map(Histogram::at_least)
}

impl Permuter<'_> {
    pub(super) fn interest_in_nothing(&self) -> Interest<'_> {
        let two_sided = self.model.tail == Tail::TwoSided;
        Interest { two_sided, floor: f32::INFINITY, ranks: &[], sites_per_unit: &self.sites_per_unit, observed: None }
    }

    /// Counts a sample of the sites in every shuffle, if there are too many to count all.
    fn begin_pooling(&self, progress: &dyn Progress) -> Result<Pooling> {
        let strata = Strata::new(self.model, &self.sites_per_unit);
        let Some(weights) = strata.sample(self.model, self.shuffles.len) else { return Ok(Pooling::Whole(strata)) };
        let kernel = self.kernel_for(Some(&strata.units_with(&weights)), progress)?;
        let queue = Queue::new(&self.shuffles, LANES);
        let histograms = on_every_thread(|| {
            let mut collector = Collector::new(self.interest_in_nothing());
            collector.histogram = Some(strata.weighted_histogram(&weights));
            while let Some((_, block)) = queue.take() {
                kernel.collect(&block, &mut collector);
                progress.check()?;
            }
            Ok(collector.histogram)
        })?;
        let sampled = total(histograms.into_iter().flatten()).expect("there is a thread");
        Ok(Pooling::Tail(strata, sampled))
    }

    /// The key from which every unit matters to some measure.
    fn floor(&self, kernel: &Kernel, measures: &[Measure], pooling: Option<&Pooling>) -> f32 {
        let floor_of = |measure: &Measure| match (*measure, pooling) {
            (Measure::Cluster { forming_p, .. }, _) => kernel.keys.lowest_key(self.forming(forming_p).lowest),
            (Measure::Tfce { .. }, _) => 0.0,
            (Measure::Pooled, Some(Pooling::Tail(_, sampled))) => sampled.tail_floor(),
            (Measure::Peak { .. } | Measure::Envelope(_) | Measure::Exceedance | Measure::Pooled, _) => f32::INFINITY,
        };
        measures.iter().map(floor_of).fold(f32::INFINITY, f32::min)
    }

    /// The screen for the largest statistic gains from taking many shuffles at once. But the threads should get equal
    /// shares, and a batch should be over within a second, so that it can be cancelled.
    fn shuffles_for_largest(&self) -> usize {
        let products = self.model.space.len() as u64 * self.model.rows as u64;
        let most = (20_000_000_000 / products).clamp(screens::WIDTH as u64, 1024) as usize;
        let batches = self.shuffles.len.div_ceil(most).next_multiple_of(rayon::current_num_threads());
        self.shuffles.len.div_ceil(batches.max(1)).max(1)
    }

    fn share_out<'a>(
        &self,
        kernel: &Kernel,
        measures: &[Measure],
        interest: Interest<'a>,
        pooling: Option<&'a Pooling>,
        progress: &dyn Progress,
    ) -> Result<Vec<ThreadTally<'a>>> {
        let (whole, tail) = match pooling {
            Some(Pooling::Whole(strata)) => (Some(strata), None),
            Some(Pooling::Tail(strata, sampled)) => (None, Some((strata, sampled.tail_floor()))),
            None => (None, None),
        };
        let screen =
            kernel.screen.as_ref().filter(|_| whole.is_none() && screens::pays(&interest, self.model.space.len()));
        let largest = kernel.largest.as_ref().filter(|_| pooling.is_none() && interest.is_in_largest_only());
        let width = match (largest, screen) {
            (Some(_), _) => self.shuffles_for_largest(),
            (None, Some(_)) => screens::WIDTH,
            (None, None) => LANES,
        };
        let queue = Queue::new(&self.shuffles, width);
        on_every_thread(|| {
            let mut collector = Collector::new(interest);
            collector.histogram = whole.map(Strata::histogram);
            let mut in_tail = tail.map(|(strata, floor)| (strata.histogram(), floor));
            let mut values = vec![Vec::new(); measures.len()];
            let mut topology = None;
            let mut record = |findings: &Findings| {
                let reduced = self.reduce(measures, kernel, findings, &mut topology);
                values.iter_mut().zip(reduced).for_each(|(values, value)| values.push(value));
                if let Some((histogram, floor)) = &mut in_tail {
                    let reaching = findings.hits.iter().filter(|hit| interest.strength(hit.key) >= *floor);
                    reaching.for_each(|hit| histogram.add(hit.unit, &[interest.strength(hit.key)]));
                }
                progress.step(1)
            };
            let mut numbers = Vec::new();
            while let Some((first, shuffles)) = queue.take() {
                numbers.extend(first..first + shuffles.len());
                if let Some(peaks) = largest.and_then(|largest| largest(&shuffles, interest.two_sided)) {
                    peaks
                        .into_iter()
                        .try_for_each(|peak| record(&Findings { peaks: vec![peak], hits: Vec::new().into() }))?;
                    continue;
                }
                for shuffles in shuffles.chunks(screens::WIDTH) {
                    if let Some(findings) = screen.and_then(|screen| screen(shuffles, &interest)) {
                        findings.iter().try_for_each(&mut record)?;
                        continue;
                    }
                    for block in shuffles.chunks(LANES) {
                        kernel.collect(block, &mut collector);
                        (0..block.len()).try_for_each(|lane| record(&collector.findings(lane)))?;
                    }
                }
            }
            let histogram = collector.histogram.or(in_tail.map(|(histogram, _)| histogram));
            Ok(ThreadTally { numbers, values, exceedances: collector.exceedances, histogram })
        })
    }

    /// Runs every shuffle. `stat` is the observed statistic of each unit.
    pub fn run(&self, kernel: &Kernel, measures: &[Measure], stat: &[f64], progress: &dyn Progress) -> Result<Null> {
        let exact: Vec<Measure> = measures.iter().copied().filter(|&one| self.exact_up_to(one).is_none()).collect();
        let mut null = Null { len: self.shuffles.len, enumerated: self.shuffles.enumerated, ..Null::default() };
        if !exact.is_empty() {
            null = self.pass(kernel, &exact, stat, progress)?;
        }
        for (measure, exact_up_to) in measures.iter().filter_map(|&one| Some((one, self.exact_up_to(one)?))) {
            if measures.len() > 1 {
                progress.begin("Permuting for TFCE", self.shuffles.len);
            }
            let values = self.bounded_tfce(kernel, measure, exact_up_to, progress)?;
            null.records.push((measure, sorted(&values)));
            null.unsorted.push((measure, values));
        }
        Ok(null)
    }

    /// Takes the exact value of each measure in every shuffle.
    fn pass(&self, kernel: &Kernel, measures: &[Measure], stat: &[f64], progress: &dyn Progress) -> Result<Null> {
        let pooling = measures.contains(&Measure::Pooled).then(|| self.begin_pooling(progress)).transpose()?;
        let own_keys = || stat.iter().map(|&stat| kernel.keys.lowest_key(self.model.tail.turn(stat))).collect();
        let observed: Option<Vec<f32>> = measures.contains(&Measure::Exceedance).then(own_keys);
        let ranks = self.ranks(measures);
        let floor = self.floor(kernel, measures, pooling.as_ref());
        let interest = Interest { floor, ranks: &ranks, observed: observed.as_deref(), ..self.interest_in_nothing() };
        let shares = self.share_out(kernel, measures, interest, pooling.as_ref(), progress)?;

        let exceedances = |unit: usize| shares.iter().map(|share| f64::from(share.exceedances[unit])).sum::<f64>();
        let in_order = |index: usize| {
            let mut values = vec![0.0; self.shuffles.len];
            for share in &shares {
                share.numbers.iter().zip(&share.values[index]).for_each(|(&number, &value)| values[number] = value);
            }
            values
        };
        let record = |(index, &measure): (usize, &Measure)| match measure {
            Measure::Pooled => None,
            Measure::Exceedance => {
                Some((measure, self.model.by_site(&(0..stat.len()).map(exceedances).collect::<Vec<_>>())))
            }
            _ => Some((measure, sorted(&in_order(index)))),
        };
        let records = measures.iter().enumerate().filter_map(record).collect();
        let to_compare = measures.iter().enumerate().filter(|(_, measure)| measure.has_extreme());
        let unsorted = to_compare.map(|(index, &measure)| (measure, in_order(index))).collect();

        let shuffles = self.shuffles.len;
        let counted = total(shares.into_iter().filter_map(|share| share.histogram));
        let pooled = pooling.zip(counted).map(|(pooling, counted)| {
            let (shuffled, strata) = match pooling {
                Pooling::Whole(strata) => (counted, strata),
                Pooling::Tail(strata, sampled) => (sampled.joined(&counted, &strata, shuffles), strata),
            };
            Arc::new(PooledNull { strata, shuffled, shuffles, keys: kernel.keys })
        });
        Ok(Null { len: shuffles, enumerated: self.shuffles.enumerated, records, unsorted, across: Vec::new(), pooled })
    }
}
