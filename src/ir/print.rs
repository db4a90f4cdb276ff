//! The IR as text, one instruction a line.
//!
//! A value is called by its source name, with `#2`, `#3` and so on when several share one, or else
//! `%1`, `%2` in order. Constants and places are written where they are used. A guard is written as `if g`,
//! and left out when it is always true.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::memory::Place;
use super::{Arith, Direction, Inst, List, Op, Ty, Unrolled, Value};

/// Whether an instruction has a line of its own.
pub fn has_line(op: Op) -> bool {
    !matches!(op, Op::Const(_) | Op::Big(_) | Op::Cell(_) | Op::Step { .. })
}

pub fn print(program: &Unrolled) -> String {
    let printer = Printer { program, names: names(program) };
    let parameters = program.interface.parameters.iter();
    let ends = parameters.scan(0, |end, parameter| {
        *end += parameter.ty.signals();
        Some((*end, parameter.public))
    });
    let ends: Vec<(u64, bool)> = ends.collect();

    let mut text = String::new();
    for (inst, name) in program.insts.iter().zip(&printer.names) {
        let _ = match (inst.op, inst.ty) {
            (op, _) if !has_line(op) => continue,
            (Op::Input(signal), ty) => {
                let (_, public) = ends[ends.partition_point(|&(end, _)| end <= signal.into())];
                let kind = if public { "public" } else { "private" };
                writeln!(text, "{name}: {} = {kind} input", type_name(ty))
            }
            (Op::Assert { .. }, _) => writeln!(text, "{}", printer.operation(inst)),
            (_, Ty::None) => writeln!(text, "{name} = {}", printer.operation(inst)),
            (_, ty) => writeln!(text, "{name}: {} = {}", type_name(ty), printer.operation(inst)),
        };
    }
    if !program.outputs.is_empty() {
        let _ = writeln!(text, "return {}", printer.all(&program.outputs));
    }
    text
}

fn type_name(ty: Ty) -> String {
    match ty {
        Ty::Field => "field".into(),
        Ty::Bool => "bool".into(),
        Ty::Int(int) => int.to_string(),
        Ty::Wide(bits) => format!("u{bits}"),
        Ty::None => "()".into(),
    }
}

/// What each value is called.
fn names(program: &Unrolled) -> Vec<String> {
    let mut given = program.names.iter().peekable();
    let (mut uses, mut unnamed) = (FxHashMap::<&str, u32>::default(), 0);
    let name = |(at, inst): (u32, &Inst)| {
        let given = given.next_if(|(value, _)| value.0 == at);
        match (program.constant(Value(at)), inst.ty, given) {
            (Some(_), Ty::None, _) => "_".to_owned(),
            (Some(signal), Ty::Bool, _) => (!signal.is_zero()).to_string(),
            (Some(signal), ..) => program.curve.to_bigint(signal).to_string(),
            _ if program.is_constant(Value(at)) => {
                program.magnitude(Value(at)).unwrap_or_default().to_string()
            }
            _ if matches!(inst.op, Op::Assert { .. } | Op::Cell(_) | Op::Step { .. }) => {
                String::new()
            }
            (.., Some((_, name))) => match *uses.entry(name).and_modify(|n| *n += 1).or_insert(1) {
                1 => name.clone(),
                nth => format!("{name}#{nth}"),
            },
            (.., None) => {
                unnamed += 1;
                format!("%{unnamed}")
            }
        }
    };
    (0..).zip(&program.insts).map(name).collect()
}

struct Printer<'a> {
    program: &'a Unrolled,
    names: Vec<String>,
}

impl Printer<'_> {
    fn name(&self, value: Value) -> &str {
        &self.names[value.0 as usize]
    }

    fn all(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(", ")
    }

    fn list(&self, list: List) -> String {
        format!("[{}]", self.all(self.program.list(list)))
    }

    fn place(&self, place: Value) -> String {
        let Place { offset, steps } = self.program.place(place);
        let steps = steps.iter().map(|step| match step.stride {
            1 => self.name(step.index).to_owned(),
            stride => format!("{stride} * {}", self.name(step.index)),
        });
        let offset = (offset > 0 || steps.len() == 0).then(|| offset.to_string());
        steps.chain(offset).collect::<Vec<_>>().join(" + ")
    }

    fn guarded(&self, text: String, guard: Value) -> String {
        match self.program.constant(guard) {
            Some(signal) if !signal.is_zero() => text,
            _ => format!("{text} if {}", self.name(guard)),
        }
    }

    fn operation(&self, inst: &Inst) -> String {
        let name = |value| self.name(value);
        let infix = |a, symbol: &str, b| format!("{} {symbol} {}", name(a), name(b));
        let call = |function: &str, values: &[Value]| format!("{function}({})", self.all(values));
        match inst.op {
            Op::Const(_) | Op::Big(_) | Op::Input(_) => unreachable!("these are not operations"),
            Op::Add(a, b) if inst.ty == Ty::Field => infix(a, "+", b),
            Op::Sub(a, b) if inst.ty == Ty::Field => infix(a, "-", b),
            Op::Mul(a, b) if inst.ty == Ty::Field => infix(a, "*", b),
            Op::Add(a, b) => call("wrapping_add", &[a, b]),
            Op::Sub(a, b) => call("wrapping_sub", &[a, b]),
            Op::Mul(a, b) => call("wrapping_mul", &[a, b]),
            Op::Checked { op, a, b, guard } => {
                let symbol = match op {
                    Arith::Add => "+",
                    Arith::Sub => "-",
                    Arith::Mul => "*",
                    Arith::Div => "/",
                    Arith::Rem => "%",
                };
                self.guarded(infix(a, symbol, b), guard)
            }
            Op::Modulus { m, guard } => self.guarded(call("modulus", &[m]), guard),
            Op::Modular { op: Arith::Add, a, b, modulus } => call("add_mod", &[a, b, modulus]),
            Op::Modular { op: Arith::Sub, a, b, modulus } => call("sub_mod", &[a, b, modulus]),
            Op::Modular { a, b, modulus, .. } => call("mul_mod", &[a, b, modulus]),
            Op::Inverse { a, modulus, guard } => {
                self.guarded(call("inv_mod", &[a, modulus]), guard)
            }
            Op::Join(signals) => format!("join({})", self.list(signals)),
            Op::Part(a, at) => format!("part({}, {at})", name(a)),
            Op::Not(a) => format!("!{}", name(a)),
            Op::And(a, b) => infix(a, "&", b),
            Op::Or(a, b) => infix(a, "|", b),
            Op::Xor(a, b) => infix(a, "^", b),
            Op::Shift { direction, a, amount, guard } => {
                let symbol = if direction == Direction::Left { "<<" } else { ">>" };
                self.guarded(infix(a, symbol, amount), guard)
            }
            Op::Rotate { direction: Direction::Left, a, amount } => {
                call("rotate_left", &[a, amount])
            }
            Op::Rotate { a, amount, .. } => call("rotate_right", &[a, amount]),
            Op::Eq(a, b) => infix(a, "==", b),
            Op::Lt(a, b) => infix(a, "<", b),
            Op::Select { condition, then, otherwise } => {
                call("select", &[condition, then, otherwise])
            }
            Op::Cast(a) => format!("{} as {}", name(a), type_name(inst.ty)),
            Op::Fit { a, guard } => self.guarded(call("checked_from", &[a]), guard),
            Op::Split { a, width, guard } => {
                self.guarded(format!("split({}, {width} bits)", name(a)), guard)
            }
            Op::Bit(a, at) => format!("bit({}, {at})", name(a)),
            Op::FromBits { bits, guard } => {
                self.guarded(format!("from_bits({})", self.list(bits)), guard)
            }
            Op::Index { index, len, guard } => {
                self.guarded(format!("index({} < {len})", name(index)), guard)
            }
            Op::Read { index, items } => format!("read({}, {})", name(index), self.list(items)),
            Op::Hit { index, position } => format!("hit({}, {position})", name(index)),
            Op::Memory(cells) => format!("memory({})", self.list(cells)),
            Op::Cell(_) | Op::Step { .. } => unreachable!("a place is written where it is used"),
            Op::Load { memory, place } => format!("load({}, {})", name(memory), self.place(place)),
            Op::Store { memory, place, value } => {
                format!("store({}, {}, {})", name(memory), self.place(place), name(value))
            }
            Op::Assert { condition, guard } => {
                self.guarded(format!("assert {}", name(condition)), guard)
            }
            Op::Hint { len, guard } => self.guarded(format!("hint({len})"), guard),
            Op::Advice(hint, at) => format!("advice({}, {at})", name(hint)),
        }
    }
}
