//! circom's `.wasm` files.

use std::fmt;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::witness::Witness;
use crate::abi::{self, HostValue};
use crate::circom::cache::Cache;
use crate::circom::{Generator, Inputs};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::{file, sym};
use crate::limits::Limits;
use crate::package;

/// How much of a `.sym` file is searched for the names of inputs, which are at its start.
const MOST_SYM_BYTES: u64 = 1 << 26;

/// How to run a witness generator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GeneratorOptions {
    /// `memory` and `seconds` bound each run, and `scalars` its input.
    pub limits: Limits,
    /// Where compiled code is kept: by default `zkc/circom` in the user's cache. A folder that
    /// anyone else can write to is not used.
    pub cache: Option<PathBuf>,
}

impl Default for GeneratorOptions {
    fn default() -> GeneratorOptions {
        let cache = package::cache_folder().map(|folder| folder.join("circom"));
        GeneratorOptions { limits: Limits::default(), cache }
    }
}

/// The `.wasm` that circom 2 compiles a circuit to. It runs with no access to the host.
///
/// It is cheap to clone, and many threads can use one at once.
///
/// ```no_run
/// use zkc::interop::{GeneratorOptions, WitnessGenerator, Zkey};
///
/// let generator = WitnessGenerator::open("circuit.wasm", &GeneratorOptions::default())?;
/// let key = Zkey::open("circuit.zkey", zkc::Forgeable::Refuse)?;
/// let files = key.prove(&generator.witness(&serde_json::json!({ "a": 3, "b": 11 }))?)?;
/// # Ok::<(), zkc::Error>(())
/// ```
#[derive(Clone)]
pub struct WitnessGenerator {
    generator: Generator,
    limits: Limits,
    path: Option<PathBuf>,
    cache_refusal: Option<Error>,
}

impl WitnessGenerator {
    /// Reads a `.wasm` file, and compiles it unless the cache has its code.
    pub fn open(path: impl AsRef<Path>, options: &GeneratorOptions) -> Result<WitnessGenerator> {
        let path = path.as_ref();
        // Read and not mapped, so that what is compiled is what was hashed.
        let read = WitnessGenerator::from_bytes(&file::read(path)?, options);
        let read = read.map_err(|error| error.in_file(path))?;
        Ok(WitnessGenerator { path: Some(path.to_owned()), ..read })
    }

    /// As [`WitnessGenerator::open`], from the bytes of the file.
    pub fn from_bytes(bytes: &[u8], options: &GeneratorOptions) -> Result<WitnessGenerator> {
        let (cache, limits) = (options.cache.as_deref().map(Cache::open), options.limits);
        let usable = cache.as_ref().and_then(|cache| cache.as_ref().ok());
        let generator = Generator::new(bytes, limits, usable)?;
        let cache_refusal = cache.and_then(Result::err);
        Ok(WitnessGenerator { generator, limits, path: None, cache_refusal })
    }

    /// The curve whose scalar field the circuit was compiled for.
    pub fn curve(&self) -> Curve {
        self.generator.curve()
    }

    /// Why the cache that was asked for is not used, if it is not.
    pub fn cache_refusal(&self) -> Option<&Error> {
        self.cache_refusal.as_ref()
    }

    /// Runs the circuit on `inputs`, which are written as for snarkjs. What it logs is dropped.
    pub fn witness(&self, inputs: &impl Serialize) -> Result<Witness> {
        self.witness_with_log(inputs, |_| {})
    }

    /// As [`WitnessGenerator::witness`], and gives `log` each line, which may hold private values.
    pub fn witness_with_log(
        &self,
        inputs: &impl Serialize,
        mut log: impl FnMut(&str),
    ) -> Result<Witness> {
        self.run(&self.read(&abi::to_value(inputs)?)?, &mut log)
    }
}

#[doc(hidden)]
impl WitnessGenerator {
    pub fn read(&self, inputs: &dyn HostValue) -> Result<Inputs> {
        Inputs::read(inputs, self.curve(), self.limits.scalars)
    }

    /// `inputs` are from [`WitnessGenerator::read`].
    pub fn run(&self, inputs: &Inputs, log: &mut dyn FnMut(&str)) -> Result<Witness> {
        let values = self.generator.run(inputs, &|| self.signal_names(), log);
        let values = values.map_err(|error| match error.kind() {
            ErrorKind::Input => error,
            _ => self.path.iter().fold(error, |error, path| error.in_file(path)),
        })?;
        Ok(Witness::new(self.curve(), values).called(self.name()))
    }

    fn name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("the .wasm"))
    }

    /// From the `.sym` file beside the module or, as circom lays them out, beside its folder.
    fn signal_names(&self) -> Vec<String> {
        let open = || {
            let beside = self.path.as_ref()?.with_extension("sym");
            let above = file::folder_of(&beside).join("..").join(beside.file_name()?);
            File::open([beside, above].into_iter().find(|path| path.is_file())?).ok()
        };
        let names = |file: File| sym::main_signals(&mut BufReader::new(file.take(MOST_SYM_BYTES)));
        open().map(names).unwrap_or_default()
    }
}

impl fmt::Debug for WitnessGenerator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "WitnessGenerator({}, {})", self.name().display(), self.curve())
    }
}
