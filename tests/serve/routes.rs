//! What each route answers, with each kind of key.

use serde_json::{Value, json};
use zkc::{Proof, Scheme};

use super::{SQUARE, Server, command, head};
use crate::cli::{Folder, INPUT, PROGRAM, Ran};

#[test]
fn each_scheme_proves_and_verifies() {
    for scheme in Scheme::ALL {
        let folder = Folder::with(SQUARE, "");
        let server = Server::start(&folder, &format!("--scheme {scheme} --curve bn254"));
        let proof = server.post("/prove", r#"{"x": 12}"#).is(200).says("application/json").body;
        assert_eq!(Proof::from_json(&proof).unwrap().to_json(), proof);
        folder.piped("verify -", &proof).ok().prints("144");
        let verdict = server.post("/verify", &proof).is(200).json();
        assert_eq!(verdict, json!({ "valid": true, "public": { "return": "144" } }));

        let verdict = server.post("/verify", &proof.replace("\"144\"", "\"145\"")).is(422).json();
        assert_eq!(
            json!([verdict["valid"], verdict["public"], verdict["kind"]]),
            json!([false, null, "invalid"])
        );
        for body in ["", "{}", "[1", r#"{"x": 12}"#] {
            assert_eq!(server.post("/verify", body).is(400).json()["valid"], false);
        }
    }
}

#[test]
fn a_zkey_takes_a_program_and_a_verifying_key_only_verifies() {
    let folder = Folder::with(SQUARE, r#"{"x": 3}"#);
    for command in ["prove --curve bn254", "export zkey -o main.zkey", "export snarkjs -o vk.json"]
    {
        folder.zkc(command).ok();
    }
    let theirs = Server::start(&folder, "--key main.zkey").post("/prove", r#"{"x": 3}"#).is(200);
    assert_eq!(theirs.json()["publicSignals"], json!(["9"]));
    let (theirs, ours) = (theirs.body, folder.read("build/main.proof.json"));

    let only_verifies = |flags: &str, proof: &str, public| {
        let server = Server::start(&folder, flags);
        assert_eq!(server.post("/verify", proof).is(200).json()["public"], public);
        server.post("/prove", "{}").is(404).says("only verifies");
        server.get("/openapi.json").is(200).says("\"/verify\"").never_shows("\"/prove\"");
        server.stop().ok().says("only verifying");
    };
    only_verifies("--key vk.json", &theirs, json!(["9"]));
    only_verifies("--key build/main.vk.json", &theirs, json!({ "return": "9" }));
    // It must not make keys in place of the one that is there.
    std::fs::remove_file(folder.path("build/main.pk")).unwrap();
    only_verifies("", &ours, json!({ "return": "9" }));
    std::fs::remove_file(folder.path("main.zk")).unwrap();
    only_verifies("", &ours, json!({ "return": "9" }));
    only_verifies("--key main.zkey", &theirs, json!(["9"]));

    folder.write("expected.json", r#"{"return": 16}"#);
    let server = Server::start(&folder, "--expect expected.json");
    server.post("/verify", &ours).is(422).says("`return` is 9, but 16 was expected");

    // A true proof in snarkjs's form, inside one of ours that claims another result.
    let (mut mixed, theirs): (Value, Value) = (ours.parse().unwrap(), theirs.parse().unwrap());
    mixed["public"]["return"] = json!("16");
    for key in ["proof", "publicSignals"] {
        mixed[key] = theirs[key].clone();
    }
    server.post("/verify", &mixed.to_string()).is(400).says("has both");
    folder.write("mixed.jsonl", mixed.to_string());
    for command in ["verify mixed.jsonl", "verify --batch mixed.jsonl"] {
        folder.zkc(command).exits(2).says("has both");
    }
}

#[test]
fn a_failure_names_its_cause_and_no_private_value() {
    let program = r#"fn main(pub floor: u32, secret: u32, table: [u8; 2]) -> u8 {
        dbg!(secret);
        assert!(secret > floor, "{secret} is too low");
        assert_eq!(secret % 2, 1);
        table[secret as usize % 1000000000]
    }"#;
    let server = Server::start(&Folder::with(program, ""), "--curve bn254");
    let input =
        |floor, secret| format!(r#"{{"floor": {floor}, "table": [1, 2], "secret": {secret}}}"#);
    for (body, status, cause) in [
        (input(4_000_000_000u32, "271828183"), 422, "is too low"),
        (input(0, "2718281830"), 422, "assertion_failed"),
        (input(0, "271828183"), 422, "out_of_bounds"),
        (input(0, "27182818300"), 400, "`secret`: expected a u32"),
        (input(0, "-271828183"), 400, "out of range"),
        (input(0, "271828183.5"), 400, "decimal point"),
        (input(0, "\"271828183x\""), 400, "not a number"),
        (input(0, "[271828183]"), 400, "\"input_path\": \"secret\""),
        (input(0, "271828183x"), 400, "not valid JSON"),
        (input(0, "\"271828183\\q\""), 400, "not valid JSON"),
        (input(0, "271828183, \"secret\": 271828183"), 400, "is repeated"),
        (input(0, "1, \"secrets\": 271828183"), 400, "unknown key `secrets`"),
        ("271828183".to_owned(), 400, "expected an object"),
        ("secret=271828183".to_owned(), 400, "not valid JSON"),
        ("[".repeat(100_000), 400, "not valid JSON"),
    ] {
        server.post("/prove", &body).is(status).says(cause).never_shows("27182818");
        server.post("/verify", &body).is(400).never_shows("27182818");
    }
    server.post("/prove", &input(0, "1000000001")).is(200).never_shows("1000000001");
    server.get("/271828183?secret=271828183").is(404).never_shows("27182818");
    server
        .get("/metrics")
        .is(200)
        .never_shows("271828183\"")
        .never_shows("secret")
        .never_shows("too low");
    let stopped = server.stop().ok().never_shows("27182818").never_shows("1000000001");
    stopped.never_shows("too low");
}

#[test]
fn it_describes_and_counts_itself() {
    let folder = Folder::with(PROGRAM, "");
    let server = Server::start(&folder, "--curve bn254");
    let fingerprint = folder.json("build/main.vk.json")["fingerprint"].as_str().unwrap().to_owned();
    assert_eq!(server.get("/health?from=probe").is(200).json(), json!({ "status": "ready" }));
    server.get("/prove").is(405).says("allow: POST");
    server.post("/health", "{}").is(405).says("allow: GET, HEAD");

    // One connection, and a request that comes before the last is answered.
    let request = |body: &str| head("POST /prove", &[], body.len()) + body;
    let mut client = server.connect().send(request(INPUT) + &request("{}"));
    let proof = client.reply().is(200).json();
    client.reply().is(400).says("missing_input");

    server.get("/metrics").says("text/plain; version=0.0.4").says(&fingerprint);
    for (name, value) in [
        (r#"zkc_requests_total{route="/prove",status="200"}"#, 1.0),
        (r#"zkc_requests_total{route="/prove",status="400"}"#, 1.0),
        (r#"zkc_request_duration_seconds_bucket{route="/prove",le="+Inf"}"#, 1.0),
        (r#"zkc_request_duration_seconds_count{route="/prove"}"#, 1.0),
    ] {
        assert_eq!(server.metric(name), value, "{name}");
    }
    assert!(server.metric(r#"zkc_proof_seconds_total{phase="prove"}"#) > 0.0);

    let document = server.get("/openapi.json").is(200).json();
    let keys = |value: &Value| {
        let mut keys: Vec<_> = value.as_object().unwrap().keys().cloned().collect();
        keys.sort();
        keys
    };
    let schemas = &document["components"]["schemas"];
    assert_eq!(
        keys(&document["paths"]),
        ["/health", "/metrics", "/openapi.json", "/prove", "/verify"]
    );
    assert_eq!(keys(&schemas["Input"]["properties"]), ["floor", "secret"]);
    assert_eq!(keys(&schemas["Public"]["properties"]), ["floor", "return"]);
    assert_eq!(keys(&schemas["Proof"]["properties"]), keys(&proof));
}

#[test]
fn the_key_is_checked_and_then_needs_no_file() {
    let chain =
        "fn main(x: field) -> field { let mut y = x; for _ in 0..300 { y = y * y + x; } y }";
    let folder = Folder::with(chain, "");
    folder.zkc("setup --curve bn254").ok();
    let refused = |flags: &str| Ran::from(command(&folder, flags).output().unwrap()).exits(2);
    refused(&format!("--fingerprint {}", "0".repeat(64))).says("fingerprint");
    refused("--key build/main.pk --wasm c.wasm").says("go with a .zkey");

    let (server, mut key) = (Server::start(&folder, ""), folder.bytes("build/main.pk"));
    let taken = folder.zkc(&format!("serve --listen {}", server.address));
    taken.exits(2).says(&format!("cannot listen on {}", server.address));
    folder.write("build/main.pk", "");
    server.post("/prove", r#"{"x": 1}"#).is(200);

    let middle = key.len() / 2;
    key[middle] ^= 1;
    folder.write("build/main.pk", key);
    refused("").says("damaged");
}
