//! What a header says that an image's values are: by NIfTI's intent code, SPM's description or AFNI's symbol.

use crate::text::figure;

/// Degrees of freedom are `None` where the header leaves them out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    T(Option<f64>),
    Z,
    F(Option<[f64; 2]>),
    ChiSquared(Option<f64>),
    P,
    LnP,
    Log10P,
    /// Something that no correction takes, such as "a correlation".
    Other(&'static str),
}

/// The numbers of a list such as `1.0,12.0`, padded with zeros.
fn parameters(list: &str) -> [f64; 2] {
    let mut numbers = list.split(',').map(|number| number.trim().parse().unwrap_or(0.0));
    std::array::from_fn(|_| numbers.next().unwrap_or(0.0))
}

impl Statistic {
    /// What AFNI says of a coefficient or a mean that lies among statistics.
    pub const NONE: Self = Self::Other("no test statistic");

    pub fn of_intent(code: i64, [first, second]: [f64; 2]) -> Option<Self> {
        let df = |value: f64| (1.0..=1e12).contains(&value).then_some(value);
        Some(match code {
            2 => Self::Other("a correlation"),
            3 => Self::T(df(first)),
            4 => Self::F(df(first).zip(df(second)).map(<[f64; 2]>::from)),
            5 => Self::Z,
            6 => Self::ChiSquared(df(first)),
            22 => Self::P,
            23 => Self::LnP,
            24 => Self::Log10P,
            1001 => Self::Other("an estimate, not a test of it"),
            1002 => Self::Other("labels"),
            _ => return None,
        })
    }

    /// The intent code and its two parameters.
    pub fn intent(self) -> (i64, [f64; 2]) {
        match self {
            Self::T(df) => (3, [df.unwrap_or(0.0), 0.0]),
            Self::F(df) => (4, df.unwrap_or_default()),
            Self::Z => (5, [0.0; 2]),
            Self::ChiSquared(df) => (6, [df.unwrap_or(0.0), 0.0]),
            Self::P => (22, [0.0; 2]),
            Self::LnP => (23, [0.0; 2]),
            Self::Log10P => (24, [0.0; 2]),
            Self::Other(_) => (0, [0.0; 2]),
        }
    }

    /// From SnPM's description, such as `T_{11} statistic (+ve)` or `-log10(uncor. non-para. P, +ve)`.
    fn of_snpm(description: &str) -> Option<Self> {
        if description.starts_with("Pseudo") {
            return Some(Self::Other("a pseudo t, which has no parametric distribution"));
        }
        if description.starts_with("-log10(") {
            return Some(Self::Log10P);
        }
        let (symbol, rest) = description.split_once("_{")?;
        let (listed, _) = rest.split_once('}')?;
        let code = match symbol {
            "T" => 3,
            "F" => 4,
            _ => return None,
        };
        Self::of_intent(code, parameters(listed))
    }

    /// From a description such as `SPM{T_[12.0]} - contrast 1`, or from SnPM's.
    pub fn of_spm(description: &str) -> Option<Self> {
        if description.starts_with("spm_spm:beta") || description.starts_with("Contrast ") {
            return Some(Self::Other("an estimate, not a test of it"));
        }
        let Some((_, named)) = description.split_once("SPM{") else { return Self::of_snpm(description.trim()) };
        let listed = named.split_once('[').and_then(|(_, rest)| rest.split_once(']')).map_or("", |(list, _)| list);
        let code = match named.split(['_', '}']).next()? {
            "T" => 3,
            "F" => 4,
            "Z" => 5,
            "X" => 6,
            _ => return None,
        };
        Self::of_intent(code, parameters(listed))
    }

    /// From a symbol such as `Ftest(1,12)`.
    pub fn of_afni(symbol: &str) -> Option<Self> {
        if symbol.trim().eq_ignore_ascii_case("none") {
            return Some(Self::NONE);
        }
        let (name, listed) = symbol.trim().trim_end_matches(')').split_once('(')?;
        let code = match name {
            "Correl" => 2,
            "Ttest" => 3,
            "Ftest" => 4,
            "Zscore" => 5,
            "Chisq" => 6,
            _ => return None,
        };
        Self::of_intent(code, parameters(listed))
    }

    /// Such as "t with 12 degrees of freedom".
    pub fn describe(self) -> String {
        let with = |name: &str, df: Option<String>| match df {
            Some(df) => format!("{name} with {df} degrees of freedom"),
            None => name.to_owned(),
        };
        match self {
            Self::T(df) => with("t", df.map(figure)),
            Self::F(df) => with("F", df.map(|df| df.map(figure).join(" and "))),
            Self::ChiSquared(df) => with("chi-squared", df.map(figure)),
            Self::Z => "z".into(),
            Self::P => "p".into(),
            Self::LnP => "the natural logarithm of p".into(),
            Self::Log10P => "log10 p".into(),
            Self::Other(what) => what.into(),
        }
    }
}
