//! Products of integers in limbs, as products of polynomials.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::sum::{Limb, MOST_BITS, Sum, Turns, combine};
use crate::field::{Curve, Fe};
use crate::flatten::forms::Form;
use crate::flatten::gadgets::Builder;
use crate::memory::{BLOCK, Footprint, bytes_of};
use crate::r1cs::{Coefficients, Lc, Term, Wire};

/// Every row of a product names all the wires of its factors. So a limb with more terms than this
/// is worth a row, for a wire of its own.
const LONGEST_LIMB: usize = 6;

/// Four times those of a `u8192`, and fewer than a witness step may have.
const MOST_LIMBS: usize = 1400;

/// Stands for a coefficient of 0.
const NONE: u32 = u32::MAX;

/// The values of polynomials at 1, −1, 2, −2 and so on. The same few come again and again.
#[derive(Default)]
pub struct Points {
    /// By exponent.
    powers: Vec<Vec<Fe>>,
    /// By the exponent and the coefficient of each term. The values are interned.
    values: FxHashMap<Vec<(usize, Fe)>, Rc<[u32]>>,
    bytes: u64,
}

impl Points {
    /// Makes the powers up to `degree` of the first `count` points.
    fn extend(&mut self, curve: Curve, degree: usize, count: usize) {
        self.powers.resize(self.powers.len().max(degree + 1), Vec::new());
        for exponent in 0..=degree {
            for at in self.powers[exponent].len()..count {
                let point =
                    curve.from_i128((at as i128 / 2 + 1) * if at % 2 == 0 { 1 } else { -1 });
                let lower = exponent.checked_sub(1).map(|lower| self.powers[lower][at]);
                self.powers[exponent].push(lower.map_or(Fe::ONE, |it| curve.mul(it, point)));
                self.bytes += bytes_of::<Fe>(2);
            }
        }
    }

    /// At least the first `count`. The terms are in the order of their exponents.
    fn values(
        &mut self,
        (curve, coefficients): (Curve, &mut Coefficients),
        terms: &[(usize, Fe)],
        count: usize,
    ) -> Rc<[u32]> {
        if let Some(known) = self.values.get(terms).filter(|known| known.len() >= count) {
            return known.clone();
        }
        self.extend(curve, terms[terms.len() - 1].0, count);
        let mut sums = vec![Fe::ZERO; count];
        for &(exponent, k) in terms {
            let factor = curve.factor(k);
            for (sum, &power) in sums.iter_mut().zip(&self.powers[exponent]) {
                *sum = if k == Fe::ONE {
                    curve.add(*sum, power)
                } else {
                    curve.add(*sum, curve.scale(factor, power))
                };
            }
        }
        let intern = |sum: Fe| if sum.is_zero() { NONE } else { coefficients.intern(sum) };
        let values: Rc<[u32]> = sums.into_iter().map(intern).collect();
        self.bytes += bytes_of::<u32>(count) + bytes_of::<(usize, Fe)>(terms.len()) + 3 * BLOCK;
        self.values.insert(terms.to_vec(), values.clone());
        values
    }
}

impl Footprint for Points {
    fn footprint(&self) -> u64 {
        self.values.footprint() + self.bytes
    }
}

/// The constant, if it is no larger than a limb, so that a product with it only scales.
pub fn as_small(x: &Sum) -> Option<i128> {
    x.as_constant().filter(|k| k.bits() <= x.width.into()).and_then(|k| k.try_into().ok())
}

/// Whether the coefficients of their product are small enough, and few enough.
pub fn can_multiply(a: &Sum, b: &Sum) -> bool {
    let terms = a.len().min(b.len()).next_power_of_two().ilog2();
    a.magnitude() + b.magnitude() + terms <= MOST_BITS && a.len() + b.len() <= MOST_LIMBS
}

/// The bounds of each coefficient of a product.
fn product_bounds(a: &[Limb], b: &[Limb]) -> Vec<(i128, i128)> {
    let mut bounds = vec![(0, 0); a.len() + b.len() - 1];
    for (at, x) in a.iter().enumerate() {
        for ((lo, hi), y) in bounds[at..].iter_mut().zip(b) {
            let [p, q, r, s] = [x.lo * y.lo, x.lo * y.hi, x.hi * y.lo, x.hi * y.hi];
            *lo += p.min(q).min(r.min(s));
            *hi += p.max(q).max(r.max(s));
        }
    }
    bounds
}

impl Builder {
    /// `a · b`, which [can be multiplied](can_multiply). It takes no row if one is constant.
    pub(super) fn multiply(&mut self, a: &Sum, b: &Sum) -> Sum {
        assert!(can_multiply(a, b), "a coefficient could overflow");
        match (a.as_constant(), b.as_constant(), as_small(a), as_small(b)) {
            (Some(x), Some(y), ..) => return Sum::constant(a.width, x * y),
            (.., Some(k), _) => return b.times(k),
            (.., Some(k)) => return a.times(k),
            (Some(_), ..) => return self.multiply(b, a),
            _ => {}
        }
        let keys = [[a.clone(), b.clone()], [b.clone(), a.clone()]];
        if let Some(known) = keys.iter().find_map(|key| self.wides.products.get(key)) {
            return known.clone();
        }
        let limbs = match b.as_constant() {
            Some(_) => self.times_digits(a, &b.digits()),
            None => self.convolve(a, b),
        };
        let ranges = [a.range(), b.range()];
        let turns = self.modulus_among([a, b]).map(|m| {
            let [one, other] = [m.turns(a).mul(&ranges[1]), m.turns(b).mul(&ranges[0])];
            Turns { modulus: m.number, bounds: one.meet(&other).unwrap_or(one) }
        });
        let product = self.atom(a.width, limbs, ranges[0].mul(&ranges[1]), turns);
        if self.optimise {
            let [key, _] = keys;
            self.wides.bytes += a.footprint() + b.footprint();
            self.wides.products.insert(key, product.clone());
        }
        product
    }

    fn times_digits(&mut self, x: &Sum, digits: &[i128]) -> Vec<Limb> {
        let limbs = self.short_limbs(x);
        let coefficient = |at: usize| {
            let parts = limbs.iter().zip((0..=at).rev());
            combine(self.curve, 0, parts.filter_map(|(limb, at)| Some((limb, *digits.get(at)?))))
        };
        (0..limbs.len() + digits.len() - 1).map(coefficient).collect()
    }

    /// The n coefficients of c = a·b, in n rows (Kosba, Papamanthou and Shi, "xJsnark", §IV):
    ///
    /// ```text
    /// a(x) · b(x) = c(x)      at x = 0, ∞, 1, −1, 2, −2, …
    /// ```
    ///
    /// n values fix a polynomial of n coefficients. So each is congruent to its sum of products, whose
    /// bounds it therefore has, with no range check.
    fn convolve(&mut self, a: &Sum, b: &Sum) -> Vec<Limb> {
        let (left, right) = (self.short_limbs(a), self.short_limbs(b));
        let registers = [&left, &right].map(|limbs| self.registers(limbs));
        let first = self.system.steps.product(&registers[0], &registers[1]);
        let limbs = (first..).zip(product_bounds(&left, &right));
        let limbs: Vec<Limb> =
            limbs.map(|(at, (lo, hi))| Limb { lc: self.wire(at), lo, hi }).collect();

        let count = limbs.len();
        let (x, z) = (self.evaluate(&left, count), self.evaluate(&limbs, count));
        let y = if a == b { x.clone() } else { self.evaluate(&right, count) };
        self.in_relation(|this| {
            (0..count).for_each(|at| this.system.push([x[at], y[at], z[at]], 0));
        });
        limbs
    }

    /// A polynomial's values at the first `count` points.
    fn evaluate(&mut self, limbs: &[Limb], count: usize) -> Vec<Form> {
        let forms = &mut self.system.forms;
        let ends = [0, limbs.len() - 1].into_iter().take(count);
        let mut values: Vec<Form> = ends.map(|at| forms.store(&limbs[at].lc)).collect();
        let count = count - values.len();

        let mut terms: Vec<(Wire, (usize, Fe))> = Vec::new();
        for (at, limb) in limbs.iter().enumerate().filter(|_| count > 0) {
            terms.extend(limb.lc.terms().iter().map(|&(wire, k)| (wire, (at, k))));
        }
        terms.sort_by_key(|term| term.0);
        let (mut columns, mut own) = (Vec::new(), Vec::new());
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            own.clear();
            own.extend(group.iter().map(|term| term.1));
            let column =
                self.wides.points.values((self.curve, &mut forms.coefficients), &own, count);
            columns.push((group[0].0, column));
        }
        values.extend((0..count).map(|at| {
            let terms = columns.iter().map(|(wire, it)| Term { wire: *wire, coefficient: it[at] });
            forms.store_terms(terms.filter(|term| term.coefficient != NONE))
        }));
        values
    }

    fn short_limbs(&mut self, x: &Sum) -> Vec<Limb> {
        for atom in x.atoms() {
            atom.rename(|lc| {
                if lc.terms().len() > LONGEST_LIMB {
                    *lc = self.lasting_copy(lc);
                }
            });
        }
        x.limbs(self.curve)
    }

    /// A new wire equal to `lc`. With the constant factor first, the row is not substituted away.
    pub(super) fn lasting_copy(&mut self, lc: &Lc) -> Lc {
        let form = self.system.forms.store(lc);
        let wire = self.system.copy(form);
        self.system.push([Form::ONE, form, Form::wire(wire)], wire);
        self.wire(wire)
    }
}
