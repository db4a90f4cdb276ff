//! Decides whether a table pays, by flattening a region alone both ways and counting the rows.
//!
//! Only the cost depends on this.

use super::super::plan::Need;
use super::super::{Options, flatten_as_is};
use super::shape::Shape;
use super::table::Table;
use crate::abi::{Int, Parameter, Type};
use crate::flatten::rewrite::Writer;
use crate::ir::{Arith, Op, OriginId, Ty, Unrolled, Value};

/// The table that saves most, if one saves rows however the rest of the program turns out.
pub fn cheapest(shape: &Shape) -> Option<Table> {
    let doubt: usize = shape.exits.iter().map(|&(exit, _)| doubt(shape, exit)).sum();
    let saving = |(rows, with_table): (usize, usize)| rows.checked_sub(with_table + doubt + 1);
    let as_it_is = rows(shape, None, true)?;
    let tables = Table::all(shape).into_iter();
    let tables = tables.filter_map(|table| Some((rows(shape, Some(&table), true)?, table)));
    let (least, table) = tables.min_by_key(|&(rows, _)| rows)?;
    saving((as_it_is, least))?;
    if !shape.has_bits {
        saving((rows(shape, None, false)?, rows(shape, Some(&table), false)?))?;
    }
    Some(table)
}

/// The rows of an exit that its user might have saved: a test that is only asserted or packed, a
/// gate that is looked through, or a check that is left to the end of a chain.
fn doubt(shape: &Shape, exit: Value) -> usize {
    match shape.insts[exit.0 as usize] {
        (_, Ty::Bool) => 2,
        (Op::Checked { op: Arith::Add | Arith::Mul, .. }, Ty::Int(int)) => int.bits.into(),
        _ => 0,
    }
}

/// The rows of a program that holds only the region or its table, and a user of each exit.
fn rows(shape: &Shape, table: Option<&Table>, has_bits: bool) -> Option<usize> {
    let mut out = Writer::new(Unrolled { curve: shape.curve, ..Unrolled::default() });
    let mut input = |ty: Ty| {
        let parameters = &mut out.program.interface.parameters;
        let (signal, name) = (parameters.len() as u32, String::new());
        let abi = if let Ty::Int(int) = ty { Type::Int(int) } else { Type::Bool };
        parameters.push(Parameter { name, public: false, ty: abi });
        out.push(Op::Input(signal), ty)
    };
    let root_type = shape.insts[0].1;
    let narrow = match root_type {
        Ty::Int(int) if !int.signed => Ty::Int(Int::unsigned(shape.width.into())),
        signed => signed,
    };
    let [then, otherwise, condition] = [narrow, narrow, Ty::Bool].map(&mut input);
    let is_guard = |&(op, _): &(Op, Ty)| matches!(op, Op::Input(1..));
    let guards = shape.insts.iter().map(|inst| if is_guard(inst) { input(Ty::Bool) } else { then });
    let mut values: Vec<Value> = guards.collect();
    let types = || shape.exits.iter().map(|&(exit, _)| shape.insts[exit.0 as usize].1);
    let others: Vec<_> = types().map(|ty| matches!(ty, Ty::Int(_)).then(|| input(ty))).collect();

    let root =
        if has_bits { then } else { out.push(Op::Select { condition, then, otherwise }, narrow) };
    values[0] = out.push(Op::Cast(root), root_type);
    let exits = match table {
        Some(table) => {
            let origin = |_| OriginId::default();
            let (index, exits) = table.begin(&mut out, (values[0], shape.width), &origin);
            table.end(&mut out, index, &|guard| values[guard.0 as usize], &origin);
            exits
        }
        None => {
            for (at, &(op, ty)) in shape.insts.iter().enumerate() {
                values[at] = match op {
                    Op::Input(_) => continue,
                    Op::Const(constant) => out.constant(ty, shape.constants[constant as usize]),
                    _ => {
                        let map = |operand: Value| values[operand.0 as usize];
                        let op = op.map_operands(&shape.lists, &mut out.program.lists, map);
                        out.push(op, ty)
                    }
                };
            }
            shape.exits.iter().map(|(exit, _)| values[exit.0 as usize]).collect()
        }
    };
    for (((exit, other), ty), (_, need)) in
        exits.into_iter().zip(others).zip(types()).zip(&shape.exits)
    {
        let output = match (other, need) {
            (Some(other), Need::Congruent) => out.push(Op::Add(exit, other), ty),
            (Some(other), Need::Bits) => out.push(Op::Xor(exit, other), ty),
            _ => exit,
        };
        out.program.outputs.push(output);
    }
    let circuit = flatten_as_is(&out.program, &Options::default(), 0).ok()?;
    Some(circuit.r1cs.constraints())
}
