//! A Merkle tree that grows. Leaves come in as JSON text, and go out in decimal.

use wasm_bindgen::prelude::*;
use zkc::MerkleTree;

use crate::failure::Result;
use crate::values::{document, output};

#[wasm_bindgen]
pub struct Tree(MerkleTree);

impl Tree {
    pub fn new(tree: MerkleTree) -> Tree {
        Tree(tree)
    }
}

#[wasm_bindgen]
impl Tree {
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn root(&self) -> String {
        self.0.root()
    }

    pub fn insert(&mut self, leaf: &str) -> Result<usize> {
        Ok(self.0.insert_host(&document(leaf)?)?)
    }

    pub fn extend(&mut self, leaves: &str) -> Result<()> {
        Ok(self.0.extend_host(&document(leaves)?)?)
    }

    pub fn update(&mut self, index: usize, leaf: &str) -> Result<()> {
        Ok(self.0.update_host(index, &document(leaf)?)?)
    }

    #[wasm_bindgen(js_name = indexOf)]
    pub fn index_of(&self, leaf: &str) -> Result<Option<usize>> {
        Ok(self.0.index_of_host(&document(leaf)?)?)
    }

    pub fn leaves(&self) -> Vec<String> {
        self.0.leaves()
    }

    pub fn path(&self, index: usize) -> Result<JsValue> {
        Ok(output(&self.0.path(index)?))
    }

    pub fn text(&self) -> String {
        self.0.to_json()
    }
}
