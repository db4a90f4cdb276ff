//! From signals to a JSON value that reads back as the same signals.

use serde_json::Value;

use super::{Form, Interface, Sum, Type, Variant};
use crate::field::{Curve, Fe};

/// Spells one scalar, or refuses it.
type Speller<'a> = dyn FnMut(&Type, Fe) -> Option<Value> + 'a;

impl Type {
    /// Takes this type's signals from `signals`. `None` if they run out, or one is outside its
    /// type, or one that is not in use is not zero.
    pub fn write(&self, signals: &mut dyn Iterator<Item = Fe>, curve: Curve) -> Option<Value> {
        self.write_with(signals, &mut |scalar, signal| match scalar {
            _ if !curve.contains(signal) => None,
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
        })
    }

    /// The same, where `scalar` spells each scalar that is in use, other than a tag, a length
    /// or a wide integer.
    pub fn write_with(
        &self,
        signals: &mut dyn Iterator<Item = Fe>,
        scalar: &mut Speller,
    ) -> Option<Value> {
        let mut part = |ty: &Type| ty.write_with(signals, scalar);
        match self {
            Type::Array(item, length) => (0..*length).map(|_| part(item)).collect(),
            Type::Tuple(items) => items.iter().map(part).collect(),
            Type::Struct { fields, .. } => {
                fields.iter().map(|(name, ty)| Some((name.clone(), part(ty)?))).collect()
            }
            Type::Sum(sum) => {
                let variant = sum.variant(signals.next()?)?;
                let mut fields = vec![Value::Null; variant.fields.len()];
                for (part, ty) in sum.parts.iter().enumerate().skip(1) {
                    match variant.field_in(part) {
                        Some(field) => fields[field] = ty.write_with(signals, scalar)?,
                        None => zeros(signals, ty.signals())?,
                    }
                }
                Some(sum.spell(variant, fields))
            }
            Type::Vector(item, most) => {
                let slots = item.signals().saturating_mul(u64::from(*most));
                let slots: Vec<Fe> = signals.take(usize::try_from(slots).ok()?).collect();
                let slots = zeroize::Zeroizing::new(slots);
                let length = signals.next()?.to_u128().filter(|&it| it <= u128::from(*most))?;
                let mut slots = slots.iter().copied();
                let items = (0..length).map(|_| item.write_with(&mut slots, scalar));
                items.collect::<Option<_>>().filter(|_| slots.all(|unused| unused.is_zero()))
            }
            Type::Int(int) if int.is_wide() => Some(int.join(signals)?.to_string().into()),
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => {
                scalar(self, signals.next()?)
            }
        }
    }

    /// A value of this type to fill in: zeros, `false` and first variants. An `Option` and a vector
    /// hold one value, so that its shape shows.
    pub fn template(&self) -> Value {
        match self {
            Type::Field | Type::Int(_) => "0".into(),
            Type::Bool => false.into(),
            Type::Enum { variants, .. } => variants.first().map(|(name, _)| name.clone()).into(),
            Type::Array(item, length) => (0..*length).map(|_| item.template()).collect(),
            Type::Tuple(items) => items.iter().map(Type::template).collect(),
            Type::Struct { fields, .. } => {
                fields.iter().map(|(name, ty)| (name.clone(), ty.template())).collect()
            }
            Type::Sum(sum) => {
                let variant = &sum.variants[usize::from(sum.is_option)];
                let fields = variant.fields.iter().map(|it| sum.parts[it.1 as usize].template());
                sum.spell(variant, fields.collect())
            }
            Type::Vector(item, _) if item.is_byte() => "".into(),
            Type::Vector(item, most) => (0..*most).take(1).map(|_| item.template()).collect(),
        }
    }
}

fn zeros(signals: &mut dyn Iterator<Item = Fe>, count: u64) -> Option<()> {
    (0..count).all(|_| signals.next() == Some(Fe::ZERO)).then_some(())
}

impl Sum {
    fn spell(&self, variant: &Variant, mut fields: Vec<Value>) -> Value {
        let content = match variant.form {
            Form::Unit if self.is_option => return Value::Null,
            Form::Unit => return variant.name.as_str().into(),
            Form::Tuple if self.bare_value().is_some() => return fields.remove(0),
            Form::Tuple if variant.is_newtype() => fields.remove(0),
            Form::Tuple => fields.into(),
            Form::Named => variant.fields.iter().map(|it| it.0.clone()).zip(fields).collect(),
        };
        Value::Object([(variant.name.clone(), content)].into_iter().collect())
    }
}

impl Interface {
    /// An input to fill in.
    pub fn template(&self) -> Value {
        self.parameters.iter().map(|each| (each.name.clone(), each.ty.template())).collect()
    }
}
