//! The browser's files, read piece by piece when they are needed.

use crate::io::{Origin, Seekable};
use js_sys::{Function, Uint8Array};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, FileReaderSync};

/// Each call to the browser is costly, so reads that follow one another grow to this size.
const LARGEST_READ: usize = 16 << 20;

struct AddedBlob {
    blob: Blob,
    /// Its bytes, if they were fetched ahead.
    copy: Option<Uint8Array>,
}

thread_local! {
    static SOURCES: RefCell<BTreeMap<u32, AddedBlob>> = const { RefCell::new(BTreeMap::new()) };
    static READER: RefCell<Option<Function>> = const { RefCell::new(None) };
}

/// Gives a handle its blob, and perhaps a copy of its bytes that is quicker to read. Without a blob, it is forgotten.
#[wasm_bindgen]
pub fn set_blob(handle: u32, blob: Option<Blob>, copy: Option<Uint8Array>) {
    SOURCES.with_borrow_mut(|sources| match blob {
        Some(blob) => sources.insert(handle, AddedBlob { blob, copy }),
        None => sources.remove(&handle),
    });
}

/// Sets the function that returns the bytes for `(handle, start, end)`, for handles that have no blob.
#[wasm_bindgen]
pub fn read_with(reader: Function) {
    READER.set(Some(reader));
}

impl AddedBlob {
    fn bytes(&self, start: f64, end: f64) -> Result<Uint8Array, JsValue> {
        if let Some(copy) = &self.copy {
            return Ok(copy.subarray(start as u32, end as u32));
        }
        let part = self.blob.slice_with_f64_and_f64(start, end)?;
        Ok(Uint8Array::new(&FileReaderSync::new()?.read_as_array_buffer(&part)?.into()))
    }
}

fn fetch(handle: u32, start: f64, end: f64) -> io::Result<Uint8Array> {
    let by_function = |reader: &Option<Function>| {
        let bytes = reader.as_ref()?.call3(&JsValue::NULL, &handle.into(), &start.into(), &end.into());
        Some(bytes.map(JsCast::unchecked_into))
    };
    let bytes = SOURCES.with_borrow(|sources| Some(sources.get(&handle)?.bytes(start, end)));
    let bytes = bytes.or_else(|| READER.with_borrow(by_function)).and_then(Result::ok);
    bytes.ok_or_else(|| io::Error::other("the browser no longer has access to it"))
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
                (position, fetch(self.file.handle, position as f64, (position + size as u64) as f64)?)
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
