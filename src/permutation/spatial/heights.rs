//! The z of an F, which clusters and TFCE take as its height.

use crate::numeric::tabulate;
use crate::numeric::tails::{ln_f_tail, normal_z_of_ln};

const NODES_IN_ONE: f64 = 512.0;
const NODES: usize = 8192;

/// A table at evenly spaced values of √F, in which z is nearly linear. The data and the shuffles read the same one.
pub struct Heights {
    df: [f64; 2],
    table: Vec<f64>,
}

fn exact(f: f64, df: [f64; 2]) -> f64 {
    normal_z_of_ln(ln_f_tail(f, df)).max(-40.0)
}

impl Heights {
    pub fn new(df: [f64; 2]) -> Self {
        Self { df, table: tabulate(NODES + 1, |node| exact((node as f64 / NODES_IN_ONE).powi(2), df)) }
    }

    pub fn of(&self, f: f64) -> f64 {
        let place = f.max(0.0).sqrt() * NODES_IN_ONE;
        let node = place as usize;
        if node >= NODES {
            return exact(f, self.df);
        }
        self.table[node] + (place - node as f64) * (self.table[node + 1] - self.table[node])
    }
}
