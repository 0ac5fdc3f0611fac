//! The headers of NIfTI-1, NIfTI-2 and Analyze 7.5.

use super::format::CIFTI;
use super::orientation::{Orientation, Placement};
use crate::error::{Result, refuse};
use crate::limits;
use crate::volume::{Affine, Grid};

pub(super) const LONGEST: usize = 540;

/// Where the two header sizes keep each field.
pub(super) struct Layout {
    pub size: usize,
    pub magic: usize,
    pub datatype: usize,
    pub dim: usize,
    pub pixdim: usize,
    pub vox_offset: usize,
    pub slope: usize,
    pub description: usize,
    pub codes: usize,
    pub quaternion: usize,
    pub srow: usize,
    pub units: usize,
    intent: usize,
    intent_p1: usize,
}

#[rustfmt::skip]
pub(super) const NIFTI_1: Layout = Layout {
    size: 348, magic: 344, datatype: 70, dim: 40, pixdim: 76, vox_offset: 108, slope: 112, description: 148,
    codes: 252, quaternion: 256, srow: 280, units: 123, intent: 68, intent_p1: 56,
};

#[rustfmt::skip]
pub(super) const NIFTI_2: Layout = Layout {
    size: 540, magic: 4, datatype: 12, dim: 16, pixdim: 104, vox_offset: 168, slope: 176, description: 240,
    codes: 344, quaternion: 352, srow: 400, units: 500, intent: 504, intent_p1: 80,
};

/// The layout that the first field announces, and whether the file is big-endian.
pub(super) fn layout_of(bytes: &[u8]) -> Option<(&'static Layout, bool)> {
    let size: [u8; 4] = *bytes.first_chunk()?;
    let orders = [(u32::from_le_bytes(size), false), (u32::from_be_bytes(size), true)];
    [&NIFTI_1, &NIFTI_2].into_iter().find_map(|layout| {
        orders.iter().find(|&&(size, _)| size as usize == layout.size).map(|&(_, big_endian)| (layout, big_endian))
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataType {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl DataType {
    pub fn bytes(self) -> usize {
        let (Self::Unsigned(bytes) | Self::Signed(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// Converts whole values from `bytes` and appends them to `out`.
    pub fn decode(self, bytes: &[u8], big_endian: bool, out: &mut Vec<f64>) {
        macro_rules! each {
            ($kind:ty) => {{
                let values = bytes.as_chunks().0.iter();
                if big_endian {
                    out.extend(values.map(|value| <$kind>::from_be_bytes(*value) as f64))
                } else {
                    out.extend(values.map(|value| <$kind>::from_le_bytes(*value) as f64))
                }
            }};
        }
        match self {
            Self::Unsigned(1) => each!(u8),
            Self::Unsigned(2) => each!(u16),
            Self::Unsigned(4) => each!(u32),
            Self::Unsigned(_) => each!(u64),
            Self::Signed(1) => each!(i8),
            Self::Signed(2) => each!(i16),
            Self::Signed(4) => each!(i32),
            Self::Signed(_) => each!(i64),
            Self::Float(4) => each!(f32),
            Self::Float(_) => each!(f64),
        }
    }

    fn of_code(code: i64, name: &str) -> Result<Self> {
        let unsupported = match code {
            2 => return Ok(Self::Unsigned(1)),
            4 => return Ok(Self::Signed(2)),
            8 => return Ok(Self::Signed(4)),
            16 => return Ok(Self::Float(4)),
            64 => return Ok(Self::Float(8)),
            256 => return Ok(Self::Signed(1)),
            512 => return Ok(Self::Unsigned(2)),
            768 => return Ok(Self::Unsigned(4)),
            1024 => return Ok(Self::Signed(8)),
            1280 => return Ok(Self::Unsigned(8)),
            32 | 1792 | 2048 => "complex numbers",
            128 | 2304 => "RGB colours",
            1536 => "128-bit floats, whose layout differs between computers",
            _ => "an unknown kind of value",
        };
        refuse!("{name} holds {unsupported} (data type {code}). Save it with integer or float32 values.")
    }
}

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
    /// The NIfTI intent code and its first parameter.
    pub intent: (i64, f64),
    pub description: String,
    pub warnings: Vec<String>,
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
        Placement {
            dims,
            spacing,
            codes: if is_nifti { self.integers(layout.codes, 4) } else { [0, 0] },
            quaternion: self.reals(layout.quaternion),
            mirrored: handedness < 0.0,
            sform: Affine(std::array::from_fn(|row| std::array::from_fn(|column| srow[4 * row + column]))),
            analyze_origin: (!is_nifti).then(|| self.integers(253, 2)),
        }
    }
}

impl Header {
    pub(super) fn parse(bytes: &[u8], name: &str, orientation: Option<Orientation>) -> Result<Self> {
        let Some((layout, big_endian)) = layout_of(bytes) else {
            refuse!("{name} is not a NIfTI or Analyze image. Convert it to NIfTI, or leave it out.");
        };
        if bytes.len() < layout.size {
            refuse!("{name} is truncated: it ends inside its header. Copy or export it again.");
        }
        let fields = Fields { bytes, layout, big_endian };
        let magic = &bytes[layout.magic..][..4];
        let is_nifti = matches!(magic, [b'n', b'+' | b'i', b'1' | b'2', 0]);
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
        let mut warnings = Vec::new();
        if bits != 0 && bits != 8 * datatype.bytes() as i64 {
            warnings.push(format!("{name}: the header's bit count disagrees with its data type, which was used."));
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
        let [units] = fields.read(layout.units, DataType::Unsigned(1), DataType::Signed(4));
        if is_nifti && [1, 3].contains(&(units as i64 & 7)) {
            warnings.push(format!(
                "{name}: lengths are in metres or microns. They were left as they are, and are shown as mm."
            ));
        }
        let grid = fields.placement(dims, is_nifti).grid(name, orientation, &mut warnings)?;
        let description = bytes[layout.description..][..80].split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(Self {
            grid,
            volumes,
            datatype,
            big_endian,
            data_offset: offset as u64,
            detached,
            scaling,
            intent: (intent, fields.reals::<1>(layout.intent_p1)[0]),
            description: String::from_utf8_lossy(description).into(),
            warnings,
        })
    }

    pub fn data_bytes(&self) -> u64 {
        self.grid.len() as u64 * self.volumes as u64 * self.datatype.bytes() as u64
    }
}
