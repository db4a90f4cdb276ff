//! Operations on many points at once, on all cores.
//!
//! These functions only turn typed points into bytes: the work is done by code that is not generic.

use std::marker::PhantomData;

use ark_ec::short_weierstrass::{Affine, Projective};
use bytemuck::{cast_slice, cast_slice_mut};

use super::affine::{Adder, Arithmetic, BATCH};
use super::fixed::Multiples;
use super::group::horner;
use super::ntt::reversed;
use super::pippenger::{Sum, planes};
use super::scratch::share;
use super::{Domain, Engine, Group, GroupId, Packed, Precomputed, powers, shared, straus};
use crate::field::Fe;
use crate::progress::{Progress, Silent};

/// One MSM, given as runs of points beside their scalars.
pub type Terms<'a, G> = &'a [(&'a [Packed<G>], &'a [Fe])];

/// The results of several MSMs in G1, and of several in G2.
pub type MsmResults<E> = (Vec<Projective<<E as Engine>::C1>>, Vec<Projective<<E as Engine>::C2>>);

/// Computes several MSMs in each group as one job.
///
/// Advances `progress` by the number of points in all.
pub fn msm_many<E: Engine>(
    g1: &[Terms<E::C1>],
    g2: &[Terms<E::C2>],
    progress: &dyn Progress,
) -> MsmResults<E> {
    msm_many_unless::<E>(g1, g2, None, progress, &|| false).expect("nothing stops it")
}

/// [`msm_many`], which may use `tables`, and gives up once `stop` says so.
pub fn msm_many_unless<E: Engine>(
    g1: &[Terms<E::C1>],
    g2: &[Terms<E::C2>],
    tables: Option<&Precomputed>,
    progress: &dyn Progress,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<MsmResults<E>> {
    let sums = g1.iter().map(|terms| untyped(terms)).chain(g2.iter().map(|terms| untyped(terms)));
    let planes =
        planes(&sums.map(|sum| Sum { tables, ..sum }).collect::<Vec<_>>(), progress, stop)?;
    let (g1, g2) = planes.split_at(g1.len());
    let in_g1 = g1.iter().map(|planes| join(planes)).collect();
    Some((in_g1, g2.iter().map(|planes| join(planes)).collect()))
}

/// The MSM of each list with the first of `points`. The rest is as for [`msm_many_unless`].
pub fn msm_each_unless<G: Group>(
    points: &[Packed<G>],
    lists: &[&[Fe]],
    progress: &dyn Progress,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Packed<G>>> {
    let sums = shared::each(G::ID, cast_slice(points), lists, progress, stop)?;
    Some(bytemuck::pod_collect_to_vec(&sums))
}

pub(super) fn long_msm<G: Group>(points: &[Packed<G>], scalars: &[Fe]) -> Projective<G> {
    let planes = planes(&[untyped(&[(points, scalars)])], &Silent, &|| false);
    join(&planes.expect("nothing stops it")[0])
}

pub(super) fn untyped<'a, G: Group>(terms: &[(&'a [Packed<G>], &'a [Fe])]) -> Sum<'a> {
    let runs = terms.iter().map(|&(points, scalars)| (cast_slice(points), scalars)).collect();
    Sum { id: G::ID, runs, tables: None }
}

fn join<G: Group>(planes: &[u8]) -> Projective<G> {
    let planes: &[Packed<G>] = cast_slice(planes);
    horner(planes.len(), &|bit, add| add(&planes[bit].unpack()))
}

/// Many short sums: the i-th is `Σ k · points[j]` over the `(j, k)` of
/// `terms[starts[i]..starts[i + 1]]`. Coefficients near 0 or p cost least.
pub fn msm_sparse<G: Group>(
    points: &[Packed<G>],
    starts: &[usize],
    terms: &[(u32, Fe)],
) -> Vec<Packed<G>> {
    let mut sums = bytemuck::zeroed_vec(starts.len().saturating_sub(1));
    let group = Arithmetic::new(G::ID);
    straus::sparse(group, cast_slice(points), starts, terms, cast_slice_mut(&mut sums));
    sums
}

/// A table of one point's multiples.
pub struct FixedBase<G: Group>(Multiples, PhantomData<G>);

impl<G: Group> FixedBase<G> {
    /// `uses` is about how many products will be asked for in all, and only sizes the table.
    pub fn new(base: Affine<G>, uses: usize) -> Self {
        let (group, base) = (Arithmetic::new(G::ID), Packed::from(base));
        FixedBase(Multiples::new(group, bytemuck::bytes_of(&base), uses), PhantomData)
    }

    /// `scalars[i] · base`.
    pub fn mul(&self, scalars: &[Fe]) -> Vec<Packed<G>> {
        let mut products = bytemuck::zeroed_vec(scalars.len());
        Multiples::multiply(std::slice::from_ref(&self.0), scalars, cast_slice_mut(&mut products));
        products
    }
}

/// Tables of a few points' multiples.
pub struct FixedBases<G: Group>(Vec<Multiples>, PhantomData<G>);

impl<G: Group> FixedBases<G> {
    /// `uses` is as for [`FixedBase::new`].
    pub fn new(bases: &[Packed<G>], uses: usize) -> Self {
        let table = |base| Multiples::new(Arithmetic::new(G::ID), bytemuck::bytes_of(base), uses);
        FixedBases(bases.iter().map(table).collect(), PhantomData)
    }

    /// A sum for each run of as many scalars as there are bases.
    pub fn sums(&self, scalars: &[Fe]) -> Vec<Packed<G>> {
        assert_eq!(scalars.len() % self.0.len(), 0, "one scalar for each base");
        let mut sums = bytemuck::zeroed_vec(scalars.len() / self.0.len());
        Multiples::multiply(&self.0, scalars, cast_slice_mut(&mut sums));
        sums
    }
}

/// `points[i] *= scalars[i]`.
pub fn mul_each<G: Group>(points: &mut [Packed<G>], scalars: &[Fe]) {
    assert_eq!(points.len(), scalars.len(), "one scalar for each point");
    straus::multiply(Arithmetic::new(G::ID), cast_slice_mut(points), &|index| scalars[index]);
}

/// `points[i] *= scalar`.
pub fn mul_all<G: Group>(points: &mut [Packed<G>], scalar: Fe) {
    straus::multiply(Arithmetic::new(G::ID), cast_slice_mut(points), &|_| scalar);
}

/// `points[i] += others[i]`, or `-=` if `subtract`.
pub fn add_each<G: Group>(points: &mut [Packed<G>], others: &[Packed<G>], subtract: bool) {
    assert_eq!(points.len(), others.len(), "the points pair up");
    add_stored(Arithmetic::new(G::ID), cast_slice_mut(points), cast_slice(others), subtract);
}

fn add_stored(group: Arithmetic, points: &mut [u8], others: &[u8], subtract: bool) {
    let piece = BATCH * group.bytes;
    share(points.chunks_mut(piece).zip(others.chunks(piece)), |pieces| {
        let mut adder = Adder::new(group);
        pieces.for_each(|(points, others)| adder.add_all(points, others, subtract));
    });
}

/// [`Domain::intt`] over points: turns `[τ^i]` into the Lagrange basis `[λ_j(τ)]`.
///
/// Panics unless their number is the size of a [`Domain`].
pub fn point_intt<G: Group>(points: &mut [Packed<G>]) {
    let inverse = Domain::new(G::ID.curve, points.len()).expect("the size of a domain").inverse();
    point_ntt(points, inverse.root);
    mul_all(points, inverse.scale);
}

/// `points[k] = Σ root^(i·k) · points[i]`, for a root whose order is their number, a power of two.
pub fn point_ntt<G: Group>(points: &mut [Packed<G>], root: Fe) {
    transform(G::ID, cast_slice_mut(points), root);
}

/// Pease's form, in which every layer pairs the two halves and then interleaves them.
fn transform(id: GroupId, points: &mut [u8], root: Fe) {
    let (curve, group) = (id.curve, Arithmetic::new(id));
    let (bytes, size) = (group.bytes, points.len() / group.bytes);
    let roots = powers(curve, Fe::ONE, root, size / 2);
    let mut halves = points.to_vec();
    for layer in 0..size.ilog2() {
        let (low, high) = points.split_at(points.len() / 2);
        let (sums, differences) = halves.split_at_mut(low.len());
        for (results, subtract) in [(&mut *sums, false), (&mut *differences, true)] {
            results.copy_from_slice(low);
            add_stored(group, results, high, subtract);
        }
        straus::multiply(group, differences, &|index| roots[index >> layer << layer]);
        for (index, point) in points.chunks_mut(bytes).enumerate() {
            point.copy_from_slice(&halves[(index % 2 * size + index) / 2 * bytes..][..bytes]);
        }
    }
    halves.copy_from_slice(points);
    for (index, point) in points.chunks_mut(bytes).enumerate() {
        point.copy_from_slice(&halves[reversed(index, size) * bytes..][..bytes]);
    }
}
