//! A verifying key, out of whichever file holds it.

use std::path::Path;
use std::sync::Arc;

use serde_json::Value;

use super::snarkjs::{adopt, forgeable_key};
use super::zkey::Zkey;
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::formats::native::{Forgeable, KeyFile};
use crate::formats::{file, snarkjs};
use crate::slab::Bytes;
use crate::{VerifyingKey, with_engine};

/// The verifying key of a `.vk.json`, a `.pk`, a `.zkey` or snarkjs's `verification_key.json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnyKey {
    /// The key.
    pub key: VerifyingKey,
    /// Whether the file is snarkjs's. Such a key says nothing of its circuit or of how it was
    /// made, and its only public value is a list of field elements, `inputs`.
    pub is_snarkjs: bool,
    /// Whether it is one of snarkjs's that anyone can forge proofs for, and that was allowed.
    pub is_forgeable: bool,
}

impl AnyKey {
    /// Reads a file, and tells its kind by what it holds.
    pub fn open(path: impl AsRef<Path>, forgeable: Forgeable) -> Result<AnyKey> {
        let path = path.as_ref();
        AnyKey::read(file::map(path)?, forgeable).map_err(|error| error.in_file(path))
    }

    /// As [`AnyKey::open`], from the bytes of the file.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        forgeable: Forgeable,
    ) -> Result<AnyKey> {
        AnyKey::read(Arc::new(bytes), forgeable)
    }

    #[doc(hidden)]
    pub fn read(bytes: Bytes, forgeable: Forgeable) -> Result<AnyKey> {
        let file = (*bytes).as_ref();
        if KeyFile::matches(file) {
            return KeyFile::read(bytes, forgeable).map(|key| AnyKey::ours(key.verifying));
        }
        if FileKind::of_binary(file) == Some(FileKind::Zkey) {
            let zkey = Zkey::read(&bytes, forgeable)?;
            let (key, is_forgeable) = (zkey.verifying_key().clone(), zkey.is_forgeable());
            return Ok(AnyKey { key, is_snarkjs: true, is_forgeable });
        }
        AnyKey::from_value(&snarkjs::parse(file, "a verifying key")?, forgeable)
    }

    fn from_value(file: &Value, forgeable: Forgeable) -> Result<AnyKey> {
        if !snarkjs::matches(file) {
            return VerifyingKey::from_value(file, forgeable).map(AnyKey::ours);
        }
        snarkjs::demand_key(file)?;
        let curve = snarkjs::curve(file)?.ok_or_else(|| Error::format("`curve` is missing"))?;
        let (is_forgeable, key) = with_engine!(curve, E => {
            let points = snarkjs::read_key::<E>(file)?;
            (points.is_forgeable(), adopt(points)?)
        });
        match (is_forgeable, forgeable) {
            (true, Forgeable::Refuse) => Err(forgeable_key()),
            _ => Ok(AnyKey { key, is_snarkjs: true, is_forgeable }),
        }
    }

    fn ours(key: VerifyingKey) -> AnyKey {
        AnyKey { key, is_snarkjs: false, is_forgeable: false }
    }
}
