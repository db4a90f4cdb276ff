//! Random closures, and the chains of iterators that take them.

use std::mem;

use super::forms::Scene;
use super::generator::{Access, Generator, note, note_parts};
use super::types::Ty;

/// What a closure may change. Rust lends `seen`, like any variable, to one closure at a time.
#[derive(Clone, Copy, PartialEq)]
pub enum Capture {
    /// `seen`, and whatever else could be changed where it stands.
    Anything,
    /// Variables that are made for it, and noted afterwards. One of them stands for `seen`.
    OwnState,
    /// The variables that it is given, but not `seen`.
    Variables,
}

impl Generator {
    /// `signature` is as in `T &U>B`. The result may be left out.
    pub fn closure(&mut self, signature: &str, scene: &Scene, capture: Capture) -> String {
        let (from, to) = signature.split_once('>').unwrap();
        let returns = to.parse().map_or(Ty::UNIT, |letter| scene.ty(letter));
        let outer = (
            mem::take(&mut self.loops),
            mem::take(&mut self.counters),
            mem::replace(&mut self.returns, returns.clone()),
            self.fuel,
            self.frozen,
        );
        self.closures += 1;
        self.fuel = self.fuel.clamp(-4, 1) - 4 * (self.closures as i32 - 1);
        let text = self.scoped(|this| {
            let mut body = match capture {
                Capture::Anything => String::new(),
                Capture::OwnState => this.own_state(),
                Capture::Variables => "let seen = &mut 0u64; ".to_owned(),
            };
            let mut parameters = Vec::new();
            for parameter in from.split_whitespace() {
                parameters.push(this.parameter(parameter, scene, capture, &mut body));
            }
            if this.chance(0.4) {
                body += &this.statement();
            }
            let tail = this.expr(&returns);
            let annotation =
                match body.contains("return") || tail.contains(['?', ';']) || body.contains('?') {
                    true => format!("-> {returns} "),
                    false => String::new(),
                };
            format!("|{}| {annotation}{{ {body} {tail} }}", parameters.join(", "))
        });
        self.closures -= 1;
        (self.loops, self.counters, self.returns, self.fuel, self.frozen) = outer;
        self.fuel -= 1;
        text
    }

    /// The start of the closure's body.
    fn own_state(&mut self) -> String {
        let log = self.fresh("log");
        self.frozen = self.variables.len();
        self.around.before += &format!("let mut {log} = 1u64; ");
        self.around.after += &note(&log);
        let mut body = format!("let seen = &mut {log}; {}", note("1"));
        if self.chance(0.3) {
            let ty = self.small_ty();
            let (value, name) = (self.literal(&ty), self.declare(&ty, Access::Write));
            self.around.before += &format!("let mut {name} = {value}; ");
            self.around.after += &note_parts(&name, &ty);
            body += &self.assign(&name, &ty);
        }
        body
    }

    /// Declares a parameter such as `&*T`, where `*` stands for `&mut`, and adds its first use to `body`.
    fn parameter(
        &mut self,
        text: &str,
        scene: &Scene,
        capture: Capture,
        body: &mut String,
    ) -> String {
        let (layers, letter) = text.split_at(text.len() - 1);
        let (ty, name) = (scene.ty(letter.parse().unwrap()), self.fresh("v"));
        let (pattern, place, access) = match layers {
            "" => (format!("mut {name}"), name.clone(), Access::Write),
            "&" | "&&" if self.chance(0.4) => {
                (format!("{layers}{name}"), name.clone(), Access::Read)
            }
            _ => {
                let access = if layers == "*" { Access::Write } else { Access::Read };
                (name.clone(), format!("({}{name})", "*".repeat(layers.len())), access)
            }
        };
        self.declare_as(&name, place.clone(), &ty, access);
        if self.chance(0.5) {
            *body += &note_parts(&place, &ty);
        }
        if layers == "*" {
            *body += &self.assign(&place, &ty);
        }
        // Only a closure that is passed at once has a context to tell its parameters' types.
        match capture == Capture::Variables || self.chance(0.3) {
            true => format!("{pattern}: {}{ty}", layers.replace('*', "&mut ")),
            false => pattern,
        }
    }

    /// A closure in a variable. Each variable in scope is its alone, shared with it, or kept from it.
    pub fn stored_closure(&mut self) -> String {
        let (mut scene, is_move, is_shared) = (self.scene(), self.chance(0.4), self.chance(0.3));
        scene
            .properties
            .extend(is_move.then_some("copy").into_iter().chain(is_shared.then_some("shared")));
        let before: Vec<Access> = self.variables.iter().map(|each| each.access).collect();
        let mut outside = before.clone();
        for (at, outside) in outside.iter_mut().enumerate() {
            let most = if is_shared { Access::Read } else { Access::Write };
            let (inner, outer) = match self.below(3) {
                // To move a `&mut` would end it.
                _ if is_move && self.variables[at].text.starts_with("(*") => {
                    (Access::None, Access::Write)
                }
                _ if is_move => (most, Access::Write),
                0 => (most, Access::None),
                1 => (Access::Read, Access::Read),
                _ => (Access::None, Access::Write),
            };
            (self.variables[at].access, *outside) = (inner.min(*outside), outer.min(*outside));
        }
        let closure = self.closure("T>U", &scene, Capture::Variables);
        self.set_access(&outside);
        let uses = self.expand("$from calls $from calls $note U«f($t)»", &scene);
        self.set_access(&before);
        format!("{{ let mut f = {}{closure}; {uses} }}", if is_move { "move " } else { "" })
    }

    fn set_access(&mut self, access: &[Access]) {
        self.variables.iter_mut().zip(access).for_each(|(each, &access)| each.access = access);
    }

    /// A source, some adaptors and a consumer.
    pub fn chain(&mut self) -> String {
        let mut scene = self.scene();
        scene.capacity = 4;
        scene.properties.extend(["back", "exact", "plain"]);
        let tables = [vec!["sources"], vec!["adaptors"; self.below(4)]].concat();
        let form = self.surrounded(|this| {
            this.borrowing(|this| {
                for table in tables {
                    let entry = this.entry(table, &scene, None);
                    let text = this.text_of(&entry, &scene);
                    scene.so_far += &text;
                    (scene.t, scene.u) = (entry.gives(&scene).unwrap(), this.small_ty());
                    entry.change(&mut scene.properties);
                }
                let entry = this.entry("consumers", &scene, None);
                (this.text_of(&entry, &scene), entry.gives(&scene))
            })
        });
        self.kept(form)
    }
}
