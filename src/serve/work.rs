//! What the queues' threads do with a body, and the status that each failure has.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;

use hyper::StatusCode;

use super::Event;
use super::metrics::Metrics;
use super::reply::{self, Reply};
use crate::abi::{self, Document};
use crate::driver::resident::{Checker, Prover};
use crate::driver::timing::Seconds;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::{Device, ProvingContext};

pub struct Work<'a> {
    pub metrics: &'a Metrics,
    /// Told of each failure that is the service's own. It hears nothing of a client's.
    pub log: &'a (dyn Fn(Event) + Sync),
}

impl Work<'_> {
    pub fn prove(
        &self,
        (prover, context): (&Prover, &ProvingContext),
        body: &[u8],
        is_gone: &AtomicBool,
    ) -> Reply {
        let (context, mut seconds) = (context.clone().cancelled_by(is_gone), Seconds::default());
        let proof =
            guarded(|| prover.prove(&Document::json(abi::decode(body)?)?, &context, &mut seconds));
        prover.residence().take_warning().inspect(|warning| (self.log)(Event::Warning(warning)));
        self.metrics.counts().is_on_gpu = prover.residence().device() == Device::Cuda;
        let error = match proof {
            Ok(proof) => {
                self.metrics.counts().seconds += seconds;
                return reply::json(StatusCode::OK, &proof);
            }
            Err(error) => error,
        };
        let status = match (error.kind(), error.code()) {
            (ErrorKind::Input, _) => StatusCode::BAD_REQUEST,
            (ErrorKind::False, _) | (_, Code::LimitExceeded) => StatusCode::UNPROCESSABLE_ENTITY,
            (_, Code::Cancelled) => {
                self.metrics.counts().cancelled += 1;
                StatusCode::SERVICE_UNAVAILABLE
            }
            _ => self.fault(&error),
        };
        reply::json(status, &error.to_json().into())
    }

    /// Only a valid proof gets 200, so a client that looks at nothing else is safe.
    pub fn verify(&self, (checker, context): (&Checker, &ProvingContext), body: &[u8]) -> Reply {
        let verdict = guarded(|| {
            let proof = checker.read(abi::parse_json(&abi::decode(body)?)?)?;
            context.run(|| checker.judge(&[&proof]).remove(0))
        });
        let status = verdict.as_ref().err().map_or(StatusCode::OK, |error| match error.kind() {
            ErrorKind::Input | ErrorKind::Format => StatusCode::BAD_REQUEST,
            ErrorKind::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
            _ => self.fault(error),
        });
        reply::json(status, &Checker::answer(verdict.map_err(|error| error.to_json())))
    }

    fn fault(&self, error: &Error) -> StatusCode {
        (self.log)(Event::Fault(error));
        StatusCode::INTERNAL_SERVER_ERROR
    }
}

/// A bug costs one request. What its panic says may be private, and is dropped.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let error = Error::new(ErrorKind::Compile, "zkc panicked").with_code(Code::InternalError);
        Err(error.note("this is a bug in zkc; please report it, with the program"))
    })
}
