//! Generates the parser from `zkc.lalrpop`.

fn main() {
    println!("cargo::rerun-if-changed=grammar");
    #[cfg(feature = "compiler")]
    lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .set_out_dir(std::env::var("OUT_DIR").expect("cargo sets OUT_DIR"))
        .process()
        .expect("the grammar is LALR(1)");
}
