//! `groth16`, and the exports of `zkey`.

use std::path::Path;

use super::call::Call;
use super::files::check_text_output;
use crate::cli::export_args::{Args, What};
use crate::cli::foreign::{self, Request, wrote};
use crate::cli::project::{check_output, read_bytes};
use crate::cli::{Context, export};
use crate::error::Result;
use crate::formats::file;
use crate::formats::kind::FileKind;
use crate::interop;

pub fn prove(call: &Call, cx: &Context) -> Result<()> {
    let [key, witness, proof, public] = call.paths().map(Some);
    let request =
        Request { key, witness, proof, public, force: call.force(), ..Request::default() };
    foreign::prove::run(request, cx)
}

pub fn fullprove(call: &Call, cx: &Context) -> Result<()> {
    let ([input, wasm, key, proof, public], force) = (call.paths().map(Some), call.force());
    let request = Request { key, wasm, input, proof, public, force, ..Request::default() };
    foreign::prove::run(Request { shows_log: true, ..request }, cx)
}

pub fn verify(call: &Call, cx: &Context) -> Result<()> {
    let [key, public, proof] = call.paths();
    cx.set("valid", false);
    let (proofs, public) = (&[proof.to_owned()], Some(public));
    let request = foreign::verify::Request { proofs, public, expect: None };
    foreign::verify::run(request, &foreign::open_verifying_key(key, cx)?, cx)?;
    // Scripts search for it.
    cx.say("OK!");
    Ok(())
}

fn export_args(what: What, key: &Path) -> Args {
    Args { what, key: Some(key.to_owned()), force: true, ..Args::default() }
}

pub fn export_key(call: &Call, cx: &Context) -> Result<()> {
    let [key, output] = call.paths();
    // Only a file of snarkjs's is replaced, so it may be named like one of ours.
    if FileKind::of_path(output) != Some(FileKind::SnarkjsKey) {
        check_output(output, [key])?;
    }
    FileKind::SnarkjsKey.check_output(output, call.force())?;
    let text = foreign::export::snarkjs_key(&export_args(What::Vk, key), cx)?;
    file::write_bytes(output, text).map(|()| wrote(output, cx))
}

pub fn export_contract(call: &Call, cx: &Context) -> Result<()> {
    let [key, output] = call.paths();
    let is_verifier = |old: &str| old.contains("function verifyProof");
    check_text_output(call, (output, FileKind::Solidity.noun()), key, is_verifier)?;
    export::run(Args { output: Some(output.to_owned()), ..export_args(What::Solidity, key) }, cx)
}

pub fn print_call(call: &Call, cx: &Context) -> Result<()> {
    let [public, proof] = call.paths();
    let ((public, public_name), (proof, proof_name)) = (read_bytes(public)?, read_bytes(proof)?);
    let call = interop::unverified_call((&proof, &proof_name), (&public, &public_name))?;
    // snarkjs has a space between the coordinates of a point, and none between signals.
    let spaced = |(index, argument): (usize, &serde_json::Value)| match index {
        0..3 => argument.to_string().replace("\",\"", "\", \""),
        _ => argument.to_string(),
    };
    let text = call.arguments.iter().enumerate().map(spaced).collect::<Vec<_>>().join(",");
    cx.print(&text);
    cx.set("function", &call.signature);
    cx.set("arguments", &call.arguments);
    cx.set("calldata", text);
    Ok(())
}
