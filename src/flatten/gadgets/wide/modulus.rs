//! A modulus, and what is worked out once for all its uses.

use std::cell::{OnceCell, Ref, RefCell};
use std::rc::Rc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Zero};
use sha2::{Digest, Sha256};

use super::Wide;
use super::obligation::Layout;
use super::sum::{Atom, Limb, Sum, Turns, weighted};
use crate::field::{Curve, Fe};
use crate::flatten::gadgets::Builder;
use crate::flatten::logic::Bit;
use crate::ir::Value;
use crate::r1cs::{Bounds, Wire, power_of_two};

/// A composite passes a round of Miller and Rabin's test for at most a quarter of the bases.
const PRIME_ROUNDS: u8 = 40;

/// Above this many bits that test would take too long, and nothing is taken for a prime.
const LARGEST_PRIME: u64 = 1024;

/// Which modulus an operation has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ring {
    /// 2 to this power.
    Wrapping(u16),
    Modulo(Value),
}

pub struct Modulus {
    pub(super) number: usize,
    /// In normal limbs. It is at least 1 in every run.
    pub(super) value: Sum,
    pub(super) registers: Vec<Wire>,
    pub(super) known: Option<Known>,
    /// How many products the program reduces by it.
    pub(super) products: usize,
    /// Whether its limbs are those for ranges that are looked up.
    pub(super) has_wide_limbs: bool,
    /// The residues that a product is folded by.
    pub(super) powers: RefCell<Vec<Sum>>,
}

/// Of a constant that the field's prime does not divide.
pub struct Known {
    pub value: BigInt,
    /// In the field.
    pub inverse: Fe,
    /// For each limb, an integer of small size that is congruent to its weight, and that over the modulus
    /// in the field.
    weights: RefCell<Vec<(BigInt, Fe)>>,
    is_prime: OnceCell<bool>,
}

impl Known {
    /// The integer of least size that is congruent to `x`.
    pub fn least(&self, x: BigInt) -> BigInt {
        if x.bits() + 1 < self.value.bits() {
            return x;
        }
        let x = x.mod_floor(&self.value);
        if &x * 2 > self.value { x - &self.value } else { x }
    }

    pub fn weights(&self, curve: Curve, width: u32, count: usize) -> Ref<'_, [(BigInt, Fe)]> {
        while self.weights.borrow().len() < count {
            let mut weights = self.weights.borrow_mut();
            let weight = self.least(weights.last().map_or(BigInt::one(), |last| &last.0 << width));
            let ratio = curve.mul(curve.reduce(&weight), self.inverse);
            weights.push((weight, ratio));
        }
        Ref::map(self.weights.borrow(), |weights| &weights[..count])
    }

    pub fn is_prime(&self) -> bool {
        *self
            .is_prime
            .get_or_init(|| self.value.bits() <= LARGEST_PRIME && is_prime(self.value.magnitude()))
    }
}

/// The bases are hashed from `n`, so the answer is the same everywhere, and a composite that passes
/// would take 2^80 tries to find.
fn is_prime(n: &BigUint) -> bool {
    if n.bits() <= 2 || n.is_even() {
        return n.bits() == 2;
    }
    let (last, digits) = (n - 1u8, n.to_bytes_le());
    let twos = last.trailing_zeros().unwrap_or(0);
    (0..PRIME_ROUNDS).all(|round| {
        let block = |at| Sha256::new().chain_update([round, at]).chain_update(&digits).finalize();
        let bytes: Vec<u8> = (0..(digits.len() / 32 + 2) as u8).flat_map(block).collect();
        let first = (BigUint::from_bytes_le(&bytes) % &last + 1u8).modpow(&(&last >> twos), n);
        let squares = std::iter::successors(Some(first.clone()), |x| Some(x * x % n));
        first.is_one() || squares.take(twos as usize).any(|x| x == last)
    })
}

impl Modulus {
    pub(super) fn width(&self) -> u32 {
        self.value.width
    }

    /// The limbs of a residue.
    pub(super) fn layout(&self) -> Layout {
        Layout::holding(self.width(), &Bounds::new(0, self.value.range().hi - 1))
    }

    /// How many times as long as a residue `x` is, rounded up.
    pub(super) fn degree(&self, x: &Sum) -> usize {
        let bits = match &self.known {
            Some(known) => {
                known.value.bits() - u64::from(known.value.magnitude().count_ones() == 1)
            }
            None => self.value.len() as u64 * u64::from(self.width()),
        };
        x.len().div_ceil(bits.div_ceil(self.width().into()).max(1) as usize)
    }

    /// Bounds on `x` over the modulus, in every honest run.
    pub(super) fn turns(&self, x: &Sum) -> Bounds {
        let least = self.value.range().lo;
        let over = |range: &Bounds| {
            Bounds::new(range.lo.div_floor(&least), range.hi.div_ceil(&least))
                .hull(&Bounds::point(0))
        };
        let of = |atom: &Atom| match &atom.turns {
            Some(turns) if turns.modulus == self.number => turns.bounds.clone(),
            _ => over(&atom.range()),
        };
        x.bounds_by(over(&Bounds::point(x.constant_term().clone())), of)
    }

    /// Those of a residue: an honest prover gives the least.
    pub(super) fn one_turn(&self) -> Option<Turns> {
        self.known.is_none().then(|| Turns { modulus: self.number, bounds: Bounds::new(0, 1) })
    }
}

impl Builder {
    /// Requires `m ≠ 0` when `guard` is true, and makes `ring` stand for m, or for 1 if that is 0.
    ///
    /// Normal limbs are not negative, so they are all 0 exactly when their sum is.
    pub fn declare_modulus(&mut self, ring: Ring, m: &Wide, guard: Bit, products: usize) {
        let mut value = self.normal(m);
        let Bounds { lo, hi } = value.range();
        let mut limbs = value.limbs(self.curve);
        if lo.is_zero() {
            let is_zero =
                self.is_zero(weighted(self.curve, limbs.iter().map(|it| (&it.lc, Fe::ONE))));
            self.assert(!is_zero, guard);
            let range = Bounds::new(1, hi.max(BigInt::one()));
            match self.logic.settled(is_zero).as_constant() {
                _ if self.wides.rings.contains_key(&ring) => {}
                _ if range.hi.is_one() => value = Sum::constant(value.width, 1),
                Some(true) => value = Sum::constant(value.width, 1),
                Some(false) => value.narrow(&range),
                None => {
                    let Limb { lc, lo, hi } = &limbs[0];
                    limbs[0] = Limb { lc: lc + &self.bit_lc(is_zero), lo: *lo, hi: (*hi).max(1) };
                    value = self.atom(value.width, limbs, range, None);
                }
            }
        }
        if !self.wides.rings.contains_key(&ring) {
            self.add_modulus(ring, value, products);
        }
    }

    fn add_modulus(&mut self, ring: Ring, value: Sum, products: usize) {
        let curve = self.curve;
        let known = value.as_constant().and_then(|value| {
            let (inverse, value) = (curve.inverse(curve.reduce(value))?, value.clone());
            Some(Known { value, inverse, weights: RefCell::default(), is_prime: OnceCell::new() })
        });
        let (number, registers) = (self.wides.moduli.len(), self.registers(&value.limbs(curve)));
        // Five weights for each limb, each as long as the modulus.
        self.wides.bytes += 5 * value.len() as u64 * (value.range().hi.bits() / 8 + 96);
        let (has_wide_limbs, powers) = (self.adapts_to_lookups(), RefCell::default());
        let modulus = Modulus { number, value, registers, known, products, has_wide_limbs, powers };
        self.wides.moduli.push(Rc::new(modulus));
        self.wides.rings.insert(ring, number);
    }

    /// A `Modulo` has been [declared](Builder::declare_modulus).
    pub fn modulus(&mut self, ring: Ring) -> Rc<Modulus> {
        if let (Ring::Wrapping(bits), false) = (ring, self.wides.rings.contains_key(&ring)) {
            let value = Sum::constant(self.limb_width(bits), power_of_two(bits.into()));
            self.add_modulus(ring, value, 0);
        }
        self.wides.moduli[self.wides.rings[&ring]].clone()
    }

    /// The first modulus of which something is known that the ranges of `sums` do not say.
    pub(super) fn modulus_among<'a>(
        &self,
        sums: impl IntoIterator<Item = &'a Sum>,
    ) -> Option<Rc<Modulus>> {
        let turns = sums.into_iter().flat_map(Sum::atoms).find_map(|atom| atom.turns.as_ref())?;
        Some(self.wides.moduli[turns.modulus].clone())
    }

    /// Those of an integer that equals one of `sums`.
    pub(super) fn turns_among(&self, sums: &[Sum]) -> Option<Turns> {
        let m = self.modulus_among(sums)?;
        let bounds = sums.iter().map(|sum| m.turns(sum)).reduce(|a, b| a.hull(&b))?;
        Some(Turns { modulus: m.number, bounds })
    }
}
