//! Telling what a file is from its first bytes.

use super::gzip;
use crate::error::Result;
use crate::io::{File, images::layout, unzip};
use crate::text::base_name;
use std::io::Read;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// NIfTI or Analyze, whole or only the header.
    Image,
    Zip,
    Workbook,
    Text,
    /// A format that we know and do not read: what it is, and how to convert it.
    Foreign(&'static str),
    Unknown,
}

/// The start of a file's content, inflated if need be, and whether it is gzip.
pub(in crate::io) fn first_bytes(file: &File) -> Result<(Vec<u8>, bool)> {
    let read = |reader| {
        let (plain, gzipped) = gzip::plain(reader, 4096)?;
        let mut bytes = Vec::new();
        plain.take(layout::LONGEST as u64).read_to_end(&mut bytes).map(|_| (bytes, gzipped))
    };
    read(file.open()?).map_err(|error| file.unreadable(&error))
}

impl Format {
    pub fn of(file: &File) -> Result<Self> {
        let format = Self::of_bytes(&first_bytes(file)?.0);
        if format != Self::Zip {
            return Ok(format);
        }
        // Workbooks are zips too. One inside another zip cannot be listed, so there the name decides.
        let is_workbook = if file.member.is_some() {
            !file.name.to_lowercase().ends_with(".zip")
        } else {
            unzip(file)?.iter().any(|part| ["[Content_Types].xml", "content.xml"].contains(&base_name(&part.name)))
        };
        Ok(if is_workbook { Self::Workbook } else { Self::Zip })
    }

    pub(in crate::io) fn of_bytes(bytes: &[u8]) -> Self {
        let starts = |magic: &[u8]| bytes.starts_with(magic);
        let controls = bytes.iter().filter(|&&byte| (1..9).contains(&byte) || (14..26).contains(&byte)).count();
        if bytes.get(128..132) == Some(b"DICM") {
            Self::Foreign("a DICOM file. Convert the series to NIfTI with dcm2niix")
        } else if layout::layout_of(bytes).is_some() {
            Self::Image
        } else if starts(b"PK\x03\x04") || starts(b"PK\x05\x06") {
            Self::Zip
        } else if starts(b"\xd0\xcf\x11\xe0") {
            Self::Workbook
        } else if starts(b"CDF\x01") || starts(b"CDF\x02") || starts(b"\x89HDF") {
            Self::Foreign("a MINC (NetCDF or HDF5) file. Convert it to NIfTI with mnc2nii")
        } else if bytes.windows(6).any(|window| window == b"<GIFTI" || window == b" GIFTI") {
            Self::Foreign("a GIFTI surface file. Project it into a volume with `wb_command -metric-to-volume-mapping`")
        } else if starts(b"\xff\xff\xfe") || starts(b"\xff\xff\xff") {
            Self::Foreign("a FreeSurfer surface file. Project it into a volume with mri_surf2vol")
        } else if starts(b"\0\0\0\x01\0") {
            Self::Foreign("a FreeSurfer MGH file. Convert it to NIfTI with mri_convert")
        } else if starts(b"NRRD") {
            Self::Foreign("an NRRD file. Save it as NIfTI from 3D Slicer")
        } else if starts(b"\xff\xfe")
            || starts(b"\xfe\xff")
            || (controls == 0 && !bytes.windows(2).any(|pair| pair == [0, 0]))
        {
            Self::Text
        } else {
            Self::Unknown
        }
    }
}
