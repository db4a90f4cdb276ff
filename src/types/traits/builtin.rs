//! The traits that the compiler implements: derives, markers, and the calling of closures.

use std::rc::Rc;

use super::Claim;
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::ItemId;
use crate::types::checker::Checker;
use crate::types::deep;
use crate::types::lang::Lang;
use crate::types::signature::count;
use crate::types::table::{Node, Ty};

impl Checker<'_> {
    /// `None` if more must be known.
    pub(super) fn is_builtin(&mut self, claim: &Claim, is_exact: bool) -> Option<bool> {
        let Some(lang) = self.lang.role(claim.of) else { return Some(false) };
        let node = self.table.raw(claim.args[0]).clone();
        let int = match (lang, &node) {
            (Lang::Sized | Lang::Send | Lang::Sync, _) => return Some(true),
            (Lang::Widens, _) => return self.widens(&node, self.table.raw(claim.args[1])),
            (Lang::Number, Node::Number | Node::Field) => return Some(true),
            (Lang::Integer | Lang::Signed | Lang::Unsigned, Node::Number) => return None,
            (_, Node::Closure(_)) if lang.is_callable() => return Some(true),
            (_, Node::Int(int)) => Some(int),
            _ => None,
        };
        Some(match lang {
            Lang::Integer | Lang::Number => int.is_some(),
            Lang::Signed => int.is_some_and(|int| int.signed),
            Lang::Unsigned => int.is_some_and(|int| !int.signed),
            _ if self.structural_parts(lang, &node, is_exact).is_none() => false,
            _ => self.trial(is_exact, |cx| cx.enter_builtin(claim, Span::default())),
        })
    }

    fn widens(&self, from: &Node, to: &Node) -> Option<bool> {
        let is_open = |node: &Node| matches!(node, Node::Var | Node::Number);
        match (from, to) {
            (Node::Int(a), Node::Int(b)) => Some(a != b && a.fits(*b)),
            (Node::Int(int), Node::Field) => Some(int.fits_field()),
            (Node::Bool, Node::Int(_) | Node::Field) => Some(true),
            (Node::Int(_) | Node::Bool | Node::Number, to) if is_open(to) => None,
            (Node::Number, Node::Int(_) | Node::Field) => None,
            _ => Some(false),
        }
    }

    pub fn derives(&self, item: ItemId, lang: Lang) -> bool {
        self.ast[item].attrs.derives().any(|name| Lang::derived(&name.name) == Some(lang))
    }

    /// The types that must have the trait for this one to; `None` if it cannot.
    ///
    /// zkc has no moves, and `==` applies to every type. So where Rust would want a derive for
    /// those, a lenient search does without.
    fn structural_parts(&self, lang: Lang, node: &Node, is_exact: bool) -> Option<Rc<[Ty]>> {
        use Lang::*;
        let is_universal = matches!(lang, Clone | Copy | PartialEq | Eq | Debug | Display | Hash);
        let is_order = matches!(lang, PartialOrd | Ord);
        Some(match node {
            Node::Ref(_, inner) if lang.is_callable() => [*inner].into(),
            Node::Ref(mutable, _) if matches!(lang, Clone | Copy) => {
                (!mutable).then(Rc::default)?
            }
            Node::Ref(_, inner) if is_universal || is_order => [*inner].into(),
            Node::Int(_) | Node::Number | Node::Field | Node::Bool if is_universal => Rc::default(),
            Node::Closure(_) if matches!(lang, Clone | Copy) => Rc::default(),
            Node::Tuple(parts)
                if lang != Display && (is_universal || is_order || lang == Default) =>
            {
                parts.clone()
            }
            Node::Array(item, _) if matches!(lang, Copy | Eq | Debug | Display | Hash) => {
                [*item].into()
            }
            Node::Slice(item) if matches!(lang, Eq | Debug | Display | Hash) => [*item].into(),
            Node::Struct(item, args) | Node::Enum(item, args) if self.derives(*item, lang) => {
                let params = self.generics(*item).iter().zip(&**args);
                // The default of an enum is a variant with no fields.
                let is_needed = lang != Default || matches!(node, Node::Struct(..));
                params
                    .filter(|(param, _)| param.const_ty.is_none() && is_needed)
                    .map(|(_, &ty)| ty)
                    .collect()
            }
            _ if is_exact => return None,
            Node::Struct(..) | Node::Enum(..) | Node::Hidden(..) | Node::Tuple(_)
                if is_universal =>
            {
                Rc::default()
            }
            Node::Enum(item, _) if is_order && self.is_fieldless(*item) => Rc::default(),
            _ => return None,
        })
    }

    /// Decides what a claim that the compiler gives implies, and demands it of the type's parts.
    pub(super) fn enter_builtin(&mut self, claim: &Claim, site: Span) -> bool {
        let Some(lang) = self.lang.role(claim.of) else { return false };
        let node = self.table.raw(claim.args[0]).clone();
        if let (Node::Closure(id), true) = (&node, lang.is_callable()) {
            return self.call_closure(*id, lang, claim.args[1], site);
        }
        let is_binary = matches!(lang, Lang::PartialEq | Lang::PartialOrd);
        let other = match (&node, claim.args.get(1).and_then(|&ty| self.table.reference(ty))) {
            // References are compared by their referents, which may have two types.
            (Node::Ref(..), Some((_, inner))) if is_binary => Some(inner),
            _ if is_binary => match self.table.equate(claim.args[0], claim.args[1]) {
                true => None,
                false => return false,
            },
            _ => claim.args.get(1).copied(),
        };
        for &part in self.structural_parts(lang, &node, false).unwrap_or_default().iter() {
            let args: Vec<Ty> =
                [part].into_iter().chain(other.or(is_binary.then_some(part))).collect();
            self.require(self.claim(lang, &args).into(), site);
        }
        true
    }

    fn call_closure(&mut self, id: u32, lang: Lang, given: Ty, site: Span) -> bool {
        let is_trial = self.context.solver.is_trial;
        let closure = &mut self.closures[id as usize];
        if lang == Lang::Fn && !is_trial {
            closure.needs_fn.get_or_insert(site);
        }
        let (params, span) = (closure.params.clone(), closure.span);
        let own = self.table.tuple(&params);
        if self.table.unify(own, given) || is_trial {
            return self.table.compatible(own, given);
        }
        let error = match self.table.get(given) {
            Node::Tuple(given) if given.len() != params.len() => {
                let message = format!("this function takes {}", count(params.len(), "argument"));
                Diagnostic::error(Code::ArgumentCount, message)
                    .at(span, format!("it is given {}", given.len()))
            }
            _ => {
                let [own, given] = [own, given].map(|ty| self.show(ty).replace(",)", ")"));
                Diagnostic::error(Code::MismatchedTypes, format!("this function takes `{own}`"))
                    .at(span, format!("it is given `{given}`"))
            }
        };
        self.report(error.also(site, "in this call"));
        true
    }

    /// The result of calling a closure or a reference to one; or the unsigned twin of an integer.
    pub(super) fn builtin_output(&mut self, claim: &Claim, item: ItemId, site: Span) -> Ty {
        match *self.table.raw(claim.args[0]) {
            Node::Int(int) => self.table.add(Node::Int(Int { signed: false, ..int })),
            Node::Closure(id) => self.closures[id as usize].result,
            Node::Ref(_, inner) => self.project(
                Claim { of: claim.of, args: [inner, claim.args[1]].into() },
                item,
                site,
            ),
            _ => Ty::ERROR,
        }
    }

    /// Whether the program's own impl of the trait may be met on the way down through a plain type.
    /// If not, `==`, `<` and `clone` need call nothing.
    pub fn is_custom(&mut self, lang: Lang, ty: Ty) -> bool {
        if !self.traits.customised.contains(&self.lang.item(lang)) {
            return false;
        }
        if let Some(&known) = self.traits.custom.get(&(lang, ty)) {
            return known;
        }
        self.traits.custom.insert((lang, ty), false);
        let node = self.table.raw(ty).clone();
        let parts = match node {
            Node::Struct(item, _) | Node::Enum(item, _) if self.is_overridden(lang, Some(item)) => {
                None
            }
            Node::Ref(_, _) if lang == Lang::Clone => Some(Vec::new()),
            Node::Ref(_, _) if self.may_be_written_for(lang, ty) => None,
            // Beside `Copy`, a derived `clone` is a copy, unless the type has type parameters.
            Node::Struct(item, _) | Node::Enum(item, _)
                if lang == Lang::Clone
                    && [lang, Lang::Copy].iter().all(|&it| self.derives(item, it))
                    && self.generics(item).iter().all(|param| param.const_ty.is_some()) =>
            {
                Some(Vec::new())
            }
            Node::Closure(id) if !self.closures[id as usize].is_move => Some(Vec::new()),
            Node::Struct(..) | Node::Enum(..) => Some(self.plain_fields(ty)),
            Node::Closure(id) => Some(self.captured_types(id)),
            node => Some(node.parts().to_vec()),
        };
        let is_custom =
            parts.is_none_or(|parts| parts.into_iter().any(|it| deep(|| self.is_custom(lang, it))));
        self.traits.custom.insert((lang, ty), is_custom);
        is_custom
    }
}
