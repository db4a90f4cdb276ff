//! Values during lowering: trees whose leaves are known scalars or results of instructions.
//!
//! A long list is a tree of short chunks, all shared on copy. Writing one item of a copy therefore
//! costs the depth of the tree, and so does finding where two versions differ.

use std::rc::Rc;

use super::counts::Count;
use super::memory::Stored;
use super::nodes::Nodes;
use super::places::Location;
use super::routes::Window;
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
    /// An array that has been written at a secret index. Only a `Builder` can give its parts.
    Stored(Rc<Stored>),
    /// A scalar, a slice or a reference that no run depends on, so that any other will do for it.
    Blank,
    Slice(Rc<Slice>),
    Ref(Rc<Location>),
}

/// Up to `capacity` items, from `offset` in a list of `of`.
#[derive(Clone)]
pub struct Slice {
    pub items: Sym,
    pub of: u32,
    pub offset: u32,
    pub capacity: u32,
    /// At most `capacity`, in every run that depends on the slice.
    pub len: Count,
}

impl Slice {
    pub fn new(items: Sym, capacity: u32, len: Count) -> Slice {
        Slice { items, of: capacity, offset: 0, capacity, len }
    }

    pub fn sym(self) -> Sym {
        Sym::Slice(Rc::new(self))
    }

    fn is_same(&self, other: &Slice) -> bool {
        self.is_laid_like(other) && self.len == other.len && self.items.same(&other.items)
    }

    /// Whether the two keep their items in the same places.
    pub fn is_laid_like(&self, other: &Slice) -> bool {
        (self.of, self.offset, self.capacity) == (other.of, other.offset, other.capacity)
    }
}

/// Lists of one length have one shape.
#[derive(Clone)]
pub struct List {
    /// Each node stands for 2^`shift` items: it is an item if that is 1, and otherwise a `List`.
    pub shift: u8,
    pub nodes: Nodes,
}

impl List {
    /// The list with what `map` gives for some of its nodes, or `None` if it gives nothing.
    pub fn map_some(&self, mut map: impl FnMut(usize, &Sym) -> Option<Sym>) -> Option<Sym> {
        let mut changed: Option<List> = None;
        for (at, node) in self.nodes.iter().enumerate() {
            if let Some(new) = map(at, node) {
                changed.get_or_insert_with(|| self.clone()).nodes.make_mut()[at] = new;
            }
        }
        changed.map(Sym::List)
    }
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

    /// Past the end it gives some item, or a blank. Of `Empty` or a blank, it gives the value itself.
    #[inline]
    pub fn part(&self, mut at: u32) -> &Sym {
        let mut node = self;
        if let Sym::Slice(slice) = self {
            if at >= slice.capacity {
                return &Sym::Blank;
            }
            (node, at) = (&slice.items, slice.offset + at);
        }
        assert!(!matches!(node, Sym::Stored(_)), "a stored list has no parts at hand");
        while let Sym::List(list) = node {
            node = list.nodes.get((at >> list.shift) as usize % CHUNK).unwrap_or(&Sym::Blank);
            if list.shift == 0 {
                break;
            }
        }
        node
    }

    /// A part that exists. Copies whichever chunks on the way are shared.
    #[inline]
    pub fn part_mut(&mut self, at: u32) -> &mut Sym {
        self.item_mut(at).expect("the list has this part")
    }

    /// The same for a part that may not.
    #[inline]
    pub fn item_mut(&mut self, mut at: u32) -> Option<&mut Sym> {
        let mut node = match self {
            Sym::Slice(slice) => {
                at = (at < slice.capacity).then(|| slice.offset + at)?;
                &mut Rc::make_mut(slice).items
            }
            other => other,
        };
        assert!(!matches!(node, Sym::Stored(_)), "a stored list has no parts at hand");
        while let Sym::List(list) = node {
            node = list.nodes.make_mut().get_mut((at >> list.shift) as usize % CHUNK)?;
            if list.shift == 0 {
                return Some(node);
            }
        }
        None
    }

    /// If it is a stored list or a slice of one: that list, and the first and the count of its items.
    #[inline]
    pub fn stored(&self) -> Option<(&Stored, u32, u32)> {
        match self {
            Sym::Stored(stored) => Some((stored, 0, stored.len)),
            Sym::Slice(slice) => Some((slice.items.stored()?.0, slice.offset, slice.capacity)),
            _ => None,
        }
    }

    /// No other list that exists has the same.
    pub fn address(&self) -> Option<*const Sym> {
        if let Sym::List(list) = self { Some(list.nodes.as_ptr()) } else { None }
    }

    /// How many items a list has.
    pub fn len(&self) -> u32 {
        if let Sym::Stored(stored) = self {
            return stored.len;
        }
        let (mut len, mut node) = (0, self);
        while let Sym::List(list) = node {
            len += (list.nodes.len() as u32 - 1) << list.shift;
            if list.shift == 0 {
                return len + 1;
            }
            node = &list.nodes[list.nodes.len() - 1];
        }
        len
    }

    /// All the items of a slice. A blank has none.
    pub fn window(&self) -> Window {
        match self {
            Sym::Slice(slice) => Window::whole(slice.len, slice.capacity),
            _ => Window::whole(Count::ZERO, 0),
        }
    }

    /// Whether the two are plainly one value. It never looks inside a list.
    #[inline]
    pub fn same(&self, other: &Sym) -> bool {
        match (self, other) {
            (Sym::Empty, Sym::Empty) | (Sym::Blank, Sym::Blank) => true,
            (Sym::Known(a), Sym::Known(b)) => a == b,
            (Sym::Secret(a), Sym::Secret(b)) => a == b,
            (Sym::List(a), Sym::List(b)) => a.nodes.is(&b.nodes),
            (Sym::Stored(a), Sym::Stored(b)) => Rc::ptr_eq(a, b),
            (Sym::Slice(a), Sym::Slice(b)) => a.is_same(b),
            (Sym::Ref(a), Sym::Ref(b)) => Rc::ptr_eq(a, b),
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
            let next = pending.pop();
            if let Some((stored, ..)) = next.and_then(Sym::stored) {
                operands.push(stored.state);
                return false;
            }
            match next {
                None => return true,
                Some(Sym::Secret(_)) if operands.len() - start == MOST_SECRETS => break,
                Some(Sym::Secret(operand)) => operands.push(*operand),
                Some(Sym::List(list)) => pending.extend(list.nodes.iter().rev()),
                Some(Sym::Slice(slice)) => {
                    operands.extend(
                        Some(slice.len)
                            .filter(|_| operands.len() - start < MOST_SECRETS)
                            .and_then(Count::secret),
                    );
                    pending.extend(
                        (0..slice.capacity.min(MOST_NODES as u32))
                            .rev()
                            .map(|at| slice.items.part(slice.offset + at)),
                    );
                }
                Some(Sym::Empty | Sym::Known(_) | Sym::Blank | Sym::Ref(_) | Sym::Stored(_)) => {}
            }
        }
        operands.truncate(start + 1);
        false
    }

    /// Adds every secret scalar of a value that holds no slice.
    pub fn push_secrets(&self, operands: &mut Vec<ir::Value>) {
        match self {
            Sym::Secret(operand) => operands.push(*operand),
            Sym::List(list) => {
                deep(|| list.nodes.iter().for_each(|node| node.push_secrets(operands)))
            }
            _ => {}
        }
    }

    /// The value, if all of it is known and none is blank.
    pub fn known(&self) -> Option<Value> {
        match self {
            Sym::Known(value) => Some(value.clone()),
            Sym::Secret(_) | Sym::Blank | Sym::Ref(_) | Sym::Stored(_) => None,
            Sym::Slice(_) if self.stored().is_some() => None,
            Sym::Slice(slice) => {
                let Count::Known(len) = slice.len else { return None };
                deep(|| (0..len).map(|at| self.part(at).known()).collect::<Option<_>>())
                    .map(Value::List)
            }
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
