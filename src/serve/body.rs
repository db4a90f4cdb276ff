//! Reads the body of a request, within bounds on its size, on its time and on all bodies together.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::{Body as _, Incoming};

use super::reply::Refusal;

/// The bytes of all the bodies that are held, unless that is fewer than four of the longest.
const MOST_HELD: usize = 64 << 20;

pub struct Bodies {
    longest: usize,
    patience: Duration,
    held: Arc<AtomicUsize>,
}

/// Counts towards the bound on all bodies while it lives.
pub struct Body {
    bytes: Vec<u8>,
    held: Arc<AtomicUsize>,
}

impl Bodies {
    pub fn new(longest: usize, patience: Duration) -> Bodies {
        Bodies { longest, patience, held: Arc::default() }
    }

    /// Only bytes that have come are counted, so a length that is merely claimed shuts nobody out.
    pub async fn read(&self, incoming: &mut Incoming) -> Result<Body, Refusal> {
        let too_long = Refusal::TooLong(self.longest);
        if incoming.size_hint().lower() > self.longest as u64 {
            return Err(too_long);
        }
        let read = async {
            let mut body = Body { bytes: Vec::new(), held: self.held.clone() };
            while let Some(frame) = incoming.frame().await {
                let Ok(data) = frame.or(Err(Refusal::Malformed))?.into_data() else { continue };
                if body.bytes.len() + data.len() > self.longest {
                    return Err(too_long);
                }
                body.bytes.extend_from_slice(&data);
                let held = self.held.fetch_add(data.len(), Ordering::Relaxed) + data.len();
                if held > MOST_HELD.max(self.longest.saturating_mul(4)) {
                    return Err(Refusal::Busy("holds too many bodies"));
                }
            }
            Ok(body)
        };
        tokio::time::timeout(self.patience, read).await.unwrap_or(Err(Refusal::Slow(self.patience)))
    }

    pub fn held(&self) -> usize {
        self.held.load(Ordering::Relaxed)
    }
}

impl Body {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        self.held.fetch_sub(self.bytes.len(), Ordering::Relaxed);
    }
}
