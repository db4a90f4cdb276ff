//! Random literals with no suffix, whose type comes from a later use, an enum's `repr` or the default.

use zkc::abi::Int;

use super::generator::{Generator, note};
use super::types::{Ty, wrapped};

impl Generator {
    pub fn untyped_literals(&mut self) -> String {
        let default = Int::signed(32);
        match self.below(6) {
            0 => note(&format!("({})", self.untyped(default))),
            1 | 2 => {
                let (condition, then) = (self.known_condition(), self.scoped(Self::statements));
                format!("if {condition} {{ {}{then}}} else {}", note("1"), self.block(None, true))
            }
            3 => {
                let (value, [below, other]) = (self.untyped(default), ["1", "2"].map(note));
                format!("match {value} {{ ..0 => {{ {below}}} _ => {{ {other}}} }}")
            }
            _ => self.typed_later(),
        }
    }

    /// One that a generic function decides for each of its uses, while it is being checked.
    fn known_condition(&mut self) -> String {
        let op = self.one_of(&["<", ">", "==", ">="]);
        let on_literals = format!("{} {op} {}", self.untyped(Int::signed(32)), self.below(3));
        let on_generic = format!("N {} {}", self.one_of(&["==", "!=", "<"]), self.below(3));
        match self.below(if self.is_generic { 4 } else { 1 }) {
            1 => on_generic,
            2 => format!("{on_generic} {} {on_literals}", self.one_of(&["&&", "||"])),
            _ => on_literals,
        }
    }

    /// A variable that is noted before the use that decides its type, which may never run.
    fn typed_later(&mut self) -> String {
        let int = self.int_of_at_least(8);
        let (name, value, typed) = (self.fresh("v"), self.untyped(int), self.leaf(&Ty::Int(int)));
        let decider = match self.below(5) {
            0 => format!("let _: {int} = {name};"),
            1 => note(&format!("({typed} == {name})")),
            2 => note(&format!("[{name}, {typed}][0]")),
            3 => note(&format!("pick(true, {name}, {typed})")),
            _ => note(&format!("({name} ^ {typed})")),
        };
        let decider = match self.below(4) {
            0 => format!("if {} {{ {decider} }}", self.known_condition()),
            1 => format!("if {} {{ {decider} }}", self.expr(&Ty::Bool)),
            _ => decider,
        };
        format!("{{ let {name} = {value}; {}{decider} }}", note(&name))
    }

    /// An operation on literals that is meant for `int`, and that depends on its width and sign.
    fn untyped(&mut self, int: Int) -> String {
        let (k, top) = (self.below(100), int.bits - 1);
        let operand = match self.below(6) {
            0 => format!("1 << {top}"),
            1 => format!("{} << {}", k | 3, top - 1),
            2 => format!("!{k} >> {}", self.below(int.bits.into())),
            3 if int.signed => format!("-{k} / {}", 1 + self.below(5)),
            4 => format!("{k} {} {}", self.one_of(&["+", "-", "%"]), 1 + self.below(60)),
            _ => format!("!{k}"),
        };
        match self.below(8) {
            0 => {
                format!("({operand}) {} {}", self.one_of(&["^", "|", "/", "%"]), 1 + self.below(7))
            }
            1 => format!("!({operand})"),
            2 => format!("({{ {operand} }})"),
            _ => operand,
        }
    }

    /// An enum of the block's own, one of whose variants is cast, compared and matched.
    pub fn discriminants(&mut self) -> String {
        let repr = self
            .chance(0.8)
            .then(|| Int { signed: self.chance(0.5), bits: self.one_of(&[8, 16, 32, 64]) });
        let mut values = Vec::new();
        let variants =
            ["A", "B", "C"].map(|name| format!("{name}{}", self.discriminant(repr, &mut values)));
        let attribute = repr.map(|int| format!("#[repr({int})] ")).unwrap_or_default();
        let (ty, name, index) = (self.fresh("E"), self.fresh("v"), self.index(3));
        let uses = [
            note(&name),
            note(&format!("({name} as {})", self.int())),
            note(&format!("({name} {} {ty}::B)", self.one_of(&["<", ">=", "=="]))),
            note(&format!("(match {name} {{ {ty}::C => 1, {ty}::A | {ty}::B => 2 }})")),
        ];
        format!(
            "{{ #[derive(Clone, Copy, PartialEq, PartialOrd)] {attribute}enum {ty} {{ {} }} \
             let {name} = [{ty}::A, {ty}::B, {ty}::C][{index}]; {}}}",
            variants.join(", "),
            uses.concat()
        )
    }

    /// What follows a variant's name. Its value is new to `values`, and fits an `i64` as zkc demands.
    fn discriminant(&mut self, repr: Option<Int>, values: &mut Vec<i128>) -> String {
        let int = repr.unwrap_or(Int::signed(64));
        let fit = |x: i128| wrapped(x as u128, int) as i128;
        loop {
            let (k, places) = (self.below(4) as i128, self.below(int.bits.into()));
            let (text, value) = match self.below(8) {
                0 => (format!(" = {k}"), k),
                1 if int.signed => (format!(" = -{k}"), -k),
                2 => (format!(" = !{k}"), fit(!k)),
                3 => (format!(" = {k} << {}", int.bits - 1), fit(k << (int.bits - 1))),
                4 => (format!(" = !0 >> {places}"), fit(!0) >> places),
                5 if repr.is_some() => (format!(" = {int}::MAX - {k}"), int.max() as i128 - k),
                _ => (String::new(), values.last().map_or(0, |last| last + 1)),
            };
            if fit(value) == value && i64::try_from(value).is_ok() && !values.contains(&value) {
                values.push(value);
                return text;
            }
        }
    }
}
