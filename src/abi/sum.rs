//! Enums whose variants have fields.

use super::Type;
use crate::field::Fe;

/// Its signals are those of its parts: a tag, then slots that the variants share. Every signal of
/// a slot that the variant does not use is zero, whatever the slot's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    pub name: String,
    /// The first is a [`Type::Enum`] of the variants' names, which count from 0.
    pub parts: Vec<Type>,
    pub variants: Vec<Variant>,
    /// Whether it is `Option`: `None`, then `Some` with the only slot.
    pub is_option: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    pub name: String,
    pub form: Form,
    /// Each with its position among the parts. Those of a tuple are named `0`, `1` and so on.
    pub fields: Vec<(String, u32)>,
}

/// How a variant is declared, which decides how it is spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `"Halt"`
    Unit,
    /// `{"Set": [1, 2]}`, or `{"Push": 1}` with one field.
    Tuple,
    /// `{"Move": {"x": 1}}`
    Named,
}

impl Sum {
    /// Adds the tag before `slots`, the first of which is part 1.
    pub fn new(name: String, slots: Vec<Type>, variants: Vec<Variant>) -> Sum {
        let names = variants.iter().map(|variant| variant.name.clone()).zip(0..).collect();
        let tag = Type::Enum { name: name.clone(), variants: names };
        Sum { name, parts: [tag].into_iter().chain(slots).collect(), variants, is_option: false }
    }

    pub fn option(value: Type) -> Sum {
        let variant = |name: &str, form, fields| Variant { name: name.to_owned(), form, fields };
        let variants = vec![
            variant("None", Form::Unit, Vec::new()),
            variant("Some", Form::Tuple, vec![("0".to_owned(), 1)]),
        ];
        Sum { is_option: true, ..Sum::new(format!("Option<{value}>"), vec![value], variants) }
    }

    /// The variant that has this tag.
    pub fn variant(&self, tag: Fe) -> Option<&Variant> {
        self.variants.get(usize::try_from(tag.to_u128()?).ok()?)
    }

    /// For an `Option` that is spelt as `null` or its bare value, the type of that value. If `null`
    /// could be the value too, `Some` is spelt as any other variant is.
    pub fn bare_value(&self) -> Option<&Type> {
        self.parts.get(1).filter(|value| self.is_option && !value.takes_null())
    }

    /// As in `tag`, `Move.x` or `slot2`.
    pub fn part_name(&self, part: usize) -> String {
        let fields = self.variants.iter().map(|it| (it.name.as_str(), it.fields.as_slice()));
        part_name(self.is_option, fields, part)
    }
}

/// The name of a part of an enum that has these variants. A shared slot has only its number.
pub fn part_name<'a>(
    is_option: bool,
    variants: impl Iterator<Item = (&'a str, &'a [(String, u32)])>,
    part: usize,
) -> String {
    let mut users = variants.filter_map(|(variant, fields)| {
        Some((variant, &fields.iter().find(|field| field.1 as usize == part)?.0))
    });
    match (is_option, part, users.next(), users.next()) {
        (true, 0, ..) => "is_some".to_owned(),
        (true, ..) => "value".to_owned(),
        (_, 0, ..) => "tag".to_owned(),
        (_, _, Some((variant, field)), None) => format!("{variant}.{field}"),
        _ => format!("slot{part}"),
    }
}

impl Variant {
    /// The position of the field that is kept in this part.
    pub fn field_in(&self, part: usize) -> Option<usize> {
        self.fields.iter().position(|field| field.1 as usize == part)
    }

    /// Whether its one field is spelt with no array around it.
    pub fn is_newtype(&self) -> bool {
        self.form == Form::Tuple && self.fields.len() == 1
    }
}
