//! `assert` and its like, and their messages.

use super::Elaborate;
use super::place::Need;
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprKind as Written, Literal, Piece};
use crate::types::TypeId;
use crate::types::builtin::Intrinsic;
use crate::types::tree::{Check, ExprId, ExprKind, Fill};

impl Elaborate<'_, '_> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        args: &[ast::ExprId],
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let (check, default) = match intrinsic {
            Intrinsic::Blank => return self.node(ExprKind::Blank, ty, span),
            Intrinsic::Capacity => {
                let items = self.referent(args[0], Need::Read);
                let items = self.read(items);
                return self.node(ExprKind::Capacity(items), ty, span);
            }
            Intrinsic::Dbg => {
                let operand = self.expr_as(args[0], ty);
                return self.node(ExprKind::Dbg(operand), ty, span);
            }
            Intrinsic::Assert => (Check::True(self.expr_as(args[0], TypeId::BOOL)), None),
            Intrinsic::AssertEq => (self.equal(args, true, span), None),
            Intrinsic::AssertNe => (self.equal(args, false, span), None),
            Intrinsic::Panic => (Check::Panic, None),
            Intrinsic::Unreachable => (Check::Panic, Some("entered unreachable code")),
            Intrinsic::Todo => (Check::Panic, Some("not yet implemented")),
            Intrinsic::Unimplemented => (Check::Panic, Some("not implemented")),
        };
        let (mut message, mut fills) = (default.map(str::to_owned), Vec::new());
        if let Some(&written) = args.get(intrinsic.operands()) {
            message.iter_mut().for_each(|text| text.push_str(": "));
            self.message(written, message.get_or_insert_default(), &mut fills);
        }
        self.node(
            ExprKind::Assert { check, message: message.map(Into::into), fills: fills.into() },
            ty,
            span,
        )
    }

    fn equal(&mut self, args: &[ast::ExprId], is_wanted: bool, span: Span) -> Check {
        let sides = self.sides(args[0], args[1], span);
        if let Some(ty) = self.plainly_equal(&sides) {
            let [left, right] = sides.operands.map(|it| self.read_as(it, ty));
            return if is_wanted {
                Check::Equal(left, right)
            } else {
                Check::NotEqual(left, right)
            };
        }
        let holds = self.equality(BinaryOp::Eq, sides);
        Check::True(if is_wanted {
            holds
        } else {
            self.node(ExprKind::Not(holds), TypeId::BOOL, span)
        })
    }

    fn message(&mut self, id: ast::ExprId, text: &mut String, fills: &mut Vec<Fill>) {
        let message = match &self.ast[id].kind {
            Written::Message(message) if self.types.ruled_out.contains(&id) => {
                return self.message(message.literal, text, fills);
            }
            Written::Message(message) => message,
            Written::Literal(Literal::Str(bytes)) => {
                return text.push_str(&String::from_utf8_lossy(bytes));
            }
            _ => unreachable!("inference refuses any other message"),
        };
        for piece in &message.pieces {
            match *piece {
                Piece::Text(ref piece) => text.push_str(piece),
                Piece::Value { arg, debug } => {
                    let (start, value) = (text.len(), message.args[arg].value);
                    text.push_str(&format!("{{{}}}", self.cx.quote(self.ast[value].span, "")));
                    fills.push(Fill {
                        at: start..text.len(),
                        value: self.value(value),
                        is_debug: debug,
                    });
                }
            }
        }
    }
}
