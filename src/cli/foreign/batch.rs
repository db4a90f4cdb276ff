//! `zkc prove --batch` with a `.zkey`.
//!
//! A line is an input for `--wasm` or for a program, or else the path of a `.wtns` file. Its answer
//! holds snarkjs's two files, under the names that its library gives them.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::generator;
use super::request::{Request, bind_program, open_zkey};
use crate::cli::project::{Input, check_output};
use crate::cli::prove::batch::Batch;
use crate::cli::{Context, lines};
use crate::driver::timing::{Seconds, timed};
use crate::error::{Error, ErrorKind, Result};
use crate::interop::{self, Witness};
use crate::{ProvingContext, abi};

/// The witness of a line, which comes with its name.
type Source<'a> = Box<dyn Fn(&str, &str) -> Result<Witness> + Sync + 'a>;

/// The outer error is a failure to write the file, and the inner one that of lines within it.
pub fn prove(
    request: &Request,
    [key_path, batch, output]: [&Path; 3],
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Result<()>> {
    let batch = Batch::read(batch)?;
    let key = timed(&mut seconds.load_key, || open_zkey(key_path, cx))?;
    let input = |line: &str, name: &str| -> Result<Input> {
        let value = lines::inputs(line).map_err(|error| error.at(name))?;
        Ok(Input { value, name: name.to_owned() })
    };
    // Only the first line decides, so that no later input can name a file.
    let has_paths = request.program.is_none() && !batch.first().trim_start().starts_with('{');
    let witness: Source = if let Some(wasm) = request.wasm {
        let generator = timed(&mut seconds.compile, || generator::open(wasm, cx))?;
        interop::same_curve((wasm, generator.curve()), (key_path, key.curve()))?;
        Box::new(move |line, name| generator.witness(&input(line, name)?, &mut |_| {}))
    } else if has_paths {
        let paths: Vec<_> = batch.lines().filter_map(|(_, line)| path_of(line).ok()).collect();
        check_output(output, paths.iter().map(PathBuf::as_path))?;
        Box::new(|line, name| Witness::open(path_of(line).map_err(|error| error.at(name))?))
    } else {
        let (program, circuit) = bind_program(request, &key, seconds, cx)?;
        let curve = key.curve();
        Box::new(move |line, name| {
            let run = input(line, name)?.execute_privately(&program)?;
            Ok(Witness::new(curve, circuit.witness(&run)?))
        })
    };
    let answer = |line: &str, name: &str, seconds: &mut Seconds| {
        let witness = timed(&mut seconds.witness, || witness(line, name))?;
        let context = ProvingContext::default();
        let proof = timed(&mut seconds.prove, || key.prove_unverified(&witness, &context))?;
        let cause = || match request.wasm.is_some() || has_paths {
            true => key.unsatisfied(&witness),
            false => key.other_circuit(),
        };
        let files = timed(&mut seconds.verify, || key.checked(&proof, cause))?;
        Ok(json!({ "proof": abi::parse_json(&files.proof)?, "publicSignals": files.signals }))
    };
    batch.answer(&answer, key.wires(), output, seconds, cx)
}

/// A path as it is, or as a string of JSON.
fn path_of(line: &str) -> Result<PathBuf> {
    if !line.trim_start().starts_with(['"', '{', '[']) {
        return Ok(line.into());
    }
    match lines::parse(line)? {
        Value::String(path) => Ok(path.into()),
        _ => Err(Error::new(ErrorKind::Input, "expected the path of a .wtns file, as on line 1")),
    }
}
