//! All the card's memory that one key takes, and which of it comes to depend on a witness.

use super::Fault;
use super::driver::{Allocation, Card, Span, Stream};

/// Once the card is full it only counts, so that the error can say how much is needed.
pub struct Memory {
    card: &'static Card,
    allocations: Vec<Allocation>,
    secret: Vec<Span>,
    needed: usize,
    is_full: bool,
}

impl Memory {
    pub fn new(card: &'static Card) -> Memory {
        Memory { card, allocations: Vec::new(), secret: Vec::new(), needed: 0, is_full: false }
    }

    /// For a part of the key. It may be used only after [`Memory::reserved`].
    pub fn public(&mut self, bytes: usize) -> Result<Span, Fault> {
        self.needed += bytes;
        if bytes > 0 && !self.is_full {
            match Allocation::new(self.card, bytes) {
                Ok(allocation) => {
                    let span = allocation.span;
                    self.allocations.push(allocation);
                    return Ok(span);
                }
                Err(Fault::DriverMemory(_)) => self.is_full = true,
                Err(fault) => return Err(fault),
            }
        }
        Ok(Span::default())
    }

    /// As [`Memory::public`], for what [`Memory::wipe`] must clear.
    pub fn secret(&mut self, bytes: usize) -> Result<Span, Fault> {
        self.public(bytes).inspect(|&span| self.secret.push(span))
    }

    /// Fails unless there was room for all that was asked.
    pub fn reserved(mut self) -> Result<Memory, Fault> {
        if !self.is_full {
            return Ok(self);
        }
        self.allocations.clear();
        Err(Fault::Memory { needed: self.needed, free: self.card.free_bytes()? })
    }

    /// Clears as much as it can, whatever fails, and waits.
    pub fn wipe(&self, stream: &Stream) -> Result<(), Fault> {
        let mut result = Ok(());
        for &span in &self.secret {
            result = result.and(stream.fill(span, 0));
        }
        result.and(stream.wait())
    }
}
