//! `zkc serve`: the flags, and which keys they name.

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use zeroize::Zeroizing;

use super::failures::exit_now;
use super::project::{Project, names_in, read_bytes};
use super::verdicts::{default_key, expecting};
use super::{Context, foreign, keys, prove};
use crate::driver::resident::{Checker, Prover};
use crate::driver::timing::Seconds;
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::serve::{Access, Bounds, Event, Port, Service, Token};

const TOKEN: &str = "ZKC_TOKEN";

/// Prove and verify over HTTP, with the key loaded once
///
/// The routes are POST /prove and /verify, and GET /health, /metrics and /openapi.json. With only a
/// verifying key, it only verifies. With no keys, it makes development keys, as `zkc prove` does.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  zkc serve --listen 127.0.0.1:7878 &
  curl --data-binary @main.json 127.0.0.1:7878/prove")]
pub struct Args {
    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// The address. Port 0 takes any that is free
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7878")]
    listen: String,

    /// A .pk, a .zkey or a verifying key [default: NAME.pk in --dir, or else NAME.vk.json]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,

    #[command(flatten)]
    pin: keys::Pin,

    /// With a .zkey: compute witnesses with circom's generator instead of a program
    #[arg(long, value_name = "FILE.wasm", requires = "key", conflicts_with_all = ["program", "circuit"])]
    wasm: Option<PathBuf>,

    /// With a .zkey from an earlier zkc: a .pk or a .circuit file of the same program
    #[arg(long, value_name = "FILE", requires = "key")]
    circuit: Option<PathBuf>,

    /// Take eight times the memory of the key's points for tables, which make each proof quicker
    #[arg(long)]
    tables: bool,

    /// In /verify, demand the public values that this JSON or TOML file names
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,

    /// Demand the bearer token that this file holds [default: the variable ZKC_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Demand no token, even on an address that is not loopback
    #[arg(long, conflicts_with = "token_file")]
    no_token: bool,

    /// With no token: answer to this host name, besides localhost and IP addresses
    #[arg(long, value_name = "NAME", value_parser = host)]
    allow_host: Vec<String>,

    /// The longest body [default: 1 MiB, and 256 bytes for each signal of the input]
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u32).range(1..=1 << 30))]
    max_body: Option<u32>,

    /// How many requests may wait for a proof, and how many for a verdict
    #[arg(long, value_name = "N", default_value_t = 64)]
    max_queue: u32,

    /// How many connections may be open
    #[arg(long, value_name = "N", default_value_t = 512, value_parser = clap::value_parser!(u32).range(1..))]
    max_connections: u32,

    /// How long a client may be idle, or take to send a head or a body, or to read a reply
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    args.pin.apply(cx)?;
    let (address, name) = resolve(&args.listen)?;
    let hosts = args.allow_host.iter().cloned().chain([name.to_owned()]).collect();
    let access = Access::new(address.ip(), token(&args)?, args.no_token, hosts)?;
    let port = Port::bind(address)?;
    cx.proving().kernel()?;
    let (path, prover, checker) = load(&args, cx)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let duty = prover.as_ref().map_or("only verifying".to_owned(), |prover| {
        cx.report_device(prover.residence());
        format!("proving on {}", prover.residence().device().name())
    });
    let about = format!(
        "{duty} with {}, whose fingerprint is {}",
        path.display(),
        checker.key.fingerprint()
    );
    let service = Service {
        name: name.split('.').next().unwrap_or_default().to_owned(),
        prover,
        checker: expecting(checker, args.expect.as_deref())?,
        context: cx.proving_quietly(),
        access,
        bounds: Bounds {
            body: args.max_body.map(|bytes| bytes as usize),
            queue: args.max_queue as usize,
            connections: args.max_connections as usize,
            patience: Duration::from_secs(args.timeout.into()),
        },
    };
    // What a panic says may be private.
    std::panic::set_hook(Box::new(|panic| {
        let _ = panic.location().map(|place| writeln!(io::stderr(), "zkc panicked at {place}"));
    }));
    service.run(port, &|event| match event {
        Event::Listening(address) => {
            let line = format!("listening on http://{address}");
            cx.set("address", address.to_string());
            cx.aside(&about);
            if cx.flags.json { cx.aside(line) } else { cx.print(line) }
        }
        Event::Stopping => cx.aside("stopping once the requests under way are answered"),
        Event::Interrupted(error) => exit_now(&cx.flags, error.clone()),
        Event::Warning(warning) => cx.warn(warning),
        Event::Fault(error) => cx.error(error),
    })
}

/// The address, and its host as it was written. Of several, one of IPv4 is taken.
fn resolve(listen: &str) -> Result<(SocketAddr, &str)> {
    let address = listen.to_socket_addrs().map(|all| all.min_by_key(SocketAddr::is_ipv6));
    match (address, listen.rsplit_once(':')) {
        (Ok(Some(address)), Some((host, _))) => Ok((address, host)),
        (address, _) => {
            let cause = address.err().unwrap_or(io::ErrorKind::NotFound.into());
            Err(Error::usage(format!("cannot listen on {listen}: {cause}"))
                .help("write HOST:PORT, as in 127.0.0.1:7878 or [::1]:7878"))
        }
    }
}

fn host(text: &str) -> Result<String, &'static str> {
    let is_name = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    match is_name && !text.is_empty() {
        true => Ok(text.to_owned()),
        false => Err("expected a name with no port, as in prover.internal"),
    }
}

/// No argument holds it, since other users can read those.
fn token(args: &Args) -> Result<Option<Token>> {
    let (text, name) = match (&args.token_file, std::env::var_os(TOKEN)) {
        (Some(path), _) => read_bytes(path)?,
        (None, None) => return Ok(None),
        (None, Some(_)) if args.no_token => {
            return Err(Error::usage(format!("--no-token contradicts {TOKEN}, which is set")));
        }
        (None, Some(text)) => (text.into_encoded_bytes(), TOKEN.to_owned()),
    };
    Token::new(&Zeroizing::new(text)).map(Some).map_err(|error| error.at(name))
}

/// The keys, and the file that they are from.
fn load(args: &Args, cx: &Context) -> Result<(PathBuf, Option<Prover>, Checker)> {
    let (program, given) = (args.program.as_deref(), args.key.as_deref());
    let has_program = program.is_some() || !names_in(Path::new(""), ".zk").is_empty();
    let is_zkey = given.is_some_and(|path| foreign::is(path, FileKind::Zkey, "zkey"));
    if !is_zkey && (args.wasm.is_some() || args.circuit.is_some()) {
        return Err(Error::usage("--wasm and --circuit go with a .zkey"));
    }
    let verifying = |path: PathBuf| {
        let any = foreign::open_verifying_key(&path, cx)?;
        foreign::warn_of_key(&any, cx);
        Ok((path, None, Checker::new(&any.key, any.is_snarkjs)))
    };
    let seconds = &mut Seconds::default();
    let (path, prover) = match given {
        Some(path) if is_zkey && (has_program || args.wasm.is_some()) => {
            let (key, wasm, circuit) =
                (foreign::open_zkey(path, cx)?, args.wasm.as_deref(), args.circuit.as_deref());
            let request = foreign::Request { program, wasm, circuit, ..Default::default() };
            let witnesses = request.witnesses((path, &key), seconds, cx)?;
            (path.to_owned(), Prover::for_zkey(key, witnesses, &cx.proving())?)
        }
        Some(path) if !foreign::is(path, FileKind::ProvingKey, "pk") => {
            return verifying(path.into());
        }
        None if !has_program && !names_in(&cx.flags.dir, ".vk.json").is_empty() => {
            return verifying(default_key(&[], cx)?);
        }
        _ => {
            let project = Project::find(program)?;
            let store = project.keys(cx);
            if given.is_none() && !store.proving.exists() && store.verifying.exists() {
                return verifying(store.verifying.clone());
            }
            let key = prove::key::obtain(&project, given, |_, _| Ok(None), seconds, cx)?;
            let path = given.unwrap_or(&store.proving).to_owned();
            // Loading checks only a part of the file, and its verifying key is about to be trusted.
            key.file().check_integrity().map_err(|error| error.in_file(&path))?;
            keys::warn_of_provenance(cx, key.verifying_key());
            (path, Prover::new(key, &cx.proving())?)
        }
    };
    let prover = prover.with_tables(args.tables, &cx.proving())?;
    let checker = Checker::new(prover.verifying_key(), prover.is_snarkjs());
    Ok((path, Some(prover), checker))
}
