//! Writes the kernels for x86-64 and WebAssembly. This is part of the build step, not of the library.
//!
//! On x86-64 each routine becomes one `.s` file and a naked function that includes it; `kernel/x86.rs`
//! includes the list of them. Arguments follow the System V convention on every system.

#[path = "../kernel/op.rs"]
mod op;

/// Appends a formatted instruction to `$to.text`.
macro_rules! emit {
    ($to:expr, $($line:tt)*) => {{
        let line = format!($($line)*);
        $to.text.push_str(&line);
        $to.text.push('\n');
    }};
}

mod isa;
mod linear;
mod product;
mod scalar;
mod wasm;

use std::path::Path;

use isa::{Isa, Vector};
use op::Op;

/// The registers that hold a routine's arguments.
const D: &str = "rdi";
const A: &str = "rsi";
const B: &str = "rdx";
const C: &str = "rcx";
const E: &str = "r8";
const CONSTANTS: &str = "r9";

/// In the order of a kernel's table: the base fields of BLS12-381 and BN254, then their scalars.
const MODULI: [&str; 4] = [
    "1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab",
    "30644e72e131a029b85045b68181585d97816a916871ca8d3c208c16d87cfd47",
    "73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001",
    "30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001",
];

/// The pairs of tiles whose products an operation sums, if it is a product.
fn factors(op: Op) -> Option<&'static [(&'static str, &'static str)]> {
    match op {
        Op::Mul => Some(&[(A, B)]),
        Op::Square => Some(&[(A, A)]),
        Op::Mul2 => Some(&[(A, B), (C, E)]),
        Op::Square2 => Some(&[(A, A), (B, B)]),
        _ => None,
    }
}

/// Writes `simd128.rs` into `folder`.
pub fn generate_wasm(folder: &Path) -> std::io::Result<()> {
    std::fs::write(folder.join("simd128.rs"), wasm::kernel(&MODULI))
}

/// Writes `kernels.rs` and the files that it includes into `folder`.
pub fn generate_x86(folder: &Path) -> std::io::Result<()> {
    let mut rust = String::new();
    let mut define = |name: String, text: &str| {
        let file = folder.join(format!("{name}.s"));
        std::fs::write(file, text).map(|()| {
            rust += &format!("routine!({name});\n");
            name
        })
    };
    let mut tables = String::new();
    for words in [4, 6] {
        for op in Op::ALL {
            if let Some(pairs) = factors(op) {
                define(
                    format!("adx_{words}_{op:?}").to_lowercase(),
                    &scalar::product(words, pairs),
                )?;
            }
        }
    }
    for isa in [Isa::Avx2, Isa::Ifma] {
        let kernel = format!("{isa:?}").to_uppercase();
        let (mut table, mut listings) = (String::new(), String::new());
        for (field, modulus) in MODULI.into_iter().enumerate() {
            let mut vector = Vector::new(isa, modulus);
            let mut names = Vec::new();
            for op in Op::ALL {
                let name = format!("{kernel}_{field}_{op:?}").to_lowercase();
                names.push(define(name, &vector.routine(op))?);
            }
            let (names, constants) = (names.join(", "), vector.constant_table());
            let (tile_bytes, shift) = (8 * op::LANES * vector.limbs(), vector.shift());
            table += &format!(
                "Routines {{ run: [{names}], constants: &Aligned({constants:?}).0, \
                 tile_bytes: {tile_bytes}, shift: {shift} }},\n"
            );
            listings += &format!("listings![{names}],\n");
        }
        tables += &format!("pub static {kernel}: Table = [\n{table}];\n");
        if isa == Isa::Ifma {
            tables +=
                &format!("pub static IFMA_TEXT: [[&str; Op::ALL.len()]; 4] = [{listings}];\n");
        }
    }
    std::fs::write(folder.join("kernels.rs"), rust + &tables)
}
