//! A proving service: it loads a key once, and proves from many threads.
//!
//! A client sends an input as one line of JSON, and gets one line back: a proof, or an `error`.
//! The inputs are secret and travel in the clear, so it listens only on this machine.
//!
//! ```sh
//! zkc setup examples/balance
//! cargo run --release --example service -- examples/balance/main.zk build/main.pk 7878
//! nc -N 127.0.0.1 7878 < examples/balance/main.json
//! ```

use std::error::Error;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::time::Duration;

use serde_json::{Value, json};
use zkc::{Options, Program, ProvingKey};

/// Each holds a witness while it proves, so this bounds the memory.
const WORKERS: usize = 4;
const LONGEST_LINE: u64 = 1 << 20;
const PATIENCE: Option<Duration> = Some(Duration::from_secs(30));

fn main() -> Result<(), Box<dyn Error>> {
    let [program, key, port] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: service PROGRAM.zk KEY.pk PORT".into());
    };
    let key = ProvingKey::load(key, &Program::from_path(program, &Options::default())?)?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port.parse()?))?;
    println!("listening on {}", listener.local_addr()?);
    serve(&listener, &key);
    Ok(())
}

pub fn serve(listener: &TcpListener, key: &ProvingKey) {
    std::thread::scope(|scope| {
        for _ in 0..WORKERS {
            scope.spawn(|| {
                for client in listener.incoming() {
                    if let Err(error) = client.and_then(|client| converse(&client, key)) {
                        eprintln!("lost a client: {error}");
                    }
                }
            });
        }
    });
}

fn converse(mut client: &TcpStream, key: &ProvingKey) -> io::Result<()> {
    client.set_read_timeout(PATIENCE)?;
    client.set_write_timeout(PATIENCE)?;
    let mut lines = BufReader::new(client);
    loop {
        let mut line = Vec::new();
        match (&mut lines).take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 {
            0 => return Ok(()),
            LONGEST_LINE => return Err(io::Error::other("a line is too long")),
            _ => client.write_all(format!("{}\n", answer(&line, key)).as_bytes())?,
        }
    }
}

fn answer(line: &[u8], key: &ProvingKey) -> Value {
    match serde_json::from_slice::<Value>(line).map(|inputs| key.prove(&inputs)) {
        Ok(Ok(proof)) => json!(proof),
        Ok(Err(error)) => json!({ "error": error.message(), "kind": error.kind().name() }),
        Err(error) => json!({ "error": error.to_string(), "kind": "input" }),
    }
}
