//! With no flag given, no command destroys what cannot be made again, or lets a secret out.

use std::process::Command;

use super::{Folder, INPUT, PROGRAM};

fn keys_in(folder: &Folder, dir: &str) -> [Vec<u8>; 2] {
    ["pk", "vk.json"].map(|extension| folder.bytes(&format!("{dir}/main.{extension}")))
}

#[test]
fn git_stages_no_input_of_a_new_project() {
    for own in [None, Some("/target")] {
        let folder = Folder::new();
        own.inspect(|own| folder.write("p/.gitignore", own));
        folder.zkc("new p").ok();
        folder.write("p/target/junk", "");
        folder.write("p/main.toml", "a = 61");
        folder.write("p/secret.json", "61");
        folder.write("p/include/rates.json", "[1]");
        let git = |arguments: &[&str]| {
            let ran = Command::new("git").args(arguments).current_dir(folder.path("p")).output();
            String::from_utf8(ran.unwrap().stdout).unwrap()
        };
        git(&["init"]);
        git(&["add", "-A"]);
        let others = if own.is_some() { "secret.json" } else { "target/junk" };
        assert_eq!(
            git(&["ls-files"]),
            format!(".gitignore\ninclude/rates.json\nmain.zk\n{others}\nzkc.toml\n")
        );
    }
}

#[test]
fn keys_that_a_verifier_was_exported_from_are_kept() {
    for export in
        ["solidity", "solidity --key build/main.pk", "snarkjs", "zkey", "vk", "solidity --key copy"]
    {
        let folder = Folder::with(PROGRAM, INPUT);
        folder.zkc("prove --curve bn254").ok();
        let made = keys_in(&folder, "build");
        folder.write("copy", &made[1]);
        folder.zkc(&format!("export {export}")).ok();
        folder.zkc("prove").ok();
        folder.zkc("prove -O0").exits(2).says("a verifier was exported");
        folder.zkc("prove --curve bls12-381").exits(2).says("contradicts");
        folder.write("main.zk", PROGRAM.replace("% 10", "% 7"));
        folder.zkc("prove").exits(2).says("a verifier was exported");
        assert!(keys_in(&folder, "build") == made, "{export}");

        folder.zkc("setup --force").ok().says("build/replaced-1");
        assert!(keys_in(&folder, "build/replaced-1") == made, "{export}");
        folder.zkc("prove --dir build/replaced-1").exits(2).says("a verifier was exported");
        folder.write("build/main.exported", "");

        // Keys that are made afresh are for development again.
        for name in ["build/main.pk", "build/main.vk.json"] {
            std::fs::remove_file(folder.path(name)).unwrap();
        }
        folder.zkc("prove").ok();
        folder.zkc("prove -O0").ok().says("remade");
    }
}

/// That release left no mark when it exported a verifier.
#[test]
fn development_keys_of_the_first_release_are_moved_aside() {
    let folder = Folder::new();
    folder.copy("tests/fixtures/v1-development", ".");
    let made = keys_in(&folder, "keys");
    assert_eq!(folder.zkc("prove --dir keys").ok().err, "");
    folder.write("main.zk", "fn main(a: field) -> field { a * a * a }");
    folder.zkc("prove --dir keys").ok().says("moved to keys/replaced-1");
    assert!(keys_in(&folder, "keys/replaced-1") == made);
}

#[test]
fn force_moves_a_ceremonys_keys_aside() {
    let folder = Folder::with("fn main(a: field) -> field { a * a }", r#"{"a": 3}"#);
    for step in [
        "new --power 3 --curve bn254 -o p.ptau",
        "contribute p.ptau -o p.ptau",
        "start --ptau p.ptau -o c.zkey",
        "contribute --trust-sender c.zkey -o c.zkey",
        "finish c.zkey --ptau p.ptau",
    ] {
        folder.zkc(&format!("ceremony {step}")).ok();
    }
    let made = keys_in(&folder, "build");
    folder.zkc("ceremony finish c.zkey --ptau p.ptau --force").ok().says("build/replaced-1");
    let ran = folder.zkc("setup --force --json").ok().says("moved to build/replaced-2");
    assert_eq!(ran.json()["old_keys"], "build/replaced-2");
    assert!(["1", "2"].iter().all(|n| keys_in(&folder, &format!("build/replaced-{n}")) == made));
    folder.zkc("prove --dir build/replaced-2").ok();
    // One party's keys are replaced, as was asked.
    folder.zkc("setup --force").ok().never_shows("moved");
}

#[test]
fn no_output_replaces_a_file_of_another_kind() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.write("in.jsonl", "\n{}\n");
    folder.zkc("prove --curve bn254").ok();
    folder.zkc("poly setup --roots 1 --degree 1").ok();
    let writers = [
        ("export sym -o", "json"),
        ("export r1cs -o", "json"),
        ("export wtns -o", "json"),
        ("export solidity -o", "json"),
        ("export calldata -o", "json"),
        ("export zkey -o", "json"),
        ("export vk -o", "json"),
        ("export input -o", "json"),
        ("prove -o", "json"),
        ("explain -o", "json"),
        ("poly prove x-1 --proof", "json"),
        ("profile -o", "json"),
        ("profile -o", "svg"),
    ];
    let mut other = br#"{ "floor": 1, "secret": 2 }"#.to_vec();
    for (writer, extension) in writers {
        let name = format!("out.{extension}");
        let command = format!("{writer} {name}");
        folder.write(&name, &other);
        let ran = folder.zkc(&format!("{command} --json")).exits(2).says("--force");
        assert_eq!(ran.json()["code"], "would_overwrite", "{command}");
        assert!(folder.bytes(&name) == other, "{command}");
        folder.zkc(&format!("{command} --force")).ok();
        // Its own kind needs no flag, and is the next writer's other kind.
        if writer != "export zkey -o" {
            folder.zkc(&command).ok();
        }
        other = folder.bytes(&name);
    }
    folder.zkc("export sym -o main.json").exits(2).says("will not write over main.json");
    assert_eq!(folder.read("main.json"), INPUT);
    folder.write("alike.json", r#"{"error": "0", "kind": "Plain"}"#);
    folder.zkc("prove -o alike.json").exits(2).says("will not write over");
    folder.zkc("export calldata --raw -o call").ok();
    folder.zkc("export calldata -o call").ok();
    for _ in 0..2 {
        folder.zkc("prove --batch in.jsonl -o out.jsonl").exits(2).says("1 of 1 line failed");
    }
}

#[test]
fn a_verifier_comes_only_from_a_matching_pair() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.zkc("setup --curve bn254").ok();
    let [_, old] = keys_in(&folder, "build");
    folder.zkc("setup --force").ok();
    folder.write("build/main.vk.json", old);
    for export in ["solidity", "snarkjs"] {
        folder
            .zkc(&format!("export {export}"))
            .exits(2)
            .says("does not belong")
            .never_shows("pragma");
    }
}

/// The second rename fails here, which leaves what a kill between the two would.
#[cfg(unix)]
#[test]
fn no_old_file_is_left_beside_a_new_one() {
    use zkc::formats::file::{Staged, commit_all};
    let folder = Folder::new();
    let stage = |name| {
        folder.write(name, "old");
        let staged = Staged::new(&folder.path(name), false).unwrap();
        staged.filled(|out| out.write_all(b"new")).unwrap()
    };
    let staged = [stage("a/first"), stage("b/second")];
    let entries = folder.path("b").read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|it| !it.ends_with("second")).for_each(|it| std::fs::remove_file(it).unwrap());
    commit_all(staged).unwrap_err();
    assert!(folder.read("a/first") == "new" && !folder.path("b/second").exists());
}

#[test]
fn the_next_run_clears_away_an_empty_partial_file() {
    let folder = Folder::with(PROGRAM, INPUT);
    folder.write("build/.abc123.zkc-partial", "");
    let living = zkc::formats::file::Staged::new(&folder.path("build/other"), false).unwrap();
    folder.zkc("prove").ok();
    assert!(!folder.path("build/.abc123.zkc-partial").exists());
    living.filled(|_| Ok(())).unwrap().commit().unwrap();
}

/// Long enough that its key is mapped.
const CHAIN: &str =
    "fn main(x: field) -> field { let mut y = x; for _ in 0..300 { y = y * y + x; } y }";

#[cfg(unix)]
#[test]
fn a_key_that_changes_under_a_batch_is_an_error() {
    let folder = Folder::with(CHAIN, r#"{"x": 3}"#);
    folder.zkc("setup --curve bn254 --dir other").ok();
    folder.write("in.jsonl", "{\"x\": 1}\n".repeat(100_000));
    let other = folder.bytes("other/main.pk");
    for new in [Vec::new(), vec![0xff; other.len()], other] {
        folder.zkc("setup --curve bn254 --force").ok();
        let out = folder.path(&format!("out-{}", new.first().unwrap_or(&0)));
        let command = format!("prove --threads 1 --json --batch in.jsonl -o {}/p", out.display());
        let mut run = folder.command(&command).spawn().unwrap();
        // The output's folder is made once the key has been loaded.
        while !out.exists() && run.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        folder.write("build/main.pk", new);
        let ran = super::Ran::from(run.wait_with_output().unwrap()).exits(2);
        let ran = ran.says("build/main.pk was truncated or overwritten").never_shows("panicked");
        assert_eq!(ran.json()["code"], "file_changed");
        assert!(!out.join("p").exists());
    }
}

#[test]
fn a_library_goes_on_when_its_key_is_truncated() {
    let (folder, circuit) = (Folder::new(), zkc::compile(CHAIN).unwrap());
    circuit.setup(zkc::Scheme::Groth16).unwrap().save(folder.path("main.pk")).unwrap();
    let key = zkc::ProvingKey::load(folder.path("main.pk"), circuit.program()).unwrap();
    folder.write("main.pk", "");
    key.prove(&serde_json::json!({ "x": 1 })).unwrap();
}
