//! The verifying key, and the checks that it must pass before any proof is checked against it.

use crate::backend::arith::{Engine, G1, G2, Group, Packed};
use crate::backend::pairing::same_ratio;
use crate::backend::point::{self, PointError};

/// The six points that checks 1 to 4 compare a proof's shifts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shifts<E: Engine> {
    pub alpha_l: G2<E>,
    /// In G1, because it is paired with R.
    pub alpha_r: G1<E>,
    pub alpha_o: G2<E>,
    pub gamma: G2<E>,
    pub beta_gamma_g1: G1<E>,
    pub beta_gamma_g2: G2<E>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyingKey<E: Engine> {
    pub shifts: Shifts<E>,
    /// `T = [ρo·t(s)]₂`.
    pub target: G2<E>,
    /// `L_i` for the constant wire and then each public one; so too `r` and `o`.
    pub l: Vec<G1<E>>,
    pub r: Vec<G2<E>>,
    pub o: Vec<G1<E>>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    #[error("the key's point {0} {1}")]
    Point(String, PointError),
    #[error("the key does not have one point in each of l, r and o for each public wire")]
    Lengths,
    #[error("the key's two points for βγ disagree")]
    BetaGamma,
    #[error("anyone can forge proofs for this key: nobody has contributed a secret to its {0}")]
    Forgeable(&'static str),
}

fn named<T>(name: &str, result: Result<T, PointError>) -> Result<T, KeyError> {
    result.map_err(|error| KeyError::Point(name.to_owned(), error))
}

fn same_up_to_sign<G: Group>(a: Packed<G>, b: Packed<G>) -> bool {
    a == b || a == -b
}

impl<E: Engine> Shifts<E> {
    /// Demands points of the subgroups, none the identity, and one value of βγ.
    pub fn check(&self) -> Result<(), KeyError> {
        named("alpha_l", point::check(&self.alpha_l))?;
        named("alpha_r", point::check(&self.alpha_r))?;
        named("alpha_o", point::check(&self.alpha_o))?;
        named("gamma", point::check(&self.gamma))?;
        named("beta_gamma_g1", point::check(&self.beta_gamma_g1))?;
        named("beta_gamma_g2", point::check(&self.beta_gamma_g2))?;
        let agree = same_ratio::<E>(
            [Packed::generator(), self.beta_gamma_g1],
            [Packed::generator(), self.beta_gamma_g2],
        );
        if agree { Ok(()) } else { Err(KeyError::BetaGamma) }
    }

    /// The first secret that is ±1.
    fn known_secret(&self) -> Option<&'static str> {
        let known = [
            ("αl", same_up_to_sign(self.alpha_l, Packed::generator())),
            ("αr", same_up_to_sign(self.alpha_r, Packed::generator())),
            ("αo", same_up_to_sign(self.alpha_o, Packed::generator())),
            ("γ", same_up_to_sign(self.gamma, Packed::generator())),
            ("β", same_up_to_sign(self.beta_gamma_g2, self.gamma)),
        ];
        known.into_iter().find_map(|(name, known)| known.then_some(name))
    }
}

impl<E: Engine> VerifyingKey<E> {
    /// How many public signals a statement has.
    pub fn public(&self) -> usize {
        self.l.len().saturating_sub(1)
    }

    /// Demands that each point is in its subgroup. Only an `R_i` or `O_i` may be the identity:
    /// the input rows put every public wire in the left operand. No check of a key alone shows
    /// that its secrets are unknown.
    pub fn check(&self) -> Result<(), KeyError> {
        if self.l.is_empty() || [self.r.len(), self.o.len()] != [self.l.len(); 2] {
            return Err(KeyError::Lengths);
        }
        self.shifts.check()?;
        named("target", point::check(&self.target))?;
        for (i, ((l, r), o)) in self.l.iter().zip(&self.r).zip(&self.o).enumerate() {
            named(&format!("l[{i}]"), point::check(l))?;
            named(&format!("r[{i}]"), r.checked().map(drop).map_err(PointError::from))?;
            named(&format!("o[{i}]"), o.checked().map(drop).map_err(PointError::from))?;
        }
        self.shifts.known_secret().map_or(Ok(()), |name| Err(KeyError::Forgeable(name)))
    }
}
