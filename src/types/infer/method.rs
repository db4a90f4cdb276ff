//! Which method `receiver.name(…)` calls.
//!
//! Rust tries the receiver as it is, then with `&`, then with `&mut`, and only then takes off one
//! reference and starts again. At each try the type's own methods and those of its bounds come
//! before those of the traits in scope.

use super::assign::Change;
use super::call::Call;
use super::{Infer, Target, Want};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{ExprId, Ident, ItemId, Segment};
use crate::types::builtin::{self, Method};
use crate::types::lang::Lang;
use crate::types::paths::Meaning;
use crate::types::table::{Node, Ty};
use crate::types::traits::Found;

enum Pick {
    /// More than one is an error.
    Members(Vec<Found>),
    Builtin(Ty),
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn method(
        &mut self,
        id: ExprId,
        receiver: ExprId,
        segment: &'a Segment,
        args: &'a [ExprId],
        want: Option<Want>,
    ) -> Ty {
        let (name, found, span) = (&segment.ident, self.infer(receiver), self.span(receiver));
        if self.cx.table.is_undecided(&[found]) {
            self.settle();
        }
        self.cx.mention_receiver(span, found, &self.env);
        let (node, call) = (self.shape(found, span), self.begin_call(id, Some(receiver), args));
        if name.name.is_empty() || matches!(node, Node::Error | Node::Var) {
            self.skim(args);
            return if name.name.is_empty() { self.cx.taint() } else { Ty::ERROR };
        }
        if let Some(ty) = self.uncontested(found, &node, segment, call) {
            return ty;
        }
        let plain = self.cx.table.unmark(found);
        let mut routes =
            Vec::from_iter(self.as_slice(receiver).map(|slice| (vec![found, slice], 1, true)));
        routes.push((self.steps(found, span), 0, true));
        let steps = self.steps(plain, span);
        routes.extend((plain != found).then(|| (steps.clone(), 0, true)));
        routes.push((steps.clone(), 0, false));
        for (steps, first, is_exact) in routes {
            for at in first..steps.len() {
                // Anything could be true of this type, so the call is judged at each use.
                if matches!(self.cx.table.raw(steps[at]), Node::Param(_) | Node::Var | Node::Error)
                {
                    self.skim(args);
                    return Ty::ERROR;
                }
                for borrow in [None, Some(false), Some(true)] {
                    let adjusted = self.cx.table.borrowed(borrow, steps[at]);
                    if let Some(pick) = self.probe(adjusted, &name.name, is_exact) {
                        self.adjust(receiver, &steps[..=at], borrow);
                        if borrow == Some(true) {
                            let change = if at == 0 {
                                Change::Receiver(&name.name)
                            } else {
                                Change::Method(&name.name)
                            };
                            self.change(receiver, change);
                        }
                        return self.call_pick(pick, segment, call, want);
                    }
                }
            }
        }
        self.skim(args);
        self.no_method(&steps, name)
    }

    /// A method that is built in, where nothing of the program's could be meant instead.
    fn uncontested(
        &mut self,
        found: Ty,
        node: &Node,
        segment: &'a Segment,
        call: Call<'a>,
    ) -> Option<Ty> {
        let (name, mut owner) = (&*segment.ident.name, self.cx.table.referent(found));
        let method = Method::named(name)?;
        let layers = std::iter::successors(Some(found), |&ty| Some(self.cx.table.reference(ty)?.1));
        let is_bound = layers
            .collect::<Vec<Ty>>()
            .into_iter()
            .any(|ty| !self.cx.bound_members(ty, name).is_empty());
        if is_bound || self.cx.has_own_trait_member(name, &self.env) {
            return None;
        }
        if method == Method::Clone {
            let is_simple = node.is_scalar()
                || self.cx.item_of(owner).is_some_and(|it| self.cx.table.get(it).is_scalar());
            let is_copied = is_simple && call.args.is_empty() && !matches!(node, Node::Slice(_));
            is_copied.then(|| self.out.targets.insert(call.id, Target::Method(Method::Clone)))?;
            return Some(self.cloned(found));
        }
        if let (Node::Struct(..), Some(item)) = (node, self.cx.item_of(owner)) {
            owner = self.cx.table.add(Node::Slice(item));
        }
        builtin::names(&self.cx.table.get(owner), true)
            .contains(&name)
            .then(|| self.builtin(owner, segment, call))
    }

    /// The type of `receiver.clone()`. It takes off one reference, but a `&mut` cannot be cloned.
    fn cloned(&self, receiver: Ty) -> Ty {
        let table = &self.cx.table;
        match table.reference(receiver) {
            Some((true, inner)) if table.is_mutable_reference(inner) => self.cloned(inner),
            Some((_, inner)) if !table.is_mutable_reference(inner) => inner,
            _ => receiver,
        }
    }

    /// The methods whose `self` has just this type.
    fn probe(&mut self, adjusted: Ty, name: &str, is_exact: bool) -> Option<Pick> {
        // A slice has no size, and so cannot be a `self`.
        if let Node::Slice(_) = self.cx.table.raw(adjusted) {
            return None;
        }
        let mut owners = vec![(None, adjusted)];
        if let Node::Ref(mutable, inner) = *self.cx.table.raw(adjusted) {
            owners.push((Some(mutable), inner));
        }
        let mut found = Vec::new();
        for &(borrow, owner) in &owners {
            let node = self.cx.table.raw(owner);
            let takes = match Method::named(name) {
                Some(Method::Len | Method::IsEmpty) => Some(false),
                Some(Method::Swap | Method::CopyFromSlice) => Some(true),
                _ => None,
            };
            if takes == borrow
                && !matches!(node, Node::Array(..))
                && builtin::names(node, true).contains(&name)
                && !self.cx.gives_way(owner, name, &self.env)
            {
                return Some(Pick::Builtin(owner));
            }
            let mut members = self.cx.usable_members(owner, name, &self.env, is_exact);
            members.retain(|&it| self.takes_self(it, borrow));
            members.extend(
                self.cx
                    .bound_members(owner, name)
                    .into_iter()
                    .filter(|&it| self.takes_self(it, borrow)),
            );
            found.extend(members.into_iter().map(|member| (member, owner)));
        }
        let visible =
            if found.is_empty() { self.cx.visible_members(name, &self.env) } else { Vec::new() };
        for member in visible {
            for &(borrow, owner) in &owners {
                if self.takes_self(member, borrow) && self.cx.may_have(member, owner, is_exact) {
                    found.push((member, owner));
                }
            }
        }
        (!found.is_empty()).then_some(Pick::Members(found))
    }

    /// Whether it is a method of `self`, `&self` or `&mut self`, as `borrow` says.
    fn takes_self(&self, member: ItemId, borrow: Option<bool>) -> bool {
        match self.cx.function(member) {
            Some(function) => {
                function.receiver.is_some_and(|it| it.by_ref.then_some(it.mutable) == borrow)
            }
            None => matches!(self.ast[member].kind, crate::syntax::ast::ItemKind::Error(_)),
        }
    }

    fn call_pick(
        &mut self,
        pick: Pick,
        segment: &'a Segment,
        call: Call<'a>,
        want: Option<Want>,
    ) -> Ty {
        match pick {
            Pick::Builtin(owner) => self.builtin(owner, segment, call),
            Pick::Members(found) => match self.cx.take_member(&found, segment, &self.env) {
                Meaning::Item(item, env) => self.apply(item, env, call, want),
                _ => {
                    self.skim(call.args);
                    Ty::ERROR
                }
            },
        }
    }

    fn no_method(&mut self, steps: &[Ty], name: &Ident) -> Ty {
        let (text, ty) = (&*name.name, self.cx.table.referent(steps[0]));
        let Some(owner) = self.cx.owner_of(ty) else { return self.no_builtin(ty, name, true) };
        let type_name = &self.cx.name(owner).name;
        if let Some(&member) = self.cx.own_members(ty, text).first()
            && self.cx.function(member).is_none_or(|function| function.receiver.is_none())
        {
            let call = if self.cx.function(member).is_some() { "(…)" } else { "" };
            return self.cx.report(
                Diagnostic::error(Code::WrongKindOfName, format!("`{text}` is not a method"))
                    .at(name.span, "it takes no `self`")
                    .help(format!("write `{type_name}::{text}{call}`")),
            );
        }
        let message = format!("`{}` has no method `{text}`", self.cx.show(ty));
        let error = Diagnostic::error(Code::UnknownMethod, message).at(name.span, "no such method");
        let record = self.cx.record(ty, None);
        let field = record.and_then(|it| {
            Some(it.types[it.fields.iter().position(|it| it.name.name == name.name)?])
        });
        let mut names = self.cx.member_names(owner);
        if self.cx.may_hold(&self.cx.claim(Lang::Iterator, &[ty]), false) {
            names.extend(self.cx.trait_names(Lang::Iterator));
        }
        let error =
            match (field, nearest(text, names), self.cx.trait_advice(steps, text, &self.env)) {
                (Some(field), ..) if self.signature_of(field, name.span).is_some() => {
                    error.help(format!("to call the field, put it in brackets: `(….{text})(…)`"))
                }
                (Some(_), ..) => error.help(format!("`{text}` is a field: leave out the brackets")),
                (_, Some(near), _) if near == text => {
                    error.note("it exists for other generic arguments")
                }
                (_, _, Some(advice)) => error.help(advice),
                (_, Some(near), _) => error.help(format!("did you mean `{near}`?")),
                _ => {
                    crate::types::advice::for_member(text).into_iter().fold(error, Diagnostic::help)
                }
            };
        self.cx.report(error)
    }
}
