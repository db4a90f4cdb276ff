//! Spartan against Groth16 on the same program, and against a peer on the same rows.
//!
//! Each of zkc's times is a whole command's, from start to exit.

use anyhow::{Context, Result};

use crate::peers::Peer;
use crate::statement::Statement;
use crate::{contender, entered, race};

pub fn measure(statement: &Statement, peers: &[Peer], runs: u32) -> Result<()> {
    // From the program, Spartan may take lookups. The exported rows are Groth16's and the peer's.
    let setup = statement.zkc(&["setup", "--scheme", "spartan", "--dir", "spartan"])?.0;
    println!("  spartan has {} constraints", setup["constraints"]);
    statement.zkc_on_files(&["setup", "main.r1cs", "--scheme", "spartan", "--dir", "rows"])?;
    peers.iter().try_for_each(|peer| peer.time("setup").map(drop))?;

    let same_rows = ["prove", "main.r1cs", "--witness", "main.wtns", "--dir", "rows"];
    let verify = ["verify", "spartan/main.proof.json", "--key", "spartan/main.vk.json"];
    let mut contenders = vec![
        contender("groth16", || Ok(statement.zkc(&["prove"])?.1)),
        contender("spartan", || Ok(statement.zkc(&["prove", "--dir", "spartan"])?.1)),
        contender("spartan, on groth16's rows", || Ok(statement.zkc_on_files(&same_rows)?.1)),
        contender("verifying spartan's proof", || Ok(statement.zkc_on_files(&verify)?.1)),
    ];
    contenders.extend(entered(peers, "prove"));
    race("prove", runs, contenders)?;

    let size = |name: &str| statement.file(name).metadata().map(|file| file.len() as f64);
    let (ours, theirs) = (size("spartan/main.pk")?, size("build/main.pk")?);
    println!("  proving key: {:.2} MB, {:.4} of groth16's", ours / 1e6, ours / theirs);
    println!("  verifying key: {:.2} MB", size("spartan/main.vk.json")? / 1e6);
    let proof = zkc::Proof::from_json(std::fs::read(statement.file(verify[1]))?);
    println!("  proof: {} bytes", proof.context("the proof")?.points().len());
    Ok(())
}
