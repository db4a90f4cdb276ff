//! What a checked function can do, by itself or through the functions that it calls.

use rustc_hash::FxHashSet;

use super::tree::{ExprKind, FnId, Program, Source};

/// Whether `test` holds for some node of `root`, or of a function that it can call.
pub fn reaches(program: &Program, root: FnId, test: fn(&ExprKind) -> bool) -> bool {
    let (mut seen, mut stack) = (FxHashSet::from_iter([root]), vec![root]);
    while let Some(id) = stack.pop() {
        for expr in &program[id].exprs {
            match expr.kind {
                ref kind if test(kind) => return true,
                ExprKind::Call { function, .. } if seen.insert(function) => stack.push(function),
                ExprKind::For { ref source, .. } => {
                    if let Source::Generator { function, .. } = **source
                        && seen.insert(function)
                    {
                        stack.push(function)
                    }
                }
                _ => {}
            }
        }
    }
    false
}
