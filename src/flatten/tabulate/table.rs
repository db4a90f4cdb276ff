//! What a region gives for each value of its root, and the instructions that look that up.

use std::collections::BTreeMap;

use super::evaluate::{self, Scalar};
use super::shape::Shape;
use crate::abi::Int;
use crate::field::Fe;
use crate::flatten::rewrite::Writer;
use crate::ir::{Op, OriginId, Ty, Value};

/// Each column has an entry for each value of the root's low `width` bits. Values are the shape's.
#[derive(Clone)]
pub struct Table {
    /// The root's bits from here on must be zero, or the region fails.
    width: u8,
    exits: Vec<Column>,
    /// For each outer guard, or for none, whether the region succeeds under it.
    checks: BTreeMap<Option<Value>, Column>,
    /// In place of the check under no guard: an exit, and what it is only where the region fails.
    marker: Option<(usize, Fe)>,
    /// An instruction to blame for failures under no guard.
    blamed: Value,
}

#[derive(Clone)]
struct Column {
    /// The exit, or an instruction that fails.
    value: Value,
    ty: Ty,
    entries: Vec<Fe>,
}

impl Table {
    /// The ways to tabulate a shape. There is none if it always fails.
    pub fn all(shape: &Shape) -> Vec<Table> {
        let Ty::Int(root) = shape.insts[0].1 else { unreachable!("a root is an integer") };
        let count = 1 << shape.width;
        let mut exits = vec![Vec::with_capacity(count); shape.exits.len()];
        let mut checks = BTreeMap::new();
        for at in 0..count {
            let (values, failed) = evaluate::run(shape, evaluate::wrap(at as i128, root));
            for (entries, (exit, _)) in exits.iter_mut().zip(&shape.exits) {
                entries.push(values[exit.0 as usize]);
            }
            for value in failed {
                let new = || Column { value, ty: Ty::Bool, entries: vec![Fe::ONE; count] };
                checks.entry(shape.outer_guard(value)).or_insert_with(new).entries[at] = Fe::ZERO;
            }
        }

        // Where it fails under no guard there is no run, so the other entries there are free.
        let unguarded = checks.get(&None).cloned();
        let works = |at: &usize| unguarded.as_ref().is_none_or(|it| it.entries[*at] == Fe::ONE);
        let Some(last) = (0..count).rfind(works) else { return Vec::new() };
        let width = (usize::BITS - last.leading_zeros()).max(1) as u8;
        let places = || (0..1 << width).map(|at| if works(&at) { at } else { last });
        for (guard, check) in &mut checks {
            check.entries = match guard {
                Some(_) => places().map(|at| check.entries[at]).collect(),
                None => check.entries[..1 << width].to_vec(),
            };
        }
        checks.retain(|_, check| check.entries.contains(&Fe::ZERO));
        let column = |(entries, &(value, _)): (&Vec<Scalar>, &(Value, _))| {
            let entries = places().map(|at| entries[at].signal(shape.curve)).collect();
            Column { value, ty: shape.insts[value.0 as usize].1, entries }
        };
        let columns = exits.iter().zip(&shape.exits).map(column).collect();
        let blamed = unguarded.as_ref().map_or(Value(0), |it| it.value);
        let plain = Table { width, exits: columns, checks, marker: None, blamed };

        let mut marked = plain.clone();
        let spare = |(exit, column): (usize, &Column)| {
            let Ty::Int(int) = column.ty else { return None };
            let next = places().map(|at| exits[exit][at].int()).max()? + 1;
            (next <= int.max() as i128).then(|| (exit, shape.curve.from_i128(next)))
        };
        marked.marker =
            marked.checks.remove(&None).and(plain.exits.iter().enumerate().find_map(spare));
        let Some((exit, marker)) = marked.marker else { return vec![plain] };
        (0..1 << width)
            .filter(|at| !works(at))
            .for_each(|at| marked.exits[exit].entries[at] = marker);
        vec![plain, marked]
    }

    /// Writes all that needs only the root. `origin` gives the origin of a value of the shape.
    /// Gives the index, and the exits.
    pub fn begin(
        &self,
        out: &mut Writer,
        (root, width): (Value, u8),
        origin: &dyn Fn(Value) -> OriginId,
    ) -> (Value, Vec<Value>) {
        let always = out.constant(Ty::Bool, Fe::ONE);
        out.origin = origin(self.blamed);
        for at in self.width..width {
            let bit = out.push(Op::Bit(root, at.into()), Ty::Bool);
            let condition = out.push(Op::Not(bit), Ty::Bool);
            out.push(Op::Assert { condition, guard: always }, Ty::None);
        }
        let low = out.push(Op::Cast(root), Ty::Int(Int::unsigned(self.width.into())));
        let index =
            out.push(Op::Index { index: low, len: 1 << self.width, guard: always }, Ty::None);
        let exits: Vec<Value> = self.exits.iter().map(|it| it.read(out, index, origin)).collect();
        if let Some((exit, marker)) = self.marker {
            out.origin = origin(self.blamed);
            let marker = out.constant(self.exits[exit].ty, marker);
            let is_marked = out.push(Op::Eq(exits[exit], marker), Ty::Bool);
            let condition = out.push(Op::Not(is_marked), Ty::Bool);
            out.push(Op::Assert { condition, guard: always }, Ty::None);
        }
        (index, exits)
    }

    /// Writes the checks, once the outer guards exist. `guard` gives each as a value of `out`.
    pub fn end(
        &self,
        out: &mut Writer,
        index: Value,
        guard: &dyn Fn(Value) -> Value,
        origin: &dyn Fn(Value) -> OriginId,
    ) {
        for (outer, check) in &self.checks {
            let condition = check.read(out, index, origin);
            let guard = outer.map_or_else(|| out.constant(Ty::Bool, Fe::ONE), guard);
            out.push(Op::Assert { condition, guard }, Ty::None);
        }
    }
}

impl Column {
    fn read(&self, out: &mut Writer, index: Value, origin: &dyn Fn(Value) -> OriginId) -> Value {
        out.origin = origin(self.value);
        let items = out.constants(self.ty, &self.entries);
        out.push(Op::Read { index, items }, self.ty)
    }
}
