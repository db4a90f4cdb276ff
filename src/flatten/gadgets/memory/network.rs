//! Matches the tuples of a memory in plain rows, by Waksman's network.
//!
//! All that is put goes in, and what access j takes must come out at place j. However the switches are
//! set, the outputs are a rearrangement of the inputs, so no tuple is taken that was not put, nor twice.
//! The other outputs are not looked at, and a switch that leads only to those has no row. So k accesses
//! to n cells take about (1 + log₂ k / 2) · n + k · log₂ k switches.
//!
//! The parts of a tuple are packed into as few *lanes* as hold them. Rows keep each part within its own
//! digits, whatever is read, so equal lanes have equal parts. A field has a lane to itself.

use num_bigint::BigInt;

use super::{Builder, Trace};
use crate::field::Fe;
use crate::flatten::bounded::capacity;
use crate::flatten::forms::Form;
use crate::r1cs::{Lc, Wire, power_of_two};
use crate::witness::{is_idle, switches};

/// The two places of each switch, and whether each output leads to one of the first `outputs` places.
/// An idle switch is two plain wires, and is given as leading to none.
fn wiring(items: usize, outputs: usize) -> Vec<([u32; 2], [bool; 2])> {
    let switch = |switch: (usize, [usize; 2])| {
        (switch.1.map(|place| place as u32), [!is_idle([items, outputs], switch); 2])
    };
    let mut wiring: Vec<_> = switches(items).map(switch).collect();
    let mut is_needed: Vec<bool> = (0..items).map(|place| place < outputs).collect();
    for (places, needed) in wiring.iter_mut().rev().filter(|(_, is_used)| is_used[0]) {
        *needed = places.map(|place| is_needed[place as usize]);
        places.iter().for_each(|&place| is_needed[place as usize] = needed.contains(&true));
    }
    wiring
}

/// How many switches have rows, in a network of so many items.
pub fn switches_needed(items: usize, outputs: usize) -> u64 {
    wiring(items, outputs).iter().filter(|(_, needed)| needed.contains(&true)).count() as u64
}

/// Where each part of a tuple lies: its lane, and its weight there. The address and the time are in the first.
struct Packing {
    limbs: Vec<(usize, Fe)>,
    time: Fe,
    lanes: usize,
}

impl Builder {
    /// A part that has w bits differs by less than 2^w between two tuples, so the lowest part in which
    /// they differed would show modulo the weight of the next. The time is the highest, and differs by less
    /// than 4 times the count of accesses.
    fn packing(&self, trace: &Trace) -> Packing {
        let width = |span: usize| BigInt::from(span).bits();
        let time = width(trace.accesses.len()) + 2;
        let mut used = vec![width(trace.cells() - 1)];
        let mut limbs = Vec::with_capacity(trace.columns.len());
        for column in &trace.columns {
            let bits =
                column.bounds.as_ref().map_or(capacity(self.curve), |it| (&it.hi - &it.lo).bits());
            let fits = |lane: usize| {
                used[lane] + bits + if lane == 0 { time } else { 0 } <= capacity(self.curve)
            };
            let lane = (0..used.len()).find(|&lane| fits(lane)).unwrap_or_else(|| {
                used.push(0);
                used.len() - 1
            });
            limbs.push((lane, self.curve.reduce(&power_of_two(used[lane]))));
            used[lane] += bits;
        }
        assert!(used[0] + time <= capacity(self.curve), "a lane could wrap around the field");
        Packing { limbs, time: self.curve.reduce(&power_of_two(used[0])), lanes: used.len() }
    }

    fn packed(
        &self,
        packing: &Packing,
        limbs: impl IntoIterator<Item = Form>,
        [address, time]: [&Lc; 2],
    ) -> Vec<Lc> {
        let mut lanes = vec![Vec::new(); packing.lanes];
        lanes[0].extend(address.terms().iter().chain(time.scaled(packing.time).terms()));
        for (limb, &(lane, weight)) in limbs.into_iter().zip(&packing.limbs) {
            self.system.forms.write_scaled(limb, weight, &mut lanes[lane]);
        }
        lanes.into_iter().map(|terms| Lc::sum(self.curve, terms)).collect()
    }

    pub(super) fn check_by_network(&mut self, trace: &Trace) {
        let (packing, cells, accesses) = (self.packing(trace), trace.cells(), &trace.accesses);
        let number = |this: &Self, x: usize| this.constant(Fe::from(x as u128));
        let mut items: Vec<Vec<Lc>> = Vec::with_capacity(cells + trace.finals);
        for cell in 0..cells {
            let first = trace.columns.iter().map(|column| column.first[cell]);
            items.push(self.packed(&packing, first, [&number(self, cell), &number(self, 0)]));
        }
        // Nothing takes what the last access of a cell puts.
        for (position, access) in accesses[..trace.finals].iter().enumerate() {
            let (new, address) =
                (access.new.as_ref().unwrap_or(&access.old), self.system.forms.lc(access.address));
            items.push(self.packed(
                &packing,
                new.iter().copied(),
                [&address, &number(self, position + 1)],
            ));
        }
        let (addresses, wiring) = (self.addresses(accesses), wiring(items.len(), accesses.len()));
        let times = self.system.steps.times(cells as u32, &addresses);
        let settings = self
            .system
            .steps
            .route([cells, items.len(), wiring.len()].map(|it| it as u32), &addresses);
        for (setting, (places, needed)) in
            (settings..).zip(wiring).filter(|it| it.1.1.contains(&true))
        {
            // The output that is needed is the new wire, so that it is short.
            let [own, other] =
                if needed[0] { places } else { [places[1], places[0]] }.map(|it| it as usize);
            // Its rows are charged to an access, so that a profile shows who asked for them.
            self.system.origin = accesses[(setting - settings) as usize % accesses.len()].origin;
            let inputs = [own, other].map(|place| std::mem::take(&mut items[place]));
            [items[own], items[other]] = self.switch(setting, &inputs, needed == [true; 2]);
        }
        for (position, (access, output)) in accesses.iter().zip(items).enumerate() {
            self.system.origin = access.origin;
            let time = self.earlier_time(position, times + position as u32);
            let address = self.system.forms.lc(access.address);
            let taken = self.packed(&packing, access.old.iter().copied(), [&address, &time]);
            for (taken, output) in taken.iter().zip(&output) {
                self.require_output(taken, output, settings);
            }
        }
    }

    /// Gives the two tuples in the order that the prover picks. With one lane, one row:
    ///
    /// ```text
    /// (first − a) · (first − b) = 0        second = a + b − first
    /// ```
    ///
    /// With more, the setting is held to a bit s, and each lane takes s · (b − a) = first − a.
    fn switch(&mut self, setting: Wire, [a, b]: &[Vec<Lc>; 2], has_second: bool) -> [Vec<Lc>; 2] {
        if a.len() > 1 {
            self.typed_bit(setting);
        }
        let mut outputs = [Vec::new(), Vec::new()];
        for (x, y) in a.iter().zip(b) {
            let first = if a.len() > 1 {
                self.mul_add(&self.wire(setting), &(y - x), x)
            } else {
                let [gap, start] = [&(y - x), x].map(|it| self.operand(it).1);
                let first = self.system.steps.mul_add(setting, gap, start);
                let first = self.wire(first);
                self.system.row(&(&first - x), &(&first - y), &self.constant(Fe::ZERO), 0);
                first
            };
            if has_second {
                let second = &(x + y) - &first;
                outputs[1].push(self.shortened(&second).unwrap_or(second));
            }
            outputs[0].push(first);
        }
        outputs
    }

    /// A linear row. The network's last wire is on its right, so that the simplifier solves for that one
    /// and leaves the rest of the circuit as it is.
    fn require_output(&mut self, taken: &Lc, output: &Lc, settings: Wire) {
        let (gap, last) = (taken - output, output.wires().max().filter(|&wire| wire >= settings));
        let (_, register) = self.operand(&gap);
        self.system.steps.check_zero(register);
        let right = output.only(|wire| Some(wire) == last);
        self.system.row(&(&gap + &right), &self.constant(Fe::ONE), &right, 0);
    }
}
