//! The prover, in its two rounds. Every D and every proof that leaves this file is blinded with
//! fresh secrets.

use ark_ec::short_weierstrass::Projective;
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Zero;
use zeroize::Zeroizing;

use super::{Layout, Proof, ProvingKey, Verifier};
use crate::backend::arith::{Domain, Engine, G1, G2, Group, Packed, Secret, check_on_curve, mul};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::groth16::{self, KeyError, ProveError, Sums};
use crate::backend::pairing::product_is_one;
use crate::backend::{point, qap, random};
use crate::field::Fe;
use crate::r1cs::R1cs;

/// A proving key whose verifying key and blinding points have been checked.
#[derive(Clone, Debug)]
pub struct Prover<E: Engine> {
    key: ProvingKey<E>,
    /// It may be forgeable, which is for whoever verifies to refuse.
    verifier: Verifier<E>,
}

/// The end of the first round: D, its blinder and its challenges.
pub struct Commitment<E: Engine> {
    d: G1<E>,
    kappa: Zeroizing<Fe>,
    challenges: Vec<Fe>,
}

impl<E: Engine> Commitment<E> {
    pub fn challenges(&self) -> &[Fe] {
        &self.challenges
    }
}

impl<E: Engine> Prover<E> {
    /// Demands that `[δ]₁` and `[δ₀]₁` are in the subgroup, are not the identity, and match their
    /// twins in G2. With the identity for both, proofs would still verify, and their D would be
    /// the bare sum, which confirms any guess at the early wires.
    pub fn new(key: ProvingKey<E>) -> Result<Self, KeyError> {
        let verifier = Verifier::allowing_forgeable(key.verifying.clone())?;
        let (delta, delta_0) = (key.verifying.base.delta, key.verifying.delta_0);
        for (name, point) in [("delta_g1", key.delta_g1), ("delta_0_g1", key.delta_0_g1)] {
            point::check(&point).map_err(|error| KeyError::Point(name.into(), error))?;
        }
        // e([δ]₁ + w·[δ₀]₁, g2) = e(g1, [δ]₂ + w·[δ₀]₂) for a random w.
        let w = random::weights(1)[0];
        let in_g1 = mul(key.delta_0_g1.unpack().into(), w) + key.delta_g1.unpack();
        let in_g2 = mul(delta_0.unpack().into(), w) + delta.unpack();
        let pairs = [(in_g1.into(), G2::<E>::generator()), (-G1::<E>::generator(), in_g2.into())];
        if !product_is_one::<E>(&pairs) {
            return Err(KeyError::Twins);
        }
        // See `blind`. These are the points whose scalars depend on the challenges.
        if let Some(first) = key.layout().challenges.next() {
            check_curve("a", key.a.get(first..).unwrap_or_default())?;
            check_curve("b", key.b.get(first..).unwrap_or_default())?;
            check_curve("late", &key.late)?;
            check_curve("h", &key.h)?;
            check_curve("folded", key.folded.as_deref().unwrap_or_default())?;
        }
        Ok(Prover { key, verifier })
    }

    pub fn key(&self) -> &ProvingKey<E> {
        &self.key
    }

    pub fn verifier(&self) -> &Verifier<E> {
        &self.verifier
    }

    /// The first round, from the wires that precede the challenges.
    pub fn commit(
        &self,
        r1cs: &R1cs,
        wires: &[Fe],
        context: &ProvingContext,
    ) -> Result<Commitment<E>, ProveError> {
        let (key, Layout { public, early, late, .. }) = (&self.key, self.key.layout());
        if !key.fits(r1cs) {
            return Err(ProveError::KeyMismatch);
        }
        qap::check_witness(E::CURVE, r1cs.shape().early(), wires)?;
        let folded = key.folded.as_ref().map_or(0, |points| points.len());
        let points = 2 * late.end + early.len() + late.len() + folded + key.h.len();
        context.progress().begin("proving", points as u64);
        let sum = Zeroizing::new(match early.is_empty() {
            true => vec![E::G1::zero()],
            false => context.msm::<E>(&[&[(&key.early, &wires[early])]], &[])?.0,
        });
        Ok(self.blind_commitment(&wires[1..public.end], &sum[0]))
    }

    /// `D = sum + κ·[δ]₁`, and its challenges. `sum` is over all the early wires.
    pub fn blind_commitment(&self, public: &[Fe], sum: &E::G1) -> Commitment<E> {
        let kappa = random::secret(E::CURVE);
        let d = G1::<E>::from(*sum + mul(self.key.delta_g1.unpack().into(), *kappa));
        Commitment { d, kappa, challenges: self.verifier.challenges(public, &d) }
    }

    /// The second round. Checks every row against `witness`, which goes on from the committed wires
    /// with the commitment's challenges.
    ///
    /// The key's lists are not checked against each other, so a damaged key can give a proof that does not verify.
    pub fn prove(
        &self,
        commitment: &Commitment<E>,
        r1cs: &R1cs,
        witness: &[Fe],
        context: &ProvingContext,
    ) -> Result<Proof<E>, ProveError> {
        let domain = self.key.domain().filter(|_| self.key.fits(r1cs));
        let rows = qap::rows(r1cs, &domain.ok_or(ProveError::KeyMismatch)?, witness)?;
        self.prove_rows(commitment, rows, witness, context)
    }

    /// [`Prover::prove`], from the values `[A·z, B·z]` that [`qap::rows`] gives.
    ///
    /// Nothing here can tell a false witness: its proof does not verify.
    pub fn prove_rows(
        &self,
        commitment: &Commitment<E>,
        [a, b]: [Secret; 2],
        witness: &[Fe],
        context: &ProvingContext,
    ) -> Result<Proof<E>, ProveError> {
        let domain = self.key.domain().filter(|domain| [a.len(), b.len()] == [domain.size(); 2]);
        let domain = domain.ok_or(ProveError::KeyMismatch)?;
        qap::check_witness(E::CURVE, self.key.a.len(), witness)?;
        self.blind(commitment, self.sums(witness, &self.quotient(&domain, [a, b]), context)?)
    }

    /// The scalars of the key's `h`, from the values that [`qap::rows`] gives.
    pub fn quotient(&self, domain: &Domain, rows: [Secret; 2]) -> Secret {
        groth16::quotient(domain, rows, self.key.folded.is_some())
    }

    /// A and B over every wire, and C over all but the early ones, as one job.
    pub fn sums(
        &self,
        witness: &[Fe],
        quotient: &[Fe],
        context: &ProvingContext,
    ) -> Result<Sums<E>, Stopped> {
        let key = &self.key;
        let known = key.known_bases().map(|(run, bases)| (bases.l, &witness[run][..bases.l.len()]));
        let c = [known[0], known[1], (&key.late, &witness[key.layout().late]), (&key.h, quotient)];
        Sums::of(&[(&key.a, witness)], &[(&key.b, witness)], &c, context)
    }

    /// Makes a proof of [`Prover::sums`]: takes `κ·[δ₀]₁` from C, and blinds A, B and C with D fixed.
    ///
    /// Each sum first loses its part outside the subgroup. Otherwise a key with a point of order 3
    /// added to one of its own would fail for two challenges in three, and each proof that it did
    /// give would tell its maker a late wire modulo 3.
    pub fn blind(
        &self,
        commitment: &Commitment<E>,
        mut sums: Sums<E>,
    ) -> Result<Proof<E>, ProveError> {
        let key = &self.key;
        (sums.a, sums.b, sums.c) = (in_subgroup(sums.a), in_subgroup(sums.b), in_subgroup(sums.c));
        sums.c -= mul(key.delta_0_g1.unpack().into(), *commitment.kappa);
        let base = groth16::blind(&key.verifying.base, key.delta_g1, &sums)?;
        Proof::new(base, commitment.d).map_err(|_| ProveError::KeyDamaged)
    }
}

fn check_curve<G: Group>(name: &str, points: &[Packed<G>]) -> Result<(), KeyError> {
    check_on_curve(points).map_err(|bad| KeyError::Point(name.into(), bad.flaw.into()))
}

/// The part of a point that lies in the subgroup of prime order.
fn in_subgroup<G: Group>(point: Projective<G>) -> Projective<G> {
    match Packed::from(point).checked() {
        Ok(_) => point,
        Err(_) => point.into_affine().mul_by_cofactor().mul_by_cofactor_inv().into(),
    }
}
