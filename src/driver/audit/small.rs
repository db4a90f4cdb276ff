//! Plays a prover who tries every value of a small hint, and is honest in all that follows.

use super::lie::BUDGET;
use super::{Audit, Run, Verdict};
use crate::abi::{Type, Variant};
use crate::field::{Curve, Fe};

/// A hint's result, or else one signal of it, is small if it has at most this many values.
const MOST_VALUES: u64 = 1 << 16;

/// Any wider integer may be a position in the input, or a byte.
const FEWEST_POSITIONS: u64 = 256;

/// Some consecutive signals of one call's result, and the values to try.
struct Choice<'a> {
    ty: &'a Type,
    /// Where that result is in the advice.
    result: std::ops::Range<usize>,
    first: usize,
    domains: Vec<Domain<'a>>,
    /// Whether it is one signal of several, so that the tags and the lengths must follow it.
    is_part: bool,
}

#[derive(Clone, Copy)]
enum Domain<'a> {
    Range { from: i128, count: u64 },
    Variants(&'a [(String, i128)]),
}

impl<'a> Domain<'a> {
    /// Every value of a scalar, if they are few.
    fn whole(scalar: &'a Type) -> Option<Domain<'a>> {
        match scalar {
            Type::Bool => Some(Domain::Range { from: 0, count: 2 }),
            Type::Int(int) if u32::from(int.bits) <= MOST_VALUES.ilog2() => {
                Some(Domain::Range { from: int.min(), count: 1 << int.bits })
            }
            Type::Enum { variants, .. } => Some(Domain::Variants(variants)),
            _ => None,
        }
    }

    fn count(self) -> u64 {
        match self {
            Domain::Range { count, .. } => count,
            Domain::Variants(variants) => variants.len() as u64,
        }
    }

    fn value(self, at: u64, curve: Curve) -> Fe {
        curve.from_i128(match self {
            Domain::Range { from, .. } => from + i128::from(at),
            Domain::Variants(variants) => variants[at as usize].1,
        })
    }
}

impl Choice<'_> {
    fn count(&self) -> u64 {
        self.domains.iter().map(|domain| domain.count()).fold(1, u64::saturating_mul)
    }

    /// The advice as far as the end of this result, unless that is the truth or is outside its type.
    fn advice(&self, honest: &[Fe], mut number: u64, curve: Curve) -> Option<Vec<Fe>> {
        let mut advice = honest[..self.result.end].to_vec();
        for (signal, domain) in advice[self.first..].iter_mut().zip(&self.domains) {
            *signal = domain.value(number % domain.count(), curve);
            number /= domain.count();
        }
        let result = &mut advice[self.result.clone()];
        if self.is_part {
            put_in_use(self.ty, result, self.first - self.result.start);
            self.ty.tidy(result);
        }
        self.ty.write(&mut result.iter().copied(), curve)?;
        (!honest.starts_with(&advice)).then_some(advice)
    }
}

/// Sets the tags and the lengths in a value of `ty` so that its signal `at` is in use.
fn put_in_use(ty: &Type, signals: &mut [Fe], at: usize) {
    let parts: Vec<&Type> = match ty {
        Type::Array(item, length) | Type::Vector(item, length) => {
            let stride = item.signals() as usize;
            if at < stride * *length as usize {
                let index = at / stride;
                if let (Type::Vector(..), Some(length)) = (ty, signals.last_mut()) {
                    *length = (*length).max((index as u64 + 1).into());
                }
                put_in_use(item, &mut signals[index * stride..][..stride], at % stride);
            }
            return;
        }
        Type::Tuple(items) => items.iter().collect(),
        Type::Struct { fields, .. } => fields.iter().map(|(_, ty)| ty).collect(),
        Type::Sum(sum) => sum.parts.iter().collect(),
        Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => return,
    };
    let mut start = 0;
    for (part, inner) in parts.into_iter().enumerate() {
        let end = start + inner.signals() as usize;
        if at < end {
            let uses = |variant: &Variant| variant.field_in(part).is_some();
            if let Type::Sum(sum) = ty
                && !sum.variant(signals[0]).is_some_and(uses)
                && let Some(tag) = sum.variants.iter().position(uses)
            {
                signals[0] = (tag as u64).into();
            }
            return put_in_use(inner, &mut signals[start..end], at - start);
        }
        start = end;
    }
}

/// What to try of results of these types, fewest values first. `None` is a hint that is trusted.
fn choices(results: &[(Option<Type>, usize)], positions: u64) -> Vec<Choice<'_>> {
    let (mut found, mut start) = (Vec::new(), 0);
    for (ty, len) in results {
        let result = start..start + len;
        start = result.end;
        let Some(ty) = ty else { continue };
        let choice = |first, domains, is_part| Choice {
            ty,
            result: result.clone(),
            first,
            domains,
            is_part,
        };
        let scalars = ty.scalars();
        let whole: Option<Vec<Domain>> = scalars.iter().map(|it| Domain::whole(it)).collect();
        match whole.map(|domains| choice(result.start, domains, false)) {
            Some(whole) if whole.count() <= MOST_VALUES => found.push(whole),
            _ => found.extend(result.clone().zip(scalars).filter_map(|(at, scalar)| {
                let low = Domain::Range { from: 0, count: positions };
                let low = matches!(scalar, Type::Int(_)).then_some(low);
                Some(choice(at, vec![Domain::whole(scalar).or(low)?], true))
            })),
        }
    }
    found.sort_by_key(Choice::count);
    found
}

impl Audit<'_> {
    pub(super) fn try_small_hints(&self, runs: &[Run]) -> Option<Verdict> {
        let (curve, mut budget) = (self.circuit.r1cs().curve(), self.effort.of(BUDGET));
        for run in runs {
            let results = self.hint_results(run);
            let positions = (run.inputs.len() as u64 + 1).clamp(FEWEST_POSITIONS, MOST_VALUES);
            for choice in choices(&results, positions) {
                for number in 0..choice.count() {
                    budget = budget.checked_sub(run.cost_of_lie(choice.result.end))?;
                    let given = choice.advice(&run.advice, number, curve);
                    let twins = given.and_then(|given| self.try_lie(run, &given, &mut budget));
                    if twins.is_some() {
                        return twins;
                    }
                }
            }
        }
        None
    }
}
