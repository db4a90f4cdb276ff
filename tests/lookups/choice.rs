//! Lookups are chosen where they prove faster, and anywhere else the rows are Groth16's.

use zkc::field::Curve;
use zkc::flatten::{Lookups, cost};

use crate::gadgets::Built;

fn both(source: &str) -> [Built; 2] {
    [Lookups::Off, Lookups::IfFaster].map(|it| Built::with_lookups(source, Curve::Bn254, true, it))
}

#[test]
fn small_programs_and_hashes_keep_their_plain_rows() {
    for source in [
        "fn main(a: u32, b: u32) -> bool { a + b < 1000 }",
        "fn main(a: u256, b: u256) -> u256 { a + b }",
        "fn main(s: [u32; 8], b: [u32; 16]) -> [u32; 8] { std::hash::sha256_compress(s, b) }",
        // Rows would be saved, but the prover pads them to the same 8,192.
        "fn main(a: [u64; 26], b: [u64; 26], xs: [u8; 300]) -> [u64; 26] {
            std::array::from_fn(|i| a[i] ^ b[i])
        }",
    ] {
        let [plain, chosen] = both(source).map(|built| built.plain);
        assert_eq!(chosen.digest(), plain.digest(), "{source}");
    }
}

/// The plain rows are not compiled if this bound rules them out.
#[test]
fn plain_rows_are_never_fewer_than_the_ranges_foretell() {
    for source in [
        "fn main(xs: [u60; 40]) {}",
        "fn main(a: u1024, b: u1024, m: u1024) -> u1024 { a.mul_mod(b, m).mul_mod(a, m) }",
        "fn main(mut xs: [u8; 256], at: [u8; 64]) -> u8 { for i in at { xs[i] = xs[!i]; } xs[at[0]] }",
    ] {
        let plain = Built::new(source, Curve::Bn254, true).plain.constraints() as u64;
        let forced = Built::with_lookups(source, Curve::Bn254, true, Lookups::Forced { width: 8 });
        let least = forced.plain.flat().least_plain_rows.unwrap();
        assert!((1..=plain).contains(&least), "{least} of {plain}: {source}");
    }
}

#[test]
fn the_table_grows_with_its_use() {
    let tables = |count: usize| {
        let [plain, chosen] = both(&format!("fn main(xs: [u60; {count}]) {{}}")).map(|it| it.plain);
        assert!(cost::of(chosen.r1cs()) < cost::of(plain.r1cs()));
        chosen.r1cs().argument().unwrap().iter().map(|it| it.put.len()).max().unwrap()
    };
    assert_eq!([40, 400, 4000].map(tables), [64, 512, 4096]);
}

#[test]
fn a_layer_of_a_network_takes_a_fraction_of_the_rows() {
    let source = "fn main(xs: [i16; 16], weights: [[i16; 16]; 16]) -> [i32; 16] {
        weights.map(|row| {
            let mut sum = 0i32;
            for i in 0..16 { sum += row[i] as i32 * xs[i] as i32; }
            if sum > 0 { sum / 256 } else { 0 }
        })
    }";
    let [plain, chosen] = both(source).map(|built| built.plain);
    assert!(4 * chosen.constraints() < plain.constraints(), "{chosen:?}, {plain:?}");
    let row: Vec<i16> = (-8..8).collect();
    let weights: Vec<Vec<i16>> =
        (-8..8).map(|k| row.iter().map(|x| k * x * 64).collect()).collect();
    let inputs = serde_json::json!({ "xs": row, "weights": weights });
    // The squares of −8 to 7 add up to 344.
    assert_eq!(chosen.run(&inputs).unwrap()[15], (7 * 344 / 4).to_string());
}

#[test]
fn the_limit_counts_the_rows_that_are_kept() {
    let mut options = zkc::Options::default();
    options.limits.constraints = 5000;
    let program = zkc::Program::from_source("fn main(xs: [u60; 400]) {}", &options).unwrap();
    let ir = program.lower(false).unwrap();
    assert!(program.flatten_with(&ir, program.flatten_options()).is_err());
    assert!(program.flatten_with(&ir, program.flatten_options().with_challenges(true)).is_ok());
}
