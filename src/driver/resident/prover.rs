//! Proves for many callers with one key, and bounds the memory that they take together.
//!
//! A caller is a thread of its own, outside the pool. It computes a witness, and then waits for its
//! turn to prove. So the next witness is made while a proof is, and no thread of the pool waits.

use std::sync::{Condvar, Mutex};

use serde_json::Value;

use crate::abi::{Document, Interface};
use crate::driver::interop::{Witness, Zkey};
use crate::driver::timing::{Seconds, timed};
use crate::driver::{BoundCircuit, ProvingKey};
use crate::error::{Error, Result};
use crate::interp::Operands;
use crate::{ProvingContext, VerifyingKey};

/// A small circuit cannot keep the cores busy, so proofs are made together, up to about this many
/// constraints in all.
const CONSTRAINTS_AT_ONCE: usize = 1 << 17;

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
    turns: Turns,
}

impl Prover {
    pub fn new(key: ProvingKey) -> Prover {
        let turns = Turns::for_size(key.file().subject.r1cs.constraints());
        Prover { key: Key::Ours(key), turns }
    }

    pub fn for_zkey(key: Zkey, witnesses: Witnesses) -> Prover {
        Prover { turns: Turns::for_size(key.wires()), key: Key::Snarkjs(key, witnesses) }
    }

    /// How many threads should call it, to keep the machine busy.
    pub fn callers(&self) -> usize {
        self.turns.most + 1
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

    /// No error shows a private value, and what the program prints is dropped.
    pub fn witness(
        &self,
        input: &Document,
        context: &ProvingContext,
        seconds: &mut Seconds,
    ) -> Result<Witness> {
        let curve = self.verifying_key().curve();
        let compute = || match &self.key {
            Key::Ours(key) => Ok(Witness::new(curve, key.fill(input)?)),
            Key::Snarkjs(_, Witnesses::Program(circuit)) => {
                let run = circuit.program().execute(input, Operands::Hidden, None)?;
                Ok(Witness::new(curve, circuit.witness(&run)?))
            }
            Key::Snarkjs(_, Witnesses::Generator(generator)) => generator(input),
            Key::Snarkjs(_, Witnesses::Given) => Err(Error::usage("nothing computes a witness")),
        };
        in_pool(context, || timed(&mut seconds.witness, compute))
    }

    /// A proof that has been verified: zkc's file, or else snarkjs's two under the names that its
    /// library gives them.
    pub fn prove(
        &self,
        witness: &Witness,
        context: &ProvingContext,
        seconds: &mut Seconds,
    ) -> Result<Value> {
        let _turn = self.turns.wait();
        in_pool(context, || match &self.key {
            Key::Ours(key) => {
                let proof =
                    timed(&mut seconds.prove, || key.prove_unverified(witness.values(), context))?;
                Ok(timed(&mut seconds.verify, || key.file().checked(proof))?.to_value())
            }
            Key::Snarkjs(key, witnesses) => {
                let cause = || match witnesses {
                    Witnesses::Program(_) => key.other_circuit(),
                    _ => key.unsatisfied(witness),
                };
                let proof = timed(&mut seconds.prove, || key.prove_unverified(witness, context))?;
                timed(&mut seconds.verify, || key.checked(&proof, cause))?.to_value()
            }
        })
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

/// Lets so many callers prove at once, in the order that they came.
struct Turns {
    most: usize,
    /// How many have come, and how many have finished.
    counts: Mutex<(usize, usize)>,
    finished: Condvar,
}

struct Turn<'a>(&'a Turns);

impl Turns {
    fn for_size(constraints: usize) -> Turns {
        // With one more than the threads, a thread that finishes has its next proof waiting.
        let most =
            (CONSTRAINTS_AT_ONCE / constraints.max(1)).clamp(1, rayon::current_num_threads() + 1);
        Turns { most, counts: Mutex::default(), finished: Condvar::new() }
    }

    fn wait(&self) -> Turn<'_> {
        let mut counts = self.counts.lock().expect("counting does not panic");
        let ahead = counts.0;
        counts.0 += 1;
        drop(self.finished.wait_while(counts, |counts| ahead >= counts.1 + self.most));
        Turn(self)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.counts.lock().expect("counting does not panic").1 += 1;
        self.0.finished.notify_all();
    }
}
