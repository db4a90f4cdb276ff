//! Inputs for property tests and searches: seeded, rich in edge cases, and shrunk once one fails.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, ToPrimitive, Zero};
use rand::rngs::StdRng;
use rand::{Rng, RngCore, SeedableRng};

use crate::abi::{Interface, Type};
use crate::field::{Curve, Fe};

/// One number for each signal. An enum's is the position of its variant.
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
    domains: Vec<Domain>,
    /// The domain of each signal.
    signals: Vec<usize>,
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

/// Nearly uniform, for a bound of up to 256 bits.
fn below(rng: &mut StdRng, bound: &BigInt) -> BigInt {
    let mut bytes = [0; 40];
    rng.fill_bytes(&mut bytes);
    BigInt::from(BigUint::from_bytes_le(&bytes)) % bound
}

impl Inputs {
    pub fn new(interface: &Interface, curve: Curve) -> Inputs {
        let mut inputs = Inputs { curve, domains: Vec::new(), signals: Vec::new() };
        interface.parameters.iter().for_each(|parameter| inputs.add(&parameter.ty));
        inputs
    }

    fn add(&mut self, ty: &Type) {
        let (min, max, variants) = match ty {
            Type::Field => (0, BigInt::from(self.curve.modulus().to_biguint()) - 1, None),
            Type::Bool => (0, 1.into(), None),
            Type::Int(int) => (int.min(), int.max().into(), None),
            Type::Enum { variants, .. } => {
                (0, (variants.len() - 1).into(), Some(variants.iter().map(|each| each.1).collect()))
            }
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
        crate::syntax::deep(|| self.add(ty));
    }

    fn each_domain(&self) -> impl Iterator<Item = &Domain> {
        self.signals.iter().map(|&domain| &self.domains[domain])
    }

    /// How many inputs there are, if that is at most `most`.
    pub fn count_up_to(&self, most: u64) -> Option<u64> {
        self.each_domain().try_fold(1u64, |count, domain| {
            count.checked_mul(domain.size().to_u64()?).filter(|&count| count <= most)
        })
    }

    /// Every input if there are at most `count`, and otherwise that many.
    pub fn cases(&self, count: u64, seed: [u8; 32]) -> impl Iterator<Item = Case> {
        let (all, mut rng) = (self.count_up_to(count), StdRng::from_seed(seed));
        (0..all.unwrap_or(count)).map(move |number| match (all, number) {
            (Some(_), _) => self.numbered(number),
            (None, 0..5) => {
                self.each_domain().map(|domain| domain.corners()[number as usize].clone()).collect()
            }
            (None, _) => self.random(&mut rng),
        })
    }

    /// Input 0 is all zeros.
    fn numbered(&self, number: u64) -> Case {
        let mut rest = BigInt::from(number);
        let digit = |domain: &Domain| {
            let digit = &rest % domain.size();
            rest /= domain.size();
            if digit > domain.max { digit - domain.size() } else { digit }
        };
        self.each_domain().map(digit).collect()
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
        self.each_domain().zip(case).map(signal).collect()
    }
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
