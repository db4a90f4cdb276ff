//! The calls that take one instance from its inputs to its witness.
//!
//! A module checks little: a value that is set twice, or in 2.0.3 past the end of its array, counts
//! as another's, which then stays zero. So all names and lengths are checked before any is set.

use wasmtime::{Instance, Memory, Result, Store, TypedFunc, WasmParams, WasmResults};
use zeroize::Zeroizing;

use super::host::{Host, lacks};
use super::inputs::{Inputs, Signal, hash, refusal};
use crate::abi::{clipped, listed, nearest};
use crate::error::{Code, Error, ErrorKind};
use crate::field::{Curve, Fe};
use crate::quantity::plural;

/// The table of inputs in circom 2.0.3: how far it is past the shared value, and its entries, each
/// a hash and the number of a signal.
const OLD_TABLE: (usize, usize) = (40, 256);

pub struct Session<'a> {
    store: &'a mut Store<Host>,
    instance: Instance,
    memory: Memory,
    /// The address of the value that goes in and out: 32 bytes, lowest first.
    shared: usize,
}

impl<'a> Session<'a> {
    pub fn new(store: &'a mut Store<Host>, instance: Instance) -> Result<Session<'a>> {
        let memory = instance.get_memory(&mut *store, "memory").ok_or_else(|| lacks("memory"))?;
        let mut session = Session { store, instance, memory, shared: 0 };
        let version = session.ask("getVersion")?;
        if version != 2 {
            let message = format!("this witness generator is from circom {version}, not circom 2");
            return Err(Error::format(message).into());
        }
        session.shared = session.ask("getSharedRWMemoryStart")? as usize;
        Ok(session)
    }

    pub fn curve(&mut self) -> Result<Curve> {
        let is_wide = self.ask("getFieldNumLen32")? == 8;
        self.function::<(), ()>("getRawPrime")?.call(&mut *self.store, ())?;
        let prime = Fe::from_le_bytes(*self.shared()?);
        let curve = Curve::ALL.into_iter().find(|curve| is_wide && curve.modulus() == prime);
        let other = || Error::format("its field is that of neither BN254 (bn128) nor BLS12-381");
        Ok(curve.ok_or_else(other)?)
    }

    /// Sets the inputs, the last of which runs the circuit.
    pub fn compute(&mut self, inputs: &Inputs, names: &dyn Fn() -> Vec<String>) -> Result<()> {
        self.check(inputs, names)?;
        self.function::<u32, ()>("init")?.call(&mut *self.store, 0)?;
        let set = self.function::<(u32, u32, u32), ()>("setInputSignal")?;
        for Signal { name, values } in inputs.signals() {
            let (high, low) = halves(hash(name));
            for (index, value) in (0..).zip(values.iter()) {
                *self.shared()? = value.to_le_bytes();
                set.call(&mut *self.store, (high, low, index))?;
            }
        }
        Ok(())
    }

    pub fn witness(&mut self, curve: Curve) -> Result<Zeroizing<Vec<Fe>>> {
        let wires = self.ask("getWitnessSize")?;
        self.store.data().allow_memory(u64::from(wires) * size_of::<Fe>() as u64)?;
        let get = self.function::<u32, ()>("getWitness")?;
        let mut values = Zeroizing::new(Vec::new());
        values.try_reserve_exact(wires as usize)?;
        for wire in 0..wires {
            get.call(&mut *self.store, wire)?;
            values.push(Fe::from_le_bytes(*self.shared()?));
        }
        let fault = match values.iter().position(|&value| !curve.contains(value)) {
            Some(wire) => format!("gave wire {wire} a value that is not below the field's prime"),
            None if values.first() != Some(&Fe::ONE) => "did not begin with 1".to_owned(),
            None => return Ok(values),
        };
        Err(Error::format(format!("the witness generator {fault}")).into())
    }

    fn check(&mut self, inputs: &Inputs, names: &dyn Fn() -> Vec<String>) -> Result<()> {
        let mut given = 0;
        for Signal { name, values } in inputs.signals() {
            match self.size(name)? {
                size if size == values.len() => given += size,
                0 => return Err(self.unknown(name, names)?.into()),
                size => {
                    let (size, found) = (plural(size, "value"), values.len());
                    let cause = format!("expected {size}, found {found}");
                    return Err(refusal(name, cause).into());
                }
            }
        }
        let total = self.ask("getInputSize")? as usize;
        if given == total {
            return Ok(());
        }
        let mut missing = self.known(names)?;
        missing.retain(|name| !inputs.covers(name));
        let error = match missing.first() {
            Some(first) => {
                let message = format!("missing {}", listed(&missing, "and"));
                Error::new(ErrorKind::Input, message).with_input_path(first)
            }
            None => {
                let total = plural(total, "value");
                let message = format!("the circuit takes {total}, but the input has {given}");
                Error::new(ErrorKind::Input, message)
                    .help("with circom's .sym file beside the module, what is missing is named")
            }
        };
        Err(error.with_code(Code::MissingInput).into())
    }

    fn unknown(&mut self, name: &str, names: &dyn Fn() -> Vec<String>) -> Result<Error> {
        let shown = clipped(name).escape_debug().to_string();
        let error = Error::new(ErrorKind::Input, format!("unknown key `{shown}`"));
        let error = error.with_code(Code::UnknownInput).with_input_path(shown);
        Ok(match nearest(name, self.known(names)?.iter().map(String::as_str)) {
            Some(near) => error.and(format_args!("did you mean `{near}`?")),
            None => error,
        })
    }

    /// Those of `names` that are inputs.
    fn known(&mut self, names: &dyn Fn() -> Vec<String>) -> Result<Vec<String>> {
        let mut known = Vec::new();
        for name in names() {
            if self.size(&name)? > 0 {
                known.push(name);
            }
        }
        Ok(known)
    }

    /// How many values an input has, or 0 if there is none of that name.
    fn size(&mut self, name: &str) -> Result<usize> {
        let export = "getInputSignalSize";
        if self.instance.get_export(&mut *self.store, export).is_none() {
            return self.old_size(hash(name));
        }
        let size = self.function::<_, i32>(export)?.call(&mut *self.store, halves(hash(name)))?;
        Ok(size.try_into().unwrap_or(0))
    }

    /// circom 2.0.3 gives no sizes. But its inputs are adjacent, so each ends where the next begins.
    fn old_size(&mut self, hash: u64) -> Result<usize> {
        let total = self.ask("getInputSize")? as usize;
        let table = self.memory.data(&*self.store).get(self.shared + OLD_TABLE.0..);
        let entries = table.unwrap_or_default().as_chunks::<12>().0.iter().take(OLD_TABLE.1);
        let entries =
            entries.filter(|entry| entry[..8] != [0; 8]).map(|&[ref key @ .., a, b, c, d]| {
                (u64::from_le_bytes(*key), u32::from_le_bytes([a, b, c, d]) as usize)
            });
        let Some((_, start)) = entries.clone().find(|entry| entry.0 == hash) else { return Ok(0) };
        let starts = entries.map(|entry| entry.1);
        let end_of_all = starts.clone().min().unwrap_or(start) + total;
        Ok(starts.filter(|&next| next > start).fold(end_of_all, usize::min).saturating_sub(start))
    }

    fn function<P: WasmParams, R: WasmResults>(&mut self, name: &str) -> Result<TypedFunc<P, R>> {
        self.instance.get_typed_func(&mut *self.store, name).map_err(|_| lacks(name))
    }

    fn ask(&mut self, name: &str) -> Result<u32> {
        self.function::<(), u32>(name)?.call(&mut *self.store, ())
    }

    /// Using it in place takes one call for each wire, where going by limbs would take nine.
    fn shared(&mut self) -> Result<&mut [u8; 32]> {
        let rest = self.memory.data_mut(&mut *self.store).get_mut(self.shared..);
        rest.and_then(<[u8]>::first_chunk_mut).ok_or_else(|| lacks("getSharedRWMemoryStart"))
    }
}

fn halves(hash: u64) -> (u32, u32) {
    ((hash >> 32) as u32, hash as u32)
}
