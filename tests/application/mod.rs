//! What an application needs besides proving: calls, trees, pinned keys and types.

mod call;
mod pinning;
mod tree;
mod types;

use zkc::{Curve, Options, Program};

fn program(source: &str, curve: Curve) -> Program {
    Program::from_source(source, &Options::default().curve(curve)).unwrap()
}
