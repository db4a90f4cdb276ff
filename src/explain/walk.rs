//! Everything that the page tells of: the stages of one program, run on one input.

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::markup::{Markup, digits};
use super::source::Lines;
use crate::abi::HostValue;
use crate::backend::exact::{self, Rational};
use crate::driver::{Circuit, Program};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::Scheme;
use crate::interp::{self, Operands};
use crate::ir;
use crate::r1cs::{R1cs, Term};

pub struct Walk<'a> {
    pub program: &'a Program,
    pub inputs: Zeroizing<Vec<Fe>>,
    /// Why the statement is false, if it is.
    pub failure: Option<Error>,
    pub ir: ir::Unrolled,
    pub circuit: Circuit,
    /// Whether the optimiser was turned off, because it left no row for this input to break.
    pub unoptimised: bool,
    /// A value for each wire, even if the statement is false.
    pub wires: Zeroizing<Vec<Fe>>,
    /// The rows that do not hold, in order.
    pub broken: Vec<usize>,
    pub lines: Lines,
    /// The rows that the scheme proves and their early wires, if they have a challenge. A false
    /// statement keeps to the plain rows, which show where it breaks.
    with_lookups: Option<(Circuit, Zeroizing<Vec<Fe>>)>,
}

impl<'a> Walk<'a> {
    pub fn new(program: &'a Program, input: &dyn HostValue, scheme: Scheme) -> Result<Self> {
        let ir = program.lower(true)?;
        let (interface, curve) = (program.interface(), program.curve());
        let (inputs, ill_typed) = match interface.read_inputs(input, curve) {
            Ok(inputs) => (inputs, None),
            // The constraints hold a private input to its type, and the page can show how.
            Err(error) => match interface.read_unbounded(input, curve) {
                Ok(inputs) => (inputs, Some(error)),
                Err(_) => return Err(error),
            },
        };
        let (result, advice) = match &ill_typed {
            Some(error) => (Err(error.clone().with_kind(ErrorKind::False)), Zeroizing::default()),
            None => interpret(program, &inputs)?,
        };

        let fill = |optimise: bool| -> Result<_> {
            let options = program.flatten_options().optimised(optimise).with_challenges(false);
            let circuit = program.flatten_with(&ir, options.with_names())?;
            let wires = circuit.flat().witness.run_unchecked(&inputs, &advice);
            let wires = wires.map_err(|why| ill_typed.clone().unwrap_or_else(|| our_bug(why)))?;
            let broken = broken_rows(circuit.r1cs(), &wires);
            Ok((circuit, wires, broken))
        };
        let (mut filled, mut unoptimised) = (fill(program.optimise())?, false);
        if result.is_err() && filled.2.is_empty() && program.optimise() {
            let plain = fill(false).ok().filter(|(.., broken)| !broken.is_empty());
            (filled, unoptimised) = plain.map_or((filled, false), |plain| (plain, true));
        }
        let (circuit, wires, broken) = filled;
        // A public input is held to its type by the verifier, and may break no row.
        if let Some(error) = ill_typed.filter(|_| broken.is_empty()) {
            return Err(error);
        }
        if let Ok(result) = &result {
            let public = program.interface().public_of(&inputs, result);
            if !broken.is_empty() || wires[1..=circuit.public_signals()] != public {
                return Err(our_bug("it does not accept the program's own run"));
            }
        }
        let mut with_lookups = None;
        if scheme.has_challenges() && result.is_ok() {
            let other =
                program.flatten_with(&ir, program.flatten_options().with_challenges(true))?;
            if other.r1cs().has_challenges() {
                let early =
                    other.flat().witness.run_unchecked(&inputs, &advice).map_err(our_bug)?;
                with_lookups = Some((other, early));
            }
        }
        let lines = Lines::new(&ir, &circuit.flat().row_origins, program.sources());
        Ok(Walk {
            program,
            inputs,
            failure: result.err(),
            ir,
            circuit,
            unoptimised,
            wires,
            broken,
            lines,
            with_lookups,
        })
    }

    pub fn r1cs(&self) -> &R1cs {
        self.circuit.r1cs()
    }

    /// The rows that the page's keys are for, and a value for each of their early wires.
    pub fn proved(&self) -> (&R1cs, &[Fe]) {
        match &self.with_lookups {
            Some((circuit, early)) => (circuit.r1cs(), early),
            None => (self.r1cs(), &self.wires),
        }
    }

    pub fn name(&self, wire: u32) -> String {
        self.circuit.flat().wire_name(wire)
    }

    /// The values of a row's left operand, right operand and output.
    pub fn operands(&self, row: usize) -> [Fe; 3] {
        self.r1cs().row(row).map(|side| side_value(self.r1cs(), side, &self.wires))
    }

    /// The source lines behind a row, as the page's script knows them.
    pub fn row_lines(&self, row: usize) -> String {
        self.lines.ids([self.circuit.flat().row_origins[row]])
    }

    /// An element as its simplest fraction.
    pub fn number(&self, x: Fe) -> Markup {
        digits(&fraction(&exact::lift(self.r1cs().curve(), x)))
    }
}

/// The result, or why the statement is false.
type Verdict = Result<Vec<Fe>>;

/// The verdict, and the results of the hints. Passing a limit is an error, not a verdict.
fn interpret(program: &Program, inputs: &[Fe]) -> Result<(Verdict, Zeroizing<Vec<Fe>>)> {
    let (typed, entry) = program.typed();
    let options = interp::Options { limits: program.options().limits, debug: false };
    let run = interp::run(typed, entry, inputs, &options);
    let advice = Zeroizing::new(run.advice);
    let verdict = match run.result {
        Err(limit) if limit.is_limit() => {
            return Err(program.error(ErrorKind::Compile, limit.diagnostic(Operands::Shown)));
        }
        result => {
            result.map_err(|it| program.error(ErrorKind::False, it.diagnostic(Operands::Shown)))
        }
    };
    Ok((verdict, advice))
}

/// With a true minus sign.
pub fn fraction(x: &Rational) -> String {
    x.to_string().replace('-', "−")
}

fn side_value(r1cs: &R1cs, side: &[Term], wires: &[Fe]) -> Fe {
    let (curve, coefficients) = (r1cs.curve(), &**r1cs.coefficients());
    let product =
        |term: &Term| curve.mul(coefficients[term.coefficient as usize], wires[term.wire as usize]);
    side.iter().map(product).fold(Fe::ZERO, |sum, product| curve.add(sum, product))
}

fn broken_rows(r1cs: &R1cs, wires: &[Fe]) -> Vec<usize> {
    let Some(first) = r1cs.broken_row(wires) else { return Vec::new() };
    let is_broken = |&row: &usize| {
        let [l, r, o] = r1cs.row(row).map(|side| side_value(r1cs, side, wires));
        r1cs.curve().mul(l, r) != o
    };
    (first..r1cs.constraints()).into_par_iter().filter(is_broken).collect()
}

pub fn our_bug(why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Compile, format!("the circuit disagrees with its source: {why}"))
        .note("this is a bug in zkc; please report it, with the program")
}
