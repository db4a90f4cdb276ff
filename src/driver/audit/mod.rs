//! Audits rows, alone or with the program that they came from: is the result fixed by the inputs?

mod carries;
mod keys;
mod lie;
mod relations;
mod residues;
mod small;

use num_bigint::BigInt;

use super::{Circuit, Program};
use crate::abi::Type;
use crate::field::{Curve, Fe};
use crate::flatten::Hint;
use crate::r1cs::audit::{Analysis, Effort, Search, Target, differing_target};
use crate::r1cs::{Bounds, R1cs};
use crate::source::Span;
use crate::{interp, ir};

/// Terms evaluated while trying other results for hints: a few seconds' worth.
const HINT_BUDGET: u64 = 1 << 27;

/// Steps interpreted and terms evaluated for the runs that a search begins from.
const RUN_BUDGET: u64 = 1 << 27;

/// A sample input is drawn from a hash.
const STEPS_PER_INPUT: u64 = 16;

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
    let twins = (r1cs.lost_inputs() == 0)
        .then(|| search(r1cs, &analysis, &targets, &[], first, Effort::FULL));
    twins.flatten().unwrap_or_else(|| unknown(r1cs, &mut analysis, &targets))
}

fn unique(analysis: &Analysis, assumed: Vec<usize>) -> Verdict {
    Verdict::Unique { assumed, contradictory: analysis.is_contradictory() }
}

fn unknown(r1cs: &R1cs, analysis: &mut Analysis, targets: &[Target]) -> Verdict {
    let open = (0..targets.len()).filter(|&at| !analysis.proves(&targets[at])).collect();
    Verdict::Unknown { open, stalled: analysis.frontier(r1cs) }
}

/// The two witnesses count only if they made the same `choices`.
fn ambiguous(
    r1cs: &R1cs,
    targets: &[Target],
    choices: &[Target],
    [first, second]: [&[Fe]; 2],
) -> Option<Verdict> {
    if choices.iter().any(|choice| choice.evaluate(first) != choice.evaluate(second)) {
        return None;
    }
    let target = differing_target(r1cs, targets, [first, second])?;
    Some(Verdict::Ambiguous { witnesses: [first.to_vec(), second.to_vec()], target })
}

fn search(
    r1cs: &R1cs,
    analysis: &Analysis,
    targets: &[Target],
    choices: &[Target],
    known: impl IntoIterator<Item = Vec<Fe>>,
    effort: Effort,
) -> Option<Verdict> {
    let mut search = Search::new(r1cs, analysis, effort);
    let twin = |search: &mut Search, first: Vec<Fe>| {
        ambiguous(r1cs, targets, choices, [&first, &search.second(&first, targets)?])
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
    ir: &'a ir::Unrolled,
    /// The hints' signals that are the user's to answer for.
    pub hints: Vec<&'a Hint>,
    /// The outputs or, if there are none, `hints`.
    pub targets: Vec<Target>,
    /// The hints' signals that are meant to be the prover's choice, and so count as inputs.
    choices: Vec<Target>,
    strict: bool,
    effort: Effort,
}

impl<'a> Audit<'a> {
    /// If `strict`, nothing is assumed, and the hints of `std` count like any others.
    /// `circuit` comes from [`Circuit::with_all_inputs`].
    pub fn new(circuit: &'a Circuit, ir: &'a ir::Unrolled, strict: bool) -> Self {
        Audit::with_choices(circuit, ir, strict, |_| false)
    }

    /// `is_meant` says whether the call of a hint is a free choice on purpose.
    fn with_choices(
        circuit: &'a Circuit,
        ir: &'a ir::Unrolled,
        strict: bool,
        is_meant: impl Fn(Span) -> bool,
    ) -> Self {
        assert_eq!(circuit.r1cs().lost_inputs(), 0, "an audit needs a wire for each input");
        let sources = circuit.program().sources();
        let answering_call = ir.answering_call(sources);
        let (choices, mut hints): (Vec<&Hint>, Vec<&Hint>) = (circuit.flat().hints.iter())
            .filter(|hint| strict || answering_call(hint.origin).is_some())
            .partition(|hint| is_meant(ir.users_span(hint.origin, sources)));
        hints.sort_by_key(|hint| hint.earlier.end);
        let targets = match circuit.r1cs().shape().outputs {
            0 => hints.iter().map(|hint| hint.target()).collect(),
            _ => Target::outputs(circuit.r1cs()),
        };
        let choices = choices.into_iter().map(Hint::target).collect();
        Audit { circuit, ir, hints, targets, choices, strict, effort: Effort::FULL }
    }

    /// The call of the first hint on which two witnesses differ, and its two values.
    pub fn loose_hint(&self, witnesses: &[Vec<Fe>; 2]) -> Option<(Span, [Fe; 2])> {
        self.hints.iter().copied().chain(&self.circuit.flat().hints).find_map(|hint| {
            let [a, b] = witnesses.each_ref().map(|witness| hint.target().evaluate(witness));
            (a != b).then(|| (self.call_of(hint), [a, b]))
        })
    }

    fn call_of(&self, hint: &Hint) -> Span {
        let call = self.ir.answering_call(self.circuit.program().sources())(hint.origin);
        call.unwrap_or(self.ir.origins[hint.origin.0 as usize].span)
    }

    /// Whether wide arithmetic and routing networks are taken whole.
    fn trusts_relations(&self) -> bool {
        !self.strict && !self.circuit.flat().relations.is_empty()
    }

    /// Whether the targets are fixed with nothing assumed but the relations, and where those are.
    fn prove(&self) -> (Analysis, Option<Vec<usize>>) {
        let (flat, trusts) = (self.circuit.flat(), self.trusts_relations());
        let mut analysis =
            Analysis::without(&flat.r1cs, |row| trusts && flat.relations.has_row(row), self.effort);
        let proved = match trusts {
            true => self.prove_across_relations(&mut analysis),
            false => self.targets.iter().all(|target| analysis.proves(target)).then(Vec::new),
        };
        (analysis, proved)
    }

    /// For tests: what a proof assumes, if there is one that trusts no gadget but the relations.
    #[doc(hidden)]
    pub fn proof(&self) -> Option<Vec<usize>> {
        self.prove().1
    }

    /// `inputs` are the signals of a true input, if one is known.
    pub fn verdict(&self, inputs: Option<&[Fe]>) -> Verdict {
        let r1cs = self.circuit.r1cs();
        if self.targets.is_empty() {
            return Verdict::Unique { assumed: Vec::new(), contradictory: false };
        }
        let (mut analysis, proved) = self.prove();
        if let Some(assumed) = proved {
            return unique(&analysis, assumed);
        }
        // Nothing is assumed that a search could have refuted.
        self.refute(inputs, Some(&analysis)).unwrap_or_else(|| {
            let mut assumed = analysis.frontier(r1cs);
            if self.trusts_relations() {
                assumed.extend(self.trusted_rows(&analysis));
            }
            analysis.renew_budget();
            if !self.strict && self.proves_by_assumption(&mut analysis) {
                return unique(&analysis, assumed);
            }
            unknown(r1cs, &mut analysis, &self.targets)
        })
    }

    /// Two witnesses that differ, if a search finds them. `analysis` is of all the rows, and assumes nothing.
    fn refute(&self, inputs: Option<&[Fe]>, analysis: Option<&Analysis>) -> Option<Verdict> {
        let runs = self.honest_runs(inputs);
        let twins = self.try_residues(&runs).or_else(|| self.try_neighbours(&runs));
        let twins = twins.or_else(|| self.vary_hints(&runs));
        let twins = twins.or_else(|| self.try_small_hints(&runs)).or_else(|| {
            // It solves rows one at a time, which no relation's allow.
            let analysis = analysis.filter(|_| !self.trusts_relations())?;
            let known = runs.iter().map(|run| run.witness.clone());
            search(self.circuit.r1cs(), analysis, &self.targets, &self.choices, known, self.effort)
        });
        twins.or_else(|| self.try_carries(&runs))
    }

    /// Assumes that, given the user's hints, zkc's gadgets and `std` leave no choice that matters.
    /// So all that was computed before the first hint that is not pinned down counts as fixed.
    fn proves_by_assumption(&self, analysis: &mut Analysis) -> bool {
        self.pins_hints(analysis) || self.targets.iter().all(|target| analysis.proves(target))
    }

    fn pins_hints(&self, analysis: &mut Analysis) -> bool {
        let mut assumed = 0;
        self.hints.iter().all(|hint| {
            hint.earlier.clone().skip(assumed).for_each(|wire| analysis.fix(wire));
            assumed = hint.earlier.len();
            analysis.proves(&hint.target())
        })
    }

    fn witness(&self, inputs: &[Fe], advice: &[Fe]) -> Option<Vec<Fe>> {
        let witness = self.circuit.flat().witness.run_unchecked(inputs, advice).ok()?;
        self.circuit.r1cs().broken_row(&witness).is_none().then(|| witness.to_vec())
    }

    /// About the steps that it takes to fill a witness and check it.
    fn cost_of_witness(&self) -> u64 {
        64 + 2 * self.circuit.r1cs().terms().len() as u64
    }

    /// A hint need not end on inputs that nobody meant it for.
    fn bounded(&self) -> interp::Options {
        let mut limits = self.circuit.program().options().limits;
        limits.steps = limits.steps.min(1 << 22);
        interp::Options { limits, debug: false }
    }

    fn honest_runs(&self, given: Option<&[Fe]>) -> Vec<Run> {
        let program = self.circuit.program();
        let ((typed, entry), mut runs) = (program.typed(), Vec::new());
        let mut budget = self.effort.of(RUN_BUDGET);
        for inputs in given.map(<[Fe]>::to_vec).into_iter().chain(sample_inputs(program)) {
            let interp::Replay { run, steps, .. } =
                interp::replay(typed, entry, &inputs, &[], &self.bounded());
            budget = budget.saturating_sub(steps + STEPS_PER_INPUT * inputs.len() as u64);
            if run.failed_in_hint || run.result.as_ref().err().is_none_or(|it| it.is_limit()) {
                budget = budget.saturating_sub(self.cost_of_witness());
                let (advice, result) = (run.advice, run.result.ok());
                let witness = self.witness(&inputs, &advice);
                runs.extend(witness.map(|witness| Run { inputs, advice, result, witness }));
            }
            if budget == 0 {
                break;
            }
        }
        runs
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
        let count = 1 + self.effort.of(HINT_BUDGET) / self.cost_of_witness();
        tries.take(count as usize).find_map(|(run, at, value)| {
            let mut advice = run.advice.clone();
            advice[at] = value;
            let second = self.witness(&run.inputs, &advice)?;
            ambiguous(r1cs, &self.targets, &self.choices, [&run.witness, &second])
        })
    }
}

struct Run {
    inputs: Vec<Fe>,
    advice: Vec<Fe>,
    /// Unless the interpreter gave up.
    result: Option<Vec<Fe>>,
    witness: Vec<Fe>,
}

/// Inputs within their types: all 0, all 1, the ends of their ranges, and seeded arbitrary ones.
fn sample_inputs(program: &Program) -> impl Iterator<Item = Vec<Fe>> {
    const SAMPLES: u64 = 24;
    let parameters = program.interface().parameters.iter();
    let scalars: Vec<&Type> = parameters.clone().flat_map(|each| each.ty.scalars()).collect();
    (0..SAMPLES).map(move |sample| {
        let scalar = |(at, ty): (u64, &&Type)| sample_scalar(ty, program.curve(), sample, at);
        let mut signals: Vec<Fe> = (0..).zip(&scalars).map(scalar).collect();
        parameters.clone().fold(&mut signals[..], |rest, each| each.ty.tidy(rest));
        signals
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
