//! `zkc prove --batch` with a `.zkey`.
//!
//! A line is an input for `--wasm` or for a program, or else the path of a `.wtns` file. Its answer
//! holds snarkjs's two files, under the names that its library gives them.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::request::{Request, open_zkey};
use crate::cli::project::check_output;
use crate::cli::prove::batch::Batch;
use crate::cli::{Context, lines};
use crate::driver::resident::{Prover, Witnesses};
use crate::driver::timing::{Seconds, timed};
use crate::error::{Error, ErrorKind, Result};
use crate::interop::Witness;

/// The outer error is a failure to write the file, and the inner one that of lines within it.
pub fn prove(
    request: &Request,
    [key_path, batch, output]: [&Path; 3],
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Result<()>> {
    let mut batch = Batch::open(batch)?;
    let key = timed(&mut seconds.load_key, || open_zkey(key_path, cx))?;
    // Only the first line decides, so that no later input can name a file.
    let has_paths = request.program.or(request.wasm).is_none()
        && batch.first()?.text().is_ok_and(|text| !text.trim_start().starts_with('{'));
    let prover = |witnesses| {
        Prover::for_zkey(key.clone(), witnesses, &cx.proving())?
            .with_tables(request.tables, &cx.proving())
    };
    if !has_paths {
        let witnesses = request.witnesses((key_path, &key), seconds, cx)?;
        return batch.answer(&prover(witnesses)?, None, output, seconds, cx);
    }
    let read = |line: &lines::Line, name: &str| {
        let path = line.text().and_then(path_of).map_err(|error| error.at(name))?;
        check_output(output, [&*path])?;
        Witness::open(path)
    };
    batch.answer(&prover(Witnesses::Given)?, Some(&read), output, seconds, cx)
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
