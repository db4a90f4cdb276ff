//! The gadgets and the optimiser: what they emit, and that no dishonest witness satisfies it.

mod catalogue;
mod cheat;
mod emitted;
mod exhaustive;
mod facts;
mod fusion;
mod limbs;
pub mod memory;
mod running;
mod tables;
mod varying;
mod wide;

pub use catalogue::{constructs, operations};
pub use cheat::Cheat;
pub use exhaustive::{check_rows, product};

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;
use zkc::r1cs::{Builder, R1cs};
use zkc::{Options, Program, flatten, interp, ir};

/// A program at every stage.
pub struct Built {
    pub source: String,
    pub program: Program,
    pub ir: ir::Unrolled,
    /// As it is proved.
    pub plain: zkc::Circuit,
    /// With a wire for every input.
    pub circuit: zkc::Circuit,
}

impl Built {
    pub fn new(source: &str, curve: Curve, optimise: bool) -> Built {
        Built::with_lookups(source, curve, optimise, Lookups::Off)
    }

    pub fn with_lookups(source: &str, curve: Curve, optimise: bool, lookups: Lookups) -> Built {
        let mut options = Options::default();
        options.curve = Some(curve);
        let stages = || -> zkc::Result<Built> {
            let program = Program::from_source(source, &options)?;
            let ir = program.lower(true)?;
            let plain = program.flatten_with(
                &ir,
                flatten::Options { optimise, lookups, keep_names: true, ..Default::default() },
            )?;
            let circuit = plain.with_all_inputs(&ir)?;
            Ok(Built { source: source.to_owned(), program, ir, plain, circuit })
        };
        stages().unwrap_or_else(|error| panic!("{source}\n{error}"))
    }

    /// With limbs of only `width` bits, so that a small integer has several.
    pub fn with_limbs(source: &str, curve: Curve, optimise: bool, width: u32) -> Built {
        let built = Built::new(source, curve, optimise);
        let (limb_width, restore_inputs, keep_names) = (Some(width), true, true);
        let options = flatten::Options {
            optimise,
            limb_width,
            restore_inputs,
            keep_names,
            ..Default::default()
        };
        let circuit = built.program.flatten_with(&built.ir, options).unwrap();
        Built { plain: circuit.clone(), circuit, ..built }
    }

    pub fn flat(&self) -> &flatten::Circuit {
        self.circuit.flat()
    }

    pub fn r1cs(&self) -> &R1cs {
        self.circuit.r1cs()
    }

    pub fn outputs(&self) -> usize {
        self.r1cs().shape().outputs as usize
    }

    /// The interpreter's result, or `None` if it fails; and the results of its hints.
    pub fn interpret(&self, inputs: &[Fe]) -> (Option<Vec<Fe>>, Vec<Fe>) {
        let (typed, entry) = self.program.typed();
        let options = interp::Options { limits: Default::default(), debug: false };
        let run = interp::run(typed, entry, inputs, &options);
        (run.result.ok(), run.advice)
    }

    /// The honest prover's witness, if it satisfies the rows.
    pub fn honest(&self, inputs: &[Fe]) -> Option<Vec<Fe>> {
        let witness = self.flat().witness.run(inputs, &self.interpret(inputs).1).ok()?;
        self.r1cs().broken_row(&witness).is_none().then(|| witness.to_vec())
    }

    /// The source and the rows, for a failure's message.
    pub fn listing(&self) -> String {
        let rows = flatten::print(self.flat());
        format!("{}\n{}", self.source, rows.lines().take(80).collect::<Vec<_>>().join("\n"))
    }
}

pub fn without_row(r1cs: &R1cs, dropped: usize) -> R1cs {
    let mut builder = Builder::new(r1cs.curve());
    for (_, row) in r1cs.rows().enumerate().filter(|(index, _)| *index != dropped) {
        let [a, b, c] = row.map(|side| {
            side.iter()
                .map(|term| (term.wire, r1cs.coefficients()[term.coefficient as usize]))
                .collect::<Vec<_>>()
        });
        builder.push(&a, &b, &c);
    }
    builder.finish(r1cs.shape()).unwrap()
}
