//! Keys and proofs. Secrets are wiped on return, and every proof is blinded with a fresh one.

use super::{Proof, VerifyingKey};
use crate::backend::arith::{Engine, FixedBase, G1, G2, Packed, Secret, msm, mul, powers};
use crate::backend::random;
use crate::field::{Curve, Fe};
use crate::slab::Slab;

#[derive(Clone, Debug)]
pub struct ProvingKey<E: Engine> {
    pub verifying: VerifyingKey<E>,
    pub roots: Vec<Fe>,
    /// `[s^k]₁` for k from 0 to the degree bound.
    pub powers: Slab<G1<E>>,
    /// `[α·s^k]₁`, for the same k.
    pub shifted: Slab<G1<E>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SetupError {
    #[error(
        "a polynomial with {roots} roots has degree {roots} or more, but the key allows {degree}"
    )]
    Degree { roots: usize, degree: usize },
    #[error("the ceremony's secret is one of the roots")]
    SecretIsRoot,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProveError {
    #[error("the zero polynomial has every root, so it proves nothing")]
    Zero,
    #[error("the polynomial has degree {degree}, but the key allows {bound}")]
    Degree { degree: usize, bound: usize },
    /// The coefficients of what is left after dividing by `t`, lowest first.
    #[error("the polynomial does not have the key's roots")]
    Remainder(Vec<Fe>),
    #[error("the proving key is damaged")]
    KeyDamaged,
}

/// The coefficients of `t`, the product of `x − root`, lowest first.
pub fn target(curve: Curve, roots: &[Fe]) -> Vec<Fe> {
    let mut t = vec![Fe::ONE];
    for &root in roots {
        let root = curve.factor(root);
        t.insert(0, Fe::ZERO);
        for k in 1..t.len() {
            t[k - 1] = curve.sub(t[k - 1], curve.scale(root, t[k]));
        }
    }
    t
}

fn check_degree(roots: &[Fe], powers: usize) -> Result<(), SetupError> {
    let error = SetupError::Degree { roots: roots.len(), degree: powers.saturating_sub(1) };
    if roots.len() < powers { Ok(()) } else { Err(error) }
}

/// Keys for polynomials of degree up to `degree`. Whoever runs it could forge proofs.
pub fn setup<E: Engine>(roots: &[Fe], degree: usize) -> Result<ProvingKey<E>, SetupError> {
    let curve = E::CURVE;
    check_degree(roots, degree + 1)?;
    let s = std::iter::repeat_with(|| random::secret(curve)).find(|s| !roots.contains(s));
    let (s, alpha) = (s.expect("the draws never end"), random::secret(curve));
    let t = roots.iter().fold(Fe::ONE, |t, &root| curve.mul(t, curve.sub(*s, root)));
    let t = zeroize::Zeroizing::new(t);

    let g1 = FixedBase::new(G1::<E>::generator().unpack(), 2 * (degree + 1));
    let in_g2 = |k: &Fe| mul(G2::<E>::generator().unpack().into(), *k).into();
    Ok(ProvingKey {
        verifying: VerifyingKey { alpha: in_g2(&alpha), target: in_g2(&t) },
        roots: roots.to_vec(),
        powers: g1.mul(&powers(curve, Fe::ONE, *s, degree + 1)).into(),
        shifted: g1.mul(&powers(curve, *alpha, *s, degree + 1)).into(),
    })
}

/// Keys from the result of a ceremony that has been verified (§3.6.3): `[s^k]₁`, `[s^k]₂` and
/// `[α·s^k]₁`, equally many of each, and `[α]₂`.
pub fn from_powers<E: Engine>(
    roots: &[Fe],
    powers: &[G1<E>],
    powers_g2: &[G2<E>],
    shifted: &[G1<E>],
    alpha: G2<E>,
) -> Result<ProvingKey<E>, SetupError> {
    assert_eq!([powers_g2.len(), shifted.len()], [powers.len(); 2], "as many of each power");
    check_degree(roots, powers.len())?;
    let t = target(E::CURVE, roots);
    let target = Packed::from(msm(&powers_g2[..t.len()], &t));
    if target.is_identity() {
        return Err(SetupError::SecretIsRoot);
    }
    let (powers, shifted) = (powers.to_vec().into(), shifted.to_vec().into());
    Ok(ProvingKey {
        verifying: VerifyingKey { alpha, target },
        roots: roots.to_vec(),
        powers,
        shifted,
    })
}

/// Proves knowledge of the polynomial with coefficients `f`, lowest first.
pub fn prove<E: Engine>(key: &ProvingKey<E>, f: &[Fe]) -> Result<Proof<E>, ProveError> {
    let curve = E::CURVE;
    if key.powers.len() != key.shifted.len() || key.powers.len() <= key.roots.len() {
        return Err(ProveError::KeyDamaged);
    }
    let degree = f.iter().rposition(|k| !k.is_zero()).ok_or(ProveError::Zero)?;
    if degree >= key.powers.len() {
        return Err(ProveError::Degree { degree, bound: key.powers.len() - 1 });
    }
    let (f, t) = (&f[..=degree], target(curve, &key.roots));

    // Long division by the monic t, in place: the remainder ends up below the quotient.
    let mut digits = Secret::new(f.to_vec());
    let lower = &t[..key.roots.len()];
    for top in (lower.len()..f.len()).rev() {
        let digit = curve.factor(digits[top]);
        for (left, &k) in digits[top - lower.len()..top].iter_mut().zip(lower) {
            *left = curve.sub(*left, curve.scale(digit, k));
        }
    }
    let (remainder, h) = digits.split_at(lower.len().min(f.len()));
    if remainder.iter().any(|k| !k.is_zero()) {
        return Err(ProveError::Remainder(remainder.to_vec()));
    }

    // §3.5: one δ shifts all three points.
    let delta = random::secret(curve);
    let blinded = |points: &[G1<E>], k: &[Fe]| mul(msm(&points[..k.len()], k), *delta).into();
    Proof::new([blinded(&key.powers, f), blinded(&key.powers, h), blinded(&key.shifted, f)])
        .map_err(|_| ProveError::KeyDamaged)
}
