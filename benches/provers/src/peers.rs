//! Builds the peers' program, and asks it for one timing at a time.

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::Sample;
use crate::statement::Statement;

/// arkworks compiles its assembly only if the build may assume ADX.
pub fn build(with_vega: bool) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../peers");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--locked", "--target-dir", "target"]).current_dir(&folder);
    cargo.args(with_vega.then_some("--features=vega"));
    cargo.env("RUSTFLAGS", "-C target-cpu=native").env_remove("CARGO_ENCODED_RUSTFLAGS");
    ensure!(cargo.status()?.success(), "the peers did not build");
    Ok(folder.join("target/release/zkc-peers"))
}

/// A process that holds one library's keys.
pub struct Peer {
    name: String,
    process: RefCell<(Child, BufReader<ChildStdout>)>,
}

impl Peer {
    pub fn start(program: &Path, name: &str, statement: &Statement) -> Result<Peer> {
        let mut command = Command::new(program);
        command.args([name, statement.curve.name(), &statement.size.to_string()]);
        command.args(["main.r1cs", "main.wtns"].map(|name| statement.file(name)));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut replies = BufReader::new(child.stdout.take().context("a pipe")?);
        // It says when it has read its files, and will leave the cores alone.
        replies.read_line(&mut String::new())?;
        Ok(Peer { name: name.to_owned(), process: RefCell::new((child, replies)) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn does(&self, task: &str) -> bool {
        match self.name.as_str() {
            "blst" => task.starts_with("msm"),
            "bellperson" | "vega" => ["setup", "prove", "verify"].contains(&task),
            _ => true,
        }
    }

    pub fn time(&self, task: &str) -> Result<Sample> {
        let (child, replies) = &mut *self.process.borrow_mut();
        writeln!(child.stdin.as_ref().context("a pipe")?, "{task}")?;
        let mut reply = String::new();
        replies.read_line(&mut reply)?;
        let mut fields = reply.split_whitespace();
        let seconds = fields.next().with_context(|| format!("{} failed at {task}", self.name))?;
        let peak = fields.next().filter(|_| task == "prove").map(str::parse).transpose()?;
        Ok(Sample { seconds: seconds.parse()?, kilobytes: peak })
    }
}

/// It ends when its input does.
impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.process.get_mut().0.wait();
    }
}
