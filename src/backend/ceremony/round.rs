//! A round in zkc's own form: a state whose secrets start as 1, and a chain of records.
//!
//! Each secret has an *anchor*, a point of the state that it alone scales. With `Hash` the
//! BLAKE2b-512 of fields that each follow their length, and `D_0` the round's opening:
//!
//! ```text
//! context = Hash("zkc-pok-1", D_(j−1), name, beacon, state's hash, secret's name)
//! D_j     = Hash(D_(j−1), name, beacon, state's hash, each anchor and proof of knowledge)
//! ```
//!
//! `D_j` is the receipt of contribution j.

use blake2::{Blake2b512, Digest};

use super::encoding::{feed_uncompressed, uncompressed};
use super::{CHUNK, Check, Fault, Hash, Knowledge, Label, Receipt, Share, Source};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, mul_all};
use crate::field::Fe;
use crate::progress::Progress;
use crate::slab::Slab;

/// The five of Pinocchio's second round. Every contribution draws this many, and uses those that it needs.
const MOST_SECRETS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor<E: Engine> {
    G1(G1<E>),
    G2(G2<E>),
}

/// What one secret did to its anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<E: Engine> {
    pub after: Anchor<E>,
    pub proof: Knowledge<E>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<E: Engine> {
    pub label: Label,
    /// The hash of the state afterwards.
    pub state: Hash,
    /// One for each of [`State::SECRETS`].
    pub steps: Vec<Step<E>>,
}

/// The points of one round.
pub trait State<E: Engine>: Sized {
    const SECRETS: &[&str];

    fn anchors(&self) -> Vec<Anchor<E>>;
    fn hash(&self) -> Hash;
    /// Demands that each point is in its group.
    fn check_points(&self, progress: &dyn Progress) -> Result<(), Fault>;
    /// Each point times the secrets in its definition.
    fn scaled(&self, shares: &[Share<E>], progress: &dyn Progress) -> Self;
}

#[derive(Clone, Debug)]
pub struct Round<E: Engine, S> {
    pub records: Vec<Record<E>>,
    pub state: S,
}

pub(in crate::backend) fn hash_fields(fields: &[&[u8]]) -> Hash {
    let mut hash = Blake2b512::new();
    for field in fields {
        hash.update((field.len() as u64).to_le_bytes());
        hash.update(field);
    }
    hash.finalize().into()
}

/// [`hash_fields`] of lists of uncompressed points.
pub(in crate::backend) fn hash_points<E: Engine>(in_g1: &[&[G1<E>]], in_g2: &[&[G2<E>]]) -> Hash {
    fn feed<G: Group>(hash: &mut Blake2b512, lists: &[&[Packed<G>]]) {
        for list in lists {
            hash.update((size_of_val(*list) as u64).to_le_bytes());
            feed_uncompressed(list, &mut |bytes| hash.update(bytes));
        }
    }
    let mut hash = Blake2b512::new();
    feed(&mut hash, in_g1);
    feed(&mut hash, in_g2);
    hash.finalize().into()
}

/// Each point times `factor`. Advances `progress` by the number of points.
pub(in crate::backend) fn times<G: Group>(
    points: &[Packed<G>],
    factor: &Fe,
    progress: &dyn Progress,
) -> Slab<Packed<G>> {
    let mut products = points.to_vec();
    for chunk in products.chunks_mut(CHUNK) {
        mul_all(chunk, *factor);
        progress.advance(chunk.len() as u64);
    }
    products.into()
}

impl<E: Engine> Record<E> {
    /// Empty for a contribution; for a beacon, its exponent and then its bytes.
    fn beacon(&self) -> Vec<u8> {
        let beacon = self.label.beacon.as_ref();
        beacon.map(|beacon| [&[beacon.exponent], &beacon.bytes[..]].concat()).unwrap_or_default()
    }

    /// What the proof of knowledge of `secret` is bound to. The steps play no part in it.
    pub fn context(&self, before: &Hash, secret: &str) -> Hash {
        let (name, secret) = (self.label.name.as_bytes(), secret.as_bytes());
        hash_fields(&[b"zkc-pok-1", before, name, &self.beacon(), &self.state, secret])
    }

    fn hash_after(&self, before: &Hash) -> Hash {
        let step = |Step { after, proof }: &Step<E>| {
            let after = match after {
                Anchor::G1(point) => uncompressed(point),
                Anchor::G2(point) => uncompressed(point),
            };
            [after, uncompressed(&proof.s), uncompressed(&proof.xs), uncompressed(&proof.xp)]
                .concat()
        };
        let steps: Vec<u8> = self.steps.iter().flat_map(step).collect();
        hash_fields(&[before, self.label.name.as_bytes(), &self.beacon(), &self.state, &steps])
    }

    /// C2: that known secrets, none 0 or 1, take each of `anchors` to this record's.
    fn check(&self, before: &Hash, secrets: &[&str], anchors: &[Anchor<E>]) -> Result<(), Fault> {
        let misshapen = || Fault::new(Check::Points, "its record is not one of this round");
        if self.steps.len() != secrets.len() {
            return Err(misshapen());
        }
        for ((step, secret), &anchor) in self.steps.iter().zip(secrets).zip(anchors) {
            let (in_g1, in_g2) = match (anchor, step.after) {
                (Anchor::G1(old), Anchor::G1(new)) => (Some([old, new]), None),
                (Anchor::G2(old), Anchor::G2(new)) => (None, Some([old, new])),
                _ => return Err(misshapen()),
            };
            step.proof.check(secret, &self.context(before, secret), in_g1, in_g2)?;
        }
        // One too slow to reproduce passes, which is safe since no beacon counts as a contribution.
        let Some(beacon) = self.label.beacon.as_ref().filter(|it| it.is_reproducible()) else {
            return Ok(());
        };
        let shares = Source::Beacon(beacon).shares::<E, MOST_SECRETS>();
        let agree = |(share, step): (&Share<E>, &Step<E>)| {
            [step.proof.s, step.proof.xs] == [share.base, share.times(share.base)]
        };
        let what = "its secrets are not those of the beacon that it names";
        Fault::unless(shares.iter().zip(&self.steps).all(agree), Check::Records, what)
    }
}

impl<E: Engine, S: State<E>> Round<E, S> {
    pub fn receipts(&self, opening: &Hash) -> Vec<Receipt> {
        let mut hash = *opening;
        let receipt = |record: &Record<E>| {
            hash = record.hash_after(&hash);
            Receipt { label: record.label.clone(), hash }
        };
        self.records.iter().map(receipt).collect()
    }

    pub fn last_hash(&self, opening: &Hash) -> Hash {
        self.receipts(opening).last().map_or(*opening, |receipt| receipt.hash)
    }

    /// C1 to C3 from the starting `anchors`, then `structure`, which is C4.
    ///
    /// The anchors and the structure fix every other point. With no record, the state is thus
    /// the starting one, and that need not be computed again.
    pub(in crate::backend) fn check(
        &self,
        opening: &Hash,
        mut anchors: Vec<Anchor<E>>,
        structure: &dyn Fn() -> Result<(), Fault>,
        progress: &dyn Progress,
    ) -> Result<(), Fault> {
        let mut before = *opening;
        for (index, record) in self.records.iter().enumerate() {
            record
                .check(&before, S::SECRETS, &anchors)
                .map_err(|it| it.at(index, &record.label))?;
            anchors = record.steps.iter().map(|step| step.after).collect();
            before = record.hash_after(&before);
        }
        let state = || {
            self.state.check_points(progress)?;
            let recorded = self.state.anchors() == anchors
                && self.records.last().is_none_or(|last| last.state == self.state.hash());
            Fault::unless(recorded, Check::Link, "the points are not the recorded ones")?;
            structure()
        };
        state().map_err(|fault| match self.records.last() {
            Some(last) => fault.at(self.records.len() - 1, &last.label),
            None => fault,
        })
    }

    /// Multiplies in fresh secrets, which are wiped on return. The caller has checked the round.
    pub(in crate::backend) fn extend(
        &mut self,
        opening: &Hash,
        name: &str,
        source: Source,
        progress: &dyn Progress,
    ) {
        let (before, shares) = (self.last_hash(opening), source.shares::<E, MOST_SECRETS>());
        self.state = self.state.scaled(&shares[..S::SECRETS.len()], progress);
        let mut record =
            Record { label: source.label(name), state: self.state.hash(), steps: Vec::new() };
        for ((share, secret), after) in shares.iter().zip(S::SECRETS).zip(self.state.anchors()) {
            record.steps.push(Step { after, proof: share.prove(&record.context(&before, secret)) });
        }
        self.records.push(record);
    }
}
