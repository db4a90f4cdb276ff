//! Integers of more than one signal.

use num_bigint::BigUint;
use serde_json::json;
use zkc::abi::{self, Int, Interface, Type};
use zkc::field::Fe;

use super::{CURVE, array, interface, read, read_value};

fn unsigned(bits: u16) -> Type {
    Type::Int(Int::unsigned(bits))
}

#[test]
fn the_lowest_signal_comes_first() {
    let hex = format!("0x3{:032x}{:032x}", 2, 1);
    assert_eq!(read(&unsigned(258), &format!("\"{hex}\"")).unwrap(), "1 2 3");
    let toml = abi::parse_toml(&format!("x = {hex}"));
    assert_eq!(read_value(&unsigned(512), toml, true).unwrap(), "1 2 3 0");
    // 2^128 + 5
    let pair = "[340282366920938463463374607431768211461, -0]";
    assert_eq!(read(&array(unsigned(129), 2), pair).unwrap(), "5 1 0 0");
    let mut names = Vec::new();
    unsigned(200).paths("x", &mut names);
    assert_eq!(names, ["x.bits[0..128]", "x.bits[128..200]"]);
}

#[test]
fn each_width_takes_exactly_its_range() {
    for bits in [129, 255, 256, 257, 2048, 8191, 8192] {
        let (ty, end) = (unsigned(bits), BigUint::from(1u8) << bits);
        let (layout, most) = (interface(&ty, true), &end - 1u8);
        assert_eq!(Interface::from_json(&layout.to_json()), Some(layout.clone()));
        let signals = layout.read_inputs(&json!({ "x": format!("{most:#x}") }), CURVE).unwrap();
        let values = layout.write_public(&signals, CURVE).unwrap();
        assert_eq!(values, json!({ "x": most.to_string() }));
        assert_eq!(layout.read_public(&values, CURVE).unwrap(), *signals);
        for text in [end.to_string(), "-1".into(), "9".repeat(100_000), "1.0".into(), "[1]".into()]
        {
            assert!(read(&ty, &text).is_err(), "{text:.80} as {ty}");
        }
        // Each value has one list of signals.
        for at in [0, signals.len() - 1] {
            let mut signals = signals.to_vec();
            signals[at] = CURVE.add(signals[at], Fe::ONE);
            assert!(layout.write_public(&signals, CURVE).is_err());
        }
    }
    for name in ["u8193", "i129", "u0256", "u+256", "u65792"] {
        assert_eq!(Interface::from_json(&json!({ "inputs": [], "return": name })), None);
    }
}

#[test]
fn a_refusal_gives_the_range_and_hides_a_secret() {
    let error = read_value(&unsigned(256), Ok(json!({ "x": -207 })), false).unwrap_err();
    assert!(error.contains("a u256 (an integer from 0 to 2^256 - 1)"), "{error}");
    assert!(!error.contains("207"), "{error}");
}

#[test]
fn a_demand_covers_every_signal() {
    let layout = interface(&array(unsigned(256), 2), true);
    let demands = layout.expect(&json!({ "x": [4, 5] }), CURVE).unwrap();
    demands.check(&[4u64, 0, 5, 0].map(Fe::from)).unwrap();
    let error = demands.check(&[4u64, 0, 5, 1].map(Fe::from)).unwrap_err().to_string();
    let wanted = "`x[1]` is 340282366920938463463374607431768211461, but 5 was expected";
    assert!(error.contains(wanted), "{error}");
}
