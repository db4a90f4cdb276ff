//! What can be judged only once types are known: which types each operation takes.

use num_bigint::BigUint;

use super::Infer;
use super::assign::Change;
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, ExprId, Ident, ItemId};
use crate::types::Value;
use crate::types::lang::Lang;
use crate::types::signature::Env;
use crate::types::table::{Node, Ty};
use crate::types::tree::Builtin;

pub enum Rule<'a> {
    /// A number fits its type.
    Literal { ty: Ty, size: &'a BigUint, negative: bool, span: Span },
    /// The type has the operator.
    Operator { op: BinaryOp, ty: Ty, span: Span },
    /// The amount of a shift is an integer.
    ShiftAmount { ty: Ty, span: Span },
    /// The type has `-`.
    Negation { ty: Ty, span: Span },
    /// The type has `!`.
    Complement { ty: Ty, span: Span },
    /// `as` applies; or `from`, which may not lose anything.
    Cast { from: Ty, to: Ty, is_lossless: bool, span: Span },
    /// An index is unsigned.
    Index { ty: Ty, span: Span },
    /// The ends of the range of a `for` are integers.
    Counter { ty: Ty, span: Span },
    /// The argument of `checked_from` is a number.
    Numeric { ty: Ty, span: Span },
    /// A literal's type has this method. `len` is that of its bits or bytes.
    Builtin { builtin: Builtin, owner: Ty, len: Ty, name: &'a Ident },
    /// The place may be changed.
    Change { place: ExprId, change: Change<'a> },
    /// The value by which arms of a `match` were ruled out is the one that it has.
    Settled { scrutinee: ExprId, value: Value, env: Env<'a> },
    /// A statement drops no value.
    Discarded(ExprId),
    /// The generic arguments of a call or a constant are decided.
    Use { item: ItemId, env: Env<'a>, span: Span },
}

impl<'a> Infer<'_, 'a> {
    /// Says nothing of a type that is still undecided.
    pub(super) fn judge(&mut self, rule: &Rule<'a>) {
        let error = match *rule {
            Rule::Literal { ty, size, negative, span } => self.misfit(ty, size, negative, span),
            Rule::Operator { op, ty, span } => {
                self.operator_applies(op, ty, span);
                return;
            }
            Rule::Cast { from, to, is_lossless, span } => {
                self.castable(from, to, is_lossless, span)
            }
            Rule::Change { place, change } => self.immutable(place, change),
            Rule::Settled { scrutinee, ref value, ref env } => {
                let found = self.cx.settled(scrutinee, self.ty(scrutinee), env);
                found.filter(|found| found != value).map(|_| {
                    let message = "this value depends on a type that is decided later";
                    Diagnostic::error(Code::CannotInfer, message)
                        .at(self.ast[scrutinee].span, "must be known here")
                        .help("give its literals a type, as in `1u32`")
                })
            }
            Rule::Discarded(expr) => return self.discarded(expr),
            Rule::ShiftAmount { ty, span } => {
                self.unless_integer(ty, span, "the amount of a shift")
            }
            Rule::Index { ty, span } if matches!(self.decided(ty), Some(Node::Int(int)) if int.is_wide()) =>
            {
                let message = format!("an index cannot be `{}`", self.cx.show(ty));
                let error = Diagnostic::error(Code::BadOperand, message);
                let help =
                    format!("convert it: `usize::checked_from({})`", self.cx.quote(span, "…"));
                Some(error.at(span, "must have at most 128 bits").help(help))
            }
            Rule::Counter { ty, span } => {
                self.unless_integer(ty, span, "the ends of a range").map(|error| {
                    error.note(
                        "a counter takes the type that the loop uses it at: \
                     convert it there, as in `i as field`",
                    )
                })
            }
            Rule::Index { ty, span } => match self.decided(ty) {
                None | Some(Node::Int(Int { signed: false, .. })) => None,
                Some(node) => {
                    let text = self.cx.quote(span, "…");
                    let error = Diagnostic::error(
                        Code::BadOperand,
                        format!("an index cannot be `{}`", self.cx.show(ty)),
                    )
                    .at(span, "must be an unsigned integer");
                    Some(match node {
                        Node::Int(_) | Node::Field => {
                            error.help(format!("convert it: `usize::checked_from({text})`"))
                        }
                        Node::Bool | Node::Enum(..) => error.help("convert it with `as usize`"),
                        _ => error,
                    })
                }
            },
            Rule::Numeric { ty, span } if self.decided(ty) != Some(Node::Field) => {
                self.unless_integer(ty, span, "the argument of `checked_from`, if not a field,")
            }
            Rule::Negation { ty, span } => match self.decided(ty) {
                None | Some(Node::Field | Node::Int(Int { signed: true, .. })) => None,
                Some(_) => Some(self.negated(ty, span)),
            },
            Rule::Complement { ty, span } => match self.decided(ty) {
                None | Some(Node::Bool | Node::Int(_)) => None,
                Some(_) => Some(
                    Diagnostic::error(
                        Code::BadOperand,
                        format!("`!` does not apply to `{}`", self.cx.show(ty)),
                    )
                    .at(span, "needs a `bool` or an integer"),
                ),
            },
            // The last two are judged as the defaults are applied, and after that.
            Rule::Numeric { .. } | Rule::Builtin { .. } | Rule::Use { .. } => None,
        };
        if let Some(error) = error {
            self.cx.report(error);
        }
    }

    pub(super) fn decided(&self, ty: Ty) -> Option<Node> {
        Some(self.cx.table.get(ty)).filter(|node| !node.is_unknown() && *node != Node::Number)
    }

    fn unless_integer(&self, ty: Ty, span: Span, what: &str) -> Option<Diagnostic> {
        let is_wrong = !matches!(self.decided(ty)?, Node::Int(_));
        is_wrong.then(|| {
            Diagnostic::error(Code::BadOperand, format!("{what} must be of an integer type"))
                .at(span, format!("this is `{}`", self.cx.show(ty)))
        })
    }

    pub(super) fn negated(&self, ty: Ty, span: Span) -> Diagnostic {
        let name = self.cx.show(self.cx.table.referent(ty));
        let error = Diagnostic::error(Code::BadOperand, format!("cannot negate `{name}`"));
        match self.cx.table.get(ty) {
            Node::Int(_) => error.at(span, "an unsigned value is never negative").help(format!(
                "use a signed type; or for the wrapped value, `0{name}.wrapping_sub(…)`"
            )),
            Node::Bool => error.at(span, "not a number").help("the opposite of a `bool` is `!`"),
            _ => error.at(span, "not a number"),
        }
    }

    /// Reports an operator that the type does not have.
    pub(super) fn operator_applies(&mut self, op: BinaryOp, ty: Ty, span: Span) -> bool {
        use BinaryOp::*;
        let Some(node) = self.decided(ty) else { return true };
        let (symbol, is_order) = (op.symbol(), matches!(op, Lt | Le | Gt | Ge));
        let is_update = self.cx.syntax.sources.text(span).len() > symbol.len();
        let help = match (op, node) {
            (Eq | Ne, _) | (_, Node::Int(_)) | (Add | Sub | Mul | Div, Node::Field) => return true,
            (BitAnd | BitOr | BitXor, Node::Bool) => return true,
            (_, Node::Bool) if is_order => return true,
            (_, Node::Enum(item, _)) if is_order && self.cx.is_fieldless(item) => return true,
            // A hint or a constant may order fields, so this is refused only once it is in a circuit.
            (_, Node::Field) if is_order => return true,
            (BitXor, Node::Field) => "for a power, write `x.pow(n)`; for bits, use an integer type",
            (_, Node::Field) => {
                "use an integer type: `u64::checked_from(x)` converts, and `x.to_bits()` gives the bits"
            }
            (_, Node::Bool) => "convert it to an integer first, as in `x as u32`",
            (_, Node::Enum(item, _)) if self.cx.is_fieldless(item) => {
                "convert it to an integer first, as in `x as u32`"
            }
            (_, Node::Array(..) | Node::Slice(_)) => "loop over the items",
            (_, Node::Struct(item, _) | Node::Enum(item, _))
                if self.cx.is_std(self.ast[item].span) =>
            {
                "take the value out first"
            }
            (_, Node::Struct(..) | Node::Enum(..)) if is_order => {
                "put `#[derive(PartialEq, PartialOrd)]` on the type"
            }
            (_, Node::Struct(..) | Node::Enum(..)) => {
                &format!("implement `std::ops::{}` for it", Lang::operator(op, is_update).0.name())
            }
            _ => "apply it to each part",
        };
        let error = Diagnostic::error(
            Code::BadOperand,
            format!("`{symbol}` does not apply to `{}`", self.cx.show(ty)),
        );
        self.cx.report(error.at(span, "no such operator").help(help));
        false
    }

    fn castable(&mut self, from: Ty, to: Ty, is_lossless: bool, span: Span) -> Option<Diagnostic> {
        let (source, target) = (self.decided(from)?, self.decided(to)?);
        let (is, name) = (self.cx.show(from), self.cx.show(to));
        let is_scalar = source.is_scalar()
            || matches!(source, Node::Enum(item, _) if self.cx.is_fieldless(item));
        let help = match (&source, &target) {
            (Node::Int(a), Node::Int(b)) if a.fits(*b) => return None,
            (Node::Int(int), Node::Field) if is_lossless && !int.fits_field() => {
                let message = format!("not every `{is}` fits `field`");
                let error = Diagnostic::error(Code::BadConversion, message);
                return Some(error.at(span, "`from` never loses anything").help(
                    "`field::checked_from(x)` fails unless it fits; `x as field` reduces it",
                ));
            }
            (Node::Int(_) | Node::Field, Node::Int(_)) if is_lossless => {
                let error = Diagnostic::error(
                    Code::BadConversion,
                    format!("not every `{is}` fits `{name}`"),
                );
                return Some(error.at(span, "`from` never loses anything").help(format!(
                    "`{name}::checked_from(x)` fails unless it fits; `x as {name}` keeps the low bits"
                )));
            }
            (_, Node::Int(_) | Node::Field) if is_scalar => return None,
            _ if (self.cx.table.compatible(from, to) || matches!(target, Node::Slice(_)))
                && self.converts(from, to) =>
            {
                return None;
            }
            (Node::Enum(..), Node::Int(_) | Node::Field) => {
                "an enum with fields is no number: `match` on it".to_owned()
            }
            (Node::Int(_) | Node::Field, Node::Bool) => "compare it instead: `x != 0`".to_owned(),
            (_, Node::Enum(..)) => "`match` on the number, and name each variant".to_owned(),
            (Node::Array(..), Node::Int(_) | Node::Field) => {
                format!("use `{name}::from_bits`, or for bytes `from_be_bytes` or `std::bytes`")
            }
            (Node::Array(..), Node::Array(..)) => "convert each item in a loop".to_owned(),
            _ => "`as` turns a `bool`, an integer, a field or an enum into an integer or a field"
                .to_owned(),
        };
        Some(
            Diagnostic::error(Code::BadConversion, format!("cannot convert `{is}` to `{name}`"))
                .at(span, "no such conversion")
                .help(help),
        )
    }
}
