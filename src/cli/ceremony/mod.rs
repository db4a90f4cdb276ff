//! `zkc ceremony`: its arguments, and the choice of a round by a file's first bytes.
//!
//! Nothing is multiplied by a secret, prepared or turned into keys until it has been verified.

mod circuit;
mod pinocchio;
mod powers;
mod receipts;

use std::path::{Path, PathBuf};

use super::project::check_output;
use super::{Context, foreign};
use crate::backend::arith::Kernel;
use crate::backend::ceremony::{Beacon, MAX_POWER, Source};
use crate::error::{Error, Result};
use crate::formats::{file, pino, ptau, zkey};
use crate::slab::Bytes;
use crate::with_engine;

pub use circuit::{setup, start};

/// Make keys with several parties, so that one honest party is enough
///
/// Phase 1, a .ptau file, serves every circuit up to a size. Phase 2, a .zkey file, is for one
/// circuit. Both are snarkjs's formats, and either tool can take the next turn. With
/// `start --scheme pinocchio`, phase 2 is instead two experimental rounds in a .pino file.
#[derive(clap::Args)]
#[command(after_help = "Example:
  zkc ceremony new --power 12 -o a.ptau
  zkc ceremony contribute a.ptau -o b.ptau --name first
  zkc ceremony start main.zk --ptau b.ptau -o a.zkey
  zkc ceremony contribute a.zkey -o b.zkey --name second
  zkc ceremony verify b.zkey --program main.zk --ptau b.ptau
  zkc ceremony finish b.zkey --program main.zk --ptau b.ptau")]
pub struct Args {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    /// Begin phase 1
    New {
        /// Serve circuits of up to 2^POWER rows: constraints, public signals and one more
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_POWER)))]
        power: u32,
        #[command(flatten)]
        output: Fresh,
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
        origin: Origin,
        /// Demand that this receipt is among them. May be repeated
        #[arg(long, value_name = "HEX", value_parser = receipts::parse)]
        receipt: Vec<String>,
    },
    /// Add to a .ptau file the points that snarkjs needs for phase 2, and that speed up `start`
    Prepare {
        file: PathBuf,
        /// Where to write the prepared file
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
    },
    /// Begin a circuit's own phase
    Start {
        /// The program, or an .r1cs file [default: main.zk, or the only .zk file here]
        #[arg(value_name = "PROG")]
        program: Option<PathBuf>,
        /// The result of phase 1
        #[arg(long, value_name = "FILE")]
        ptau: PathBuf,
        #[command(flatten)]
        output: Fresh,
    },
    /// Close the first of Pinocchio's two rounds, and open the second
    Next {
        /// The last file of the first round
        file: PathBuf,
        #[command(flatten)]
        output: Fresh,
    },
    /// Turn a circuit's last file into NAME.pk and NAME.vk.json
    Finish {
        file: PathBuf,
        #[command(flatten)]
        origin: Origin,
        /// Replace existing keys
        #[arg(long)]
        force: bool,
    },
}

/// The first file of a round.
#[derive(clap::Args)]
pub struct Fresh {
    /// The file to write
    #[arg(long = "output", short = 'o', value_name = "FILE")]
    pub path: PathBuf,
    /// Replace it even if it holds contributions
    #[arg(long)]
    pub force: bool,
}

/// One party's turn.
#[derive(clap::Args)]
struct Turn {
    /// The file that the party before you wrote
    file: PathBuf,
    /// Where to write the file for the party after you
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// A name to list beside your receipt
    #[arg(long, default_value = "", hide_default_value = true, value_parser = name)]
    name: String,
    #[command(flatten)]
    origin: Origin,
}

/// What a circuit's phase was started from.
#[derive(clap::Args)]
struct Origin {
    /// For a circuit's phase: the program, or an .r1cs file [default: main.zk, or the only .zk file]
    #[arg(long, value_name = "PROG")]
    program: Option<PathBuf>,
    /// For a circuit's phase: the phase 1 that it started from
    #[arg(long, value_name = "FILE")]
    ptau: Option<PathBuf>,
}

fn name(text: &str) -> Result<String, &'static str> {
    match text.len() {
        _ if text.contains(char::is_control) => Err("a name cannot hold control characters"),
        // snarkjs cuts a name there when it rewrites the file.
        65.. => Err("a name has at most 64 bytes"),
        _ => Ok(text.to_owned()),
    }
}

fn beacon_bytes(text: &str) -> Result<Box<[u8]>, &'static str> {
    let bytes = hex::decode(text.strip_prefix("0x").unwrap_or(text)).unwrap_or_default();
    match bytes.len() {
        1..=255 => Ok(bytes.into()),
        _ => Err("expected 1 to 255 bytes, as two hex digits each"),
    }
}

/// The file of a round.
enum Round {
    Powers(Bytes),
    Circuit(Bytes),
    Pinocchio(Bytes),
}

impl Round {
    fn open(path: &Path) -> Result<Round> {
        let bytes = file::map(path)?;
        match (*bytes).as_ref() {
            head if ptau::KIND.matches(head) => Ok(Round::Powers(bytes)),
            head if zkey::KIND.matches(head) => Ok(Round::Circuit(bytes)),
            head if pino::KIND.matches(head) => Ok(Round::Pinocchio(bytes)),
            _ => Err(Error::format("this is not the file of a ceremony").in_file(path)),
        }
    }
}

impl Fresh {
    /// Contributions cannot be made again, so a file that has any is kept.
    pub fn check<'a>(&self, reads: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        check_output(&self.path, reads)?;
        let records = || match Round::open(&self.path).ok()? {
            Round::Powers(bytes) => with_engine!(ptau::curve((*bytes).as_ref()).ok()?, E => {
                Some(ptau::read::<E>(&bytes).ok()?.records.len())
            }),
            Round::Circuit(bytes) => with_engine!(zkey::curve((*bytes).as_ref()).ok()?, E => {
                Some(zkey::read::<E>(&bytes).ok()?.transcript.records.len())
            }),
            Round::Pinocchio(bytes) => with_engine!(pino::curve((*bytes).as_ref()).ok()?, E => {
                Some(pino::read::<E>(&bytes).ok()?.first.records.len())
            }),
        };
        if self.force || !self.path.is_file() || records().unwrap_or(0) == 0 {
            return Ok(());
        }
        let message = format!("{} exists, and holds contributions", self.path.display());
        Err(Error::usage(message).help("--force replaces it"))
    }
}

impl Origin {
    fn reads(&self) -> impl Iterator<Item = &Path> {
        [&self.program, &self.ptau].into_iter().flatten().map(PathBuf::as_path)
    }

    /// Fails if either flag was given, so that nobody believes that it was checked.
    fn refuse(&self) -> Result<()> {
        match self.reads().next() {
            Some(_) => Err(Error::usage("--program and --ptau are for a circuit's phase")),
            None => Ok(()),
        }
    }
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    Kernel::selected().map_err(Error::usage)?;
    match args.step {
        Step::New { power, output } => powers::new(power, &output, cx),
        Step::Contribute { turn, entropy } => {
            contribute(&turn, Source::System(entropy.unwrap_or_default().as_bytes()), cx)
        }
        Step::Beacon { turn, hash, exponent } => {
            contribute(&turn, Source::Beacon(&Beacon { bytes: hash.into(), exponent }), cx)
        }
        Step::Verify { file, origin, receipt } => {
            cx.set("valid", false);
            let receipts = match Round::open(&file)? {
                Round::Powers(bytes) => {
                    origin.refuse()?;
                    with_engine!(powers::curve(&file, &bytes, cx)?, E => {
                        powers::verify::<E>(&file, &bytes, cx)?
                    })
                }
                Round::Circuit(bytes) => {
                    with_engine!(foreign::zkey_curve(&file, &bytes, cx)?, E => {
                        circuit::verify::<E>(&file, &bytes, &origin, cx)?
                    })
                }
                Round::Pinocchio(bytes) => {
                    with_engine!(pinocchio::curve(&file, &bytes, cx)?, E => {
                        pinocchio::verify::<E>(&file, &bytes, &origin, cx)?
                    })
                }
            };
            receipts::conclude(&file, &receipts, &receipt, cx)
        }
        Step::Prepare { file, output } => {
            check_output(&output, [])?;
            let bytes = file::map(&file)?;
            with_engine!(powers::curve(&file, &bytes, cx)?, E => {
                powers::prepare::<E>(&file, &bytes, &output, cx)
            })
        }
        Step::Start { program, ptau, output } => start(program.as_deref(), &ptau, &output, cx),
        Step::Next { file, output } => {
            output.check([])?;
            let Round::Pinocchio(bytes) = Round::open(&file)? else {
                return Err(Error::usage("only Pinocchio's ceremony has a next round")
                    .in_file(&file)
                    .help("after a .ptau comes `zkc ceremony start`, and after a .zkey `finish`"));
            };
            with_engine!(pinocchio::curve(&file, &bytes, cx)?, E => {
                pinocchio::next::<E>(&file, &bytes, &output.path, cx)
            })
        }
        Step::Finish { file, origin, force } => match Round::open(&file)? {
            Round::Powers(_) => Err(Error::usage("phase 1 alone gives no keys")
                .in_file(&file)
                .help("begin the circuit's own phase with `zkc ceremony start`")),
            Round::Circuit(bytes) => with_engine!(foreign::zkey_curve(&file, &bytes, cx)?, E => {
                circuit::finish::<E>(&file, &bytes, &origin, force, cx)
            }),
            Round::Pinocchio(bytes) => with_engine!(pinocchio::curve(&file, &bytes, cx)?, E => {
                pinocchio::finish::<E>(&file, &bytes, &origin, force, cx)
            }),
        },
    }
}

fn contribute(turn: &Turn, source: Source, cx: &Context) -> Result<()> {
    check_output(&turn.output, turn.origin.reads())?;
    let round = Round::open(&turn.file)?;
    // Opened first, so that a path that cannot be written is found before the work is done.
    let mut out = file::Staged::new(&turn.output, false)?;
    let receipts = match round {
        Round::Powers(bytes) => {
            turn.origin.refuse()?;
            with_engine!(powers::curve(&turn.file, &bytes, cx)?, E => {
                powers::contribute::<E>(turn, &bytes, source, &mut out, cx)?
            })
        }
        Round::Circuit(bytes) => with_engine!(foreign::zkey_curve(&turn.file, &bytes, cx)?, E => {
            circuit::contribute::<E>(turn, &bytes, source, &mut out, cx)?
        }),
        Round::Pinocchio(bytes) => with_engine!(pinocchio::curve(&turn.file, &bytes, cx)?, E => {
            pinocchio::contribute::<E>(turn, &bytes, source, &mut out, cx)?
        }),
    };
    out.filled(|_| Ok(()))?.commit()?;
    receipts::hand_over(&turn.output, &receipts, cx);
    Ok(())
}
