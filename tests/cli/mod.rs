//! The command line, end to end: the real binary, on real files.

mod answers;
mod batch;
mod bound;
mod commands;
mod durability;
mod files;
mod fmt;
mod imports;
mod keys;
mod losses;
mod tools;
mod upgrade;
mod values;
mod verify;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

pub const ZKC: &str = env!("CARGO_BIN_EXE_zkc");

/// True when `secret` exceeds `floor`; gives the secret's last digit.
pub const PROGRAM: &str = r#"fn main(pub floor: u32, secret: u32) -> u32 {
    assert(secret > floor, "too low");
    secret % 10
}
"#;
pub const INPUT: &str = r#"{ "floor": 1000, "secret": 271828183 }"#;

/// A temporary folder to run `zkc` in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// With `main.zk` and `main.json`.
    pub fn with(program: &str, input: &str) -> Folder {
        let folder = Folder::new();
        folder.write("main.zk", program);
        folder.write("main.json", input);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// Copies a file or a folder of the repository, without any keys or proofs made in it.
    pub fn copy(&self, from: impl AsRef<Path>, to: &str) {
        let from = from.as_ref();
        if !from.is_dir() {
            return self.write(to, fs::read(from).unwrap());
        }
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if !["build", "target", "node_modules"].contains(&name.as_str()) {
                self.copy(entry.path(), &format!("{to}/{name}"));
            }
        }
    }

    /// `zkc` with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(ZKC);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("XDG_CACHE_HOME", self.path("cache"));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn zkc(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// As [`Folder::zkc`], with standard input.
    pub fn piped(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        // A command that fails early never reads it.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        child.wait_with_output().unwrap().into()
    }
}

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Ran { code: output.status.code(), out, err }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "\n{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Ran {
        self.exits(0)
    }

    /// Demands text on standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(self.err.contains(text), "expected `{text}` in:\n{}", self.err);
        self
    }

    /// Demands text on standard output.
    #[track_caller]
    pub fn prints(self, text: &str) -> Ran {
        assert!(self.out.contains(text), "expected `{text}` in:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn never_shows(self, text: &str) -> Ran {
        let all = format!("{}{}", self.out, self.err);
        assert!(!all.contains(text), "did not expect `{text}` in:\n{all}");
        self
    }

    /// Standard output, which must be exactly one JSON value.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}:\n{}", self.out))
    }
}
