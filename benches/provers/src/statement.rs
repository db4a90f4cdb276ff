//! A program sized to fill a domain, in a folder with its keys, its rows and its witness.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use tempfile::TempDir;
use zkc::Curve;

use crate::Sample;
use crate::command::zkc;

pub struct Statement {
    pub curve: Curve,
    pub size: u32,
    pub constraints: u64,
    /// The program's `N`, if it has one.
    turns: Option<u64>,
    folder: TempDir,
}

impl Statement {
    pub fn new(circuit: &str, curve: Curve, size: u32) -> Result<Statement> {
        // Words with no pattern in their bits: multiples of 2^32 over the golden ratio.
        let words: Vec<_> = (1..=24u32).map(|index| index.wrapping_mul(0x9e37_79b9)).collect();
        let (source, input) = match circuit {
            "dense" => (include_str!("../circuits/dense.zk"), json!({ "seed": words[0] })),
            "login" => (
                include_str!("../../../examples/login/main.zk"),
                serde_json::from_str(include_str!("../../../examples/login/main.json"))?,
            ),
            _ => {
                let input = json!({ "start": words[..8], "block": words[8..] });
                (include_str!("../circuits/bits.zk"), input)
            }
        };
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("main.zk"), source)?;
        std::fs::write(folder.path().join("main.json"), input.to_string())?;
        let mut statement = Statement { curve, size, constraints: 0, turns: None, folder };

        statement.constraints = match circuit {
            "login" => statement.compile(None)?,
            _ => statement.fill()?,
        };
        statement.zkc(&["setup"])?;
        statement.zkc(&["export", "r1cs", "-o", "main.r1cs"])?;
        statement.zkc(&["export", "wtns", "-o", "main.wtns"])?;
        Ok(statement)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// One `zkc prove`, which verifies its proof: loading the key and proving, then the whole.
    pub fn prove(&self, threads: Option<usize>) -> Result<(Sample, Sample)> {
        let threads = threads.unwrap_or_else(rayon::current_num_threads).to_string();
        let (report, whole) = self.zkc(&["prove", "--threads", &threads])?;
        let phase = |name: &str| report["seconds"][name].as_f64().context("a phase's time");
        Ok((Sample { seconds: phase("load_key")? + phase("prove")?, ..whole }, whole))
    }

    /// Takes as many turns as fit, beside the rows that bind the public values.
    fn fill(&mut self) -> Result<u64> {
        let (first, second) = (self.compile(Some(1))?, self.compile(Some(2))?);
        let room = (1u64 << self.size).checked_sub(first + 16).context("too small for one turn")?;
        let constraints = self.compile(Some(1 + room / (second - first)))?;
        ensure!(constraints + 16 <= 1 << self.size, "the turns differ in size");
        Ok(constraints)
    }

    fn compile(&mut self, turns: Option<u64>) -> Result<u64> {
        self.turns = turns;
        self.zkc(&["compile"])?.0["constraints"].as_u64().context("a count of constraints")
    }

    pub fn zkc(&self, arguments: &[&str]) -> Result<(Value, Sample)> {
        let turns = self.turns.map(|turns| format!("--const=N={turns}"));
        self.zkc_on_files(&[arguments, turns.as_deref().as_slice()].concat())
    }

    /// For a command that does not read the program.
    pub fn zkc_on_files(&self, arguments: &[&str]) -> Result<(Value, Sample)> {
        zkc(self.folder.path(), &[arguments, &["--curve", self.curve.name()]].concat())
    }
}
