//! Reading and writing a part of a value, whose position may be secret.

use smallvec::SmallVec;

use super::builder::{Builder, Operand};
use super::counts::{Count, U32, width};
use super::data::Shape;
use super::sym::{Slice, Sym};
use crate::ir::{Op, Ty};
use crate::types::{Type, TypeId, deep};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hop {
    Field(u32),
    /// Of an array or a slice.
    Item(u32),
    /// The item that an `Index` picks among `len` from `offset`. With its type, it can begin a memory.
    Secret {
        index: Operand,
        offset: u32,
        len: u32,
        item: Option<TypeId>,
    },
    /// The same, by a `u32` that is below `len` in every run that depends on the item. Reading
    /// through it checks nothing, so that a pattern can.
    Within {
        position: Operand,
        offset: u32,
        len: u32,
    },
}

impl Hop {
    /// The first position that it may take, and how many.
    pub fn span(self) -> (u32, u32) {
        match self {
            Hop::Field(at) | Hop::Item(at) => (at, 1),
            Hop::Secret { offset, len, .. } | Hop::Within { offset, len, .. } => (offset, len),
        }
    }
}

/// A range of items. In every run that depends on it, it ends within `of` items.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub start: Count,
    pub len: Count,
    /// The most that `len` can be.
    pub capacity: u32,
    pub of: u32,
}

impl Window {
    pub fn whole(len: Count, capacity: u32) -> Window {
        Window { start: Count::ZERO, len, capacity, of: capacity }
    }
}

/// Where a part lies, with every index evaluated and checked.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Route {
    pub hops: SmallVec<[Hop; 4]>,
    /// A range of what `hops` lead to.
    pub window: Option<Window>,
}

impl Route {
    pub fn is_secret(&self) -> bool {
        self.hops.iter().any(|hop| matches!(hop, Hop::Secret { .. } | Hop::Within { .. }))
    }
}

/// How many parts the secret positions of `hops` choose among, or 0 if they have none.
pub fn candidates(hops: &[Hop]) -> u64 {
    let hops = hops.iter().filter_map(|hop| match *hop {
        Hop::Secret { len, .. } | Hop::Within { len, .. } => Some(u64::from(len)),
        Hop::Field(_) | Hop::Item(_) => None,
    });
    hops.reduce(u64::saturating_mul).unwrap_or(0)
}

/// Where a write goes.
#[derive(Clone, Copy)]
pub struct Aim<'a> {
    pub route: &'a Route,
    /// Whether a run takes this route; `None` if all do.
    pub when: Option<Operand>,
    /// Whether a run reaches the write, if the route is secret.
    pub guard: Option<Operand>,
}

/// What to do with each part that a route may lead to, given whether it does.
type Change<'a, 'b> = &'a mut dyn FnMut(&mut Builder<'b>, Option<Operand>, &mut Sym);

impl<'a> Builder<'a> {
    /// Goes from the window of `route` to its item at `index`, which is within it in every run that
    /// depends on the item. Gives false if there is no such run.
    pub fn enter_item(&mut self, route: &mut Route, index: Count) -> bool {
        let window = route.window.take().expect("the route ends in a range");
        let (offset, position) = match (window.start, index) {
            (_, Count::Known(at)) if at >= window.capacity => return false,
            _ if window.capacity == 0 => return false,
            (Count::Known(offset), other) | (other, Count::Known(offset)) => (offset, other),
            (start, index) => (0, self.plus(start, index)),
        };
        route.hops.push(match position {
            Count::Known(at) => Hop::Item(offset + at),
            Count::Secret(operand) => {
                let len = (window.of - offset).min(self.span_of(position).1.saturating_add(1));
                Hop::Within { position: operand, offset, len }
            }
        });
        true
    }

    /// Narrows the window of `route` to a range that is within it, in every run that depends on it.
    pub fn enter_range(&mut self, route: &mut Route, start: Count, len: Count) {
        let window = route.window.as_mut().expect("the route ends in a range");
        let room = window.capacity.saturating_sub(self.span_of(start).0);
        let capacity = room.min(self.span_of(len).1);
        *window = match capacity {
            0 => Window::whole(Count::ZERO, 0),
            _ => {
                let len = match len {
                    Count::Known(len) => Count::Known(len.min(capacity)),
                    secret => self.bounded(secret, capacity),
                };
                let start = self.plus(window.start, start);
                let latest = window.of - self.span_of(len).0.min(capacity);
                Window { start: self.bounded(start, latest), len, capacity, of: window.of }
            }
        };
    }

    /// `then` if `condition` holds and otherwise `otherwise`, if they differ only in positions.
    pub fn choose_route(
        &mut self,
        condition: Operand,
        then: &Route,
        otherwise: &Route,
    ) -> Option<Route> {
        let hops = || then.hops.iter().copied().zip(otherwise.hops.iter().copied());
        let is_field = |hop| matches!(hop, Hop::Field(_));
        let is_alike = then.hops.len() == otherwise.hops.len()
            && then.window.is_some() == otherwise.window.is_some()
            && hops().all(|(a, b)| a == b || !is_field(a) && !is_field(b));
        if !is_alike {
            return None;
        }
        let hops = hops().map(|(a, b)| {
            if a == b {
                return a;
            }
            let (a, b) = (self.position_of(a), self.position_of(b));
            let position = self.choose_count(condition, a.0, b.0);
            Hop::Within { position: self.count_operand(position), offset: 0, len: a.1.max(b.1) }
        });
        let hops = hops.collect();
        let window = then.window.zip(otherwise.window).map(|(a, b)| Window {
            start: self.choose_count(condition, a.start, b.start),
            len: self.choose_count(condition, a.len, b.len),
            capacity: a.capacity.max(b.capacity),
            of: a.of.max(b.of),
        });
        Some(Route { hops, window })
    }

    /// The position that a hop to an item takes, and a number that it is below.
    fn position_of(&mut self, hop: Hop) -> (Count, u32) {
        let (position, offset, len) = match hop {
            Hop::Field(at) | Hop::Item(at) => return (Count::Known(at), at + 1),
            Hop::Within { position, offset, len } => (position, offset, len),
            Hop::Secret { index, offset, len, .. } => {
                let Op::Index { index, .. } = self.op(index) else {
                    unreachable!("it is an `Index`")
                };
                (self.cast(index, U32), offset, len)
            }
        };
        let position = self.bounded(Count::Secret(position), len - 1);
        (self.plus(position, Count::Known(offset)), offset + len)
    }

    /// The part of `whole`, of type `ty`, that `route` leads to.
    #[inline]
    pub fn read(&mut self, whole: &Sym, route: &Route, ty: TypeId) -> Sym {
        match self.read_from(whole, &route.hops, route.window.as_ref(), ty) {
            Sym::Blank => self.blank(ty),
            part => part,
        }
    }

    /// Goes down before it picks, so that `accounts[i].balance` picks among balances only. Past the
    /// end of a slice it gives one blank, whatever the type.
    fn read_from(&mut self, whole: &Sym, hops: &[Hop], window: Option<&Window>, ty: TypeId) -> Sym {
        let mut part = whole;
        for (done, &hop) in hops.iter().enumerate() {
            let is_stored = part.stored().is_some();
            if is_stored || matches!(hop, Hop::Secret { .. }) && window.is_none() {
                match (self.read_memory(part, &hops[done..]), window) {
                    (Some(part), Some(window)) => return self.read_window(&part, window, ty),
                    (Some(part), None) => return part,
                    (None, _) if is_stored => {
                        let listed = self.listed(part);
                        return self.read_from(&listed, &hops[done..], window, ty);
                    }
                    (None, _) => {}
                }
            }
            let (offset, len) = match hop {
                Hop::Field(at) | Hop::Item(at) => {
                    part = part.part(at);
                    continue;
                }
                _ if self.source.types.scalars(ty) == 0 => return Sym::Empty,
                Hop::Secret { offset, len, .. } | Hop::Within { offset, len, .. } => (offset, len),
            };
            let rest = &hops[done + 1..];
            let item = |at| self.read_from(part.part(offset + at), rest, window, ty);
            let items: Vec<Sym> = deep(|| (0..len).map(item).collect());
            return match hop {
                Hop::Within { position, .. } => {
                    self.shifted(ty, items, position, (len - 1, 1)).remove(0)
                }
                Hop::Secret { index, .. } => {
                    self.pick(index, ty, &items.iter().collect::<Vec<_>>())
                }
                Hop::Field(_) | Hop::Item(_) => unreachable!("its position is known"),
            };
        }
        window.map_or_else(|| part.clone(), |window| self.read_window(part, window, ty))
    }

    fn read_window(&mut self, list: &Sym, window: &Window, ty: TypeId) -> Sym {
        let &Window { start, len, capacity, of } = window;
        let (item, is_slice) =
            (self.source.types.part(ty, 0), matches!(self.source.types[ty], Type::Slice(_)));
        let count = self.source.types.parts(ty).unwrap_or(capacity);
        let items = match (start, list) {
            _ if self.source.types.scalars(item) == 0 => Vec::new(),
            (Count::Known(start), Sym::List(_) | Sym::Stored(_)) if is_slice => {
                return Slice { items: list.clone(), of: list.len(), offset: start, capacity, len }
                    .sym();
            }
            (Count::Known(start), Sym::Slice(whole))
                if is_slice && start + count <= whole.capacity =>
            {
                return Slice { offset: whole.offset + start, capacity, len, ..(**whole).clone() }
                    .sym();
            }
            (Count::Known(start), _) => {
                (start..start + count).map(|at| self.item(list, at)).collect()
            }
            (Count::Secret(by), _) => {
                let most = self.span_of(start).1.min(of);
                let items = (0..of.min(most + count)).map(|at| self.item(list, at)).collect();
                self.shifted(item, items, by, (most, count))
            }
        };
        let items = self.list_of(item, items);
        if is_slice { Slice::new(items, capacity, len).sym() } else { items }
    }

    /// A list of `items`, in which a lone blank may stand for a whole item.
    pub fn list_of(&mut self, ty: TypeId, mut items: Vec<Sym>) -> Sym {
        for item in items.iter_mut().filter(|item| matches!(item, Sym::Blank)) {
            *item = self.blank(ty);
        }
        Sym::list(items)
    }

    /// `count` items from the position `by`, which is at most `most` in every run that depends on
    /// them. They are shifted once for each of its bits, from the highest.
    pub fn shifted(
        &mut self,
        ty: TypeId,
        mut items: Vec<Sym>,
        by: Operand,
        (most, count): (u32, u32),
    ) -> Vec<Sym> {
        for level in (0..width(most.into())).rev().filter(|_| most > 0) {
            let (bit, step) = (self.shared(Op::Bit(by, level)), 1usize << level);
            // The lower bits can bring in at most `step − 1` items more.
            for at in 0..(count as usize + step - 1).min(items.len().saturating_sub(step)) {
                items[at] = self.choose(Shape::Value(ty), bit, &items[at + step], &items[at]);
            }
        }
        items.resize(count as usize, Sym::Blank);
        items
    }

    fn pick(&mut self, index: Operand, ty: TypeId, items: &[&Sym]) -> Sym {
        let types = &self.source.types;
        let mut used = items.iter().filter(|item| !matches!(item, Sym::Blank));
        let Some(&first) = used.next() else { return self.blank(ty) };
        match (types.parts(ty), first) {
            (None, Sym::Slice(_)) => self.pick_slice(index, types.part(ty, 0), items),
            (None, Sym::Ref(_)) => (0..).zip(items).fold(Sym::Blank, |others, (position, item)| {
                let hit = self.emit(Op::Hit { index, position }, Ty::Bool);
                self.choose(Shape::Value(ty), hit, item, &others)
            }),
            (None, _) => {
                // A blank copies the item that it is chosen against, which makes that choice free.
                let mut operands = Vec::with_capacity(items.len());
                for (at, item) in items.iter().enumerate() {
                    operands.push(match item {
                        Sym::Blank if at > 0 => operands[at & (at - 1)],
                        Sym::Blank => self.operand(ty, first),
                        item => self.operand(ty, item),
                    });
                }
                let items = self.list(&operands);
                Sym::Secret(self.emit(Op::Read { index, items }, self.ty(ty)))
            }
            (Some(_), _) if types.scalars(ty) == 0 => Sym::Empty,
            (Some(parts), _) => {
                let items: Vec<Sym> = items.iter().map(|item| self.listed(item)).collect();
                let part = |at| {
                    let parts: Vec<&Sym> = items.iter().map(|item| item.part(at)).collect();
                    self.pick(index, types.part(ty, at), &parts)
                };
                deep(|| Sym::list((0..parts).map(part).collect()))
            }
        }
    }

    fn pick_slice(&mut self, index: Operand, item: TypeId, slices: &[&Sym]) -> Sym {
        let slices: Vec<Sym> = slices.iter().map(|slice| self.listed(slice)).collect();
        let capacity = slices.iter().map(|slice| slice.window().capacity).max().unwrap_or(0);
        let lens: Vec<Sym> = slices.iter().map(|slice| slice.window().len.sym()).collect();
        let len = match lens.iter().all(|len| len.same(&lens[0])) {
            true => lens[0].clone(),
            false => self.pick(index, TypeId::U32, &lens.iter().collect::<Vec<_>>()),
        };
        let column = |at| {
            let column: Vec<&Sym> = slices.iter().map(|slice| slice.part(at)).collect();
            self.pick(index, item, &column)
        };
        let items = deep(|| Sym::list((0..capacity).map(column).collect()));
        Slice::new(items, capacity, Count::of(&len)).sym()
    }

    /// Makes `route` ready for a write, by the runs of `guard`.
    pub fn aim(&mut self, route: &mut Route, guard: Operand) {
        for hop in &mut route.hops {
            if let Hop::Within { position, offset, len } = *hop {
                let index = self.emit(Op::Index { index: position, len, guard }, Ty::None);
                *hop = Hop::Secret { index, offset, len, item: None };
            }
        }
    }

    /// Puts `value`, of type `ty`, where `route` leads, if `when` holds. A window is given as many items
    /// as it has. If they were copied out of it, `is_copy` spares protecting the slots past them.
    #[inline]
    pub fn write(&mut self, whole: &mut Sym, aim: Aim, ty: TypeId, value: Sym, is_copy: bool) {
        let Aim { route, when, .. } = aim;
        if route.window.is_none() && when.is_none() && !route.is_secret() {
            let mut part = whole;
            for (done, hop) in route.hops.iter().enumerate() {
                if part.stored().is_some() {
                    return self.change_stored(part, &route.hops[done..], |_, it, _| *it = value);
                }
                let Some(inner) = part.item_mut(hop.span().0) else { return };
                part = inner;
            }
            *part = value;
        } else if self.source.types.scalars(ty) > 0
            && !self.write_memory(whole, aim, |_, _| value.clone())
        {
            self.write_each(whole, aim, ty, value, is_copy);
        }
    }

    fn write_each(
        &mut self,
        whole: &mut Sym,
        Aim { route, when, .. }: Aim,
        ty: TypeId,
        value: Sym,
        is_copy: bool,
    ) {
        let put = |this: &mut Self, hit: Option<Operand>, ty, part: &mut Sym, value: &Sym| {
            *part =
                hit.map_or(value.clone(), |hit| this.choose(Shape::Value(ty), hit, value, part));
        };
        let Some(window) = &route.window else {
            return self.change(whole, &route.hops, when, &mut |this, hit, part| {
                put(this, hit, ty, part, &value)
            });
        };
        // The slice of a stored list that a call gives back has only its own items changed.
        if let (Sym::Slice(slice), Some(_), true) =
            (&value, value.stored(), is_copy && when.is_none())
        {
            let mut is_put = false;
            self.change(whole, &route.hops, None, &mut |_, _, list| {
                let (of, offset) = match &*list {
                    Sym::Slice(outer) => (outer.of, outer.offset),
                    _ => (list.len(), 0),
                };
                is_put = (slice.of, Some(slice.offset))
                    == (of, window.start.known().map(|it| it + offset));
                if is_put {
                    list.set_items(slice.items.clone());
                }
            });
            if is_put {
                return;
            }
        }
        let (item, value) = (self.source.types.part(ty, 0), self.listed(&value));
        let placed = self.placed(item, window, &value, is_copy);
        self.change(whole, &route.hops, when, &mut |this, hit, list| {
            for (at, inside, value) in &placed {
                if !this.item(list, *at).same(value) {
                    this.change(list, &[Hop::Item(*at)], None, &mut |this, _, part| {
                        let hit =
                            [hit, *inside].into_iter().flatten().reduce(|a, b| this.and(a, b));
                        put(this, hit, item, part, value);
                    });
                }
            }
        });
    }

    /// Each position that `window` may cover, whether it does, and the item of `value` for it.
    fn placed(
        &mut self,
        ty: TypeId,
        window: &Window,
        value: &Sym,
        is_copy: bool,
    ) -> Vec<(u32, Option<Operand>, Sym)> {
        let given = match value {
            Sym::List(_) => Window::whole(window.len, window.capacity),
            _ => value.window(),
        };
        let len = if matches!(given.len, Count::Known(_)) { given.len } else { window.len };
        let count = window.capacity.min(given.capacity);
        let mut items: Vec<Sym> = (0..count).map(|at| value.part(at).clone()).collect();
        let mut placed = Vec::new();
        let by = match window.start {
            Count::Secret(by) => by,
            Count::Known(start) => {
                for (at, item) in (0..).zip(items) {
                    let inside = (!is_copy).then(|| self.exceeds(len, at));
                    if inside.is_none_or(|inside| self.truth(inside) != Some(false)) {
                        placed.push((
                            start + at,
                            inside.filter(|&it| self.truth(it).is_none()),
                            item,
                        ));
                    }
                }
                return placed;
            }
        };
        // What is shifted in from outside is blank, and so costs nothing.
        let most = self.span_of(window.start).1.min(window.of);
        for level in 0..width(most.into()) {
            let (bit, step) = (self.shared(Op::Bit(by, level)), 1usize << level);
            items
                .resize((items.len() + step).min(window.of.min(most + count) as usize), Sym::Blank);
            for at in (step..items.len()).rev() {
                items[at] = self.choose(Shape::Value(ty), bit, &items[at - step], &items[at]);
            }
        }
        let start = self.bounded(window.start, most);
        let end = self.plus(start, len);
        let end = self.bounded(end, window.of);
        for (at, item) in (0..).zip(items) {
            let (before, within) = (self.exceeds(start, at), self.exceeds(end, at));
            let begun = self.not(before);
            let inside = self.and(begun, within);
            if self.truth(inside) != Some(false) {
                placed.push((at, Some(inside).filter(|&it| self.truth(it).is_none()), item));
            }
        }
        placed.retain(|(.., item)| !matches!(item, Sym::Blank));
        placed
    }

    /// Adds to the field that a secret `route` leads to, or subtracts from it. This needs no read,
    /// so it costs one product an item rather than two.
    pub fn adjust(&mut self, whole: &mut Sym, aim: Aim, op: fn(Operand, Operand) -> Op, by: &Sym) {
        let (by, zero) = (self.operand(TypeId::FIELD, by), self.number(Ty::Field, 0));
        let is_stored = self.write_memory(whole, aim, |this, read| match read(this) {
            Sym::Secret(old) => Sym::Secret(this.emit(op(old, by), Ty::Field)),
            blank => blank,
        });
        if is_stored {
            return;
        }
        self.change(whole, &aim.route.hops, aim.when, &mut |this, hit, part| {
            if !matches!(part, Sym::Blank) {
                let old = this.operand(TypeId::FIELD, part);
                let by = hit.map_or(by, |hit| this.select(Ty::Field, hit, by, zero));
                *part = Sym::Secret(this.emit(op(old, by), Ty::Field));
            }
        });
    }

    fn change(
        &mut self,
        whole: &mut Sym,
        hops: &[Hop],
        hit: Option<Operand>,
        change: Change<'_, 'a>,
    ) {
        deep(|| match *hops {
            [] => change(self, hit, whole),
            [Hop::Field(_) | Hop::Item(_), ..] if whole.stored().is_some() => {
                self.change_stored(whole, hops, |this, part, rest| {
                    this.change(part, rest, hit, change)
                })
            }
            [Hop::Field(at) | Hop::Item(at), ref rest @ ..] => {
                if let Some(part) = whole.item_mut(at) {
                    self.change(part, rest, hit, change);
                }
            }
            [Hop::Secret { index, offset, len, .. }, ref rest @ ..] => {
                let items =
                    if let Sym::Slice(slice) = whole { slice.capacity } else { whole.len() };
                for position in 0..len.min(items.saturating_sub(offset)) {
                    let here = self.emit(Op::Hit { index, position }, Ty::Bool);
                    let here = hit.map_or(here, |outer| self.emit(Op::And(outer, here), Ty::Bool));
                    self.change(
                        whole,
                        &[Hop::Item(offset + position)],
                        None,
                        &mut |this, _, part| this.change(part, rest, Some(here), change),
                    );
                }
            }
            [Hop::Within { .. }, ..] => unreachable!("a route is aimed before a write"),
        })
    }
}
