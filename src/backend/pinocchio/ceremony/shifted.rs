//! The second round, which makes the α-shifts and the β checksum of the private columns (§4.9).

use super::operands::{Operands, blinding};
use crate::backend::arith::{Engine, G1, G2, Group, Packed, add_each, msm};
use crate::backend::ceremony::round::{Anchor, State, hash_points, times};
use crate::backend::ceremony::{Check, Fault, Hash, Share, check_list};
use crate::backend::pinocchio::{Points, Shifts};
use crate::backend::random;
use crate::field::Fe;
use crate::progress::Progress;
use crate::slab::Slab;

/// Each list has a point for every **private** wire, then for the blinding columns.
#[derive(Clone, Debug)]
pub struct Shifted<E: Engine> {
    /// L′; so too R′ and O′.
    pub l: Slab<G1<E>>,
    pub r: Slab<G1<E>>,
    pub o: Slab<G1<E>>,
    pub z: Slab<G1<E>>,
    pub shifts: Shifts<E>,
}

/// The weighted sum of the last columns of `list`, which are the private ones.
fn private_sum<G: Group>(list: &[Packed<G>], weights: &[Fe]) -> Packed<G> {
    msm(&list[list.len() - weights.len()..], weights).into()
}

impl<E: Engine> Shifted<E> {
    /// The first `bound` columns are the constant and the public wires.
    pub(super) fn start(operands: &Operands<E>, bound: usize) -> Self {
        let [l, r, o] =
            [&operands.l, &operands.r_g1, &operands.o].map(|list| list[bound..].to_vec());
        let mut z = l.clone();
        add_each(&mut z, &r, false);
        add_each(&mut z, &o, false);
        let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
        let shifts = Shifts {
            alpha_l: g2,
            alpha_r: g1,
            alpha_o: g2,
            gamma: g2,
            beta_gamma_g1: g1,
            beta_gamma_g2: g2,
        };
        Shifted { l: l.into(), r: r.into(), o: o.into(), z: z.into(), shifts }
    }

    pub(super) fn first_anchors(operands: &Operands<E>) -> Vec<Anchor<E>> {
        let (g1, g2) = (Anchor::G1(Packed::generator()), Anchor::G2(Packed::generator()));
        vec![g2, g1, g2, Anchor::G1(blinding(&operands.l, 0)), g2]
    }

    /// A random sum of the private columns must pass checks 1 to 4, as if it were a proof.
    pub(super) fn check_structure(&self, operands: &Operands<E>) -> Result<(), Fault> {
        self.shifts.check().map_err(|error| Fault::new(Check::Structure, error.to_string()))?;
        let weights = random::weights(self.z.len());
        let failing = self.shifts.failing(&Points {
            l: private_sum(&operands.l, &weights),
            r: private_sum(&operands.r, &weights),
            o: private_sum(&operands.o, &weights),
            h: Packed::identity(),
            l_shifted: private_sum(&self.l, &weights),
            r_shifted: private_sum(&self.r, &weights),
            o_shifted: private_sum(&self.o, &weights),
            z: private_sum(&self.z, &weights),
        });
        let Some(&check) = failing.first() else { return Ok(()) };
        let list = ["L'", "R'", "O'", "Z"][check as usize - 1];
        Err(Fault::new(
            Check::Structure,
            format!("{list} is not round 1's columns, times one secret"),
        ))
    }

    fn fixed_points(&self) -> ([G1<E>; 2], [G2<E>; 4]) {
        let it = &self.shifts;
        ([it.alpha_r, it.beta_gamma_g1], [it.alpha_l, it.alpha_o, it.gamma, it.beta_gamma_g2])
    }
}

impl<E: Engine> State<E> for Shifted<E> {
    const SECRETS: &[&str] = &["alpha_l", "alpha_r", "alpha_o", "beta", "gamma"];

    /// β's anchor is a checksum, because `[β]` itself would let a prover shift any constant.
    fn anchors(&self) -> Vec<Anchor<E>> {
        vec![
            Anchor::G2(self.shifts.alpha_l),
            Anchor::G1(self.shifts.alpha_r),
            Anchor::G2(self.shifts.alpha_o),
            Anchor::G1(blinding(&self.z, 0)),
            Anchor::G2(self.shifts.gamma),
        ]
    }

    fn hash(&self) -> Hash {
        let (in_g1, in_g2) = self.fixed_points();
        hash_points::<E>(&[&self.l, &self.r, &self.o, &self.z, &in_g1], &[&in_g2])
    }

    fn check_points(&self, progress: &dyn Progress) -> Result<(), Fault> {
        progress.begin("checking round 2", 4 * self.z.len() as u64 + 6);
        let (in_g1, in_g2) = self.fixed_points();
        for (name, list) in [("L'", &self.l), ("R'", &self.r), ("O'", &self.o), ("Z", &self.z)] {
            check_list(name, list, progress)?;
        }
        check_list("the shifts in G1", &in_g1, progress)?;
        check_list("the shifts in G2", &in_g2, progress)
    }

    fn scaled(&self, shares: &[Share<E>], progress: &dyn Progress) -> Self {
        let [alpha_l, alpha_r, alpha_o, beta, gamma] = shares else {
            panic!("a share for each secret")
        };
        progress.begin("contributing", 4 * self.z.len() as u64);
        Shifted {
            l: times(&self.l, &alpha_l.secret, progress),
            r: times(&self.r, &alpha_r.secret, progress),
            o: times(&self.o, &alpha_o.secret, progress),
            z: times(&self.z, &beta.secret, progress),
            shifts: Shifts {
                alpha_l: alpha_l.times(self.shifts.alpha_l),
                alpha_r: alpha_r.times(self.shifts.alpha_r),
                alpha_o: alpha_o.times(self.shifts.alpha_o),
                gamma: gamma.times(self.shifts.gamma),
                beta_gamma_g1: beta.times(gamma.times(self.shifts.beta_gamma_g1)),
                beta_gamma_g2: beta.times(gamma.times(self.shifts.beta_gamma_g2)),
            },
        }
    }
}
