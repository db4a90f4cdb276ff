//! Products that range checks hold within a window too narrow for two values of a factor: the
//! quotient of a division, and the root of a square.

use num_bigint::BigInt;
use num_traits::Signed;

use super::Analysis;
use super::algebra::{cancel, variable};
use crate::r1cs::{Bounds, Lc};

/// The most rows that are searched for a second square, or for a product that is zero.
const MOST_ROWS: usize = 16;

/// Only a range check of so few bits is short enough to have been rewritten.
const MOST_BITS: usize = 4;

/// A product plus `offset`, which is fixed, is congruent to an integer in `range`.
struct Window {
    offset: Lc,
    range: Bounds,
}

impl Analysis {
    /// A relation, if `row` is such a product.
    pub(super) fn window(&mut self, row: usize) -> Option<Lc> {
        let [a, b, _] = self.system.rows[row].clone();
        match (self.is_settled(&a), self.is_settled(&b)) {
            (true, false) => self.is_quotient(row, &a, &b).then(|| self.open(&b)),
            (false, true) => self.is_quotient(row, &b, &a).then(|| self.open(&a)),
            _ => (variable(&a) == variable(&b) && self.is_root(row, &variable(&a))?)
                .then(|| self.open(&a)),
        }
    }

    fn windows(&mut self, row: usize) -> Vec<Window> {
        let (curve, product) = (self.system.curve, self.system.wires() as u32);
        let own = &Lc::wire(curve, product) - &self.system.rows[row][2];
        let result = self.system.rows[row][2].clone();
        let mut forms = self.neighbours(row, result, |row| self.system.equation(row).cloned());
        forms[0] = own;
        // The product stands for a moment as a wire of its own, one past the last.
        self.fixed.push(true);
        self.reduce(&mut forms, product);
        self.fixed.pop();
        let system = &self.system;
        // Recovering bits may have rewritten one range check in terms of the other's.
        let through_bits =
            forms.iter().filter(|form| !form.coefficient(product).is_zero()).flat_map(|form| {
                let bits = form
                    .wires()
                    .filter(|&wire| wire != product && !self.is_fixed(wire))
                    .take(MOST_BITS);
                bits.flat_map(move |wire| {
                    system
                        .equations_of(wire)
                        .take(MOST_BITS)
                        .map(move |(_, other)| cancel(form, other, wire))
                })
            });
        forms.extend(through_bits.take(MOST_ROWS).collect::<Vec<_>>());
        let window = |form: &Lc| {
            let form = cancel(
                &Lc::wire(curve, product),
                Some(form).filter(|form| !form.coefficient(product).is_zero())?,
                product,
            );
            let range = self.system.plain_range(&self.open(&form))?;
            Some(Window { offset: -&form.only(|wire| self.is_fixed(wire)), range })
        };
        forms.iter().filter_map(window).collect()
    }

    /// Two windows `D·Q + F ≤ hi` and `D·Q + G ≥ lo` with `G − F + hi − lo = D − c`, c ≥ 1, leave
    /// D·Q fewer than D values. If it cannot wrap, only one of them is a multiple of D.
    fn is_quotient(&mut self, row: usize, d: &Lc, q: &Lc) -> bool {
        let windows = self.windows(row);
        let system = &self.system;
        let pairs =
            windows.iter().flat_map(|upper| windows.iter().map(move |lower| (upper, lower)));
        let mut divisors = pairs.filter_map(|(upper, lower)| {
            let gap = &lower.offset - &upper.offset;
            let (sign, rest) = [(1, d - &gap), (-1, &-d - &gap)]
                .into_iter()
                .find(|(_, rest)| rest.as_constant().is_some())?;
            let rest = system.curve.to_bigint(rest.as_constant()?);
            let c = &rest - &upper.range.hi + &lower.range.lo;
            let divisor = lower.range.sub(&upper.range).add(&Bounds::point(rest));
            (c.is_positive() && system.is_small(divisor.magnitude() + 1))
                .then(|| divisor.mul(&Bounds::point(sign)))
        });
        divisors.any(|divisor| self.cannot_wrap(d, &divisor, q))
    }

    /// Whether D·Q is small: by their ranges, or in both cases of a row that says that the high
    /// bits of one or of the other are zero.
    fn cannot_wrap(&self, d: &Lc, divisor: &Bounds, q: &Lc) -> bool {
        let system = &self.system;
        let Some(q_bits) = system.in_bits(q) else { return false };
        let small = |d: &Bounds, q: &Bounds| system.is_small(d.mul(q).magnitude() + 2);
        let Some(q_range) = system.plain_range(&q_bits) else { return false };
        if small(divisor, &q_range) {
            return true;
        }
        let Some(d_bits) = system.in_bits(d) else { return false };
        let small_if_zero = |side: &Lc| {
            // A sum of bits with positive weights is zero only if they all are.
            let side = system.in_bits(side)?;
            let positive =
                |&(wire, k): &(u32, _)| system.is_bit[wire as usize] && !system.curve.signed(k).0;
            system.plain_range(&side).filter(|_| side.terms().iter().all(positive))?;
            let range =
                |lc: &Lc| system.plain_range(&lc.only(|wire| side.coefficient(wire).is_zero()));
            Some((range(&d_bits)?, range(&q_bits)?))
        };
        let rows = q_bits.wires().flat_map(|wire| system.rows_of(wire).take(MOST_ROWS));
        let mut rows: Vec<usize> =
            rows.chain(q.wires().flat_map(|wire| system.rows_of(wire))).collect();
        rows.sort_unstable();
        rows.dedup();
        let zero_products = rows
            .iter()
            .map(|&row| &system.rows[row])
            .filter(|[_, b, c]| c.is_zero() && b.as_constant().is_none());
        zero_products.take(MOST_ROWS).any(|[a, b, _]| {
            let (Some(cases), Some(whole)) =
                (small_if_zero(a).zip(small_if_zero(b)), system.plain_range(&d_bits))
            else {
                return false;
            };
            // D is one integer in both witnesses, but they may be in different cases. So in each
            // case take the product for the case's own D and Q: their difference is then small.
            system.is_small(whole.hull(divisor).magnitude() + 1)
                && [cases.0, cases.1].iter().all(|(d, q)| small(d, q))
        })
    }

    /// For monic quadratics f and g in X, with windows `f(X) + F ≤ hi` and `g(X) + F + c ≥ lo`. If
    /// f rises over the range of X, and `f(X + 1) − g(X) − c > hi − lo` all along it, then a larger
    /// X than one that meets the second cannot meet the first.
    fn is_root(&mut self, row: usize, x: &Lc) -> Option<bool> {
        let range = self.system.range(x)?;
        let wire = x.wires().next()?;
        let is_square =
            |row: &usize| self.system.rows[*row][..2].iter().all(|side| variable(side) == *x);
        let squares: Vec<usize> =
            self.system.rows_of(wire).filter(is_square).take(MOST_ROWS).collect();
        let uppers = self.windows(row);
        let lowers: Vec<_> = squares.into_iter().map(|row| (row, self.windows(row))).collect();

        let (system, curve) = (&self.system, self.system.curve);
        let at = |row: usize, x: &BigInt| -> BigInt {
            system.rows[row][..2]
                .iter()
                .map(|side| x + curve.to_bigint(side.coefficient(0)))
                .product()
        };
        let is_small = |row: usize| {
            let [a, b] = [0, 1].map(|side| {
                range.add(&Bounds::point(curve.to_bigint(system.rows[row][side].coefficient(0))))
            });
            system.is_small(a.mul(&b).magnitude() + 3)
        };
        let rises = at(row, &(&range.lo + 1)) > at(row, &range.lo);
        let separates = |other: usize, upper: &Window, lower: &Window| {
            let Some(c) = (&lower.offset - &upper.offset).as_constant() else { return false };
            let c = curve.to_bigint(c);
            let sizes = [c.bits(), upper.range.magnitude(), lower.range.magnitude()];
            let width = &upper.range.hi - &lower.range.lo + c;
            sizes.iter().all(|size| system.is_small(size + 3))
                && [&range.lo, &range.hi].iter().all(|&x| at(row, &(x + 1)) - at(other, x) > width)
        };
        let found = lowers.iter().any(|(other, windows)| {
            is_small(*other)
                && uppers
                    .iter()
                    .any(|upper| windows.iter().any(|lower| separates(*other, upper, lower)))
        });
        Some(rises && is_small(row) && found)
    }
}
