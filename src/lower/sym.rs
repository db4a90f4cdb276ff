//! Values during lowering: trees whose leaves are known scalars or results of instructions.
//!
//! A long list is a tree of short chunks, all shared on copy. Writing one item of a copy therefore
//! costs the depth of the tree, and so does finding where two versions differ.

use super::nodes::Nodes;
use crate::interp::sequence::Item;
use crate::ir;
use crate::types::{Value, deep};

/// A chunk has 16 nodes, which a write to a shared list copies at each level.
pub const CHUNK_BITS: u8 = 4;
const CHUNK: usize = 1 << CHUNK_BITS;

#[derive(Clone, Default)]
pub enum Sym {
    /// A value that holds no scalar, such as `()`; or a variable that is out of scope.
    #[default]
    Empty,
    /// A scalar that is computed from constants alone.
    Known(Value),
    /// A scalar that depends on an input or a hint.
    Secret(ir::Value),
    List(List),
}

/// Lists of one length have one shape.
#[derive(Clone)]
pub struct List {
    /// Each node stands for 2^`shift` items: it is an item if that is 1, and otherwise a `List`.
    pub shift: u8,
    pub nodes: Nodes,
}

impl Sym {
    pub const fn bool(x: bool) -> Sym {
        Sym::Known(Value::Bool(x))
    }

    pub fn list(mut nodes: Vec<Sym>) -> Sym {
        if nodes.is_empty() {
            return Sym::Empty;
        }
        let mut shift = 0;
        while nodes.len() > CHUNK {
            let chunk =
                |chunk: &[Sym]| Sym::List(List { shift, nodes: chunk.iter().cloned().collect() });
            nodes = nodes.chunks(CHUNK).map(chunk).collect();
            shift += CHUNK_BITS;
        }
        Sym::List(List { shift, nodes: nodes.into_iter().collect() })
    }

    /// `len` copies of `item`, in space that grows with the logarithm of `len`.
    pub fn repeat(item: Sym, len: u32) -> Sym {
        if len == 0 || matches!(item, Sym::Empty) {
            return Sym::Empty;
        }
        // A level is `count` nodes, all `full` but for the last.
        let (mut full, mut last, mut count, mut shift) = (item.clone(), item, len as usize, 0);
        loop {
            let chunk = |len: usize, last: Sym| {
                let nodes = std::iter::repeat_n(full.clone(), len - 1).chain([last]);
                Sym::List(List { shift, nodes: nodes.collect() })
            };
            if count <= CHUNK {
                return chunk(count, last);
            }
            (full, last) = (chunk(CHUNK, full.clone()), chunk((count - 1) % CHUNK + 1, last));
            (count, shift) = (count.div_ceil(CHUNK), shift + CHUNK_BITS);
        }
    }

    #[inline]
    pub fn part(&self, at: u32) -> &Sym {
        let mut node = self;
        while let Sym::List(list) = node {
            node = &list.nodes[(at >> list.shift) as usize % CHUNK];
            if list.shift == 0 {
                break;
            }
        }
        node
    }

    /// Copies whichever chunks on the way are shared. Of `Empty`, it gives the value itself.
    #[inline]
    pub fn part_mut(&mut self, at: u32) -> &mut Sym {
        let mut node = self;
        loop {
            match node {
                Sym::List(list) => {
                    node = &mut list.nodes.make_mut()[(at >> list.shift) as usize % CHUNK];
                    if list.shift == 0 {
                        return node;
                    }
                }
                _ => return node,
            }
        }
    }

    /// Whether the two are plainly one value. It never looks inside a list.
    #[inline]
    pub fn same(&self, other: &Sym) -> bool {
        match (self, other) {
            (Sym::Empty, Sym::Empty) => true,
            (Sym::Known(a), Sym::Known(b)) => a == b,
            (Sym::Secret(a), Sym::Secret(b)) => a == b,
            (Sym::List(a), Sym::List(b)) => a.nodes.is(&b.nodes),
            _ => false,
        }
    }

    /// The items of a list, in order.
    pub fn items(&self) -> Vec<&Sym> {
        let mut items = Vec::new();
        self.push_items(&mut items);
        items
    }

    fn push_items<'a>(&'a self, items: &mut Vec<&'a Sym>) {
        match self {
            Sym::List(list) if list.shift == 0 => items.extend(list.nodes.iter()),
            Sym::List(list) => list.nodes.iter().for_each(|node| node.push_items(items)),
            _ => {}
        }
    }

    /// Adds the scalars that are not known to `operands`, and returns whether it added all. Of a large
    /// value it adds only the first: a hint may be given a whole table on each turn of a loop, and
    /// to list it each time would be quadratic.
    pub fn list_secrets(&self, operands: &mut Vec<ir::Value>) -> bool {
        const MOST_NODES: usize = 1024;
        const MOST_SECRETS: usize = 64;
        let (start, mut pending) = (operands.len(), vec![self]);
        for _ in 0..MOST_NODES {
            match pending.pop() {
                None => return true,
                Some(Sym::Secret(_)) if operands.len() - start == MOST_SECRETS => break,
                Some(Sym::Secret(operand)) => operands.push(*operand),
                Some(Sym::List(list)) => pending.extend(list.nodes.iter().rev()),
                Some(Sym::Empty | Sym::Known(_)) => {}
            }
        }
        operands.truncate(start + 1);
        false
    }

    /// The value, if all of it is known.
    pub fn known(&self) -> Option<Value> {
        match self {
            Sym::Known(value) => Some(value.clone()),
            Sym::Secret(_) => None,
            Sym::Empty | Sym::List(_) => {
                deep(|| self.items().into_iter().map(Sym::known).collect::<Option<_>>())
                    .map(Value::List)
            }
        }
    }
}

impl Item for Sym {
    #[inline]
    fn int(x: u128) -> Sym {
        Sym::Known(Value::Int(x))
    }

    fn pair(a: Sym, b: Sym) -> Sym {
        Sym::List(List { shift: 0, nodes: [a, b].into_iter().collect() })
    }

    fn item(&self, at: u32) -> Sym {
        self.part(at).clone()
    }
}
