//! One proof shared among workers: the client's [`Job`], and a worker's [`partial_sums`].

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use zkc::driver::shards::{self, Shard};

use crate::blob::Blob;
use crate::error::Result;
use crate::proving::ProvingKey;
use crate::verifying::Proof;
use crate::{device, inputs, pool};

/// One of the arrays of a shard, where it lies in the key.
struct Array {
    key: zkc::ProvingKey,
    shard: Shard,
    position: usize,
}

impl AsRef<[u8]> for Array {
    fn as_ref(&self) -> &[u8] {
        self.key.shard(self.shard).expect("`shard_points` cut this shard")[self.position]
    }
}

#[pyfunction]
pub fn shard_points(key: &ProvingKey, index: usize, count: usize) -> Result<Vec<Blob>> {
    let shard = Shard::new(index, count)?;
    let array = |position| Blob::of(Array { key: key.0.clone(), shard, position });
    Ok((0..key.0.shard(shard)?.len()).map(array).collect())
}

/// Keeps one shard on the GPU between its sums.
#[pyclass(frozen, module = "zkc._native")]
#[derive(Default)]
pub struct Keeper(shards::Worker);

#[pymethods]
impl Keeper {
    #[new]
    fn new() -> Keeper {
        Keeper::default()
    }

    fn take_warning(&self) -> Option<String> {
        self.0.take_warning()
    }
}

/// Where a shard is summed: its keeper, and the name of a device.
type Place = (Py<Keeper>, Option<String>);

/// `system` is the names of the scheme and the curve.
#[pyfunction]
pub fn partial_sums(
    py: Python,
    system: (String, String),
    points: Vec<Py<Blob>>,
    wires: &[u8],
    rows: &[u8],
    threads: usize,
    place: Place,
) -> Result<Vec<u8>> {
    let system = parse(&system)?;
    let points: Vec<_> = points.iter().map(|array| array.get().as_ref()).collect();
    let (worker, context) = (&place.0.get().0, device::context(place.1.as_deref())?);
    pool::run_on(py, threads, || worker.partial_sums(system, &points, wires, rows, &context))
}

/// As [`partial_sums`], for the first of two passes.
#[pyfunction]
pub fn early_sums(
    py: Python,
    system: (String, String),
    points: Vec<Py<Blob>>,
    early: &[u8],
    threads: usize,
    place: Place,
) -> Result<Vec<u8>> {
    let system = parse(&system)?;
    let points: Vec<_> = points.iter().map(|array| array.get().as_ref()).collect();
    let (worker, context) = (&place.0.get().0, device::context(place.1.as_deref())?);
    pool::run_on(py, threads, || worker.early_sums(system, &points, early, &context))
}

fn parse((scheme, curve): &(String, String)) -> zkc::Result<(zkc::Scheme, zkc::Curve)> {
    Ok((scheme.parse().map_err(zkc::Error::usage)?, curve.parse().map_err(zkc::Error::usage)?))
}

#[pyclass(frozen, module = "zkc._native")]
pub struct Job(shards::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python, key: &ProvingKey, inputs: &Bound<PyAny>) -> Result<Job> {
        let inputs = inputs::arguments(inputs, key.0.program())?;
        pool::run(py, || key.0.begin(&inputs)).map(Job)
    }

    fn is_early(&self) -> bool {
        self.0.is_early()
    }

    fn early<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        count: usize,
    ) -> Result<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, self.0.early(Shard::new(index, count)?)))
    }

    fn commit(&self, py: Python, answers: Vec<PyBackedBytes>) -> Result<Job> {
        pool::run(py, || self.0.commit(&answers)).map(Job)
    }

    fn wires<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        count: usize,
    ) -> Result<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, self.0.wires(Shard::new(index, count)?)))
    }

    /// Runs the transforms. Let it return before the first call of `rows`.
    fn transform(&self, py: Python) -> Result<()> {
        pool::run(py, || Shard::new(0, 1).map(|all| _ = self.0.rows(all)))
    }

    fn rows<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        count: usize,
    ) -> Result<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, self.0.rows(Shard::new(index, count)?)))
    }

    fn finish(&self, py: Python, answers: Vec<PyBackedBytes>) -> Result<Proof> {
        pool::run(py, || self.0.finish(&answers)).map(Proof)
    }
}
