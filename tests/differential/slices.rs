//! Random ranges of arrays, to read, to write and to loop over.

use super::generator::{Access, Generator, note, note_parts};
use super::types::{Ty, U32};

impl Generator {
    pub fn slicing(&mut self) -> String {
        let (item, len) = match self.ty() {
            Ty::Array(item, len @ 2..5) => (*item, len),
            _ => (Ty::Int(self.int()), 4),
        };
        self.lending(&Ty::array(item.clone(), len), |this, array| {
            let start = this.below(len);
            let count = 1 + this.below(len - start);
            let slice = format!("{array}[{}]", this.range(start, start + count, len));
            let part = Ty::array(item.clone(), count);
            match this.below(if this.may_loop() { 11 } else { 5 }) {
                0 => format!("{slice}.copy_from_slice(&{});", this.expr(&part)),
                1 => format!("{slice}.swap({}, {});", this.index(count), this.index(count)),
                2 => {
                    let place = format!("{slice}[{}]", this.index(count));
                    this.assign(&place, &item)
                }
                3 => note(&format!("({slice} == {})", this.expr(&part))),
                4 => {
                    let (name, index) = (this.fresh("r"), this.index(count));
                    let write = this.assign(&format!("{name}[{index}]"), &item);
                    format!("let {name} = &mut {slice}; {write} {}", note(&format!("{name}.len()")))
                }
                5 => this.each_item(array, &item),
                6 | 7 => this.each_item(&slice, &item),
                _ => this.moving_range(array, &item, len),
            }
        })
    }

    /// One of the spellings of `start..end`.
    fn range(&mut self, start: usize, end: usize, len: usize) -> String {
        let start = if start == 0 && self.chance(0.5) { String::new() } else { start.to_string() };
        match self.below(3) {
            0 if end == len => format!("{start}.."),
            1 => format!("{start}..={}", end - 1),
            _ => format!("{start}..{end}"),
        }
    }

    /// A loop over a range whose ends follow an outer loop's counter, and may cross or overrun.
    fn moving_range(&mut self, array: &str, item: &Ty, len: usize) -> String {
        let (first, fixed) = (self.below(3), self.below(len + 1));
        let (label, condition) = (self.fresh("'l"), self.expr(&Ty::Bool));
        self.scoped(|this| {
            let counter = this.declare(&U32, Access::Read);
            this.counters.push(counter.clone());
            this.loops.push((label.clone(), None));
            let at = format!("({counter} as usize)");
            let range = match this.below(7) {
                0 => format!("{fixed}..{at}"),
                1 | 2 => format!("{fixed}..={at}"),
                3 => format!("{at}..{fixed}"),
                4 => format!("{at}.."),
                5 => format!("..={at}"),
                _ => format!("{at}..{at} + 1"),
            };
            let inner = this.each_item(&format!("{array}[{range}]"), item);
            let end = first + 1 + this.below(3);
            format!(
                "{label}: for {counter} in {first}u32..{end} {{ if {condition} {{ {inner} }} }}"
            )
        })
    }

    /// A loop that is lent each item of a place, to read or to write.
    fn each_item(&mut self, place: &str, item: &Ty) -> String {
        let access = self.one_of(&[Access::Read, Access::Write]);
        let (borrow, method) =
            if access == Access::Write { ("&mut ", "iter_mut") } else { ("&", "iter") };
        let label = self.fresh("'l");
        self.scoped(|this| {
            let (other, name) = (this.fresh("v"), this.declare_reference(item, access));
            let items = format!("{place}.{method}()");
            let (pattern, source) = match this.below(8) {
                0 => (name.clone(), format!("{items}.rev()")),
                1 => (name.clone(), format!("{items}.step_by(2)")),
                2 => (format!("({other}, {name})"), format!("{items}.enumerate().rev()")),
                3 => (format!("({other}, {name})"), format!("(5..7).zip({borrow}{place})")),
                4 => (name.clone(), items),
                _ => (name.clone(), format!("{borrow}{place}")),
            };
            let counted = if pattern == name { String::new() } else { note(&other) };
            this.loops.push((label.clone(), None));
            let before = note_parts(&format!("(*{name})"), item);
            let body = this.through(&name, item, access);
            format!("{label}: for {pattern} in {source} {{ {counted}{before}{body} }}")
        })
    }
}
