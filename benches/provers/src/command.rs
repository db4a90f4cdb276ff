//! Runs the `zkc` command as a process of its own. This program stands in for the binary, whose
//! `main` is the same one call, so that there is only one thing to build.

use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::Sample;

const ROLE: &str = "ZKC_BENCH_AS_COMMAND";

/// Acts as `zkc` if this process was started by [`zkc`], and ends with a line of its peak memory.
pub fn serve() -> Option<ExitCode> {
    std::env::var_os(ROLE)?;
    let code = zkc::cli::main();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    eprintln!("{}", status.lines().find(|line| line.starts_with("VmHWM")).unwrap_or_default());
    Some(code)
}

/// What the command prints with `--json`, and what it took from start to exit.
pub fn zkc(folder: &Path, arguments: &[&str]) -> Result<(Value, Sample)> {
    let mut command = Command::new(std::env::current_exe()?);
    command.env(ROLE, "1").current_dir(folder).args(arguments).arg("--json");
    let started = Instant::now();
    let output = command.output()?;
    let seconds = started.elapsed().as_secs_f64();
    let (out, errors) = (String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);
    ensure!(output.status.success(), "zkc {} failed: {out}{errors}", arguments.join(" "));
    let peak = errors.lines().last().and_then(|line| line.split_whitespace().nth(1)?.parse().ok());
    Ok((serde_json::from_str(&out)?, Sample { seconds, kilobytes: peak }))
}
