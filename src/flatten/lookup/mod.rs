//! Obligations that a challenge can meet: ranges, reads of tables, and equal multisets.
//!
//! A gadget states a range by splitting a value into bits, under every scheme. Once all rows are
//! written, [`runs`] finds the bits that no row tells apart, [`ranges`] looks those up in chunks
//! where the [model of cost](cost) says that it pays, and [`argument`] writes the rows that depend
//! on the challenge. Each step keeps the solutions of the rows as they were, so no bound that a
//! gadget relied on can be lost.

mod argument;
pub mod cost;
mod ranges;
mod runs;

use std::cell::Cell;

use super::forms::Form;
use super::gadgets::Builder;
use super::walk::Draft;
use crate::field::Curve;
use crate::ir::OriginId;
use crate::memory::Footprint;
use crate::r1cs::{Lc, Wire};

/// Whether rows may depend on a challenge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lookups {
    #[default]
    Off,
    /// Only if that proves faster than the rows of [`Lookups::Off`], which are otherwise given.
    IfFaster,
    /// For tests: wherever it is possible, with one table of ranges, of so many bits.
    Forced { width: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MultisetId(usize);

/// Tuples of one length, end to end.
#[derive(Default)]
struct Tuples {
    columns: Vec<Form>,
    origins: Vec<OriginId>,
}

impl Tuples {
    fn push(&mut self, tuple: impl IntoIterator<Item = Form>, origin: OriginId) {
        let (before, arity) = (self.columns.len(), self.arity());
        self.columns.extend(tuple);
        let added = self.columns.len() - before;
        assert!(added > 0 && arity.is_none_or(|arity| arity == added), "tuples of two lengths");
        self.origins.push(origin);
    }

    fn arity(&self) -> Option<usize> {
        self.columns.len().checked_div(self.origins.len())
    }

    fn iter(&self) -> impl Iterator<Item = (&[Form], OriginId)> {
        self.columns.chunks(self.arity().unwrap_or(1)).zip(self.origins.iter().copied())
    }
}

/// What one sum of the argument proves: that all that is taken was put.
#[derive(Default)]
struct Claim {
    put: Tuples,
    taken: Tuples,
    /// In a table, whose entries can be taken any number of times: for each taking, a register with
    /// the position of its entry. Otherwise each tuple that was put is taken once.
    positions: Option<Vec<Wire>>,
}

#[derive(Default)]
pub struct Obligations {
    mode: Lookups,
    claims: Vec<Claim>,
    /// Whether the rows may differ from those of [`Lookups::Off`].
    is_adapted: Cell<bool>,
    /// Rows that [`Lookups::Off`] would not go below.
    pub least_plain_rows: u64,
    bytes: u64,
}

impl Obligations {
    pub fn new(mode: Lookups) -> Self {
        Obligations { mode, ..Obligations::default() }
    }

    pub fn is_adapted(&self) -> bool {
        self.is_adapted.get()
    }

    /// Each column of each tuple that has no row yet.
    pub fn forms(&self) -> impl Iterator<Item = Form> {
        self.claims.iter().flat_map(|it| it.put.columns.iter().chain(&it.taken.columns)).copied()
    }
}

impl Builder {
    /// Whether ranges are cheap. The caller then writes other rows than it would for a plain scheme.
    pub fn adapts_to_lookups(&self) -> bool {
        self.prefers_lookups(1, 0)
    }

    /// Whether to do by lookups what would otherwise have the [cost] `plain`.
    pub fn prefers_lookups(&self, plain: u64, by_lookups: u64) -> bool {
        let prefers = match self.obligations.mode {
            Lookups::Off => false,
            Lookups::IfFaster => by_lookups < plain,
            Lookups::Forced { .. } => true,
        };
        self.obligations.is_adapted.update(|before| before | prefers);
        prefers
    }

    /// A table of these tuples. Each takes a row, and one more for each secret column but the first.
    pub fn new_table(&mut self, entries: &[Vec<Lc>]) -> TableId {
        let MultisetId(at) = self.new_multiset();
        entries.iter().for_each(|entry| self.put(MultisetId(at), entry));
        self.obligations.claims[at].positions = Some(Vec::new());
        TableId(at)
    }

    /// Requires `tuple` to be an entry of the table, whatever the guards are. `position` tells an
    /// honest prover which, and proves nothing.
    pub fn look_up(&mut self, TableId(at): TableId, position: &Lc, tuple: &[Lc]) {
        let position = self.system.forms.share(position);
        let position = self.system.register(position);
        self.obligations.claims[at].positions.get_or_insert_default().push(position);
        self.take(MultisetId(at), tuple);
    }

    /// Requires that each tuple is [put](Builder::put) as often as it is [taken](Builder::take).
    pub fn new_multiset(&mut self) -> MultisetId {
        assert!(self.adapts_to_lookups(), "plain rows have no challenge");
        self.obligations.claims.push(Claim::default());
        MultisetId(self.obligations.claims.len() - 1)
    }

    pub fn put(&mut self, MultisetId(at): MultisetId, tuple: &[Lc]) {
        self.add_tuple(tuple, |claims| &mut claims[at].put);
    }

    pub fn take(&mut self, MultisetId(at): MultisetId, tuple: &[Lc]) {
        self.add_tuple(tuple, |claims| &mut claims[at].taken);
    }

    fn add_tuple(&mut self, tuple: &[Lc], side: impl FnOnce(&mut [Claim]) -> &mut Tuples) {
        let Builder { system, obligations, .. } = self;
        // A list may be half empty.
        obligations.bytes += 2 * size_of::<Form>() as u64 * (tuple.len() as u64 + 2);
        let columns = tuple.iter().map(|column| system.forms.share(column));
        side(&mut obligations.claims).push(columns, system.origin);
    }
}

/// The most that [`meet`] adds to a draft: some tables by register, and the rows of the argument.
pub fn bytes_needed(draft: &Draft) -> u64 {
    const BYTES_PER_REGISTER: u64 = 32;
    const BYTES_PER_COLUMN: u64 = 160;
    match draft.obligations.mode {
        Lookups::Off => 0,
        _ => {
            u64::from(draft.system.steps.registers()) * BYTES_PER_REGISTER
                + draft.obligations.forms().count() as u64 * BYTES_PER_COLUMN
        }
    }
}

/// Meets the obligations of a draft, which then takes no more rows or steps.
pub fn meet(draft: &mut Draft, curve: Curve) {
    let mode = draft.obligations.mode;
    if mode == Lookups::Off {
        return;
    }
    // Nothing is asked of a table that is never read.
    let is_needed = |claim: &Claim| match &claim.positions {
        Some(positions) => !positions.is_empty(),
        None => claim.put.arity().or(claim.taken.arity()).is_some(),
    };
    draft.obligations.claims.retain(is_needed);
    let runs = runs::find(draft, curve);
    // All but one bit of a run would keep its row, since no sum tells them apart. A gadget that adapted
    // may split fewer in plain rows, but none splits as few as half, with the rows that it has instead.
    let bits: u64 = runs.runs.iter().map(|run| u64::from(run.1) - 1).sum();
    draft.obligations.least_plain_rows =
        if draft.obligations.is_adapted() { bits / 2 } else { bits };
    let plan = match mode {
        Lookups::Forced { width } => Some(ranges::Plan::forced(width)),
        _ => ranges::Plan::cheapest(&runs, !draft.obligations.claims.is_empty()),
    };
    if let Some(plan) = plan {
        ranges::look_up(draft, curve, &runs, &plan);
    }
    let claims = std::mem::take(&mut draft.obligations.claims);
    if !claims.is_empty() {
        draft.obligations.is_adapted.set(true);
        argument::write(&mut draft.system, curve, &claims);
    }
}

impl Footprint for Obligations {
    fn footprint(&self) -> u64 {
        self.claims.footprint() + self.bytes
    }
}
