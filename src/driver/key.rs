//! A proving key joined to the source that it proves.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;
use zeroize::Zeroizing;

use super::circuit::{agreed, check_rows, our_bug};
use super::{Circuit, Execution, Program};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::native::{Compiled, Forgeable, KeyFile, Subject};
use crate::formats::{Scheme, file};
use crate::interp::Operands;
use crate::progress::{Progress, Silent};
use crate::slab::Bytes;
use crate::witness;
use crate::{Proof, Provenance, VerifyingKey, abi};

/// Proves statements of one program. It is cheap to clone, and many threads can use one at once.
#[derive(Clone)]
pub struct ProvingKey {
    program: Program,
    file: Arc<KeyFile>,
    steps: Arc<witness::Program>,
    /// Whether the circuit came out of the key, rather than out of this compiler.
    stored: bool,
}

/// Whether a key is for a program.
pub enum Fit {
    Fits(ProvingKey),
    /// What the program compiles to instead.
    Differs(Circuit),
}

impl Circuit {
    /// Makes keys from fresh secrets, and forgets the secrets.
    ///
    /// Whoever runs this could keep them and forge proofs. That is harmless when it is the
    /// verifier; otherwise take the keys from a ceremony.
    pub fn setup(&self, scheme: Scheme) -> Result<ProvingKey> {
        self.setup_as(scheme, Provenance::SingleParty, &Silent)
    }

    #[doc(hidden)]
    pub fn setup_as(
        &self,
        scheme: Scheme,
        provenance: Provenance,
        progress: &dyn Progress,
    ) -> Result<ProvingKey> {
        let file = KeyFile::setup(self.subject(), scheme, provenance, progress)?;
        Ok(ProvingKey::fresh(self, file))
    }

    /// The circuit as a key stores it.
    #[doc(hidden)]
    pub fn subject(&self) -> Subject {
        Subject {
            r1cs: self.r1cs().clone(),
            rows: self.rows(),
            interface: self.program().interface().clone(),
            compiled: Some(Compiled {
                witness: self.flat().witness.to_bytes().into(),
                source: self.program().source_hash(),
                optimised: self.is_optimised(),
            }),
        }
    }
}

impl ProvingKey {
    /// Maps a `.pk` file that was made for `program`.
    ///
    /// The file is used in place. While the key lives, replace the file only by renaming another
    /// over it, as zkc does, and never edit or truncate it.
    pub fn load(path: impl AsRef<Path>, program: &Program) -> Result<ProvingKey> {
        let path = path.as_ref();
        ProvingKey::read(file::map(path)?, program).map_err(|error| error.in_file(path))
    }

    /// As [`ProvingKey::load`], from the bytes of the file.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        program: &Program,
    ) -> Result<ProvingKey> {
        ProvingKey::read(Arc::new(bytes), program)
    }

    /// Writes the `.pk` file. If that fails, a file that was there stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), |out| self.file.write(out))
    }

    /// The bytes of the `.pk` file. Fails only if the key was read from a damaged one.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.write(&mut bytes).map_err(Error::format)?;
        Ok(bytes)
    }

    /// The key that checks its proofs.
    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.file.verifying
    }

    /// The program that it proves.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Proves that `main` succeeds on `inputs`, and verifies the proof before returning it.
    ///
    /// `inputs` is any value that serialises as an object keyed by the parameters' names. No error
    /// shows a private value. The work is spread over the current rayon pool.
    pub fn prove(&self, inputs: &impl Serialize) -> Result<Proof> {
        let wires = self.fill(&abi::to_value(inputs)?)?;
        self.file.checked(self.prove_unverified(&wires, &Silent)?)
    }
}

#[doc(hidden)]
impl ProvingKey {
    fn fresh(circuit: &Circuit, file: KeyFile) -> ProvingKey {
        let (program, steps) = (circuit.program().clone(), circuit.flat().witness.clone());
        ProvingKey { program, file: Arc::new(file), steps: Arc::new(steps), stored: false }
    }

    fn read(bytes: Bytes, program: &Program) -> Result<ProvingKey> {
        ProvingKey::bind(KeyFile::read(bytes, Forgeable::Refuse)?, program)
    }

    /// [`ProvingKey::fit`], where a key for another program is an error.
    pub fn bind(file: KeyFile, program: &Program) -> Result<ProvingKey> {
        let (theirs, ours) = (file.header.curve, program.curve());
        if theirs != ours {
            let message =
                format!("the key is for {theirs}, but the program is compiled for {ours}");
            return Err(Error::new(ErrorKind::Mismatch, message));
        }
        let digest = file.verifying.digest();
        match ProvingKey::fit(file, program, true)? {
            Fit::Fits(key) => Ok(key),
            Fit::Differs(circuit) => Err(Error::new(
                ErrorKind::Mismatch,
                "the key is for another circuit: the program or its constants have changed",
            )
            .note(format!(
                "the key's digest begins {digest:.12}, and the program's {:.12}",
                circuit.digest()
            ))),
        }
    }

    /// Takes the key's own circuit if `trust_stored` and the key was made from this very source.
    /// Otherwise compiles the program, and compares digests.
    pub fn fit(file: KeyFile, program: &Program, trust_stored: bool) -> Result<Fit> {
        let compiled = file.subject.compiled.as_ref();
        let made_optimised = compiled.map(|compiled| compiled.optimised);
        let optimise = program.options().optimise.or(made_optimised).unwrap_or(true);
        if let Some(compiled) = compiled.filter(|_| trust_stored)
            && (compiled.source, compiled.optimised) == (program.source_hash(), optimise)
            && (file.header.curve, &file.subject.interface)
                == (program.curve(), program.interface())
        {
            match witness::Program::from_bytes(compiled.witness.clone(), program.curve()) {
                Ok(steps) => {
                    let (program, file, steps) = (program.clone(), Arc::new(file), Arc::new(steps));
                    return Ok(Fit::Fits(ProvingKey { program, file, steps, stored: true }));
                }
                // If the file is whole, a newer zkc wrote steps that this one cannot run.
                Err(_) => file.check_integrity()?,
            }
        }
        let circuit = program.flatten(&program.lower(false)?, optimise, false)?;
        Ok(match circuit.digest() == file.verifying.digest() {
            true => Fit::Fits(ProvingKey::fresh(&circuit, file)),
            false => Fit::Differs(circuit),
        })
    }

    pub fn file(&self) -> &KeyFile {
        &self.file
    }

    /// A value for each wire, with the interpreter's public values. Proving checks the rows.
    pub fn fill(&self, inputs: &Value) -> Result<Zeroizing<Vec<Fe>>> {
        let inputs = self.program.interface().read_inputs(inputs, self.program.curve())?;
        let interpret = || self.program.interpret(inputs.clone(), Operands::Hidden, None);
        let (typed, _) = self.program.typed();
        let (execution, filled) = if typed.functions.iter().any(|function| function.is_hint) {
            let execution = interpret()?;
            let filled = self.steps.run(&inputs, &execution.advice);
            (execution, filled)
        } else {
            // Each takes one thread, and with no hints neither needs the other.
            let (execution, filled) = rayon::join(interpret, || self.steps.run(&inputs, &[]));
            (execution?, filled)
        };
        agreed(&self.program, &self.file.subject.r1cs, &execution, filled)
            .map_err(|why| self.file.blame(self.disagreement(why)))
    }

    /// A value for each wire, checked against every row.
    pub fn witness(&self, execution: &Execution) -> Result<Zeroizing<Vec<Fe>>> {
        let filled = self.steps.run(&execution.inputs, &execution.advice);
        agreed(&self.program, &self.file.subject.r1cs, execution, filled)
            .and_then(|wires| check_rows(&self.file.subject.r1cs, wires))
            .map_err(|why| self.file.blame(self.disagreement(why)))
    }

    /// The caller passes the proof through [`KeyFile::checked`].
    pub fn prove_unverified(&self, wires: &[Fe], progress: &dyn Progress) -> Result<Proof> {
        // The interpreter has found the statement true, so a broken row is the circuit's fault.
        self.file.prove_unverified(wires, progress).map_err(|error| match error.kind() {
            ErrorKind::False | ErrorKind::Input => self.disagreement(error.message()),
            _ => error,
        })
    }

    pub(super) fn disagreement(&self, why: impl fmt::Display) -> Error {
        if !self.stored {
            return our_bug(why);
        }
        let message = format!("the circuit in the proving key disagrees with the source: {why}");
        Error::new(ErrorKind::Mismatch, message).note(format!(
            "the key claims to be made from this source, by zkc {}; do not trust it",
            self.file.header.compiler
        ))
    }
}

impl fmt::Debug for ProvingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = self.verifying_key();
        write!(f, "ProvingKey({}, {}, {:.12})", key.scheme(), key.curve(), key.digest())
    }
}
