//! A region apart from its program, so that all the turns of a loop share one decision.

use rustc_hash::FxHashMap;

use super::super::plan::Need;
use super::regions::{Region, Regions};
use crate::field::{Curve, Fe};
use crate::ir::{List, Op, Ty, Unrolled, Value};

#[derive(PartialEq, Eq, Hash)]
pub struct Shape {
    pub curve: Curve,
    /// The first is `Input(0)`, the root. Any other `Input` is an outer guard.
    pub insts: Vec<(Op, Ty)>,
    pub constants: Vec<Fe>,
    pub lists: Vec<Value>,
    pub exits: Vec<(Value, Need)>,
    pub width: u8,
    /// Whether the root is sure to have been split into bits already.
    pub has_bits: bool,
}

impl Shape {
    /// With the value in the program of each of its instructions.
    pub fn of(program: &Unrolled, regions: &Regions, region: &Region) -> (Shape, Vec<Value>) {
        let mut shape = Shape {
            curve: program.curve,
            insts: vec![(Op::Input(0), program.inst(region.root).ty)],
            constants: Vec::new(),
            lists: Vec::new(),
            exits: Vec::new(),
            width: region.width,
            has_bits: has_bits(program, region.root),
        };
        let mut sources = vec![region.root];
        let mut local = FxHashMap::from_iter([(region.root, Value(0))]);
        for &member in &region.members {
            let inst = program.inst(member);
            let op = inst.op.map_operands(&program.lists, &mut shape.lists, |operand| {
                *local.entry(operand).or_insert_with(|| {
                    assert!(!regions.belongs(operand, region.root), "a region holds its operands");
                    let op = match program.constant(operand) {
                        Some(signal) => {
                            shape.constants.push(signal);
                            Op::Const(shape.constants.len() as u32 - 1)
                        }
                        None => Op::Input(sources.len() as u32),
                    };
                    shape.insts.push((op, program.inst(operand).ty));
                    sources.push(operand);
                    Value(sources.len() as u32 - 1)
                })
            });
            local.insert(member, Value(sources.len() as u32));
            shape.insts.push((op, inst.ty));
            sources.push(member);
        }
        shape.exits = region.exits.iter().map(|(exit, need)| (local[exit], *need)).collect();
        (shape, sources)
    }

    pub fn list(&self, list: List) -> &[Value] {
        &self.lists[list.start as usize..][..list.len as usize]
    }

    /// The outer guard without which an instruction cannot fail, if there is one. It is the first
    /// term of a chain of `&`.
    pub fn outer_guard(&self, value: Value) -> Option<Value> {
        let mut guard = self.insts[value.0 as usize].0.guard()?;
        loop {
            match self.insts[guard.0 as usize].0 {
                Op::And(first, _) => guard = first,
                Op::Input(_) => return Some(guard),
                _ => return None,
            }
        }
    }
}

fn has_bits(program: &Unrolled, mut value: Value) -> bool {
    while let (Op::Cast(from), Ty::Int(_)) = (program.inst(value).op, program.inst(value).ty) {
        value = from;
    }
    let op = program.inst(value).op;
    op.is_chosen()
        || matches!(
            op,
            Op::And(..) | Op::Or(..) | Op::Xor(..) | Op::FromBits { .. } | Op::Rotate { .. }
        )
}
