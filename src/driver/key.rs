//! A proving key joined to the source that it proves.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::device::{Residence, prove_with_file};
use super::timing::Seconds;
use super::{BoundCircuit, Circuit, Execution, Fit, Program};
use crate::backend::context::Tables;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::native::{Forgeable, KeyFile};
use crate::formats::{Scheme, file};
use crate::interp::Operands;
use crate::slab::Bytes;
use crate::{Device, Proof, Provenance, ProvingContext, VerifyingKey, abi};

/// Proves statements of one program. It is cheap to clone, and many threads can use one at once.
#[derive(Clone)]
pub struct ProvingKey {
    circuit: BoundCircuit,
    file: Arc<KeyFile>,
    residence: Arc<Residence>,
}

impl Circuit {
    /// Makes keys from fresh secrets, and forgets the secrets.
    ///
    /// Whoever runs this could keep them and forge proofs. That is harmless when it is the
    /// verifier; otherwise take the keys from a ceremony, or use [`Scheme::Spartan`], which has no secrets.
    ///
    /// A program with hints of its own is audited first, and refused if its constraints are found
    /// to accept two results for one input.
    pub fn setup(&self, scheme: Scheme) -> Result<ProvingKey> {
        self.setup_with(scheme, &ProvingContext::default())
    }

    /// As [`Circuit::setup`], on the threads of `context`, which can follow it and cancel it.
    pub fn setup_with(&self, scheme: Scheme, context: &ProvingContext) -> Result<ProvingKey> {
        self.setup_as(scheme, Provenance::SingleParty, context)
    }

    #[doc(hidden)]
    pub fn setup_as(
        &self,
        scheme: Scheme,
        provenance: Provenance,
        context: &ProvingContext,
    ) -> Result<ProvingKey> {
        // With no result there is nothing to refuse, and nobody to warn.
        if self.r1cs().shape().outputs > 0 {
            self.audit_for_keys(None)?;
        }
        let circuit = BoundCircuit::fresh(&self.for_scheme(scheme)?);
        let file = KeyFile::setup(circuit.subject().clone(), scheme, provenance, context)?;
        Ok(ProvingKey::of(circuit, file))
    }
}

impl ProvingKey {
    /// Reads a `.pk` file that was made for `program`. The file may then change or go.
    pub fn load(path: impl AsRef<Path>, program: &Program) -> Result<ProvingKey> {
        let path = path.as_ref();
        ProvingKey::read(file::map(path)?, program).map_err(|error| error.in_file(path))
    }

    /// As [`ProvingKey::load`], from the bytes of the file, which are used in place. So a mapping of
    /// the file lets processes share one copy.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        program: &Program,
    ) -> Result<ProvingKey> {
        ProvingKey::read(Arc::new(bytes), program)
    }

    /// As [`ProvingKey::load`], for a key from someone who may have changed it. It fails unless the
    /// key has this [fingerprint](VerifyingKey::fingerprint), and hashes the whole key to know.
    pub fn load_pinned(
        path: impl AsRef<Path>,
        program: &Program,
        fingerprint: &str,
    ) -> Result<ProvingKey> {
        let path = path.as_ref();
        ProvingKey::from_bytes_pinned(file::read(path)?, program, fingerprint)
            .map_err(|error| error.in_file(path))
    }

    /// As [`ProvingKey::load_pinned`], from the bytes of the file.
    pub fn from_bytes_pinned(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        program: &Program,
        fingerprint: &str,
    ) -> Result<ProvingKey> {
        let file = KeyFile::read(Arc::new(bytes), Forgeable::Refuse)?;
        ProvingKey::bind(file.pinned(fingerprint)?, program)
    }

    /// As [`ProvingKey::load`], for a key that was made before `program` was edited in a way that
    /// keeps its meaning, as an upgrade of zkc may demand. [`ProvingKey::save`] makes that last.
    ///
    /// `main` must have the same parameters and result. The key's circuit stays as it is, so its
    /// verifier checks none of the edit. So this searches, from `true_input`, for an input on which
    /// the two disagree, and fails on one. The search can miss a check that the edit added.
    pub fn rebind(
        path: impl AsRef<Path>,
        program: &Program,
        true_input: &impl Serialize,
    ) -> Result<ProvingKey> {
        let path = path.as_ref();
        let run = program.execute(&abi::to_value(true_input)?, Operands::Hidden, None)?;
        KeyFile::read(file::map(path)?, Forgeable::Refuse)
            .and_then(|file| ProvingKey::rebind_file(file, program, &run))
            .map_err(|error| error.in_file(path))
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

    /// The fingerprint of its verifying key, to be published. To demand one of a file, use
    /// [`ProvingKey::load_pinned`]: no other way of loading checks that the file is all that it says.
    pub fn fingerprint(&self) -> String {
        self.verifying_key().fingerprint()
    }

    /// The program that it proves.
    pub fn program(&self) -> &Program {
        self.circuit.program()
    }

    /// Proves that `main` succeeds on `inputs`, and verifies the proof before returning it.
    ///
    /// `inputs` is any value that serialises as an object keyed by the parameters' names. No error
    /// shows a private value. The work is spread over the current rayon pool.
    pub fn prove(&self, inputs: &impl Serialize) -> Result<Proof> {
        self.prove_with(inputs, &ProvingContext::default())
    }

    /// As [`ProvingKey::prove`], on the threads and the device of `context`, which can follow it
    /// and cancel it.
    ///
    /// ```
    /// use std::sync::atomic::{AtomicBool, Ordering};
    ///
    /// let key = zkc::compile("fn main(a: u8) -> u8 { a + 1 }")?.setup(zkc::Scheme::Groth16)?;
    /// let (inputs, stop) = (serde_json::json!({ "a": 1 }), AtomicBool::new(false));
    /// let context = zkc::ProvingContext::default().with_threads(2)?.cancelled_by(&stop);
    /// key.prove_with(&inputs, &context)?;
    ///
    /// stop.store(true, Ordering::Relaxed);
    /// assert_eq!(key.prove_with(&inputs, &context).unwrap_err().code(), zkc::Code::Cancelled);
    /// # Ok::<(), zkc::Error>(())
    /// ```
    pub fn prove_with(&self, inputs: &impl Serialize, context: &ProvingContext) -> Result<Proof> {
        let inputs = abi::to_value(inputs)?;
        context.run(|| {
            let wires = self.while_preparing(context, || self.fill(&inputs))?;
            self.prove_wires(&wires, context, &mut Seconds::default())
        })
    }

    /// Puts the key on the GPU now, if `context` would prove there, and says which device proves.
    /// Otherwise the first proof does that. It stays there until its last clone is dropped.
    pub fn prepare(&self, context: &ProvingContext) -> Result<Device> {
        self.residence.prepare(&*self.file, context)
    }

    /// Makes [`Tables`] for [`ProvingContext::with_tables`], which pay after some dozens of proofs.
    /// Under Spartan and Pinocchio they are empty.
    pub fn tables(&self, context: &ProvingContext) -> Result<Tables> {
        self.file.tables(context)
    }

    /// The device that made its latest proof.
    pub fn device(&self) -> Device {
        self.residence.device()
    }

    /// Why the CPU proves though a GPU was chosen, if that has happened. It is given once.
    pub fn take_warning(&self) -> Option<String> {
        self.residence.take_warning()
    }
}

#[doc(hidden)]
impl ProvingKey {
    fn of(circuit: BoundCircuit, file: KeyFile) -> ProvingKey {
        ProvingKey { circuit, file: Arc::new(file), residence: Arc::default() }
    }

    fn read(bytes: Bytes, program: &Program) -> Result<ProvingKey> {
        ProvingKey::bind(KeyFile::read(bytes, Forgeable::Refuse)?, program)
    }

    /// See [`BoundCircuit::bind`].
    pub fn bind(file: KeyFile, program: &Program) -> Result<ProvingKey> {
        let circuit = match file.distrusts_steps() {
            true => BoundCircuit::bind_own_steps(file.subject.clone(), program)?,
            false => BoundCircuit::bind(file.subject.clone(), program)?,
        };
        Ok(ProvingKey::of(circuit, file))
    }

    /// See [`BoundCircuit::rebind`].
    pub fn rebind_file(
        mut file: KeyFile,
        program: &Program,
        run: &Execution,
    ) -> Result<ProvingKey> {
        file.check_integrity()?;
        BoundCircuit::rebind(&mut file.subject, program)?;
        file.header.rebound = true;
        let key = ProvingKey::bind(file, program)?;
        key.circuit.compare_with_source(Some(&run.inputs)).map(|()| key)
    }

    /// See [`BoundCircuit::fit`].
    pub fn fit(file: KeyFile, program: &Program, trust_stored: bool) -> Result<Fit<ProvingKey>> {
        Ok(match BoundCircuit::fit(file.subject.clone(), program, trust_stored)? {
            Fit::Fits(circuit) => Fit::Fits(ProvingKey::of(circuit, file)),
            Fit::Differs(circuit) => Fit::Differs(circuit),
        })
    }

    pub fn file(&self) -> &KeyFile {
        &self.file
    }

    /// A value for each early wire, with the interpreter's public values. Proving checks the rows.
    pub fn fill(&self, inputs: &dyn abi::HostValue) -> Result<Zeroizing<Vec<Fe>>> {
        self.circuit.fill(inputs).map_err(|error| self.blame(error))
    }

    /// Names the source and all the inputs that a proof file was made from, so that a process which
    /// trusts its maker need not run the program again. It lets a guess of the inputs be tested.
    pub fn receipt(&self, inputs: &[Fe], proof_file: &[u8]) -> [u8; 32] {
        // The source fixes how many inputs there are.
        let hash = Sha256::new_with_prefix(self.program().source_hash());
        hash.chain_update(bytemuck::cast_slice(inputs)).chain_update(proof_file).finalize().into()
    }

    /// A value for each early wire, checked against every row.
    pub fn witness(&self, execution: &Execution) -> Result<Zeroizing<Vec<Fe>>> {
        self.circuit.witness(execution).map_err(|error| self.blame(error))
    }

    pub fn residence(&self) -> &Residence {
        &self.residence
    }

    /// See [`Residence::while_preparing`].
    pub fn while_preparing<T>(
        &self,
        context: &ProvingContext,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.residence.while_preparing(&*self.file, context, work)
    }

    /// A verified proof of what [`ProvingKey::fill`] gave, on the device of `context`.
    pub fn prove_wires(
        &self,
        wires: &[Fe],
        context: &ProvingContext,
        seconds: &mut Seconds,
    ) -> Result<Proof> {
        let on_cpu = || self.prove_unverified(wires, context);
        prove_with_file((&self.file, &self.residence), wires, context, seconds, &on_cpu)
    }

    /// Proves on the CPU. The caller passes the proof through [`KeyFile::checked`].
    pub fn prove_unverified(&self, wires: &[Fe], context: &ProvingContext) -> Result<Proof> {
        // The interpreter has found the statement true, so a broken row is the circuit's fault.
        self.file.prove_unverified(wires, context).map_err(|error| match error.kind() {
            ErrorKind::False | ErrorKind::Input => self.disagreement(error.message()),
            _ => error,
        })
    }

    pub(super) fn disagreement(&self, why: impl fmt::Display) -> Error {
        self.circuit.disagreement(why)
    }

    /// Damage to the file is the likelier cause of a disagreement.
    fn blame(&self, error: Error) -> Error {
        if error.code() == Code::CircuitDisagrees { self.file.blame(error) } else { error }
    }
}

impl fmt::Debug for ProvingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = self.verifying_key();
        write!(f, "ProvingKey({}, {}, {:.12})", key.scheme(), key.curve(), key.digest())
    }
}
