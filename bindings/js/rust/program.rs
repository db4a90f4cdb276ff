//! Programs and their circuits.

use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use zkc::{Error, MerkleTree, TreeOptions};

use crate::bytes::Bytes;
use crate::failure::{Result, describe, reports};
use crate::keys::ProvingKey;
use crate::tree::Tree;
use crate::{options, values};

#[wasm_bindgen]
pub struct Program(zkc::Program);

#[wasm_bindgen]
impl Program {
    #[wasm_bindgen(constructor)]
    pub fn new(
        root: &str,
        paths: Vec<String>,
        contents: Vec<Bytes>,
        options: &str,
    ) -> Result<Self> {
        let files = paths.iter().map(String::as_str).zip(contents.iter().map(Bytes::to_vec));
        Ok(Program(zkc::Program::from_files(root, files, &options::parse(options)?)?))
    }

    pub fn facts(&self) -> String {
        let facts = json!({
            "curve": self.0.curve(),
            "scheme": self.0.scheme(),
            "hasResult": self.0.interface().returns.is_some(),
            "warnings": reports(self.0.warnings()),
        });
        facts.to_string()
    }

    pub fn template(&self) -> String {
        self.0.input_template().to_string()
    }

    pub fn compile(&self) -> Result<Circuit> {
        Ok(Circuit(self.0.compile()?))
    }

    pub fn run(&self, inputs: &str) -> Result<JsValue> {
        Ok(values::output(&self.0.run(&self::inputs(&self.0, inputs)?)?))
    }

    pub fn explain(&self, inputs: &str, scheme: &str) -> Result<String> {
        let scheme = scheme.parse().map_err(Error::usage)?;
        let page = zkc::explain::page(&self.0, &values::document(inputs)?, scheme)?;
        Ok(json!({ "html": page.html, "failure": page.failure.as_ref().map(describe) }).to_string())
    }

    pub fn call(&self, function: &str, args: &str) -> Result<JsValue> {
        Ok(values::output(&self.0.call_host(function, &values::document(args)?)?))
    }

    pub fn tree(&self, depth: u32, lean: bool, hash: Option<String>) -> Result<Tree> {
        let mut options = TreeOptions::new(depth).lean(lean);
        options.hash = hash;
        Ok(Tree::new(MerkleTree::new(&self.0, &options)?))
    }

    #[wasm_bindgen(js_name = readTree)]
    pub fn read_tree(&self, file: &[u8]) -> Result<Tree> {
        Ok(Tree::new(MerkleTree::from_json(file, &self.0)?))
    }

    #[wasm_bindgen(js_name = readKey)]
    pub fn read_key(&self, bytes: Vec<u8>, fingerprint: Option<String>) -> Result<ProvingKey> {
        Ok(ProvingKey::new(match fingerprint {
            Some(fingerprint) => zkc::ProvingKey::from_bytes_pinned(bytes, &self.0, &fingerprint)?,
            None => zkc::ProvingKey::from_bytes(bytes, &self.0)?,
        }))
    }
}

#[wasm_bindgen]
pub struct Circuit(zkc::Circuit);

#[wasm_bindgen]
impl Circuit {
    pub fn facts(&self) -> String {
        let facts = json!({
            "constraints": self.0.constraints(),
            "variables": self.0.variables(),
            "publicSignals": self.0.public_signals(),
            "warnings": reports(self.0.warnings()),
        });
        facts.to_string()
    }

    pub fn digest(&self) -> String {
        self.0.digest()
    }

    pub fn run(&self, inputs: &str) -> Result<JsValue> {
        Ok(values::output(&self.0.run(&self::inputs(self.0.program(), inputs)?)?))
    }

    pub fn setup(&self, scheme: &str) -> Result<ProvingKey> {
        Ok(ProvingKey::new(self.0.setup(scheme.parse().map_err(Error::usage)?)?))
    }
}

pub fn inputs(program: &zkc::Program, json: &str) -> zkc::Result<Value> {
    program.interface().inputs_to_json(&values::document(json)?, program.curve())
}
