//! circom's `.wtns` files.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;
use zeroize::Zeroizing;

use super::mismatch::same_curve;
use crate::abi;
use crate::backend::qap;
use crate::driver::Circuit;
use crate::error::{Error, ErrorKind, Result};
use crate::field::{Curve, Fe};
use crate::formats::native::check_phases;
use crate::formats::{Scheme, file, wtns};
use crate::interp::Operands;

/// The value of every wire, private ones included. It is wiped when dropped, and never shown.
pub struct Witness {
    curve: Curve,
    values: Zeroizing<Vec<Fe>>,
    name: PathBuf,
}

impl Witness {
    /// Reads a `.wtns` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Witness> {
        let path = path.as_ref();
        let read = Witness::from_bytes(&Zeroizing::new(file::read(path)?));
        Ok(Witness { name: path.to_owned(), ..read.map_err(|error| error.in_file(path))? })
    }

    /// As [`Witness::open`], from the bytes of the file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Witness> {
        let (curve, values) = wtns::read(bytes).map_err(Error::format)?;
        Ok(Witness::new(curve, values))
    }

    /// Runs a circuit on `inputs`, and checks the result against every constraint.
    pub fn of(circuit: &Circuit, inputs: &impl Serialize) -> Result<Witness> {
        check_phases(Scheme::Groth16, circuit.r1cs())?;
        let run = circuit.program().execute(&abi::to_value(inputs)?, Operands::Hidden, None)?;
        Ok(Witness::new(circuit.curve(), circuit.witness(&run)?))
    }

    /// Writes the `.wtns` file, which only its owner can read.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write_private(path.as_ref(), |out| wtns::write(out, self.curve, &self.values))
    }
}

#[doc(hidden)]
impl Witness {
    pub fn new(curve: Curve, values: Zeroizing<Vec<Fe>>) -> Witness {
        Witness { curve, values, name: "the witness".into() }
    }

    /// What messages call it.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The values, if there is one for each wire of a key, which is given with its curve.
    pub fn values_for(&self, key: (&Path, Curve), wires: usize) -> Result<&[Fe]> {
        same_curve((&self.name, self.curve), key)?;
        match qap::check_witness(self.curve, wires, &self.values) {
            Ok(()) => Ok(&self.values),
            Err(error) => Err(Error::new(ErrorKind::Mismatch, error).in_file(&self.name)),
        }
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Witness({} wires, {})", self.values.len(), self.curve)
    }
}
