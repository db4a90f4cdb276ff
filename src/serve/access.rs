//! Who may use the service.
//!
//! A browser will send a page's request to any address, loopback included. It does say where the
//! page is from, in `Origin` and `Sec-Fetch-Site`. A page can also point its own name at this machine
//! (DNS rebinding), and so be of the same origin; then that name is in `Host`.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use blake2::digest::CtOutput;
use hyper::HeaderMap;
use hyper::header::{AUTHORIZATION, HOST, HeaderValue, ORIGIN};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

/// The hash of a secret. Two are compared in constant time, whatever the secrets' lengths.
#[derive(PartialEq, Eq)]
pub struct Token(CtOutput<Sha256>);

impl Token {
    /// Nothing slows a guesser down, and 16 random hex digits take 2^63 guesses.
    const SHORTEST: usize = 16;

    /// Space around the text is no part of it. No error quotes it.
    pub fn new(text: &[u8]) -> Result<Token> {
        let text = text.trim_ascii();
        let flaw = match () {
            () if !text.iter().all(u8::is_ascii_graphic) => "must be ASCII with no spaces".into(),
            () if text.len() < Token::SHORTEST => {
                format!("must have at least {} characters", Token::SHORTEST)
            }
            () => return Ok(Token::of(text)),
        };
        Err(Error::usage(format!("a token {flaw}")).help("`openssl rand -hex 32` makes one"))
    }

    fn of(text: &[u8]) -> Token {
        Token(CtOutput::new(Sha256::digest(text)))
    }

    fn is_in(&self, header: &HeaderValue) -> bool {
        header.as_bytes().split_at_checked("Bearer ".len()).is_some_and(|(scheme, text)| {
            scheme.eq_ignore_ascii_case(b"Bearer ") && Token::of(text.trim_ascii()) == *self
        })
    }
}

pub struct Access {
    token: Option<Token>,
    hosts: Vec<String>,
}

/// Why a request is not let in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denial {
    OtherOrigin,
    UnknownHost,
    NoToken,
}

impl Access {
    /// For a service at `address`, which clients may also call by the names `hosts`. Beyond loopback
    /// it needs a token, unless that is waived.
    pub fn new(
        address: IpAddr,
        token: Option<Token>,
        is_waived: bool,
        hosts: Vec<String>,
    ) -> Result<Access> {
        if token.is_none() && !is_waived && !address.to_canonical().is_loopback() {
            let message = format!("{address} is not a loopback address, so it needs a token");
            return Err(Error::usage(message)
                .help("give one with --token-file FILE or in ZKC_TOKEN")
                .help("or let in whoever can reach it, with --no-token"));
        }
        Ok(Access { token, hosts })
    }

    pub fn has_token(&self) -> bool {
        self.token.is_some()
    }

    /// A route that `is_open` needs no token.
    pub fn check(&self, headers: &HeaderMap, is_open: bool) -> Result<(), Denial> {
        let texts =
            |name: &str| headers.get_all(name).into_iter().map(|it| it.to_str().unwrap_or("?"));
        let is_own = |origin: &str| {
            let own = origin.split_once("://").zip(texts(HOST.as_str()).next());
            own.is_some_and(|((_, authority), host)| authority.eq_ignore_ascii_case(host))
        };
        if !texts(ORIGIN.as_str()).all(is_own)
            || !texts("sec-fetch-site").all(|site| ["same-origin", "none"].contains(&site))
        {
            return Err(Denial::OtherOrigin);
        }
        match (&self.token, headers.get(AUTHORIZATION)) {
            // No stranger's page has it, so any name will do.
            (Some(token), Some(header)) if token.is_in(header) => Ok(()),
            (Some(_), _) if !is_open => Err(Denial::NoToken),
            _ if texts(HOST.as_str()).all(|host| self.answers_to(host)) => Ok(()),
            _ => Err(Denial::UnknownHost),
        }
    }

    /// Whether no stranger could have pointed `host` here. Its port may be a tunnel's.
    fn answers_to(&self, host: &str) -> bool {
        let is_port = |(_, port): &(&str, &str)| port.bytes().all(|byte| byte.is_ascii_digit());
        let name = host.rsplit_once(':').filter(is_port).map_or(host, |(name, _)| name);
        let bracketed = name.strip_prefix('[').and_then(|name| name.strip_suffix(']'));
        let mut known = self.hosts.iter().map(String::as_str).chain(["localhost"]);
        name.parse::<Ipv4Addr>().is_ok()
            || bracketed.is_some_and(|name| name.parse::<Ipv6Addr>().is_ok())
            || known.any(|known| known.eq_ignore_ascii_case(name))
    }
}
