//! The types of a statement's inputs and result, which is all that a verifier knows of a program.
//!
//! A value is a list of *signals*, one for each scalar, in declaration order. A `bool` is 0 or 1,
//! a negative integer is p minus its size, and an enum is its discriminant.

mod document;
mod host;
mod layout;
mod lazy;
mod path;
mod read;
mod schema;
mod spelling;
mod ty;
mod write;

pub use document::{decode, parse_json, parse_json_line, parse_toml, pretty, to_value};
pub use host::{Entries, HostBuilder, HostValue, Items, Part, Shape, View, to_host};
pub use layout::Expectation;
pub use lazy::Document;
pub use path::{clipped, listed, nearest};
pub use ty::{Int, Interface, Parameter, Type};
