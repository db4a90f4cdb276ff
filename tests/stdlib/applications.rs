//! The examples that read signed documents, in the interpreter: on the standards' own, and on those
//! that PyJWT, dkimpy and OpenSSL signed for `fixtures/applications/make.py`.

use std::fs;

use serde_json::{Value, json};
use zkc::types::Entry;
use zkc::{Curve, Options, Program, Result};

use super::{decimals, program};

fn signed(example: &str) -> Value {
    let all = include_str!("../fixtures/applications/signed.json");
    serde_json::from_str::<Value>(all).unwrap()[example].take()
}

fn standard(name: &str) -> Value {
    let all = include_str!("../fixtures/applications/standards.json");
    serde_json::from_str::<Value>(all).unwrap()[name].take()
}

/// A function of an example, with `key` for its type `Key`.
fn function(example: &str, path: &str, key: &str) -> Program {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(format!("examples/{example}")).unwrap().map(|entry| entry.unwrap()) {
        if entry.path().extension().is_some_and(|end| end == "zk") {
            let source = fs::read_to_string(entry.path()).unwrap();
            let source = source.replace("type Key = u2048", &format!("type Key = {key}"));
            fs::write(folder.path().join(entry.file_name()), source).unwrap();
        }
    }
    let (main, entry) =
        (folder.path().join("main.zk"), Entry::Function { path: path.into(), input: None });
    Program::load(&main, &zkc::syntax::Disk, &Options::default(), entry).unwrap()
}

fn with(mut object: Value, key: &str, value: impl Into<Value>) -> Value {
    object[key] = value.into();
    object
}

#[track_caller]
fn assert_refused(result: Result<Value>, cause: &str) {
    let error = result.expect_err(cause).to_string();
    assert!(error.lines().next().unwrap().contains(cause), "`{cause}` should head:\n{error}");
}

/// What an example with this tag returns for two names of under 31 bytes and the salt 5.
fn pseudonym(tag: &str, names: [&str; 2], fields: usize) -> Value {
    let [scope, name] = names.map(|name| {
        let packed = num_bigint::BigUint::from_bytes_le(&[name.as_bytes(), &[1]].concat());
        format!("{packed}{}", ", 0".repeat(fields - 1))
    });
    let hash = format!("std::hash::poseidon_tagged({tag:?}, [{scope}, {name}, 5])");
    program(Curve::default(), &format!("fn main() -> field {{ {hash} }}")).run(&json!({})).unwrap()
}

#[test]
fn the_token_of_rfc_7515_is_read() {
    let vector = standard("RFC 7515, A.2");
    let key = function("login", "number", "").run(&json!({ "text": vector["n"] })).unwrap();
    let (read, token) = (function("login", "signed_claims", ""), vector["token"].as_str().unwrap());
    let claims =
        "{\"iss\":\"joe\",\r\n \"exp\":1300819380,\r\n \"http://example.com/is_root\":true}";
    let input = json!({ "key": key, "token": token });
    assert_eq!(read.run(&input).unwrap(), decimals(claims.bytes()));
    assert_refused(read.run(&with(input, "token", token.replace("eyJpc3", "eyJpc4"))), "not valid");
}

#[test]
fn a_login_takes_the_tokens_that_it_should() {
    let (main, tokens) = (function("login", "main", ""), signed("login"));
    let input = |name: &str| {
        json!({
            "key": signed("modulus"), "issuer": "https://accounts.example.com", "audience": "my-app",
            "now": 1_800_000_599, "session": 1, "token": tokens[name], "salt": 5,
        })
    };
    let ada = pseudonym("login", ["https://accounts.example.com", "ada"], 3);
    let early = with(input("early"), "now", 1_800_000_600);
    let late = with(input("plain"), "now", 1_800_003_599);
    for input in [input("longest"), input("decoys"), early, late] {
        assert_eq!(main.run(&input).unwrap(), ada);
    }
    for (input, cause) in [
        (with(input("plain"), "now", 1_800_003_600), "has expired"),
        (with(input("plain"), "issuer", "https://accounts.example.co"), "another issuer"),
        (with(input("plain"), "audience", "my-app\0"), "another audience"),
        (with(input("plain"), "token", "x".repeat(1025)), "at most 1024"),
        (with(input("plain"), "token", "x"), "no header"),
        (input("early"), "not yet valid"),
        (input("nested"), "has no member"),
        (input("twice"), "twice"),
        (input("escaped"), "could hide a repeat"),
        (input("ES256"), "not RS256"),
        (input("PS256"), "not RS256"),
        (input("none"), "not RS256"),
        (input("short key"), "2,048 bits"),
    ] {
        assert_refused(main.run(&input), cause);
    }
}

#[test]
fn the_message_of_rfc_8463_is_read() {
    let mut raw = standard("RFC 8463, A.3");
    let claim = json!({ "domain": "football.example.com", "phrase": "game. Are", "salt": 5 });
    raw.as_object_mut().unwrap().extend(claim.as_object().unwrap().clone());
    let input = function("email", "raw::input", "u1024").run(&raw).unwrap();
    let joe = function("email", "main", "u1024").run(&input).unwrap();
    assert_eq!(joe, pseudonym("email", ["football.example.com", "joe"], 2));
}

#[test]
fn an_email_is_from_the_sender_that_its_server_saw() {
    let [prepare, main] = ["raw::input", "main"].map(|path| function("email", path, "u2048"));
    let (messages, record) =
        (signed("email"), fs::read_to_string("examples/email/record.txt").unwrap());
    let raw = |name: &str| {
        json!({
            "message": messages[name], "record": record, "domain": "example.com",
            "phrase": "Please reset", "salt": 5,
        })
    };
    let run = |raw: Value| main.run(&prepare.run(&raw)?);
    let ada = pseudonym("email", ["example.com", "ada"], 2);
    for name in ["simple", "bare", "decoy", "added to"] {
        assert_eq!(run(raw(name)).unwrap(), ada, "{name}");
    }
    let edited = |from: &str, to: &str| {
        with(raw("simple"), "message", messages["simple"].as_str().unwrap().replace(from, to))
    };
    for (raw, cause) in [
        (raw("list"), "not one plain address"),
        (raw("comment"), "not one plain address"),
        (raw("two senders"), "two fields From"),
        (raw("other sender"), "at another domain"),
        (raw("other signer"), "did not sign"),
        (raw("sha1"), "not rsa-sha256"),
        (raw("short key"), "as many bits"),
        (with(raw("added to"), "phrase", "Not signed"), "does not have the phrase"),
        (edited("<ada@", "<eve@"), "not valid"),
        (edited("account 7", "account 8"), "not the one signed"),
        (edited("account 7", &"7".repeat(1536)), "raise BODY"),
        (edited("again", &"7".repeat(1024)), "raise HEADER"),
    ] {
        assert_refused(run(raw), cause);
    }

    // A dishonest prover makes the input without `raw`.
    let other = prepare.run(&with(raw("other signer"), "domain", "example.org")).unwrap();
    assert_refused(
        main.run(&with(other.clone(), "domain", "example.com")),
        "another domain signed",
    );
    let other = with(other, "domain", "example.com");
    for (name, cause) in [
        ("sealed", "ends in another field"),
        ("two tags", "is missing or repeated"),
        ("old syntax", "two fields From"),
    ] {
        assert_refused(main.run(&with(other.clone(), "message", messages[name].clone())), cause);
    }
}

#[test]
fn a_passport_is_an_adults_from_the_birthday_to_the_expiry() {
    let [prepare, main] = ["raw::input", "main"].map(|path| function("e-passport", path, "u2048"));
    let documents = signed("e-passport");
    let input = |name: &str, today: u32| {
        prepare.run(&with(with(documents[name].clone(), "today", today), "session", 1))
    };
    let run = |name, today| main.run(&input(name, today)?);
    assert_eq!(input("young", 0).unwrap()["signer"], signed("modulus"));
    for today in [20270301, 20320415] {
        run("young", today).unwrap();
    }
    assert_refused(run("young", 20270228), "under 18");
    assert_refused(run("young", 20320416), "has expired");
    assert_refused(run("other type", 20270102), "not a security object");
    assert_refused(run("sha1", 20270102), "not SHA-256");
    assert_refused(run("pss", 20270102), "not RSA with PKCS");
    assert_refused(run("ecdsa", 20270102), "not RSA with PKCS");
    let cut = with(
        documents["young"].clone(),
        "sod",
        &documents["young"]["sod"].as_str().unwrap()[..900],
    );
    assert_refused(prepare.run(&with(with(cut, "today", 0), "session", 1)), "cut short");

    // Each link of the chain, replaced by that of an older holder.
    let mut forged = input("young", 20270102).unwrap();
    let older: Value =
        serde_json::from_str(include_str!("../../examples/e-passport/main.json")).unwrap();
    for (part, cause) in [
        ("dg1", "the data group is not the one signed"),
        ("hashes", "the list is not the one signed"),
        ("attributes", "not valid"),
    ] {
        forged["passport"][part] = older["passport"][part].clone();
        assert_refused(main.run(&forged), cause);
    }
}
