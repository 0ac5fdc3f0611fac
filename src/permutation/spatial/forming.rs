//! The statistic beyond which a unit's p is below a cluster-forming level.

use crate::numeric::tails::{Student, critical_f, normal_z};
use crate::voxelwise::{Df, Test};
use std::collections::HashMap;

const NODES: usize = 1024;

pub struct Forming {
    /// One limit, or its logarithm at evenly spaced values of 1/df from 0 to 1.
    limits: Vec<f64>,
    /// Units whose p is exact.
    exact: HashMap<u32, f64>,
    /// No unit's limit is lower.
    pub lowest: f64,
}

impl Forming {
    pub fn new(test: &dyn Test, df: &Df, p: f64, sides: f64) -> Self {
        let critical = |df: f64| Student::new(df).critical(p / sides);
        let (limits, lowest) = match df {
            Df::Same(df) => (vec![critical(*df)], critical(*df)),
            Df::F(df) => (vec![critical_f(p, *df)], critical_f(p, *df)),
            Df::Each(_) => {
                ((0..=NODES).map(|node| libm::log(critical(NODES as f64 / node as f64))).collect(), normal_z(p / sides))
            }
        };
        let exact: HashMap<_, _> = test.exact_limits(p).into_iter().map(|(unit, limit)| (unit as u32, limit)).collect();
        Self { lowest: exact.values().copied().fold(lowest, f64::min), limits, exact }
    }

    pub fn limit(&self, unit: u32, df: f64) -> f64 {
        if let [only] = self.limits[..] {
            return only;
        }
        self.exact.get(&unit).copied().unwrap_or_else(|| {
            let place = NODES as f64 / df.max(1.0);
            let node = (place as usize).min(NODES - 1);
            libm::exp(self.limits[node] + (place - node as f64) * (self.limits[node + 1] - self.limits[node]))
        })
    }
}
