//! Appends steps to a witness program. Each method returns the register of its first result.

use super::{Generator, Register, Solver, step};
use crate::field::{Curve, Fe};
use crate::memory::Footprint;
use crate::r1cs::Term;

/// A step's count has 24 bits.
const MOST_TERMS: usize = (1 << 24) - 1;

pub struct Writer {
    inputs: u32,
    registers: u32,
    code: Vec<u32>,
}

impl Writer {
    pub fn new(inputs: u32) -> Self {
        Writer { inputs, registers: 1 + inputs, code: vec![step::HAS_SOLVERS.into()] }
    }

    pub fn inputs(&self) -> u32 {
        self.inputs
    }

    pub fn registers(&self) -> u32 {
        self.registers
    }

    fn push(&mut self, step: u8, argument: u32, operands: &[u32], results: u32) -> Register {
        self.code.push(argument << 8 | u32::from(step));
        self.code.extend_from_slice(operands);
        self.registers += results;
        self.registers - results
    }

    /// Each term's coefficient indexes the constants given to [`Writer::finish`].
    pub fn sum(&mut self, terms: &[Term]) -> Register {
        if terms.len() > MOST_TERMS {
            let part = |part| Term { wire: self.sum(part), coefficient: crate::r1cs::ONE };
            let parts: Vec<Term> = terms.chunks(MOST_TERMS).map(part).collect();
            return self.sum(&parts);
        }
        self.push(step::SUM, terms.len() as u32, bytemuck::cast_slice(terms), 1)
    }

    pub fn mul_add(&mut self, a: Register, b: Register, c: Register) -> Register {
        self.push(step::MUL_ADD, 0, &[a, b, c], 1)
    }

    pub fn gate(&mut self, table: u8, inputs: [Register; 3]) -> Register {
        self.push(step::GATE, table.into(), &inputs, 1)
    }

    pub fn bits(&mut self, a: Register, count: u32) -> Register {
        self.push(step::BITS, count, &[a], count)
    }

    pub fn is_zero(&mut self, a: Register) -> Register {
        self.push(step::IS_ZERO, 0, &[a], 1)
    }

    pub fn inverse(&mut self, a: Register) -> Register {
        self.push(step::INVERSE, 0, &[a], 1)
    }

    /// `numerator / denominator`, which no later step may read.
    pub fn late_ratio(&mut self, numerator: Register, denominator: Register) -> Register {
        self.push(step::LATE_RATIO, 0, &[denominator, numerator], 1)
    }

    pub fn quotient(&mut self, dividend: Register, divisor: Register) -> Register {
        self.push(step::QUOTIENT, 0, &[dividend, divisor], 1)
    }

    fn wide(
        &mut self,
        step: u8,
        width: u32,
        results: [u32; 2],
        lists: [&[Register]; 3],
    ) -> Register {
        let first = self.push(step, width, &results, results[0] + results[1]);
        self.code.extend(lists.map(|list| list.len() as u32));
        lists.iter().for_each(|list| self.code.extend_from_slice(list));
        first
    }

    /// The coefficients of the product of two polynomials, neither of which is empty.
    pub fn product(&mut self, a: &[Register], b: &[Register]) -> Register {
        self.wide(step::PRODUCT, 1, [(a.len() + b.len() - 1) as u32, 0], [a, b, &[]])
    }

    /// So many limbs of `width` bits of the quotient of `a + addend` by `divisor`, then of the remainder.
    pub fn divide(
        &mut self,
        width: u32,
        limbs: [u32; 2],
        [a, addend]: [&[Register]; 2],
        divisor: &[Register],
    ) -> Register {
        self.wide(step::DIVIDE, width, limbs, [a, divisor, addend])
    }

    /// As many limbs as `modulus` has of `numerator / denominator`.
    pub fn ratio(
        &mut self,
        width: u32,
        [numerator, denominator]: [&[Register]; 2],
        modulus: &[Register],
    ) -> Register {
        self.wide(step::RATIO, width, [modulus.len() as u32, 0], [numerator, modulus, denominator])
    }

    /// For each number below `entries`, how many of `positions` hold it.
    pub fn tally(&mut self, entries: usize, positions: &[Register]) -> Register {
        let counts = [entries as u32, positions.len() as u32];
        let first = self.push(step::TALLY, 0, &counts, counts[0]);
        self.code.extend_from_slice(positions);
        first
    }

    fn listed(
        &mut self,
        step: u8,
        numbers: &[u32],
        registers: &[Register],
        results: u32,
    ) -> Register {
        let first = self.push(step, 0, numbers, results);
        self.code.push(registers.len() as u32);
        self.code.extend_from_slice(registers);
        first
    }

    /// The first state of the next memory.
    pub fn memory(&mut self, cells: &[Register]) -> Register {
        self.listed(step::MEMORY, &[], cells, 1)
    }

    pub fn load(&mut self, memory: u32, state: Register, address: Register) -> Register {
        assert!(memory as usize <= MOST_TERMS, "a memory's number is a step's count");
        self.push(step::LOAD, memory, &[state, address], 1)
    }

    /// The state after `state`, which is the last.
    pub fn store(
        &mut self,
        memory: u32,
        state: Register,
        address: Register,
        value: Register,
    ) -> Register {
        self.push(step::STORE, memory, &[state, address, value], 1)
    }

    /// For each access the time of the one before at its address, then for each cell that of its last.
    pub fn times(&mut self, cells: u32, addresses: &[Register]) -> Register {
        self.listed(step::TIMES, &[cells], addresses, cells + addresses.len() as u32)
    }

    /// The setting of each switch, for so many cells, items and switches.
    pub fn route(&mut self, counts: [u32; 3], addresses: &[Register]) -> Register {
        self.listed(step::ROUTE, &counts, addresses, counts[2])
    }

    pub fn advice(&mut self, guard: Register) -> Register {
        self.push(step::ADVICE, 0, &[guard], 1)
    }

    /// Each signal of the result is then read by one [`Writer::solved`].
    pub fn solve(&mut self, solver: Solver, guard: Register, items: u32, arguments: &[Register]) {
        self.push(step::SOLVE, solver as u32, &[guard, items, arguments.len() as u32], 0);
        self.code.extend_from_slice(arguments);
    }

    pub fn solved(&mut self, guard: Register) -> Register {
        self.push(step::SOLVED, 0, &[guard], 1)
    }

    pub fn check_zero(&mut self, a: Register) {
        self.push(step::CHECK, 0, &[a], 0);
    }

    /// `wires` gives the register of each wire of the circuit.
    pub fn finish(mut self, curve: Curve, constants: Vec<Fe>, wires: Vec<Register>) -> Generator {
        self.code.shrink_to_fit();
        let Writer { inputs, code, .. } = self;
        Generator::new(curve, inputs, constants.into(), code.into(), wires.into())
    }
}

impl Footprint for Writer {
    fn footprint(&self) -> u64 {
        self.code.footprint()
    }
}
