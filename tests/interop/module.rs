//! A tiny module with the interface of circom's, which a test can make misbehave.

use zkc::field::Curve;

use super::{fixture, section};

const SHARED: i32 = 64;
const PRIME: i32 = 128;
const WIRES: i32 = 1024;

/// Its one input is `a`, an array. Its witness is that of `mixed.wtns`.
pub struct Module {
    pub curve: Curve,
    pub pages: usize,
    /// Function 0, which takes one number.
    pub import: [&'static str; 2],
    /// Functions from 1: a name, how many parameters and results, and the code.
    exports: Vec<(&'static str, [usize; 2], Vec<u8>)>,
}

pub fn constant(mut value: i32) -> Vec<u8> {
    let mut code = vec![0x41];
    while !(-64..64).contains(&value) {
        code.push(value as u8 | 0x80);
        value >>= 7;
    }
    code.push(value as u8 & 0x7f);
    code
}

/// `start` + 32 × a parameter.
fn address(start: i32, parameter: u8) -> Vec<u8> {
    [constant(start), vec![0x20, parameter], constant(32), vec![0x6c, 0x6a]].concat()
}

fn copy(to: Vec<u8>, from: Vec<u8>) -> Vec<u8> {
    [to, from, constant(32), vec![0xfc, 0x0a, 0, 0]].concat()
}

fn size(value: usize) -> Vec<u8> {
    vec![value as u8 | 0x80, (value >> 7) as u8 | 0x80, (value >> 14) as u8]
}

fn sized(bytes: &[u8]) -> Vec<u8> {
    [&size(bytes.len()), bytes].concat()
}

fn list(id: u8, items: Vec<Vec<u8>>) -> Vec<u8> {
    [vec![id], sized(&[size(items.len()), items.concat()].concat())].concat()
}

impl Module {
    pub fn new(curve: Curve, inputs: i32) -> Module {
        // The low half of the hash of "a", as FNV's own test vectors give it.
        let is_a = [vec![0x20, 1], constant(0x8601_ec8c_u32 as i32), vec![0x46]].concat();
        let exports = vec![
            ("init", [1, 0], vec![]),
            ("setInputSignal", [3, 0], vec![]),
            ("getVersion", [0, 1], constant(2)),
            ("getFieldNumLen32", [0, 1], constant(8)),
            ("getSharedRWMemoryStart", [0, 1], constant(SHARED)),
            ("getRawPrime", [0, 0], copy(constant(SHARED), constant(PRIME))),
            ("getInputSize", [0, 1], constant(inputs)),
            ("getInputSignalSize", [2, 1], [is_a, constant(inputs), vec![0x6c]].concat()),
            ("getMessageChar", [0, 1], constant(0)),
            ("getWitnessSize", [0, 1], constant(18)),
            ("getWitness", [1, 0], copy(constant(SHARED), address(WIRES, 0))),
        ];
        Module { curve, pages: 1, import: ["runtime", "exceptionHandler"], exports }
    }

    /// The same, but it puts its inputs on the wires from `first`.
    pub fn echoing(self, first: i32) -> Module {
        self.with("setInputSignal", copy(address(WIRES + 32 * first, 2), constant(SHARED)))
    }

    pub fn with(mut self, name: &str, code: impl Into<Vec<u8>>) -> Module {
        self.exports.iter_mut().find(|export| export.0 == name).unwrap().2 = code.into();
        self
    }

    pub fn renamed(mut self, name: &str, to: &'static str) -> Module {
        self.exports.iter_mut().find(|export| export.0 == name).unwrap().0 = to;
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let ty = |counts: [usize; 2]| {
            [vec![0x60], sized(&vec![0x7f; counts[0]]), sized(&vec![0x7f; counts[1]])].concat()
        };
        let types = [[1, 0]].into_iter().chain(self.exports.iter().map(|it| it.1)).map(ty);
        let import = [self.import.map(|name| sized(name.as_bytes())).concat(), vec![0, 0]].concat();
        let export = |name: &str, kind, index| [sized(name.as_bytes()), vec![kind, index]].concat();
        let exports = (1..).zip(&self.exports).map(|(index, it)| export(it.0, 0, index));
        let body = |code: &[u8]| sized(&[&[0], code, &[0x0b]].concat());
        let data = |at, bytes: &[u8]| [vec![0], constant(at), vec![0x0b], sized(bytes)].concat();
        let wires = section(&fixture(self.curve, "mixed.wtns"), 2);
        [
            b"\0asm\x01\0\0\0".to_vec(),
            list(1, types.collect()),
            list(2, vec![import]),
            list(3, (1..=self.exports.len()).map(size).collect()),
            list(5, vec![[vec![0], size(self.pages)].concat()]),
            list(7, exports.chain([export("memory", 2, 0)]).collect()),
            list(10, self.exports.iter().map(|it| body(&it.2)).collect()),
            list(11, vec![data(PRIME, &self.curve.modulus().to_le_bytes()), data(WIRES, &wires)]),
        ]
        .concat()
    }
}
