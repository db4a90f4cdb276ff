//! Writes the JavaScript glue of a module, as a plain script that `build.js` wraps.

use std::path::PathBuf;

use anyhow::bail;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> anyhow::Result<()> {
    let [module, out] = &std::env::args_os().skip(1).map(PathBuf::from).collect::<Vec<_>>()[..]
    else {
        bail!("usage: zkc-bindgen MODULE.wasm FOLDER");
    };
    // Profilers need the names of functions; nothing else does.
    let keep_names = std::env::var_os("ZKC_KEEP_NAMES").is_some();
    Bindgen::new()
        .input_path(module)
        .out_name("zkc")
        .no_modules(true)?
        .typescript(true)
        .remove_name_section(!keep_names)
        .remove_producers_section(true)
        .generate(out)?;
    Ok(())
}
