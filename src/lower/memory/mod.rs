//! Keeps a long list that is indexed by secrets as a memory, so that an access takes a few
//! instructions and not a few for each item.
//!
//! A [`Memory`] is a first list and a log of stores. Each length of the log is a *version*, which is
//! one value of the list in every run. A [`Stored`] list is a version, with the cells that have since
//! been set at known positions. Those stay out of the log until a secret index needs them, and are
//! merged as any variable is.
//!
//! Any version can be read, so a copy is free. Only the last can be written. A store at a secret index
//! does nothing in the runs that do not reach it, so an older version *is current*, and stands for the
//! last, where no run has made such a store since. That is how two branches write to one memory, and
//! meet with no choice for each cell. A list that is written and is not current begins a new memory.

mod access;
mod banks;
mod cells;
mod merge;
mod sparse;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::builder::Operand;
use super::routes::Hop;
use super::sym::Sym;
use crate::ir::{Op, Origin};
use crate::types::TypeId;
use banks::Bank;
pub use merge::{Sides, Written};
use sparse::Sparse;

/// The fewest parts that a read, and a write, must choose among to begin a memory. With fewer, no
/// other way is cheaper than a scan.
const FEWEST: [u64; 2] = [8, 32];

/// About the bytes of what an access adds to the tables here.
const ACCESS_BYTES: usize = 256;

/// From the list to one scalar: a `Hop::Item` for each known position, and else a `Hop::Secret`.
type Trail = SmallVec<[Hop; 2]>;

pub struct Memories {
    all: Vec<Memory>,
    /// For a read, and for a write.
    fewest: [u64; 2],
    /// Plain lists that are a version of a memory, by address and type of item. Holding each keeps
    /// its address unique.
    images: FxHashMap<(*const Sym, TypeId), (Sym, u32, u32)>,
    /// The memories that plain lists were last found in, latest last.
    recent: Vec<u32>,
    /// Places and loads, each of which is emitted once.
    shared: FxHashMap<Op, Operand>,
    /// The memory, version and trail of each `Load` that a value was read by.
    loads: FxHashMap<Operand, (u32, u32, Trail)>,
    /// Whether there has been a [`Stored`] list.
    pub has_stored: bool,
    /// By the runs that reach this point.
    pub written: Written,
    /// Set while the variables of two sets of runs are merged.
    pub sides: Option<Sides>,
}

impl Memories {
    pub fn new(fewest: Option<u64>) -> Memories {
        Memories {
            all: Vec::new(),
            fewest: fewest.map_or(FEWEST, |fewest| [fewest; 2]),
            images: FxHashMap::default(),
            recent: Vec::new(),
            shared: FxHashMap::default(),
            loads: FxHashMap::default(),
            has_stored: false,
            written: Written::default(),
            sides: None,
        }
    }
}

impl std::ops::Index<u32> for Memories {
    type Output = Memory;

    fn index(&self, memory: u32) -> &Memory {
        &self.all[memory as usize]
    }
}

impl std::ops::IndexMut<u32> for Memories {
    fn index_mut(&mut self, memory: u32) -> &mut Memory {
        &mut self.all[memory as usize]
    }
}

/// Its *cells* are the scalars of the list, numbered in order.
pub struct Memory {
    item: TypeId,
    len: u32,
    /// Version 0. It holds no stored list.
    first: Sym,
    /// The latest plain list that was a version, and that version.
    image: (Sym, u32),
    /// The store at position k makes version k + 1.
    log: Vec<Store>,
    /// The versions that stores at secret places made, and those that stores to each known cell did.
    secret: Vec<u32>,
    known: FxHashMap<u32, Vec<u32>>,
    banks: Vec<Bank>,
    /// The bank of each pattern that has been asked for.
    patterns: FxHashMap<banks::Pattern, usize>,
    /// What each cell has been read as, by the last version that may have changed it.
    cells: FxHashMap<(u32, u32), Operand>,
    /// For the cells that a secret load may read: the latest such load that has bounds, and its version.
    hulls: FxHashMap<banks::Reach, (Operand, u32)>,
}

impl Memory {
    fn last(&self) -> u32 {
        self.log.len() as u32
    }

    /// The last version that has no secret store between it and `version`.
    fn end_of_run(&self, version: u32) -> u32 {
        let next = self.secret.get(self.secret.partition_point(|&made| made <= version));
        next.map_or(self.last(), |made| made - 1)
    }
}

#[derive(Clone)]
struct Store {
    trail: Trail,
    /// If it is known.
    cell: Option<u32>,
    value: Sym,
    /// It is the constant `true` for a known cell, whatever the path was.
    guard: Operand,
    origin: Origin,
}

/// A version, with other values in some cells.
#[derive(Clone, Default)]
struct View {
    version: u32,
    changes: Sparse<Sym>,
}

/// A list that lies in a memory.
pub struct Stored {
    pub len: u32,
    /// An access may replace these two by others that give the same list in every run.
    memory: Cell<u32>,
    view: RefCell<View>,
    /// A value that depends on what was last written at a secret index.
    pub state: Operand,
}

impl Stored {
    fn memory(&self) -> u32 {
        self.memory.get()
    }

    fn rest_on(&self, memory: u32, version: u32) {
        self.memory.set(memory);
        self.view.replace(View { version, ..View::default() });
    }

    fn view(&self) -> View {
        self.view.borrow().clone()
    }

    fn with(&self, view: View) -> Sym {
        Sym::Stored(Rc::new(Stored {
            view: RefCell::new(view),
            memory: self.memory.clone(),
            ..*self
        }))
    }
}
