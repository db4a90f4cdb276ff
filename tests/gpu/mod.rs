//! Proving on a GPU. `stand_in/` takes the place of NVIDIA's driver, and needs a C++ compiler, so the
//! tests that use it are ignored. With `ZKC_TEST_CARD=1`, all but its faults run on a real card.

mod choice;
mod faults;
mod kernels;
mod proofs;

use std::process::Command;
use std::sync::OnceLock;

use crate::cli::{Folder, Ran};

/// The private input of [`PROGRAM`]. The stand-in follows it through the card's memory.
const SECRET: &str = "271828183";
const PROGRAM: &str =
    "fn main(pub x: field, secret: field) -> field { assert(secret != x); secret * secret * x }";

fn line(x: &str) -> String {
    format!(r#"{{ "x": {x}, "secret": {SECRET} }}"#)
}

/// With keys for [`PROGRAM`].
fn project(flags: &str) -> Folder {
    let folder = Folder::with(PROGRAM, &line("3"));
    folder.zkc(&format!("setup {flags}")).ok();
    folder
}

fn has_card() -> bool {
    std::env::var_os("ZKC_TEST_CARD").is_some()
}

/// Gives `command` the stand-in. `settings` are its variables without their prefix, and zkc's own.
fn on_stand_in(mut command: Command, settings: &str) -> Command {
    static BUILT: OnceLock<String> = OnceLock::new();
    let built = BUILT.get_or_init(|| {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gpu/stand_in/build");
        let ran =
            Ran::from(Command::new(script).arg(env!("CARGO_TARGET_TMPDIR")).output().unwrap());
        ran.ok().out.trim().to_owned()
    });
    command.env("LD_LIBRARY_PATH", built).env("STAND_IN_SECRET", SECRET);
    for (name, value) in settings.split_whitespace().map(|it| it.split_once('=').unwrap()) {
        let prefix = if name.starts_with("ZKC_") { "" } else { "STAND_IN_" };
        command.env(format!("{prefix}{name}"), value);
    }
    command
}

/// Runs `command` on the card if there is one, and else on the stand-in.
fn on_gpu(mut command: Command, is_ptx: bool) -> Ran {
    if is_ptx {
        command.env("ZKC_CUDA_IMAGE", "ptx");
    }
    let mut command = if has_card() { command } else { on_stand_in(command, "") };
    command.output().unwrap().into()
}

/// Does `work` in a process of its own, which runs only the test called `name`. A driver is loaded
/// once, from a path that is fixed when a process starts.
fn apart(name: &str, is_ptx: bool, work: fn()) {
    if std::env::var_os("ZKC_TEST_APART").is_some() {
        return work();
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([name, "--exact", "--ignored", "--nocapture"]).env("ZKC_TEST_APART", "1");
    on_gpu(command, is_ptx).ok().prints("1 passed");
}

/// Declares tests that are done [`apart`].
macro_rules! in_processes {
    ($($test:ident(ptx: $is_ptx:literal) => $work:expr;)*) => {$(
        #[test]
        #[ignore = "needs a C++ compiler, or a card"]
        fn $test() {
            let module = module_path!().split_once("::").unwrap().1;
            super::apart(&format!("{module}::{}", stringify!($test)), $is_ptx, $work);
        }
    )*};
}
use in_processes;
