//! Proves the same rows and witness with zkc and its peers, in turn, and prints the ratios.
//!
//! zkc is this plain release build. The peers are another program, built for this very processor.

mod command;
mod library;
mod peers;
mod signals;
mod spartan;
mod statement;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use zkc::Curve;
use zkc::backend::arith::Kernel;

use library::Library;
use peers::Peer;
use statement::Statement;

#[derive(Parser)]
#[command(about)]
struct Options {
    /// Logarithms of the numbers of constraints
    #[arg(long, value_delimiter = ',', default_value = "16,18")]
    sizes: Vec<u32>,
    #[arg(long, value_delimiter = ',', default_value = "bls12-381,bn254")]
    curves: Vec<Curve>,
    /// login is examples/login, which has one size
    #[arg(long, value_delimiter = ',', default_value = "dense,bits")]
    #[arg(value_parser = ["dense", "bits", "login"])]
    circuits: Vec<String>,
    /// bellperson and blst have only BLS12-381. With no value, zkc runs alone
    #[arg(long, value_delimiter = ',', num_args = 0.., default_value = "ark,bellperson,blst")]
    #[arg(value_parser = ["ark", "bellperson", "blst"])]
    peers: Vec<String>,
    /// Each time is the least of this many
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Leave out the tables, the sums, the transforms and batches of proofs to verify
    #[arg(long)]
    proofs_only: bool,
    /// Another zkc, to time beside this one at verifying with 20,000 public signals
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Time Spartan instead, against zkc's Groth16 and, on BN254 with any --peers, vega-prover
    #[arg(long)]
    spartan: bool,
}

#[derive(Clone, Copy)]
struct Sample {
    seconds: f64,
    /// The most memory that the process held, where that is known.
    kilobytes: Option<u64>,
}

type Contender<'a> = (String, Box<dyn FnMut() -> Result<Sample> + 'a>);

fn contender<'a>(name: &str, run: impl FnMut() -> Result<Sample> + 'a) -> Contender<'a> {
    (name.to_owned(), Box::new(run))
}

/// Runs the contenders in turn, and prints each one's least time as a multiple of the first's.
fn race(title: &str, runs: u32, mut contenders: Vec<Contender>) -> Result<()> {
    let mut samples = vec![Vec::new(); contenders.len()];
    for _ in 0..runs {
        for ((_, run), samples) in contenders.iter_mut().zip(&mut samples) {
            samples.push(run()?);
        }
    }
    let least = |samples: &[Sample]| samples.iter().map(|it| it.seconds).fold(f64::MAX, f64::min);
    for (index, ((name, _), own)) in contenders.iter().zip(&samples).enumerate() {
        let (title, seconds) = (if index == 0 { title } else { "" }, least(own));
        let peak = own.iter().filter_map(|sample| sample.kilobytes).max();
        let peak = peak.map(|kilobytes| format!("{:7} MB", kilobytes / 1024)).unwrap_or_default();
        let ratio = seconds / least(&samples[0]);
        println!("  {title:<16}{name:<32}{:10.1} ms {ratio:6.2}x{peak}", 1e3 * seconds);
    }
    Ok(())
}

/// Those of the peers that take part in `task`.
fn entered<'a>(peers: &'a [Peer], task: &'a str) -> impl Iterator<Item = Contender<'a>> {
    let peers = peers.iter().filter(move |peer| peer.does(task));
    peers.map(move |peer| contender(peer.name(), move || peer.time(task)))
}

fn measure(options: &Options, statement: &Statement, peers: &[Peer], parts: bool) -> Result<()> {
    let (library, runs) = (&Library::new(statement)?, options.runs);
    let against_peers = |task, runs, mut ours: Vec<Contender<'_>>| {
        let mut all: Vec<Contender> = Vec::new();
        all.extend(ours.iter_mut().map(|(name, run)| contender(name, run)));
        all.extend(entered(peers, task));
        race(task, runs, all)
    };
    let ours = |name, task| contender(name, move || library.time(task));
    against_peers("setup", 1, vec![ours("zkc", "setup")])?;

    let whole = std::cell::Cell::new(None);
    let prove = || {
        let (proving, command) = statement.prove(None)?;
        whole.set(Some(command));
        Ok(proving)
    };
    let contenders = vec![
        contender("zkc", prove),
        contender("zkc, start to exit", || Ok(whole.get().expect("it runs after the proof"))),
        contender("zkc, one thread", || Ok(statement.prove(Some(1))?.0)),
    ];
    against_peers("prove", runs, contenders)?;
    let mut keys = vec![ours("zkc's, or a ceremony's", "prove"), ours("a .zkey's", "zkey")];
    keys.extend((!options.proofs_only).then(|| ours("zkc's, with tables", "tables")));
    race("key in memory", runs, keys)?;
    against_peers("verify", 1, vec![ours("zkc", "verify")])?;
    if parts {
        for task in ["msm-g1", "msm-g2", "ntt"] {
            against_peers(task, runs, vec![ours("zkc", task)])?;
        }
        let both = vec![ours("zkc, as a batch", "batch"), ours("zkc, one by one", "singly")];
        race("verify 100", runs, both)?;
    }
    Ok(())
}

fn run(options: &Options) -> Result<()> {
    let program =
        if options.peers.is_empty() { None } else { Some(peers::build(options.spartan)?) };
    println!("kernel {}, {} threads", Kernel::selected()?.name(), rayon::current_num_threads());
    for &size in &options.sizes {
        for &curve in &options.curves {
            for (index, circuit) in options.circuits.iter().enumerate() {
                let statement = Statement::new(circuit, curve, size)?;
                println!("{circuit}, {curve}, 2^{size}: {} constraints", statement.constraints);
                if options.spartan {
                    let program = program.as_deref().filter(|_| curve == Curve::Bn254);
                    let vega = program.map(|program| Peer::start(program, "vega", &statement));
                    spartan::measure(&statement, vega.transpose()?.as_slice(), options.runs)?;
                    continue;
                }
                let names = options.peers.iter();
                let names = names.filter(|&name| name == "ark" || curve == Curve::Bls12_381);
                let start = |(name, program): (&String, _)| Peer::start(program, name, &statement);
                let pairs = names.filter_map(|name| Some((name, program.as_deref()?)));
                let peers: Vec<_> = pairs.map(start).collect::<Result<_>>()?;
                measure(options, &statement, &peers, index == 0 && !options.proofs_only)?;
            }
        }
    }
    let curves = options.curves.iter().filter(|_| !options.spartan);
    curves
        .copied()
        .try_for_each(|it| signals::measure(it, options.baseline.as_deref(), options.runs))
}

fn main() -> Result<ExitCode> {
    match command::serve() {
        Some(code) => Ok(code),
        None => run(&Options::parse()).map(|()| ExitCode::SUCCESS),
    }
}
