//! The Fiat-Shamir transform, by Merlin.
//!
//! The statement is absorbed before anything else (ePrint 2023/691), and every element of the proof
//! before the last challenge, which batches the verifier's equations (ePrint 2024/398).

use super::{Key, Messages, Proof};
use crate::backend::arith::{Engine, Group, Packed};
use crate::backend::point::compress;
use crate::field::{Curve, Fe};

pub struct Transcript {
    merlin: merlin::Transcript,
    curve: Curve,
}

impl Transcript {
    pub fn new(key: &Key, public: &[Fe]) -> Transcript {
        let (mut merlin, curve) = (merlin::Transcript::new(b"zkc-spartan-1"), key.r1cs.curve());
        merlin.append_message(b"curve", curve.name().as_bytes());
        merlin.append_message(b"circuit", &key.digest);
        let mut transcript = Transcript { merlin, curve };
        transcript.scalars(public);
        transcript
    }

    pub fn points<G: Group>(&mut self, points: &[Packed<G>]) {
        points.iter().for_each(|point| self.merlin.append_message(b"point", &compress(point)));
    }

    pub fn scalars(&mut self, scalars: &[Fe]) {
        scalars.iter().for_each(|it| self.merlin.append_message(b"scalar", &it.to_le_bytes()));
    }

    /// Uniform among the elements but zero.
    pub fn challenge(&mut self) -> Fe {
        loop {
            let mut bytes = [0; 32];
            self.merlin.challenge_bytes(b"challenge", &mut bytes);
            let mut candidate = Fe::from_le_bytes(bytes);
            candidate.0[3] &= u64::MAX >> (256 - self.curve.bits());
            if self.curve.contains(candidate) && !candidate.is_zero() {
                return candidate;
            }
        }
    }

    pub fn challenges(&mut self, count: usize) -> Vec<Fe> {
        (0..count).map(|_| self.challenge()).collect()
    }

    /// `low + λ·high` for two words, by which a point is multiplied in 64 doublings. Two such are
    /// equal only if their words are, since `x² − xy + y²` is then a multiple of p, and below it.
    pub fn short_challenge(&mut self, lambda: Fe) -> Fe {
        let [low, high, ..] = self.challenge().0;
        // An odd word keeps it from zero, and leaves 2^127 values.
        self.curve.add((low | 1).into(), self.curve.mul(lambda, high.into()))
    }
}

/// λ: the lesser of the two elements of order three, (−1 ± √−3)/2.
pub fn cube_root(curve: Curve) -> Fe {
    let root = curve.sqrt(curve.from_i128(-3)).expect("p is 1 modulo 3");
    let lambda = curve.div(curve.sub(root, Fe::ONE), 2u64.into()).expect("p is odd");
    lambda.min(curve.mul(lambda, lambda))
}

/// Every challenge of a proof, in the order that they are drawn.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Challenges {
    /// The values of the rows' challenge wires.
    pub wires: Vec<Fe>,
    pub t: Vec<Fe>,
    pub r_x: Vec<Fe>,
    pub rho: Fe,
    pub r_y: Vec<Fe>,
    /// Scales the generator of w in the inner-product argument.
    pub xi: Fe,
    pub folds: Vec<Fe>,
    /// That of the sigma protocol.
    pub chi: Fe,
    /// Its powers weight the verifier's equations.
    pub gamma: Fe,
}

impl Challenges {
    /// Panics unless the proof was decoded for this key's layout.
    pub fn of<E: Engine>(key: &Key, public: &[Fe], proof: &Proof<E>) -> Challenges {
        let (layout, mut transcript) = (&key.layout, Transcript::new(key, public));
        let sent = Messages::new(layout, &proof.points);
        let rounds = |transcript: &mut Transcript, rounds: &[Packed<E::C1>]| -> Vec<Fe> {
            let round = |round| {
                transcript.points(round);
                transcript.challenge()
            };
            rounds.chunks(1).map(round).collect()
        };
        let (outer, rest) = sent.commitments.split_at(layout.outer);
        let (claims, rest) = rest.split_at(4);
        let (inner, w) = rest.split_at(layout.inner);

        transcript.points(&sent.lines[..layout.early]);
        let wires = transcript.challenges(key.r1cs.shape().challenges as usize);
        transcript.points(&sent.lines[layout.early..]);
        let t = transcript.challenges(layout.outer);
        let r_x = rounds(&mut transcript, outer);
        transcript.points(claims);
        let rho = transcript.challenge();
        let r_y = rounds(&mut transcript, inner);
        transcript.points(w);
        let xi = transcript.challenge();
        let lambda = cube_root(E::CURVE);
        let fold = |halves: &[_; 2]| {
            transcript.points(halves);
            transcript.short_challenge(lambda)
        };
        let folds = sent.folds.iter().map(fold).collect();
        transcript.points(sent.masks);
        transcript.scalars(&proof.sums);
        let chi = transcript.challenge();
        transcript.scalars(&proof.responses);
        Challenges { wires, t, r_x, rho, r_y, xi, folds, chi, gamma: transcript.challenge() }
    }
}
