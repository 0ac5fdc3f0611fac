//! Where NIfTI-1, which extends Analyze 7.5, and NIfTI-2 keep each field of a header.

pub(in crate::io) const CIFTI: &str =
    "a CIFTI file. Extract a volume with `wb_command -cifti-separate`, or export the values as a table of profiles";

pub(in crate::io) const LONGEST: usize = 540;

/// Where the two header sizes keep each field.
pub(in crate::io) struct Layout {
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
    pub intent: usize,
    pub intent_p1: usize,
}

#[rustfmt::skip]
pub(in crate::io) const NIFTI_1: Layout = Layout {
    size: 348, magic: 344, datatype: 70, dim: 40, pixdim: 76, vox_offset: 108, slope: 112, description: 148,
    codes: 252, quaternion: 256, srow: 280, units: 123, intent: 68, intent_p1: 56,
};

#[rustfmt::skip]
pub(in crate::io) const NIFTI_2: Layout = Layout {
    size: 540, magic: 4, datatype: 12, dim: 16, pixdim: 104, vox_offset: 168, slope: 176, description: 240,
    codes: 344, quaternion: 352, srow: 400, units: 500, intent: 504, intent_p1: 80,
};

/// The layout that the first field announces, and whether the file is big-endian.
pub(in crate::io) fn layout_of(bytes: &[u8]) -> Option<(&'static Layout, bool)> {
    let size: [u8; 4] = *bytes.first_chunk()?;
    let orders = [(u32::from_le_bytes(size), false), (u32::from_be_bytes(size), true)];
    [&NIFTI_1, &NIFTI_2].into_iter().find_map(|layout| {
        orders.iter().find(|&&(size, _)| size as usize == layout.size).map(|&(_, big_endian)| (layout, big_endian))
    })
}
