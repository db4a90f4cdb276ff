//! Integers of any size, as polynomials in 2^width whose coefficients are on wires.
//!
//! A [`Sum`] is kept as small multiples of [`Atom`]s, so that adding takes no time for each limb, and
//! terms that cancel leave nothing in the bounds.

use std::cell::{Ref, RefCell};
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::field::{Curve, Fe};
use crate::flatten::bounded::Bounded;
use crate::memory::{BLOCK, Footprint, bytes_of};
use crate::r1cs::{Bounds, Lc};

/// No coefficient of a sum that is kept has more bits. A few can then be added in an `i128`, and a
/// carry has room for over 120 bits of digits.
pub const MOST_BITS: u32 = 116;

/// A coefficient. Like a [`Bounded`], it stands for the one integer from `lo` to `hi` that is
/// congruent to it, and there is one in every witness that satisfies the rows.
#[derive(Clone)]
pub struct Limb {
    pub lc: Lc,
    pub lo: i128,
    pub hi: i128,
}

impl Limb {
    pub fn constant(curve: Curve, value: i128) -> Limb {
        Limb { lc: Lc::constant(curve, curve.from_i128(value)), lo: value, hi: value }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::new(self.lo, self.hi)
    }

    pub fn bounded(&self) -> Bounded {
        Bounded::new(self.lc.clone(), self.bounds())
    }
}

/// Bounds on an integer divided by a modulus that is not constant, in every *honest* run. They
/// decide how many bits a quotient is given, and nothing is proved by them.
#[derive(Clone)]
pub struct Turns {
    /// Its number.
    pub modulus: usize,
    pub bounds: Bounds,
}

pub struct Atom {
    /// No other has the same.
    id: u32,
    limbs: RefCell<Vec<Limb>>,
    /// The greatest size of a limb, and at least 1.
    size: u128,
    /// Proved bounds of the whole.
    range: RefCell<Bounds>,
    pub turns: Option<Turns>,
}

impl Atom {
    pub fn new(id: u32, limbs: Vec<Limb>, range: Bounds, turns: Option<Turns>) -> Atom {
        let sizes = limbs.iter().flat_map(|limb| [limb.lo, limb.hi].map(i128::unsigned_abs));
        let size = sizes.fold(1, u128::max);
        assert!(size >> (MOST_BITS + 2) == 0, "a coefficient could overflow");
        Atom { id, limbs: RefCell::new(limbs), size, range: RefCell::new(range), turns }
    }

    pub fn range(&self) -> Ref<'_, Bounds> {
        self.range.borrow()
    }

    /// Lets `rename` put an equal combination in the place of each limb's.
    pub fn rename(&self, rename: impl FnMut(&mut Lc)) {
        self.limbs.borrow_mut().iter_mut().map(|limb| &mut limb.lc).for_each(rename);
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        self.id == other.id
    }
}

impl Eq for Atom {}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl Footprint for Atom {
    fn footprint(&self) -> u64 {
        let limbs = self.limbs.borrow();
        let terms: u64 = limbs.iter().map(|limb| limb.lc.footprint()).sum();
        bytes_of::<Atom>(1) + limbs.footprint() + terms + self.range().magnitude() / 2 + 6 * BLOCK
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sum {
    /// Each limb weighs 2^`width` times the one before.
    pub width: u32,
    /// In the order of their ids, with no factor of 0.
    terms: Vec<(Rc<Atom>, i128)>,
    constant: BigInt,
}

impl Sum {
    pub fn constant(width: u32, value: impl Into<BigInt>) -> Sum {
        Sum { width, terms: Vec::new(), constant: value.into() }
    }

    pub fn of(width: u32, atom: Atom) -> Sum {
        Sum { width, terms: vec![(Rc::new(atom), 1)], constant: BigInt::zero() }
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn atoms(&self) -> impl ExactSizeIterator<Item = &Atom> {
        self.terms.iter().map(|term| &*term.0)
    }

    /// Puts what `map` makes of its constant term in that one's place.
    pub fn with_constant(mut self, map: impl FnOnce(BigInt) -> BigInt) -> Sum {
        self.constant = map(self.constant);
        self
    }

    pub fn add(&self, other: &Sum) -> Sum {
        assert_eq!(self.width, other.width, "limbs of two widths");
        let mut terms = [&self.terms[..], &other.terms].concat();
        terms.sort_by_key(|term| term.0.id);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0);
        Sum { width: self.width, terms, constant: &self.constant + &other.constant }
    }

    pub fn sub(&self, other: &Sum) -> Sum {
        self.add(&other.times(-1))
    }

    /// The caller sees to it that the coefficients stay within [`MOST_BITS`].
    pub fn times(&self, k: i128) -> Sum {
        let terms = self.terms.iter().filter(|_| k != 0).map(|(atom, own)| (atom.clone(), own * k));
        Sum { width: self.width, terms: terms.collect(), constant: &self.constant * k }
    }

    /// How many limbs it has.
    pub fn len(&self) -> usize {
        let digits = self.constant.bits().div_ceil(self.width.into()) as usize;
        self.atoms().map(|atom| atom.limbs.borrow().len()).fold(digits, usize::max)
    }

    /// No limb has more bits than this.
    pub fn magnitude(&self) -> u32 {
        let atoms = self.terms.iter().map(|(atom, k)| atom.size * k.unsigned_abs());
        let digit = (1 << self.constant.bits().min(self.width.into())) - 1;
        u128::BITS - (atoms.sum::<u128>() + digit).leading_zeros()
    }

    /// Its bounds, if each atom has those that `bounds` gives and its constant has `constant`.
    pub fn bounds_by(&self, constant: Bounds, bounds: impl Fn(&Atom) -> Bounds) -> Bounds {
        self.terms.iter().fold(constant, |total, (atom, k)| match k {
            1 => total.add(&bounds(atom)),
            -1 => total.sub(&bounds(atom)),
            _ => total.add(&bounds(atom).mul(&Bounds::point(*k))),
        })
    }

    pub fn constant_term(&self) -> &BigInt {
        &self.constant
    }

    /// Proved bounds of the whole.
    pub fn range(&self) -> Bounds {
        self.bounds_by(Bounds::point(self.constant.clone()), |atom| atom.range().clone())
    }

    /// Records bounds that rows now prove. If they contradict the old, no witness exists.
    pub fn narrow(&self, bounds: &Bounds) {
        if let ([(atom, 1)], true) = (&self.terms[..], self.constant.is_zero()) {
            atom.range.replace_with(|range| range.meet(bounds).unwrap_or_else(|| range.clone()));
        }
    }

    /// The digits of its constant term, each with that one's sign.
    pub fn digits(&self) -> Vec<i128> {
        let words = self.constant.magnitude().to_u64_digits();
        let word = |at: u64| u128::from(words.get(at as usize).copied().unwrap_or(0));
        let sign = if self.constant.is_negative() { -1 } else { 1 };
        let digit =
            |at| (word(at / 64 + 1) << 64 | word(at / 64)) >> (at % 64) & ((1 << self.width) - 1);
        (0..self.constant.bits())
            .step_by(self.width as usize)
            .map(|at| sign * digit(at) as i128)
            .collect()
    }

    pub fn limbs(&self, curve: Curve) -> Vec<Limb> {
        self.limbs_in(curve, 0..usize::MAX)
    }

    /// Those that it has at these places.
    pub fn limbs_in(&self, curve: Curve, places: Range<usize>) -> Vec<Limb> {
        let mut digits = self.digits();
        digits.resize(self.len().min(places.end), 0);
        let atoms: Vec<_> = self.terms.iter().map(|(atom, k)| (atom.limbs.borrow(), *k)).collect();
        let limb = |(at, digit): (usize, i128)| {
            let parts = atoms.iter().filter_map(|(limbs, k)| Some((limbs.get(at)?, *k)));
            combine(curve, digit, parts)
        };
        digits.into_iter().enumerate().skip(places.start).map(limb).collect()
    }
}

/// `constant + Σ k · limb`.
pub fn combine<'a>(
    curve: Curve,
    constant: i128,
    parts: impl Iterator<Item = (&'a Limb, i128)>,
) -> Limb {
    let (mut terms, mut lo, mut hi) = (vec![(0, curve.from_i128(constant))], constant, constant);
    for (limb, k) in parts {
        let scale = |own| match (k, own) {
            (1, _) => own,
            (-1, _) => curve.neg(own),
            (_, Fe::ONE) => curve.from_i128(k),
            _ => curve.mul(own, curve.from_i128(k)),
        };
        terms.extend(limb.lc.terms().iter().map(|&(wire, own)| (wire, scale(own))));
        lo += (k * limb.lo).min(k * limb.hi);
        hi += (k * limb.lo).max(k * limb.hi);
    }
    Limb { lc: Lc::sum(curve, terms), lo, hi }
}

/// The bounds of the whole that follow from those of its limbs.
pub fn range_of(width: u32, limbs: &[Limb]) -> Bounds {
    let horner = |end: fn(&Limb) -> i128| {
        limbs.iter().rev().fold(BigInt::zero(), |total, limb| (total << width) + end(limb))
    };
    Bounds::new(horner(|limb| limb.lo), horner(|limb| limb.hi))
}

/// `Σ weight · limb` in the field.
pub fn weighted<'a>(curve: Curve, parts: impl Iterator<Item = (&'a Lc, Fe)>) -> Lc {
    let mut terms = Vec::new();
    for (lc, weight) in parts.filter(|part| !part.1.is_zero()) {
        let factor = curve.factor(weight);
        let scale = |k| if k == Fe::ONE { weight } else { curve.scale(factor, k) };
        terms.extend(lc.terms().iter().map(|&(wire, k)| (wire, scale(k))));
    }
    Lc::sum(curve, terms)
}

/// The whole, modulo the field's prime.
pub fn packed(curve: Curve, width: u32, limbs: &[Limb]) -> Lc {
    let base = curve.factor(Fe::power_of_two(width));
    let weights = std::iter::successors(Some(Fe::ONE), |&weight| Some(curve.scale(base, weight)));
    weighted(curve, limbs.iter().map(|limb| &limb.lc).zip(weights))
}

impl Footprint for Sum {
    fn footprint(&self) -> u64 {
        self.terms.footprint() + self.constant.bits() / 8 + 2 * BLOCK
    }
}
