//! Phase 2: the round that makes one circuit's key.
//!
//! It starts from the key with γ = δ = δ₀ = 1, which anyone can compute from phase 1. A party draws
//! two secrets. One multiplies δ and divides the late wires' points and the rows'; the other
//! multiplies δ₀ and divides the early wires'.
//!
//! A transcript carries its starting lists, and each proof of knowledge is bound to them. So a party
//! can check every point before dividing it, with nothing but the file: one who divided an early
//! `k_i` by δ, slipped in among the late ones, would hand the sender a way to forge.

use zeroize::Zeroizing;

use super::{Layout, ProvingKey, VerifyingKey};
use crate::backend::arith::{Engine, G1, G2, check_points, msm};
use crate::backend::ceremony::round::{Anchor, Round, State, hash_fields, hash_points, times};
use crate::backend::ceremony::{Check, Fault, Hash, Powers, Receipt, Share, Source, check_list};
use crate::backend::pairing::{product_is_one, same_ratio};
use crate::backend::{groth16, random};
use crate::field::Fe;
use crate::progress::Progress;
use crate::r1cs::R1cs;
use crate::slab::Slab;

/// The lists of a [`ProvingKey`] that contributions change.
#[derive(Clone, Debug)]
pub struct Lists<E: Engine> {
    pub early: Slab<G1<E>>,
    pub late: Slab<G1<E>>,
    pub h: Slab<G1<E>>,
}

/// The two secrets so far, and the lists over them.
#[derive(Clone, Debug)]
pub struct Divided<E: Engine> {
    /// δ, then δ₀.
    pub in_g1: [G1<E>; 2],
    pub in_g2: [G2<E>; 2],
    pub lists: Lists<E>,
}

/// Each list is as long as the starting one. The points are unchecked.
#[derive(Clone, Debug)]
pub struct Transcript<E: Engine> {
    /// The [hash](R1cs::hash) of the rows, and how many there are.
    pub rows: [u8; 32],
    pub constraints: u32,
    pub start: Lists<E>,
    pub round: Round<E, Divided<E>>,
}

impl<E: Engine> Lists<E> {
    pub fn all(&self) -> [&[G1<E>]; 3] {
        [&self.early, &self.late, &self.h]
    }

    fn points(&self) -> u64 {
        self.all().iter().map(|list| list.len() as u64).sum()
    }

    fn check(&self, which: &str, progress: &dyn Progress) -> Result<(), Fault> {
        progress.begin("checking points", self.points());
        let mut lists = ["early wires", "late wires", "rows"].into_iter().zip(self.all());
        lists.try_for_each(|(name, list)| check_list(&format!("{which} {name}"), list, progress))
    }
}

impl<E: Engine> State<E> for Divided<E> {
    const SECRETS: &[&str] = &["delta", "delta_0"];

    /// One in each group, so that a pairing can compare what a party did to the two.
    fn anchors(&self) -> Vec<Anchor<E>> {
        vec![Anchor::G1(self.in_g1[0]), Anchor::G2(self.in_g2[1])]
    }

    fn hash(&self) -> Hash {
        let [early, late, h] = self.lists.all();
        hash_points::<E>(&[&self.in_g1, early, late, h], &[&self.in_g2])
    }

    fn check_points(&self, progress: &dyn Progress) -> Result<(), Fault> {
        progress.begin("checking points", 4);
        check_list("the deltas in G1", &self.in_g1, progress)?;
        check_list("the deltas in G2", &self.in_g2, progress)?;
        self.lists.check("the", progress)
    }

    fn scaled(&self, shares: &[Share<E>], progress: &dyn Progress) -> Self {
        let [over_delta, over_delta_0] =
            [0, 1].map(|i| Zeroizing::new(E::CURVE.inverse(*shares[i].secret).unwrap_or(Fe::ZERO)));
        progress.begin("contributing", self.lists.points());
        Divided {
            in_g1: [0, 1].map(|i| shares[i].times(self.in_g1[i])),
            in_g2: [0, 1].map(|i| shares[i].times(self.in_g2[i])),
            lists: Lists {
                early: times(&self.lists.early, &over_delta_0, progress),
                late: times(&self.lists.late, &over_delta, progress),
                h: times(&self.lists.h, &over_delta, progress),
            },
        }
    }
}

impl<E: Engine> Divided<E> {
    fn first(lists: Lists<E>) -> Self {
        Divided { in_g1: [G1::<E>::generator(); 2], in_g2: [G2::<E>::generator(); 2], lists }
    }
}

/// The key with γ = δ = δ₀ = 1, from Groth16's with γ = δ = 1, which has the same points.
pub fn first_key<E: Engine>(r1cs: &R1cs, plain: groth16::ProvingKey<E>) -> ProvingKey<E> {
    let Layout { public, early, challenges, late } = Layout::of(r1cs.shape());
    let [early, challenges, late] = [early, challenges, late]
        .map(|run| plain.l[run.start - public.end..run.end - public.end].to_vec());
    ProvingKey {
        verifying: VerifyingKey {
            delta_0: plain.verifying.delta,
            base: plain.verifying,
            challenges,
        },
        delta_g1: plain.delta_g1,
        delta_0_g1: plain.delta_g1,
        a: plain.a,
        b: plain.b_g2,
        early: early.into(),
        late: late.into(),
        h: plain.h,
        folded: None,
    }
}

impl<E: Engine> Transcript<E> {
    /// Opens the round on the [`first_key`] of `r1cs`.
    pub fn start(r1cs: &R1cs, first: &ProvingKey<E>) -> Self {
        let start =
            Lists { early: first.early.clone(), late: first.late.clone(), h: first.h.clone() };
        let round = Round { records: Vec::new(), state: Divided::first(start.clone()) };
        Transcript { rows: r1cs.hash(), constraints: r1cs.constraints() as u32, start, round }
    }

    /// What the chain of records begins from. It covers all but the round.
    pub fn opening(&self) -> Hash {
        let (curve, points) = (E::CURVE.name(), hash_points::<E>(&self.start.all(), &[]));
        let count = self.constraints.to_le_bytes();
        hash_fields(&[b"zkc-groth16-lookup-1", curve.as_bytes(), &self.rows, &count, &points])
    }

    pub fn receipts(&self) -> Vec<Receipt> {
        self.round.receipts(&self.opening())
    }

    /// The transcript with two more secrets. The caller has [checked](Transcript::check) it.
    pub fn extended(&self, name: &str, source: Source, progress: &dyn Progress) -> Self {
        let mut next = self.clone();
        next.round.extend(&self.opening(), name, source, progress);
        next
    }

    /// Demands that the records lead from the starting lists to the present ones.
    pub fn check(&self, progress: &dyn Progress) -> Result<(), Fault> {
        self.start.check("the starting", progress)?;
        let mut before = Divided::first(self.start.clone()).anchors();
        self.round.check(&self.opening(), before.clone(), &|| self.check_structure(), progress)?;
        // Whoever knows δ/δ₀ can forge, so a party who leaves that as it was has added nothing.
        for (index, record) in self.round.records.iter().enumerate() {
            let after: Vec<_> = record.steps.iter().map(|step| step.after).collect();
            let ([Anchor::G1(p), Anchor::G2(q)], [Anchor::G1(xp), Anchor::G2(yq)]) =
                (&before[..], &after[..])
            else {
                unreachable!("the records have been checked")
            };
            let alike = [*xp, -*xp].into_iter().any(|xp| same_ratio::<E>([*p, xp], [*q, *yq]));
            Fault::unless(!alike, Check::Records, "it has one secret for both delta and delta_0")
                .map_err(|fault| fault.at(index, &record.label))?;
            before = after;
        }
        Ok(())
    }

    /// C4: each secret is the same in both groups, and each list is the starting one over its own.
    fn check_structure(&self) -> Result<(), Fault> {
        let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
        let Divided { in_g1, in_g2, lists } = &self.round.state;
        for (index, name) in Divided::<E>::SECRETS.iter().enumerate() {
            let twins = same_ratio::<E>([g1, in_g1[index]], [g2, in_g2[index]]);
            Fault::unless(twins, Check::Structure, format!("{name} differs in G1 and G2"))?;
        }
        let divisors = [("early wires", 1), ("late wires", 0), ("rows", 0)];
        for ((name, secret), (now, start)) in
            divisors.into_iter().zip(lists.all().into_iter().zip(self.start.all()))
        {
            // e(⟨now⟩, [secret]₂) = e(⟨start⟩, g2)
            let weights = random::weights(start.len());
            let (now, start) = (msm(now, &weights).into(), (-msm(start, &weights)).into());
            let divided = product_is_one::<E>(&[(now, in_g2[secret]), (start, g2)]);
            let secret = Divided::<E>::SECRETS[secret];
            let what = format!("the points of the {name} are not the starting ones over {secret}");
            Fault::unless(divided, Check::Structure, what)?;
        }
        Ok(())
    }

    /// Demands that it started from `first`, the [`first_key`] that its rows have on `powers`. Files
    /// of one phase 1 differ in a point of `h` that no proof uses, and any of them will do.
    pub fn check_start(&self, first: &ProvingKey<E>, powers: &Powers<E>) -> Result<(), Fault> {
        let Lists { early, late, h } = &self.start;
        let same = early.as_bytes() == first.early.as_bytes()
            && late.as_bytes() == first.late.as_bytes()
            && h.len() == first.h.len()
            && (h.as_bytes() == first.h.as_bytes()
                || check_points(h).is_ok() && powers.is_quotient_basis(h, G2::<E>::generator()));
        Fault::unless(same, Check::Link, "it was not made from this phase 1")
    }

    /// The key that the round has made of `first`.
    pub fn key(&self, first: ProvingKey<E>) -> ProvingKey<E> {
        let Divided { in_g1: [delta_g1, delta_0_g1], in_g2: [delta, delta_0], lists } =
            self.round.state.clone();
        let (Lists { early, late, h }, mut verifying) = (lists, first.verifying);
        (verifying.base.delta, verifying.delta_0) = (delta, delta_0);
        ProvingKey { verifying, delta_g1, delta_0_g1, early, late, h, ..first }
    }
}
