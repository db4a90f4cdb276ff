//! Random loans. A reference is a variable like any other, so loans of it are reborrows.

use super::generator::{Access, Generator, note, note_parts};
use super::types::{Ty, U8};

impl Generator {
    pub fn reference(&mut self) -> String {
        let ty = self.ty();
        match self.below(10) {
            0..=3 => self.named_loan(&ty),
            4 => self.shared_loan(&ty),
            5 => self.exchange(&ty),
            6 => self.operand_by_reference(),
            _ => self.chosen_reference(Access::Read),
        }
    }

    /// A block in which `inside` has a place to itself. Its variable is noted afterwards.
    pub fn lending(&mut self, ty: &Ty, inside: impl FnOnce(&mut Self, &str) -> String) -> String {
        self.scoped(|this| {
            let (before, (root, place)) = match this.rooted_place(ty, true) {
                Some(found) => (String::new(), found),
                None => {
                    let value = this.expr(ty);
                    let name = this.declare(ty, Access::Write);
                    (format!("let mut {name} = {value}; "), (this.variables.len() - 1, name))
                }
            };
            let body = this.limiting(root, Access::None, |this| inside(this, &place));
            let variable = &this.variables[root];
            format!("{{ {before}{body} {}}}", note_parts(&variable.text, &variable.ty))
        })
    }

    /// Statements that use the reference `name`, the newest variable.
    pub fn through(&mut self, name: &str, ty: &Ty, access: Access) -> String {
        let place = format!("(*{name})");
        let write = if access == Access::Write { self.assign(&place, ty) } else { String::new() };
        format!("{}{write} {}", self.statements(), note_parts(&place, ty))
    }

    fn named_loan(&mut self, ty: &Ty) -> String {
        self.lending(ty, |this, place| {
            let (first, name) = (this.fresh("r"), this.declare_reference(ty, Access::Write));
            let head = match this.below(6) {
                0 => format!("let {name}: &mut {ty} = &mut {place};"),
                1 => format!("let {first} = &mut {place}; let {name} = &mut *{first};"),
                2 => format!("let {first} = &mut {place}; let {name}: &mut {ty} = {first};"),
                3 => format!("let {name} = &mut *&mut {place};"),
                _ => format!("let {name} = &mut {place};"),
            };
            format!("{head} {}", this.through(&name, ty, Access::Write))
        })
    }

    /// A shared reference may be pointed elsewhere, since nothing is written through it.
    fn shared_loan(&mut self, ty: &Ty) -> String {
        let Some((root, place)) = self.rooted_place(ty, false) else { return self.named_loan(ty) };
        self.limiting(root, Access::Read, |this| {
            let (other, value, condition) = (this.fresh("v"), this.expr(ty), this.expr(&Ty::Bool));
            let name = this.declare_reference(ty, Access::Read);
            format!(
                "{{ let mut {name} = &{place}; let {other} = {value}; \
                 if {condition} {{ {name} = &{other}; }} {}}}",
                this.through(&name, ty, Access::Read)
            )
        })
    }

    /// A call that is lent two places.
    fn exchange(&mut self, ty: &Ty) -> String {
        let (name, first) = (self.fresh("exchange"), self.fresh("r"));
        self.lending(ty, |this, left| {
            let call = this.lending(ty, |_, right| format!("{name}({first}, &mut {right});"));
            format!(
                "fn {name}(a: &mut {ty}, b: &mut {ty}) {{ (*a, *b) = (*b, *a); }} \
                 let {first} = &mut {left}; {call}"
            )
        })
    }

    /// With a reference on its right, `^=` is a call, and so evaluates its left side first.
    fn operand_by_reference(&mut self) -> String {
        let ty = Ty::Int(self.int());
        self.lending(&Ty::array(ty.clone(), 2), |this, place| {
            let (name, value, index) = (this.fresh("v"), this.expr(&ty), this.index(2));
            let (left, right) = (note("1"), note("2"));
            format!("let {name} = {value}; {place}[{{ {left}{index} }}] ^= {{ {right}&{name} }};")
        })
    }

    /// A `&mut` that comes out of another expression, and is then only read, or also written.
    pub fn chosen_reference(&mut self, access: Access) -> String {
        let is_call = access == Access::Write && self.chance(0.3);
        let ty = if is_call { Ty::Pair } else { self.ty() };
        let (a, b) = (self.fresh("r"), self.fresh("r"));
        self.lending(&ty, |this, left| {
            let inner = this.lending(&ty, |this, right| {
                let uses = match is_call {
                    true => {
                        let (chosen, by) = (this.choice(&a, &b), this.literal(&U8));
                        note(&format!("({chosen}).bump({by})"))
                    }
                    false => this.use_of_choice([&a, &b], &ty, access),
                };
                format!("let {b} = &mut {right}; {uses}")
            });
            format!("let {a} = &mut {left}; {inner}")
        })
    }

    fn use_of_choice(&mut self, [a, b]: [&str; 2], ty: &Ty, access: Access) -> String {
        let (choice, condition) = (self.choice(a, b), self.expr(&Ty::Bool));
        let name = self.declare_reference(ty, access);
        let body = self.through(&name, ty, access);
        match self.below(10) {
            0 => format!(
                "let mut {name}; if {condition} {{ {name} = {a}; }} else {{ {name} = {b}; }} {body}"
            ),
            1 => format!("for mut {name} in [{a}, {b}].into_iter() {{ {body} }}"),
            2 => format!("let (_, mut {name}) = ({a}, {b}); {body}"),
            3..=5 if access == Access::Write => {
                format!("let mut {name} = &mut *{a}; if {condition} {{ {name} = {b}; }} {body}")
            }
            _ => format!("let mut {name} = {choice}; {body}"),
        }
    }

    /// An expression that gives one of two references.
    fn choice(&mut self, a: &str, b: &str) -> String {
        match self.below(8) {
            0 => format!("match {} {{ true => {a}, false => {b} }}", self.expr(&Ty::Bool)),
            1 => format!("{{ {a} }}"),
            2 => format!("({a}, {b}).1"),
            3 => format!("pick({}, {a}, {b})", self.expr(&Ty::Bool)),
            4 => format!("(Hold {{ it: {a} }}).it"),
            5 => format!("loop {{ break {b}; }}"),
            _ => format!("if {} {{ {a} }} else {{ {b} }}", self.expr(&Ty::Bool)),
        }
    }
}
