//! All that the prover and the verifier hold.

use super::Layout;
use super::matrices::Coefficient;
use crate::r1cs::R1cs;

/// The rows, and what follows from them.
pub struct Key {
    pub(super) r1cs: R1cs,
    pub(super) digest: [u8; 32],
    pub(super) layout: Layout,
    pub(super) coefficients: Vec<Coefficient>,
}

impl Key {
    /// Every challenge depends on `digest`, which must be a hash of `r1cs` among other things.
    pub fn new(r1cs: R1cs, digest: [u8; 32]) -> Key {
        Key { layout: Layout::of(&r1cs), coefficients: Coefficient::all(&r1cs), r1cs, digest }
    }

    pub fn r1cs(&self) -> &R1cs {
        &self.r1cs
    }

    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }
}
