//! Names for wires, from the source. They change no row.

use rustc_hash::FxHashMap;

use super::logic::{Bit, Logic, Source};
use super::values::Flat;
use crate::ir::{Op, Unrolled, Value};
use crate::memory::Footprint;
use crate::r1cs::{Shape, Wire};

/// About what the text of a name takes.
const NAME_BYTES: u64 = 48;

/// What [`wire_names`] takes for each wire: three copies of a name, two of them in tables.
pub const BYTES_PER_WIRE: u64 = 6 * NAME_BYTES;

/// Collects the wires that named values end up on.
pub struct Namer<'a> {
    names: &'a [(Value, String)],
    wires: Vec<(Value, Wire, String)>,
    /// Bits may get their wires later than their value's last use.
    bits: Vec<(Value, Bit, String)>,
}

impl<'a> Namer<'a> {
    pub fn new(names: &'a [(Value, String)]) -> Self {
        Namer { names, wires: Vec::new(), bits: Vec::new() }
    }

    pub fn note(&mut self, value: Value, flat: &Flat) {
        let Some(name) = name_of(self.names, value) else { return };
        let (wire, bits) = match flat {
            Flat::Field(lc) => (lc.as_wire(), None),
            Flat::Int(word) => (word.current_lc().and_then(|lc| lc.as_wire()), word.current_bits()),
            Flat::Bool(bit) => return self.bits.push((value, *bit, name.into())),
            _ => return,
        };
        self.wires.extend(wire.map(|wire| (value, wire, name.into())));
        for (index, &bit) in bits.iter().flat_map(|bits| bits.iter()).enumerate() {
            self.bits.push((value, bit, format!("{name}.bit{index}")));
        }
    }

    /// The earliest value to have a wire comes first.
    pub fn finish(mut self, logic: &Logic) -> Vec<(Wire, String)> {
        for (value, bit, name) in self.bits {
            if let Source::Wired(form) = logic.source(bit.node()) {
                let name = if bit.is_negated() { format!("!{name}") } else { name };
                self.wires.extend(form.as_wire().map(|wire| (value, wire, name)));
            }
        }
        self.wires.sort_by_key(|entry| entry.0);
        self.wires.into_iter().map(|(_, wire, name)| (wire, name)).collect()
    }
}

fn name_of(names: &[(Value, String)], value: Value) -> Option<&str> {
    names.binary_search_by_key(&value, |entry| entry.0).ok().map(|at| names[at].1.as_str())
}

/// A distinct name for each wire of the circuit, whose early wires' registers are `registers`.
///
/// Inputs go by their paths. A scalar result goes by its variable if it has one, and else results
/// are `return`. Other wires take the first variable that held them, or `t1`, `t2` and so on.
pub fn wire_names(
    program: &Unrolled,
    registers: &[Wire],
    found: Vec<(Wire, String)>,
    shape: Shape,
) -> Vec<String> {
    let (mut inputs, mut outputs) = (vec!["1".to_owned()], Vec::new());
    for parameter in &program.interface.parameters {
        parameter.ty.paths(&parameter.name, &mut inputs);
    }
    if let Some(ty) = &program.interface.returns {
        ty.paths("return", &mut outputs);
    }
    if let [output] = program.outputs[..]
        && !matches!(program.inst(output).op, Op::Input(_))
        && let Some(name) = name_of(&program.names, output)
    {
        outputs = vec![name.into()];
    }

    let mut taken: FxHashMap<String, usize> = inputs.iter().map(|name| (name.clone(), 1)).collect();
    let mut distinct = |name: String| {
        let count = taken.entry(name.clone()).or_default();
        *count += 1;
        if *count == 1 { name } else { format!("{name}#{count}") }
    };
    let mut found: FxHashMap<Wire, String> = found.into_iter().rev().collect();
    found.extend(registers[1..].iter().copied().zip(outputs));
    let mut temporaries = (1..).map(|number| format!("t{number}"));
    let name = |&register: &Wire| match inputs.get(register as usize) {
        Some(path) => path.clone(),
        None => {
            distinct(found.remove(&register).or_else(|| temporaries.next()).unwrap_or_default())
        }
    };
    let mut names: Vec<String> = registers.iter().map(name).collect();
    let challenges = ["alpha", "beta"].into_iter().take(shape.challenges as usize).map(Into::into);
    names.extend(challenges.chain((1..=shape.late).map(|at| format!("late{at}"))).map(distinct));
    names
}

impl Footprint for Namer<'_> {
    fn footprint(&self) -> u64 {
        self.wires.footprint()
            + self.bits.footprint()
            + (self.wires.len() + self.bits.len()) as u64 * NAME_BYTES
    }
}
