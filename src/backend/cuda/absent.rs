//! What stands for the GPU in a build without the feature `cuda`.

use super::{Fault, Parts};
use crate::backend::arith::Engine;
use crate::backend::groth16::Sums;
use crate::field::Fe;

pub enum Resident {}

impl Resident {
    pub fn sums<E: Engine>(&self, _: &[Fe], _: &[Fe]) -> Result<Option<Sums<E>>, Fault> {
        match *self {}
    }

    pub fn early_sum<E: Engine>(&self, _: &[Fe]) -> Result<Option<E::G1>, Fault> {
        match *self {}
    }
}

pub fn must_compile() -> Result<bool, Fault> {
    Err(Fault::NotBuilt)
}

pub fn upload(_: &Parts) -> Result<Resident, Fault> {
    Err(Fault::NotBuilt)
}
