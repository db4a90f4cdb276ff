//! The verifier. It runs only on a key that has passed its checks, and never reduces a signal.

use std::sync::OnceLock;

use ark_ff::Zero;
use rayon::prelude::*;

use super::Proof;
use crate::backend::arith::{Engine, G1, G2, Packed, check_points, msm, mul};
use crate::backend::pairing::{Equation, product_is_one};
use crate::backend::point::{self, PointError};
use crate::backend::{batch, random};
use crate::field::Fe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyingKey<E: Engine> {
    pub alpha: G1<E>,
    pub beta: G2<E>,
    pub gamma: G2<E>,
    pub delta: G2<E>,
    /// `[k_i/γ]₁` for the constant wire and then each public one; snarkjs's `IC`.
    pub inputs: Vec<G1<E>>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    #[error("the key's point {0} {1}")]
    Point(String, PointError),
    #[error("the key has no point for the constant wire")]
    NoInputs,
    #[error("the key's deltas differ in G1 and G2, so its proofs might not hide the witness")]
    Twins,
    /// With δ = ±γ, `(α, β, ∓I)` proves any statement; with δ = ±1, δ is known to all. With
    /// α = 1, nobody contributed to phase 1.
    #[error("anyone can forge proofs for this key: a phase of its setup had no secret")]
    Forgeable,
}

/// Why a well-formed proof is not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("there are {found} public signals, but the key is for {expected}")]
    Count { found: usize, expected: usize },
    #[error("public signal {0} is not below the field's prime")]
    Range(usize),
    #[error("the proof does not hold for this key and these public values")]
    Equation,
}

impl<E: Engine> VerifyingKey<E> {
    /// How many public signals a statement has.
    pub fn public(&self) -> usize {
        self.inputs.len().saturating_sub(1)
    }

    /// Demands that each point is in its subgroup and not the identity, and last of all that
    /// the key is not [`KeyError::Forgeable`]. No check of a key alone shows that its secrets
    /// are unknown.
    pub fn check(&self) -> Result<(), KeyError> {
        point::check(&self.alpha).map_err(|error| KeyError::Point("alpha".into(), error))?;
        for (name, point) in [("beta", self.beta), ("gamma", self.gamma), ("delta", self.delta)] {
            point::check(&point).map_err(|error| KeyError::Point(name.into(), error))?;
        }
        if self.inputs.is_empty() {
            return Err(KeyError::NoInputs);
        }
        // With τ = 1 most of these are the identity, and being forgeable is the cause to name.
        let identity = self.inputs.iter().position(Packed::is_identity);
        let identity = identity.filter(|_| !self.is_forgeable());
        let refuse = |index, why| Err(KeyError::Point(format!("IC[{index}]"), why));
        if let Err(bad) = check_points(&self.inputs[..identity.unwrap_or(self.inputs.len())]) {
            return refuse(bad.index, bad.flaw.into());
        }
        if let Some(index) = identity {
            return refuse(index, PointError::Identity);
        }
        if self.is_forgeable() { Err(KeyError::Forgeable) } else { Ok(()) }
    }

    /// See [`KeyError::Forgeable`].
    pub fn is_forgeable(&self) -> bool {
        let known = [self.gamma, G2::<E>::generator()];
        known.contains(&self.delta)
            || known.contains(&-self.delta)
            || self.alpha == G1::<E>::generator()
    }

    pub(in crate::backend) fn check_signals(&self, public: &[Fe]) -> Result<(), Rejection> {
        if public.len() != self.public() {
            return Err(Rejection::Count { found: public.len(), expected: self.public() });
        }
        let outside = public.iter().position(|&signal| !E::CURVE.contains(signal));
        outside.map_or(Ok(()), |index| Err(Rejection::Range(index)))
    }

    /// `I = Σ z_i·I_i`, for signals that have been checked.
    pub(in crate::backend) fn input_sum(&self, public: &[Fe]) -> E::G1 {
        msm(&self.inputs[1..], public) + self.inputs[0].unpack()
    }

    /// The pairs of Groth 2016, §3.2, with each proof's equation raised to its weight w:
    ///
    /// ```text
    /// Π e(−w·A, B) · e((Σ w)·α, β) · e(Σ w·I + more, γ) · e(Σ w·C, δ) = 1,   I = Σ z_i·I_i
    /// ```
    pub(in crate::backend) fn pairs(
        &self,
        claims: &[(&[Fe], &Proof<E>)],
        weights: &[Fe],
        more: E::G1,
    ) -> Vec<(G1<E>, G2<E>)> {
        let curve = E::CURVE;
        let mut signals = vec![Fe::ZERO; self.inputs.len()];
        for ((public, _), &weight) in claims.iter().zip(weights) {
            for (sum, &signal) in signals.iter_mut().zip([Fe::ONE].iter().chain(*public)) {
                *sum = curve.add(*sum, curve.mul(weight, signal));
            }
        }
        let left = |((_, proof), &weight): (&(&[Fe], &Proof<E>), &Fe)| {
            let (a, b, _) = proof.points();
            (G1::<E>::from(-mul(a.unpack().into(), weight)), b)
        };
        let mut pairs: Vec<_> = match claims {
            [only] => vec![left((only, &weights[0]))],
            _ => claims.par_iter().zip(weights).map(left).collect(),
        };
        let c: Vec<_> = claims.iter().map(|(_, proof)| proof.points().2).collect();
        pairs.extend([
            (mul(self.alpha.unpack().into(), signals[0]).into(), self.beta),
            ((msm(&self.inputs, &signals) + more).into(), self.gamma),
            (msm(&c, weights).into(), self.delta),
        ]);
        pairs
    }
}

/// A verifying key that has been checked.
#[derive(Clone, Debug)]
pub struct Verifier<E: Engine> {
    key: VerifyingKey<E>,
    /// Prepared when the first proof comes.
    equation: OnceLock<Equation<E>>,
}

impl<E: Engine> Verifier<E> {
    pub fn new(key: VerifyingKey<E>) -> Result<Self, KeyError> {
        key.check().map(|()| Verifier { key, equation: OnceLock::new() })
    }

    /// [`Verifier::new`], for a user who has asked to go on with a key that protects nothing.
    pub fn allowing_forgeable(key: VerifyingKey<E>) -> Result<Self, KeyError> {
        match key.check() {
            Ok(()) | Err(KeyError::Forgeable) => Ok(Verifier { key, equation: OnceLock::new() }),
            Err(error) => Err(error),
        }
    }

    pub fn key(&self) -> &VerifyingKey<E> {
        &self.key
    }

    /// `public` is wires 1 to m, without the constant.
    pub fn verify(&self, public: &[Fe], proof: &Proof<E>) -> Result<(), Rejection> {
        self.key.check_signals(public)?;
        let (key, (a, b, c)) = (&self.key, proof.points());
        let prepare = || Equation::new(key.alpha, key.beta, &[key.gamma, key.delta]);
        // e(A, B) = e(α, β) · e(I, γ) · e(C, δ)
        let holds =
            self.equation.get_or_init(prepare).holds(a, b, &[key.input_sum(public).into(), c]);
        if holds { Ok(()) } else { Err(Rejection::Equation) }
    }

    /// The verdict on each proof. A group of k valid ones costs k + 3 pairings.
    pub fn verify_batch(&self, claims: &[(&[Fe], &Proof<E>)]) -> Vec<Result<(), Rejection>> {
        let all_hold = |group: &[(&[Fe], &Proof<E>)]| {
            group.iter().all(|claim| self.key.check_signals(claim.0).is_ok())
                && self.holds(group, &random::weights(group.len()))
        };
        batch::judge(claims, all_hold, |claim| self.verify(claim.0, claim.1))
    }

    fn holds(&self, claims: &[(&[Fe], &Proof<E>)], weights: &[Fe]) -> bool {
        product_is_one::<E>(&self.key.pairs(claims, weights, Zero::zero()))
    }
}
