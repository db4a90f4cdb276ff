//! Random expressions of a given type. Each can stand as an operand with no further brackets.

use zkc::abi::Int;

use super::generator::{Access, Dialect, Generator, Theme};
use super::types::{I16, Ty, U8, U32};

impl Generator {
    pub fn expr(&mut self, ty: &Ty) -> String {
        self.fuel -= 1;
        if self.fuel < -10 || self.chance(if self.fuel < 0 { 0.7 } else { 0.4 }) {
            return self.leaf(ty);
        }
        if self.chance(0.15)
            && let Some(text) = self.question(ty)
        {
            return text;
        }
        if self.chance(0.3) {
            return self.control(ty);
        }
        let zkc = self.dialect == Dialect::Zkc;
        match ty {
            Ty::Bool => self.condition(),
            Ty::Int(int) if zkc && self.chance(0.15) => self.conversion(*int),
            Ty::Int(int) => self.arithmetic(*int),
            Ty::Field => self.field(),
            Ty::Array(item, len) if self.chance(0.3) => format!("[{}; {len}]", self.expr(item)),
            Ty::Pair if self.chance(0.3) => {
                format!("(Pair {{ b: {}, ..{} }})", self.expr(&I16), self.expr(ty))
            }
            Ty::Vector(item, capacity) => self.vector(item, *capacity),
            _ if ty.is_sum() => self.variant(ty),
            _ if ty.is_aggregate() => {
                format!("({})", ty.build(ty.parts().iter().map(|(_, ty)| self.expr(ty)).collect()))
            }
            _ => self.leaf(ty),
        }
    }

    pub fn leaf(&mut self, ty: &Ty) -> String {
        if self.chance(0.85) {
            if let Some(place) = self.place(ty, false) {
                return place;
            }
            let other = Ty::Int(self.int());
            match (ty, self.place(&other, false)) {
                (Ty::Int(_) | Ty::Field, Some(place)) => return format!("({place} as {ty})"),
                (Ty::Bool, Some(place)) => {
                    let op = self.one_of(&["<", "==", ">=", "!="]);
                    return format!("({place} {op} {})", self.literal(&other));
                }
                _ => {}
            }
        }
        // With no variable of its own type to read, it is still made of secrets.
        match ty {
            Ty::Option(value) if self.chance(0.7) => {
                format!("{}.then_some({})", self.leaf(&Ty::Bool), self.leaf(value))
            }
            Ty::Vector(item, capacity) if self.chance(0.7) => self.vector(item, *capacity),
            Ty::Result(of) if self.chance(0.7) => {
                format!("{}.ok_or({})", self.leaf(&Ty::option(of[0].clone())), self.leaf(&of[1]))
            }
            Ty::Array(_, ..5) | Ty::Tuple(_) if self.chance(0.7) => {
                ty.build(ty.parts().iter().map(|(_, ty)| self.leaf(ty)).collect())
            }
            _ => self.literal(ty),
        }
    }

    pub fn literal(&mut self, ty: &Ty) -> String {
        format!("({})", ty.value(&mut self.rng, self.curve).0)
    }

    /// A variable or a part of one.
    pub fn place(&mut self, wanted: &Ty, to_change: bool) -> Option<String> {
        self.rooted_place(wanted, to_change).map(|(_, place)| place)
    }

    /// The same, after the variable's position in `variables`.
    pub fn rooted_place(&mut self, wanted: &Ty, to_change: bool) -> Option<(usize, String)> {
        let (first, access) =
            if to_change { (self.frozen, Access::Write) } else { (0, Access::Read) };
        let usable: Vec<usize> = (first..self.variables.len())
            .filter(|&at| {
                self.variables[at].access >= access && self.variables[at].ty.holds(wanted)
            })
            .collect();
        if usable.is_empty() {
            return None;
        }
        let root = self.one_of(&usable);
        let variable = self.variables[root].clone();
        let path = self.path(variable.ty, wanted);
        // A field or an item is reached through a reference without the `*`.
        let bare = !path.is_empty() && variable.text.starts_with("(*") && self.chance(0.7);
        Some((root, if bare { variable.name } else { variable.text } + &path))
    }

    fn path(&mut self, mut ty: Ty, wanted: &Ty) -> String {
        let mut text = String::new();
        while ty != *wanted {
            let parts: Vec<_> =
                ty.parts().into_iter().filter(|part| part.1.holds(wanted)).collect();
            let (name, part) = self.one_of(&parts);
            text += &match ty {
                Ty::Array(_, len) if self.fuel > -10 && self.chance(0.6) => {
                    format!("[{}]", self.index(len))
                }
                _ => ty.step(&name),
            };
            ty = part;
        }
        text
    }

    /// Nearly always below `len`.
    pub fn index(&mut self, len: usize) -> String {
        let ty = self.one_of(&[U8, U8, U32]);
        let index = self.borrowing(|this| this.expr(&ty));
        match self.below(12) {
            0 => format!("{index} as usize"),
            1 => format!("({index} % {}) as usize", len + 1),
            _ => format!("({index} % {len}) as usize"),
        }
    }

    /// Nearly always a valid shift of `int`.
    pub fn amount(&mut self, int: Int) -> String {
        let any = Ty::Int(self.int());
        match self.below(6) {
            0 => self.expr(&any),
            1 | 2 => format!("({} % {})", self.expr(&U8), int.bits),
            _ => self.below(int.bits.into()).to_string(),
        }
    }

    /// The forms that give any type.
    fn control(&mut self, ty: &Ty) -> String {
        let callable: Vec<_> =
            self.functions.iter().filter(|each| each.returns == *ty).cloned().collect();
        if !callable.is_empty() && self.chance(0.7) {
            let function = self.one_of(&callable);
            let mut arguments: Vec<String> =
                function.parameters.iter().map(|ty| self.expr(ty)).collect();
            if let Some(changed) = &function.changes {
                let Some(place) = self.place(changed, true) else { return self.leaf(ty) };
                arguments.push(format!("&mut {place}"));
            }
            return format!(
                "{}({})",
                function.path,
                [arguments, vec!["seen".into()]].concat().join(", ")
            );
        }
        if self.themes.contains(&Theme::Enums) && self.chance(0.2) {
            let mut scene = self.scene();
            scene.t = ty.clone();
            return self.form("options", &scene, Some(ty)).0;
        }
        match self.below(10) {
            0 | 1 => format!("({})", self.matching(Some(ty))),
            2 => format!("({})", self.block(Some(ty), false)),
            8 if self.chance(0.5) => {
                let (label, test) = (self.fresh("'b"), self.expr(&Ty::Bool));
                let [early, late] = [0, 1].map(|_| self.expr(ty));
                format!("({label}: {{ if {test} {{ break {label} ({early}); }} {late} }})")
            }
            3 => format!("pick({}, {}, {})", self.expr(&Ty::Bool), self.expr(ty), self.expr(ty)),
            4 if self.may_loop() => format!("({})", self.counted(Some(ty))),
            5 => format!("[{}, {}][{}]", self.expr(ty), self.expr(ty), self.index(2)),
            6 | 7 if self.dialect == Dialect::Zkc && ty.size() > 0 => {
                format!("echo({})", self.expr(ty))
            }
            _ => {
                let (condition, then) = (self.expr(&Ty::Bool), self.block(Some(ty), true));
                format!("(if {condition} {then} else {})", self.block(Some(ty), false))
            }
        }
    }

    fn infix(&mut self, ops: &[&str], ty: &Ty) -> String {
        let (left, op) = (self.expr(ty), self.one_of(ops));
        format!("({left} {op} {})", self.expr(ty))
    }

    fn method(&mut self, names: &[&str], ty: &Ty, argument: &Ty) -> String {
        let (receiver, name) = (self.expr(ty), self.one_of(names));
        format!("{receiver}.{name}({})", self.expr(argument))
    }

    fn condition(&mut self) -> String {
        let (any, int) = (self.ty(), Ty::Int(self.int()));
        match self.below(14) {
            0 => format!("(!{})", self.expr(&Ty::Bool)),
            1..=3 => self.infix(&["&&", "||"], &Ty::Bool),
            4 => self.infix(&["&", "|", "^", "<", ">="], &Ty::Bool),
            5 => {
                let [a, b, c] = [0; 3].map(|_| self.expr(&Ty::Bool));
                format!(
                    "({a} {} {b} {} {c})",
                    self.one_of(&["&&", "||"]),
                    self.one_of(&["&&", "||"])
                )
            }
            6 | 7 => self.borrowing(|this| this.infix(&["==", "!="], &any)),
            8 => match self.place(&Ty::Pair, true) {
                Some(place) => format!("{place}.bump({})", self.literal(&U8)),
                None => self.infix(&["=="], &int),
            },
            _ => self.infix(&["<", "<=", ">", ">="], &int),
        }
    }

    fn arithmetic(&mut self, int: Int) -> String {
        let (ty, other) = (Ty::Int(int), Ty::Int(self.int()));
        match self.below(26) {
            0..=3 => self.infix(&["+", "+", "-", "*"], &ty),
            4 => self.infix(&["/", "%"], &ty),
            5 => format!(
                "({} {} ({} | 1))",
                self.expr(&ty),
                self.one_of(&["/", "%"]),
                self.expr(&ty)
            ),
            6..=8 => self.infix(&["&", "|", "^"], &ty),
            9 => {
                // Precedence and the inference of a bare literal.
                let ops = ["+", "-", "*", "&", "|", "^"];
                let ([a, b], [p, q]) =
                    ([0; 2].map(|_| self.expr(&ty)), [0; 2].map(|_| self.one_of(&ops)));
                format!("({a} {p} {b} {q} 1)")
            }
            10 | 11 => {
                format!("({} {} {})", self.expr(&ty), self.one_of(&["<<", ">>"]), self.amount(int))
            }
            12..=14 => self.method(&["wrapping_add", "wrapping_sub", "wrapping_mul"], &ty, &ty),
            15 | 16 => self.method(&["saturating_add", "saturating_sub", "min", "max"], &ty, &ty),
            17 => self.method(&["rotate_left", "rotate_right"], &ty, &U32),
            18 if self.chance(0.4) => self.method(&["pow"], &ty, &U32),
            18 => format!("{}.pow({})", self.expr(&ty), self.below(6)),
            // Without the block, Rust reads `-(-128i8)` as a literal that is out of range.
            19 if int.signed && self.chance(0.5) => format!("(-{{ {} }})", self.expr(&ty)),
            19 if int.signed => format!("{}.abs()", self.expr(&ty)),
            19 | 20 => format!("(!{})", self.expr(&ty)),
            21 => {
                let method = self.one_of(&["count_ones", "leading_zeros"]);
                format!("({}.{method}() as {ty})", self.expr(&other))
            }
            22 if int.bits.is_multiple_of(8) => self.bytes(int),
            23 => match self.below(3) {
                0 => format!("(TABLE[{}] as {ty})", self.index(5)),
                1 => format!("({}.sum() as {ty})", self.expr(&Ty::Pair)),
                _ => format!("(halve({}, {}) as {ty})", self.below(3), self.expr(&U8)),
            },
            _ => {
                let from = self.one_of(&[other.clone(), other, Ty::Bool, Ty::Colour, Ty::Code]);
                format!("({} as {ty})", self.expr(&from))
            }
        }
    }

    fn bytes(&mut self, int: Int) -> String {
        let (ty, len) = (Ty::Int(int), usize::from(int.bits / 8));
        let [to, from] = [0; 2].map(|_| self.one_of(&["be", "le"]));
        match self.below(3) {
            0 => format!("({}.to_{to}_bytes()[{}] as {ty})", self.expr(&ty), self.index(len)),
            1 if len <= 4 => format!("{ty}::from_{from}_bytes({})", self.expr(&Ty::array(U8, len))),
            _ => format!("{ty}::from_{from}_bytes({}.to_{to}_bytes())", self.expr(&ty)),
        }
    }

    /// The ways to an integer that only zkc has.
    fn conversion(&mut self, int: Int) -> String {
        let (ty, other) = (Ty::Int(int), self.int());
        let from = self.one_of(&[Ty::Field, Ty::Int(other)]);
        match self.below(5) {
            0 | 1 => format!("{ty}::checked_from({})", self.expr(&from)),
            2 => format!("({} as {ty})", self.expr(&Ty::Field)),
            3 => format!("{ty}::from_bits({}.to_bits::<{}>())", self.expr(&Ty::Field), int.bits),
            _ => {
                let bits = format!("{}.to_bits()", self.expr(&Ty::Int(other)));
                format!("({bits}[{}] as {ty})", self.index(other.bits.into()))
            }
        }
    }

    fn field(&mut self) -> String {
        let (ty, int) = (Ty::Field, Ty::Int(self.int()));
        match self.below(14) {
            0..=5 => self.infix(&["+", "-", "*"], &ty),
            6 => self.infix(&["/"], &ty),
            7 => format!("(-{})", self.expr(&ty)),
            8 if self.chance(0.3) => self.method(&["pow"], &ty, &U32),
            8 => format!("{}.pow({})", self.expr(&ty), self.below(8)),
            9 => {
                let bits = self.one_of(&[0, 3, 64, 200, 253, 254, 255, 256, 260]);
                format!("field::from_bits({}.to_bits::<{bits}>())", self.expr(&ty))
            }
            10 => {
                let (fill, len) = (self.expr(&Ty::Bool), self.one_of(&[2, 253, 254, 255, 257]));
                format!("field::from_bits([{fill}; {len}])")
            }
            _ => {
                let from = self.one_of(&[int.clone(), int, Ty::Bool]);
                format!("({} as field)", self.expr(&from))
            }
        }
    }
}
