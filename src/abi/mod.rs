//! The types of a statement's inputs and result, which is all that a verifier knows of a program.
//!
//! A value is a list of *signals*, one for each scalar, in declaration order. A `bool` is 0 or 1,
//! a negative integer is p minus its size, and an enum is its discriminant.

mod ty;

pub use ty::{Int, Interface, Parameter, Type};
