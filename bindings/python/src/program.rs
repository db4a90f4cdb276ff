//! Checked programs, and their circuits.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use zkc::abi::Sketch;
use zkc::package::Bundle;
use zkc::{Error, Limits, Options};

use crate::error::{Result, reports};
use crate::outputs::to_python;
use crate::{inputs, pool};

#[pyclass(frozen, module = "zkc._native")]
pub struct Program(pub zkc::Program);

#[derive(FromPyObject)]
enum Files {
    Bundle(PyBackedBytes),
    Given(BTreeMap<String, Content>),
}

#[derive(FromPyObject)]
enum Content {
    Text(String),
    Bytes(PyBackedBytes),
}

impl AsRef<[u8]> for Content {
    fn as_ref(&self) -> &[u8] {
        match self {
            Content::Text(text) => text.as_bytes(),
            Content::Bytes(bytes) => bytes,
        }
    }
}

#[pymethods]
impl Program {
    /// With no `files`, reads them from the disk.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        py: Python,
        root: PathBuf,
        files: Option<Files>,
        curve: Option<&str>,
        constants: BTreeMap<String, String>,
        limits: BTreeMap<String, u64>,
        locked: bool,
        scheme: Option<&str>,
    ) -> Result<Program> {
        let mut options = Options::default();
        options.curve = curve.map(str::parse).transpose().map_err(Error::usage)?;
        options.scheme = scheme.map(str::parse).transpose().map_err(Error::usage)?;
        options.locked = locked;
        options.constants = constants.into_iter().collect();
        set_limits(&mut options.limits, limits)?;
        let check = || match &files {
            Some(Files::Bundle(bytes)) => {
                zkc::Program::from_bundle(Bundle::from_bytes(bytes)?, &options)
            }
            Some(Files::Given(files)) => {
                let files = files.iter().map(|(name, content)| (name.as_str(), content));
                zkc::Program::from_files(&root.to_string_lossy(), files, &options)
            }
            None => zkc::Program::from_path(&root, &options),
        };
        pool::run(py, check).map(Program)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    /// All that it was read from, which can be given back as `files`.
    fn bundle(&self) -> Vec<u8> {
        self.0.bundle().to_bytes()
    }

    fn curve(&self) -> &'static str {
        self.0.curve().name()
    }

    fn warnings(&self) -> String {
        reports(self.0.warnings())
    }

    fn run<'py>(&self, py: Python<'py>, inputs: &Bound<PyAny>) -> Result<Bound<'py, PyAny>> {
        let inputs = inputs::arguments(inputs, &self.0)?;
        Ok(to_python(py, &pool::run(py, || self.0.run(&inputs))?)?)
    }

    fn call<'py>(
        &self,
        py: Python<'py>,
        path: &str,
        values: &Bound<PyAny>,
    ) -> Result<Bound<'py, PyAny>> {
        let sketch = inputs::read(values, Sketch::of)?;
        let function = pool::run(py, || self.0.function(path, &sketch))?;
        let arguments = inputs::read(values, |values| function.read_arguments(path, values))?;
        Ok(to_python(py, &pool::run(py, || function.evaluate(arguments))?)?)
    }

    fn compile(&self, py: Python) -> Result<Circuit> {
        pool::run(py, || self.0.compile()).map(Circuit)
    }
}

pub fn set_limits(limits: &mut Limits, values: BTreeMap<String, u64>) -> zkc::Result<()> {
    for (name, value) in values {
        let unknown = || Error::usage(format!("unknown limit `{name}`")).and(Limits::NAMES);
        *limits.named(&name).ok_or_else(unknown)? = value;
    }
    Ok(())
}

#[pyclass(frozen, module = "zkc._native")]
pub struct Circuit(pub zkc::Circuit);

#[pymethods]
impl Circuit {
    fn constraints(&self) -> usize {
        self.0.constraints()
    }

    fn variables(&self) -> usize {
        self.0.variables()
    }

    fn digest(&self, py: Python) -> Result<String> {
        pool::run(py, || Ok(self.0.digest()))
    }

    fn warnings(&self) -> String {
        reports(self.0.warnings())
    }

    fn run<'py>(&self, py: Python<'py>, inputs: &Bound<PyAny>) -> Result<Bound<'py, PyAny>> {
        let inputs = inputs::arguments(inputs, self.0.program())?;
        Ok(to_python(py, &pool::run(py, || self.0.run(&inputs))?)?)
    }
}
