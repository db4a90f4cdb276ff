//! What the generator of random programs knows at each point: the names in scope, and their loans.
//!
//! A program of the shared dialect is also Rust, letter for letter. So it keeps to Rust's rules of
//! borrowing, and uses `usize`, which is narrower in zkc, only for numbers that fit in both.

use std::collections::BTreeSet;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zkc::abi::Int;
use zkc::field::Curve;

use super::forms::Around;
use super::types::{Ty, Variant};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// What Rust and zkc have in common.
    Shared,
    /// Adds every width, fields, bits and hints.
    Zkc,
}

/// A corner of the language. Each program draws a few, so that it uses them often and together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Theme {
    References,
    /// Writes through a `&mut` that was chosen, pointed elsewhere, stored or returned.
    Redirection,
    Shadowing,
    Guards,
    Slices,
    Discriminants,
    Literals,
    Enums,
    Integers,
    Traits,
    Operators,
    Closures,
    Iterators,
    /// Slices whose ends are secret, and their patterns.
    Views,
    Vectors,
}

impl Theme {
    pub const ALL: [Theme; 15] = [
        Theme::References,
        Theme::Redirection,
        Theme::Shadowing,
        Theme::Guards,
        Theme::Slices,
        Theme::Discriminants,
        Theme::Literals,
        Theme::Enums,
        Theme::Integers,
        Theme::Traits,
        Theme::Operators,
        Theme::Closures,
        Theme::Iterators,
        Theme::Views,
        Theme::Vectors,
    ];
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// It is lent with `&mut`, or its name is hidden.
    None,
    Read,
    Write,
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// An expression for its value, such as `v3`, `(*v3)` or `v3()`.
    pub text: String,
    pub ty: Ty,
    pub access: Access,
    /// Whether it is an item that a pattern would take its name for.
    pub is_constant: bool,
}

#[derive(Clone)]
pub struct Function {
    /// Its name and generic arguments.
    pub path: String,
    pub parameters: Vec<Ty>,
    /// A parameter after those, which is `&mut`.
    pub changes: Option<Ty>,
    pub returns: Ty,
}

pub struct Generator {
    pub rng: ChaCha8Rng,
    pub curve: Curve,
    pub dialect: Dialect,
    pub themes: Vec<Theme>,
    /// Whether it is one statement on a theme, which no earlier failure can hide.
    pub is_short: bool,
    /// The themes that the program has used so far.
    pub used: BTreeSet<Theme>,
    /// The few types that this program mostly uses, so that its values meet.
    pub integers: Vec<Int>,
    pub palette: Vec<Ty>,
    pub functions: Vec<Function>,
    /// The modules that the functions import from, and the small functions that they call.
    pub modules: String,
    pub variables: Vec<Variable>,
    /// How many of `variables` may be borrowed, and so must not change.
    pub frozen: usize,
    /// The label of each enclosing loop, and the type of its value if it has one.
    pub loops: Vec<(String, Option<Ty>)>,
    /// `u32` counters of enclosing loops, which are known when compiling.
    pub counters: Vec<String>,
    pub returns: Ty,
    /// How many closures and small functions enclose this point.
    pub closures: usize,
    pub around: Around,
    /// Whether the function has the parameters `<T, const N: usize>`.
    pub is_generic: bool,
    /// How many more nodes the function may have before they are all leaves.
    pub fuel: i32,
    names: u32,
}

impl Generator {
    pub fn new(seed: u64, dialect: Dialect) -> Generator {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let int = |_| {
            let (signed, any) = (rng.r#gen(), rng.gen_range(1..=128));
            let widths = match dialect {
                Dialect::Shared => &[8, 8, 8, 16, 16, 32, 32, 64, 128][..],
                Dialect::Zkc => &[1, 2, 2, 3, 4, 5, 7, 8, 13, 24, 63, 65, 126, 127, 128, any, any],
            };
            let bits = *widths.choose(&mut rng).unwrap();
            Int { signed: signed && bits > 1, bits }
        };
        let integers = (0..2).map(int).collect();
        let draw = |theme: &Theme| rng.gen_bool(if *theme == Theme::Iterators { 0.4 } else { 0.2 });
        let themes: Vec<Theme> = Theme::ALL.into_iter().filter(draw).collect();
        let is_short = !themes.is_empty() && rng.gen_bool(0.4);
        let mut generator = Generator {
            curve: *Curve::ALL.choose(&mut rng).unwrap(),
            rng,
            dialect,
            themes,
            is_short,
            used: BTreeSet::new(),
            integers,
            palette: vec![Ty::Bool],
            functions: Vec::new(),
            modules: String::new(),
            variables: Vec::new(),
            frozen: 0,
            loops: Vec::new(),
            counters: Vec::new(),
            returns: Ty::Bool,
            closures: 0,
            around: Around::default(),
            is_generic: false,
            fuel: 0,
            names: 0,
        };
        generator.mix_palette();
        generator
    }

    fn mix_palette(&mut self) {
        self.palette.extend(self.integers.repeat(2).into_iter().map(Ty::Int));
        if self.dialect == Dialect::Zkc && self.chance(0.6) {
            self.palette.extend([Ty::Field, Ty::Field]);
        }
        if self.themes.contains(&Theme::Enums) {
            let sum = self.new_sum();
            self.palette.extend([sum.clone(), sum]);
        }
        if self.themes.contains(&Theme::Vectors) {
            let vector = Ty::Vector(Box::new(self.small_ty()), 1 + self.below(4));
            self.palette.extend([vector.clone(), vector]);
        }
        for _ in 0..3 {
            let ty = match self.below(10) {
                // Lowering keeps a list of more than 16 in chunks.
                0 if self.chance(0.3) => Ty::array(Ty::Int(self.integers[0]), 18),
                1 | 2 if self.themes.contains(&Theme::Enums) => self.new_sum(),
                0..=4 => Ty::array(self.ty(), 1 + self.below(4)),
                5 | 6 => Ty::Tuple(vec![self.ty(), self.ty()]),
                _ => self.one_of(&[Ty::Pair, Ty::Nest, Ty::Colour, Ty::Code]),
            };
            if ty.size() < 24 {
                self.palette.push(ty);
            }
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.gen_range(0..bound)
    }

    pub fn chance(&mut self, p: f64) -> bool {
        self.rng.gen_bool(p)
    }

    pub fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices.choose(&mut self.rng).unwrap().clone()
    }

    pub fn ty(&mut self) -> Ty {
        self.palette.choose(&mut self.rng).unwrap().clone()
    }

    pub fn small_ty(&mut self) -> Ty {
        let found = (0..4).map(|_| self.ty()).find(|ty| ty.size() <= 4);
        found.unwrap_or(Ty::Bool)
    }

    pub fn int(&mut self) -> Int {
        *self.integers.choose(&mut self.rng).unwrap()
    }

    /// One of the program's integer types if it has that many bits, and otherwise `u8`.
    pub fn int_of_at_least(&mut self, bits: u16) -> Int {
        Some(self.int()).filter(|int| int.bits >= bits).unwrap_or(Int::unsigned(8))
    }

    pub fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Brings a new variable into scope, and gives its name.
    pub fn declare(&mut self, ty: &Ty, access: Access) -> String {
        let name = self.fresh("v");
        self.declare_as(&name, name.clone(), ty, access);
        name
    }

    /// The same for a reference to a `ty`.
    pub fn declare_reference(&mut self, ty: &Ty, access: Access) -> String {
        let name = self.fresh("r");
        self.declare_as(&name, format!("(*{name})"), ty, access);
        name
    }

    pub fn declare_as(&mut self, name: &str, text: String, ty: &Ty, access: Access) {
        let (name, ty) = (name.to_owned(), ty.clone());
        self.variables.push(Variable { name, text, ty, access, is_constant: false });
    }

    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.variables.len(), self.loops.len(), self.counters.len());
        let result = inside(self);
        self.variables.truncate(marks.0);
        self.loops.truncate(marks.1);
        self.counters.truncate(marks.2);
        result
    }

    /// For a place where Rust holds a borrow: no variable from outside is changed.
    pub fn borrowing<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.frozen, self.variables.len());
        let result = inside(self);
        self.frozen = before;
        result
    }

    /// A scope in which one variable allows no more than `access`.
    pub fn limiting<T>(
        &mut self,
        variable: usize,
        access: Access,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = std::mem::replace(&mut self.variables[variable].access, access);
        let result = self.scoped(inside);
        self.variables[variable].access = before;
        result
    }

    pub fn may_loop(&self) -> bool {
        self.loops.len() + self.closures < 2
    }
}

/// A statement that mixes a scalar into `seen`, which every function has and `main` returns.
pub fn note(scalar: &str) -> String {
    format!("note({scalar} as u64, seen); ")
}

/// The same for the first few scalars of a place.
pub fn note_parts(place: &str, ty: &Ty) -> String {
    note_some(place, ty, &mut 5)
}

fn note_some(place: &str, ty: &Ty, left: &mut usize) -> String {
    match ty {
        _ if *left == 0 => String::new(),
        Ty::Vector(item, _) => {
            *left -= 1;
            let each = note_some("n", item, &mut 1);
            format!("{}for &n in {place}.iter() {{ {each}}} ", note(&format!("{place}.len()")))
        }
        _ if ty.is_sum() => {
            *left -= 1;
            let arm = |(at, variant): (usize, &Variant)| {
                let names: Vec<_> = (0..variant.fields.len()).map(|at| format!("n{at}")).collect();
                let (fields, mut left) = (names.iter().zip(&variant.fields), 2);
                let notes: String =
                    fields.map(|(name, field)| note_some(name, &field.1, &mut left)).collect();
                format!(
                    "{} => {{ {}{notes}}} ",
                    variant.build(&variant.path, names),
                    note(&at.to_string())
                )
            };
            format!(
                "match {place} {{ {}}} ",
                ty.variants().iter().enumerate().map(arm).collect::<String>()
            )
        }
        _ if ty.is_aggregate() => {
            let part = |(name, part): &(String, Ty)| {
                note_some(&format!("{place}{}", ty.step(name)), part, left)
            };
            ty.parts().iter().map(part).collect()
        }
        _ => {
            *left -= 1;
            note(place)
        }
    }
}
