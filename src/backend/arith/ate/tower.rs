//! The field of degree twelve, in which pairings have their values.

use std::array::from_fn;

use ark_ff::Fp12Config;
use bytemuck::{Pod, Zeroable};

use super::base::{F1, F2};

/// The coefficients of 1, w, … w⁵, where w⁶ = ξ.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct F12<const N: usize>([F2<N>; 6]);

/// The coefficients of 1, v and v², where v = w².
type F6<const N: usize> = [F2<N>; 3];

#[inline(never)]
fn product<const N: usize>(a: &F6<N>, b: &F6<N>) -> F6<N> {
    let wrapped = [b[1].times_xi(), b[2].times_xi()];
    [
        F2::dot(&[(&a[0], &b[0]), (&a[1], &wrapped[1]), (&a[2], &wrapped[0])]),
        F2::dot(&[(&a[0], &b[1]), (&a[1], &b[0]), (&a[2], &wrapped[1])]),
        F2::dot(&[(&a[0], &b[2]), (&a[1], &b[1]), (&a[2], &b[0])]),
    ]
}

fn add<const N: usize>(a: &F6<N>, b: &F6<N>) -> F6<N> {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

fn sub<const N: usize>(a: &F6<N>, b: &F6<N>) -> F6<N> {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn times_v<const N: usize>(a: &F6<N>) -> F6<N> {
    [a[2].times_xi(), a[0], a[1]]
}

impl<const N: usize> F12<N> {
    pub const ONE: Self = F12([F2::ONE, F2::ZERO, F2::ZERO, F2::ZERO, F2::ZERO, F2::ZERO]);
    /// `w^(p − 1)`.
    pub const GAMMA: F2<N> = F2::either(
        ark_bn254::Fq12Config::FROBENIUS_COEFF_FP12_C1[1],
        ark_bls12_381::Fq12Config::FROBENIUS_COEFF_FP12_C1[1],
    );

    /// `even + odd·w`.
    fn join(even: F6<N>, odd: F6<N>) -> Self {
        F12([even[0], odd[0], even[1], odd[1], even[2], odd[2]])
    }

    fn halves(&self) -> (F6<N>, F6<N>) {
        let f = &self.0;
        ([f[0], f[2], f[4]], [f[1], f[3], f[5]])
    }

    #[inline(never)]
    pub fn times(&self, other: &Self) -> Self {
        let ((a, b), (c, d)) = (self.halves(), other.halves());
        let (ac, bd) = (product(&a, &c), product(&b, &d));
        let all = product(&add(&a, &b), &add(&c, &d));
        Self::join(add(&ac, &times_v(&bd)), sub(&sub(&all, &ac), &bd))
    }

    /// `(a + b·w)² = (a + b)(a + b·v) − ab − ab·v + 2ab·w`.
    #[inline(never)]
    pub fn square(&self) -> Self {
        let (a, b) = self.halves();
        let (ab, all) = (product(&a, &b), product(&add(&a, &b), &add(&a, &times_v(&b))));
        Self::join(sub(&sub(&all, &ab), &times_v(&ab)), add(&ab, &ab))
    }

    /// Times `y + x·w^k + c·w³`, where k is 1 on BN254 and 5 on BLS12-381. `None` stands for y = 1.
    #[inline(never)]
    pub fn times_line(&self, y: Option<&F2<N>>, x: &F2<N>, c: &F2<N>) -> Self {
        let (f, k) = (&self.0, if F1::<N>::IS_BN { 1 } else { 5 });
        let (x, c) = ([x, &x.times_xi()], [c, &c.times_xi()]);
        F12(from_fn(|at| {
            let with_x = (&f[(at + 6 - k) % 6], x[usize::from(at < k)]);
            let with_c = (&f[(at + 3) % 6], c[usize::from(at < 3)]);
            match y {
                Some(y) => F2::dot(&[with_x, with_c, (&f[at], y)]),
                None => F2::dot(&[with_x, with_c]) + f[at],
            }
        }))
    }

    /// The power p⁶, which in the cyclotomic subgroup is the inverse.
    #[inline(never)]
    pub fn conjugate(&self) -> Self {
        F12(from_fn(|at| if at % 2 == 0 { self.0[at] } else { -self.0[at] }))
    }

    /// The power p.
    #[inline(never)]
    pub fn frobenius(&self) -> Self {
        let (mut image, mut factor) = (*self, F2::ONE);
        for coefficient in &mut image.0 {
            (*coefficient, factor) = (coefficient.conjugate() * factor, factor * Self::GAMMA);
        }
        image
    }

    /// The other five conjugates over their product with this, which is in [`F2`]. Zero for zero.
    pub fn inverse(&self) -> Self {
        let conjugate = self.conjugate();
        let norm = self.times(&conjugate);
        let second = norm.frobenius().frobenius();
        let others = second.times(&second.frobenius().frobenius());
        let scale = norm.times(&others).0[0].inverse();
        F12(conjugate.times(&others).0.map(|coefficient| coefficient * scale))
    }

    /// The square of an element whose order divides p⁴ − p² + 1.
    ///
    /// Granger and Scott (ePrint 2009/565, §3.1), with s = w³ and A, B, C in `F2[s]`:
    /// `(A + B·w + C·w²)² = (3A² − 2Ā) + (3s·C² + 2B̄)·w + (3B² − 2C̄)·w²`.
    #[inline(never)]
    pub fn cyclotomic_square(&self) -> Self {
        let f = &self.0;
        let [[a0, a1], [b0, b1], [c0, c1]] = from_fn(|at| {
            let (x, y) = (f[at].square(), f[at + 3].square());
            [x + y.times_xi(), (f[at] + f[at + 3]).square() - x - y]
        });
        let squares = [a0, c1.times_xi(), b0, a1, c0, b1];
        F12(from_fn(|at| {
            let square = squares[at];
            (if at % 2 == 0 { square - f[at] } else { square + f[at] }).double() + square
        }))
    }
}
