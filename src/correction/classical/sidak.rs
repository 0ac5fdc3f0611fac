//! Šidák's (1967) correction.

use crate::correction::Decision;
use crate::correction::method::{FWER, Method, question};
use crate::numeric::PValues;

pub const METHOD: Method = Method {
    name: "sidak",
    title: "Šidák",
    question: question::ANY_FALSE,
    sentence: "A little less strict than Bonferroni.",
    controls: FWER,
    citation: &["sidak1967"],
    ..Method::applying(|context| Ok(Decision::by_adjusted_p(sidak(&context.evidence.p), context.level())))
};

/// 1 − (1 − p)ᵐ.
fn sidak(p: &PValues) -> Vec<f64> {
    let m = p.len() as f64;
    p.iter().map(|&value| -libm::expm1(m * libm::log1p(-value))).collect()
}
