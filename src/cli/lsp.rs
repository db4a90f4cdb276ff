//! `zkc lsp`.

use super::{Context, project};
use crate::error::{Error, Result};

/// Serve an editor over the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "An editor starts this itself. --curve, --const, --limit and -O apply to \
                        every program that it opens.")]
pub struct Args {
    /// Many editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,

    /// Some editors pass this; the server ends when its input is closed
    #[arg(long = "clientProcessId", hide = true)]
    client_process_id: Option<String>,

    /// Be the child process that compiles one program for the server
    #[arg(long, hide = true)]
    measure: bool,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    if cx.flags.json {
        return Err(Error::usage("`lsp` speaks its own protocol, so it does not take --json"));
    }
    let options = project::options(cx, cx.flags.curve);
    if args.measure {
        cx.print(crate::lsp::measure(&options)?);
        return Ok(());
    }
    crate::lsp::serve(options, super::wording::as_flag)
}
