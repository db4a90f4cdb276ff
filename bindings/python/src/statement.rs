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
        pool::run(py, || self.result().map(drop))
    }
}

impl Statement {
    fn result(&self) -> zkc::Result<Vec<Fe>> {
        Ok(self.program.execute(&self.inputs, Operands::Hidden, None)?.result)
    }

    /// The signals that its proof must have. Only a result needs the program to be run.
    fn public(&self) -> zkc::Result<Vec<Fe>> {
        let interface = self.program.interface();
        let result = if interface.returns.is_some() { self.result()? } else { Vec::new() };
        Ok(interface
            .public_of(&interface.read_inputs(&self.inputs, self.program.curve())?, &result))
    }
}

/// The proof file for what [`Statement::to_json`] gave.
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
        Ok(key.0.prove_with(&inputs, &device::context(device)?)?.to_json().into_bytes())
    })
}

/// For each statement and proof file, the proof if it is valid and is of that very statement, or
/// else an exception.
#[pyfunction]
pub fn judge<'py>(
    py: Python<'py>,
    key: &ProvingKey,
    answers: Vec<(Py<Statement>, PyBackedBytes)>,
) -> Result<Vec<Bound<'py, PyAny>>> {
    let verdicts = pool::run(py, || {
        let claim = |(statement, file): &(Py<Statement>, PyBackedBytes)| {
            let proof = zkc::Proof::from_json(file).map_err(faulty)?;
            Ok((statement.get().public()?, proof))
        };
        let claims: Vec<zkc::Result<_>> = answers.par_iter().map(claim).collect();
        let proofs: Vec<_> = claims.iter().flatten().map(|(_, proof)| proof).collect();
        let mut proved = key.0.verifying_key().verify_all(&proofs).into_iter();
        let mut verdict = |(wanted, proof): (Vec<Fe>, zkc::Proof)| match proved
            .next()
            .expect("a verdict each")
            .map_err(faulty)?
            == wanted
        {
            true => Ok(proof),
            false => Err(faulty(Error::invalid("it is about other public values"))),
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
