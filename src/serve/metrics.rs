//! Counts, in Prometheus's text format. No label comes from a request, or tells why one failed.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use hyper::StatusCode;

use super::queue::Load;
use crate::driver::timing::Seconds;

pub const MEDIA_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// In seconds: from the check of a proof to the making of a very large one.
const BUCKETS: [f64; 12] =
    [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0, f64::INFINITY];

pub struct Metrics {
    /// The labels of `zkc_info`.
    about: String,
    counts: Mutex<Counts>,
}

#[derive(Default)]
pub struct Counts {
    replies: BTreeMap<(&'static str, u16), u64>,
    /// For each route, the replies of 200 within each bucket, and their seconds.
    latency: BTreeMap<&'static str, ([u64; BUCKETS.len()], f64)>,
    pub seconds: Seconds,
    pub cancelled: u64,
    pub is_on_gpu: bool,
    pub connections: usize,
    pub turned_away: u64,
}

impl Metrics {
    /// No value in `about` may need escaping.
    pub fn new(about: &[(&str, &str)]) -> Metrics {
        let labels: Vec<_> =
            about.iter().map(|(name, value)| format!("{name}=\"{value}\"")).collect();
        Metrics { about: labels.join(","), counts: Mutex::default() }
    }

    pub fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().expect("counting does not panic")
    }

    pub fn count_reply(&self, route: &'static str, status: StatusCode, took: Duration) {
        let mut counts = self.counts();
        *counts.replies.entry((route, status.as_u16())).or_default() += 1;
        // The time of a failure would tell how far the program got.
        if status == StatusCode::OK {
            let (buckets, sum) = counts.latency.entry(route).or_default();
            *sum += took.as_secs_f64();
            for (count, bound) in buckets.iter_mut().zip(BUCKETS) {
                *count += u64::from(took.as_secs_f64() <= bound);
            }
        }
    }

    pub fn render(&self, loads: &[(&str, Load)], body_bytes: usize) -> String {
        let (counts, mut out) = (self.counts(), String::new());
        let mut family = |name: &str, kind: &str, help: &str, samples: &[(String, f64)]| {
            let _ = writeln!(out, "# HELP zkc_{name} {help}\n# TYPE zkc_{name} {kind}");
            for (rest, value) in samples {
                let _ = writeln!(out, "zkc_{name}{rest} {value}");
            }
        };
        let one = |value: f64| [(String::new(), value)];
        let by_route = |value: fn(&Load) -> f64| -> Vec<_> {
            loads.iter().map(|(route, it)| (format!("{{route=\"{route}\"}}"), value(it))).collect()
        };
        let replies = counts.replies.iter().map(|((route, status), &count)| {
            (format!("{{route=\"{route}\",status=\"{status}\"}}"), count as f64)
        });
        let mut latency = Vec::new();
        for (route, (buckets, sum)) in &counts.latency {
            for (&count, bound) in buckets.iter().zip(BUCKETS) {
                let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".to_owned() };
                latency
                    .push((format!("_bucket{{route=\"{route}\",le=\"{bound}\"}}"), count as f64));
            }
            latency.push((format!("_sum{{route=\"{route}\"}}"), *sum));
            latency
                .push((format!("_count{{route=\"{route}\"}}"), buckets[BUCKETS.len() - 1] as f64));
        }
        let Seconds { witness, prove, verify, .. } = counts.seconds;
        let phases = [("witness", witness), ("prove", prove), ("verify", verify)]
            .map(|(phase, seconds)| (format!("{{phase=\"{phase}\"}}"), seconds));

        family("info", "gauge", "What is served.", &[(format!("{{{}}}", self.about), 1.0)]);
        family("requests_total", "counter", "Replies.", &replies.collect::<Vec<_>>());
        family(
            "request_duration_seconds",
            "histogram",
            "From a request to a reply of 200.",
            &latency,
        );
        family("requests_waiting", "gauge", "In the queue.", &by_route(|it| it.waiting as f64));
        family("requests_running", "gauge", "Being worked on.", &by_route(|it| it.running as f64));
        let abandoned = by_route(|it| it.abandoned as f64);
        family(
            "requests_abandoned_total",
            "counter",
            "Dropped when their clients went.",
            &abandoned,
        );
        family(
            "proofs_cancelled_total",
            "counter",
            "Begun and then stopped.",
            &one(counts.cancelled as f64),
        );
        family("proof_seconds_total", "counter", "Summed over the proofs that were made.", &phases);
        family(
            "on_gpu",
            "gauge",
            "1 while the GPU proves.",
            &one(u8::from(counts.is_on_gpu).into()),
        );
        family("body_bytes", "gauge", "Held for requests.", &one(body_bytes as f64));
        family("connections", "gauge", "Open.", &one(counts.connections as f64));
        let turned_away = one(counts.turned_away as f64);
        family("connections_refused_total", "counter", "Past the limit.", &turned_away);
        out
    }
}
