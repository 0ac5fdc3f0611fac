//! The headers of NIfTI-1, NIfTI-2 and Analyze 7.5.

use super::data_type::DataType;
use super::layout::{CIFTI, Layout, NIFTI_1, NIFTI_2, layout_of};
use super::orientation::{Hints, Placement};
use super::statistic::Statistic;
use crate::error::{Result, refuse};
use crate::limits;
use crate::message::Message;
use crate::notes::Notes;
use crate::volume::{Affine, Grid};

#[derive(Clone, Debug)]
pub struct Header {
    pub grid: Grid,
    pub volumes: usize,
    pub datatype: DataType,
    pub big_endian: bool,
    pub data_offset: u64,
    /// Whether the voxels are in a separate `.img` file.
    pub detached: bool,
    /// Slope and intercept.
    pub scaling: (f64, f64),
    /// The size of the header itself, after which extensions may follow.
    pub size: u64,
    /// What the intent code, or else SPM's description, says that the values are.
    pub statistic: Option<Statistic>,
    pub notes: Notes,
}

/// Whether these bytes begin an Analyze 7.5 header, which has no signature.
pub(in crate::io) fn is_analyze(bytes: &[u8]) -> bool {
    layout_of(bytes).is_some_and(|(layout, _)| layout.size == NIFTI_1.size && !has_signature(bytes, layout))
}

fn has_signature(bytes: &[u8], layout: &Layout) -> bool {
    matches!(bytes.get(layout.magic..layout.magic + 4), Some([b'n', b'+' | b'i', b'1' | b'2', 0]))
}

struct Fields<'a> {
    bytes: &'a [u8],
    layout: &'static Layout,
    big_endian: bool,
}

impl Fields<'_> {
    fn read<const N: usize>(&self, at: usize, narrow: DataType, wide: DataType) -> [f64; N] {
        let kind = if self.layout.size == NIFTI_1.size { narrow } else { wide };
        let mut values = Vec::new();
        kind.decode(&self.bytes[at..][..N * kind.bytes()], self.big_endian, &mut values);
        std::array::from_fn(|i| values[i])
    }

    fn reals<const N: usize>(&self, at: usize) -> [f64; N] {
        self.read(at, DataType::Float(4), DataType::Float(8))
    }

    fn integers<const N: usize>(&self, at: usize, wide_bytes: usize) -> [i64; N] {
        self.read(at, DataType::Signed(2), DataType::Signed(wide_bytes)).map(|value| value as i64)
    }

    /// The three spatial sizes and the number of volumes.
    fn shape(&self, name: &str) -> Result<([usize; 3], usize)> {
        let [rank, sizes @ ..] = self.integers::<8>(self.layout.dim, 8);
        let Some(used) = sizes.get(..rank as usize).filter(|_| (1..=7).contains(&rank)) else {
            refuse!("{name} has a damaged header: it claims {rank} dimensions. Export it again.");
        };
        // Analyze writers often leave an unused fourth size at 0.
        let size = |axis: usize| used.get(axis).map_or(1, |&size| if axis > 2 && size == 0 { 1 } else { size });
        if (0..7).any(|axis| size(axis) < 1) {
            refuse!("{name} has a damaged header: its dimensions are {used:?}. Export it again.");
        }
        if (3..7).filter(|&axis| size(axis) > 1).count() > 1 {
            refuse!("{name} has dimensions {used:?}. Save it as a 3D image, or 4D with one volume per subject.");
        }
        let product =
            |axes: std::ops::Range<usize>| axes.fold(1_u64, |total, axis| total.saturating_mul(size(axis) as u64));
        if product(0..3) > limits::VOXELS || product(3..7) > limits::SUBJECTS as u64 {
            let (voxels, subjects) = (crate::text::count(limits::VOXELS as usize), limits::SUBJECTS);
            refuse!(
                "{name} is too large: its header claims dimensions {used:?}, and the limit is {voxels} voxels in {subjects} volumes. {}",
                limits::REMEDY
            );
        }
        Ok(([0, 1, 2].map(|axis| size(axis) as usize), product(3..7) as usize))
    }

    fn placement(&self, dims: [usize; 3], is_nifti: bool) -> Placement {
        let layout = self.layout;
        let [handedness, spacing @ ..] = self.reals::<4>(layout.pixdim);
        let srow = self.reals::<12>(layout.srow);
        let [units] = self.read(layout.units, DataType::Unsigned(1), DataType::Signed(4));
        Placement {
            dims,
            spacing,
            codes: if is_nifti { self.integers(layout.codes, 4) } else { [0, 0] },
            quaternion: self.reals(layout.quaternion),
            mirrored: handedness < 0.0,
            sform: Affine(std::array::from_fn(|row| std::array::from_fn(|column| srow[4 * row + column]))),
            length_unit: if is_nifti { units as i64 & 7 } else { 0 },
            analyze_origin: (!is_nifti).then(|| self.integers(253, 2)),
        }
    }
}

impl Header {
    pub(in crate::io) fn parse(bytes: &[u8], name: &str, hints: Hints) -> Result<Self> {
        let Some((layout, big_endian)) = layout_of(bytes) else {
            refuse!("{name} is not a NIfTI or Analyze image. Convert it to NIfTI, or leave it out.");
        };
        if bytes.len() < layout.size {
            refuse!("{name} is truncated: it ends inside its header. Copy or export it again.");
        }
        let fields = Fields { bytes, layout, big_endian };
        let magic = &bytes[layout.magic..][..4];
        let is_nifti = has_signature(bytes, layout);
        if !is_nifti && layout.size == NIFTI_2.size {
            refuse!("{name} has a damaged header: the NIfTI-2 signature is missing. Export it again.");
        }
        let [intent] = if is_nifti { fields.integers(layout.intent, 4) } else { [0] };
        if (3000..3100).contains(&intent) {
            refuse!("{name} is {CIFTI}.");
        }
        let (dims, volumes) = fields.shape(name)?;
        if volumes > 1 && (1004..=1010).contains(&intent) {
            refuse!(
                "{name} holds a vector or a matrix at each voxel. Derive a scalar image from it, such as a Jacobian."
            );
        }
        let [code, bits] = fields.integers(layout.datatype, 2);
        let datatype = DataType::of_code(code, name)?;
        let mut notes = Notes::default();
        if bits != 0 && bits != 8 * datatype.bytes() as i64 {
            notes.warn(Message::about_file(
                name,
                "the header's bit count disagrees with its data type, which was used.",
            ));
        }
        let detached = !is_nifti || magic[1] == b'i';
        let [offset] = fields.read(layout.vox_offset, DataType::Float(4), DataType::Signed(8));
        let earliest = if detached { 0.0 } else { layout.size as f64 };
        let offset = if offset == 0.0 && !detached { earliest + 4.0 } else { offset };
        if !(earliest..limits::PADDING_BYTES as f64).contains(&offset) {
            refuse!("{name} has a damaged header: it puts the voxels at byte {offset} (vox_offset). Export it again.");
        }
        let scaling = match fields.reals(layout.slope) {
            [slope, _] if slope == 0.0 || !slope.is_finite() => (1.0, 0.0),
            [slope, intercept] => (slope, if intercept.is_finite() { intercept } else { 0.0 }),
        };
        let grid = fields.placement(dims, is_nifti).grid(name, hints, &mut notes)?;
        let description = bytes[layout.description..][..80].split(|&byte| byte == 0).next().unwrap_or_default();
        let described = Statistic::of_spm(&String::from_utf8_lossy(description));
        Ok(Self {
            grid,
            volumes,
            datatype,
            big_endian,
            data_offset: offset as u64,
            detached,
            scaling,
            size: layout.size as u64,
            statistic: Statistic::of_intent(intent, fields.reals(layout.intent_p1)).or(described),
            notes,
        })
    }

    /// How far a value that was a whole number may have moved in being stored.
    pub fn rounding(&self) -> f64 {
        let step = self.scaling.0.abs();
        let is_quantised = !matches!(self.datatype, DataType::Float(_)) && step < 0.45;
        if is_quantised { (0.51 * step).max(1e-3) } else { 1e-3 }
    }

    pub fn data_bytes(&self) -> u64 {
        self.grid.len() as u64 * self.volumes as u64 * self.datatype.bytes() as u64
    }
}
