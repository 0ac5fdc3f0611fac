//! Roots of continuous functions.

/// A root of `f` between `a` and `b`, or `None` when the ends have the same sign.
///
/// Chandrupatla's (1997) method: inverse quadratic steps where they are safe, otherwise bisection.
pub fn bracketed_root(mut f: impl FnMut(f64) -> f64, mut a: f64, mut b: f64, tolerance: f64) -> Option<f64> {
    let (mut fa, mut fb) = (f(a), f(b));
    if fa.is_nan() || fb.is_nan() || (fa > 0.0) == (fb > 0.0) {
        return None;
    }
    let mut share = 0.5;
    for _ in 0..200 {
        let x = a + share * (b - a);
        let fx = f(x);
        let (c, fc) = if (fx > 0.0) == (fa > 0.0) { (a, fa) } else { (b, fb) };
        if (fx > 0.0) != (fa > 0.0) {
            (b, fb) = (a, fa);
        }
        (a, fa) = (x, fx);
        let margin = tolerance / (b - a).abs();
        if margin > 0.5 || fa == 0.0 {
            break;
        }
        let (xi, phi) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        let quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
        let safe = phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi;
        share = if safe { quadratic.clamp(margin, 1.0 - margin) } else { 0.5 };
    }
    Some(if fa.abs() < fb.abs() { a } else { b })
}
