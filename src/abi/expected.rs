//! What the reader takes for each type, in the words of its errors.

use super::path::listed;
use super::{Form, Sum, Type, Variant};

pub fn items(count: usize) -> String {
    format!("{count} item{}", if count == 1 { "" } else { "s" })
}

pub fn expected(ty: &Type) -> String {
    match ty {
        Type::Field => "a field (an integer of size below p)".to_owned(),
        Type::Bool => "a bool (true, false, 0 or 1)".to_owned(),
        Type::Int(int) => {
            let article = if int.signed { "an" } else { "a" };
            format!("{article} {int} (an integer from {})", int.span())
        }
        Type::Array(_, length) => format!("{ty} (an array of {})", items(*length as usize)),
        Type::Tuple(types) => format!("{ty} (an array of {})", items(types.len())),
        Type::Struct { name, fields } => {
            let keys = listed(fields.iter().map(|(name, _)| name), "and");
            format!("{name} (an object with the keys {keys})")
        }
        Type::Enum { name, variants } => {
            format!("{name} (the name {})", listed(variants.iter().map(|(name, _)| name), "or"))
        }
        Type::Sum(sum) => match sum.bare_value() {
            Some(value) => format!("null or {}", expected(value)),
            None => {
                let variants = sum.variants.iter().map(|variant| outline(sum, variant));
                format!("{ty} ({})", listed(variants, "or"))
            }
        },
        Type::Vector(item, most) if item.is_byte() => {
            format!("{ty} (text, 0x and hex digits, or an array, of at most {most} bytes)")
        }
        Type::Vector(_, most) => format!("{ty} (an array of at most {})", items(*most as usize)),
    }
}

/// A variant as JSON spells it, with types in place of values.
pub fn outline(sum: &Sum, variant: &Variant) -> String {
    let fields = variant.fields.iter().map(|(name, part)| match variant.form {
        Form::Named => format!("\"{name}\": {}", sum.parts[*part as usize]),
        _ => sum.parts[*part as usize].to_string(),
    });
    let (name, fields) = (&variant.name, fields.collect::<Vec<_>>().join(", "));
    match variant.form {
        Form::Unit if sum.is_option => "null".to_owned(),
        Form::Unit => format!("\"{name}\""),
        Form::Tuple if variant.is_newtype() => format!("{{\"{name}\": {fields}}}"),
        Form::Tuple => format!("{{\"{name}\": [{fields}]}}"),
        Form::Named => format!("{{\"{name}\": {{{fields}}}}}"),
    }
}
