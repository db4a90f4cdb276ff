//! Seeded random programs: their functions and their inputs.

use std::collections::BTreeSet;
use std::mem;

use zkc::field::Curve;

use super::generator::{Access, Dialect, Function, Generator, Theme, note_parts};
use super::types::{PRELUDE, Ty, ZKC_PRELUDE};
use crate::oracle::{Case, Input};

/// The runs of each program.
const RUNS: usize = 8;

pub struct Program {
    pub seed: u64,
    pub curve: Curve,
    pub dialect: Dialect,
    pub themes: BTreeSet<Theme>,
    /// Whether it was made to fail on every input.
    pub always_fails: bool,
    /// Without the prelude.
    pub case: Case,
    /// Whether zkc is to make every input public.
    pub public: bool,
}

impl Program {
    pub fn generate(seed: u64, dialect: Dialect) -> Program {
        let mut generator = Generator::new(seed, dialect);
        let always_fails = generator.chance(0.1);
        let (text, parameters) =
            if always_fails { generator.failing_program() } else { generator.program() };
        let public = generator.chance(0.6);
        let Generator { mut rng, curve, used: themes, .. } = generator;
        let input = |_| {
            let (arguments, values) = parameters.iter().map(|ty| ty.value(&mut rng, curve)).unzip();
            Input { arguments, values }
        };
        let case = Case { text, inputs: (0..RUNS).map(input).collect() };
        Program { seed, curve, dialect, themes, always_fails, case, public }
    }

    pub fn source(&self) -> String {
        let hints = if self.dialect == Dialect::Zkc { ZKC_PRELUDE } else { "" };
        let text = self.case.text.replace("/*pub*/", if self.public { "pub" } else { "" });
        format!("{PRELUDE}{hints}{text}")
    }
}

impl Generator {
    /// The text, and the types of the inputs.
    fn program(&mut self) -> (String, Vec<Ty>) {
        let mut text = String::new();
        for at in 0..if self.is_short { 0 } else { self.below(3) } {
            text += &self.function(&format!("f{at}"), false);
        }
        text += &self.function("run", true);
        let Function { path, parameters, returns, .. } = self.functions.pop().unwrap();
        let declared: String = parameters
            .iter()
            .enumerate()
            .map(|(at, ty)| format!("/*pub*/ x{at}: {ty}, "))
            .collect();
        let main = format!(
            "fn main({declared}) -> ({returns}, u64) {{\n    \
             let mut seen = 1;\n    ({path}(x0, x1, x2, x3, &mut seen), seen)\n}}\n"
        );
        (format!("{}{text}{main}", self.modules), parameters)
    }

    /// Adds a small function that sees only its parameters, and gives its name.
    pub fn helper(&mut self, parameters: Vec<Ty>, returns: Ty) -> String {
        let outer = (
            mem::take(&mut self.variables),
            mem::take(&mut self.loops),
            mem::take(&mut self.counters),
            mem::take(&mut self.frozen),
            mem::take(&mut self.is_generic),
            mem::replace(&mut self.returns, returns.clone()),
            mem::replace(&mut self.fuel, -4),
        );
        self.closures += 1;
        let declare = |ty| format!("mut {}: {ty}, ", self.declare(ty, Access::Write));
        let list: String = parameters.iter().map(declare).collect();
        let (name, body) = (self.fresh("g"), self.expr(&returns));
        self.modules += &format!("fn {name}({list}seen: &mut u64) -> {returns} {{ {body} }}\n");
        self.closures -= 1;
        (
            self.variables,
            self.loops,
            self.counters,
            self.frozen,
            self.is_generic,
            self.returns,
            self.fuel,
        ) = outer;
        name
    }

    /// The outermost function takes the inputs, and returns what became of the first two.
    fn function(&mut self, name: &str, is_outermost: bool) -> String {
        let parameters: Vec<Ty> =
            (0..if is_outermost { 4 } else { self.below(3) }).map(|_| self.ty()).collect();
        let changes = (!is_outermost && self.chance(0.5)).then(|| self.ty());
        (self.returns, self.fuel) = (self.ty(), if is_outermost { 36 } else { 10 });
        if is_outermost {
            self.returns =
                Ty::Tuple(vec![self.returns.clone(), parameters[0].clone(), parameters[1].clone()]);
        }
        self.is_generic = self.chance(0.4);
        let (generics, path) = match self.is_generic {
            true => ("<T, const N: usize>", format!("{name}::<u32, {}>", self.below(3))),
            false => ("", name.to_owned()),
        };
        let returns = self.returns.clone();
        let text = self.scoped(|this| {
            let declare = |ty| format!("mut {}: {ty}, ", this.declare(ty, Access::Write));
            let mut list: String = parameters.iter().map(declare).collect();
            if let Some(ty) = &changes {
                list += &format!("{}: &mut {ty}, ", this.declare_reference(ty, Access::Write));
            }
            let mut body = String::new();
            if this.is_short {
                this.fuel = 4;
                body += &format!("    {}\n", this.themed());
                this.fuel = 0;
            }
            while this.fuel > 0 {
                body += &format!("    {}\n", this.statement());
            }
            this.fuel = if this.is_short { -10 } else { 3 };
            let tail = match &returns {
                Ty::Tuple(parts) if is_outermost => {
                    let [first, second, third] = [0, 1, 2].map(|at| this.variables[at].clone());
                    if !this.used.is_empty() {
                        body += &format!("    {}\n", note_parts(&third.name, &third.ty));
                    }
                    format!("({}, {}, {})", this.expr(&parts[0]), first.name, second.name)
                }
                ty => this.expr(ty),
            };
            format!(
                "fn {name}{generics}({list}seen: &mut u64) -> {returns} {{\n{body}    {tail}\n}}\n"
            )
        });
        self.functions.push(Function { path, parameters, changes, returns });
        text
    }
}
