//! How the arguments of an instance are passed. Its body and its callers both ask here.

use std::rc::Rc;

use super::checker::{Checker, Origin};
use super::signature::Omitted;
use super::table::{Node, Ty};
use super::tree::FnId;
use super::ty::{Type, TypeId, Types};
use crate::source::Span;
use crate::syntax::ast::{ItemId, TypeKind};

pub struct Signature {
    /// Each with whether it is [copied in and back](super::tree::Parameter::by_reference).
    pub parameters: Vec<(TypeId, bool)>,
    pub returns: TypeId,
}

impl Checker<'_> {
    /// `None` after an error.
    pub fn signature(&mut self, id: FnId, site: Span) -> Option<Rc<Signature>> {
        if let Some(signature) = &self.instance(id).signature {
            return Some(signature.clone());
        }
        let (parameters, returns) = match self.instance(id).origin {
            Origin::Item(item) | Origin::Derived(item) => {
                self.unassuming(|cx| cx.written_signature(item, id))?
            }
            Origin::Closure(closure) => {
                let (own, closure) =
                    (self.table.add(Node::Closure(closure)), &self.closures[closure as usize]);
                let own = (
                    self.table.borrowed(closure.is_stateful.then_some(true), own),
                    closure.is_stateful,
                );
                (
                    [own].into_iter().chain(closure.params.iter().map(|&ty| (ty, false))).collect(),
                    closure.result,
                )
            }
            Origin::Expr(..) | Origin::Probe(..) | Origin::Discriminant(..) => return None,
        };
        let returns = self.layout(returns, site)?.id;
        let mut types = Vec::new();
        for &(ty, _) in &parameters {
            types.push(self.layout(ty, site)?.id);
        }
        let all = &self.program.types;
        // A copy serves for a `&mut` only if no reference to it can outlive the call.
        let may_escape = |own: usize| {
            all.holds_reference(returns)
                || types.iter().enumerate().any(|(at, &ty)| at != own && can_keep(all, ty))
        };
        let parameters =
            types.iter().zip(parameters).enumerate().map(|(at, (&ty, (_, is_lent)))| {
                match all[ty] {
                    Type::Ref(referent) if is_lent && !may_escape(at) => (referent, true),
                    _ => (ty, false),
                }
            });
        let signature = Rc::new(Signature { parameters: parameters.collect(), returns });
        self.instance_mut(id).signature = Some(signature.clone());
        Some(signature)
    }

    /// The parameters, each with whether it is written `&mut`, and the result.
    fn written_signature(&mut self, item: ItemId, id: FnId) -> Option<(Vec<(Ty, bool)>, Ty)> {
        let (function, env) = (self.function(item)?, self.instance(id).env.clone());
        let mut parameters = Vec::new();
        if let Some(receiver) = function.receiver {
            let ty = self.table.borrowed(receiver.by_ref.then_some(receiver.mutable), env.self_ty?);
            // A generator may be abandoned, with nothing copied back.
            parameters.push((ty, receiver.by_ref && receiver.mutable && !self.is_generator(item)));
        }
        for param in &function.params {
            let is_lent = matches!(self.ast[param.ty].kind, TypeKind::Ref { mutable: true, .. });
            parameters.push((self.ty(param.ty, &env, Omitted::Refuse), is_lent));
        }
        let returns = function.result.map_or(Ty::UNIT, |ty| self.ty(ty, &env, Omitted::Refuse));
        self.solve_goals(0);
        Some((parameters, returns))
    }

    /// Whether it is one of the methods with which the iterators of `std` drive a `for`.
    pub fn is_generator(&self, item: ItemId) -> bool {
        let name = self.name(item);
        name.name.starts_with("__each") && self.is_std(name.span)
    }
}

/// Whether a function could leave a reference in an argument of this type, for its caller to find.
fn can_keep(types: &Types, ty: TypeId) -> bool {
    match &types[ty] {
        Type::Ref(referent) => types.holds_reference(*referent),
        whole => {
            types.holds_reference(ty)
                && whole.inner().into_iter().any(|it| super::deep(|| can_keep(types, it)))
        }
    }
}
