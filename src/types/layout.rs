//! From inferred types to those of the typed tree.
//!
//! A type that reaches the tree is finite, within the limits, and has every length known. It has
//! no `&`: by then each is a copy of its referent.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::checker::{Checker, Origin};
use super::deep;
use super::lang::Lang;
use super::signature::Env;
use super::table::{Node, Ty};
use super::ty::{Enum, Struct, Sum, Type, TypeId, Variant};
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limit;
use crate::source::Span;
use crate::syntax::ast::{self, ItemId};

#[derive(Clone, Copy)]
pub struct Layout {
    pub id: TypeId,
    /// Its scalars, with an empty value counted as one since it too takes memory.
    weight: u64,
    depth: u64,
}

impl<'a> Checker<'a> {
    /// The type in the typed tree. `None` if it is not known, or after an error at `site`.
    pub fn layout(&mut self, ty: Ty, site: Span) -> Option<Layout> {
        let ty = self.erase(ty)?;
        let layout = match self.layouts.get(&ty) {
            Some(&layout) => layout,
            None => {
                let instance = self.context.instance;
                self.apart(instance, |cx| cx.lay_out(ty, site, &mut Vec::new()))
            }
        };
        if layout.is_none() {
            self.taint();
        }
        layout
    }

    /// `around` holds the types that contain this one.
    fn lay_out(&mut self, ty: Ty, site: Span, around: &mut Vec<Ty>) -> Option<Layout> {
        let mut ty = self.erase(ty)?;
        while let Some((false, inner)) = self.table.reference(ty) {
            ty = inner;
        }
        if let Some(&layout) = self.layouts.get(&ty) {
            return layout;
        }
        let limits = self.options.limits;
        let node = self.table.raw(ty).clone();
        if let Node::Struct(item, _) | Node::Enum(item, _) = node
            && (around.contains(&ty) || around.len() as u64 > limits.depth)
            && around.iter().any(|&outer| self.owner_of(outer) == Some(item))
        {
            let name = self.name(item);
            self.report(
                Diagnostic::error(
                    Code::CyclicDefinition,
                    format!("`{}` contains itself", name.name),
                )
                .at(name.span, "would have no end")
                .help("keep the items in an array, and link them by index"),
            );
            return None;
        }
        around.push(ty);
        let built = deep(|| self.build(ty, node, site, around));
        around.pop();
        let layout = built.and_then(|(built, weight, depth)| {
            let (message, limit, value) = if weight > limits.scalars {
                let (ty, most) = (self.show(ty), limits.scalars);
                (
                    format!("a `{ty}` holds {weight} scalars, more than the limit of {most}"),
                    Limit::Scalars,
                    most,
                )
            } else if depth > limits.depth {
                (
                    format!("this type is nested more than {} deep", limits.depth),
                    Limit::Depth,
                    limits.depth,
                )
            } else {
                let id = self.program.types.intern(built);
                return Some(Layout { id, weight: weight.max(1), depth });
            };
            let error = Diagnostic::error(Code::LimitExceeded, message).at(site, "too large");
            self.report(error.past(limit, value));
            None
        });
        self.layouts.insert(ty, layout);
        layout
    }

    /// The type, its weight and its depth.
    fn build(
        &mut self,
        ty: Ty,
        node: Node,
        site: Span,
        around: &mut Vec<Ty>,
    ) -> Option<(Type, u64, u64)> {
        let (parts, times) = match &node {
            Node::Array(item, len) => (vec![*item], self.table.constant(*len)? as u64),
            Node::Slice(inner) | Node::Ref(_, inner) => (vec![*inner], 0),
            Node::Closure(id) => (self.captured_types(*id), 1),
            Node::Tuple(parts) => (parts.to_vec(), 1),
            Node::Enum(item, _) if self.is_fieldless(*item) => {
                return Some((self.enumeration(*item)?, 1, 0));
            }
            Node::Struct(..) | Node::Enum(..) => (self.plain_fields(ty), 1),
            Node::Int(int) => return Some((Type::Int(*int), 1, 0)),
            Node::Bool => return Some((Type::Bool, 1, 0)),
            Node::Field => return Some((Type::Field, 1, 0)),
            _ => return None,
        };
        let parts = parts.iter().map(|&part| self.lay_out(part, site, around));
        let parts: Vec<Layout> = parts.collect::<Option<_>>()?;
        let weight = parts.iter().map(|part| part.weight).fold(0, u64::saturating_add);
        let depth = parts.iter().map(|part| part.depth + 1).max().unwrap_or(0);
        let ids = parts.iter().map(|part| part.id);
        let built = match node {
            Node::Array(..) => Type::Array(parts[0].id, times as u32),
            Node::Slice(_) => Type::Slice(parts[0].id),
            Node::Ref(..) => Type::Ref(parts[0].id),
            Node::Enum(item, _) => {
                let (sum, weight) = self.sum(ty, item, &parts)?;
                return Some((Type::Sum(Box::new(sum)), weight, depth));
            }
            Node::Closure(id) => {
                let captures = self.closures[id as usize].captures.iter();
                let fields = captures
                    .map(|it| self.resolved[it.variable].name.to_owned())
                    .zip(ids)
                    .collect();
                Type::Struct(Box::new(Struct {
                    identity: ty.0,
                    name: self.show(ty),
                    fields,
                    is_vector: false,
                }))
            }
            Node::Struct(item, _) => {
                let names =
                    self.structure(item).fields.iter().map(|each| each.name.name.to_string());
                let (fields, ty) = (names.zip(ids).collect(), self.table.strip(ty));
                let is_vector = self.lang.role(item) == Some(Lang::BoundedVec);
                Type::Struct(Box::new(Struct {
                    identity: ty.0,
                    name: self.show(ty),
                    fields,
                    is_vector,
                }))
            }
            _ => Type::Tuple(ids.collect()),
        };
        Some((built, weight.saturating_mul(times), depth))
    }

    /// An enum with fields, and its weight. `fields` are those of all its variants in turn.
    fn sum(&mut self, ty: Ty, item: ItemId, fields: &[Layout]) -> Option<(Sum, u64)> {
        let declared = self.variants(item);
        if let Some(given) = declared.iter().find_map(|variant| variant.discriminant) {
            let error =
                Diagnostic::error(Code::BadEnum, "an enum with fields cannot have discriminants");
            self.report(
                error
                    .at(self.ast[given].span, "its variants count from 0")
                    .help("give the number in a method, by a `match`"),
            );
            return None;
        }
        let tag = self.enumeration(item)?;
        let (mut parts, mut weight, mut fields) =
            (vec![self.program.types.intern(tag)], 1u64, fields.iter());
        let mut slots: FxHashMap<TypeId, Vec<u32>> = FxHashMap::default();
        let variants = declared.iter().map(|variant| {
            let mut taken: FxHashMap<TypeId, usize> = FxHashMap::default();
            let own = variant.fields.iter().zip(&mut fields).map(|(field, layout)| {
                let (slots, taken) =
                    (slots.entry(layout.id).or_default(), taken.entry(layout.id).or_default());
                if *taken == slots.len() {
                    slots.push(parts.len() as u32);
                    parts.push(layout.id);
                    weight = weight.saturating_add(layout.weight);
                }
                *taken += 1;
                (field.name.name.to_string(), slots[*taken - 1])
            });
            Variant {
                name: variant.name.name.to_string(),
                shape: variant.shape,
                fields: own.collect(),
            }
        });
        let (variants, ty) = (variants.collect(), self.table.strip(ty));
        let is_option = self.lang.role(item) == Some(Lang::Option);
        Some((Sum { identity: ty.0, name: self.show(ty), parts, variants, is_option }, weight))
    }

    fn enumeration(&mut self, item: ItemId) -> Option<Type> {
        let name = self.name(item);
        let env = Env::at(self.homes[&item].scope);
        // `!0` is -1 as Rust's default of `isize`, and the largest value under `#[repr(u32)]`.
        let written = self.attribute_list(item, "repr");
        let written = written.into_iter().find_map(|name| self.primitive(name));
        let written = written.filter(|&ty| matches!(self.table.get(ty), Node::Int(_)));
        let ty = written.unwrap_or_else(|| self.table.add(Node::Int(Int::signed(64))));
        let (mut variants, mut seen) = (Vec::new(), FxHashMap::default());
        let mut value = BigInt::from(-1);
        for variant in self.variants(item) {
            value = match variant.discriminant {
                Some(expr) => self.discriminant(expr, ty, &env)?,
                None => value + 1,
            };
            let Some(value) = i64::try_from(&value).ok().map(i128::from) else {
                let error = Diagnostic::error(Code::BadEnum, "a discriminant must fit an `i64`");
                self.report(error.at(variant.span, format!("this is {value}")));
                return None;
            };
            if let Node::Int(int) = self.table.get(ty)
                && (value < int.min() || u128::try_from(value).is_ok_and(|it| !int.holds(it)))
            {
                let message = format!("a discriminant of this enum must fit `{int}`");
                let error = Diagnostic::error(Code::BadEnum, message);
                self.report(error.at(variant.span, format!("this is {value}")));
                return None;
            }
            if let Some(first) = seen.insert(value, variant.span) {
                self.report(
                    Diagnostic::error(
                        Code::BadEnum,
                        format!("two variants have the discriminant {value}"),
                    )
                    .at(variant.span, "given again here")
                    .also(first, "first given here"),
                );
                return None;
            }
            variants.push((variant.name.name.to_string(), value));
        }
        let (Some(&least), Some(&most)) = (seen.keys().min(), seen.keys().max()) else {
            let error =
                Diagnostic::error(Code::BadEnum, format!("`{}` has no variants", name.name));
            self.report(error.at(name.span, "no value can have this type"));
            return None;
        };
        let signed = least < 0;
        let mut widths = (1 + u16::from(signed)..=64).map(|bits| Int { signed, bits });
        let repr = widths.find(|int| int.min() <= least && most <= int.max() as i128)?;
        let name = name.name.to_string();
        Some(Type::Enum(Box::new(Enum { identity: item.0, name, variants, repr })))
    }

    fn discriminant(&mut self, expr: ast::ExprId, ty: Ty, env: &Env<'a>) -> Option<BigInt> {
        let span = self.ast[expr].span;
        let id = self.instantiate(Origin::Discriminant(expr, ty), env, span)?;
        let value = self.value(id, span)?;
        let int = self.program.types.int(self.program[id].returns)?;
        Some(BigInt::from(value.rank(int)) + int.min())
    }
}
