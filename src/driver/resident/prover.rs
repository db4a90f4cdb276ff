//! Proves for many callers with one key, and bounds the memory that they take together.
//!
//! A caller is a thread of its own, outside the pool. It computes a witness, and then waits for its
//! turn to prove. So the next witness is made while a proof is, and no thread of the pool waits.

use std::sync::{Condvar, Mutex};

use serde_json::Value;

use crate::abi::{Document, Interface};
use crate::driver::device::Residence;
use crate::driver::interop::{Witness, Zkey};
use crate::driver::timing::{Seconds, timed};
use crate::driver::{BoundCircuit, ProvingKey};
use crate::error::{Error, Result};
use crate::interp::Operands;
use crate::{Device, ProvingContext, Tables, VerifyingKey};

/// A small circuit cannot keep the cores busy, so proofs are made together, up to about this many
/// constraints in all.
const CONSTRAINTS_AT_ONCE: usize = 1 << 17;

/// While the GPU makes one proof, another is sent to it and a third is verified.
const PROOFS_FOR_A_GPU: usize = 3;

/// The witnesses that wait for the GPU hold up to about this many wires, which is 2 GiB.
const WIRES_AT_ONCE: usize = 1 << 26;

type Generator = Box<dyn Fn(&Document) -> Result<Witness> + Send + Sync>;

/// Where the witnesses for a `.zkey` come from.
pub enum Witnesses {
    Program(BoundCircuit),
    Generator(Generator),
    /// The caller has them.
    Given,
}

enum Key {
    Ours(ProvingKey),
    Snarkjs(Zkey, Witnesses),
}

pub struct Prover {
    key: Key,
    tables: Option<Tables>,
    /// Its constraints, or else its wires.
    size: usize,
    threads: usize,
    /// To hold a witness, and then to prove it.
    witnesses: Turns,
    proofs: Turns,
}

impl Prover {
    /// Puts the key on the GPU, if `context` would prove there.
    pub fn new(key: ProvingKey, context: &ProvingContext) -> Result<Prover> {
        key.prepare(context)?;
        Ok(Prover::of(key.file().subject.r1cs.constraints(), Key::Ours(key)))
    }

    pub fn for_zkey(key: Zkey, witnesses: Witnesses, context: &ProvingContext) -> Result<Prover> {
        key.prepare(context)?;
        Ok(Prover::of(key.wires(), Key::Snarkjs(key, witnesses)))
    }

    /// Makes [`Tables`] for its proofs, if they are wanted and the key is not on the GPU.
    pub fn with_tables(self, are_wanted: bool, context: &ProvingContext) -> Result<Prover> {
        if !are_wanted || self.residence().device() == Device::Cuda {
            return Ok(self);
        }
        let tables = match &self.key {
            Key::Ours(key) => key.tables(context)?,
            Key::Snarkjs(key, _) => key.tables(context)?,
        };
        Ok(Prover { tables: Some(tables), ..self })
    }

    fn of(size: usize, key: Key) -> Prover {
        let (witnesses, proofs) = Default::default();
        Prover {
            key,
            tables: None,
            size: size.max(1),
            threads: rayon::current_num_threads(),
            witnesses,
            proofs,
        }
    }

    /// How many threads should call it, to keep any device busy.
    pub fn callers(&self) -> usize {
        self.threads + PROOFS_FOR_A_GPU
    }

    pub fn residence(&self) -> &Residence {
        match &self.key {
            Key::Ours(key) => key.residence(),
            Key::Snarkjs(key, _) => key.residence(),
        }
    }

    pub fn verifying_key(&self) -> &VerifyingKey {
        match &self.key {
            Key::Ours(key) => key.verifying_key(),
            Key::Snarkjs(key, _) => key.verifying_key(),
        }
    }

    pub fn is_snarkjs(&self) -> bool {
        matches!(self.key, Key::Snarkjs(..))
    }

    /// The types of an input. circom's generators do not tell theirs.
    pub fn interface(&self) -> Option<&Interface> {
        match &self.key {
            Key::Ours(key) => Some(key.program().interface()),
            Key::Snarkjs(_, Witnesses::Program(circuit)) => Some(circuit.program().interface()),
            Key::Snarkjs(..) => None,
        }
    }

    /// A proof that has been verified: zkc's file, or else snarkjs's two under the names that its
    /// library gives them. No error shows a private value, and what the program prints is dropped.
    pub fn prove(
        &self,
        input: &Document,
        context: &ProvingContext,
        seconds: &mut Seconds,
    ) -> Result<Value> {
        self.prove_given(&|| self.witness(input), context, seconds)
    }

    /// As [`Prover::prove`], for the witness that `obtain` gives once there is room for it.
    pub fn prove_given(
        &self,
        obtain: &(dyn Fn() -> Result<Witness> + Sync),
        context: &ProvingContext,
        seconds: &mut Seconds,
    ) -> Result<Value> {
        let context =
            &self.tables.iter().cloned().fold(context.clone(), ProvingContext::with_tables);
        // With one more than the threads, a thread that finishes has its next proof waiting.
        let together = (CONSTRAINTS_AT_ONCE / self.size).clamp(1, self.threads + 1);
        // A key may go to the GPU, or leave it, at any proof.
        let is_on_gpu = self.residence().device() == Device::Cuda;
        let (witnesses, proofs) = match is_on_gpu {
            true => ((WIRES_AT_ONCE / self.size).max(2), together.max(PROOFS_FOR_A_GPU)),
            false => (together + 1, together),
        };
        let _held = self.witnesses.wait(witnesses);
        let witness = in_pool(context, || timed(&mut seconds.witness, obtain))?;
        let _proving = self.proofs.wait(proofs);
        let mut prove = || match &self.key {
            Key::Ours(key) => Ok(key.prove_wires(witness.values(), context, seconds)?.to_value()),
            Key::Snarkjs(key, witnesses) => {
                let cause = || match witnesses {
                    Witnesses::Program(_) => key.other_circuit(),
                    _ => key.unsatisfied(&witness),
                };
                key.prove_witness(&witness, context, cause, seconds)?.to_value()
            }
        };
        // A thread that waits for the GPU must not be one that could compute a witness.
        if is_on_gpu { prove() } else { in_pool(context, prove) }
    }

    fn witness(&self, input: &Document) -> Result<Witness> {
        let curve = self.verifying_key().curve();
        match &self.key {
            Key::Ours(key) => Ok(Witness::new(curve, key.fill(input)?)),
            Key::Snarkjs(_, Witnesses::Program(circuit)) => {
                let run = circuit.program().execute(input, Operands::Hidden, None)?;
                Ok(Witness::new(curve, circuit.witness(&run)?))
            }
            Key::Snarkjs(_, Witnesses::Generator(generator)) => generator(input),
            Key::Snarkjs(_, Witnesses::Given) => Err(Error::usage("nothing computes a witness")),
        }
    }
}

/// Hands `work` to the pool whole. From outside, each of its parallel steps would cost a sleep and a
/// wakening, and its serial ones would take a core that the pool was not given.
fn in_pool<T: Send>(
    context: &ProvingContext,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    context.run(|| rayon::scope(|_| work()))
}

/// Lets a few callers go on at once, in the order that they came.
#[derive(Default)]
struct Turns {
    /// How many have come, and how many have finished.
    counts: Mutex<(usize, usize)>,
    finished: Condvar,
}

struct Turn<'a>(&'a Turns);

impl Turns {
    /// Returns once fewer than `most` are ahead.
    fn wait(&self, most: usize) -> Turn<'_> {
        let mut counts = self.counts.lock().expect("counting does not panic");
        let ahead = counts.0;
        counts.0 += 1;
        drop(self.finished.wait_while(counts, |counts| ahead >= counts.1 + most));
        Turn(self)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.counts.lock().expect("counting does not panic").1 += 1;
        self.0.finished.notify_all();
    }
}
