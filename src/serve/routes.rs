//! From a request to its reply. Nothing here computes: that is left to the queues' threads.

use std::time::Instant;

use hyper::body::{Body as _, Bytes, Incoming};
use hyper::header::{CONNECTION, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Request, StatusCode};
use serde_json::json;

use super::access::Access;
use super::body::Bodies;
use super::metrics::{self, Metrics};
use super::queue::Queue;
use super::reply::{self, Refusal, Reply};

pub const PROVE: &str = "/prove";
pub const VERIFY: &str = "/verify";
pub const HEALTH: &str = "/health";
pub const METRICS: &str = "/metrics";
pub const OPENAPI: &str = "/openapi.json";

pub struct Routes {
    pub access: Access,
    pub bodies: Bodies,
    /// `None` with no proving key.
    pub proofs: Option<Queue>,
    pub verdicts: Queue,
    pub metrics: Metrics,
    pub openapi: Bytes,
}

impl Routes {
    pub async fn answer(&self, request: Request<Incoming>) -> Reply {
        let (started, (head, mut body)) = (Instant::now(), request.into_parts());
        // A path may hold anything, so only a known one becomes a label.
        let known = [PROVE, VERIFY, HEALTH, METRICS, OPENAPI];
        let route = known.into_iter().find(|route| *route == head.uri.path()).unwrap_or("other");
        let mut is_read = body.is_end_stream();
        let mut reply = match self.admit(route, &head) {
            Ok(Some(queue)) => match self.bodies.read(&mut body).await {
                Ok(body) => {
                    is_read = true;
                    let full = || Refusal::Busy("has a full queue").reply();
                    queue.ask(body).await.unwrap_or_else(full)
                }
                Err(refusal) => refusal.reply(),
            },
            Ok(None) => self.describe(route),
            Err(refusal) => refusal.reply(),
        };
        if !is_read {
            reply.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
        self.metrics.count_reply(route, reply.status(), started.elapsed());
        reply
    }

    /// The queue that a request is for, unless it only asks about the service.
    fn admit(&self, route: &str, head: &Parts) -> Result<Option<&Queue>, Refusal> {
        self.access.check(&head.headers, route == HEALTH).map_err(Refusal::Denied)?;
        let queue = match route {
            PROVE => Some(self.proofs.as_ref().ok_or(Refusal::CannotProve)?),
            VERIFY => Some(&self.verdicts),
            HEALTH | METRICS | OPENAPI => None,
            _ => return Err(Refusal::NoRoute),
        };
        match (queue, &head.method) {
            (Some(_), &Method::POST) | (None, &Method::GET | &Method::HEAD) => Ok(queue),
            (Some(_), _) => Err(Refusal::Method("POST")),
            (None, _) => Err(Refusal::Method("GET, HEAD")),
        }
    }

    fn describe(&self, route: &str) -> Reply {
        match route {
            HEALTH => reply::json(StatusCode::OK, &json!({ "status": "ready" })),
            OPENAPI => reply::text(StatusCode::OK, reply::JSON, self.openapi.clone()),
            _ => {
                let loads: Vec<_> = self.queues().map(|(route, it)| (route, it.load())).collect();
                let text = self.metrics.render(&loads, self.bodies.held());
                reply::text(StatusCode::OK, metrics::MEDIA_TYPE, text)
            }
        }
    }

    pub fn queues(&self) -> impl Iterator<Item = (&'static str, &Queue)> {
        self.proofs.iter().map(|queue| (PROVE, queue)).chain([(VERIFY, &self.verdicts)])
    }
}
