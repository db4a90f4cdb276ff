//! RSA against Wycheproof and OpenSSL. The interpreter judges every case, and the rows a sample of them,
//! or all with `ZKC_SWEEP=1`.

use num_bigint::BigUint;
use rayon::prelude::*;
use serde_json::{Value, json};
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};
use wycheproof::{HashFunction, RsaPublic, TestResult, rsa_pkcs1_verify, rsa_pss_verify};
use zkc::{Curve, ErrorKind, Program};

use super::{Statement, program};
use crate::sweep;

/// `call` may name the `modulus`, the `signature` and the `digest`.
fn source(bits: usize, digest: usize, call: &str) -> String {
    format!(
        "fn main(modulus: u{bits}, signature: u{bits}, digest: [u8; {digest}]) {{ std::rsa::{call}; }}"
    )
}

const USUAL: &str = "assert_valid(modulus, signature, digest)";

fn inputs(modulus: &BigUint, signature: &BigUint, digest: &[u8]) -> Value {
    json!({"modulus": modulus.to_string(), "signature": signature.to_string(), "digest": digest})
}

fn accepts(program: &Program, inputs: &Value) -> bool {
    let error = program.run(inputs).err();
    error.inspect(|error| assert_eq!(error.kind(), ErrorKind::False, "{error}")).is_none()
}

/// Its number, its message, its signature and its verdict.
type Case<'a> = (usize, &'a [u8], &'a [u8], TestResult);

/// Every `stride`-th case goes through the rows too, or none if that is 0.
fn judge(key: &RsaPublic, hash: HashFunction, call: &str, cases: Vec<Case>, stride: usize) {
    let digest = |message: &[u8]| match hash {
        HashFunction::Sha2_224 => Sha224::digest(message).to_vec(),
        HashFunction::Sha2_256 => Sha256::digest(message).to_vec(),
        HashFunction::Sha2_384 => Sha384::digest(message).to_vec(),
        _ => Sha512::digest(message).to_vec(),
    };
    let (modulus, exponent) = (BigUint::from_bytes_be(&key.n), BigUint::from_bytes_be(&key.e));
    let bits = modulus.bits() as usize;
    let call = call.replace("exponent", &exponent.to_string());
    let program = program(Curve::ALL[cases.len() % 2], &source(bits, digest(&[]).len(), &call));
    let stride = if sweep() { 1 } else { stride };
    let rows = (stride > 0).then(|| Statement(program.compile().unwrap()));
    cases.par_iter().enumerate().for_each(|(at, &(id, message, signature, result))| {
        // The one that is only acceptable leaves a NULL out of the hash's name.
        let is_valid = result == TestResult::Valid;
        // A signature is an integer here, so only its reader can see that it has too many bytes or too few.
        if signature.len() != bits / 8 {
            return assert!(!is_valid, "case {id}");
        }
        let inputs = inputs(&modulus, &BigUint::from_bytes_be(signature), &digest(message));
        assert_eq!(accepts(&program, &inputs), is_valid, "case {id} of {call}");
        if let Some(rows) = rows.as_ref().filter(|_| at % stride == 0) {
            assert_eq!(rows.with_advice(&inputs, &[]).is_some(), is_valid, "case {id} of {call}");
        }
    });
}

fn judge_pkcs1(name: rsa_pkcs1_verify::TestName, stride: usize) {
    let set = rsa_pkcs1_verify::TestSet::load(name).unwrap();
    for (at, group) in set.test_groups.iter().enumerate() {
        let cases = group.tests.iter().map(|it| (it.tc_id, &it.msg[..], &it.sig[..], it.result));
        let is_usual = group.hash == HashFunction::Sha2_256 && group.key.e[..] == [1, 0, 1];
        let call = if is_usual {
            USUAL
        } else {
            "assert_valid_pkcs1(modulus, exponent, signature, digest)"
        };
        judge(&group.key, group.hash, call, cases.collect(), if at < 2 { stride } else { 0 });
    }
}

#[test]
fn wycheproof_on_pkcs1() {
    use rsa_pkcs1_verify::TestName::*;
    judge_pkcs1(Rsa2048Sha256, 24);
    judge_pkcs1(Rsa2048Sha224, 0);
    judge_pkcs1(Rsa2048Sha512, 0);
    if sweep() {
        [Rsa2048Sha384, Rsa3072Sha256, Rsa4096Sha384]
            .into_iter()
            .for_each(|name| judge_pkcs1(name, 0));
    }
}

#[test]
fn wycheproof_on_pss() {
    use rsa_pss_verify::TestName::*;
    let more = [
        RsaPss2048Sha256Mgf1SaltLen0,
        RsaPss2048Sha384Mgf1SaltLen48,
        RsaPss4096Sha512Mgf1SaltLen64,
    ];
    for name in
        [RsaPss2048Sha256Mgf1SaltLen32].into_iter().chain(more.into_iter().filter(|_| sweep()))
    {
        for group in rsa_pss_verify::TestSet::load(name).unwrap().test_groups {
            let cases =
                group.tests.iter().map(|it| (it.tc_id, &it.msg[..], &it.sig[..], it.result));
            let call = format!(
                "assert_valid_pss::<{}, _, _>(modulus, exponent, signature, digest)",
                group.salt_size
            );
            judge(&group.key, group.hash, &call, cases.collect(), 35);
        }
    }
}

fn number(digits: &[&str]) -> BigUint {
    BigUint::parse_bytes(digits.concat().as_bytes(), 16).unwrap()
}

/// A key of OpenSSL's, which signed the SHA-1 of "abc".
fn small_key() -> (BigUint, Vec<u8>) {
    let modulus = number(&[
        "d250e5c90fd11ded3710c51c068fc4244aaf3f84714a4a8448d39139c480c02b",
        "f321903120dc78528bfd477c3e9f22bc3e767ebe7a74ce5f8d5811f8b28c4025",
        "2b8ca19eb20227020a475aa124f9fc5fbdc70597aba192e20ada3a1df83d5f7e",
        "89335b9b63262924e911f264a991533e95686efc3356a8ca6b08cf5b7b2c6e21",
    ]);
    (modulus, hex::decode("a9993e364706816aba3e25717850c26c9cd0d89d").unwrap())
}

fn small_signature() -> BigUint {
    number(&[
        "30b5b94f156efa87e3f427707b13b41c603d62a78e45a0063d4c46b837de0f80",
        "d9e6f5dc5856df20438441a5f74c04a43419584636c7a948cf27e541e2a82501",
        "e284d4f5143f30b0b074e25e4b93bdb4cc21f5052df9002524802ba4fe5fb2d2",
        "22fbed5990a981d5d808bed286e04f0722273802aab9212e998e2b71be63ce8f",
    ])
}

#[test]
fn sha1_as_openssl_signs_with_it() {
    let (modulus, digest) = small_key();
    let pss = number(&[
        "598dfd08f6e4d1271e5cc696b5072eff7773fbd7ba92fb6f0ff9ab872561a22a",
        "414994d3df0f554464d6327ed7dd55ce5b47a20fe4da13fb48e0cc18cd67f374",
        "aeb8b69a2efe942de6a36de46d0e247fb1d4a6f24f49843f6c284d803bf713b0",
        "f7e864893cc2434f9c53952d7318eb734ae49fad1891ba058c62cf050309c98a",
    ]);
    let signatures = [small_signature(), pss];
    for (own, function) in ["assert_valid_pkcs1", "assert_valid_pss::<20, _, _>"].iter().enumerate()
    {
        let call = format!("{function}(modulus, 65537, signature, digest)");
        let program = program(Curve::default(), &source(1024, 20, &call));
        for (at, signature) in signatures.iter().enumerate() {
            assert_eq!(accepts(&program, &inputs(&modulus, signature, &digest)), at == own);
        }
    }
}

#[test]
fn a_bad_key_is_named() {
    let ((modulus, digest), signature) = (small_key(), small_signature());
    let refusal = |bits, exponent, modulus: &BigUint, signature: &BigUint| {
        let call = format!("assert_valid_pkcs1(modulus, {exponent}, signature, digest)");
        let program = program(Curve::default(), &source(bits, 20, &call));
        program.run(&inputs(modulus, signature, &digest)).unwrap_err().to_string()
    };
    assert!(refusal(2048, 65537, &modulus, &signature).contains("must fill the bytes"));
    assert!(refusal(1024, 65537, &(&modulus - 1u8), &signature).contains("modulus must be odd"));
    assert!(refusal(1024, 1, &modulus, &signature).contains("at least 3"));
    assert!(refusal(1024, 65537, &modulus, &modulus).contains("below the modulus"));
    assert!(refusal(256, 65537, &(modulus >> 768), &1u8.into()).contains("too short"));
}

/// The sum has the same power. OpenSSL signed one digest after another, until it fitted the type too.
#[test]
fn a_signature_plus_the_modulus_breaks_the_rows() {
    let (modulus, digest) = small_key();
    let call = "assert_valid_pkcs1(modulus, 65537, signature, digest)";
    let statement = Statement::new(Curve::Bn254, &source(1024, 20, call));
    let other = number(&[
        "06c2a39c071828e2b2cfe936acbfaac97b9543b6637624e67acb294a86b9f308",
        "c917ad194a41369f1f01acd7bc9334f8a847d7e81e341b3f4927b19ba783ba58",
        "e065f448a0d08341e57f6ca0538999493f6dd0c71773708d1113ac8a755e20e4",
        "60296367a7659883dac42b9487549043caeb4fe1f06ac13ca35a0f5d6983ca85",
    ]);
    let digest = [&digest[..19], &[4]].concat();
    statement.gives(inputs(&modulus, &other, &digest));
    statement.fails(inputs(&modulus, &(&modulus + &other), &digest));
}

#[test]
fn rows() {
    let count = |bits, call| {
        let statement = Statement::new(Curve::Bn254, &source(bits, 32, call));
        super::signatures::assert_cost(&format!("RSA-{bits}"), &statement);
        statement.0.constraints()
    };
    assert_eq!([count(2048, USUAL), count(4096, USUAL)], [79_547, 158_101]);
}

#[test]
fn rows_with_lookups() {
    let statement = Statement::looked_up(&program(Curve::Bn254, &source(2048, 32, USUAL)));
    assert!(statement.0.constraints() <= 16_000);
    super::signatures::assert_cost("RSA-2048, with lookups", &statement);
    let set = rsa_pkcs1_verify::TestSet::load(rsa_pkcs1_verify::TestName::Rsa2048Sha256).unwrap();
    let group = &set.test_groups[0];
    let cases = group.tests.iter().filter(|case| case.sig.len() == 256);
    for case in cases.filter(|it| sweep() || it.result == TestResult::Valid || it.tc_id % 32 == 0) {
        let [modulus, signature] = [&group.key.n[..], &case.sig[..]].map(BigUint::from_bytes_be);
        let inputs = inputs(&modulus, &signature, &Sha256::digest(&*case.msg));
        let is_valid = case.result == TestResult::Valid;
        assert_eq!(statement.with_advice(&inputs, &[]).is_some(), is_valid, "case {}", case.tc_id);
    }
}
