//! Proving keys.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::blob::Blob;
use crate::error::Result;
use crate::program::{Circuit, Program};
use crate::verifying::{Proof, VerifyingKey};
use crate::{device, inputs, pool};

#[pyclass(frozen, module = "zkc._native")]
pub struct ProvingKey(pub zkc::ProvingKey);

#[pymethods]
impl ProvingKey {
    /// Uses the bytes of a `.pk` file in place. `path` is only for messages.
    #[new]
    #[pyo3(signature = (file, program, path, pin = None))]
    fn new(
        py: Python,
        file: &Blob,
        program: &Program,
        path: Option<PathBuf>,
        pin: Option<&str>,
    ) -> Result<Self> {
        let read = || {
            let key = match pin {
                Some(pin) => zkc::ProvingKey::from_bytes_pinned(file.clone(), &program.0, pin),
                None => zkc::ProvingKey::from_bytes(file.clone(), &program.0),
            };
            key.map_err(|error| path.iter().fold(error, |error, path| error.in_file(path)))
        };
        pool::run(py, read).map(ProvingKey)
    }

    #[staticmethod]
    fn setup(py: Python, circuit: &Circuit, scheme: &str) -> Result<ProvingKey> {
        let scheme = scheme.parse().map_err(zkc::Error::usage)?;
        pool::run(py, || circuit.0.setup(scheme)).map(ProvingKey)
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        pool::run(py, || self.0.save(path))
    }

    fn to_blob(&self, py: Python) -> Result<Blob> {
        pool::run(py, || self.0.to_bytes()).map(Blob::of)
    }

    fn to_zkey(&self, py: Python) -> Result<Blob> {
        let mut bytes = Vec::new();
        pool::run(py, || zkc::interop::write_zkey(&self.0, &mut bytes))?;
        Ok(Blob::of(bytes))
    }

    /// Where some of its bytes begin in the file that it was read from, if they are a part of it.
    fn offset_of(&self, part: &Blob) -> Option<usize> {
        self.0.file().offset_of(part.as_ref())
    }

    fn verifying_key(&self) -> VerifyingKey {
        VerifyingKey(self.0.verifying_key().clone())
    }

    fn prove(&self, py: Python, inputs: &Bound<PyAny>, device: Option<&str>) -> Result<Proof> {
        let inputs = inputs::arguments(inputs, self.0.program())?;
        pool::run(py, || self.0.prove_with(&inputs, &device::context(device)?)).map(Proof)
    }

    fn prepare(&self, py: Python, device: Option<&str>) -> Result<&'static str> {
        pool::run(py, || self.0.prepare(&device::context(device)?)).map(zkc::Device::name)
    }

    fn device(&self) -> &'static str {
        self.0.device().name()
    }

    fn take_warning(&self) -> Option<String> {
        self.0.take_warning()
    }
}
