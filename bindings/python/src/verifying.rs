//! Proofs, and the keys that check them.

use pyo3::prelude::*;
use zkc::Forgeable;
use zkc::interop::{self, AnyKey, SnarkjsProof};

use crate::error::Result;
use crate::outputs::to_python;
use crate::{inputs, pool};

#[pyclass(frozen, module = "zkc._native")]
pub struct Proof(pub zkc::Proof);

#[pymethods]
impl Proof {
    #[new]
    fn new(json: &[u8]) -> Result<Proof> {
        Ok(Proof(zkc::Proof::from_json(json)?))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn public<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, self.0.public())
    }

    fn scheme(&self) -> &'static str {
        self.0.scheme().name()
    }

    fn curve(&self) -> &'static str {
        self.0.curve().name()
    }

    fn digest(&self) -> String {
        self.0.digest()
    }

    fn key(&self) -> Option<String> {
        self.0.key()
    }
}

#[pyclass(frozen, module = "zkc._native")]
pub struct VerifyingKey(pub zkc::VerifyingKey);

#[pymethods]
impl VerifyingKey {
    #[new]
    fn new(py: Python, json: &[u8]) -> Result<VerifyingKey> {
        pool::run_soon(py, || zkc::VerifyingKey::from_json(json)).map(VerifyingKey)
    }

    fn to_json(&self, py: Python) -> Result<String> {
        pool::run_soon(py, || Ok(self.0.to_json()))
    }

    #[staticmethod]
    fn from_snarkjs(py: Python, file: &[u8]) -> Result<VerifyingKey> {
        let read = || AnyKey::from_bytes(file.to_vec(), Forgeable::Refuse);
        pool::run_soon(py, read).map(|any| VerifyingKey(any.key))
    }

    fn to_snarkjs(&self, py: Python) -> Result<String> {
        pool::run_soon(py, || interop::snarkjs_key(&self.0))
    }

    fn read_snarkjs_proof(&self, py: Python, proof: &[u8], signals: &[u8]) -> Result<Proof> {
        pool::run_soon(py, || interop::read_snarkjs_proof(&self.0, proof, signals)).map(Proof)
    }

    fn write_snarkjs_proof(&self, py: Python, proof: &Proof) -> Result<(String, String)> {
        pool::run_soon(py, || SnarkjsProof::of(&self.0, &proof.0)).map(|it| (it.proof, it.public))
    }

    fn check(&self, py: Python, proof: &Proof, expected: Option<&Bound<PyAny>>) -> Result<()> {
        let expectation =
            expected.map(|values| inputs::expectation(values, &self.0)).transpose()?;
        pool::run_soon(py, || {
            let public = self.0.verify_all(&[&proof.0]).remove(0)?;
            expectation.map_or(Ok(()), |expectation| expectation.check(&public))
        })
    }

    fn verify_batch(&self, py: Python, proofs: Vec<Py<Proof>>) -> Result<Vec<bool>> {
        let proofs: Vec<_> = proofs.iter().map(|proof| &proof.get().0).collect();
        pool::run_soon(py, || {
            Ok(self.0.verify_all(&proofs).iter().map(zkc::Result::is_ok).collect())
        })
    }

    fn scheme(&self) -> &'static str {
        self.0.scheme().name()
    }

    fn curve(&self) -> &'static str {
        self.0.curve().name()
    }

    fn digest(&self) -> String {
        self.0.digest()
    }

    fn fingerprint(&self) -> String {
        self.0.fingerprint()
    }

    fn pinned(&self, pin: &str) -> Result<VerifyingKey> {
        Ok(VerifyingKey(self.0.clone().pinned(pin)?))
    }

    fn is_single_party(&self) -> bool {
        self.0.provenance().is_single_party()
    }
}
