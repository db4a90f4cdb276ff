//! Files as people save them give the same result as clean ones.

use super::Folder;

/// The same text as editors and shells save it.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{windows}").encode_utf16().flat_map(unit).collect()
    };
    vec![
        format!("\u{feff}{text}").into(),
        text.replace("  ", "\t").into(),
        format!("\n\n{}", text.trim_end()).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        windows.into(),
    ]
}

const PROGRAM: &str =
    "// Déjà vu: 残高\nfn main(pub n: u32, word: [u8; 5]) -> u32 {\n  n + word[4] as u32\n}\n";
const JSON: &str = "{\n  \"n\": \" 1000\u{a0}\",\n  \"word\": \"café\"\n}\n";
const TOML: &str = "# Déjà vu\n  n =   1_000  \nword = 'café'\n";

#[test]
fn every_kind_of_file_in_every_form() {
    let folder = Folder::new();
    folder.write("été/prüfung.zk", PROGRAM);
    folder.write("été/prüfung.json", JSON);
    folder.zkc("setup été --dir clés").ok();
    folder.zkc("prove été --dir clés").ok();
    let batch = format!("{0}\n  \n{0}\n", JSON.replace('\n', ""));
    let key = folder.read("clés/prüfung.vk.json");
    let proof = folder.read("clés/prüfung.proof.json");
    for (name, text, command) in [
        ("été/prüfung.zk", PROGRAM, "prove été --dir clés --json"),
        ("a.json", JSON, "run été --input a.json"),
        ("a.toml", TOML, "run été --input a.toml"),
        ("a.txt", TOML, "run été --input a.txt"),
        ("key.json", &key, "verify clés/prüfung.proof.json --key key.json"),
        ("proof.json", &proof, "verify proof.json --dir clés"),
        ("expected.json", "{\n  \"return\": 1169\n}\n", "verify --dir clés --expect expected.json"),
    ] {
        for bytes in saved(text) {
            folder.write(name, bytes);
            folder.zkc(command).ok().prints("\"1169\"");
        }
    }
    for bytes in saved(JSON) {
        folder.piped("run été --input -", bytes).ok().prints("\"1169\"");
    }
    for bytes in saved(&batch).into_iter().chain([batch.replace('\n', "\r").into()]) {
        folder.write("in.jsonl", bytes);
        folder.zkc("prove été --dir clés --batch in.jsonl --proof out.jsonl").ok();
        folder.write("out.jsonl", &saved(&folder.read("out.jsonl"))[3]);
        folder.zkc("verify out.jsonl --dir clés").ok().prints("\"1169\"").prints("2 proofs");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    let folder = Folder::with("fn main(n: u128) -> u128 { n }", "");
    for (number, cause) in [
        ("1,000", "thousands"),
        ("\"1,000\"", "separators"),
        ("\"1.000.000\"", "separators"),
        ("\"1 000\"", "separators"),
        ("1e21", "exponent"),
        ("\"1E+21\"", "exponent"),
        ("1.0", "decimal point"),
        ("nan", "whole number"),
        ("\u{a0}1", "no-break space"),
    ] {
        folder.write("a.json", format!("{{\"n\": {number}}}"));
        folder.zkc("run --input a.json").exits(2).says("a.json").says(cause);
        folder.write("a.toml", format!("n = {number}"));
        folder.zkc("run --input a.toml").exits(2).says("a.toml").says(cause);
    }
    folder.write("a.json", b"{\n\"caf\xe9\": 1}");
    folder.zkc("run --input a.json").exits(2).says("line 2 is not valid UTF-8");
}
