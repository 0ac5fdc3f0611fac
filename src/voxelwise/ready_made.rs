//! Evidence from a map that another program made.

use super::Evidence;
use super::evidence::{LARGEST_Z, p_and_z};
use crate::numeric::tabulate;
use crate::numeric::tails::{Student, normal_z, normal_z_of_ln};
use crate::study::{Scale, StatMap, Tail};

/// A map of p-values has no sign, so its statistic is the z whose upper tail is p.
pub fn evidence_of_map(map: &StatMap, df: Option<f64>, tail: Tail) -> Evidence {
    let signed = matches!(map.scale, Scale::Z | Scale::T);
    let df = df.filter(|_| map.scale == Scale::T).unwrap_or(f64::INFINITY);
    let student = Student::new(df);
    // A stored 0 or 1 stands for a cell of p-values; its z is that of the cell's middle.
    let (lowest, highest) = map
        .levels
        .map(|levels| normal_z(0.25 / f64::from(levels)))
        .map_or((normal_z(1.0 - 1e-16), LARGEST_Z), |z| (-z, z));
    let finite = |value: f64| value.clamp(-1e30, 1e30);
    let both = tabulate(map.values.len(), |site| {
        let value = finite(map.values[site]);
        let of_p = |p: f64| (p, normal_z(p).clamp(lowest, highest));
        match map.scale {
            Scale::Z | Scale::T => p_and_z(value, df, || student, tail),
            Scale::P => of_p(value),
            Scale::OneMinusP => of_p(1.0 - value),
            Scale::NegLog10P => {
                (libm::exp10(-value).min(1.0), normal_z_of_ln(-value * std::f64::consts::LN_10).max(lowest))
            }
        }
    });
    let (p, z): (Vec<_>, Vec<_>) = both.into_iter().unzip();
    let stat = if signed { map.values.iter().copied().map(finite).collect() } else { z.clone() };
    Evidence {
        tail: if signed { tail } else { Tail::Greater },
        stat,
        p,
        z,
        df: Some(df),
        levels: map.levels,
        ..Evidence::default()
    }
}
