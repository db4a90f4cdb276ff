//! What the language itself provides: the methods of integers, fields and arrays, and `assert`
//! and its like. This is the one place where they are known by name.

use super::table::Node;
use super::tree::Builtin;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Of an integer or a field, with a node of its own in the typed tree.
    Scalar(Builtin),
    From,
    Clone,
    Len,
    IsEmpty,
    CopyFromSlice,
    Swap,
}

/// Called like a function, with or without Rust's `!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Assert,
    AssertEq,
    AssertNe,
    Panic,
    /// These three are a `panic` with a message of their own.
    Unreachable,
    Todo,
    Unimplemented,
    Dbg,
    /// `__blank()`, which only `std` can call.
    Blank,
    /// `__capacity(slice)`, likewise.
    Capacity,
}

/// Each with its signature, for editors.
pub const INTEGER_METHODS: &[(&str, &str)] = &[
    ("pow", "(self, exponent: u32) -> Self"),
    ("wrapping_add", "(self, other: Self) -> Self"),
    ("wrapping_sub", "(self, other: Self) -> Self"),
    ("wrapping_mul", "(self, other: Self) -> Self"),
    ("saturating_add", "(self, other: Self) -> Self"),
    ("saturating_sub", "(self, other: Self) -> Self"),
    ("rotate_left", "(self, amount: u32) -> Self"),
    ("rotate_right", "(self, amount: u32) -> Self"),
    ("min", "(self, other: Self) -> Self"),
    ("max", "(self, other: Self) -> Self"),
    ("abs", "(self) -> Self"),
    ("count_ones", "(self) -> u32"),
    ("leading_zeros", "(self) -> u32"),
    ("to_be_bytes", "(self) -> [u8; BITS / 8]"),
    ("to_le_bytes", "(self) -> [u8; BITS / 8]"),
    ("to_bits", "(self) -> [bool; BITS]"),
    ("add_mod", "(self, other: Self, modulus: Self) -> Self"),
    ("sub_mod", "(self, other: Self, modulus: Self) -> Self"),
    ("mul_mod", "(self, other: Self, modulus: Self) -> Self"),
    ("pow_mod", "(self, exponent: impl Unsigned, modulus: Self) -> Self"),
    ("inv_mod", "(self, modulus: Self) -> Self"),
];

pub const FIELD_METHODS: &[(&str, &str)] = &[
    ("pow", "(self, exponent: u32) -> field"),
    ("to_bits", "<const N: usize>(self) -> [bool; N]"),
];

pub const ARRAY_METHODS: &[(&str, &str)] = &[
    ("len", "(self) -> usize"),
    ("is_empty", "(self) -> bool"),
    ("copy_from_slice", "(&mut self, source: Self)"),
    ("swap", "(&mut self, i: usize, j: usize)"),
];

/// What stands after `u8::` or `field::`, besides the methods.
pub const INTEGER_ITEMS: &[&str] =
    &["from", "checked_from", "from_bits", "from_be_bytes", "from_le_bytes", "MAX", "MIN", "BITS"];
pub const FIELD_ITEMS: &[&str] = &["from", "checked_from", "from_bits", "BITS"];

impl Method {
    /// Whichever type has it.
    pub fn named(name: &str) -> Option<Method> {
        Some(match name {
            "pow" => Method::Scalar(Builtin::Pow),
            "wrapping_add" => Method::Scalar(Builtin::WrappingAdd),
            "wrapping_sub" => Method::Scalar(Builtin::WrappingSub),
            "wrapping_mul" => Method::Scalar(Builtin::WrappingMul),
            "saturating_add" => Method::Scalar(Builtin::SaturatingAdd),
            "saturating_sub" => Method::Scalar(Builtin::SaturatingSub),
            "rotate_left" => Method::Scalar(Builtin::RotateLeft),
            "rotate_right" => Method::Scalar(Builtin::RotateRight),
            "min" => Method::Scalar(Builtin::Min),
            "max" => Method::Scalar(Builtin::Max),
            "abs" => Method::Scalar(Builtin::Abs),
            "count_ones" => Method::Scalar(Builtin::CountOnes),
            "leading_zeros" => Method::Scalar(Builtin::LeadingZeros),
            "to_be_bytes" => Method::Scalar(Builtin::ToBeBytes),
            "to_le_bytes" => Method::Scalar(Builtin::ToLeBytes),
            "from_be_bytes" => Method::Scalar(Builtin::FromBeBytes),
            "from_le_bytes" => Method::Scalar(Builtin::FromLeBytes),
            "to_bits" => Method::Scalar(Builtin::ToBits),
            "from_bits" => Method::Scalar(Builtin::FromBits),
            "add_mod" => Method::Scalar(Builtin::AddMod),
            "sub_mod" => Method::Scalar(Builtin::SubMod),
            "mul_mod" => Method::Scalar(Builtin::MulMod),
            "pow_mod" => Method::Scalar(Builtin::PowMod),
            "inv_mod" => Method::Scalar(Builtin::InvMod),
            "checked_from" => Method::Scalar(Builtin::CheckedFrom),
            "from" => Method::From,
            "clone" => Method::Clone,
            "len" => Method::Len,
            "is_empty" => Method::IsEmpty,
            "copy_from_slice" => Method::CopyFromSlice,
            "swap" => Method::Swap,
            _ => return None,
        })
    }
}

/// The names that are built into a kind of type: its methods, or all that may follow `::`.
pub fn names(node: &Node, only_methods: bool) -> Vec<&'static str> {
    let (methods, items): (&[(&str, &str)], &[&str]) = match node {
        Node::Int(_) | Node::Number => (INTEGER_METHODS, INTEGER_ITEMS),
        Node::Field => (FIELD_METHODS, FIELD_ITEMS),
        Node::Array(..) | Node::Slice(_) if only_methods => (ARRAY_METHODS, &[]),
        _ => (&[], &[]),
    };
    let items = items.iter().copied().filter(|_| !only_methods);
    items.chain(methods.iter().map(|&(name, _)| name)).collect()
}

/// Whether zkc gives this kind of type a member of that name where Rust gives it none.
pub fn is_addition(node: &Node, name: &str) -> bool {
    match (node, Method::named(name)) {
        (Node::Int(int), Some(Method::Scalar(Builtin::Abs))) => !int.signed,
        (Node::Int(_) | Node::Number, Some(Method::Scalar(builtin))) => {
            builtin.is_modular()
                || matches!(builtin, Builtin::ToBits | Builtin::FromBits | Builtin::CheckedFrom)
        }
        (Node::Array(..) | Node::Slice(_), _) => {
            matches!(name, "rev" | "step_by" | "enumerate" | "zip" | "as_bytes" | "bytes")
        }
        _ => false,
    }
}

impl Intrinsic {
    pub const ALL: [(&str, Intrinsic); 11] = [
        ("assert", Intrinsic::Assert),
        ("assert_eq", Intrinsic::AssertEq),
        ("assert_ne", Intrinsic::AssertNe),
        ("panic", Intrinsic::Panic),
        ("dbg", Intrinsic::Dbg),
        ("debug_assert", Intrinsic::Assert),
        ("debug_assert_eq", Intrinsic::AssertEq),
        ("debug_assert_ne", Intrinsic::AssertNe),
        ("unreachable", Intrinsic::Unreachable),
        ("todo", Intrinsic::Todo),
        ("unimplemented", Intrinsic::Unimplemented),
    ];

    pub fn named(name: &str) -> Option<Intrinsic> {
        Intrinsic::ALL.into_iter().find(|(it, _)| *it == name).map(|(_, intrinsic)| intrinsic)
    }

    /// One of those that only `std` can call.
    pub fn reserved(name: &str) -> Option<Intrinsic> {
        match name {
            "__blank" => Some(Intrinsic::Blank),
            "__capacity" => Some(Intrinsic::Capacity),
            _ => None,
        }
    }

    /// How many arguments come before the message.
    pub fn operands(self) -> usize {
        match self {
            Intrinsic::Panic
            | Intrinsic::Unreachable
            | Intrinsic::Todo
            | Intrinsic::Unimplemented
            | Intrinsic::Blank => 0,
            Intrinsic::Assert | Intrinsic::Dbg | Intrinsic::Capacity => 1,
            Intrinsic::AssertEq | Intrinsic::AssertNe => 2,
        }
    }
}
