//! `zkc-peers PEER CURVE LOG_SIZE FILE.r1cs FILE.wtns` answers each line of its input, which names a
//! task, with the seconds that the task took and the process's peak kilobytes meanwhile.
//!
//! Every proof is verified, outside the timing. Anything amiss is a panic.

mod ark;
mod bell;
mod files;
#[cfg(feature = "vega")]
mod vega;

use std::hint::black_box;
use std::time::Instant;

use files::Statement;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (black_box(work()), started.elapsed().as_secs_f64())
}

fn serve(mut time: impl FnMut(&str) -> f64) {
    println!("ready");
    for task in std::io::stdin().lines() {
        // On Linux this resets the peak; elsewhere no peak is reported.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        let seconds = time(&task.expect("a line of text"));
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        println!("{seconds} {}", peak.unwrap_or_default());
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [peer, curve, log_size, r1cs, wtns] = &arguments[..] else {
        panic!("usage: zkc-peers PEER CURVE LOG_SIZE FILE.r1cs FILE.wtns");
    };
    let size = 1 << log_size.parse::<u32>().expect("a logarithm");
    match (peer.as_str(), curve.as_str()) {
        ("ark", "bls12-381") => ark::run::<ark_bls12_381::Bls12_381>(r1cs, wtns, size),
        ("ark", "bn254") => ark::run::<ark_bn254::Bn254>(r1cs, wtns, size),
        ("bellperson", "bls12-381") => bell::run(r1cs, wtns),
        ("blst", "bls12-381") => bell::run_blst(size),
        #[cfg(feature = "vega")]
        ("vega", "bn254") => vega::run(r1cs, wtns),
        _ => panic!("{peer} has no {curve}"),
    }
}
