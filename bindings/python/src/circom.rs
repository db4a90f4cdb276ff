//! circom's witness generators and witnesses, and snarkjs's proving keys.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zkc::Forgeable;
use zkc::interop::{self, GeneratorOptions};

use crate::blob::Blob;
use crate::error::Result;
use crate::program::set_limits;
use crate::verifying::{Proof, VerifyingKey};
use crate::{device, inputs, pool};

#[pyclass(frozen, module = "zkc._native")]
pub struct Witness(interop::Witness);

#[pymethods]
impl Witness {
    #[new]
    fn new(py: Python, data: &[u8]) -> Result<Witness> {
        pool::run(py, || interop::Witness::from_bytes(data)).map(Witness)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> Result<Witness> {
        pool::run(py, || interop::Witness::open(path)).map(Witness)
    }

    fn save(&self, py: Python, path: PathBuf) -> Result<()> {
        pool::run(py, || self.0.save(path))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.0.to_bytes())
    }
}

#[pyclass(frozen, module = "zkc._native")]
pub struct WitnessGenerator(interop::WitnessGenerator);

fn options(limits: BTreeMap<String, u64>, cache: bool) -> zkc::Result<GeneratorOptions> {
    let mut options = GeneratorOptions::default();
    options.cache.take_if(|_| !cache);
    set_limits(&mut options.limits, limits).map(|()| options)
}

#[pymethods]
impl WitnessGenerator {
    #[new]
    fn new(py: Python, data: &[u8], limits: BTreeMap<String, u64>, cache: bool) -> Result<Self> {
        let options = options(limits, cache)?;
        pool::run(py, || interop::WitnessGenerator::from_bytes(data, &options)).map(Self)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf, limits: BTreeMap<String, u64>, cache: bool) -> Result<Self> {
        let options = options(limits, cache)?;
        pool::run(py, || interop::WitnessGenerator::open(path, &options)).map(Self)
    }

    fn curve(&self) -> &'static str {
        self.0.curve().name()
    }

    fn cache_refusal(&self) -> Option<String> {
        self.0.cache_refusal().map(|error| error.message().to_owned())
    }

    fn witness(&self, py: Python, inputs: &Bound<PyAny>) -> Result<Witness> {
        let inputs = inputs::read(inputs, |value| self.0.read(value))?;
        pool::run(py, || self.0.run(&inputs, &mut |_| {})).map(Witness)
    }
}

#[pyclass(frozen, module = "zkc._native")]
pub struct Zkey(interop::Zkey);

#[pymethods]
impl Zkey {
    #[new]
    fn new(py: Python, file: &Blob) -> Result<Zkey> {
        pool::run(py, || interop::Zkey::from_bytes(file.clone(), Forgeable::Refuse)).map(Zkey)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> Result<Zkey> {
        pool::run(py, || interop::Zkey::open(path, Forgeable::Refuse)).map(Zkey)
    }

    fn pinned(&self, pin: &str) -> Result<Zkey> {
        Ok(Zkey(self.0.clone().pinned(pin)?))
    }

    fn verifying_key(&self) -> VerifyingKey {
        VerifyingKey(self.0.verifying_key().clone())
    }

    fn prove(&self, py: Python, witness: &Witness, device: Option<&str>) -> Result<Proof> {
        let prove = || {
            let files = self.0.prove_with(&witness.0, &device::context(device)?)?;
            interop::read_snarkjs_proof(self.0.verifying_key(), files.proof, files.public)
        };
        pool::run(py, prove).map(Proof)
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
