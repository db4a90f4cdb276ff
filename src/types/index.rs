//! What an editor can ask about a program: what each name means, and what stands before each dot.
//!
//! It covers as much as could be checked, errors or not. In a generic body it speaks of the
//! generic parameters, not of any one use.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::{ARRAY_METHODS, FIELD_METHODS, INTEGER_METHODS};
use super::checker::Checker;
use super::resolve::names::{Def, ScopeId};
use super::signature::Env;
use super::table::{Node, Ty};
use crate::source::Span;
use crate::syntax::ast::ItemId;

#[derive(Clone, Debug, Default)]
pub struct Index {
    /// Sorted by span, one each.
    pub mentions: Vec<Mention>,
    /// Sorted by span, one each.
    pub receivers: Vec<Receiver>,
    offered: FxHashMap<(Ty, ScopeId, Option<ItemId>), Arc<[ItemId]>>,
}

/// A use or the declaration of a name.
#[derive(Clone, Debug)]
pub struct Mention {
    pub span: Span,
    /// The name where it is declared; the empty start of its file for a module that has one.
    /// `None` for what is built in.
    pub definition: Option<Span>,
    /// For a variable, a field, a constant or a type; for a built-in method, its result.
    pub ty: Option<String>,
    inferred: Option<Ty>,
}

/// An expression that a dot follows.
#[derive(Clone, Debug)]
pub struct Receiver {
    pub span: Span,
    pub owner: Owner,
    /// The `impl` blocks and the traits whose methods it has there.
    pub blocks: Arc<[ItemId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// A struct or an enum.
    Item(ItemId),
    Integer,
    Field,
    Array,
    /// With how many parts.
    Tuple(usize),
    Other,
}

impl Owner {
    /// Its built-in methods, each with its signature after the name.
    pub fn methods(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Owner::Integer => INTEGER_METHODS,
            Owner::Field => FIELD_METHODS,
            Owner::Array => ARRAY_METHODS,
            Owner::Item(_) | Owner::Tuple(_) | Owner::Other => &[],
        }
    }
}

impl<'a> Checker<'a> {
    /// A generic body is recorded when it is checked apart from its uses.
    fn is_recording(&self) -> bool {
        let is_plain = |id| self.instance(id).env.generics.is_empty();
        self.options.index
            && self.table.trail.is_none()
            && self.context.instance.is_none_or(is_plain)
    }

    pub(super) fn mention(&mut self, span: Span, definition: Option<Span>, inferred: Option<Ty>) {
        if self.is_recording() {
            self.index.mentions.push(Mention { span, definition, ty: None, inferred });
        }
    }

    pub(super) fn mention_def(&mut self, span: Span, def: Def) {
        let definition = match def {
            Def::Module(module) => {
                let whole = self.syntax[module].span;
                Span { end: whole.start, ..whole }
            }
            Def::Item(item) => self.name(item).span,
            Def::Variant(item, position) => self.variants(item)[position as usize].name.span,
            Def::Error => return,
        };
        self.mention(span, Some(definition), None);
    }

    pub(super) fn mention_receiver(&mut self, span: Span, ty: Ty, site: &Env<'a>) {
        if self.is_recording() && !self.is_std(span) {
            let owner = match self.table.get(ty) {
                // A vector has no fields that a program can see, and has the methods of a slice.
                _ if self.item_of(ty).is_some() => Owner::Array,
                Node::Struct(item, _) | Node::Enum(item, _) => Owner::Item(item),
                Node::Int(_) | Node::Number => Owner::Integer,
                Node::Field => Owner::Field,

                Node::Tuple(parts) => Owner::Tuple(parts.len()),
                _ => Owner::Other,
            };
            let key = self.table.close(ty).map(|ty| (ty, site.scope, site.owner));
            let known = key.and_then(|key| self.index.offered.get(&key).cloned());
            let blocks = known.unwrap_or_else(|| self.blocks_for(ty, site).into());
            self.index.offered.extend(key.map(|key| (key, blocks.clone())));
            self.index.receivers.push(Receiver { span, owner, blocks });
        }
    }

    pub(super) fn finish_index(&mut self) {
        let mut index = std::mem::take(&mut self.index);
        // A signature is read again at each call, with that call's arguments. The last reading of
        // a generic one is that of its own body.
        index.mentions.reverse();
        index.mentions.sort_by_key(|mention| (mention.span, mention.inferred.is_none()));
        index.mentions.dedup_by_key(|mention| mention.span);
        for mention in &mut index.mentions {
            mention.ty = mention.inferred.map(|ty| self.show_callable(ty));
        }
        index.receivers.sort_by_key(|receiver| receiver.span);
        index.receivers.dedup_by_key(|receiver| receiver.span);
        self.index = index;
    }
}
