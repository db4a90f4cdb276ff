//! Integer values: as a sum, as bits, or both, converted only on demand.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Builder;
use crate::abi::Int;
use crate::flatten::bounded::Bounded;
use crate::flatten::logic::Bit;
use crate::memory::{BLOCK, Footprint, bytes_of};
use crate::r1cs::{Bounds, Lc, power_of_two};

/// A value of an integer type. Clones share what is learnt about it.
#[derive(Clone)]
pub struct Word(Rc<Shapes>);

struct Shapes {
    ty: Int,
    /// Congruent to the value modulo 2^width, so equal to it if its bounds are within the type.
    /// Leaving it unreduced is what makes a chain of wrapping operations cost one split.
    number: RefCell<Option<Bounded>>,
    /// In two's complement, lowest first.
    bits: RefCell<Option<Rc<[Bit]>>>,
}

impl Word {
    fn from_shapes(ty: Int, number: Option<Bounded>, bits: Option<Vec<Bit>>) -> Word {
        assert!(bits.as_ref().is_none_or(|bits| bits.len() == usize::from(ty.bits)));
        let (number, bits) = (RefCell::new(number), RefCell::new(bits.map(Rc::from)));
        Word(Rc::new(Shapes { ty, number, bits }))
    }

    /// The value that `number` wraps to.
    pub fn new(ty: Int, number: Bounded) -> Word {
        // Whole turns that every value makes are dropped at once, which also reduces constants.
        let turn = power_of_two(ty.bits.into());
        let turns = |x: &BigInt| (x - ty.min()).div_floor(&turn);
        let (least, most) = (turns(&number.bounds().lo), turns(&number.bounds().hi));
        let number =
            if least == most && !least.is_zero() { number.plus(-least * turn) } else { number };
        Word::from_shapes(ty, Some(number), None)
    }

    pub fn from_bits(ty: Int, bits: Vec<Bit>) -> Word {
        Word::from_shapes(ty, None, Some(bits))
    }

    /// `number` is within the type, and `bits` are proved to be its bits.
    pub(super) fn with_bits(ty: Int, number: Bounded, bits: Vec<Bit>) -> Word {
        Word::from_shapes(ty, Some(number), Some(bits))
    }

    pub fn ty(&self) -> Int {
        self.0.ty
    }

    pub fn has_bits(&self) -> bool {
        self.0.bits.borrow().is_some() || self.as_constant().is_some()
    }

    /// The bits that it has been split into, if any.
    pub fn current_bits(&self) -> Option<Rc<[Bit]>> {
        self.0.bits.borrow().clone()
    }

    /// The sum that holds it exactly, if it has one.
    pub fn current_lc(&self) -> Option<Lc> {
        self.0.number.borrow().as_ref().filter(|_| self.excess().is_none()).map(|x| x.lc().clone())
    }

    /// If it is unreduced, by how many bits its sum is wider than the type.
    pub fn excess(&self) -> Option<u64> {
        let number = self.0.number.borrow();
        let bounds = number.as_ref()?.bounds();
        let width = (&bounds.hi - &bounds.lo).bits();
        (!bounds.within(&Bounds::of(self.ty())))
            .then(|| width.saturating_sub(self.ty().bits.into()))
    }

    /// Bounds of the value itself, within its type. Writes no row.
    ///
    /// Those of [`Builder::exact`] may be tighter, since it sees what was asserted of the bits. So
    /// these can show that a check is needless, but never that a value is not a constant.
    pub fn bounds(&self) -> Bounds {
        let range = Bounds::of(self.ty());
        match (&*self.0.number.borrow(), &*self.0.bits.borrow()) {
            (Some(number), _) if number.bounds().within(&range) => number.bounds().clone(),
            (_, Some(bits)) => bounds_of_bits(bits, self.ty().signed),
            _ => range,
        }
    }

    pub fn as_constant(&self) -> Option<BigInt> {
        let Bounds { lo, hi } = self.bounds();
        (lo == hi).then_some(lo)
    }

    /// Records bounds of the value that rows now prove.
    pub fn narrow(&self, bounds: &Bounds) {
        if self.excess().is_none() && self.bounds().meet(bounds).is_some() {
            self.0.number.replace_with(|number| number.as_ref().map(|x| x.narrowed(bounds)));
        }
    }

    /// Replaces its sum by another that is congruent to it.
    pub(super) fn set_number(&self, number: Bounded) {
        self.0.number.replace(Some(number));
    }
}

/// Without the copies of the sign bit, which add nothing to a signed number.
fn significant(mut bits: &[Bit], signed: bool) -> &[Bit] {
    while let ([.., next, top], true) = (bits, signed) {
        if next != top {
            break;
        }
        bits = &bits[..bits.len() - 1];
    }
    bits
}

/// Of at most 128 bits.
fn bounds_of_bits(bits: &[Bit], signed: bool) -> Bounds {
    let bits = significant(bits, signed);
    let (plain, sign) = if signed { bits.split_at(bits.len() - 1) } else { (bits, &[][..]) };
    let ones = |keep: fn(Bit) -> bool| {
        BigInt::from(plain.iter().rev().fold(0u128, |sum, &bit| sum << 1 | u128::from(keep(bit))))
    };
    let mut bounds = Bounds::new(ones(|bit| bit == Bit::TRUE), ones(|bit| bit != Bit::FALSE));
    if let [sign] = *sign {
        let weight = power_of_two(plain.len() as u64);
        bounds.lo -= &weight * u8::from(sign != Bit::FALSE);
        bounds.hi -= weight * u8::from(sign == Bit::TRUE);
    }
    bounds
}

impl Builder {
    /// The integer with these bits, at most 128 of them.
    pub(super) fn number_of(&mut self, bits: &[Bit], signed: bool) -> Bounded {
        let bits: Vec<Bit> = bits.iter().map(|&bit| self.logic.settled(bit)).collect();
        let bits = significant(&bits, signed);
        let mut lc = self.pack(bits);
        if signed {
            let weight = self.curve.reduce(&power_of_two(bits.len() as u64));
            lc = &lc - &self.weighted([(bits[bits.len() - 1], weight)]);
        }
        Bounded::new(lc, bounds_of_bits(bits, signed))
    }

    /// An integer congruent to the word, with no split.
    pub fn congruent(&mut self, word: &Word) -> Bounded {
        if let Some(number) = &*word.0.number.borrow() {
            return number.clone();
        }
        let bits = word.current_bits().expect("a word has a sum or bits");
        let number = self.number_of(&bits, word.ty().signed);
        word.set_number(number.clone());
        number
    }

    /// The value of the word.
    pub fn exact(&mut self, word: &Word) -> Bounded {
        if word.excess().is_some() {
            self.bits(word);
        }
        self.congruent(word)
    }

    pub fn bits(&mut self, word: &Word) -> Rc<[Bit]> {
        if let Some(bits) = word.current_bits() {
            return bits;
        }
        let number = self.congruent(word);
        let bits: Rc<[Bit]> = self.low_bits(&number, word.ty().bits.into()).into();
        word.0.bits.replace(Some(bits.clone()));
        if word.excess().is_some() {
            word.0.number.replace(None);
        }
        bits
    }

    /// The lowest `width` bits of any integer, in two's complement: one split, of as few bits as
    /// the bounds allow.
    pub(super) fn low_bits(&mut self, x: &Bounded, width: u64) -> Vec<Bit> {
        let (lo, k) = (&x.bounds().lo, x.bounds().signed_magnitude());
        if lo.is_negative() && k < width {
            // x + 2^k has the same low bits, and above them the inverted sign.
            let mut bits = self.known_bits(&x.plus(power_of_two(k)), k + 1);
            let sign = !bits.pop().expect("k + 1 bits");
            bits.resize(width as usize, sign);
            return bits;
        }
        // Adding half of 2^width inverts the top bit, and changes no other.
        let half = power_of_two(width - 1);
        let halves = -lo.div_floor(&half);
        let mut bits = self.known_bits(&x.plus(&halves * half), width);
        let top = width as usize - 1;
        bits[top] = bits[top].negated_if(halves.is_odd());
        bits
    }

    /// `as` between integers. Narrowing keeps a congruent sum, so it needs no split.
    pub fn cast(&mut self, word: &Word, ty: Int) -> Word {
        if ty.bits > word.ty().bits && word.excess().is_some() {
            self.bits(word);
        }
        let number = word.0.number.borrow().clone();
        let Some(bits) = word.current_bits() else {
            return Word::new(ty, number.expect("a word has a sum or bits"));
        };
        let fill = if word.ty().signed { bits[bits.len() - 1] } else { Bit::FALSE };
        let mut bits = bits.to_vec();
        bits.resize(ty.bits.into(), fill);
        Word::from_shapes(ty, number.filter(|x| x.bounds().within(&Bounds::of(ty))), Some(bits))
    }

    /// Applies `op` to the bits of two words, place by place.
    pub fn bitwise(&mut self, a: &Word, b: &Word, op: fn(&mut Self, Bit, Bit) -> Bit) -> Word {
        let (left, right) = (self.bits(a), self.bits(b));
        Word::from_bits(a.ty(), left.iter().zip(&*right).map(|(&x, &y)| op(self, x, y)).collect())
    }

    /// `!x` is −1 − x.
    pub fn not(&mut self, word: &Word) -> Word {
        match word.current_bits() {
            Some(bits) => Word::from_bits(word.ty(), bits.iter().map(|&bit| !bit).collect()),
            None => Word::new(word.ty(), self.congruent_with_room(word).complement()),
        }
    }

    /// Gives a long sum a wire of its own.
    pub fn shorten(&mut self, word: &Word) {
        let short = word.0.number.borrow().as_ref().and_then(|number| {
            Some(Bounded::new(self.shortened(number.lc())?, number.bounds().clone()))
        });
        if let Some(short) = short {
            word.set_number(short);
        }
    }

    /// Reduces the word and forgets all but its type, so that every later check is made in full.
    pub fn forget_bounds(&mut self, word: &Word) {
        let exact = self.exact(word);
        word.set_number(Bounded::new(exact.lc().clone(), Bounds::of(word.ty())));
    }
}

impl Footprint for Word {
    fn footprint(&self) -> u64 {
        let number = self.0.number.borrow().as_ref().map_or(0, Bounded::footprint);
        let bits = self.0.bits.borrow().as_ref().map_or(0, |bits| bytes_of::<Bit>(bits.len()));
        bytes_of::<Shapes>(1) + number + bits + 4 * BLOCK
    }
}
