//! When `auto` takes the GPU. It should never be a tenth slower than the CPU alone.
//!
//! Starting the GPU has a fixed cost. A proof that would save that much pays it at once. Smaller
//! ones pay it only when the key has spent ten times as long on the CPU, so a batch or a service
//! moves there by itself, and a short run never does.

/// The one switch. It stays off until the GPU's tests and benchmark have passed on a card.
const IS_ON: bool = false;

/// Seconds to make a context and try the kernels; and those for the driver to compile PTX too.
pub const START: f64 = 0.4;
pub const START_WITH_COMPILING: f64 = 25.0;

/// Seconds for a row, from 2^20 of them beside an H200. The CPU's is for one core, on a circuit of
/// bits, which is its best case. The upload's is an estimate: 500 bytes at 3 GB/s.
const CPU_ROW: f64 = 5.5e-6;
const UPLOAD_ROW: f64 = 0.17e-6;
/// Below this, the latency of some 150 launches is most of a GPU's proof.
const LEAST_ROWS: usize = 1 << 14;
/// One proof gains little from more cores than these.
const MOST_CORES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Never,
    IfFaster,
    Always,
}

/// What a key has to prove.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub rows: usize,
    /// How many proofs the CPU has made with it.
    pub proofs: u64,
    pub cores: usize,
}

impl Policy {
    /// `ZKC_AUTO_GPU` overrides the switch, for the tests and the benchmark.
    pub fn current() -> Policy {
        match std::env::var("ZKC_AUTO_GPU").as_deref() {
            Ok("always") => Policy::Always,
            Ok("if-faster") => Policy::IfFaster,
            _ if IS_ON => Policy::IfFaster,
            _ => Policy::Never,
        }
    }

    /// Whether to take a GPU that needs `start` seconds to start.
    pub fn takes(self, load: Load, start: f64) -> bool {
        let on_cpu = load.rows as f64 * CPU_ROW / load.cores.clamp(1, MOST_CORES) as f64;
        let cost = start + load.rows as f64 * UPLOAD_ROW;
        let pays = on_cpu >= cost || load.proofs as f64 * on_cpu >= 10.0 * cost;
        self == Policy::Always || (self == Policy::IfFaster && load.rows >= LEAST_ROWS && pays)
    }
}
