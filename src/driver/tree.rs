//! A Merkle tree that grows, for making the paths that `std::merkle` takes.
//!
//! Every node is computed by the program's own hash, on its own curve. A change that fails leaves
//! the tree as it was.

use std::fmt;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::Program;
use crate::abi::{self, HostValue, Shape, Sketch, Type, View};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::native::{TreeFile, TreeOptions};
use crate::interp::Operands;

/// What `std::merkle` hashes with.
const STD_HASH: &str = "std::hash::poseidon";
/// A place in `std::merkle` is a `u32`.
const DEEPEST: u32 = 32;
/// Fewer hashes than this are not worth another thread.
const HASHES_AT_ONCE: usize = 64;

/// A binary Merkle tree of fields. It keeps its inner nodes, so a path costs no hash, and a new or
/// changed leaf one for each level. Leaves go in as an input's fields do, and come out in decimal.
///
/// ```
/// let source = "fn main(leaf: field, path: std::merkle::Path<20>) -> field {
///     std::merkle::root(leaf, path.is_right, path.siblings)
/// }";
/// let program = zkc::Program::from_source(source, &Default::default())?;
/// let mut tree = zkc::MerkleTree::new(&program, &zkc::TreeOptions::new(20))?;
/// tree.extend(&[7, 8, 9])?;
/// let place = tree.insert(&10)?;
///
/// let inputs = serde_json::json!({ "leaf": 10, "path": tree.path(place)? });
/// assert_eq!(program.run(&inputs)?, tree.root());
/// # Ok::<(), zkc::Error>(())
/// ```
#[derive(Clone)]
pub struct MerkleTree {
    hash: Program,
    options: TreeOptions,
    /// The nodes that have a leaf below them, by level, from the leaves up to the root.
    levels: Vec<Vec<Fe>>,
    /// What each other node of a level is. A LeanIMT has no others.
    unused: Vec<Fe>,
}

impl MerkleTree {
    /// A tree with no leaves.
    pub fn new(program: &Program, options: &TreeOptions) -> Result<MerkleTree> {
        let depth = options.depth;
        if depth > DEEPEST {
            return Err(Error::usage(format!("a tree's depth is at most {DEEPEST}, not {depth}")));
        }
        let hash = find_hash(program, options.hash.as_deref().unwrap_or(STD_HASH))?;
        let levels = vec![Vec::new(); depth as usize + 1];
        let mut tree = MerkleTree { hash, options: options.clone(), levels, unused: Vec::new() };
        if !options.lean {
            tree.unused.push(Fe::ZERO);
            for level in 0..depth as usize {
                let above = tree.parent(tree.unused[level], tree.unused[level])?;
                tree.unused.push(above);
            }
        }
        Ok(tree)
    }

    /// Restores what [`MerkleTree::to_json`] saved, given as text or as bytes. It hashes the leaves
    /// again, and fails unless `program` makes the same root of them.
    pub fn from_json(text: impl AsRef<[u8]>, program: &Program) -> Result<MerkleTree> {
        let TreeFile { curve, options, root, leaves } = TreeFile::from_json(text.as_ref())?;
        if curve != program.curve() {
            let message = format!("the tree is on {curve}, but the program on {}", program.curve());
            return Err(Error::new(ErrorKind::Mismatch, message));
        }
        let mut tree = MerkleTree::new(program, &options)?;
        tree.write(0, leaves)?;
        match tree.top() == root {
            true => Ok(tree),
            false => {
                Err(Error::new(ErrorKind::Mismatch, "the tree's root is not that of its leaves")
                    .note("either the file was changed, or the program's hash was"))
            }
        }
    }

    /// Its options, its root and its leaves, as JSON.
    pub fn to_json(&self) -> String {
        let (options, leaves) = (self.options.clone(), self.levels[0].clone());
        TreeFile { curve: self.hash.curve(), options, root: self.top(), leaves }.to_json()
    }

    /// What it was made with.
    pub fn options(&self) -> &TreeOptions {
        &self.options
    }

    /// How many leaves it has.
    pub fn len(&self) -> usize {
        self.levels[0].len()
    }

    /// Whether it has no leaves.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its root. That of an empty LeanIMT is 0.
    pub fn root(&self) -> String {
        self.top().to_string()
    }

    /// The leaf at `index`.
    pub fn leaf(&self, index: usize) -> Result<String> {
        self.demand_leaf(index).map(|()| self.levels[0][index].to_string())
    }

    /// All its leaves, in order.
    pub fn leaves(&self) -> Vec<String> {
        self.levels[0].iter().map(Fe::to_string).collect()
    }

    /// The index of the first leaf that equals `leaf`, if any does.
    pub fn index_of(&self, leaf: &impl Serialize) -> Result<Option<usize>> {
        self.index_of_host(&abi::to_value(leaf)?)
    }

    /// Adds a leaf after the last, and gives its index.
    pub fn insert(&mut self, leaf: &impl Serialize) -> Result<usize> {
        self.insert_host(&abi::to_value(leaf)?)
    }

    /// Adds a list of leaves, for about one hash each.
    pub fn extend(&mut self, leaves: &impl Serialize) -> Result<()> {
        self.extend_host(&abi::to_value(leaves)?)
    }

    /// Replaces the leaf at `index`. To remove a member, give 0.
    pub fn update(&mut self, index: usize, leaf: &impl Serialize) -> Result<()> {
        self.update_host(index, &abi::to_value(leaf)?)
    }

    /// The `std::merkle::Path` of the leaf at `index`, as an input takes it; for a LeanIMT, the
    /// `LeanPath`. Other trees also give that of the next free place, which `std::merkle::update` fills.
    pub fn path(&self, index: usize) -> Result<Value> {
        if self.options.lean || index != self.len() || index as u64 == self.capacity() {
            self.demand_leaf(index)?;
        }
        let depth = self.options.depth as usize;
        let step = |level: usize| {
            let place = index >> level;
            let sibling = self.levels[level].get(place ^ 1).or(self.unused.get(level))?;
            Some((place % 2 == 1, sibling.to_string()))
        };
        let (is_right, mut siblings): (Vec<_>, Vec<_>) = (0..depth).filter_map(step).unzip();
        if !self.options.lean {
            return Ok(json!({ "is_right": is_right, "siblings": siblings }));
        }
        let bits = is_right.iter().rev().fold(0, |bits, &bit| bits << 1 | u32::from(bit));
        siblings.resize(depth, "0".to_owned());
        let len = is_right.len().to_string();
        Ok(json!({ "index": bits.to_string(), "len": len, "siblings": siblings }))
    }
}

#[doc(hidden)]
impl MerkleTree {
    pub fn index_of_host(&self, leaf: &dyn HostValue) -> Result<Option<usize>> {
        let leaf = self.read_leaf(leaf)?;
        Ok(self.levels[0].iter().position(|&each| each == leaf))
    }

    pub fn insert_host(&mut self, leaf: &dyn HostValue) -> Result<usize> {
        let index = self.len();
        self.write(index, vec![self.read_leaf(leaf)?]).map(|()| index)
    }

    pub fn extend_host(&mut self, leaves: &dyn HostValue) -> Result<()> {
        let View::List(count, _) = leaves.view(Shape::List)? else {
            return Err(Error::new(ErrorKind::Input, "`leaves`: expected an array of fields")
                .with_code(Code::WrongInput));
        };
        let count = count.try_into().map_err(|_| self.full(count as u64))?;
        let ty = Type::Array(Box::new(Type::Field), count);
        self.write(self.len(), ty.read("leaves", false, leaves, self.hash.curve())?.to_vec())
    }

    pub fn update_host(&mut self, index: usize, leaf: &dyn HostValue) -> Result<()> {
        self.demand_leaf(index)?;
        self.write(index, vec![self.read_leaf(leaf)?])
    }

    fn read_leaf(&self, leaf: &dyn HostValue) -> Result<Fe> {
        Ok(Type::Field.read("leaf", false, leaf, self.hash.curve())?[0])
    }

    fn capacity(&self) -> u64 {
        1 << self.options.depth
    }

    fn top(&self) -> Fe {
        let top = &self.levels[self.options.depth as usize];
        top.first().or(self.unused.last()).copied().unwrap_or(Fe::ZERO)
    }

    fn parent(&self, left: Fe, right: Fe) -> Result<Fe> {
        Ok(self.hash.interpret(vec![left, right].into(), Operands::Shown, None)?.result[0])
    }

    /// Puts `leaves` at `first` and after it, where they may reach past the last leaf.
    fn write(&mut self, first: usize, leaves: Vec<Fe>) -> Result<()> {
        let end = first as u64 + leaves.len() as u64;
        if end > self.capacity() {
            return Err(self.full(end));
        }
        if leaves.is_empty() {
            return Ok(());
        }
        // For each level, where its new nodes start, and what they are.
        let mut changes = vec![(first, leaves)];
        for level in 0..self.options.depth as usize {
            let (start, new) = &changes[level];
            let node = |place: usize| {
                let changed = place.checked_sub(*start).and_then(|at| new.get(at));
                changed.or(self.levels[level].get(place)).or(self.unused.get(level)).copied()
            };
            let above = |place: usize| {
                let left = node(2 * place).expect("a node in use has a left child");
                node(2 * place + 1).map_or(Ok(left), |right| self.parent(left, right))
            };
            let places = (start / 2..(start + new.len()).div_ceil(2)).into_par_iter();
            let nodes: Vec<_> = places.with_min_len(HASHES_AT_ONCE).map(above).collect();
            changes.push((start / 2, nodes.into_iter().collect::<Result<_>>()?));
        }
        for (nodes, (start, new)) in self.levels.iter_mut().zip(changes) {
            nodes.splice(start..nodes.len().min(start + new.len()), new);
        }
        Ok(())
    }

    fn demand_leaf(&self, index: usize) -> Result<()> {
        let message = || format!("there is no leaf {index}: the tree has {}", self.len());
        if index < self.len() { Ok(()) } else { Err(Error::usage(message())) }
    }

    fn full(&self, wanted: u64) -> Error {
        let (depth, room) = (self.options.depth, self.capacity());
        Error::usage(format!("{wanted} leaves are too many: a tree of depth {depth} holds {room}"))
    }
}

impl fmt::Debug for MerkleTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MerkleTree(depth {}, {} leaves)", self.options.depth, self.len())
    }
}

/// The function at `path`, which takes two fields, in an array or not, and gives one.
fn find_hash(program: &Program, path: &str) -> Result<Program> {
    let hash = program.function(path, &Sketch::of(&json!([[0, 0]]))?)?;
    let interface = hash.interface();
    let scalars = interface.parameters.iter().flat_map(|it| it.ty.scalars());
    let is_pair = interface.input_signals() == 2 && scalars.eq([&Type::Field; 2]);
    match is_pair && interface.returns == Some(Type::Field) {
        true => Ok(hash),
        false => Err(Error::usage(format!("`{path}` cannot be a tree's hash"))
            .note("that is a `fn(field, field) -> field`, or a `fn([field; 2]) -> field`")),
    }
}
