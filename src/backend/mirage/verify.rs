//! The verifier. It runs only on a key that has passed its checks, and draws each challenge itself.

use std::sync::OnceLock;

use super::{Proof, challenge};
use crate::backend::arith::{Engine, G1, G2, msm};
use crate::backend::groth16::{self, KeyError, Rejection};
use crate::backend::pairing::{Equation, product_is_one};
use crate::backend::{batch, point, random};
use crate::field::Fe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyingKey<E: Engine> {
    /// α, β, γ, δ, and the points of the constant and the public signals.
    pub base: groth16::VerifyingKey<E>,
    pub delta_0: G2<E>,
    /// `[k_i/γ]₁` for each challenge: the identity for one that no row reads.
    pub challenges: Vec<G1<E>>,
}

impl<E: Engine> VerifyingKey<E> {
    /// [`groth16::VerifyingKey::check`], with the further points.
    pub fn check(&self) -> Result<(), KeyError> {
        point::check(&self.delta_0).map_err(|error| KeyError::Point("delta_0".into(), error))?;
        for (index, point) in self.challenges.iter().enumerate() {
            let name = || format!("challenges[{index}]");
            point.checked().map(drop).map_err(|flaw| KeyError::Point(name(), flaw.into()))?;
        }
        self.base.check()?;
        if self.is_forgeable() { Err(KeyError::Forgeable) } else { Ok(()) }
    }

    /// With δ₀ = ±δ, C can change an early wire once the challenges are known. With δ₀ = ±γ, D can
    /// change a public signal; with δ₀ = ±1, δ₀ is known to all.
    pub fn is_forgeable(&self) -> bool {
        let known = [self.base.delta, self.base.gamma, G2::<E>::generator()];
        self.base.is_forgeable() || known.contains(&self.delta_0) || known.contains(&-self.delta_0)
    }
}

/// A verifying key that has been checked.
#[derive(Clone, Debug)]
pub struct Verifier<E: Engine> {
    key: VerifyingKey<E>,
    digest: [u8; 32],
    /// Prepared when the first proof comes.
    equation: OnceLock<Equation<E>>,
}

impl<E: Engine> Verifier<E> {
    pub fn new(key: VerifyingKey<E>) -> Result<Self, KeyError> {
        key.check()?;
        Ok(Verifier { digest: challenge::digest(&key), key, equation: OnceLock::new() })
    }

    /// [`Verifier::new`], for a user who has asked to go on with a key that protects nothing.
    pub fn allowing_forgeable(key: VerifyingKey<E>) -> Result<Self, KeyError> {
        match key.check() {
            Ok(()) | Err(KeyError::Forgeable) => {
                Ok(Verifier { digest: challenge::digest(&key), key, equation: OnceLock::new() })
            }
            Err(error) => Err(error),
        }
    }

    pub fn key(&self) -> &VerifyingKey<E> {
        &self.key
    }

    /// The hash of all the key's points, which each challenge depends on.
    pub fn digest(&self) -> [u8; 32] {
        self.digest
    }

    /// The challenges for a statement and a commitment.
    pub fn challenges(&self, public: &[Fe], d: &G1<E>) -> Vec<Fe> {
        challenge::draw::<E>(&self.digest, public, d, self.key.challenges.len())
    }

    /// `public` is wires 1 to m, without the constant and the challenges.
    pub fn verify(&self, public: &[Fe], proof: &Proof<E>) -> Result<(), Rejection> {
        self.key.base.check_signals(public)?;
        let (VerifyingKey { base, delta_0, challenges }, d) = (&self.key, proof.commitment());
        let (a, b, c) = proof.base().points();
        let inputs = base.input_sum(public) + msm(challenges, &self.challenges(public, &d));
        let prepare = || Equation::new(base.alpha, base.beta, &[base.gamma, base.delta, *delta_0]);
        // e(A, B) = e(α, β) · e(I(x, c), γ) · e(C, δ) · e(D, δ₀)
        let holds = self.equation.get_or_init(prepare).holds(a, b, &[inputs.into(), c, d]);
        if holds { Ok(()) } else { Err(Rejection::Equation) }
    }

    /// The verdict on each proof. A group of k valid ones costs k + 4 pairings.
    pub fn verify_batch(&self, claims: &[(&[Fe], &Proof<E>)]) -> Vec<Result<(), Rejection>> {
        let all_hold = |group: &[(&[Fe], &Proof<E>)]| {
            group.iter().all(|claim| self.key.base.check_signals(claim.0).is_ok())
                && self.holds(group, &random::weights(group.len()))
        };
        batch::judge(claims, all_hold, |claim| self.verify(claim.0, claim.1))
    }

    /// Each proof's equation, raised to its weight w:
    ///
    /// ```text
    /// Π e(−w·A, B) · e((Σ w)·α, β) · e(Σ w·I(x, c), γ) · e(Σ w·C, δ) · e(Σ w·D, δ₀) = 1
    /// ```
    fn holds(&self, claims: &[(&[Fe], &Proof<E>)], weights: &[Fe]) -> bool {
        let (key, curve) = (&self.key, E::CURVE);
        let mut challenges = vec![Fe::ZERO; key.challenges.len()];
        for ((public, proof), &weight) in claims.iter().zip(weights) {
            for (sum, c) in challenges.iter_mut().zip(self.challenges(public, &proof.commitment()))
            {
                *sum = curve.add(*sum, curve.mul(weight, c));
            }
        }
        let base: Vec<_> = claims.iter().map(|(public, proof)| (*public, proof.base())).collect();
        let d: Vec<_> = claims.iter().map(|(_, proof)| proof.commitment()).collect();
        let mut pairs = key.base.pairs(&base, weights, msm(&key.challenges, &challenges));
        pairs.push((msm(&d, weights).into(), key.delta_0));
        product_is_one::<E>(&pairs)
    }
}
