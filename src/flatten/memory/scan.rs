//! Writes a load as a choice among the cells that it may read, and a store as a choice for each.

use rustc_hash::FxHashMap;

use crate::field::Fe;
use crate::flatten::rewrite::{GONE, Writer};
use crate::ir::memory::{Place, Step, Write};
use crate::ir::{Op, Ty, Unrolled, Value};
use crate::memory::{Footprint, bytes_of};

/// Each value that a cell has had in the new program, or `None` for a blank; with the state of the old
/// program that it has had it since.
type History = Vec<(Value, Option<Value>)>;

#[derive(Default)]
pub struct Scans {
    /// By bank.
    cells: FxHashMap<usize, Vec<History>>,
    /// The indices and the condition of the latest store, and whether it hits each of its cells. The other
    /// scalars of its item follow it.
    hits: (Vec<Value>, Vec<Value>),
    entries: usize,
}

impl Scans {
    /// How many cells an instruction visits.
    pub fn work(&self, program: &Unrolled, op: Op) -> u64 {
        match op {
            Op::Load { place, .. } | Op::Store { place, .. } => program.place(place).candidates(),
            Op::Memory(cells) => cells.len.into(),
            _ => 0,
        }
    }

    /// Gives what a load reads.
    pub fn step(
        &mut self,
        program: &Unrolled,
        own: Value,
        (bank, moved): (usize, &[Value]),
        out: &mut Writer,
    ) -> Value {
        let new = |value: Value| (!program.is_blank(value)).then(|| moved[value.0 as usize]);
        let inst = program.inst(own);
        match inst.op {
            Op::Memory(cells) => {
                let first = |&cell| vec![(own, new(cell))];
                self.cells.entry(bank).or_insert_with(|| {
                    self.entries += 4 * cells.len as usize;
                    program.list(cells).iter().map(first).collect()
                });
            }
            Op::Load { memory, place } => {
                let Place { offset, steps } = program.place(place);
                let held = |cell: u32| {
                    let history = &self.cells[&bank][cell as usize];
                    history[history.partition_point(|it| it.0 <= memory).max(1) - 1].1
                };
                let item = read(out, (offset, &steps), inst.ty, (&held, moved));
                return item.unwrap_or_else(|| out.constant(inst.ty, Fe::ZERO));
            }
            Op::Store { memory, place, value } => {
                let (write, place) = (program.write(memory, place, value), program.place(place));
                let (value, ty) = (new(write.value), program.inst(write.value).ty);
                self.aim(program, &place, &write, moved, out);
                let cells = self.cells.get_mut(&bank).expect("a memory comes before its stores");
                for (at, cell) in reached(&place).into_iter().enumerate() {
                    let history = &mut cells[cell as usize];
                    let (old, hit) = (history[history.len() - 1].1, self.hits.1.get(at).copied());
                    history.push((own, written(out, hit, [value, old], (write.adjusts, ty))));
                    self.entries += 2;
                }
            }
            _ => unreachable!("it is not of a memory"),
        }
        GONE
    }

    /// An index hits nothing with its guard false, so the condition of a store is mostly needless.
    fn aim(
        &mut self,
        program: &Unrolled,
        place: &Place,
        write: &Write,
        moved: &[Value],
        out: &mut Writer,
    ) {
        let is_guard =
            |when| place.steps.iter().any(|it| program.inst(it.index).op.guard() == Some(when));
        let when = write.when.filter(|&when| !is_guard(when));
        let key: Vec<Value> = place.steps.iter().map(|step| step.index).chain(when).collect();
        if key == self.hits.0 {
            return;
        }
        let mut hits = vec![when.map(|when| moved[when.0 as usize])];
        for step in &place.steps {
            let index = moved[step.index.0 as usize];
            let own: Vec<Value> = (0..step.len)
                .map(|position| out.push(Op::Hit { index, position }, Ty::Bool))
                .collect();
            let pairs = hits.iter().flat_map(|&outer| own.iter().map(move |&here| (outer, here)));
            let both = |(outer, here): (Option<Value>, Value)| {
                Some(outer.map_or(here, |outer| out.push(Op::And(outer, here), Ty::Bool)))
            };
            hits = pairs.map(both).collect();
        }
        self.hits = (key, hits.into_iter().flatten().collect());
    }
}

/// The cells that a place may be, in order.
fn reached(place: &Place) -> Vec<u32> {
    place.steps.iter().fold(vec![place.offset], |cells, step| {
        cells.iter().flat_map(|cell| (0..step.len).map(move |at| cell + at * step.stride)).collect()
    })
}

/// The operation by which a store changes what its cell held.
type Adjust = fn(Value, Value) -> Op;

/// What a cell holds after a store that may hit it.
fn written(
    out: &mut Writer,
    hit: Option<Value>,
    [value, old]: [Option<Value>; 2],
    (adjusts, ty): (Option<Adjust>, Ty),
) -> Option<Value> {
    let (Some(condition), Some(then)) = (hit, value) else { return value };
    match (old, adjusts) {
        (None, Some(_)) => None,
        (Some(old), Some(op)) => {
            let otherwise = out.constant(ty, Fe::ZERO);
            let by = out.push(Op::Select { condition, then, otherwise }, ty);
            Some(out.push(op(old, by), ty))
        }
        (Some(otherwise), None) if otherwise != then => {
            Some(out.push(Op::Select { condition, then, otherwise }, ty))
        }
        (_, None) => value,
    }
}

fn read(
    out: &mut Writer,
    (cell, steps): (u32, &[Step]),
    ty: Ty,
    (held, moved): (&dyn Fn(u32) -> Option<Value>, &[Value]),
) -> Option<Value> {
    let Some((step, rest)) = steps.split_first() else { return held(cell) };
    let item = |at| read(out, (cell + at * step.stride, rest), ty, (held, moved));
    let found: Vec<Option<Value>> = (0..step.len).map(item).collect();
    // A blank copies the item that it is chosen against, which makes that choice free.
    let (first, mut items) = (found.iter().flatten().next()?, Vec::with_capacity(found.len()));
    for (at, item) in found.iter().enumerate() {
        items.push(item.unwrap_or_else(|| if at == 0 { *first } else { items[at & (at - 1)] }));
    }
    let items = out.list(&items);
    Some(out.push(Op::Read { index: moved[step.index.0 as usize], items }, ty))
}

impl Footprint for Scans {
    fn footprint(&self) -> u64 {
        self.cells.footprint() + bytes_of::<(Value, Option<Value>)>(self.entries)
    }
}
