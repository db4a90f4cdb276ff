//! What can be judged only once types are known: which types each operation takes.

use num_bigint::BigUint;

use super::Body;
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::field::Fe;
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Ident, ItemId};
use crate::types::Value;
use crate::types::infer::{Node, Ty};
use crate::types::signature::Env;
use crate::types::tree::{Builtin, ExprId, ExprKind, PatternId};

pub enum Rule<'a> {
    Literal {
        expr: ExprId,
        size: &'a BigUint,
        negative: bool,
    },
    Operator {
        op: BinaryOp,
        ty: Ty,
        span: Span,
    },
    ShiftAmount {
        ty: Ty,
        span: Span,
    },
    Negation {
        ty: Ty,
        span: Span,
    },
    Complement {
        ty: Ty,
        span: Span,
    },
    /// `as`; or `from`, which may not lose anything.
    Cast {
        expr: ExprId,
        from: Ty,
        is_lossless: bool,
    },
    Index {
        ty: Ty,
        span: Span,
    },
    /// The type of a `for` over a range.
    Counter {
        ty: Ty,
        span: Span,
    },
    /// The argument of `checked_from`.
    Numeric {
        ty: Ty,
        span: Span,
    },
    /// A method of a literal's type. `len` is that of its bits or bytes.
    Builtin {
        builtin: Builtin,
        owner: Ty,
        len: Ty,
        name: &'a Ident,
    },
    /// A statement whose value is dropped.
    Discarded(ExprId),

    // These fill in a node, and need a body with no error.
    /// A call or a constant whose generic arguments were still open.
    Use {
        expr: ExprId,
        item: ItemId,
        env: Env<'a>,
    },
    Length {
        expr: ExprId,
        len: Ty,
    },
    /// The value of a `let` that has none.
    Unset(ExprId),
    Equal {
        pattern: PatternId,
        value: ExprId,
    },
    Range {
        pattern: PatternId,
        ends: [Option<ExprId>; 2],
        inclusive: bool,
    },
    Exhaustive(ExprId),
    Irrefutable(PatternId),
}

impl<'a> Body<'_, 'a> {
    /// Says nothing of a type that is still undecided.
    pub(super) fn judge(&mut self, rule: &Rule<'a>) {
        let error = match *rule {
            Rule::Literal { expr, size, negative } => self.fit(expr, size, negative).err(),
            Rule::Operator { op, ty, span } => {
                self.operator_applies(op, ty, span);
                return;
            }
            Rule::Cast { expr, from, is_lossless } => self.castable(expr, from, is_lossless),
            Rule::Discarded(expr) => return self.discarded(expr),
            Rule::ShiftAmount { ty, span } => {
                self.unless_integer(ty, span, "the amount of a shift")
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
                        Node::Bool | Node::Enum(_) => error.help("convert it with `as usize`"),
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
            _ => None,
        };
        if let Some(error) = error {
            self.cx.report(error);
        }
    }

    fn decided(&self, ty: Ty) -> Option<Node> {
        Some(self.cx.table.get(ty)).filter(|node| !node.is_unknown() && *node != Node::Number)
    }

    fn unless_integer(&self, ty: Ty, span: Span, what: &str) -> Option<Diagnostic> {
        let is_wrong = !matches!(self.decided(ty)?, Node::Int(_));
        is_wrong.then(|| {
            Diagnostic::error(Code::BadOperand, format!("{what} must be of an integer type"))
                .at(span, format!("this is `{}`", self.cx.show(ty)))
        })
    }

    fn negated(&self, ty: Ty, span: Span) -> Diagnostic {
        let name = self.cx.show(ty);
        let error = Diagnostic::error(Code::BadOperand, format!("cannot negate `{name}`"));
        match self.cx.table.get(ty) {
            Node::Int(_) => error.at(span, "an unsigned value is never negative").help(format!(
                "use a signed type; or for the wrapped value, `0{name}.wrapping_sub(…)`"
            )),
            Node::Bool => error.at(span, "not a number").help("the opposite of a `bool` is `!`"),
            _ => error.at(span, "not a number"),
        }
    }

    /// Gives a literal its value, if it is within its type.
    fn fit(&mut self, expr: ExprId, size: &BigUint, negative: bool) -> Result<(), Diagnostic> {
        let (ty, span, curve) = (self.ty(expr), self.span(expr), self.cx.program.curve);
        let value = match self.decided(ty) {
            Some(Node::Field) => {
                match Fe::from_biguint(size).filter(|&size| curve.contains(size)) {
                    Some(size) => Value::Field(if negative { curve.neg(size) } else { size }),
                    None => {
                        return Err(Diagnostic::error(
                            Code::LiteralOutOfRange,
                            "this literal does not fit a `field`",
                        )
                        .at(span, "not below the modulus")
                        .note(format!("on {curve}, the modulus is {}", curve.modulus())));
                    }
                }
            }
            Some(Node::Int(int)) if negative && !int.signed => return Err(self.negated(ty, span)),
            Some(Node::Int(int)) => {
                let most = if negative { int.min().unsigned_abs() } else { int.max() };
                match u128::try_from(size).ok().filter(|&size| size <= most) {
                    Some(size) => Value::Int(if negative { size.wrapping_neg() } else { size }),
                    None => return Err(self.too_large(int, size, negative, span)),
                }
            }
            _ => return Ok(()),
        };
        self.state.function.exprs[expr.0 as usize].kind = ExprKind::Literal(value);
        Ok(())
    }

    fn too_large(&self, int: Int, size: &BigUint, negative: bool, span: Span) -> Diagnostic {
        let error = Diagnostic::error(
            Code::LiteralOutOfRange,
            format!("this literal does not fit `{int}`"),
        )
        .at(span, format!("`{int}` holds {} to {}", int.min(), int.max()));
        let needed = size.bits() + u64::from(negative);
        let wider = [8, 16, 32, 64, 128].into_iter().find(|&bits| u64::from(bits) >= needed);
        let wider = wider.map_or("field".into(), |bits| Int { signed: negative, bits }.to_string());
        let error = error.help(format!("use a type that holds it, such as `{wider}`"));
        if int == Int::signed(32) {
            error.note("a literal is an `i32` if nothing decides its type")
        } else {
            error
        }
    }

    /// Reports an operator that the type does not have.
    pub(super) fn operator_applies(&mut self, op: BinaryOp, ty: Ty, span: Span) -> bool {
        use BinaryOp::*;
        let Some(node) = self.decided(ty) else { return true };
        let (symbol, is_order) = (op.symbol(), matches!(op, Lt | Le | Gt | Ge));
        let help = match (op, node) {
            (Eq | Ne, _) | (_, Node::Int(_)) | (Add | Sub | Mul | Div, Node::Field) => return true,
            (BitAnd | BitOr | BitXor, Node::Bool) => return true,
            (_, Node::Bool | Node::Enum(_)) if is_order => return true,
            (_, Node::Field) if is_order => {
                self.refuse_in_circuit(
                    Diagnostic::error(
                        Code::BadOperand,
                        format!("fields have no order, so `{symbol}` does not apply to them"),
                    )
                    .at(span, "both sides are `field`")
                    .help(
                        "use an integer type such as `u64`, \
                         or convert each side with `u64::checked_from(x)`",
                    )
                    .note(
                        "inside a `hint fn` or a `const`, \
                         fields are compared by their canonical values",
                    ),
                );
                return true;
            }
            (BitXor, Node::Field) => "for a power, write `x.pow(n)`; for bits, use an integer type",
            (_, Node::Field) => {
                "use an integer type: `u64::checked_from(x)` converts, and `x.to_bits()` gives the bits"
            }
            (_, Node::Bool | Node::Enum(_)) => "convert it to an integer first, as in `x as u32`",
            (_, Node::Array(..)) => "loop over the items",
            (_, Node::Struct(..)) => "zkc has no traits: write a method",
            _ => "apply it to each part",
        };
        let error = Diagnostic::error(
            Code::BadOperand,
            format!("`{symbol}` does not apply to `{}`", self.cx.show(ty)),
        );
        self.cx.report(error.at(span, "no such operator").help(help));
        false
    }

    fn castable(&mut self, expr: ExprId, from: Ty, is_lossless: bool) -> Option<Diagnostic> {
        let (to, span) = (self.ty(expr), self.span(expr));
        let (source, target) = (self.decided(from)?, self.decided(to)?);
        let (is, name) = (self.cx.show(from), self.cx.show(to));
        let is_scalar = matches!(source, Node::Int(_) | Node::Field | Node::Bool | Node::Enum(_));
        let help = match (&source, &target) {
            (Node::Int(a), Node::Int(b)) if b.min() <= a.min() && a.max() <= b.max() => {
                return None;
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
            _ if self.cx.table.compatible(from, to) => {
                let node = &mut self.state.function.exprs[expr.0 as usize];
                if let ExprKind::Cast(operand) = node.kind {
                    node.kind = ExprKind::Block { statements: Box::new([]), tail: Some(operand) };
                }
                self.cx.table.unify(from, to);
                return None;
            }
            (Node::Int(_) | Node::Field, Node::Bool) => "compare it instead: `x != 0`".to_owned(),
            (_, Node::Enum(_)) => "`match` on the number, and name each variant".to_owned(),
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
