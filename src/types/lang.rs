//! The items of `std` that the language itself needs, such as the trait behind `+`.

use rustc_hash::FxHashMap;

use super::resolve::names::{Def, Names, Namespace};
use crate::source::Span;
use crate::syntax::Program;
use crate::syntax::ast::{BinaryOp, Ident, ItemId};

macro_rules! items {
    ($($module:literal: $($name:ident)*,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Lang { $($($name,)*)* }

        const ALL: &[(Lang, &str, &str)] = &[$($((Lang::$name, $module, stringify!($name)),)*)*];
    };
}

items! {
    "option": Option,
    "result": Result,
    "vec": BoundedVec,
    "cmp": PartialEq Eq PartialOrd Ord Ordering,
    "clone": Clone,
    "marker": Copy Sized Send Sync Integer Signed Unsigned Number Widens,
    "default": Default,
    "fmt": Debug Display,
    "hash": Hash,
    "convert": From,
    "iter": Iterator IntoIterator,
    "ops": Add Sub Mul Div Rem BitAnd BitOr BitXor Shl Shr Neg Not,
    "ops": AddAssign SubAssign MulAssign DivAssign RemAssign,
    "ops": BitAndAssign BitOrAssign BitXorAssign ShlAssign ShrAssign,
    "ops": Index IndexMut Deref DerefMut FnOnce FnMut Fn,
    "ops": Range RangeInclusive RangeFrom RangeTo RangeToInclusive RangeFull,
}

impl Lang {
    pub const DERIVED: [Lang; 9] = {
        use Lang::*;
        [Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash]
    };

    pub fn name(self) -> &'static str {
        ALL[self as usize].2
    }

    /// The trait that `#[derive(path)]` implements.
    pub fn derived(path: &str) -> Option<Lang> {
        let name = path.rsplit("::").next()?;
        Lang::DERIVED.into_iter().find(|lang| lang.name() == name)
    }

    /// The trait and the method behind an operator, or behind its assignment form.
    pub fn operator(op: BinaryOp, assigns: bool) -> (Lang, &'static str) {
        use Lang::*;
        let forms = match op {
            BinaryOp::Add => [(Add, "add"), (AddAssign, "add_assign")],
            BinaryOp::Sub => [(Sub, "sub"), (SubAssign, "sub_assign")],
            BinaryOp::Mul => [(Mul, "mul"), (MulAssign, "mul_assign")],
            BinaryOp::Div => [(Div, "div"), (DivAssign, "div_assign")],
            BinaryOp::Rem => [(Rem, "rem"), (RemAssign, "rem_assign")],
            BinaryOp::BitAnd | BinaryOp::And => {
                [(BitAnd, "bitand"), (BitAndAssign, "bitand_assign")]
            }
            BinaryOp::BitOr | BinaryOp::Or => [(BitOr, "bitor"), (BitOrAssign, "bitor_assign")],
            BinaryOp::BitXor => [(BitXor, "bitxor"), (BitXorAssign, "bitxor_assign")],
            BinaryOp::Shl => [(Shl, "shl"), (ShlAssign, "shl_assign")],
            BinaryOp::Shr => [(Shr, "shr"), (ShrAssign, "shr_assign")],
            BinaryOp::Eq => return (PartialEq, "eq"),
            BinaryOp::Ne => return (PartialEq, "ne"),
            BinaryOp::Lt => return (PartialOrd, "lt"),
            BinaryOp::Le => return (PartialOrd, "le"),
            BinaryOp::Gt => return (PartialOrd, "gt"),
            BinaryOp::Ge => return (PartialOrd, "ge"),
        };
        forms[usize::from(assigns)]
    }

    pub fn is_callable(self) -> bool {
        matches!(self, Lang::Fn | Lang::FnMut | Lang::FnOnce)
    }
}

#[derive(Default)]
pub struct LangItems {
    items: FxHashMap<Lang, ItemId>,
    roles: FxHashMap<ItemId, Lang>,
}

impl LangItems {
    pub fn find(syntax: &Program, names: &Names) -> LangItems {
        let step = |of: Def, name: &str| {
            let name = Ident { name: name.into(), span: Span::default() };
            names.member(of, &name, Namespace::Type, None).ok()
        };
        let mut found = LangItems::default();
        for &(lang, module, name) in ALL {
            let module = syntax.std.and_then(|std| step(Def::Module(std), module));
            if let Some(Def::Item(item)) = module.and_then(|module| step(module, name)) {
                found.items.insert(lang, item);
                found.roles.insert(item, lang);
            }
        }
        found
    }

    pub fn item(&self, lang: Lang) -> ItemId {
        *self.items.get(&lang).unwrap_or_else(|| panic!("`std` declares `{}`", lang.name()))
    }

    pub fn role(&self, item: ItemId) -> Option<Lang> {
        self.roles.get(&item).copied()
    }
}
