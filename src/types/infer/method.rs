//! Which method `receiver.name(…)` calls.

use super::call::Call;
use super::iterate::no_adaptor;
use super::{Infer, Target};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, ExprId, ExprKind, Ident, ItemId, Segment};
use crate::types::builtin::{Adaptor, Method};
use crate::types::paths::Meaning;
use crate::types::table::{Node, Ty};
use crate::types::{advice, written};

impl<'a> Infer<'_, 'a> {
    /// A run of method calls outside the head of a `for`, where no iterator can begin.
    pub(super) fn method_chain(&mut self, last: ExprId) -> Ty {
        let (mut first, mut calls) = (last, Vec::new());
        while let ExprKind::MethodCall { receiver, method, args } = &self.ast[first].kind {
            calls.push((first, *receiver, method, args));
            first = written::unparen(self.ast, *receiver);
        }
        let is_adaptor = |method: &Segment| Adaptor::named(&method.ident.name).is_some();
        if written::range(self.ast, first).is_none() {
            let mut ty = self.infer(first);
            while let Some((id, receiver, method, args)) = calls.pop_if(|(_, _, method, _)| {
                !is_adaptor(method) || !matches!(self.cx.table.get(ty), Node::Array(..))
            }) {
                ty = self.method(method, self.begin_call(id, Some(receiver), args));
                self.record(id, ty);
            }
            if calls.is_empty() {
                return ty;
            }
        }
        let mut methods = calls.iter().rev().map(|(_, _, method, _)| method);
        self.cx.report(match methods.find(|method| !is_adaptor(method)) {
            Some(method) => no_adaptor(&method.ident),
            None => Diagnostic::error(Code::NotAValue, "an iterator is not a value in zkc")
                .at(self.ast[last].span, "this can only follow `for … in`")
                .help("move it into the head of the loop"),
        })
    }

    pub(super) fn method(&mut self, segment: &'a Segment, call: Call<'a>) -> Ty {
        let (name, receiver) = (&segment.ident, call.receiver.expect("a method has a receiver"));
        let (found, span) = (self.ty(receiver), self.span(receiver));
        self.cx.mention_receiver(span, found);
        let node = self.shape(found, span);
        let (ty, call) =
            (self.cx.table.referent(found), self.begin_call(call.id, call.receiver, call.args));
        let member = match node {
            _ if name.name.is_empty() || node.is_unknown() => Some(Meaning::Error),
            _ => self.cx.member(ty, segment, &self.env),
        };
        let error = match (member, self.cx.owner_of(ty)) {
            (Some(Meaning::Item(item, env)), Some(owner)) => {
                match self.cx.function(item).and_then(|function| function.receiver) {
                    Some(takes) => match self.trait_rival(owner, item, name, takes, found) {
                        None => return self.apply(item, env, call),
                        error => error,
                    },
                    None => Some(self.not_a_method(owner, item, name)),
                }
            }
            (Some(_), _) => None,
            (None, _)
                if Method::named(&name.name) == Some(Method::Clone) && call.args.is_empty() =>
            {
                self.out.targets.insert(call.id, Target::Method(Method::Clone));
                return self.cloned(found);
            }
            (None, Some(owner)) => Some(self.no_method(ty, owner, name)),
            (None, None) => return self.builtin(ty, segment, call),
        };
        self.skim(call.args);
        error.map_or(Ty::ERROR, |error| self.cx.report(error))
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

    /// The error for a call that Rust gives to a trait of its library, although an `impl` has the
    /// name.
    ///
    /// Rust tries the receiver as it is, then with `&`, then with `&mut`, and only then takes off
    /// one reference and starts again. The `impl` wins a tie, but not a later step.
    fn trait_rival(
        &self,
        owner: ItemId,
        method: ItemId,
        name: &Ident,
        takes: ast::Receiver,
        receiver: Ty,
    ) -> Option<Diagnostic> {
        const VALUE: u8 = 0;
        const SHARED: u8 = 1;
        const MUTABLE: u8 = 2;
        let (rival, rival_takes) = match &*name.name {
            "min" | "max" | "clamp" => ("Ord", VALUE),
            "cmp" => ("Ord", SHARED),
            "eq" | "ne" => ("PartialEq", SHARED),
            "lt" | "le" | "gt" | "ge" | "partial_cmp" => ("PartialOrd", SHARED),
            "clone" | "to_owned" => ("Clone", SHARED),
            "clone_from" => ("Clone", MUTABLE),
            "into" => ("Into", VALUE),
            _ => return None,
        };
        let own = if takes.by_ref { SHARED + u8::from(takes.mutable) } else { VALUE };
        let layers: Vec<bool> = self.cx.table.layers(receiver).collect();
        let wins = match layers[..] {
            [] => own <= rival_takes,
            [mutable] if own == SHARED + u8::from(mutable) => true,
            // A `&mut` cannot be cloned, so the search goes on behind it.
            [true] => rival == "Clone" && rival_takes == SHARED,
            _ => false,
        };
        let derives = self.cx.attribute_list(owner, "derive");
        let exists = match rival {
            // Every type converts into itself, and a program can mean no other conversion.
            "Into" => self.returns_own_type(owner, method),
            "Clone" if layers.contains(&false) => true,
            _ => derives.iter().any(|path| path.rsplit("::").next() == Some(rival)),
        };
        (exists && !wins).then(|| {
            let (text, ty) = (&name.name, &self.cx.name(owner).name);
            Diagnostic::error(Code::AmbiguousName, format!("`{text}` is ambiguous"))
                .at(name.span, format!("Rust would call the derived `{rival}` here"))
                .also(takes.span, "and not this method")
                .help(format!("write `{ty}::{text}(…)`, or rename the method"))
        })
    }

    fn returns_own_type(&self, owner: ItemId, method: ItemId) -> bool {
        let result = self.cx.function(method).and_then(|function| function.result);
        let Some(ast::TypeKind::Path(path)) = result.map(|ty| &self.ast[ty].kind) else {
            return false;
        };
        let name = &path.segments[path.segments.len() - 1].ident.name;
        &**name == "Self" || *name == self.cx.name(owner).name
    }

    fn not_a_method(&self, owner: ItemId, member: ItemId, name: &Ident) -> Diagnostic {
        let call = if self.cx.function(member).is_some() { "(…)" } else { "" };
        Diagnostic::error(Code::WrongKindOfName, format!("`{}` is not a method", name.name))
            .at(name.span, "it takes no `self`")
            .help(format!("write `{}::{}{call}`", self.cx.name(owner).name, name.name))
    }

    fn no_method(&self, ty: Ty, owner: ItemId, name: &Ident) -> Diagnostic {
        let text = &*name.name;
        let message = format!("`{}` has no method `{text}`", self.cx.show(ty));
        let error = Diagnostic::error(Code::UnknownMethod, message).at(name.span, "no such method");
        let is_field = matches!(self.cx.table.get(ty), Node::Struct(..))
            && self.cx.structure(owner).fields.iter().any(|field| field.name.name == name.name);
        match (nearest(text, self.cx.member_names(owner)), advice::for_member(text)) {
            _ if is_field => error.help(format!("`{text}` is a field: leave out the brackets")),
            (Some(near), _) if near == text => error.note("it exists for other generic arguments"),
            (Some(near), _) => error.help(format!("did you mean `{near}`?")),
            (_, Some(advice)) => error.help(advice),
            _ => error,
        }
    }
}
