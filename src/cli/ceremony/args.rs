//! The arguments of `zkc ceremony`.

use std::path::PathBuf;

use crate::ceremony::{Beacon, MAX_POWER};

/// Make keys with several parties, so that one honest party is enough
///
/// Phase 1, a .ptau file, serves every circuit up to a size. Phase 2, a .zkey file, is for one
/// circuit. Both are snarkjs's formats, and either tool can take the next turn. With
/// `start --scheme groth16-lookup`, phase 2 is instead an .lkey file, which only zkc reads; with
/// `--scheme pinocchio`, two experimental rounds in a .pino file.
#[derive(clap::Args)]
#[command(after_help = "Example:
  zkc ceremony new --power 12 -o a.ptau
  zkc ceremony contribute a.ptau -o b.ptau --name first
  zkc ceremony start main.zk --ptau b.ptau -o a.zkey
  zkc ceremony contribute a.zkey -o b.zkey --name second --program main.zk --ptau b.ptau
  zkc ceremony verify b.zkey --program main.zk --ptau b.ptau
  zkc ceremony finish b.zkey --program main.zk --ptau b.ptau")]
pub struct Args {
    #[command(subcommand)]
    pub(super) step: Step,
}

#[derive(clap::Subcommand)]
pub(super) enum Step {
    /// Begin phase 1
    New {
        /// Serve circuits of up to 2^POWER rows: constraints, public signals and one more
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_POWER)))]
        power: u32,
        #[command(flatten)]
        output: Output,
    },
    /// Check the file of any round, add fresh secrets to it, and print a receipt
    Contribute {
        #[command(flatten)]
        turn: Turn,
        /// Text to mix in with the operating system's randomness
        #[arg(long, value_name = "TEXT")]
        entropy: Option<String>,
    },
    /// Close a round with public randomness, which counts as no contribution
    Beacon {
        #[command(flatten)]
        turn: Turn,
        /// The public randomness, such as the hash of a block agreed on beforehand
        #[arg(long, value_name = "HEX", value_parser = beacon_bytes)]
        hash: Box<[u8]>,
        /// Hash it 2^N times
        #[arg(long, value_name = "N", default_value_t = 10)]
        #[arg(value_parser = clap::value_parser!(u8).range(10..=i64::from(Beacon::MAX_EXPONENT)))]
        exponent: u8,
    },
    /// Check every contribution to a file, and list their receipts
    Verify {
        file: PathBuf,
        #[command(flatten)]
        origin: OriginFiles,
        /// Demand that this receipt is among them. May be repeated
        #[arg(long, value_name = "HEX", value_parser = receipt)]
        receipt: Vec<[u8; 64]>,
    },
    /// Add to a .ptau file the points that snarkjs needs for phase 2, and that speed up `start`
    Prepare {
        file: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Begin a circuit's own phase, and keep the compiled circuit beside it
    Start {
        /// The program, or an .r1cs file [default: main.zk, or the only .zk file here]
        #[arg(value_name = "PROG")]
        program: Option<PathBuf>,
        /// The result of phase 1
        #[arg(long, value_name = "FILE")]
        ptau: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Close the first of Pinocchio's two rounds, and open the second
    Next {
        /// The last file of the first round
        file: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Verify a circuit's last file, and turn it into NAME.pk and NAME.vk.json
    Finish {
        file: PathBuf,
        #[command(flatten)]
        origin: OriginFiles,
        /// Replace existing keys
        #[arg(long)]
        force: bool,
    },
}

/// Where a step writes its transcript.
#[derive(clap::Args)]
pub struct Output {
    /// The file to write
    #[arg(long = "output", short = 'o', value_name = "FILE")]
    pub path: PathBuf,
    /// Replace it even if it holds other contributions, or is another kind of file
    #[arg(long)]
    pub force: bool,
}

/// One party's turn.
#[derive(clap::Args)]
pub struct Turn {
    /// The file that the party before you wrote
    pub file: PathBuf,
    #[command(flatten)]
    pub output: Output,
    /// A name to list beside your receipt
    #[arg(long, default_value = "", hide_default_value = true)]
    pub name: String,
    /// Contribute to a .zkey without --ptau, though its sender could then undo your contribution
    #[arg(long)]
    pub trust_sender: bool,
    #[command(flatten)]
    pub origin: OriginFiles,
}

/// What a circuit's phase was started from.
#[derive(clap::Args)]
pub struct OriginFiles {
    /// For a circuit's phase: the program, or an .r1cs file [default: main.zk, or the only .zk file]
    #[arg(long, value_name = "PROG")]
    pub program: Option<PathBuf>,
    /// For a circuit's phase: the phase 1 that it started from
    #[arg(long, value_name = "FILE")]
    pub ptau: Option<PathBuf>,
    /// If an earlier zkc began the phase: a .pk or a .circuit file that you made from the program
    #[arg(long, value_name = "FILE")]
    pub circuit: Option<PathBuf>,
}

fn beacon_bytes(text: &str) -> Result<Box<[u8]>, &'static str> {
    let bytes = hex::decode(text.strip_prefix("0x").unwrap_or(text)).unwrap_or_default();
    match bytes.len() {
        1..=255 => Ok(bytes.into()),
        _ => Err("expected 1 to 255 bytes, as two hex digits each"),
    }
}

/// A receipt as typed. snarkjs prints them in groups of eight digits.
fn receipt(text: &str) -> Result<[u8; 64], &'static str> {
    let digits: String = text.split_whitespace().collect();
    let digits = digits.strip_prefix("0x").unwrap_or(&digits);
    hex::FromHex::from_hex(digits).map_err(|_| "a receipt is 128 hex digits")
}
