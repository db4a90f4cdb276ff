//! Generates the parser from `zkc.lalrpop`, the table that embeds `stdlib/` in the binary, and the
//! arithmetic kernels.

#[cfg(feature = "prover")]
#[path = "../src/backend/arith/codegen/mod.rs"]
mod kernels;

#[cfg(feature = "compiler")]
mod outline;

fn main() {
    println!("cargo::rerun-if-changed=grammar");
    #[cfg(feature = "compiler")]
    compiler::generate();
    #[cfg(feature = "prover")]
    {
        let out = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
        // Outside WebAssembly and AArch64, only the tests read this one.
        kernels::generate_wasm(out.as_ref()).expect("OUT_DIR is writable");
        if std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64") {
            kernels::generate_x86(out.as_ref()).expect("OUT_DIR is writable");
        }
    }
}

#[cfg(feature = "compiler")]
mod compiler {
    use std::fs;
    use std::path::{Path, PathBuf};

    pub fn generate() {
        let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
        // lalrpop notes the grammar's hash in its output, and does nothing while that matches.
        lalrpop::Configuration::new()
            .set_in_dir("grammar")
            .set_out_dir(&out)
            .process()
            .expect("the grammar is LALR(1)");

        println!("cargo::rerun-if-changed=stdlib");
        let mut names = Vec::new();
        find_sources(Path::new("stdlib"), "", &mut names);
        names.sort();
        let modules: Vec<&str> = names.iter().filter_map(|name| name.strip_suffix(".zk")).collect();
        let rows = names.iter().map(|name| {
            let text = fs::read_to_string(format!("stdlib/{name}")).expect("stdlib/ is readable");
            let outline = super::outline::outline(&text, &modules);
            let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/", {name:?})"#);
            format!("Outline {{ name: {name:?}, text: include_str!({path}), {outline} }},\n")
        });
        let table = format!("&[\n{}]\n", rows.collect::<String>());
        fs::write(out.join("stdlib.rs"), table).expect("OUT_DIR is writable");
    }

    fn find_sources(folder: &Path, prefix: &str, names: &mut Vec<String>) {
        for entry in fs::read_dir(folder).expect("stdlib/ is readable") {
            let entry = entry.expect("stdlib/ is readable");
            let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
            if entry.path().is_dir() {
                find_sources(&entry.path(), &format!("{name}/"), names);
            } else if name.ends_with(".zk") {
                names.push(name);
            }
        }
    }
}
