//! Runs a witness program. Every value that it computes is wiped when it is dropped.

use zeroize::Zeroizing;

use super::{Error, Generator, Recalled, Register, Solver, memory, step, wide};
use crate::field::{Curve, Factor, Fe};

type Values = Zeroizing<Vec<Fe>>;

type Lie<'a> = &'a mut dyn FnMut([&mut [Fe]; 2]);

/// May change the results of a step, before any other reads them.
type Meddler<'a> = &'a mut dyn FnMut(Step, &mut [Fe]);

/// Where the results of `std`'s hints come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum StdAdvice {
    Solved,
    /// They are among the advice, so that a test or the audit can play a prover who lies.
    Listed,
}

impl Generator {
    /// The value of every wire. `inputs` are the signals of all parameters in declaration order,
    /// and `advice` the results of the user's hints that ran.
    ///
    /// Fails where the optimiser removed a check's row. The caller checks the rows that remain.
    pub fn solve(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        let (wires, fault) = self.execute(inputs, advice, StdAdvice::Solved, &mut |_, _| {})?;
        fault.map_or(Ok(wires), Err)
    }

    /// Like [`Generator::solve`], but runs no solver: `advice` has the results of `std`'s hints too.
    pub fn run(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        let (wires, fault) = self.execute(inputs, advice, StdAdvice::Listed, &mut |_, _| {})?;
        fault.map_or(Ok(wires), Err)
    }

    /// Like [`Generator::run`], but carries on past a false check, with zeros for missing advice,
    /// so that a false statement has a witness whose broken rows can be shown.
    pub fn run_unchecked(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        Ok(self.execute(inputs, advice, StdAdvice::Listed, &mut |_, _| {})?.0)
    }

    /// Like [`Generator::run_unchecked`], for a test that plays a prover who lies about wide integers.
    /// `lie` may change the limbs of each quotient and remainder, and all that follows is computed from those.
    pub fn run_lying(&self, inputs: &[Fe], advice: &[Fe], lie: Lie) -> Result<Values, Error> {
        let mut meddle = |step: Step, results: &mut [Fe]| {
            if step.kind == step::DIVIDE {
                lie(results.split_at_mut(step.operands[0] as usize).into());
            }
        };
        Ok(self.execute(inputs, advice, StdAdvice::Listed, &mut meddle)?.0)
    }

    /// The same for a prover who lies about memory. `lie` may change each thing that is recalled.
    pub fn run_misremembering(
        &self,
        inputs: &[Fe],
        lie: &mut dyn FnMut(Recalled, &mut Fe),
    ) -> Result<Values, Error> {
        let mut meddle = |step: Step, results: &mut [Fe]| {
            let recalled = match step.kind {
                step::LOAD => Recalled::Item,
                step::TIMES => Recalled::Time,
                step::ROUTE => Recalled::Switch,
                _ => return,
            };
            results.iter_mut().for_each(|result| lie(recalled, result));
        };
        Ok(self.execute(inputs, &[], StdAdvice::Listed, &mut meddle)?.0)
    }

    fn execute(
        &self,
        inputs: &[Fe],
        advice: &[Fe],
        std: StdAdvice,
        meddle: Meddler,
    ) -> Result<(Values, Option<Error>), Error> {
        let curve = self.curve;
        if inputs.len() != self.inputs() || !inputs.iter().chain(advice).all(|&x| curve.contains(x))
        {
            return Err(Error::Mismatch);
        }
        // Growing would leave copies behind, so the exact size is found first.
        let (mut size, mut untallied) = (1 + inputs.len(), self.wires());
        let mut most_cells = 0;
        for step in Steps(&self.code) {
            let step = step?;
            // One step lists a memory's cells, so a short program cannot ask for many.
            match (step.kind, memory::cells(step.kind, step.operands)) {
                (step::MEMORY, cells) => most_cells = most_cells.max(cells),
                (_, cells) if cells > most_cells => return Err(Error::Damaged),
                _ => {}
            }
            size = size.saturating_add(step.results());
            // Each count is a wire, so a short program cannot ask for much memory by them.
            if step.kind == step::TALLY {
                untallied = untallied.checked_sub(step.results()).ok_or(Error::Damaged)?;
            }
        }
        let mut registers = Zeroizing::new(Vec::new());
        registers.try_reserve_exact(size).map_err(|_| Error::Damaged)?;
        registers.push(Fe::ONE);
        registers.extend_from_slice(inputs);

        let constants = self.constants.iter().map(|&k| Constant::new(curve, k)).collect();
        let mut machine = Machine {
            curve,
            constants,
            registers,
            advice,
            std,
            solved: Values::default(),
            late: Vec::new(),
            memories: memory::Memories::default(),
            fault: None,
        };
        for step in Steps(&self.code) {
            let (step, first) = (step?, machine.registers.len());
            machine.step(step).ok_or(Error::Damaged)?;
            if step.kind >= step::DIVIDE {
                meddle(step, &mut machine.registers[first..]);
            }
        }
        machine.divide_late();
        if !machine.advice.is_empty() {
            machine.fault.get_or_insert(Error::Mismatch);
        }

        let mut wires = Zeroizing::new(Vec::with_capacity(self.wires()));
        for &register in self.wires.iter() {
            wires.push(machine.read(register).ok_or(Error::Damaged)?);
        }
        Ok((wires, machine.fault))
    }
}

#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub kind: u8,
    argument: u32,
    operands: &'a [u32],
}

impl Step<'_> {
    /// The registers that it reads.
    pub fn registers(self) -> impl Iterator<Item = Register> {
        let (skipped, stride) = match self.kind {
            step::SUM => (0, 2),
            step::SOLVE => (3, 1),
            step::TALLY => (2, 1),
            step::MEMORY..=step::ROUTE => (memory::counts(self.kind), 1),
            step::PRODUCT | step::DIVIDE | step::RATIO => (wide::COUNTS, 1),
            _ => (0, 1),
        };
        self.operands.iter().copied().skip(skipped).step_by(stride)
    }

    pub fn results(self) -> usize {
        match self.kind {
            step::BITS => self.argument as usize,
            step::TALLY => self.operands[0] as usize,
            step::MEMORY..=step::ROUTE => memory::results(self.kind, self.operands),
            step::PRODUCT | step::DIVIDE | step::RATIO => {
                self.operands[0] as usize + self.operands[1] as usize
            }
            step::CHECK | step::HAS_SOLVERS | step::SOLVE => 0,
            _ => 1,
        }
    }
}

pub struct Steps<'a>(pub &'a [u32]);

impl<'a> Iterator for Steps<'a> {
    type Item = Result<Step<'a>, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (&head, rest) = self.0.split_first()?;
        let (kind, argument) = (head as u8, head >> 8);
        let count = match kind {
            step::SUM => 2 * argument as usize,
            step::MUL_ADD | step::GATE => 3,
            step::LATE_RATIO | step::QUOTIENT => 2,
            step::BITS if argument <= 256 => 1,
            step::IS_ZERO | step::INVERSE | step::ADVICE | step::SOLVED | step::CHECK => 1,
            step::HAS_SOLVERS => 0,
            step::TALLY => rest.get(1).map_or(2, |&n| (n as usize).saturating_add(2)),
            step::SOLVE => rest.get(2).map_or(3, |&n| (n as usize).saturating_add(3)),
            step::PRODUCT | step::DIVIDE | step::RATIO => match wide::operands(argument, rest) {
                Some(count) => count,
                None => return Some(Err(Error::Damaged)),
            },
            step::MEMORY..=step::ROUTE => match memory::operands(kind, rest) {
                Some(count) => count,
                None => return Some(Err(Error::Damaged)),
            },
            _ => return Some(Err(Error::Damaged)),
        };
        let Some((operands, rest)) = rest.split_at_checked(count) else {
            return Some(Err(Error::Damaged));
        };
        self.0 = rest;
        Some(Ok(Step { kind, argument, operands }))
    }
}

struct Constant {
    /// The constant as a machine integer, if it is one.
    small: Option<i64>,
    factor: Factor,
}

impl Constant {
    fn new(curve: Curve, value: Fe) -> Self {
        let (negative, size) = curve.signed(value);
        let size = size.to_u64().and_then(|size| i64::try_from(size).ok());
        let small = size.map(|size| if negative { -size } else { size });
        Constant { small, factor: curve.factor(value) }
    }
}

struct Machine<'a> {
    curve: Curve,
    constants: Vec<Constant>,
    registers: Values,
    advice: &'a [Fe],
    std: StdAdvice,
    /// What is left of the last solver's result, backwards.
    solved: Values,
    /// Registers that hold a numerator, each with the register of its non-zero denominator.
    late: Vec<(usize, usize)>,
    memories: memory::Memories,
    fault: Option<Error>,
}

impl Machine<'_> {
    #[inline]
    fn read(&self, register: Register) -> Option<Fe> {
        self.registers.get(register as usize).copied()
    }

    #[inline]
    fn require(&mut self, holds: bool) {
        if !holds {
            self.fault.get_or_insert(Error::False);
        }
    }

    /// `None` if the step names a register or constant that does not exist.
    #[inline]
    fn step(&mut self, Step { kind, argument, operands }: Step) -> Option<()> {
        let curve = self.curve;
        let operand = |index: usize| self.read(operands[index]);
        let result = match kind {
            step::SUM => self.sum(operands)?,
            step::MUL_ADD => curve.add(curve.mul(operand(0)?, operand(1)?), operand(2)?),
            step::GATE => {
                let bit = |index| Some(operand(index)?.0[0] & 1);
                Fe::from(argument >> (bit(0)? | bit(1)? << 1 | bit(2)? << 2) & 1 == 1)
            }
            step::BITS => {
                let value = operand(0)?;
                self.require(value.bits() <= argument);
                self.registers.extend((0..argument).map(|index| Fe::from(value.bit(index))));
                return Some(());
            }
            step::IS_ZERO => Fe::from(operand(0)?.is_zero()),
            step::INVERSE => curve.inverse(operand(0)?).unwrap_or_default(),
            step::LATE_RATIO if operand(0)?.is_zero() => Fe::ZERO,
            step::LATE_RATIO => {
                let numerator = operand(1)?;
                self.late.push((self.registers.len(), operands[0] as usize));
                numerator
            }
            step::QUOTIENT => {
                let quotient = operand(0)?.low_u128().checked_div(operand(1)?.low_u128());
                Fe::from(quotient.unwrap_or(0))
            }
            step::PRODUCT | step::DIVIDE | step::RATIO => {
                return wide::run(curve, (kind, argument), operands, &mut self.registers);
            }
            step::MEMORY..=step::ROUTE => {
                return self.memories.run((kind, argument), operands, &mut self.registers);
            }
            step::HAS_SOLVERS => return Some(()),
            step::TALLY => return self.tally(operands[0] as usize, &operands[2..]),
            step::SOLVE => return self.solve(Solver::numbered(argument)?, operands),
            step::ADVICE | step::SOLVED if operand(0)?.is_zero() => Fe::ZERO,
            step::SOLVED if self.std == StdAdvice::Solved => self.solved.pop().unwrap_or_default(),
            step::ADVICE | step::SOLVED => {
                self.advice.split_off_first().copied().unwrap_or_else(|| {
                    self.fault.get_or_insert(Error::Mismatch);
                    Fe::ZERO
                })
            }
            _ => {
                self.require(operand(0)?.is_zero());
                return Some(());
            }
        };
        self.registers.push(result);
        Some(())
    }

    #[inline(never)]
    fn solve(&mut self, solver: Solver, operands: &[u32]) -> Option<()> {
        let (&[guard, items, _], registers) = operands.split_first_chunk()?;
        if self.std == StdAdvice::Solved && !self.read(guard)?.is_zero() {
            let mut arguments = Zeroizing::new(Vec::with_capacity(registers.len()));
            for &register in registers {
                arguments.push(self.read(register)?);
            }
            self.solved = solver.solve(self.curve, items as usize, &arguments);
            self.solved.reverse();
        }
        Some(())
    }

    /// A position past the entries is not counted, and so breaks a row.
    #[inline(never)]
    fn tally(&mut self, entries: usize, positions: &[Register]) -> Option<()> {
        let first = self.registers.len();
        self.registers.resize(first + entries, Fe::ZERO);
        let (earlier, counts) = self.registers.split_at_mut(first);
        for &position in positions {
            let at = earlier.get(position as usize)?.to_u64().and_then(|at| at.try_into().ok());
            if let Some(count) = at.and_then(|at: usize| counts.get_mut(at)) {
                count.0[0] += 1;
            }
        }
        Some(())
    }

    /// Small terms are added as machine integers: 2^24 products of 63 by 32 bits fit an `i128`.
    fn sum(&self, terms: &[u32]) -> Option<Fe> {
        let curve = self.curve;
        let (mut small, mut large) = (0i128, Fe::ZERO);
        for term in terms.chunks_exact(2) {
            let (value, constant) = (self.read(term[0])?, self.constants.get(term[1] as usize)?);
            match (constant.small, value.to_u64()) {
                (Some(k), Some(x)) if x >> 32 == 0 => small += i128::from(k) * i128::from(x),
                (Some(1), _) => large = curve.add(large, value),
                (Some(-1), _) => large = curve.sub(large, value),
                _ => large = curve.add(large, curve.scale(constant.factor, value)),
            }
        }
        Some(curve.add(large, curve.from_i128(small)))
    }

    /// Montgomery's trick: one inversion, and a few products for each ratio.
    fn divide_late(&mut self) {
        let curve = self.curve;
        let mut product = Fe::ONE;
        for &(result, denominator) in &self.late {
            self.registers[result] = curve.mul(self.registers[result], product);
            product = curve.mul(product, self.registers[denominator]);
        }
        let mut inverse = curve.inverse(product).unwrap_or_default();
        for &(result, denominator) in self.late.iter().rev() {
            self.registers[result] = curve.mul(self.registers[result], inverse);
            inverse = curve.mul(inverse, self.registers[denominator]);
        }
    }
}
