//! Random uses of enums with fields and of vectors, and messages with values in them.

use super::forms::Scene;
use super::generator::{Access, Generator, note, note_parts};
use super::types::{Ty, U8};

impl Generator {
    pub fn enum_statement(&mut self) -> String {
        let ty = self.sum_ty();
        match self.below(12) {
            0 | 1 => self.if_let(&ty),
            2 => self.let_else(&ty),
            3 if self.may_loop() => self.while_let(&ty),
            4 => self.scoped(|this| {
                let value = this.expr(&ty);
                note(&format!("matches!({value}, {})", this.head(&ty, None)))
            }),
            5 => self.lending(&ty, |this, place| {
                this.arms(format!("match &mut {place}"), &ty, Some(Access::Write), None)
            }),
            6 => {
                let value = self.expr(&ty);
                self.arms(format!("match ({value})"), &ty, None, None)
            }
            7 => self.formatted(),
            _ => {
                let scene = self.scene();
                self.form_statement("options", &scene)
            }
        }
    }

    /// One of the program's enums with fields, or else a new one.
    fn sum_ty(&mut self) -> Ty {
        let found = (0..6).map(|_| self.ty()).find(Ty::is_sum);
        found.unwrap_or_else(|| self.new_sum())
    }

    pub fn new_sum(&mut self) -> Ty {
        let (a, b) = (self.small_ty(), self.small_ty());
        match self.below(6) {
            0 | 1 => Ty::Op,
            2 => Ty::Result(Box::new([a, b])),
            3 => Ty::Two(Box::new([a, b])),
            _ => Ty::option(a),
        }
    }

    /// A pattern, with notes of what it binds.
    fn noted_pattern(&mut self, ty: &Ty, through: Option<Access>) -> (String, String) {
        let outer = self.variables.len();
        let pattern = self.whole_pattern(ty, through);
        let bound = self.variables[outer..].iter().take(2);
        (pattern, bound.map(|each| note_parts(&each.text, &each.ty)).collect())
    }

    fn if_let(&mut self, ty: &Ty) -> String {
        let (value, through) = (self.expr(ty), self.chance(0.2).then_some(Access::Read));
        let value = if through.is_some() { format!("&({{ {value} }})") } else { value };
        let text = self.scoped(|this| {
            let (pattern, notes) = this.noted_pattern(ty, through);
            format!("if let {pattern} = {value} {{ {notes}{} }}", this.block(None, true))
        });
        match self.below(4) {
            0 => format!("{text} else {}", self.if_let(ty)),
            1 => format!("{text} else {}", self.block(None, true)),
            _ => text,
        }
    }

    fn let_else(&mut self, ty: &Ty) -> String {
        let (value, exit) = (self.expr(ty), self.exit());
        let (pattern, notes) = self.noted_pattern(ty, None);
        format!("let ({pattern}) = ({value}) else {{ {}{exit} }}; {notes}", note("4"))
    }

    fn while_let(&mut self, ty: &Ty) -> String {
        let (label, source) = (self.fresh("'l"), self.fresh("it"));
        let values = self.expr(&Ty::array(ty.clone(), 3));
        self.scoped(|this| {
            let (pattern, notes) = this.noted_pattern(ty, None);
            this.loops.push((label.clone(), None));
            format!(
                "{{ let mut {source} = {values}.into_iter(); \
                 {label}: while let Some({pattern}) = {source}.next() {{ {notes}{}}} }}",
                this.statements()
            )
        })
    }

    /// A failure whose message holds values.
    fn formatted(&mut self) -> String {
        let (ty, check) = (self.small_ty(), self.fresh("check"));
        let (value, byte, condition) = (self.expr(&ty), self.expr(&U8), self.expr(&Ty::Bool));
        let message = self.one_of(&[
            ": {b} and {a:?}\"",
            " {{{:?}}} {}\", a, b",
            " {1:?}{0}{1:?}\", b, a",
            " {x:?} {}\", b / 2, x = Some(a)",
        ]);
        let start = self.one_of(&[
            "assert!(b > 1, ",
            "assert_ne!(b, 1, ",
            "panic!(",
            "unreachable!(",
            "todo!(",
        ]);
        format!(
            "{{ let (a, b) = ({value}, {byte}); if {condition} && b < 3 {{ {start}\"{check}{message}); }} }}"
        )
    }

    /// An expression that builds a variant.
    pub fn variant(&mut self, ty: &Ty) -> String {
        let variant = self.one_of(&ty.variants());
        let fields = variant.fields.iter().map(|(_, ty)| self.expr(ty)).collect();
        format!("({})", variant.build(&variant.typed_path, fields))
    }

    /// `value?` of type `ty`, if the function returns an `Option` or a `Result`.
    pub fn question(&mut self, ty: &Ty) -> Option<String> {
        let operand = match &self.returns {
            Ty::Option(_) => Ty::option(ty.clone()),
            Ty::Result(types) => Ty::Result(Box::new([ty.clone(), types[1].clone()])),
            _ => return None,
        };
        Some(format!("({}?)", self.expr(&operand)))
    }

    /// An expression for a vector whose length is likely to be secret.
    pub fn vector(&mut self, item: &Ty, capacity: usize) -> String {
        let ty = Ty::Vector(Box::new(item.clone()), capacity);
        let items = self.expr(&Ty::array(item.clone(), capacity));
        let len = format!("({} % {}) as usize", self.leaf(&U8), capacity + 1);
        match self.below(3) {
            0 => format!("{items}.into_iter().take({len}).collect::<{ty}>()"),
            _ => format!("({{ let mut all = <{ty}>::from({items}); all.truncate({len}); all }})"),
        }
    }

    pub fn vector_statement(&mut self) -> String {
        let mut scenes: Vec<Scene> = (0..4).map(|_| self.scene()).collect();
        scenes.sort_by_key(|scene| self.palette.contains(&scene.ty('V')));
        self.expand("$lend xs V«$some«$from vectors»»", &scenes[3])
    }
}
