//! The parts of Rust that zkc leaves out, by name, and what to write instead.

const VECTOR: &str = "use `BoundedVec<T, N>`, which has `Vec`'s methods and room for N items";
const TABLE: &str = "keep the entries in a `BoundedVec` of pairs, and search it with `find`";
const TEXT: &str = "text is bytes: `\"abc\"` is a `[u8; 3]`, and `BoundedVec<u8, N>` holds up to N";
const VALUE: &str = "everything is a value: hold it directly, or lend it with `&mut`";
const FLOAT: &str = "use an integer scaled by a fixed factor, such as cents for a price";
const WRAPPING: &str = "use `wrapping_add`, `saturating_add` and their like";
const DROP: &str = "nothing runs when a value goes: call a method of your own";

/// The message and the help for a name of Rust's that is not in scope.
pub fn for_name(name: &str) -> Option<(String, &'static str)> {
    let digits = name.strip_prefix(['u', 'i']).filter(|digits| !digits.is_empty());
    let is_width = digits.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let help = match name {
        "Vec" | "VecDeque" | "BinaryHeap" | "LinkedList" => VECTOR,
        "HashMap" | "HashSet" | "BTreeMap" | "BTreeSet" => TABLE,
        "String" | "ToString" => TEXT,
        "char" => "use `u8`, as in `b'a'`",
        "Box" | "Rc" | "Arc" | "Cell" | "RefCell" | "Cow" | "Mutex" => VALUE,
        "f32" | "f64" => FLOAT,
        "isize" => "use `i32` or `i64`",
        "Field" | "Fr" | "felt" => "the type of scalars is `field`",
        "Wrapping" | "Saturating" => WRAPPING,
        "Drop" => DROP,
        "alloc" => "write `std`",
        "println" | "print" => "`dbg(x)` prints a value under `zkc run` and `zkc test`",
        "require" | "constrain" => "write `assert(…)`",
        _ if is_width => "integers run from `u1` to `u8192`, and from `i2` to `i128`",
        _ => return None,
    };
    Some((format!("zkc has no `{name}`"), help))
}

/// The help for something in Rust's `std` that is not in zkc's.
pub fn for_std(name: &str) -> Option<&'static str> {
    Some(match name {
        "collections" => TABLE,
        "Vec" => VECTOR,
        "string" | "str" => TEXT,
        "boxed" | "rc" | "sync" | "cell" | "borrow" | "ptr" => VALUE,
        "f32" | "f64" => FLOAT,
        "Wrapping" | "Saturating" => WRAPPING,
        "Drop" => DROP,
        "error" => "any type can be the error of a `Result`: leave the `impl` out",
        "fmt" => "zkc shows every value by itself: leave the `impl` out",
        "io" | "fs" | "env" | "process" | "time" | "thread" => {
            "a program has no input or output but the parameters and the result of `main`"
        }
        "u8" | "u16" | "u32" | "u64" | "u128" | "usize" | "i8" | "i16" | "i32" | "i64" | "i128" => {
            "leave out `std::`, as in `u32::MAX`"
        }
        _ => return None,
    })
}

/// The path of a well-known name, for a program that has not mentioned `std` and so has not loaded it.
pub fn in_std(name: &str) -> Option<String> {
    match name {
        "sha256" | "keccak256" | "blake2s" | "poseidon" => Some(format!("std::hash::{name}")),
        "hash" | "merkle" | "rsa" | "eddsa" | "curve" | "bytes" | "array" => {
            Some(format!("std::{name}"))
        }
        _ => None,
    }
}

/// The help for a method or an associated function that many types have in Rust.
pub fn for_member(name: &str) -> Option<&'static str> {
    Some(match name {
        "unwrap" | "expect" | "unwrap_or" | "is_some" | "is_none" | "is_ok" | "is_err" => {
            "this is not an `Option` or a `Result`: leave it out"
        }
        "to_string" => "zkc has no strings; `dbg(x)` prints a value",
        "to_owned" | "borrow" | "borrow_mut" => "everything is a value: leave it out",
        "with_capacity" => "write `BoundedVec::new()`: the capacity is in its type",
        _ => return None,
    })
}

pub fn for_array_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "push" | "pop" | "insert" | "remove" | "extend" | "extend_from_slice" | "truncate"
        | "resize" | "append" | "clear" | "retain" => {
            "only a `BoundedVec<T, N>` can change its length"
        }
        "concat" => "use `std::array::concat`",
        "chars" => "text is bytes: write `.bytes()`",
        _ => return for_member(name),
    })
}

pub fn for_integer_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "sqrt" => "write `isqrt`",
        "to_ne_bytes" | "from_ne_bytes" => "choose an order: `be` or `le`",
        _ => return for_member(name),
    })
}

pub fn for_field_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "inverse" | "inv" | "invert" => "write `1 / x`",
        "square" => "write `x * x`",
        "is_zero" => "write `x == 0`",
        "sqrt" => "compute it in a `hint fn`, and `assert_eq(r * r, x)`",
        "to_be_bytes" | "to_le_bytes" | "from_be_bytes" | "from_le_bytes" => "see `std::bytes`",
        "zero" | "one" | "ZERO" | "ONE" | "MIN" => "write the literal `0` or `1`",
        "MAX" => "the largest field is `-1`",
        _ => return for_member(name),
    })
}
