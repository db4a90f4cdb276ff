//! Sizes the stack in the module's memory, so that the engine's own, of about 1 MB, ends first.

fn main() {
    println!("cargo::rerun-if-changed=rust/build.rs");
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rustc-link-arg=-zstack-size={}", 8 << 20);
    }
}
