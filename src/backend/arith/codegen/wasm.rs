//! The kernel for WebAssembly's SIMD and for NEON, as Rust over the intrinsics of `std::arch::wasm32`.
//!
//! An element has the 30-bit limbs of AVX2, each in a 32-bit lane, so a vector holds one limb of four
//! elements and a tile is two such halves. Both multiply two lanes at a time into 64 bits,
//! so a *wide* value is a pair of vectors. `kernel/simd128.rs` defines the helpers that this calls.

use super::isa::{Isa, Vector};
use super::op::Op;
use super::{A, B, C, E, factors};

const WIDTH: usize = 30;
const MASK: u64 = (1 << WIDTH) - 1;

struct Writer {
    /// For its limbs and its table of constants.
    field: Vector,
    text: String,
}

/// The routines of each field, and `TABLE`.
pub fn kernel(moduli: &[&str]) -> String {
    let (mut rust, mut table) = (String::new(), String::new());
    for (index, modulus) in moduli.iter().enumerate() {
        let mut writer = Writer { field: Vector::new(Isa::Avx2, modulus), text: String::new() };
        let (limbs, shift) = (writer.field.limbs(), writer.field.shift());
        let names = Op::ALL.map(|op| format!("{op:?}_{index}").to_lowercase());
        for (op, name) in Op::ALL.into_iter().zip(&names) {
            let half = 16 * limbs;
            let steps = match op {
                Op::Load => format!("{half}, 4 * size_of::<Place>(), 0, 0, 0"),
                Op::Store => format!("4 * size_of::<Place>(), {half}, 0, 0, 0"),
                Op::SubSigned => format!("{half}, {half}, {half}, 32, 0"),
                _ => format!("{half}; 5"),
            };
            writer.routine(op);
            let body = std::mem::take(&mut writer.text);
            rust += &format!("routine!({name}, [{steps}], |d, a, b, c, e, k| {{\n{body}}});\n");
        }
        let lanes = writer.field.constants.iter().flat_map(|k| [k << 32 | k; 2]);
        table += &format!(
            "Routines {{ run: [{}], constants: &{:?}, tile_bytes: {}, shift: {shift} }},\n",
            names.join(", "),
            lanes.collect::<Vec<_>>(),
            32 * limbs,
        );
    }
    format!("{rust}pub static TABLE: Table = [\n{table}];\n")
}

fn limb(tile: &str, index: usize) -> String {
    let names = [(A, 'a'), (B, 'b'), (C, 'c'), (E, 'e')];
    let (_, name) = names.into_iter().find(|&(known, _)| known == tile).expect("an operand");
    format!("get({name}, {index})")
}

impl Writer {
    fn routine(&mut self, op: Op) {
        let mask = self.constant(MASK);
        emit!(self, "let mask = {mask};");
        match (op, factors(op)) {
            (_, Some(pairs)) => self.product(pairs),
            (Op::Load, _) => self.load(),
            (Op::Store, _) => self.store(),
            (Op::Reduce, _) => self.reduce(&[], 0),
            // As in the other kernels, one p more than is needed keeps the top limb positive.
            (Op::SubReduce, _) => self.reduce(&[B], 3),
            (Op::Chord, _) => self.reduce(&[B, B, C], 6),
            _ => self.linear(op),
        }
    }

    /// From memory, since engines build a literal vector anew at each use.
    fn constant(&mut self, value: u64) -> String {
        format!("get(k, {})", self.field.intern(value))
    }

    /// Montgomery's product, a column at a time, so that only one sum is live. The carry from below
    /// joins it as late as it can, so that a processor can overlap the columns. The greatest value
    /// of the sum is tracked, and its upper bits are set aside only where a term could overflow it.
    fn product(&mut self, pairs: &[(&str, &str)]) {
        let limbs = self.field.limbs();
        let inverse = self.constant(self.field.negative_inverse());
        let mut carried = 0u128;
        emit!(self, "let mut below = zero();");
        for column in 0..2 * limbs - 1 {
            let mut terms = Vec::new();
            let rows = column.saturating_sub(limbs - 1)..=column.min(limbs - 1);
            for (&(a, b), row) in pairs.iter().flat_map(|pair| rows.clone().map(move |r| (pair, r)))
            {
                let (other, x) = (column - row, limb(a, row));
                let size = self.field.factor_bound(row) * self.field.factor_bound(other);
                // A square takes each cross term once, doubled.
                if a != b || row == other {
                    terms.push((format!("mul({x}, {})", limb(b, other)), size));
                } else if row < other {
                    terms.push((format!("mul(i32x4_add({x}, {x}), {})", limb(b, other)), 2 * size));
                }
            }
            for row in rows {
                let p = self.field.modulus[column - row];
                terms.push((format!("mul(m{row}, {})", self.constant(p)), u128::from(MASK * p)));
            }
            // The last term of a low column is the multiple of p that clears it.
            terms.insert(terms.len() - usize::from(column < limbs), ("below".into(), carried));
            let (mut most, mut aside, last) = (0, Vec::new(), terms.len() - 1);
            for (index, (term, size)) in terms.into_iter().enumerate() {
                if index == last && column < limbs {
                    emit!(self, "let m{column} = v128_and(i32x4_mul(low(sum), {inverse}), mask);");
                }
                if (most + size) >> 64 != 0 {
                    emit!(self, "let over{} = carry(sum);", aside.len());
                    emit!(self, "sum = widen(v128_and(low(sum), mask));");
                    aside.push(std::mem::replace(&mut most, MASK.into()) >> WIDTH);
                }
                match index {
                    0 => emit!(self, "let mut sum = {term};"),
                    _ => emit!(self, "sum = add(sum, {term});"),
                }
                most += size;
            }
            if let Some(index) = column.checked_sub(limbs) {
                // No later column reads this limb of a factor, so `d` may be one.
                emit!(self, "put(d, {index}, v128_and(low(sum), mask));");
            }
            emit!(self, "below = carry(sum);");
            carried = most >> WIDTH;
            for (index, size) in aside.into_iter().enumerate() {
                emit!(self, "below = add(below, over{index});");
                carried += size;
            }
        }
        emit!(self, "put(d, {}, low(below));", limbs - 1);
    }

    /// Sums that are not reduced. With a signed carry, each limb stays within 32 bits.
    fn linear(&mut self, op: Op) {
        let (top, shift) = (self.field.limbs() - 1, self.field.shift());
        if op == Op::SubSigned {
            emit!(self, "let signs = low([get(c, 0), get(c, 1)]);");
        }
        for index in 0..=top {
            let (a, b) = (limb(A, index), limb(B, index));
            let twice = self.constant(self.field.multiple(2, 0)[index]);
            let sum = match op {
                Op::Add => format!("i32x4_add({a}, {b})"),
                Op::SubSigned => format!(
                    "i32x4_add(i32x4_sub(v128_xor({a}, signs), signs), i32x4_sub({twice}, {b}))"
                ),
                _ => format!("i32x4_add({a}, i32x4_sub({twice}, {b}))"),
            };
            match index {
                0 => emit!(self, "let sum = {sum};"),
                _ => emit!(self, "let sum = i32x4_add({sum}, i32x4_shr(sum, {WIDTH}));"),
            }
            let kept = if index < top { "v128_and(sum, mask)" } else { "sum" };
            emit!(self, "let limb{index} = {kept};");
            let mut result = format!("limb{index}");
            if op == Op::SubShift {
                result = format!("v128_and(i32x4_shl({result}, {shift}), mask)");
                if let Some(below) = index.checked_sub(1) {
                    result =
                        format!("v128_or({result}, u32x4_shr(limb{below}, {}))", WIDTH - shift);
                }
            }
            emit!(self, "put(d, {index}, {result});");
        }
    }

    /// `a − Σ taken + multiple · p`, less nearly as many p as it holds.
    ///
    /// The sum is taken modulo R, where `−x` is the complement of x's limbs plus one, and
    /// subtracting `quotient · p` is adding `quotient · (R − p)`. So no limb is ever negative.
    fn reduce(&mut self, taken: &[&str], multiple: u64) {
        let (top, loan) = (self.field.limbs() - 1, taken.len() as u64);
        let (dropped, reciprocal) = self.field.reciprocal();
        // The lower limbs of each subtrahend can take at most one from the top limb.
        let leading = self.constant(self.field.multiple(multiple, 0)[top] - loan);
        let leading = format!("i32x4_add({}, {leading})", limb(A, top));
        let less = |sum: String, tile: &&str| format!("i32x4_sub({sum}, {})", limb(tile, top));
        let leading = format!("u32x4_shr({}, {dropped})", taken.iter().fold(leading, less));
        let reciprocal = self.constant(reciprocal);
        emit!(self, "let quotient = u32x4_shr(low(carry(mul({leading}, {reciprocal}))), 10);");
        emit!(self, "let mut sum = zero();");
        for index in 0..=top {
            let complements =
                taken.iter().map(|tile| format!("v128_xor({}, mask)", limb(tile, index)));
            let narrow =
                complements.fold(limb(A, index), |sum, x| format!("i32x4_add({sum}, {x})"));
            let opposite = self.constant(MASK - self.field.modulus[index] + u64::from(index == 0));
            emit!(self, "sum = add(add(widen({narrow}), mul(quotient, {opposite})), carry(sum));");
            if multiple > 0 {
                let addend = self.constant(self.field.multiple(multiple, loan)[index]);
                emit!(self, "sum = add(sum, widen({addend}));");
            }
            emit!(self, "put(d, {index}, v128_and(low(sum), mask));");
        }
    }

    /// At least `length` bits, from `start`, of the number whose `size`-bit pieces are `x0`, `x1`...
    fn extract(start: usize, length: usize, size: usize, pieces: usize) -> String {
        let parts = (start / size..(start + length).div_ceil(size).min(pieces)).map(|piece| {
            match start.checked_sub(piece * size) {
                Some(right) => format!("u32x4_shr(x{piece}, {right})"),
                None => format!("i32x4_shl(x{piece}, {})", piece * size - start),
            }
        });
        parts.reduce(|a, b| format!("v128_or({a}, {b})")).expect("the bits are in some piece")
    }

    fn load(&mut self) {
        let pieces = 2 * self.field.words;
        for at in (0..pieces).step_by(4) {
            let names = [0, 1, 2, 3].map(|piece| format!("x{}", at + piece)).join(", ");
            emit!(self, "let [{names}] = gather(a, b.addr(), {});", at / 4);
        }
        for index in 0..self.field.limbs() {
            let bits = Writer::extract(WIDTH * index, WIDTH, 32, pieces);
            emit!(self, "put(d, {index}, v128_and({bits}, mask));");
        }
    }

    fn store(&mut self) {
        let limbs = self.field.limbs();
        for index in 0..limbs {
            emit!(self, "let x{index} = {};", limb(A, index));
        }
        for at in (0..2 * self.field.words).step_by(4) {
            let pieces = [0, 1, 2, 3].map(|i| Writer::extract(32 * (at + i), 32, WIDTH, limbs));
            emit!(self, "scatter(d, b.addr(), {}, [{}]);", at / 4, pieces.join(", "));
        }
    }
}
