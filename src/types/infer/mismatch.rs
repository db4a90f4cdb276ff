//! The error for an expression of the wrong type, and the conversion that would mend it.

use super::{Infer, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::ExprId;
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};

pub const NO_RESULT: &str = "declares no result";

impl Infer<'_, '_> {
    pub(super) fn demand(&mut self, found: Ty, want: Want, span: Span) -> bool {
        if let Some(operand) = want.operand {
            self.note_reference(operand, found);
        }
        let agrees = self.converts(found, want.ty);
        if !agrees && !self.cx.context.quiet {
            let error = self.mismatch(found, want, span);
            self.cx.report(error);
        }
        agrees
    }

    /// A type that is hidden, or not decided yet, may turn out to be a reference too.
    fn note_reference(&mut self, operand: ExprId, found: Ty) {
        let table = &self.cx.table;
        let is_open = *table.raw(found) == Node::Var;
        let may_be_one = is_open || table.reference(found).is_some() || table.is_abstract(found);
        if may_be_one
            && (table.is_mutable_reference(found) || !self.out.references.contains_key(&operand))
        {
            self.out.references.insert(operand, found);
        }
        if is_open && self.state.assigned == Some(operand) {
            self.cx.table.unify(found, self.ty(operand));
        }
    }

    pub(super) fn mismatch(&self, found: Ty, want: Want, span: Span) -> Diagnostic {
        let (is, should) = (self.describe(found), self.describe(want.ty));
        let mut error =
            Diagnostic::error(Code::MismatchedTypes, format!("expected {should}, found {is}"))
                .at(span, format!("this is {is}"));
        if let Some((why, reason)) = want.why.filter(|&(why, _)| why != span) {
            let is_whole = reason == NO_RESULT;
            error = error
                .also(why, if is_whole { reason.into() } else { format!("{reason} is {should}") });
        }
        let help = self.conversion(found, want, span);
        help.into_iter().fold(error, Diagnostic::help)
    }

    pub(super) fn describe(&self, ty: Ty) -> String {
        match self.cx.table.get(ty) {
            Node::Number => "an integer".to_owned(),
            _ => format!("`{}`", self.cx.show(ty)),
        }
    }

    fn conversion(&self, found: Ty, want: Want, span: Span) -> Option<String> {
        let whole = self.cx.quote(span, "…");
        let is_simple = !whole.contains(' ') || whole.starts_with('(') && whole.ends_with(')');
        let text = if is_simple { whole.to_owned() } else { format!("({whole})") };
        let [from, to] = [found, want.ty].map(|ty| self.cx.show(self.cx.table.referent(ty)));
        let table = &self.cx.table;
        Some(match (table.get(found), table.get(want.ty)) {
            _ if want.why.is_some_and(|(_, reason)| reason == NO_RESULT) => {
                let from = if table.get(found) == Node::Number { "i32" } else { &from };
                format!("to return it, write `-> {from}` after the parameters")
            }
            (Node::Int(a), Node::Int(b)) if a.fits(b) => {
                format!("widen it: `{text} as {to}`")
            }
            (Node::Int(_) | Node::Field, Node::Int(_)) => format!(
                "`{to}::checked_from({whole})` fails unless it fits; `{text} as {to}` keeps the low bits"
            ),
            (Node::Enum(item, parts), _) if !self.cx.is_fieldless(item) && parts.first().is_some_and(|&it| table.compatible(it, want.ty)) => {
                "take the value out with `match`, `?` or `.unwrap()`".to_owned()
            }
            (_, Node::Enum(item, parts)) if self.cx.lang.role(item) == Some(Lang::Option) && table.compatible(parts[0], found) => format!("wrap it: `Some({whole})`"),
            (_, Node::Enum(item, parts)) if self.cx.lang.role(item) == Some(Lang::Result) && table.compatible(parts[0], found) => format!("wrap it: `Ok({whole})`"),
            (Node::Closure(_), Node::Closure(_)) => {
                "each closure and each function has a type of its own: choose inside one closure, or `match` on an enum".to_owned()
            }
            (Node::Slice(_) | Node::Struct(..), Node::Array(..)) if self.cx.item_of(found).is_some() => {
                "an array's length is a constant: take a range such as `xs[i..i + 4]`, or use `.try_into().unwrap()`".to_owned()
            }
            (Node::Int(_) | Node::Bool | Node::Enum(..), Node::Field | Node::Int(_)) => {
                format!("convert it: `{text} as {to}`")
            }
            (Node::Int(_) | Node::Field | Node::Number, Node::Bool) => {
                format!("compare it: `{text} != 0`")
            }
            (Node::Bool, Node::Tuple(parts)) if parts.is_empty() => {
                format!("to require it, write `assert({whole})`")
            }
            (Node::Array(a, found), Node::Array(b, wanted)) if table.compatible(a, b) => {
                let (found, wanted) = (table.constant(found)?, table.constant(wanted)?);
                if self.cx.syntax.sources.text(span).ends_with(".to_bits()") {
                    format!(
                        "a `u{wanted}` has {wanted} bits, and so has `to_bits::<{wanted}>()` of a field"
                    )
                } else {
                    format!(
                        "the length is part of an array's type: this one is {found}, not {wanted}"
                    )
                }
            }
            (Node::Var, _) | (_, Node::Var) => "a type cannot contain itself".to_owned(),
            _ if from == to => "they are two types of one name, from different modules".to_owned(),
            _ => return None,
        })
    }
}
