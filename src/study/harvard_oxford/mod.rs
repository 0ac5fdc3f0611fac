//! The Harvard-Oxford atlas, with white matter from ICBM 2009a where it has no label.
//!
//! The atlas's licence is in `NOTICE.txt`, and that of the white matter in `../ICBM-NOTICE.txt`.

mod fit;

pub use fit::{AdultFit, is_smaller_than_an_adult};

use crate::error::{Result, refusal};
use crate::io::{Image, Names};
use crate::volume::Grid;
use std::sync::OnceLock;

/// Its name in an analysis file.
pub const KEY: &str = "harvard_oxford";
pub const TITLE: &str = "Harvard-Oxford atlas";

/// The labels of white matter follow those of the atlas's own regions.
const LAST_REGION: u8 = 113;
const WHITE_MATTER: [&str; 4] = [
    "Left Cerebral White Matter",
    "Right Cerebral White Matter",
    "Left Cerebellar White Matter",
    "Right Cerebellar White Matter",
];

pub struct HarvardOxford {
    /// The atlas's own regions, which a study of regions tests. White matter is not among them.
    pub image: Image,
    /// The regions and the white matter, on the grid of `image`.
    pub labels: Vec<u8>,
    /// The number of voxels of each label.
    sizes: [usize; 256],
}

static ATLAS: OnceLock<HarvardOxford> = OnceLock::new();

/// The page hands over the files when they are first needed; the command line has them built in.
pub fn provide(bytes: Vec<u8>, white_matter: Option<Vec<u8>>) -> Result<&'static HarvardOxford> {
    let image = Image::of_bytes(TITLE, bytes)?;
    let white_matter = white_matter.map(|bytes| Image::of_bytes("white matter", bytes)).transpose()?;
    let mut labels = vec![0; image.header.grid.len()];
    let mut sizes = [0; 256];
    for (source, offset) in [(Some(&image), 0), (white_matter.as_ref(), LAST_REGION)] {
        let Some(source) = source.filter(|source| source.header.grid.dims == image.header.grid.dims) else { continue };
        source.voxels()?.runs(|first, length, value| {
            if value > 0.0 {
                let label = value as u8 + offset;
                labels[first as usize..][..length as usize].fill(label);
                sizes[usize::from(label)] += length as usize;
            }
            Ok(())
        })?;
    }
    Ok(ATLAS.get_or_init(|| HarvardOxford { image, labels, sizes }))
}

pub fn get() -> Result<&'static HarvardOxford> {
    #[cfg(not(target_arch = "wasm32"))]
    if ATLAS.get().is_none() {
        provide(
            include_bytes!("harvard-oxford.nii.gz").to_vec(),
            Some(include_bytes!("white-matter.nii.gz").to_vec()),
        )?;
    }
    ATLAS.get().ok_or_else(|| refusal!("The {TITLE} could not be loaded. Reload the page while it can reach its host."))
}

pub fn names() -> Names {
    (1..).zip(include_str!("names.txt").lines().chain(WHITE_MATTER).map(String::from)).collect()
}

impl HarvardOxford {
    pub fn grid(&self) -> &Grid {
        &self.image.header.grid
    }

    /// The label at a position, or 0 where there is none.
    pub fn label_at(&self, mm: [f64; 3]) -> i64 {
        let grid = self.grid();
        // Its axes are straight. The nudge is that of `resample`, so that both give one label.
        let index = |axis: usize| (mm[axis] - grid.affine.0[axis][3]) / grid.affine.0[axis][axis];
        let nearest = [0, 1, 2].map(|axis| (index(axis) + 0.500_01).floor() as i64);
        grid.checked_index(nearest).map_or(0, |voxel| self.labels[voxel].into())
    }

    pub fn volume_mm3(&self, label: i64) -> f64 {
        self.sizes[label as usize] as f64 * self.grid().voxel_mm3()
    }
}
