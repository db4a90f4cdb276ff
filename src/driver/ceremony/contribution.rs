//! One party's turn, before it is taken.

use zeroize::Zeroizing;

use crate::backend::ceremony::{Beacon, Source};
use crate::error::{Error, Result};

/// snarkjs cuts a name here when it rewrites the file.
const LONGEST_NAME: usize = 64;

/// snarkjs refuses a beacon that is hashed fewer times.
const LEAST_EXPONENT: u8 = 10;

/// Where a turn's secrets come from, and the name that is listed beside its receipt.
pub struct Contribution {
    name: String,
    entropy: Zeroizing<Vec<u8>>,
    beacon: Option<Beacon>,
}

impl Contribution {
    /// Fresh secrets from the operating system. `name` may be empty, and has at most 64 bytes.
    pub fn secret(name: &str) -> Result<Contribution> {
        if name.contains(char::is_control) {
            return Err(Error::usage("a name cannot hold control characters"));
        }
        if name.len() > LONGEST_NAME {
            return Err(Error::usage(format!("a name has at most {LONGEST_NAME} bytes")));
        }
        Ok(Contribution { name: name.to_owned(), entropy: Zeroizing::default(), beacon: None })
    }

    /// As [`Contribution::secret`], with `entropy` mixed into the operating system's randomness.
    pub fn secret_with(name: &str, entropy: &[u8]) -> Result<Contribution> {
        Ok(Contribution { entropy: entropy.to_vec().into(), ..Contribution::secret(name)? })
    }

    /// Public randomness: `bytes`, hashed 2^`exponent` times. It counts as no contribution.
    pub fn beacon(name: &str, bytes: &[u8], exponent: u8) -> Result<Contribution> {
        if !(1..=255).contains(&bytes.len()) {
            return Err(Error::usage("a beacon has 1 to 255 bytes"));
        }
        if !(LEAST_EXPONENT..=Beacon::MAX_EXPONENT).contains(&exponent) {
            let most = Beacon::MAX_EXPONENT;
            return Err(Error::usage(format!("a beacon's exponent is {LEAST_EXPONENT} to {most}")));
        }
        let beacon = Some(Beacon { bytes: bytes.to_vec(), exponent });
        Ok(Contribution { beacon, ..Contribution::secret(name)? })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn is_secret(&self) -> bool {
        self.beacon.is_none()
    }

    pub(super) fn source(&self) -> Source<'_> {
        self.beacon.as_ref().map_or(Source::System(&self.entropy), Source::Beacon)
    }
}
