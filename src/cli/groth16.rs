//! `zkc groth16`: snarkjs's commands, with its arguments in its order and its defaults.

use std::path::PathBuf;

use super::ceremony::{self, Output};
use super::{Context, foreign};
use crate::error::Result;

/// Set up, prove and verify with snarkjs's files, and its arguments in its order
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Begin a circuit's phase of a ceremony, as `zkc ceremony start` does
    Setup {
        #[arg(default_value = "circuit.r1cs")]
        r1cs: PathBuf,
        #[arg(default_value = "powersoftau.ptau")]
        ptau: PathBuf,
        #[arg(default_value = "circuit_0000.zkey")]
        zkey: PathBuf,
        /// Replace the .zkey even if it holds contributions
        #[arg(long)]
        force: bool,
    },
    /// Prove a witness, verify the proof, and write it and its public signals
    Prove {
        #[arg(default_value = "circuit_final.zkey")]
        zkey: PathBuf,
        #[arg(default_value = "witness.wtns")]
        witness: PathBuf,
        #[arg(default_value = "proof.json")]
        proof: PathBuf,
        #[arg(default_value = "public.json")]
        public: PathBuf,
        /// Write the proof and the signals even over files of another kind
        #[arg(long)]
        force: bool,
    },
    /// Check a proof against its public signals
    Verify {
        #[arg(default_value = "verification_key.json")]
        key: PathBuf,
        #[arg(default_value = "public.json")]
        public: PathBuf,
        #[arg(default_value = "proof.json")]
        proof: PathBuf,
    },
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    match args.job {
        Job::Setup { r1cs, ptau, zkey, force } => {
            ceremony::start(Some(&r1cs), &ptau, &Output { path: zkey, force }, cx)
        }
        Job::Prove { zkey, witness, proof, public, force } => {
            let [key, witness, proof, public] =
                [&zkey, &witness, &proof, &public].map(|it| Some(&**it));
            let request = foreign::prove::Request {
                key,
                witness,
                proof,
                public,
                force,
                ..Default::default()
            };
            foreign::prove::run(request, cx)
        }
        Job::Verify { key, public, proof } => {
            cx.set("valid", false);
            let (proofs, public) = (&[proof], Some(&*public));
            let request = foreign::verify::Request { proofs, public, expect: None };
            foreign::verify::run(request, &foreign::open_verifying_key(&key, cx)?, cx)
        }
    }
}
