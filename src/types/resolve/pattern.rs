//! The names in a pattern: each declares a variable, or compares with a constant.

use super::names::{Def, Miss, Namespace};
use super::walk::Walk;
use super::{LoneName, VarId};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{ExprId, ExprKind, Ident, ItemKind, PatId, PatKind, StructShape};
use crate::types::deep;

type Bound<'a> = Vec<(&'a Ident, VarId)>;

#[derive(Default)]
struct Bindings<'a> {
    bound: Bound<'a>,
    /// Those of the first alternative of each `|` around, which the others must repeat.
    expected: Bound<'a>,
}

impl<'a> Walk<'_, 'a> {
    /// The variables that it declares, which are not in scope yet.
    pub fn whole_pattern(&mut self, pat: PatId) -> Bound<'a> {
        let mut bindings = Bindings::default();
        self.pattern(pat, &mut bindings);
        bindings.bound
    }

    fn pattern(&mut self, pat: PatId, bindings: &mut Bindings<'a>) {
        deep(|| match &self.ast[pat].kind {
            PatKind::Wild | PatKind::Rest | PatKind::Error => {}
            PatKind::Paren(inner) | PatKind::Ref { inner, .. } => self.pattern(*inner, bindings),
            PatKind::Binding { name, by_ref, mutable, sub } => {
                let is_plain = !mutable && !by_ref && sub.is_none();
                let meaning = match self.constant_named(name, is_plain) {
                    Some(def) => LoneName::Constant(def),
                    None => LoneName::Variable(self.binding(name, *mutable && !by_ref, bindings)),
                };
                self.cx.resolved.patterns.insert(pat, meaning);
                sub.iter().for_each(|&sub| self.pattern(sub, bindings));
            }
            PatKind::Value(value) => self.pattern_value(*value),
            PatKind::Range { start, end, .. } => {
                start.iter().chain(end).for_each(|&value| self.pattern_value(value))
            }
            PatKind::Tuple(parts)
            | PatKind::Array(parts)
            | PatKind::TupleStruct { elements: parts, .. } => {
                parts.iter().for_each(|&part| self.pattern(part, bindings))
            }
            PatKind::Struct { fields, .. } => {
                fields.iter().for_each(|field| self.pattern(field.pat, bindings))
            }
            PatKind::Or(choices) => self.alternatives(choices, bindings),
        })
    }

    /// What a lone name stands for, unless it is a new variable.
    fn constant_named(&mut self, name: &Ident, is_plain: bool) -> Option<Def> {
        let looks_constant = name.name.starts_with(char::is_uppercase);
        let is_generic = self.cx.generic_parameter(&self.env, name, Namespace::Value).is_some();
        let def = match self.cx.names.lexical(self.env.scope, name, Namespace::Value) {
            _ if is_generic => Def::Error,
            Ok(def @ Def::Item(item)) => match &self.ast[item].kind {
                ItemKind::Struct(it) if it.shape == StructShape::Unit => def,
                ItemKind::Const(_) => def,
                _ => return None,
            },
            Ok(Def::Error) if !looks_constant => return None,
            Ok(def) => def,
            // As a new variable it would match anything.
            Err(miss @ Miss::Ambiguous(..)) if looks_constant => {
                self.cx.missing(name, miss, Some(Namespace::Value), &self.env);
                Def::Error
            }
            Err(_) => return None,
        };
        if is_plain && !is_generic {
            return Some(def);
        }
        let message = format!("`{}` is a constant, and cannot be declared again", name.name);
        self.cx.report(
            Diagnostic::error(Code::BadPattern, message)
                .at(name.span, "cannot be a pattern here")
                .help("choose another name; to compare with it, use a guard: `x if x == …`"),
        );
        Some(Def::Error)
    }

    fn binding(&mut self, name: &'a Ident, mutable: bool, bindings: &mut Bindings<'a>) -> VarId {
        if matches!(&*name.name, "self" | "Self" | "super" | "crate") {
            let message = format!("`{}` cannot name a variable", name.name);
            let error = Diagnostic::error(Code::ReservedWord, message);
            self.cx.report(error.at(name.span, "a keyword"));
        }
        let same = |list: &Bound<'a>| list.iter().rfind(|(it, _)| it.name == name.name).copied();
        if let Some((first, _)) = same(&bindings.bound) {
            self.cx.duplicate(first.span, name);
        }
        let id = match same(&bindings.expected) {
            Some((_, id)) => id,
            None => self.add_variable(&name.name, name.span, false),
        };
        self.variable(id).mutable |= mutable;
        bindings.bound.push((name, id));
        id
    }

    fn alternatives(&mut self, choices: &[PatId], bindings: &mut Bindings<'a>) {
        let (before, outer) = (bindings.bound.len(), bindings.expected.len());
        self.pattern(choices[0], bindings);
        let first = bindings.bound.split_off(before);
        bindings.expected.extend(&first);
        for &choice in &choices[1..] {
            self.pattern(choice, bindings);
            let these = bindings.bound.split_off(before);
            self.require_all(&first, &these, choice);
            self.require_all(&these, &first, choices[0]);
        }
        bindings.expected.truncate(outer);
        bindings.bound.extend(first);
    }

    /// Reports each of `wanted` that the alternative `choice`, which declares `has`, lacks.
    fn require_all(&mut self, wanted: &Bound, has: &Bound, choice: PatId) {
        for (name, _) in wanted.iter().filter(|(_, id)| has.iter().all(|other| other.1 != *id)) {
            let message = format!("`{}` is not declared by every alternative", name.name);
            self.cx.report(
                Diagnostic::error(Code::BadPattern, message)
                    .at(self.ast[choice].span, format!("has no `{}`", name.name))
                    .also(name.span, "declared here"),
            );
        }
    }

    fn pattern_value(&mut self, value: ExprId) {
        if let ExprKind::Path(path) = &self.ast[value].kind
            && let Some(variable) = self.lookup(path)
        {
            self.cx.resolved.uses.insert(value, variable);
            self.cx.report(
                Diagnostic::error(Code::NotConstant, "a pattern cannot use a variable")
                    .at(path.span, "not a constant")
                    .help("compare in a guard: `x if x < … =>`"),
            );
        }
    }
}
