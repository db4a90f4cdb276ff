//! Calls to the contract. Every argument has a static size, so a call is a list of words.

use serde_json::{Value, json};
use sha3::{Digest, Keccak256};

use super::types::{canonical, members, plain, public_values, word_types, words_of};
use super::{Word, point_types, words};
use crate::abi::{Int, Interface, Type};
use crate::backend::arith::Engine;
use crate::backend::{groth16, mirage};
use crate::field::{Curve, Fe};

/// A proof that a contract takes.
pub enum Proof<E: Engine> {
    Groth16(groth16::Proof<E>),
    Lookup(mirage::Proof<E>),
}

/// A call of the contract.
#[derive(Clone, Debug)]
pub struct Call {
    /// As in `verifyProof(uint256[2],uint256[2][2],uint256[2],uint256[1])`.
    pub signature: String,
    /// As ethers and Remix take them: a struct is a list.
    pub arguments: Vec<Value>,
    words: Vec<Word>,
}

fn quoted(words: &[Word]) -> Value {
    words.iter().map(|word| format!("0x{}", hex::encode(word))).collect()
}

impl Call {
    /// The call of `verifyProof`.
    #[doc(hidden)]
    pub fn of_signals<E: Engine>(proof: &Proof<E>, signals: &[Fe]) -> Call {
        let (mut types, mut call) = Call::of_proof(proof);
        if !signals.is_empty() {
            let signals: Vec<Word> = signals.iter().copied().map(Fe::to_be_bytes).collect();
            types += &format!(",uint256[{}]", signals.len());
            call.arguments.push(quoted(&signals));
            call.words.extend(signals);
        }
        Call { signature: format!("verifyProof({types})"), ..call }
    }

    /// The call of `verify`. There is at least one signal, and each is within its type.
    #[doc(hidden)]
    pub fn of_values<E: Engine>(proof: &Proof<E>, signals: &[Fe], interface: &Interface) -> Call {
        let ((types, mut call), values) = (Call::of_proof(proof), plain(&public_values(interface)));
        let mut rest = signals.iter().copied();
        for ty in word_types(&values) {
            let signal = take(&ty, &mut rest);
            call.words.push(match negative(&ty, signal, E::CURVE) {
                // Two's complement: −x is the complement of x − 1.
                Some(size) => E::CURVE.sub(size, Fe::ONE).to_be_bytes().map(|byte| !byte),
                None => signal.to_be_bytes(),
            });
        }
        let arguments = value(&values, &mut signals.iter().copied(), E::CURVE);
        Call {
            signature: format!("verify(({types}),{})", canonical(&values)),
            arguments: vec![call.arguments.into(), arguments],
            words: call.words,
        }
    }

    /// The types of the proof's points, and a call that has only those.
    fn of_proof<E: Engine>(proof: &Proof<E>) -> (String, Call) {
        let ((a, b, c), d) = match proof {
            Proof::Groth16(proof) => (proof.points(), None),
            Proof::Lookup(proof) => (proof.base().points(), Some(words(&proof.commitment()))),
        };
        let (a, b, c, [g1, g2]) = (words(&a), words(&b), words(&c), point_types(E::CURVE));
        let nested =
            if E::CURVE == Curve::Bn254 { b.chunks(2).map(quoted).collect() } else { quoted(&b) };
        let (mut types, arguments) = (vec![g1, g2, g1], vec![quoted(&a), nested, quoted(&c)]);
        let mut call = Call { signature: String::new(), arguments, words: [a, b, c].concat() };
        if let Some(d) = d {
            types.push(g1);
            call.arguments.push(quoted(&d));
            call.words.extend(d);
        }
        (types.join(","), call)
    }

    /// The arguments with commas between them, as snarkjs prints them.
    pub fn text(&self) -> String {
        self.arguments.iter().map(Value::to_string).collect::<Vec<_>>().join(",")
    }

    /// The selector and the arguments, in hex after `0x`.
    pub fn raw(&self) -> String {
        let selector = &Keccak256::digest(&self.signature)[..4];
        format!("0x{}{}", hex::encode(selector), hex::encode(self.words.as_flattened()))
    }
}

/// Takes the signal of one word, or joins its two. Those may make more than the modulus.
fn take(ty: &Type, signals: &mut dyn Iterator<Item = Fe>) -> Fe {
    let mut next = || signals.next().expect("there are signals for each word");
    let low = next();
    if ty.signals() == 1 {
        return low;
    }
    let high = next();
    Fe([low.0[0], low.0[1], high.0[0], high.0[1]])
}

/// The size of the integer that `signal` stands for, if that is negative.
fn negative(ty: &Type, signal: Fe, curve: Curve) -> Option<Fe> {
    let is_signed = matches!(ty, Type::Int(Int { signed: true, .. }) | Type::Enum { .. });
    let (is_negative, size) = is_signed.then(|| curve.signed(signal))?;
    is_negative.then_some(size)
}

fn value(ty: &Type, signals: &mut dyn Iterator<Item = Fe>, curve: Curve) -> Value {
    match ty {
        Type::Array(item, length) => (0..*length).map(|_| value(item, signals, curve)).collect(),
        Type::Struct { .. } | Type::Tuple(_) => {
            members(ty).into_iter().map(|(_, ty)| value(ty, signals, curve)).collect()
        }
        Type::Int(int) if int.signals() > 2 => {
            words_of(*int).map(|word| value(&word, signals, curve)).collect()
        }
        scalar => {
            let signal = take(scalar, signals);
            match (scalar, negative(scalar, signal, curve)) {
                (Type::Bool, _) => json!(!signal.is_zero()),
                (_, Some(size)) => json!(format!("-{size}")),
                (_, None) => json!(signal.to_string()),
            }
        }
    }
}
