//! An exponential and a logarithm without branches, for inner loops: they vectorise, and round alike on every platform.

/// eˣ to about one unit in the last place. The argument is held to ±708.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding 1.5·2⁵² rounds to a whole number and leaves it in the low bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < 14 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let r = x - doublings * LN_2_HIGH - doublings * LN_2_LOW;
    let square = r * r;
    let series = (1..7).rev().fold(0.0, |sum, k| sum * square + (TAYLOR[2 * k] + TAYLOR[2 * k + 1] * r));
    (1.0 + (r + series * square)) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// ln(1 + x) for x from 0 to 1, to about two units in the last place.
#[inline(always)]
pub fn ln_1p_unit(x: f64) -> f64 {
    // ln y = 2·atanh((y − 1)/(y + 1)), with y halved above √2 to keep the series short.
    let halved = if x > 0.414 { 1.0 } else { 0.0 };
    let s = (x - halved) / (x + 2.0 + halved);
    let (square, fourth) = (s * s, s * s * (s * s));
    let series = (0..6)
        .rev()
        .map(f64::from)
        .fold(0.0, |sum, k| sum * fourth + (2.0 / (4.0 * k + 1.0) + 2.0 / (4.0 * k + 3.0) * square));
    halved * std::f64::consts::LN_2 + s * series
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
