//! Types while they are being inferred, and their unification.
//!
//! Lengths and other constant arguments are nodes like any type, so one procedure infers both.
//! A type with nothing left open is interned, and two such types are the same only if their ids are.
//!
//! A reference is a type of its own, so that [`elaborate`](super::elaborate) can see every `&mut`.
//! But the language lets `&` and `*` be left out, so two types agree whatever references they have.
//! Only the choice of an `impl` tells them apart.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::deep;
use crate::abi::Int;
use crate::source::Span;
use crate::syntax::ast::{self, ItemId, Name};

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
    Enum(ItemId, Rc<[Ty]>),
    Slice(Ty),
    /// Into [`Checker::closures`](super::checker::Checker::closures).
    Closure(u32),
    /// A type of which only its bounds are known, with the generic arguments of its item.
    Hidden(Hidden, Rc<[Ty]>),
    /// Its first part, with a note of where that came from. Most questions look through it.
    Marked(Mark, Rc<[Ty]>),
    /// A length or a constant argument, as in [`Value::Int`](super::Value::Int). A `bool` is 0 or 1.
    Const(u128),
    /// The same, of a wide type and from 2^127 up.
    Large(Arc<BigUint>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hidden {
    /// An `impl Trait` in the result of this function.
    Opaque(ItemId, ast::TypeId),
    /// An associated type of another hidden type.
    Associated(ItemId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// The argument of the generic parameter that is declared here.
    Parameter(Span),
    /// An associated type of a marked type. The other parts are the arguments of its trait.
    Associated(ItemId),
    /// A slice that had this length where it was made. It can stand for an array, after a check.
    Measured(u32),
}

impl Node {
    /// Whether nothing can be said about a value of this type, so that no rule is broken by it.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Node::Error | Node::Param(_) | Node::Var)
    }

    pub fn parts(&self) -> SmallVec<[Ty; 4]> {
        match self {
            Node::Ref(_, inner) | Node::Slice(inner) => smallvec![*inner],
            Node::Array(item, len) => smallvec![*item, *len],
            Node::Tuple(parts)
            | Node::Struct(_, parts)
            | Node::Enum(_, parts)
            | Node::Hidden(_, parts)
            | Node::Marked(_, parts) => parts[..].into(),
            _ => SmallVec::new(),
        }
    }

    /// The same kind of type, made of other parts.
    pub fn with_parts(&self, parts: &[Ty]) -> Node {
        match *self {
            Node::Ref(mutable, _) => Node::Ref(mutable, parts[0]),
            Node::Slice(_) => Node::Slice(parts[0]),
            Node::Array(..) => Node::Array(parts[0], parts[1]),
            Node::Tuple(_) => Node::Tuple(parts.into()),
            Node::Struct(item, _) => Node::Struct(item, parts.into()),
            Node::Enum(item, _) => Node::Enum(item, parts.into()),
            Node::Hidden(hidden, _) => Node::Hidden(hidden, parts.into()),
            Node::Marked(mark, _) => Node::Marked(mark, parts.into()),
            _ => self.clone(),
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Node::Int(_) | Node::Number | Node::Field | Node::Bool)
    }

    /// Whether the two are the same type if their parts are.
    fn resembles(&self, other: &Node) -> bool {
        match (self, other) {
            (Node::Array(..), Node::Array(..)) | (Node::Slice(_), Node::Slice(_)) => true,
            (Node::Ref(a, _), Node::Ref(b, _)) => a == b,
            (Node::Hidden(a, _), Node::Hidden(b, _)) => a == b,
            (Node::Marked(a, _), Node::Marked(b, _)) => a == b,
            (Node::Tuple(a), Node::Tuple(b)) => a.len() == b.len(),
            (Node::Struct(a, _), Node::Struct(b, _)) | (Node::Enum(a, _), Node::Enum(b, _)) => {
                a == b
            }
            _ => self == other,
        }
    }
}

/// How two types came to agree. Only those that agree exactly may become one node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Exact,
    Loose,
}

#[derive(Default)]
pub struct Table {
    nodes: Vec<Node>,
    /// Whether each node is interned.
    closed: Vec<bool>,
    /// Whether each is also free of marks and of hidden types.
    plain: Vec<bool>,
    interned: FxHashMap<Node, Ty>,
    /// The pairs that agree but for references or marks, so that each is walked only once.
    alike: FxHashSet<(Ty, Ty)>,
    stripped: FxHashMap<Ty, Ty>,
    /// While there is a snapshot, the nodes that have been replaced.
    pub trail: Option<Vec<(Ty, Node)>>,
}

/// How long the trail was, if there was one.
pub struct Snapshot(Option<usize>);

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
        let plain = closed
            && !matches!(node, Node::Marked(..) | Node::Hidden(..))
            && node.parts().iter().all(|&part| self.is_plain(part));
        if closed {
            let known = *self.interned.entry(node.clone()).or_insert(ty);
            if known != ty {
                return known;
            }
        }
        self.nodes.push(node);
        self.closed.push(closed);
        self.plain.push(plain);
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

    pub fn root(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            ty = next;
        }
        ty
    }

    /// The node itself, which may be a mark.
    pub fn node_at(&self, ty: Ty) -> &Node {
        &self.nodes[self.root(ty).0 as usize]
    }

    /// The type as Rust sees it: a reference is one, and so is a parameter.
    pub fn raw(&self, ty: Ty) -> &Node {
        match self.node_at(ty) {
            Node::Marked(Mark::Measured(_), parts) => self.raw(parts[0]),
            node => node,
        }
    }

    fn node(&self, mut ty: Ty) -> &Node {
        while let Node::Marked(_, parts) = self.node_at(ty) {
            ty = parts[0];
        }
        self.node_at(ty)
    }

    pub fn mark(&mut self, mark: Mark, ty: Ty) -> Ty {
        self.add(Node::Marked(mark, [ty].into()))
    }

    /// The length of a [`Mark::Measured`] slice, behind any references.
    pub fn measure(&self, ty: Ty) -> Option<u32> {
        if let Node::Marked(Mark::Measured(len), _) = self.node_at(self.referent(ty)) {
            Some(*len)
        } else {
            None
        }
    }

    /// Whether Rust knows the type only by its bounds.
    pub fn is_abstract(&self, ty: Ty) -> bool {
        matches!(self.raw(ty), Node::Marked(..) | Node::Hidden(..))
    }

    /// For a closed type.
    pub fn is_plain(&self, ty: Ty) -> bool {
        self.plain[ty.0 as usize]
    }

    /// Whether there is a mark anywhere in it.
    pub fn is_marked(&self, ty: Ty) -> bool {
        self.any_part(smallvec![ty], &self.plain, |ty| matches!(self.node_at(ty), Node::Marked(..)))
    }

    /// The type without any mark. What is open stays so.
    pub fn unmark(&mut self, ty: Ty) -> Ty {
        match self.node_at(ty).clone() {
            Node::Marked(_, parts) => self.unmark(parts[0]),
            node if self.is_marked(ty) => {
                let parts: Vec<Ty> =
                    node.parts().into_iter().map(|part| deep(|| self.unmark(part))).collect();
                self.add(node.with_parts(&parts))
            }
            _ => ty,
        }
    }

    /// Begins changes that will be undone.
    pub fn snapshot(&mut self) -> Snapshot {
        let snapshot = Snapshot(self.trail.as_ref().map(Vec::len));
        self.trail.get_or_insert_default();
        snapshot
    }

    pub fn roll_back(&mut self, snapshot: Snapshot) {
        let mut trail = self.trail.take().unwrap_or_default();
        for (ty, node) in trail.drain(snapshot.0.unwrap_or(0)..).rev() {
            self.nodes[ty.0 as usize] = node;
        }
        self.trail = snapshot.0.map(|_| trail);
    }

    fn link(&mut self, from: Ty, to: Ty) {
        let old = std::mem::replace(&mut self.nodes[from.0 as usize], Node::Link(to));
        if let Some(trail) = &mut self.trail {
            trail.push((from, old));
        }
    }

    /// What is known so far of the value behind any references; never a link, a mark or a reference.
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

    /// A plain type without its `&`, however deep they lie.
    pub fn strip(&mut self, ty: Ty) -> Ty {
        if let Some(&known) = self.stripped.get(&ty) {
            return known;
        }
        let node = self.node(ty).clone();
        let parts: Vec<Ty> =
            node.parts().into_iter().map(|part| deep(|| self.strip(part))).collect();
        let stripped = if let Node::Ref(false, _) = node {
            parts[0]
        } else {
            self.add(node.with_parts(&parts))
        };
        self.stripped.insert(ty, stripped);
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
        let node = self.node_at(ty).clone();
        let parts = Some(node.parts()).filter(|parts| !parts.is_empty())?;
        let parts = deep(|| self.close_all(&parts))?;
        let closed = self.add(node.with_parts(&parts));
        self.link(ty, closed);
        Some(closed)
    }

    pub fn close_all(&mut self, types: &[Ty]) -> Option<Rc<[Ty]>> {
        types.iter().map(|&ty| self.close(ty)).collect()
    }

    /// Makes the two agree. If they cannot, some of their parts may already have been made to.
    pub fn unify(&mut self, a: Ty, b: Ty) -> bool {
        self.agree(a, b, false).is_some()
    }

    /// The same, as strictly as Rust: each reference and each parameter must meet its like.
    pub fn equate(&mut self, a: Ty, b: Ty) -> bool {
        self.agree(a, b, true).is_some()
    }

    pub fn equate_all(&mut self, a: &[Ty], b: &[Ty]) -> bool {
        a.iter().zip(b).all(|(&a, &b)| self.equate(a, b))
    }

    /// Whether the two are written alike, with nothing more decided.
    pub fn is_same(&self, a: Ty, b: Ty) -> bool {
        let (x, y) = (self.raw(a), self.raw(b));
        self.root(a) == self.root(b)
            || !matches!(x, Node::Var | Node::Number)
                && x.resembles(y)
                && x.parts().into_iter().zip(y.parts()).all(|(a, b)| deep(|| self.is_same(a, b)))
    }

    fn agree(&mut self, a: Ty, b: Ty, is_strict: bool) -> Option<Agreement> {
        use Agreement::{Exact, Loose};
        let (a, b) = (self.root(a), self.root(b));
        // The newer is linked to the older, which keeps the links of a long chain of literals short.
        let (old, new) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let loosely =
            |table: &mut Table, a, b| deep(|| table.agree(a, b, is_strict)).map(|_| Loose);
        let is_passed = |mark: &Mark| !is_strict || matches!(mark, Mark::Measured(_));
        let (from, to) = match (self.node_at(new).clone(), self.node_at(old).clone()) {
            _ if old == new => return Some(Exact),
            (Node::Error, _) | (_, Node::Error) => return Some(Loose),
            _ if !is_strict && self.referent(old) == self.referent(new) => return Some(Loose),
            // A type that is not decided takes the other whole, references and all.
            (Node::Var, _) => (new, old),
            (_, Node::Var) => (old, new),
            (Node::Param(_), _) | (_, Node::Param(_)) => return Some(Loose),
            (Node::Marked(mark, x), _) if is_passed(&mark) => return loosely(self, x[0], old),
            (_, Node::Marked(mark, y)) if is_passed(&mark) => return loosely(self, new, y[0]),
            (Node::Ref(this, x), Node::Ref(that, y)) if this != that && !is_strict => {
                return loosely(self, x, y);
            }
            (Node::Ref(_, x), y) if !is_strict && !matches!(y, Node::Ref(..)) => {
                return loosely(self, x, old);
            }
            (x, Node::Ref(_, y)) if !is_strict && !matches!(x, Node::Ref(..)) => {
                return loosely(self, new, y);
            }
            (Node::Number, Node::Number | Node::Int(_) | Node::Field) => (new, old),
            (Node::Int(_) | Node::Field, Node::Number) => (old, new),
            (x, y) if !x.resembles(&y) => return None,
            _ if !is_strict && self.alike.contains(&(old, new)) => return Some(Loose),
            (x, y) => {
                let mut is_exact = true;
                for (x, y) in x.parts().into_iter().zip(y.parts()) {
                    is_exact &= deep(|| self.agree(x, y, is_strict))? == Exact;
                }
                if !is_exact {
                    if self.trail.is_none() {
                        self.alike.insert((old, new));
                    }
                    return Some(Loose);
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
        self.link(from, to);
        Some(Exact)
    }

    fn occurs(&self, var: Ty, within: Ty) -> bool {
        self.any_part(self.node_at(within).parts(), &self.closed, |ty| ty == var)
    }

    /// Whether some part of these types may yet be decided.
    pub fn is_undecided(&self, types: &[Ty]) -> bool {
        self.any_part(types.into(), &self.closed, |ty| self.is_still_open(ty))
    }

    /// Those parts.
    pub fn open_parts(&self, types: &[Ty]) -> SmallVec<[Ty; 4]> {
        let mut open = SmallVec::new();
        self.any_part(types.into(), &self.closed, |ty| {
            open.extend(self.is_still_open(ty).then_some(ty));
            false
        });
        open
    }

    /// Whether nothing has been learnt of one of them.
    pub fn is_still_open(&self, part: Ty) -> bool {
        matches!(self.nodes[part.0 as usize], Node::Var | Node::Number)
    }

    /// Does not look into the nodes that are `skipped`.
    fn any_part(
        &self,
        mut stack: SmallVec<[Ty; 4]>,
        skipped: &[bool],
        mut test: impl FnMut(Ty) -> bool,
    ) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(ty) = stack.pop() {
            let ty = self.root(ty);
            if !skipped[ty.0 as usize] && seen.insert(ty) {
                if test(ty) {
                    return true;
                }
                stack.extend(self.node_at(ty).parts());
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
}
