//! What our JSON files have in common.

use serde_json::Value;

use crate::error::{Error, Result};
use crate::field::Curve;
use crate::formats::Scheme;
use crate::formats::kind::FileKind;

/// A kind of file. Its `format` key is `zkc-NAME-VERSION`.
#[derive(Clone, Copy)]
pub struct Format {
    name: &'static str,
    noun: &'static str,
    version: u32,
}

pub const PROOF: Format = Format { name: "proof", noun: "a proof", version: 1 };
pub const VERIFYING_KEY: Format =
    Format { name: "verifying-key", noun: "a verifying key", version: 1 };

pub const TREE: Format = Format { name: "tree", noun: "a Merkle tree", version: 1 };

pub const POLY_PROOF: Format =
    Format { name: "poly-proof", noun: "a proof for `zkc poly`", version: 1 };
pub const POLY_KEY: Format =
    Format { name: "poly-key", noun: "a verifying key for `zkc poly`", version: 1 };

/// How a proving key begins.
#[cfg(feature = "prover")]
pub const PROVING_KEY_MAGIC: &[u8; 8] = b"zkc-pk\0\0";
/// How a circuit with no points begins.
#[cfg(feature = "prover")]
pub const CIRCUIT_MAGIC: &[u8; 8] = b"zkc-crct";

impl Format {
    pub fn tag(self) -> String {
        format!("zkc-{}-{}", self.name, self.version)
    }

    pub fn check(self, file: &Value) -> Result<()> {
        let tag = file["format"].as_str().unwrap_or_default();
        let version = |format: Format| tag.strip_prefix(&format!("zkc-{}-", format.name));
        let other = [PROOF, VERIFYING_KEY, TREE, POLY_PROOF, POLY_KEY]
            .into_iter()
            .find(|&other| version(other).is_some());
        let noun = self.noun;
        match (version(self), other) {
            _ if tag == self.tag() => Ok(()),
            (Some(version), _) => Err(Error::format(format!(
                "this is {noun} in version {} of the format, and this zkc reads version {}",
                crate::abi::clipped(version).escape_debug(),
                self.version
            ))
            .help("upgrade zkc")),
            (None, Some(other)) => {
                Err(Error::format(format!("this is {}, not {noun}", other.noun)))
            }
            (None, None) if file.get("vk_alpha_1").is_some() => {
                Err(FileKind::SnarkjsKey.instead_of(&format!("{noun} of zkc's")))
            }
            (None, None) if file.get("pi_a").is_some() => {
                Err(FileKind::SnarkjsProof.instead_of(&format!("{noun} of zkc's")))
            }
            (None, None) if file[0].is_string() => Err(FileKind::PublicSignals.instead_of(noun)),
            (None, None) => {
                Err(Error::format(format!("not {noun}: `format` is not \"{}\"", self.tag())))
            }
        }
    }

    /// Parses text in any encoding that an editor or a shell may have given it.
    pub fn parse(self, bytes: &[u8]) -> Result<Value> {
        FileKind::demand_text(bytes, self.noun)?;
        let value = crate::abi::decode(bytes).and_then(|text| crate::abi::parse_json(&text));
        value.map_err(|error| FileKind::not_json(bytes, self.noun, error))
    }
}

pub fn malformed(key: &str) -> Error {
    Error::format(format!("`{key}` is missing or malformed"))
}

pub fn text<'a>(file: &'a Value, key: &str) -> Result<&'a str> {
    file[key].as_str().ok_or_else(|| malformed(key))
}

pub fn hash(file: &Value, key: &str) -> Result<[u8; 32]> {
    hex::FromHex::from_hex(text(file, key)?).map_err(|_| malformed(key))
}

/// A hash that files of earlier releases lack.
pub fn optional_hash(file: &Value, key: &str) -> Result<Option<[u8; 32]>> {
    file.get(key).map(|_| hash(file, key)).transpose()
}

pub fn system(file: &Value) -> Result<(Scheme, Curve)> {
    Ok((name(file, "scheme")?.parse().map_err(Error::format)?, curve(file)?))
}

pub fn curve(file: &Value) -> Result<Curve> {
    name(file, "curve")?.parse().map_err(Error::format)
}

/// Text that is safe to quote.
fn name(file: &Value, key: &str) -> Result<String> {
    text(file, key).map(|name| crate::abi::clipped(name).escape_debug().to_string())
}
