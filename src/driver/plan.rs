//! How a prover comes by its key, when the user may not have made one.
//!
//! Only development keys are made and remade, and only in the store. Any other key that does not
//! fit is an error, and stays as it is.

use std::path::{Path, PathBuf};

use super::program::Known;
use super::store::KeyStore;
use super::timing::{Seconds, timed};
use super::{Circuit, Fit, Program, ProvingKey};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::file::{self, Lock};
use crate::formats::native::{Forgeable, Header, KeyFile, Subject};
use crate::slab::Bytes;
use crate::{Provenance, ProvingContext, Scheme};

pub struct Request<'a> {
    pub store: &'a KeyStore,
    /// A proving key to use instead of the store's. It is never remade.
    pub given: Option<&'a Path>,
    /// The fingerprint that the key must have. No key is then made.
    pub pin: Option<&'a str>,
    /// `None` leaves it to the keys.
    pub scheme: Option<Scheme>,
    pub forgeable: Forgeable,
    /// Checks the program, for the keys' curve unless the user asks for another. It is also told
    /// what the key was made from, if that is recorded.
    pub load: &'a dyn Fn(Option<Curve>, Option<Known>) -> Result<Program>,
    /// Fails if a key that must be kept contradicts what the user asked for.
    pub accept: &'a dyn Fn(&Path, &Header) -> Result<()>,
    /// Called before waiting for another process to finish with the store.
    pub waiting: &'a dyn Fn(),
}

pub enum Plan {
    Use(ProvingKey, Partner),
    /// `old` is the development key that was there.
    Make {
        circuit: Circuit,
        scheme: Scheme,
        old: Option<Outdated>,
    },
}

pub struct Outdated {
    head: Vec<u8>,
    change: Change,
    /// An earlier release did not record that it had exported a verifier.
    may_be_deployed: bool,
}

/// Why development keys no longer fit.
#[derive(Clone, Copy)]
pub enum Change {
    Curve,
    Scheme,
    Program,
}

/// What was found of the verifying key beside a proving key.
#[derive(Clone, Copy)]
pub enum Partner {
    /// There is nothing to tell.
    Fine,
    Rewritten,
    /// It is another proving key's, and must be kept.
    Foreign,
}

/// Where a key came from.
pub enum Origin {
    Found(Partner),
    /// `moved` is the folder that the old keys went to, if they were kept.
    Made {
        change: Option<Change>,
        moved: Option<PathBuf>,
    },
}

impl Plan {
    pub fn program(&self) -> &Program {
        match self {
            Plan::Use(key, _) => key.program(),
            Plan::Make { circuit, .. } => circuit.program(),
        }
    }

    /// The circuit that keys will be made for, if any will.
    pub fn new_circuit(&self) -> Option<&Circuit> {
        match self {
            Plan::Use(..) => None,
            Plan::Make { circuit, .. } => Some(circuit),
        }
    }
}

impl Request<'_> {
    /// Loads the program and the key. It makes no keys, so that the caller can try its input first.
    pub fn plan(&self, seconds: &mut Seconds) -> Result<Plan> {
        let (store, path) = (self.store, self.given.unwrap_or(&self.store.proving));
        let may_make = self.given.is_none() && self.pin.is_none();
        if may_make && !path.exists() {
            let old = store.existing_verifying();
            let scheme = self.scheme.or(old.as_ref().map(|old| old.scheme)).unwrap_or_default();
            let compile = || (self.load)(old.map(|old| old.curve), None)?.compile_for(scheme);
            let circuit = timed(&mut seconds.compile, compile)?;
            return Ok(Plan::Make { circuit, scheme, old: None });
        }

        let bytes = timed(&mut seconds.load_key, || file::map(path))?;
        let header = KeyFile::peek(&bytes).map_err(|error| error.in_file(path))?;
        let disposable = may_make && store.is_disposable(header.provenance);
        if !disposable {
            (self.accept)(path, &header)?;
        }
        let known = Subject::peek_source(&bytes).map(|source| (header.curve, source));
        let (Seconds { compile, load_key, .. }, forgeable) = (seconds, self.forgeable);
        let (program, file) = std::thread::scope(|scope| {
            let file = scope.spawn(|| timed(load_key, || KeyFile::read(bytes.clone(), forgeable)));
            let program = timed(compile, || (self.load)(Some(header.curve), known));
            (program, file.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let file = match self.pin {
            Some(pin) => file.and_then(|file| timed(load_key, || file.pinned(pin))),
            None => file,
        };
        let (program, file) = (program?, file.map_err(|error| error.in_file(path))?);

        let (scheme, is_current) = (self.scheme.unwrap_or(header.scheme), file.is_current());
        let fit = timed(compile, || match disposable {
            false => {
                ProvingKey::bind(file, &program).map(Fit::Fits).map_err(|e| self.kept(e, path))
            }
            true if scheme != header.scheme => program.compile_for(scheme).map(Fit::Differs),
            // Nothing is deployed on development keys, so they follow the compiler.
            true => match ProvingKey::fit(file, &program, is_current)? {
                Fit::Differs(circuit) => circuit.for_scheme(scheme).map(Fit::Differs),
                fits => Ok(fits),
            },
        })?;
        Ok(match fit {
            Fit::Fits(key) => {
                let partner = self.mend_verifying(&key, &head(&bytes));
                Plan::Use(key, partner)
            }
            Fit::Differs(circuit) => {
                let change = match () {
                    () if circuit.curve() != header.curve => Change::Curve,
                    () if scheme != header.scheme => Change::Scheme,
                    () => Change::Program,
                };
                let old = Outdated { head: head(&bytes), change, may_be_deployed: !is_current };
                Plan::Make { circuit, scheme, old: Some(old) }
            }
        })
    }

    pub fn carry_out(
        &self,
        mut plan: Plan,
        seconds: &mut Seconds,
        context: &ProvingContext,
    ) -> Result<(ProvingKey, Origin)> {
        let store = self.store;
        let (circuit, scheme, old, _lock) = loop {
            let (circuit, scheme, old) = match plan {
                Plan::Use(key, partner) => return Ok((key, Origin::Found(partner))),
                Plan::Make { circuit, scheme, old } => (circuit, scheme, old),
            };
            let lock = Lock::folder(store.folder(), self.waiting)?;
            let seen = old.as_ref().map(|old| &old.head[..]);
            let is_unchanged = self.still_has(seen) && (old.is_none() || !store.is_exported());
            if let Some(lock) = is_unchanged.then_some(lock) {
                break (circuit, scheme, old, lock);
            }
            // Another run made or exported keys meanwhile, and they may well fit.
            plan = self.plan(seconds)?;
        };
        if !self.may_replace_verifying() {
            let (verifying, proving) = (store.verifying.display(), store.proving.display());
            let message = format!("{verifying} may be deployed, so it is never replaced");
            return Err(Error::new(ErrorKind::Mismatch, message)
                .with_code(Code::WouldOverwrite)
                .help(format!("put its proving key at {proving}")));
        }
        timed(&mut seconds.setup, || {
            let key = circuit.setup_as(scheme, Provenance::Development, context)?;
            let keep_old = old.as_ref().is_some_and(|old| old.may_be_deployed);
            let moved = store.replace(key.file(), keep_old)?;
            Ok((key, Origin::Made { change: old.map(|old| old.change), moved }))
        })
    }

    fn kept(&self, error: Error, path: &Path) -> Error {
        let error = error.in_file(path);
        match error.kind() == ErrorKind::Mismatch
            && self.given.is_none()
            && self.store.is_exported()
        {
            true => error.note("these keys are kept, since a verifier was exported from them or they were bound to an edit"),
            false => error,
        }
    }

    /// Whether the store's proving key is still the one with this [`head`].
    fn still_has(&self, seen: Option<&[u8]>) -> bool {
        file::map(&self.store.proving).ok().as_ref().map(head).as_deref() == seen
    }

    fn may_replace_verifying(&self) -> bool {
        let store = self.store;
        !store.verifying.exists()
            || store.existing_verifying().is_some_and(|old| store.is_disposable(old.provenance))
    }

    /// Sees to it that the verifying key beside the store's proving key is its own. It may have
    /// been deleted, or a run may have been killed between renaming the two.
    fn mend_verifying(&self, key: &ProvingKey, seen: &[u8]) -> Partner {
        let (store, ours) = (self.store, key.verifying_key());
        if self.given.is_some() || store.has_verifying(ours) {
            return Partner::Fine;
        }
        let lock = Lock::folder(store.folder(), self.waiting);
        if store.has_verifying(ours) || !self.still_has(Some(seen)) {
            Partner::Fine
        } else if self.may_replace_verifying()
            && lock.is_ok()
            && file::write_bytes(&store.verifying, ours.to_json()).is_ok()
        {
            Partner::Rewritten
        } else if store.verifying.exists() {
            Partner::Foreign
        } else {
            Partner::Fine
        }
    }
}

/// The first bytes of a proving key hold the hashes of the rest.
fn head(key: &Bytes) -> Vec<u8> {
    (**key).as_ref().iter().take(4096).copied().collect()
}
