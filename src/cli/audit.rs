//! `zkc audit`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::project::Project;
use super::{Context, Style, foreign, keys, plural};
use crate::abi;
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::Circuit;
use crate::driver::audit::{Audit, Verdict, audit_rows};
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::Fe;
use crate::formats::{file, wtns};
use crate::ir::{self, OriginId};
use crate::r1cs::R1cs;
use crate::r1cs::audit::inputs;

/// A list in a message stops after this many items. `--json` has them all.
const MOST_SHOWN: usize = 8;

const CAVEAT: &str = "an audit cannot detect a missing assertion, or tell what the author meant";

/// Check that the inputs fix the result, so that a prover has nothing to choose
///
/// `unique` is a proof. `ambiguous` comes with two witnesses that satisfy every constraint.
/// Otherwise the verdict is `unknown`. Only `unique` exits with 0.
#[derive(clap::Args)]
pub struct Args {
    /// The program, or an .r1cs file [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// Assume nothing of zkc's own gadgets and of std: read only the constraints
    #[arg(long)]
    strict: bool,

    /// A true input to look for a second witness of; it is shown if one is found
    #[arg(long, short, value_name = "FILE")]
    input: Option<PathBuf>,

    /// The same for an .r1cs file: a witness, in circom's format
    #[arg(long, value_name = "FILE", conflicts_with = "input")]
    witness: Option<PathBuf>,

    /// Audit the circuit in this proving key, as it was deployed
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let mut optimise = None;
    let mut deployed = None;
    if let Some(path) = &args.key {
        let key = keys::read_proving(cx, path)?;
        key.check_integrity().map_err(|error| error.in_file(path))?;
        if args.program.is_none() {
            return rows(&key.subject.r1cs, &args, cx);
        }
        optimise = key.subject.compiled.as_ref().map(|compiled| compiled.optimised);
        deployed = Some(key.subject.r1cs);
    }
    let project = Project::find(args.program.as_deref())?;
    if let Some(constraints) = foreign::constraints(&project, cx)? {
        if deployed.is_some() {
            return Err(Error::usage("give an .r1cs file or --key, not both"));
        }
        return rows(constraints.r1cs(), &args, cx);
    }

    let program = match &deployed {
        Some(rows) => project.load_for(cx, Some(rows.curve()))?,
        None => project.load(cx)?,
    };
    let ir = program.lower(true)?;
    let challenges =
        deployed.as_ref().map_or(program.scheme().has_challenges(), R1cs::has_challenges);
    let optimise = optimise.unwrap_or(program.optimise());
    let options = program.flatten_options().optimised(optimise).with_challenges(challenges);
    let circuit = program.flatten_with(&ir, options.with_names())?;
    if let Some(deployed) = deployed.filter(|rows| rows.hash() != circuit.rows()) {
        cx.warn("the program does not compile to the key's circuit; auditing the key's constraints alone");
        return rows(&deployed, &args, cx);
    }
    if args.witness.is_some() {
        return Err(Error::usage("--witness is for an .r1cs file").help("give a program --input"));
    }
    // The input beside the program only helps the search, so it need not be there, or be right.
    let input = project.input(args.input.as_deref(), &program).and_then(|input| {
        program
            .interface()
            .read_inputs(&input.value, program.curve())
            .map_err(|error| error.at(&input.name))
    });
    let input = if args.input.is_some() { Some(input?) } else { input.ok() };
    let circuit = circuit.with_all_inputs(&ir)?;
    let audit = Audit::new(&circuit, &ir, args.strict);
    Source { audit: &audit, circuit: &circuit, ir: &ir }
        .report(audit.verdict(input.as_deref().map(Vec::as_slice)), cx)
}

fn announce(verdict: &Verdict, summary: &str, cx: &Context) {
    let (name, style) = match verdict {
        Verdict::Unique { .. } => ("unique", Style::Good),
        Verdict::Ambiguous { .. } => ("ambiguous", Style::Bad),
        Verdict::Unknown { .. } => ("unknown", Style::Warning),
    };
    cx.set("verdict", name);
    cx.print(format_args!("{}: {summary}", cx.paint(style, name)));
    if let Verdict::Unique { contradictory: true, .. } = verdict {
        cx.warn("the constraints contradict each other, so no proof exists at all");
    }
}

/// Prints a titled list, and sets it as `key`.
fn list(key: &str, title: &str, mut items: Vec<String>, cx: &Context) {
    let mut seen = std::collections::HashSet::new();
    items.retain(|item| seen.insert(item.clone()));
    cx.set(key, &items);
    if !items.is_empty() {
        cx.say(format_args!("{title}:"));
        items.iter().take(MOST_SHOWN).for_each(|item| cx.say(format_args!("  {item}")));
    }
    if let Some(more @ 1..) = items.len().checked_sub(MOST_SHOWN) {
        cx.say(format_args!("  and {more} more"));
    }
}

fn show_choice(inputs: Value, results: [Value; 2], witnesses: &[Vec<Fe>; 2], cx: &Context) {
    cx.say(format_args!("with the inputs {}", abi::pretty(&inputs)));
    cx.say(format_args!("one witness gives {}", abi::pretty(&results[0])));
    cx.say(format_args!("another gives {}", abi::pretty(&results[1])));
    cx.set("inputs", inputs);
    cx.set("results", results);
    cx.set("witnesses", witnesses.each_ref().map(|witness| decimals(witness)));
}

fn decimals(values: &[Fe]) -> Value {
    values.iter().map(Fe::to_string).collect()
}

fn conclude(verdict: &Verdict, error: impl FnOnce() -> Error, cx: &Context) -> Result<()> {
    match verdict {
        Verdict::Unique { .. } => {
            cx.note(CAVEAT);
            Ok(())
        }
        Verdict::Ambiguous { .. } => Err(error().note(CAVEAT)),
        Verdict::Unknown { .. } => {
            Err(Error::invalid("the audit found neither a proof nor a second witness").note(CAVEAT))
        }
    }
}

fn read_witness(path: &Path, r1cs: &R1cs) -> Result<Vec<Fe>> {
    let (curve, witness) =
        wtns::read((*file::map(path)?).as_ref()).map_err(|why| Error::format(why).in_file(path))?;
    if curve != r1cs.curve() || witness.len() != r1cs.shape().wires as usize {
        return Err(Error::usage("the witness is for another circuit").in_file(path));
    }
    match r1cs.broken_row(&witness) {
        Some(row) => {
            Err(Error::usage(format!("the witness breaks constraint {}", row + 1)).in_file(path))
        }
        None => Ok(witness[..r1cs.shape().early()].to_vec()),
    }
}

/// Audits constraints that have no source.
fn rows(r1cs: &R1cs, args: &Args, cx: &Context) -> Result<()> {
    if args.input.is_some() {
        return Err(
            Error::usage("--input needs a program").help("give bare constraints --witness X.wtns")
        );
    }
    let first = args.witness.as_deref().map(|path| read_witness(path, r1cs)).transpose()?;
    let (verdict, outputs) = (audit_rows(r1cs, first), r1cs.shape().outputs as usize);
    match &verdict {
        Verdict::Unique { .. } => {
            announce(&verdict, &format!("the inputs fix {}", plural(outputs, "output")), cx)
        }
        Verdict::Ambiguous { witnesses, .. } => {
            announce(&verdict, "the same inputs allow two results", cx);
            let inputs = decimals(&witnesses[0][1 + outputs..inputs(r1cs).end as usize]);
            show_choice(
                inputs,
                witnesses.each_ref().map(|witness| decimals(&witness[1..=outputs])),
                witnesses,
                cx,
            );
        }
        Verdict::Unknown { .. } if outputs == 0 => {
            announce(&verdict, "the circuit has no output to be fixed", cx)
        }
        Verdict::Unknown { open, stalled } => {
            announce(&verdict, "the inputs may or may not fix the outputs", cx);
            if r1cs.lost_inputs() > 0 {
                let lost = plural(r1cs.lost_inputs() as usize, "private input");
                cx.note(format_args!(
                    "the optimiser removed {lost}; audit the program, or its constraints at -O0"
                ));
            }
            list(
                "open",
                "left open",
                open.iter().map(|at| format!("wire {}", at + 1)).collect(),
                cx,
            );
            list(
                "stalled",
                "the proof stopped at",
                stalled.iter().map(|row| format!("constraint {}", row + 1)).collect(),
                cx,
            );
        }
    }
    conclude(&verdict, || Error::invalid("the circuit is under-constrained"), cx)
}

/// Tells a verdict in the terms of a program's source.
struct Source<'a> {
    audit: &'a Audit<'a>,
    circuit: &'a Circuit,
    ir: &'a ir::Unrolled,
}

impl Source<'_> {
    fn place(&self, origin: OriginId) -> String {
        let (origin, sources) =
            (self.ir.origins[origin.0 as usize], self.circuit.program().sources());
        let function = &self.ir.frames[origin.frame as usize].function;
        format!(
            "{}:{}, in {function}",
            sources.file(origin.span.file).name,
            sources.line(origin.span)
        )
    }

    fn places(&self, rows: &[usize]) -> Vec<String> {
        rows.iter().map(|&row| self.place(self.circuit.flat().row_origins[row])).collect()
    }

    fn report(&self, verdict: Verdict, cx: &Context) -> Result<()> {
        let (program, r1cs) = (self.circuit.program(), self.circuit.r1cs());
        let (outputs, curve) = (r1cs.shape().outputs as usize, r1cs.curve());
        let subject = if outputs > 0 { "the result" } else { "the results of the hints" };
        let mut error = Error::invalid("the program is under-constrained");
        match &verdict {
            Verdict::Unique { .. } if self.audit.targets.is_empty() => {
                announce(
                    &verdict,
                    "with no result and no hint of its own, the program leaves nothing to choose",
                    cx,
                );
            }
            Verdict::Unique { assumed, .. } => {
                announce(&verdict, &format!("the inputs fix {subject}"), cx);
                let title =
                    "assuming that zkc's own gadgets and std are sound, from these places on";
                list("assumed", title, self.places(assumed), cx);
            }
            Verdict::Unknown { open, stalled } => {
                announce(&verdict, &format!("the inputs may or may not fix {subject}"), cx);
                let name = |&at: &usize| match outputs {
                    0 => format!("the hint at {}", self.place(self.audit.hints[at].origin)),
                    _ => self.circuit.flat().wire_name(at as u32 + 1),
                };
                list("open", "left open", open.iter().map(name).collect(), cx);
                list("stalled", "the proof stopped at", self.places(stalled), cx);
            }
            Verdict::Ambiguous { witnesses, target } => {
                announce(&verdict, &format!("the inputs do not fix {subject}"), cx);
                let results =
                    witnesses.each_ref().map(|witness| match &program.interface().returns {
                        Some(ty) if outputs > 0 => {
                            let signals = &witness[1..=outputs];
                            ty.write(&mut signals.iter().copied(), curve)
                                .unwrap_or_else(|| decimals(signals))
                        }
                        _ => json!(self.audit.targets[*target].evaluate(witness).to_string()),
                    });
                show_choice(self.inputs(&witnesses[0]), results, witnesses, cx);
                if let Some(diagnostic) = self.blame(witnesses) {
                    error = Error::from_reports(
                        ErrorKind::Invalid,
                        vec![Report::new(&diagnostic, program.sources())],
                    );
                }
            }
        }
        conclude(&verdict, || error, cx)
    }

    /// The parameters' values in a witness, where the public ones come first.
    fn inputs(&self, witness: &[Fe]) -> Value {
        let r1cs = self.circuit.r1cs();
        let from = |wire: usize| witness[wire..].iter().copied();
        let mut signals = [from(1 + r1cs.shape().public()), from(inputs(r1cs).start as usize)];
        let parameters = self.circuit.program().interface().parameters.iter();
        let value = |each: &abi::Parameter| {
            each.ty.write(&mut signals[usize::from(each.public)], r1cs.curve())
        };
        parameters
            .clone()
            .map(|each| each.name.clone())
            .zip(parameters.map(value).map(Option::unwrap_or_default))
            .collect()
    }

    /// Points at the first hint on which the witnesses differ, or else at the first such row.
    fn blame(&self, witnesses: &[Vec<Fe>; 2]) -> Option<Diagnostic> {
        let flat = self.circuit.flat();
        let span = |origin: OriginId| self.ir.origins[origin.0 as usize].span;
        let error = Diagnostic::error(Code::UnderConstrained, "the program is under-constrained");
        if let Some((call, [a, b])) = self.audit.loose_hint(witnesses) {
            return Some(
                error
                    .at(call, format!("the prover can make this {a} or {b}"))
                    .help("assert enough about the hint's result that only one value passes"),
            );
        }
        let differs = |term: &crate::r1cs::Term| {
            witnesses[0].get(term.wire as usize) != witnesses[1].get(term.wire as usize)
        };
        let row = flat.r1cs.rows().position(|row| row.into_iter().flatten().any(differs))?;
        Some(
            error
                .at(span(flat.row_origins[row]), "the witnesses first differ here")
                .note("no hint explains it: this is a bug in zkc; please report it"),
        )
    }
}
