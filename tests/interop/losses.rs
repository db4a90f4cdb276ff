//! No step of a ceremony loses a contribution, or makes keys that it has not verified.

use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

use zkc::ceremony::{Contribution, Destination, Options, Transcript};
use zkc::{Code, Curve};

use crate::cli::{Folder, Ran};

/// The first file of each kind, `0.ptau`, `0.zkey` and `0.pino`; and `p.ptau`, which they began from.
fn begun() -> Folder {
    let dir = Folder::with("fn main(pub k: field, x: field) -> field { x * x + k }", "");
    dir.write("main.json", r#"{ "k": 5, "x": 3 }"#);
    dir.zkc("ceremony new --power 4 --curve bn254 -o 0.ptau").ok();
    dir.zkc("ceremony contribute 0.ptau -o p.ptau").ok();
    dir.zkc("ceremony start --ptau p.ptau -o 0.zkey").ok();
    dir.zkc("ceremony start --ptau p.ptau -o 0.pino --scheme pinocchio").ok();
    dir
}

fn receipts(dir: &Folder, name: &str) -> Vec<String> {
    let receipts = Transcript::open(dir.path(name)).unwrap().receipts();
    receipts.iter().map(|receipt| hex::encode(receipt.hash)).collect()
}

fn hidden_files(dir: &Folder) -> Vec<String> {
    let names = dir.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| name.starts_with('.')).collect()
}

#[test]
fn finish_needs_phase_1() {
    let dir = begun();
    dir.zkc("ceremony contribute --trust-sender 0.zkey -o 1.zkey").ok();
    for line in
        ["contribute 0.pino -o 1.pino", "next 1.pino -o 1.pino", "contribute 1.pino -o 1.pino"]
    {
        dir.zkc(&format!("ceremony {line}")).ok();
    }
    for file in ["1.zkey", "1.pino"] {
        let report =
            dir.zkc(&format!("ceremony finish {file} --json")).exits(2).says("--ptau").json();
        assert_eq!(report["code"], "needs_origin");
        assert!(!dir.path("build/main.vk.json").exists() && !dir.path("build/main.pk").exists());
    }
}

/// `circuit.rs` shows what a hidden point is worth once a secret has divided it.
#[test]
fn no_secret_goes_into_an_unchecked_zkey() {
    let dir = begun();
    let refusal = dir.zkc("ceremony contribute 0.zkey -o 1.zkey --json").exits(2).json();
    assert_eq!(refusal["code"], "needs_origin");
    assert!(!dir.path("1.zkey").exists());
    dir.zkc("ceremony beacon 0.zkey -o public.zkey --hash 01").ok();
    dir.zkc("ceremony contribute 0.zkey -o 1.zkey --ptau p.ptau").ok();
}

#[test]
fn of_contributions_at_once_each_is_kept_or_refused() {
    let dir = begun();
    for (file, force) in [("0.ptau", ""), ("0.zkey", ""), ("0.pino", ""), ("p.ptau", "--force")] {
        let line = format!("ceremony contribute --trust-sender {file} -o {file} --json {force}");
        let runs: Vec<Child> = (0..4).map(|_| dir.command(&line).spawn().unwrap()).collect();
        let mut given = receipts(&dir, "p.ptau")[..usize::from(file == "p.ptau")].to_vec();
        for ran in runs.into_iter().map(|run| Ran::from(run.wait_with_output().unwrap())) {
            match ran.code {
                Some(0) => given.push(ran.json()["receipt"].as_str().unwrap().to_owned()),
                _ => assert_eq!(ran.exits(2).json()["code"], "would_overwrite"),
            }
        }
        let mut kept = receipts(&dir, file);
        kept.sort();
        given.sort();
        assert!(!kept.is_empty());
        assert_eq!(kept, given, "{file}");
    }
    assert_eq!(hidden_files(&dir), [""; 0]);
}

/// The same race, in the one order that matters.
#[test]
fn the_slower_of_two_contributions_is_refused() {
    let (dir, mut options) = (begun(), Options::default());
    options.trusts_sender = true;
    for name in ["0.ptau", "0.zkey", "0.pino"] {
        let path = dir.path(name);
        let destinations = [Destination::new(&path), Destination::replacing(&path)];
        let before = Transcript::open(&path).unwrap();
        destinations.iter().for_each(|it| it.check_after(&before).unwrap());
        let [fast, slow] = [(); 2].map(|()| {
            before.contribute(&Contribution::secret("").unwrap(), None, options).unwrap()
        });
        Destination::new(&path).write(&fast).unwrap();
        for destination in destinations {
            assert_eq!(destination.write(&slow).unwrap_err().code(), Code::WouldOverwrite);
        }
        assert_eq!(Transcript::open(&path).unwrap().receipts(), fast.receipts());
    }
}

#[test]
fn an_output_replaces_only_its_own_past() {
    let dir = begun();
    for line in [
        "contribute p.ptau -o 2.ptau",
        "contribute --trust-sender 0.zkey -o 1.zkey",
        "contribute 0.pino -o 1.pino",
        "contribute 0.pino -o rival.pino",
    ] {
        dir.zkc(&format!("ceremony {line}")).ok();
    }
    dir.zkc("setup --curve bn254").ok();
    dir.write("cut.ptau", &dir.bytes("2.ptau")[..3000]);
    dir.write(
        "stripped.zkey",
        super::rebuilt(&dir.bytes("1.zkey"), |all| all.retain(|it| it.0 != 10)),
    );
    dir.write("notes.txt", "to do");
    for (line, output, why) in [
        ("ceremony contribute 0.ptau", "2.ptau", "holds contributions"),
        ("ceremony contribute p.ptau", "2.ptau", "holds contributions"),
        ("ceremony beacon 0.ptau --hash 01", "2.ptau", "holds contributions"),
        ("ceremony prepare p.ptau", "2.ptau", "holds contributions"),
        ("ceremony new --power 2", "2.ptau", "holds contributions"),
        ("ceremony contribute --trust-sender 0.zkey", "1.zkey", "holds contributions"),
        ("ceremony start --ptau p.ptau", "1.zkey", "holds contributions"),
        ("export zkey", "1.zkey", "holds contributions"),
        ("ceremony contribute 0.pino", "1.pino", "holds contributions"),
        ("ceremony next rival.pino", "1.pino", "holds contributions"),
        ("ceremony contribute --trust-sender 0.zkey", "p.ptau", ".ptau"),
        ("ceremony contribute --trust-sender 0.zkey", "0.ptau", ".ptau"),
        ("ceremony contribute 0.ptau", "main.json", "is not"),
        ("ceremony contribute 0.ptau", "notes.txt", "is not"),
        ("ceremony contribute 2.ptau", "cut.ptau", "may hold contributions"),
        ("export zkey", "stripped.zkey", "may not be made again"),
    ] {
        let (old, line) = (dir.bytes(output), format!("{line} -o {output}"));
        dir.zkc(&line).exits(2).says(why).says("--force");
        assert!(dir.bytes(output) == old, "{line}");
        dir.zkc(&format!("{line} --force")).ok();
        assert!(dir.bytes(output) != old, "{line}");
        dir.write(output, old);
    }
    // Its own past, or a file that holds no contribution, needs no flag.
    for line in [
        "prepare 2.ptau -o 2.ptau",
        "contribute 2.ptau -o p.ptau",
        "contribute --trust-sender 1.zkey -o 0.zkey",
    ] {
        dir.zkc(&format!("ceremony {line}")).ok();
    }
}

#[test]
fn a_phase_1_that_was_cut_down_does_not_replace_the_whole() {
    let dir = Folder::new();
    let mut bytes = Vec::new();
    let cut = super::powers::cut_down(&super::powers::pot8::<ark_bn254::Bn254>(), 3);
    zkc::formats::ptau::write(&mut bytes, &cut).unwrap();
    dir.write("cut.ptau", bytes);
    dir.write("whole.ptau", super::fixture(Curve::Bn254, "pot8.ptau"));
    dir.zkc("ceremony prepare cut.ptau -o whole.ptau").exits(2).says("has more powers");
}

#[test]
fn an_interrupted_contribution_leaves_nothing() {
    let dir = begun();
    // Hashing this beacon takes many seconds, so the run is killed at its work.
    let line = "ceremony beacon p.ptau -o 2.ptau --hash 01 --exponent 28";
    let mut run = dir.command(line).spawn().unwrap();
    sleep(Duration::from_millis(500));
    run.kill().unwrap();
    assert!(!run.wait().unwrap().success());
    assert!(!dir.path("2.ptau").exists());
    dir.zkc("ceremony contribute p.ptau -o 2.ptau").ok();
    assert_eq!(hidden_files(&dir), [""; 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_finish_killed_between_its_renames_leaves_no_verifier_of_the_old_key() {
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    // From <fcntl.h>.
    const F_SETSIG: libc::c_int = 10;
    const DN_RENAME: libc::c_int = 0x10;

    let dir = begun();
    dir.zkc("ceremony contribute --trust-sender 0.zkey -o 1.zkey").ok();
    dir.zkc("setup --curve bn254").ok();
    let old = dir.bytes("build/main.pk");
    let mut finish = dir.command("ceremony finish 1.zkey --ptau p.ptau --force");
    // The kernel then kills the process as soon as anything in `build` has been renamed.
    // SAFETY: the child makes only system calls, which are safe between fork and exec.
    unsafe {
        finish.pre_exec(|| {
            let folder = libc::open(c"build".as_ptr(), libc::O_RDONLY);
            libc::fcntl(folder, F_SETSIG, libc::SIGKILL);
            libc::fcntl(folder, libc::F_NOTIFY, DN_RENAME);
            Ok(())
        });
    }
    assert_eq!(finish.output().unwrap().status.signal(), Some(libc::SIGKILL));
    assert!(dir.bytes("build/main.pk") != old);
    dir.zkc("export solidity").exits(2).never_shows("pragma");

    dir.zkc("prove").ok();
    let of_key = dir.zkc("export solidity --key build/main.pk").ok().out;
    assert_eq!(dir.zkc("export solidity").ok().out, of_key);
}

#[test]
fn a_key_that_only_shares_its_receipts_does_not_replace_it() {
    let dir = begun();
    dir.zkc("ceremony contribute --trust-sender 0.zkey -o good.zkey").ok();
    let good = dir.bytes("good.zkey");
    dir.write("bad.zkey", super::edited(&good, 9, |points| points.fill(0)));
    dir.zkc("ceremony contribute --trust-sender bad.zkey -o good.zkey")
        .exits(2)
        .says("nothing has verified");
    dir.zkc("ceremony contribute bad.zkey -o good.zkey --ptau p.ptau").exits(1);
    assert!(dir.bytes("good.zkey") == good);
    dir.write("copy.zkey", good);
    dir.zkc("ceremony contribute copy.zkey -o good.zkey --ptau p.ptau").ok();
}

#[test]
fn snarkjss_form_of_setup_replaces_no_other_file() {
    let dir = begun();
    dir.zkc("export r1cs --curve bn254").ok();
    dir.zkc("setup --curve bn254").ok();
    dir.zkc("export zkey").ok();
    for output in ["main.json", "build/main.zkey"] {
        let old = dir.bytes(output);
        dir.zkc(&format!("groth16 setup build/main.r1cs p.ptau {output}")).exits(2).says("--force");
        assert!(dir.bytes(output) == old);
    }
    dir.zkc("export zkey").ok();
}
