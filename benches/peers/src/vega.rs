//! vega-prover's zero-knowledge Spartan on BN254, with its keys in memory.
//!
//! Its two steps are timed together: both read the witness, which is new for each of zkc's proofs.

use bellpepper_core::num::AllocatedNum;
use bellpepper_core::{ConstraintSystem, LinearCombination, SynthesisError};
use ff::PrimeField;
use vega_prover::provider::Bn254Engine;
use vega_prover::traits::{Engine, circuit::VegaCircuit, snark::R1CSSNARKTrait};
use vega_prover::vega_sc_zkp::VegaZkSNARK;

use crate::{Statement, serve, timed};

type Scalar = <Bn254Engine as Engine>::Scalar;
type Snark = VegaZkSNARK<Bn254Engine>;
type Wires = Result<Vec<AllocatedNum<Scalar>>, SynthesisError>;

/// Replays the rows. Its prover never calls the closures that build them.
#[derive(Clone)]
struct Replay<'a>(&'a Statement<Scalar>);

impl VegaCircuit<Bn254Engine> for Replay<'_> {
    fn public_values(&self) -> Result<Vec<Scalar>, SynthesisError> {
        Ok(self.0.witness[1..self.0.inputs].to_vec())
    }

    fn shared<CS: ConstraintSystem<Scalar>>(&self, _: &mut CS) -> Wires {
        Ok(Vec::new())
    }

    fn precommitted<CS: ConstraintSystem<Scalar>>(
        &self,
        _: &mut CS,
        _: &[AllocatedNum<Scalar>],
    ) -> Wires {
        Ok(Vec::new())
    }

    fn num_challenges(&self) -> usize {
        0
    }

    fn synthesize<CS: ConstraintSystem<Scalar>>(
        &self,
        system: &mut CS,
        _: &[AllocatedNum<Scalar>],
        _: &[AllocatedNum<Scalar>],
        _: Option<&[Scalar]>,
    ) -> Result<(), SynthesisError> {
        let mut wires = vec![CS::one()];
        for (index, &value) in self.0.witness.iter().enumerate().skip(1) {
            wires.push(match index < self.0.inputs {
                true => system.alloc_input(|| "", || Ok(value))?,
                false => system.alloc(|| "", || Ok(value))?,
            });
        }
        let side = |sum: LinearCombination<Scalar>, terms: &[(Scalar, usize)]| {
            terms.iter().fold(sum, |sum, &(k, wire)| sum + (k, wires[wire]))
        };
        for [a, b, c] in self.0.rows() {
            system.enforce(|| "", |sum| side(sum, a), |sum| side(sum, b), |sum| side(sum, c));
        }
        Ok(())
    }
}

pub fn run(r1cs: &str, wtns: &str) {
    let statement = Statement::read(r1cs, wtns, |bytes| {
        let mut repr = <Scalar as PrimeField>::Repr::default();
        repr.as_mut().copy_from_slice(bytes);
        Scalar::from_repr(repr).expect("an element")
    });
    let (circuit, mut keys, mut proof) = (Replay(&statement), None, None);
    let is_word = |value: &Scalar| value.to_repr().as_ref()[8..] == [0; 24];
    let is_small = statement.witness.iter().all(is_word);
    serve(|task| match task {
        "setup" => {
            let (made, seconds) = timed(|| Snark::setup(circuit.clone()));
            keys = made.ok();
            seconds
        }
        "prove" | "verify" => {
            let (proving_key, verifying_key) = keys.as_ref().expect("setup comes first");
            let mut proving = None;
            if task == "prove" {
                let (made, seconds) = timed(|| {
                    let prepared = Snark::prep_prove(proving_key, circuit.clone(), is_small)?;
                    Snark::prove(proving_key, circuit.clone(), prepared, is_small)
                });
                (proof, proving) = (Some(made.expect("a proof").0), Some(seconds));
            }
            let proof = proof.as_ref().expect("a proof");
            let (public, verifying) = timed(|| proof.verify(verifying_key));
            assert_eq!(public.ok(), circuit.public_values().ok());
            proving.unwrap_or(verifying)
        }
        _ => panic!("vega-prover has no task `{task}`"),
    });
}
