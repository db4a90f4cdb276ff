//! An interface as JSON Schema 2020-12, with no references.
//!
//! That of the inputs takes the spellings that the manual gives. Only the reader holds text to a
//! range or a length.

use serde_json::{Value, json};

use super::{Form, Int, Interface, Sum, Type, Variant};

/// The widest integer whose limits every reader of JSON holds exactly.
const EXACT_BITS: u16 = 53;

#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    /// As an input may be written.
    Any,
    /// As zkc writes it.
    Canonical,
}

impl Interface {
    /// The schema of an input.
    pub fn inputs_schema(&self) -> Value {
        Spelling::Any.record(self.parameters.iter().map(|it| (it.name.as_str(), &it.ty)))
    }

    /// The schema of a proof's public values.
    pub fn public_schema(&self) -> Value {
        let inputs = self.parameters.iter().filter(|it| it.public);
        let inputs = inputs.map(|it| (it.name.as_str(), &it.ty));
        Spelling::Canonical.record(inputs.chain(self.returns.iter().map(|ty| ("return", ty))))
    }
}

impl Spelling {
    fn of(self, ty: &Type) -> Value {
        let mut forms = self.forms(ty);
        if self == Spelling::Any {
            forms.extend(shorthands(ty));
        }
        let mut schema = if forms.len() == 1 { forms.remove(0) } else { json!({ "anyOf": forms }) };
        schema["title"] = ty.to_string().into();
        schema
    }

    fn forms(self, ty: &Type) -> Vec<Value> {
        vec![match ty {
            Type::Field => self.number(None),
            Type::Int(int) => self.number(Some(*int)),
            Type::Bool => json!({ "type": "boolean" }),
            Type::Enum { variants, .. } => {
                json!({ "type": "string", "enum": variants.iter().map(|it| &*it.0).collect::<Value>() })
            }
            Type::Array(item, length) => {
                json!({ "type": "array", "items": self.of(item), "minItems": length, "maxItems": length })
            }
            Type::Vector(item, most) => {
                json!({ "type": "array", "items": self.of(item), "maxItems": most })
            }
            Type::Tuple(items) => self.tuple(items.iter()),
            Type::Struct { fields, .. } => self.record(fields.iter().map(|it| (&*it.0, &it.1))),
            Type::Sum(sum) => {
                return match sum.bare_value() {
                    Some(value) => vec![self.of(value), json!({ "type": "null" })],
                    None => sum.variants.iter().map(|it| self.variant(sum, it)).collect(),
                };
            }
        }]
    }

    /// `None` for a field.
    fn number(self, int: Option<Int>) -> Value {
        let mut schema = match self {
            Spelling::Canonical => {
                let sign = if int.is_some_and(|int| int.signed) { "-?" } else { "" };
                json!({ "type": "string", "pattern": format!("^(0|{sign}[1-9][0-9]*)$") })
            }
            Spelling::Any => {
                json!({ "type": ["integer", "string"], "pattern": "^[-+]?([0-9]+|0[xX][0-9a-fA-F]+)$" })
            }
        };
        if let Some(int) = int {
            schema["description"] = int.span().into();
            if self == Spelling::Any && int.bits <= EXACT_BITS {
                schema["minimum"] = (int.min() as i64).into();
                schema["maximum"] = (int.max() as u64).into();
            }
        }
        schema
    }

    fn variant(self, sum: &Sum, variant: &Variant) -> Value {
        let fields =
            variant.fields.iter().map(|(name, part)| (&**name, &sum.parts[*part as usize]));
        let content = match variant.form {
            Form::Unit if sum.is_option => return json!({ "type": "null" }),
            Form::Unit => return json!({ "const": variant.name }),
            Form::Tuple if variant.is_newtype() => {
                self.of(&sum.parts[variant.fields[0].1 as usize])
            }
            Form::Tuple => self.tuple(fields.map(|(_, ty)| ty)),
            Form::Named => self.record(fields),
        };
        object(json!({ &variant.name: content }), json!([variant.name]))
    }

    fn tuple<'a>(self, items: impl Iterator<Item = &'a Type>) -> Value {
        let items: Vec<Value> = items.map(|ty| self.of(ty)).collect();
        let mut schema =
            json!({ "type": "array", "minItems": items.len(), "maxItems": items.len() });
        // A schema may not have an empty list here.
        if !items.is_empty() {
            schema["prefixItems"] = items.into();
        }
        schema
    }

    fn record<'a>(self, fields: impl Iterator<Item = (&'a str, &'a Type)>) -> Value {
        let fields: Vec<_> = fields.collect();
        let required =
            fields.iter().filter(|(_, ty)| self == Spelling::Canonical || !ty.is_option());
        let properties = fields.iter().map(|&(name, ty)| (name, self.of(ty)));
        object(properties.collect(), required.map(|&(name, _)| name).collect())
    }
}

/// What an input may be besides.
fn shorthands(ty: &Type) -> Vec<Value> {
    let text = || json!({ "type": "string", "description": "0x and hex digits, or text" });
    match ty {
        Type::Bool => vec![json!({ "enum": [0, 1] })],
        Type::Array(item, _) if item.is_byte() => vec![text()],
        Type::Vector(item, _) if item.is_byte() => {
            vec![text(), object(json!({ "text": { "type": "string" } }), json!(["text"]))]
        }
        Type::Tuple(_) | Type::Struct { .. } if ty.takes_null() => vec![json!({ "type": "null" })],
        Type::Struct { fields, .. } if fields[0].0 == "0" => {
            let list = Spelling::Any.tuple(fields.iter().map(|(_, ty)| ty));
            [list].into_iter().chain(ty.wrapped_scalar().map(|ty| Spelling::Any.of(ty))).collect()
        }
        _ => Vec::new(),
    }
}

fn object(properties: Value, required: Value) -> Value {
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}
