//! Random code from the tables in `forms/`, which are Rust with holes.
//!
//! An entry is `HEAD | text`, and indented lines continue it. The head is the letter of the type that
//! it gives, or `-` for statements; then the properties that it needs, and those that it takes away
//! (`-back`) or adds (`+pulled`). [`Scene::ty`] lists the letters.
//!
//! | hole | becomes |
//! |---|---|
//! | `$T`, `$t` | that type; an expression of it |
//! | `«a ¦ b»`, `$some«a ¦ b»` | one of these; two or three of them |
//! | `$#`, `$k`, `$n` | a `usize` below 4; a literal below 100; the capacity of V |
//! | `$\|T &U *Y>B\|` | a closure from a T, a `&U` and a `&mut Y` to B, that changes only its own state |
//! | `$!\|T>B\|` | one that changes whatever it likes, and so must be used up at once |
//! | `$(TU>B)` | the name of a new function from a T, a U and `seen` |
//! | `$$`, `$@` | a number that is new to this entry; the text so far |
//! | `$;`, `$leave`, `$rare` | a block; a jump under a condition; a condition that is nearly always false |
//! | `$literal T`, `$test T`, `$keep T` | a value; a pattern that binds nothing; a variable that outlives the entry |
//! | `$note T«x»`, `$items T«xs»` | statements that note a value; a slice |
//! | `$set T«place»`, `$use T«r»`, `$for T«xs»` | an assignment; uses of a `&mut`; a loop |
//! | `$lend r T«…»` | a block in which `r` is a `&mut` to some place |
//! | `$pure«…»`, `$from table` | the same with no variable changed; a block from that table |
//!
//! An entry's own names never clash with what fills its holes, which uses only numbered names.

use std::collections::BTreeSet;
use std::mem;

use super::closures::Capture;
use super::generator::{Access, Generator, note, note_parts};
use super::types::{Ty, U8, U32};

macro_rules! tables {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("forms/", $name, ".txt")))),*] };
}

const TABLES: &[(&str, &str)] = tables! {
    "adaptors" "calls" "closures" "consumers" "integers" "operators" "options" "reads"
    "redirection" "sources" "traits" "vectors" "views" "writes"
};

/// The types that an entry is written for.
#[derive(Clone)]
pub struct Scene {
    pub t: Ty,
    pub u: Ty,
    pub capacity: usize,
    /// Those of a chain or a closure. T has its own.
    pub properties: BTreeSet<&'static str>,
    pub so_far: String,
    number: String,
}

/// What goes before and after an entry: the state of its closures is declared, and then noted.
#[derive(Default)]
pub struct Around {
    pub before: String,
    pub after: String,
}

pub struct Entry {
    head: Vec<&'static str>,
    text: String,
}

impl Scene {
    pub fn ty(&self, letter: char) -> Ty {
        let (t, u) = (self.t.clone(), self.u.clone());
        match letter.to_ascii_uppercase() {
            'T' => t,
            'U' => u,
            'B' => Ty::Bool,
            'Y' => U8,
            'W' => U32,
            'S' => Ty::Op,
            'O' => Ty::option(t),
            'P' => Ty::option(u),
            'Z' => Ty::option(U8),
            'R' => Ty::Result(Box::new([t, u])),
            'Q' => Ty::Result(Box::new([u, t])),
            'A' => Ty::array(t, 4),
            'C' => Ty::array(t, 2),
            'V' => Ty::Vector(Box::new(t), self.capacity),
            'D' => Ty::Tuple(vec![t, u]),
            'E' => Ty::Tuple(vec![U8, t]),
            'G' => Ty::Tuple(vec![t, Ty::Bool]),
            _ => panic!("no type is called {letter}"),
        }
    }

    fn allows(&self, word: &str) -> bool {
        match (word, &self.t) {
            ("ord", t) => t.is_ordered(),
            ("default", t) => t.has_default(),
            ("int", Ty::Int(_)) => true,
            ("signed", Ty::Int(int)) => int.signed,
            ("unsigned", Ty::Int(int)) => !int.signed,
            ("bytes", Ty::Int(int)) => int.bits.is_multiple_of(8),
            _ => word.starts_with(['-', '+']) || self.properties.contains(word),
        }
    }
}

impl Entry {
    /// `None` for statements.
    pub fn gives(&self, scene: &Scene) -> Option<Ty> {
        (self.head[0] != "-").then(|| scene.ty(self.head[0].parse().unwrap()))
    }

    pub fn change(&self, properties: &mut BTreeSet<&'static str>) {
        for word in &self.head[1..] {
            properties.extend(word.strip_prefix('+'));
            word.strip_prefix('-').map(|word| properties.remove(word));
        }
    }
}

fn entries(table: &str) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    let (_, text) = TABLES.iter().find(|each| each.0 == table).expect(table);
    for line in text.lines().filter(|line| !line.starts_with("//")) {
        if line.starts_with(' ') {
            entries.last_mut().unwrap().text += &format!("\n{}", line.trim());
        } else {
            let (head, text) = line.split_once(" | ").expect(line);
            entries.push(Entry { head: head.split(' ').collect(), text: text.to_owned() });
        }
    }
    entries
}

/// Takes `«a ¦ b»` off the front of `text`, and gives its choices.
fn choices<'a>(text: &mut &'a str) -> Vec<&'a str> {
    let (all, mut choices, mut depth, mut start) = (*text, Vec::new(), 0, '«'.len_utf8());
    for (at, character) in all.char_indices() {
        if depth == 1 && matches!(character, '¦' | '»') {
            choices.push(all[start..at].trim());
            start = at + character.len_utf8();
        }
        depth += i32::from(character == '«') - i32::from(character == '»');
        if depth == 0 {
            *text = &all[start..];
            return choices;
        }
    }
    panic!("unclosed: {all}")
}

/// Takes the letters off the front of `text`.
fn word<'a>(text: &mut &'a str) -> &'a str {
    let all = text.trim_start();
    let word;
    (word, *text) = all.split_at(all.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(all.len()));
    word
}

/// Takes what comes before `end` off the front of `text`, and `end` too.
fn until<'a>(text: &mut &'a str, end: char) -> &'a str {
    let before;
    (before, *text) = text.split_once(end).unwrap();
    before
}

impl Generator {
    /// A scene of small types, whose vectors are those of the program where they can be.
    pub fn scene(&mut self) -> Scene {
        let (t, u) = (self.small_ty(), self.small_ty());
        let (t, capacity) = match self.ty() {
            Ty::Vector(item, capacity) => (*item, capacity),
            _ => (t, 4),
        };
        let (properties, so_far, number) = Default::default();
        Scene { t, u, capacity, properties, so_far, number }
    }

    /// An entry that suits the scene, and that gives `ty` if that is asked for.
    pub fn entry(&mut self, table: &str, scene: &Scene, ty: Option<&Ty>) -> Entry {
        let mut entries = entries(table);
        entries.retain(|entry| {
            entry.head[1..].iter().all(|word| scene.allows(word))
                && ty.is_none_or(|ty| entry.gives(scene).as_ref() == Some(ty))
        });
        entries.swap_remove(self.below(entries.len()))
    }

    pub fn text_of(&mut self, entry: &Entry, scene: &Scene) -> String {
        let scene = Scene { number: self.fresh(""), ..scene.clone() };
        // Its closures borrow whatever they read.
        match entry.text.contains("$|") {
            true => self.borrowing(|this| this.expand(&entry.text, &scene)),
            false => self.expand(&entry.text, &scene),
        }
    }

    /// Puts what `inside` writes between what it asks to have around it.
    pub fn surrounded(
        &mut self,
        inside: impl FnOnce(&mut Self) -> (String, Option<Ty>),
    ) -> (String, Option<Ty>) {
        let outer = mem::take(&mut self.around);
        let (text, ty) = self.scoped(inside);
        let Around { before, after } = mem::replace(&mut self.around, outer);
        let text = match ty {
            Some(_) if before.is_empty() => format!("({text})"),
            Some(_) => format!("({{ {before}let result = {text}; {after}result }})"),
            None if before.is_empty() => format!("{{ {text} }}"),
            None => format!("{{ {before}{{ {text} }} {after}}}"),
        };
        (text, ty)
    }

    /// An expression of type `ty` if that is asked for; or else any entry, with its type.
    pub fn form(&mut self, table: &str, scene: &Scene, ty: Option<&Ty>) -> (String, Option<Ty>) {
        let entry = self.entry(table, scene, ty);
        self.surrounded(|this| (this.text_of(&entry, scene), entry.gives(scene)))
    }

    /// A statement from `table`.
    pub fn form_statement(&mut self, table: &str, scene: &Scene) -> String {
        let form = self.form(table, scene, None);
        self.kept(form)
    }

    /// Statements as they are, or a value in a new variable, which is noted.
    pub fn kept(&mut self, (text, ty): (String, Option<Ty>)) -> String {
        let Some(ty) = ty else { return text };
        let name = self.declare(&ty, Access::Write);
        format!("let mut {name} = {text}; {}", note_parts(&name, &ty))
    }

    pub fn expand(&mut self, mut text: &str, scene: &Scene) -> String {
        let mut out = String::new();
        while let Some(at) = text.find(['$', '«']) {
            out += &text[..at];
            text = &text[at..];
            out += &match text.strip_prefix('$') {
                Some(rest) => {
                    text = rest;
                    self.hole(&mut text, scene)
                }
                None => self.choice_of(&mut text, scene),
            };
        }
        out + text
    }

    fn choice_of(&mut self, text: &mut &str, scene: &Scene) -> String {
        let chosen = self.one_of(&choices(text));
        self.expand(chosen, scene)
    }

    fn hole(&mut self, text: &mut &str, scene: &Scene) -> String {
        let sign = text.chars().next().unwrap();
        if sign.is_ascii_alphabetic() {
            return self.named_hole(text, scene);
        }
        *text = &text[1..];
        match sign {
            '$' => scene.number.clone(),
            '@' => scene.so_far.clone(),
            ';' => format!("{{ {}}}", self.scoped(Self::statements)),
            '#' if self.chance(0.25) => format!("{}usize", self.below(4)),
            '#' => format!("(({} % 4) as usize)", self.borrowing(|this| this.leaf(&U8))),
            '(' => {
                let (from, to) = until(text, ')').split_once('>').unwrap();
                let parameters = from.chars().map(|letter| scene.ty(letter)).collect();
                self.helper(parameters, scene.ty(to.parse().unwrap()))
            }
            _ => {
                let capture = if sign == '!' { Capture::Anything } else { Capture::OwnState };
                *text = &text[usize::from(sign == '!')..];
                let signature = self.expand(until(text, '|'), scene);
                self.closure(&signature, scene, capture)
            }
        }
    }

    fn named_hole(&mut self, text: &mut &str, scene: &Scene) -> String {
        match word(text) {
            "k" => self.below(100).to_string(),
            "n" => scene.capacity.to_string(),
            "rare" if self.chance(0.15) => self.borrowing(|this| this.leaf(&Ty::Bool)),
            "rare" => "false".to_owned(),
            "leave" if self.chance(0.3) => {
                format!("if {} {{ {} }}", self.leaf(&Ty::Bool), self.exit())
            }
            "leave" => String::new(),
            "pure" => self.borrowing(|this| this.choice_of(text, scene)),
            "from" => self.scoped(|this| this.form_statement(word(text), scene)),
            "some" => {
                let (choices, count) = (choices(text), 2 + self.below(2));
                let one = |_| {
                    let chosen = self.one_of(&choices);
                    self.expand(chosen, scene) + "\n"
                };
                (0..count).map(one).collect()
            }
            "lend" => {
                let (name, ty) = (word(text), self.letter(text, scene));
                self.lending(&ty, |this, place| {
                    format!("let {name} = &mut {place}; {}", this.choice_of(text, scene))
                })
            }
            letter if letter.len() == 1 => match letter.parse::<char>().unwrap() {
                letter if letter.is_uppercase() => scene.ty(letter).to_string(),
                letter => self.expr(&scene.ty(letter)),
            },
            name => {
                let ty = self.letter(text, scene);
                self.typed_hole(name, &ty, text, scene)
            }
        }
    }

    fn letter(&mut self, text: &mut &str, scene: &Scene) -> Ty {
        *text = text.trim_start();
        let letter = if text.starts_with('«') { self.one_of(&choices(text)) } else { word(text) };
        scene.ty(letter.parse().expect(letter))
    }

    fn typed_hole(&mut self, name: &str, ty: &Ty, text: &mut &str, scene: &Scene) -> String {
        match name {
            "literal" => return self.literal(ty),
            "test" => return self.any_test(ty),
            "keep" => {
                let (name, value) = (self.fresh("kept"), self.expr(ty));
                self.around.before += &format!("let {name} = {value}; ");
                return name;
            }
            _ => {}
        }
        let inside = self.choice_of(text, scene);
        self.scoped(|this| match name {
            "note" => format!("{{ let n: {ty} = {inside}; {}}}", note_parts("n", ty)),
            "items" => {
                let (len, each) = (note("ns.len()"), note_parts("(*n)", ty));
                format!("{{ let ns: &[{ty}] = {inside}; {len}for n in ns {{ {each}}} }}")
            }
            "set" => this.assign(&inside, ty),
            "use" => {
                let name = this.declare_reference(ty, Access::Write);
                format!("{{ let {name} = {inside}; {}}}", this.through(&name, ty, Access::Write))
            }
            "for" => {
                let (label, name) = (this.fresh("'l"), this.declare(ty, Access::Read));
                this.loops.push((label.clone(), None));
                let body = note_parts(&name, ty) + &this.expand("$leave $;", scene);
                format!("{label}: for {name} in {inside} {{ {body} }}")
            }
            _ => panic!("no hole is called {name}"),
        })
    }
}
