//! Sums and differences in vector lanes.

use super::isa::{Isa, Vector};
use super::op::Op;
use super::{A, B, C, D};

/// `±a + Σ added − Σ taken + multiple · p`.
struct Form {
    signed: bool,
    added: &'static [&'static str],
    taken: &'static [&'static str],
    multiple: u64,
}

impl Vector {
    pub fn linear(&mut self, op: Op) {
        // A form that is reduced gets one p more than it needs, to keep its top limb positive.
        let (added, taken, multiple): (&[&str], &[&str], u64) = match op {
            Op::Add => (&[B], &[], 0),
            Op::Reduce => (&[], &[], 0),
            Op::SubReduce => (&[], &[B], 3),
            Op::Chord => (&[], &[B, B, C], 6),
            _ => (&[], &[B], 2),
        };
        let form = Form { signed: op == Op::SubSigned, added, taken, multiple };
        let reduces = matches!(op, Op::Reduce | Op::SubReduce | Op::Chord);
        let [sum, carry, spare, signs, quotient, below] =
            [0, 1, 2, 3, 4, 5].map(|number| self.register(number));
        let top = self.limbs() - 1;
        if form.signed {
            self.copy(&signs, &self.limb(C, 0));
        }
        if reduces {
            self.limb_of(&form, top, &sum, &signs);
            self.estimate_quotient(&quotient, &sum);
        }
        for index in 0..=top {
            self.limb_of(&form, index, &sum, &signs);
            if reduces {
                // Adding quotient · (R − p) and dropping the last carry subtracts quotient · p.
                let opposite = |vector: &mut Vector, index: usize| {
                    vector.constant(vector.mask() - vector.modulus[index] + u64::from(index == 0))
                };
                let limb = opposite(self, index);
                if self.isa == Isa::Avx2 {
                    emit!(
                        self,
                        "vpmuludq {spare}, {quotient}, {limb}\nvpaddq {sum}, {sum}, {spare}"
                    );
                } else {
                    emit!(self, "vpmadd52luq {sum}, {quotient}, {limb}");
                    if index > 0 {
                        emit!(self, "vpmadd52huq {sum}, {quotient}, {}", opposite(self, index - 1));
                    }
                }
            }
            if index > 0 {
                emit!(self, "vpaddq {sum}, {sum}, {carry}");
            }
            if index < top {
                emit!(self, "vpsrlq {carry}, {sum}, {}", self.width);
            }
            if index < top || reduces {
                self.trim(&sum, &sum);
            }
            if op == Op::SubShift {
                emit!(self, "vpsllq {spare}, {sum}, {}", self.shift());
                self.trim(&spare, &spare);
                if index > 0 {
                    self.logic("or", &spare, &spare, &below);
                }
                emit!(self, "vpsrlq {below}, {sum}, {}", self.width - self.shift());
            }
            self.copy(&self.limb(D, index), if op == Op::SubShift { &spare } else { &sum });
        }
    }

    /// One limb of the form before carrying. Each limb of the multiple borrows from the next as
    /// much as can be taken from it, so that only the top limb can be negative.
    fn limb_of(&mut self, form: &Form, index: usize, sum: &str, signs: &str) {
        self.copy(sum, &self.limb(A, index));
        if form.signed {
            self.logic("xor", sum, sum, signs);
            emit!(self, "vpsubq {sum}, {sum}, {signs}");
        }
        for tile in form.added {
            emit!(self, "vpaddq {sum}, {sum}, {}", self.limb(tile, index));
        }
        for tile in form.taken {
            emit!(self, "vpsubq {sum}, {sum}, {}", self.limb(tile, index));
        }
        if form.multiple > 0 {
            let loan = form.taken.len() as u64 + u64::from(form.signed);
            let borrowed = if index + 1 < self.limbs() { loan << self.width } else { 0 };
            let lent = if index > 0 { loan } else { 0 };
            let limb = self.multiple(form.multiple, 0)[index] + borrowed - lent;
            emit!(self, "vpaddq {sum}, {sum}, {}", self.constant(limb));
        }
    }

    /// How many bits to drop from a top limb to leave 20 of p's, and 2^40 over those, rounded up.
    pub fn reciprocal(&self) -> (u32, u64) {
        let leading = self.modulus[self.limbs() - 1];
        let dropped = leading.ilog2().saturating_sub(19);
        (dropped, (1 << 40) / ((leading >> dropped) + 1))
    }

    /// Divides the leading bits by those of p. The quotient is never too large, and is one too
    /// small only when the remainder is below about p / 300.
    fn estimate_quotient(&mut self, quotient: &str, top: &str) {
        let (dropped, reciprocal) = self.reciprocal();
        let reciprocal = self.constant(reciprocal);
        emit!(self, "vpsrlq {top}, {top}, {dropped}");
        self.low_product(quotient, top, &reciprocal);
        emit!(self, "vpsrlq {quotient}, {quotient}, 40");
    }
}
