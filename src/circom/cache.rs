//! Keeps the machine code of modules, since compiling one takes far longer than running it.
//!
//! That code runs with all of the user's rights. So it is read only from a file that is the user's
//! alone, in a folder that nobody else can write to or replace. The checksum is against damage.

use std::fs::{self, File, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use wasmtime::{Engine, Module};

use crate::error::{Error, Result};
use crate::formats::file;

const EXTENSION: &str = "code";

/// Past this, the entries that were used longest ago go.
const MOST_BYTES: u64 = 1 << 30;

/// The hash of a module, and of the engine's version, settings and processor.
type Key = [u8; 32];

/// A folder that only the user can change. An entry is the code, its key, and the CRC-32 of both.
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    /// Makes the folder if need be. Fails if someone else could change what it holds.
    pub fn open(folder: &Path) -> Result<Cache> {
        let open = || {
            let mut builder = fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
            builder.recursive(true).create(folder)?;
            let folder = folder.canonicalize()?;
            demand_private(&folder).map(|()| Cache { folder })
        };
        open().map_err(|error| Error::io("keep compiled code in", folder, error))
    }

    /// The module `wasm`: the one that was kept, or else what `compile` gives.
    pub(super) fn module(
        &self,
        engine: &Engine,
        wasm: &[u8],
        compile: impl FnOnce() -> Result<Module>,
    ) -> Result<Module> {
        let mut settings = DefaultHasher::new();
        engine.precompile_compatibility_hash().hash(&mut settings);
        let settings = settings.finish().to_le_bytes();
        let key: Key = Sha256::new().chain_update(settings).chain_update(wasm).finalize().into();
        let path = self.folder.join(hex::encode(key)).with_extension(EXTENSION);
        if let Some(module) = load(engine, &path, &key) {
            return Ok(module);
        }
        let module = compile()?;
        // A full disk costs only the next run's time.
        if store(&module, &path, &key).is_some() {
            self.trim(&path);
        }
        Ok(module)
    }

    fn trim(&self, newest: &Path) {
        let describe = |entry: fs::DirEntry| {
            let (path, metadata) = (entry.path(), entry.metadata().ok()?);
            let is_ours = path.extension()? == EXTENSION && path.file_stem()?.len() == 64;
            is_ours.then_some((metadata.modified().ok()?, metadata.len(), path))
        };
        let entries = self.folder.read_dir().into_iter().flatten().flatten();
        let mut entries: Vec<_> = entries.filter_map(describe).collect();
        entries.sort();
        let mut total = 0u64;
        for (_, bytes, path) in entries.iter().rev() {
            total = total.saturating_add(*bytes);
            if total > MOST_BYTES && path != newest {
                let _ = fs::remove_file(path);
            }
        }
    }
}

fn load(engine: &Engine, path: &Path, key: &Key) -> Option<Module> {
    // Not through a link, which could lead out of the folder.
    path.symlink_metadata().ok().filter(|entry| entry.is_file() && is_private(entry))?;
    let (mut file, mut entry) = (File::open(path).ok()?, Vec::new());
    file.read_to_end(&mut entry).ok()?;
    let (keyed, checksum) = entry.split_last_chunk()?;
    let code = keyed.strip_suffix(key)?;
    if crc32fast::hash(keyed) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let _ = file.set_modified(SystemTime::now());
    // SAFETY: the bytes must be what `Module::serialize` gave. Only this user can have written the
    // file, by `Cache::open` and the check above, and it is whole and has the key of this module.
    #[allow(unsafe_code)]
    unsafe { Module::deserialize(engine, code) }.ok()
}

fn store(module: &Module, path: &Path, key: &Key) -> Option<()> {
    let mut entry = module.serialize().ok()?;
    entry.extend(key);
    entry.extend(crc32fast::hash(&entry).to_le_bytes());
    // A link or a pipe of that name would be written through.
    let _ = fs::remove_file(path);
    file::write_private(path, |out| out.write_all(&entry)).ok()
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn user() -> u32 {
    // SAFETY: it takes nothing, and cannot fail.
    unsafe { libc::geteuid() }
}

/// Whether it is the user's, and closed to everyone else.
#[cfg(unix)]
fn is_private(metadata: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    metadata.uid() == user() && metadata.mode() & 0o077 == 0
}

/// `folder` is canonical. Whoever can write to a folder above it can put another in its place,
/// unless that one is sticky, or lies within one that they cannot enter.
#[cfg(unix)]
fn demand_private(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    const STICKY: u32 = 0o1000;
    let refuse = |why: String| Err(io::Error::other(why));
    if !is_private(&folder.metadata()?) {
        return refuse("it must be yours, and closed to others (mode 700)".to_owned());
    }
    for above in folder.ancestors().collect::<Vec<_>>().into_iter().rev() {
        let metadata = above.metadata()?;
        if is_private(&metadata) {
            break;
        }
        let is_open = metadata.mode() & 0o022 != 0 && metadata.mode() & STICKY == 0;
        if is_open || ![0, user()].contains(&metadata.uid()) {
            return refuse(format!("others can write to {}", above.display()));
        }
    }
    Ok(())
}

#[cfg(not(unix))]
fn is_private(_: &Metadata) -> bool {
    true
}

/// Windows closes a user's local data to others. Of any other folder, nothing is known here.
#[cfg(not(unix))]
fn demand_private(folder: &Path) -> io::Result<()> {
    let own = std::env::var_os("LOCALAPPDATA").and_then(|own| Path::new(&own).canonicalize().ok());
    match own.is_some_and(|own| folder.starts_with(own)) {
        true => Ok(()),
        false => Err(io::Error::other("it must be within %LOCALAPPDATA%")),
    }
}
