//! How `zkc prove` comes by its key.
//!
//! It makes and remakes only development keys, and only in `--dir`. Any other key that does not fit
//! is an error, and stays as it is.

use std::path::Path;

use crate::Provenance;
use crate::cli::Context;
use crate::cli::keys::{self, Keys};
use crate::cli::project::Project;
use crate::cli::timing::{Seconds, timed};
use crate::driver::{Circuit, Fit, Program, ProvingKey};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::native::KeyFile;
use crate::formats::{Scheme, file};
use crate::slab::Bytes;

pub enum Plan {
    Use(ProvingKey),
    Make {
        circuit: Circuit,
        scheme: Scheme,
        /// The development key that was there.
        old: Option<Old>,
    },
}

pub struct Old {
    head: Vec<u8>,
    why: &'static str,
    /// An earlier release did not record that it had exported a verifier.
    may_be_deployed: bool,
}

impl Plan {
    /// Loads the program and the key. `given` is `--key`.
    pub fn new(
        project: &Project,
        given: Option<&Path>,
        seconds: &mut Seconds,
        cx: &Context,
    ) -> Result<Plan> {
        let keys = project.keys(cx);
        let path = given.unwrap_or(&keys.proving);
        if given.is_none() && !path.exists() {
            let old = keys.existing_verifying();
            let scheme = cx.flags.scheme.or(old.as_ref().map(|old| old.scheme)).unwrap_or_default();
            let load = || cx.compile(&project.load_for(cx, old.map(|old| old.curve))?);
            return Ok(Plan::Make {
                circuit: timed(&mut seconds.compile, load)?,
                scheme,
                old: None,
            });
        }

        let bytes = timed(&mut seconds.load_key, || file::map(path))?;
        let header = KeyFile::peek(&bytes).map_err(|error| error.in_file(path))?;
        let ours = given.is_none() && keys.is_disposable(header.provenance);
        if !ours {
            keys::check_flags(cx, path, header.scheme, header.curve)?;
        }
        let Seconds { compile, load_key, .. } = seconds;
        let (program, file) = std::thread::scope(|scope| {
            let read = || KeyFile::read(bytes.clone(), keys::forgeable(cx));
            let file = scope.spawn(move || timed(load_key, read));
            let program = timed(compile, || project.load_for(cx, Some(header.curve)));
            (program, file.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (program, file) = (program?, file.map_err(|error| error.in_file(path))?);

        let (scheme, is_current) = (cx.flags.scheme.unwrap_or(header.scheme), file.is_current());
        let fit = timed(compile, || match ours {
            false => ProvingKey::bind(file, &program).map(Fit::Fits).map_err(|error| {
                let error = kept(error, path);
                match given.is_none() && keys.is_exported() {
                    true => error.note("a verifier was exported from these keys, so they are kept"),
                    false => error,
                }
            }),
            true if scheme != header.scheme => program.compile().map(Fit::Differs),
            // Nothing is deployed on development keys, so they follow the compiler.
            true => ProvingKey::fit(file, &program, is_current),
        })?;
        Ok(match fit {
            Fit::Fits(key) => {
                if given.is_none() {
                    mend_verifying(&keys, &key, &bytes, cx);
                }
                Plan::Use(key)
            }
            Fit::Differs(circuit) => {
                cx.heed(circuit.warnings())?;
                let why = match () {
                    () if circuit.curve() != header.curve => "the curve has changed",
                    () if scheme != header.scheme => "the scheme has changed",
                    () => "the program has changed",
                };
                let old = Old { head: head(&bytes), why, may_be_deployed: !is_current };
                Plan::Make { circuit, scheme, old: Some(old) }
            }
        })
    }

    pub fn program(&self) -> &Program {
        match self {
            Plan::Use(key) => key.program(),
            Plan::Make { circuit, .. } => circuit.program(),
        }
    }

    /// Audits the circuit that keys are about to be made for, if they are.
    pub fn audit(&self, inputs: Option<&[Fe]>, cx: &Context) -> Result<()> {
        match self {
            Plan::Use(_) => Ok(()),
            Plan::Make { circuit, .. } => cx.audit_for_keys(circuit, inputs),
        }
    }

    pub fn makes_keys(&self) -> bool {
        matches!(self, Plan::Make { .. })
    }

    pub fn carry_out(
        mut self,
        project: &Project,
        seconds: &mut Seconds,
        cx: &Context,
    ) -> Result<ProvingKey> {
        let keys = project.keys(cx);
        let (circuit, scheme, old, _lock) = loop {
            let (circuit, scheme, old) = match self {
                Plan::Use(key) => return Ok(key),
                Plan::Make { circuit, scheme, old } => (circuit, scheme, old),
            };
            let lock = keys::lock(cx)?;
            if is_still(&keys.proving, old.as_ref().map(|old| &old.head))
                && (old.is_none() || !keys.is_exported())
            {
                break (circuit, scheme, old, lock);
            }
            // Another run made keys meanwhile, and they may well fit.
            drop(lock);
            self = Plan::new(project, None, seconds, cx)?;
        };
        if !may_replace_verifying(&keys) {
            let (verifying, proving) = (keys.verifying.display(), keys.proving.display());
            let message = format!("{verifying} may be deployed, so it is never replaced");
            return Err(Error::new(ErrorKind::Mismatch, message)
                .help(format!("put its proving key at {proving}, or name that with --key"))
                .help("or make development keys in another --dir"));
        }
        let key = timed(&mut seconds.setup, || {
            let key = circuit.setup_as(scheme, Provenance::Development, cx.progress())?;
            let keep_old = old.as_ref().is_some_and(|old| old.may_be_deployed);
            keys::note_moved(cx, keys.replace(key.file(), keep_old)?);
            Ok::<_, Error>(key)
        })?;
        let (proving, verifying) = (keys.proving.display(), keys.verifying.display());
        let made = old.map_or("made".to_owned(), |old| format!("{}, so remade the", old.why));
        cx.warn(format_args!(
            "{made} development keys {proving} and {verifying}\n  = note: they are single-party: \
             whoever made them could forge proofs\n  = help: for real use, take keys from the \
             verifier's `zkc setup`, or from `zkc ceremony`"
        ));
        Ok(key)
    }
}

fn kept(error: Error, path: &Path) -> Error {
    match error.kind() {
        ErrorKind::Mismatch => error
            .in_file(path)
            .help("go back to the source that it was made from, or run `zkc setup --force`")
            .help("if the edit keeps the program's meaning, `zkc bind` keeps the key in use"),
        _ => error.in_file(path),
    }
}

/// The first bytes of a proving key hold the hashes of the rest.
fn head(key: &Bytes) -> Vec<u8> {
    (**key).as_ref().iter().take(4096).copied().collect()
}

fn is_still(path: &Path, seen: Option<&Vec<u8>>) -> bool {
    file::map(path).ok().as_ref().map(head).as_ref() == seen
}

fn may_replace_verifying(keys: &Keys) -> bool {
    !keys.verifying.exists()
        || keys.existing_verifying().is_some_and(|old| keys.is_disposable(old.provenance))
}

/// Sees to it that the verifying key beside a proving key is its own. It may have been deleted, or
/// a run may have been killed between renaming the two.
fn mend_verifying(keys: &Keys, key: &ProvingKey, seen: &Bytes, cx: &Context) {
    let (ours, path) = (key.verifying_key(), &keys.verifying);
    let text = ours.to_json();
    let is_ours = || keys.has_verifying(ours);
    if is_ours() {
        return;
    }
    let lock = keys::lock(cx);
    if is_ours() || !is_still(&keys.proving, Some(&head(seen))) {
        return;
    }
    let (verifying, proving) = (path.display(), keys.proving.display());
    if may_replace_verifying(keys) && lock.is_ok() && file::write_bytes(path, &text).is_ok() {
        cx.note(format_args!("wrote {verifying} again, from {proving}"));
    } else if path.exists() {
        cx.warn(format_args!(
            "{verifying} does not belong with {proving}, and will reject this proof\n  = help: \
             `zkc export vk -o FILE` writes the one that does"
        ));
    }
}
