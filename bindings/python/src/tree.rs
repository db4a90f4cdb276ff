//! Merkle trees. The Python class takes a lock around each call.

use pyo3::prelude::*;
use serde_json::Value;
use zkc::abi::Type;
use zkc::{Curve, TreeOptions};

use crate::error::Result;
use crate::outputs::to_python;
use crate::program::Program;
use crate::{inputs, pool};

type Any<'py> = Bound<'py, PyAny>;

#[pyclass(module = "zkc._native")]
pub struct MerkleTree(zkc::MerkleTree, Curve);

impl MerkleTree {
    /// Its fields in decimal, which needs no GIL.
    fn read(&self, name: &str, ty: Type, value: &Any) -> Result<Vec<String>> {
        let fields = inputs::read(value, |value| ty.read(name, false, value, self.1))?;
        Ok(fields.iter().map(ToString::to_string).collect())
    }

    fn read_leaf(&self, leaf: &Any) -> Result<String> {
        Ok(self.read("leaf", Type::Field, leaf)?.remove(0))
    }
}

#[pymethods]
impl MerkleTree {
    #[new]
    fn new(
        py: Python,
        program: &Program,
        depth: u32,
        lean: bool,
        hash: Option<String>,
    ) -> Result<Self> {
        let mut options = TreeOptions::new(depth).lean(lean);
        options.hash = hash;
        let tree = pool::run(py, || zkc::MerkleTree::new(&program.0, &options))?;
        Ok(MerkleTree(tree, program.0.curve()))
    }

    #[staticmethod]
    fn from_json(py: Python, json: &[u8], program: &Program) -> Result<MerkleTree> {
        let tree = pool::run(py, || zkc::MerkleTree::from_json(json, &program.0))?;
        Ok(MerkleTree(tree, program.0.curve()))
    }

    fn to_json(&self, py: Python) -> Result<String> {
        pool::run(py, || Ok(self.0.to_json()))
    }

    fn depth(&self) -> u32 {
        self.0.options().depth
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn root<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        to_python(py, &self.0.root().into())
    }

    fn leaves<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        to_python(py, &Value::from(self.0.leaves()))
    }

    fn leaf<'py>(&self, py: Python<'py>, index: usize) -> Result<Any<'py>> {
        Ok(to_python(py, &self.0.leaf(index)?.into())?)
    }

    fn path<'py>(&self, py: Python<'py>, index: usize) -> Result<Any<'py>> {
        Ok(to_python(py, &self.0.path(index)?)?)
    }

    fn index_of(&self, leaf: &Any) -> Result<Option<usize>> {
        inputs::read(leaf, |leaf| self.0.index_of_host(leaf))
    }

    fn insert(&mut self, py: Python, leaf: &Any) -> Result<usize> {
        let leaf = self.read_leaf(leaf)?;
        pool::run(py, || self.0.insert(&leaf))
    }

    fn extend(&mut self, py: Python, leaves: &Any) -> Result<()> {
        let count = leaves.len()?.try_into().unwrap_or(u32::MAX);
        let leaves = self.read("leaves", Type::Array(Box::new(Type::Field), count), leaves)?;
        pool::run(py, || self.0.extend(&leaves))
    }

    fn update(&mut self, py: Python, index: usize, leaf: &Any) -> Result<()> {
        let leaf = self.read_leaf(leaf)?;
        pool::run(py, || self.0.update(index, &leaf))
    }
}
