//! Decides how each memory is met, and writes out those that are scanned.
//!
//! A scan is the `Read`s and `Select`s that a short array is lowered to, and every later pass treats it
//! so. A memory that stays is *checked* by `gadgets/memory`: through a routing network in plain rows, and
//! by the log-derivative argument where rows may depend on a challenge.

mod cost;
mod scan;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::lookup::Lookups;
use super::rewrite::{GONE, Writer};
use crate::abi::Int;
use crate::field::Fe;
use crate::ir::{Inst, List, Op, OriginId, Ty, Unrolled, Value};
use crate::memory::{Budget, Footprint, bytes_of};
use scan::Scans;

/// How arrays at secret indices are met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Memories {
    /// As the model of cost says. Without the optimiser, by scans.
    #[default]
    Cheapest,
    /// For tests.
    Scanned,
    /// For tests: by a network, or by the argument unless lookups are off.
    Checked,
}

/// A `Memory` and the loads and stores of it that something depends on, in order.
struct Bank {
    cells: List,
    accesses: Vec<Value>,
    /// Of its cells, unless they are all blank.
    ty: Ty,
    is_checked: bool,
}

struct Banks {
    all: Vec<Bank>,
    /// For each state and each load.
    numbers: FxHashMap<Value, usize>,
}

impl Banks {
    fn new(program: &Unrolled) -> Banks {
        let mut written = FxHashSet::default();
        for inst in &program.insts {
            if let Op::Store { memory, .. } = inst.op {
                written.insert(memory);
            }
        }
        let mut banks = Banks { all: Vec::new(), numbers: FxHashMap::default() };
        let mut tables = FxHashMap::default();
        for (value, inst) in program.values().zip(&program.insts) {
            let number = match inst.op {
                Op::Memory(cells) => {
                    // Equal lists that are only read are one table.
                    let (next, items) = (banks.all.len(), program.list(cells));
                    let is_table = !written.contains(&value);
                    let number = if is_table { *tables.entry(items).or_insert(next) } else { next };
                    if number == next {
                        let accesses = Vec::new();
                        banks.all.push(Bank { cells, accesses, ty: Ty::None, is_checked: false });
                    }
                    number
                }
                Op::Load { memory, .. } | Op::Store { memory, .. } => banks.numbers[&memory],
                _ => continue,
            };
            banks.numbers.insert(value, number);
            if let Op::Load { .. } = inst.op {
                banks.all[number].ty = inst.ty;
            }
        }
        banks
    }

    fn of(&self, value: Value) -> &Bank {
        &self.all[self.numbers[&value]]
    }

    /// Whether anything depends on each value. A store that is scanned does not read its cell.
    fn live(&self, program: &Unrolled) -> Vec<bool> {
        let mut live = vec![false; program.insts.len()];
        let observed = program.std_hints.values().flat_map(|hint| program.list(hint.arguments));
        program.outputs.iter().chain(observed).for_each(|value| live[value.0 as usize] = true);
        for (at, inst) in program.insts.iter().enumerate().rev() {
            if !live[at] && !inst.op.has_effect() {
                continue;
            }
            let mut mark = |value: Value| live[value.0 as usize] = true;
            match inst.op {
                Op::Store { memory, place, value } if !self.of(memory).is_checked => {
                    let write = program.write(memory, place, value);
                    [memory, place, write.value].into_iter().chain(write.when).for_each(mark);
                }
                op => program.for_each_operand(op, &mut mark),
            }
        }
        live
    }
}

fn place_of(program: &Unrolled, access: Value) -> Value {
    match program.inst(access).op {
        Op::Load { place, .. } | Op::Store { place, .. } => place,
        _ => unreachable!("it is no access"),
    }
}

/// `Ok(None)` if there is no memory. The error is where the scans outgrew `budget`.
pub fn rewrite(
    program: &Unrolled,
    options: &Options,
    budget: Budget,
) -> Result<Option<Unrolled>, OriginId> {
    if !program.insts.iter().any(|inst| matches!(inst.op, Op::Memory(_))) {
        return Ok(None);
    }
    let mut banks = Banks::new(program);
    let live = banks.live(program);
    for (value, inst) in program.values().zip(&program.insts) {
        if matches!(inst.op, Op::Load { .. } | Op::Store { .. }) && live[value.0 as usize] {
            banks.all[banks.numbers[&value]].accesses.push(value);
        }
    }
    match (options.memories, options.lookups) {
        (Memories::Scanned, _) => {}
        (Memories::Checked, _) => banks.all.iter_mut().for_each(|bank| bank.is_checked = true),
        (Memories::Cheapest, _) if !options.optimise => {}
        (Memories::Cheapest, lookups) => {
            cost::choose(program, &mut banks.all, lookups != Lookups::Off)
        }
    }
    write_out(program, &banks, budget).map(Some)
}

/// The indices that only checked memories use. They need no bits, and are given the type of a position.
fn positions(program: &Unrolled, banks: &Banks) -> FxHashSet<Value> {
    let indices = |is_checked| {
        let banks = banks.all.iter().filter(move |bank| bank.is_checked == is_checked);
        let places = banks.flat_map(|bank| &bank.accesses).map(|&access| place_of(program, access));
        places.flat_map(|place| program.place(place).steps).map(|step| step.index)
    };
    let mut positions: FxHashSet<Value> = indices(true).collect();
    let selectors = program.insts.iter().filter_map(|inst| match inst.op {
        Op::Read { index, .. } | Op::Hit { index, .. } => Some(index),
        _ => None,
    });
    for index in selectors.chain(indices(false)) {
        positions.remove(&index);
    }
    positions
}

fn write_out(program: &Unrolled, banks: &Banks, budget: Budget) -> Result<Unrolled, OriginId> {
    let (live, positions) = (banks.live(program), positions(program, banks));
    let (mut out, mut moved) = (Writer::beside(program), vec![GONE; program.insts.len()]);
    let (mut scans, mut roots) = (Scans::default(), vec![None; banks.all.len()]);
    let budget = budget.less(moved.footprint() + live.footprint() + banks.numbers.footprint());
    for (value, inst) in program.values().zip(&program.insts) {
        out.origin = inst.origin;
        let copy = |out: &mut Writer, ty| {
            let operand = |operand: Value| moved[operand.0 as usize];
            let op = inst.op.map_operands(&program.lists, &mut out.program.lists, operand);
            out.push(op, ty)
        };
        moved[value.0 as usize] = match inst.op {
            Op::Index { .. } if positions.contains(&value) => {
                copy(&mut out, Ty::Int(Int::unsigned(32)))
            }
            Op::Cell(_) | Op::Step { .. } => continue,
            // Only dead code has it as an operand.
            Op::Load { .. } if !live[value.0 as usize] => out.constant(inst.ty, Fe::ZERO),
            Op::Memory(_) | Op::Store { .. } if !live[value.0 as usize] => continue,
            Op::Memory(_) | Op::Load { .. } | Op::Store { .. } if !banks.of(value).is_checked => {
                let coming = bytes_of::<Inst>(4) * scans.work(program, inst.op);
                if !budget.allows(out.program.footprint() + scans.footprint() + coming) {
                    return Err(inst.origin);
                }
                scans.step(program, value, (banks.numbers[&value], &moved), &mut out)
            }
            Op::Memory(cells) => *roots[banks.numbers[&value]].get_or_insert_with(|| {
                // Any cell will do for a blank, and one of the others widens no bound.
                let cells = program.list(cells).iter();
                let own = |&cell: &Value| (!program.is_blank(cell)).then(|| moved[cell.0 as usize]);
                let any = cells.clone().find_map(own);
                let any = any.unwrap_or_else(|| out.constant(banks.of(value).ty, Fe::ZERO));
                let cells =
                    out.list(&cells.map(|cell| own(cell).unwrap_or(any)).collect::<Vec<_>>());
                out.push(Op::Memory(cells), Ty::None)
            }),
            Op::Store { memory, value, .. } if program.is_blank(value) => moved[memory.0 as usize],
            Op::Load { memory, place } => {
                let place = copy_place(program, place, &mut moved, &mut out);
                out.push(Op::Load { memory: moved[memory.0 as usize], place }, inst.ty)
            }
            Op::Store { memory, place, value } => {
                let place = copy_place(program, place, &mut moved, &mut out);
                let [memory, value] = [memory, value].map(|it| moved[it.0 as usize]);
                out.push(Op::Store { memory, place, value }, Ty::None)
            }
            _ => copy(&mut out, inst.ty),
        };
    }
    Ok(out.finish(program, &moved))
}

fn copy_place(program: &Unrolled, place: Value, moved: &mut [Value], out: &mut Writer) -> Value {
    if moved[place.0 as usize] == GONE {
        let mut op = program.inst(place).op;
        if let Op::Step { from, index, .. } = &mut op {
            (*from, *index) = (copy_place(program, *from, moved, out), moved[index.0 as usize]);
        }
        moved[place.0 as usize] = out.push(op, Ty::None);
    }
    moved[place.0 as usize]
}
