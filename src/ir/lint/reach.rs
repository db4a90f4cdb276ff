//! What each value of a program flows into.

use crate::ir::{Op, Role, Unrolled};

/// The value reaches the result.
pub const RESULT: u8 = 1;
/// The value reaches something that can fail.
pub const FAILURE: u8 = 2;
/// The value reaches something that was written in order to check it.
pub const CHECK: u8 = 4;

/// For each value, the flags above. Nothing flows through a hint, which no constraint follows.
pub fn of(ir: &Unrolled) -> Vec<u8> {
    // An enum is held to its variants by assertions, which come from where the value does. So does
    // the user's own in `assert(hint(x))`, which lowering has listed.
    let mut holds_to_type = vec![false; ir.origins.len()];
    for inst in ir.insts.iter().filter(|inst| matches!(inst.op.role(), Role::Input | Role::Hint)) {
        let origin = inst.origin.0 as usize;
        holds_to_type[origin] = !ir.assertions.contains_key(&ir.origins[origin].span);
    }
    let mut reach = vec![0; ir.insts.len()];
    ir.outputs.iter().for_each(|output| reach[output.0 as usize] = RESULT);
    ir.zeroed.iter().for_each(|part| reach[part.0 as usize] |= CHECK);
    for (position, inst) in ir.insts.iter().enumerate().rev() {
        let own = match (inst.op.role(), inst.op) {
            (Role::Hint, _) => continue,
            (_, Op::Assert { .. }) if holds_to_type[inst.origin.0 as usize] => continue,
            (Role::Check, _) => FAILURE | CHECK,
            // With its result unused, as in `let _ = 1 / x;`, failing is all that it is for.
            (_, Op::Checked { .. } | Op::Inverse { .. }) if reach[position] == 0 => FAILURE | CHECK,
            (Role::Fallible, _) => FAILURE,
            (Role::Pure | Role::Input | Role::Advice, _) => 0,
        };
        reach[position] |= own;
        let passed = reach[position];
        if passed != 0 {
            ir.for_each_operand(inst.op, |operand| reach[operand.0 as usize] |= passed);
        }
    }
    reach
}
