//! Interned types. Two types are the same exactly when their ids are.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::abi::{self, Int};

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
    Enum(Box<Enum>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Struct {
    /// Tells apart types that look alike.
    pub identity: u32,
    /// With its generic arguments, as in `Stack<u8, 4>`.
    pub name: String,
    /// The fields of a tuple struct are named `0`, `1` and so on.
    pub fields: Vec<(String, TypeId)>,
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
    ids: FxHashMap<Type, TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Types { types: Vec::new(), scalars: Vec::new(), ids: FxHashMap::default() };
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
        let sum = |total: u64, &part: &TypeId| total.saturating_add(self.scalars(part));
        let scalars = match &ty {
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum(_) => 1,
            Type::Array(item, len) => self.scalars(*item).saturating_mul(u64::from(*len)),
            Type::Tuple(items) => items.iter().fold(0, sum),
            Type::Struct(def) => def.fields.iter().map(|(_, ty)| ty).fold(0, sum),
        };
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

    /// How many scalars a value holds. Within the limit, for any type in a checked function.
    #[inline]
    pub fn scalars(&self, ty: TypeId) -> u64 {
        self.scalars[ty.0 as usize]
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

    /// How many items or fields there are; `None` for a scalar.
    #[inline]
    pub fn parts(&self, ty: TypeId) -> Option<u32> {
        match &self[ty] {
            Type::Array(_, len) => Some(*len),
            Type::Tuple(items) => Some(items.len() as u32),
            Type::Struct(def) => Some(def.fields.len() as u32),
            _ => None,
        }
    }

    /// The type of an item or a field. Panics on a scalar.
    #[inline]
    pub fn part(&self, ty: TypeId, position: u32) -> TypeId {
        match &self[ty] {
            Type::Array(item, _) => *item,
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
