//! The library as a WebAssembly module. `src/` wraps it, and nothing else may depend on it.
//!
//! Inputs cross as JSON text, so that numbers stay exact. A failure is thrown as JSON text too, which
//! tells it from a trap.

mod bytes;
mod failure;
mod host;
mod keys;
mod options;
mod program;
mod progress;
mod snarkjs;
mod tree;
mod values;
mod verifying;

use serde_json::json;
use wasm_bindgen::prelude::*;

/// The kernel in use, if it gives the portable kernel's results on this engine.
#[wasm_bindgen(js_name = checkedKernel)]
pub fn checked_kernel() -> Option<String> {
    use zkc::backend::arith::kernel::{Kernel, agrees_with_portable};
    Some(Kernel::selected().ok().filter(|_| agrees_with_portable())?.name().to_owned())
}

/// What `build.js` makes the package's unions and tables from.
#[wasm_bindgen]
pub fn catalog() -> String {
    let schemes: Vec<_> = zkc::catalog::schemes().collect();
    let curves: Vec<_> = zkc::catalog::curves().collect();
    let (codes, limits) = (zkc::Code::ALL, zkc::Limit::ALL);
    json!({ "schemes": schemes, "curves": curves, "codes": codes, "limits": limits }).to_string()
}
