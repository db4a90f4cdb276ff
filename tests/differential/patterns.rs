//! Random `match` expressions: patterns whose alternatives overlap, and guards with effects.

use rand::seq::SliceRandom;

use super::generator::{Access, Generator, Theme, note, note_parts};
use super::types::{Ty, U8, decimal, integer};

/// A guard is compiled once for each way through its pattern, which doubles with each `|`.
const MOST_ALTERNATIVES: u32 = 3;

/// The pattern of one arm, as it is being written.
struct Arm {
    /// Whether the value is matched through `&` or `&mut`, so that each name is a reference.
    through: Option<Access>,
    alternatives_left: u32,
}

impl Generator {
    pub fn matching(&mut self, gives: Option<&Ty>) -> String {
        let ty = if self.chance(0.25) { Ty::Tuple(vec![self.ty(); 2]) } else { self.ty() };
        let (value, through) = (self.expr(&ty), self.chance(0.15).then_some(Access::Read));
        let start = match through {
            Some(_) => format!("match &({{ {value} }})"),
            None => format!("match ({value})"),
        };
        self.arms(start, &ty, through, gives)
    }

    /// The rest of a `match`. `through` is what a reference to its value allows, if it is given one.
    pub fn arms(
        &mut self,
        start: String,
        ty: &Ty,
        through: Option<Access>,
        gives: Option<&Ty>,
    ) -> String {
        let mut arms: Vec<Option<String>> = vec![None; 1 + self.below(3)];
        if ty.variants().is_empty() || self.chance(0.5) {
            arms.push(Some("_".to_owned()));
        } else {
            let mut all: Vec<_> = ty.variants().iter().map(|variant| Some(variant.any())).collect();
            all.shuffle(&mut self.rng);
            arms.truncate(if ty.is_sum() { 2 } else { 0 });
            arms.extend(all);
        }
        let (mut text, last) = (start + " { ", arms.len() - 1);
        for (at, head) in arms.into_iter().enumerate() {
            text += &self.scoped(|this| {
                let outer = this.variables.len();
                let head = head.unwrap_or_else(|| this.head(ty, through));
                let first = match this.variables.get(outer).cloned() {
                    Some(bound) if bound.access == Access::Write => {
                        this.assign(&bound.text, &bound.ty)
                    }
                    Some(bound) if ty.is_sum() => note_parts(&bound.text, &bound.ty),
                    _ => return format!("{head} => {}, ", this.block(gives, at != last)),
                };
                format!("{head} => {{ {first} {} }}, ", this.block(gives, at != last))
            });
        }
        text + "}"
    }

    pub fn whole_pattern(&mut self, ty: &Ty, through: Option<Access>) -> String {
        self.pattern(ty, &mut Arm { through, alternatives_left: MOST_ALTERNATIVES })
    }

    pub fn any_test(&mut self, ty: &Ty) -> String {
        format!("({})", self.test(ty, &mut Arm { through: None, alternatives_left: 1 }))
    }

    /// A pattern, and perhaps a guard.
    pub fn head(&mut self, ty: &Ty, through: Option<Access>) -> String {
        let outer = self.variables.len();
        let pattern = self.whole_pattern(ty, through);
        let has_effects = self.themes.contains(&Theme::Guards);
        if !self.chance(if has_effects { 0.8 } else { 0.35 }) {
            return pattern;
        }
        let condition = self.borrowing(|this| this.expr(&Ty::Bool));
        if !has_effects {
            return format!("{pattern} if {condition}");
        }
        // What is noted shows how often the guard ran, and with which bindings.
        self.used.insert(Theme::Guards);
        let bound = self.variables[outer..].iter().take(2);
        let notes: String = bound.map(|each| note_parts(&each.text, &each.ty)).collect();
        format!("{pattern} if {{ {}{notes}{condition} }}", note("3"))
    }

    fn pattern(&mut self, ty: &Ty, arm: &mut Arm) -> String {
        let often = if self.themes.contains(&Theme::Guards) { 0.6 } else { 0.2 };
        match ty {
            Ty::Tuple(parts) if parts[0] == parts[1] && self.alternative(arm, 0.5) => {
                let (left, right) = (self.test(&parts[0], arm), self.test(&parts[0], arm));
                let name = self.bind(&parts[0], arm);
                format!("({name}, {right}) | ({left}, {name})")
            }
            Ty::Op if self.alternative(arm, 0.2) => {
                let (name, test) = (self.bind(&U8, arm), self.test(&U8, arm));
                format!(
                    "Op::Set({name}, _) | Op::Move {{ x: {name}, y: {test}, .. }} | Op::Move {{ y: {name}, .. }}"
                )
            }
            _ if ty.is_sum() && self.chance(0.8) => {
                self.variant_pattern(ty, arm, Self::field_pattern)
            }
            _ if self.chance(0.2) => self.bind(ty, arm),
            _ if ty.is_aggregate() => self.parts_pattern(ty, arm, Self::pattern),
            _ if self.chance(0.15) => format!("{} @ ({})", self.bind(ty, arm), self.test(ty, arm)),
            _ if self.alternative(arm, often) => {
                format!("{} | {}", self.test(ty, arm), self.wide_test(ty, arm))
            }
            _ => self.test(ty, arm),
        }
    }

    fn field_pattern(&mut self, ty: &Ty, arm: &mut Arm) -> String {
        if self.chance(0.6) { self.bind(ty, arm) } else { self.pattern(ty, arm) }
    }

    fn variant_pattern(
        &mut self,
        ty: &Ty,
        arm: &mut Arm,
        inner: fn(&mut Self, &Ty, &mut Arm) -> String,
    ) -> String {
        let variant = self.one_of(&ty.variants());
        if self.chance(0.15) {
            return variant.any();
        }
        variant.build(
            &variant.path,
            variant.fields.iter().map(|(_, ty)| inner(self, ty, arm)).collect(),
        )
    }

    fn bind(&mut self, ty: &Ty, arm: &Arm) -> String {
        match arm.through {
            Some(access) => self.declare_reference(ty, access),
            None => self.declare(ty, Access::Read),
        }
    }

    /// Whether to write one more `|`.
    fn alternative(&mut self, arm: &mut Arm, chance: f64) -> bool {
        let take = arm.alternatives_left > 0 && self.chance(chance);
        arm.alternatives_left -= u32::from(take);
        take
    }

    /// Named fields come in any order, and `..` may stand for some of the parts.
    fn parts_pattern(
        &mut self,
        ty: &Ty,
        arm: &mut Arm,
        inner: fn(&mut Self, &Ty, &mut Arm) -> String,
    ) -> String {
        let (mut parts, is_named) = (ty.parts(), matches!(ty, Ty::Pair | Ty::Nest));
        if is_named {
            parts.shuffle(&mut self.rng);
        }
        let rest = (parts.len() > 4 || self.chance(0.3)).then(|| {
            let kept = self.below(parts.len().min(3) + 1);
            let start = if is_named { kept } else { self.below(kept + 1) };
            parts.drain(start..parts.len() - (kept - start));
            start
        });
        let part = |(name, ty): (String, Ty)| {
            let pattern = if self.chance(0.4) { "_".to_owned() } else { inner(self, &ty, arm) };
            if is_named { format!("{name}: {pattern}") } else { pattern }
        };
        let mut parts: Vec<String> = parts.into_iter().map(part).collect();
        if let Some(at) = rest {
            parts.insert(at, "..".to_owned());
        }
        if is_named { format!("{ty} {{ {} }}", parts.join(", ")) } else { ty.build(parts) }
    }

    /// A test that most values pass, and so one that overlaps with others.
    fn wide_test(&mut self, ty: &Ty, arm: &mut Arm) -> String {
        match (ty, self.below(3)) {
            (Ty::Int(_), 0) => "(0..)".to_owned(),
            (_, 1) => "_".to_owned(),
            _ => self.test(ty, arm),
        }
    }

    /// A pattern that binds nothing.
    fn test(&mut self, ty: &Ty, arm: &mut Arm) -> String {
        match *ty {
            _ if self.alternative(arm, 0.1) => {
                format!("({} | {})", self.wide_test(ty, arm), self.wide_test(ty, arm))
            }
            Ty::Int(int) if self.chance(0.5) => {
                let mut ends = [0; 2].map(|_| integer(&mut self.rng, int));
                ends.sort_by_key(|&x| if int.signed { x ^ 1 << 127 } else { x });
                let [low, high] = ends.map(|x| decimal(x, int));
                match self.below(4) {
                    0 => format!("..={high}"),
                    1 if low != high => format!("{low}..{high}"),
                    _ => format!("{low}..={high}"),
                }
            }
            _ if ty.is_aggregate() && self.chance(0.5) => self.parts_pattern(ty, arm, Self::test),
            _ if ty.is_sum() => self.variant_pattern(ty, arm, Self::wide_test),
            _ if ty.is_aggregate() || ty.holds_vector() => "_".to_owned(),
            _ => ty.value(&mut self.rng, self.curve).0,
        }
    }
}
