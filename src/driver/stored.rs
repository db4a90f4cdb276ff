//! A compiled circuit in a file, which keeps a ceremony's key usable once the compiler has learnt
//! to emit other rows.
//!
//! The file names its source by a hash, which anyone can copy into a file of their own. So that
//! hash catches mistakes and shows nothing more; who wrote the file decides what it is good for.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Program;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::formats::file;
use crate::formats::native::Subject;
use crate::r1cs::R1cs;

/// A program's circuit, as the zkc that stored it compiled it.
#[derive(Clone)]
pub struct StoredCircuit {
    pub(super) subject: Subject,
    pub(super) path: PathBuf,
    /// zkc copied it from beside another file, so it is not the user's, whatever its name is.
    pub(super) is_copy: bool,
}

impl StoredCircuit {
    /// Reads the `.circuit` file that was written beside a transcript, or the circuit of a `.pk`.
    pub fn load(path: impl AsRef<Path>) -> Result<StoredCircuit> {
        let path = path.as_ref();
        let bytes = file::map(path)?;
        let subject = Subject::read(bytes.clone()).map_err(|error| error.in_file(path))?;
        Ok(StoredCircuit { subject, path: path.to_owned(), is_copy: Subject::is_copy(bytes) })
    }

    /// Where the circuit of a transcript is kept: `a.zkey.circuit` for `a.zkey`.
    pub fn path_beside(transcript: &Path) -> PathBuf {
        let mut path = transcript.as_os_str().to_owned();
        path.push(".circuit");
        path.into()
    }

    /// The file that it was read from.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The circuit beside `transcript`, unless there is none or it is left from another key.
    pub(super) fn beside(transcript: &Path, fits: impl Fn(&R1cs) -> bool) -> Result<Option<Self>> {
        let path = StoredCircuit::path_beside(transcript);
        let stored = path.is_file().then(|| StoredCircuit::load(path)).transpose()?;
        Ok(stored.filter(|stored| fits(&stored.subject.r1cs)))
    }

    /// Whether it holds `other`, to the last step of the witness program.
    pub(super) fn holds(&self, other: &Subject) -> bool {
        let parts = |subject: &Subject| {
            let compiled = subject.compiled.as_ref();
            (subject.rows, compiled.map(|it| (it.source, it.optimised, it.witness.to_vec())))
        };
        parts(&self.subject) == parts(other) && self.subject.interface == other.interface
    }

    /// Whether to optimise `program`, for the best chance of getting the rows of `stored`.
    pub(super) fn optimise(stored: Option<&StoredCircuit>, program: &Program) -> bool {
        let then = stored.and_then(|stored| Some(stored.subject.compiled.as_ref()?.optimised));
        program.options().optimise.or(then).unwrap_or(true)
    }

    /// Whether it says that it was compiled from `program`.
    pub(super) fn claims(&self, program: &Program) -> bool {
        let Subject { r1cs, interface, compiled, .. } = &self.subject;
        let made = (program.source_hash(), StoredCircuit::optimise(Some(self), program));
        compiled.as_ref().is_some_and(|compiled| (compiled.source, compiled.optimised) == made)
            && (r1cs.curve(), interface) == (program.curve(), program.interface())
    }

    pub(super) fn demand_claim(&self, program: &Program) -> Result<()> {
        if self.claims(program) {
            return Ok(());
        }
        let message = format!("its circuit was not compiled from {}", program.name());
        Err(Error::new(ErrorKind::Mismatch, message)
            .with_code(Code::OtherCircuit)
            .in_file(&self.path)
            .note(
                "the source, its constants, the curve and the optimiser's level must be the same",
            ))
    }
}

impl fmt::Debug for StoredCircuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "StoredCircuit({})", self.path.display())
    }
}
