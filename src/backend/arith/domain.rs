//! Domains of roots of unity, chosen as snarkjs chooses them, and transforms over them.

use ark_ff::{BigInt, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use zeroize::Zeroizing;

use crate::field::{Curve, Fe};

/// Scalars that are wiped when dropped.
pub type Secret = Zeroizing<Vec<Fe>>;

/// The powers of `ω = 5^((p−1)/n)`, for a power of two n. Creating one is cheap.
///
/// Every transform takes and gives exactly n values, in their natural order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    curve: Curve,
    size: usize,
    root: Fe,
}

impl Domain {
    /// `None` unless `size` is a power of two, at most 2^32 on BLS12-381 and 2^28 on BN254.
    pub fn new(curve: Curve, size: usize) -> Option<Domain> {
        let order = curve.neg(Fe::ONE).to_biguint();
        let log = u64::from(size.trailing_zeros());
        if !size.is_power_of_two() || Some(log) > order.trailing_zeros() {
            return None;
        }
        let root = curve.pow(Fe::from(5u64), Fe::from_biguint(&(order >> log))?);
        Some(Domain { curve, size, root })
    }

    pub fn curve(&self) -> Curve {
        self.curve
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// ω.
    pub fn root(&self) -> Fe {
        self.root
    }

    /// `x^n − 1`.
    pub fn vanishing_at(&self, x: Fe) -> Fe {
        self.curve.sub(self.curve.pow(x, Fe::from(self.size as u64)), Fe::ONE)
    }

    /// Every Lagrange polynomial at `x`, which may be in the domain.
    pub fn lagrange_at(&self, x: Fe) -> Secret {
        let mut values = powers(self.curve, Fe::ONE, x, self.size);
        self.intt(&mut values);
        values
    }

    /// From coefficients to the values at `ω^j`.
    pub fn ntt(&self, values: &mut [Fe]) {
        self.transform(values, false);
    }

    /// From the values at `ω^j` to coefficients.
    pub fn intt(&self, values: &mut [Fe]) {
        self.transform(values, true);
    }

    /// From coefficients to the values at `shift · ω^j`.
    pub fn coset_ntt(&self, values: &mut [Fe], shift: Fe) {
        self.distribute(values, shift);
        self.ntt(values);
    }

    /// From the values at `shift · ω^j` to coefficients. Panics if `shift` is zero.
    pub fn coset_intt(&self, values: &mut [Fe], shift: Fe) {
        self.intt(values);
        self.distribute(values, self.curve.inverse(shift).expect("a coset's shift is not zero"));
    }

    /// From the values at `ω^j` to those at the odd powers of the root of order 2n.
    ///
    /// Panics if there is no such root.
    pub fn shift_to_odd(&self, values: &mut [Fe]) {
        let double = Domain::new(self.curve, 2 * self.size).expect("a root of order 2n");
        self.intt(values);
        self.coset_ntt(values, double.root);
    }

    /// The scalars for a `.zkey`'s H points, from the rows' values `a` and `b`: with `c = a·b`,
    /// it is `a·b − c` after [`Domain::shift_to_odd`] of all three.
    pub fn odd_quotient(&self, mut a: Secret, mut b: Secret) -> Secret {
        let curve = self.curve;
        let mut c = Secret::new(a.iter().zip(b.iter()).map(|(&a, &b)| curve.mul(a, b)).collect());
        for values in [&mut a, &mut b, &mut c] {
            self.shift_to_odd(values);
        }
        for ((c, &a), &b) in c.iter_mut().zip(a.iter()).zip(b.iter()) {
            *c = curve.sub(curve.mul(a, b), *c);
        }
        c
    }

    fn distribute(&self, values: &mut [Fe], ratio: Fe) {
        for (value, &k) in values.iter_mut().zip(&*powers(self.curve, Fe::ONE, ratio, self.size)) {
            *value = self.curve.mul(*value, k);
        }
    }

    pub(super) fn ark<F: PrimeField<BigInt = BigInt<4>>>(&self) -> Radix2EvaluationDomain<F> {
        let mut domain = Radix2EvaluationDomain::<F>::new(self.size).expect("a valid size");
        domain.group_gen = self.root.to_ark();
        domain.group_gen_inv = domain.group_gen.inverse().expect("a root is not zero");
        domain
    }

    fn transform(&self, values: &mut [Fe], inverse: bool) {
        assert_eq!(values.len(), self.size, "one value for each point of the domain");
        crate::with_engine!(self.curve, E => {
            let domain = self.ark::<<E as ark_ec::pairing::Pairing>::ScalarField>();
            let mut work: Vec<<E as ark_ec::pairing::Pairing>::ScalarField> = values.iter().map(|x| x.to_ark()).collect();
            if inverse { domain.ifft_in_place(&mut work) } else { domain.fft_in_place(&mut work) }
            values.iter_mut().zip(work).for_each(|(value, x)| *value = Fe::from_ark(x));
        })
    }
}

/// `first · ratio^i` for i below `count`.
pub fn powers(curve: Curve, first: Fe, ratio: Fe, count: usize) -> Secret {
    let ratio = curve.factor(ratio);
    let mut values = Secret::new(vec![first; count]);
    for index in 1..count {
        values[index] = curve.scale(ratio, values[index - 1]);
    }
    values
}

/// Inverts every value but the zeros, for the price of one inversion.
pub fn invert_all(curve: Curve, values: &mut [Fe]) {
    let mut before = Secret::new(Vec::with_capacity(values.len()));
    let mut product = Fe::ONE;
    for &value in values.iter().filter(|value| !value.is_zero()) {
        before.push(product);
        product = curve.mul(product, value);
    }
    let mut inverse = curve.inverse(product).expect("no factor is zero");
    let nonzero = values.iter_mut().rev().filter(|value| !value.is_zero());
    for (value, &before) in nonzero.zip(before.iter().rev()) {
        (*value, inverse) = (curve.mul(inverse, before), curve.mul(inverse, *value));
    }
}
