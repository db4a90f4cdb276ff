//! Phase 2: the round that makes one circuit's Groth16 key.
//!
//! It starts from the key with γ = δ = 1, which anyone can compute from phase 1. A contribution x
//! multiplies δ by x, and so divides the lists L and H by it.

use blake2::{Blake2b512, Digest};
use zeroize::Zeroizing;

use super::encoding::{feed_uncompressed, hash, uncompressed};
use super::knowledge::check_beacon;
use super::{
    Check, Fault, Hash, Knowledge, Label, Powers, Receipt, Share, Source, check_list, columns,
    overread, scaled,
};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, add_each, msm};
use crate::backend::groth16::{ProvingKey, VerifyingKey};
use crate::backend::pairing::{product_is_one, same_ratio};
use crate::backend::{qap, random};
use crate::field::Fe;
use crate::progress::Progress;
use crate::r1cs::R1cs;

/// From this domain size up, snarkjs's circuit hash takes in one point more than it counts.
const EXTRA_POINT_FROM: usize = 1 << 15;

/// A key and how it came about.
#[derive(Clone, Debug)]
pub struct Transcript<E: Engine> {
    pub key: ProvingKey<E>,
    /// The hash of the starting key. All zeros in a key that no ceremony made.
    pub circuit_hash: Hash,
    pub records: Vec<Record<E>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<E: Engine> {
    /// `[δ]₁` afterwards.
    pub delta: G1<E>,
    pub proof: Knowledge<E>,
    /// [`Knowledge::challenge`] over the circuit hash and every earlier record.
    pub challenge: Hash,
    pub label: Label,
}

impl<E: Engine> Record<E> {
    fn hashed_form(&self) -> Vec<u8> {
        let points = [self.delta, self.proof.s, self.proof.xs].map(|point| uncompressed(&point));
        [&points.concat()[..], &uncompressed(&self.proof.xp), &self.challenge].concat()
    }

    /// What snarkjs shows as the contribution's hash.
    pub fn receipt(&self) -> Receipt {
        Receipt { label: self.label.clone(), hash: hash(&[&self.hashed_form()]) }
    }
}

impl<E: Engine> Transcript<E> {
    /// Verifies the part of `powers` that the circuit needs, and derives the starting key.
    ///
    /// Panics unless the circuit's domain fits in `powers`.
    pub fn start(r1cs: &R1cs, powers: &Powers<E>, progress: &dyn Progress) -> Result<Self, Fault> {
        let n = qap::domain(r1cs).expect("the domain fits in phase 1").size();
        powers.verify_up_to(n, progress)?;
        let (g1, what) = (G1::<E>::generator(), "tau is a root of unity, so everyone knows it");
        Fault::unless(![g1, -g1].contains(&powers.tau_g1[n]), Check::Structure, what)?;
        Transcript::derive(r1cs, powers, n, progress)
    }

    /// [`Transcript::start`] from a phase 1 whose secrets everyone may know, as a test may want.
    pub fn start_forgeable(
        r1cs: &R1cs,
        powers: &Powers<E>,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        let n = qap::domain(r1cs).expect("the domain fits in phase 1").size();
        powers.check(n.max(2), progress)?;
        Transcript::derive(r1cs, powers, n, progress)
    }

    /// A key that no ceremony made, or whose records are lost.
    pub fn unrecorded(key: ProvingKey<E>) -> Self {
        Transcript { key, circuit_hash: [0; 64], records: Vec::new() }
    }

    pub fn is_recorded(&self) -> bool {
        self.circuit_hash != [0; 64]
    }

    /// The key with γ = δ = 1, on a domain of size `n`.
    fn derive(
        r1cs: &R1cs,
        powers: &Powers<E>,
        n: usize,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
        progress.begin("changing basis", 5 * n as u64);
        let in_g1 = powers.lagrange_g1(n, progress)?;
        let in_g2 = powers.lagrange_g2(n, progress)?;
        let alpha = powers.lagrange_alpha(n, progress)?;
        let beta = powers.lagrange_beta(n, progress)?;
        let h = powers.lagrange_odd(n, progress)?;

        progress.begin("making the circuit's key", 6);
        let sums = |matrix: usize, basis: &[G1<E>]| {
            let sums = columns(r1cs, matrix, basis);
            progress.advance(1);
            sums
        };
        // k_i = β·l_i + α·r_i + o_i
        let mut k = sums(2, &in_g1);
        add_each(&mut k, &sums(0, &beta), false);
        add_each(&mut k, &sums(1, &alpha), false);
        let l = k.split_off(r1cs.shape().public() + 1);
        let (alpha, beta) = (powers.alpha_tau_g1[0], powers.beta_g2);
        let key = ProvingKey {
            verifying: VerifyingKey { alpha, beta, gamma: g2, delta: g2, inputs: k },
            beta_g1: powers.beta_tau_g1[0],
            delta_g1: g1,
            a: sums(0, &in_g1).into(),
            b_g1: sums(1, &in_g1).into(),
            b_g2: columns(r1cs, 1, &in_g2).into(),
            l: l.into(),
            h: h.into(),
            folded: None,
        };
        progress.advance(1);
        Ok(Transcript { circuit_hash: circuit_hash(&key, powers), key, records: Vec::new() })
    }

    /// Checks what can be checked without the circuit and phase 1, and adds a record.
    pub fn contribute(
        &self,
        name: &str,
        source: Source,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        self.check_alone(progress)?;
        let [share] = source.shares();
        Ok(self.multiplied(&share, source.label(name), progress))
    }

    /// The key with δ times the share, and a record of it. Checks nothing.
    pub fn multiplied(&self, share: &Share<E>, label: Label, progress: &dyn Progress) -> Self {
        let inverse = Zeroizing::new(E::CURVE.inverse(*share.secret).unwrap_or(Fe::ZERO));
        let mut next = self.clone();
        let key = &mut next.key;
        progress.begin("contributing", (key.l.len() + key.h.len()) as u64);
        key.l = scaled(&key.l, &inverse, &Fe::ONE, progress).into();
        key.h = scaled(&key.h, &inverse, &Fe::ONE, progress).into();
        key.folded = None;
        key.delta_g1 = share.times(key.delta_g1);
        key.verifying.delta = share.times(key.verifying.delta);

        let mut context = self.circuit_hash.to_vec();
        context.extend(self.records.iter().flat_map(Record::hashed_form));
        let proof = share.prove(&context);
        let challenge = proof.challenge(&context);
        next.records.push(Record { delta: key.delta_g1, proof, challenge, label });
        next
    }

    /// Verifies that the key comes from `start`, which [`Transcript::start`] made of `powers`, by
    /// these records. The caller decides whether they need hold [a secret](Fault::unless_secret).
    pub fn verify(
        &self,
        start: &Transcript<E>,
        powers: &Powers<E>,
        progress: &dyn Progress,
    ) -> Result<Vec<Receipt>, Fault> {
        let (key, first) = (&self.key, &start.key);
        let (fixed, first_fixed) = (&key.verifying, &first.verifying);
        let same_phase_1 = (fixed.alpha, fixed.beta, fixed.gamma, key.beta_g1)
            == (first_fixed.alpha, first_fixed.beta, first_fixed.gamma, first.beta_g1);
        Fault::unless(same_phase_1, Check::Link, "the key was not made from this phase 1")?;
        let same_circuit = fixed.inputs == first_fixed.inputs
            && key.a.as_bytes() == first.a.as_bytes()
            && key.b_g1.as_bytes() == first.b_g1.as_bytes()
            && key.b_g2.as_bytes() == first.b_g2.as_bytes()
            && (key.l.len(), key.h.len()) == (first.l.len(), first.h.len())
            // A large key's hash depends on the size of the `.ptau`, which may have been another.
            // The hash only keeps one ceremony's proofs of knowledge out of another.
            && (self.circuit_hash == start.circuit_hash || key.h.len() >= EXTRA_POINT_FROM);
        Fault::unless(same_circuit, Check::Link, "the key was not made for this circuit")?;

        let receipts = self.check_alone(progress)?;
        // e(⟨L⟩, [δ]₂) = e(⟨L⁰⟩, g2), and likewise H
        let weights = random::weights(key.l.len());
        let (now, before) = (msm(&key.l, &weights).into(), (-msm(&first.l, &weights)).into());
        let divided = product_is_one::<E>(&[(now, fixed.delta), (before, first_fixed.delta)])
            && powers.is_quotient_basis(&key.h, fixed.delta);
        let what = "the key's points are not the starting ones divided by delta";
        Fault::unless(divided, Check::Structure, what).map_err(|fault| self.blame_last(fault))?;
        Ok(receipts)
    }

    /// The points that contributions change, the records, and their link to δ.
    fn check_alone(&self, progress: &dyn Progress) -> Result<Vec<Receipt>, Fault> {
        let (key, delta_g2) = (&self.key, self.key.verifying.delta);
        progress.begin("checking points", (key.l.len() + key.h.len() + 1) as u64);
        check_list("L", &key.l, progress)
            .and_then(|()| check_list("H", &key.h, progress))
            .and_then(|()| check_list("delta in G2", &[delta_g2], progress))
            .map_err(|fault| self.blame_last(fault))?;

        let (mut context, mut delta) = (self.circuit_hash.to_vec(), G1::<E>::generator());
        for (index, record) in self.records.iter().enumerate() {
            let chained = record.challenge == record.proof.challenge(&context);
            (record.proof.check("delta", &context, Some([delta, record.delta]), None))
                .and_then(|()| Fault::unless(chained, Check::Records, "its hash is altered"))
                .and_then(|()| check_beacon(&record.label, &[record.proof]))
                .map_err(|fault| fault.at(index, &record.label))?;
            context.extend(record.hashed_form());
            delta = record.delta;
        }

        // e([δ]₁, g2) = e(g1, [δ]₂)
        let twins = same_ratio::<E>([Packed::generator(), delta], [Packed::generator(), delta_g2]);
        Fault::unless(
            key.delta_g1 == delta,
            Check::Link,
            "the key's delta is not the recorded one",
        )
        .and_then(|()| Fault::unless(twins, Check::Structure, "delta differs in G1 and G2"))
        .map_err(|fault| self.blame_last(fault))?;
        Ok(self.records.iter().map(Record::receipt).collect())
    }

    fn blame_last(&self, fault: Fault) -> Fault {
        match self.records.last() {
            Some(record) => fault.at(self.records.len() - 1, &record.label),
            None => fault,
        }
    }
}

/// The hash of a starting key, with H in the basis `[τ^i·t(τ)]₁`.
fn circuit_hash<E: Engine>(key: &ProvingKey<E>, powers: &Powers<E>) -> Hash {
    fn list<G: Group>(hash: &mut Blake2b512, count: usize, points: &[Packed<G>]) {
        hash.update((count as u32).to_be_bytes());
        feed_uncompressed(points, &mut |bytes| hash.update(bytes));
    }
    let (fixed, n) = (&key.verifying, key.h.len());
    let mut hash = Blake2b512::new();
    let sink = &mut |bytes: &[u8]| hash.update(bytes);
    feed_uncompressed(&[fixed.alpha, key.beta_g1], sink);
    feed_uncompressed(&[fixed.beta, fixed.gamma], sink);
    feed_uncompressed(&[key.delta_g1], sink);
    feed_uncompressed(&[fixed.delta], sink);
    list(&mut hash, fixed.inputs.len(), &fixed.inputs);
    let mut targets = powers.targets(n);
    if n < EXTRA_POINT_FROM {
        targets.pop();
    } else if n == powers.size() {
        targets[n - 1] = overread::difference::<E>(n, powers.tau_g1[n - 1]);
    }
    list(&mut hash, n - 1, &targets);
    for points in [&key.l, &key.a, &key.b_g1] {
        list(&mut hash, points.len(), points);
    }
    list(&mut hash, key.b_g2.len(), &key.b_g2);
    hash.finalize().into()
}
