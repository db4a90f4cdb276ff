//! The straight-line program that fills a circuit's wires from its inputs.
//!
//! Register 0 holds one and the inputs follow; each step appends its results. The program is
//! stored in proving keys, so its encoding is a file format, and running it trusts nothing:
//! a damaged program gives an error, never a panic.
//!
//! The results of the user's hints come from the interpreter, in the order of their calls. Those of
//! `std`'s hints come from [solvers](Solver), so that `std` can change under a stored program.
//!
//! | module | does |
//! |---|---|
//! | `writer`, `tune` | write a program; rewrite one that will be kept, so that it runs faster |
//! | `steps`, `plan` | read it; check its shape, once for all its runs |
//! | `run`, `machine`, `registers` | share a run among threads; do the steps; hold the values |

mod flow;
mod machine;
mod memory;
mod natural;
mod plan;
mod registers;
mod run;
mod solver;
mod steps;
mod tune;
mod wide;
mod writer;

use std::sync::{Arc, OnceLock};

use zeroize::Zeroizing;

use crate::field::{Curve, Fe};
use crate::slab::{Bytes, Slab};

pub use memory::Recalled;
pub use solver::Solver;
pub use solver::network::{is_idle, switches};
pub use writer::Writer;

/// The low byte of a step's first word. The upper bytes hold its count or truth table, and the
/// following words its registers.
mod step {
    /// `count` pairs of a register and a constant: their sum of products.
    pub const SUM: u8 = 0;
    /// `a`, `b`, `c`: a·b + c.
    pub const MUL_ADD: u8 = 1;
    /// `a`, `b`, `c`, all bits: the truth table's bit number a + 2b + 4c.
    pub const GATE: u8 = 2;
    /// `a`: its lowest `count` bits. The statement is false if there are more.
    pub const BITS: u8 = 3;
    /// `a`: 1 if it is zero, else 0.
    pub const IS_ZERO: u8 = 4;
    /// `a`: its inverse, or 0.
    pub const INVERSE: u8 = 5;
    /// `a`, `b`: b / a, or 0. No step reads it, so all of these share one inversion at the end.
    pub const LATE_RATIO: u8 = 6;
    /// `a`, `b`: their quotient as integers, or 0.
    pub const QUOTIENT: u8 = 7;
    /// `guard`: the next signal of the advice, or 0 if the guard is.
    pub const ADVICE: u8 = 8;
    /// `a`: no result. The statement is false unless it is zero.
    pub const CHECK: u8 = 9;
    /// No result. It begins every program but those of the first release, which have no solvers.
    pub const HAS_SOLVERS: u8 = 10;
    /// `guard`, then two numbers, `items` and `n`, then `n` arguments: no result. Unless the guard
    /// is 0, it runs the solver whose number is `count`.
    pub const SOLVE: u8 = 11;
    /// `guard`: the next signal of the last solver's result, or 0 if the guard is.
    pub const SOLVED: u8 = 12;

    // The steps on wide integers take five numbers: how many limbs each of two results has, and each
    // of three operands `a`, `b` and `c`. The operands' limbs follow, lowest first. A limb may be
    // negative, and weighs 2^`count` times the one before. In a result only the last limb may be
    // negative or that large.

    /// The coefficients of the product of `a` and `b`, as polynomials.
    pub const PRODUCT: u8 = 13;
    /// The quotient of `a + c` by `b`, rounded down, and the remainder. Zeros unless `b` is positive.
    pub const DIVIDE: u8 = 14;
    /// The least residue of `a / c` modulo `b`, or 0.
    pub const RATIO: u8 = 15;

    /// Two numbers, `entries` and `n`, then `n` positions: for each number below `entries`, how many
    /// of the positions it is.
    pub const TALLY: u8 = 16;

    // Memories are numbered in the order of their first steps. A *state* is the result of such a step, or
    // of a store. It is never a wire.

    /// A number `n`, then `n` cells: the first state of a memory.
    pub const MEMORY: u8 = 20;
    /// `state`, `address`: what that cell of the memory numbered `count` then held.
    pub const LOAD: u8 = 21;
    /// `state`, which is the last, `address`, `value`: the next state of the memory numbered `count`.
    pub const STORE: u8 = 22;
    /// Two numbers, `cells` and `n`, then the addresses of `n` accesses, whose times are from 1: for each
    /// access the time of the one before at its address, or 0; then for each cell the time of its last.
    pub const TIMES: u8 = 23;
    /// Four numbers, `cells`, `items`, `switches` and `n`, then `n` addresses: the setting of each switch of a
    /// network that brings to place j what the access before access j at its address put. No idle
    /// switch is crossed.
    pub const ROUTE: u8 = 24;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the inputs do not satisfy the statement")]
    False,
    #[error("the inputs or the hints do not match the circuit")]
    Mismatch,
    #[error("the witness program is damaged")]
    Damaged,
}

/// Holds one value of a run. Only some registers become wires of the circuit.
pub type Register = u32;

/// A witness program.
#[derive(Clone, Debug)]
pub struct Generator {
    curve: Curve,
    inputs: u32,
    constants: Slab<Fe>,
    code: Slab<u32>,
    /// The register that each wire takes its value from.
    wires: Slab<Register>,
    /// Where each part but the first begins. It may be empty.
    cuts: Slab<Cut>,
    plan: Arc<OnceLock<plan::Plan>>,
}

/// The word of the code at which a part begins; then 1 if it runs beside the part before, or 0 if it
/// begins a *wave*. A part reads only its own registers and those of earlier waves.
type Cut = [u32; 2];

/// The version of the list of cuts.
const CUTS_VERSION: u32 = 1;

type Values = Zeroizing<Vec<Fe>>;

/// The counts of inputs, constants, code words and wires.
type Header = [u32; 4];

impl Generator {
    fn new(
        curve: Curve,
        inputs: u32,
        constants: Slab<Fe>,
        code: Slab<u32>,
        wires: Slab<Register>,
    ) -> Generator {
        let (cuts, plan) = (Vec::new().into(), Arc::default());
        Generator { curve, inputs, constants, code, wires, cuts, plan }
    }

    /// How many signals the parameters have.
    pub fn inputs(&self) -> usize {
        self.inputs as usize
    }

    pub fn wires(&self) -> usize {
        self.wires.len()
    }

    /// The most threads that a run can use at once.
    pub fn width(&self) -> usize {
        let waves = self.cuts.split(|&[_, is_beside]| is_beside == 0);
        1 + waves.map(<[Cut]>::len).max().unwrap_or(0)
    }

    /// False for a program of the first release, which needs the results of `std`'s hints from the
    /// interpreter too, in the order in which that release's `std` called them.
    pub fn has_solvers(&self) -> bool {
        self.code.first() == Some(&step::HAS_SOLVERS.into())
    }

    /// The header, the constants, the code, then the registers of the wires. If there are cuts, they
    /// follow their version and their count.
    pub fn to_bytes(&self) -> Vec<u8> {
        let header: Header =
            [self.inputs(), self.constants.len(), self.code.len(), self.wires()].map(|n| n as u32);
        let more = [CUTS_VERSION, self.cuts.len() as u32];
        [
            bytemuck::bytes_of(&header),
            self.constants.as_bytes(),
            self.code.as_bytes(),
            self.wires.as_bytes(),
            if self.cuts.is_empty() { &[] } else { bytemuck::bytes_of(&more) },
            self.cuts.as_bytes(),
        ]
        .concat()
    }

    /// Views the bytes in place.
    pub fn from_bytes(bytes: Slab<u8>, curve: Curve) -> Result<Generator, Error> {
        let header = bytes.get(..size_of::<Header>()).ok_or(Error::Damaged)?;
        let [inputs, constants, code, wires]: Header = bytemuck::pod_read_unaligned(header);
        let code_start = size_of::<Header>() as u64 + 32 * u64::from(constants);
        let wires_start = code_start + 4 * u64::from(code);
        let wires_end = wires_start + 4 * u64::from(wires);
        let rest = usize::try_from(wires_end).ok().and_then(|end| bytes.get(end..));
        let cuts = match rest.ok_or(Error::Damaged)? {
            [] => 0,
            rest => {
                let (more, cuts) = rest.split_first_chunk::<8>().ok_or(Error::Damaged)?;
                let expected = [CUTS_VERSION, (cuts.len() / size_of::<Cut>()) as u32];
                (more == bytemuck::bytes_of(&expected))
                    .then_some(cuts.len())
                    .ok_or(Error::Damaged)?
            }
        };
        let [code_start, wires_start, wires_end] =
            [code_start, wires_start, wires_end].map(|at| at as usize);
        let (end, bytes): (_, Bytes) = (bytes.len(), Arc::new(bytes));
        let view = || {
            let constants = Slab::view(&bytes, size_of::<Header>()..code_start)?;
            let code = Slab::view(&bytes, code_start..wires_start)?;
            let wires = Slab::view(&bytes, wires_start..wires_end)?;
            let cuts = Slab::view(&bytes, end - cuts..end)?;
            Some(Generator { cuts, ..Generator::new(curve, inputs, constants, code, wires) })
        };
        view().filter(|it| it.constants.iter().all(|&k| curve.contains(k))).ok_or(Error::Damaged)
    }
}
