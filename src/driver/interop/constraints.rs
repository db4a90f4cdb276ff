//! circom's `.r1cs` files.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::driver::Circuit;
use crate::error::{Error, Result};
use crate::field::Curve;
use crate::formats::native::Subject;
use crate::formats::{file, r1cs};
use crate::r1cs::R1cs;

/// A circuit with no source: its constraints alone. It is cheap to clone.
#[derive(Clone)]
pub struct Constraints {
    rows: R1cs,
    name: PathBuf,
}

impl Constraints {
    /// Reads an `.r1cs` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Constraints> {
        let path = path.as_ref();
        let read = Constraints::from_bytes((*file::map(path)?).as_ref());
        Ok(Constraints { name: path.to_owned(), ..read.map_err(|error| error.in_file(path))? })
    }

    /// As [`Constraints::open`], from the bytes of the file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Constraints> {
        let rows = r1cs::read(bytes).map_err(Error::format)?;
        Ok(Constraints { rows, name: "the circuit".into() })
    }

    /// Those of a compiled program. They cannot be saved if they have a challenge.
    pub fn of(circuit: &Circuit) -> Constraints {
        Constraints { rows: circuit.r1cs().clone(), name: circuit.program().name().into() }
    }

    /// Writes the `.r1cs` file. If that fails, a file that was there stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), |out| r1cs::write(out, &self.rows))
    }

    /// How many constraints there are.
    pub fn count(&self) -> usize {
        self.rows.constraints()
    }

    /// How many variables they have, the constant one included.
    pub fn variables(&self) -> usize {
        self.rows.shape().wires as usize
    }

    /// How many outputs and public inputs they have.
    pub fn public_signals(&self) -> usize {
        self.rows.shape().public()
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.rows.curve()
    }

    /// The digest, in hex, of keys that are made for them.
    pub fn digest(&self) -> String {
        let Subject { interface, rows, .. } = self.subject();
        hex::encode(interface.digest(&rows, self.curve()))
    }
}

#[doc(hidden)]
impl Constraints {
    pub fn r1cs(&self) -> &R1cs {
        &self.rows
    }

    pub fn subject(&self) -> Subject {
        Subject::of_rows(self.rows.clone())
    }

    /// What messages call them.
    pub fn name(&self) -> &Path {
        &self.name
    }
}

impl fmt::Debug for Constraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Constraints({}, {})", self.count(), self.curve())
    }
}
