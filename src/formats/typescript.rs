//! A program's types, as TypeScript for the JavaScript package.
//!
//! A type takes no more than the reader does, but for the lengths of arrays and the ranges of
//! numbers, which are left to it. What comes out can go in again. No name or comment of the user's
//! becomes code.

use serde_json::Value;

use crate::abi::{Form, Interface, Sum, Type, Variant};

/// How the text begins.
pub const MARK: &str = "// Written by `zkc export typescript`.";

const PREAMBLE: &str = "\
/** A `number` must be a safe integer. A string is decimal, or hex after `0x`. */
export type Integer = bigint | number | string;

/** An array of integers, or a typed array. */
export type Integers = readonly Integer[] | (ArrayBufferView & ArrayLike<number | bigint>);
";

const ALL: &str = "\
/** For the package's classes, as in `Program.fromSource<Types>(source)`. */
export type Types = {
  inputs: Inputs;
  result: Result;
  public: Public;
  expected: Expected;
  functions: Functions;
};
";

/// The reserved words of JavaScript, some of which are names in zkc only after `r#`. They can be keys,
/// but not a tuple's labels.
const RESERVED: &str = "await break case catch class const continue debugger default delete do \
    else enum export extends false finally for function if import in instanceof new null return \
    super switch this throw true try typeof var void while with yield";

/// A function, with its doc comment and those of its parameters.
pub struct Signature {
    pub path: String,
    pub interface: Interface,
    pub doc: String,
    pub parameter_docs: Vec<String>,
}

/// Which way a value goes, which decides how it may be spelt.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Input,
    /// As an input, but any field may be left out.
    Demand,
    Output,
}

/// The text of a module that imports nothing, and has only types.
pub fn write(main: &Signature, functions: &[Signature]) -> String {
    let public = |role: Role| {
        let inputs = main.interface.parameters.iter().zip(&main.parameter_docs);
        let inputs = inputs.filter(|(it, _)| it.public);
        let inputs = inputs.map(|(it, doc)| comment(doc) + &role.member(&it.name, &it.ty));
        object(inputs.chain(main.interface.returns.iter().map(|ty| role.member("return", ty))))
    };
    let functions = functions.iter().map(|it| {
        let arguments = format!("args: {} | {}", it.in_order(), it.by_name());
        let both = object([arguments, format!("result: {}", it.result())]);
        format!("{}{}: {both}", comment(&it.doc), quoted(&it.path))
    });
    let functions: Vec<String> = functions.collect();
    let functions =
        if functions.is_empty() { "Record<never, never>".into() } else { object(functions) };
    let inputs = format!("The parameters of `main`.\n\n{}", main.doc);
    let aliases = [
        (inputs.as_str(), "Inputs", main.by_name()),
        ("What `main` gives.", "Result", main.result()),
        ("The public values of a proof.", "Public", public(Role::Output)),
        ("What a verifier may demand of those.", "Expected", public(Role::Demand)),
        (
            "What `call` takes and gives, where the arguments decide no type.",
            "Functions",
            functions,
        ),
    ];
    let aliases =
        aliases.map(|(doc, name, ty)| format!("{}export type {name} = {ty};\n", comment(doc)));
    format!(
        "{MARK} Export it again when the program changes.\n\n{PREAMBLE}\n{}\n{ALL}",
        aliases.join("\n")
    )
}

impl Signature {
    fn by_name(&self) -> String {
        let parameters = self.interface.parameters.iter().zip(&self.parameter_docs);
        object(parameters.map(|(it, doc)| comment(doc) + &Role::Input.member(&it.name, &it.ty)))
    }

    fn in_order(&self) -> String {
        let parameters = &self.interface.parameters;
        let has_labels = parameters.iter().all(|it| is_label(&it.name));
        tuple(parameters.iter().map(|it| match has_labels {
            true => format!("{}: {}", it.name, Role::Input.of(&it.ty)),
            false => Role::Input.of(&it.ty),
        }))
    }

    fn result(&self) -> String {
        self.interface.returns.as_ref().map_or("null".into(), |ty| Role::Output.of(ty))
    }
}

impl Role {
    fn of(self, ty: &Type) -> String {
        self.spellings(ty).join(" | ")
    }

    /// The members of its union.
    fn spellings(self, ty: &Type) -> Vec<String> {
        let is_read = self != Role::Output;
        let mut all = match ty {
            Type::Field | Type::Int(_) => vec![if is_read { "Integer" } else { "bigint" }.into()],
            Type::Bool => vec!["boolean".into()],
            Type::Enum { variants, .. } if variants.is_empty() => vec!["never".into()],
            Type::Enum { variants, .. } => variants.iter().map(|it| quoted(&it.0)).collect(),
            Type::Array(item, _) | Type::Vector(item, _) => match **item {
                Type::Field | Type::Int(_) if is_read => vec!["Integers".into()],
                _ => vec![format!("ReadonlyArray<{}>", self.of(item))],
            },
            Type::Tuple(items) => vec![tuple(items.iter().map(|ty| self.of(ty)))],
            Type::Struct { fields, .. } => {
                vec![object(fields.iter().map(|(name, ty)| self.member(name, ty)))]
            }
            Type::Sum(sum) => match sum.bare_value() {
                Some(value) => [self.spellings(value), vec!["null".into()]].concat(),
                None => sum.variants.iter().map(|variant| self.variant(sum, variant)).collect(),
            },
        };
        if is_read {
            all.extend(self.shorthands(ty));
        }
        all
    }

    /// What the reader takes besides what the writer gives.
    fn shorthands(self, ty: &Type) -> Vec<String> {
        match ty {
            Type::Array(item, _) if item.is_byte() => vec!["string".into()],
            Type::Vector(item, _) if item.is_byte() => {
                vec!["string".into(), "{ readonly text: string }".into()]
            }
            Type::Tuple(items) if items.is_empty() => vec!["null".into()],
            Type::Struct { fields, .. } if fields.is_empty() => vec!["null".into()],
            Type::Struct { fields, .. } if fields[0].0 == "0" => {
                let list = tuple(fields.iter().map(|(_, ty)| self.of(ty)));
                [list].into_iter().chain(ty.wrapped_scalar().map(|ty| self.of(ty))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn variant(self, sum: &Sum, variant: &Variant) -> String {
        let fields = variant.fields.iter().map(|(name, part)| (name, &sum.parts[*part as usize]));
        let content = match variant.form {
            Form::Unit if sum.is_option => return "null".into(),
            Form::Unit => return quoted(&variant.name),
            Form::Tuple if variant.is_newtype() => fields.map(|(_, ty)| self.of(ty)).collect(),
            Form::Tuple => tuple(fields.map(|(_, ty)| self.of(ty))),
            Form::Named => object(fields.map(|(name, ty)| self.member(name, ty))),
        };
        object([format!("readonly {}: {content}", key(&variant.name))])
    }

    fn member(self, name: &str, ty: &Type) -> String {
        let (name, of) = (key(name), self.of(ty));
        match (self, ty) {
            (Role::Demand, _) => format!("readonly {name}?: {of}"),
            (Role::Input, Type::Sum(sum)) if sum.is_option => {
                format!("readonly {name}?: {of} | undefined")
            }
            _ => format!("readonly {name}: {of}"),
        }
    }
}

fn object(members: impl IntoIterator<Item = String>) -> String {
    let lines = |member: String| format!("  {};\n", member.replace('\n', "\n  "));
    match members.into_iter().map(lines).collect::<String>() {
        // `{}` would take anything.
        body if body.is_empty() => "Record<string, never>".into(),
        body => format!("{{\n{body}}}"),
    }
}

fn tuple(items: impl Iterator<Item = String>) -> String {
    format!("readonly [{}]", items.collect::<Vec<_>>().join(", "))
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn is_label(name: &str) -> bool {
    is_identifier(name) && !RESERVED.split(' ').any(|word| word == name)
}

fn key(name: &str) -> String {
    if is_identifier(name) { name.to_owned() } else { quoted(name) }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// `*/` would end it, and `@` begins the compiler's directives.
fn comment(text: &str) -> String {
    let text = text.trim().replace("*/", "*\\/").replace('@', "\\@");
    match text.lines().collect::<Vec<_>>()[..] {
        [] => String::new(),
        [line] => format!("/** {line} */\n"),
        ref lines => {
            let lines = lines.iter().map(|line| format!(" * {line}").trim_end().to_owned() + "\n");
            format!("/**\n{} */\n", lines.collect::<String>())
        }
    }
}
