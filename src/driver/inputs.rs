//! Inputs for property tests and searches: seeded, rich in edge cases, and shrunk once one fails.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, ToPrimitive, Zero};
use rand::rngs::StdRng;
use rand::{Rng, RngCore, SeedableRng};

use crate::abi::{Int, Interface, Sum, Type, Variant};
use crate::field::{Curve, Fe};
use crate::syntax::deep;

/// One number for each signal. An enum's is the position of its variant. Those that are not in
/// use may be anything within their types.
pub type Case = Vec<BigInt>;

/// The values of one signal: a range that holds 0.
#[derive(PartialEq)]
struct Domain {
    min: BigInt,
    max: BigInt,
    /// An enum's discriminants, by position.
    variants: Option<Vec<i128>>,
}

pub struct Inputs {
    curve: Curve,
    /// The parameters, as a tuple.
    ty: Type,
    domains: Vec<Domain>,
    /// The domain of each signal.
    signals: Vec<usize>,
    /// The wide integers, each with its first signal. They are drawn whole.
    wide: Vec<(Int, usize)>,
}

impl Domain {
    fn size(&self) -> BigInt {
        &self.max - &self.min + 1
    }

    fn clamp(&self, x: BigInt) -> BigInt {
        x.clamp(self.min.clone(), self.max.clone())
    }

    /// The values at which every signal is tried together, first of all.
    fn corners(&self) -> [BigInt; 5] {
        [0.into(), 1.into(), self.max.clone(), self.min.clone(), (-1).into()].map(|x| self.clamp(x))
    }

    /// `earlier` is the value of another signal of this domain.
    fn draw(&self, rng: &mut StdRng, earlier: Option<&BigInt>) -> BigInt {
        let bits = rng.gen_range(0..=self.max.bits());
        let sign = if self.min.is_negative() && rng.r#gen() { -1 } else { 1 };
        let nudge = [0, 0, -1, 1][rng.gen_range(0..4)];
        self.clamp(match (rng.gen_range(0..10), earlier) {
            (0 | 1, _) => &self.corners()[rng.gen_range(0..5)] + nudge,
            (2, _) => (BigInt::one() << bits) * sign + nudge,
            (3 | 4, Some(earlier)) => earlier + nudge,
            (5 | 6, _) => below(rng, &(BigInt::one() << bits)) * sign,
            _ => &self.min + below(rng, &self.size()),
        })
    }
}

/// Nearly uniform.
fn below(rng: &mut StdRng, bound: &BigInt) -> BigInt {
    let mut bytes = vec![0; (bound.bits() as usize / 8 + 8).max(40)];
    rng.fill_bytes(&mut bytes);
    BigInt::from(BigUint::from_bytes_le(&bytes)) % bound
}

impl Inputs {
    pub fn new(interface: &Interface, curve: Curve) -> Inputs {
        let ty = Type::Tuple(interface.parameters.iter().map(|each| each.ty.clone()).collect());
        let (domains, signals, wide) = Default::default();
        let mut inputs = Inputs { curve, ty, domains, signals, wide };
        interface.parameters.iter().for_each(|parameter| inputs.add(&parameter.ty));
        inputs
    }

    fn add(&mut self, ty: &Type) {
        let (min, max, variants) = match ty {
            Type::Field => (0, BigInt::from(self.curve.modulus().to_biguint()) - 1, None),
            Type::Bool => (0, 1.into(), None),
            Type::Int(int) if int.is_wide() => {
                self.wide.push((*int, self.signals.len()));
                return int.limbs().for_each(|limb| self.add(&Type::Int(limb)));
            }
            Type::Int(int) => (int.min(), int.max().into(), None),
            Type::Enum { variants, .. } => {
                (0, (variants.len() - 1).into(), Some(variants.iter().map(|each| each.1).collect()))
            }
            Type::Vector(item, most) => {
                let items = if item.signals() == 0 { 0 } else { *most };
                (0..items).for_each(|_| self.add_part(item));
                (0, (*most).into(), None)
            }
            Type::Sum(sum) => return sum.parts.iter().for_each(|part| self.add_part(part)),
            _ if ty.signals() == 0 => return,
            Type::Array(item, len) => return (0..*len).for_each(|_| self.add_part(item)),
            Type::Tuple(items) => return items.iter().for_each(|item| self.add_part(item)),
            Type::Struct { fields, .. } => {
                return fields.iter().for_each(|(_, ty)| self.add_part(ty));
            }
        };
        let domain = Domain { min: min.into(), max, variants };
        let known = self.domains.iter().position(|each| *each == domain);
        self.signals.push(known.unwrap_or_else(|| {
            self.domains.push(domain);
            self.domains.len() - 1
        }));
    }

    fn add_part(&mut self, ty: &Type) {
        deep(|| self.add(ty));
    }

    fn each_domain(&self) -> impl Iterator<Item = &Domain> {
        self.signals.iter().map(|&domain| &self.domains[domain])
    }

    /// How many inputs there are, if that is at most `most`.
    pub fn count_up_to(&self, most: u64) -> Option<u64> {
        count(&self.ty).filter(|&count| count <= most)
    }

    /// Every input if there are at most `count`, and otherwise that many.
    pub fn cases(&self, count: u64, seed: [u8; 32]) -> impl Iterator<Item = Case> {
        let (all, mut rng) = (self.count_up_to(count), StdRng::from_seed(seed));
        (0..all.unwrap_or(count)).map(move |number| match (all, number) {
            (Some(_), _) => {
                let mut case = Case::new();
                numbered(&self.ty, &mut { number }, &mut case);
                case
            }
            (None, 0..5) => {
                let corner = |domain: &Domain| domain.corners()[number as usize].clone();
                self.with_wide(self.each_domain().map(corner).collect(), corner)
            }
            (None, _) => self.random(&mut rng),
        })
    }

    fn random(&self, rng: &mut StdRng) -> Case {
        let mut case = Case::new();
        let mut drawn = vec![Vec::<usize>::new(); self.domains.len()];
        for &domain in &self.signals {
            let earlier = rand::seq::SliceRandom::choose(&drawn[domain][..], rng);
            let value = self.domains[domain].draw(rng, earlier.map(|&at| &case[at]));
            drawn[domain].push(case.len());
            case.push(value);
        }
        let mut earlier = None;
        self.with_wide(case, |domain| {
            let value = domain.draw(rng, earlier.as_ref());
            earlier.insert(value).clone()
        })
    }

    /// Replaces the signals of each wide integer by those of what `choose` gives.
    fn with_wide(&self, mut case: Case, mut choose: impl FnMut(&Domain) -> BigInt) -> Case {
        for &(int, first) in &self.wide {
            let value =
                choose(&Domain { min: 0.into(), max: int.greatest().into(), variants: None });
            for (signal, limb) in case[first..].iter_mut().zip(int.split(value.magnitude())) {
                *signal = limb.to_biguint().into();
            }
        }
        case
    }

    /// The inverse of [`Inputs::signals`].
    pub fn case_of(&self, signals: &[Fe]) -> Case {
        let number = |(domain, &signal): (&Domain, &Fe)| match &domain.variants {
            Some(variants) => variants
                .iter()
                .position(|&it| self.curve.from_i128(it) == signal)
                .unwrap_or(0)
                .into(),
            None if domain.min.is_negative() => self.curve.to_bigint(signal),
            None => signal.to_biguint().into(),
        };
        self.each_domain().zip(signals).map(number).collect()
    }

    pub fn is_field(&self, signal: usize) -> bool {
        self.domains[self.signals[signal]].max.bits() > 128
    }

    /// Other values for one signal of `case`: its neighbours, then the ends of its range. Each
    /// kind of change goes through every signal before the next begins.
    pub fn changes<'a>(&'a self, case: &'a Case) -> impl Iterator<Item = (usize, BigInt)> + 'a {
        (0..5).flat_map(move |kind| {
            self.each_domain().zip(case).enumerate().filter_map(move |(at, (domain, old))| {
                let new = match kind {
                    0 => domain.clamp(old + 1),
                    1 => domain.clamp(old - 1),
                    2 => domain.min.clone(),
                    3 => domain.max.clone(),
                    _ => Some(BigInt::ZERO).filter(|_| domain.min.is_negative())?,
                };
                (new != *old).then_some((at, new))
            })
        })
    }

    pub fn signals(&self, case: &Case) -> Vec<Fe> {
        let signal = |(domain, x): (&Domain, &BigInt)| match &domain.variants {
            Some(variants) => self.curve.from_i128(variants[x.to_usize().unwrap_or(0)]),
            None => self.curve.reduce(x),
        };
        let mut signals: Vec<Fe> = self.each_domain().zip(case).map(signal).collect();
        self.ty.tidy(&mut signals);
        signals
    }
}

/// How many values there are, if a `u64` can say.
fn count(ty: &Type) -> Option<u64> {
    deep(|| match ty {
        Type::Field => None,
        Type::Bool => Some(2),
        Type::Int(int) => 1u64.checked_shl(int.bits.into()),
        Type::Enum { variants, .. } => Some(variants.len() as u64),
        Type::Array(_, 0) | Type::Vector(_, 0) => Some(1),
        Type::Array(item, len) => count(item)?.checked_pow(*len),
        Type::Tuple(items) => product(items.iter()),
        Type::Struct { fields, .. } => product(fields.iter().map(|(_, ty)| ty)),
        Type::Sum(sum) => {
            let mut variants = sum.variants.iter();
            variants.try_fold(0u64, |all, variant| all.checked_add(count_variant(sum, variant)?))
        }
        Type::Vector(item, most) => {
            let each = count(item)?;
            (0..=*most).try_fold(0u64, |all, len| all.checked_add(each.checked_pow(len)?))
        }
    })
}

fn product<'a>(mut parts: impl Iterator<Item = &'a Type>) -> Option<u64> {
    parts.try_fold(1u64, |all, part| all.checked_mul(count(part)?))
}

fn count_variant(sum: &Sum, variant: &Variant) -> Option<u64> {
    product(variant.fields.iter().map(|field| &sum.parts[field.1 as usize]))
}

/// Appends the value that the lowest digit of `number` stands for, in the base that [`count`]
/// gives, and takes that digit away. Value 0 is all zeros.
fn numbered(ty: &Type, number: &mut u64, case: &mut Case) {
    if ty.signals() == 0 {
        return;
    }
    let base = count(ty).expect("the values were counted");
    let mut digit = *number % base;
    *number /= base;
    let unused = |signals: u64, case: &mut Case| case.extend((0..signals).map(|_| BigInt::ZERO));
    deep(|| match ty {
        Type::Int(int) if u128::from(digit) > int.max() => case.push(BigInt::from(digit) - base),
        Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => case.push(digit.into()),
        Type::Array(item, len) => (0..*len).for_each(|_| numbered(item, &mut digit, case)),
        Type::Tuple(items) => items.iter().for_each(|item| numbered(item, &mut digit, case)),
        Type::Struct { fields, .. } => {
            fields.iter().for_each(|it| numbered(&it.1, &mut digit, case))
        }
        Type::Sum(sum) => {
            let tag =
                kind(&mut digit, sum.variants.iter().map(|variant| count_variant(sum, variant)));
            case.push(tag.into());
            for (part, ty) in sum.parts.iter().enumerate().skip(1) {
                match sum.variants[tag].field_in(part) {
                    Some(_) => numbered(ty, &mut digit, case),
                    None => unused(ty.signals(), case),
                }
            }
        }
        Type::Vector(item, most) => {
            let len = kind(&mut digit, (0..*most).map(|len| count(item)?.checked_pow(len)));
            (0..len).for_each(|_| numbered(item, &mut digit, case));
            unused((u64::from(*most) - len as u64) * item.signals(), case);
            case.push(len.into());
        }
    })
}

/// Which of the kinds of value, of these sizes, has the value `number`. Leaves its number among them.
fn kind(number: &mut u64, sizes: impl Iterator<Item = Option<u64>>) -> usize {
    sizes.map_while(|size| number.checked_sub(size?).map(|less| *number = less)).count()
}

/// Moves a failing case toward zeros while it still `fails`, which is asked at most `tries` times.
pub fn shrink(case: Case, tries: u64, fails: impl FnMut(&Case) -> bool) -> Case {
    let mut shrinker = Shrinker { case, tries, fails };
    loop {
        let before = shrinker.case.clone();
        shrinker.clear_runs();
        for at in 0..before.len() {
            if shrinker.tries == 0 || shrinker.case[at].is_zero() {
                continue;
            }
            // Signals that are equal may have to stay so.
            let twins =
                (0..before.len()).filter(|&other| shrinker.case[other] == shrinker.case[at]);
            let twins: Vec<usize> = twins.collect();
            if twins.len() > 1 && twins[0] == at {
                shrinker.lessen(&twins);
            }
            shrinker.lessen(&[at]);
        }
        if shrinker.case == before {
            return shrinker.case;
        }
    }
}

struct Shrinker<F> {
    case: Case,
    tries: u64,
    fails: F,
}

impl<F: FnMut(&Case) -> bool> Shrinker<F> {
    /// Sets some signals to `value`, and keeps the change if the case still fails.
    fn attempt(&mut self, signals: &[usize], value: &BigInt) -> bool {
        if self.tries == 0 || signals.iter().all(|&at| self.case[at] == *value) {
            return false;
        }
        self.tries -= 1;
        let mut changed = self.case.clone();
        signals.iter().for_each(|&at| changed[at] = value.clone());
        let fails = (self.fails)(&changed);
        if fails {
            self.case = changed;
        }
        fails
    }

    /// Zeroes ever shorter runs of signals.
    fn clear_runs(&mut self) {
        let all: Vec<usize> = (0..self.case.len()).collect();
        for len in std::iter::successors(Some(all.len().max(1)), |len| (*len > 1).then(|| len / 2))
        {
            all.chunks(len).for_each(|run| _ = self.attempt(run, &BigInt::ZERO));
        }
    }

    /// Searches by halves between 0 and the value that these signals share.
    fn lessen(&mut self, signals: &[usize]) {
        let (mut passes, mut fails) = (BigInt::ZERO, self.case[signals[0]].clone());
        if self.attempt(signals, &passes) {
            return;
        }
        while self.tries > 0 && (&fails - &passes).abs() > BigInt::one() {
            let middle = (&passes + &fails) / 2;
            if self.attempt(signals, &middle) { fails = middle } else { passes = middle }
        }
    }
}
