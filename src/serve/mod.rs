//! `zkc serve`: proofs and verdicts over HTTP, with one load of the key.
//!
//! One thread speaks HTTP, and never computes. Proofs and verdicts each have a queue and threads of
//! their own, so neither waits for the other. All that a client can make it hold is bounded, and no
//! private value reaches a reply, the log or a metric.

mod access;
mod body;
mod connection;
mod listener;
mod metrics;
mod openapi;
mod queue;
mod reply;
mod routes;
mod work;

use std::net::SocketAddr;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crate::driver::resident::{Checker, Prover};
use crate::error::{Error, Result};
use crate::{Device, ProvingContext, abi};

pub use access::{Access, Denial, Token};
pub use listener::Port;

use body::Bodies;
use metrics::Metrics;
use queue::Queue;
use routes::Routes;
use work::Work;

pub struct Service<'a> {
    /// What the description of the routes calls it.
    pub name: String,
    pub prover: Option<Prover>,
    pub checker: Checker,
    pub context: ProvingContext<'a>,
    pub access: Access,
    pub bounds: Bounds,
}

pub struct Bounds {
    /// The bytes of one body. `None` leaves it to the program's types.
    pub body: Option<usize>,
    /// The requests that may wait in each queue, besides those being worked on.
    pub queue: usize,
    pub connections: usize,
    /// How long a client may take over each of a head, a body and a reply.
    pub patience: Duration,
}

/// All that a service has to say.
pub enum Event<'a> {
    Listening(SocketAddr),
    Stopping,
    /// A second signal came. Unless the process is ended now, witnesses under way are waited for.
    Interrupted(&'a Error),
    Warning(&'a str),
    /// A failure of its own, which does not stop it.
    Fault(&'a Error),
}

impl Service<'_> {
    /// Serves until SIGTERM or Ctrl-C, and then until every request that it has accepted is answered.
    pub fn run(self, port: Port, log: &(dyn Fn(Event) + Sync)) -> Result<()> {
        let (longest, threads) = (self.longest_body(), rayon::current_num_threads());
        let openapi = abi::pretty(&openapi::document(&self)) + "\n";
        let Service { prover, checker, context, access, bounds, .. } = self;
        let queue = |threads: usize| Queue::new(threads.saturating_add(bounds.queue));
        let routes = Arc::new(Routes {
            access,
            bodies: Bodies::new(longest, bounds.patience),
            proofs: prover.as_ref().map(|prover| queue(prover.callers())),
            verdicts: queue(threads),
            metrics: Metrics::new(&[
                ("version", env!("CARGO_PKG_VERSION")),
                ("scheme", checker.key.scheme().name()),
                ("curve", checker.key.curve().name()),
                ("fingerprint", &checker.key.fingerprint()),
            ]),
            openapi: openapi.into(),
        });
        let work = Work { metrics: &routes.metrics, log };
        routes.metrics.counts().is_on_gpu =
            prover.as_ref().is_some_and(|it| it.residence().device() == Device::Cuda);
        let apart = ProvingContext::default().with_threads(threads)?;
        let verify = || routes.verdicts.work(&|body, _| work.verify((&checker, &apart), body));
        let prove = || {
            let Some((prover, queue)) = prover.as_ref().zip(routes.proofs.as_ref()) else { return };
            queue.work(&|body, is_gone| work.prove((prover, &context), body, is_gone));
        };
        thread::scope(|scope| {
            let _closing = Closing(&routes);
            for _ in 0..threads {
                thread::Builder::new().spawn_scoped(scope, verify).map_err(Error::no_thread)?;
            }
            for _ in 0..prover.as_ref().map_or(0, Prover::callers) {
                thread::Builder::new().spawn_scoped(scope, prove).map_err(Error::no_thread)?;
            }
            listener::run(port, &routes, &bounds, log)
        })
    }

    /// By default, enough for every input and proof of the program, however it is indented.
    fn longest_body(&self) -> usize {
        const BYTES_FOR_A_SIGNAL: u64 = 256;
        let inputs = self.prover.as_ref().and_then(Prover::interface).map(|it| it.input_signals());
        let signals = self.checker.key.interface().public_signals().max(inputs.unwrap_or(0));
        let enough = signals.saturating_mul(BYTES_FOR_A_SIGNAL).saturating_add(1 << 20);
        self.bounds.body.unwrap_or(enough.min(1 << 30) as usize)
    }
}

/// Lets the queues' threads end, however the listener does.
struct Closing<'a>(&'a Routes);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.queues().for_each(|(_, queue)| queue.close());
    }
}
