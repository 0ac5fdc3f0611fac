//! An exponential without branches, for inner loops: it vectorises, and rounds alike on every platform.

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

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_libm() {
        for x in (-70_000..70_000).map(|i| f64::from(i) * 0.010_03) {
            assert!((super::exp(x) / libm::exp(x) - 1.0).abs() < 5e-16, "{x}");
        }
    }
}
