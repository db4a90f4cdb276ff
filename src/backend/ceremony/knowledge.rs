//! A contributor's secrets, and the proof that they knew them.
//!
//! For a secret x the proof is `(S, x·S, x·P)`, where S is any point of G1 and P is hashed into G2
//! from the transcript so far, S and x·S. Nobody knows P's logarithm, so x·P takes knowing x; and
//! P differs in every transcript, so a proof cannot be replayed.

use zeroize::Zeroizing;

use super::encoding::{hash, uncompressed};
use super::seeded::{Stream, to_g2};
use super::{Beacon, Check, Fault, Hash, Label};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, mul};
use crate::backend::pairing::same_ratio;
use crate::backend::{point, random};
use crate::field::Fe;

/// Where a contribution's secrets come from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// The operating system, with these bytes mixed in.
    System(&'a [u8]),
    /// A beacon that [is reproducible](Beacon::is_reproducible).
    Beacon(&'a Beacon),
}

/// One secret x, wiped when dropped, and its S.
pub struct Share<E: Engine> {
    pub secret: Zeroizing<Fe>,
    pub base: G1<E>,
}

impl Source<'_> {
    pub fn label(self, name: &str) -> Label {
        let beacon = if let Source::Beacon(beacon) = self { Some(beacon.clone()) } else { None };
        Label { name: name.into(), beacon }
    }

    pub fn shares<E: Engine, const N: usize>(self) -> [Share<E>; N] {
        match self {
            Source::System(entropy) => [(); N].map(|()| Share {
                secret: random::secret_mixed(E::CURVE, entropy),
                base: times(G1::<E>::generator(), &random::secret(E::CURVE)),
            }),
            Source::Beacon(beacon) => {
                let mut stream = Stream::of_beacon(beacon);
                let secrets = [(); N].map(|()| Zeroizing::new(stream.scalar(E::CURVE)));
                secrets.map(|secret| Share { secret, base: stream.point() })
            }
        }
    }
}

fn times<G: Group>(point: Packed<G>, factor: &Fe) -> Packed<G> {
    mul(point.unpack().into(), *factor).into()
}

impl<E: Engine> Share<E> {
    pub fn times<G: Group>(&self, point: Packed<G>) -> Packed<G> {
        times(point, &self.secret)
    }

    /// `context` is what is hashed before S and x·S.
    pub fn prove(&self, context: &[u8]) -> Knowledge<E> {
        let mut proof =
            Knowledge { s: self.base, xs: self.times(self.base), xp: G2::<E>::identity() };
        proof.xp = self.times(to_g2::<E>(&proof.challenge(context)));
        proof
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Knowledge<E: Engine> {
    pub s: G1<E>,
    pub xs: G1<E>,
    pub xp: G2<E>,
}

impl<E: Engine> Knowledge<E> {
    /// The hash that P is drawn from.
    pub fn challenge(&self, context: &[u8]) -> Hash {
        hash(&[context, &uncompressed(&self.s), &uncompressed(&self.xs)])
    }

    /// Checks the proof for the secret called `name`, and that the secret takes each anchor from
    /// its first point, which has been checked, to its second.
    pub fn check(
        &self,
        name: &str,
        context: &[u8],
        in_g1: Option<[G1<E>; 2]>,
        in_g2: Option<[G2<E>; 2]>,
    ) -> Result<(), Fault> {
        let g1 = [self.s, self.xs].into_iter().chain(in_g1.map(|anchor| anchor[1]));
        let g2 = [self.xp].into_iter().chain(in_g2.map(|anchor| anchor[1]));
        let mut checks = g1.map(|p| point::check(&p)).chain(g2.map(|q| point::check(&q)));
        match checks.find_map(Result::err) {
            None => {}
            Some(point::PointError::Identity) => {
                return Err(Fault::new(Check::Records, format!("its share of {name} is zero")));
            }
            Some(error) => {
                return Err(Fault::new(Check::Points, format!("a point for {name} {error}")));
            }
        }
        let demand = |holds, what: String| Fault::unless(holds, Check::Records, what);
        demand(self.s != self.xs, format!("it leaves {name} unchanged"))?;

        // e(S, x·P) = e(x·S, P)
        let (s, p) = ([self.s, self.xs], [to_g2::<E>(&self.challenge(context)), self.xp]);
        demand(
            same_ratio::<E>(s, p),
            format!(
                "its proof of knowledge of {name} was not made for this place in this transcript: \
                 it is replayed, out of order or altered"
            ),
        )?;
        // e(X, x·P) = e(x·X, P) in G1, and e(S, x·X) = e(x·S, X) in G2
        demand(
            in_g1.is_none_or(|anchor| same_ratio::<E>(anchor, p))
                && in_g2.is_none_or(|anchor| same_ratio::<E>(s, anchor)),
            format!("its {name} does not build on the {name} before it"),
        )
    }
}

/// If `label` claims a beacon, demands that `proofs` are for that beacon's secrets.
///
/// A beacon too slow to reproduce passes, which is safe since no beacon counts as a contribution.
pub(super) fn check_beacon<E: Engine, const N: usize>(
    label: &Label,
    proofs: &[Knowledge<E>; N],
) -> Result<(), Fault> {
    let Some(beacon) = label.beacon.as_ref().filter(|beacon| beacon.is_reproducible()) else {
        return Ok(());
    };
    let shares = Source::Beacon(beacon).shares::<E, N>();
    let agree = |(share, proof): (&Share<E>, &Knowledge<E>)| {
        proof.s == share.base && proof.xs == share.times(share.base)
    };
    let what = "its secrets are not those of the beacon that it names";
    Fault::unless(shares.iter().zip(proofs).all(agree), Check::Records, what)
}
