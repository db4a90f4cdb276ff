//! Inputs that another process is to prove, and the check of what it answers.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rayon::prelude::*;
use serde_json::Value;
use zkc::field::Fe;
use zkc::interp::Operands;
use zkc::{Error, ErrorKind};

use crate::error::{Result, exception};
use crate::proving::ProvingKey;
use crate::verifying::Proof;
use crate::{device, inputs, pool};

const RECEIPT_BYTES: usize = 32;

/// Inputs that fit their types.
#[pyclass(frozen, module = "zkc._native")]
pub struct Statement {
    program: zkc::Program,
    inputs: Value,
}

#[pymethods]
impl Statement {
    #[new]
    fn new(key: &ProvingKey, inputs: &Bound<PyAny>) -> Result<Statement> {
        let program = key.0.program().clone();
        let inputs = inputs::arguments(inputs, &program)?;
        Ok(Statement { program, inputs })
    }

    fn to_json(&self) -> Vec<u8> {
        self.inputs.to_string().into_bytes()
    }

    /// Fails if the statement is false, and shows no private value.
    fn check(&self, py: Python) -> Result<()> {
        pool::run(py, || self.program.execute(&self.inputs, Operands::Hidden, None).map(drop))
    }
}

impl Statement {
    /// The proof in a worker's answer, and the public inputs that it must have.
    fn claim(&self, key: &zkc::ProvingKey, answer: &[u8]) -> zkc::Result<(zkc::Proof, Vec<Fe>)> {
        let (receipt, file) = answer.split_at(answer.len().min(RECEIPT_BYTES));
        let proof = zkc::Proof::from_json(file).map_err(faulty)?;
        let interface = self.program.interface();
        let signals = interface.read_inputs(&self.inputs, self.program.curve())?;
        if receipt != key.receipt(&signals, file) {
            return Err(faulty(Error::invalid("it was made from other inputs or another source")));
        }
        Ok((proof, interface.public_of(&signals, &[])))
    }
}

/// A receipt, then the proof file for what [`Statement::to_json`] gave.
#[pyfunction]
pub fn prove_statement(
    py: Python,
    key: &ProvingKey,
    json: &[u8],
    threads: usize,
    device: Option<&str>,
) -> Result<Vec<u8>> {
    pool::run_on(py, threads, || {
        let inputs: Value = serde_json::from_slice(json)
            .map_err(|_| Error::new(ErrorKind::Input, "the inputs were damaged on their way"))?;
        // This runs the client's source on the inputs, and demands its public values of the key.
        let file = key.0.prove_with(&inputs, &device::context(device)?)?.to_json().into_bytes();
        let program = key.0.program();
        let signals = program.interface().read_inputs(&inputs, program.curve())?;
        Ok([&key.0.receipt(&signals, &file)[..], &file].concat())
    })
}

/// For each statement and what [`prove_statement`] gave, the proof if it is valid and is of that very
/// statement, or else an exception. It runs no program: the receipt says that the worker did.
#[pyfunction]
pub fn judge<'py>(
    py: Python<'py>,
    key: &ProvingKey,
    answers: Vec<(Py<Statement>, PyBackedBytes)>,
) -> Result<Vec<Bound<'py, PyAny>>> {
    let verdicts = pool::run(py, || {
        let claims = answers.par_iter().map(|(statement, it)| statement.get().claim(&key.0, it));
        let claims: Vec<_> = claims.collect();
        let proofs: Vec<_> = claims.iter().flatten().map(|(proof, _)| proof).collect();
        let mut proved = key.0.verifying_key().verify_all(&proofs).into_iter();
        let mut verdict = |(proof, public_inputs): (zkc::Proof, Vec<Fe>)| {
            // The result's signals come first.
            let signals = proved.next().expect("a verdict each").map_err(faulty)?;
            match signals.ends_with(&public_inputs) {
                true => Ok(proof),
                false => Err(faulty(Error::invalid("it is about other public values"))),
            }
        };
        Ok(claims.into_iter().map(|claim| claim.and_then(&mut verdict)).collect::<Vec<_>>())
    })?;
    let objects = verdicts.into_iter().map(|verdict| match verdict {
        Ok(proof) => Proof(proof).into_bound_py_any(py),
        Err(error) => exception(py, &error),
    });
    Ok(objects.collect::<PyResult<_>>()?)
}

fn faulty(error: Error) -> Error {
    error.with_kind(ErrorKind::Invalid).at("a worker's proof was refused")
}
