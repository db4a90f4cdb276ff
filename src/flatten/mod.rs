//! Flattens IR to rows, and to the program that fills their wires.
//!
//! For any inputs, the rows have a solution exactly when the IR does not fail, and all solutions
//! agree with its result, given the results of its hints. The same IR gives the same rows on
//! every machine. No row depends on which function an instruction came from.

mod accesses;
mod accumulate;
mod bounded;
mod forms;
mod fuse;
mod gadgets;
mod instruction;
mod layout;
mod lazy;
mod logic;
mod lookup;
mod memory;
mod names;
mod observe;
mod plan;
mod print;
mod relations;
mod rewrite;
mod simplify;
mod substitution;
mod system;
mod tabulate;
mod template;
mod total;
mod values;
mod walk;
mod wide;

use std::collections::BTreeMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{self, OriginId};
use crate::limits::{Limit, Limits};
use crate::memory::{Budget, Footprint, bytes_of};
use crate::r1cs::audit::Target;
use crate::r1cs::{Lc, R1cs, Wire};
use crate::witness;

pub use gadgets::carries;
pub use lookup::{Lookups, cost};
pub use memory::Memories;
pub use print::{NamedRows, print};
pub use relations::Relations;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// If false, every operation is its own plain gadget, checked in full.
    pub optimise: bool,
    /// Whether to fill [`Circuit::wire_names`].
    pub keep_names: bool,
    /// For the audit: an input that was solved for keeps its wire, and a last row that defines it.
    /// The rows are then not compared with plain ones, since that has been done without it.
    pub restore_inputs: bool,
    /// For tests: the bits of a limb, so that a small integer has several.
    pub limb_width: Option<u32>,
    pub lookups: Lookups,
    pub memories: Memories,
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            optimise: true,
            keep_names: false,
            restore_inputs: false,
            limb_width: None,
            lookups: Lookups::Off,
            memories: Memories::Cheapest,
            limits: Limits::default(),
        }
    }
}

impl Options {
    pub fn optimised(self, optimise: bool) -> Options {
        Options { optimise, ..self }
    }

    pub fn with_names(self) -> Options {
        Options { keep_names: true, ..self }
    }

    /// For a scheme that can, or cannot, draw a challenge. Rows with no challenge are the same either
    /// way. So for the rows of a key, it is enough to say whether those have one.
    pub fn with_challenges(self, has_challenges: bool) -> Options {
        Options { lookups: if has_challenges { Lookups::IfFaster } else { Lookups::Off }, ..self }
    }
}

/// A signal of a hint's result, and whether the hint ran, as sums of wires.
#[derive(Clone, Debug)]
pub struct Hint {
    pub value: Lc,
    pub guard: Lc,
    /// The internal wires that were computed before the hint was called.
    pub earlier: std::ops::Range<Wire>,
    pub origin: OriginId,
}

impl Hint {
    pub fn target(&self) -> Target {
        Target { value: self.value.clone(), guard: self.guard.clone() }
    }
}

#[derive(Clone, Debug)]
pub struct Circuit {
    /// The rows that hold the inputs to their types come last, but for those that see a challenge.
    pub r1cs: R1cs,
    pub witness: witness::Generator,
    /// Where each row came from.
    pub row_origins: Vec<OriginId>,
    /// A distinct name for each wire, or none at all unless names were kept.
    pub wire_names: Vec<String>,
    /// The signals of hints that the program reads.
    pub hints: Vec<Hint>,
    pub relations: Relations,
    /// Each assertion, with its condition's value if that was decided alike wherever it was unrolled.
    pub assertions: Vec<(OriginId, Option<bool>)>,
    /// If the rows may differ from those of [`Lookups::Off`], a count that those would not go below.
    pub least_plain_rows: Option<u64>,
}

/// With [`Lookups::IfFaster`], rows that have no challenge are exactly those of [`Lookups::Off`].
pub fn flatten(program: &ir::Unrolled, options: &Options) -> Result<Circuit, Diagnostic> {
    let first = flatten_once(program, options);
    if options.lookups != Lookups::IfFaster || options.restore_inputs {
        return first;
    }
    let mut plain = Options { lookups: Lookups::Off, ..*options };
    match first {
        Ok(circuit) if circuit.least_plain_rows.is_none() => Ok(circuit),
        Ok(circuit) if circuit.r1cs.has_challenges() => {
            // Plain rows are written only for as long as they could still be the cheaper.
            let cost = cost::of(&circuit.r1cs);
            plain.limits.constraints = plain.limits.constraints.min(1 << cost.ilog2());
            if circuit.least_plain_rows > Some(plain.limits.constraints) {
                return Ok(circuit);
            }
            let plain = flatten_once(program, &plain).ok();
            Ok(plain.filter(|plain| cost::of(&plain.r1cs) <= cost).unwrap_or(circuit))
        }
        Ok(circuit) => {
            drop(circuit);
            flatten_once(program, &plain)
        }
        Err(error) => flatten_once(program, &plain).map_err(|_| error),
    }
}

fn flatten_once(program: &ir::Unrolled, options: &Options) -> Result<Circuit, Diagnostic> {
    let held = program.footprint();
    let budget = Budget::new(&options.limits).less(program.constants_bytes + held);
    match memory::rewrite(program, options, budget) {
        Ok(Some(rewritten)) => flatten_with_tables(&rewritten, options, held),
        Ok(None) => flatten_with_tables(program, options, 0),
        Err(origin) => Err(out_of_memory(program, Some(origin), options)),
    }
}

/// `held` is the memory that the caller keeps besides `program`.
fn flatten_with_tables(
    program: &ir::Unrolled,
    options: &Options,
    held: u64,
) -> Result<Circuit, Diagnostic> {
    // A copy with tables, and the search for them.
    let own = program.footprint();
    let budget = Budget::new(&options.limits).less(program.constants_bytes + held + own);
    if !budget.allows(own + bytes_of::<ir::Inst>(program.insts.len()) / 2) {
        return Err(out_of_memory(program, program.insts.last().map(|inst| inst.origin), options));
    }
    let Some(tabulated) = options.optimise.then(|| tabulate::rewrite(program)).flatten() else {
        return flatten_as_is(program, options, held);
    };
    let mut circuit = flatten_as_is(&tabulated.program, options, held + own)?;
    let unjudged = tabulated.assertions.into_iter().map(|origin| (origin, None));
    let assertions: BTreeMap<_, _> = circuit.assertions.into_iter().chain(unjudged).collect();
    circuit.assertions = assertions.into_iter().collect();
    Ok(circuit)
}

/// `held` is the memory that the caller keeps besides `program`.
fn flatten_as_is(
    program: &ir::Unrolled,
    options: &Options,
    held: u64,
) -> Result<Circuit, Diagnostic> {
    let limit = options.limits.constraints;
    let budget =
        Budget::new(&options.limits).less(held + program.constants_bytes + program.footprint());
    let mut draft = walk::walk(program, options, budget)?;
    let last = draft.system.rows.last().map(|row| row.origin);
    if options.optimise {
        if !budget.allows(draft.footprint() + fuse::bytes_needed(&draft)) {
            return Err(out_of_memory(program, last, options));
        }
        fuse::fuse(&mut draft, program.curve);
    }
    if !budget.allows(draft.footprint() + lookup::bytes_needed(&draft)) {
        return Err(out_of_memory(program, last, options));
    }
    lookup::meet(&mut draft, program.curve);
    let circuit =
        layout::lay_out(program, draft, options, budget).map_err(|excess| match excess {
            Excess::Memory(origin) => out_of_memory(program, origin.or(last), options),
            Excess::Terms => Diagnostic::error(
                Code::TooComplex,
                "the circuit's constraints have more than 2^32 terms between them",
            )
            .help("split the statement into smaller ones"),
        })?;
    match usize::try_from(limit).ok().and_then(|limit| circuit.row_origins.get(limit)) {
        Some(&origin) => Err(too_large(program, origin, limit)),
        None => Ok(circuit),
    }
}

/// What stopped the passes after the walk.
enum Excess {
    /// With the origin of the row at which it ran out.
    Memory(Option<OriginId>),
    /// The rows have more terms than a file can index.
    Terms,
}

fn too_large(program: &ir::Unrolled, origin: OriginId, limit: u64) -> Diagnostic {
    let message = format!("the circuit outgrows the limit of {limit} constraints");
    passed_at(program, Some(origin), message).past(Limit::Constraints, limit)
}

fn out_of_memory(
    program: &ir::Unrolled,
    origin: Option<OriginId>,
    options: &Options,
) -> Diagnostic {
    let limit = options.limits.memory;
    let message = format!("the circuit needs over {limit} bytes of memory to compile");
    passed_at(program, origin, message).past(Limit::Memory, limit)
}

fn passed_at(program: &ir::Unrolled, origin: Option<OriginId>, message: String) -> Diagnostic {
    let find = |id: OriginId| program.origins[id.0 as usize];
    let caller = |inner: &ir::Origin| program.frames[inner.frame as usize].caller.map(find);
    let error = Diagnostic::error(Code::LimitExceeded, message);
    let Some(origin) = origin.map(find) else { return error };
    let error = error.at(origin.span, "the limit is passed here");
    match std::iter::successors(caller(&origin), caller).last() {
        Some(call) => error.also(call.span, "during this call"),
        None => error,
    }
}
