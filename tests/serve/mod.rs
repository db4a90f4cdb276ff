//! `zkc serve`: the real binary on a free port of 127.0.0.1, and a client that shares no code with it.

mod access;
mod bounds;
mod routes;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::cli::{Folder, Ran};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

const SQUARE: &str = "fn main(x: field) -> field { x * x }";

/// It is killed when dropped.
pub struct Server {
    child: Option<Child>,
    address: SocketAddr,
}

fn command(folder: &Folder, flags: &str) -> Command {
    let mut command = folder.command(&format!("serve --listen 127.0.0.1:0 {flags}"));
    command.env_remove("ZKC_TOKEN");
    command
}

impl Server {
    pub fn start(folder: &Folder, flags: &str) -> Server {
        Server::spawn(command(folder, flags))
    }

    fn spawn(mut command: Command) -> Server {
        let (mut child, mut line) = (command.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        match line.trim().strip_prefix("listening on http://") {
            Some(address) => Server { address: address.parse().unwrap(), child: Some(child) },
            None => panic!("{line}{}", Ran::from(child.wait_with_output().unwrap()).err),
        }
    }

    fn connect(&self) -> Client {
        let stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        Client(BufReader::new(stream))
    }

    /// Sends a request, and leaves its reply unread.
    fn begin(&self, line: &str, headers: &[&str], body: &str) -> Client {
        self.connect().send(head(line, headers, body.len()) + body)
    }

    fn get(&self, path: &str) -> Reply {
        self.begin(&format!("GET {path}"), &[], "").reply()
    }

    pub fn post(&self, path: &str, body: &str) -> Reply {
        self.begin(&format!("POST {path}"), &[], body).reply()
    }

    fn metric(&self, name: &str) -> f64 {
        let text = self.get("/metrics").is(200).body;
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    #[track_caller]
    fn reaches(&self, name: &str, value: u32) {
        wait_until(|| self.metric(name) == f64::from(value));
    }

    fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.child.as_ref().unwrap().id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Sends SIGTERM, and waits until the service has said that it is stopping.
    fn drain(&mut self) {
        self.terminate();
        let log = BufReader::new(self.child.as_mut().unwrap().stderr.as_mut().unwrap());
        assert!(log.lines().any(|line| line.unwrap().starts_with("stopping")));
    }

    fn wait(mut self) -> Ran {
        wait_until(|| self.child.as_mut().unwrap().try_wait().unwrap().is_some());
        self.child.take().unwrap().wait_with_output().unwrap().into()
    }

    pub fn stop(self) -> Ran {
        self.terminate();
        self.wait()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[track_caller]
fn wait_until(mut is_so: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < PATIENCE, "it never came about");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn head(line: &str, headers: &[&str], length: usize) -> String {
    let has_host = headers.iter().any(|header| header.starts_with("Host:"));
    let headers =
        [headers, if has_host { &[] } else { &["Host: 127.0.0.1"] }].concat().join("\r\n");
    format!("{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {length}\r\n\r\n")
}

struct Client(BufReader<TcpStream>);

impl Client {
    fn send(mut self, bytes: impl AsRef<[u8]>) -> Client {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    fn reply(&mut self) -> Reply {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert!(self.0.read_line(&mut head).unwrap() > 0, "it closed after {head:?}");
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        self.0.read_exact(&mut body).unwrap();
        Reply { head, body: String::from_utf8(body).unwrap() }
    }

    /// Whether the service closes the connection with nothing more to say.
    fn is_closed(&mut self) -> bool {
        self.0.read(&mut [0]).unwrap() == 0
    }
}

pub struct Reply {
    head: String,
    pub body: String,
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Reply {
        assert!(
            self.head.starts_with(&format!("HTTP/1.1 {status} ")),
            "{}{}",
            self.head,
            self.body
        );
        self
    }

    #[track_caller]
    fn says(self, text: &str) -> Reply {
        assert!(self.head.contains(text) || self.body.contains(text), "{}{}", self.head, self.body);
        self
    }

    #[track_caller]
    pub fn never_shows(self, text: &str) -> Reply {
        assert!(
            !self.head.contains(text) && !self.body.contains(text),
            "{}{}",
            self.head,
            self.body
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}
