//! Long sums that gain a few terms at a time, whose stages are stored as one.

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;

use super::Built;

/// Two sums run side by side, one of them with negative terms, and each is renamed at 400 terms.
const SOURCE: &str = "fn main(xs: [field; 450], ys: [u8; 450]) -> field {
    let (mut s, mut u, mut t) = (0, 7, 0);
    for i in 0..450 {
        s -= 3 * xs[i];
        u += (ys[i] / 3) as field;
        t += s * u + (0 - s) * xs[i];
    }
    t
}";

#[test]
fn every_stage_has_its_own_value() {
    let (xs, ys) = ((0..450).map(|i| i * i), (0..450).map(|i| i * 7 % 256));
    let (mut s, mut u, mut t) = (0i128, 7, 0);
    for (x, y) in xs.clone().zip(ys.clone()) {
        (s, u) = (s - 3 * x, u + y / 3);
        t += s * u - s * x;
    }
    let inputs: Vec<Fe> = xs.chain(ys).map(|x| Curve::Bn254.from_i128(x)).collect();
    for lookups in [Lookups::Off, Lookups::Forced { width: 4 }] {
        let built = Built::with_lookups(SOURCE, Curve::Bn254, true, lookups);
        assert_eq!(built.honest(&inputs).unwrap()[1], Curve::Bn254.from_i128(t));
        // Spelt out, the stages alone would take over a megabyte.
        assert!(built.flat().witness.to_bytes().len() < 400_000);
    }
}

#[test]
fn a_choice_between_constants_is_its_own_square() {
    let source = "fn main(b: bool) -> field { let k = if b { 5 } else { 0 }; k * b as field }";
    let built = Built::new(source, Curve::Bn254, true);
    assert_eq!(built.plain.constraints(), 1, "{}", built.listing());
}
