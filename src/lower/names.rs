//! Source names for the IR's values, kept only when someone is going to read them.

use std::collections::BTreeMap;

use super::builder::Operand;
use super::routes::{Hop, Route};
use super::sym::Sym;
use super::walk::Lowerer;
use crate::interp::values::part_name;
use crate::types::tree::Slot;
use crate::types::{Program, TypeId, deep};

/// A variable with more scalars is named only where a part is assigned, since naming it at each
/// call and branch would take quadratic time.
const MOST_SCALARS: u64 = 256;

/// Each value keeps the first name that it is given in the outermost call that names it.
#[derive(Default)]
pub struct Names(BTreeMap<Operand, (u64, String)>);

impl Names {
    fn give(
        &mut self,
        program: &Program,
        depth: u64,
        name: &dyn Fn() -> String,
        ty: TypeId,
        value: &Sym,
    ) {
        match value {
            Sym::Secret(operand)
                if self.0.get(operand).is_none_or(|(named_at, _)| depth < *named_at) =>
            {
                self.0.insert(*operand, (depth, name()));
            }
            Sym::List(_) => deep(|| {
                for (at, item) in (0..).zip(value.items()) {
                    let name = || name() + &part_name(program, ty, at);
                    self.give(program, depth, &name, program.types.part(ty, at), item);
                }
            }),
            _ => {}
        }
    }

    pub fn finish(self) -> Vec<(Operand, String)> {
        self.0.into_iter().map(|(operand, (_, name))| (operand, name)).collect()
    }
}

impl Lowerer<'_> {
    /// Names `value` after the part of a variable that it is put in.
    #[inline]
    pub fn name(&mut self, slot: Slot, route: &Route, value: &Sym) {
        if self.names.is_some() && route.window.is_none() {
            self.name_part(slot, &route.hops, value);
        }
    }

    fn name_part(&mut self, slot: Slot, hops: &[Hop], value: &Sym) {
        let (program, local) = (self.program, &self.function[slot]);
        let (mut ty, mut name) = (local.ty, local.name.clone());
        for hop in hops {
            let (Hop::Field(at) | Hop::Item(at)) = *hop else { return };
            name += &part_name(program, ty, at);
            ty = program.types.part(ty, at);
        }
        if let Some(names) = &mut self.names
            && !local.name.is_empty()
            && program.types.scalars(ty) <= MOST_SCALARS
        {
            names.give(program, self.depth, &|| name.clone(), ty, value);
        }
    }

    #[inline]
    pub fn name_locals(&mut self) {
        if self.names.is_some() {
            let locals = self.locals.clone();
            for slot in 0..self.function.locals.len() as u32 {
                if let value @ (Sym::Secret(_) | Sym::List(_)) = locals.part(slot) {
                    self.name_part(Slot(slot), &[], value);
                }
            }
        }
    }

    pub fn name_inputs(&mut self, inputs: &[Sym]) {
        let Some(names) = &mut self.names else { return };
        for (local, input) in self.function.locals.iter().zip(inputs) {
            names.give(self.program, 0, &|| local.name.clone(), local.ty, input);
        }
    }
}
