//! The sandbox: the functions that a module may call, its limits, and the errors that it ends in.

use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use wasmtime::{
    Caller, Extern, Instance, InstancePre, Linker, Module, ResourceLimiter, Store, Trap, TypedFunc,
    UpdateDeadline, WasmBacktrace, WasmParams, WasmResults,
};

use crate::abi::clipped;
use crate::error::{Code, Error, ErrorKind, Result, Setting};
use crate::field::Fe;
use crate::limits::{Limit, Limits};

/// Four times what Node gives a module.
pub const MODULE_STACK_BYTES: usize = 4 << 20;

/// The size of circom's buffer for a message.
const LONGEST_MESSAGE: usize = 256;
/// A line of the log that grows past this is broken.
const LONGEST_LINE: usize = 1 << 16;
/// How many templates an error names, from the one that failed outwards.
const MOST_PLACES: usize = 32;
/// circom's table has an entry for each template.
const LONGEST_TABLE: usize = 1 << 20;
/// How often a module is told to look at the clock, once its time is up.
const TICK: Duration = Duration::from_millis(10);

/// What the host knows of one run.
pub struct Host {
    limits: Limits,
    log: SyncSender<String>,
    line: String,
    /// As in "template Main_1 line: 4".
    places: Vec<String>,
    /// From circom 2.0.7, a module says when it has a message, and ends its own lines.
    announces: bool,
}

/// A module, linked to the host's functions.
#[derive(Clone)]
pub struct Runtime {
    linked: InstancePre<Host>,
    limits: Limits,
}

impl Runtime {
    pub fn new(module: &Module, limits: Limits) -> Result<Runtime> {
        let link = || {
            let mut linker = Linker::new(module.engine());
            linker.func_wrap("runtime", "exceptionHandler", raise)?;
            linker.func_wrap("runtime", "printErrorMessage", |mut caller: Caller<Host>| {
                keep_place(&mut caller)
            })?;
            linker.func_wrap("runtime", "writeBufferMessage", log_message)?;
            linker.func_wrap("runtime", "showSharedRWMemory", log_value)?;
            linker.func_wrap("runtime", "printDebug", |_: i32| {})?;
            linker.instantiate_pre(module)
        };
        let linked = link().map_err(|error| {
            let cause = printable(&clipped(&error.to_string()));
            Error::format(format!("the module asks for what circom's never do: {cause}"))
        })?;
        Ok(Runtime { linked, limits })
    }

    /// Does `work` on a fresh instance. That has a thread of its own, whose stack is known to be
    /// large enough, while this one passes the log on and watches the clock.
    pub fn run<T: Send>(
        &self,
        log: &mut dyn FnMut(&str),
        work: impl FnOnce(&mut Store<Host>, Instance) -> wasmtime::Result<T> + Send,
    ) -> Result<T> {
        let (module, limits) = (self.linked.module(), self.limits);
        let (sender, lines) = mpsc::sync_channel(64);
        let announces = module.imports().any(|import| import.name() == "writeBufferMessage");
        let host = Host { limits, log: sender, line: String::new(), places: vec![], announces };
        let (started, allowed) = (Instant::now(), Duration::from_secs(limits.seconds));
        let run = move || {
            let mut store = Store::new(module.engine(), host);
            store.limiter(|host| host);
            // The epoch is the engine's, so it also moves when another run's time is up.
            store.set_epoch_deadline(1);
            store.epoch_deadline_callback(move |_| match started.elapsed() < allowed {
                true => Ok(UpdateDeadline::Continue(1)),
                false => Err(past(Limit::Seconds, format!("runs for over {} s", limits.seconds))),
            });
            let instance = self.linked.instantiate(&mut store);
            instance.and_then(|instance| work(&mut store, instance)).map_err(explain)
        };
        thread::scope(move |scope| {
            let builder = thread::Builder::new().stack_size(2 * MODULE_STACK_BYTES);
            let runner = builder.spawn_scoped(scope, run);
            let runner = runner.map_err(Error::no_thread)?;
            loop {
                let left = allowed.saturating_sub(started.elapsed());
                if left.is_zero() {
                    module.engine().increment_epoch();
                }
                match lines.recv_timeout(left.max(TICK)) {
                    Ok(line) => log(&line),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
            runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

impl Host {
    pub fn allow_memory(&self, bytes: u64) -> wasmtime::Result<()> {
        match self.limits.memory {
            most if bytes > most => Err(past(Limit::Memory, format!("needs over {most} bytes"))),
            _ => Ok(()),
        }
    }

    fn add_to_line(&mut self, piece: &str) {
        if !self.line.is_empty() {
            self.line.push(' ');
        }
        self.line += piece;
        if !self.announces || self.line.len() > LONGEST_LINE {
            self.end_line();
        }
    }

    fn end_line(&mut self) {
        let _ = self.log.send(std::mem::take(&mut self.line));
    }
}

impl ResourceLimiter for Host {
    fn memory_growing(&mut self, _: usize, to: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        self.allow_memory(to as u64).map(|()| true)
    }

    fn table_growing(&mut self, _: usize, to: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        Ok(to <= LONGEST_TABLE)
    }

    fn memories(&self) -> usize {
        1
    }

    fn tables(&self) -> usize {
        1
    }
}

fn past(limit: Limit, what: String) -> wasmtime::Error {
    let error = Error::new(ErrorKind::Compile, format!("the witness generator {what}"));
    error.with_limit(limit).cure("raise the limit with", Setting::Limit(limit)).into()
}

/// A module's own text, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\t', "\u{fffd}")
}

fn callback<P: WasmParams, R: WasmResults>(
    caller: &mut Caller<Host>,
    name: &str,
) -> wasmtime::Result<TypedFunc<P, R>> {
    let function = caller.get_export(name).and_then(Extern::into_func);
    function.and_then(|function| function.typed(caller).ok()).ok_or_else(|| lacks(name))
}

pub fn lacks(export: &str) -> wasmtime::Error {
    Error::format(format!("the module has no `{export}` like circom's")).into()
}

fn take_message(caller: &mut Caller<Host>) -> wasmtime::Result<String> {
    let next = callback::<(), u32>(caller, "getMessageChar")?;
    let mut bytes = Vec::new();
    while bytes.len() < LONGEST_MESSAGE {
        match next.call(&mut *caller, ())? as u8 {
            0 => break,
            byte => bytes.push(byte),
        }
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn log_message(mut caller: Caller<Host>) -> wasmtime::Result<()> {
    match &*take_message(&mut caller)? {
        "\n" => caller.data_mut().end_line(),
        piece => caller.data_mut().add_to_line(&printable(piece)),
    }
    Ok(())
}

fn log_value(mut caller: Caller<Host>) -> wasmtime::Result<()> {
    let read = callback::<u32, u32>(&mut caller, "readSharedRWMemory")?;
    let mut limbs = [0u32; 8];
    for (index, limb) in (0..).zip(&mut limbs) {
        *limb = read.call(&mut caller, index)?.to_le();
    }
    caller.data_mut().add_to_line(&Fe::from_le_bytes(bytemuck::cast(limbs)).to_string());
    Ok(())
}

fn keep_place(caller: &mut Caller<Host>) -> wasmtime::Result<()> {
    let place = take_message(caller)?;
    let (places, place) = (&mut caller.data_mut().places, place.trim());
    if places.len() < MOST_PLACES && !place.is_empty() {
        places.push(printable(place.trim_start_matches("Error in ")));
    }
    Ok(())
}

fn raise(mut caller: Caller<Host>, code: i32) -> wasmtime::Result<()> {
    let fault = |what: &str| Error::format(format!("the witness generator {what}"));
    let error = match code {
        1 => fault("does not know an input that it has a size for"),
        2 | 3 | 6 => fault("takes fewer inputs than it counts"),
        4 => Error::new(ErrorKind::False, "an assertion failed").with_code(Code::AssertionFailed),
        5 => fault("ran out of memory, of which WebAssembly has at most 4 GB"),
        _ => fault(&format!("failed with code {code}")),
    };
    if code == 4 && !caller.data().announces {
        keep_place(&mut caller)?;
    }
    Err(placed(error, &caller.data().places).into())
}

/// `places` go from where it failed to `main`.
fn placed(error: Error, places: &[String]) -> Error {
    let Some((first, callers)) = places.split_first() else { return error };
    let message = format!("{} in {first}", error.message());
    let error = Error::new(error.kind(), message).with_code(error.code());
    callers.iter().fold(error, |error, place| error.note(format!("called from {place}")))
}

fn explain(error: wasmtime::Error) -> Error {
    if let Some(ours) = error.downcast_ref::<Error>() {
        return ours.clone();
    }
    // circom's function for a template has its name.
    let frames = error.downcast_ref::<WasmBacktrace>().map_or(&[][..], WasmBacktrace::frames);
    let templates = frames.iter().filter_map(|frame| frame.func_name()?.strip_suffix("_run"));
    let place = |name| format!("template {}", printable(&clipped(name)));
    let places: Vec<_> = templates.take(MOST_PLACES).map(place).collect();
    let error = match error.downcast_ref::<Trap>() {
        Some(Trap::IntegerDivisionByZero) => {
            Error::new(ErrorKind::False, "division by zero").with_code(Code::DivisionByZero)
        }
        Some(trap) => {
            let cause = trap.to_string().replace("wasm trap: ", "");
            Error::format(format!("the witness generator crashed: {cause}"))
        }
        None => {
            let cause = printable(&error.root_cause().to_string());
            Error::format(format!("the witness generator cannot run: {cause}"))
        }
    };
    placed(error, &places)
}
