//! Where a transcript is written.
//!
//! A contribution cannot be made again, so a file is replaced only by one that holds all of its
//! receipts. That is checked before the work, to spare it, and again under a lock as the file is
//! renamed into place, since another party may have finished first.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::transcript::{Companion, Lineage, Round, Transcript, check_power};
use crate::backend::ceremony::Hash;
use crate::diagnostic::Setting;
use crate::driver::stored::StoredCircuit;
use crate::error::{Code, Error, Result};
use crate::field::Curve;
use crate::formats::file::{self, Lock, Staged};
use crate::formats::kind::FileKind;
use crate::formats::{ptau, zkey};
use crate::with_engine;

/// A path for a transcript, which never loses a contribution unless it is told to.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    /// What the user has agreed to lose.
    expendable: Option<Contents>,
}

/// What is at a path.
#[derive(Debug, PartialEq)]
enum Contents {
    /// No file, an empty one, or a device.
    Nothing,
    Transcript(Summary),
    /// A `.zkey` without its records, which may be all that is left of its ceremony.
    Stripped,
    /// A `.zkey` that was exported from a `.pk`.
    Exported,
    /// A file of this kind, if any, that cannot be read as a transcript.
    Other(Option<FileKind>),
}

/// What a transcript has that cannot be made again.
#[derive(Debug, PartialEq)]
struct Summary {
    kind: FileKind,
    receipts: Vec<Hash>,
    /// A phase 1 that was cut down has the same receipts, and fewer points.
    power: Option<u32>,
    lineage: Lineage,
    is_export: bool,
}

impl Destination {
    /// A path whose file, if there is one, is replaced only by its own continuation.
    pub fn new(path: impl AsRef<Path>) -> Destination {
        Destination { path: path.as_ref().to_owned(), expendable: None }
    }

    /// A path whose present file is replaced whatever it is. What is put there later is not.
    pub fn replacing(path: impl AsRef<Path>) -> Destination {
        Destination { expendable: Some(Contents::at(path.as_ref())), ..Destination::new(path) }
    }

    /// Fails now if the step after `transcript` could not be written here.
    pub fn check_after(&self, transcript: &Transcript) -> Result<()> {
        self.check_early(&Summary { lineage: Lineage::Verified, ..Summary::of(transcript) })
    }

    /// Fails now if the first file of `round` could not be written here.
    pub fn check_first(&self, round: Round) -> Result<()> {
        self.check_early(&Summary::first(round))
    }

    /// Writes a transcript whole or not at all. If it has a compiled circuit, that is written
    /// beside it, and its path is returned.
    pub fn write(&self, transcript: &Transcript) -> Result<Option<PathBuf>> {
        self.deliver(&Summary::of(transcript), transcript.circuit(), |out| transcript.write(out))
    }

    /// Writes [`Transcript::new`] without holding it in memory.
    pub fn write_new(&self, curve: Curve, power: u32) -> Result<()> {
        check_power(power)?;
        let fill = |out: &mut dyn Write| with_engine!(curve, E => ptau::write_new::<E>(out, power));
        self.deliver(&Summary::first(Round::Powers), None, fill).map(drop)
    }

    /// Writes a `.zkey` that holds no transcript. `before` runs once it is known that it may.
    #[doc(hidden)]
    pub fn write_export(
        &self,
        before: impl FnOnce() -> Result<()>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let new = Summary { is_export: true, ..Summary::first(Round::Groth16) };
        self.check_early(&new)?;
        before()?;
        self.deliver(&new, None, fill).map(drop)
    }

    /// The trial file is gone again at once, so that an interrupted step leaves nothing.
    fn check_early(&self, new: &Summary) -> Result<()> {
        self.check(new)?;
        // Opening a named pipe and closing it again would end its reader's input.
        if self.is_stream() { Ok(()) } else { Staged::new(&self.path, false).map(drop) }
    }

    fn is_stream(&self) -> bool {
        file::is_standard_output(&self.path)
            || self.path.metadata().is_ok_and(|old| !old.is_file() && !old.is_dir())
    }

    fn deliver(
        &self,
        new: &Summary,
        circuit: Option<Companion>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<PathBuf>> {
        if self.is_stream() {
            return file::write(&self.path, fill).map(|()| None);
        }
        self.check(new)?;
        let transcript = Staged::new(&self.path, false)?.filled(fill)?;
        let beside = StoredCircuit::path_beside(&self.path);
        let written = circuit.is_some().then(|| beside.clone());
        let circuit = circuit.map(|circuit| self.stage_circuit(&circuit, &beside)).transpose()?;

        // Two paths can lead to one file, so the lock is on the folder that really holds it.
        let real = self.path.canonicalize().or_else(|_| std::path::absolute(&self.path));
        let real = real.map_err(|error| Error::io("write", &self.path, error))?;
        let _lock = Lock::folder(real.parent().unwrap_or(&real), || {})?;
        if self.loss(new).is_some() {
            let path = self.path.display();
            return Err(Error::usage(format!("another run wrote {path} in the meantime"))
                .with_code(Code::WouldOverwrite)
                .and("this one was discarded")
                .help("run it again, on the newest file"));
        }
        // In this order a kill leaves no key without its circuit. One left from an older key is
        // passed over, since it does not fit.
        circuit.flatten().map_or(Ok(()), Staged::commit)?;
        transcript.commit().map(|()| written)
    }

    /// `None` if the circuit is there already. A copy of someone else's never takes the place of
    /// another circuit, which the user may have compiled and may later vouch for by its name.
    fn stage_circuit(&self, circuit: &Companion, path: &Path) -> Result<Option<Staged>> {
        let (Companion { subject, is_copy }, force) = (circuit, self.expendable.is_some());
        FileKind::Circuit.check_output(path, force)?;
        match is_copy.then(|| StoredCircuit::load(path).ok()).flatten() {
            Some(old) if old.holds(subject) => return Ok(None),
            Some(_) if !force => {
                let message = format!("{} exists, and holds another circuit", path.display());
                return Err(Error::usage(message)
                    .with_code(Code::WouldOverwrite)
                    .cure("write to another file, or replace this one with", Setting::Force));
            }
            Some(_) | None => {}
        }
        let fill = |out: &mut dyn Write| match is_copy {
            true => subject.write_copy(out),
            false => subject.write(out),
        };
        Staged::new(path, false)?.filled(fill).map(Some)
    }

    fn check(&self, new: &Summary) -> Result<()> {
        let Some(loss) = self.loss(new) else { return Ok(()) };
        Err(Error::usage(format!("{} exists, and {loss}", self.path.display()))
            .with_code(Code::WouldOverwrite)
            .cure("write to another file, or replace this one with", Setting::Force))
    }

    /// What replacing the file by `new` would lose, in words that follow its name.
    fn loss(&self, new: &Summary) -> Option<String> {
        let old = Contents::at(&self.path);
        if self.expendable.as_ref() == Some(&old) {
            return None;
        }
        let other_kind = |kind: FileKind| format!("is {}, not {}", kind.noun(), new.kind.noun());
        match old {
            Contents::Nothing => None,
            Contents::Transcript(old) if old.kind != new.kind => Some(other_kind(old.kind)),
            Contents::Transcript(old) if old.receipts.is_empty() => None,
            Contents::Transcript(old) if !new.receipts.starts_with(&old.receipts) => {
                Some("holds contributions that the new file would lack".to_owned())
            }
            // Receipts can be copied into a file whose points are worthless.
            Contents::Transcript(old)
                if ![&Lineage::Verified, &old.lineage].contains(&&new.lineage) =>
            {
                Some(
                    "holds contributions, and nothing has verified the new file in full".to_owned(),
                )
            }
            Contents::Transcript(old) => {
                (old.power > new.power).then(|| "has more powers than the new file".to_owned())
            }
            Contents::Exported if new.is_export => None,
            Contents::Exported | Contents::Stripped => {
                Some("is a key that may not be made again".to_owned())
            }
            Contents::Other(Some(kind)) if kind != new.kind => Some(other_kind(kind)),
            Contents::Other(Some(_)) => {
                Some("cannot be read, but may hold contributions".to_owned())
            }
            Contents::Other(None) => Some(format!("is not {}", new.kind.noun())),
        }
    }
}

impl Contents {
    fn at(path: &Path) -> Contents {
        if !FileKind::is_occupied(path) {
            return Contents::Nothing;
        }
        match Transcript::open(path) {
            Ok(_) if file::map(path).is_ok_and(|bytes| zkey::is_stripped((*bytes).as_ref())) => {
                Contents::Stripped
            }
            Ok(transcript) if !transcript.is_recorded() => Contents::Exported,
            Ok(transcript) => Contents::Transcript(Summary::of(&transcript)),
            Err(_) => Contents::Other(FileKind::of_path(path)),
        }
    }
}

impl Summary {
    fn of(transcript: &Transcript) -> Summary {
        let receipts = transcript.receipts().iter().map(|receipt| receipt.hash).collect();
        Summary {
            kind: transcript.round().kind(),
            receipts,
            power: transcript.power(),
            lineage: transcript.lineage().clone(),
            is_export: false,
        }
    }

    fn first(round: Round) -> Summary {
        Summary {
            kind: round.kind(),
            receipts: Vec::new(),
            power: None,
            lineage: Lineage::Verified,
            is_export: false,
        }
    }
}
