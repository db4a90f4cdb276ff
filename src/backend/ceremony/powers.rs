//! Phase 1: the powers of a secret τ, and their multiples by α and β, for any circuit that fits.
//!
//! It is the round of Petkus §3.6.3, with proofs of knowledge and a chain of hashes added.

use blake2::{Blake2b512, Digest};

use super::encoding::{feed_compressed, feed_uncompressed, hash, uncompressed};
use super::{Fault, Hash, Knowledge, Label, Prepared, Receipt, Resumable, Share, Source, scaled};
use crate::backend::arith::{Engine, G1, G2};
use crate::field::{Curve, Fe};
use crate::progress::Progress;
use crate::slab::Slab;

/// The largest ceremony that snarkjs reads, and the largest domain that BN254 has.
pub const MAX_POWER: u32 = 28;

/// [`Powers::first_challenge`] on BN254 at power 28, that of the public Hermez files. Computing it takes
/// 100 GB of hashing; an ignored test does.
const FIRST_CHALLENGE_BN254_28: &str = "93da91920d5a54a8a0fde55cd9dc3a10c4f3eef768b62c0948741370864254b4\
                                        c1920f3f29d4ebc0ef3acecf2e2db63a755713d77e1ed77347a56fbc317c7a93";

/// The state and its transcript, with N = 2^power. The lengths are right; the points are unchecked.
#[derive(Clone, Debug)]
pub struct Powers<E: Engine> {
    /// At least 1.
    pub power: u32,
    /// The power at which people contributed. It is larger in a file that was cut down.
    pub ceremony_power: u32,
    /// `[τ^i]₁` for i below 2N − 1.
    pub tau_g1: Slab<G1<E>>,
    /// `[τ^i]₂` for i below N.
    pub tau_g2: Slab<G2<E>>,
    /// `[α·τ^i]₁` for i below N.
    pub alpha_tau_g1: Slab<G1<E>>,
    /// `[β·τ^i]₁` for i below N.
    pub beta_tau_g1: Slab<G1<E>>,
    pub beta_g2: G2<E>,
    pub records: Vec<PowersRecord<E>>,
    pub prepared: Option<Prepared<E>>,
}

/// The points of a state that one secret alone scales.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchors<E: Engine> {
    pub tau_g1: G1<E>,
    pub tau_g2: G2<E>,
    pub alpha_g1: G1<E>,
    pub beta_g1: G1<E>,
    pub beta_g2: G2<E>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PowersRecord<E: Engine> {
    pub after: Anchors<E>,
    /// For τ, α and β.
    pub proofs: [Knowledge<E>; 3],
    /// The hash of the challenge before and of the new state, stopped short of the proofs.
    pub response: Resumable,
    /// The hash of the finished response and of the new state.
    pub next_challenge: Hash,
    pub label: Label,
}

impl<E: Engine> Anchors<E> {
    pub fn generators() -> Self {
        let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
        Anchors { tau_g1: g1, tau_g2: g2, alpha_g1: g1, beta_g1: g1, beta_g2: g2 }
    }
}

impl<E: Engine> PowersRecord<E> {
    /// The power of the state that it was made on, which the length of its hash gives away.
    pub fn power(&self) -> Option<u32> {
        // A challenge, then 4N − 1 points of G1 and N + 1 of G2, each compressed to half its size.
        let (g1, g2) = (size_of::<G1<E>>() as u64 / 2, size_of::<G2<E>>() as u64 / 2);
        let length = |n: u64| size_of::<Hash>() as u64 + (4 * n - 1) * g1 + (n + 1) * g2;
        (1..=MAX_POWER).find(|power| length(1 << power) == self.response.hashed())
    }

    /// What snarkjs shows as the contribution's response hash.
    pub fn receipt(&self) -> Receipt {
        let mut response = self.response.clone();
        for proof in &self.proofs {
            response.update(&[uncompressed(&proof.s), uncompressed(&proof.xs)].concat());
        }
        self.proofs.iter().for_each(|proof| response.update(&uncompressed(&proof.xp)));
        Receipt { label: self.label.clone(), hash: response.finish() }
    }
}

/// What the proof for secret number `secret` (τ, α, β) is bound to.
pub(super) fn context(secret: usize, challenge: &Hash) -> Vec<u8> {
    [&[secret as u8], &challenge[..]].concat()
}

impl<E: Engine> Powers<E> {
    /// The starting state, in which every secret is 1.
    pub fn new(power: u32) -> Self {
        assert!((1..=MAX_POWER).contains(&power), "a power that a file can hold");
        let g1 = |count: usize| Slab::from(vec![G1::<E>::generator(); count]);
        Powers {
            power,
            ceremony_power: power,
            tau_g1: g1((2 << power) - 1),
            tau_g2: vec![G2::<E>::generator(); 1 << power].into(),
            alpha_tau_g1: g1(1 << power),
            beta_tau_g1: g1(1 << power),
            beta_g2: G2::<E>::generator(),
            records: Vec::new(),
            prepared: None,
        }
    }

    /// N: the largest domain that the state serves.
    pub fn size(&self) -> usize {
        1 << self.power
    }

    /// A file that was cut down has lost points that its last record covers, so it cannot go on.
    pub fn is_cut_down(&self) -> bool {
        self.power < self.ceremony_power
    }

    /// The receipt that each record claims. Checks nothing.
    pub fn receipts(&self) -> Vec<Receipt> {
        self.records.iter().map(PowersRecord::receipt).collect()
    }

    pub fn anchors(&self) -> Anchors<E> {
        Anchors {
            tau_g1: self.tau_g1[1],
            tau_g2: self.tau_g2[1],
            alpha_g1: self.alpha_tau_g1[0],
            beta_g1: self.beta_tau_g1[0],
            beta_g2: self.beta_g2,
        }
    }

    /// Verifies the transcript so far, which is not cut down, and adds to it. Unverified, a state
    /// could get a point of the attacker's choosing multiplied by the secrets.
    pub fn contribute(
        &self,
        name: &str,
        source: Source,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        assert!(!self.is_cut_down(), "the caller refuses a file that was cut down");
        self.check(self.size(), progress)?;
        Ok(self.multiplied(&source.shares(), source.label(name), progress))
    }

    /// The state times the shares of τ, α and β, with a record of it. Checks nothing.
    pub fn multiplied(
        &self,
        shares: &[Share<E>; 3],
        label: Label,
        progress: &dyn Progress,
    ) -> Self {
        let challenge = match self.records.last() {
            Some(record) => record.next_challenge,
            None => Self::first_challenge(self.ceremony_power, progress),
        };
        progress.begin("contributing", 5 * self.size() as u64 - 1);
        let [tau, alpha, beta] = shares.each_ref().map(|share| &*share.secret);
        let mut next = Powers {
            tau_g1: scaled(&self.tau_g1, &Fe::ONE, tau, progress).into(),
            tau_g2: scaled(&self.tau_g2, &Fe::ONE, tau, progress).into(),
            alpha_tau_g1: scaled(&self.alpha_tau_g1, alpha, tau, progress).into(),
            beta_tau_g1: scaled(&self.beta_tau_g1, beta, tau, progress).into(),
            beta_g2: shares[2].times(self.beta_g2),
            records: self.records.clone(),
            prepared: None,
            ..*self
        };

        let mut response = Resumable::default();
        response.update(&challenge);
        let sink = &mut |bytes: &[u8]| response.update(bytes);
        feed_compressed(&next.tau_g1, sink);
        feed_compressed(&next.tau_g2, sink);
        feed_compressed(&next.alpha_tau_g1, sink);
        feed_compressed(&next.beta_tau_g1, sink);
        feed_compressed(&[next.beta_g2], sink);

        let proofs = [0, 1, 2].map(|secret| shares[secret].prove(&context(secret, &challenge)));
        let mut record = PowersRecord {
            after: next.anchors(),
            proofs,
            response,
            next_challenge: [0; 64],
            label,
        };
        record.next_challenge = next.challenge_after(&record.receipt().hash);
        next.records.push(record);
        next
    }

    /// The hash of a response and of this state.
    pub(super) fn challenge_after(&self, response: &Hash) -> Hash {
        let mut hash = Blake2b512::new_with_prefix(response);
        let sink = &mut |bytes: &[u8]| hash.update(bytes);
        feed_uncompressed(&self.tau_g1, sink);
        feed_uncompressed(&self.tau_g2, sink);
        feed_uncompressed(&self.alpha_tau_g1, sink);
        feed_uncompressed(&self.beta_tau_g1, sink);
        feed_uncompressed(&[self.beta_g2], sink);
        hash.finalize().into()
    }

    /// The challenge that the first record answers.
    pub fn first_challenge(power: u32, progress: &dyn Progress) -> Hash {
        if (E::CURVE, power) != (Curve::Bn254, 28) {
            return Self::hash_starting_state(power, progress);
        }
        let known = hex::decode(FIRST_CHALLENGE_BN254_28).expect("the constant is hexadecimal");
        known.try_into().expect("the constant has 64 bytes")
    }

    /// The hash of an empty response and of [`Powers::new`], without building it.
    pub fn hash_starting_state(power: u32, progress: &dyn Progress) -> Hash {
        const RUN: usize = 1024;
        let (g1, g2) = (uncompressed(&G1::<E>::generator()), uncompressed(&G2::<E>::generator()));
        let size = 1usize << power;
        progress.begin("hashing the starting state", 5 * size as u64);
        let mut state = Blake2b512::new_with_prefix(hash(&[]));
        for (point, count) in [(&g1, 2 * size - 1), (&g2, size), (&g1, 2 * size), (&g2, 1)] {
            let run = point.repeat(RUN);
            for start in (0..count).step_by(RUN) {
                let points = RUN.min(count - start);
                state.update(&run[..points * point.len()]);
                progress.advance(points as u64);
            }
        }
        state.finalize().into()
    }
}
