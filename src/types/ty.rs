//! Interned types. Two types are the same exactly when their ids are.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::abi::{self, Int};
use crate::syntax::ast::StructShape;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

impl TypeId {
    pub const UNIT: TypeId = TypeId(0);
    pub const BOOL: TypeId = TypeId(1);
    pub const FIELD: TypeId = TypeId(2);
    pub const U8: TypeId = TypeId(3);
    pub const U32: TypeId = TypeId(4);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Field,
    Bool,
    Int(Int),
    Array(TypeId, u32),
    Tuple(Box<[TypeId]>),
    Struct(Box<Struct>),
    /// An enum whose variants have no fields.
    Enum(Box<Enum>),
    Sum(Box<Sum>),
    /// Items, with a length that belongs to the value and may be secret. Never in an interface.
    Slice(TypeId),
    /// `&mut`, whose value is a place. Never in an interface or a constant.
    Ref(TypeId),
}

impl Type {
    /// The types that it is made of. That of the items of an array is there once.
    pub fn inner(&self) -> Vec<TypeId> {
        match self {
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum(_) => Vec::new(),
            Type::Array(only, _) | Type::Slice(only) | Type::Ref(only) => vec![*only],
            Type::Tuple(items) => items.to_vec(),
            Type::Struct(def) => def.fields.iter().map(|(_, ty)| *ty).collect(),
            Type::Sum(def) => def.parts.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Struct {
    /// Tells apart types that look alike.
    pub identity: u32,
    /// With its generic arguments, as in `Stack<u8, 4>`.
    pub name: String,
    /// The fields of a tuple struct are named `0`, `1` and so on.
    pub fields: Vec<(String, TypeId)>,
    /// Whether it is a `BoundedVec`: an array, then a `u32` that is at most the array's length and
    /// says how many items are in use. The others are blank, and zero in an interface.
    pub is_vector: bool,
}

/// An enum with fields. Its parts are a tag, then slots that the variants share where their
/// fields have one type. A slot that the variant does not use is blank, and zero in an interface.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    /// Tells apart types that look alike.
    pub identity: u32,
    /// With its generic arguments, as in `Option<u8>`.
    pub name: String,
    /// The first is an [`Enum`] of the variants' names, whose discriminants count from 0.
    pub parts: Vec<TypeId>,
    pub variants: Vec<Variant>,
    /// Whether it is the `Option` of `std`: `None`, then `Some`.
    pub is_option: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    pub name: String,
    pub shape: StructShape,
    /// Each with its position among the parts. Those of a tuple are named `0`, `1` and so on.
    pub fields: Vec<(String, u32)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Enum {
    /// Tells apart types that look alike.
    pub identity: u32,
    pub name: String,
    /// With their discriminants, which differ. There is at least one.
    pub variants: Vec<(String, i128)>,
    /// The narrowest integer that holds every discriminant.
    pub repr: Int,
}

#[derive(Clone, Debug)]
pub struct Types {
    types: Vec<Type>,
    scalars: Vec<u64>,
    references: Vec<bool>,
    words: Vec<u64>,
    ids: FxHashMap<Type, TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        let (types, scalars, references, words, ids) = Default::default();
        let mut types = Types { types, scalars, references, words, ids };
        let (byte, word) = (Type::Int(Int::unsigned(8)), Type::Int(Int::unsigned(32)));
        for ty in [Type::Tuple(Box::new([])), Type::Bool, Type::Field, byte, word] {
            types.intern(ty);
        }
        types
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    #[inline]
    fn index(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize]
    }
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let (inner, times) = (ty.inner(), if let Type::Array(_, len) = ty { len } else { 1 });
        let scalars = match &ty {
            Type::Field | Type::Bool | Type::Enum(_) | Type::Slice(_) | Type::Ref(_) => 1,
            Type::Int(int) => int.signals(),
            _ => inner
                .iter()
                .map(|&part| self.scalars(part))
                .fold(0, u64::saturating_add)
                .saturating_mul(times.into()),
        };
        let holds_reference =
            matches!(ty, Type::Ref(_)) || inner.iter().any(|&part| self.holds_reference(part));
        self.references.push(holds_reference);
        self.words.push(match ty {
            Type::Bool => 1,
            Type::Int(int) if !int.signed && int.bits <= 64 => int.max() as u64,
            _ => 0,
        });
        let id = TypeId(self.types.len() as u32);
        self.types.push(ty.clone());
        self.scalars.push(scalars);
        self.ids.insert(ty, id);
        id
    }

    /// Every type so far, parts before wholes. The position of each is its id.
    pub fn all(&self) -> &[Type] {
        &self.types
    }

    /// Whether there is a `&mut` anywhere in it.
    #[inline]
    pub fn holds_reference(&self, ty: TypeId) -> bool {
        self.references[ty.0 as usize]
    }

    /// How many scalars a value holds. Within the limit, for any type in a checked function.
    /// A slice and a reference count as one, and a wide integer as its signals.
    #[inline]
    pub fn scalars(&self, ty: TypeId) -> u64 {
        self.scalars[ty.0 as usize]
    }

    /// The greatest value of `bool`, or of an unsigned type of at most 64 bits. For any other it is 0.
    #[inline]
    pub fn greatest_word(&self, ty: TypeId) -> u64 {
        self.words[ty.0 as usize]
    }

    /// The integer type, or the one that holds an enum's discriminant.
    #[inline]
    pub fn int(&self, ty: TypeId) -> Option<Int> {
        match &self[ty] {
            Type::Int(int) => Some(*int),
            Type::Enum(def) => Some(def.repr),
            _ => None,
        }
    }

    /// How many items or fields there are; `None` for a scalar, a slice or a reference.
    #[inline]
    pub fn parts(&self, ty: TypeId) -> Option<u32> {
        match &self[ty] {
            Type::Array(_, len) => Some(*len),
            Type::Tuple(items) => Some(items.len() as u32),
            Type::Struct(def) => Some(def.fields.len() as u32),
            Type::Sum(def) => Some(def.parts.len() as u32),
            _ => None,
        }
    }

    /// The type of an item or a field. Panics on a scalar.
    #[inline]
    pub fn part(&self, ty: TypeId, position: u32) -> TypeId {
        match &self[ty] {
            Type::Array(item, _) | Type::Slice(item) => *item,
            Type::Sum(def) => def.parts[position as usize],
            Type::Tuple(items) => items[position as usize],
            Type::Struct(def) => def.fields[position as usize].1,
            _ => unreachable!("a scalar has no parts"),
        }
    }

    /// As it is written in source.
    pub fn name(&self, ty: TypeId) -> String {
        super::deep(|| match &self[ty] {
            Type::Field => "field".into(),
            Type::Bool => "bool".into(),
            Type::Int(int) => int.to_string(),
            Type::Array(item, len) => format!("[{}; {len}]", self.name(*item)),
            Type::Tuple(items) => {
                let names: Vec<String> = items.iter().map(|&item| self.name(item)).collect();
                format!("({}{})", names.join(", "), if items.len() == 1 { "," } else { "" })
            }
            Type::Struct(def) => def.name.clone(),
            Type::Enum(def) => def.name.clone(),
            Type::Sum(def) => def.name.clone(),
            Type::Slice(item) => format!("[{}]", self.name(*item)),
            Type::Ref(referent) => format!("&mut {}", self.name(*referent)),
        })
    }

    pub fn to_abi(&self, ty: TypeId) -> abi::Type {
        super::deep(|| match &self[ty] {
            Type::Field => abi::Type::Field,
            Type::Bool => abi::Type::Bool,
            Type::Int(int) => abi::Type::Int(*int),
            Type::Array(item, len) => abi::Type::Array(Box::new(self.to_abi(*item)), *len),
            Type::Tuple(items) => {
                abi::Type::Tuple(items.iter().map(|&item| self.to_abi(item)).collect())
            }
            Type::Struct(def) if def.is_vector => match self[def.fields[0].1] {
                Type::Array(item, most) => abi::Type::Vector(Box::new(self.to_abi(item)), most),
                _ => unreachable!("a vector begins with its items"),
            },
            Type::Sum(def) if def.is_option => {
                abi::Type::Sum(Box::new(abi::Sum::option(self.to_abi(def.parts[1]))))
            }
            Type::Sum(def) => {
                let slots = def.parts[1..].iter().map(|&slot| self.to_abi(slot)).collect();
                let variants = def.variants.iter().map(|variant| abi::Variant {
                    name: variant.name.clone(),
                    form: match variant.shape {
                        StructShape::Unit => abi::Form::Unit,
                        StructShape::Tuple => abi::Form::Tuple,
                        StructShape::Named => abi::Form::Named,
                    },
                    fields: variant.fields.clone(),
                });
                abi::Type::Sum(Box::new(abi::Sum::new(def.name.clone(), slots, variants.collect())))
            }
            Type::Slice(_) | Type::Ref(_) => unreachable!("the checker keeps it out of interfaces"),
            Type::Struct(def) => {
                let fields = def.fields.iter().map(|(name, ty)| (name.clone(), self.to_abi(*ty)));
                abi::Type::Struct { name: def.name.clone(), fields: fields.collect() }
            }
            Type::Enum(def) => {
                abi::Type::Enum { name: def.name.clone(), variants: def.variants.clone() }
            }
        })
    }
}
