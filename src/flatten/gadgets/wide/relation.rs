//! The relation `Σ aᵢ·bᵢ = q·m + r`, over the integers. The products are already in a [`Sum`].

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::carries::{Term, bits_beyond, carries, low_part, total};
use super::modulus::{Known, Modulus};
use super::obligation::Layout;
use super::product::can_multiply;
use super::sum::{Limb, Sum, packed, range_of, weighted};
use crate::field::Fe;
use crate::flatten::bounded::capacity;
use crate::flatten::gadgets::Builder;
use crate::flatten::logic::Bit;
use crate::r1cs::{Bounds, Lc, Wire, power_of_two};

/// A product is folded by a secret modulus in pieces of a quarter of that one's limbs. More would
/// save fewer bits of the quotient than their products take rows.
const PIECES: usize = 4;

/// The residues that it is folded by cost about what nine foldings save.
const FOLDED_FROM: usize = 12;

/// With fewer limbs than this, the wider carries take all that it saves.
const FOLDED_LIMBS: usize = 32;

/// `x` with the weight of each limb replaced by its residue: F = Σ xⱼ·ρⱼ, which is congruent to x.
struct Folded {
    terms: Vec<Term>,
    bounds: Bounds,
    /// F / m in the field.
    quotient: Lc,
    /// The bounds of F / m, if that is an integer. `None` if it never is.
    quotients: Option<Bounds>,
}

impl Builder {
    fn prime(&self) -> BigInt {
        self.curve.modulus().to_biguint().into()
    }

    /// Notes the rows that `write` adds as those of a relation, which the audit does not read.
    pub(super) fn in_relation<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.system.rows.len();
        let result = write(self);
        self.system.relations.add_rows(first..self.system.rows.len());
        result
    }

    /// Requires that the sum of `terms`, whose integers are `xs`, is 0. The caller has required it to
    /// be 0 in the field. A carry needs no wire, since its equation gives it as a combination.
    fn require_carries(&mut self, xs: &[&Lc], terms: Vec<Term>, step: u32) {
        let curve = self.curve;
        let half = curve.div(Fe::ONE, Fe::from(2u64)).expect("the prime is odd");
        let mut carry = self.constant(Fe::ZERO);
        for next in carries(terms, &self.prime(), step.into()) {
            let scale = curve.pow(half, Fe::from(next.width));
            let group =
                next.digits.iter().map(|(at, k)| (xs[*at], curve.mul(curve.reduce(k), scale)));
            carry = weighted(curve, std::iter::once((&carry, scale)).chain(group));
            let offset = carry.plus(curve.reduce(&-next.least));
            self.in_relation(|this| this.require_range(&offset, next.bits));
        }
    }

    /// Requires `x = 0`: a linear row, and a carry for about every 200 bits past the field's.
    pub(super) fn require_nothing(&mut self, x: &Sum) {
        let limbs = x.limbs(self.curve);
        let whole = packed(self.curve, x.width, &limbs);
        self.in_relation(|this| this.require_zero(&whole, Bit::TRUE));
        let term = |(shift, limb): (u64, &Limb)| Term {
            bounds: limb.bounds(),
            weight: BigInt::one(),
            shift,
        };
        let terms = (0..).step_by(x.width as usize).zip(&limbs).map(term).collect();
        self.require_carries(
            &limbs.iter().map(|limb| &limb.lc).collect::<Vec<_>>(),
            terms,
            x.width,
        );
    }

    /// `x` in normal limbs, which it is required to have: `0 ≤ x < 2^bits`.
    pub(super) fn carried(&mut self, x: &Sum, bits: u16) -> Sum {
        let Some(range) = x.range().meet(&Bounds::new(0, power_of_two(bits.into()) - 1)) else {
            self.assert(Bit::FALSE, Bit::TRUE);
            return Sum::constant(x.width, 0);
        };
        if x.as_constant().is_some() {
            return x.clone();
        }
        let (layout, registers) =
            (Layout::holding(x.width, &range), self.registers(&x.limbs(self.curve)));
        let first = self.system.steps.divide(x.width, [layout.len(), 0], [&registers, &[]], &[0]);
        let turns = self.turns_among(std::slice::from_ref(x));
        let normal = self.supplied(first, &layout, false, turns);
        self.require_nothing(&x.sub(&normal));
        normal.narrow(&range);
        normal
    }

    /// Some q and r with `x = q·m + r`, where r has the limbs of `remainder`. An honest prover rounds q down.
    pub(super) fn long_division(&mut self, x: &Sum, m: &Modulus, remainder: &Layout) -> [Sum; 2] {
        let quotient = Layout::holding(x.width, &m.turns(x));
        let (counts, limbs) =
            ([quotient.len(), remainder.len()], self.registers(&x.limbs(self.curve)));
        let first = self.system.steps.divide(x.width, counts, [&limbs, &[]], &m.registers);
        let q = self.supplied(first, &quotient, false, None);
        let r = self.supplied(first + counts[0], remainder, false, m.one_turn());
        let multiple = self.multiply(&q, &m.value);
        self.require_nothing(&x.sub(&multiple).sub(&r));
        [q, r]
    }

    /// Some integer that is congruent to `x`, and has the limbs of a residue. It is 0 or more unless
    /// `is_centred`, but it is not proved to be below the modulus.
    pub(super) fn residue(&mut self, x: &Sum, m: &Modulus, is_centred: bool) -> Sum {
        if m.known.is_none() {
            let folded = self.fold_by_powers(x, m);
            let [_, remainder] = self.long_division(&folded, m, &m.layout());
            return remainder;
        }
        let registers = self.registers(&x.limbs(self.curve));
        let residue = self.claimed_residue(&registers, m, is_centred);
        self.require_multiple(&x.sub(&residue), m);
        residue
    }

    /// Limbs that an honest prover fills with a residue of the integer in `registers`. Nothing but their
    /// ranges is checked.
    pub(super) fn claimed_residue(
        &mut self,
        registers: &[Wire],
        m: &Modulus,
        is_centred: bool,
    ) -> Sum {
        let (layout, is_centred) = (m.layout(), is_centred && m.known.is_some());
        let halves =
            layout.halves().filter(|_| is_centred).map(|it| Limb::constant(self.curve, it));
        let halves = self.registers(&halves.collect::<Vec<_>>());
        let first = self.system.steps.divide(
            m.width(),
            [0, layout.len()],
            [registers, &halves],
            &m.registers,
        );
        self.supplied(first, &layout, is_centred, m.one_turn())
    }

    /// Requires `x ≡ 0` modulo m.
    ///
    /// For a constant m that is F = q·m, where F is x [folded](Folded), so that q is hardly wider than a
    /// coefficient of x. The range check is of F / m in the field, so the equation holds there by itself.
    pub(super) fn require_multiple(&mut self, x: &Sum, m: &Modulus) {
        let Some(known) = &m.known else {
            let folded = self.fold_by_powers(x, m);
            self.long_division(&folded, m, &Layout::holding(x.width, &Bounds::point(0)));
            return;
        };
        let limbs = x.limbs(self.curve);
        let Folded { mut terms, quotient, quotients, .. } = self.fold(&limbs, known, x.width);
        let Some(Bounds { lo, hi }) = quotients else { return self.assert(Bit::FALSE, Bit::TRUE) };
        let bits = (hi - &lo).bits();
        let offset = quotient.plus(self.curve.reduce(&-&lo));
        self.in_relation(|this| this.require_range(&offset, bits));
        let bounds = Bounds::new(lo.clone(), lo + power_of_two(bits) - 1);
        terms.push(Term { bounds, weight: -&known.value, shift: 0 });
        let xs: Vec<&Lc> = limbs.iter().map(|limb| &limb.lc).chain([&quotient]).collect();
        self.require_carries(&xs, terms, x.width);
    }

    fn fold(&self, limbs: &[Limb], m: &Known, width: u32) -> Folded {
        let weights = m.weights(self.curve, width, limbs.len());
        let parts = || limbs.iter().zip(weights.iter());
        let term = |(limb, (weight, _)): (&Limb, &(BigInt, Fe))| Term {
            bounds: limb.bounds(),
            weight: weight.clone(),
            shift: 0,
        };
        let terms: Vec<Term> = parts().map(term).collect();
        let bounds = total(terms.iter().map(|term| (&term.bounds, &term.weight)));
        let quotients = Bounds::new(bounds.lo.div_ceil(&m.value), bounds.hi.div_floor(&m.value));
        let quotient = weighted(self.curve, parts().map(|(limb, weight)| (&limb.lc, weight.1)));
        Folded { terms, bounds, quotient, quotients: Some(quotients).filter(|it| it.lo <= it.hi) }
    }

    /// A shorter integer that is congruent to `x`, for a secret m whose size is known. Its high limbs
    /// are taken in pieces, and the weight of each is replaced by a residue that all products share.
    fn fold_by_powers(&mut self, x: &Sum, m: &Modulus) -> Sum {
        let (len, width, range) = (m.value.len(), x.width, m.value.range());
        let piece = len.div_ceil(PIECES);
        let pays = m.products >= FOLDED_FROM && len >= FOLDED_LIMBS && x.len() > len + 2 * piece;
        let is_full = range.hi.bits() - range.lo.bits() <= width.into();
        if !(self.optimise
            && pays
            && is_full
            && m.degree(x) <= 2
            && can_multiply(&x.times(PIECES as i128), &m.value))
        {
            return x.clone();
        }
        let limbs = x.limbs(self.curve);
        let part = |this: &mut Self, limbs: &[Limb]| {
            this.atom(width, limbs.to_vec(), range_of(width, limbs), None)
        };
        let (low, high) = limbs.split_at(len + piece);
        let mut folded = part(self, low);
        for (at, limbs) in high.chunks(piece).enumerate() {
            if m.powers.borrow().len() == at {
                let unit = |limbs: usize| {
                    Sum::constant(width, power_of_two(limbs as u64 * u64::from(width)))
                };
                let before = m.powers.borrow().last().cloned().unwrap_or_else(|| unit(len));
                let next = self.multiply(&before, &unit(piece));
                let [_, power] = self.long_division(&next, m, &m.layout());
                m.powers.borrow_mut().push(power);
            }
            let (part, power) = (part(self, limbs), m.powers.borrow()[at].clone());
            folded = folded.add(&self.multiply(&part, &power));
        }
        folded
    }

    /// Whether `x ≡ 0` modulo an odd constant m, with no residue made. `None` if x is too large for it.
    ///
    /// If the [folded](Folded) F is a multiple of m, then F / m is q₀ + u for some u below 2^s. So
    /// that u is the low s bits of U = F·m⁻¹ − q₀ modulo 2^t, for any t ≥ s. U is split, and the test is
    ///
    /// ```text
    /// bits s to t of U are 0      and      F − (q₀ + u)·m ≡ 0 in the field
    /// ```
    ///
    /// Conversely these make the difference a multiple of 2^t and of the prime, and t is so large that
    /// it is then 0. The prover has no choice.
    pub(super) fn test_multiple(&mut self, x: &Sum, m: &Modulus) -> Option<Bit> {
        let known = m.known.as_ref().filter(|known| known.value.is_odd())?;
        let (curve, limbs) = (self.curve, x.limbs(self.curve));
        let Folded { terms, bounds, quotient, quotients } = self.fold(&limbs, known, x.width);
        let Some(Bounds { lo: least, hi }) = quotients else { return Some(Bit::FALSE) };
        let s = (hi - &least).bits();
        let checked = Bounds::new(least.clone(), &least + power_of_two(s) - 1);
        let difference = bounds.sub(&checked.mul(&Bounds::point(known.value.clone())));
        let t = bits_beyond(&difference, &self.prime()).max(s);
        let mut pieces = [Fe::ZERO; 2].map(|zero| self.constant(zero));
        if t > 0 {
            let turn = Some(power_of_two(t)).filter(|_| t < capacity(curve))?;
            let inverse = known.value.modinv(&turn).expect("the modulus is odd");
            let weights: Vec<BigInt> =
                terms.iter().map(|it| low_part(&(&it.weight * &inverse), t)).collect();
            let range = total(terms.iter().map(|term| &term.bounds).zip(&weights));
            // It is congruent to −q₀, and makes U positive.
            let offset = (&range.lo - &least).mod_floor(&turn) - &range.lo;
            let bits =
                Some((range.hi + &offset).bits().max(t)).filter(|&it| it <= capacity(curve))?;
            assert!(!(range.lo + &offset).is_negative(), "a negative integer has no plain bits");
            let parts = limbs.iter().zip(&weights).map(|(limb, k)| (&limb.lc, curve.reduce(k)));
            let whole = weighted(curve, parts).plus(curve.reduce(&offset));
            let [low, middle, _] =
                self.in_relation(|this| this.require_pieces(&whole, [s, t - s, bits - t]));
            pieces = [low, middle];
        }
        let [low, middle] = pieces;
        let (is_whole, agrees) =
            (self.is_zero(middle), self.is_zero(&quotient - &low.plus(curve.reduce(&least))));
        Some(self.and(is_whole, agrees))
    }
}
