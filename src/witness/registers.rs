//! The values of a run. Each register is one machine word, and all are wiped at the end.
//!
//! An even word is twice an integer of up to 62 bits and a sign, which most values of most types are.
//! An odd word is one more than twice the index of a whole element. The values decide which, so
//! nothing here trusts a type.

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{Register, Values};
use crate::field::{Curve, Fe};
use crate::pages;

/// The wires that a thread takes at a time.
const PIECE: usize = 1 << 14;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Small(i64),
    Large(&'a Fe),
}

impl Value<'_> {
    #[inline(always)]
    pub fn to_field(self, curve: Curve) -> Fe {
        match self {
            Value::Small(word) => curve.from_i128(word.into()),
            Value::Large(element) => *element,
        }
    }
}

/// All the registers.
pub struct File {
    curve: Curve,
    words: Vec<i64>,
    /// There is room for one for each register, but a part packs its own from its first place on. So
    /// the rest is never touched, and the system gives it no memory.
    elements: Vec<Fe>,
    /// The first register of each part, and how many elements that has.
    used: Vec<(usize, usize)>,
}

impl File {
    /// `None` if there is not the memory.
    pub fn new(curve: Curve, count: usize) -> Option<File> {
        let (words, elements) = (pages::try_zeroed(count)?, pages::try_zeroed(count)?);
        Some(File { curve, words, elements, used: Vec::new() })
    }

    /// From register `first` on, a part with each of `counts`. They can read all before `first`.
    pub fn parts(
        &mut self,
        mut first: usize,
        counts: impl IntoIterator<Item = usize, IntoIter: ExactSizeIterator>,
    ) -> Vec<Registers<'_>> {
        let (counts, known) = (counts.into_iter(), self.used.len());
        let (earlier_words, mut words) = self.words.split_at_mut(first);
        let (earlier_elements, mut elements) = self.elements.split_at_mut(first);
        self.used.resize(known + counts.len(), (0, 0));
        let mut parts = Vec::with_capacity(counts.len());
        for (count, (start, used)) in counts.zip(&mut self.used[known..]) {
            (*start, first) = (first, first + count);
            parts.push(Registers {
                curve: self.curve,
                first: *start,
                words: words.split_off_mut(..count).expect("the plan has counted them"),
                elements: elements.split_off_mut(..count).expect("the plan has counted them"),
                filled: 0,
                packed: 0,
                used,
                earlier_words,
                earlier_elements,
            });
        }
        parts
    }

    /// The value of each of `registers`, or 0 if there is no such one.
    pub fn gather(&self, registers: &[Register]) -> Values {
        let value = |&register: &Register| match self.words.get(register as usize) {
            Some(word) if word & 1 == 0 => self.curve.from_i128((word >> 1).into()),
            Some(word) => self.elements[(word >> 1) as usize],
            None => Fe::ZERO,
        };
        let fill = |(values, registers): (&mut [Fe], &[Register])| {
            values.iter_mut().zip(registers).for_each(|(place, register)| *place = value(register));
        };
        let mut values = Zeroizing::new(pages::zeroed(registers.len()));
        match registers.len() {
            ..=PIECE => fill((&mut values, registers)),
            _ => values.par_chunks_mut(PIECE).zip(registers.par_chunks(PIECE)).for_each(fill),
        }
        values
    }
}

impl Drop for File {
    fn drop(&mut self) {
        for &(first, count) in &self.used {
            bytemuck::fill_zeroes(&mut self.elements[first..first + count]);
        }
        bytemuck::fill_zeroes(&mut self.words);
        zeroize::optimization_barrier(self.elements.as_slice());
        zeroize::optimization_barrier(self.words.as_slice());
    }
}

/// What one part can see. Reading any other register gives `None`.
///
/// A mapped program can change after it was planned, so values that have no room are dropped, and
/// [`Registers::room`] tells.
pub struct Registers<'a> {
    curve: Curve,
    first: usize,
    words: &'a mut [i64],
    elements: &'a mut [Fe],
    filled: usize,
    packed: usize,
    /// Is told `packed` at the end.
    used: &'a mut usize,
    earlier_words: &'a [i64],
    earlier_elements: &'a [Fe],
}

impl Registers<'_> {
    #[inline(always)]
    fn word(&self, register: Register) -> Option<i64> {
        match (register as usize).wrapping_sub(self.first) {
            own if own < self.filled => self.words.get(own).copied(),
            _ => self.earlier_words.get(register as usize).copied(),
        }
    }

    #[inline(always)]
    pub fn small(&self, register: Register) -> Option<i64> {
        self.word(register).filter(|word| word & 1 == 0).map(|word| word >> 1)
    }

    #[inline(always)]
    pub fn value(&self, register: Register) -> Option<Value<'_>> {
        let word = self.word(register)?;
        if word & 1 == 0 {
            return Some(Value::Small(word >> 1));
        }
        let at = (word >> 1) as usize;
        let own = self.elements.get(at.wrapping_sub(self.first));
        own.or_else(|| self.earlier_elements.get(at)).map(Value::Large)
    }

    #[inline(always)]
    pub fn get(&self, register: Register) -> Option<Fe> {
        Some(self.value(register)?.to_field(self.curve))
    }

    pub fn get_all(&self, registers: &[Register]) -> Option<Values> {
        let mut values = Zeroizing::new(Vec::with_capacity(registers.len()));
        for &register in registers {
            values.push(self.get(register)?);
        }
        Some(values)
    }

    /// That of the canonical value.
    #[inline(always)]
    pub fn lowest_bit(&self, register: Register) -> Option<u32> {
        match self.word(register)? {
            word if word & !2 == 0 => Some(word as u32 >> 1),
            _ => Some(self.get(register)?.0[0] as u32 & 1),
        }
    }

    /// How many are yet to be filled, or `None` if too many were.
    pub fn room(&self) -> Option<usize> {
        self.words.len().checked_sub(self.filled)
    }

    /// The register that will be filled next.
    pub fn next(&self) -> Register {
        (self.first + self.filled) as Register
    }

    #[inline(always)]
    fn push_word(&mut self, word: i64) {
        if let Some(place) = self.words.get_mut(self.filled) {
            *place = word;
        }
        self.filled += 1;
    }

    #[inline(always)]
    pub fn push_bit(&mut self, bit: bool) {
        self.push_word(i64::from(bit) << 1);
    }

    /// The lowest `count` bits of `value`, up to all 256.
    #[inline(always)]
    pub fn push_bits(&mut self, value: Fe, count: usize) {
        let words = self.words.get_mut(self.filled..self.filled + count).unwrap_or_default();
        for (words, limb) in words.chunks_mut(64).zip(value.0) {
            for (at, word) in words.iter_mut().enumerate() {
                *word = ((limb >> at & 1) << 1) as i64;
            }
        }
        self.filled += count;
    }

    #[inline(always)]
    pub fn push_integer(&mut self, value: i128) {
        match value >> 62 {
            0 | -1 => self.push_word((value as i64) << 1),
            _ => self.push_large(self.curve.from_i128(value)),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Fe) {
        match self.curve.to_i64(&value) {
            Some(small) => self.push_word(small << 1),
            None => self.push_large(value),
        }
    }

    /// Takes a whole element whatever the value, so that it can be [changed](Registers::change).
    #[inline(always)]
    pub fn push_large(&mut self, value: Fe) {
        self.push_word(((self.first + self.packed) as i64) << 1 | 1);
        if let Some(place) = self.elements.get_mut(self.packed) {
            (*place, self.packed) = (value, self.packed + 1);
        }
    }

    pub fn change(&mut self, register: Register, change: impl FnOnce(Fe) -> Fe) -> Option<()> {
        let element = self.elements.get_mut((self.word(register)? >> 1) as usize - self.first)?;
        *element = change(*element);
        Some(())
    }
}

impl Drop for Registers<'_> {
    fn drop(&mut self) {
        *self.used = self.packed;
    }
}
