//! The parts of Rust that zkc leaves out, by name, and what to write instead.

const ARRAY: &str = "use an array `[T; N]`, with a length beside it if not every item is in use";
const OPTION: &str =
    "return a `bool` beside the value, as in `(bool, T)`, or `assert` that it exists";
const RESULT: &str =
    "`assert` what must hold, since a failure means that no proof exists; or return a `bool`";
const TABLE: &str = "keep the entries in an array, and search it with a `for` loop";
const ORDER: &str = "write `a.min(b)` or `a.max(b)`, or compare with `<` and `==`";
const SWAP: &str = "write `(a, b) = (b, a)`";

/// The message and the help for a name of Rust's that is not in scope.
pub fn for_name(name: &str) -> Option<(String, &'static str)> {
    let digits = name.strip_prefix(['u', 'i']).filter(|digits| !digits.is_empty());
    let is_width = digits.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let help = match name {
        "Vec" | "VecDeque" => ARRAY,
        "Option" | "Some" | "None" => OPTION,
        "Result" | "Ok" | "Err" => RESULT,
        "HashMap" | "HashSet" | "BTreeMap" | "BTreeSet" => TABLE,
        "String" | "str" => "text is an array of bytes: `\"abc\"` is a `[u8; 3]`",
        "char" => "use `u8`, as in `b'a'`",
        "Box" | "Rc" | "Arc" | "Cell" | "RefCell" => "everything is a value: hold it directly",
        "f32" | "f64" => "use an integer scaled by a fixed factor, such as cents for a price",
        "isize" => "use `i32` or `i64`",
        "Field" | "Fr" | "felt" => "the type of scalars is `field`",
        "Default" => "write the value out, as in `[0; N]`",
        "Ordering" => ORDER,
        "Wrapping" => "use `wrapping_add`, `wrapping_sub` and `wrapping_mul`",
        "core" | "alloc" => "the only library is zkc's own `std`",
        "drop" => "write `let _ = …;`",
        "println" | "print" => "`dbg(x)` prints a value under `zkc run` and `zkc test`",
        "unreachable" | "todo" | "unimplemented" => "write `panic()`",
        "require" | "constrain" | "debug_assert" => "write `assert(…)`",
        _ if is_width => "integers run from `u1` to `u8192`, and from `i2` to `i128`",
        _ => return None,
    };
    Some((format!("zkc has no `{name}`"), help))
}

/// The help for something in Rust's `std` that is not in zkc's.
pub fn for_std(name: &str) -> Option<&'static str> {
    Some(match name {
        "collections" => TABLE,
        "vec" => ARRAY,
        "option" => OPTION,
        "result" | "error" => RESULT,
        "cmp" => ORDER,
        "mem" => SWAP,
        "iter" | "from_fn" => "write a `for` loop over a `let mut` array",
        "ops" | "convert" | "fmt" | "default" | "clone" => {
            "zkc has no traits: write plain methods in an `impl`"
        }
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

/// The help for a method or an associated function that a trait would give in Rust.
pub fn for_member(name: &str) -> Option<&'static str> {
    Some(match name {
        "default" => "zkc has no `Default`: write the value out, or a `fn new()`",
        "into" | "from" => "convert with `as` or `u64::from(x)`, or write a function that does",
        "try_into" | "try_from" => {
            "`u8::checked_from(x)` fails unless x fits; a range of an array is already an array"
        }
        "cmp" | "partial_cmp" | "lt" | "le" | "gt" | "ge" => ORDER,
        "eq" | "ne" => "write `==` or `!=`",
        "unwrap" | "expect" | "unwrap_or" | "is_some" | "is_none" | "is_ok" | "is_err" => {
            "zkc has no `Option` or `Result`: what would panic fails the proof"
        }
        "to_string" => "zkc has no strings; `dbg(x)` prints a value",
        "to_owned" | "to_vec" | "as_ref" | "as_slice" | "as_bytes" | "borrow" => {
            "everything is a value: leave it out"
        }
        _ => return None,
    })
}

pub fn for_array_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "push" | "pop" | "insert" | "remove" | "extend" | "extend_from_slice" | "truncate"
        | "resize" | "append" | "clear" => {
            "an array's length is fixed: assign to `xs[len]`, and keep `len` in a variable"
        }
        "contains" => "use `std::array::contains`",
        "sort" | "sort_unstable" => "use `std::array::sort`",
        "concat" => "use `std::array::concat`",
        "sum" => "use `std::array::sum`",
        "get" | "first" | "last" | "get_mut" => "index it, as in `xs[i]`: out of bounds fails",
        "fill" => "assign `[value; N]`",
        "split_at" => "take two ranges: `xs[..2]` and `xs[2..]`",
        "chunks" | "chunks_exact" | "windows" => {
            "loop over an index, and take a range such as `xs[4 * i..4 * i + 4]`"
        }
        "map" | "fold" | "all" | "any" | "filter" | "reverse" | "rotate_left" | "rotate_right"
        | "min" | "max" => "write a `for` loop",
        _ => return for_member(name),
    })
}

pub fn for_integer_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "abs_diff" => "write `a.max(b) - a.min(b)`",
        "clamp" => "write `x.max(low).min(high)`",
        "div_ceil" => "write `(a + b - 1) / b`",
        "rem_euclid" => "write `(a % b + b) % b`",
        "is_multiple_of" => "write `a % b == 0`",
        "count_zeros" => "write `(!x).count_ones()`",
        "trailing_zeros" => "write `(!x & x.wrapping_sub(1)).count_ones()`",
        "is_power_of_two" => "write `x.count_ones() == 1`",
        "ilog2" => "write `u32::BITS - 1 - x.leading_zeros()`, with the type's own width",
        "wrapping_neg" => "write `(!x).wrapping_add(1)`",
        "wrapping_shl" | "wrapping_shr" => "reduce the amount yourself, as in `x << (n % 32)`",
        "swap_bytes" => "write `u32::from_le_bytes(x.to_be_bytes())`, with the type's own name",
        "reverse_bits" => "reverse `x.to_bits()` in a loop, and undo it with `from_bits`",
        "signum" | "is_negative" | "is_positive" => "compare with 0",
        "isqrt" | "sqrt" => "compute it in a `hint fn`, and `assert` what makes it the root",
        "saturating_mul" => "multiply in a wider type, and take `.min(…)` of the product",
        _ if name.starts_with("checked_") => {
            "zkc has no `Option`: the plain operator fails on overflow, so compare first to go on"
        }
        _ if name.starts_with("overflowing_") => {
            "use the `wrapping_` method, and compare to find the carry"
        }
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
