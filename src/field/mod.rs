//! The two scalar fields, behind one element type, so that the compiler is not generic.

mod product;
#[cfg_attr(not(feature = "prover"), allow(dead_code))]
pub(crate) mod words;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use ark_ff::{BigInt, BigInteger, Field, Fp256, MontBackend, MontConfig, PrimeField};
use bytemuck::{Pod, Zeroable};
use num_bigint::{BigUint, Sign};
use serde::{Deserialize, Serialize};

pub use product::{Dot, Weight, Weights};

/// A pairing-friendly curve, which also fixes the field that programs compute in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Curve {
    /// BLS12-381, with about 120 bits of security.
    #[default]
    #[serde(rename = "bls12-381")]
    Bls12_381,
    /// BN254, the curve of circom and of Ethereum's first precompiles.
    #[serde(rename = "bn254")]
    Bn254,
}

/// A scalar, as its canonical integer (not in Montgomery form), lowest limb first.
///
/// The arithmetic is on [`Curve`], and expects elements below that curve's modulus.
#[derive(Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Fe(pub [u64; 4]);

/// A factor prepared by [`Curve::factor`], which makes each product with it cheaper.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Factor([u64; 4]);

type Mont<C> = Fp256<MontBackend<C, 4>>;

/// Reads limbs as a Montgomery form. Sums are the same in either form, and a product of a
/// canonical and a Montgomery form is canonical.
#[inline(always)]
fn raw<C: MontConfig<4>>(limbs: [u64; 4]) -> Mont<C> {
    Mont::<C>::new_unchecked(BigInt(limbs))
}

macro_rules! in_field {
    ($curve:expr, $config:ident => $body:expr) => {
        match $curve {
            Curve::Bls12_381 => {
                type $config = ark_bls12_381::FrConfig;
                $body
            }
            Curve::Bn254 => {
                type $config = ark_bn254::FrConfig;
                $body
            }
        }
    };
}

impl Curve {
    /// Every supported curve.
    pub const ALL: [Curve; 2] = [Curve::Bls12_381, Curve::Bn254];

    /// The name used by flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Curve::Bls12_381 => "bls12-381",
            Curve::Bn254 => "bn254",
        }
    }
}

#[doc(hidden)]
impl Curve {
    /// The scalar modulus p. It is the one `Fe` that is not an element.
    #[inline]
    pub fn modulus(self) -> Fe {
        in_field!(self, C => Fe(<C as MontConfig<4>>::MODULUS.0))
    }

    /// The bit length of the modulus.
    pub fn bits(self) -> u32 {
        self.modulus().bits()
    }

    #[inline]
    pub fn contains(self, x: Fe) -> bool {
        x < self.modulus()
    }

    #[inline]
    pub fn add(self, a: Fe, b: Fe) -> Fe {
        in_field!(self, C => Fe((raw::<C>(a.0) + raw::<C>(b.0)).0.0))
    }

    #[inline]
    pub fn sub(self, a: Fe, b: Fe) -> Fe {
        in_field!(self, C => Fe((raw::<C>(a.0) - raw::<C>(b.0)).0.0))
    }

    #[inline]
    pub fn neg(self, a: Fe) -> Fe {
        self.sub(Fe::ZERO, a)
    }

    #[inline]
    pub fn mul(self, a: Fe, b: Fe) -> Fe {
        match (a.to_u64(), b.to_u64()) {
            (Some(a), Some(b)) => Fe::from(u128::from(a) * u128::from(b)),
            _ => self.mul_add(&a, &b, &Fe::ZERO),
        }
    }

    /// `a·b + c`, with no short cut for small factors.
    #[inline(never)]
    pub fn mul_add(self, a: &Fe, b: &Fe, c: &Fe) -> Fe {
        self.mul_add_inline(a, b, c)
    }

    /// The same as 2 kB of code, for the one loop whose next step waits for the result.
    #[inline(always)]
    pub(crate) fn mul_add_inline(self, a: &Fe, b: &Fe, c: &Fe) -> Fe {
        in_field!(self, C => product::mul_add::<C>(a, b, c))
    }

    pub fn weight(self, k: Fe) -> Weight {
        in_field!(self, C => product::weight::<C>(k))
    }

    #[inline(always)]
    pub fn total(self, sum: &Dot) -> Fe {
        in_field!(self, C => sum.reduce::<C>())
    }

    pub fn factor(self, k: Fe) -> Factor {
        in_field!(self, C => Factor((raw::<C>(k.0) * raw::<C>(<C as MontConfig<4>>::R2.0)).0.0))
    }

    pub fn scale(self, k: Factor, x: Fe) -> Fe {
        in_field!(self, C => Fe((raw::<C>(k.0) * raw::<C>(x.0)).0.0))
    }

    /// `None` for zero.
    pub fn inverse(self, a: Fe) -> Option<Fe> {
        let inverse = in_field!(self, C => <C as MontConfig<4>>::INV);
        let [one, x] = [Fe::ONE, a].map(|x| words::words(bytemuck::bytes_of(&x)));
        (!a.is_zero()).then(|| {
            let [a, b, c, d, ..] = words::Modulus::new(&self.modulus().0, inverse).divide(one, x);
            Fe([a, b, c, d])
        })
    }

    /// `a / b`, or `None` if `b` is zero. Dividing by ±1 costs no inversion.
    pub fn div(self, a: Fe, b: Fe) -> Option<Fe> {
        match self.signed(b) {
            (negative, Fe::ONE) => Some(if negative { self.neg(a) } else { a }),
            _ => Some(self.mul(a, self.inverse(b)?)),
        }
    }

    pub fn pow(self, base: Fe, exponent: Fe) -> Fe {
        in_field!(self, C => Fe::from_ark(base.to_ark::<Mont<C>>().pow(exponent.0)))
    }

    /// A square root, if there is one.
    pub fn sqrt(self, a: Fe) -> Option<Fe> {
        in_field!(self, C => a.to_ark::<Mont<C>>().sqrt().map(Fe::from_ark))
    }

    /// −1 becomes p − 1.
    #[inline]
    pub fn from_i128(self, x: i128) -> Fe {
        let size = Fe::from(x.unsigned_abs());
        if x < 0 { self.neg(size) } else { size }
    }

    /// `x` as an integer, if that is from −2^62 to below 2^62.
    #[inline(always)]
    pub fn to_i64(self, &Fe([x0, x1, x2, x3]): &Fe) -> Option<i64> {
        if x1 | x2 | x3 == 0 {
            return (x0 >> 62 == 0).then_some(x0 as i64);
        }
        // The lowest word of each modulus is over 2^62, so no such negative number borrows from the next.
        let [p0, p1, p2, p3] = self.modulus().0;
        let is_near = (x1 ^ p1) | (x2 ^ p2) | (x3 ^ p3) == 0 && p0.wrapping_sub(x0) <= 1 << 62;
        is_near.then_some(x0.wrapping_sub(p0) as i64)
    }

    /// Any integer, modulo p.
    pub fn reduce(self, x: &num_bigint::BigInt) -> Fe {
        let size = x.magnitude() % self.modulus().to_biguint();
        let size = Fe::from_biguint(&size).expect("a residue has at most 256 bits");
        if x.sign() == Sign::Minus { self.neg(size) } else { size }
    }

    /// The integer of least size that is congruent to `x`: whether it is negative, and its size.
    #[inline]
    pub fn signed(self, x: Fe) -> (bool, Fe) {
        let opposite = self.neg(x);
        if opposite < x { (true, opposite) } else { (false, x) }
    }

    /// [`Curve::signed`] as one number.
    pub fn to_bigint(self, x: Fe) -> num_bigint::BigInt {
        let (negative, size) = self.signed(x);
        let sign = if negative { Sign::Minus } else { Sign::Plus };
        num_bigint::BigInt::from_biguint(sign, size.to_biguint())
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Curve {
    /// What circom, snarkjs and Ethereum call it.
    pub fn aliases(self) -> &'static [&'static str] {
        match self {
            Curve::Bls12_381 => &["bls12381", "bls12_381"],
            Curve::Bn254 => &["bn128", "altbn128", "alt_bn128"],
        }
    }
}

/// Takes [`Curve::aliases`] too, in either case.
impl FromStr for Curve {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_'], "");
        let is_called = |curve: &Curve| {
            [curve.name()].iter().chain(curve.aliases()).any(|known| plain(known) == plain(name))
        };
        Curve::ALL
            .into_iter()
            .find(is_called)
            .ok_or_else(|| format!("unknown curve `{name}`: expected `bls12-381` or `bn254`"))
    }
}

impl Fe {
    pub const ZERO: Fe = Fe([0; 4]);
    pub const ONE: Fe = Fe([1, 0, 0, 0]);

    /// 2^n, for n below 256. It is an element only if it is below the modulus.
    pub fn power_of_two(n: u32) -> Fe {
        let mut limbs = [0; 4];
        limbs[n as usize / 64] = 1 << (n % 64);
        Fe(limbs)
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.to_u64() == Some(0)
    }

    /// The number of bits up to the highest one.
    pub fn bits(self) -> u32 {
        BigInt(self.0).num_bits()
    }

    #[inline]
    pub fn bit(self, index: u32) -> bool {
        index < 256 && self.0[index as usize / 64] >> (index % 64) & 1 == 1
    }

    #[inline]
    pub fn to_u64(self) -> Option<u64> {
        (self.0[1] | self.0[2] | self.0[3] == 0).then_some(self.0[0])
    }

    #[inline]
    pub fn to_u128(self) -> Option<u128> {
        (self.0[2] | self.0[3] == 0).then_some(self.low_u128())
    }

    #[inline]
    pub fn low_u128(self) -> u128 {
        u128::from(self.0[1]) << 64 | u128::from(self.0[0])
    }

    pub fn to_biguint(self) -> BigUint {
        BigUint::from_bytes_le(&self.to_le_bytes())
    }

    /// `None` from 2^256 up. The caller compares the result with the modulus.
    pub fn from_biguint(x: &BigUint) -> Option<Fe> {
        let mut limbs = [0; 4];
        for (index, digit) in x.iter_u64_digits().enumerate() {
            *limbs.get_mut(index)? = digit;
        }
        Some(Fe(limbs))
    }

    pub fn to_le_bytes(self) -> [u8; 32] {
        bytemuck::cast(self.0.map(u64::to_le_bytes))
    }

    pub fn to_be_bytes(self) -> [u8; 32] {
        let mut bytes = self.to_le_bytes();
        bytes.reverse();
        bytes
    }

    /// The caller compares the result with the modulus.
    pub fn from_le_bytes(bytes: [u8; 32]) -> Fe {
        Fe(bytemuck::cast::<_, [[u8; 8]; 4]>(bytes).map(u64::from_le_bytes))
    }

    /// Panics unless `self` is below the modulus of `F`.
    #[inline]
    pub fn to_ark<F: PrimeField<BigInt = BigInt<4>>>(self) -> F {
        F::from_bigint(BigInt(self.0)).expect("an element is below the modulus")
    }

    #[inline]
    pub fn from_ark<F: PrimeField<BigInt = BigInt<4>>>(x: F) -> Fe {
        Fe(x.into_bigint().0)
    }
}

impl From<bool> for Fe {
    #[inline]
    fn from(x: bool) -> Fe {
        Fe::from(u64::from(x))
    }
}

impl From<u64> for Fe {
    #[inline]
    fn from(x: u64) -> Fe {
        Fe([x, 0, 0, 0])
    }
}

impl From<u128> for Fe {
    #[inline]
    fn from(x: u128) -> Fe {
        Fe([x as u64, (x >> 64) as u64, 0, 0])
    }
}

/// Limb by limb, which is far quicker than as a slice of bytes. Every term of every row is hashed.
impl Hash for Fe {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|&limb| state.write_u64(limb));
    }
}

impl Ord for Fe {
    #[inline]
    fn cmp(&self, other: &Fe) -> Ordering {
        self.0.iter().rev().cmp(other.0.iter().rev())
    }
}

impl PartialOrd for Fe {
    #[inline]
    fn partial_cmp(&self, other: &Fe) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl zeroize::DefaultIsZeroes for Fe {}

impl zeroize::DefaultIsZeroes for Factor {}

/// In decimal.
impl fmt::Display for Fe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_biguint().fmt(f)
    }
}

impl fmt::Debug for Fe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
