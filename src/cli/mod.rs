//! The `zkc` command: parses arguments, runs one command, and turns its result into an exit code.
//!
//! Each command is a file with a clap `Args` and a `run(args, &Context) -> Result<()>`. A command
//! prints only through its [`Context`], which is what makes `--json` and `--quiet` hold for all.

mod answers;
mod audit;
mod bars;
mod bind;
mod ceremony;
mod compile;
mod completions;
mod context;
mod dash;
mod explain;
mod export;
mod export_args;
mod failures;
mod flags;
mod fmt;
mod foreign;
mod keys;
mod lines;
mod lsp;
mod new;
mod package;
mod poly;
mod profile;
mod project;
mod prove;
mod run;
#[cfg(feature = "serve")]
mod serve;
mod setup;
mod snarkjs;
mod test;
mod update;
mod verdicts;
mod verify;
mod wording;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::failures::{end, exit_now};
use crate::error::{Error, Result};
use crate::formats::{file, mapping};

pub use crate::quantity::{count, plural};
pub use context::{Context, Style};
pub use failures::{Failures, exit_code};
pub use flags::Flags;

const AFTER_HELP: &str = "\
Start with `zkc new hello`. In a folder with one program and its input, `zkc prove` and then
`zkc verify` need no arguments. snarkjs's commands work too: see `zkc groth16 --help`, and likewise
`powersoftau`, `zkey`, `wtns` and `r1cs`.

Exit codes: 0 done; 1 the statement is false, or a proof is invalid; 2 something to mend.";

/// Compiles statements in a small Rust-like language, and proves them in zero knowledge
#[derive(Parser)]
#[command(name = "zkc", version, after_help = AFTER_HELP, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    flags: Flags,
}

/// A command's help is the doc comment of its `Args`.
#[derive(Subcommand)]
enum Command {
    Compile(compile::Args),
    Run(run::Args),
    Setup(setup::Args),
    Prove(prove::Args),
    Verify(verify::Args),
    #[cfg(feature = "serve")]
    Serve(serve::Args),
    Bind(bind::Args),
    Audit(audit::Args),
    Export(export_args::Args),
    Explain(explain::Args),
    Poly(poly::Args),
    Ceremony(ceremony::Args),
    New(new::Args),
    Update(update::Args),
    Fmt(fmt::Args),
    Lsp(lsp::Args),
    Test(test::Args),
    Profile(profile::Args),
    Completions(completions::Args),
}

fn dispatch(command: Command, cx: &Context) -> Result<()> {
    match command {
        Command::Compile(args) => compile::run(args, cx),
        Command::Run(args) => run::run(args, cx),
        Command::Setup(args) => setup::run(args, cx),
        Command::Prove(args) => prove::run(args, cx),
        Command::Verify(args) => verify::run(args, cx),
        #[cfg(feature = "serve")]
        Command::Serve(args) => serve::run(args, cx),
        Command::Bind(args) => bind::run(args, cx),
        Command::Audit(args) => audit::run(args, cx),
        Command::Export(args) => export::run(args, cx),
        Command::Explain(args) => explain::run(args, cx),
        Command::Poly(args) => poly::run(args, cx),
        Command::Ceremony(args) => ceremony::run(args, cx),
        Command::Fmt(args) => fmt::run(args, cx),
        Command::Lsp(args) => lsp::run(args, cx),
        Command::New(args) => new::run(args, cx),
        Command::Update(args) => update::run(args, cx),
        Command::Test(args) => test::run(args, cx),
        Command::Profile(args) => profile::run(args, cx),
        Command::Completions(args) => completions::run(args, Cli::command(), cx),
    }
}

pub fn main() -> ExitCode {
    if let Some(line) = snarkjs::Line::recognise(std::env::args_os().skip(1)) {
        return match line.flags() {
            Ok(flags) => {
                map_files(&flags);
                execute(flags, |cx| line.run(cx))
            }
            Err(error) => refuse_arguments(&error),
        };
    }
    let parsed = Cli::command().try_get_matches();
    let parsed = parsed.and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let (Cli { command, mut flags }, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return refuse_arguments(&error),
    };
    let left_behind = package::settle_dir(&mut flags, &matches);
    // A service reads its key, so that the file may change while it runs.
    if matches.subcommand_name() != Some("serve") {
        map_files(&flags);
    }
    execute(flags, |cx| {
        left_behind.inspect(|warning| cx.warn(warning));
        dispatch(command, cx)
    })
}

fn map_files(flags: &Flags) {
    let flags = flags.clone();
    mapping::allow(move |error| exit_now(&flags, error));
}

fn execute(flags: Flags, command: impl FnOnce(&Context) -> Result<()>) -> ExitCode {
    let json = flags.json;
    file::allow_dash(move || dash::open(json));
    let cx = Context::new(flags);
    let result = start_threads(cx.flags.threads).and_then(|()| command(&cx));
    // A file that changed under the command explains whatever came of it.
    ExitCode::from(end(cx, mapping::check().and(result)))
}

fn start_threads(threads: Option<u16>) -> Result<()> {
    let Some(threads) = threads else { return Ok(()) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
    pool.build_global().map_err(|e| Error::usage(format!("cannot start {threads} threads: {e}")))
}

/// Prints help, the version or a usage error. `--json` is owed its object even then.
fn refuse_arguments(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    if std::env::args_os().take_while(|arg| arg != "--").any(|arg| arg == "--json") {
        let text = error.render().to_string();
        let cause = text.split("\n\n").next().unwrap_or_default();
        let cause = cause.trim_start_matches("error: ").split_whitespace().collect::<Vec<_>>();
        let object = context::error_json(&Error::usage(cause.join(" ")));
        let _ = context::write_json(&object);
    }
    ExitCode::from(2)
}
