//! An exponential and a logarithm without branches, for inner loops: they vectorise, and round alike on every platform.

use std::hint::black_box;

/// The browser builds a constant vector anew at each use, which takes longer than the arithmetic. So the loops over many
/// values hide these from the compiler, and they are loaded instead.
#[derive(Clone, Copy)]
struct Constants {
    lowest: f64,
    /// Adding 1.5·2⁵² rounds to a whole number and leaves it in the low bits.
    rounder: f64,
    log2_e: f64,
    /// The logarithm of 2, in a high and a low part.
    ln_2: [f64; 2],
    /// 1/k!
    of_exp: [f64; 14],
    /// 2/(2k + 1)
    of_atanh: [f64; 12],
}

const CONSTANTS: Constants = {
    let (mut of_exp, mut of_atanh) = ([1.0; 14], [2.0; 12]);
    let mut k = 1;
    while k < of_exp.len() {
        of_exp[k] = of_exp[k - 1] / k as f64;
        if k < of_atanh.len() {
            of_atanh[k] = 2.0 / (2 * k + 1) as f64;
        }
        k += 1;
    }
    Constants {
        lowest: -708.0,
        rounder: 6_755_399_441_055_744.0,
        log2_e: std::f64::consts::LOG2_E,
        ln_2: [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10],
        of_exp,
        of_atanh,
    }
};

/// Σ terms[k]·xᵏ, in pairs so that fewer steps wait for each other.
#[inline(always)]
fn series(terms: &[f64], x: f64) -> f64 {
    let pairs = terms.as_chunks::<2>().0.iter().rev().map(|[even, odd]| even + odd * x);
    pairs.reduce(|sum, pair| sum * (x * x) + pair).unwrap_or(0.0)
}

impl Constants {
    #[inline(always)]
    fn exp(&self, x: f64) -> f64 {
        let x = if x < self.lowest { self.lowest } else { x };
        let shifted = x * self.log2_e + self.rounder;
        let doublings = shifted - self.rounder;
        let r = x - doublings * self.ln_2[0] - doublings * self.ln_2[1];
        let rest = series(&self.of_exp[2..], r) * (r * r);
        (self.of_exp[0] + (r + rest)) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
    }

    #[inline(always)]
    fn ln_1p(&self, x: f64) -> f64 {
        // ln y = 2·atanh((y − 1)/(y + 1)), with y halved above √2 to keep the series short.
        let halved = if x > 0.414 { 1.0 } else { 0.0 };
        let s = (x - halved) / (x + 2.0 + halved);
        halved * std::f64::consts::LN_2 + s * series(&self.of_atanh, s * s)
    }
}

/// eˣ to about one unit in the last place. The argument is held to ±708.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    CONSTANTS.exp(if x > 708.0 { 708.0 } else { x })
}

/// ln(1 + x) for x from 0 to 1, to about two units in the last place.
#[inline(always)]
pub fn ln_1p_unit(x: f64) -> f64 {
    CONSTANTS.ln_1p(x)
}

/// Writes exp(−|x|) for each x.
#[inline(never)]
pub fn exp_of_minus_size(values: &[f64], out: &mut [f64]) {
    let constants = black_box(CONSTANTS);
    out.iter_mut().zip(values).for_each(|(out, x)| *out = constants.exp(-x.abs()));
}

/// Writes [`ln_1p_unit`] for each value.
#[inline(never)]
pub fn ln_1p_of_each(values: &[f64], out: &mut [f64]) {
    let constants = black_box(CONSTANTS);
    out.iter_mut().zip(values).for_each(|(out, &x)| *out = constants.ln_1p(x));
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_libm() {
        for x in (-70_000..70_000).map(|i| f64::from(i) * 0.010_03) {
            assert!((super::exp(x) / libm::exp(x) - 1.0).abs() < 5e-16, "{x}");
        }
        for x in (1..=1000).map(|i| f64::from(i) / 1000.0).chain([1e-20]) {
            assert!((super::ln_1p_unit(x) / libm::log1p(x) - 1.0).abs() < 1e-15, "{x}");
        }
    }
}
