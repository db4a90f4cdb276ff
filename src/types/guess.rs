//! What the input of `run --fn` says of a function's generics, and of the lengths of its slices.
//!
//! It only guesses. Reading the input finds any mismatch.

use serde_json::Value as Json;

use super::checker::Checker;
use super::deep;
use super::lang::Lang;
use super::table::{Node, Ty};
use super::tree::{
    Access, AccessKind, Argument, Expr, ExprId, ExprKind, FnId, Function, Parameter, Place, Slot,
};
use super::ty::Type;
use crate::syntax::ast::StructShape;

/// The capacity of each vector, with a number of items that it must hold.
type Needs = Vec<(Ty, usize)>;

/// How many items a list, a text or a string of hex has.
fn count(value: &Json) -> Option<usize> {
    value.as_str().map(crate::abi::byte_count).or(value.as_array().map(Vec::len))
}

impl Checker<'_> {
    /// Decides what it can of each type from its value. Gives how many items each value has.
    pub fn guess(&mut self, arguments: &[(Ty, Option<&Json>)]) -> Vec<u32> {
        self.follows_input = arguments.iter().any(|&(ty, _)| self.table.is_undecided(&[ty]));
        let mut needs = Needs::new();
        for &(ty, value) in arguments {
            value.inspect(|value| self.shape(ty, value, &mut needs));
            self.solve_lengths(0);
        }
        // A capacity that nothing else decides is that of the longest.
        needs.sort_by_key(|&(_, items)| std::cmp::Reverse(items));
        for (capacity, items) in needs {
            let items = self.table.add(Node::Const(items as u128));
            self.table.unify(capacity, items);
            self.solve_lengths(0);
        }
        arguments.iter().map(|(_, value)| value.and_then(count).unwrap_or(0) as u32).collect()
    }

    fn shape(&mut self, ty: Ty, value: &Json, needs: &mut Needs) {
        deep(|| match (self.table.get(ty), value) {
            (Node::Var, Json::Array(_)) => {
                let node = Node::Array(self.table.fresh(), self.table.fresh());
                let array = self.table.add(node);
                self.table.unify(ty, array);
                self.shape(ty, value, needs);
            }
            (Node::Var, Json::Bool(_)) => _ = self.table.unify(ty, Ty::BOOL),
            (Node::Var, Json::Number(_) | Json::String(_)) => _ = self.table.unify(ty, Ty::FIELD),
            (Node::Array(item, _), _) => {
                let array = count(value).map(|len| self.table.array(item, len));
                array.inspect(|&array| _ = self.table.unify(ty, array));
                self.shape_items(item, value, needs);
            }
            (Node::Slice(item), _) => self.shape_items(item, value, needs),
            (Node::Tuple(parts), Json::Array(items)) => {
                parts.iter().zip(items).for_each(|(&part, item)| self.shape(part, item, needs));
            }
            (Node::Struct(item, args), _) if self.lang.role(item) == Some(Lang::BoundedVec) => {
                needs.extend(count(value).map(|items| (args[1], items)));
                self.shape_items(args[0], value, needs);
            }
            (Node::Struct(..), _) => self.shape_fields(ty, None, value, needs),
            (Node::Enum(_, args), _) if self.is_option(ty) && !self.is_option(args[0]) => {
                self.shape(args[0], value, needs)
            }
            (Node::Enum(item, _), Json::Object(entries)) => {
                for (at, variant) in (0..).zip(self.variants(item)) {
                    let given = entries.get(&*variant.name.name);
                    given.inspect(|given| self.shape_fields(ty, Some(at), given, needs));
                }
            }
            _ => {}
        })
    }

    fn is_option(&self, ty: Ty) -> bool {
        self.owner_of(ty).is_some_and(|item| self.lang.role(item) == Some(Lang::Option))
    }

    fn shape_items(&mut self, item: Ty, value: &Json, needs: &mut Needs) {
        if value.is_string() {
            self.table.unify(item, Ty::U8);
        }
        for each in value.as_array().into_iter().flatten() {
            if !self.table.is_undecided(&[item]) {
                break;
            }
            self.shape(item, each, needs);
        }
    }

    fn shape_fields(&mut self, ty: Ty, variant: Option<u32>, value: &Json, needs: &mut Needs) {
        let Some(record) = self.record(ty, variant) else { return };
        let is_bare =
            variant.is_some() && record.shape == StructShape::Tuple && record.types.len() == 1;
        for (at, (field, &ty)) in record.fields.iter().zip(record.types.iter()).enumerate() {
            let part = value.get(&*field.name.name).or(value.get(at));
            if let Some(part) = if is_bare { Some(value) } else { part } {
                self.shape(ty, part, needs);
            }
        }
    }

    /// A function that takes arrays of these lengths where `id` takes slices, and calls it. It has
    /// no instance, so it is made once all else is checked.
    pub fn with_arrays(&mut self, id: FnId, lengths: &[u32]) -> FnId {
        let (callee, types) = (&self.program.functions[id.0 as usize], &mut self.program.types);
        let (mut locals, mut exprs) =
            (callee.locals[..callee.parameters.len()].to_vec(), Vec::new());
        if !locals.iter().any(|local| matches!(types[local.ty], Type::Slice(_))) {
            return id;
        }
        self.follows_input = true;
        for ((slot, local), &len) in (0..).map(Slot).zip(&mut locals).zip(lengths) {
            let (ty, span, mut kind) = (local.ty, local.span, ExprKind::Local(slot));
            if let Type::Slice(item) = types[ty] {
                let whole = AccessKind::Range { start: None, end: None, inclusive: false };
                kind = ExprKind::Read(Place {
                    slot,
                    path: [Access { kind: whole, ty, span }].into(),
                    span,
                });
                local.ty = types.intern(Type::Array(item, len));
            }
            local.is_borrowed = false;
            exprs.push(Expr { kind, ty, span });
        }
        let body = ExprId(exprs.len() as u32);
        let arguments = (0..body.0).map(|at| Argument::Value(ExprId(at))).collect();
        let Function { span, returns, in_std, .. } = *callee;
        exprs.push(Expr { kind: ExprKind::Call { function: id, arguments }, ty: returns, span });
        let parameters = vec![Parameter { public: false, by_reference: false }; locals.len()];
        let path = callee.path.clone();
        let caller = Function {
            path,
            span,
            in_std,
            parameters,
            returns,
            locals,
            exprs,
            body,
            ..Function::default()
        };
        self.program.functions.push(caller);
        FnId(self.program.functions.len() as u32 - 1)
    }
}
