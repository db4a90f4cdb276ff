//! bellperson, whose prover cannot be parted from synthesis, and the sums of blst beneath it.

use bellperson::{Circuit, ConstraintSystem, LinearCombination, SynthesisError, groth16};
use blst::{p1_affines, p2_affines};
use blstrs::{Bls12, G1Projective, G2Projective, Scalar};
use ff::Field;
use group::Group;
use rand::thread_rng;

use crate::{Statement, serve, timed};

impl Circuit<Scalar> for &Statement<Scalar> {
    fn synthesize<S: ConstraintSystem<Scalar>>(self, system: &mut S) -> Result<(), SynthesisError> {
        let mut wires = vec![S::one()];
        for (index, &value) in self.witness.iter().enumerate().skip(1) {
            wires.push(match index < self.inputs {
                true => system.alloc_input(|| "", || Ok(value))?,
                false => system.alloc(|| "", || Ok(value))?,
            });
        }
        let side = |sum: LinearCombination<Scalar>, terms: &[(Scalar, usize)]| {
            terms.iter().fold(sum, |sum, &(k, wire)| sum + (k, wires[wire]))
        };
        for [a, b, c] in self.rows() {
            system.enforce(|| "", |sum| side(sum, a), |sum| side(sum, b), |sum| side(sum, c));
        }
        Ok(())
    }
}

pub fn run(r1cs: &str, wtns: &str) {
    let element =
        |bytes: &[u8]| Scalar::from_bytes_le(bytes.try_into().expect("32 bytes")).unwrap();
    let statement = &Statement::read(r1cs, wtns, element);
    let (mut keys, mut proof, rng) = (None, None, &mut thread_rng());
    serve(|task| {
        if task == "setup" {
            let (key, seconds) =
                timed(|| groth16::generate_random_parameters::<Bls12, _, _>(statement, rng));
            keys = key.ok().map(|key| (groth16::prepare_verifying_key(&key.vk), key));
            return seconds;
        }
        let (prepared, key) = keys.as_ref().expect("setup comes first");
        let mut proving = None;
        if task == "prove" {
            let (made, seconds) = timed(|| groth16::create_random_proof(statement, key, rng));
            (proof, proving) = (made.ok(), Some(seconds));
        }
        let (proof, public) =
            (proof.as_ref().expect("a proof"), &statement.witness[1..statement.inputs]);
        let (valid, verifying) = timed(|| groth16::verify_proof(prepared, proof, public));
        assert!(valid.expect("as many inputs as the key has"));
        proving.unwrap_or(verifying)
    });
}

/// Distinct points, one addition apart.
fn points<G: Group + AsRef<Raw>, Raw: Copy>(size: usize) -> Vec<Raw> {
    let [first, step] = [(); 2].map(|()| G::random(thread_rng()));
    let points = std::iter::successors(Some(first), |point| Some(*point + step));
    points.take(size).map(|point| *point.as_ref()).collect()
}

pub fn run_blst(size: usize) {
    let g1 = p1_affines::from(&points::<G1Projective, _>(size));
    let g2 = p2_affines::from(&points::<G2Projective, _>(size));
    serve(|task| {
        let scalars: Vec<u8> =
            (0..size).flat_map(|_| Scalar::random(thread_rng()).to_bytes_le()).collect();
        match task {
            "msm-g1" => timed(|| g1.mult(&scalars, 255)).1,
            "msm-g2" => timed(|| g2.mult(&scalars, 255)).1,
            _ => panic!("blst has no task `{task}`"),
        }
    });
}
