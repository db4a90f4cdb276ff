//! Montgomery products in vector lanes, a row at a time, with the live columns in registers.
//!
//! The greatest value of each column is tracked as the code is written, and a column is carried
//! early only where the next term could overflow it.

use super::D;
use super::isa::{Isa, Vector};

/// A register or a place in memory, and the most that it holds.
type Operand = (String, u128);

/// The registers above the columns': the row's factor, the multiple of p, and a product.
const FACTOR: usize = 13;
const MULTIPLE: usize = 14;
const SPARE: usize = 15;

struct Columns<'a> {
    vector: &'a mut Vector,
    live: Vec<Option<Operand>>,
    free: Vec<String>,
}

impl Vector {
    /// At least the low limb of `a · b`.
    pub fn low_product(&mut self, to: &str, a: &str, b: &str) {
        if self.isa == Isa::Avx2 {
            emit!(self, "vpmuludq {to}, {a}, {b}");
        } else {
            self.logic("xor", to, to, to);
            emit!(self, "vpmadd52luq {to}, {a}, {b}");
        }
    }

    /// `Σ a·b / R` over the pairs of tiles.
    pub fn product(&mut self, pairs: &[(&str, &str)]) {
        let limbs = self.limbs();
        let free = (0..FACTOR).rev().map(|number| self.register(number)).collect();
        let mut columns = Columns { vector: self, live: vec![None; 2 * limbs + 1], free };
        for row in 0..limbs {
            for &(a, b) in pairs {
                columns.add_row(row, a, b);
            }
            columns.clear(row);
        }
        for index in limbs..2 * limbs {
            if index + 1 < 2 * limbs {
                columns.carry(index);
            }
            let (register, _) = columns.take(index);
            let place = columns.vector.limb(D, index - limbs);
            columns.vector.copy(&place, &register);
        }
    }

    /// −1/p modulo one limb, by Newton's iteration.
    pub fn negative_inverse(&self) -> u64 {
        let step = |x: u64, _| x.wrapping_mul(self.modulus[0].wrapping_mul(x).wrapping_add(2));
        (0..6).fold(1, step) & self.mask()
    }

    /// The most in a limb of a factor, which is at most `32·p` or `4p · 2^h`.
    pub fn factor_bound(&self, index: usize) -> u128 {
        let top = (self.modulus[self.limbs() - 1] + 1) * (4 << self.shift()).max(32);
        assert!(top <= self.mask(), "a factor fits its limbs");
        if index + 1 < self.limbs() { self.mask() } else { top }.into()
    }

    fn factor_limb(&self, tile: &str, index: usize) -> Operand {
        (self.limb(tile, index), self.factor_bound(index))
    }
}

impl Columns<'_> {
    /// Adds `a` times limb `row` of `b`.
    fn add_row(&mut self, row: usize, a: &str, b: &str) {
        let (place, most) = self.vector.factor_limb(b, row);
        let mut factor = (self.vector.register(FACTOR), most);
        self.vector.copy(&factor.0, &place);
        // A square takes each cross term once, doubled. IFMA has no room for the doubled limb.
        let halved = a == b && self.vector.isa == Isa::Avx2;
        for index in if halved { row } else { 0 }..self.vector.limbs() {
            if halved && index == row + 1 {
                emit!(self.vector, "vpaddq {0}, {0}, {0}", factor.0);
                factor.1 *= 2;
            }
            self.add_product(row + index, &factor, &self.vector.factor_limb(a, index));
        }
    }

    /// Disposes of the lowest column without changing the sum modulo p.
    ///
    /// Its low limb m can move up a column as `m · (2^−width mod p)`, which is quickest but adds up
    /// to `2^width · p` there. The last two rows cannot afford that, and add the multiple of p
    /// that zeroes the limb.
    fn clear(&mut self, row: usize) {
        let (limbs, inverse) = (self.vector.limbs(), self.vector.negative_inverse());
        let multiple = (self.vector.register(MULTIPLE), self.vector.mask().into());
        let (lowest, _) = self.live[row].clone().expect("the row has begun");
        let moves = row + 2 < limbs;
        let terms = if moves {
            self.vector.trim(&multiple.0, &lowest);
            self.retire(row);
            self.vector.multiple(inverse, 1)
        } else {
            // An early carry leaves the low limb as it was.
            let inverse = self.vector.constant(inverse);
            self.vector.low_product(&multiple.0, &lowest, &inverse);
            self.vector.trim(&multiple.0, &multiple.0);
            self.vector.modulus.clone()
        };
        for (index, &limb) in terms.iter().enumerate().skip(usize::from(moves)) {
            let limb = (self.vector.constant(limb), limb.into());
            self.add_product(row + index, &multiple, &limb);
            if index == 0 {
                self.retire(row);
            }
        }
    }

    fn add_product(&mut self, index: usize, a: &Operand, b: &Operand) {
        if self.vector.isa == Isa::Avx2 {
            self.add(index, a.1 * b.1, &format!("vpmuludq @, {}, {}", a.0, b.0));
            return;
        }
        for (half, index) in [('l', index), ('h', index + 1)] {
            let (register, most) = self.live[index].take().unwrap_or_else(|| {
                let register = self.free.pop().expect("a register for each live column");
                self.vector.logic("xor", &register, &register, &register);
                (register, 0)
            });
            emit!(self.vector, "vpmadd52{half}uq {register}, {}, {}", a.0, b.0);
            assert!(most < 1 << 63, "twelve spare bits hold every term");
            self.live[index] = Some((register, most + u128::from(self.vector.mask())));
        }
    }

    /// Adds to a column what `instruction` writes to `@`, which is at most `size`.
    fn add(&mut self, index: usize, size: u128, instruction: &str) {
        if self.live[index].as_ref().is_some_and(|(_, most)| (most + size) >> 64 != 0) {
            self.carry(index);
        }
        let spare = self.vector.register(SPARE);
        if let Some((register, most)) = &mut self.live[index] {
            emit!(self.vector, "{}", instruction.replace('@', &spare));
            emit!(self.vector, "vpaddq {register}, {register}, {spare}");
            *most += size;
        } else {
            let register = self.free.pop().expect("a register for each live column");
            emit!(self.vector, "{}", instruction.replace('@', &register));
            self.live[index] = Some((register, size));
        }
    }

    /// Moves all but a column's low limb into the next column.
    fn carry(&mut self, index: usize) {
        let (register, most) = self.take(index);
        self.pass_up(index, &register, most);
        self.vector.trim(&register, &register);
        self.live[index] = Some((register, self.vector.mask().into()));
    }

    /// As `carry`, but drops the low limb.
    fn retire(&mut self, index: usize) {
        let (register, most) = self.take(index);
        self.pass_up(index, &register, most);
        self.free.push(register);
    }

    fn pass_up(&mut self, index: usize, register: &str, most: u128) {
        let width = self.vector.width;
        self.add(index + 1, most >> width, &format!("vpsrlq @, {register}, {width}"));
    }

    fn take(&mut self, index: usize) -> Operand {
        self.live[index].take().expect("a live column")
    }
}
