//! Polynomials in `x` with exact fractions as coefficients. Nothing is ever rounded.

use std::fmt::{self, Write};
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{Rational, integer, lift, reduce};
use crate::field::{Curve, Fe};

pub(super) const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Prints as `x^2/2 - 5x/2 + 3`, or with `{:#}` as `x²/2 − 5x/2 + 3`. Both parse back.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Polynomial {
    /// Lowest first; the last is not zero.
    coefficients: Vec<Rational>,
}

impl Polynomial {
    /// From coefficients, lowest first.
    pub fn new(mut coefficients: Vec<Rational>) -> Self {
        while coefficients.last().is_some_and(Zero::is_zero) {
            coefficients.pop();
        }
        Polynomial { coefficients }
    }

    /// The product of `x − root` over the roots.
    pub fn with_roots(roots: impl IntoIterator<Item = Rational>) -> Self {
        let one = Polynomial::new(vec![Rational::one()]);
        roots.into_iter().fold(one, |all, root| &all * &Polynomial::new(vec![-root, integer(1)]))
    }

    /// The polynomial of least degree through the points (§4.5.1). `None` if two share an `x`.
    pub fn interpolate(points: &[(Rational, Rational)]) -> Option<Self> {
        // Newton's form: each step adds a multiple of a polynomial that is zero at earlier points.
        let mut curve = Polynomial::default();
        let mut zero_so_far = Polynomial::with_roots([]);
        for (x, y) in points {
            let height = Some(zero_so_far.at(x)).filter(|height| !height.is_zero())?;
            curve = &curve + &zero_so_far.scaled(&((y - curve.at(x)) / height));
            zero_so_far = &zero_so_far * &Polynomial::with_roots([x.clone()]);
        }
        Some(curve)
    }

    /// The polynomial of least degree that takes these values at 1, 2, 3…
    pub fn through(values: impl IntoIterator<Item = Rational>) -> Self {
        let points: Vec<_> = (1u64..).map(integer).zip(values).collect();
        Polynomial::interpolate(&points).expect("1, 2, 3… are distinct")
    }

    /// Field coefficients, each read as its simplest fraction.
    pub fn lift(curve: Curve, coefficients: &[Fe]) -> Self {
        Polynomial::new(coefficients.iter().map(|&k| lift(curve, k)).collect())
    }

    /// The coefficients in the field. `None` if a denominator is a multiple of the modulus.
    pub fn reduce(&self, curve: Curve) -> Option<Vec<Fe>> {
        self.coefficients.iter().map(|k| reduce(curve, k)).collect()
    }

    /// Lowest first. The zero polynomial has none.
    pub fn coefficients(&self) -> &[Rational] {
        &self.coefficients
    }

    /// Integer coefficients, lowest first, and the least positive denominator that they share.
    pub fn over_common_denominator(&self) -> (Vec<BigInt>, BigInt) {
        let common = self.coefficients.iter().fold(BigInt::one(), |all, k| all.lcm(k.denom()));
        (self.coefficients.iter().map(|k| k.numer() * (&common / k.denom())).collect(), common)
    }

    /// `None` for the zero polynomial.
    pub fn degree(&self) -> Option<usize> {
        self.coefficients.len().checked_sub(1)
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub fn at(&self, x: &Rational) -> Rational {
        self.coefficients.iter().rev().fold(Rational::zero(), |value, k| value * x + k)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Polynomial::new(self.coefficients.iter().map(|k| k * factor).collect())
    }

    /// The quotient and the remainder. `None` if `divisor` is zero.
    pub fn divide(&self, divisor: &Polynomial) -> Option<(Polynomial, Polynomial)> {
        let (leading, lower) = divisor.coefficients.split_last()?;
        let mut remainder = self.coefficients.clone();
        let mut quotient = vec![Rational::zero(); remainder.len().saturating_sub(lower.len())];
        for (shift, digit) in quotient.iter_mut().enumerate().rev() {
            *digit = &remainder[shift + lower.len()] / leading;
            for (left, k) in remainder[shift..].iter_mut().zip(lower) {
                *left -= &*digit * k;
            }
        }
        remainder.truncate(lower.len());
        Some((Polynomial::new(quotient), Polynomial::new(remainder)))
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        let mut sum = self.coefficients.clone();
        sum.resize(sum.len().max(other.coefficients.len()), Rational::zero());
        sum.iter_mut().zip(&other.coefficients).for_each(|(sum, k)| *sum += k);
        Polynomial::new(sum)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        Add::add(self, &other.scaled(&integer(-1)))
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: &Polynomial) -> Polynomial {
        let mut product =
            vec![Rational::zero(); self.coefficients.len() + other.coefficients.len()];
        for (shift, a) in self.coefficients.iter().enumerate() {
            for (sum, b) in product[shift..].iter_mut().zip(&other.coefficients) {
                *sum += a * b;
            }
        }
        Polynomial::new(product)
    }
}

impl Sum for Polynomial {
    fn sum<I: Iterator<Item = Polynomial>>(parts: I) -> Polynomial {
        parts.fold(Polynomial::default(), |sum, part| &sum + &part)
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.write_str("0");
        }
        let minus = if f.alternate() { '−' } else { '-' };
        let terms = self.coefficients.iter().enumerate().rev().filter(|(_, k)| !k.is_zero());
        for (position, (power, k)) in terms.enumerate() {
            match (position, k.is_negative()) {
                (0, false) => {}
                (0, true) => f.write_char(minus)?,
                (_, false) => f.write_str(" + ")?,
                (_, true) => write!(f, " {minus} ")?,
            }
            if power == 0 || !k.numer().magnitude().is_one() {
                write!(f, "{}", k.numer().magnitude())?;
            }
            match power {
                0 => {}
                1 => f.write_char('x')?,
                _ if f.alternate() => {
                    f.write_char('x')?;
                    for digit in power.to_string().bytes() {
                        f.write_char(SUPERSCRIPTS[usize::from(digit - b'0')])?;
                    }
                }
                _ => write!(f, "x^{power}")?,
            }
            if !k.is_integer() {
                write!(f, "/{}", k.denom())?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}
