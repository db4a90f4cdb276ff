//! Proving with snarkjs's `.zkey` files, and writing them.
//!
//! A `.zkey` lacks the matrix C, so it cannot check a witness. Verifying the proof does, and only a
//! proof that verifies is given out.

use std::any::Any;
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::mismatch::{demand_snarkjs, not_made_for, same_curve};
use super::snarkjs::{SnarkjsProof, adopt, forgeable_key};
use super::witness::Witness;
use crate::backend::arith::{Engine, check_on_curve};
use crate::backend::ceremony::circuit::Transcript;
use crate::backend::context::Tables;
use crate::backend::cuda::{self, Fault, Parts, Resident, Rows};
use crate::backend::groth16::{self, ProveError, prove_rows};
use crate::driver::device::{Movable, Residence};
use crate::driver::stored::StoredCircuit;
use crate::driver::timing::{Seconds, timed};
use crate::driver::{BoundCircuit, Program, ProvingKey};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::file;
use crate::formats::native::{Forgeable, KeyFile};
use crate::formats::zkey::{self, Matrices};
use crate::interp::Operands;
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::{Device, Proof, ProvingContext, Scheme, VerifyingKey, abi, with_engine};

/// A Groth16 proving key in snarkjs's format, used in place. It is cheap to clone.
#[derive(Clone)]
pub struct Zkey {
    /// A [`zkey::Zkey`] of the curve's engine.
    contents: Arc<dyn Any + Send + Sync>,
    verifying: VerifyingKey,
    is_forgeable: bool,
    path: Option<PathBuf>,
    residence: Arc<Residence>,
}

impl Zkey {
    /// Reads a `.zkey` file.
    pub fn open(path: impl AsRef<Path>, forgeable: Forgeable) -> Result<Zkey> {
        let path = path.as_ref();
        let key = Zkey::read(&file::map(path)?, forgeable).map_err(|error| error.in_file(path))?;
        Ok(Zkey { path: Some(path.to_owned()), ..key })
    }

    /// As [`Zkey::open`], from the bytes of the file.
    pub fn from_bytes(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        forgeable: Forgeable,
    ) -> Result<Zkey> {
        Zkey::read(&(Arc::new(bytes) as Bytes), forgeable)
    }

    /// The key that checks its proofs. Its only public value is a list of field elements, `inputs`.
    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.verifying
    }

    /// The key, if its verifying key has this [fingerprint](VerifyingKey::fingerprint). Whatever else
    /// was changed in the file can then make a proof fail, but cannot show in one.
    pub fn pinned(self, fingerprint: &str) -> Result<Zkey> {
        self.verifying.clone().pinned(fingerprint).map(|_| self)
    }

    /// The curve.
    pub fn curve(&self) -> Curve {
        self.verifying.curve()
    }

    /// Whether anyone can forge proofs for it, which was allowed when it was opened.
    pub fn is_forgeable(&self) -> bool {
        self.is_forgeable
    }

    /// Proves a witness, and verifies the proof before returning it.
    pub fn prove(&self, witness: &Witness) -> Result<SnarkjsProof> {
        self.prove_with(witness, &ProvingContext::default())
    }

    /// As [`Zkey::prove`], on the threads and the device of `context`.
    pub fn prove_with(&self, witness: &Witness, context: &ProvingContext) -> Result<SnarkjsProof> {
        self.prove_witness(witness, context, || self.unsatisfied(witness), &mut Seconds::default())
    }

    /// As [`ProvingKey::prepare`].
    pub fn prepare(&self, context: &ProvingContext) -> Result<Device> {
        self.residence.prepare(self, context)
    }

    /// As [`ProvingKey::tables`].
    pub fn tables(&self, context: &ProvingContext) -> Result<Tables> {
        with_engine!(self.curve(), E => context.tables(self.contents::<E>().transcript.key.lists()))
    }

    /// As [`ProvingKey::device`].
    pub fn device(&self) -> Device {
        self.residence.device()
    }

    /// As [`ProvingKey::take_warning`].
    pub fn take_warning(&self) -> Option<String> {
        self.residence.take_warning()
    }

    /// Proves that `program` succeeds on `inputs`.
    ///
    /// If the program no longer compiles to the key's circuit, that is `circuit` or else the one
    /// beside the key's file. Whichever it is, the public values are those that the source gives.
    pub fn prove_program(
        &self,
        program: &Program,
        circuit: Option<&StoredCircuit>,
        inputs: &impl Serialize,
    ) -> Result<SnarkjsProof> {
        let circuit = self.circuit(program, circuit)?;
        let run = program.execute(&abi::to_value(inputs)?, Operands::Hidden, None)?;
        let witness = Witness::new(self.curve(), circuit.witness(&run)?);
        let (context, seconds) = (&ProvingContext::default(), &mut Seconds::default());
        self.prove_witness(&witness, context, || self.other_circuit(), seconds)
    }
}

#[doc(hidden)]
impl Zkey {
    pub(super) fn read(bytes: &Bytes, forgeable: Forgeable) -> Result<Zkey> {
        with_engine!(zkey::curve((**bytes).as_ref()).map_err(Error::format)?, E => {
            let key = zkey::read::<E>(bytes).map_err(Error::format)?;
            let is_forgeable = refuse_forgeable(&key, forgeable)?;
            let verifying = adopt(key.transcript.key.verifying.clone())?;
            let (contents, residence) = (Arc::new(key), Arc::default());
            Ok(Zkey { contents, verifying, is_forgeable, path: None, residence })
        })
    }

    pub fn wires(&self) -> usize {
        with_engine!(self.curve(), E => self.contents::<E>().transcript.key.a.len())
    }

    /// Whether it has the size of `rows`, and their matrices A and B.
    pub fn fits(&self, rows: &R1cs) -> bool {
        rows.curve() == self.curve()
            && with_engine!(self.curve(), E => self.contents::<E>().is_for(rows))
    }

    /// The circuit of `program` that has the key's matrices. What the source compiles to comes
    /// first, since a stranger's witness program could tell a secret by when it fails.
    pub fn circuit(&self, program: &Program, own: Option<&StoredCircuit>) -> Result<BoundCircuit> {
        same_curve((Path::new(program.name()), program.curve()), (self.name(), self.curve()))?;
        let fits = |rows: &R1cs| self.fits(rows);
        let beside = match (own, &self.path) {
            (None, Some(path)) => StoredCircuit::beside(path, fits),
            _ => Ok(None),
        };
        let stored = own.or(beside.as_ref().ok().and_then(Option::as_ref));
        let optimise = StoredCircuit::optimise(stored, program);
        let options = program.flatten_options().optimised(optimise).with_challenges(false);
        let circuit = program.flatten_with(&program.lower(false)?, options)?;
        if fits(circuit.r1cs()) {
            return Ok(BoundCircuit::fresh(&circuit));
        }
        if let Some(stored) = stored.filter(|it| it.claims(program) && fits(&it.subject.r1cs)) {
            let bound = BoundCircuit::bind(stored.subject.clone(), program);
            return bound.map_err(|error| error.in_file(&stored.path));
        }
        own.map_or(Ok(()), |own| own.demand_claim(program))?;
        beside?;
        Err(not_made_for(program.name()).in_file(self.name()))
    }

    pub fn residence(&self) -> &Residence {
        &self.residence
    }

    /// A verified proof, on the device of `context`. `cause` is as for [`Zkey::checked`].
    pub fn prove_witness(
        &self,
        witness: &Witness,
        context: &ProvingContext,
        cause: impl FnOnce() -> Error,
        seconds: &mut Seconds,
    ) -> Result<SnarkjsProof> {
        let mut on_gpu = Seconds::default();
        let try_gpu = |resident: &Resident| {
            let proof = timed(&mut on_gpu.prove, || self.prove_on_gpu(resident, witness))?;
            Ok(timed(&mut on_gpu.verify, || SnarkjsProof::of(&self.verifying, &proof?).ok()))
        };
        let proof = self.residence.prove(self, context, try_gpu, || {
            let proof = timed(&mut seconds.prove, || self.prove_unverified(witness, context))?;
            timed(&mut seconds.verify, || self.checked(&proof, cause))
        });
        seconds.prove += on_gpu.prove;
        seconds.verify += on_gpu.verify;
        proof
    }

    fn prove_on_gpu(&self, resident: &Resident, witness: &Witness) -> Result<Option<Proof>, Fault> {
        let Ok(values) = witness.values_for((self.name(), self.curve()), self.wires()) else {
            return Ok(None);
        };
        with_engine!(self.curve(), E => {
            let key = &self.contents::<E>().transcript.key;
            let public = &values[1..key.verifying.inputs.len()];
            let points = cuda::prove_groth16(resident, key, values)?;
            Ok(points.and_then(|points| self.verifying.claim(public, points).ok()))
        })
    }

    /// Proves on the CPU. The caller passes the proof through [`Zkey::checked`].
    pub fn prove_unverified(&self, witness: &Witness, context: &ProvingContext) -> Result<Proof> {
        context.run(|| with_engine!(self.curve(), E => {
            let zkey::Zkey { transcript: Transcript { key, .. }, matrices } = self.contents::<E>();
            let values = witness.values_for((self.name(), E::CURVE), key.a.len())?;
            let rows = matrices.rows(E::CURVE, key.h.len(), values);
            let proof = prove_rows(key, rows, values, context);
            let proof = proof.map_err(|error| match error {
                ProveError::Stopped(stopped) => stopped.into(),
                _ => Error::format(error).in_file(self.name()),
            })?;
            self.verifying.claim(&values[1..key.verifying.inputs.len()], proof.to_bytes())
        }))
    }

    /// The proof if it verifies. If not, the error is `cause`, unless damage to the key explains it.
    pub fn checked(&self, proof: &Proof, cause: impl FnOnce() -> Error) -> Result<SnarkjsProof> {
        SnarkjsProof::of(&self.verifying, proof).map_err(|_| match self.is_on_curve() {
            true => cause(),
            false => Error::format("the key is damaged: a point is not on the curve")
                .in_file(self.name()),
        })
    }

    /// Why the proof of a witness from elsewhere would not verify.
    pub fn unsatisfied(&self, witness: &Witness) -> Error {
        let key = self.name().display();
        Error::new(ErrorKind::False, format!("the witness does not satisfy the circuit of {key}"))
            .in_file(witness.name())
    }

    /// Why the proof of a witness that satisfies the program's own circuit would not.
    pub fn other_circuit(&self) -> Error {
        Error::new(ErrorKind::Mismatch, "the key is for another circuit")
            .with_code(Code::OtherCircuit)
            .in_file(self.name())
    }

    fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("the .zkey"))
    }

    fn contents<E: Engine>(&self) -> &zkey::Zkey<E> {
        self.contents.downcast_ref().expect("`E` is the engine of the key's curve")
    }

    fn is_on_curve(&self) -> bool {
        with_engine!(self.curve(), E => {
            let key = &self.contents::<E>().transcript.key;
            [&key.a, &key.l, &key.h].iter().all(|list| check_on_curve(list).is_ok())
                && check_on_curve(&key.b_g2).is_ok()
        })
    }
}

impl Movable for Zkey {
    fn scheme(&self) -> Scheme {
        Scheme::Groth16
    }

    fn rows(&self) -> usize {
        self.wires()
    }

    fn upload(&self) -> Result<Resident, Fault> {
        with_engine!(self.curve(), E => {
            let zkey::Zkey { transcript: Transcript { key, .. }, matrices } = self.contents::<E>();
            let rows = matrices.as_rows(E::CURVE, key.h.len(), key.a.len());
            let bases = groth16::Bases::<E> { a: &key.a, b: &key.b_g2, l: &key.l, h: &key.h };
            cuda::upload(&Parts::of(bases, Some(Rows::Unchecked(&rows))))
        })
    }
}

impl fmt::Debug for Zkey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Zkey({}, {})", self.name().display(), self.curve())
    }
}

/// Refuses a key whose secrets are 1, or were made by beacons alone, which its points cannot show.
/// Returns whether it is forgeable, but allowed.
pub fn refuse_forgeable<E: Engine>(key: &zkey::Zkey<E>, forgeable: Forgeable) -> Result<bool> {
    let records = &key.transcript.records;
    let public = !records.is_empty() && records.iter().all(|record| record.label.beacon.is_some());
    match (public || key.transcript.key.verifying.is_forgeable(), forgeable) {
        (true, Forgeable::Refuse) => Err(forgeable_key()),
        (is_forgeable, _) => Ok(is_forgeable),
    }
}

/// Writes a Groth16 key as a `.zkey`. It proves, but holds no transcript to verify or add to.
pub fn write_zkey(key: &ProvingKey, out: &mut dyn Write) -> Result<()> {
    zkey_of_file(key.file())?(out).map_err(|error| Error::io("write", Path::new("the key"), error))
}

/// Checks a key, and gives what writes it as a `.zkey`.
pub fn zkey_of_file(file: &KeyFile) -> Result<impl FnOnce(&mut dyn Write) -> io::Result<()>> {
    demand_snarkjs(file.header.scheme)?;
    file.check_integrity()?;
    Ok(|out: &mut dyn Write| {
        with_engine!(file.header.curve, E => {
            let key = file.points::<groth16::ProvingKey<E>>().expect("the scheme is Groth16");
            let transcript = Transcript::unrecorded(key.clone());
            zkey::write(out, &zkey::Zkey { transcript, matrices: Matrices::of(&file.subject.r1cs) })
        })
    })
}
