//! What a checked function can do, by itself or through the functions that it calls.

use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::tree::{Argument, ExprKind, FnId, Program, Slot};

/// Whether `test` holds for some node of `root`, or of a function that it can call.
pub fn reaches(program: &Program, root: FnId, test: fn(&ExprKind) -> bool) -> bool {
    let (mut seen, mut stack) = (FxHashSet::from_iter([root]), vec![root]);
    while let Some(id) = stack.pop() {
        for expr in &program[id].exprs {
            match expr.kind {
                ref kind if test(kind) => return true,
                ExprKind::Call { function, .. } if seen.insert(function) => stack.push(function),
                _ => {}
            }
        }
    }
    false
}

/// Whether a function can change one of its `&mut` parameters.
fn changes(program: &Program, function: FnId, parameter: Slot) -> bool {
    let root = (function, parameter);
    let (mut seen, mut stack) = (FxHashSet::from_iter([root]), vec![root]);
    while let Some((id, slot)) = stack.pop() {
        for expr in &program[id].exprs {
            match &expr.kind {
                ExprKind::Assign { place, .. } if place.slot == slot => return true,
                ExprKind::Call { function, arguments } => {
                    for (position, argument) in (0..).map(Slot).zip(arguments) {
                        let lends =
                            matches!(argument, Argument::Place(place) if place.slot == slot);
                        if lends && seen.insert((*function, position)) {
                            stack.push((*function, position));
                        }
                    }
                }
                _ => {}
            }
        }
    }
    false
}

impl Checker<'_> {
    /// A copy serves for a `&mut` parameter only if the callee leaves it as it is. That is known
    /// once every function has been checked.
    pub fn check_lent_copies(&mut self) {
        for id in (0..self.instances.len() as u32).map(FnId) {
            for (callee, parameter, error) in std::mem::take(&mut self.instance_mut(id).lent_copies)
            {
                if changes(&self.program, callee, parameter) {
                    self.apart(Some(id), |cx| cx.report(error));
                }
            }
        }
    }
}
