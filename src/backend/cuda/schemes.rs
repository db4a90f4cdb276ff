//! Proofs from a resident key's sums, blinded on the CPU as any others are.
//!
//! Each gives `None` where the witness, the key or the GPU is at fault. Only the CPU can say which.

use ark_ff::Zero;
use zeroize::Zeroizing;

use super::{Fault, Resident};
use crate::backend::arith::Engine;
use crate::backend::{groth16, mirage, qap};
use crate::field::Fe;
use crate::r1cs::R1cs;

/// The bytes of a proof that has not been verified.
pub fn prove_groth16<E: Engine>(
    resident: &Resident,
    key: &groth16::ProvingKey<E>,
    witness: &[Fe],
) -> Result<Option<Vec<u8>>, Fault> {
    if qap::check_witness(E::CURVE, key.a.len(), witness).is_err() {
        return Ok(None);
    }
    let sums = resident.sums::<E>(witness, &[])?;
    let proof = sums.and_then(|sums| groth16::blind(&key.verifying, key.delta_g1, &sums).ok());
    Ok(proof.map(|proof| proof.to_bytes()))
}

/// As [`prove_groth16`], from the early wires. Between its two rounds the GPU serves other proofs.
pub fn prove_mirage<E: Engine>(
    resident: &Resident,
    prover: &mirage::Prover<E>,
    r1cs: &R1cs,
    wires: &[Fe],
) -> Result<Option<Vec<u8>>, Fault> {
    if qap::check_witness(E::CURVE, r1cs.shape().early(), wires).is_err() {
        return Ok(None);
    }
    let mirage::Layout { public, early, .. } = prover.key().layout();
    let sum = match early.is_empty() {
        true => Some(E::G1::zero()),
        false => resident.early_sum::<E>(&wires[early])?,
    };
    let Some(sum) = sum.map(Zeroizing::new) else { return Ok(None) };
    let commitment = prover.blind_commitment(&wires[1..public.end], &sum);
    let all = r1cs.has_challenges().then(|| r1cs.complete(wires, commitment.challenges()));
    let sums = resident.sums::<E>(all.as_ref().map_or(wires, |all| all), &[])?;
    Ok(sums.and_then(|sums| prover.blind(&commitment, sums).ok()).map(|proof| proof.to_bytes()))
}
