//! The hashes of bytes against the RustCrypto crates and OpenSSL, and bytes as fields.

use num_bigint::BigUint;
use rand::Rng;
use serde_json::{Value, json};
use sha2::Digest;
use zkc::Curve;

use super::peers::fixture;
use super::{Statement, decimals, program, rng};

fn message(len: usize) -> Vec<u8> {
    let mut rng = rng();
    (0..len).map(|_| rng.r#gen()).collect()
}

fn source(function: &str, len: usize, size: usize) -> String {
    format!("fn main(m: [u8; {len}]) -> [u8; {size}] {{ std::hash::{function}(m) }}")
}

/// Interprets every length near the first few `boundaries`, and constrains a few, on each curve in turn.
fn agrees<D: Digest>(function: &str, boundaries: &[usize], constrained: &[usize]) {
    let source = |len| source(function, len, <D as Digest>::output_size());
    let lengths = boundaries.iter().flat_map(|&at| at.saturating_sub(2)..=at + 1);
    for (len, curve) in lengths.zip(Curve::ALL.into_iter().cycle()) {
        let m = message(len);
        let digest = program(curve, &source(len)).run(&json!({ "m": m })).unwrap();
        assert_eq!(digest, decimals(D::digest(&m)), "{len} bytes");
    }
    for (&len, curve) in constrained.iter().zip(Curve::ALL) {
        let statement = Statement::new(curve, &source(len));
        for m in [message(len), vec![0; len], vec![0xff; len]] {
            assert_eq!(statement.gives(json!({ "m": m })), decimals(D::digest(&m)), "{m:?}");
        }
    }
}

#[test]
fn sha256_at_every_padding_boundary() {
    agrees::<sha2::Sha256>("sha256", &[0, 32, 56, 64, 120, 128, 184, 192, 1000], &[55, 56]);
}

#[test]
fn keccak256_at_every_padding_boundary() {
    agrees::<sha3::Keccak256>("keccak256", &[0, 8, 32, 136, 272, 408], &[135, 136]);
}

#[test]
fn blake2s_at_every_padding_boundary() {
    agrees::<blake2::Blake2s256>("blake2s", &[0, 32, 64, 128, 192, 1000], &[64, 65]);
}

#[test]
fn sha512_and_sha384_at_every_padding_boundary() {
    agrees::<sha2::Sha512>("sha512", &[0, 112, 128, 240], &[111]);
    agrees::<sha2::Sha384>("sha384", &[112], &[]);
}

#[test]
fn sha3_at_every_padding_boundary() {
    agrees::<sha3::Sha3_256>("sha3_256", &[0, 136], &[]);
}

/// The messages of `peers.json`, whose keys are the same in reverse.
fn pattern(len: &Value) -> Vec<u8> {
    (0..len.as_u64().unwrap()).map(|i| (i * 167 + 13) as u8).collect()
}

fn digest_of(vector: &Value) -> Value {
    decimals(hex::decode(vector["digest"].as_str().unwrap()).unwrap())
}

#[test]
fn sha1_at_every_padding_boundary() {
    for vector in fixture("/sha1") {
        let m = pattern(&vector["len"]);
        let (source, inputs) = (source("sha1", m.len(), 20), json!({ "m": m }));
        let digest = match m.len() {
            56 => Statement::new(Curve::Bn254, &source).gives(inputs),
            _ => program(Curve::Bn254, &source).run(&inputs).unwrap(),
        };
        assert_eq!(digest, digest_of(&vector), "{vector}");
    }
}

#[test]
fn hmac_takes_keys_of_any_length() {
    for vector in fixture("/hmac_sha256") {
        let (key, m) = (Vec::from_iter(pattern(&vector["key"]).into_iter().rev()), &vector["len"]);
        let source = format!(
            "fn main(key: [u8; {}], m: [u8; {m}]) -> [u8; 32] {{ std::hash::hmac_sha256(key, m) }}",
            key.len()
        );
        let inputs = json!({ "key": key, "m": pattern(m) });
        let digest = match key.len() {
            20 => Statement::new(Curve::Bn254, &source).gives(inputs),
            _ => program(Curve::Bn254, &source).run(&inputs).unwrap(),
        };
        assert_eq!(digest, digest_of(&vector), "{vector}");
    }
}

#[test]
fn sha256_var_at_every_length() {
    let source = |size| {
        format!(
            "fn main(m: [u8; {size}], len: u32) -> [u8; 32] {{ std::hash::sha256_var(m, len) }}"
        )
    };
    let expected = |m: &[u8]| decimals(sha2::Sha256::digest(m));
    for size in [0, 55, 56, 130] {
        let (program, m) = (program(Curve::default(), &source(size)), message(size));
        for len in 0..=size {
            assert_eq!(program.run(&json!({ "m": m, "len": len })).unwrap(), expected(&m[..len]));
        }
    }
    for (curve, size) in Curve::ALL.into_iter().zip([64, 120]) {
        let (statement, m) = (Statement::new(curve, &source(size)), message(size));
        for len in [0, 1, 55, 56, 63, 64, size - 1, size] {
            assert_eq!(statement.gives(json!({ "m": m, "len": len })), expected(&m[..len]));
        }
        for len in [size as u32 + 1, 256, u32::MAX] {
            statement.fails(json!({ "m": m, "len": len }));
        }
    }
}

/// Interprets a vector of each length, and constrains a slice that has other bytes after it.
fn takes_bounded<D: Digest>(function: &str, most: usize, lengths: &[usize]) {
    let (size, m) = (<D as Digest>::output_size(), message(most));
    let main = |parameters, argument| {
        format!("fn main({parameters}) -> [u8; {size}] {{ std::hash::{function}({argument}) }}")
    };
    let vector = program(Curve::Bn254, &main(format!("m: BoundedVec<u8, {most}>"), "m"));
    let slice =
        Statement::new(Curve::Bn254, &main(format!("m: [u8; {most}], len: u32"), "&m[..len]"));
    for &len in lengths {
        let expected = decimals(D::digest(&m[..len]));
        assert_eq!(vector.run(&json!({ "m": m[..len] })).unwrap(), expected, "{len}");
        assert_eq!(slice.gives(json!({ "m": m, "len": len })), expected, "{len}");
    }
    for len in [most as u32 + 1, 256, u32::MAX] {
        slice.fails(json!({ "m": m, "len": len }));
    }
}

#[test]
fn a_length_may_be_secret_but_not_out_of_range() {
    takes_bounded::<sha2::Sha384>("sha384", 112, &[0, 111, 112]);
    takes_bounded::<sha3::Keccak256>("keccak256", 136, &[0, 134, 135, 136]);
    takes_bounded::<blake2::Blake2s256>("blake2s", 65, &[0, 1, 63, 64, 65]);
}

#[test]
fn sha1_and_hmac_take_vectors() {
    let sha1 = "fn main(m: BoundedVec<u8, 64>) -> [u8; 20] { std::hash::sha1(&m) }";
    let sha1 = Statement::new(Curve::Bn254, sha1);
    for vector in fixture("/sha1").iter().filter(|vector| pattern(&vector["len"]).len() <= 64) {
        assert_eq!(sha1.gives(json!({ "m": pattern(&vector["len"]) })), digest_of(vector));
    }
    let hmac = "fn main(key: BoundedVec<u8, 256>, m: BoundedVec<u8, 256>) -> [u8; 32] {
        std::hash::hmac_sha256(key, m)
    }";
    let hmac = program(Curve::Bn254, hmac);
    for vector in fixture("/hmac_sha256") {
        let key = Vec::from_iter(pattern(&vector["key"]).into_iter().rev());
        let inputs = json!({ "key": key, "m": pattern(&vector["len"]) });
        assert_eq!(hmac.run(&inputs).unwrap(), digest_of(&vector), "{vector}");
    }
}

#[test]
fn a_hash_infers_its_message_or_is_told_its_length() {
    let source = r#"use std::hash::sha256;
    fn main(mut m: [u8; 3]) -> [[u8; 32]; 4] {
        let told = sha256::<3>(std::bytes::from_field_be(0x616263));
        [told, sha256([97, 98, 99]), sha256(&mut m), sha256(m.as_slice())]
    }"#;
    let digests = program(Curve::Bn254, source).run(&json!({ "m": "abc" })).unwrap();
    assert_eq!(digests, json!(vec![decimals(sha2::Sha256::digest("abc")); 4]));
}

/// The state after a message's padded block is its digest, and the start of a longer message's.
#[test]
fn a_compression_continues_from_a_secret_state() {
    let library = "fn main(state: [u32; 8], block: [u32; 16]) -> [u32; 8] {
        std::hash::sha256_compress(state, block)
    }";
    let padded = |m: &[u8]| [m, &[0x80], &(8 * m.len() as u64).to_be_bytes()].concat();
    let words = |bytes: &[u8]| {
        decimals(bytes.chunks(4).map(|word| u32::from_be_bytes(word.try_into().unwrap())))
    };
    let longer = [padded(&message(55)), message(55)].concat();
    let state = words(&sha2::Sha256::digest(message(55)));
    let inputs = json!({ "state": state, "block": words(&padded(&longer)[64..]) });
    for (curve, source) in Curve::ALL.into_iter().zip([library, include_str!("own_sha256.zk")]) {
        let result = Statement::new(curve, source).gives(inputs.clone());
        assert_eq!(result, words(&sha2::Sha256::digest(&longer)));
    }
}

#[test]
fn bytes_become_the_numbers_that_they_spell() {
    for (len, piece) in [(0, 1), (1, 1), (20, 20), (31, 31), (32, 16), (62, 31), (64, 22)] {
        let source = format!(
            "use std::bytes::{{pack_be, pack_le, unpack_be, unpack_le}};
            fn main(m: [u8; {len}]) -> [[field; ({len} + 30) / 31]; 2] {{
                assert_eq(unpack_be::<{len}>(pack_be(m)), m);
                assert_eq(unpack_le::<{len}>(pack_le(m)), m);
                [pack_be(m), pack_le(m)]
            }}"
        );
        let statement = Statement::new(Curve::Bn254, &source);
        for m in [message(len), vec![0xff; len]] {
            let orders = [BigUint::from_bytes_be, BigUint::from_bytes_le];
            let expected: Value =
                orders.iter().map(|read| decimals(m.chunks(piece).map(read))).collect();
            assert_eq!(statement.gives(json!({ "m": m })), expected);
        }
    }
}

#[test]
fn no_field_has_two_spellings() {
    for curve in Curve::ALL {
        let p = curve.modulus().to_biguint();
        let read =
            Statement::new(curve, "fn main(m: [u8; 32]) -> field { std::bytes::to_field_be(m) }");
        assert_eq!(read.gives(json!({ "m": (&p - 1u8).to_bytes_be() })), (&p - 1u8).to_string());
        read.fails(json!({ "m": p.to_bytes_be() }));
        read.fails(json!({ "m": vec![0xff; 32] }));

        let write =
            Statement::new(curve, "fn main(x: field) -> [u8; 2] { std::bytes::from_field_le(x) }");
        assert_eq!(write.gives(json!({ "x": 0xff01 })), decimals([1, 255]));
        write.fails(json!({ "x": 0x10000 }));

        let halves = Statement::new(
            curve,
            "fn main(x: [field; 2]) -> [u8; 33] { std::bytes::unpack_be(x) }",
        );
        halves.fails(json!({ "x": [(BigUint::from(1u8) << 136u8).to_string(), 0] }));
        halves.fails(json!({ "x": [0, (BigUint::from(1u8) << 128u8).to_string()] }));
    }
}
