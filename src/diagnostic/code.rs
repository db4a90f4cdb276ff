//! The codes of errors and warnings: one for each kind of mistake.
//!
//! Programs match on these, so a released name never changes, whatever happens to the wording of
//! its messages.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! codes {
    ($(#[doc = $meaning:literal] $variant:ident = $name:literal,)*) => {
        /// Which mistake an error or a warning is about. That of a warning is its name in
        /// `#[allow(…)]`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $meaning] #[serde(rename = $name)] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            /// The name that JSON output gives it, such as `mismatched_types`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)*
                }
            }

            /// What it means, in one line.
            pub fn meaning(self) -> &'static str {
                match self {
                    $(Code::$variant => $meaning.trim_ascii_start(),)*
                }
            }
        }
    };
}

codes! {
    // Text and syntax
    /// A file is not valid UTF-8, or UTF-16 with a byte-order mark.
    NotText = "not_text",
    /// A character is no part of the language, or changes the direction of text.
    UnexpectedCharacter = "unexpected_character",
    /// A comment, a string or a quote is never closed.
    Unclosed = "unclosed",
    /// A bracket has no partner, or one of the wrong kind.
    UnbalancedBracket = "unbalanced_bracket",
    /// A number, a byte or an escape is malformed.
    BadLiteral = "bad_literal",
    /// The text does not follow the grammar.
    UnexpectedToken = "unexpected_token",
    /// A keyword is used as a name.
    ReservedWord = "reserved_word",
    /// An item, `self`, `..`, `_` or `return` stands where it cannot.
    Misplaced = "misplaced",
    /// A feature of Rust or of another language that zkc lacks.
    Unsupported = "unsupported",
    /// An attribute or a condition is unknown, malformed, repeated or out of place.
    BadAttribute = "bad_attribute",
    /// A module's file is missing, unreadable or ambiguous, or includes itself.
    BadModule = "bad_module",
    /// A file is for another curve than the one in use.
    WrongCurve = "wrong_curve",

    // Packages and included files
    /// `zkc.toml` or `zkc.lock` is malformed, or cannot be read or written.
    BadManifest = "bad_manifest",
    /// A dependency is missing, or is not a package with a library.
    BadDependency = "bad_dependency",
    /// A package depends on itself.
    CyclicDependency = "cyclic_dependency",
    /// A package names a file, or a fetched one a folder, outside itself.
    OutsidePackage = "outside_package",
    /// A git dependency is not in the cache, and could not be fetched.
    NotFetched = "not_fetched",
    /// `zkc.lock` would have to change, which was forbidden.
    NotLocked = "not_locked",
    /// A git dependency is no longer what `zkc.lock` pins.
    DependencyChanged = "dependency_changed",
    /// An included file is missing, unreadable, too large or outside its type.
    BadInclude = "bad_include",

    // Names
    /// No variable, item or module has this name.
    UnknownName = "unknown_name",
    /// The type has no such field.
    UnknownField = "unknown_field",
    /// The type has no such method, function, constant or variant.
    UnknownMethod = "unknown_method",
    /// No loop around this has the label.
    UnknownLabel = "unknown_label",
    /// A name stands for another kind of thing than is needed here.
    WrongKindOfName = "wrong_kind_of_name",
    /// An item or a field is private to another module.
    PrivateItem = "private_item",
    /// Two imports or two `impl` blocks give the name.
    AmbiguousName = "ambiguous_name",
    /// A name is declared twice, or a field is given twice.
    DuplicateName = "duplicate_name",
    /// A constant, a type or an import depends on itself.
    CyclicDefinition = "cyclic_definition",
    /// An `impl` is for a foreign type, differs from its trait, or conflicts with another.
    BadImpl = "bad_impl",
    /// An enum has no variants, or a discriminant is repeated or too large.
    BadEnum = "bad_enum",

    // Types
    /// A value or a pattern has another type than is needed.
    MismatchedTypes = "mismatched_types",
    /// A type lacks a trait that is needed.
    MissingImpl = "missing_impl",
    /// Nothing decides a type, a length or a generic argument.
    CannotInfer = "cannot_infer",
    /// A call has too many or too few arguments.
    ArgumentCount = "argument_count",
    /// Generic arguments or parameters are of the wrong number or kind.
    BadGenerics = "bad_generics",
    /// A struct's literal or pattern leaves out a field.
    MissingField = "missing_field",
    /// An `if` with no `else` is used for its value.
    MissingElse = "missing_else",
    /// An operator, an index or a loop does not apply to this type.
    BadOperand = "bad_operand",
    /// There is no such conversion between two types.
    BadConversion = "bad_conversion",
    /// A literal does not fit its type.
    LiteralOutOfRange = "literal_out_of_range",
    /// A range is empty, backwards, too long or lacks an end that it needs.
    BadRange = "bad_range",
    /// A length, a pattern or a constant uses what is not a constant.
    NotConstant = "not_constant",
    /// The message of an assertion is not one string literal.
    BadMessage = "bad_message",
    /// A `break` or a `continue` has no loop that it can leave in this way.
    BadJump = "bad_jump",
    /// A pattern is malformed, or would declare what it seems to name.
    BadPattern = "bad_pattern",
    /// Patterns do not cover every value.
    NonExhaustive = "non_exhaustive",
    /// The program passes a fixed bound of the compiler, which no setting raises.
    TooComplex = "too_complex",
    /// The checker gave up and cannot say why, which is a bug in zkc.
    InternalError = "internal_error",

    // Variables and references
    /// The left side of an assignment is not a variable or a part of one.
    NotAssignable = "not_assignable",
    /// Something that is not `mut` is changed.
    NotMutable = "not_mutable",
    /// A variable may be used before it has a value.
    Uninitialised = "uninitialised",
    /// Something is changed while it is in use elsewhere.
    ConflictingBorrow = "conflicting_borrow",
    /// A use of `&mut` that zkc does not support.
    UnsupportedReference = "unsupported_reference",
    /// A reference or a closure outlives a variable that it borrows.
    DanglingReference = "dangling_reference",
    /// A value is dropped, so that what it says is never checked.
    UnusedResult = "unused_result",

    // Statements and circuits
    /// The program has no `main`.
    MissingMain = "missing_main",
    /// `main`, a test or the function to run has a signature that it cannot have.
    BadEntry = "bad_entry",
    /// The input does not decide a generic argument of the function to run.
    UndecidedGeneric = "undecided_generic",
    /// A constant given from outside is unknown, given twice or outside its type.
    BadConstant = "bad_constant",
    /// A hint is lent a variable of the circuit to change.
    HintChangesCircuit = "hint_changes_circuit",
    /// A hint is called only for its checks, which bind no prover.
    HintBindsNothing = "hint_binds_nothing",
    /// A hint's result is returned unchecked, or no check ties it to its arguments.
    UncheckedHints = "unchecked_hints",
    /// The constraints accept two results for one input.
    UnderConstrained = "under_constrained",
    /// A loop's length, a recursion's depth or a range is known only when proving.
    DependsOnInput = "depends_on_input",
    /// The program fails whatever its inputs are.
    AlwaysFails = "always_fails",
    /// A limit was passed. The field `limit` says which.
    LimitExceeded = "limit_exceeded",

    // Warnings
    /// A variable is never read.
    UnusedVariables = "unused_variables",
    /// An arm of a `match` is never taken.
    UnreachablePatterns = "unreachable_patterns",
    /// `pub` marks a parameter of a function other than `main`.
    MisplacedPub = "misplaced_pub",
    /// Nothing constrains an input.
    UnconstrainedInputs = "unconstrained_inputs",
    /// A private input is returned as it is.
    RevealedInputs = "revealed_inputs",
    /// An assertion is always true, or always false.
    ConstantAssertions = "constant_assertions",

    // Running
    /// An assertion is false.
    AssertionFailed = "assertion_failed",
    /// `panic` was reached.
    Panicked = "panicked",
    /// A result or a converted value does not fit its type.
    Overflow = "overflow",
    /// A divisor, a modulus or a step is zero, or a number has no inverse.
    DivisionByZero = "division_by_zero",
    /// An index or a range is outside its array.
    OutOfBounds = "out_of_bounds",
    /// A test marked `should_fail` succeeded.
    TestDidNotFail = "test_did_not_fail",
    /// A test marked `should_fail` failed with another message, or only outside the constraints.
    WrongFailure = "wrong_failure",
    /// A test's `#[lie]` names no hint, has the wrong type, or is never told.
    BadLie = "bad_lie",

    // Inputs, keys and files
    /// The input lacks a value. The field `input_path` says which.
    MissingInput = "missing_input",
    /// The input has a key that the program does not take. The field `input_path` says which.
    UnknownInput = "unknown_input",
    /// A value of the input is outside its type. The field `input_path` says which.
    WrongInput = "wrong_input",
    /// A JSON or TOML file is over the limit of its size.
    FileTooLarge = "file_too_large",
    /// Anyone can forge proofs for the key.
    ForgeableKey = "forgeable_key",
    /// Going on would replace a file that cannot be made again.
    WouldOverwrite = "would_overwrite",
    /// The caller cancelled the work.
    Cancelled = "cancelled",
    /// The GPU that was asked for cannot be used, or has failed.
    DeviceFailed = "device_failed",
    /// A service is at one of its limits, and did nothing with the request.
    Busy = "busy",
    /// A service refuses a request for its route, its headers or its pace. The status says which.
    RequestRefused = "request_refused",
    /// A file was truncated or overwritten while it was in use.
    FileChanged = "file_changed",
    /// A key or a ceremony's file is for another circuit than the program's.
    OtherCircuit = "other_circuit",
    /// A proof names another key of the circuit, or a key is not the one that was pinned.
    OtherKey = "other_key",
    /// The circuit in a key gives another result than the source does.
    CircuitDisagrees = "circuit_disagrees",
    /// Nothing has shown that a ceremony's file is for the program's circuit.
    UnconfirmedCircuit = "unconfirmed_circuit",
    /// A file is of another kind than is needed here.
    WrongKindOfFile = "wrong_kind_of_file",
    /// A step of a ceremony does not apply to the round that its file has open.
    WrongRound = "wrong_round",
    /// A ceremony's file cannot be checked without the files that it began from.
    NeedsOrigin = "needs_origin",

    // For an error of each kind that has no narrower code
    /// The statement is false for this input.
    FalseStatement = "false_statement",
    /// A proof or a contribution is not valid.
    Invalid = "invalid",
    /// The program does not compile.
    NotCompiled = "not_compiled",
    /// An input cannot be read.
    BadInput = "bad_input",
    /// A key or a proof is malformed, damaged or unsafe to use.
    BadFormat = "bad_format",
    /// A key was made for another program, curve or scheme.
    Mismatch = "mismatch",
    /// A file could not be read or written.
    Io = "io",
    /// The request makes no sense as given.
    Usage = "usage",
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
