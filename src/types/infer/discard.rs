//! A statement may not drop a value: `verify(…);` or `a == b;` would look like a check, and prove
//! nothing.

use super::{Infer, Target};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{ExprId, ExprKind, ItemId};

use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::written;

/// The functions of `std` that are called to take something out, and give it back besides.
const TAKERS: &[&str] = &[
    "pop",
    "drain",
    "remove",
    "swap_remove",
    "next",
    "next_back",
    "next_if",
    "next_if_eq",
    "nth",
    "replace",
    "insert",
    "get_or_insert",
    "get_or_insert_with",
];

impl Infer<'_, '_> {
    fn takes_out(&self, item: ItemId) -> bool {
        let name = &*self.cx.name(item).name;
        TAKERS.contains(&name) || name == "take" && self.cx.declaring_trait(item).is_none()
    }

    /// Whether `std` has taken it out of something, as in `stack.pop()` or `tokens.next()?`.
    fn is_taken(&self, mut expr: ExprId) -> bool {
        loop {
            let item = match self.out.targets.get(&expr) {
                Some(&Target::Function(item, ..)) if self.cx.is_std(self.ast[item].span) => {
                    Some(item)
                }
                _ => None,
            };
            let opens = |item| matches!(&*self.cx.name(item).name, "unwrap" | "expect" | "ok_or");
            expr = match self.ast[expr].kind {
                ExprKind::Try(inner) => inner,
                ExprKind::MethodCall { receiver, .. } if item.is_some_and(opens) => receiver,
                _ => return item.is_some_and(|item| self.takes_out(item)),
            };
            expr = written::unparen(self.ast, expr);
        }
    }

    /// Whether it is a method that gives back a `&mut` to its receiver's type, as a builder's does.
    fn is_chained(&self, expr: ExprId) -> bool {
        let ExprKind::MethodCall { receiver, .. } = self.ast[expr].kind else { return false };
        let (ty, owner) = (self.ty(expr), self.cx.owner_of(self.ty(receiver)));
        self.cx.table.is_mutable_reference(ty) && owner.is_some() && self.cx.owner_of(ty) == owner
    }

    /// Reports each expression that could give the value of `statement`.
    pub(super) fn discarded(&mut self, statement: ExprId) {
        let ty = self.ty(statement);
        let node = self.cx.table.get(ty);
        if node.is_unknown() || self.cx.table.referent(ty) == Ty::UNIT {
            return;
        }
        let mut stack = vec![statement];
        while let Some(expr) = stack.pop() {
            if self.out.ruled_out.contains(&expr) || self.out.cuts.contains_key(&expr) {
                continue;
            }
            let expr = written::unparen(self.ast, expr);
            let (message, label) = match (&self.ast[expr].kind, self.out.targets.get(&expr)) {
                (ExprKind::Block(block), _) => {
                    stack.extend(block.tail);
                    continue;
                }
                (ExprKind::If { branches, otherwise }, _) => {
                    stack.extend(branches.iter().map(|branch| branch.body).chain(*otherwise));
                    continue;
                }
                (ExprKind::Match { arms, .. }, _) => {
                    stack.extend(arms.iter().map(|arm| arm.body));
                    continue;
                }
                (ExprKind::Loop { .. }, _) if !self.state.left_loops.contains(&expr) => continue,
                (ExprKind::Return(_) | ExprKind::Break { .. } | ExprKind::Continue { .. }, _)
                | (_, Some(Target::Intrinsic(_))) => continue,
                (_, Some(&Target::Function(item, ..))) if self.cx.never_returns(item) => continue,
                _ if self.is_taken(expr) || self.is_chained(expr) => continue,
                (
                    ExprKind::Call { .. } | ExprKind::MethodCall { .. } | ExprKind::Apply { .. },
                    _,
                ) => (
                    "the result of this call is thrown away",
                    format!("gives {}", self.describe(ty)),
                ),
                _ => ("this value is thrown away", "nothing checks it".to_owned()),
            };
            let span = self.ast[expr].span;
            let text = self.cx.quote(span, "…");
            let help = match node {
                Node::Bool => format!(
                    "to require it, write `assert({text})`; to ignore it, `let _ = {text};`"
                ),
                Node::Enum(item, _) if self.cx.lang.role(item) == Some(Lang::Result) => {
                    format!(
                        "to require success, write `{text}.unwrap()` or `{text}?`; to ignore it, `let _ = {text};`"
                    )
                }
                _ => format!("use it; or to ignore it, write `let _ = {text};`"),
            };
            self.cx
                .report(Diagnostic::error(Code::UnusedResult, message).at(span, label).help(help));
        }
    }
}
