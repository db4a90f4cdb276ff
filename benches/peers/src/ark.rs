//! arkworks at its best: assembly, all threads, keys in memory and synthesis left out.

use std::cell::Cell;

use ark_ec::pairing::Pairing;
use ark_ec::scalar_mul::ScalarMul;
use ark_ec::{CurveGroup, VariableBaseMSM};
use ark_ff::{PrimeField, UniformRand};
use ark_groth16::{Groth16, prepare_verifying_key};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use ark_relations::gr1cs::{
    ConstraintSynthesizer, ConstraintSystemRef, LinearCombination, SynthesisError, Variable,
};
use rand::thread_rng;

use crate::{Statement, serve, timed};

/// Replays the rows, and notes how long that took.
struct Replay<'a, F>(&'a Statement<F>, &'a Cell<f64>);

impl<F: PrimeField> ConstraintSynthesizer<F> for Replay<'_, F> {
    fn generate_constraints(self, system: ConstraintSystemRef<F>) -> Result<(), SynthesisError> {
        let (result, seconds) = timed(|| {
            let mut wires = vec![Variable::One];
            for (index, &value) in self.0.witness.iter().enumerate().skip(1) {
                wires.push(match index < self.0.inputs {
                    true => system.new_input_variable(|| Ok(value))?,
                    false => system.new_witness_variable(|| Ok(value))?,
                });
            }
            let side = |terms: &[(F, usize)]| {
                LinearCombination(terms.iter().map(|&(k, wire)| (k, wires[wire])).collect())
            };
            for [a, b, c] in self.0.rows() {
                system.enforce_r1cs_constraint(|| side(a), || side(b), || side(c))?;
            }
            system.finalize();
            Ok(())
        });
        self.1.set(seconds);
        result
    }
}

fn random<F: PrimeField>(count: usize) -> Vec<F> {
    (0..count).map(|_| F::rand(&mut thread_rng())).collect()
}

fn time_msm<G: CurveGroup>(size: usize, points: &mut Vec<G::Affine>) -> f64 {
    if points.is_empty() {
        *points = ScalarMul::batch_mul(G::generator(), &random(size));
    }
    let scalars: Vec<_> = random::<G::ScalarField>(size).iter().map(|k| k.into_bigint()).collect();
    timed(|| <G as VariableBaseMSM>::msm_bigint(points, &scalars)).1
}

pub fn run<E: Pairing>(r1cs: &str, wtns: &str, size: usize) {
    let statement = Statement::read(r1cs, wtns, E::ScalarField::from_le_bytes_mod_order);
    let Statement { matrices, witness, inputs } = &statement;
    let (mut keys, mut proof, mut g1, mut g2) = (None, None, Vec::new(), Vec::new());
    let rng = &mut thread_rng();
    serve(|task| match task {
        "setup" => {
            let synthesis = Cell::new(0.0);
            let circuit = Replay(&statement, &synthesis);
            let (key, seconds) =
                timed(|| Groth16::<E>::generate_random_parameters_with_reduction(circuit, rng));
            keys = key.ok().map(|key| (prepare_verifying_key(&key.vk), key));
            seconds - synthesis.get()
        }
        "prove" | "verify" => {
            let (prepared, key) = keys.as_ref().expect("setup comes first");
            let mut proving = None;
            if task == "prove" {
                let [r, s] = [(); 2].map(|()| E::ScalarField::rand(rng));
                let (rows, prove) =
                    (matrices[0].len(), Groth16::<E>::create_proof_with_reduction_and_matrices);
                let (made, seconds) = timed(|| prove(key, r, s, matrices, *inputs, rows, witness));
                (proof, proving) = (made.ok(), Some(seconds));
            }
            let (proof, public) = (proof.as_ref().expect("a proof"), &witness[1..*inputs]);
            let verify = |_| {
                let (valid, seconds) =
                    timed(|| Groth16::<E>::verify_proof(prepared, proof, public));
                assert_eq!(valid, Ok(true));
                seconds
            };
            let verifying = (0..20).map(verify).fold(f64::MAX, f64::min);
            proving.unwrap_or(verifying)
        }
        "msm-g1" => time_msm::<E::G1>(size, &mut g1),
        "msm-g2" => time_msm::<E::G2>(size, &mut g2),
        "ntt" => {
            let domain = Radix2EvaluationDomain::<E::ScalarField>::new(size).expect("a domain");
            let mut values = random::<E::ScalarField>(size);
            timed(|| domain.fft_in_place(&mut values)).1
        }
        _ => panic!("arkworks has no task `{task}`"),
    });
}
