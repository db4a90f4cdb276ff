//! What tells one key from another of the same circuit.
//!
//! A fingerprint covers all that the verifier uses, and the key's *seal* if it has one. That is a hash
//! of what only the prover uses, which a verifying key records so that both have one fingerprint.

use sha2::{Digest, Sha256};

use super::points::Sink;
use super::schemes::VerifyingPoints;
use crate::error::{Error, Result};

pub type Hash = [u8; 32];

/// SHA-256 of the parts, each after its length as 8 bytes, lowest first.
fn hash_parts<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Hash {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().into()
}

/// `circuit` is the digest, which covers the rows and the names and types of the public values.
pub fn fingerprint(points: &dyn VerifyingPoints, circuit: &Hash, seal: Option<&Hash>) -> Hash {
    let mut sink = Sink::default();
    // A key that is only rows is fixed by the digest, and rows can be packed in many ways.
    if points.circuit().is_none() {
        points.save(&mut sink);
    }
    let (scheme, curve) = points.system();
    let labels = ["zkc-key-1", scheme.name(), curve.name()].map(str::as_bytes);
    let hashes = [&circuit[..], seal.map_or(&[][..], |seal| &seal[..])];
    let points = sink.sections().flat_map(|(name, bytes)| [name.as_bytes(), bytes]);
    hash_parts(labels.into_iter().chain(hashes).chain(points))
}

/// From the name and the SHA-256 of each section that it covers.
#[cfg(feature = "prover")]
pub fn seal(sections: &[(&str, Hash)]) -> Hash {
    let sections = sections.iter().flat_map(|(name, hash)| [name.as_bytes(), &hash[..]]);
    hash_parts([&b"zkc-seal-1"[..]].into_iter().chain(sections))
}

/// Reads one that a user gives. No prefix will do, since a stranger could search for its match.
pub fn parse(text: &str) -> Result<Hash> {
    hex::FromHex::from_hex(text.trim()).map_err(|_| {
        let shown = crate::abi::clipped(text).escape_debug().to_string();
        Error::usage(format!("a fingerprint is 64 hex digits, and \"{shown}\" is not one"))
    })
}
