//! Writes a program from another, for the passes that come before the walk.

use rustc_hash::FxHashMap;

use crate::field::Fe;
use crate::ir::{Inst, List, Op, OriginId, StdHint, Ty, Unrolled, Value};

/// Stands for a value of the old program that the new one lacks.
pub const GONE: Value = Value(u32::MAX);

/// Appends to a program. The constants and the lists of constants that it makes are stored once.
pub struct Writer {
    pub program: Unrolled,
    pub origin: OriginId,
    constants: FxHashMap<(Ty, Fe), Value>,
    lists: FxHashMap<Ty, FxHashMap<Vec<Fe>, List>>,
}

impl Writer {
    pub fn new(program: Unrolled) -> Writer {
        let (origin, constants, lists) = Default::default();
        Writer { program, origin, constants, lists }
    }

    /// With no instruction yet, and all else that those of `old` refer to.
    pub fn beside(old: &Unrolled) -> Writer {
        Writer::new(Unrolled {
            curve: old.curve,
            interface: old.interface.clone(),
            constants: old.constants.clone(),
            integers: old.integers.clone(),
            origins: old.origins.clone(),
            frames: old.frames.clone(),
            constants_bytes: old.constants_bytes,
            ..Unrolled::default()
        })
    }

    pub fn push(&mut self, op: Op, ty: Ty) -> Value {
        self.program.insts.push(Inst { op, ty, origin: self.origin });
        Value(self.program.insts.len() as u32 - 1)
    }

    pub fn constant(&mut self, ty: Ty, signal: Fe) -> Value {
        if let Some(&value) = self.constants.get(&(ty, signal)) {
            return value;
        }
        self.program.constants.push(signal);
        let value = self.push(Op::Const(self.program.constants.len() as u32 - 1), ty);
        self.constants.insert((ty, signal), value);
        value
    }

    pub fn list(&mut self, items: &[Value]) -> List {
        let list = List { start: self.program.lists.len() as u32, len: items.len() as u32 };
        self.program.lists.extend(items);
        list
    }

    pub fn constants(&mut self, ty: Ty, signals: &[Fe]) -> List {
        if let Some(&list) = self.lists.get(&ty).and_then(|lists| lists.get(signals)) {
            return list;
        }
        let items: Vec<Value> = signals.iter().map(|&signal| self.constant(ty, signal)).collect();
        let list = self.list(&items);
        self.lists.entry(ty).or_default().insert(signals.to_vec(), list);
        list
    }

    /// Carries over the result, the hints and the names of `old`, given what each of its values became.
    pub fn finish(self, old: &Unrolled, moved: &[Value]) -> Unrolled {
        let (mut new, moved) = (self.program, |value: &Value| moved[value.0 as usize]);
        new.outputs = old.outputs.iter().map(moved).collect();
        for (value, hint) in &old.std_hints {
            let arguments = hint.arguments.map(&old.lists, &mut new.lists, |it| moved(&it));
            new.std_hints.insert(moved(value), StdHint { arguments, ..hint.clone() });
        }
        let names = old.names.iter().map(|(value, name)| (moved(value), name.clone()));
        new.names = names.filter(|&(value, _)| value != GONE).collect();
        new.names.sort_by_key(|&(value, _)| value);
        new.names.dedup_by_key(|&mut (value, _)| value);
        new
    }
}
