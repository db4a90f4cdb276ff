//! Writes the rows that remain in their final order, and numbers their wires as circom does.

use super::forms::{Form, Forms, Store};
use super::simplify::simplify;
use super::substitution::Substitution;
use super::system::{Row, System};
use super::total::{append, scale};
use super::walk::Draft;
use super::{Circuit, Excess, Hint, Options, names};
use crate::field::Fe;
use crate::ir::{Unrolled, Value};
use crate::memory::{Budget, Footprint};
use crate::r1cs::{Coefficients, Lc, MINUS_ONE, ONE, R1cs, Shape, Term, Wire};

/// From this many rows on, factors are swapped for the prover's sake. Smaller circuits are read
/// by people, and keep the order of the source.
const SWAP_FROM: usize = 1 << 10;

/// A late wire fills the field, and costs as much as this many that are small.
const LATE_WEIGHT: usize = 8;

/// Rows in compressed form, whose wires are still registers.
struct Table {
    starts: Vec<u32>,
    terms: Vec<Term>,
    coefficients: Coefficients,
    /// The wires that some row has.
    is_named: Vec<bool>,
    /// The wires that some row has in B.
    in_b: Vec<bool>,
    swap: bool,
    /// The first wire that is a challenge or late.
    early: Wire,
}

impl Table {
    /// Appends `row`, unless substitution has made it hold for all values.
    fn push(&mut self, row: &Row, store: &Store, substitution: &mut Substitution) -> bool {
        let (mut ends, mut is_changed) = ([self.terms.len(); 4], false);
        for (side, &form) in row.sides.iter().enumerate() {
            if side > 0 && form == row.sides[side - 1] {
                self.terms.extend_from_within(ends[side - 1]..ends[side]);
            } else {
                is_changed |= self.write(form, store, substitution);
            }
            ends[side + 1] = self.terms.len();
        }
        if is_changed && self.always_holds(ends) {
            self.terms.truncate(ends[0]);
            return false;
        }
        self.close(ends);
        true
    }

    /// Returns whether the substitution changed it.
    #[inline]
    fn write(&mut self, form: Form, store: &Store, substitution: &mut Substitution) -> bool {
        let terms = store.unsigned(form);
        let (terms, start) = (&*terms, self.terms.len());
        let is_changed = substitution.changes(terms);
        if is_changed {
            substitution.apply(&[(terms, form.sign())], &mut self.terms, &mut self.coefficients);
        } else {
            append(&mut self.terms, terms);
            scale(&mut self.terms[start..], form.sign(), &mut self.coefficients);
        }
        is_changed
    }

    fn always_holds(&self, ends: [usize; 4]) -> bool {
        let [a, b, c] = [0, 1, 2].map(|side| &self.terms[ends[side]..ends[side + 1]]);
        let value = |term: &Term| self.coefficients.get(term.coefficient);
        let constant = |side: &[Term]| match side {
            [] => Some(Fe::ZERO),
            [term] => (term.wire == 0).then(|| value(term)),
            _ => None,
        };
        match constant(a).map(|k| (k, b)).or_else(|| Some((constant(b)?, a))) {
            Some((Fe::ZERO, _)) => c.is_empty(),
            Some((k, other)) => {
                let curve = self.coefficients.curve();
                let scaled = other.iter().map(|term| (term.wire, curve.mul(k, value(term))));
                scaled.eq(c.iter().map(|term| (term.wire, value(term))))
            }
            None => false,
        }
    }

    /// Makes a row of the last terms, whose sides are between these `ends`.
    #[inline]
    fn close(&mut self, mut ends: [usize; 4]) {
        self.terms[ends[0]..].iter().for_each(|term| self.is_named[term.wire as usize] = true);
        if self.swap {
            ends[1] = ends[0] + self.order_factors(ends[0]..ends[2], ends[1] - ends[0]);
        }
        self.starts.extend_from_slice(&[ends[1] as u32, ends[2] as u32, ends[3] as u32]);
    }

    /// `lc` in terms of the wires that remain.
    fn rewritten(&mut self, lc: &Lc, substitution: &mut Substitution) -> Lc {
        let (table, mut new) = (&mut self.coefficients, Vec::new());
        let term = |&(wire, k)| Term { wire, coefficient: table.intern(k) };
        let old: Vec<Term> = lc.terms().iter().map(term).collect();
        substitution.apply(&[(&old, ONE)], &mut new, table);
        Lc::sum(lc.curve(), new.iter().map(|it| (it.wire, table.get(it.coefficient))).collect())
    }

    /// Appends a row that defines `wire`, which was solved for.
    fn restore(&mut self, wire: Wire, substitution: &mut Substitution) {
        let [one, own] = [0, wire].map(|wire| Term { wire, coefficient: ONE });
        let start = self.terms.len();
        substitution.apply(&[(&[own], ONE)], &mut self.terms, &mut self.coefficients);
        let end = self.terms.len();
        self.terms.extend([one, own]);
        self.close([start, end, end + 1, end + 2]);
    }

    /// A wire in B costs the prover a point in G2, nearly three times one in G1. So B gets the
    /// factor with fewer wires that are new to it. Returns the length of A.
    fn order_factors(&mut self, both: std::ops::Range<usize>, mut a_len: usize) -> usize {
        let terms = &mut self.terms[both];
        let weight = |term: &Term| if term.wire < self.early { 1 } else { LATE_WEIGHT };
        let new = |side: &[Term]| -> usize {
            side.iter().filter(|term| !self.in_b[term.wire as usize]).map(weight).sum()
        };
        if new(&terms[..a_len]) < new(&terms[a_len..]) {
            terms.rotate_left(a_len);
            a_len = terms.len() - a_len;
        }
        terms[a_len..].iter().for_each(|term| self.in_b[term.wire as usize] = true);
        a_len
    }
}

impl Footprint for Table {
    fn footprint(&self) -> u64 {
        self.starts.footprint() + self.terms.footprint() + self.coefficients.footprint()
    }
}

/// The registers of the public and of the private inputs.
fn input_registers(program: &Unrolled) -> [Vec<Wire>; 2] {
    let (mut groups, mut next) = ([Vec::new(), Vec::new()], 1);
    for parameter in &program.interface.parameters {
        let end = next + parameter.ty.signals() as Wire;
        groups[usize::from(!parameter.public)].extend(next..end);
        next = end;
    }
    groups
}

/// The most that the tables here and in the simplifier take for each wire, and each hint's signal.
const BYTES_PER_WIRE: u64 = 24;
const BYTES_PER_HINT: u64 = 512;

/// Memory is counted after this many terms, which is too few to fill the last sixteenth of a table
/// that is large enough to matter.
const TERMS_PER_COUNT: usize = 256;

pub(super) fn lay_out(
    program: &Unrolled,
    mut draft: Draft,
    options: &Options,
    budget: Budget,
) -> Result<Circuit, Excess> {
    let per_wire = BYTES_PER_WIRE + if options.keep_names { names::BYTES_PER_WIRE } else { 0 };
    let (wires, hints) = (draft.system.wires() as u64, draft.hints.len() as u64);
    let held = draft.footprint() + wires * per_wire + hints * BYTES_PER_HINT;
    if !budget.allows(held) {
        return Err(Excess::Memory(None));
    }
    let budget = budget.less(held);
    let curve = program.curve;
    let [public, mut private] = input_registers(program);
    let plain_rows = draft.system.argument.unwrap_or(draft.system.rows.len());
    // The steps use no coefficient that is found from here on.
    let table = &draft.system.forms.coefficients;
    let (for_steps, counted) = (table.values().len(), table.footprint());
    let (kept, mut substitution) =
        simplify(&mut draft, [&public, &private], options.optimise, budget)?;
    let least_plain_rows =
        draft.obligations.is_adapted().then_some(draft.obligations.least_plain_rows);
    let Draft { system, input_rows, outputs, hints, names, assertions, .. } = draft;
    let (count, early) = (system.wires(), system.steps.registers());
    let System { forms, rows, steps, relations, refilled, challenges, late, .. } = system;
    let Forms { store, coefficients, .. } = forms;

    let swap = options.optimise && rows.len() >= SWAP_FROM;
    let in_b = (0..count).map(|wire| wire == early as usize).collect();
    let (starts, terms, is_named) = (vec![0], Vec::new(), vec![false; count]);
    let mut table = Table { starts, terms, coefficients, is_named, in_b, swap, early };
    let (mut row_origins, mut kept_relations) = (Vec::new(), relations.without_rows());
    let order = (input_rows..plain_rows).chain(0..input_rows).chain(plain_rows..rows.len());
    let mut next_count = 0;
    for index in order.filter(|&index| kept[index]) {
        if table.push(&rows[index], &store, &mut substitution) {
            if relations.has_row(index) {
                kept_relations.add_rows(row_origins.len()..row_origins.len() + 1);
            }
            row_origins.push(rows[index].origin);
        }
        if table.terms.len() >= next_count {
            next_count = table.terms.len() + TERMS_PER_COUNT;
            let tables = table.footprint().saturating_sub(counted) + row_origins.footprint();
            if !budget.allows(tables + substitution.footprint()) {
                return Err(Excess::Memory(Some(rows[index].origin)));
            }
        }
    }
    drop((rows, store));
    let declared = private.len();
    if options.restore_inputs {
        for &input in &private {
            if substitution.is_solved(input) {
                table.restore(input, &mut substitution);
                row_origins.push(program.inst(Value(input - 1)).origin);
            }
        }
    } else {
        private.retain(|&input| !substitution.is_solved(input));
    }
    u32::try_from(table.terms.len()).map_err(|_| Excess::Terms)?;
    let hint_sums: Vec<[Lc; 2]> = hints
        .iter()
        .map(|hint| {
            [&Lc::wire(curve, hint.wire), &hint.guard]
                .map(|lc| table.rewritten(lc, &mut substitution))
        })
        .collect();
    drop(substitution);

    let Table { starts, mut terms, coefficients, is_named: mut internal, .. } = table;
    hint_sums.iter().flatten().flat_map(Lc::wires).for_each(|wire| internal[wire as usize] = true);
    internal[early as usize..].fill(true);
    let mut registers = [&[0], &outputs[..], &public, &private].concat();
    registers.iter().for_each(|&register| internal[register as usize] = false);
    registers.extend((0..count as Wire).filter(|&register| internal[register as usize]));
    let mut wires = vec![0; count];
    (0..).zip(&registers).for_each(|(wire, &register)| wires[register as usize] = wire);

    // Coefficients are numbered by first use, as `r1cs::Builder` would, so that the digest
    // depends on the rows alone.
    let mut constants = coefficients.into_values();
    let mut coefficients = constants[..2].to_vec();
    let mut renumbered = vec![None; constants.len()];
    renumbered[..2].copy_from_slice(&[Some(ONE), Some(MINUS_ONE)]);
    for side in starts.windows(2) {
        let side = &mut terms[side[0] as usize..side[1] as usize];
        let (mut last, mut is_sorted) = (0, true);
        for Term { wire, .. } in side.iter_mut() {
            *wire = wires[*wire as usize];
            is_sorted &= last <= *wire;
            last = *wire;
        }
        if !is_sorted {
            side.sort_by_key(|term| term.wire);
        }
        for Term { coefficient, .. } in side {
            let old = *coefficient as usize;
            *coefficient = *renumbered[old].get_or_insert_with(|| {
                coefficients.push(constants[old]);
                coefficients.len() as u32 - 1
            });
        }
    }
    terms.shrink_to_fit();
    constants.truncate(for_steps);
    constants.shrink_to_fit();

    let shape = Shape {
        wires: registers.len() as u32,
        outputs: outputs.len() as u32,
        public_inputs: public.len() as u32,
        private_inputs: private.len() as u32,
        challenges,
        late,
    };
    let r1cs = R1cs::from_parts(curve, shape, coefficients.into(), starts.into(), terms.into())
        .expect("the rows were built whole")
        .with_lost_inputs((declared - private.len()) as u32);
    if let Err(misplaced) = r1cs.check_argument() {
        panic!("a proof could be forged for these rows: {misplaced}");
    }
    registers.truncate(shape.early());
    let numbered = |lc: Lc| {
        Lc::sum(curve, lc.terms().iter().map(|&(wire, k)| (wires[wire as usize], k)).collect())
    };
    let named = 1 + outputs.len() + public.len() + private.len();
    let hints = hints.iter().zip(hint_sums).map(|(hint, sums)| {
        let [value, guard] = sums.map(numbered);
        let earlier = registers[named..].partition_point(|&register| register < hint.first);
        Hint {
            value,
            guard,
            earlier: named as Wire..(named + earlier) as Wire,
            origin: hint.origin,
        }
    });
    let hints = hints.collect();
    let mut wire_names = Vec::new();
    if options.keep_names {
        wire_names = names::wire_names(program, &registers, names, shape);
    }
    for (wire, register) in refilled.into_iter().filter(|it| internal[it.0 as usize]) {
        registers[wires[wire as usize] as usize] = register;
    }
    Ok(Circuit {
        r1cs,
        row_origins,
        wire_names,
        hints,
        relations: kept_relations,
        assertions: assertions.into_iter().collect(),
        least_plain_rows,
        witness: steps.finish(curve, constants, registers),
    })
}
