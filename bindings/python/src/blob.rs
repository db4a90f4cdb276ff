//! Bytes that Python can pass around without copying them.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use memmap2::MmapOptions;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use zkc::formats::file;
use zkc::slab::Bytes;

use crate::error::Result;

#[pyclass(frozen, module = "zkc._native")]
#[derive(Clone)]
pub struct Blob(Bytes);

impl Blob {
    pub fn of(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Blob {
        Blob(Arc::new(bytes))
    }
}

impl AsRef<[u8]> for Blob {
    fn as_ref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

#[pymethods]
impl Blob {
    #[new]
    fn new(data: PyBackedBytes) -> Blob {
        Blob::of(data)
    }

    /// A whole file, which is read, so that nothing done to it later matters.
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> Result<Blob> {
        Ok(Blob(py.detach(|| file::map(&path))?))
    }

    /// Maps each offset and length of a file, and no more of it.
    #[staticmethod]
    fn map(py: Python, path: PathBuf, ranges: Vec<(u64, usize)>) -> Result<Vec<Blob>> {
        let map_all = || -> io::Result<Vec<Blob>> {
            let file = File::open(&path)?;
            let size = file.metadata()?.len();
            let map = |&(offset, length): &(u64, usize)| {
                if offset.saturating_add(length as u64) > size {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                // SAFETY: the bytes must not change while they are mapped. A worker maps a spool
                // file after its last write. It checks a key file for changes before each task, and
                // that none is edited during one is a documented condition of sharing it.
                #[allow(unsafe_code)]
                unsafe { MmapOptions::new().offset(offset).len(length).map(&file) }.map(Blob::of)
            };
            ranges.iter().map(map).collect()
        };
        Ok(py.detach(map_all).map_err(|error| zkc::Error::io("map", &path, error))?)
    }

    fn __len__(&self) -> usize {
        self.as_ref().len()
    }

    /// A copy of at most `length` bytes.
    fn read<'py>(&self, py: Python<'py>, start: usize, length: usize) -> Bound<'py, PyBytes> {
        let rest = self.as_ref().get(start..).unwrap_or_default();
        PyBytes::new(py, &rest[..length.min(rest.len())])
    }
}
