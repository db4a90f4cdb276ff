//! `zkc verify` from start to exit, for a statement with very many public signals.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::json;
use zkc::Curve;

use crate::command::zkc;
use crate::{Sample, contender, race};

const SIGNALS: u32 = 20_000;

/// The `baseline` makes the key and the proof, since it may not read those of a later zkc.
pub fn measure(curve: Curve, baseline: Option<&Path>, runs: u32) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (folder, baseline) = (folder.path(), baseline.map(Path::canonicalize).transpose()?);
    let source = format!("fn main(pub xs: [u32; {SIGNALS}], y: field) -> field {{ y * y }}");
    let words: Vec<_> = (1..=SIGNALS).map(|index| index.wrapping_mul(0x9e37_79b9)).collect();
    std::fs::write(folder.join("main.zk"), source)?;
    std::fs::write(folder.join("main.json"), json!({ "xs": words, "y": 3 }).to_string())?;

    let run = |program: Option<&Path>, command: &str| -> Result<Sample> {
        let arguments = [command, "--curve", curve.name()];
        let Some(program) = program else { return Ok(zkc(folder, &arguments)?.1) };
        let started = Instant::now();
        let output = Command::new(program).args(arguments).current_dir(folder).output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(Sample { seconds: started.elapsed().as_secs_f64(), kilobytes: None })
    };
    run(baseline.as_deref(), "prove")?;
    println!("{SIGNALS} public signals, {curve}");
    let mut contenders = vec![contender("zkc", || run(None, "verify"))];
    contenders.extend(
        baseline.as_deref().map(|it| contender("baseline", move || run(Some(it), "verify"))),
    );
    race("verify", runs, contenders)
}
