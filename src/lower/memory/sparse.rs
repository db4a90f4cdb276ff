//! A map from numbers that is shared on copy, so that two versions are compared by what differs.

use std::rc::Rc;

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub struct Sparse<T>(Option<Rc<Node<T>>>);

#[derive(Clone)]
enum Node<T> {
    Leaf(T),
    Fork([Sparse<T>; WIDTH]),
}

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Sparse(None)
    }
}

/// The branch of `key` at a node that has `bits` of it below.
fn branch(key: u32, bits: u32) -> usize {
    (key >> (bits - BITS)) as usize % WIDTH
}

impl<T: Clone> Sparse<T> {
    const EMPTY: Self = Sparse(None);

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn get(&self, key: u32) -> Option<&T> {
        let (mut node, mut bits) = (self, u32::BITS);
        loop {
            match node.0.as_deref()? {
                Node::Leaf(value) => return Some(value),
                Node::Fork(below) => (node, bits) = (&below[branch(key, bits)], bits - BITS),
            }
        }
    }

    pub fn set(&mut self, key: u32, value: Option<T>) {
        self.set_below(key, u32::BITS, value);
    }

    fn set_below(&mut self, key: u32, bits: u32, value: Option<T>) {
        if bits == 0 {
            self.0 = value.map(|value| Rc::new(Node::Leaf(value)));
        } else if let Node::Fork(below) =
            Rc::make_mut(self.0.get_or_insert_with(|| Rc::new(Node::Fork([Self::EMPTY; WIDTH]))))
        {
            below[branch(key, bits)].set_below(key, bits - BITS, value);
            if below.iter().all(Sparse::is_empty) {
                self.0 = None;
            }
        }
    }

    /// In order.
    pub fn keys(&self) -> Vec<u32> {
        self.differences(&Self::EMPTY)
    }

    /// The keys that have been set in either since the two were one, in order.
    pub fn differences(&self, other: &Self) -> Vec<u32> {
        let mut keys = Vec::new();
        Self::compare([Some(self), Some(other)], 0, &mut keys);
        keys
    }

    fn compare(both: [Option<&Self>; 2], key: u32, keys: &mut Vec<u32>) {
        let nodes = both.map(|it| it?.0.as_deref());
        match nodes {
            [None, None] => {}
            [Some(a), Some(b)] if std::ptr::eq(a, b) => {}
            [Some(Node::Leaf(_)), _] | [_, Some(Node::Leaf(_))] => keys.push(key),
            _ => (0..WIDTH).for_each(|at| {
                let below = nodes.map(|node| match node? {
                    Node::Fork(below) => Some(&below[at]),
                    Node::Leaf(_) => None,
                });
                Self::compare(below, key << BITS | at as u32, keys);
            }),
        }
    }
}
