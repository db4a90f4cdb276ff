//! Picks the gadgets for the instructions of a memory that is checked.

use super::bounded::Bounded;
use super::gadgets::{Builder, Held, Word};
use super::instruction::{Context, as_word};
use super::values::Flat;
use crate::field::Fe;
use crate::ir::{Inst, Op, Ty, Value};

impl Context<'_> {
    /// `None` for any other instruction.
    pub(super) fn memory(&mut self, value: Value, inst: Inst) -> Option<Flat> {
        let Context { program, values, lazy, .. } = *self;
        let builder = &mut *self.builder;
        Some(match (inst.op, inst.ty) {
            (Op::Index { index, len, guard }, Ty::Int(_)) => {
                Flat::Field(builder.position(values.word(index), len, values.bit(guard)))
            }
            (Op::Cell(at), _) => Flat::Field(builder.constant(Fe::from(u128::from(at)))),
            (Op::Step { from, index, stride }, _) => {
                let position = match values.get(index) {
                    Flat::Selector(selector) => builder.position_of(selector),
                    _ => values.field(index).clone(),
                };
                Flat::Field(values.field(from) + &position.scaled(Fe::from(u128::from(stride))))
            }
            (Op::Memory(cells), _) => {
                let cells = program.list(cells).iter();
                Flat::Memory(match values.get(cells.as_slice()[0]) {
                    Flat::Wide(_) => {
                        let items: Vec<_> = cells.map(|&cell| values.wide(cell).clone()).collect();
                        let ring = lazy.ring_of_choice(value);
                        let ring = ring.filter(|_| items.iter().any(|item| item.is_unreduced()));
                        let m = ring.map(|ring| builder.modulus(ring));
                        builder.new_wide_memory(&items, lazy.is_table(value), m.as_deref())
                    }
                    _ => {
                        let cells: Vec<_> =
                            cells.map(|&cell| vec![held(builder, values.get(cell))]).collect();
                        builder.new_memory(&cells)
                    }
                })
            }
            (Op::Load { memory, place }, Ty::Wide(bits)) => {
                let item = builder.load_wide(bits, values.memory(memory), values.field(place));
                let first = builder.system.steps.registers();
                let item = self.reduced_if_needed(value, item);
                let system = &mut self.builder.system;
                system.relations.add_registers(first..system.steps.registers());
                Flat::Wide(item)
            }
            (Op::Load { memory, place }, ty) => {
                let Held { lc, bounds } =
                    builder.load(values.memory(memory), values.field(place)).remove(0);
                match (ty, bounds) {
                    (Ty::Int(int), Some(bounds)) => {
                        Flat::Int(Word::new(int, Bounded::new(lc, bounds)))
                    }
                    (Ty::Bool, Some(_)) => Flat::Bool(builder.proven_bit(&lc)),
                    _ => Flat::Field(lc),
                }
            }
            (Op::Store { memory, place, value }, _) => {
                let (state, address) = (values.memory(memory), values.field(place));
                Flat::Memory(match values.get(value) {
                    Flat::Wide(wide) => builder.store_wide(state, address, wide),
                    scalar => {
                        let limb = held(builder, scalar);
                        builder.store(state, address, &[limb])
                    }
                })
            }
            _ => return None,
        })
    }
}

fn held(builder: &mut Builder, scalar: &Flat) -> Held {
    match scalar {
        Flat::Field(lc) => Held { lc: lc.clone(), bounds: None },
        other => builder.exact(&as_word(other)).into(),
    }
}
