//! The proving key, and which wires each of its lists is for.

use std::ops::Range;

use super::VerifyingKey;
use crate::backend::arith::{Domain, Engine, G1, G2, KeyList};
use crate::backend::groth16::Bases;
use crate::backend::qap;
use crate::r1cs::{R1cs, Shape};
use crate::slab::Slab;

/// The four runs of wires, which follow one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The constant and the public signals.
    pub public: Range<usize>,
    /// The private wires that D commits to.
    pub early: Range<usize>,
    pub challenges: Range<usize>,
    pub late: Range<usize>,
}

impl Layout {
    pub fn of(shape: Shape) -> Layout {
        let (public, challenges) = (shape.public() + 1, shape.challenges as usize);
        let early = if challenges == 0 { 0 } else { shape.early() - public };
        Layout::with_lengths([
            public,
            early,
            challenges,
            shape.wires as usize - public - early - challenges,
        ])
    }

    fn with_lengths(lengths: [usize; 4]) -> Layout {
        let mut end = 0;
        let [public, early, challenges, late] = lengths.map(|length| {
            end += length;
            end - length..end
        });
        Layout { public, early, challenges, late }
    }
}

/// It holds each wire's `k_i` once. Were an early one also here over δ, C could change that wire
/// after the challenges.
#[derive(Clone, Debug)]
pub struct ProvingKey<E: Engine> {
    pub verifying: VerifyingKey<E>,
    /// What κ multiplies in D.
    pub delta_g1: G1<E>,
    /// What κ multiplies in C.
    pub delta_0_g1: G1<E>,
    /// `[l_i(s)]₁` for each wire.
    pub a: Slab<G1<E>>,
    /// `[r_i(s)]₂` for each wire.
    pub b: Slab<G2<E>>,
    /// `[(k_i + f_i)/δ₀]₁` for each early wire.
    pub early: Slab<G1<E>>,
    /// `[(k_i + f_i)/δ]₁` for each late wire.
    pub late: Slab<G1<E>>,
    /// A point over δ for each row of the domain, as in Groth16's folded key or its plain one.
    pub h: Slab<G1<E>>,
    /// In a [folded](crate::backend::groth16::Folded) key, `f_i = −Do_i(s)·t(s)/N` and this has
    /// `[f_i/δ]₁` for the public wires, then for the challenges. A ceremony's key has `f_i = 0`.
    pub folded: Option<Slab<G1<E>>>,
}

impl<E: Engine> ProvingKey<E> {
    pub fn layout(&self) -> Layout {
        let VerifyingKey { base, challenges, .. } = &self.verifying;
        Layout::with_lengths([
            base.inputs.len(),
            self.early.len(),
            challenges.len(),
            self.late.len(),
        ])
    }

    /// Whether the key's curve and the lengths of its arrays are those of a key for `r1cs`.
    pub fn fits(&self, r1cs: &R1cs) -> bool {
        r1cs.curve() == E::CURVE
            && self.layout() == Layout::of(r1cs.shape())
            && self.domain().is_some_and(|domain| qap::domain(r1cs) == Ok(domain))
    }

    /// The domain of the rows, if the arrays' lengths agree with each other.
    pub fn domain(&self) -> Option<Domain> {
        let Layout { public, challenges, late, .. } = self.layout();
        let agree = [self.a.len(), self.b.len()] == [late.end; 2]
            && self.folded.as_ref().is_none_or(|it| it.len() == public.len() + challenges.len());
        Domain::new(E::CURVE, 2 * self.h.len()).filter(|_| agree)?;
        Domain::new(E::CURVE, self.h.len())
    }

    /// The lists that a proof is summed from.
    pub fn lists(&self) -> Vec<KeyList> {
        let in_g1 = [&self.a, &self.early, &self.late, &self.h].into_iter().chain(&self.folded);
        in_g1.map(KeyList::of).chain([KeyList::of(&self.b)]).collect()
    }

    /// The points of the early wires. Their `l` sums to D, and not to C.
    pub fn early_bases(&self) -> Bases<'_, E> {
        self.bases(self.layout().early, &self.early, &[])
    }

    /// The points of the late wires and of the rows.
    pub fn late_bases(&self) -> Bases<'_, E> {
        self.bases(self.layout().late, &self.late, &self.h)
    }

    /// The wires that the verifier knows, which are the public ones and the challenges, each run
    /// with its points.
    pub fn known_bases(&self) -> [(Range<usize>, Bases<'_, E>); 2] {
        let Layout { public, challenges, .. } = self.layout();
        let folds = self.folded.as_ref().map(|points| points.split_at(public.len()));
        let (of_public, of_challenges) = folds.unwrap_or_default();
        [(public, of_public), (challenges, of_challenges)]
            .map(|(wires, l)| (wires.clone(), self.bases(wires, l, &[])))
    }

    fn bases<'a>(&'a self, wires: Range<usize>, l: &'a [G1<E>], h: &'a [G1<E>]) -> Bases<'a, E> {
        Bases { a: &self.a[wires.clone()], b: &self.b[wires], l, h }
    }
}
