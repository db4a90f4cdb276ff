//! Random `match` expressions: patterns whose alternatives overlap, and guards with effects.

use rand::seq::SliceRandom;

use super::generator::{Access, Generator, Theme, note, note_parts};
use super::types::{Ty, decimal, integer};

/// A guard is compiled once for each way through its pattern, which doubles with each `|`.
const MOST_ALTERNATIVES: u32 = 3;

/// The pattern of one arm, as it is being written.
struct Arm {
    /// Whether the value is matched through `&`, so that each name is a reference.
    by_reference: bool,
    alternatives_left: u32,
}

impl Generator {
    pub fn matching(&mut self, gives: Option<&Ty>) -> String {
        let ty = if self.chance(0.25) { Ty::Tuple(vec![self.ty(); 2]) } else { self.ty() };
        let (value, by_reference) = (self.expr(&ty), self.chance(0.15));
        let mut text = match by_reference {
            true => format!("match &({{ {value} }}) {{ "),
            false => format!("match ({value}) {{ "),
        };
        let mut arms: Vec<Option<String>> = vec![None; 1 + self.below(3)];
        if ty.variants().is_empty() || self.chance(0.5) {
            arms.push(Some("_".to_owned()));
        } else {
            arms = ty.variants().iter().map(|(name, _)| Some(format!("{ty}::{name}"))).collect();
            arms.shuffle(&mut self.rng);
        }
        let last = arms.len() - 1;
        for (at, head) in arms.into_iter().enumerate() {
            text += &self.scoped(|this| {
                let head = head.unwrap_or_else(|| this.head(&ty, by_reference));
                format!("{head} => {}, ", this.block(gives, at != last))
            });
        }
        text + "}"
    }

    /// A pattern, and perhaps a guard.
    fn head(&mut self, ty: &Ty, by_reference: bool) -> String {
        let outer = self.variables.len();
        let pattern =
            self.pattern(ty, &mut Arm { by_reference, alternatives_left: MOST_ALTERNATIVES });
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
            _ if self.chance(0.2) => self.bind(ty, arm),
            _ if ty.is_aggregate() => self.parts_pattern(ty, arm, Self::pattern),
            _ if self.chance(0.15) => format!("{} @ ({})", self.bind(ty, arm), self.test(ty, arm)),
            _ if self.alternative(arm, often) => {
                format!("{} | {}", self.test(ty, arm), self.wide_test(ty, arm))
            }
            _ => self.test(ty, arm),
        }
    }

    fn bind(&mut self, ty: &Ty, arm: &Arm) -> String {
        match arm.by_reference {
            true => self.declare_reference(ty, Access::Read),
            false => self.declare(ty, Access::Read),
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
            _ if ty.is_aggregate() => "_".to_owned(),
            _ => ty.value(&mut self.rng, self.curve, &mut Vec::new()),
        }
    }
}
