//! Limits, clients that are slow or gone, and stopping.

use std::io::Write;
use std::time::{Duration, Instant};

use super::{Client, SQUARE, Server, head, wait_until};
use crate::cli::Folder;

/// Takes as long as its input says.
const SPIN: &str = "hint fn spin(turns: u64) -> field {
    let mut left = turns;
    while left > 0 { left -= 1; }
    7
}
#[allow(unchecked_hints)]
fn main(turns: u64, x: field) -> field { assert(spin(turns) == 7); x * x }";

const RUNNING: &str = r#"zkc_requests_running{route="/prove"}"#;
const WAITING: &str = r#"zkc_requests_waiting{route="/prove"}"#;
const ABANDONED: &str = r#"zkc_requests_abandoned_total{route="/prove"}"#;

/// It takes four requests at once: three more than it has threads.
fn spinner(flags: &str) -> Server {
    let flags = format!("--curve bn254 --threads 1 --limit steps=2^60 {flags}");
    Server::start(&Folder::with(SPIN, ""), &flags)
}

fn input(turns: u64, x: usize) -> String {
    format!(r#"{{"turns": {turns}, "x": {x}}}"#)
}

fn square(flags: &str) -> Server {
    Server::start(&Folder::with(SQUARE, ""), &format!("--curve bn254 {flags}"))
}

#[test]
fn a_long_body_or_head_is_refused() {
    let server = square("--max-body 100 --timeout 600");
    server.post("/prove", &format!("{:100}", r#"{"x": 2}"#)).is(200);
    server.post("/prove", &format!("{:101}", r#"{"x": 2}"#)).is(413).says("over 100 bytes");
    // Before any of it is sent; and to a client that sends all before it reads, with a pause.
    let mut client =
        server.connect().send(head("POST /verify", &["Expect: 100-continue"], 1 << 40));
    client.reply().is(413).says("connection: close");
    let half = " ".repeat(8 << 20);
    let paused = server.connect().send(head("POST /prove", &[], 2 * half.len()) + &half);
    std::thread::sleep(Duration::from_secs(1));
    paused.send(half).reply().is(413);

    let chunked = "POST /prove HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n";
    let chunks = |rest: &str| server.connect().send(format!("{chunked}{rest}")).reply();
    chunks("4\r\n{\"x\"\r\n3\r\n:2}\r\n0\r\n\r\n").is(200);
    chunks(&format!("40\r\n{:64}\r\n", "").repeat(2)).is(413);
    chunks("zz\r\n").is(400);
    server.begin("GET /health", &[&format!("Filler: {:x<65000}", "")], "").reply().is(431);
    server.connect().send("nonsense\r\n\r\n").reply().is(400);
    server.reaches("zkc_body_bytes", 0);
}

#[test]
fn all_bodies_together_are_bounded() {
    const MIB: usize = 1 << 20;
    let server = square("--max-body 16777216 --timeout 600");
    let part =
        |bytes| server.connect().send(head("POST /prove", &[], 16 * MIB)).send(vec![b' '; bytes]);
    let held: Vec<Client> = (0..4).map(|_| part(15 * MIB)).collect();
    server.reaches("zkc_body_bytes", 60 << 20);
    part(5 * MIB).reply().is(503).says("too many bodies");
    server.post("/prove", r#"{"x": 2}"#).is(200);
    drop(held);
    server.reaches("zkc_body_bytes", 0);
}

#[test]
fn connections_are_bounded() {
    let server = square("--max-connections 2 --timeout 600");
    let mut held = [(); 2].map(|()| server.begin("GET /health", &[], ""));
    held.iter_mut().for_each(|client| drop(client.reply().is(200)));
    let refused = server.post("/prove", r#"{"x": 2}"#).is(503).says("retry-after: 1");
    assert_eq!(refused.json()["code"], "busy");
    let [kept, dropped] = held;
    kept.send(head("GET /metrics", &[], 0)).reply().says("zkc_connections_refused_total 1\n");
    drop(dropped);
    wait_until(|| server.get("/health").body.contains("ready"));
}

#[test]
fn a_slow_client_is_cut_off() {
    let server = square("--timeout 1");
    // On a busy machine, the second can pass before the test has sent anything.
    let promptly = |text: String| loop {
        let (started, client) = (Instant::now(), server.connect().send(&text));
        if started.elapsed() < Duration::from_millis(500) {
            break client;
        }
    };
    let mut silent = server.connect();
    let mut in_head = server.connect().send("POST /prove HTTP/1.1\r\nHost: local");
    let mut in_body = promptly(head("POST /prove", &[], 100) + "{");
    let mut idle = promptly(head("GET /health", &[], 0));
    idle.reply().is(200);
    in_body.reply().is(408);
    assert!(silent.is_closed() && in_head.is_closed() && in_body.is_closed() && idle.is_closed());

    // One that is never silent for long, and one that asks without ever reading.
    let dripping = (head("POST /prove", &[], 100_000), " ".to_owned());
    let deaf = (String::new(), head("GET /openapi.json", &[], 0).repeat(100));
    let mut clients =
        Vec::from([dripping, deaf].map(|(first, rest)| (server.connect().send(first), rest)));
    wait_until(|| {
        clients.retain_mut(|(client, rest)| client.0.get_mut().write_all(rest.as_bytes()).is_ok());
        std::thread::sleep(Duration::from_millis(30));
        clients.is_empty()
    });
}

#[test]
fn a_full_queue_refuses_until_a_client_goes() {
    let mut server = spinner("--max-queue 2");
    let proof = server.post("/prove", &input(0, 3)).is(200).body;
    let endless = || server.begin("POST /prove", &[], &input(u64::MAX, 0));
    let running = [(); 4].map(|()| endless());
    server.reaches(RUNNING, 4);
    // The second has sent more than its request.
    let waiting = [endless(), endless().send("\r\nGET")];
    server.reaches(WAITING, 2);
    endless().reply().is(503).says("full queue").says("retry-after: 1");
    server.get("/health").is(200);
    server.post("/verify", &proof).is(200);

    drop(waiting);
    server.reaches(ABANDONED, 2);
    assert_eq!(server.metric(WAITING), 0.0);
    let next = endless();
    server.reaches(WAITING, 1);

    server.drain();
    server.stop().exits(2).says("a second signal");
    drop((running, next));
}

#[test]
fn a_second_signal_ends_a_witness_whose_client_has_gone() {
    let mut server = spinner("");
    let client = server.begin("POST /prove", &[], &input(u64::MAX, 0));
    server.reaches(RUNNING, 1);
    drop(client);
    server.reaches(ABANDONED, 1);
    server.drain();
    // Now and then the client goes before the witness is begun, and one signal is enough.
    let ran = server.stop();
    assert!(ran.code == Some(0) || ran.err.contains("a second signal"), "{ran:?}");
}

#[test]
fn a_proof_is_cancelled_when_its_client_goes() {
    let server = spinner("");
    let proved = r#"zkc_requests_total{route="/prove",status="200"}"#;
    // Each try is longer, until one outlasts its client.
    for tries in 0..16 {
        let (before, client) =
            (server.metric(proved), server.begin("POST /prove", &[], &input(100_000 << tries, 1)));
        wait_until(|| server.metric(RUNNING) > 0.0 || server.metric(proved) > before);
        drop(client);
        server.reaches(RUNNING, 0);
        if server.metric("zkc_proofs_cancelled_total") > 0.0 {
            server.post("/prove", &input(0, 1)).is(200);
            return drop(server.stop().ok().never_shows("error"));
        }
    }
    panic!("no proof was cancelled");
}

#[test]
fn sigterm_answers_all_that_was_accepted() {
    let mut server = spinner("--timeout 600");
    let mut idle = server.begin("GET /health", &[], "");
    idle.reply().is(200);
    // `100 Continue` shows that a request has been accepted.
    let accepted = |x| {
        let mut client = server.connect().send(head(
            "POST /prove",
            &["Expect: 100-continue"],
            input(20_000, x).len(),
        ));
        client.reply().is(100);
        client
    };
    let (clients, late): (Vec<_>, _) = ((0..7).map(accepted).collect(), accepted(7));
    let mut clients: Vec<_> = (0..).zip(clients).map(|(x, it)| it.send(input(20_000, x))).collect();
    server.drain();
    assert!(idle.is_closed());
    clients.push(late.send(input(20_000, 7)));
    for (x, mut client) in clients.into_iter().enumerate() {
        assert_eq!(client.reply().is(200).json()["public"]["return"], (x * x).to_string());
        assert!(client.is_closed());
    }
    server.wait().ok();
}
