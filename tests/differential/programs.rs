//! Seeded random programs: their functions, statements and patterns.
//!
//! A program of the shared dialect is also Rust, letter for letter. So it keeps to Rust's rules of
//! borrowing, and uses `usize`, which is narrower in zkc, only for numbers that fit in both.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zkc::abi::Int;
use zkc::field::Curve;

use super::types::{PRELUDE, Ty, U32, ZKC_PRELUDE, integer};
use crate::oracle::{Case, Input};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// What Rust and zkc have in common.
    Shared,
    /// Adds every width, fields, bits and hints.
    Zkc,
}

pub struct Program {
    pub seed: u64,
    pub curve: Curve,
    pub dialect: Dialect,
    /// Without the prelude.
    pub case: Case,
    /// Whether zkc is to make every input public.
    pub public: bool,
}

impl Program {
    pub fn source(&self) -> String {
        let hints = if self.dialect == Dialect::Zkc { ZKC_PRELUDE } else { "" };
        let text = self.case.text.replace("/*pub*/", if self.public { "pub" } else { "" });
        format!("{PRELUDE}{hints}{text}")
    }
}

#[derive(Clone)]
pub struct Variable {
    /// An expression for it: `v3`, or `(*v3)`.
    pub name: String,
    pub ty: Ty,
    pub mutable: bool,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Ty>,
    /// A last parameter that is `&mut`.
    pub changes: Option<Ty>,
    pub returns: Ty,
}

pub struct Generator {
    pub rng: ChaCha8Rng,
    pub curve: Curve,
    pub dialect: Dialect,
    /// The few types that this program mostly uses, so that its values meet.
    pub integers: Vec<Int>,
    pub palette: Vec<Ty>,
    pub functions: Vec<Function>,
    pub variables: Vec<Variable>,
    /// How many of `variables` may be borrowed, and so must not change.
    pub frozen: usize,
    /// The label of each enclosing loop, and the type of its value if it has one.
    loops: Vec<(String, Option<Ty>)>,
    /// `u32` counters of enclosing loops, which are known when compiling.
    counters: Vec<String>,
    returns: Ty,
    names: u32,
    /// How many more nodes the function may have before they are all leaves.
    pub fuel: i32,
}

pub fn generate(seed: u64, dialect: Dialect, runs: usize) -> Program {
    let mut generator = Generator::new(seed, dialect);
    let mut text = String::new();
    for at in 0..generator.below(3) {
        text += &generator.function(&format!("f{at}"), 10);
    }
    text += &generator.function("main", 36);
    let Generator { mut rng, curve, mut functions, .. } = generator;
    let parameters = functions.pop().unwrap().parameters;
    let input = |_| {
        let mut signals = Vec::new();
        let arguments = parameters.iter().map(|ty| ty.value(&mut rng, curve, &mut signals));
        Input { arguments: arguments.collect(), signals }
    };
    let inputs = (0..runs).map(input).collect();
    Program { seed, curve, dialect, case: Case { text, inputs }, public: rng.gen_bool(0.6) }
}

impl Generator {
    fn new(seed: u64, dialect: Dialect) -> Generator {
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
        let mut generator = Generator {
            curve: *Curve::ALL.choose(&mut rng).unwrap(),
            rng,
            dialect,
            integers,
            palette: vec![Ty::Bool],
            functions: Vec::new(),
            variables: Vec::new(),
            frozen: 0,
            loops: Vec::new(),
            counters: Vec::new(),
            returns: Ty::Bool,
            names: 0,
            fuel: 0,
        };
        generator.mix_palette();
        generator
    }

    fn mix_palette(&mut self) {
        self.palette.extend(self.integers.repeat(2).into_iter().map(Ty::Int));
        if self.dialect == Dialect::Zkc && self.chance(0.6) {
            self.palette.extend([Ty::Field, Ty::Field]);
        }
        for _ in 0..3 {
            let ty = match self.below(10) {
                // Lowering keeps a list of more than 16 in chunks.
                0 if self.chance(0.3) => Ty::array(Ty::Int(self.integers[0]), 18),
                0..=4 => Ty::array(self.ty(), 1 + self.below(4)),
                5 | 6 => Ty::Tuple(vec![self.ty(), self.ty()]),
                _ => self.one_of(&[Ty::Pair, Ty::Nest, Ty::Colour, Ty::Code]),
            };
            if ty.value(&mut self.rng, self.curve, &mut Vec::new()).matches(',').count() < 24 {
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

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, ty: &Ty, mutable: bool) -> String {
        let name = self.fresh("v");
        self.variables.push(Variable { name: name.clone(), ty: ty.clone(), mutable });
        name
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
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

    fn function(&mut self, name: &str, fuel: i32) -> String {
        let is_main = name == "main";
        let parameters: Vec<Ty> =
            (0..if is_main { 4 } else { self.below(3) }).map(|_| self.ty()).collect();
        let changes = (!is_main && self.chance(0.5)).then(|| self.ty());
        (self.returns, self.fuel) = (self.ty(), fuel);
        if is_main {
            self.returns =
                Ty::Tuple(vec![self.returns.clone(), parameters[0].clone(), parameters[1].clone()]);
        }
        let returns = self.returns.clone();
        let text = self.scoped(|this| {
            let prefix = if is_main { "/*pub*/ " } else { "" };
            let declare = |ty| format!("{prefix}mut {}: {ty}", this.declare(ty, true));
            let mut list: Vec<String> = parameters.iter().map(declare).collect();
            if let Some(ty) = &changes {
                let name = this.fresh("v");
                list.push(format!("{name}: &mut {ty}"));
                this.variables.push(Variable {
                    name: format!("(*{name})"),
                    ty: ty.clone(),
                    mutable: true,
                });
            }
            let mut body = String::new();
            while this.fuel > 0 {
                body += &format!("    {}\n", this.statement());
            }
            this.fuel = 3;
            let tail = match &returns {
                Ty::Tuple(parts) if is_main => {
                    let [first, second] = [0, 1].map(|at| this.variables[at].name.clone());
                    format!("({}, {first}, {second})", this.expr(&parts[0]))
                }
                ty => this.expr(ty),
            };
            format!("fn {name}({}) -> {returns} {{\n{body}    {tail}\n}}\n", list.join(", "))
        });
        self.functions.push(Function { name: name.to_owned(), parameters, changes, returns });
        text
    }

    fn statements(&mut self) -> String {
        let count = if self.fuel < -12 { 0 } else { 1 + self.below(2) };
        (0..count).map(|_| self.statement() + " ").collect()
    }

    /// A block that gives `ty`, if that is given, and that now and then leaves instead.
    pub fn block(&mut self, ty: Option<&Ty>, may_leave: bool) -> String {
        self.scoped(|this| {
            let statements =
                if ty.is_none() || this.chance(0.3) { this.statements() } else { String::new() };
            let tail = match ty {
                _ if may_leave && this.chance(if ty.is_some() { 0.1 } else { 0.35 }) => this.exit(),
                Some(ty) => this.expr(ty),
                None => String::new(),
            };
            format!("{{ {statements}{tail} }}")
        })
    }

    fn exit(&mut self) -> String {
        if self.chance(0.08) {
            return format!("panic!(\"{}\");", self.fresh("check"));
        }
        if self.loops.is_empty() || self.chance(0.25) {
            return format!("return {};", self.expr(&self.returns.clone()));
        }
        match self.loops.choose(&mut self.rng).unwrap().clone() {
            (label, _) if self.chance(0.4) => format!("continue {label};"),
            (label, Some(ty)) => format!("break {label} ({});", self.expr(&ty)),
            (label, None) => format!("break {label};"),
        }
    }

    fn statement(&mut self) -> String {
        self.fuel -= 2;
        let ty = self.ty();
        match self.below(if self.fuel < -6 { 9 } else { 18 }) {
            0..=5 => self.assignment(&ty),
            6 | 7 => self.binding(&ty),
            8 => self.assertion(&ty),
            9..=12 => {
                let mut text = format!("if {} {}", self.expr(&Ty::Bool), self.block(None, true));
                while self.chance(0.2) {
                    text +=
                        &format!(" else if {} {}", self.expr(&Ty::Bool), self.block(None, true));
                }
                if self.chance(0.4) {
                    format!("{text} else {}", self.block(None, true))
                } else {
                    text
                }
            }
            13 => self.matching(None),
            _ if self.loops.len() >= 2 => {
                format!("if {} {{ {} }}", self.expr(&Ty::Bool), self.exit())
            }
            14 => self.counted(None),
            _ => self.for_loop(),
        }
    }

    fn binding(&mut self, ty: &Ty) -> String {
        let value = self.expr(ty);
        if ty.is_aggregate() && self.chance(0.3) {
            let names = ty.parts().iter().map(|(_, part)| self.declare(part, false)).collect();
            return format!("let {} = {value};", ty.build(names));
        }
        format!("let mut {} = {value};", self.declare(ty, true))
    }

    fn assignment(&mut self, ty: &Ty) -> String {
        let Some(place) = self.place(ty, true) else { return self.binding(ty) };
        let (op, value) = match ty {
            _ if self.chance(0.5) => ("", self.expr(ty)),
            Ty::Int(int) if self.chance(0.15) => (self.one_of(&["<<", ">>"]), self.amount(*int)),
            Ty::Int(_) => {
                (self.one_of(&["+", "+", "-", "*", "/", "%", "^", "^", "&", "|"]), self.expr(ty))
            }
            Ty::Field => (self.one_of(&["+", "-", "*"]), self.expr(ty)),
            Ty::Bool => (self.one_of(&["^", "&", "|"]), self.expr(ty)),
            _ => ("", self.expr(ty)),
        };
        format!("{place} {op}= {value};")
    }

    fn assertion(&mut self, ty: &Ty) -> String {
        let message = self.fresh("check");
        let (a, b) = self.borrowing(|this| (this.expr(ty), this.expr(ty)));
        match self.below(4) {
            0 => format!("assert_ne!({a}, {b}, \"{message}\");"),
            1 => format!("if {} {{ assert_eq!({a}, {b}, \"{message}\"); }}", self.expr(&Ty::Bool)),
            2 => format!("assert!({a} != {b} && {}, \"{message}\");", self.expr(&Ty::Bool)),
            _ => format!("assert!({a} != {b} || {}, \"{message}\");", self.expr(&Ty::Bool)),
        }
    }

    /// A `while`, or a `loop` that gives `ty`. Its counter moves before anything can `continue`.
    pub fn counted(&mut self, ty: Option<&Ty>) -> String {
        let (label, turns) = (self.fresh("'l"), 1 + self.below(3));
        self.scoped(|this| {
            let counter = this.declare(&U32, false);
            let head = match ty {
                Some(ty) => {
                    let last = this.expr(ty);
                    format!("loop {{ if {counter} == {turns} {{ break {label} ({last}); }}")
                }
                None => format!("while {counter} < {turns} {{"),
            };
            this.loops.push((label.clone(), ty.cloned()));
            this.counters.push(counter.clone());
            let body = this.statements();
            format!("{{ let mut {counter} = 0u32; {label}: {head} {counter} += 1; {body}}} }}")
        })
    }

    pub fn may_loop(&self) -> bool {
        self.loops.len() < 2
    }

    fn for_loop(&mut self) -> String {
        let label = self.fresh("'l");
        let (source, items) = self.source(true);
        self.scoped(|this| {
            let mut prologue = String::new();
            let mut item = |ty: &Option<Ty>| {
                let name = this.declare(ty.as_ref().unwrap_or(&U32), false);
                if ty.is_none() {
                    prologue += &format!("let {name} = {name} as u32; ");
                    this.counters.push(name.clone());
                }
                name
            };
            let names: Vec<String> = items.iter().map(&mut item).collect();
            this.loops.push((label.clone(), None));
            let body = this.statements() + &this.statements();
            let pattern = if let [one] = &names[..] {
                one.clone()
            } else {
                format!("({})", names.join(", "))
            };
            format!("{label}: for {pattern} in {source} {{ {prologue}{body}}}")
        })
    }

    /// What a `for` runs over, and the type of each part of an item; `None` for a small counter.
    fn source(&mut self, may_pair: bool) -> (String, Vec<Option<Ty>>) {
        if may_pair && self.chance(0.3) {
            let (first, items) = self.source(false);
            if self.chance(0.5) {
                return (format!("{first}.enumerate()"), vec![None, items[0].clone()]);
            }
            let (second, more) = self.source(false);
            return (format!("{first}.zip({second})"), [items, more].concat());
        }
        let (mut text, item) = match self.ty() {
            ref array @ Ty::Array(ref item, ..5) => {
                (format!("({}).into_iter()", self.expr(array)), Some((**item).clone()))
            }
            Ty::Int(int) if int.bits > 2 && self.chance(0.4) => {
                let text = match self.below(3) {
                    0 => format!("({int}::MAX - 2..={int}::MAX)"),
                    1 => format!("({int}::MIN..{int}::MIN + 3)"),
                    _ => format!("({}{int}..=2)", if int.signed { -1 } else { 1 }),
                };
                (text, Some(Ty::Int(int)))
            }
            _ => {
                let end = self.counters.last().cloned().filter(|_| self.rng.gen_bool(0.3));
                let end =
                    end.map_or(format!("{}", self.below(5)), |counter| format!("{counter} % 4"));
                (format!("({}u32..{end})", self.below(2)), None)
            }
        };
        // Rust reverses `step_by` only over some types, so it comes last.
        if self.chance(0.25) {
            text += ".rev()";
        }
        if self.chance(0.15) {
            text += &format!(".step_by({})", 1 + self.below(3));
        }
        (text, vec![item])
    }

    pub fn matching(&mut self, gives: Option<&Ty>) -> String {
        let ty = if self.chance(0.25) { Ty::Tuple(vec![self.ty(); 2]) } else { self.ty() };
        let mut text = format!("match ({}) {{ ", self.expr(&ty));
        let mut arms: Vec<Option<String>> = vec![None; 1 + self.below(3)];
        if ty.variants().is_empty() || self.chance(0.5) {
            arms.push(Some("_".to_owned()));
        } else {
            arms = ty.variants().iter().map(|(name, _)| Some(format!("{ty}::{name}"))).collect();
            arms.shuffle(&mut self.rng);
        }
        let last = arms.len() - 1;
        for (at, pattern) in arms.into_iter().enumerate() {
            text += &self.scoped(|this| {
                let head = pattern.unwrap_or_else(|| {
                    let pattern = this.pattern(&ty);
                    let guard =
                        this.chance(0.35).then(|| this.borrowing(|this| this.expr(&Ty::Bool)));
                    guard.map_or(pattern.clone(), |guard| format!("{pattern} if {guard}"))
                });
                format!("{head} => {}, ", this.block(gives, at != last))
            });
        }
        text + "}"
    }

    fn pattern(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Tuple(parts) if parts[0] == parts[1] && self.chance(0.5) => {
                let (left, right) = (self.test(&parts[0]), self.test(&parts[0]));
                let name = self.declare(&parts[0], false);
                format!("({name}, {right}) | ({left}, {name})")
            }
            _ if self.chance(0.2) => self.declare(ty, false),
            _ if ty.is_aggregate() => {
                ty.build(ty.parts().iter().map(|(_, ty)| self.part_pattern(ty)).collect())
            }
            _ if self.chance(0.15) => format!("{} @ ({})", self.declare(ty, false), self.test(ty)),
            _ if self.chance(0.25) => format!("{} | {}", self.test(ty), self.test(ty)),
            _ => self.test(ty),
        }
    }

    fn part_pattern(&mut self, ty: &Ty) -> String {
        if self.chance(0.4) { "_".to_owned() } else { self.pattern(ty) }
    }

    /// A pattern that binds nothing.
    fn test(&mut self, ty: &Ty) -> String {
        match *ty {
            Ty::Int(int) if self.chance(0.5) => {
                let mut ends = [0; 2].map(|_| integer(&mut self.rng, int));
                ends.sort_by_key(|&x| if int.signed { x ^ 1 << 127 } else { x });
                let [low, high] =
                    ends.map(|x| if int.signed { (x as i128).to_string() } else { x.to_string() });
                match self.below(4) {
                    0 => format!("..={high}"),
                    1 if low != high => format!("{low}..{high}"),
                    _ => format!("{low}..={high}"),
                }
            }
            _ if ty.is_aggregate() => "_".to_owned(),
            _ => ty.value(&mut self.rng, self.curve, &mut Vec::new()),
        }
    }
}
