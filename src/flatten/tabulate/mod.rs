//! Replaces operations that depend on one small integer alone by a table, where that takes fewer rows.
//!
//! Such a *region* is run on every value of its *root*. Each result that other code uses, an *exit*,
//! becomes a read of constants at the root. Its failures become an assertion of such a read, under
//! the guard that is around the region. So the IR fails in the same runs, and otherwise gives the
//! same values wherever they are executed. No gadget is new.

mod evaluate;
mod regions;
mod shape;
mod table;
mod trial;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::rewrite::{GONE, Writer};
use crate::ir::{Op, OriginId, Unrolled, Value};
use regions::{Region, Regions};
use shape::Shape;
use table::Table;

/// A trial takes about as long as flattening this many instructions, and as many again as each of
/// its own takes.
const TRIAL_STEPS: usize = 1024;
const STEPS_PER_INSTRUCTION: usize = 8;

/// Trials may take this many steps, and a quarter as many as the program has instructions.
const FREE_STEPS: usize = 1 << 16;

pub struct Tabulated {
    pub program: Unrolled,
    /// The assertions that are now part of a table, and so cannot be judged alone.
    pub assertions: BTreeSet<OriginId>,
}

struct Chosen {
    region: Region,
    table: Rc<Table>,
    /// The program's value for each of the shape's.
    sources: Vec<Value>,
}

/// `None` if no table pays.
pub fn rewrite(program: &Unrolled) -> Option<Tabulated> {
    let mut regions = Regions::new(program);
    let mut steps = FREE_STEPS + program.insts.len() / 4;
    let (mut decided, mut chosen) = (FxHashMap::<Shape, Option<Rc<Table>>>::default(), Vec::new());
    for region in regions.list() {
        let (shape, sources) = Shape::of(program, &regions, &region);
        let table = decided.get(&shape).cloned().unwrap_or_else(|| {
            steps = steps.checked_sub(TRIAL_STEPS + STEPS_PER_INSTRUCTION * shape.insts.len())?;
            let table = trial::cheapest(&shape).map(Rc::new);
            decided.insert(shape, table.clone());
            table
        });
        chosen.extend(table.map(|table| Chosen { region, table, sources }));
    }
    (!chosen.is_empty()).then(|| replace(program, &regions, &chosen))
}

fn replace(program: &Unrolled, regions: &Regions, chosen: &[Chosen]) -> Tabulated {
    let mut owners = vec![None; program.insts.len()];
    for (owner, each) in (0u32..).zip(chosen) {
        each.region.members.iter().for_each(|member| owners[member.0 as usize] = Some(owner));
    }
    let mut out = Writer::beside(program);
    let (mut moved, mut indices) = (vec![GONE; program.insts.len()], vec![GONE; chosen.len()]);
    let mut assertions = BTreeSet::new();
    for (value, inst) in program.values().zip(&program.insts) {
        let owner = owners[value.0 as usize].map(|owner| owner as usize);
        if let Some(owner) = owner {
            let Chosen { region, table, sources } = &chosen[owner];
            let origin = |local: Value| program.inst(sources[local.0 as usize]).origin;
            if region.members.first() == Some(&value) {
                let root = (moved[region.root.0 as usize], region.width);
                let (index, exits) = table.begin(&mut out, root, &origin);
                indices[owner] = index;
                region
                    .exits
                    .iter()
                    .zip(exits)
                    .for_each(|((old, _), new)| moved[old.0 as usize] = new);
            }
            if region.members.last() == Some(&value) {
                let guard = |local: Value| moved[sources[local.0 as usize].0 as usize];
                table.end(&mut out, indices[owner], &guard, &origin);
            }
            assertions.extend(matches!(inst.op, Op::Assert { .. }).then_some(inst.origin));
        }
        if owner.is_none() && regions.is_live(value) || regions.is_kept(value) {
            let op = inst.op.map_operands(&program.lists, &mut out.program.lists, |operand| {
                assert_ne!(
                    moved[operand.0 as usize], GONE,
                    "what is used outside a region is an exit"
                );
                moved[operand.0 as usize]
            });
            out.origin = inst.origin;
            moved[value.0 as usize] = out.push(op, inst.ty);
        }
    }
    Tabulated { program: out.finish(program, &moved), assertions }
}
