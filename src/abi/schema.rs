//! Types as keys store them, in JSON, and as people read them.
//!
//! Whatever has an order is a list, so that a tool which sorts keys cannot change a meaning.
//! A type that was read here is valid, and small enough to walk.

use std::fmt;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{Form, Int, Interface, Parameter, Sum, Type, Variant};

/// Scalars and containers in an interface. No circuit has 2^32 wires, and without a bound an
/// array of empty arrays could take for ever to write out.
const MOST_NODES: u64 = 1 << 32;
/// As above, for the containers with no signal in them, which no file's length pays for.
const MOST_EMPTY_NODES: u64 = 1 << 20;

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Field => f.write_str("field"),
            Type::Bool => f.write_str("bool"),
            Type::Int(int) => int.fmt(f),
            Type::Array(item, length) => write!(f, "[{item}; {length}]"),
            Type::Tuple(items) => {
                let items: Vec<String> = items.iter().map(Type::to_string).collect();
                write!(f, "({}{})", items.join(", "), if items.len() == 1 { "," } else { "" })
            }
            Type::Struct { name, .. } | Type::Enum { name, .. } => f.write_str(name),
            Type::Sum(sum) => f.write_str(&sum.name),
            Type::Vector(item, most) => write!(f, "BoundedVec<{item}, {most}>"),
        }
    }
}

impl Type {
    pub fn to_json(&self) -> Value {
        match self {
            Type::Array(item, length) => json!({ "array": item.to_json(), "length": length }),
            Type::Tuple(items) => items.iter().map(Type::to_json).collect(),
            Type::Struct { name, fields } => {
                let fields = fields.iter().map(|(name, ty)| json!([name, ty.to_json()]));
                json!({ "struct": name, "fields": fields.collect::<Value>() })
            }
            Type::Enum { name, variants } => {
                let variants = variants.iter().map(|(name, at)| json!([name, at.to_string()]));
                json!({ "enum": name, "variants": variants.collect::<Value>() })
            }
            Type::Sum(sum) if sum.is_option => json!({ "option": sum.parts[1].to_json() }),
            Type::Sum(sum) => json!({
                "sum": sum.name,
                "slots": sum.parts[1..].iter().map(Type::to_json).collect::<Value>(),
                "variants": sum.variants.iter().map(Variant::to_json).collect::<Value>(),
            }),
            Type::Vector(item, most) => json!({ "vector": item.to_json(), "capacity": most }),
            scalar => scalar.to_string().into(),
        }
    }

    fn from_json(value: &Value) -> Option<Type> {
        Some(match value {
            Value::String(name) if name == "field" => Type::Field,
            Value::String(name) if name == "bool" => Type::Bool,
            Value::String(name) => Type::Int(Int::named(name)?),
            Value::Array(items) => {
                Type::Tuple(items.iter().map(Type::from_json).collect::<Option<_>>()?)
            }
            _ if value.get("array").is_some() => {
                let length = value["length"].as_u64()?.try_into().ok()?;
                Type::Array(Box::new(Type::from_json(&value["array"])?), length)
            }
            _ if value.get("vector").is_some() => {
                let most = value["capacity"].as_u64()?.try_into().ok()?;
                Type::Vector(Box::new(Type::from_json(&value["vector"])?), most)
            }
            _ if value.get("option").is_some() => {
                Type::Sum(Box::new(Sum::option(Type::from_json(&value["option"])?)))
            }
            _ if value.get("sum").is_some() => Type::Sum(Box::new(Sum::from_json(value)?)),
            _ if value.get("struct").is_some() => Type::Struct {
                name: identifier(&value["struct"])?,
                fields: named(&value["fields"], Type::from_json)?,
            },
            _ => {
                let variants = named(&value["variants"], |at| at.as_str()?.parse::<i128>().ok())?;
                all_differ(variants.iter().map(|&(_, discriminant)| discriminant))?;
                Type::Enum { name: identifier(&value["enum"])?, variants }
            }
        })
    }

    /// How many values within this one, itself included, pass `counts`.
    fn nodes(&self, counts: fn(&Type) -> bool) -> u64 {
        let within = match self {
            Type::Array(item, length) | Type::Vector(item, length) => {
                item.nodes(counts).saturating_mul(u64::from(*length))
            }
            Type::Sum(sum) => {
                sum.parts.iter().map(|ty| ty.nodes(counts)).fold(0, u64::saturating_add)
            }
            Type::Tuple(items) => {
                items.iter().map(|ty| ty.nodes(counts)).fold(0, u64::saturating_add)
            }
            Type::Struct { fields, .. } => {
                fields.iter().map(|(_, ty)| ty.nodes(counts)).fold(0, u64::saturating_add)
            }
            Type::Int(int) if counts(self) => int.signals() - 1,
            _ => 0,
        };
        within.saturating_add(counts(self).into())
    }
}

impl Sum {
    fn from_json(value: &Value) -> Option<Sum> {
        let slots = value["slots"].as_array()?.iter().map(Type::from_json);
        let slots: Vec<Type> = slots.collect::<Option<_>>()?;
        let variants = value["variants"].as_array().filter(|variants| !variants.is_empty())?;
        let variants = variants.iter().map(|variant| Variant::from_json(variant, slots.len()));
        let variants: Vec<Variant> = variants.collect::<Option<_>>()?;
        all_differ(variants.iter().map(|variant| &variant.name))?;
        Some(Sum::new(identifier(&value["sum"])?, slots, variants))
    }
}

impl Variant {
    /// `[name]`, `[name, [slot, …]]` or `[name, {"fields": [[field, slot], …]}]`.
    pub(super) fn to_json(&self) -> Value {
        match self.form {
            Form::Unit => json!([self.name]),
            Form::Tuple => json!([self.name, self.fields.iter().map(|it| it.1).collect::<Value>()]),
            Form::Named => json!([self.name, { "fields": self.fields }]),
        }
    }

    fn from_json(value: &Value, slots: usize) -> Option<Variant> {
        let slot: fn(&Value) -> Option<u32> = |slot| slot.as_u64()?.try_into().ok();
        let (form, fields) = match value.as_array()?.get(1) {
            None => (Form::Unit, Vec::new()),
            Some(Value::Array(slots)) => {
                let field = |(at, it): (usize, _)| Some((at.to_string(), slot(it)?));
                (Form::Tuple, slots.iter().enumerate().map(field).collect::<Option<_>>()?)
            }
            Some(other) => (Form::Named, named(&other["fields"], slot)?),
        };
        all_differ(fields.iter().map(|field| field.1))?;
        let exist = fields.iter().all(|field| (1..=slots).contains(&(field.1 as usize)));
        exist.then_some(Variant { name: identifier(&value[0])?, form, fields })
    }
}

impl Interface {
    pub fn to_json(&self) -> Value {
        let inputs = self.parameters.iter().map(|Parameter { name, public, ty }| {
            json!({ "name": name, "public": public, "type": ty.to_json() })
        });
        json!({
            "inputs": inputs.collect::<Value>(),
            "return": self.returns.as_ref().map(Type::to_json),
        })
    }

    /// `None` unless `value` describes an interface that a program could have.
    pub fn from_json(value: &Value) -> Option<Interface> {
        let parameters = value["inputs"].as_array()?.iter().map(|input| {
            Some(Parameter {
                name: identifier(&input["name"]).filter(|name| name != "return")?,
                public: input["public"].as_bool()?,
                ty: Type::from_json(&input["type"])?,
            })
        });
        let parameters: Vec<Parameter> = parameters.collect::<Option<_>>()?;
        all_differ(parameters.iter().map(|each| &each.name))?;
        let returns = match value.get("return")? {
            Value::Null => None,
            ty => Some(Type::from_json(ty)?),
        };
        let count = |counts| {
            let types = parameters.iter().map(|each| &each.ty).chain(&returns);
            types.map(|ty| ty.nodes(counts)).fold(0, u64::saturating_add)
        };
        (count(|_| true) <= MOST_NODES && count(|ty| ty.signals() == 0) <= MOST_EMPTY_NODES)
            .then_some(Interface { parameters, returns })
    }
}

/// A name is shown on terminals, so it may hold no control character.
fn identifier(value: &Value) -> Option<String> {
    let name = value.as_str()?;
    (!name.is_empty() && !name.contains(char::is_control)).then(|| name.to_owned())
}

/// A list of `[name, item]` pairs with no name twice.
fn named<T>(value: &Value, item: fn(&Value) -> Option<T>) -> Option<Vec<(String, T)>> {
    let pairs = value.as_array()?.iter().map(|pair| Some((identifier(&pair[0])?, item(&pair[1])?)));
    let pairs: Vec<(String, T)> = pairs.collect::<Option<_>>()?;
    all_differ(pairs.iter().map(|(name, _)| name))?;
    Some(pairs)
}

fn all_differ<T: std::hash::Hash + Eq>(mut items: impl Iterator<Item = T>) -> Option<()> {
    let mut seen = FxHashSet::default();
    items.all(|item| seen.insert(item)).then_some(())
}
