//! Finds the bits that nothing needs but as the number that they spell.
//!
//! Let the wires b₀ … bₙ₋₁ each have the row `b · b = b`, and let every other sum have either none
//! of them, or `k · Σ 2^i · bᵢ` for some k. Then all that the rows say of them is that this number
//! is below 2ⁿ. That is read from the rows, and owes nothing to the gadget that wrote them.

use crate::field::Curve;
use crate::flatten::forms::Form;
use crate::flatten::walk::Draft;
use crate::r1cs::Wire;

pub struct Runs {
    /// The first wire of each, and how many bits it has: at least 2.
    pub runs: Vec<(Wire, u32)>,
    /// For each wire in a run, the row that holds it to a bit.
    pub bit_rows: Vec<u32>,
}

const NO_ROW: u32 = u32::MAX;

pub fn find(draft: &Draft, curve: Curve) -> Runs {
    let system = &draft.system;
    let mut bit_rows = vec![NO_ROW; system.steps.registers() as usize + 1];
    for (index, row) in system.rows.iter().enumerate() {
        let [a, b, c] = row.sides;
        if let Some(wire) = a.as_wire().filter(|_| a == b && b == c) {
            bit_rows[wire as usize] = index as u32;
        }
    }
    // These mean something outside the rows.
    let hinted = draft.hints.iter().flat_map(|hint| hint.guard.wires().chain([hint.wire]));
    let named = draft.outputs.iter().chain(&draft.fused).copied();
    for wire in (0..=system.steps.inputs()).chain(hinted).chain(named) {
        bit_rows[wire as usize] = NO_ROW;
    }

    // Whether each wire is a bit that has weighed half as much as the next, wherever either occurs.
    let mut is_linked: Vec<bool> = bit_rows.windows(2).map(|it| !it.contains(&NO_ROW)).collect();
    let weights = system.forms.coefficients.values();
    let mut read = |form: Form| {
        let terms = system.forms.store.unsigned(form);
        let mut terms = terms.iter().peekable();
        let mut continues = false;
        while let Some(term) = terms.next() {
            let (wire, weight) = (term.wire as usize, weights[term.coefficient as usize]);
            if !continues && wire > 0 {
                is_linked[wire - 1] = false;
            }
            continues = is_linked[wire]
                && terms.peek().is_some_and(|next| {
                    next.wire == term.wire + 1
                        && weights[next.coefficient as usize] == curve.add(weight, weight)
                });
            is_linked[wire] = continues;
        }
    };
    for (index, row) in system.rows.iter().enumerate() {
        if row.sides[0].as_wire().is_none_or(|wire| bit_rows[wire as usize] != index as u32) {
            row.sides.into_iter().for_each(&mut read);
        }
    }
    draft.obligations.forms().for_each(read);

    let (mut runs, mut first) = (Vec::new(), 0);
    for run in is_linked.split_inclusive(|&is_linked| !is_linked) {
        runs.extend((run.len() > 1).then_some((first, run.len() as u32)));
        first += run.len() as u32;
    }
    Runs { runs, bit_rows }
}
