//! Writes the rows that remain in their final order, and numbers their wires as circom does.

use super::forms::Forms;
use super::simplify::{Substitution, simplify};
use super::system::{Row, System};
use super::walk::Draft;
use super::{Circuit, Excess, Hint, Options, names};
use crate::ir::{Unrolled, Value};
use crate::memory::{Budget, Footprint};
use crate::r1cs::{Lc, MINUS_ONE, ONE, R1cs, Shape, Term, Wire};

/// From this many rows on, factors are swapped for the prover's sake. Smaller circuits are read
/// by people, and keep the order of the source.
const SWAP_FROM: usize = 1 << 10;

/// A late wire fills the field, and costs as much as this many that are small.
const LATE_WEIGHT: usize = 8;

/// Rows in compressed form, whose wires are still registers.
struct Table {
    starts: Vec<u32>,
    terms: Vec<Term>,
    /// The wires that some row has in B.
    in_b: Vec<bool>,
    swap: bool,
    /// The first wire that is a challenge or late.
    early: Wire,
}

impl Table {
    /// Appends `row`, unless substitution has made it hold for all values.
    fn push(&mut self, row: &Row, forms: &mut Forms, substitution: &mut Substitution) -> bool {
        if row.sides.iter().any(|&side| forms.wires(side).any(|wire| substitution.is_solved(wire)))
        {
            let sides = row.sides.map(|side| substitution.apply(&forms.lc(side)));
            if always_holds(&sides) {
                return false;
            }
            self.push_sides(&sides, forms);
        } else {
            self.push_with(|side, terms| forms.write(row.sides[side], terms));
        }
        true
    }

    fn push_sides(&mut self, sides: &[Lc; 3], forms: &mut Forms) {
        self.push_with(|side, terms| {
            let term = |&(wire, k)| Term { wire, coefficient: forms.coefficients.intern(k) };
            terms.extend(sides[side].terms().iter().map(term));
        });
    }

    fn push_with(&mut self, mut write_side: impl FnMut(usize, &mut Vec<Term>)) {
        let mut ends = [self.terms.len(); 4];
        for side in 0..3 {
            write_side(side, &mut self.terms);
            ends[side + 1] = self.terms.len();
        }
        if self.swap {
            ends[1] = ends[0] + self.order_factors(ends[0]..ends[2], ends[1] - ends[0]);
        }
        self.starts.extend(ends[1..].iter().map(|&end| end as u32));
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

fn always_holds([a, b, c]: &[Lc; 3]) -> bool {
    match (a.as_constant(), b.as_constant()) {
        (Some(k), _) => b.scaled(k) == *c,
        (_, Some(k)) => a.scaled(k) == *c,
        _ => false,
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

pub(super) fn lay_out(
    program: &Unrolled,
    draft: Draft,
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
    let (kept, mut substitution) =
        simplify(&draft, curve, [&public, &private], options.optimise, budget)?;
    let is_adapted = draft.obligations.is_adapted();
    let Draft { system, input_rows, outputs, hints, names, assertions, .. } = draft;
    let (count, early) = (system.wires(), system.steps.registers());
    let System { mut forms, rows, steps, relations, refilled, challenges, late, .. } = system;

    let swap = options.optimise && rows.len() >= SWAP_FROM;
    let in_b = (0..count).map(|wire| wire == early as usize).collect();
    let mut table = Table { starts: vec![0], terms: Vec::new(), in_b, swap, early };
    let (mut row_origins, mut kept_relations) = (Vec::new(), relations.without_rows());
    let order = (input_rows..plain_rows).chain(0..input_rows).chain(plain_rows..rows.len());
    for index in order.filter(|&index| kept[index]) {
        if table.push(&rows[index], &mut forms, &mut substitution) {
            if relations.has_row(index) {
                kept_relations.add_rows(row_origins.len()..row_origins.len() + 1);
            }
            row_origins.push(rows[index].origin);
        }
        let tables = table.starts.footprint() + table.terms.footprint() + row_origins.footprint();
        if !budget.allows(tables + substitution.footprint()) {
            return Err(Excess::Memory(Some(rows[index].origin)));
        }
    }
    let declared = private.len();
    if options.restore_inputs {
        for &input in &private {
            if substitution.is_solved(input) {
                let wire = Lc::wire(curve, input);
                table
                    .push_sides(&[substitution.apply(&wire), Lc::wire(curve, 0), wire], &mut forms);
                row_origins.push(program.inst(Value(input - 1)).origin);
            }
        }
    } else {
        private.retain(|&input| !substitution.is_solved(input));
    }
    let Table { starts, mut terms, .. } = table;
    u32::try_from(terms.len()).map_err(|_| Excess::Terms)?;
    let hint_sums: Vec<[Lc; 2]> = hints
        .iter()
        .map(|hint| [&Lc::wire(curve, hint.wire), &hint.guard].map(|lc| substitution.apply(lc)))
        .collect();

    let mut internal = vec![false; count];
    terms.iter().for_each(|term| internal[term.wire as usize] = true);
    hint_sums.iter().flatten().flat_map(Lc::wires).for_each(|wire| internal[wire as usize] = true);
    internal[early as usize..].fill(true);
    let mut registers = [&[0], &outputs[..], &public, &private].concat();
    registers.iter().for_each(|&register| internal[register as usize] = false);
    registers.extend((0..count as Wire).filter(|&register| internal[register as usize]));
    let mut wires = vec![0; count];
    (0..).zip(&registers).for_each(|(wire, &register)| wires[register as usize] = wire);

    // Coefficients are numbered by first use, as `r1cs::Builder` would, so that the digest
    // depends on the rows alone.
    let constants = forms.coefficients.into_values();
    let mut coefficients = constants[..2].to_vec();
    let mut renumbered = vec![None; constants.len()];
    renumbered[..2].copy_from_slice(&[Some(ONE), Some(MINUS_ONE)]);
    for side in starts.windows(2) {
        let side = &mut terms[side[0] as usize..side[1] as usize];
        side.iter_mut().for_each(|term| term.wire = wires[term.wire as usize]);
        side.sort_unstable_by_key(|term| term.wire);
        for Term { coefficient, .. } in side {
            let old = *coefficient as usize;
            *coefficient = *renumbered[old].get_or_insert_with(|| {
                coefficients.push(constants[old]);
                coefficients.len() as u32 - 1
            });
        }
    }
    terms.shrink_to_fit();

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
    if let Err(misplaced) = r1cs.argument() {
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
        is_adapted,
        witness: steps.finish(curve, constants, registers),
    })
}
