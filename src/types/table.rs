//! Types while they are being inferred, and their unification.
//!
//! Lengths and other constant arguments are nodes like any type, so one procedure infers both.
//! A type with nothing left open is interned, and two such types are the same only if their ids are.
//!
//! A reference is a type of its own, so that [`elaborate`](super::elaborate) can see every `&mut`.
//! But the language lets `&` and `*` be left out, so two types agree whatever references they have.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::deep;
use crate::abi::Int;
use crate::syntax::ast::{Ast, ItemId, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub u32);

impl Ty {
    pub const ERROR: Ty = Ty(0);
    pub const UNIT: Ty = Ty(1);
    pub const BOOL: Ty = Ty(2);
    pub const FIELD: Ty = Ty(3);
    pub const U8: Ty = Ty(4);
    pub const U32: Ty = Ty(5);
    pub const I32: Ty = Ty(6);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Stands where an error has been reported. It agrees with everything, and decides nothing.
    Error,
    /// A generic parameter of a body that is checked apart from any use. It agrees with everything.
    Param(Name),
    /// Not decided yet.
    Var,
    /// An integer or a field, not decided yet: the type of a literal.
    Number,
    Link(Ty),
    Field,
    Bool,
    Int(Int),
    /// Whether it is `&mut`, and what it refers to.
    Ref(bool, Ty),
    /// The item and the length.
    Array(Ty, Ty),
    Tuple(Rc<[Ty]>),
    Struct(ItemId, Rc<[Ty]>),
    Enum(ItemId),
    /// A length or a constant argument, as in [`Value::Int`](super::Value::Int). A `bool` is 0 or 1.
    Const(u128),
}

impl Node {
    /// Whether nothing can be said about a value of this type, so that no rule is broken by it.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Node::Error | Node::Param(_) | Node::Var)
    }

    fn parts(&self) -> SmallVec<[Ty; 4]> {
        match self {
            Node::Ref(_, inner) => smallvec![*inner],
            Node::Array(item, len) => smallvec![*item, *len],
            Node::Tuple(parts) | Node::Struct(_, parts) => parts[..].into(),
            _ => SmallVec::new(),
        }
    }

    /// Whether the two are the same type if their parts are.
    fn resembles(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Array(..), Node::Array(..)) => true,
            (Node::Tuple(a), Node::Tuple(b)) => a.len() == b.len(),
            (Node::Struct(a, _), Node::Struct(b, _)) => a == b,
            _ => self == other,
        }
    }
}

/// How two types came to agree. Only those that agree exactly may become one node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Exact,
    ButForReferences,
}

#[derive(Default)]
pub struct Table {
    nodes: Vec<Node>,
    /// Whether each node is interned.
    closed: Vec<bool>,
    interned: FxHashMap<Node, Ty>,
    /// The pairs that agree but for references, so that each is walked only once.
    alike: FxHashSet<(Ty, Ty)>,
    stripped: FxHashMap<(Ty, Strip), Ty>,
}

/// Which references to take out of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Strip {
    Shared,
    All,
}

impl Table {
    pub fn new() -> Table {
        let mut table = Table::default();
        let ints = [Int::unsigned(8), Int::unsigned(32), Int::signed(32)].map(Node::Int);
        let others = [Node::Error, Node::Tuple(Rc::new([])), Node::Bool, Node::Field];
        for node in others.into_iter().chain(ints) {
            table.add(node);
        }
        table
    }

    pub fn add(&mut self, node: Node) -> Ty {
        let closed = !node.is_unknown()
            && node != Node::Number
            && node.parts().iter().all(|part| self.closed[part.0 as usize]);
        let ty = Ty(self.nodes.len() as u32);
        if closed {
            let known = *self.interned.entry(node.clone()).or_insert(ty);
            if known != ty {
                return known;
            }
        }
        self.nodes.push(node);
        self.closed.push(closed);
        ty
    }

    pub fn fresh(&mut self) -> Ty {
        self.add(Node::Var)
    }

    pub fn array(&mut self, item: Ty, len: usize) -> Ty {
        let len = self.add(Node::Const(len as u128));
        self.add(Node::Array(item, len))
    }

    pub fn tuple(&mut self, parts: &[Ty]) -> Ty {
        self.add(Node::Tuple(parts.into()))
    }

    fn root(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    fn node(&self, ty: Ty) -> &Node {
        &self.nodes[self.root(ty).0 as usize]
    }

    /// What is known so far of the value behind any references; never a link or a reference.
    pub fn get(&self, ty: Ty) -> Node {
        self.node(self.referent(ty)).clone()
    }

    /// If the type is a reference: whether it is `&mut`, and what it refers to.
    pub fn reference(&self, ty: Ty) -> Option<(bool, Ty)> {
        if let Node::Ref(mutable, inner) = *self.node(ty) { Some((mutable, inner)) } else { None }
    }

    pub fn is_mutable_reference(&self, ty: Ty) -> bool {
        matches!(self.node(ty), Node::Ref(true, _))
    }

    /// The type behind all of its outer references.
    pub fn referent(&self, mut ty: Ty) -> Ty {
        while let Some((_, inner)) = self.reference(ty) {
            ty = inner;
        }
        self.root(ty)
    }

    /// Whether each of the outer references is `&mut`, outermost first.
    pub fn layers(&self, ty: Ty) -> impl Iterator<Item = bool> {
        let layers = std::iter::successors(self.reference(ty), |&(_, inner)| self.reference(inner));
        layers.map(|(mutable, _)| mutable)
    }

    /// How many of the outer references are `&mut`.
    pub fn mutable_depth(&self, ty: Ty) -> usize {
        self.layers(ty).filter(|&mutable| mutable).count()
    }

    /// `&mut ty` for `Some(true)`, `&ty` for `Some(false)`, and else `ty`.
    pub fn borrowed(&mut self, mutable: Option<bool>, ty: Ty) -> Ty {
        mutable.map_or(ty, |mutable| self.add(Node::Ref(mutable, ty)))
    }

    /// A closed type without its references, however deep they lie.
    pub fn strip(&mut self, ty: Ty, which: Strip) -> Ty {
        if let Some(&known) = self.stripped.get(&(ty, which)) {
            return known;
        }
        let node = self.node(ty).clone();
        let mut part = |part: Ty| deep(|| self.strip(part, which));
        let node = match node {
            Node::Ref(true, inner) if which == Strip::Shared => Node::Ref(true, part(inner)),
            Node::Ref(_, inner) => return part(inner),
            Node::Array(item, len) => Node::Array(part(item), len),
            Node::Tuple(parts) => Node::Tuple(parts.iter().copied().map(part).collect()),
            Node::Struct(item, parts) => {
                Node::Struct(item, parts.iter().copied().map(part).collect())
            }
            _ => return ty,
        };
        let stripped = self.add(node);
        self.stripped.insert((ty, which), stripped);
        stripped
    }

    pub fn constant(&self, ty: Ty) -> Option<u128> {
        if let Node::Const(value) = self.get(ty) { Some(value) } else { None }
    }

    /// The interned form, if nothing in the type is open or unknown.
    pub fn close(&mut self, ty: Ty) -> Option<Ty> {
        let ty = self.root(ty);
        if self.closed[ty.0 as usize] {
            return Some(ty);
        }
        let node = deep(|| {
            Some(match self.node(ty).clone() {
                Node::Ref(mutable, inner) => Node::Ref(mutable, self.close(inner)?),
                Node::Array(item, len) => Node::Array(self.close(item)?, self.close(len)?),
                Node::Tuple(parts) => Node::Tuple(self.close_all(&parts)?),
                Node::Struct(item, parts) => Node::Struct(item, self.close_all(&parts)?),
                _ => return None,
            })
        })?;
        let closed = self.add(node);
        self.nodes[ty.0 as usize] = Node::Link(closed);
        Some(closed)
    }

    pub fn close_all(&mut self, types: &[Ty]) -> Option<Rc<[Ty]>> {
        types.iter().map(|&ty| self.close(ty)).collect()
    }

    /// Makes the two agree. If they cannot, some of their parts may already have been made to.
    pub fn unify(&mut self, a: Ty, b: Ty) -> bool {
        self.agree(a, b).is_some()
    }

    fn agree(&mut self, a: Ty, b: Ty) -> Option<Agreement> {
        use Agreement::{ButForReferences, Exact};
        let (a, b) = (self.root(a), self.root(b));
        // The newer is linked to the older, which keeps the links of a long chain of literals short.
        let (old, new) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let (from, to) = match (self.node(new).clone(), self.node(old).clone()) {
            _ if old == new => return Some(Exact),
            (Node::Error, _) | (_, Node::Error) => return Some(Exact),
            _ if self.referent(old) == self.referent(new) => {
                let is_exact = self.layers(old).eq(self.layers(new));
                return Some(if is_exact { Exact } else { ButForReferences });
            }
            // A type that is not decided takes the other whole, references and all.
            (Node::Var, _) => (new, old),
            (_, Node::Var) => (old, new),
            (Node::Param(_), _) | (_, Node::Param(_)) => return Some(Exact),
            (Node::Ref(this, x), Node::Ref(that, y)) => {
                let inner = deep(|| self.agree(x, y))?;
                return Some(if this == that { inner } else { ButForReferences });
            }
            (Node::Ref(_, x), _) => return deep(|| self.agree(x, old)).map(|_| ButForReferences),
            (_, Node::Ref(_, y)) => return deep(|| self.agree(new, y)).map(|_| ButForReferences),
            (Node::Number, Node::Number | Node::Int(_) | Node::Field) => (new, old),
            (Node::Int(_) | Node::Field, Node::Number) => (old, new),
            (x, y) if !x.resembles(&y) => return None,
            _ if self.alike.contains(&(old, new)) => return Some(ButForReferences),
            (x, y) => {
                let mut is_exact = true;
                for (x, y) in x.parts().into_iter().zip(y.parts()) {
                    is_exact &= deep(|| self.agree(x, y))? == Exact;
                }
                if !is_exact {
                    self.alike.insert((old, new));
                    return Some(ButForReferences);
                }
                // So that a part that both types repeat is walked only once.
                match (self.closed[new.0 as usize], self.closed[old.0 as usize]) {
                    (false, _) => (new, old),
                    (true, false) => (old, new),
                    (true, true) => return Some(Exact),
                }
            }
        };
        if self.nodes[from.0 as usize] == Node::Var && self.occurs(from, to) {
            return None;
        }
        self.nodes[from.0 as usize] = Node::Link(to);
        Some(Exact)
    }

    fn occurs(&self, var: Ty, within: Ty) -> bool {
        self.any_open(self.node(within).parts(), |ty| ty == var)
    }

    /// Whether some part of these types may yet be decided.
    pub fn is_undecided(&self, types: &[Ty]) -> bool {
        self.any_open(types.into(), |ty| matches!(self.get(ty), Node::Var | Node::Number))
    }

    fn any_open(&self, mut stack: SmallVec<[Ty; 4]>, test: impl Fn(Ty) -> bool) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(ty) = stack.pop() {
            let ty = self.root(ty);
            if !self.closed[ty.0 as usize] && seen.insert(ty) {
                if test(ty) {
                    return true;
                }
                stack.extend(self.node(ty).parts());
            }
        }
        false
    }

    /// Whether nothing that is known tells the two apart. Decides nothing.
    pub fn compatible(&self, a: Ty, b: Ty) -> bool {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![(a, b)]);
        while let Some((a, b)) = stack.pop() {
            match (self.get(a), self.get(b)) {
                (x, y) if x.is_unknown() || y.is_unknown() || !seen.insert((a, b)) => {}
                (Node::Number, Node::Int(_) | Node::Field) => {}
                (Node::Int(_) | Node::Field, Node::Number) => {}
                (x, y) if x.resembles(&y) => stack.extend(x.parts().into_iter().zip(y.parts())),
                _ => return false,
            }
        }
        true
    }

    /// As it is written in source, cut short if it is very long.
    pub fn show(&self, ty: Ty, ast: &Ast) -> String {
        let mut text = String::new();
        self.write(ty, ast, &mut text);
        text
    }

    fn write(&self, ty: Ty, ast: &Ast, text: &mut String) {
        const LONGEST: usize = 120;
        let name = |item: ItemId| ast[item].name().map_or("_", |name| &name.name);
        let list = |parts: &[Ty], text: &mut String| {
            for (position, &part) in parts.iter().enumerate() {
                text.push_str(if position == 0 { "" } else { ", " });
                let is_last = text.len() > LONGEST;
                self.write(part, ast, text);
                if is_last {
                    break;
                }
            }
        };
        match self.node(ty).clone() {
            _ if text.len() > LONGEST => text.push('…'),
            Node::Error | Node::Var | Node::Link(_) => text.push('_'),
            Node::Param(name) => text.push_str(&name),
            Node::Number => text.push_str("{integer}"),
            Node::Field => text.push_str("field"),
            Node::Bool => text.push_str("bool"),
            Node::Int(int) => text.push_str(&int.to_string()),
            Node::Const(value) => text.push_str(&(value as i128).to_string()),
            Node::Enum(item) => text.push_str(name(item)),
            Node::Ref(mutable, inner) => {
                text.push_str(if mutable { "&mut " } else { "&" });
                self.write(inner, ast, text);
            }
            Node::Array(item, len) => {
                text.push('[');
                self.write(item, ast, text);
                text.push_str("; ");
                self.write(len, ast, text);
                text.push(']');
            }
            Node::Tuple(parts) => {
                text.push('(');
                list(&parts, text);
                text.push_str(if parts.len() == 1 { ",)" } else { ")" });
            }
            Node::Struct(item, arguments) => {
                text.push_str(name(item));
                if !arguments.is_empty() {
                    text.push('<');
                    list(&arguments, text);
                    text.push('>');
                }
            }
        }
    }
}
