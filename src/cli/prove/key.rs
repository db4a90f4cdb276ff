//! The key of `zkc prove`: [`Request`] with the flags put in, and what it found put into words.

use std::path::Path;

use zeroize::Zeroizing;

use crate::cli::project::Project;
use crate::cli::{Context, keys};
use crate::driver::plan::{Change, Origin, Partner, Request};
use crate::driver::timing::{Seconds, timed};
use crate::driver::{Program, ProvingKey};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;

/// Loads the program and its key, or makes development keys. `given` is `--key`.
///
/// `before_setup` is called only if keys will be made. It may fail, since a setup can take minutes
/// and would replace keys; or give the signals of a true input, for the audit.
pub fn obtain(
    project: &Project,
    given: Option<&Path>,
    before_setup: impl FnOnce(&Program, &mut Seconds) -> Result<Option<Zeroizing<Vec<Fe>>>>,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<ProvingKey> {
    let store = project.keys(cx);
    let request = Request {
        store: &store,
        given,
        pin: cx.pin.get().map(String::as_str),
        scheme: cx.flags.scheme,
        forgeable: keys::forgeable(cx),
        load: &|curve, known| match known.filter(|_| !cx.flags.deny_warnings) {
            Some(known) => project.load_known(cx, known),
            None => project.load_for(cx, curve),
        },
        accept: &|path, header| keys::check_flags(cx, path, header.scheme, header.curve),
        waiting: &|| keys::note_waiting(&cx.flags.dir, cx),
    };
    let plan = request.plan(seconds).map_err(advise)?;
    if let Some(circuit) = plan.new_circuit() {
        cx.check_warnings(circuit.warnings())?;
        let inputs = before_setup(plan.program(), seconds)?;
        let inputs = inputs.as_deref().map(Vec::as_slice);
        timed(&mut seconds.setup, || cx.audit_for_keys(circuit, inputs))?;
    }
    let (key, origin) = request.carry_out(plan, seconds, &cx.proving()).map_err(advise)?;
    cx.set("fingerprint", key.fingerprint());

    let (proving, verifying) = (store.proving.display(), store.verifying.display());
    match origin {
        Origin::Found(Partner::Fine) => {}
        Origin::Found(Partner::Rewritten) => {
            cx.note(format_args!("wrote {verifying} again, from {proving}"));
        }
        Origin::Found(Partner::Foreign) => cx.warn(format_args!(
            "{verifying} does not belong with {proving}, and will reject this proof\n  = help: \
             `zkc export vk -o FILE` writes the one that does"
        )),
        Origin::Made { change, moved } => {
            keys::note_moved(cx, moved);
            let made = match change {
                None => "made",
                Some(Change::Curve) => "the curve has changed, so remade the",
                Some(Change::Scheme) => "the scheme has changed, so remade the",
                Some(Change::Program) => "the program has changed, so remade the",
            };
            if key.verifying_key().scheme().is_transparent() {
                cx.note(format_args!("{made} development keys {proving} and {verifying}"));
                return Ok(key);
            }
            cx.warn(format_args!(
                "{made} development keys {proving} and {verifying}\n  = note: they are \
                 single-party: whoever made them could forge proofs\n  = help: for real use, take \
                 keys from the verifier's `zkc setup`, or from `zkc ceremony`"
            ));
        }
    }
    Ok(key)
}

fn advise(error: Error) -> Error {
    match (error.kind(), error.code()) {
        (_, Code::OtherCircuit) => error
            .help("go back to the source that it was made from, or run `zkc setup --force`")
            .help("`zkc bind` is only for an edit that changes no result and adds no check"),
        (ErrorKind::Mismatch, Code::WouldOverwrite) => {
            error.help("or name that key with --key, or make development keys in another --dir")
        }
        _ => error,
    }
}
