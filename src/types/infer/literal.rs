//! Literals: their types, and their values once those are known.

use num_bigint::BigUint;

use super::Infer;
use super::rules::Rule;
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::field::{Curve, Fe};
use crate::source::Span;
use crate::syntax::ast::Literal;
use crate::types::Value;
use crate::types::table::{Node, Ty};

/// `None` if it is outside the type `node`.
pub fn value(literal: &Literal, negative: bool, node: &Node, curve: Curve) -> Option<Value> {
    let byte = |&byte: &u8| Value::Int(byte.into());
    match literal {
        Literal::Bool(value) => Some(Value::Bool(*value)),
        Literal::Byte(value) => Some(byte(value)),
        Literal::Str(bytes) => Some(Value::List(bytes.iter().map(byte).collect())),
        Literal::Int { value, .. } => number(value, negative, node, curve),
    }
}

fn number(size: &BigUint, negative: bool, node: &Node, curve: Curve) -> Option<Value> {
    match *node {
        Node::Field => {
            let size = Fe::from_biguint(size).filter(|&size| curve.contains(size))?;
            Some(Value::Field(if negative { curve.neg(size) } else { size }))
        }
        Node::Int(int) if int.is_wide() => {
            (!negative && size.bits() <= int.bits.into()).then(|| Value::wide(size.clone()))
        }
        Node::Int(int) if int.signed || !negative => {
            let most = if negative { int.min().unsigned_abs() } else { int.max() };
            let size = u128::try_from(size).ok().filter(|&size| size <= most)?;
            Some(Value::Int(if negative { size.wrapping_neg() } else { size }))
        }
        _ => None,
    }
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn literal(&mut self, literal: &'a Literal, negative: bool, span: Span) -> Ty {
        match literal {
            Literal::Bool(_) => Ty::BOOL,
            Literal::Byte(_) => Ty::U8,
            Literal::Str(bytes) => {
                let is_shared = self.cx.syntax.sources.text(span).starts_with('b');
                let array = self.cx.table.array(Ty::U8, bytes.len());
                self.cx.table.borrowed(is_shared.then_some(false), array)
            }
            Literal::Int { value: size, suffix } => {
                let ty = suffix.as_ref().and_then(|suffix| self.cx.primitive(suffix));
                let ty = ty.unwrap_or_else(|| self.cx.table.add(Node::Number));
                self.state.numbers.push(ty);
                self.require(Rule::Literal { ty, size, negative, span });
                ty
            }
        }
    }

    /// The error for a number that is outside its type.
    pub(super) fn misfit(
        &self,
        ty: Ty,
        size: &BigUint,
        negative: bool,
        span: Span,
    ) -> Option<Diagnostic> {
        let (node, curve) = (self.decided(ty)?, self.cx.program.curve);
        if number(size, negative, &node, curve).is_some() {
            return None;
        }
        Some(match node {
            Node::Int(int) if negative && !int.signed => self.negated(ty, span),
            Node::Int(int) => too_large(int, size, negative, span),
            _ => Diagnostic::error(Code::LiteralOutOfRange, "this literal does not fit a `field`")
                .at(span, "not below the modulus")
                .note(format!("on {curve}, the modulus is {}", curve.modulus())),
        })
    }
}

fn too_large(int: Int, size: &BigUint, negative: bool, span: Span) -> Diagnostic {
    let needed = size.bits() + u64::from(negative);
    let name = format!("{}{}", if negative { 'i' } else { 'u' }, needed.next_power_of_two().max(8));
    let help = match Int::named(&name) {
        Some(wider) => format!("use a type that holds it, such as `{wider}`"),
        None if negative => "no signed integer has more than 128 bits".to_owned(),
        None => format!("no integer has more than {} bits", Int::WIDEST),
    };
    let message = format!("this literal does not fit `{int}`");
    let error = Diagnostic::error(Code::LiteralOutOfRange, message)
        .at(span, format!("`{int}` holds {}", int.span()))
        .help(help);
    if int == Int::signed(32) {
        error.note("a literal is an `i32` if nothing decides its type")
    } else {
        error
    }
}
