//! The kernel whose limbs are doubles, for processors that add those on other ports than they multiply.
//!
//! Limb i of n is a whole number of *units* `2^(width·(i − n))`, of either sign and at most
//! `2^width` in size. So a tile holds `x / R`, and the product of two needs no scaling. Values may
//! be negative: only `Store` makes them the least residue. Every step is exact, but for those that
//! round on purpose by adding [`Vector::magic`]; the bounds that make it so are tracked, and asserted.

use super::isa::Vector;
use super::op::Op;
use super::{A, B, C, D};

/// The whole numbers that a double holds exactly.
const EXACT: f64 = (1u64 << 53) as f64;

/// A register or a place in memory, and the most units that it holds.
type Operand = (String, f64);

fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Vector {
    fn base(&self) -> f64 {
        two_to(self.width as i32)
    }

    /// `2^(width·power)`.
    fn unit(&self, power: i32) -> f64 {
        two_to(self.width as i32 * power)
    }

    fn limb_unit(&self, index: usize) -> f64 {
        self.unit(index as i32 - self.limbs() as i32)
    }

    /// Added to less than 2^51 of `unit`, it rounds that to a whole number of them.
    fn magic(unit: f64) -> f64 {
        0.75 * EXACT * unit
    }

    fn double(&mut self, value: f64) -> String {
        self.constant(value.to_bits())
    }

    /// The same number, with each limb but the last within half of the base.
    fn centred(&self, limbs: impl IntoIterator<Item = i128>) -> Vec<i128> {
        let (mut limbs, half): (Vec<_>, i128) =
            (limbs.into_iter().collect(), 1 << (self.width - 1));
        for index in 1..limbs.len() {
            let carry = (limbs[index - 1] + half) >> self.width;
            limbs[index - 1] -= carry << self.width;
            limbs[index] += carry;
        }
        limbs
    }

    fn signed_modulus(&self) -> Vec<i128> {
        self.centred(self.modulus.iter().map(|&limb| limb.into()))
    }

    /// `x / 2^width` modulo p, within about p/2 of zero.
    fn lowered(&self, x: &[i128]) -> Vec<i128> {
        let multiple = self.centred([x[0] * i128::from(self.negative_inverse()), 0])[0];
        let sum = x.iter().zip(self.signed_modulus()).map(|(x, p)| x + multiple * p);
        self.centred(sum.chain([0])).split_off(1)
    }

    /// With h = 0, R is only ten times p. Then every sum is reduced, and so is a sum of two
    /// products: one product of factors below 6p is itself below 6p.
    fn is_tight(&self) -> bool {
        self.shift() == 0
    }

    /// Turns the integer in `register` into limb `index`.
    pub fn float_limb(&mut self, register: &str, index: usize) {
        let offset = self.double(EXACT / 2.0 * self.limb_unit(index));
        emit!(
            self,
            "vorpd {register}, {register}, {offset}\nvsubpd {register}, {register}, {offset}"
        );
    }

    /// `quotient = top / p + offset`, to the nearest integer.
    fn float_quotient(&mut self, quotient: &str, top: &str, offset: f64) {
        let last = self.limbs() - 1;
        let leading = self.modulus[last] as f64 + self.modulus[last - 1] as f64 / self.base();
        let reciprocal = self.double(1.0 / (leading * self.limb_unit(last)));
        emit!(self, "vmulpd {quotient}, {top}, {reciprocal}");
        if offset != 0.0 {
            emit!(self, "vaddpd {quotient}, {quotient}, {}", self.double(offset));
        }
        emit!(self, "vroundpd {quotient}, {quotient}, 8");
    }

    fn take_multiple(&mut self, sum: &str, quotient: &str, index: usize) {
        let limb = self.double(self.signed_modulus()[index] as f64 * self.limb_unit(index));
        emit!(self, "vfnmadd231pd {sum}, {quotient}, {limb}");
    }

    /// Leaves tile `a`, nearly reduced, as integer limbs in the first registers.
    ///
    /// The lower limbs move the value by under 2^−30 of p, so the quotient is never too large. A
    /// limb's magic leaves the integer in its low bits; what else its carry holds is a constant,
    /// which the next limb's magic takes away.
    pub fn integer_limbs(&mut self) {
        let (top, quotient, carry) = (self.limbs() - 1, self.register(14), self.register(15));
        self.copy(&quotient, &self.limb(A, top));
        self.float_quotient(&quotient, &quotient, -0.5 - two_to(-28));
        let mut excess = 0;
        for index in 0..=top {
            let (sum, magic) =
                (self.register(index), Vector::magic(self.limb_unit(index)).to_bits());
            let lessened = self.constant(magic - excess);
            self.copy(&sum, &lessened);
            emit!(self, "vaddpd {sum}, {sum}, {}", self.limb(A, index));
            self.take_multiple(&sum, &quotient, index);
            if index > 0 {
                emit!(self, "vpaddq {sum}, {sum}, {carry}");
            }
            if index < top {
                emit!(self, "vpsrlq {carry}, {sum}, {}", self.width);
            }
            self.trim(&sum, &sum);
            excess = magic >> self.width;
        }
    }

    /// Sums and differences, of `a` and the others. Each limb passes its carry on, and no further.
    pub fn float_linear(&mut self, op: Op, a: &str) {
        let reduces = match op {
            Op::Reduce | Op::SubReduce | Op::Chord => true,
            _ => op != Op::SubSigned && self.is_tight(),
        };
        let top = self.limbs() - 1;
        let [quotient, signs, spare] = [10, 11, 12].map(|number| self.register(number));
        if op == Op::SubSigned {
            emit!(self, "vmovdqu {signs}, {}\nvpsllq {signs}, {signs}, 63", self.limb(C, 0));
        }
        for index in (0..=top).rev() {
            let sum = self.register(index);
            self.copy(&sum, &self.limb(a, index));
            if op == Op::SubSigned {
                emit!(self, "vxorpd {sum}, {sum}, {signs}");
            }
            match op {
                Op::Reduce => {}
                Op::Add => emit!(self, "vaddpd {sum}, {sum}, {}", self.limb(B, index)),
                _ => emit!(self, "vsubpd {sum}, {sum}, {}", self.limb(B, index)),
            }
            for tile in if op == Op::Chord { &[B, C][..] } else { &[] } {
                emit!(self, "vsubpd {sum}, {sum}, {}", self.limb(tile, index));
            }
            if op == Op::SubShift && self.shift() > 0 {
                emit!(self, "vmulpd {sum}, {sum}, {}", self.double(two_to(self.shift() as i32)));
            }
            if reduces && index == top {
                self.float_quotient(&quotient, &sum, 0.0);
            }
            if reduces {
                self.take_multiple(&sum, &quotient, index);
            }
        }
        for index in (0..top).rev() {
            let (sum, above) = (self.register(index), self.register(index + 1));
            let magic = self.double(Vector::magic(self.limb_unit(index + 1)));
            emit!(self, "vaddpd {spare}, {sum}, {magic}\nvsubpd {spare}, {spare}, {magic}");
            emit!(self, "vsubpd {sum}, {sum}, {spare}\nvaddpd {above}, {above}, {spare}");
            self.copy(&self.limb(D, index + 1), &above);
        }
        self.copy(&self.limb(D, 0), &self.register(0));
    }

    /// `Σ a·b / R` over the pairs of tiles.
    ///
    /// Each of the low columns but the last moves up to that one as a multiple of a constant, so
    /// that none waits for another. One step of Montgomery's then clears it. The columns are summed
    /// a few at a time, since each takes two registers.
    pub fn float_product(&mut self, pairs: &[(&str, &str)]) {
        let (last, end) = (self.limbs() - 1, 2 * self.limbs() - 1);
        let free = (0..16).map(|number| self.register(number)).collect();
        let mut sums = Sums { columns: vec![Column::default(); end + 1], free, vector: self };
        let saved = |row: usize| format!("[rsp + {}]", 32 * row);
        emit!(sums.vector, "mov r11, rsp\nand rsp, -32\nsub rsp, {}", 32 * (last + 1));
        let half = sums.vector.base() / 2.0;

        for block in [0..last - 4, last - 4..last] {
            sums.add_products(pairs, &block);
            block.for_each(|column| sums.finish(column, &saved(column)));
        }
        let mut one = vec![0; last + 1];
        one[0] = 1;
        let lower = |x: &Vec<i128>| Some(sums.vector.lowered(x));
        let moves: Vec<_> = std::iter::successors(Some(one), lower).take(last + 1).collect();
        let middle = last + last.div_ceil(2);
        for block in [last..middle, middle..end] {
            sums.add_products(pairs, &block);
            for row in 0..last {
                sums.add_multiple(&(saved(row), half), row, &moves[last - row], &block);
            }
            if block.start == last {
                sums.clear(last, &saved(last));
            }
        }
        let modulus = sums.vector.signed_modulus();
        sums.add_multiple(&(saved(last), half), last, &modulus, &(last + 1..end));
        for column in last + 1..end {
            sums.finish(column, &sums.vector.limb(D, column - last - 1));
        }
        let (top, _) = sums.columns[end].low.take().expect("the last carry");
        self.copy(&self.limb(D, last), &top);
        emit!(self, "mov rsp, r11");
        if pairs.len() > 1 && self.is_tight() {
            self.float_linear(Op::Reduce, D);
        }
    }
}

/// Its value is `high − magic + low`, where the first two are a whole number of the next column's units.
#[derive(Clone, Default)]
struct Column {
    high: Option<Operand>,
    low: Option<Operand>,
}

struct Sums<'a> {
    vector: &'a mut Vector,
    columns: Vec<Column>,
    free: Vec<String>,
}

type Block = std::ops::Range<usize>;

impl Sums<'_> {
    fn register(&mut self) -> String {
        self.free.pop().expect("a register for each live value")
    }

    fn magic(&mut self, column: usize) -> String {
        let unit = self.vector.unit(column as i32 + 1 - 2 * self.vector.limbs() as i32);
        self.vector.double(Vector::magic(unit))
    }

    /// The most that a magic can round, with room for a low part.
    fn range(&self) -> f64 {
        EXACT / 4.0 * self.vector.base() - 2.0 * EXACT
    }

    /// The terms of the tiles' products that fall in `block`.
    fn add_products(&mut self, pairs: &[(&str, &str)], block: &Block) {
        let (limbs, most, factor) = (self.vector.limbs(), self.vector.base(), self.register());
        for (row, &(a, b)) in (0..limbs).flat_map(|row| pairs.iter().map(move |pair| (row, pair))) {
            // A square takes each cross term once, doubled.
            let first = if a == b { row } else { 0 };
            let mut factor = (factor.clone(), 0.0);
            for index in (first..limbs).filter(|index| block.contains(&(row + index))) {
                if factor.1 == 0.0 {
                    self.vector.copy(&factor.0, &self.vector.limb(b, row));
                    factor.1 = most;
                }
                if a == b && index > row && factor.1 == most {
                    emit!(self.vector, "vaddpd {0}, {0}, {0}", factor.0);
                    factor.1 *= 2.0;
                }
                self.add_term(row + index, &factor, &(self.vector.limb(a, index), most));
            }
        }
        self.free.push(factor);
    }

    /// The terms in `block` of a limb of column `from`, times a constant that begins at the last low column.
    fn add_multiple(&mut self, limb: &Operand, from: usize, constant: &[i128], block: &Block) {
        let factor = (self.register(), limb.1);
        self.vector.copy(&factor.0, &limb.0);
        for column in block.clone() {
            let digit = constant[column + 1 - self.vector.limbs()] as f64;
            let scaled = self.vector.double(digit * self.vector.unit(column as i32 - from as i32));
            self.add_term(column, &factor, &(scaled, digit.abs()));
        }
        self.free.push(factor.0);
    }

    /// `high` takes the product, rounded. A second fused product finds exactly what it lost.
    fn add_term(&mut self, column: usize, a: &Operand, b: &Operand) {
        let (half, size) = (self.vector.base() / 2.0, a.1 * b.1);
        if self.columns[column]
            .high
            .as_ref()
            .is_some_and(|high| high.1 + size + half > self.range())
        {
            self.pass_up(column);
        }
        let sum = self.register();
        let (before, most, rest) = match self.columns[column].high.take() {
            Some((before, most)) => (before.clone(), most, before),
            None => (self.magic(column), 0.0, self.register()),
        };
        emit!(self.vector, "vmovapd {sum}, {before}\nvfmadd231pd {sum}, {}, {}", a.0, b.0);
        emit!(self.vector, "vsubpd {rest}, {sum}, {before}\nvfmsub231pd {rest}, {}, {}", a.0, b.0);
        self.columns[column].high = Some((sum, most + size + half));
        self.add_low(column, (rest, half));
    }

    fn add_low(&mut self, column: usize, (register, size): Operand) {
        let Some((low, most)) = &mut self.columns[column].low else {
            return self.columns[column].low = Some((register, size));
        };
        emit!(self.vector, "vaddpd {low}, {low}, {register}");
        *most += size;
        assert!(*most <= EXACT, "a low part is exact");
        self.free.push(register);
    }

    /// Moves `high` into the next column.
    fn pass_up(&mut self, column: usize) {
        let (high, most) = self.columns[column].high.take().expect("a live column");
        let magic = self.magic(column);
        emit!(self.vector, "vsubpd {high}, {high}, {magic}");
        self.add_low(column + 1, (high, most / self.vector.base()));
    }

    /// Leaves no more than half of the base in `low`, and takes that out.
    fn take_low(&mut self, column: usize) -> String {
        let Column { high: Some((before, most)), low: Some((low, size)) } =
            self.columns[column].clone()
        else {
            unreachable!("every column has a term")
        };
        let sum = self.register();
        emit!(self.vector, "vaddpd {sum}, {before}, {low}\nvsubpd {before}, {sum}, {before}");
        emit!(self.vector, "vsubpd {low}, {low}, {before}");
        self.free.push(before);
        self.columns[column] =
            Column { high: Some((sum, most + size + self.vector.base())), low: None };
        low
    }

    /// Writes a column's limb to `place`, and carries the rest.
    fn finish(&mut self, column: usize, place: &str) {
        let low = self.take_low(column);
        self.vector.copy(place, &low);
        self.free.push(low);
        self.pass_up(column);
    }

    /// Writes to `place` the multiple of p that clears a column, and adds its lowest term.
    fn clear(&mut self, column: usize, place: &str) {
        let (low, multiple, magic) = (self.take_low(column), self.register(), self.magic(column));
        let inverse = self.vector.centred([self.vector.negative_inverse().into(), 0])[0];
        let lowest = self.vector.signed_modulus()[0] as f64;
        let (inverse, p) = (self.vector.double(inverse as f64), self.vector.double(lowest));
        emit!(self.vector, "vmovapd {multiple}, {magic}\nvfmadd231pd {multiple}, {low}, {inverse}");
        emit!(self.vector, "vsubpd {multiple}, {multiple}, {magic}");
        emit!(self.vector, "vfmsub231pd {multiple}, {low}, {inverse}");
        self.vector.copy(place, &multiple);
        // What is left is a whole number of the next column's units, and so exact.
        emit!(self.vector, "vfmadd231pd {low}, {multiple}, {p}");
        self.free.push(multiple);
        self.pass_up(column);
        self.add_low(column + 1, (low, lowest.abs() / 2.0 + 1.0));
    }
}
