//! A kill, a full disk or a second run leaves the files whole. Each is tested by doing it.
#![cfg(unix)]

use std::process::Command;
use std::time::{Duration, Instant};

use super::{Folder, Ran, ZKC};

const CHAIN: &str = "const N: usize = 200;
    fn main(x: field) -> field { let mut y = x; for _ in 0..N { y = y * y + x; } y }";

fn proved() -> Folder {
    let folder = Folder::with(CHAIN, r#"{"x": 3}"#);
    folder.zkc("prove --curve bn254").ok();
    folder
}

/// The names and contents of the files in `build`.
fn contents(folder: &Folder) -> Vec<(String, Vec<u8>)> {
    let entries = folder.path("build").read_dir().unwrap().map(Result::unwrap);
    let names = entries.map(|entry| entry.file_name().into_string().unwrap());
    let read =
        |name: String| Some((name.clone(), std::fs::read(folder.path("build").join(name)).ok()?));
    let mut files: Vec<_> = names.filter_map(read).collect();
    files.sort();
    files
}

/// Runs `zkc` with files capped at `blocks` of 512 bytes. Past the cap, a write fails as it does
/// on a full disk, or else the process is killed on the spot.
fn capped(folder: &Folder, blocks: u32, killed: bool, arguments: &str) -> Ran {
    let trap = if killed { "" } else { "trap '' XFSZ;" };
    let script = format!("{trap} ulimit -c 0; ulimit -f {blocks}; exec \"$0\" {arguments}");
    Command::new("sh")
        .args(["-c", &script, ZKC])
        .current_dir(folder.path(""))
        .output()
        .unwrap()
        .into()
}

const WRITERS: [(u32, &str); 4] = [
    (0, "prove"),
    (16, "setup --force"),
    (16, "prove --const N=201"),
    (1, "prove --batch in.jsonl --proof build/main.proof.json"),
];

#[test]
fn a_full_disk_changes_nothing() {
    let folder = proved();
    folder.write("in.jsonl", "{\"x\": 1}\n{\"x\": 2}\n");
    let before = contents(&folder);
    for (blocks, arguments) in WRITERS {
        capped(&folder, blocks, false, arguments).exits(2).says("cannot write build/main.");
        assert!(contents(&folder) == before, "{arguments}");
    }
    if cfg!(target_os = "linux") {
        folder.zkc("prove --proof /dev/full").exits(2).says("No space left");
        let full = std::fs::File::create("/dev/full").unwrap();
        Ran::from(folder.command("run").stdout(full).output().unwrap()).exits(2).says("No space");
    }
}

#[test]
fn a_kill_in_the_middle_of_a_write_changes_nothing() {
    let folder = proved();
    folder.write("in.jsonl", "{\"x\": 1}\n{\"x\": 2}\n");
    let before = contents(&folder);
    for (blocks, arguments) in &WRITERS[1..] {
        assert_eq!(capped(&folder, *blocks, true, arguments).code, None, "{arguments}");
        let (partial, rest): (Vec<_>, Vec<_>) =
            contents(&folder).into_iter().partition(|(name, _)| name.ends_with("partial"));
        assert!(partial.len() == 1 && rest == before, "{arguments}");
    }
    // The lock died with its holder, and the next write clears the remains away.
    folder.zkc("prove --const N=201").ok();
    folder.zkc("verify").ok();
    assert_eq!(contents(&folder).len(), before.len());
}

#[test]
fn a_kill_at_any_moment_leaves_working_keys() {
    let folder = proved();
    let started = Instant::now();
    folder.zkc("prove --const N=199").ok();
    let whole = started.elapsed();
    for step in 0..8 {
        let mut run = folder.command(&format!("prove --const N={}", 200 + step)).spawn().unwrap();
        std::thread::sleep(whole * step / 7);
        run.kill().unwrap();
        run.wait().unwrap();
        zkc::Proof::from_json(folder.bytes("build/main.proof.json")).unwrap();
        folder.zkc("prove --const N=199").ok();
        folder.zkc("verify").ok();
    }
}

#[test]
fn runs_at_once_share_one_pair_of_keys() {
    let folder = Folder::with(CHAIN, r#"{"x": 3}"#);
    let at_once = |arguments: [&str; 4]| {
        let runs = arguments.map(|arguments| folder.command(arguments).spawn().unwrap());
        runs.map(|run| Ran::from(run.wait_with_output().unwrap()))
    };
    let runs = at_once(["prove --proof a.json", "prove --proof b.json", "prove", "prove"]);
    assert_eq!(
        runs.map(Ran::ok).iter().filter(|ran| ran.err.contains("made development")).count(),
        1
    );
    folder.zkc("verify a.json b.json build/main.proof.json").ok();

    let mut codes = at_once(["setup --dir fresh"; 4]).map(|ran| ran.code.unwrap());
    codes.sort();
    assert_eq!(codes, [0, 2, 2, 2]);
    assert_eq!(at_once(["setup --dir fresh --force"; 4]).map(|ran| ran.code), [Some(0); 4]);
    assert_eq!(folder.zkc("prove --dir fresh").ok().err, "");
    folder.zkc("verify --dir fresh").ok();
}

#[test]
fn making_keys_waits_for_the_lock() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::with(CHAIN, r#"{"x": 3}"#);
    let lock = zkc::formats::file::Lock::folder(&folder.path("build"), || ()).unwrap();
    let mut run = folder.command("setup").spawn().unwrap();
    let mut said = BufReader::new(run.stderr.take().unwrap()).lines();
    assert!(said.next().unwrap().unwrap().contains("waiting"));
    std::thread::sleep(Duration::from_millis(200));
    assert!(!folder.path("build/main.pk").exists());
    drop(lock);
    assert!(run.wait().unwrap().success());
}

#[test]
fn a_link_is_written_through() {
    let folder = proved();
    folder.write("real.json", "");
    std::os::unix::fs::symlink("real.json", folder.path("link.json")).unwrap();
    folder.zkc("prove --proof link.json").ok();
    assert!(folder.path("link.json").is_symlink());
    folder.zkc("verify real.json").ok();
    let piped = folder.zkc("prove --quiet --proof /dev/stdout").ok();
    folder.piped("verify -", piped.out).ok();
}

#[test]
fn a_contribution_that_is_cut_short_or_raced_leaves_a_whole_transcript() {
    let folder = Folder::new();
    let contribute = "ceremony contribute a.ptau -o a.ptau";
    folder.zkc("ceremony new --power 5 --curve bn254 -o a.ptau").ok();
    folder.zkc(contribute).ok();
    let before = folder.bytes("a.ptau");
    capped(&folder, 4, false, contribute).exits(2).says("cannot write a.ptau");
    assert_eq!(capped(&folder, 4, true, contribute).code, None);
    assert!(folder.bytes("a.ptau") == before);

    let runs = [0; 2].map(|_| folder.command(contribute).spawn().unwrap());
    assert!(runs.map(|mut run| run.wait().unwrap().success()).contains(&true));
    assert!(folder.bytes("a.ptau").len() > before.len());
    folder.zkc("ceremony verify a.ptau").ok();
}
