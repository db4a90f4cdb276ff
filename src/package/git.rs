//! Gets the files of one commit with the `git` program.
//!
//! Nothing is ever checked out: the files are read from a new, bare repository as raw objects. So
//! no hook, filter, attribute or submodule has any effect, and the bytes are the same everywhere.
//! The only text of a manifest's that git is given is a checked URL, after `--`, and hex digits.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};

use super::remote::{Reference, is_commit, masked};

/// A package is source code. These bound what a small repository can unpack to.
const MAX_BYTES: u64 = 256 << 20;
const MAX_LISTING_BYTES: u64 = 16 << 20;

const SETTINGS: [&str; 7] = [
    "core.hooksPath=/dev/null",
    "core.fsmonitor=false",
    "gc.auto=0",
    "maintenance.auto=false",
    "protocol.ext.allow=never",
    // A server that goes silent for a minute is given up.
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=60",
];

/// Set when zkc is run from a hook. They would turn git on the user's own repository.
const INHERITED: [&str; 10] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_INDEX_FILE",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];

pub enum Failure {
    /// The `git` program could not be started.
    NoGit(io::Error),
    /// The repository has no such commit, tag or branch. With the names of that kind that it has.
    Absent(Vec<String>),
    Other(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Other(error.to_string())
    }
}

pub struct Commit {
    pub id: String,
    /// The regular files, by their paths.
    pub files: BTreeMap<String, Vec<u8>>,
}

/// `scratch` is an empty folder for git to work in.
pub fn fetch(url: &OsStr, wanted: &Reference, scratch: &Path) -> Result<Commit, Failure> {
    let mut git = Git { scratch, hash: "sha1" };
    git.run(&["init", "--bare", "--template="])?;
    let refs = git.refs(url)?;
    if refs.values().any(|id| id.len() == 64) {
        git.hash = "sha256";
        git.run(&["init", "--bare", "--template="])?;
    }
    let named = |prefix: &str, name: &str| {
        // An annotated tag is listed twice, the second time with its commit.
        let [plain, peeled] = ["", "^{}"].map(|end| refs.get(&format!("{prefix}{name}{end}")));
        peeled.or(plain).ok_or_else(|| {
            let names = refs.keys().filter_map(|name| name.strip_prefix(prefix));
            let names = names.filter(|name| !prefix.is_empty() && Reference::tag(name).is_ok());
            Failure::Absent(names.map(str::to_owned).collect())
        })
    };
    let start = match wanted {
        Reference::Head => named("", "HEAD")?,
        Reference::Branch(name) => named("refs/heads/", name)?,
        Reference::Tag(name) => named("refs/tags/", name)?,
        Reference::Rev(hash) => hash,
    };

    // Not every server gives one commit alone, and none finds it by part of its hash.
    if !is_commit(start) || git.fetch(url, &["--depth=1"], &[start]).is_err() {
        let all = ["+refs/heads/*:refs/zkc/heads/*", "+refs/tags/*:refs/zkc/tags/*"];
        git.fetch(url, &["--update-shallow"], &all)?;
    }
    let found = git.run(&["rev-parse", "--verify", "--quiet", &format!("{start}^{{commit}}")]);
    let id = String::from_utf8_lossy(&found.unwrap_or_default()).trim().to_owned();
    if !is_commit(&id) || !id.starts_with(start) {
        return Err(Failure::Absent(Vec::new()));
    }
    Ok(Commit { files: git.files(&id)?, id })
}

struct Git<'a> {
    scratch: &'a Path,
    /// The repository's hash function, which is also its folder's name.
    hash: &'static str,
}

impl Git<'_> {
    fn refs(&self, url: &OsStr) -> Result<BTreeMap<String, String>, Failure> {
        let listing = self.run(&["ls-remote".as_ref(), "--".as_ref(), url])?;
        let listing = String::from_utf8_lossy(&listing);
        let refs = listing.lines().filter_map(|line| line.split_once('\t'));
        let refs = refs.filter(|(id, _)| is_commit(id));
        Ok(refs.map(|(id, name)| (name.to_owned(), id.to_owned())).collect())
    }

    fn fetch(&self, url: &OsStr, flags: &[&str], refs: &[&str]) -> Result<(), Failure> {
        let fixed = ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules"];
        let mut arguments: Vec<OsString> = fixed.iter().chain(flags).map(Into::into).collect();
        arguments.extend(["--".into(), url.into()]);
        arguments.extend(refs.iter().map(Into::into));
        self.run(&arguments).map(drop)
    }

    fn files(&self, commit: &str) -> Result<BTreeMap<String, Vec<u8>>, Failure> {
        // Folders are listed too, so that a tree of empty trees also meets the bound.
        let listing = self.run(&["ls-tree", "-r", "-t", "-z", "--full-tree", commit])?;
        let entries = listing.split(|&byte| byte == 0).filter_map(|entry| {
            let (about, path) = str::from_utf8(entry).ok()?.split_once('\t')?;
            let id = about.rsplit(' ').next()?;
            (about.starts_with("100") && path.split('/').all(is_plain)).then_some((path, id))
        });
        let (paths, ids): (Vec<&str>, Vec<&str>) = entries.unzip();

        let wanted = self.scratch.join("wanted");
        fs::write(&wanted, ids.iter().flat_map(|id| [id, "\n"]).collect::<String>())?;
        let batch = ["cat-file", "--batch=%(objectsize)"];
        let blobs = self.pipe(&batch, File::open(wanted)?.into(), MAX_BYTES)?;
        let mut rest = &blobs[..];
        let mut next = || {
            let (size, after) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
            let (blob, after) =
                after[1..].split_at_checked(str::from_utf8(size).ok()?.parse().ok()?)?;
            rest = after.get(1..)?;
            Some(blob.to_vec())
        };
        let files = paths.into_iter().map(|path| Some((path.to_owned(), next()?)));
        files.collect::<Option<_>>().ok_or(Failure::Other("it lacks some of its files".to_owned()))
    }

    fn run(&self, arguments: &[impl AsRef<OsStr>]) -> Result<Vec<u8>, Failure> {
        self.pipe(arguments, Stdio::null(), MAX_LISTING_BYTES)
    }

    /// Gives what git prints, which may be at most `limit` bytes.
    fn pipe(
        &self,
        arguments: &[impl AsRef<OsStr>],
        input: Stdio,
        limit: u64,
    ) -> Result<Vec<u8>, Failure> {
        let log = self.scratch.join("log");
        let mut command = Command::new("git");
        INHERITED.iter().fold(&mut command, Command::env_remove);
        command
            .current_dir(self.scratch)
            .env("GIT_DIR", self.scratch.join(self.hash))
            .env("GIT_DEFAULT_HASH", self.hash)
            .env("GIT_TERMINAL_PROMPT", "0")
            .env("GIT_NO_LAZY_FETCH", "1")
            .args(SETTINGS.iter().flat_map(|setting| ["-c", setting]))
            .args(arguments)
            .stdin(input)
            .stdout(Stdio::piped())
            .stderr(File::create(&log)?);
        let mut child = command.spawn().map_err(Failure::NoGit)?;
        let mut output = Vec::new();
        let stdout = child.stdout.take().expect("it was piped");
        let read = stdout.take(limit + 1).read_to_end(&mut output);
        let is_too_long = output.len() as u64 > limit;
        if read.is_err() || is_too_long {
            let _ = child.kill();
        }
        let status = child.wait()?;
        read?;
        match (is_too_long, status.success()) {
            (true, _) => Err(Failure::Other("it is too large to be a package".to_owned())),
            (_, true) => Ok(output),
            _ => Err(Failure::Other(complaint(&fs::read(log)?))),
        }
    }
}

/// The line that says why git failed. A server chooses some of it, so it cannot move the cursor.
fn complaint(log: &[u8]) -> String {
    let log = masked(&String::from_utf8_lossy(log));
    let line = log.lines().find(|line| !line.trim().is_empty() && !line.starts_with("warning"));
    let line = line.map_or("git failed", |line| line.trim_start_matches("fatal: "));
    line.chars().filter(|c| !c.is_control()).take(300).collect()
}

/// Whether every system takes `name` for an ordinary file in its folder, and git not for its own.
fn is_plain(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_lowercase();
    let is_port = matches!(stem.as_bytes(), [b'c', b'o', b'm', n] | [b'l', b'p', b't', n] if n.is_ascii_digit());
    let is_device = is_port || ["aux", "con", "conin$", "conout$", "nul", "prn"].contains(&&*stem);
    !name.is_empty()
        && !name.ends_with(['.', ' '])
        && !name.contains(|c: char| c.is_control() || "\\:<>\"|?*".contains(c))
        && !name.eq_ignore_ascii_case(".git")
        && !name.eq_ignore_ascii_case("git~1")
        && !is_device
}
