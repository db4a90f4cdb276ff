//! The verifier. It runs only on a key that has passed its checks, never reduces a signal, and
//! has no way to leave a check out.
//!
//! With `L* = L + Σ z_i·L_i` over the constant and the public wires, and likewise `R*` and `O*`:
//!
//! ```text
//! 1  e(L, [αl]₂) = e(L', g2)
//! 2  e([αr]₁, R) = e(R', g2)
//! 3  e(O, [αo]₂) = e(O', g2)
//! 4  e(L + O, [βγ]₂) · e([βγ]₁, R) = e(Z, [γ]₂)
//! 5  e(L*, R*) = e(H, T) · e(O*, g2)
//! ```

use std::fmt;

use rayon::prelude::*;

use super::{KeyError, Points, Proof, Shifts, VerifyingKey};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, msm};
use crate::backend::pairing::product_is_one;
use crate::backend::{batch, random};
use crate::field::Fe;

/// One of the five equations, under its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// L is a sum of the key's left polynomials (§4.9.1).
    Left = 1,
    Right = 2,
    Output = 3,
    /// Each variable has one value in L, R and O (§4.9.2 to §4.9.4).
    Consistency = 4,
    /// `t` divides `L·R − O` (§4.4).
    Division = 5,
}

impl Check {
    pub const ALL: [Check; 5] =
        [Check::Left, Check::Right, Check::Output, Check::Consistency, Check::Division];
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self {
            Check::Left => "L is built from the key",
            Check::Right => "R is built from the key",
            Check::Output => "O is built from the key",
            Check::Consistency => "L, R and O use the same values",
            Check::Division => "the constraints hold for these public values",
        };
        write!(f, "check {} ({meaning})", *self as u8)
    }
}

/// Why a well-formed proof is not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("there are {found} public signals, but the key is for {expected}")]
    Count { found: usize, expected: usize },
    #[error("public signal {0} is not below the field's prime")]
    Range(usize),
    #[error("the proof fails {}", .0.iter().map(Check::to_string).collect::<Vec<_>>().join(", "))]
    Checks(Vec<Check>),
}

/// `Σ k·P`.
#[inline(never)]
fn combine<G: Group>(terms: Vec<(Packed<G>, Fe)>) -> Packed<G> {
    let (points, scalars): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
    msm(&points, &scalars).into()
}

#[inline(never)]
fn plus<G: Group>(a: Packed<G>, b: Packed<G>) -> Packed<G> {
    (a.unpack() + b.unpack()).into()
}

impl<E: Engine> Shifts<E> {
    /// Which of checks 1 to 4 fail, each computed singly. H plays no part.
    pub(super) fn failing(&self, p: &Points<E>) -> Vec<Check> {
        let g2 = G2::<E>::generator();
        let equations: [&[(G1<E>, G2<E>)]; 4] = [
            &[(p.l, self.alpha_l), (-p.l_shifted, g2)],
            &[(self.alpha_r, p.r), (-p.r_shifted, g2)],
            &[(p.o, self.alpha_o), (-p.o_shifted, g2)],
            &[(plus(p.l, p.o), self.beta_gamma_g2), (self.beta_gamma_g1, p.r), (-p.z, self.gamma)],
        ];
        let fails = |(check, pairs)| (!product_is_one::<E>(pairs)).then_some(check);
        Check::ALL.into_iter().zip(equations).filter_map(fails).collect()
    }
}

/// A proof with the public values folded in.
#[derive(Clone, Copy)]
struct Claim<E: Engine> {
    proof: Points<E>,
    l_star: G1<E>,
    r_star: G2<E>,
    o_star: G1<E>,
}

/// A verifying key that has been checked.
#[derive(Clone, Debug)]
pub struct Verifier<E: Engine>(VerifyingKey<E>);

impl<E: Engine> Verifier<E> {
    pub fn new(key: VerifyingKey<E>) -> Result<Self, KeyError> {
        key.check().map(|()| Verifier(key))
    }

    pub fn key(&self) -> &VerifyingKey<E> {
        &self.0
    }

    /// `public` is wires 1 to m, without the constant. A valid proof costs eight pairings and one
    /// final exponentiation; the checks are run singly only to name those that fail.
    pub fn verify(&self, public: &[Fe], proof: &Proof<E>) -> Result<(), Rejection> {
        self.verdict(&self.claim(public, proof)?)
    }

    /// The verdict on each proof. A group of k valid ones costs 2k + 6 pairings.
    pub fn verify_batch(&self, claims: &[(&[Fe], &Proof<E>)]) -> Vec<Result<(), Rejection>> {
        let all_hold = |group: &[(&[Fe], &Proof<E>)]| {
            let folded = group.par_iter().map(|claim| self.claim(claim.0, claim.1).ok());
            folded.collect::<Option<Vec<_>>>().is_some_and(|claims| self.holds(&claims))
        };
        batch::judge(claims, all_hold, |claim| self.verify(claim.0, claim.1))
    }

    fn claim(&self, public: &[Fe], proof: &Proof<E>) -> Result<Claim<E>, Rejection> {
        let (key, proof) = (&self.0, *proof.points());
        if public.len() != key.public() {
            return Err(Rejection::Count { found: public.len(), expected: key.public() });
        }
        if let Some(index) = public.iter().position(|&signal| !E::CURVE.contains(signal)) {
            return Err(Rejection::Range(index));
        }
        // §4.11: the verifier supplies the constant one and the public values.
        let signals = [&[Fe::ONE], public].concat();
        Ok(Claim {
            proof,
            l_star: plus(proof.l, msm(&key.l, &signals).into()),
            r_star: plus(proof.r, msm(&key.r, &signals).into()),
            o_star: plus(proof.o, msm(&key.o, &signals).into()),
        })
    }

    fn verdict(&self, claim: &Claim<E>) -> Result<(), Rejection> {
        if self.holds(std::slice::from_ref(claim)) {
            return Ok(());
        }
        let mut failing = self.0.shifts.failing(&claim.proof);
        if !product_is_one::<E>(&[
            (claim.l_star, claim.r_star),
            (-claim.proof.h, self.0.target),
            (-claim.o_star, G2::<E>::generator()),
        ]) {
            failing.push(Check::Division);
        }
        Err(Rejection::Checks(failing))
    }

    /// Every check of every claim, each raised to a fresh weight `w1` to `w5`:
    ///
    /// ```text
    /// Π e(w5·L*, R*) · e(w2·[αr]₁ + w4·[βγ]₁, R)
    ///   · e(−Σ w5·H, T) · e(Σ w1·L, [αl]₂) · e(Σ w3·O, [αo]₂) · e(Σ w4·(L + O), [βγ]₂)
    ///   · e(−Σ w4·Z, [γ]₂) · e(−Σ (w5·O* + w1·L' + w2·R' + w3·O'), g2) = 1
    /// ```
    fn holds(&self, claims: &[Claim<E>]) -> bool {
        let (shifts, mut weights) = (&self.0.shifts, random::weights(5 * claims.len()));
        // One equation needs no weight: only the ratios between them must be unforeseeable.
        weights[4] = Fe::ONE;
        let weights = weights.as_chunks::<5>().0;

        let own = |(claim, &[_, w2, _, w4, w5]): (&Claim<E>, &[Fe; 5])| {
            let shift = combine(vec![(shifts.alpha_r, w2), (shifts.beta_gamma_g1, w4)]);
            [(combine(vec![(claim.l_star, w5)]), claim.r_star), (shift, claim.proof.r)]
        };
        let own: Vec<_> = match claims {
            [only] => vec![own((only, &weights[0]))],
            _ => claims.par_iter().zip(weights).map(own).collect(),
        };

        let mut sums: [Vec<(G1<E>, Fe)>; 6] = Default::default();
        let [by_target, by_alpha_l, by_alpha_o, by_beta_gamma, by_gamma, by_one] = &mut sums;
        for (claim, &[w1, w2, w3, w4, w5]) in claims.iter().zip(weights) {
            let p = &claim.proof;
            by_target.push((p.h, w5));
            by_alpha_l.push((p.l, w1));
            by_alpha_o.push((p.o, w3));
            by_beta_gamma.push((plus(p.l, p.o), w4));
            by_gamma.push((p.z, w4));
            by_one.extend([
                (claim.o_star, w5),
                (p.l_shifted, w1),
                (p.r_shifted, w2),
                (p.o_shifted, w3),
            ]);
        }
        let [by_target, by_alpha_l, by_alpha_o, by_beta_gamma, by_gamma, by_one] =
            sums.map(combine);
        let mut pairs = own.into_flattened();
        pairs.extend([
            (-by_target, self.0.target),
            (by_alpha_l, shifts.alpha_l),
            (by_alpha_o, shifts.alpha_o),
            (by_beta_gamma, shifts.beta_gamma_g2),
            (-by_gamma, shifts.gamma),
            (-by_one, G2::<E>::generator()),
        ]);
        product_is_one::<E>(&pairs)
    }
}
