//! Audits rows, alone or with the program that they came from: is the result fixed by the inputs?

use num_bigint::BigInt;

use super::{Circuit, Program};
use crate::abi::Type;
use crate::field::{Curve, Fe};
use crate::flatten::Hint;
use crate::r1cs::audit::{Analysis, Search, Target, differing_target};
use crate::r1cs::{Bounds, R1cs};
use crate::{interp, ir};

/// Terms evaluated while trying other results for hints: a few seconds' worth.
const HINT_BUDGET: usize = 1 << 26;

pub enum Verdict {
    /// A proof that every target is fixed, but for what was assumed.
    Unique {
        /// The rows where the proof took zkc's own gadgets and `std` on trust.
        assumed: Vec<usize>,
        /// The rows have no solution at all.
        contradictory: bool,
    },
    /// Two witnesses that satisfy every row, agree on the inputs and differ on this target.
    Ambiguous { witnesses: [Vec<Fe>; 2], target: usize },
    /// The targets that are not known to be fixed, and the rows where the proof stopped.
    Unknown { open: Vec<usize>, stalled: Vec<usize> },
}

/// Audits bare rows. `first` is a witness to look for a twin of.
pub fn audit_rows(r1cs: &R1cs, first: Option<Vec<Fe>>) -> Verdict {
    let (mut analysis, targets) = (Analysis::new(r1cs), Target::outputs(r1cs));
    if targets.is_empty() {
        return Verdict::Unknown { open: Vec::new(), stalled: Vec::new() };
    }
    if targets.iter().all(|target| analysis.proves(target)) {
        return unique(&analysis, Vec::new());
    }
    // Two witnesses might differ on an input that has no wire, and that would be no fault.
    let twins = (r1cs.lost_inputs() == 0).then(|| search(r1cs, &analysis, &targets, first));
    twins.flatten().unwrap_or_else(|| unknown(r1cs, &mut analysis, &targets))
}

fn unique(analysis: &Analysis, assumed: Vec<usize>) -> Verdict {
    Verdict::Unique { assumed, contradictory: analysis.is_contradictory() }
}

fn unknown(r1cs: &R1cs, analysis: &mut Analysis, targets: &[Target]) -> Verdict {
    let open = (0..targets.len()).filter(|&at| !analysis.proves(&targets[at])).collect();
    Verdict::Unknown { open, stalled: analysis.frontier(r1cs) }
}

fn ambiguous(r1cs: &R1cs, targets: &[Target], first: &[Fe], second: &[Fe]) -> Option<Verdict> {
    let target = differing_target(r1cs, targets, [first, second])?;
    Some(Verdict::Ambiguous { witnesses: [first.to_vec(), second.to_vec()], target })
}

fn search(
    r1cs: &R1cs,
    analysis: &Analysis,
    targets: &[Target],
    known: impl IntoIterator<Item = Vec<Fe>>,
) -> Option<Verdict> {
    let mut search = Search::new(r1cs, analysis);
    let twin = |search: &mut Search, first: Vec<Fe>| {
        ambiguous(r1cs, targets, &first, &search.second(&first, targets)?)
    };
    known.into_iter().find_map(|first| twin(&mut search, first)).or_else(|| {
        search.first_inputs().iter().find_map(|inputs| {
            let first = search.first(inputs)?;
            twin(&mut search, first)
        })
    })
}

/// A program's circuit, with what the audit needs to know of its source.
pub struct Audit<'a> {
    circuit: &'a Circuit,
    /// The hints' signals that are the user's to answer for.
    pub hints: Vec<&'a Hint>,
    /// The outputs or, if there are none, `hints`.
    pub targets: Vec<Target>,
    strict: bool,
}

impl<'a> Audit<'a> {
    /// If `strict`, nothing is assumed, and the hints of `std` count like any others.
    /// `circuit` comes from [`Circuit::with_all_inputs`].
    pub fn new(circuit: &'a Circuit, ir: &ir::Program, strict: bool) -> Self {
        assert_eq!(circuit.r1cs().lost_inputs(), 0, "an audit needs a wire for each input");
        let sources = circuit.program().sources();
        let in_std =
            |hint: &Hint| sources.file(ir.origins[hint.origin.0 as usize].span.file).is_std;
        let mut hints: Vec<&Hint> =
            circuit.flat().hints.iter().filter(|hint| strict || !in_std(hint)).collect();
        hints.sort_by_key(|hint| hint.earlier.end);
        let targets = match circuit.r1cs().shape().outputs {
            0 => hints.iter().map(|hint| hint.target()).collect(),
            _ => Target::outputs(circuit.r1cs()),
        };
        Audit { circuit, hints, targets, strict }
    }

    /// `inputs` are the signals of a true input, if one is known.
    pub fn verdict(&self, inputs: Option<&[Fe]>) -> Verdict {
        let r1cs = self.circuit.r1cs();
        if self.targets.is_empty() {
            return Verdict::Unique { assumed: Vec::new(), contradictory: false };
        }
        let mut analysis = Analysis::new(r1cs);
        if self.targets.iter().all(|target| analysis.proves(target)) {
            return unique(&analysis, Vec::new());
        }
        // Nothing is assumed that a search could have refuted.
        let runs = self.honest_runs(inputs);
        let twins = self.vary_hints(&runs).or_else(|| {
            search(r1cs, &analysis, &self.targets, runs.into_iter().map(|run| run.witness))
        });
        twins.unwrap_or_else(|| {
            let assumed = analysis.frontier(r1cs);
            if !self.strict && self.proves_by_assumption(&mut analysis) {
                return unique(&analysis, assumed);
            }
            unknown(r1cs, &mut analysis, &self.targets)
        })
    }

    /// Assumes that, given the user's hints, zkc's gadgets and `std` leave no choice that matters.
    /// So all that was computed before the first hint that is not pinned down counts as fixed.
    fn proves_by_assumption(&self, analysis: &mut Analysis) -> bool {
        analysis.renew_budget();
        let mut assumed = 0;
        let all_pinned = self.hints.iter().all(|hint| {
            hint.earlier.clone().skip(assumed).for_each(|wire| analysis.fix(wire));
            assumed = hint.earlier.len();
            analysis.proves(&hint.target())
        });
        all_pinned || self.targets.iter().all(|target| analysis.proves(target))
    }

    fn witness(&self, inputs: &[Fe], advice: &[Fe]) -> Option<Vec<Fe>> {
        let witness = self.circuit.flat().witness.run_unchecked(inputs, advice).ok()?;
        self.circuit.r1cs().broken_row(&witness).is_none().then(|| witness.to_vec())
    }

    fn honest_runs(&self, given: Option<&[Fe]>) -> Vec<Run> {
        let program = self.circuit.program();
        let run = |inputs: Vec<Fe>| {
            let (typed, entry) = program.typed();
            let mut limits = program.options().limits;
            // A hint need not end on inputs that nobody meant it for.
            limits.steps = limits.steps.min(1 << 22);
            let advice =
                interp::run(typed, entry, &inputs, &interp::Options { limits, debug: false })
                    .advice;
            Some(Run { witness: self.witness(&inputs, &advice)?, inputs, advice })
        };
        given
            .map(<[Fe]>::to_vec)
            .into_iter()
            .chain(sample_inputs(program))
            .filter_map(run)
            .collect()
    }

    /// Plays a prover who gives another result for one signal of a hint, and is otherwise honest.
    fn vary_hints(&self, runs: &[Run]) -> Option<Verdict> {
        let r1cs = self.circuit.r1cs();
        let tries = runs.iter().flat_map(|run| {
            let others = move |at| {
                Search::alternatives(r1cs.curve(), run.advice[at])
                    .into_iter()
                    .map(move |value| (run, at, value))
            };
            (0..run.advice.len()).flat_map(others)
        });
        tries.take(1 + HINT_BUDGET / (1 + r1cs.terms().len())).find_map(|(run, at, value)| {
            let mut advice = run.advice.clone();
            advice[at] = value;
            ambiguous(r1cs, &self.targets, &run.witness, &self.witness(&run.inputs, &advice)?)
        })
    }
}

struct Run {
    inputs: Vec<Fe>,
    advice: Vec<Fe>,
    witness: Vec<Fe>,
}

/// Inputs within their types: all 0, all 1, the ends of their ranges, and seeded arbitrary ones.
fn sample_inputs(program: &Program) -> impl Iterator<Item = Vec<Fe>> {
    const SAMPLES: u64 = 24;
    let parameters = program.interface().parameters.iter();
    let scalars: Vec<&Type> = parameters.flat_map(|each| each.ty.scalars()).collect();
    (0..SAMPLES).map(move |sample| {
        (0..).zip(&scalars).map(|(at, ty)| sample_scalar(ty, program.curve(), sample, at)).collect()
    })
}

fn sample_scalar(ty: &Type, curve: Curve, sample: u64, position: u64) -> Fe {
    let arbitrary = Search::arbitrary(curve, sample << 32 | position);
    let range = match ty {
        Type::Enum { variants, .. } => {
            let variant = variants.iter().cycle().nth((arbitrary.0[0] % 256) as usize);
            return variant.map_or(Fe::ZERO, |variant| curve.from_i128(variant.1));
        }
        Type::Bool => Bounds::new(0, 1),
        Type::Int(int) => Bounds::of(*int),
        _ => Bounds::new(0, curve.neg(Fe::ONE).to_biguint()),
    };
    let value = match sample {
        0 | 1 => BigInt::from(sample),
        2 => range.hi.clone(),
        3 => range.lo.clone(),
        _ if sample.is_multiple_of(2) => BigInt::from(arbitrary.0[0] % 16) % (&range.hi + 1),
        _ => &range.lo + BigInt::from(arbitrary.to_biguint()) % (&range.hi - &range.lo + 1),
    };
    curve.reduce(&value)
}
