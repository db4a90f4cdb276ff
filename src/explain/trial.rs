//! A real setup, proof and verification, for the page alone.
//!
//! With a false statement, the prover drops the remainder and presses on. The verifier is the one
//! that checks every other proof.

use super::walk::{Walk, our_bug};
use crate::ProvingContext;
use crate::backend::arith::{Engine, Group, Kernel, Packed, Secret};
use crate::backend::point::compress;
use crate::backend::{groth16, mirage, pinocchio, qap};
use crate::error::{Error, Result};
use crate::field::Fe;
use crate::formats::Scheme;

/// Each list is in the order of the scheme's description on the page.
pub struct Trial {
    /// For each list of the two keys, its last point that is not the identity, in hex.
    pub keys: Vec<String>,
    pub proof: Vec<Vec<u8>>,
    /// Whether each check holds.
    pub checks: Vec<bool>,
    /// The same for a claim that the first public value is one more, if the proof is valid.
    pub after_change: Option<Vec<bool>>,
}

fn sample<G: Group>(points: &[Packed<G>]) -> String {
    let point = points.iter().rfind(|point| !point.is_identity());
    hex::encode(compress(point.unwrap_or(&Packed::identity())))
}

impl Trial {
    pub fn run(walk: &Walk, scheme: Scheme) -> Result<Trial> {
        Kernel::selected().map_err(Error::usage)?;
        crate::with_engine!(walk.r1cs().curve(), E => match scheme {
            Scheme::Spartan => unreachable!("its page has a trial of its own"),
            Scheme::Pinocchio => with_pinocchio::<E>(walk),
            Scheme::Groth16 => with_groth16::<E>(walk),
            Scheme::Groth16Lookup => with_lookups::<E>(walk),
        })
    }

    fn new(
        walk: &Walk,
        keys: Vec<String>,
        proof: Vec<Vec<u8>>,
        check: &dyn Fn(&[Fe]) -> Vec<bool>,
    ) -> Trial {
        let mut public = walk.wires[1..=walk.circuit.public_signals()].to_vec();
        let checks = check(&public);
        let after_change = (!public.is_empty() && !checks.contains(&false)).then(|| {
            public[0] = walk.r1cs().curve().add(public[0], Fe::ONE);
            check(&public)
        });
        Trial { keys, proof, checks, after_change }
    }
}

/// [`qap::rows`], without its check that the rows hold.
fn operand_values(walk: &Walk) -> Result<[Secret; 2]> {
    let (r1cs, bound) = (walk.r1cs(), walk.circuit.public_signals() + 1);
    let size = qap::domain(r1cs).map_err(Error::usage)?.size();
    let [mut left, mut right] = [(); 2].map(|()| Secret::new(vec![Fe::ZERO; size]));
    for row in 0..r1cs.constraints() {
        [left[row], right[row], _] = walk.operands(row);
    }
    left[r1cs.constraints()..][..bound].copy_from_slice(&walk.wires[..bound]);
    Ok([left, right])
}

fn with_pinocchio<E: Engine>(walk: &Walk) -> Result<Trial> {
    let key =
        pinocchio::setup::<E>(walk.r1cs(), &ProvingContext::default()).map_err(Error::usage)?;
    let proof =
        pinocchio::prove_rows(&key, operand_values(walk)?, &walk.wires, &ProvingContext::default());
    let proof = proof.map_err(our_bug)?;
    let verifier = pinocchio::Verifier::new(key.verifying.clone()).map_err(our_bug)?;
    let fixed = verifier.key();
    let keys = vec![
        sample(&key.powers),
        sample(&key.l),
        sample(&key.l_shifted),
        sample(&key.z),
        sample(&fixed.l),
        sample(&[fixed.target]),
        sample(&[fixed.shifts.alpha_l]),
        sample(&[fixed.shifts.gamma]),
    ];
    let check = |public: &[Fe]| {
        let verdict = verifier.verify(public, &proof);
        let holds = |check| match &verdict {
            Err(pinocchio::Rejection::Checks(failing)) => !failing.contains(&check),
            other => other.is_ok(),
        };
        pinocchio::Check::ALL.map(holds).into()
    };
    Ok(Trial::new(walk, keys, proof.parts().into_iter().map(|(_, bytes)| bytes).collect(), &check))
}

fn with_groth16<E: Engine>(walk: &Walk) -> Result<Trial> {
    let key = groth16::setup::<E>(walk.r1cs(), &ProvingContext::default()).map_err(Error::usage)?;
    let proof =
        groth16::prove_rows(&key, operand_values(walk)?, &walk.wires, &ProvingContext::default());
    let proof = proof.map_err(our_bug)?;
    let verifier = groth16::Verifier::new(key.verifying.clone()).map_err(our_bug)?;
    let fixed = verifier.key();
    let keys = vec![
        sample(&key.h),
        sample(&key.a),
        sample(&key.l),
        sample(&fixed.inputs),
        sample(&[fixed.alpha]),
    ];
    let (a, b, c) = proof.points();
    let check = |public: &[Fe]| vec![verifier.verify(public, &proof).is_ok()];
    Ok(Trial::new(walk, keys, vec![compress(&a), compress(&b), compress(&c)], &check))
}

fn with_lookups<E: Engine>(walk: &Walk) -> Result<Trial> {
    let ((r1cs, early), context) = (walk.proved(), &ProvingContext::default());
    let key = mirage::setup::<E>(r1cs, context).map_err(Error::usage)?;
    let verifier = mirage::Verifier::new(key.verifying.clone()).map_err(our_bug)?;
    let prover = mirage::Prover::new(key).map_err(our_bug)?;
    let commitment = prover.commit(r1cs, early, context).map_err(our_bug)?;
    let wires = r1cs.complete(early, commitment.challenges());
    let proof = match r1cs.has_challenges() {
        true => prover.prove(&commitment, r1cs, &wires, context),
        false => prover.prove_rows(&commitment, operand_values(walk)?, &wires, context),
    };
    let (proof, key) = (proof.map_err(our_bug)?, prover.key());
    let keys = vec![
        sample(&key.h),
        sample(&key.a),
        sample(&key.early),
        sample(&key.late),
        sample(&[key.delta_g1]),
        sample(&key.verifying.base.inputs),
        sample(&[key.verifying.base.alpha]),
    ];
    let (a, b, c) = proof.base().points();
    let points = vec![compress(&proof.commitment()), compress(&a), compress(&b), compress(&c)];
    Ok(Trial::new(walk, keys, points, &|public| vec![verifier.verify(public, &proof).is_ok()]))
}
