//! The proof file: a claim about public values, and the points that back it.

use serde_json::{Value, json};

use super::json::{self, PROOF};
use crate::error::Result;
use crate::field::Curve;
use crate::formats::Scheme;

/// A proof, with the public values that it is about. It holds nothing private.
///
/// One that was parsed is only a claim until [`VerifyingKey::verify`](crate::VerifyingKey::verify)
/// accepts it. Anyone can turn a valid proof into another for the same values, so its bytes
/// identify nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    pub(super) system: (Scheme, Curve),
    pub(super) circuit: [u8; 32],
    pub(super) key: Option<[u8; 32]>,
    pub(super) public: Value,
    pub(super) points: Vec<u8>,
}

impl Proof {
    /// Parses a proof file, given as text or as bytes.
    pub fn from_json(text: impl AsRef<[u8]>) -> Result<Proof> {
        Proof::from_value(PROOF.parse(text.as_ref())?)
    }

    /// The proof file.
    pub fn to_json(&self) -> String {
        crate::abi::pretty(&self.to_value()) + "\n"
    }

    /// The public inputs by name, and the result as `return`. Numbers are decimal strings.
    pub fn public(&self) -> &Value {
        &self.public
    }

    /// The proof system that made it.
    pub fn scheme(&self) -> Scheme {
        self.system.0
    }

    /// The curve of its points.
    pub fn curve(&self) -> Curve {
        self.system.1
    }

    /// The digest of the circuit that it is for, in hex.
    pub fn digest(&self) -> String {
        hex::encode(self.circuit)
    }

    /// The [fingerprint](crate::VerifyingKey::fingerprint) of the key that it says it is for. Proofs of
    /// earlier releases name none.
    pub fn key(&self) -> Option<String> {
        self.key.map(hex::encode)
    }

    /// The compressed points.
    pub fn points(&self) -> &[u8] {
        &self.points
    }
}

/// As the proof file. To read one, use [`Proof::from_json`], which refuses repeated keys.
impl serde::Serialize for Proof {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_value().serialize(serializer)
    }
}

#[doc(hidden)]
impl Proof {
    pub fn from_value(mut file: Value) -> Result<Proof> {
        PROOF.check(&file)?;
        Ok(Proof {
            system: json::system(&file)?,
            circuit: json::hash(&file, "circuit")?,
            key: json::optional_hash(&file, "key")?,
            points: hex::decode(json::text(&file, "proof")?)
                .map_err(|_| json::malformed("proof"))?,
            public: Some(file["public"].take())
                .filter(Value::is_object)
                .ok_or_else(|| json::malformed("public"))?,
        })
    }

    pub fn to_value(&self) -> Value {
        let mut file = json!({
            "format": PROOF.tag(),
            "scheme": self.scheme(),
            "curve": self.curve(),
            "circuit": self.digest(),
        });
        if let Some(key) = self.key() {
            file["key"] = key.into();
        }
        file["public"] = self.public.clone();
        file["proof"] = hex::encode(&self.points).into();
        file
    }
}
