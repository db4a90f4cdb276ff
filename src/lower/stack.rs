//! The variables of the calls that are waiting, which a reference or a `yield` can reach.
//!
//! A branch keeps a copy of the whole stack, so it is a list whose tail is shared.

use std::rc::Rc;

use super::builder::{Builder, Operand};
use super::data::Shape;
use super::sym::Sym;
use crate::types::FnId;
use crate::types::tree::Slot;

/// One call that is being lowered.
#[derive(Clone, Copy)]
pub struct Call {
    /// No other call has the same.
    pub serial: u64,
    pub function: FnId,
    /// For a generator: which of the open loops its items go to.
    pub consumer: Option<u32>,
}

/// One run of a declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Declared {
    pub serial: u64,
    pub call: u64,
    pub slot: Slot,
}

#[derive(Clone, Default)]
pub struct Stack(Option<Rc<Entry>>);

#[derive(Clone)]
struct Entry {
    call: Call,
    /// Empty while the call runs a turn for a generator above it. If it then waits again, it has
    /// a second entry, which hides this one.
    locals: Sym,
    height: u32,
    below: Stack,
}

impl Stack {
    #[inline]
    pub fn height(&self) -> u32 {
        self.0.as_ref().map_or(0, |top| top.height)
    }

    #[inline]
    pub fn push(&mut self, call: Call, locals: Sym) {
        let (height, below) = (self.height() + 1, Stack(self.0.take()));
        self.0 = Some(Rc::new(Entry { call, locals, height, below }));
    }

    #[inline]
    pub fn pop(&mut self) -> Sym {
        let top = Rc::unwrap_or_clone(self.0.take().expect("a call is waiting"));
        *self = top.below;
        top.locals
    }

    /// Without the calls above `height`.
    pub fn up_to(&self, height: u32) -> Stack {
        let mut stack = self;
        while let Some(top) = stack.0.as_ref().filter(|top| top.height > height) {
            stack = &top.below;
        }
        stack.clone()
    }

    #[inline]
    pub fn locals(&self, call: u64) -> &Sym {
        let mut entries = std::iter::successors(self.0.as_ref(), |entry| entry.below.0.as_ref());
        &entries.find(|entry| entry.call.serial == call).expect("the call is waiting").locals
    }

    #[inline]
    pub fn locals_mut(&mut self, call: u64) -> &mut Sym {
        let mut stack = self;
        loop {
            let top = Rc::make_mut(stack.0.as_mut().expect("the call is waiting"));
            if top.call.serial == call {
                return &mut top.locals;
            }
            stack = &mut top.below;
        }
    }
}

/// One entry at a time, since a stack is as deep as a recursion.
impl Drop for Stack {
    #[inline]
    fn drop(&mut self) {
        while let Some(mut top) = self.0.take().and_then(Rc::into_inner) {
            self.0 = top.below.0.take();
        }
    }
}

impl Builder<'_> {
    /// As [`Builder::caught_up`], on two versions of one stack.
    pub fn stack_caught_up(&mut self, whole: &Stack, old: &Stack) -> Stack {
        let (mut versions, mut entries, mut is_changed) = ([whole, old], Vec::new(), false);
        while let [Some(new), Some(old)] = versions.map(|stack| &stack.0)
            && !Rc::ptr_eq(new, old)
        {
            let locals = self.caught_up(&new.locals, &old.locals);
            is_changed |= locals.is_some();
            entries.push((new.call, locals.unwrap_or_else(|| new.locals.clone())));
            versions = [&new.below, &old.below];
        }
        if !is_changed {
            return whole.clone();
        }
        let mut stack = versions[0].clone();
        entries.into_iter().rev().for_each(|(call, locals)| stack.push(call, locals));
        stack
    }

    /// As [`Builder::merge`], on three versions of one stack.
    pub fn merge_stacks(&mut self, condition: Operand, mut versions: [&Stack; 3]) -> Stack {
        let mut changed = Vec::new();
        while let [Some(new), Some(old), Some(merged)] = versions.map(|stack| &stack.0)
            && !Rc::ptr_eq(new, old)
        {
            let shape = Shape::Locals(&self.source[new.call.function]);
            let locals = self.merge(shape, condition, [&new.locals, &old.locals, &merged.locals]);
            changed.push((new.call, locals));
            versions = [&new.below, &old.below, &merged.below];
        }
        let mut stack = versions[2].clone();
        changed.into_iter().rev().for_each(|(call, locals)| stack.push(call, locals));
        stack
    }
}
