//! Numbers as a journal prints them. `www/format.ts` writes p in the same way.

use crate::text::{count, figure};

/// Replaces a hyphen with a true minus sign.
fn typeset(number: String) -> String {
    number.replacen('-', "−", 1)
}

/// A statistic, with two decimals below 10 and one above.
pub fn statistic(value: f64) -> String {
    typeset(if value.abs() < 9.995 { format!("{value:.2}") } else { format!("{value:.1}") })
}

/// A proportion that cannot exceed 1, such as a level, in full and without its leading zero.
pub fn proportion(value: f64) -> String {
    without_leading_zero(&value.to_string())
}

fn without_leading_zero(number: &str) -> String {
    number.strip_prefix("0.").map_or_else(|| number.to_owned(), |decimals| format!(".{decimals}"))
}

/// The largest p that was kept, rounded up to two significant digits.
pub fn p_cut_off(p: f64) -> String {
    let p = p.max(1e-20);
    let decimals = 1 - libm::log10(p).floor() as i32;
    let scale = 10_f64.powi(decimals);
    let rounded = (p * scale - 1e-9).ceil() / scale;
    format!("p ≤ {}", without_leading_zero(&format!("{rounded:.*}", decimals as usize)))
}

/// Such as `p = .023` or `p < .001`.
///
/// `floor` is the least p that the permutations could give. A p at the floor is only an upper bound, and is shown so.
pub fn p_value(p: f64, floor: Option<f64>) -> String {
    let three_decimals = |value: f64| without_leading_zero(&format!("{value:.3}"));
    if p < 0.001 {
        "p < .001".into()
    } else if floor.is_some_and(|floor| p <= floor * (1.0 + 1e-6)) {
        format!("p ≤ {}", three_decimals((1000.0 * p - 1e-3).ceil() / 1000.0))
    } else if p > 0.999 {
        "p > .999".into()
    } else {
        format!("p = {}", three_decimals(p))
    }
}

/// The least p that so many permutations can give.
pub fn floor_of(permutations: usize) -> f64 {
    1.0 / (permutations + 1) as f64
}

/// A share as a whole percentage, which is never rounded to none or to all.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        small if small > 0.0 && small < 0.5 => "<1%".into(),
        large if (99.5..100.0 - 1e-9).contains(&large) => ">99%".into(),
        other => format!("{other:.0}%"),
    }
}

/// A level as a percentage, such as `5%` or `0.1%`.
pub fn level_in_percent(level: f64) -> String {
    format!("{}%", figure(100.0 * level))
}

pub fn coordinates(mm: [f64; 3]) -> String {
    mm.map(|mm| typeset(((mm * 10.0).round() / 10.0 + 0.0).to_string())).join(", ")
}

pub fn volume(mm3: f64) -> String {
    let millilitres = mm3 / 1000.0;
    format!("{} ml", if millilitres >= 100.0 { count(millilitres.round() as usize) } else { figure(millilitres) })
}

/// Degrees of freedom, with a decimal only where they are not whole.
pub fn freedom(df: f64) -> String {
    ((df * 10.0).round() / 10.0).to_string()
}

/// A number with two decimals, such as Q².
pub fn two_decimals(value: f64) -> String {
    typeset(format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_p_at_the_permutation_floor_is_never_stated_as_equal() {
        let at_floor = |permutations| p_value(floor_of(permutations), Some(floor_of(permutations)));
        assert_eq!([199, 299, 999, 1000].map(at_floor), ["p ≤ .005", "p ≤ .004", "p ≤ .001", "p < .001"]);
        let others = [0.0234, 0.01, 1.0, 0.0].map(|p| p_value(p, Some(0.005)));
        assert_eq!(others, ["p = .023", "p = .010", "p > .999", "p < .001"]);
    }

    #[test]
    fn cut_offs_are_rounded_up_and_shares_never_to_an_end() {
        assert_eq!([0.000_431, 0.05].map(p_cut_off), ["p ≤ .00044", "p ≤ .050"]);
        assert_eq!([0.0, 0.001, 0.316, 0.997, 1.0].map(percent), ["0%", "<1%", "32%", ">99%", "100%"]);
        assert_eq!(coordinates([-50.0, -0.01, 16.55]), "−50, 0, 16.6");
    }
}
