//! Operations on many points at once, on all cores.

use ark_ec::scalar_mul::BatchMulPreprocessing;
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_poly::EvaluationDomain;
use rayon::prelude::*;

use super::{Domain, Engine, Flaw, Group, Packed, msm, mul, pack_all};
use crate::field::Fe;
use crate::progress::Progress;

/// One sum of products, given as runs of points beside their scalars.
pub type Terms<'a, G> = &'a [(&'a [Packed<G>], &'a [Fe])];

/// Computes several sums in each group as one job.
///
/// Advances `progress` by the number of points in all.
pub fn msm_many<E: Engine>(
    g1: &[Terms<E::C1>],
    g2: &[Terms<E::C2>],
    progress: &dyn Progress,
) -> (Vec<E::G1>, Vec<E::G2>) {
    fn sums<G: Group>(sums: &[Terms<G>], progress: &dyn Progress) -> Vec<Projective<G>> {
        let run = |&(points, scalars): &(&[Packed<G>], &[Fe])| {
            progress.advance(points.len() as u64);
            msm(points, scalars)
        };
        sums.iter().map(|terms| terms.iter().map(run).sum()).collect()
    }
    rayon::join(|| sums(g1, progress), || sums(g2, progress))
}

/// Many short sums: the i-th is `Σ k · points[j]` over the `(j, k)` of
/// `terms[starts[i]..starts[i + 1]]`. Coefficients near 0 or p cost least.
pub fn msm_sparse<G: Group>(
    points: &[Packed<G>],
    starts: &[usize],
    terms: &[(u32, Fe)],
) -> Vec<Packed<G>> {
    let product = |&(j, k): &(u32, Fe)| {
        let (negative, size) = G::ID.curve.signed(k);
        let product = mul(points[j as usize].unpack().into(), size);
        if negative { -product } else { product }
    };
    let sum = |ends: &[usize]| terms[ends[0]..ends[1]].iter().map(product).sum();
    pack_all(&starts.par_windows(2).map(sum).collect::<Vec<_>>())
}

/// A table of one point's multiples.
pub struct FixedBase<G: Group>(BatchMulPreprocessing<Projective<G>>);

impl<G: Group> FixedBase<G> {
    /// `uses` is about how many products will be asked for in all, and only sizes the table.
    pub fn new(base: Affine<G>, uses: usize) -> Self {
        FixedBase(BatchMulPreprocessing::new(base.into(), uses))
    }

    /// `scalars[i] · base`.
    pub fn mul(&self, scalars: &[Fe]) -> Vec<Packed<G>> {
        let scalars: Vec<G::ScalarField> = scalars.iter().map(|k| k.to_ark()).collect();
        self.0.batch_mul(&scalars).into_iter().map(Packed::from).collect()
    }
}

/// `points[i] *= scalars[i]`.
pub fn mul_each<G: Group>(points: &mut [Packed<G>], scalars: &[Fe]) {
    assert_eq!(points.len(), scalars.len(), "one scalar for each point");
    let product = |(point, &k): (&Packed<G>, &Fe)| mul(point.unpack().into(), k).into();
    let products: Vec<_> = points.par_iter().zip(scalars).map(product).collect();
    points.copy_from_slice(&products);
}

/// `points[i] *= scalar`.
pub fn mul_all<G: Group>(points: &mut [Packed<G>], scalar: Fe) {
    mul_each(points, &vec![scalar; points.len()]);
}

/// `points[i] += others[i]`, or `-=` if `subtract`.
pub fn add_each<G: Group>(points: &mut [Packed<G>], others: &[Packed<G>], subtract: bool) {
    assert_eq!(points.len(), others.len(), "the points pair up");
    for (point, &other) in points.iter_mut().zip(others) {
        *point = (point.unpack() + if subtract { -other } else { other }.unpack()).into();
    }
}

/// [`Domain::intt`] over points: turns `[τ^i]` into the Lagrange basis `[λ_j(τ)]`.
///
/// Panics unless their number is the size of a [`Domain`].
pub fn point_intt<G: Group>(points: &mut [Packed<G>]) {
    let domain = Domain::new(G::ID.curve, points.len()).expect("the size of a domain");
    let mut values: Vec<Projective<G>> = points.iter().map(|point| point.unpack().into()).collect();
    domain.ark::<G::ScalarField>().ifft_in_place(&mut values);
    points.copy_from_slice(&pack_all(&values));
}

/// The first point of a list that fails a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("point {index} {flaw}")]
pub struct BadPoint {
    pub index: usize,
    pub flaw: Flaw,
}

/// Checks that each point is in the group, as [`Packed::checked`] does. The identity passes.
pub fn check_points<G: Group>(points: &[Packed<G>]) -> Result<(), BadPoint> {
    first_flaw(points.len(), &|index| points[index].checked().err())
}

/// Checks that each point is on the curve, as [`Packed::on_curve`] does. The identity passes.
pub fn check_on_curve<G: Group>(points: &[Packed<G>]) -> Result<(), BadPoint> {
    first_flaw(points.len(), &|index| points[index].on_curve().err())
}

fn first_flaw(count: usize, flaw: &(dyn Fn(usize) -> Option<Flaw> + Sync)) -> Result<(), BadPoint> {
    let bad = |index| Some(BadPoint { index, flaw: flaw(index)? });
    (0..count).into_par_iter().find_map_first(bad).map_or(Ok(()), Err)
}
