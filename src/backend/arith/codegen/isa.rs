//! What AVX2 and AVX-512 IFMA have in common: an element is a list of limbs, each in a 64-bit lane
//! of its own vector, and every routine leaves all limbs but the top one carried.

use super::op::{LANES, Op};
use super::{A, B, C, CONSTANTS, D, E, factors};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    /// Four lanes of 30-bit limbs, whose whole products fit a lane.
    Avx2,
    /// Eight lanes of 52-bit limbs, whose products come as a low and a high half.
    Ifma,
}

/// Writes the routines of one field for one instruction set.
pub struct Vector {
    pub isa: Isa,
    /// The bits in a limb.
    pub width: usize,
    /// The modulus, in limbs.
    pub modulus: Vec<u64>,
    /// The 64-bit words in a stored element.
    pub words: usize,
    lanes: usize,
    pub constants: Vec<u64>,
    pub text: String,
}

impl Vector {
    pub fn new(isa: Isa, hex: &str) -> Vector {
        let (lanes, width) = if isa == Isa::Avx2 { (4, 30) } else { (8, 52) };
        let digits = hex.chars().rev().map(|digit| digit.to_digit(16).expect("a hex digit"));
        let bits: Vec<u32> = digits.flat_map(|d| (0..4).map(move |bit| d >> bit & 1)).collect();
        let limb = |bits: &[u32]| bits.iter().rev().fold(0, |limb, &bit| 2 * limb + u64::from(bit));
        let modulus = bits.chunks(width).map(limb).collect();
        let words = bits.len() / 64;
        Vector { isa, width, modulus, words, lanes, constants: Vec::new(), text: String::new() }
    }

    pub fn limbs(&self) -> usize {
        self.modulus.len()
    }

    /// h: half the bits by which the limbs outnumber the words.
    pub fn shift(&self) -> usize {
        let excess = self.width * self.limbs() - 64 * self.words;
        assert!(excess.is_multiple_of(2), "a square must undo the excess");
        excess / 2
    }

    pub fn mask(&self) -> u64 {
        (1 << self.width) - 1
    }

    /// The limbs of `factor · p + addend`, with one more at the top.
    pub fn multiple(&self, factor: u64, addend: u64) -> Vec<u64> {
        let mut carry = u128::from(addend);
        let mut limbs = Vec::new();
        for &limb in self.modulus.iter().chain([&0]) {
            carry += u128::from(limb) * u128::from(factor);
            limbs.push(carry as u64 & self.mask());
            carry >>= self.width;
        }
        limbs
    }

    /// Every constant that the routines so far use, repeated in each lane.
    pub fn constant_table(&self) -> Vec<u64> {
        self.constants.iter().flat_map(|&constant| vec![constant; self.lanes]).collect()
    }

    pub fn routine(&mut self, op: Op) -> String {
        let vectors = LANES / self.lanes;
        if vectors > 1 {
            emit!(self, "mov r10d, {vectors}\n2:");
        }
        match (op, factors(op)) {
            (_, Some(pairs)) => self.product(pairs),
            (Op::Load, _) => self.load(),
            (Op::Store, _) => self.store(),
            _ => self.linear(op),
        }
        if vectors > 1 {
            let (array, tile) = (8 * self.lanes, 8 * self.lanes * self.limbs());
            let steps: &[(&str, usize)] = match op {
                Op::Load => &[(D, tile), (A, array)],
                Op::Store => &[(D, array), (A, tile)],
                Op::SubSigned => &[(D, tile), (A, tile), (B, tile), (C, array)],
                _ => &[(D, tile), (A, tile), (B, tile), (C, tile), (E, tile)],
            };
            for (pointer, step) in steps {
                emit!(self, "add {pointer}, {step}");
            }
            emit!(self, "dec r10d\njnz 2b");
        }
        emit!(self, "vzeroupper\nret");
        std::mem::take(&mut self.text)
    }

    pub fn register(&self, number: usize) -> String {
        format!("{}mm{number}", if self.isa == Isa::Avx2 { 'y' } else { 'z' })
    }

    pub fn limb(&self, pointer: &str, index: usize) -> String {
        format!("[{pointer} + {}]", 8 * self.lanes * index)
    }

    /// The place of `value` among the constants.
    pub fn intern(&mut self, value: u64) -> usize {
        if !self.constants.contains(&value) {
            self.constants.push(value);
        }
        self.constants.iter().position(|&known| known == value).expect("just added")
    }

    pub fn constant(&mut self, value: u64) -> String {
        let index = self.intern(value);
        self.limb(CONSTANTS, index)
    }

    pub fn copy(&mut self, to: &str, from: &str) {
        emit!(self, "vmovdqu{} {to}, {from}", if self.isa == Isa::Avx2 { "" } else { "64" });
    }

    /// `and`, `or` or `xor`.
    pub fn logic(&mut self, name: &str, to: &str, a: &str, b: &str) {
        emit!(self, "vp{name}{} {to}, {a}, {b}", if self.isa == Isa::Avx2 { "" } else { "q" });
    }

    /// The low limb of `from`.
    pub fn trim(&mut self, to: &str, from: &str) {
        let mask = self.constant(self.mask());
        self.logic("and", to, from, &mask);
    }

    /// Sets `to` to the bits from `start` of a number whose `size`-bit pieces are the first
    /// registers. At least `length` bits are right.
    fn extract(&mut self, to: &str, start: usize, length: usize, size: usize, pieces: usize) {
        let spare = self.register(15);
        for piece in start / size..(start + length).div_ceil(size).min(pieces) {
            let from = self.register(piece);
            if piece * size <= start {
                emit!(self, "vpsrlq {to}, {from}, {}", start - piece * size);
            } else {
                emit!(self, "vpsllq {spare}, {from}, {}", piece * size - start);
                self.logic("or", to, to, &spare);
            }
        }
    }

    /// The instruction suffix that moves a quarter or a half of a vector.
    fn part(&self) -> &'static str {
        if self.isa == Isa::Avx2 { "i128" } else { "i32x4" }
    }

    /// Transposes two words at a time, the even lanes in one register and the odd in another.
    fn load(&mut self) {
        let (even, odd) = (self.register(13), self.register(14));
        for word in (0..self.words).step_by(2) {
            for lane in 0..self.lanes {
                let (number, from) = (13 + lane % 2, format!("[rax + {B} + {}]", 8 * word));
                let to = self.register(number);
                emit!(self, "mov rax, [{A} + {}]", 8 * lane);
                match lane / 2 {
                    0 => emit!(self, "vmovdqu xmm{number}, {from}"),
                    part => emit!(self, "vinsert{} {to}, {to}, {from}, {part}", self.part()),
                }
            }
            emit!(self, "vpunpcklqdq {}, {even}, {odd}", self.register(word));
            emit!(self, "vpunpckhqdq {}, {even}, {odd}", self.register(word + 1));
        }
        for index in 0..self.limbs() {
            self.extract(&even, index * self.width, self.width, 64, self.words);
            self.trim(&even, &even);
            self.copy(&self.limb(D, index), &even);
        }
    }

    /// The reverse of `load`.
    fn store(&mut self) {
        for index in 0..self.limbs() {
            self.copy(&self.register(index), &self.limb(A, index));
        }
        let [low, high, even] = [13, 14, 15].map(|number| self.register(number));
        for word in (0..self.words).step_by(2) {
            self.extract(&low, 64 * word, 64, self.width, self.limbs());
            self.extract(&high, 64 * word + 64, 64, self.width, self.limbs());
            emit!(self, "vpunpcklqdq {even}, {low}, {high}\nvpunpckhqdq {high}, {low}, {high}");
            for lane in 0..self.lanes {
                let (number, to) = (15 - lane % 2, format!("[rax + {B} + {}]", 8 * word));
                let from = self.register(number);
                emit!(self, "mov rax, [{D} + {}]", 8 * lane);
                match lane / 2 {
                    0 => emit!(self, "vmovdqu {to}, xmm{number}"),
                    part => emit!(self, "vextract{} {to}, {from}, {part}", self.part()),
                }
            }
        }
    }
}
