//! The browser's files, read piece by piece when they are needed.

use crate::io::{Origin, Seekable};
use js_sys::{Function, Uint8Array};
use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom};
use wasm_bindgen::prelude::*;

/// Each call to the browser is costly, so reads that follow one another grow to this size.
const LARGEST_READ: usize = 16 << 20;

thread_local! {
    static READER: RefCell<Option<Function>> = const { RefCell::new(None) };
}

/// Sets the function that returns the bytes for `(handle, start, end)`.
#[wasm_bindgen]
pub fn read_with(reader: Function) {
    READER.set(Some(reader));
}

#[derive(Clone, Copy)]
pub struct BrowserFile {
    pub handle: u32,
    pub size: u64,
}

struct Reader {
    file: BrowserFile,
    position: u64,
    /// Bytes fetched ahead, still on the JavaScript side, and where in the file they begin.
    ahead: Option<(u64, Uint8Array)>,
}

impl Origin for BrowserFile {
    fn open(&self) -> io::Result<Box<dyn Seekable>> {
        Ok(Box::new(Reader { file: *self, position: 0, ahead: None }))
    }
}

impl Read for Reader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let position = self.position;
        if position >= self.file.size {
            return Ok(0);
        }
        let (start, bytes) = match self.ahead.take() {
            Some((start, bytes)) if (start..start + u64::from(bytes.length())).contains(&position) => (start, bytes),
            last => {
                let follows = last.filter(|(start, bytes)| start + u64::from(bytes.length()) == position);
                let size = follows.map_or(0, |(_, bytes)| 4 * bytes.length() as usize).max(out.len()).min(LARGEST_READ);
                let [handle, start, end] = [self.file.handle.into(), position, position + size as u64]
                    .map(|number| JsValue::from(number as f64));
                let bytes =
                    READER.with_borrow(|reader| reader.as_ref()?.call3(&JsValue::NULL, &handle, &start, &end).ok());
                (
                    position,
                    bytes.ok_or_else(|| io::Error::other("the browser no longer has access to it"))?.unchecked_into(),
                )
            }
        };
        let offset = (position - start) as u32;
        let length = out.len().min((bytes.length() - offset) as usize);
        bytes.subarray(offset, offset + length as u32).copy_to(&mut out[..length]);
        (self.position, self.ahead) = (position + length as u64, Some((start, bytes)));
        Ok(length)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.file.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
