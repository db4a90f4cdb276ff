//! The prover, for our keys and for those of `.zkey` files alike.
//!
//! Every proof that leaves this file is blinded with fresh secrets.

use ark_ff::Zero;
use zeroize::Zeroizing;

use super::{Bases, Proof, Sums, VerifyingKey};
use crate::backend::arith::{Domain, Engine, G1, G2, KeyList, Secret, mul};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::qap::{self, WitnessError};
use crate::backend::random;
use crate::field::Fe;
use crate::r1cs::R1cs;
use crate::slab::Slab;

/// The arrays are sections 5 to 9 of a `.zkey`, byte for byte.
#[derive(Clone, Debug)]
pub struct ProvingKey<E: Engine> {
    pub verifying: VerifyingKey<E>,
    /// This, `delta_g1` and `b_g1` are kept only so that snarkjs can prove with the key.
    pub beta_g1: G1<E>,
    pub delta_g1: G1<E>,
    /// `[l_i(s)]₁` for each wire.
    pub a: Slab<G1<E>>,
    /// `[r_i(s)]₁` for each wire.
    pub b_g1: Slab<G1<E>>,
    /// `[r_i(s)]₂` for each wire.
    pub b_g2: Slab<G2<E>>,
    /// `[k_i/δ]₁` for each private wire.
    pub l: Slab<G1<E>>,
    /// `[Λ_(2j+1)(s)/δ]₁` for j below N, where Λ is the Lagrange basis of the domain of size 2N.
    pub h: Slab<G1<E>>,
    /// Stands in for `l` and `h` when proving. Whatever changes those must drop it.
    pub folded: Option<Folded<E>>,
}

/// Points that make C cheaper. They are sums of multiples of `l` and `h` with public coefficients,
/// so they tell nothing new; but only with the setup's secrets are they quick to find.
///
/// Write `Df` for `x·f'(x)`. Where t vanishes, the derivative of `l·r − o = h·t` gives
/// `N·h = D(l·r) − Do`, and those N values fix h. `Do` is linear in the witness, so it is folded
/// into the wires' points. That leaves four NTTs instead of six, and no term at all for a
/// row where l and r are both zero: the padding, and many rows of a circuit of bits.
#[derive(Clone, Debug)]
pub struct Folded<E: Engine> {
    /// `[(k_i − Do_i(s)·t(s)/N) / δ]₁` for each wire, without the `k_i` if it is public.
    pub wires: Slab<G1<E>>,
    /// `[λ_j(s)·t(s) / Nδ]₁` for each row of the domain.
    pub rows: Slab<G1<E>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProveError {
    #[error("the proving key is not for a circuit of this size")]
    KeyMismatch,
    #[error("the proving key is damaged: it holds points that are not in the group")]
    KeyDamaged,
    #[error(transparent)]
    Witness(#[from] WitnessError),
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

impl<E: Engine> ProvingKey<E> {
    /// Whether the key's curve and the lengths of its arrays are those of a key for `r1cs`.
    pub fn fits(&self, r1cs: &R1cs) -> bool {
        r1cs.curve() == E::CURVE
            && self.a.len() == r1cs.shape().wires as usize
            && self.verifying.public() == r1cs.shape().public()
            && self.domain().is_some_and(|domain| qap::domain(r1cs) == Ok(domain))
    }

    /// The domain of the rows, if the arrays' lengths agree with each other.
    pub fn domain(&self) -> Option<Domain> {
        let (wires, bound) = (self.a.len(), self.verifying.inputs.len());
        let agree =
            bound > 0 && [self.b_g1.len(), self.b_g2.len(), bound + self.l.len()] == [wires; 3];
        let folds = |it: &Folded<E>| (it.wires.len(), it.rows.len()) == (wires, self.h.len());
        let agree = agree && self.folded.as_ref().is_none_or(folds);
        Domain::new(E::CURVE, 2 * self.h.len()).filter(|_| agree)?;
        Domain::new(E::CURVE, self.h.len())
    }

    /// The points that a proof is summed from.
    pub fn bases(&self) -> Bases<'_, E> {
        let (l, h) = self.folded.as_ref().map_or((&self.l, &self.h), |it| (&it.wires, &it.rows));
        Bases { a: &self.a, b: &self.b_g2, l, h }
    }

    /// The lists that [`ProvingKey::bases`] gives, for [`ProvingContext::tables`].
    pub fn lists(&self) -> Vec<KeyList> {
        let (l, h) = self.folded.as_ref().map_or((&self.l, &self.h), |it| (&it.wires, &it.rows));
        vec![KeyList::of(&self.a), KeyList::of(&self.b_g2), KeyList::of(l), KeyList::of(h)]
    }

    /// The scalars of [`Bases::h`], from the values that [`qap::rows`] gives.
    pub fn quotient(&self, domain: &Domain, rows: [Secret; 2]) -> Secret {
        quotient(domain, rows, self.folded.is_some())
    }
}

/// The scalars for the rows' points in a key that is [`Folded`], or is not.
pub fn quotient(domain: &Domain, [a, b]: [Secret; 2], is_folded: bool) -> Secret {
    match is_folded {
        true => domain.product_slopes(a, b),
        // l·r − o vanishes on the even half of the domain of size 2N, so its values on the odd half
        // fix it, and nothing need be divided by t.
        false => domain.odd_quotient(a, b),
    }
}

/// Checks every row of `r1cs` against `witness`, and proves.
///
/// The key's points are used unchecked, so a damaged key can give a proof that does not verify.
pub fn prove<E: Engine>(
    key: &ProvingKey<E>,
    r1cs: &R1cs,
    witness: &[Fe],
    context: &ProvingContext,
) -> Result<Proof<E>, ProveError> {
    let domain = key.domain().filter(|_| key.fits(r1cs)).ok_or(ProveError::KeyMismatch)?;
    prove_rows(key, qap::rows(r1cs, &domain, witness)?, witness, context)
}

/// Proves from the values `[A·z, B·z]` that [`qap::rows`] gives, or a `.zkey`'s two matrices.
///
/// Nothing here can tell a false witness: its proof does not verify.
pub fn prove_rows<E: Engine>(
    key: &ProvingKey<E>,
    [a, b]: [Secret; 2],
    witness: &[Fe],
    context: &ProvingContext,
) -> Result<Proof<E>, ProveError> {
    let domain = key.domain().filter(|domain| [a.len(), b.len()] == [domain.size(); 2]);
    let domain = domain.ok_or(ProveError::KeyMismatch)?;
    qap::check_witness(E::CURVE, key.a.len(), witness)?;
    let bases = key.bases();
    context.progress().begin("proving", (2 * witness.len() + bases.l.len() + bases.h.len()) as u64);
    let sums = bases.sums(witness, &key.quotient(&domain, [a, b]), context)?;
    blind(&key.verifying, key.delta_g1, &sums)
}

/// Makes a proof of the sums over the whole key.
pub fn blind<E: Engine>(
    fixed: &VerifyingKey<E>,
    delta_g1: G1<E>,
    sums: &Sums<E>,
) -> Result<Proof<E>, ProveError> {
    let curve = E::CURVE;
    let a = Zeroizing::new(sums.a + fixed.alpha.unpack());
    let b = Zeroizing::new(sums.b + fixed.beta.unpack());

    // That is the proof with both blinders zero. Re-randomising it (ePrint 2020/811, theorem 3)
    // makes A and B uniform, and they fix C: the usual distribution, with no MSM for B in G1.
    // (A, B, C) → (A/u, u·(B + v·δ), C + v·A)
    let (u, v) = (random::secret(curve), random::secret(curve));
    let delta = fixed.delta.unpack().into();
    let (a, b, c) = if a.is_zero() {
        // A key's maker can arrange this for a witness that they guess, so it must not show.
        // (0, B, C) → (u·δ, v·δ, C + uv·δ)
        let a = mul(delta_g1.unpack().into(), *u);
        (a, mul(delta, *v), sums.c + mul(a, *v))
    } else {
        let u_inverse = Zeroizing::new(curve.inverse(*u).expect("a secret is not zero"));
        (mul(*a, *u_inverse), mul(*b + mul(delta, *v), *u), sums.c + mul(*a, *v))
    };
    Proof::new(a.into(), b.into(), c.into()).map_err(|_| ProveError::KeyDamaged)
}
