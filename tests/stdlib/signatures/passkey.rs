//! The example `passkey`. `fixtures/stdlib/webauthn.json` has the second and third ES256 vectors of
//! WebAuthn Level 3: one with a further member in its JSON, and one from a frame of another origin.

use serde_json::{Value, json};
use zkc::Curve;

use crate::stdlib::program;

#[test]
fn each_check_of_an_assertion_names_its_cause() {
    // The example, for a set of one key.
    let source = include_str!("../../../examples/passkey/main.zk")
        .replace("DEPTH: usize = 10", "DEPTH: usize = 0")
        .replace("fn main(", "fn check(")
        + "fn main(challenge: u256, key: [u8; 91], assertion: Assertion) {
            check(leaf(key), challenge, key, Path { is_right: [], siblings: [] }, assertion);
        }";
    let program = program(Curve::default(), &source);
    let [valid, framed]: [Value; 2] =
        serde_json::from_str(include_str!("../../fixtures/stdlib/webauthn.json")).unwrap();
    let refuses = |inputs: &Value, message: &str| {
        let error = program.run(inputs).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    };
    program.run(&valid).unwrap();
    refuses(&framed, "another origin");

    for (place, old, new, message) in [
        ("/assertion/authenticator_data", "0xbf", "0xbe", "another site"),
        ("/assertion/authenticator_data", "e4b509", "e4b508", "not present"),
        ("/assertion/authenticator_data", "0900000000", "0900000001", "signature is not valid"),
        ("/assertion/client_data_json", "webauthn.get", "webauthn.create", "not an assertion"),
        ("/assertion/client_data_json", "example.org", "example.org.com", "another origin"),
        ("/assertion/client_data_json", "extraData", "extradata", "signature is not valid"),
        ("/assertion/signature", "0x30", "0x31", "in DER"),
        ("/key", "3d030107", "3d030108", "not for ES256"),
        ("/key", "84f2", "84f3", "not on the curve"),
    ] {
        let mut inputs = valid.clone();
        let text = inputs.pointer_mut(place).unwrap();
        *text = json!(text.as_str().unwrap().replace(old, new));
        refuses(&inputs, message);
    }
}
