//! The files that a proof is asked of, and the key, circuit or witness that each gives.

use std::path::Path;

use super::files::{advise_circuit, warn_if_forgeable};
use super::generator;
use crate::ceremony::StoredCircuit;
use crate::cli::project::{Input, Project};
use crate::cli::{Context, keys};
use crate::driver::resident::Witnesses;
use crate::driver::timing::{Seconds, timed};
use crate::driver::{BoundCircuit, Program};
use crate::error::{Error, Result};
use crate::interop::{self, Witness, Zkey};

/// The files that the command line names.
#[derive(Default)]
pub struct Request<'a> {
    pub key: Option<&'a Path>,
    pub witness: Option<&'a Path>,
    pub wasm: Option<&'a Path>,
    pub batch: Option<&'a Path>,
    pub tables: bool,
    pub program: Option<&'a Path>,
    pub circuit: Option<&'a Path>,
    pub input: Option<&'a Path>,
    pub proof: Option<&'a Path>,
    pub public: Option<&'a Path>,
    pub force: bool,
    /// Whether to print what circom's circuit logs, which may be private.
    pub shows_log: bool,
}

impl Request<'_> {
    /// The witness in `--witness`, or the one that `--wasm` computes, if either is given.
    pub(super) fn outside_witness(&self, cx: &Context) -> Option<Result<Witness>> {
        let compute = |wasm| {
            let input = self.input.map(Input::read);
            let input = input.ok_or_else(|| Error::usage("--wasm needs --input or --batch"))??;
            let mut log = |line: &str| {
                if self.shows_log {
                    cx.say(line)
                }
            };
            generator::open(wasm, cx)?
                .witness(&input.value, &mut log)
                .map_err(|error| input.blame(error))
        };
        self.witness.map(Witness::open).or_else(|| self.wasm.map(compute))
    }

    /// What computes the witnesses for a `.zkey`: `--wasm`, whose log is dropped, or else the program.
    pub fn witnesses(
        &self,
        (path, key): (&Path, &Zkey),
        seconds: &mut Seconds,
        cx: &Context,
    ) -> Result<Witnesses> {
        let Some(wasm) = self.wasm else {
            return Ok(Witnesses::Program(bind_program(self, key, seconds, cx)?.1));
        };
        let generator = timed(&mut seconds.compile, || generator::open(wasm, cx))?;
        interop::same_curve((wasm, generator.curve()), (path, key.curve()))?;
        Ok(Witnesses::Generator(Box::new(move |input| generator.witness(input, &mut |_| {}))))
    }
}

pub fn open_zkey(path: &Path, cx: &Context) -> Result<Zkey> {
    let key = Zkey::open(path, keys::forgeable(cx))?;
    let key = keys::pin(cx, key, Zkey::pinned).map_err(|error| error.in_file(path))?;
    cx.set("fingerprint", key.verifying_key().fingerprint());
    keys::check_flags(cx, path, key.verifying_key().scheme(), key.curve())?;
    cx.set("curve", key.curve());
    warn_if_forgeable(key.is_forgeable(), cx);
    Ok(key)
}

/// The user's program, and its circuit that has the key's matrices.
pub(super) fn bind_program(
    request: &Request,
    key: &Zkey,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<(Program, BoundCircuit)> {
    let others = "or name a witness with --witness FILE, or circom's generator with --wasm FILE";
    let project = Project::find(request.program).map_err(|error| error.help(others))?;
    let program = timed(&mut seconds.compile, || project.load_for(cx, Some(key.curve())))?;
    let own =
        timed(&mut seconds.load_key, || request.circuit.map(StoredCircuit::load).transpose())?;
    let circuit = timed(&mut seconds.compile, || key.circuit(&program, own.as_ref()));
    let circuit = circuit.map_err(|error| advise_circuit(error, &project, key.curve(), cx))?;
    Ok((program, circuit))
}
