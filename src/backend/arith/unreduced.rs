//! Sums of products, which are reduced once, at the end.

use bytemuck::{Pod, Zeroable};

use super::words::widening_mul;
use crate::field::{Curve, Factor, Fe};

/// An integer of five words. It holds up to 2^32 products of an element and a `u32`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Unreduced([u64; 5]);

impl Unreduced {
    #[inline(always)]
    pub fn add_product(&mut self, x: &Fe, times: u32) {
        self.add_wide(x, times.into());
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Unreduced) {
        let mut carry = 0;
        for index in 0..5 {
            carry += u128::from(self.0[index]) + u128::from(other.0[index]);
            (self.0[index], carry) = (carry as u64, carry >> 64);
        }
    }

    #[inline(always)]
    fn add_wide(&mut self, x: &Fe, times: u64) {
        let mut carry = 0u128;
        for index in 0..4 {
            let sum = widening_mul(x.0[index], times).wrapping_add(self.0[index].into());
            carry = carry.wrapping_add(sum);
            (self.0[index], carry) = (carry as u64, carry >> 64);
        }
        self.0[4] = self.0[4].wrapping_add(carry as u64);
    }
}

/// An integer of nine words. It holds up to 2^32 products of an element and a [`Factor`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Wide([u64; 9]);

impl Wide {
    #[inline(always)]
    pub fn add_product(&mut self, x: &Fe, factor: &Factor) {
        let (factor, mut over): (&Fe, _) = (bytemuck::cast_ref(factor), 0);
        for row in 0..4 {
            over = self.add_row(row, factor, x.0[row], over);
        }
        self.0[8] = self.0[8].wrapping_add(over);
    }

    /// Adds `x·times` at word `row` and `over` four words above, and gives the carry out of that.
    #[inline(always)]
    fn add_row(&mut self, row: usize, x: &Fe, times: u64, over: u64) -> u64 {
        let mut carry = 0u128;
        for index in 0..4 {
            let sum = widening_mul(x.0[index], times).wrapping_add(self.0[row + index].into());
            carry = carry.wrapping_add(sum);
            (self.0[row + index], carry) = (carry as u64, carry >> 64);
        }
        carry = carry.wrapping_add(u128::from(self.0[row + 4])).wrapping_add(over.into());
        self.0[row + 4] = carry as u64;
        (carry >> 64) as u64
    }
}

/// Tells which elements are small, and reduces sums.
#[derive(Clone, Copy)]
pub struct Reducer {
    curve: Curve,
    modulus: Fe,
    /// −1/p modulo 2^64.
    inverse: u64,
}

impl Reducer {
    /// What [`Reducer::reduce`] divides by, so one factor of each product is first multiplied by it.
    pub const RADIX: Fe = Fe([0, 1, 0, 0]);

    pub fn new(curve: Curve) -> Reducer {
        let modulus = curve.modulus();
        // Each step of Newton's doubles the bits that are right.
        let step = |x: u64, _| x.wrapping_mul(x.wrapping_mul(modulus.0[0]).wrapping_add(2));
        Reducer { curve, modulus, inverse: (0..6).fold(1, step) }
    }

    /// `x` as an integer, if its size is below 2^31.
    #[inline(always)]
    pub fn small(&self, x: &Fe) -> Option<i32> {
        let ([x0, x1, x2, x3], [p0, p1, p2, p3]) = (x.0, self.modulus.0);
        if x1 | x2 | x3 == 0 {
            return i32::try_from(x0).ok();
        }
        let size = i32::try_from(p0.wrapping_sub(x0)).ok()?;
        ((x1 ^ p1) | (x2 ^ p2) | (x3 ^ p3) == 0).then_some(-size)
    }

    /// The same sum, by four steps of Montgomery's. Each product adds less than p to it.
    pub fn narrow(&self, mut sum: Wide) -> Unreduced {
        let mut over = 0;
        for row in 0..4 {
            over = sum.add_row(row, &self.modulus, sum.0[row].wrapping_mul(self.inverse), over);
        }
        let [.., a, b, c, d, top] = sum.0;
        Unreduced([a, b, c, d, top + over])
    }

    /// `sum / 2^64`. The sum is below `2^64·p`, so one step of Montgomery's takes it below 2p.
    #[inline(always)]
    pub fn reduce(&self, mut sum: Unreduced) -> Fe {
        sum.add_wide(&self.modulus, sum.0[0].wrapping_mul(self.inverse));
        let [_, quotient @ ..] = sum.0;
        // Adding zero subtracts p if it can.
        self.curve.add(Fe(quotient), Fe::ZERO)
    }
}

/// A sum of products whose last factors are often small: its positive terms, then its negative ones.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct SmallSum([Unreduced; 2]);

impl SmallSum {
    /// Adds `x·y`.
    #[inline(always)]
    pub fn add(&mut self, curve: Curve, reducer: &Reducer, x: &Fe, y: &Fe) {
        match reducer.small(y) {
            Some(y) => self.0[usize::from(y < 0)].add_product(x, y.unsigned_abs()),
            None => self.0[0].add_product(&curve.mul(*x, *y), 1),
        }
    }

    /// Adds `x·y·z`.
    #[inline(always)]
    pub fn add_triple(&mut self, curve: Curve, reducer: &Reducer, x: &Fe, [y, z]: [Fe; 2]) {
        match reducer.small(&y).zip(reducer.small(&z)).and_then(|(y, z)| y.checked_mul(z)) {
            Some(yz) => self.0[usize::from(yz < 0)].add_product(x, yz.unsigned_abs()),
            None => self.add(curve, reducer, x, &curve.mul(y, z)),
        }
    }

    /// The sum over [`Reducer::RADIX`].
    pub fn finish(self, curve: Curve, reducer: &Reducer) -> Fe {
        curve.sub(reducer.reduce(self.0[0]), reducer.reduce(self.0[1]))
    }
}
