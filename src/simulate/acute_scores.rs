//! Scores like those of an acute stroke cohort, which depend on lesion volume and on no location.
//!
//! With z the standardised logarithm of volume, each is a deficit that rises with z.

use crate::numeric::order::ascending;
use crate::numeric::random::Random;
use crate::numeric::{deviation, logistic, logit, mean};
use crate::voxelwise::log_volumes;

/// A borrowed score is that of one of so many subjects, the nearest in volume.
const NEIGHBOURS: usize = 15;
/// The cuts that make seven ordered levels.
const CUTS: [f64; 6] = [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5];

#[derive(Clone, Copy, PartialEq)]
pub enum AcuteScore {
    /// Seven ordered levels, cut from 1.2z plus logistic noise.
    Ordinal,
    /// A count that is 0 with probability 1/(1 + exp 1.5z), and otherwise geometric with a mean that rises with z.
    Count,
    /// e/2 − 2·exp(−z/2).
    Concave,
    /// An outcome with log odds 1.5z − 1.
    Binary,
    /// Two sites, of which one has larger lesions, a higher mean and twice the spread.
    Site,
}

/// The deficits of a sample, and the site of each subject if there are sites.
pub struct Deficits {
    pub values: Vec<f64>,
    pub sites: Option<Vec<f64>>,
}

impl AcuteScore {
    pub const ALL: [Self; 5] = [Self::Ordinal, Self::Count, Self::Concave, Self::Binary, Self::Site];

    fn draw_one(self, z: f64, site: f64, random: &mut Random) -> f64 {
        match self {
            Self::Ordinal => {
                let latent = 1.2 * z + logit(random.uniform());
                CUTS.iter().filter(|&&cut| latent > cut).count() as f64
            }
            Self::Count if random.uniform() < logistic(-1.5 * z) => 0.0,
            Self::Count => (-4.0 * libm::exp(z / 2.0) * libm::log(random.uniform())).ceil(),
            Self::Concave => random.normal() / 2.0 - 2.0 * libm::exp(-z / 2.0),
            Self::Binary => f64::from(random.uniform() < logistic(1.5 * z - 1.0)),
            Self::Site => z + site + (1.0 + site) * random.normal(),
        }
    }

    pub fn draw(self, volumes: &[f64], random: &mut Random) -> Deficits {
        let logarithms = log_volumes(volumes);
        let (typical, spread) = (mean(&logarithms), deviation(&logarithms));
        let (mut values, mut sites) = (Vec::new(), Vec::new());
        for logarithm in logarithms {
            let z = (logarithm - typical) / spread;
            let site = f64::from(self == Self::Site && random.uniform() < logistic(z));
            values.push(self.draw_one(z, site, random));
            sites.push(site);
        }
        Deficits { values, sites: (self == Self::Site).then_some(sites) }
    }
}

/// A cohort's real scores, each of which may be lent to another subject with a lesion of like size.
pub struct Lenders {
    /// For each subject, the scores of the others who are nearest in volume.
    scores_near: Vec<Vec<f64>>,
}

impl Lenders {
    pub fn new(volumes: &[f64], scores: &[f64]) -> Self {
        let near = |subject: usize| {
            let gaps: Vec<f64> = volumes.iter().map(|other| (other - volumes[subject]).abs()).collect();
            let others = ascending(&gaps).into_iter().filter(|&other| other as usize != subject);
            others.take(NEIGHBOURS).map(|other| scores[other as usize]).collect()
        };
        Self { scores_near: (0..volumes.len()).map(near).collect() }
    }

    pub fn draw(&self, subjects: &[u32], random: &mut Random) -> Deficits {
        let borrow = |&subject: &u32| {
            let scores = &self.scores_near[subject as usize];
            scores[random.below(scores.len())]
        };
        Deficits { values: subjects.iter().map(borrow).collect(), sites: None }
    }
}
