//! Assertions. Only the truth of a condition is demanded, so most need no result bit.

use std::vec::IntoIter;

use super::Builder;
use crate::field::Fe;
use crate::flatten::logic::{Bit, Source, Test};
use crate::r1cs::Lc;

/// What is left of an assertion.
enum Step {
    Open {
        condition: Bit,
        guard: Bit,
    },
    /// The conjuncts that have not been looked at, and those that wait to share a row.
    All {
        rest: IntoIter<Bit>,
        packed: Vec<Bit>,
        guard: Bit,
    },
    /// An unguarded condition, all of whose rows are written.
    Learn(Bit),
}

impl Builder {
    /// Requires `condition` when `guard` is true.
    ///
    /// After an unguarded assertion the condition is known, but only once its rows are written,
    /// so that no check can be removed by a fact that came from itself.
    pub fn assert(&mut self, condition: Bit, guard: Bit) {
        // So goes each high bit of an index.
        if let (Source::Wired(form), Bit::TRUE) = (self.logic.source(condition.node()), guard)
            && let (Some(wire @ 1..), true) =
                (form.as_wire(), self.optimise && condition.is_negated())
        {
            self.require_zero_form(form, wire);
            return self.logic.set_true(condition);
        }
        // `&&` and `||` can alternate as deeply as a loop is long, so this does not recurse.
        let mut stack = Vec::new();
        self.open(condition, guard, &mut stack);
        while let Some(step) = stack.pop() {
            match step {
                Step::Open { condition, guard } => self.open(condition, guard, &mut stack),
                Step::All { rest, packed, guard } => {
                    self.assert_all(rest, packed, guard, &mut stack)
                }
                Step::Learn(condition) => self.logic.set_true(condition),
            }
        }
    }

    /// Writes the rows of an assertion, or leaves the steps that will.
    fn open(&mut self, condition: Bit, guard: Bit, stack: &mut Vec<Step>) {
        let (condition, guard) = (self.logic.settled(condition), self.logic.settled(guard));
        if condition == Bit::TRUE || guard == Bit::FALSE {
            return;
        }
        if !self.optimise {
            return self.require_true(condition, guard);
        }
        if condition == Bit::FALSE && guard != Bit::TRUE {
            return stack.push(Step::Open { condition: !guard, guard: Bit::TRUE });
        }
        // It lies below the steps that write the rows, and so comes after them.
        if guard == Bit::TRUE {
            stack.push(Step::Learn(condition));
        }
        match (self.logic.is_conjunction(condition.node()), condition.is_negated()) {
            (true, false) => {
                let rest = self.logic.conjuncts(condition).into_iter();
                stack.push(Step::All { rest, packed: Vec::new(), guard });
            }
            (true, true) => self.assert_any(condition, guard, stack),
            (false, _) => self.assert_one(condition, guard),
        }
    }

    /// `guard · (1 − condition) = 0`.
    fn require_true(&mut self, condition: Bit, guard: Bit) {
        let failed = self.bit_lc(!condition);
        self.require_zero(&failed, guard);
    }

    /// A test that has no rows yet, and that is cheaper to assert than to compute.
    fn open_test(&self, bit: Bit) -> Option<&Test> {
        match self.logic.source(bit.node()) {
            Source::Test(test, _) => Some(test),
            _ => None,
        }
    }

    fn assert_one(&mut self, condition: Bit, guard: Bit) {
        let negated = condition.is_negated();
        match self.open_test(condition).cloned() {
            Some(Test::Zero(x, _)) if negated => self.require_non_zero(&x, guard),
            Some(Test::Zero(x, _)) => self.require_zero(&x, guard),
            Some(Test::NonNegative(x)) if negated => {
                self.require_non_negative(&x.complement(), guard)
            }
            Some(Test::NonNegative(x)) => self.require_non_negative(&x, guard),
            None => match self.as_equality(condition) {
                Some([a, b]) => {
                    let difference = &self.bit_lc(a) - &self.bit_lc(b);
                    self.require_zero(&difference, guard);
                }
                None => self.require_true(condition, guard),
            },
        }
    }

    fn as_equality(&self, bit: Bit) -> Option<[Bit; 2]> {
        match self.logic.source(bit.node()) {
            Source::Gate(cut, _) => cut.negated_if(bit.is_negated()).as_equality(),
            _ => None,
        }
    }

    /// Unguarded, each conjunct is its own, mostly linear, row. Under a guard each would be a
    /// product, so those that can be are packed into one.
    fn assert_all(
        &mut self,
        mut rest: IntoIter<Bit>,
        mut packed: Vec<Bit>,
        guard: Bit,
        stack: &mut Vec<Step>,
    ) {
        while let Some(bit) = rest.next() {
            let wired = matches!(self.logic.source(bit.node()), Source::Wired(_));
            if guard != Bit::TRUE && (wired || self.small_zero_test(bit).is_some()) {
                packed.push(bit);
            } else {
                stack.push(Step::All { rest, packed, guard });
                return stack.push(Step::Open { condition: bit, guard });
            }
        }
        for sum in self.zero_when_all(&packed) {
            self.require_zero(&sum, guard);
        }
    }

    /// In a field, one of several values is zero exactly when their product is; and one of
    /// several bits is true exactly when their sum, which cannot reach p, is not zero.
    fn assert_any(&mut self, condition: Bit, guard: Bit, stack: &mut Vec<Step>) {
        let (mut factors, mut others) = (Vec::<Lc>::new(), Vec::new());
        for bit in self.logic.conjuncts(!condition).into_iter().map(|bit| !bit) {
            match self.open_test(bit) {
                Some(Test::Zero(x, _)) if !bit.is_negated() => factors.push(x.clone()),
                _ => others.push(bit),
            }
        }
        if let Some(last) = factors.pop() {
            let guard = others.into_iter().fold(guard, |guard, bit| self.and(guard, !bit));
            let guard = self.bit_lc(guard);
            let product = factors.iter().fold(guard, |product, x| self.mul(&product, x));
            return self.require_either_zero(&product, &last);
        }
        // Where all the others are false, the last must hold.
        let test = others.iter().rposition(|&bit| self.open_test(bit).is_some());
        if let Some(at) = test.or((others.len() == 2 && guard == Bit::TRUE).then_some(1)) {
            let last = others.remove(at);
            let guard = others.into_iter().fold(guard, |guard, bit| self.and(guard, !bit));
            return stack.push(Step::Open { condition: last, guard });
        }
        let count = self.weighted(others.into_iter().map(|bit| (bit, Fe::ONE)));
        self.require_non_zero(&count, guard);
    }
}
