//! Puts the arguments of `std`'s hints in registers, for their solvers to read.
//!
//! It writes steps and never a row, and leaves no trace in any cache: a circuit is the same
//! whether or not its values are observed.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use super::bounded::Bounded;
use super::forms::Form;
use super::gadgets::{Builder, Word};
use super::logic::{Bit, Source, Test};
use super::values::Flat;
use crate::field::Fe;
use crate::ir::{Inst, Op, Ty, Unrolled, Value};
use crate::memory::Footprint;
use crate::r1cs::{Lc, Term, Wire, power_of_two};

/// Whether steps alone can compute it, from registers with its operands. Any other value that only
/// a hint reads is flattened as if the circuit used it.
pub fn needs_no_rows(inst: &Inst) -> bool {
    let is_arithmetic = matches!(inst.op, Op::Add(..) | Op::Sub(..) | Op::Mul(..));
    matches!(inst.op, Op::Const(_)) || is_arithmetic && inst.ty == Ty::Field
}

#[derive(Default)]
pub struct Observer {
    values: FxHashMap<Value, Wire>,
    /// By node of the logic graph.
    nodes: FxHashMap<u32, Wire>,
}

impl Observer {
    /// Where the signal of a value that has been observed is.
    pub fn register(&self, value: Value) -> Wire {
        self.values[&value]
    }

    /// Observes a value that has just been flattened.
    pub fn observe(&mut self, b: &mut Builder, value: Value, flat: &Flat) {
        let register = match flat {
            Flat::Field(lc) => sum(b, lc),
            Flat::Unchecked(number) => sum(b, number.lc()),
            Flat::Int(word) => self.word(b, word),
            Flat::Bool(bit) => {
                let lc = self.bit(b, *bit);
                sum(b, &lc)
            }
            _ => unreachable!("an argument is a signal"),
        };
        self.values.insert(value, register);
    }

    /// Observes a value that the circuit does not use, and that [`needs_no_rows`].
    pub fn compute(&mut self, b: &mut Builder, program: &Unrolled, value: Value) {
        let operand = |value| b.wire(self.register(value));
        let lc = match program.inst(value).op {
            Op::Add(x, y) => &operand(x) + &operand(y),
            Op::Sub(x, y) => &operand(x) - &operand(y),
            Op::Mul(x, y) => {
                let zero = form(b, Form::ZERO);
                let product = b.system.steps.mul_add(self.register(x), self.register(y), zero);
                b.wire(product)
            }
            _ => b.constant(program.constant(value).expect("the rest need rows")),
        };
        self.values.insert(value, sum(b, &lc));
    }

    fn word(&mut self, b: &mut Builder, word: &Word) -> Wire {
        if let Some(lc) = word.current_lc() {
            return sum(b, &lc);
        }
        let width = u64::from(word.ty().bits);
        let bits: Vec<Lc> = match word.current_bits() {
            Some(bits) => bits.iter().map(|&bit| self.bit(b, bit)).collect(),
            None => {
                // Whole turns make it non-negative, and leave its low bits as they are.
                let (number, turn) = (b.congruent(word), power_of_two(width));
                let turns = -number.bounds().lo.div_floor(&turn) * turn;
                let count = (&number.bounds().hi + &turns).bits().max(width);
                let first = split(b, &number.lc().plus(b.curve.reduce(&turns)), count);
                (first..).take(width as usize).map(|register| b.wire(register)).collect()
            }
        };
        let mut total = b.constant(Fe::ZERO);
        for (at, bit) in (0..).zip(&bits) {
            let term = bit.scaled(Fe::power_of_two(at));
            let is_sign = word.ty().signed && u64::from(at) == width - 1;
            total = if is_sign { &total - &term } else { &total + &term };
        }
        sum(b, &total)
    }

    fn bit(&mut self, b: &mut Builder, bit: Bit) -> Lc {
        let register = self.node(b, bit.node());
        let value = b.wire(register);
        if bit.is_negated() { &b.constant(Fe::ONE) - &value } else { value }
    }

    /// A chain of gates is as deep as the program is long, so the walk keeps a stack of its own.
    fn node(&mut self, b: &mut Builder, root: u32) -> Wire {
        let mut stack = vec![root];
        while let Some(&node) = stack.last() {
            if self.nodes.contains_key(&node) {
                stack.pop();
                continue;
            }
            let register = match b.logic.source(node) {
                Source::Wired(wired) => form(b, wired),
                Source::Test(test, _) => match test.clone() {
                    Test::Zero(lc, _) => {
                        let register = sum(b, &lc);
                        b.system.steps.is_zero(register)
                    }
                    Test::NonNegative(number) => non_negative(b, &number),
                },
                Source::Gate(cut, _) => {
                    if let Some(&leaf) = cut.nodes.iter().find(|it| !self.nodes.contains_key(it)) {
                        stack.push(leaf);
                        continue;
                    }
                    b.system.steps.gate(cut.table, cut.nodes.map(|leaf| self.nodes[&leaf]))
                }
            };
            self.nodes.insert(node, register);
        }
        self.nodes[&root]
    }
}

fn form(b: &mut Builder, form: Form) -> Wire {
    form.as_wire().unwrap_or_else(|| b.system.copy(form))
}

fn sum(b: &mut Builder, lc: &Lc) -> Wire {
    lc.as_wire().unwrap_or_else(|| {
        let coefficients = &mut b.system.forms.coefficients;
        let term = |&(wire, k)| Term { wire, coefficient: coefficients.intern(k) };
        b.system.steps.sum(&lc.terms().iter().map(term).collect::<Vec<_>>())
    })
}

/// The first of `count` registers with the bits of `lc`, which must have no more.
fn split(b: &mut Builder, lc: &Lc, count: u64) -> Wire {
    let register = sum(b, lc);
    b.system.steps.bits(register, count as u32)
}

/// With −2^k ≤ x < 2^k, bit k of x + 2^k.
fn non_negative(b: &mut Builder, x: &Bounded) -> Wire {
    let k = x.bounds().signed_magnitude();
    split(b, &x.lc().plus(Fe::power_of_two(k as u32)), k + 1) + k as Wire
}

impl Footprint for Observer {
    fn footprint(&self) -> u64 {
        self.values.footprint() + self.nodes.footprint()
    }
}
