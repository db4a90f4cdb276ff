//! The rows and the witness program as they are being written, before any is simplified away.

use rustc_hash::FxHashMap;

use super::forms::{self, Form, Forms};
use super::relations::Relations;
use super::total::scale;
use crate::field::Curve;
use crate::ir::OriginId;
use crate::memory::Footprint;
use crate::r1cs::{Lc, ONE, Term, Wire};
use crate::witness::{Register, Writer};

/// `a · b = c`. A linear row has [`Form::ONE`] for `b`.
#[derive(Clone, Copy)]
pub struct Row {
    pub sides: [Form; 3],
    pub origin: OriginId,
    /// A wire that occurs once in the row, and has a value that satisfies it whenever the earlier
    /// rows hold. Such a row checks nothing. Wire 0 stands for none.
    pub defines: Wire,
}

impl Row {
    /// Makes it `0 · 1 = 0`, which the simplifier removes.
    pub fn clear(&mut self) {
        (self.sides, self.defines) = ([Form::ZERO, Form::ONE, Form::ZERO], 0);
    }

    pub fn is_cleared(&self) -> bool {
        self.sides == [Form::ZERO, Form::ONE, Form::ZERO]
    }

    pub fn is_linear(&self) -> bool {
        self.sides[1] == Form::ONE
    }
}

/// A row that defines its wire as a function of two or three distinct wires, which are bits.
#[derive(Clone, Copy)]
pub struct Gate {
    pub row: u32,
    /// 0 where there is no third.
    pub leaves: [Wire; 3],
    pub table: u8,
}

pub struct System {
    pub forms: Forms,
    pub rows: Vec<Row>,
    pub gates: Vec<Gate>,
    /// The linear rows of splits, whose C is the sum of their bits.
    pub splits: Vec<usize>,
    pub relations: Relations,
    pub steps: Writer,
    /// Where the rows now being written come from.
    pub origin: OriginId,
    /// How many bits the splits have.
    pub split_bits: usize,
    /// Wires that take their values from other registers than their own, in order.
    pub refilled: Vec<(Wire, Register)>,
    /// These are numbered after the registers, since no step fills them.
    pub challenges: u32,
    pub late: u32,
    /// The first row that may name one of those.
    pub argument: Option<usize>,
    linear_rows: usize,
    registers: FxHashMap<Form, Wire>,
    scratch: Vec<Term>,
}

impl System {
    /// Wires 1 to `inputs` are the inputs.
    pub fn new(curve: Curve, inputs: u32) -> Self {
        System {
            forms: Forms::new(curve),
            rows: Vec::new(),
            gates: Vec::new(),
            splits: Vec::new(),
            relations: Relations::default(),
            steps: Writer::new(inputs),
            origin: OriginId::default(),
            split_bits: 0,
            refilled: Vec::new(),
            challenges: 0,
            late: 0,
            argument: None,
            linear_rows: 0,
            registers: FxHashMap::default(),
            scratch: Vec::new(),
        }
    }

    /// The rows that substitution cannot remove.
    pub fn products(&self) -> usize {
        self.rows.len() - self.linear_rows
    }

    pub fn wires(&self) -> usize {
        (self.steps.registers() + self.challenges + self.late) as usize
    }

    /// The first of `count` challenges. No step may follow.
    pub fn draw(&mut self, count: u32) -> Wire {
        (self.challenges, self.argument) = (count, Some(self.rows.len()));
        self.steps.registers()
    }

    /// A wire that the next row defines.
    pub fn late_wire(&mut self) -> Wire {
        self.late += 1;
        self.wires() as Wire - 1
    }

    /// Whether handles are running out. No one instruction uses half of them.
    pub fn is_full(&self) -> bool {
        self.forms.is_full()
            || self.steps.registers() > forms::CAPACITY / 2
            || self.rows.len() > 1 << 31
    }

    pub fn push(&mut self, sides: [Form; 3], defines: Wire) {
        let row = Row { sides, origin: self.origin, defines };
        self.linear_rows += usize::from(row.is_linear());
        self.rows.push(row);
    }

    /// Adds `a · b = c`, as a linear row if a factor is constant.
    pub fn row(&mut self, a: &Lc, b: &Lc, c: &Lc, defines: Wire) {
        let sides = match (a.as_constant(), b.as_constant()) {
            (_, Some(k)) => [self.forms.store(&a.scaled(k)), Form::ONE],
            (Some(k), _) => [self.forms.store(&b.scaled(k)), Form::ONE],
            _ => [self.forms.store(a), self.forms.store(b)],
        };
        let c = self.forms.store(c);
        self.push([sides[0], sides[1], c], defines);
    }

    /// A register that holds the value of `form`, for witness steps to read.
    pub fn register(&mut self, form: Form) -> Wire {
        if let Some(register) = form.as_wire().or_else(|| self.registers.get(&form).copied()) {
            return register;
        }
        let stem = self.forms.stem(form).and_then(|it| Some((it, *self.registers.get(&it)?)));
        let register = match stem {
            Some((stem, wire)) => {
                let Forms { store, coefficients, .. } = &mut self.forms;
                self.scratch.clear();
                self.scratch.push(Term { wire, coefficient: ONE });
                self.scratch.extend(store.gained(form, stem));
                scale(&mut self.scratch[1..], form.sign(), coefficients);
                self.steps.sum(&self.scratch)
            }
            None => self.copy(form),
        };
        self.registers.insert(form, register);
        register
    }

    /// A new register that holds the value of `form`.
    pub fn copy(&mut self, form: Form) -> Wire {
        self.scratch.clear();
        self.scratch.extend_from_slice(&self.forms.store.unsigned(form));
        scale(&mut self.scratch, form.sign(), &mut self.forms.coefficients);
        self.steps.sum(&self.scratch)
    }
}

impl Footprint for System {
    fn footprint(&self) -> u64 {
        self.forms.footprint()
            + self.rows.footprint()
            + self.gates.footprint()
            + self.splits.footprint()
            + self.refilled.footprint()
            + self.relations.footprint()
            + self.steps.footprint()
            + self.registers.footprint()
    }
}
