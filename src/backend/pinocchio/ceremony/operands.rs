//! The first round, which multiplies the operands' columns by `ρl`, `ρr` and `ρl·ρr` (§4.9.4).

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::Base;
use crate::backend::arith::{Engine, G1, G2, Group, Packed, msm};
use crate::backend::ceremony::round::{Anchor, State, hash_points, times};
use crate::backend::ceremony::{Check, Fault, Hash, Powers, Share, check_list, columns};
use crate::backend::pairing::{product_is_one, same_ratio};
use crate::backend::pinocchio::BLINDING_COLUMNS;
use crate::backend::{qap, random};
use crate::field::{Factor, Fe};
use crate::progress::Progress;
use crate::r1cs::R1cs;
use crate::slab::Slab;

/// Each list has a point for every wire, then for the blinding columns.
#[derive(Clone, Debug)]
pub struct Operands<E: Engine> {
    pub l: Slab<G1<E>>,
    pub r: Slab<G2<E>>,
    /// The twin of `r`, from which R′ and Z are made.
    pub r_g1: Slab<G1<E>>,
    pub o: Slab<G1<E>>,
    /// `[ρl·t(s)]₂`.
    pub target_l: G2<E>,
    /// `[ρo·t(s)]₂`.
    pub target: G2<E>,
}

/// The blinding column in which operand 0, 1 or 2 is `t`.
pub(super) fn blinding<G: Group>(list: &[Packed<G>], operand: usize) -> Packed<G> {
    list[list.len() - BLINDING_COLUMNS + operand]
}

impl<E: Engine> Operands<E> {
    pub(super) fn start(
        r1cs: &R1cs,
        base: &Base<E>,
        powers: &Powers<E>,
        progress: &dyn Progress,
    ) -> Result<Self, Fault> {
        fn list<G: Group>(
            r1cs: &R1cs,
            operand: usize,
            basis: &[Packed<G>],
            t: Packed<G>,
        ) -> Slab<Packed<G>> {
            let mut points = columns(r1cs, operand, basis);
            let column = |column| if column == operand { t } else { Packed::identity() };
            points.extend((0..BLINDING_COLUMNS).map(column));
            points.into()
        }
        progress.begin("changing basis", 2 * base.size() as u64);
        let in_g1 = powers.lagrange_g1(base.size(), progress)?;
        let in_g2 = powers.lagrange_g2(base.size(), progress)?;
        let [l, r_g1, o] = [0, 1, 2].map(|operand| list(r1cs, operand, &in_g1, base.t_g1()));
        let r = list(r1cs, 1, &in_g2, base.t_g2);
        Ok(Operands { l, r, r_g1, o, target_l: base.t_g2, target: base.t_g2 })
    }

    pub(super) fn first_anchors(base: &Base<E>) -> Vec<Anchor<E>> {
        vec![Anchor::G1(base.t_g1()), Anchor::G2(base.t_g2)]
    }

    /// With `⁰` marking the start, `⟨ ⟩` a sum under random weights, and `Tr = [ρr·t(s)]₂`:
    ///
    /// ```text
    /// e(⟨L⟩, [t]₂) = e(⟨L⁰⟩, Tl)    e(⟨R1⟩, [t]₂) = e(⟨R1⁰⟩, Tr)    e(⟨R1⟩, g2) = e(g1, ⟨R⟩)
    /// e(⟨O⟩, [t]₂) = e(⟨O⁰⟩, T)     e([ρl·t]₁, Tr) = e([t]₁, T)
    /// ```
    pub(super) fn check_structure(&self, r1cs: &R1cs, base: &Base<E>) -> Result<(), Fault> {
        let (weights, target_r) = (random::weights(self.l.len()), blinding(&self.r, 1));
        let sums = [&self.l, &self.r_g1, &self.o].map(|list| G1::<E>::from(msm(list, &weights)));
        for (operand, target) in [self.target_l, target_r, self.target].into_iter().enumerate() {
            let start = msm(&base.powers, &weighted_column(r1cs, operand, &weights));
            let holds =
                product_is_one::<E>(&[(sums[operand], base.t_g2), ((-start).into(), target)]);
            let what =
                format!("{} is not the circuit's, times one secret", ["L", "R", "O"][operand]);
            Fault::unless(holds, Check::Structure, what)?;
        }
        let in_g2 = [Packed::generator(), msm(&self.r, &weights).into()];
        let twins = same_ratio::<E>([Packed::generator(), sums[1]], in_g2);
        Fault::unless(twins, Check::Structure, "R differs in G1 and G2")?;
        let product = same_ratio::<E>([base.t_g1(), blinding(&self.l, 0)], [target_r, self.target]);
        Fault::unless(product, Check::Structure, "rho_o is not rho_l times rho_r")
    }
}

/// The N + 1 coefficients of `Σ weights[i] · column i` of one operand, blinding columns included.
/// Its product with the powers is `⟨L⁰⟩`, which spares a verifier the transforms over points.
fn weighted_column(r1cs: &R1cs, operand: usize, weights: &[Fe]) -> Vec<Fe> {
    let (curve, shape, rows) = (r1cs.curve(), r1cs.shape(), r1cs.constraints());
    let domain = qap::domain(r1cs).expect("a transcript's circuit has a domain");
    let factors: Vec<Factor> = r1cs.coefficients().iter().map(|&k| curve.factor(k)).collect();
    let mut values = vec![Fe::ZERO; domain.size() + 1];
    values[..rows].par_iter_mut().enumerate().with_min_len(1024).for_each(|(row, sum)| {
        for term in r1cs.row(row)[operand] {
            let product =
                curve.scale(factors[term.coefficient as usize], weights[term.wire as usize]);
            *sum = curve.add(*sum, product);
        }
    });
    if operand == 0 {
        values[rows..][..=shape.public()].copy_from_slice(&weights[..=shape.public()]);
    }
    domain.intt(&mut values[..domain.size()]);
    // t = x^N − 1.
    values[domain.size()] = weights[shape.wires as usize + operand];
    values[0] = curve.sub(values[0], values[domain.size()]);
    values
}

impl<E: Engine> State<E> for Operands<E> {
    const SECRETS: &[&str] = &["rho_l", "rho_r"];

    fn anchors(&self) -> Vec<Anchor<E>> {
        vec![Anchor::G1(blinding(&self.l, 0)), Anchor::G2(blinding(&self.r, 1))]
    }

    fn hash(&self) -> Hash {
        hash_points::<E>(&[&self.l, &self.r_g1, &self.o], &[&self.r, &[self.target_l, self.target]])
    }

    fn check_points(&self, progress: &dyn Progress) -> Result<(), Fault> {
        progress.begin("checking round 1", 4 * self.l.len() as u64 + 2);
        check_list("L", &self.l, progress)?;
        check_list("R", &self.r, progress)?;
        check_list("R in G1", &self.r_g1, progress)?;
        check_list("O", &self.o, progress)?;
        check_list("the targets", &[self.target_l, self.target], progress)
    }

    fn scaled(&self, shares: &[Share<E>], progress: &dyn Progress) -> Self {
        let [rho_l, rho_r] = shares else { panic!("a share for each secret") };
        let rho_o = Zeroizing::new(E::CURVE.mul(*rho_l.secret, *rho_r.secret));
        progress.begin("contributing", 4 * self.l.len() as u64);
        Operands {
            l: times(&self.l, &rho_l.secret, progress),
            r: times(&self.r, &rho_r.secret, progress),
            r_g1: times(&self.r_g1, &rho_r.secret, progress),
            o: times(&self.o, &rho_o, progress),
            target_l: rho_l.times(self.target_l),
            target: rho_r.times(rho_l.times(self.target)),
        }
    }
}
