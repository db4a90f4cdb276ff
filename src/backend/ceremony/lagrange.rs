//! Phase 1's points in the Lagrange basis, from which a circuit's keys are sums.
//!
//! A prepared file holds them, but no record covers them: whatever is taken from one is first
//! checked against the powers. Every function here expects that those have been verified.

use super::{Check, Fault, Powers, check_list, scaled};
use crate::backend::arith::{
    Domain, Engine, G1, G2, Group, Packed, add_each, msm, msm_sparse, point_intt, powers,
};
use crate::backend::pairing::product_is_one;
use crate::backend::random;
use crate::field::Fe;
use crate::progress::{Progress, Silent};
use crate::r1cs::R1cs;
use crate::slab::Slab;

/// Each list of [`Powers`] in the Lagrange bases of sizes 1, 2, 4 … N in turn, so that size n
/// begins at point n − 1. `tau_g1` goes on to size 2N.
#[derive(Clone, Debug)]
pub struct Prepared<E: Engine> {
    pub tau_g1: Slab<G1<E>>,
    pub tau_g2: Slab<G2<E>>,
    pub alpha_tau_g1: Slab<G1<E>>,
    pub beta_tau_g1: Slab<G1<E>>,
}

const WRONG: &str = "the prepared points do not match the powers";

fn domain<G: Group>(size: usize) -> Domain {
    Domain::new(G::ID.curve, size).expect("the size of a domain")
}

/// The basis of size n. A power that the list lacks counts as the identity.
fn transform<G: Group>(list: &[Packed<G>], n: usize, progress: &dyn Progress) -> Vec<Packed<G>> {
    let mut points = list[..n.min(list.len())].to_vec();
    points.resize(n, Packed::identity());
    point_intt(&mut points);
    progress.advance(n as u64);
    points
}

/// Demands `Σ w_i·[τ^i] = Σ w(ω^j)·[λ_j]` for a random w with as many terms as there are `powers`.
fn check_basis<G: Group>(
    powers: &[Packed<G>],
    basis: &[Packed<G>],
    progress: &dyn Progress,
) -> Result<(), Fault> {
    check_list("a prepared list", basis, progress)?;
    let mut weights = random::weights(powers.len());
    let expected = msm(powers, &weights);
    weights.resize(basis.len(), Fe::ZERO);
    domain::<G>(basis.len()).ntt(&mut weights);
    Fault::unless(msm(basis, &weights) == expected, Check::Structure, WRONG)
}

/// The basis of size n of one list: read and checked if it is `prepared`, computed if not.
fn basis<G: Group>(
    list: &[Packed<G>],
    prepared: Option<&Slab<Packed<G>>>,
    n: usize,
    progress: &dyn Progress,
) -> Result<Vec<Packed<G>>, Fault> {
    let Some(prepared) = prepared else { return Ok(transform(list, n, progress)) };
    let points = prepared[n - 1..][..n].to_vec();
    check_basis(&list[..n], &points, progress).map(|()| points)
}

/// Each accessor takes a power of two n, at most N, and advances `progress` by n.
impl<E: Engine> Powers<E> {
    /// `[λ_j(τ)]₁`.
    pub fn lagrange_g1(&self, n: usize, progress: &dyn Progress) -> Result<Vec<G1<E>>, Fault> {
        basis(&self.tau_g1, self.prepared.as_ref().map(|it| &it.tau_g1), n, progress)
    }

    /// `[λ_j(τ)]₂`.
    pub fn lagrange_g2(&self, n: usize, progress: &dyn Progress) -> Result<Vec<G2<E>>, Fault> {
        basis(&self.tau_g2, self.prepared.as_ref().map(|it| &it.tau_g2), n, progress)
    }

    /// `[α·λ_j(τ)]₁`.
    pub fn lagrange_alpha(&self, n: usize, progress: &dyn Progress) -> Result<Vec<G1<E>>, Fault> {
        basis(&self.alpha_tau_g1, self.prepared.as_ref().map(|it| &it.alpha_tau_g1), n, progress)
    }

    /// `[β·λ_j(τ)]₁`.
    pub fn lagrange_beta(&self, n: usize, progress: &dyn Progress) -> Result<Vec<G1<E>>, Fault> {
        basis(&self.beta_tau_g1, self.prepared.as_ref().map(|it| &it.beta_tau_g1), n, progress)
    }

    /// Groth16's H before any contribution: the odd points of the basis of size 2n.
    pub(super) fn lagrange_odd(
        &self,
        n: usize,
        progress: &dyn Progress,
    ) -> Result<Vec<G1<E>>, Fault> {
        if let Some(prepared) = &self.prepared {
            let odd: Vec<_> =
                prepared.tau_g1[2 * n..4 * n - 1].iter().step_by(2).copied().collect();
            check_list("a prepared list", &odd, progress)?;
            let right = self.is_quotient_basis(&odd, G2::<E>::generator());
            return Fault::unless(right, Check::Structure, WRONG).map(|()| odd);
        }
        // With ζ the root of order 2n, Λ_(2j+1) = (1/n)·Σ_i ω^(−ij) · ζ^(−i)·Z_i / −2.
        let inverse = |x| E::CURVE.inverse(x).expect("neither is zero");
        let (first, ratio) = (E::CURVE.from_i128(-2), domain::<E::C1>(2 * n).root());
        let shifted = scaled(&self.targets(n), &inverse(first), &inverse(ratio), &Silent);
        Ok(transform(&shifted, n, progress))
    }

    /// `Z_i = [τ^i·t(τ)]₁` for i below n. When n = N the last lacks its term τ^(2n−1).
    pub(super) fn targets(&self, n: usize) -> Vec<G1<E>> {
        let mut points = self.tau_g1[n..self.tau_g1.len().min(2 * n)].to_vec();
        points.resize(n, Packed::identity());
        add_each(&mut points, &self.tau_g1[..n], true);
        points
    }

    /// Whether `h`, of checked points, is [`Powers::lagrange_odd`] over the secret of `delta`.
    ///
    /// That basis gives `Z_i = −2·Σ_j ζ^((2j+1)·i) · Λ_(2j+1)`. An honest proof never uses the last
    /// Z, and files differ in it: it may lack its term τ^(2n−1), and a key that has been through
    /// bellman's format has the identity there. Those three forms pass, but nothing else: left
    /// free, it would let the maker of a key have any point divided by δ, and so forge.
    pub(in crate::backend) fn is_quotient_basis(&self, h: &[G1<E>], delta: G2<E>) -> bool {
        let (curve, n, g2) = (E::CURVE, h.len(), G2::<E>::generator());
        let combine = |mut weights: Vec<Fe>| {
            weights.iter_mut().for_each(|w| *w = curve.neg(curve.add(*w, *w)));
            domain::<E::C1>(n).coset_ntt(&mut weights, domain::<E::C1>(2 * n).root());
            G1::<E>::from(msm(h, &weights))
        };
        let mut weights = random::weights(n);
        weights[n - 1] = Fe::ZERO;
        let expected = G1::<E>::from(-msm(&self.targets(n), &weights));

        let mut last = vec![Fe::ZERO; n];
        last[n - 1] = Fe::ONE;
        let top = (-self.tau_g1[2 * n - 2], self.tau_g2[1]);
        let last = [(combine(last), delta), (self.tau_g1[n - 1], g2), top];
        product_is_one::<E>(&[(combine(weights), delta), (expected, g2)])
            && (last[0].0.is_identity()
                || product_is_one::<E>(&last)
                || product_is_one::<E>(&last[..2]))
    }

    /// Every basis, as snarkjs computes them. Panics if the field has no domain of size 2N.
    pub fn prepare(&self, progress: &dyn Progress) -> Prepared<E> {
        fn all<G: Group>(
            list: &[Packed<G>],
            power: u32,
            progress: &dyn Progress,
        ) -> Slab<Packed<G>> {
            let mut points = Vec::with_capacity(2 << power);
            (0..=power).for_each(|power| points.extend(transform(list, 1 << power, progress)));
            points.into()
        }
        progress.begin("preparing", 10 * self.size() as u64 - 4);
        Prepared {
            tau_g1: all(&self.tau_g1, self.power + 1, progress),
            tau_g2: all(&self.tau_g2, self.power, progress),
            alpha_tau_g1: all(&self.alpha_tau_g1, self.power, progress),
            beta_tau_g1: all(&self.beta_tau_g1, self.power, progress),
        }
    }

    /// Demands that the Lagrange bases, if there are any, are those of the powers.
    pub fn check_prepared(&self, progress: &dyn Progress) -> Result<(), Fault> {
        let Some(prepared) = &self.prepared else { return Ok(()) };
        progress.begin("checking prepared points", 10 * self.size() as u64 - 4);
        for n in (0..=self.power).map(|power| 1 << power) {
            self.lagrange_g1(n, progress)?;
            self.lagrange_g2(n, progress)?;
            self.lagrange_alpha(n, progress)?;
            self.lagrange_beta(n, progress)?;
        }
        let n = 2 * self.size();
        let Some(domain) = Domain::new(E::CURVE, n) else {
            let what = "the prepared points are for a domain larger than zkc can check";
            return Err(Fault::new(Check::Structure, what));
        };
        // The largest basis spans one power more than the file holds. Its maker took that as the
        // identity or, in a file that was cut down, had the true one.
        let basis = &prepared.tau_g1[n - 1..];
        check_basis(&self.tau_g1, basis, progress)?;
        let inverse = E::CURVE.inverse(domain.root()).expect("a root is not zero");
        let top = G1::<E>::from(msm(basis, &powers(E::CURVE, Fe::ONE, inverse, n)));
        let is_next = [(top, G2::<E>::generator()), (-self.tau_g1[n - 2], self.tau_g2[1])];
        Fault::unless(top.is_identity() || product_is_one::<E>(&is_next), Check::Structure, WRONG)
    }
}

/// For each wire, the sum of its column of one matrix (0 for A, 1 for B, 2 for C) over `basis`:
/// [`qap::columns_at`](crate::backend::qap::columns_at) in the exponent, input rows included.
pub fn columns<G: Group>(r1cs: &R1cs, matrix: usize, basis: &[Packed<G>]) -> Vec<Packed<G>> {
    let (shape, coefficients) = (r1cs.shape(), &**r1cs.coefficients());
    let each_term = |visit: &mut dyn FnMut(usize, usize, Fe)| {
        for (row, sides) in r1cs.rows().enumerate() {
            for term in sides[matrix] {
                visit(term.wire as usize, row, coefficients[term.coefficient as usize]);
            }
        }
        if matrix == 0 {
            (0..=shape.public()).for_each(|wire| visit(wire, r1cs.constraints() + wire, Fe::ONE));
        }
    };
    // A counting sort by wire. `starts[wire + 1]` moves from the column's start to its end.
    let mut starts = vec![0; shape.wires as usize + 2];
    each_term(&mut |wire, _, _| starts[wire + 2] += 1);
    (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
    let mut terms = vec![(0, Fe::ZERO); starts.pop().expect("there is a wire")];
    each_term(&mut |wire, row, coefficient| {
        terms[starts[wire + 1]] = (row as u32, coefficient);
        starts[wire + 1] += 1;
    });
    msm_sparse(basis, &starts, &terms)
}
