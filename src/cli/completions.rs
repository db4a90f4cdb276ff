//! `zkc completions`.

use super::Context;
use crate::error::Result;

/// Print a script that teaches a shell zkc's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:
  zkc completions bash > ~/.local/share/bash-completion/completions/zkc
  zkc completions zsh > ~/.zfunc/_zkc
  zkc completions fish > ~/.config/fish/completions/zkc.fish")]
pub struct Args {
    /// The shell to write for
    shell: clap_complete::Shell,
}

pub fn run(args: Args, mut command: clap::Command, cx: &Context) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "zkc", &mut script);
    let script = String::from_utf8_lossy(&script);
    cx.print(script.trim_end());
    cx.set("script", script);
    Ok(())
}
