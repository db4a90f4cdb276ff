//! Modular arithmetic on integers that are only congruent to their values, and when to reduce them.
//!
//! A reduction takes a row for each bit of the modulus, and a product one for each limb. So with a
//! constant modulus it pays to multiply products again, and to reduce only what has grown long or large.

use num_integer::Integer;

use super::modulus::Modulus;
use super::product::{as_small, can_multiply};
use super::sum::{MOST_BITS, Sum};
use super::{Shape, Wide};
use crate::flatten::gadgets::Builder;
use crate::flatten::logic::Bit;
use crate::memory::Footprint;
use crate::r1cs::Bounds;

/// The most residues that are multiplied with no reduction. Each adds about 40 rows to a relation.
const MOST_DEGREE: usize = 5;

/// The same where ranges are looked up, whose wider limbs leave room for no more.
const MOST_DEGREE_LOOKED_UP: usize = 3;

/// With more limbs than P-521's, the rows of such products would be too dense.
const MOST_LAZY_LIMBS: usize = 34;

/// A sum of more atoms than this gets wires of its own: a factor's are in every row of its product.
const MOST_ATOMS: usize = 32;
const MOST_ATOMS_OF_FACTOR: usize = 6;

/// The bits that the coefficients of a factor may gain for each degree, beyond a limb's. Each costs
/// every relation that follows two or three rows.
const GROWTH: u32 = 5;

/// What is known of the uses of a result that need not be the least residue.
#[derive(Clone, Copy)]
pub struct Uses {
    pub count: u32,
    /// Whether it is a factor or a divisor, or a term of one.
    pub is_factor: bool,
}

impl Modulus {
    fn most_degree(&self) -> usize {
        let is_odd = self.known.as_ref().is_some_and(|known| known.value.bit(0));
        let most = if self.has_wide_limbs { MOST_DEGREE_LOOKED_UP } else { MOST_DEGREE };
        if is_odd && self.value.len() <= MOST_LAZY_LIMBS { most } else { 2 }
    }

    /// Whether a quotient can be found with no inverse, by [`Builder::div_mod`].
    pub fn is_prime(&self) -> bool {
        self.known.as_ref().is_some_and(|known| known.is_prime())
    }

    /// With the constant term of least size.
    fn tidy(&self, x: Sum) -> Sum {
        match &self.known {
            Some(known) => x.with_constant(|k| known.least(k)),
            None => x,
        }
    }

    /// Whether `x` is proved to be its own least residue.
    fn holds(&self, x: &Sum) -> bool {
        x.range().within(&Bounds::new(0, self.value.range().lo - 1))
    }
}

impl Builder {
    /// The shortest integer at hand that is congruent to `x`.
    pub fn congruent_sum(&mut self, x: &Wide, m: &Modulus) -> Sum {
        let key = (m.tidy(self.any_sum(x).0), m.number);
        self.wides.residues.get(&key).cloned().unwrap_or(key.0)
    }

    fn reduced(&mut self, x: &Sum, m: &Modulus) -> Sum {
        let key = (x.clone(), m.number);
        if let Some(known) = self.wides.residues.get(&key) {
            return known.clone();
        }
        let residue = self.residue(x, m, true);
        self.wides.bytes += x.footprint();
        self.wides.residues.insert(key, residue.clone());
        residue
    }

    /// The same, unless it is as short as a residue already.
    pub(super) fn shortest(&mut self, x: Sum, m: &Modulus) -> Sum {
        if m.degree(&x) > 1 { self.reduced(&x, m) } else { x }
    }

    /// The result of an operation, which is congruent to `x`. With no `uses` it is the least residue.
    ///
    /// One that several products will take is reduced now if it would have to be then, or each
    /// would reduce a sum of its own.
    pub fn result(&mut self, bits: u16, x: Sum, m: &Modulus, uses: Option<Uses>) -> Wide {
        let x = m.tidy(x);
        let (Some(Uses { count, is_factor }), None) = (uses, x.as_constant().and(m.known.as_ref()))
        else {
            return self.least_residue(bits, &x, m);
        };
        let (degree, is_shared) = (m.degree(&x), is_factor && count > 1);
        let is_long = degree >= (m.most_degree() - usize::from(!m.has_wide_limbs)).max(2)
            || degree > 1 && count as usize * (degree - 1) > x.width as usize;
        let is_large = x.magnitude() > (degree as u32 * (x.width + GROWTH) + 2).max(2 * x.width);
        let is_full = x.magnitude() > MOST_BITS || degree > m.most_degree();
        let x = if is_full || is_shared && (is_long || is_large) {
            self.reduced(&x, m)
        } else {
            self.gathered(x, if is_shared { MOST_ATOMS_OF_FACTOR } else { MOST_ATOMS })
        };
        Wide::new(bits, x, Shape::Congruent)
    }

    /// `x` as one atom if it has more than `most`, at a row for each limb.
    pub(super) fn gathered(&mut self, x: Sum, most: usize) -> Sum {
        if x.atoms().len() <= most {
            return x;
        }
        let mut limbs = x.limbs(self.curve);
        for limb in limbs.iter_mut().filter(|limb| limb.lc.terms().len() > 2) {
            limb.lc = self.lasting_copy(&limb.lc);
        }
        let turns = self.turns_among(std::slice::from_ref(&x));
        self.atom(x.width, limbs, x.range(), turns)
    }

    pub(super) fn exact_result(&mut self, bits: u16, x: Sum) -> Wide {
        match x.as_constant() {
            Some(_) => Wide::new(bits, x, Shape::Normal),
            None if x.magnitude() > MOST_BITS => {
                Wide::new(bits, self.carried(&x, bits), Shape::Normal)
            }
            None => Wide::new(bits, self.gathered(x, MOST_ATOMS), Shape::Equal),
        }
    }

    fn least_residue(&mut self, bits: u16, x: &Sum, m: &Modulus) -> Wide {
        if let (Some(k), Some(modulus)) = (x.as_constant(), m.value.as_constant()) {
            return self.wide_constant(bits, k.mod_floor(modulus));
        } else if m.holds(x) {
            return self.exact_result(bits, x.clone());
        }
        let residue = self.residue(x, m, false);
        self.require_least(&residue, m);
        Wide::new(bits, residue, Shape::Normal)
    }

    /// Requires normal limbs to spell less than the modulus.
    pub(super) fn require_least(&mut self, residue: &Sum, m: &Modulus) {
        let is_below = self.normal_less(residue, &m.value);
        self.assert(is_below, Bit::TRUE);
        residue.narrow(&Bounds::new(0, m.value.range().hi - 1));
    }

    /// An integer congruent to `a · b`. The longer factor is reduced while the product would be too long.
    pub fn mul_mod(&mut self, a: Sum, b: Sum, m: &Modulus) -> Sum {
        let degree = |x: &Sum| if as_small(x).is_some() { 0 } else { m.degree(x) };
        let mut factors = [a, b];
        loop {
            let [a, b] = &factors;
            let (degrees, sizes) = ([degree(a), degree(b)], [a.magnitude(), b.magnitude()]);
            let is_short = degrees[0] + degrees[1] <= m.most_degree() || degrees.contains(&0);
            if is_short && can_multiply(a, b) {
                return self.multiply(a, b);
            }
            let second = if is_short { sizes[1] > sizes[0] } else { degrees[1] > degrees[0] };
            let long = factors[usize::from(second)].clone();
            let short = self.reduced(&long, m);
            factors.iter_mut().filter(|it| **it == long).for_each(|it| *it = short.clone());
        }
    }

    /// Whether `x ≡ 0` modulo m.
    pub fn is_multiple(&mut self, x: &Sum, m: &Modulus) -> Bit {
        let key = (m.tidy(x.clone()), m.number);
        if let Some(&known) = self.wides.multiples.get(&key) {
            return self.logic.settled(known);
        }
        let is_multiple = self.test_multiple(&key.0, m).unwrap_or_else(|| {
            let residue = self.residue(&key.0, m, false);
            // Such limbs can spell m, but not twice as much.
            let is_tight = m.value.range().lo * 2 > residue.range().hi;
            let is_zero = self.normal_equal(&residue, &Sum::constant(x.width, 0));
            if !is_tight {
                self.require_least(&residue, m);
                return is_zero;
            }
            let is_modulus = self.normal_equal(&residue, &m.value);
            self.or(is_zero, is_modulus)
        });
        self.wides.bytes += x.footprint();
        self.wides.multiples.insert(key, is_multiple);
        is_multiple
    }

    /// Requires `x ≡ 0` modulo m when `guard` is true.
    pub fn assert_multiple(&mut self, x: &Sum, m: &Modulus, guard: Bit) {
        let masked = self.select_sum(guard, &m.tidy(x.clone()), &Sum::constant(x.width, 0));
        self.require_multiple(&masked, m);
    }

    /// Requires `x ≢ 0` modulo a prime when `guard` is true. Gives x, or x + 1 where it is a multiple.
    pub fn divisor(&mut self, x: Sum, m: &Modulus, guard: Bit) -> Sum {
        let is_long = m.degree(&x) >= m.most_degree() || !can_multiply(&x.times(2), &m.value);
        let x = if is_long { self.reduced(&x, m) } else { x };
        let is_multiple = self.is_multiple(&x, m);
        self.assert(!is_multiple, guard);
        let [zero, one] = [0, 1].map(|k| Sum::constant(x.width, k));
        x.add(&self.select_sum(is_multiple, &one, &zero))
    }

    /// `a / b`, for a b that has an inverse or else breaks the rows. The prover supplies λ, with
    ///
    /// ```text
    /// λ · b ≡ a  (mod m)
    /// ```
    ///
    /// That fixes λ modulo m if b is a [divisor](Builder::divisor), or if a is 1.
    pub fn div_mod(&mut self, bits: u16, [a, b]: [Sum; 2], m: &Modulus, is_least: bool) -> Wide {
        let [numerator, denominator] = [&a, &b].map(|x| self.registers(&x.limbs(self.curve)));
        let first = self.system.steps.ratio(m.width(), [&numerator, &denominator], &m.registers);
        let registers: Vec<_> = (first..).take(m.registers.len()).collect();
        let ratio = self.claimed_residue(&registers, m, !is_least);
        let product = self.mul_mod(ratio.clone(), b, m);
        self.require_multiple(&product.sub(&a), m);
        if is_least {
            self.require_least(&ratio, m);
        }
        Wide::new(bits, ratio, if is_least { Shape::Normal } else { Shape::Congruent })
    }

    /// The inverse of `x`, which it must have when `guard` is true. Otherwise that of 1.
    pub fn inv_mod(&mut self, bits: u16, x: &Sum, m: &Modulus, guard: Bit, is_least: bool) -> Wide {
        let one = Sum::constant(x.width, 1);
        let masked = self.select_sum(guard, x, &one);
        self.div_mod(bits, [one, masked], m, is_least)
    }
}
