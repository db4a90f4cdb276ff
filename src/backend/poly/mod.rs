//! Knowledge of a polynomial with given roots (Petkus 2019, §3.7).
//!
//! With secrets `s` and `α`, a target `t` that has the roots, `h = f/t` and a fresh secret `δ`:
//!
//! ```text
//! P = δ·[f(s)]₁    H = δ·[h(s)]₁    P' = δ·[α·f(s)]₁
//! P0  no point is the identity
//! P1  e(P, [α]₂) = e(P', g2)
//! P2  e(P, g2) = e(H, [t(s)]₂)
//! ```
//!
//! A proof shows that its maker knew *some* non-zero multiple of `t` within the key's degree.
//! Anyone knows one, `t` itself, and a proof can be rescaled into another by anyone who sees it.
//! This is a step towards the general protocol, and no credential.

#[cfg(feature = "prover")]
mod prove;

use std::fmt;

use super::arith::{Engine, G1, G2};
use super::groth16::ProofError;
use super::pairing::product_is_one;
use super::point::{self, PointError, compress, compressed_size, decompress_to_curve};

#[cfg(feature = "prover")]
pub use prove::{ProveError, ProvingKey, SetupError, from_powers, prove, setup, target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VerifyingKey<E: Engine> {
    /// `[α]₂`.
    pub alpha: G2<E>,
    /// `[t(s)]₂`.
    pub target: G2<E>,
}

/// P, H and P′: points of G1, none the identity. That is check P0, which the paper lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof<E: Engine>([G1<E>; 3]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// P1, of §3.4.
    Shift,
    /// P2, of §3.2.
    Roots,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Check::Shift => "check P1 (the polynomial is built from the key's powers)",
            Check::Roots => "check P2 (the polynomial has the roots)",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("the key's point {0} {1}")]
    Key(&'static str, PointError),
    #[error("the proof fails {}", .0.iter().map(Check::to_string).collect::<Vec<_>>().join(" and "))]
    Checks(Vec<Check>),
}

const POINT_NAMES: [&str; 3] = ["P", "H", "P'"];

impl<E: Engine> Proof<E> {
    pub fn new(points: [G1<E>; 3]) -> Result<Self, ProofError> {
        for (name, point) in POINT_NAMES.into_iter().zip(&points) {
            point::check(point).map_err(|error| ProofError::Point(name, error))?;
        }
        Ok(Proof(points))
    }

    pub fn points(&self) -> [G1<E>; 3] {
        self.0
    }

    /// P, H and P′, compressed: 144 bytes on BLS12-381 and 96 on BN254.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(compress).collect()
    }

    /// Accepts only what [`Proof::to_bytes`] gives.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ProofError> {
        let size = compressed_size::<E::C1>();
        if bytes.len() != 3 * size {
            return Err(ProofError::Length { found: bytes.len(), expected: 3 * size });
        }
        let point = |index: usize| {
            decompress_to_curve(&bytes[index * size..][..size])
                .map_err(|error| ProofError::Point(POINT_NAMES[index], error))
        };
        Proof::new([point(0)?, point(1)?, point(2)?])
    }
}

/// Checks the key's two points, then P1 and P2.
pub fn verify<E: Engine>(key: &VerifyingKey<E>, proof: &Proof<E>) -> Result<(), Rejection> {
    point::check(&key.alpha).map_err(|error| Rejection::Key("alpha", error))?;
    point::check(&key.target).map_err(|error| Rejection::Key("target", error))?;
    let ([p, h, shifted], g2) = (proof.0, G2::<E>::generator());
    let checks = [
        (Check::Shift, [(p, key.alpha), (-shifted, g2)]),
        (Check::Roots, [(p, g2), (-h, key.target)]),
    ];
    let fails = |(check, pairs): (Check, [_; 2])| (!product_is_one::<E>(&pairs)).then_some(check);
    let failing: Vec<_> = checks.into_iter().filter_map(fails).collect();
    if failing.is_empty() { Ok(()) } else { Err(Rejection::Checks(failing)) }
}
