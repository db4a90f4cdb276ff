//! Looks for witnesses by propagation and guessing. It may miss them, and what it finds is only a
//! candidate until [`super::differing_target`] has checked it against the original rows.

use num_bigint::BigUint;
use num_traits::Zero;
use sha2::{Digest, Sha256};

use super::algebra::{are_powers, is_power, roots};
use super::system::System;
use super::{Analysis, Effort, Target, differing_target, inputs};
use crate::field::{Curve, Fe};
use crate::r1cs::argument::Balance;
use crate::r1cs::{Lc, R1cs, Wire};

/// Terms evaluated in a whole search: a few seconds' worth.
const BUDGET: u64 = 1 << 25;

/// Solving a row may take an inversion or a square root, which cost as much as this many terms.
const ROW_STEPS: u64 = 64;

/// Guesses taken back before one attempt is given up.
const MOST_RETREATS: usize = 64;

/// Values for several wires at once.
type Guess = Vec<(Wire, Fe)>;

pub struct Search<'a> {
    r1cs: &'a R1cs,
    analysis: &'a Analysis,
    system: &'a System,
    balances: Vec<Balance>,
    values: Vec<Option<Fe>>,
    trail: Vec<Wire>,
    budget: u64,
}

impl<'a> Search<'a> {
    pub fn new(r1cs: &'a R1cs, analysis: &'a Analysis, effort: Effort) -> Self {
        let (system, balances) = (&analysis.system, r1cs.argument().unwrap_or_default());
        let (values, trail) = Default::default();
        Search { r1cs, analysis, system, balances, values, trail, budget: effort.of(BUDGET) }
    }

    /// An element that depends only on `seed`, and looks random.
    pub fn arbitrary(curve: Curve, seed: u64) -> Fe {
        curve.reduce(&BigUint::from_bytes_le(&Sha256::digest(seed.to_le_bytes())).into())
    }

    /// Values worth trying in place of `old`.
    pub fn alternatives(curve: Curve, old: Fe) -> Vec<Fe> {
        let (one, two) = (Fe::ONE, Fe::from(2u64));
        let mut values = vec![
            curve.add(old, one),
            curve.sub(old, one),
            curve.neg(old),
            Fe::ZERO,
            one,
            curve.neg(one),
            two,
        ];
        values.push(Search::arbitrary(curve, 0));
        values.retain(|&value| value != old);
        values
    }

    /// Inputs to begin from: all alike, arbitrary, and those that zero a stalled row's factor.
    pub fn first_inputs(&self) -> Vec<Vec<Fe>> {
        /// Factors tried. They are in row order, and later stalls mostly follow from the first.
        const MOST_FACTORS: usize = 8;
        let (curve, inputs) = (self.system.curve, inputs(self.r1cs));
        let all = |value: &dyn Fn(u64) -> Fe| {
            inputs.clone().map(|wire| value(wire.into())).collect::<Vec<Fe>>()
        };
        let arbitrary = |wire| Search::arbitrary(curve, wire);
        let mut found = vec![
            all(&|_| Fe::ZERO),
            all(&|_| Fe::ONE),
            all(&|_| curve.neg(Fe::ONE)),
            all(&Fe::from),
        ];
        found.extend([all(&|wire| Fe::from(arbitrary(wire).bit(0))), all(&arbitrary)]);
        let factors = self.analysis.stalled_rows().flat_map(|row| &self.system.rows[row][..2]);
        let of_inputs = |factor: &&Lc| {
            factor.as_constant().is_none() && factor.wires().all(|wire| inputs.contains(&wire))
        };
        for factor in factors.filter(of_inputs).take(MOST_FACTORS) {
            for mut values in [all(&|_| Fe::ZERO), all(&|_| Fe::ONE)] {
                let &(wire, k) = factor.terms().last().expect("the factor is not constant");
                let at = |wire: Wire| (wire - inputs.start) as usize;
                let excess =
                    factor.evaluate(|wire| if wire == 0 { Fe::ONE } else { values[at(wire)] });
                values[at(wire)] =
                    curve.sub(values[at(wire)], curve.div(excess, k).unwrap_or_default());
                found.push(values);
            }
        }
        found
    }

    /// A witness with these inputs.
    pub fn first(&mut self, values: &[Fe]) -> Option<Vec<Fe>> {
        self.begin(inputs(self.r1cs).zip(values.iter().copied()).collect())?;
        self.complete(&[]).filter(|witness| self.r1cs.broken_row(witness).is_none())
    }

    /// A witness that differs from `first` on a target alone: tries each open wire in turn as the
    /// one that changes, and keeps to `first` elsewhere as far as the rows allow.
    pub fn second(&mut self, first: &[Fe], targets: &[Target]) -> Option<Vec<Fe>> {
        let fixed = (0..).zip(first).filter(|&(wire, _)| self.analysis.is_fixed(wire));
        self.begin(fixed.map(|(wire, &value)| (wire, value)).collect())?;
        let start = self.trail.len();
        for wire in self.order().filter(|&wire| (wire as usize) < first.len()) {
            if self.values[wire as usize].is_some() {
                continue;
            }
            for guess in self.guesses(wire, Some(first[wire as usize])).into_iter().skip(1) {
                let second = self.assume(guess).and_then(|()| self.complete(first));
                self.retreat(start);
                if second.as_ref().is_some_and(|second| {
                    differing_target(self.r1cs, targets, [first, second]).is_some()
                }) {
                    return second;
                }
                self.budget.checked_sub(1)?;
            }
        }
        None
    }

    /// Internal wires first, since outputs mostly follow from them.
    fn order(&self) -> impl Iterator<Item = Wire> + use<> {
        let first = inputs(self.r1cs).start;
        (first..self.system.wires() as Wire).chain(1..first)
    }

    fn begin(&mut self, known: Guess) -> Option<()> {
        self.budget.checked_sub(1)?;
        self.values = vec![None; self.system.wires()];
        self.trail.clear();
        for (wire, value) in known.into_iter().chain([(0, Fe::ONE)]) {
            self.assign(wire, value)?;
        }
        let start = self.trail.len();
        (0..self.system.rows.len()).try_for_each(|row| self.examine(row))?;
        self.propagate(start)
    }

    fn assign(&mut self, wire: Wire, value: Fe) -> Option<()> {
        match self.values[wire as usize] {
            Some(old) => (old == value).then_some(()),
            None if self.system.is_bit[wire as usize] && value > Fe::ONE => None,
            None => {
                self.values[wire as usize] = Some(value);
                self.trail.push(wire);
                Some(())
            }
        }
    }

    fn assume(&mut self, guess: Guess) -> Option<()> {
        let start = self.trail.len();
        guess.into_iter().try_for_each(|(wire, value)| self.assign(wire, value))?;
        self.propagate(start)
    }

    fn propagate(&mut self, mut next: usize) -> Option<()> {
        while next < self.trail.len() {
            let system = self.system;
            let mut rows: Vec<usize> =
                self.trail[next..].iter().flat_map(|&wire| system.rows_of(wire)).collect();
            next = self.trail.len();
            rows.sort_unstable();
            rows.dedup();
            rows.into_iter().try_for_each(|row| self.examine(row))?;
        }
        Some(())
    }

    fn retreat(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|wire| self.values[wire as usize] = None);
    }

    /// The row with the known values put in.
    fn remaining(&self, row: usize) -> [Lc; 3] {
        self.system.rows[row].each_ref().map(|side| {
            let known = side.evaluate(|wire| self.values[wire as usize].unwrap_or_default());
            side.only(|wire| self.values[wire as usize].is_none()).plus(known)
        })
    }

    /// Every way to satisfy the row's unknowns, if there are few and they can be told.
    fn solutions(&self, row: usize) -> Option<Vec<Guess>> {
        let curve = self.system.curve;
        let sides = self.remaining(row);
        let [a, b, c] = &sides;
        let Some((k, other)) =
            [(a, b), (b, a)].into_iter().find_map(|(x, y)| Some((x.as_constant()?, y)))
        else {
            let wire = a.wires().next()?;
            sides.iter().flat_map(Lc::wires).all(|other| other == wire).then_some(())?;
            let roots = roots(
                curve,
                sides.each_ref().map(|side| [side.coefficient(wire), side.coefficient(0)]),
            );
            return Some(roots.into_iter().flatten().map(|root| vec![(wire, root)]).collect());
        };
        let equation = &other.scaled(k) - c;
        match equation.wires().take(2).collect::<Vec<_>>()[..] {
            [] => Some(if equation.is_zero() { vec![Vec::new()] } else { Vec::new() }),
            [wire] => Some(vec![vec![(
                wire,
                curve.div(curve.neg(equation.coefficient(0)), equation.coefficient(wire))?,
            )]]),
            _ => self.expansions(&equation),
        }
    }

    /// For bits whose weights are distinct powers of two: the expansions of v and of v + p.
    fn expansions(&self, equation: &Lc) -> Option<Vec<Guess>> {
        let curve = self.system.curve;
        equation.wires().all(|wire| self.system.is_bit[wire as usize]).then_some(())?;
        are_powers(equation).then_some(())?;
        // A bit with a negative weight counts as its negation.
        let (mut target, mut places) = (curve.neg(equation.coefficient(0)), Vec::new());
        for &(wire, k) in equation.terms().iter().filter(|term| term.0 != 0) {
            let weight = if is_power(k) { k } else { curve.neg(k) };
            target = if weight == k { target } else { curve.add(target, weight) };
            places.push((u64::from(weight.bits() - 1), wire, weight != k));
        }
        places.sort_unstable();
        places.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(())?;
        let expand = |mut value: BigUint| {
            let bit = |&(place, wire, negated): &(u64, Wire, bool)| {
                let set = value.bit(place);
                value.set_bit(place, false);
                (wire, Fe::from(set != negated))
            };
            let guess: Guess = places.iter().map(bit).collect();
            value.is_zero().then_some(guess)
        };
        Some(
            [target.to_biguint(), target.to_biguint() + curve.modulus().to_biguint()]
                .into_iter()
                .filter_map(expand)
                .collect(),
        )
    }

    /// Assigns what the row forces. `None` if it cannot hold, or the budget is spent.
    fn examine(&mut self, row: usize) -> Option<()> {
        let terms: usize = self.system.rows[row].iter().map(|side| side.terms().len()).sum();
        self.budget = self.budget.saturating_sub(terms as u64 + ROW_STEPS);
        self.budget.checked_sub(1)?;
        match self.solutions(row).as_deref() {
            Some([]) => None,
            Some([only]) => only.iter().try_for_each(|&(wire, value)| self.assign(wire, value)),
            _ => Some(()),
        }
    }

    /// The choices for `wire`, with one that gives it its `old` value first.
    fn guesses(&self, wire: Wire, old: Option<Fe>) -> Vec<Guess> {
        let names_wire = |guesses: &Vec<Guess>| {
            guesses.first().is_some_and(|guess| guess.iter().any(|set| set.0 == wire))
        };
        let solved =
            self.system.rows_of(wire).filter_map(|row| self.solutions(row)).find(names_wire);
        let mut guesses = solved.unwrap_or_else(|| {
            let old = old.unwrap_or_default();
            let values = std::iter::once(old).chain(Search::alternatives(self.system.curve, old));
            let allowed =
                values.filter(|&value| !self.system.is_bit[wire as usize] || value <= Fe::ONE);
            let mut values: Vec<Fe> = allowed.collect();
            values.dedup();
            values.into_iter().map(|value| vec![(wire, value)]).collect()
        });
        guesses.sort_by_key(|guess| !old.is_some_and(|old| guess.contains(&(wire, old))));
        guesses
    }

    /// Fills every wire by guessing, taking guesses back when they fail.
    fn complete(&mut self, like: &[Fe]) -> Option<Vec<Fe>> {
        let order: Vec<Wire> = self.order().collect();
        self.budget = self.budget.saturating_sub(order.len() as u64);
        let (mut choices, mut retreats, mut next) = (Vec::new(), 0, 0);
        while let Some(ahead) =
            order[next..].iter().position(|&wire| self.values[wire as usize].is_none())
        {
            let wire = order[next + ahead];
            let guesses = self.guesses(wire, like.get(wire as usize).copied());
            choices.push((next + ahead, self.trail.len(), guesses.into_iter()));
            loop {
                let (at, length, guesses) = choices.last_mut()?;
                let (guess, length) = (guesses.next(), *length);
                next = *at;
                self.retreat(length);
                match guess.map(|guess| self.assume(guess)) {
                    Some(Some(())) => break,
                    Some(None) => retreats += 1,
                    None => _ = choices.pop(),
                }
                if retreats > MOST_RETREATS {
                    return None;
                }
            }
        }
        let early = self.values[..self.r1cs.shape().early()].iter().copied();
        let mut witness = early.collect::<Option<Vec<Fe>>>()?;
        System::tally(&self.balances, &mut witness);
        Some(witness)
    }
}
