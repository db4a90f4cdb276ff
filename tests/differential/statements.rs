//! Random statements, blocks and loops.

use rand::Rng;
use rand::seq::SliceRandom;

use super::generator::{Access, Generator, Theme};
use super::types::{Ty, U32};

impl Generator {
    pub fn statements(&mut self) -> String {
        let count = if self.fuel < -12 { 0 } else { 1 + self.below(2) };
        (0..count).map(|_| self.statement() + "\n").collect()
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

    pub fn exit(&mut self) -> String {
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

    pub fn statement(&mut self) -> String {
        self.fuel -= 2;
        if !self.themes.is_empty() && self.fuel > -6 && self.chance(0.55) {
            return self.themed();
        }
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
            _ if !self.may_loop() => {
                format!("if {} {{ {} }}", self.expr(&Ty::Bool), self.exit())
            }
            14 => self.counted(None),
            _ => self.for_loop(),
        }
    }

    pub fn themed(&mut self) -> String {
        let theme = self.one_of(&self.themes.clone());
        self.used.insert(theme);
        let mut scene = self.scene();
        match theme {
            Theme::Enums => self.enum_statement(),
            Theme::Integers => {
                (scene.t, scene.u) = (Ty::Int(self.int()), Ty::Int(self.int()));
                self.form_statement("integers", &scene)
            }
            Theme::Traits => self.form_statement("traits", &scene),
            Theme::Operators => self.form_statement("operators", &scene),
            Theme::Closures if self.chance(0.6) => self.stored_closure(),
            Theme::Closures => self.form_statement("closures", &scene),
            Theme::Iterators => self.chain(),
            Theme::Views => self.form_statement("views", &scene),
            Theme::Vectors => self.vector_statement(),
            Theme::Redirection if self.chance(0.65) => self.form_statement("redirection", &scene),
            Theme::References => self.reference(),
            Theme::Redirection => self.chosen_reference(Access::Write),
            Theme::Shadowing => self.shadowing(),
            Theme::Guards => self.matching(None),
            Theme::Slices => self.slicing(),
            Theme::Discriminants => self.discriminants(),
            Theme::Literals => self.untyped_literals(),
        }
    }

    fn binding(&mut self, ty: &Ty) -> String {
        let value = self.expr(ty);
        if ty.is_aggregate() && self.chance(0.3) {
            let names =
                ty.parts().iter().map(|(_, part)| self.declare(part, Access::Read)).collect();
            return format!("let {} = {value};", ty.build(names));
        }
        format!("let mut {} = {value};", self.declare(ty, Access::Write))
    }

    fn assignment(&mut self, ty: &Ty) -> String {
        match self.place(ty, true) {
            Some(place) => self.assign(&place, ty),
            None => self.binding(ty),
        }
    }

    pub fn assign(&mut self, place: &str, ty: &Ty) -> String {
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
            let counter = this.declare(&U32, Access::Read);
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

    fn for_loop(&mut self) -> String {
        let label = self.fresh("'l");
        let (source, items) = self.source(true);
        self.scoped(|this| {
            let mut prologue = String::new();
            let mut item = |ty: &Option<Ty>| {
                let name = this.declare(ty.as_ref().unwrap_or(&U32), Access::Read);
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
}
