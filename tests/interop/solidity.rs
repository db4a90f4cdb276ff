//! Names in the exported contract. `tests/snarkjs` compiles contracts and runs them.

use zkc::abi::{Interface, Parameter, Type};
use zkc::field::Curve;
use zkc::formats::solidity;

use super::{fixture, keys};

/// A verifying key is JSON from anyone, so its names can be any text at all.
#[test]
fn names_cannot_break_out() {
    let key = keys::read::<ark_bn254::Bn254>(fixture(Curve::Bn254, "mixed.zkey")).unwrap();
    let attack = "x; } function own() public {} /* \n$TABLE$ \u{202e}";
    let variants = vec![(attack.to_owned(), 0), ("é".to_owned(), 1), (String::new(), 2)];
    let inner = vec![("9".to_owned(), Type::Enum { name: "p".to_owned(), variants })];
    let parameters = [
        (attack, Type::Field),
        ("contract", Type::Bool),
        ("Contract", Type::Bool),
        ("bytes32", Type::Field),
        ("it", Type::Struct { name: "Groth16Verifier".to_owned(), fields: inner }),
    ];
    let parameters = parameters.map(|(name, ty)| Parameter { name: name.into(), public: true, ty });
    let interface = Interface { parameters: parameters.into(), returns: None };
    let source = solidity::contract(
        solidity::Key::Groth16(&key.transcript.key.verifying),
        &interface,
        "Groth16Verifier",
    );
    let expected = "
    enum P_2 { X_function_own_public_TABLE, V, V_2 }

    struct Groth16Verifier_2 {
        P_2 v9;
    }

    struct PublicValues {
        uint256 x_function_own_public_TABLE;
        bool contract_;
        bool contract__2;
        uint256 bytes32_;
        Groth16Verifier_2 it;
    }
";
    assert!(source.contains(expected), "{source}");
    assert!(!source.contains("own()") && !source.contains('\u{202e}'));
}
