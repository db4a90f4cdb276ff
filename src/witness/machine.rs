//! Runs a stretch of steps on one thread.

use zeroize::Zeroizing;

use super::registers::{Registers, Value};
use super::steps::{Step, Steps};
use super::{Error, Register, Solver, Values, memory, step, wide};
use crate::field::{Curve, Dot, Fe, Weights};

/// May change the results of a step on wide integers or memory, before any other reads them.
pub type Meddler<'a> = &'a mut dyn FnMut(Step, &mut [Fe]);

/// Where the results of `std`'s hints come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StdAdvice {
    Solved,
    /// They are among the advice, so that a test or the audit can play a prover who lies.
    Listed,
}

/// What outlasts a stretch, besides its registers.
pub struct State<'a> {
    /// What is left of it.
    pub advice: &'a [Fe],
    pub fault: Option<Error>,
    memories: memory::Memories,
}

impl<'a> State<'a> {
    pub fn new(advice: &'a [Fe]) -> Self {
        State { advice, fault: None, memories: memory::Memories::default() }
    }
}

pub struct Machine<'a, 'b> {
    curve: Curve,
    weights: &'a Weights,
    registers: Registers<'a>,
    std: StdAdvice,
    state: &'a mut State<'b>,
    /// What is left of the last solver's result, backwards.
    solved: Values,
    /// Where the rarer steps put their results.
    results: Values,
    /// Registers that hold a numerator, each with the register of its non-zero denominator.
    late: Vec<(Register, Register)>,
}

impl<'a, 'b> Machine<'a, 'b> {
    pub fn new(
        curve: Curve,
        weights: &'a Weights,
        registers: Registers<'a>,
        std: StdAdvice,
        state: &'a mut State<'b>,
    ) -> Self {
        let (solved, results, late) = Default::default();
        Machine { curve, weights, registers, std, state, solved, results, late }
    }

    /// `None` if a step names a register or a constant that it cannot read.
    pub fn run(mut self, code: &[u32], mut meddle: Option<Meddler>) -> Option<()> {
        for step in Steps(code) {
            let Step { kind, argument, operands } = step.ok()?;
            match (kind, operands) {
                (step::SUM, _) => self.sum(operands.as_chunks().0)?,
                (step::MUL_ADD, &[a, b, c]) => self.mul_add(a, b, c)?,
                (step::GATE, &[a, b, c]) => {
                    let bit = |register| self.registers.lowest_bit(register);
                    let entry = bit(a)? | bit(b)? << 1 | bit(c)? << 2;
                    self.registers.push_bit(argument >> entry & 1 == 1);
                }
                (step::BITS, &[a]) => {
                    let value = self.registers.get(a)?;
                    self.require(value.bits() <= argument);
                    self.registers.push_bits(value, argument as usize);
                }
                _ => self.rarer(Step { kind, argument, operands }, &mut meddle)?,
            }
        }
        self.registers.room().filter(|&room| room == 0)?;
        self.divide_late()
    }

    #[inline]
    fn require(&mut self, holds: bool) {
        if !holds {
            self.state.fault.get_or_insert(Error::False);
        }
    }

    #[inline(always)]
    fn mul_add(&mut self, a: Register, b: Register, c: Register) -> Option<()> {
        let registers = &mut self.registers;
        match (registers.value(a)?, registers.value(b)?, registers.value(c)?) {
            (Value::Small(a), Value::Small(b), Value::Small(c)) => {
                registers.push_integer(i128::from(a).wrapping_mul(b.into()) + i128::from(c));
            }
            (Value::Large(a), Value::Large(b), c) => {
                registers.push(self.curve.mul_add_inline(a, b, &c.to_field(self.curve)));
            }
            (a, b, c) => {
                let [a, b, c] = [a, b, c].map(|value| value.to_field(self.curve));
                // A choice multiplies by a bit.
                registers.push(match (a.to_u64(), b.to_u64()) {
                    (Some(0), _) | (_, Some(0)) => c,
                    (Some(1), _) => self.curve.add(b, c),
                    _ => self.curve.mul_add(&a, &b, &c),
                });
            }
        }
        Some(())
    }

    /// In machine integers for as long as they serve.
    #[inline(always)]
    fn sum(&mut self, terms: &[[u32; 2]]) -> Option<()> {
        let mut sum = 0i128;
        for &[register, constant] in terms {
            let k = *self.weights.small.get(constant as usize)?;
            let value = self.registers.small(register).filter(|_| k != 0);
            match value.and_then(|x| sum.checked_add(i128::from(k).wrapping_mul(x.into()))) {
                Some(more) => sum = more,
                None => return self.large_sum(terms),
            }
        }
        self.registers.push_integer(sum);
        Some(())
    }

    #[inline(never)]
    fn large_sum(&mut self, terms: &[[u32; 2]]) -> Option<()> {
        let mut sum = Dot::default();
        for &[register, constant] in terms {
            let weight = self.weights.large.get(constant as usize)?;
            match self.registers.value(register)? {
                Value::Large(value) => sum.add(weight, value),
                Value::Small(word @ 0..) => sum.add_word(weight, word as u64),
                negative => sum.add(weight, &negative.to_field(self.curve)),
            }
        }
        self.registers.push(self.curve.total(&sum));
        Some(())
    }

    #[inline(never)]
    fn rarer(&mut self, step: Step, meddle: &mut Option<Meddler>) -> Option<()> {
        let Step { kind, argument, operands } = step;
        let operand = |index: usize| self.registers.get(operands[index]);
        let result = match kind {
            step::IS_ZERO => Fe::from(operand(0)?.is_zero()),
            step::INVERSE => self.curve.inverse(operand(0)?).unwrap_or_default(),
            step::LATE_RATIO if operand(0)?.is_zero() => Fe::ZERO,
            step::LATE_RATIO => {
                let numerator = operand(1)?;
                self.late.push((self.registers.next(), operands[0]));
                self.registers.push_large(numerator);
                return Some(());
            }
            step::QUOTIENT => {
                let quotient = operand(0)?.low_u128().checked_div(operand(1)?.low_u128());
                Fe::from(quotient.unwrap_or(0))
            }
            step::HAS_SOLVERS => return Some(()),
            step::SOLVE => return self.solve(Solver::numbered(argument)?, operands),
            step::ADVICE | step::SOLVED if operand(0)?.is_zero() => Fe::ZERO,
            step::SOLVED if self.std == StdAdvice::Solved => self.solved.pop().unwrap_or_default(),
            step::ADVICE | step::SOLVED => {
                self.state.advice.split_off_first().copied().unwrap_or_else(|| {
                    self.state.fault.get_or_insert(Error::Mismatch);
                    Fe::ZERO
                })
            }
            step::CHECK => {
                self.require(operand(0)?.is_zero());
                return Some(());
            }
            _ => return self.listed(step, meddle),
        };
        self.registers.push(result);
        Some(())
    }

    /// The steps on wide integers, tables and memories.
    fn listed(&mut self, step: Step, meddle: &mut Option<Meddler>) -> Option<()> {
        let (Step { kind, argument, operands }, count) = (step, step.results());
        self.registers.room().filter(|&room| room >= count)?;
        // Growing would leave a copy behind.
        if self.results.capacity() < count {
            self.results = Zeroizing::new(Vec::with_capacity(count));
        }
        let (registers, results) = (&self.registers, &mut *self.results);
        results.clear();
        match kind {
            step::TALLY => tally(count, &operands[2..], registers, results),
            step::PRODUCT | step::DIVIDE | step::RATIO => {
                wide::run(self.curve, (kind, argument), operands, registers, results)
            }
            _ => self.state.memories.run((kind, argument), operands, registers, results),
        }?;
        if let Some(meddle) = meddle {
            meddle(step, results);
        }
        (results.len() == count).then(|| results.iter().for_each(|&it| self.registers.push(it)))
    }

    fn solve(&mut self, solver: Solver, operands: &[u32]) -> Option<()> {
        let (&[guard, items, _], registers) = operands.split_first_chunk()?;
        if self.std == StdAdvice::Solved && !self.registers.get(guard)?.is_zero() {
            let arguments = self.registers.get_all(registers)?;
            self.solved = solver.solve(self.curve, items as usize, &arguments);
            self.solved.reverse();
        }
        Some(())
    }

    /// Montgomery's trick: one inversion, and a few products for each ratio.
    fn divide_late(&mut self) -> Option<()> {
        let (curve, registers) = (self.curve, &mut self.registers);
        if self.late.is_empty() {
            return Some(());
        }
        let mut product = Fe::ONE;
        for &(result, denominator) in &self.late {
            registers.change(result, |numerator| curve.mul(numerator, product))?;
            product = curve.mul(product, registers.get(denominator)?);
        }
        let mut inverse = curve.inverse(product).unwrap_or_default();
        for &(result, denominator) in self.late.iter().rev() {
            registers.change(result, |partial| curve.mul(partial, inverse))?;
            inverse = curve.mul(inverse, registers.get(denominator)?);
        }
        Some(())
    }
}

/// A position past the entries is not counted, and so breaks a row.
fn tally(
    entries: usize,
    positions: &[Register],
    registers: &Registers,
    counts: &mut Vec<Fe>,
) -> Option<()> {
    counts.resize(entries, Fe::ZERO);
    for &position in positions {
        let at = registers.get(position)?.to_u64().and_then(|at| at.try_into().ok());
        if let Some(count) = at.and_then(|at: usize| counts.get_mut(at)) {
            count.0[0] += 1;
        }
    }
    Some(())
}
