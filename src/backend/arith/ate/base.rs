//! The base field and its extension by u² = −1, one element at a time.
//!
//! N counts the words of an element, and so names the curve: 4 for BN254 and 6 for BLS12-381.
//! Elements are in the form that points store, and always below p, so equal ones have equal words.

use std::ops::{Add, Mul, Neg, Sub};

use ark_ff::MontConfig;
use bytemuck::{Pod, Zeroable};

use super::super::words::{Modulus, words};
use super::integers::{Wide, add, add_product, montgomery, select, subtract, subtract_wide};

#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct F1<const N: usize>([u64; N]);

#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct F2<const N: usize>(pub [F1<N>; 2]);

type Bn = ark_bn254::FqConfig;
type Bls = ark_bls12_381::FqConfig;

impl<const N: usize> F1<N> {
    pub const IS_BN: bool = N == 4;
    pub const ZERO: Self = F1([0; N]);
    pub const ONE: Self = Self::either(Bn::R.0, Bls::R.0);
    const P: [u64; N] = Self::either(Bn::MODULUS.0, Bls::MODULUS.0).0;
    const R2: Self = Self::either(Bn::R2.0, Bls::R2.0);
    /// −1/p modulo 2^64.
    const INVERSE: u64 = if Self::IS_BN { Bn::INV } else { Bls::INV };

    /// This curve's of two constants.
    pub const fn either(bn: [u64; 4], bls: [u64; 6]) -> Self {
        let own: &[u64] = if Self::IS_BN { &bn } else { &bls };
        assert!(own.len() == N);
        F1(*own.first_chunk().expect("it has N words"))
    }

    /// Meaningless for zero.
    pub fn inverse(self) -> Self {
        let [numerator, x] = [Self::R2, self].map(|x| words(bytemuck::bytes_of(&x)));
        let quotient = Modulus::new(&Self::P, Self::INVERSE).divide(numerator, x);
        F1(std::array::from_fn(|index| quotient[index]))
    }

    /// Plus p, if x stands for a negative number.
    #[inline(always)]
    fn restored((x, is_negative): ([u64; N], bool)) -> Self {
        F1(select(is_negative, add(x, Self::P), x))
    }

    /// Less p, if x is that large.
    #[inline(always)]
    fn trimmed(x: [u64; N]) -> Self {
        let (less, is_negative) = subtract(x, Self::P, false);
        F1(select(is_negative, x, less))
    }

    /// `x / 2^64N` modulo p. It is below p if `x < p·2^64N`, and below 2p if x is below twice that.
    #[inline(never)]
    fn reduce(x: &Wide<N>) -> Self {
        Self::trimmed(montgomery(x, &Self::P, Self::INVERSE))
    }
}

/// `a·b / 2^64N`, for `a·b < p·2^64N`.
#[inline(always)]
fn product<const N: usize>(a: &[u64; N], b: &[u64; N]) -> F1<N> {
    let mut wide = [[0; N]; 2];
    add_product(&mut wide, a, b);
    F1::reduce(&wide)
}

impl<const N: usize> Add for F1<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::trimmed(add(self.0, other.0))
    }
}

impl<const N: usize> Sub for F1<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::restored(subtract(self.0, other.0, false))
    }
}

impl<const N: usize> Mul for F1<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        product(&self.0, &other.0)
    }
}

impl<const N: usize> F2<N> {
    pub const ZERO: Self = F2([F1::ZERO; 2]);
    pub const ONE: Self = F2([F1::ONE, F1::ZERO]);

    pub const fn either(bn: ark_bn254::Fq2, bls: ark_bls12_381::Fq2) -> Self {
        F2([F1::either(bn.c0.0.0, bls.c0.0.0), F1::either(bn.c1.0.0, bls.c1.0.0)])
    }

    /// `Σ a·b` over up to three pairs, by Karatsuba's method, with one reduction for each half.
    ///
    /// Both moduli are below 2^64N / 5. So no sum here overflows; the real half is within 3p² of
    /// zero; and the other is below 2p² for each pair, which takes one more subtraction for three.
    #[inline(never)]
    pub fn dot(pairs: &[(&Self, &Self)]) -> Self {
        assert!(pairs.len() <= 3);
        let [mut reals, mut imaginaries, mut sums] = [[[0; N]; 2]; 3];
        for (F2(a), F2(b)) in pairs {
            add_product(&mut reals, &a[0].0, &b[0].0);
            add_product(&mut imaginaries, &a[1].0, &b[1].0);
            add_product(&mut sums, &add(a[0].0, a[1].0), &add(b[0].0, b[1].0));
        }
        let ([low, high], negative) = subtract_wide(&reals, &imaginaries);
        let real = F1::reduce(&[low, F1::restored((high, negative)).0]);
        let cross = F1::reduce(&subtract_wide(&subtract_wide(&sums, &reals).0, &imaginaries).0);
        F2([real, if pairs.len() == 3 { F1::trimmed(cross.0) } else { cross }])
    }

    /// `(a + b·u)² = (a + b)(a − b) + 2ab·u`.
    #[inline(never)]
    pub fn square(&self) -> Self {
        let [a, b] = self.0;
        F2([product(&add(a.0, b.0), &(a - b).0), product(&add(a.0, a.0), &b.0)])
    }

    pub fn double(self) -> Self {
        self + self
    }

    pub fn scale(&self, k: F1<N>) -> Self {
        F2([self.0[0] * k, self.0[1] * k])
    }

    #[inline(never)]
    pub fn conjugate(&self) -> Self {
        F2([self.0[0], F1::ZERO - self.0[1]])
    }

    /// Times ξ, which is 9 + u on BN254 and 1 + u on BLS12-381.
    #[inline(never)]
    pub fn times_xi(&self) -> Self {
        let F2([a, b]) =
            if F1::<N>::IS_BN { self.double().double().double() + *self } else { *self };
        F2([a - self.0[1], b + self.0[0]])
    }

    /// Zero for zero.
    #[inline(never)]
    pub fn inverse(&self) -> Self {
        let conjugate = self.conjugate();
        conjugate.scale((*self * conjugate).0[0].inverse())
    }

    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        F2([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }

    #[inline(never)]
    fn minus(&self, other: &Self) -> Self {
        F2([self.0[0] - other.0[0], self.0[1] - other.0[1]])
    }
}

impl<const N: usize> Add for F2<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.plus(&other)
    }
}

impl<const N: usize> Sub for F2<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.minus(&other)
    }
}

impl<const N: usize> Neg for F2<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::ZERO.minus(&self)
    }
}

impl<const N: usize> Mul for F2<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::dot(&[(&self, &other)])
    }
}
