//! A program's public types as Solidity's.
//!
//! Every name is rebuilt from `[A-Za-z0-9_]`, and is neither reserved nor used twice in its scope.
//! Types begin with a capital and members do not, so neither hides the other. Solidity has no empty
//! struct or array, so a value with no signals is left out.

use crate::abi::{Int, Interface, LENGTH, Sum, Type};

const KEYWORDS: &str = "_ abstract address after alias anonymous apply as assembly at auto bool break \
    byte calldata case catch constant constructor continue contract copyof days default define delete do \
    else emit enum error ether event external fallback false final finney for function gwei hex hours if \
    immutable implements import in indexed inline interface internal is layout leave let library macro \
    mapping match memory minutes modifier mutable new null of override partial payable pragma private \
    promise public pure receive reference relocatable return returns sealed seconds sizeof static \
    storage string struct super supports switch szabo this throw transient true try type typedef typeof \
    unchecked unicode using var view virtual weeks wei while years";

/// These are keywords with any size after them, as in `uint24` and `fixed128x18`.
const SIZED: [&str; 5] = ["int", "uint", "bytes", "fixed", "ufixed"];

/// The capitalised names that the contract or the language already has.
const TAKEN: [&str; 5] = ["Proof", "P", "INPUTS", "Error", "Panic"];

const PUBLIC_VALUES: &str = "PublicValues";

/// Solidity's limit on the variants of an enum.
const MOST_VARIANTS: usize = 256;

/// The public values as one struct, in the order of their signals.
pub(super) fn public_values(interface: &Interface) -> Type {
    let result = interface.returns.iter().map(|ty| ("result".to_owned(), ty.clone()));
    let inputs = interface.parameters.iter().filter(|each| each.public);
    let fields = result.chain(inputs.map(|each| (each.name.clone(), each.ty.clone()))).collect();
    Type::Struct { name: PUBLIC_VALUES.to_owned(), fields }
}

/// The bits of the EVM's word.
const WORD: u16 = 256;

/// The type with structs in place of its vectors and its enums with fields, and the same signals.
/// It is what the contract declares.
pub(super) fn plain(ty: &Type) -> Type {
    let record = |fields| Type::Struct { name: ty.to_string(), fields };
    match ty {
        Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => ty.clone(),
        Type::Array(item, length) => Type::Array(Box::new(plain(item)), *length),
        Type::Tuple(items) => Type::Tuple(items.iter().map(plain).collect()),
        Type::Struct { fields, .. } => {
            record(fields.iter().map(|(name, ty)| (name.clone(), plain(ty))).collect())
        }
        Type::Vector(item, most) => {
            let items = Type::Array(Box::new(plain(item)), *most);
            record(vec![("items".to_owned(), items), ("len".to_owned(), LENGTH.clone())])
        }
        Type::Sum(sum) => {
            let tag = match &sum.parts[0] {
                Type::Enum { name, variants } if !sum.is_option => {
                    Type::Enum { name: format!("{name}Tag"), variants: variants.clone() }
                }
                _ => Type::Bool,
            };
            let parts = [tag].into_iter().chain(sum.parts[1..].iter().map(plain));
            record(parts.enumerate().map(|(part, ty)| (member_name(sum, part), ty)).collect())
        }
    }
}

/// The words of an integer, lowest first.
pub(super) fn words_of(int: Int) -> impl Iterator<Item = Type> {
    let starts = (0..int.bits).step_by(WORD.into());
    starts.map(move |start| Type::Int(Int { bits: (int.bits - start).min(WORD), ..int }))
}

/// The type of each word that encodes a [`plain`] type.
pub(super) fn word_types(ty: &Type) -> Vec<Type> {
    match ty {
        _ if ty.signals() == 0 => Vec::new(),
        Type::Int(int) => words_of(*int).collect(),
        Type::Array(item, length) => vec![word_types(item); *length as usize].concat(),
        Type::Struct { .. } | Type::Tuple(_) => {
            members(ty).into_iter().flat_map(|(_, member)| word_types(member)).collect()
        }
        _ => vec![ty.clone()],
    }
}

/// A slot is called after every field that it may hold.
fn member_name(sum: &Sum, part: usize) -> String {
    let users = sum.variants.iter().filter_map(|variant| {
        Some(format!("{}_{}", variant.name, variant.fields[variant.field_in(part)?].0))
    });
    match users.collect::<Vec<_>>() {
        users if users.len() > 1 => users.join("_or_"),
        _ => sum.part_name(part),
    }
}

/// The members of a struct or a tuple that have signals.
pub(super) fn members(ty: &Type) -> Vec<(String, &Type)> {
    let all: Vec<_> = match ty {
        Type::Struct { fields, .. } => fields.iter().map(|(name, ty)| (name.clone(), ty)).collect(),
        Type::Tuple(items) => (0..).zip(items).map(|(i, ty)| (format!("item{i}"), ty)).collect(),
        _ => Vec::new(),
    };
    all.into_iter().filter(|(_, ty)| ty.signals() > 0).collect()
}

/// Solidity's enums count from zero.
fn is_plain_enum(variants: &[(String, i128)]) -> bool {
    variants.len() <= MOST_VARIANTS && (0..).zip(variants).all(|(i, variant)| variant.1 == i)
}

/// The type as a function's selector spells it.
pub(super) fn canonical(ty: &Type) -> String {
    match ty {
        Type::Field => "uint256".to_owned(),
        Type::Bool => "bool".to_owned(),
        Type::Int(int) if int.bits > WORD => format!("uint256[{}]", int.bits.div_ceil(WORD)),
        Type::Int(Int { signed, bits }) => {
            format!("{}int{}", if *signed { "" } else { "u" }, bits.next_multiple_of(8))
        }
        Type::Enum { variants, .. } if is_plain_enum(variants) => "uint8".to_owned(),
        Type::Enum { .. } => "int128".to_owned(),
        Type::Array(item, length) => format!("{}[{length}]", canonical(item)),
        Type::Sum(_) | Type::Vector(..) => canonical(&plain(ty)),
        Type::Struct { .. } | Type::Tuple(_) => {
            let members: Vec<_> = members(ty).into_iter().map(|(_, ty)| canonical(ty)).collect();
            format!("({})", members.join(","))
        }
    }
}

/// Whether the contract can be called `name` as it stands. Functions, members and keywords all
/// begin with a small letter, so a capital keeps clear of them.
pub fn is_contract_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && name != PUBLIC_VALUES
        && !TAKEN.contains(&name)
}

/// The struct `PublicValues`, after the types that it uses, inside the contract called `contract`.
pub(super) fn declarations(values: &Type, contract: &str) -> String {
    let scope = TAKEN.into_iter().chain([contract]).map(String::from).collect();
    let mut types = Types { scope, ..Types::default() };
    types.name(values);
    types.declarations.join("\n\n")
}

#[derive(Default)]
struct Types<'a> {
    scope: Vec<String>,
    declared: Vec<(&'a Type, String)>,
    declarations: Vec<String>,
}

impl<'a> Types<'a> {
    /// What the source calls `ty`, which is declared if it has not been.
    fn name(&mut self, ty: &'a Type) -> String {
        if let Some((_, name)) = self.declared.iter().find(|(other, _)| *other == ty) {
            return name.clone();
        }
        let wanted = match ty {
            Type::Array(item, length) => return format!("{}[{length}]", self.name(item)),
            Type::Enum { name, variants } if is_plain_enum(variants) => name,
            Type::Struct { name, .. } => name,
            Type::Tuple(_) => "Tuple",
            scalar => return canonical(scalar),
        };
        let (name, mut inner) = (identifier(wanted, Case::Upper, &mut self.scope), Vec::new());
        let declaration = if let Type::Enum { variants, .. } = ty {
            let variants = variants.iter().map(|it| identifier(&it.0, Case::Upper, &mut inner));
            format!("enum {name} {{ {} }}", variants.collect::<Vec<_>>().join(", "))
        } else {
            let member = |(name, ty): (String, _)| {
                format!("    {} {};\n", self.name(ty), identifier(&name, Case::Lower, &mut inner))
            };
            format!(
                "struct {name} {{\n{}}}",
                members(ty).into_iter().map(member).collect::<String>()
            )
        };
        self.declarations.push(declaration);
        self.declared.push((ty, name.clone()));
        name
    }
}

#[derive(Clone, Copy)]
enum Case {
    Upper,
    Lower,
}

/// A safe name like `wanted` that is new to `scope`, and is added to it.
fn identifier(wanted: &str, case: Case, scope: &mut Vec<String>) -> String {
    let pieces = wanted.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut name = pieces.filter(|piece| !piece.is_empty()).collect::<Vec<_>>().join("_");
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        name.insert(0, 'v');
    }
    match case {
        Case::Upper => name[..1].make_ascii_uppercase(),
        Case::Lower => name[..1].make_ascii_lowercase(),
    }
    let is_size = |size: &str| size.bytes().all(|byte| byte.is_ascii_digit() || byte == b'x');
    if KEYWORDS.split(' ').any(|keyword| keyword == name)
        || SIZED.iter().any(|prefix| name.strip_prefix(prefix).is_some_and(is_size))
    {
        name.push('_');
    }
    let candidates = [name.clone()].into_iter().chain((2..).map(|n| format!("{name}_{n}")));
    let unused = candidates.into_iter().find(|it| !scope.contains(it)).expect("numbers do not end");
    scope.push(unused.clone());
    unused
}
