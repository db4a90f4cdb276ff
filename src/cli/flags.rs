//! The flags that every command takes.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::Device;
use crate::field::Curve;
use crate::formats::Scheme;
use crate::limits::Limits;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Flags {
    /// The curve [default: that of the keys or the program, else bls12-381]
    #[arg(long, global = true, value_parser = curve(), ignore_case = true)]
    pub curve: Option<Curve>,

    /// The proof system [default: that of the keys, else groth16]
    #[arg(long, global = true, value_parser = scheme())]
    pub scheme: Option<Scheme>,

    /// The folder for keys and proofs [default: build, in the package's folder or else here]
    #[arg(long, global = true, default_value = "build", hide_default_value = true)]
    pub dir: PathBuf,

    /// Replace the value of one of the program's constants
    #[arg(long = "const", global = true, value_name = "NAME=VALUE", value_parser = constant)]
    pub constants: Vec<(String, String)>,

    /// Raise a limit: turns, scalars, constraints, depth, steps, memory or seconds. N may be written 2^K
    #[arg(long = "limit", global = true, value_name = "NAME=N", value_parser = limit)]
    limits: Vec<(String, u64)>,

    /// -O0 turns the optimiser off
    #[arg(short = 'O', global = true, value_name = "LEVEL", value_parser = 0..=3)]
    level: Option<i64>,

    /// Fail if zkc.lock would have to change
    #[arg(long, global = true)]
    pub locked: bool,

    /// Treat the compiler's warnings as errors
    #[arg(long, global = true)]
    pub deny_warnings: bool,

    /// Go on with a key that anyone can forge proofs for, such as a .zkey with no contribution
    #[arg(long, global = true)]
    pub allow_forgeable_key: bool,

    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// What proves: cuda is an NVIDIA GPU [default: ZKC_DEVICE, else auto]
    #[arg(long, global = true, value_parser = device())]
    pub device: Option<Device>,

    /// Print one JSON object on standard output, and nothing else there
    #[arg(long, global = true)]
    pub json: bool,

    /// Print only errors, and output that was asked for
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl Flags {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        for (name, value) in &self.limits {
            *limits.named(name).expect("the name was checked when it was parsed") = *value;
        }
        limits
    }

    /// `None` unless `-O` was given.
    pub fn optimise(&self) -> Option<bool> {
        self.level.map(|level| level > 0)
    }
}

fn curve() -> impl TypedValueParser<Value = Curve> {
    let names = Curve::ALL.map(|curve| PossibleValue::new(curve.name()).aliases(curve.aliases()));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Curve>())
}

fn scheme() -> impl TypedValueParser<Value = Scheme> {
    let names = Scheme::ALL.iter().map(|scheme| scheme.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Scheme>())
}

fn device() -> impl TypedValueParser<Value = Device> {
    PossibleValuesParser::new(Device::ALL.map(Device::name)).try_map(|name| name.parse::<Device>())
}

fn constant(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("expected NAME=VALUE, as in DEPTH=20".to_owned()),
    }
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=N, as in turns=2^24")?;
    if Limits::default().named(name).is_none() {
        return Err(Limits::NAMES.to_owned());
    }
    let number = match value.strip_prefix("2^") {
        Some(power) => power.parse().ok().and_then(|power| 1u64.checked_shl(power)),
        None => value.replace('_', "").parse().ok(),
    };
    match number {
        Some(number) if number > 0 => Ok((name.to_owned(), number)),
        _ => Err("expected a whole number from 1 to 2^64 - 1, as in 5000000 or 2^24".to_owned()),
    }
}
