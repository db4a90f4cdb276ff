//! The types of a statement's inputs and result, which is all that a verifier knows of a program.
//!
//! A value is a list of *signals*, one for each scalar, in declaration order. A `bool` is 0 or 1,
//! a negative integer is p minus its size, and an enum is its discriminant. An enum with fields is a
//! tag and then its slots, and a vector is its items and then its length. Each value has one list:
//! the signals of a slot or an item that is not in use are zero. An integer of more than 128 bits is
//! one signal for each 128, lowest first.

mod arguments;
mod document;
mod expected;
mod host;
mod json_schema;
mod layout;
mod lazy;
mod path;
mod read;
mod schema;
mod spelling;
mod sum;
mod ty;
mod write;

pub use arguments::Sketch;
pub use document::{decode, parse_json, parse_json_line, parse_toml, pretty, to_value};
pub use host::{Entries, HostBuilder, HostValue, Items, Part, Shape, View, to_host};
pub use layout::Expectation;
pub use lazy::Document;
pub use path::{clipped, listed, nearest};
pub use spelling::byte_count;
pub use sum::{Form, Sum, Variant, part_name};
pub use ty::{Int, Interface, LENGTH, Parameter, Type};
