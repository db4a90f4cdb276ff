//! Replies, and the reasons to refuse a request before any work is done. None quotes the request.

use std::time::Duration;

use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::{Response, StatusCode};
use serde_json::Value;

use super::access::Denial;
use crate::abi;
use crate::error::{Code, Error, ErrorKind};

pub type Reply = Response<Full<Bytes>>;

pub const JSON: &str = "application/json";

pub fn text(status: StatusCode, media_type: &'static str, body: impl Into<Bytes>) -> Reply {
    Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, media_type)
        .header(header::CACHE_CONTROL, "no-store")
        .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
        .body(Full::new(body.into()))
        .expect("the headers are constants")
}

/// Laid out as zkc's files are.
pub fn json(status: StatusCode, value: &Value) -> Reply {
    text(status, JSON, abi::pretty(value) + "\n")
}

#[derive(Clone, Copy)]
pub enum Refusal {
    Denied(Denial),
    NoRoute,
    CannotProve,
    /// With the methods that the route takes.
    Method(&'static str),
    Malformed,
    Slow(Duration),
    TooLong(usize),
    /// With what is so of the service.
    Busy(&'static str),
}

impl Refusal {
    pub fn explain(self) -> (StatusCode, Error) {
        let refused = |message: &str| Error::usage(message).with_code(Code::RequestRefused);
        match self {
            Refusal::Denied(Denial::NoToken) => (
                StatusCode::UNAUTHORIZED,
                refused("the token is missing or wrong")
                    .help("send the header `Authorization: Bearer TOKEN`"),
            ),
            Refusal::Denied(Denial::OtherOrigin) => {
                (StatusCode::FORBIDDEN, refused("a web page of another origin cannot use this"))
            }
            Refusal::Denied(Denial::UnknownHost) => (
                StatusCode::FORBIDDEN,
                refused("the service does not answer to the name in the header `Host`")
                    .help("use its address, or start it with --allow-host NAME"),
            ),
            Refusal::NoRoute => (
                StatusCode::NOT_FOUND,
                refused("there is no such route").help("/openapi.json lists them"),
            ),
            Refusal::CannotProve => {
                (StatusCode::NOT_FOUND, refused("this service only verifies proofs"))
            }
            Refusal::Method(allowed) => {
                (StatusCode::METHOD_NOT_ALLOWED, refused(&format!("this route takes {allowed}")))
            }
            Refusal::Malformed => (
                StatusCode::BAD_REQUEST,
                refused("the body is cut short, or its chunks are malformed"),
            ),
            Refusal::Slow(patience) => (
                StatusCode::REQUEST_TIMEOUT,
                refused(&format!("the body took over {} s to arrive", patience.as_secs_f64())),
            ),
            Refusal::TooLong(most) => (
                StatusCode::PAYLOAD_TOO_LARGE,
                Error::new(ErrorKind::Input, format!("the body is over {most} bytes"))
                    .with_code(Code::FileTooLarge)
                    .help("start the service with a greater --max-body"),
            ),
            Refusal::Busy(state) => (
                StatusCode::SERVICE_UNAVAILABLE,
                Error::usage(format!("the service {state}; try again")).with_code(Code::Busy),
            ),
        }
    }

    pub fn reply(self) -> Reply {
        let (status, error) = self.explain();
        let mut reply = json(status, &error.to_json().into());
        let (name, value) = match self {
            Refusal::Denied(Denial::NoToken) => (header::WWW_AUTHENTICATE, "Bearer"),
            Refusal::Method(allowed) => (header::ALLOW, allowed),
            Refusal::Busy(_) => (header::RETRY_AFTER, "1"),
            _ => return reply,
        };
        reply.headers_mut().insert(name, HeaderValue::from_static(value));
        reply
    }
}
