//! `r1cs` and `wtns`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::call::Call;
use crate::cli::foreign::{self, generator, wrote};
use crate::cli::project::{Input, check_output, still_old};
use crate::cli::{Context, keys};
use crate::error::{Error, Result};
use crate::field::Curve;
use crate::flatten::NamedRows;
use crate::formats::kind::FileKind;
use crate::formats::{Scheme, dumps, file, r1cs};
use crate::interop::{Constraints, Witness};

pub fn info(call: &Call, cx: &Context) -> Result<()> {
    let [path] = call.paths();
    let bytes = file::map(path)?;
    let header = r1cs::header((*bytes).as_ref()).map_err(|why| Error::format(why).in_file(path))?;
    // Scripts search for these labels.
    let curve = if header.curve == Curve::Bn254 { "bn-128" } else { header.curve.name() };
    cx.print(format_args!("Curve: {curve}"));
    cx.set("curve", header.curve);
    for (label, key, count) in [
        ("Wires", "variables", u64::from(header.wires)),
        ("Constraints", "constraints", header.constraints.into()),
        ("Private Inputs", "private_inputs", header.private_inputs.into()),
        ("Public Inputs", "public_inputs", header.public_inputs.into()),
        ("Labels", "labels", header.labels),
        ("Outputs", "outputs", header.outputs.into()),
    ] {
        cx.print(format_args!("# of {label}: {count}"));
        cx.set(key, count);
    }
    Ok(())
}

pub fn print(call: &Call, cx: &Context) -> Result<()> {
    let [path] = call.paths();
    let constraints = Constraints::open(path)?;
    let mut known = foreign::read_sym(call.given(1).unwrap_or(&path.with_extension("sym")))?;
    let name = |wire| known.remove(&wire).unwrap_or_else(|| format!("w{wire}"));
    let names: Vec<_> = (0..constraints.variables() as u32).map(name).collect();
    let text = NamedRows { r1cs: constraints.r1cs(), names: &names }.text();
    cx.stream(|out| out.write_all(text.as_bytes()));
    cx.set("emit", text);
    Ok(())
}

pub fn export_constraints(call: &Call, cx: &Context) -> Result<()> {
    let [path] = call.paths();
    let default = path.with_extension("json");
    let output = call.given(1).unwrap_or(&default);
    check_text_output(call, (output, "a circuit as JSON"), path, |old| old.contains("\"nVars\""))?;
    let bytes = file::map(path)?;
    let read =
        r1cs::header((*bytes).as_ref()).and_then(|it| Ok((it, r1cs::read((*bytes).as_ref())?)));
    let (header, rows) = read.map_err(|why| Error::format(why).in_file(path))?;
    file::write(output, |out| dumps::write_r1cs(out, &header, &rows)).map(|()| wrote(output, cx))
}

pub fn calculate(call: &Call, cx: &Context) -> Result<()> {
    let [wasm, input, output] = call.paths();
    crate::cli::dash::reserve(output, cx.flags.json)?;
    check_output(output, [wasm, input])?;
    FileKind::Witness.check_output(output, call.force())?;
    let calculate = || {
        let input = Input::read(input)?;
        let witness = generator::open(wasm, cx)?.witness(&input.value, &mut |line| cx.say(line));
        witness.map_err(|error| input.blame(error))?.save(output)
    };
    calculate().map_err(|error| still_old(error, output)).map(|()| wrote(output, cx))
}

pub fn check(call: &Call, cx: &Context) -> Result<()> {
    let [r1cs, witness] = call.paths();
    cx.set("valid", false);
    let (constraints, witness) = rayon::join(|| Constraints::open(r1cs), || Witness::open(witness));
    let constraints = constraints?;
    keys::check_flags(cx, r1cs, Scheme::Groth16, constraints.curve())?;
    constraints.check(&witness?)?;
    cx.set("valid", true);
    cx.say("WITNESS IS CORRECT");
    Ok(())
}

pub fn export_witness(call: &Call, cx: &Context) -> Result<()> {
    let [path, output] = call.paths();
    let is_witness =
        |old: &str| old.split_whitespace().take(2).collect::<String>().starts_with("[\"1\"");
    check_text_output(call, (output, "a witness as JSON"), path, is_witness)?;
    let witness = Witness::open(path)?;
    file::write_private(output, |out| dumps::write_witness(out, witness.values()))?;
    wrote(output, cx);
    Ok(())
}

/// As [`FileKind::check_output`], for a file that either tool may have written, and that `is_same`
/// tells by its start.
pub fn check_text_output(
    call: &Call,
    (path, noun): (&Path, &str),
    input: &Path,
    is_same: impl Fn(&str) -> bool,
) -> Result<()> {
    /// Enough for a verifier with a thousand public signals.
    const HEAD: u64 = 1 << 20;
    check_output(path, [input])?;
    if call.force() || !FileKind::is_occupied(path) {
        return Ok(());
    }
    let mut head = Vec::new();
    let _ = File::open(path).and_then(|old| old.take(HEAD).read_to_end(&mut head));
    match is_same(&String::from_utf8_lossy(&head)) {
        true => Ok(()),
        false => Err(FileKind::refuse_output(path, noun)),
    }
}
