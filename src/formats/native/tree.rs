//! A saved Merkle tree: its leaves, how they are hashed, and the root that this gave.
//!
//! No inner node is stored, so a file cannot show some leaves and have the root of others.

use serde_json::{Value, json};

use super::json::{self, TREE};
use crate::abi::{self, Type};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

/// Which kind of [`MerkleTree`](crate::MerkleTree) to make.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TreeOptions {
    /// The `D` of the paths that the program takes. The tree has room for 2^D leaves.
    pub depth: u32,
    /// Whether it is a LeanIMT, for `std::merkle::lean_root`, and not a tree for `std::merkle::root`.
    pub lean: bool,
    /// The function that hashes two fields, left and right, to one. `None` for that of `std::merkle`.
    pub hash: Option<String>,
}

impl TreeOptions {
    /// A tree for `std::merkle::root`.
    pub fn new(depth: u32) -> TreeOptions {
        TreeOptions { depth, lean: false, hash: None }
    }

    /// Sets whether it is a LeanIMT.
    pub fn lean(self, lean: bool) -> TreeOptions {
        TreeOptions { lean, ..self }
    }

    /// Sets the hash, by its path in the program.
    pub fn hash(self, function: impl Into<String>) -> TreeOptions {
        TreeOptions { hash: Some(function.into()), ..self }
    }
}

pub struct TreeFile {
    pub curve: Curve,
    pub options: TreeOptions,
    pub root: Fe,
    pub leaves: Vec<Fe>,
}

impl TreeFile {
    pub fn from_json(text: &[u8]) -> Result<TreeFile> {
        let file = TREE.parse(text)?;
        TREE.check(&file)?;
        let curve = json::curve(&file)?;
        let depth = file["depth"].as_u64().and_then(|depth| depth.try_into().ok());
        let options = TreeOptions {
            depth: depth.ok_or_else(|| json::malformed("depth"))?,
            lean: file["lean"].as_bool().ok_or_else(|| json::malformed("lean"))?,
            hash: match &file["hash"] {
                Value::Null => None,
                Value::String(path) if !path.contains(char::is_control) => Some(path.clone()),
                _ => return Err(json::malformed("hash")),
            },
        };
        let count = file["leaves"].as_array().and_then(|leaves| leaves.len().try_into().ok());
        let count = count.ok_or_else(|| json::malformed("leaves"))?;
        let as_format =
            |error: Error| error.with_kind(ErrorKind::Format).with_code(Code::BadFormat);
        let read = |key, ty: Type| ty.read(key, true, &file[key], curve).map_err(as_format);
        let leaves = read("leaves", Type::Array(Box::new(Type::Field), count))?.to_vec();
        Ok(TreeFile { curve, options, root: read("root", Type::Field)?[0], leaves })
    }

    pub fn to_json(&self) -> String {
        let file = json!({
            "format": TREE.tag(),
            "curve": self.curve,
            "depth": self.options.depth,
            "lean": self.options.lean,
            "hash": self.options.hash,
            "root": self.root.to_string(),
            "leaves": self.leaves.iter().map(Fe::to_string).collect::<Value>(),
        });
        abi::pretty(&file) + "\n"
    }
}
