//! From signals to a JSON value that reads back as the same signals.

use serde_json::Value;

use super::{Interface, Type};
use crate::field::{Curve, Fe};

impl Type {
    /// Takes this type's signals from `signals`. `None` if they run out, or one is outside its type.
    pub fn write(&self, signals: &mut dyn Iterator<Item = Fe>, curve: Curve) -> Option<Value> {
        self.build(&mut |scalar| {
            let signal = signals.next().filter(|&signal| curve.contains(signal))?;
            match scalar {
                Type::Bool => (signal <= Fe::ONE).then(|| Value::Bool(signal == Fe::ONE)),
                Type::Int(int) => {
                    let (negative, size) = curve.signed(signal);
                    let most = if negative { int.min().unsigned_abs() } else { int.max() };
                    let size = size.to_u128().filter(|&size| size <= most)?;
                    Some(format!("{}{size}", if negative { "-" } else { "" }).into())
                }
                Type::Enum { variants, .. } => variants
                    .iter()
                    .find(|&&(_, discriminant)| curve.from_i128(discriminant) == signal)
                    .map(|(name, _)| name.as_str().into()),
                _ => Some(signal.to_string().into()),
            }
        })
    }

    /// A value of this type to fill in: zeros, `false` and first variants.
    pub fn template(&self) -> Value {
        let value = self.build(&mut |scalar| {
            Some(match scalar {
                Type::Bool => false.into(),
                Type::Enum { variants, .. } => {
                    variants.first().map(|(name, _)| name.clone()).into()
                }
                _ => "0".into(),
            })
        });
        value.expect("every scalar has a template")
    }

    /// A value of this type, from what `scalar` gives for each of its scalars in turn.
    pub fn build(&self, scalar: &mut dyn FnMut(&Type) -> Option<Value>) -> Option<Value> {
        match self {
            Type::Array(item, length) => (0..*length).map(|_| item.build(scalar)).collect(),
            Type::Tuple(items) => items.iter().map(|item| item.build(scalar)).collect(),
            Type::Struct { fields, .. } => {
                fields.iter().map(|(name, ty)| Some((name.clone(), ty.build(scalar)?))).collect()
            }
            _ => scalar(self),
        }
    }
}

impl Interface {
    /// An input to fill in.
    pub fn template(&self) -> Value {
        self.parameters.iter().map(|each| (each.name.clone(), each.ty.template())).collect()
    }
}
