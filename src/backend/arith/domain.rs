//! Domains of roots of unity, chosen as snarkjs chooses them, and NTTs over them.

use zeroize::Zeroizing;

use super::convolution::Weight;
use super::ntt::{Combine, Scalars, Transform};
use super::scratch::{Wiped, share};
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

    /// `x·λ_j'(x)` for every Lagrange polynomial.
    pub fn lagrange_slopes_at(&self, x: Fe) -> Secret {
        let mut values = powers(self.curve, Fe::ONE, x, self.size);
        self.apply(Transform { derive: true, ..self.inverse() }, &mut values);
        values
    }

    /// From coefficients to the values at `ω^j`.
    pub fn ntt(&self, values: &mut [Fe]) {
        self.coset_ntt(values, Fe::ONE);
    }

    /// From the values at `ω^j` to coefficients.
    pub fn intt(&self, values: &mut [Fe]) {
        self.apply(self.inverse(), values);
    }

    /// From coefficients to the values at `shift · ω^j`.
    pub fn coset_ntt(&self, values: &mut [Fe], shift: Fe) {
        self.apply(Transform { shift, ..Transform::plain(self.root) }, values);
    }

    /// From the values at `shift · ω^j` to coefficients. Panics if `shift` is zero.
    pub fn coset_intt(&self, values: &mut [Fe], shift: Fe) {
        let ratio = self.curve.inverse(shift).expect("a coset's shift is not zero");
        let mut coefficients = Wiped::copy_of(values);
        self.intt(&mut coefficients);
        let factors = powers(self.curve, Fe::ONE, ratio, self.size);
        Scalars::new(self.curve).products(&coefficients, &factors, values, Combine::Replace);
    }

    /// The scalars for a `.zkey`'s H points, from the rows' values `a` and `b`: with `c = a·b`,
    /// it is `a·b − c` at the odd powers of the root of order 2n. Panics if there is no such root.
    pub fn odd_quotient(&self, mut a: Secret, mut b: Secret) -> Secret {
        let scalars = Scalars::new(self.curve);
        let mut c = Secret::new(bytemuck::zeroed_vec(self.size));
        scalars.products(&a, &b, &mut c, Combine::Replace);
        let double = Domain::new(self.curve, 2 * self.size).expect("a root of order 2n");
        let arrays = &mut [&mut a, &mut b, &mut c].map(|values| (None, &mut values[..]));
        scalars.reweigh(self.root, Weight::Power(double.root), arrays);
        scalars.products(&a, &b, &mut c, Combine::Subtract);
        c
    }

    /// From the values of two polynomials on the domain, those of `x·(a·b)'`. It is zero wherever
    /// both of them are.
    pub fn product_slopes(&self, a: Secret, mut b: Secret) -> Secret {
        let scalars = Scalars::new(self.curve);
        let [mut slopes_a, mut slopes_b] = [(); 2].map(|()| Wiped::zeroed(self.size));
        let arrays = &mut [(Some(&a[..]), &mut slopes_a[..]), (Some(&b[..]), &mut slopes_b[..])];
        scalars.reweigh(self.root, Weight::Index, arrays);
        scalars.products(&slopes_a, &slopes_a, &mut b, Combine::Multiply);
        scalars.products(&a, &slopes_b, &mut b, Combine::Add);
        rayon::join(|| drop(a), || drop((slopes_a, slopes_b)));
        b
    }

    pub(super) fn inverse(&self) -> Transform {
        let invert = |x| self.curve.inverse(x).expect("neither ω nor n is zero");
        let scale = invert(Fe::from(self.size as u64));
        Transform { scale, ..Transform::plain(invert(self.root)) }
    }

    fn apply(&self, transform: Transform, values: &mut [Fe]) {
        assert_eq!(values.len(), self.size, "one value for each point of the domain");
        Scalars::new(self.curve).transform(transform, values, &mut Wiped::zeroed(self.size));
    }
}

/// `first · ratio^i` for i below `count`.
pub fn powers(curve: Curve, first: Fe, ratio: Fe, count: usize) -> Secret {
    const PIECE: usize = 1 << 13;
    let factor = curve.factor(ratio);
    let mut values = Secret::new(bytemuck::zeroed_vec(count));
    share(values.chunks_mut(PIECE).enumerate(), |pieces| {
        for (index, values) in pieces {
            let mut power = curve.mul(first, curve.pow(ratio, Fe::from((index * PIECE) as u64)));
            for value in values {
                (*value, power) = (power, curve.scale(factor, power));
            }
        }
    });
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
