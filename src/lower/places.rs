//! Places, and references, which are places kept as values.
//!
//! A place is a few alternatives, of which each run takes one. Those that differ only in their
//! positions are one alternative, whose positions are secret.

use std::mem;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::builder::{Builder, Operand};
use super::counts::Count;
use super::data::Shape;
use super::routes::{Aim, Hop, Route, Window, candidates};
use super::stack::Declared;
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::interp::Failure;
use crate::ir::Op;
use crate::source::Span;
use crate::types::tree::{Access, AccessKind, BinaryOp, ExprId, ExprKind, Place, Slot, Step};
use crate::types::{FnId, Type, TypeId};

#[derive(Clone)]
pub enum Root {
    /// A variable of the function that is being lowered. No reference holds this, or a value.
    Local(Slot),
    Borrowed(Variable),
    Value(Sym),
}

#[derive(Clone, Copy)]
pub struct Variable {
    declared: Declared,
    /// Its position in [`Lowerer::declared`], while it lives.
    at: u32,
    function: FnId,
    borrow: Span,
}

#[derive(Clone)]
pub struct Alternative {
    /// Whether a run takes it; `None` if all do.
    pub when: Option<Operand>,
    pub root: Root,
    pub route: Route,
}

/// It has no alternative if it comes from a blank, and so is of use to no run.
#[derive(Clone, Default)]
pub struct Location(pub SmallVec<[Alternative; 1]>);

impl Location {
    #[inline]
    pub fn of(root: Root) -> Location {
        Location(smallvec![Alternative { when: None, root, route: Route::default() }])
    }

    /// As a reference. Each of its roots is a borrowed variable.
    pub fn into_reference(self) -> Sym {
        if self.0.is_empty() { Sym::Blank } else { Sym::Ref(Rc::new(self)) }
    }

    /// The most items that any of its windows has.
    pub fn capacity(&self) -> u32 {
        self.0.iter().filter_map(|it| it.route.window).map(|it| it.capacity).max().unwrap_or(0)
    }
}

impl Builder<'_> {
    /// `if condition { then } else { otherwise }`
    pub fn choose_location(
        &mut self,
        condition: Operand,
        then: &Location,
        otherwise: &Location,
    ) -> Sym {
        let (always, never) = (self.boolean(true), self.boolean(false));
        let variable = |it: &Alternative| match it.root {
            Root::Borrowed(variable) => Some(variable.declared),
            Root::Local(_) | Root::Value(_) => None,
        };
        let (mut others, mut chosen) = (otherwise.0.to_vec(), Location::default());
        for first in &then.0 {
            let twin = others.iter().enumerate().find_map(|(at, other)| {
                let other = Some(other).filter(|other| variable(other) == variable(first))?;
                Some((at, self.choose_route(condition, &first.route, &other.route)?))
            });
            let (second, route) = match twin {
                Some((at, route)) => (others.remove(at).when.unwrap_or(always), route),
                None => (never, first.route.clone()),
            };
            let when = self.choose_bit(condition, first.when.unwrap_or(always), second);
            chosen.0.push(Alternative {
                when: Some(when).filter(|&it| it != always),
                root: first.root.clone(),
                route,
            });
        }
        for other in others {
            let when = self.choose_bit(condition, never, other.when.unwrap_or(always));
            chosen.0.push(Alternative { when: Some(when), ..other });
        }
        chosen.into_reference()
    }

    /// The length of the windows of `location`.
    pub fn length_at(&mut self, location: &Location) -> Count {
        let mut len = None;
        for Alternative { when, route, .. } in location.0.iter().rev() {
            let own = route.window.expect("the route ends in a range").len;
            len = Some(
                when.zip(len).map_or(own, |(when, others)| self.choose_count(when, own, others)),
            );
        }
        self.bounded(len.unwrap_or(Count::ZERO), location.capacity())
    }
}

impl<'a> Lowerer<'a> {
    #[inline]
    fn read_at(&mut self, root: &Root, route: &Route, ty: TypeId) -> Sym {
        let whole = match root {
            Root::Local(slot) => self.locals.part(slot.0),
            Root::Borrowed(Variable { declared: Declared { call, slot, .. }, .. }) => {
                let is_own = *call == self.call.serial;
                if is_own { &self.locals } else { self.stack.locals(*call) }.part(slot.0)
            }
            Root::Value(value) => value,
        };
        self.ir.read(whole, route, ty)
    }

    /// The value at `location`, which has the type `ty`.
    #[inline]
    pub fn load(&mut self, location: &Location, ty: TypeId) -> Sym {
        let mut value = None;
        for Alternative { when, root, route } in location.0.iter().rev() {
            let own = self.read_at(root, route, ty);
            value = Some(match when.zip(value) {
                Some((when, others)) => self.ir.choose(Shape::Value(ty), when, &own, &others),
                None => own,
            });
        }
        value.unwrap_or_else(|| self.ir.blank(ty))
    }

    /// Whether the slice `old` is plainly still what lies at `location`, past its length too. Those
    /// items may have been lent to someone else, as by `split_at_mut`.
    pub fn is_unchanged(&mut self, location: &Location, ty: TypeId, old: &Sym) -> bool {
        let is_in_place = |route: &Route| {
            !route.is_secret() && route.window.is_some_and(|it| it.start.known().is_some())
        };
        matches!(&location.0[..], [only] if is_in_place(&only.route))
            && self.load(location, ty).same(old)
    }

    /// Calls `change` with the variable of each alternative, and the route within it.
    #[inline]
    fn change(
        &mut self,
        location: &mut Location,
        mut change: impl FnMut(&mut Builder<'a>, &mut Sym, Aim),
    ) {
        let is_alone = location.0.len() == 1;
        for Alternative { when, root, route } in &mut location.0 {
            let when = when.filter(|_| !is_alone);
            let guard = route.is_secret().then(|| self.guard());
            if let Some(guard) = guard
                && route.hops.iter().any(|hop| matches!(hop, Hop::Within { .. }))
            {
                let guard = when.map_or(guard, |when| self.ir.and(guard, when));
                self.ir.aim(route, guard);
            }
            let variable = match root {
                Root::Local(slot) => self.locals.part_mut(slot.0),
                Root::Borrowed(Variable { declared: Declared { call, slot, .. }, .. }) => {
                    let is_own = *call == self.call.serial;
                    if is_own { &mut self.locals } else { self.stack.locals_mut(*call) }
                        .part_mut(slot.0)
                }
                Root::Value(value) => value,
            };
            change(&mut self.ir, variable, Aim { route, when, guard });
        }
    }

    /// `is_copy` is as for [`Builder::write`].
    #[inline]
    pub fn store(&mut self, location: &mut Location, ty: TypeId, mut value: Sym, is_copy: bool) {
        let mut left = location.0.len();
        self.change(location, |ir, variable, at| {
            left -= 1;
            let value = if left == 0 { mem::take(&mut value) } else { value.clone() };
            ir.write(variable, at, ty, value, is_copy);
        });
    }

    /// Gives the type of the place too.
    #[inline]
    pub fn locate(&mut self, place: &Place) -> Flow<(Location, TypeId)> {
        let (mut location, whole) =
            (Location::of(Root::Local(place.slot)), self.function[place.slot].ty);
        self.follow(&mut location, whole, &place.path)?;
        Ok((location, place.path.last().map_or(whole, |last| last.ty)))
    }

    /// Follows `path` from a part of type `ty`.
    #[inline]
    pub fn follow(&mut self, location: &mut Location, mut ty: TypeId, path: &[Access]) -> Flow<()> {
        for access in path {
            match access.kind {
                AccessKind::Field(at) => self.enter_part(location, ty, at),
                AccessKind::Deref => {
                    let reference = self.load(location, ty);
                    *location = self.referent(access.span, &reference)?;
                    if location.0.is_empty() {
                        return Err(self.unreached(access.span));
                    }
                }
                AccessKind::Index(index) => self.enter_index(location, ty, access, index)?,
                AccessKind::Slice { start, end, len } => {
                    self.enter_array(location, ty, access, (start, end), len)?
                }
                AccessKind::Range { start, end, inclusive } => {
                    self.enter_slice(location, ty, access, (start, end), inclusive)?;
                }
            }
            ty = access.ty;
            self.ir.at.span = access.span;
        }
        let candidates =
            location.0.iter().map(|it| candidates(&it.route.hops)).fold(0, u64::saturating_add);
        if candidates > 0 {
            let scalars = self.program.types.scalars(ty).max(location.capacity().into()).max(1);
            self.make_room(self.ir.at.span, candidates.saturating_mul(scalars))?;
        }
        Ok(())
    }

    /// Goes to a field, or to an item of an array, of a part of type `ty`.
    #[inline]
    pub fn enter_part(&mut self, location: &mut Location, ty: TypeId, at: u32) {
        if matches!(self.program.types[ty], Type::Array(..)) {
            self.open(location, ty);
            location.0.retain(|it| self.ir.enter_item(&mut it.route, Count::Known(at)));
        } else {
            location.0.iter_mut().for_each(|it| it.route.hops.push(Hop::Field(at)));
        }
    }

    /// Ends each route in a window: on the items of an array or a slice, or those in use of a vector.
    #[inline]
    pub fn open(&mut self, location: &mut Location, ty: TypeId) {
        let types = &self.program.types;
        for Alternative { root, route, .. } in
            location.0.iter_mut().filter(|it| it.route.window.is_none())
        {
            let (len, capacity) = match types[ty] {
                Type::Array(_, len) => (Count::Known(len), len),
                Type::Slice(_) => {
                    let Window { len, capacity, .. } = self.read_at(root, route, ty).window();
                    (len, capacity)
                }
                _ => {
                    route.hops.push(Hop::Field(1));
                    let len = Count::of(&self.read_at(root, route, TypeId::U32));
                    *route.hops.last_mut().expect("it was just added") = Hop::Field(0);
                    (len, types.parts(types.part(ty, 0)).unwrap_or(0))
                }
            };
            let len = Count::of(&self.resolve(len.sym()));
            let len = self.ir.bounded(len, capacity);
            route.window = Some(Window::whole(len, capacity.min(self.ir.span_of(len).1)));
        }
    }

    /// Of a slice or a vector.
    #[inline(never)]
    pub fn len(&mut self, of: ExprId) -> Flow<Sym> {
        let location = self.items_of(of)?;
        let len = self.ir.length_at(&location);
        Ok(self.resolve(len.sym()))
    }

    pub fn capacity(&mut self, of: ExprId) -> Flow<Sym> {
        if self.function[of].ty == TypeId::U32 {
            let count = Count::of(&self.eval_folded(of)?);
            return Ok(Count::Known(self.ir.span_of(count).1).sym());
        }
        let location = self.items_of(of)?;
        let len = self.ir.length_at(&location);
        Ok(Count::Known(self.ir.span_of(len).1.min(location.capacity())).sym())
    }

    fn items_of(&mut self, of: ExprId) -> Flow<Location> {
        let expr = &self.function[of];
        let mut location = match &expr.kind {
            ExprKind::Read(place) => self.locate(place)?.0,
            _ => Location::of(Root::Value(self.eval_folded(of)?)),
        };
        self.open(&mut location, expr.ty);
        Ok(location)
    }

    #[inline(never)]
    pub fn borrow(&mut self, span: Span, place: &Place) -> Flow<Sym> {
        let (mut location, _) = self.locate(place)?;
        for Alternative { root, .. } in &mut location.0 {
            if let Root::Local(slot) = *root {
                let is_it = |it: &Declared| it.slot == slot && it.call == self.call.serial;
                let at = self
                    .declared
                    .iter()
                    .rposition(is_it)
                    .expect("a variable is declared before it is borrowed");
                let (declared, function) = (self.declared[at], self.call.function);
                *root =
                    Root::Borrowed(Variable { declared, at: at as u32, function, borrow: span });
            }
        }
        Ok(location.into_reference())
    }

    /// Where a reference that is used at `span` leads, in the runs that get here.
    pub fn referent(&mut self, span: Span, reference: &Sym) -> Flow<Location> {
        let Sym::Ref(location) = reference else { return Ok(Location::default()) };
        let mut location = Location::clone(location);
        location.0.retain(|it| it.when.is_none_or(|when| self.decide(when) != Some(false)));
        for Alternative { root, .. } in &location.0 {
            if let Root::Borrowed(Variable { declared, at, function, borrow }) = *root
                && self.declared.get(at as usize) != Some(&declared)
            {
                return Err(
                    self.fail(|p| Failure::dangling(span, &p[function][declared.slot], borrow))
                );
            }
        }
        Ok(location)
    }

    #[inline(never)]
    pub fn assign(
        &mut self,
        span: Span,
        operand: ExprId,
        place: &Place,
        op: Option<BinaryOp>,
    ) -> Flow<Sym> {
        let mut value = self.eval(operand)?;
        let (mut location, ty) = self.locate(place)?;
        self.ir.at.span = span;
        if let [Alternative { route, .. }, ..] = &location.0[..]
            && route.is_secret()
        {
            // Each cell that it may reach can later be loaded, all at once, and a load takes this much room.
            let cells = candidates(&route.hops).saturating_mul(self.program.types.scalars(ty));
            self.make_room(span, cells.saturating_mul(5))?;
        }
        match op {
            Some(op @ (BinaryOp::Add | BinaryOp::Sub))
                if ty == TypeId::FIELD
                    && location.0.iter().any(|it| it.route.is_secret() || it.when.is_some()) =>
            {
                let op = if op == BinaryOp::Add { Op::Add } else { Op::Sub };
                self.change(&mut location, |ir, variable, at| ir.adjust(variable, at, op, &value));
                return Ok(Sym::Empty);
            }
            Some(op) => {
                let old = self.load(&location, ty);
                let old = self.resolve(old);
                value = self.binary(&Step { op, operand, left: ty, span }, &old, &value)?;
            }
            None if matches!(self.program.types[ty], Type::Slice(_))
                && location.0.iter().all(|it| it.route.window.is_some()) =>
            {
                self.check_lengths(span, &location, &value)?;
            }
            None => {}
        }
        if let [Alternative { root: Root::Local(slot), route, .. }] = &location.0[..] {
            self.name(*slot, route, &value);
        }
        self.store(&mut location, ty, value, false);
        Ok(Sym::Empty)
    }
}
