//! Random shadowing: each kind of item hides a variable, a generic or another item, or leaves it
//! alone by being in the other namespace.

use super::generator::{Access, Generator, Variable, note, note_parts};
use super::types::{I16, Ty, U8};

impl Generator {
    pub fn shadowing(&mut self) -> String {
        // A loop reads its counter by name.
        let visible = |&at: &usize| {
            let Variable { name, access, .. } = &self.variables[at];
            *access != Access::None && !self.counters.contains(name)
        };
        let visible: Vec<usize> = (0..self.variables.len()).filter(visible).collect();
        if visible.is_empty() || self.chance(0.45) {
            return self.hide_item();
        }
        let variable = self.one_of(&visible);
        if self.chance(0.2) { self.spare_variable(variable) } else { self.hide_variable(variable) }
    }

    /// A block with `item` somewhere among its statements, since its scope is the whole block.
    fn block_with(&mut self, item: &str, uses: &str) -> String {
        let statements = self.scoped(Self::statements);
        match self.below(3) {
            0 => format!("{{ {uses}{statements}{item} }}"),
            1 => format!("{{ {uses}{item} {statements}}}"),
            _ => format!("{{ {item} {uses}{statements}}}"),
        }
    }

    /// A new module that holds `items`. Gives its name.
    fn module(&mut self, items: &str) -> String {
        let name = self.fresh("m");
        self.modules += &format!("mod {name} {{ use super::*; {items} }}\n");
        name
    }

    /// Declares `name` in place, or imports it. `item` is its declaration, without `pub`.
    fn declaration(&mut self, name: &str, item: &str) -> String {
        if !item.starts_with("mod") && self.chance(0.5) {
            return item.to_owned();
        }
        if self.chance(0.25) {
            let module = self.module(&format!("pub {}", item.replace(name, "Other")));
            return format!("use {module}::Other as {name};");
        }
        let module = self.module(&format!("pub {item}"));
        format!("use {module}::{};", self.one_of(&[name, "*"]))
    }

    fn hide_variable(&mut self, hidden: usize) -> String {
        let Variable { name, ty, is_constant, .. } = self.variables[hidden].clone();
        // With the same type, a wrong reading still compiles.
        let ty = if self.chance(0.8) { ty } else { self.ty() };
        if !is_constant && self.chance(0.2) {
            let value = self.expr(&ty);
            return self.limiting(hidden, Access::None, |this| {
                this.declare_as(&name, name.clone(), &ty, Access::Write);
                let statements = this.statements();
                format!("{{ let mut {name} = {value}; {statements}{}}}", note_parts(&name, &ty))
            });
        }
        let value = self.literal(&ty);
        let kind = self.below(if ty.holds_vector() { 2 } else { 6 });
        let (text, item) = match (kind, &ty) {
            (0, _) => (format!("{name}()"), format!("fn {name}() -> {ty} {{ {value} }}")),
            (1, _) => (format!("{name}({value}).0"), format!("struct {name}(pub {ty});")),
            (2, Ty::Int(_)) => (format!("({name} as {ty})"), String::new()),
            _ => (name.clone(), format!("const {name}: {ty} = {value};")),
        };
        let item = if item.is_empty() {
            let (owner, discriminant) = (self.fresh("E"), self.below(100));
            format!("enum {owner} {{ {name} = {discriminant} }} use {owner}::{name};")
        } else {
            self.declaration(&name, &item)
        };
        self.limiting(hidden, Access::None, |this| {
            let uses = note_parts(&text, &ty);
            let (access, is_constant) = (Access::Read, kind != 0);
            this.variables.push(Variable { name, text, ty, access, is_constant });
            this.block_with(&item, &uses)
        })
    }

    /// An item that has a variable's name, but only as a type or a module.
    fn spare_variable(&mut self, variable: usize) -> String {
        let Variable { name, text, ty, .. } = self.variables[variable].clone();
        let item = match self.below(4) {
            0 => format!("type {name} = u8;"),
            1 => format!("struct {name} {{ a: u8 }}"),
            2 => format!("enum {name} {{ A }}"),
            _ => format!("mod {name} {{}}"),
        };
        let item = self.declaration(&name, &item);
        self.block_with(&item, &note_parts(&text, &ty))
    }

    /// Hides an item of the prelude, or a generic parameter.
    fn hide_item(&mut self) -> String {
        let (k, int, byte) = (self.below(100), self.int(), self.borrowing(|this| this.leaf(&U8)));
        let (name, item, uses) = match self.below(if self.is_generic { 11 } else { 7 }) {
            0 => ("K", format!("const K: usize = {};", k % 5), "[0; K].len()".to_owned()),
            1 => {
                ("tweak", format!("fn tweak(x: u8) -> u8 {{ x ^ {k} }}"), format!("tweak({byte})"))
            }
            2 => ("Word", format!("type Word = {int};"), format!("({} as Word)", self.leaf(&I16))),
            3 => {
                let get = format!("pub fn get(self) -> u8 {{ self.0 ^ {k} }}");
                let item = format!("struct Scale(pub u8); impl Scale {{ {get} }}");
                ("Scale", item, format!("Scale({byte}).get()"))
            }
            4 => ("Mode", format!("enum Mode {{ On = {k} }}"), "Mode::On".to_owned()),
            5 => {
                let item = format!("mod limits {{ pub const CAP: u8 = {k}; }}");
                ("limits", item, "limits::CAP".to_owned())
            }
            6 => return self.import_of_self(&byte),
            7 | 8 => ("N", format!("const N: usize = {};", k % 5), "(N + [0; N].len())".to_owned()),
            _ => ("T", format!("type T = {int};"), format!("({} as T)", self.leaf(&I16))),
        };
        let item = self.declaration(name, &item);
        let block = self.block_with(&item, &note(&uses));
        // Outside the block the name has its old meaning, which for a generic type allows no cast.
        if name == "T" { block } else { format!("{block} {}", note(&uses)) }
    }

    /// `{self}` imports a module, and not the function beside it.
    fn import_of_self(&mut self, byte: &str) -> String {
        let module =
            self.module("pub mod tweak { pub const CAP: u8 = 9; } pub fn tweak(x: u8) -> u8 { x }");
        let uses = note(&format!("(tweak({byte}) ^ tweak::CAP)"));
        self.block_with(&format!("use {module}::tweak::{{self}};"), &uses)
    }
}
