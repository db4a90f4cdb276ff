//! Runs a witness program. Every value that it computes is wiped when it is dropped.

use rayon::prelude::*;

use super::machine::{Machine, Meddler, State, StdAdvice};
use super::plan::{Part, Plan};
use super::registers::{File, Registers};
use super::steps::Step;
use super::{Error, Generator, Recalled, Values, step};
use crate::field::Fe;

type Lie<'a> = &'a mut dyn FnMut([&mut [Fe]; 2]);

impl Generator {
    /// The value of every wire. `inputs` are the signals of all parameters in declaration order,
    /// and `advice` the results of the user's hints that ran.
    ///
    /// Fails where the optimiser removed a check's row. The caller checks the rows that remain.
    pub fn solve(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        let (wires, fault) = self.execute(inputs, advice, StdAdvice::Solved, None)?;
        fault.map_or(Ok(wires), Err)
    }

    /// Like [`Generator::solve`], but runs no solver: `advice` has the results of `std`'s hints too.
    /// They are in the order of their calls, which a [tuned](Generator::tuned) program may not keep.
    pub fn run(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        let (wires, fault) = self.execute(inputs, advice, StdAdvice::Listed, None)?;
        fault.map_or(Ok(wires), Err)
    }

    /// Like [`Generator::run`], but carries on past a false check, with zeros for missing advice,
    /// so that a false statement has a witness whose broken rows can be shown.
    pub fn run_unchecked(&self, inputs: &[Fe], advice: &[Fe]) -> Result<Values, Error> {
        Ok(self.execute(inputs, advice, StdAdvice::Listed, None)?.0)
    }

    /// Like [`Generator::run_unchecked`], for a test that plays a prover who lies about wide integers.
    /// `lie` may change the limbs of each quotient and remainder, and all that follows is computed from those.
    pub fn run_lying(&self, inputs: &[Fe], advice: &[Fe], lie: Lie) -> Result<Values, Error> {
        let mut meddle = |step: Step, results: &mut [Fe]| {
            if step.kind == step::DIVIDE {
                lie(results.split_at_mut(step.operands[0] as usize).into());
            }
        };
        Ok(self.execute(inputs, advice, StdAdvice::Listed, Some(&mut meddle))?.0)
    }

    /// The same for a prover who lies about memory. `lie` may change each thing that is recalled.
    pub fn run_misremembering(
        &self,
        inputs: &[Fe],
        lie: &mut dyn FnMut(Recalled, &mut Fe),
    ) -> Result<Values, Error> {
        let mut meddle = |step: Step, results: &mut [Fe]| {
            let recalled = match step.kind {
                step::LOAD => Recalled::Item,
                step::TIMES => Recalled::Time,
                step::ROUTE => Recalled::Switch,
                _ => return,
            };
            results.iter_mut().for_each(|result| lie(recalled, result));
        };
        Ok(self.execute(inputs, &[], StdAdvice::Listed, Some(&mut meddle))?.0)
    }

    fn execute(
        &self,
        inputs: &[Fe],
        advice: &[Fe],
        std: StdAdvice,
        mut meddle: Option<Meddler>,
    ) -> Result<(Values, Option<Error>), Error> {
        let curve = self.curve;
        if inputs.len() != self.inputs() || !inputs.iter().chain(advice).all(|&x| curve.contains(x))
        {
            return Err(Error::Mismatch);
        }
        // Threads that race here each make one, since one that waited could be holding up the pool.
        if self.plan.get().is_none() {
            _ = self.plan.set(Plan::new(self)?);
        }
        let Plan { weights, waves, registers } = self.plan.get().expect("it has been set");
        let (code, mut file) = (&*self.code, File::new(curve, *registers).ok_or(Error::Damaged)?);
        let mut first = file.parts(0, [1 + inputs.len()]).remove(0);
        [Fe::ONE].iter().chain(inputs).for_each(|&value| first.push(value));
        drop(first);

        let run = |part: &Part, registers: Registers, state: &mut State, meddle| {
            let machine = Machine::new(curve, weights, registers, std, state);
            machine.run(&code[part.code.clone()], meddle).ok_or(Error::Damaged)
        };
        let (mut state, mut filled) = (State::new(advice), 1 + inputs.len());
        for wave in waves {
            let mut parts = file.parts(filled, wave.iter().map(|part| part.results));
            filled += wave.iter().map(|part| part.results).sum::<usize>();
            if let [part] = &wave[..] {
                run(part, parts.remove(0), &mut state, meddle.take())?;
                continue;
            }
            // Only the first part of a wave takes advice, or uses a memory.
            let mut others: Vec<State> = wave[1..].iter().map(|_| State::new(&[])).collect();
            let states = rayon::iter::once(&mut state).chain(&mut others);
            let jobs = (wave.par_iter().zip(parts).zip(states)).with_max_len(1);
            jobs.try_for_each(|((part, registers), state)| run(part, registers, state, None))?;
            state.fault = state.fault.or(others.iter().find_map(|other| other.fault));
        }
        let fault = state.fault.or((!state.advice.is_empty()).then_some(Error::Mismatch));
        Ok((file.gather(&self.wires), fault))
    }
}
