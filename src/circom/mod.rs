//! Runs the witness generators that circom 2 compiles to WebAssembly.
//!
//! A module can call five functions of ours, which only take its text. It reaches no file, clock or
//! network, and each run has a fresh instance, with limits on memory and time. No error quotes a value.

pub mod cache;
mod host;
mod inputs;
mod session;

use std::sync::OnceLock;

use wasmtime::{Config, Engine, Module};
use zeroize::Zeroizing;

use self::cache::Cache;
use self::host::Runtime;
use self::session::Session;
use crate::error::{Code, Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::kind::FileKind;
use crate::limits::Limits;

pub use inputs::Inputs;

/// A compiled module. It is cheap to clone.
#[derive(Clone)]
pub struct Generator {
    runtime: Runtime,
    curve: Curve,
}

impl Generator {
    /// Compiles a module, unless `cache` has its code.
    pub fn new(wasm: &[u8], limits: Limits, cache: Option<&Cache>) -> Result<Generator> {
        if FileKind::of_binary(wasm) != Some(FileKind::Wasm) {
            let error = Error::format(FileKind::unexpected(wasm, FileKind::Wasm.noun()));
            return Err(error.with_code(Code::WrongKindOfFile));
        }
        let engine = engine()?;
        let compile = || {
            Module::new(engine, wasm).map_err(|error| {
                let cause = host::printable(&error.root_cause().to_string());
                Error::format(format!("the WebAssembly is malformed: {cause}"))
            })
        };
        let module = match cache {
            Some(cache) => cache.module(engine, wasm, compile)?,
            None => compile()?,
        };
        if module.get_export("getVersion").is_none() {
            return Err(match module.get_export("getFrLen") {
                Some(_) => Error::format("this witness generator is from circom 1")
                    .help("zkc runs only those of circom 2; compile the circuit with that"),
                None => Error::format("this WebAssembly is not a witness generator of circom's"),
            });
        }
        let runtime = Runtime::new(&module, limits)?;
        let curve =
            runtime.run(&mut |_| {}, |store, instance| Session::new(store, instance)?.curve())?;
        Ok(Generator { runtime, curve })
    }

    pub fn curve(&self) -> Curve {
        self.curve
    }

    /// The value of every wire. `log` gets each line that the circuit logs.
    ///
    /// A module cannot list its inputs. So after a mistake, `names` is asked for some to try.
    pub fn run(
        &self,
        inputs: &Inputs,
        names: &(dyn Fn() -> Vec<String> + Sync),
        log: &mut dyn FnMut(&str),
    ) -> Result<Zeroizing<Vec<Fe>>> {
        self.runtime.run(log, |store, instance| {
            let mut session = Session::new(store, instance)?;
            session.compute(inputs, names)?;
            session.witness(self.curve)
        })
    }
}

fn engine() -> Result<&'static Engine> {
    static ENGINE: OnceLock<Result<Engine>> = OnceLock::new();
    let start = || {
        let mut config = Config::new();
        config.epoch_interruption(true).max_wasm_stack(host::MODULE_STACK_BYTES);
        // These make a module slower to load, and serve only debuggers and long-lived hosts.
        config.generate_address_map(false).native_unwind_info(cfg!(windows)).memory_init_cow(false);
        // Ports do not outlive a fork.
        config.macos_use_mach_ports(false);
        Engine::new(&config).map_err(|why| Error::usage(format!("cannot run WebAssembly: {why}")))
    };
    ENGINE.get_or_init(start).as_ref().map_err(Error::clone)
}
