//! One fuzzer for every target, so that the library is instrumented and linked once. `run` drives it.

#![no_main]

mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<targets::Target> = LazyLock::new(|| {
    targets::named(&std::env::var("ZKC_FUZZ").expect("ZKC_FUZZ names the target"))
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| TARGET(data));
